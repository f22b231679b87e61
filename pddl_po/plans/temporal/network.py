"""A simple temporal network (Dechter, Meiri and Pearl, 1991), solved by longest paths.

Points are numbered. 0 is the origin, and none lies before it. The step at position p starts at
point 2p + 1, and ends at 2p + 2 if it is durative.
"""

from collections.abc import Iterable
from functools import cached_property
from heapq import heappop, heappush
from math import lcm
from typing import Literal, NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, quotient

ORIGIN = 0

# What else a network may keep: hard constraints, and the preferences that the metric weighs.
Standing = Literal["hard", "kept", "violated"]
STANDINGS: tuple[Standing, ...] = ("hard", "kept", "violated")


def start_point(position: int) -> int:
    return 2 * position + 1


def end_point(position: int) -> int:
    return 2 * position + 2


def step_at(point: int) -> int:
    return (point - 1) // 2


def is_start(point: int) -> bool:
    return point % 2 == 1


class Gap(NamedTuple):
    """The second point is at least this long after the first. A negative gap is an upper bound."""

    first: int
    second: int
    least: Number


class InconsistencyError(Exception):
    """No schedule keeps all the gaps of `cycle`."""

    def __init__(self, cycle: list[Gap]) -> None:
        self.cycle = cycle


_Arcs = list[list[tuple[int, int, Gap]]]  # from each point: the other, a length in ticks, the gap


class Network:
    """Gaps between points, with the earliest and the latest times that they allow."""

    def __init__(self, steps: int, gaps: Iterable[Gap], budget: Budget) -> None:
        self.gaps = list(gaps)
        self._steps = steps
        self._budget = budget
        self._scale = lcm(*{gap.least.denominator for gap in self.gaps})
        self._lengths: dict[int, dict[int, int]] = {}

    @cached_property
    def _forward(self) -> _Arcs:
        return self._arcs(is_forward=True)

    def _arcs(self, is_forward: bool) -> _Arcs:
        points, scale = range(end_point(self._steps - 1) + 1), self._scale
        arcs: _Arcs = [[] for _ in points]
        for gap in [*self.gaps, *(Gap(ORIGIN, point, 0) for point in points[1:])]:
            first, second, least = gap
            ticks = least.numerator * (scale // least.denominator)
            if is_forward:
                arcs[first].append((second, ticks, gap))
            else:
                arcs[second].append((first, ticks, gap))
        return arcs

    def with_gaps(self, gaps: Iterable[Gap]) -> "Network":
        return Network(self._steps, [*self.gaps, *gaps], self._budget)

    def earliest(self) -> list[Number]:
        """Return the earliest time of each point. Raises InconsistencyError."""
        lengths = self._longest_paths(self._forward, ORIGIN, 1)
        return [quotient(lengths[point], self._scale) for point in range(len(self._forward))]

    def latest(self) -> "dict[int, Number]":
        """Return the latest time of each point that has one."""
        lengths = self._longest_paths(self._arcs(is_forward=False), ORIGIN, -1)
        return {point: quotient(-length, self._scale) for point, length in lengths.items()}

    def least_gap(self, first: int, second: int) -> "Number | None":
        """Return the least that `second - first` can be; None if nothing bounds it."""
        if first not in self._lengths:
            self._lengths[first] = self._longest_paths(self._forward, first, 1)
        length = self._lengths[first].get(second)
        return None if length is None else quotient(length, self._scale)

    def _longest_paths(self, arcs: _Arcs, source: int, direction: int) -> dict[int, int]:
        """Bellman-Ford. Most arcs follow the points' numbers, so the queue goes by those."""
        lengths, hops = {source: 0}, {source: 0}
        came_by: dict[int, tuple[int, Gap]] = {}
        queue, waiting = [direction * source], {source}
        while queue:
            self._budget.check()
            point = direction * heappop(queue)
            waiting.remove(point)
            for other, ticks, gap in arcs[point]:
                length = lengths[point] + ticks
                if other in lengths and length <= lengths[other]:
                    continue
                lengths[other], hops[other], came_by[other] = length, hops[point] + 1, (point, gap)
                if (other == source or hops[other] > len(arcs)) and (
                    cycle := _cycle_behind(other, came_by)
                ):
                    raise InconsistencyError(cycle)
                if other not in waiting:
                    waiting.add(other)
                    heappush(queue, direction * other)
        return lengths


def _cycle_behind(point: int, came_by: dict[int, tuple[int, Gap]]) -> list[Gap]:
    places: dict[int, int] = {}
    while point in came_by and point not in places:
        places[point] = len(places)
        point = came_by[point][0]
    return [came_by[p][1] for p in list(places)[places.get(point, len(places)) :]][::-1]


class Precedence:
    """What follows from the gaps of 0 or more alone, if points are added in the order of time.

    before[p] has the bits of the points that are no later than p, and apart[p] of those that are
    at least epsilon earlier.
    """

    def __init__(self, steps: int, epsilon: Number) -> None:
        self.before = [0] * (end_point(steps - 1) + 1)
        self._apart = list(self.before)
        self._epsilon = epsilon

    def add(self, gap: Gap) -> None:
        earlier = self.before[gap.first] | 1 << gap.first
        self.before[gap.second] |= earlier
        self._apart[gap.second] |= earlier if gap.least >= self._epsilon else self._apart[gap.first]

    def implies(self, gap: Gap) -> bool:
        known = self.before if gap.least <= 0 else self._apart
        return gap.least <= self._epsilon and known[gap.second] >> gap.first & 1 == 1
