"""Whether the rest of a temporal plan can still keep its deadlines, without looking at all of it.

A backward pass over the network gives each point its latest time. Those times stay as they are
while the plan runs, so an event only has to compare them with the steps that run or are free.

Steps that vary are taken at their worst: longest for what follows their end, and shortest for what
must precede it. That is strong controllability (Vidal and Fargier, 1999).
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import MAX_TICKS, Number
from pddl_po.executive.agenda import Agenda, Item, Point, ancestors
from pddl_po.plans.temporal.guarantee import TICKS, spread, ticks
from pddl_po.plans.temporal.network import (
    ORIGIN,
    Gap,
    InconsistencyError,
    Network,
    end_point,
    start_point,
)

Shares: TypeAlias = Mapping[str, Number]  # by which the durations of some actions may be off

_NEVER = MAX_TICKS * TICKS


def duration_range(item: Item, shares: Shares, now: int) -> tuple[int, int]:
    """Return the least and the most ticks that a step takes, or if it runs, that it has left."""
    duration = ticks(item.duration)
    off = spread(duration, shares.get(item.call[0], 0))
    due = duration if item.began is None else duration + ticks(item.began) - now
    if item.expected_end is not None:
        due, off = ticks(item.expected_end) - now, 0
    if item.guessed_end and ticks(item.guessed_end) > now:
        due = ticks(item.guessed_end) - now
    # A step that is overdue may end at once, or be as late again.
    return max(due - off, 0), off if due + off < 0 else due + off


def numbered(items: Iterable[Item]) -> dict[Point, int]:
    """Number the points as a Network does."""
    return {
        point: number(place)
        for place, item in enumerate(items)
        for point, number in ((item.start, start_point), (item.end, end_point))
    }


class _Latest(NamedTuple):
    """The latest time of each point, or else the points of a cycle that no schedule keeps."""

    times: Mapping[Point, Number]
    clash: list[Point]


class Deadlines:
    """Caches the latest times, with one backward pass for each source of deadlines.

    The timed literals are one source. Each running step whose end must follow other points is
    another. Unlike the network of timing.py, these leave out the present time and all that has
    happened, so they stay valid from one event to the next.
    """

    def __init__(self, agenda: Agenda, shares: Shares) -> None:
        self._agenda, self._shares = agenda, shares
        self._known: dict[tuple[Item | None, int], _Latest] = {}

    def are_met(self, time: Number) -> bool:
        now, known, self._known = ticks(time), self._known, {}
        expected = dict(self._expected_times(now))
        for key in self._sources(now):
            latest = known.get(key)
            if latest is None or any(point.time is not None for point in latest.clash):
                latest = self._latest(*key)
            self._known[key] = latest
        return not self._may_end_too_soon(now) and not any(
            clash or any(expected[point] > times[point] for point in times.keys() & expected.keys())
            for times, clash in self._known.values()
        )

    def _may_end_too_soon(self, now: int) -> bool:
        """Tell whether a running step could end before a known time that its end must follow."""
        return any(
            now + duration_range(item, self._shares, now)[0] < ticks(earlier.time + least)
            for item in self._agenda.running.values()
            for earlier, least, _ in item.end.after
            if earlier.time is not None
        )

    def _sources(self, now: int) -> Iterator[tuple[Item | None, int]]:
        """Yield None for the fixed deadlines, then each such running step and its soonest end."""
        yield None, self._agenda.limits_begun
        for item in self._agenda.running.values():
            if any(wait.point.time is None for wait in item.end.after):
                yield item, now + duration_range(item, self._shares, now)[0]

    def _expected_times(self, now: int) -> Iterator[tuple[Point, int]]:
        for item in self._agenda.free:
            yield item.start, max(now, ticks(item.ready_at))
        for item in self._agenda.running.values():
            if not item.has_begun:
                yield item.start, ticks(item.began or 0) if item.duration else now
            if item.duration:
                yield item.end, now + duration_range(item, self._shares, now)[1]

    def _latest(self, running: Item | None, soonest_end: int) -> _Latest:
        if running is None:
            items = list(self._agenda.items)
            pending = [point for point in numbered(items) if point.time is None]
            # Each point gets a deadline, so that the pass comes upon every cycle.
            due = [(p, ticks(-p.deadline.least) if p.deadline else _NEVER) for p in pending]
        else:
            waits = [wait for wait in running.end.after if wait.point.time is None]
            items = ancestors(wait.point.item for wait in waits if wait.point.item)
            due = [(wait.point, soonest_end - ticks(wait.least)) for wait in waits]
        numbers = numbered(items)
        points = {number: point for point, number in numbers.items()}
        gaps = [Gap(numbers[point], ORIGIN, -time) for point, time in due]
        gaps += [gap for item in items if item.began is None for gap in self._gaps(item, numbers)]
        try:
            times = Network(len(items), gaps, Budget()).latest()
        except InconsistencyError as error:
            return _Latest({}, [points[gap.first] for gap in error.cycle if gap.first != ORIGIN])
        return _Latest({points[n]: time for n, time in times.items() if n != ORIGIN}, [])

    def _gaps(self, item: Item, numbers: dict[Point, int]) -> Iterator[Gap]:
        """Yield the gaps of a step yet to start. If its end must wait, its start waits instead."""
        shortest, longest = duration_range(item, self._shares, 0)
        start = numbers[item.start]
        yield Gap(start, numbers[item.end], longest)
        for point, lead in ((item.start, 0), (item.end, shortest)):
            for earlier, least, _ in point.after:
                if earlier.time is None or earlier.item is None:
                    yield Gap(numbers.get(earlier, ORIGIN), start, ticks(least) - lead)
