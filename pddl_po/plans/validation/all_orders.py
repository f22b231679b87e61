"""Decide whether every linearization of a partial order works.

The modal truth criterion (Chapman, "Planning for conjunctive goals", 1987) decides it for STRIPS.
Beyond that it is only sufficient, and a search over the prefixes of linearizations does the rest.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

from pddl_po.core.bitsets import members
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.plans.execution import first_failure, plan_cost, plan_value
from pddl_po.plans.order import Order, positions_by_item
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.footprints import clashing_uses, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import LiftedState, metric_value

MAX_STATES = 200_000
QUICK_STATES = 2000
_MAX_SUSPECTS = 20


def failing_sequence(
    semantics: Semantics,
    steps: Sequence[GroundStep],
    order: Order,
    max_states: int = MAX_STATES,
    keeps_cost: bool = False,
) -> list[int] | None:
    """Return a linearization that fails, or None if none does. Raise LimitError if unsure.

    Under `keeps_cost`, one also fails if its cost is not that of the steps as they are listed, or
    if it differs in a violation that the metric weighs.
    """
    if first_failure(semantics, steps):
        return list(range(len(steps)))
    causality = Causality(semantics, steps, order)
    if not causality.proves(order):
        if sequence := _failing_run(semantics, steps, causality, order, max_states, keeps_cost):
            return sequence
    if not semantics.problem.has_constraints:
        return None
    from pddl_po.plans.constraints.guarded import GuardedCausality

    guarded = GuardedCausality(semantics, steps, causality, order, keeps_cost)
    return guarded.counterexample(order, max_states)


def _failing_run(
    semantics: Semantics,
    steps: Sequence[GroundStep],
    causality: Causality,
    order: Order,
    max_states: int,
    keeps_cost: bool,
) -> list[int] | None:
    """Look for a linearization that cannot run, misses the goal, or has other final values."""
    cost, violated = plan_value(semantics, steps) if keeps_cost else (None, ())
    # Where the structure is exact, the first of these fails.
    for sequence in islice(_suspect_sequences(causality, order), _MAX_SUSPECTS):
        suspect = [steps[index] for index in sequence]
        if first_failure(semantics, suspect) or (
            keeps_cost and plan_cost(semantics, suspect) != cost
        ):
            return sequence
    counts = Counter(violation.name or "" for violation in violated)
    return _search(semantics, steps, order, max_states, cost, counts)


def is_surely_valid(
    semantics: Semantics,
    steps: Sequence[GroundStep],
    order: Order,
    max_states: int = QUICK_STATES,
    keeps_cost: bool = True,
) -> bool:
    """Tell whether a bounded search shows that no linearization fails."""
    try:
        return failing_sequence(semantics, steps, order, max_states, keeps_cost) is None
    except LimitError:
        semantics.budget.check()
        return False


def _suspect_sequences(causality: Causality, order: Order) -> Iterator[list[int]]:
    for position, literal in causality.doubtful_needs(order):
        yield _sequence_against(causality, order, position, literal)
    for position, bound in causality.doubtful_bounds(order):
        if position < order.size:
            # Run before the step only what must precede it, and what lowers the margin.
            first = order.before[position]
            for consumer, change in causality.quantities.changes(bound.form).items():
                if change < 0 and consumer != position and not order.precedes(position, consumer):
                    first |= order.before[consumer] | 1 << consumer
            rest = (1 << order.size) - 1 & ~first & ~(1 << position)
            yield [*members(first), position, *members(rest)]


def _sequence_against(
    causality: Causality, order: Order, position: int, literal: Literal
) -> list[int]:
    """Return the linearization likeliest to break a need: its threat comes as late as it can."""
    everything = (1 << order.size) - 1
    earlier = order.earlier(position)
    stretches = [earlier]
    if threats := causality.threats(order, position, literal):
        threat = threats.bit_length() - 1
        late = order.after[threat] | 1 << threat
        stretches = [(earlier | order.before[threat]) & ~late, earlier & late | 1 << threat]
    stretches.append(1 << position & everything)
    stretches.append(everything - sum(stretches))
    return [index for stretch in stretches for index in members(stretch)]


def _search(
    semantics: Semantics,
    steps: Sequence[GroundStep],
    order: Order,
    max_states: int,
    cost: "Number | None",
    counts: Counter[str],
) -> list[int] | None:
    """Visit each state that some prefix of some linearization reaches."""
    rivals = rivals_of(semantics, steps)
    Node = tuple[int, Hashable]  # the steps that remain, and the state
    start = LiftedState(semantics)
    root: Node = (1 << len(steps)) - 1, start.key()
    came_from: dict[Node, tuple[Node, int] | None] = {root: None}
    pending = [(root, start)]
    effort = 0

    def sequence_through(node: Node, *last: int) -> list[int]:
        rest = [index for index in members(node[0]) if index not in last]
        path = list(last)
        while arrival := came_from[node]:
            node = arrival[0]
            path.append(arrival[1])
        return [*reversed(path), *rest]

    while pending:
        semantics.budget.check()
        node, state = pending.pop()
        remaining = node[0]
        if not remaining and (
            state.unmet(semantics.goal)
            or cost not in (None, metric_value(state, len(steps), counts))
        ):
            return sequence_through(node)
        for index in _stubborn_steps(order, rivals, remaining):
            if not state.can_run(steps[index]):
                return sequence_through(node, index)
            following = state.copy()
            following.run(steps[index])
            child = remaining ^ 1 << index, following.key()
            if child not in came_from:
                came_from[child] = node, index
                pending.append((child, following))
                effort += 1 + (len(state.flipped) + len(state.changed)) // 20
        if effort > max_states:
            raise LimitError(
                f"no order that was tried fails, but the plan's steps interact in too many ways "
                f"to try them all ({len(came_from):,} states were checked)"
            )
    return None


def _stubborn_steps(order: Order, rivals: list[int], remaining: int) -> list[int]:
    """Return the ready steps of a stubborn set: trying only these first misses no failure."""
    ready = list(order.minimal(remaining))
    for index in ready:
        if not rivals[index] & remaining & ~order.after[index]:
            return [index]
    chosen, pending = 0, ready[:1]
    while pending:
        index = pending.pop()
        if not chosen >> index & 1:
            chosen |= 1 << index
            awaited = list(islice(members(order.before[index] & remaining), 1))
            pending += awaited or members(rivals[index] & remaining & ~order.after[index] & ~chosen)
    return [index for index in ready if chosen >> index & 1]


def rivals_of(semantics: Semantics, steps: Sequence[GroundStep]) -> list[int]:
    """Return, for each step, the others with which it may not commute."""
    footprints = [footprint(semantics, step) for step in steps]
    users = positions_by_item(footprints)
    rivals = [0] * len(steps)
    for index, uses in enumerate(footprints):
        for other in clashing_uses(*uses):
            rivals[index] |= users[other] & ~(1 << index)
    return rivals
