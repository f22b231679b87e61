"""Barriers: an event must follow each event of a series, or precede each.

A step that holds `(>= (crew) 0)` has one against all earlier returns of crew, and one against all
later takings. To list their gaps would take quadratic time, so those that a chain of others implies
are left out. Sets of events are the bits of an int.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from pddl_po.core.bitsets import bitset
from pddl_po.core.numbers import Number
from pddl_po.plans.order import Order, Pair
from pddl_po.plans.plan import Reason
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.network import ORIGIN, end_point, start_point


class EventSeries:
    """Some events, in their order. If they have amounts, totals[k] is the sum of the first k."""

    def __init__(self, numbers: Iterable[int], amounts: Iterable[Number] = ()) -> None:
        self.numbers = list(numbers)
        self.totals: list[Number] = [0, *accumulate(amounts)]
        self._bits = bitset(self.numbers)

    def all_but_first(self, count: int) -> int:
        if count >= len(self.numbers):
            return 0
        return self._bits >> self.numbers[count] << self.numbers[count]

    def at(self, places: range) -> int:
        return self.all_but_first(places.start) & ~self.all_but_first(places.stop)


class Barrier(NamedTuple):
    """The event `number` follows, or else precedes, those at some places of a series."""

    number: int
    follows: bool
    series: EventSeries
    places: range
    reason: Reason

    def against(self, other: int) -> Requirement:
        first, second = (other, self.number) if self.follows else (self.number, other)
        return Requirement(first, second, 0, self.reason)


def ordered_events(history: History, apart: list[Requirement]) -> list[Pair]:
    """Return the pairs of events that keep their order, whatever else is required."""
    number_of = history.number_of
    pairs = [(each.first, each.second) for each in apart]
    pairs += [(number_of[start_point(p)], number_of[end_point(p)]) for p in history.run.spans]
    return [*pairs, *pairwise(n for n, event in enumerate(history.events) if event.point == ORIGIN)]


class Barriers:
    """`needs` has what each barrier requires, beyond the requirements given in `apart`."""

    def __init__(self, history: History, apart: list[Requirement], barriers: list[Barrier]) -> None:
        self._run = history.run
        pairs = ordered_events(history, apart)
        self._order = Order.from_pairs(len(history.events), pairs)
        self.needs: dict[Barrier, list[Requirement]] = {barrier: [] for barrier in barriers}
        links = [pair for pair in pairs if self._is_link(*pair)]
        self._sweep(links, follows=True)
        self._sweep([(second, first) for first, second in links], follows=False)

    def _is_link(self, first: int, second: int) -> bool:
        """Tell whether a gap can be part of a chain, which goes forward from step to step."""
        events = self._run.events
        is_of_steps = ORIGIN not in (events[first].point, events[second].point)
        return is_of_steps and first < second and not self._run.is_exhaustive

    def _sweep(self, links: list[Pair], follows: bool) -> None:
        """Settle the barriers that face the past from first to last, or the others in reverse."""
        size = self._order.size
        linked: dict[int, list[int]] = defaultdict(list)
        for other, number in links:
            linked[number].append(other)
        barriers: dict[int, list[Barrier]] = defaultdict(list)
        for barrier in self.needs:
            if barrier.follows == follows:
                barriers[barrier.number].append(barrier)
        reach = [0] * size  # of each event, the others that chains keep on that side of it
        for number in self._run.semantics.budget.watched(sorted(range(size), reverse=not follows)):
            for other in linked[number]:
                reach[number] |= reach[other]
            for barrier in barriers[number]:
                linked[number] += self._settle(barrier, reach)
            reach[number] |= bitset(linked[number])

    def _settle(self, barrier: Barrier, reach: list[int]) -> list[int]:
        """Require the nearest events that are out of reach. Return those that become links."""
        order, number, linked = self._order, barrier.number, []
        nearest = order.maximal if barrier.follows else order.minimal
        beyond, within = (order.before, order.after)[:: 1 if barrier.follows else -1]
        rest = unordered = barrier.series.at(barrier.places) & ~beyond[number]
        while rest := rest & ~reach[number]:
            other = next(nearest(rest))
            rest &= ~(beyond[other] | 1 << other)
            if not within[other] & unordered:
                self.needs[barrier].append(need := barrier.against(other))
                if self._is_link(need.first, need.second):
                    reach[number] |= reach[other]
                    linked.append(other)
        return linked
