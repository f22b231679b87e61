"""Deorder by trying each ordering, where no one causal structure covers all linearizations."""

from collections.abc import Sequence

from pddl_po.core.bitsets import members
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.validation.all_orders import MAX_STATES, is_surely_valid, rivals_of

_MAX_TRIED_STEPS = 20_000  # summed over all trials
_MAX_TRIALS = 300


def deordered_by_trial(
    semantics: Semantics,
    steps: Sequence[GroundStep],
    given: Order,
    proved: Order,
    causality: Causality,
) -> Order:
    """Drop each pair of neighbours from an order, if all linearizations still work at one cost.

    If those of the `given` order may differ in cost, start from the `proved` one instead.
    """
    if semantics.problem.metric and not is_surely_valid(semantics, steps, given, MAX_STATES):
        given = proved
    order, rivals = Order(given.before), rivals_of(semantics, steps)
    rivals = [own | more for own, more in zip(rivals, causality.rivals(), strict=True)]
    # Pairs that interfere can rarely be unordered, so they get their own share of the trials.
    trials = dict.fromkeys((True, False), min(_MAX_TRIED_STEPS // given.size, _MAX_TRIALS))

    def holds_without(first: int, second: int) -> bool:
        if _can_overtake(order, rivals, first, second):
            return True
        are_rivals = bool(rivals[first] >> second & 1)
        trials[are_rivals] -= 1
        return trials[are_rivals] >= 0 and is_surely_valid(semantics, steps, order)

    order.loosen(holds_without, semantics.budget)
    return order


def _can_overtake(order: Order, rivals: list[int], first: int, second: int) -> bool:
    """Tell whether `first` can always be moved back before `second` and change nothing.

    It takes along the steps between them that it may not pass, and so on for those.
    """
    outside = order.before[first] | order.before[second] | order.after[first] | order.after[second]
    moved, pending = 1 << first, [first]
    while pending:
        step = pending.pop()
        if rivals[step] >> second & 1:
            return False
        more = (rivals[step] | order.before[step]) & ~outside & ~moved
        moved |= more
        pending += members(more)
    return True
