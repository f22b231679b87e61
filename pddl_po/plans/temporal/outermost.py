"""To put one set of events before another, only those that may come last and first need a gap."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from pddl_po.core.bitsets import members
from pddl_po.plans.order import Order
from pddl_po.plans.plan import Reason
from pddl_po.plans.temporal.barriers import ordered_events
from pddl_po.plans.temporal.history import INITIAL, History, Requirement

_FEW = 4  # events of a set
_PAIRS_PER_EVENT, _SPARE_PAIRS = 10, 2000


class Outermost:
    """Large sets of unordered events could take a cubic number of gaps.

    So once there are many, the events of further large sets keep the order that they had, and one
    of them stands for its set. `chain` has the gaps for that.
    """

    def __init__(self, history: History, apart: list[Requirement]) -> None:
        self._history = history
        self._apart = apart
        self._pairs_left = _PAIRS_PER_EVENT * len(history.events) + _SPARE_PAIRS
        self._chained = 0
        self._reasons: dict[int, Reason] = {}  # of the events that are chained

    def pairs(
        self, firsts: int | None, seconds: int | None, reason: Reason
    ) -> list[tuple[int, int]]:
        """Return the pairs of events to bind. A set has bits, or is None for time 0."""
        if firsts == 0 or seconds == 0:
            return []
        earlier, later = self._of(firsts, True, reason), self._of(seconds, False, reason)
        if max(len(earlier), len(later)) > _FEW:
            self._pairs_left -= len(earlier) * len(later)
            if self._pairs_left < 0:
                return self.pairs(firsts, seconds, reason)
        return [(first, second) for first in earlier for second in later if first != second]

    def chain(self) -> Iterator[Requirement]:
        for first, second in pairwise(members(self._chained)):
            yield Requirement(first, second, 0, self._reasons[second])

    @cached_property
    def _order(self) -> Order:
        history = self._history
        return Order.from_pairs(len(history.events), ordered_events(history, self._apart))

    def _of(self, events: int | None, is_last: bool, reason: Reason) -> list[int]:
        if events is None:
            return [INITIAL]
        if events.bit_count() > _FEW and self._pairs_left < 0:
            self._reasons.update(dict.fromkeys(members(events & ~self._chained), reason))
            self._chained |= events
            return [events.bit_length() - 1 if is_last else next(members(events))]
        if events.bit_count() == 1 or self._history.run.is_exhaustive:
            return list(members(events))
        return list(self._order.maximal(events) if is_last else self._order.minimal(events))
