"""Compare the search trees of planners on one problem."""

from collections.abc import Sequence
from typing import NamedTuple

from pddl_po.backends import check_support, refuse_constraints, refuse_time
from pddl_po.compiler.grounding import ground
from pddl_po.core.bitsets import members
from pddl_po.core.limits import Budget
from pddl_po.model.problem import Problem
from pddl_po.plan_space.goal_selection import GoalOrder
from pddl_po.plan_space.partial_plan import PartialPlan
from pddl_po.runner.backend_job import task_features
from pddl_po.study.mapping import CORRESPONDING, Overlap, TreeMapping, build_mapping, find_overlap
from pddl_po.study.trees import ExpandedTree, expand_trees


class Duplicate(NamedTuple):
    """One plan at two places in a tree, which the paper's planners do not notice."""

    depth: int
    plan: PartialPlan
    parents: tuple[PartialPlan, PartialPlan]  # the same, if two refinements of it come out alike


class TreeComparison(NamedTuple):
    depth: int  # the last that every tree finished
    trees: dict[str, ExpandedTree]
    mappings: dict[tuple[str, str], TreeMapping]
    overlap: Overlap | None  # of two plans that differ
    duplicate: Duplicate | None
    limit: str | None  # why the trees stop short


def compare(
    problem: Problem,
    backends: Sequence[str] | None,
    select_goal: GoalOrder,
    depth: int,
    budget: Budget,
) -> TreeComparison:
    if problem.is_temporal:
        refuse_time(problem, "the paper's planners cannot plan with time")
    if problem.has_constraints:
        refuse_constraints(problem, "the paper's trees have no constraints or preferences")
    budget.enter("grounding")
    task = ground(problem, budget)
    backends = backends or (
        ("to-c", "ua-c") if task.has_conditional_effects else ("to", "ua", "mt")
    )
    for backend in backends:
        check_support(backend, problem, task_features(task))
    budget.enter("expanding")
    trees, limit = expand_trees(task, backends, select_goal, depth, budget)
    mappings = {
        (partial, total): build_mapping(trees[partial], trees[total])
        for partial, total in CORRESPONDING.items()
        if partial in trees and total in trees
    }
    overlap = duplicate = None
    if "mt" in trees:
        overlap = find_overlap(map(_without_repeats, trees["mt"].levels))
        duplicate = _find_duplicate(trees["mt"])
    finished = len(trees[backends[0]].levels) - 1
    return TreeComparison(finished, trees, mappings, overlap, duplicate, limit)


def _find_duplicate(tree: ExpandedTree) -> Duplicate | None:
    for depth, level in enumerate(tree.levels):
        parents: dict[object, int] = {}
        for plan, parent in zip(level, tree.parents[depth], strict=True):
            key = tuple(step.operator for step in plan.steps), plan.before
            if key in parents:
                above = tree.levels[depth - 1]
                return Duplicate(depth, plan, (above[parents[key]], above[parent]))
            parents[key] = parent
    return None


def _without_repeats(level: list[PartialPlan]) -> list[PartialPlan]:
    """Keep the first of the plans that differ at most in how their equal steps are numbered."""
    firsts: dict[object, PartialPlan] = {}
    for plan in level:
        operators = tuple(step.operator for step in plan.steps)
        earlier = [sorted(operators[step] for step in members(bits)) for bits in plan.before or ()]
        shape = sorted(zip(operators, map(tuple, earlier), strict=True))
        firsts.setdefault((operators, *shape), plan)
    return list(firsts.values())
