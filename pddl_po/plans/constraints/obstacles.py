"""Find the claim, if any, that keeps two neighbours of an order from being unordered."""

from pddl_po.core.bitsets import bitset, members
from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.plans.constraints.claims import Claim
from pddl_po.plans.constraints.guarded import GuardedCausality
from pddl_po.plans.order import Order, positions_by_item

# The effort that all the pairs of one plan may take, in states of a search.
_SMALL_PLAN = 12
_EFFORT_IF_SMALL = 40_000
_EFFORT_IF_LARGE = 1500
_SHARE_OF_ONE_SEARCH = 8
_WORK_PER_STATE = 10  # of the checks of numeric bounds


class Obstacles:
    """A guard is sufficient but not necessary, so where one fails, a search has the last word.

    Once the effort is spent, a claim in doubt counts as an obstacle.
    """

    def __init__(self, causality: GuardedCausality, order: Order, budget: Budget) -> None:
        """The caller takes pairs out of `order`, and puts them back."""
        self._causality, self._order, self._budget = causality, order, budget
        claims, guards = causality.claims, causality.guards
        self._trusts_guards = causality.plain.proves(order)
        self._concerns = positions_by_item(members(causality.search.bearing_on(c)) for c in claims)
        self._timed = bitset(number for number, claim in enumerate(claims) if claim.is_timed)
        # Any step can delay another, so every pair matters to a timed claim that has no guard.
        self._unguarded = bitset(
            number
            for number in members(self._timed)
            if not (self._trusts_guards and causality.meets(order, guards[number]))
        )
        self._allowance = _EFFORT_IF_SMALL if order.size <= _SMALL_PLAN else _EFFORT_IF_LARGE
        self._limit = self._effort + self._allowance

    def to_unordering(self, first: int, second: int) -> Claim | None:
        """Return a claim that may fail, now that this pair has left the order."""
        causality, order, pair = self._causality, self._order, (first, second)
        one, other = self._concerns[first], self._concerns[second]
        near = one & other | (one | other) & self._timed
        unsettled = []
        for number in self._budget.watched(members(near)):
            if causality.meets(order, causality.guards[number], pair):
                unsettled.append(number)
            elif self._may_fail(number):
                return causality.claims[number]
        for number in self._budget.watched([*unsettled, *members(self._unguarded & ~near)]):
            if not self._is_guarded(number, (one & other) >> number & 1) and self._may_fail(number):
                return causality.claims[number]
        return None

    def _is_guarded(self, number: int, concerns_both: int) -> bool:
        """Tell whether a guard holds that has no doubt at the two steps themselves."""
        if self._unguarded >> number & 1 or not self._trusts_guards:
            return False
        if not concerns_both:
            return True
        guard = self._causality.guards[number]
        if guard.bounds and self._effort >= self._limit:
            return False
        return self._causality.meets(self._order, guard)

    def _may_fail(self, number: int) -> bool:
        states = min(self._limit - self._effort, self._allowance // _SHARE_OF_ONE_SEARCH)
        claim = self._causality.claims[number]
        try:
            if states <= 0 or self._causality.search.is_refuted(claim, self._order, states):
                return True
        except LimitError:
            self._budget.check()
            return True
        self._unguarded |= self._timed & 1 << number
        return False

    @property
    def _effort(self) -> int:
        return self._causality.search.effort + self._causality.quantities.work // _WORK_PER_STATE
