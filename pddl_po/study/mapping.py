"""The mapping L of section 5, and the overlap of section 9.2 that rules one out for MT."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from graphlib import CycleError
from itertools import combinations, islice
from typing import NamedTuple

from pddl_po.core.bitsets import members
from pddl_po.plan_space.partial_plan import FINAL, PartialPlan
from pddl_po.plans.order import topological_order
from pddl_po.study.trees import ExpandedTree

CORRESPONDING = {"ua": "to", "ua-c": "to-c"}

_MAX_PAIRS = 100_000


class TreeMapping(NamedTuple):
    """The paper's L. `owners[d][t]` lists the UA plans at depth d that map to TO's plan t."""

    owners: list[list[list[int]]]
    is_total: bool  # no UA plan has an empty image
    is_disjoint: bool  # no TO plan is in two images
    is_onto: bool  # every TO plan is in one
    largest_image: int


class Overlap(NamedTuple):
    depth: int
    plans: tuple[PartialPlan, PartialPlan]
    shared: list[int]  # steps, in an order that both allow


def build_mapping(partial: ExpandedTree, total: ExpandedTree) -> TreeMapping:
    """Compute L: T is in L(U) if it linearizes U, and its parent is in L of U's parent."""
    owners = [[[0]]]
    for depth in range(1, len(total.levels)):
        plans = partial.levels[depth]
        by_derivation = defaultdict(list)
        for place, (plan, parent) in enumerate(zip(plans, partial.parents[depth], strict=True)):
            by_derivation[parent, plan.origin, plan.steps[-1]].append(place)
        owners.append(
            [
                [
                    place
                    for owner in owners[-1][parent]
                    for place in by_derivation.get((owner, plan.origin, plan.steps[-1]), ())
                    if _linearizes(plan, plans[place])
                ]
                for plan, parent in zip(total.levels[depth], total.parents[depth], strict=True)
            ]
        )
    images = [Counter(owner for found in level for owner in found) for level in owners]
    return TreeMapping(
        owners,
        is_total=[len(image) for image in images] == partial.plans_per_depth,
        is_disjoint=all(len(found) <= 1 for level in owners for found in level),
        is_onto=all(found for level in owners for found in level),
        largest_image=max(size for image in images for size in image.values()),
    )


def _linearizes(total: PartialPlan, partial: PartialPlan) -> bool:
    assert partial.before is not None
    done = 0
    for step in total.sequence:
        if partial.before[step] & ~done:
            return False
        done |= 1 << step
    return total.steps == partial.steps


def find_overlap(levels: Iterable[list[PartialPlan]]) -> Overlap | None:
    """Find two plans of one depth, with the same steps, that share a linearization."""
    for depth, level in enumerate(levels):
        alike = defaultdict(list)
        for plan in level:
            alike[tuple(step.operator for step in plan.steps)].append(plan)
        pairs = (pair for plans in alike.values() for pair in combinations(plans, 2))
        for first, second in islice(pairs, _MAX_PAIRS):
            both = [
                (earlier, step)
                for plan in (first, second)
                for step, bits in enumerate(plan.before or ())
                for earlier in members(bits)
            ]
            with suppress(CycleError):
                shared = topological_order(len(first.steps), both)
                return Overlap(depth, (first, second), [step for step in shared if step != FINAL])
    return None
