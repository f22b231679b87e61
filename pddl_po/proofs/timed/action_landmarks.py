"""Disjunctive action landmarks: sets of steps of which every plan has one, with heads and tails.

They are found by chaining back from the goal through what all steps of a set need (Richter, Helmert
and Westphal, "Landmarks revisited", 2008). A plan may have several steps of one set. What is said
of a landmark then holds for the one that ends first. Times are in ticks, rounded to the safe side.
"""

from collections.abc import Iterator
from functools import cache
from math import inf
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End
from pddl_po.model.causes import END, OVER_ALL, START
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.needs import TimedNeed
from pddl_po.proofs.timed.points import Demand
from pddl_po.proofs.timed.steps import StepBounds

_MODES_PER_POINT = 6  # in all landmarks together, which may overlap in very many ways
_LATENESS = {START: 0, OVER_ALL: 1, END: 2}


class StepMode(NamedTuple):
    """One of a landmark's steps. `needs` tells when it first has each that only a step can meet."""

    step: StepBounds
    needs: dict[TimedNeed, str]
    invariants: list[TimedNeed]
    shortest: int
    longest: End
    earliest_start: int
    latest_start: End
    latest_end: End


class ActionLandmark:
    """A plan goes on for at least `tail` after its end, and that is no later than `deadline`."""

    def __init__(self, need: TimedNeed, modes: list[StepMode]) -> None:
        self.need = need  # one that it meets
        self.modes = modes
        self.tail: End = 0
        self.deadline: End = inf
        self.supports: list[_Support] = []


class _Support(NamedTuple):
    """A landmark that another needs: at one of these `moments`, for each mode of that other."""

    landmark: ActionLandmark
    moments: list[str]
    overhang: End  # how long it may go on after it has met the need


def ticks_below(time: End, scale: int) -> int:
    assert not isinstance(time, float)
    return time.numerator * scale // time.denominator


def ticks_above(time: End, scale: int) -> End:
    return time if isinstance(time, float) else -(-time.numerator * scale // time.denominator)


class ActionLandmarks:
    """`found` has them all, nearest to the goal first. `scale` is the ticks in a unit of time."""

    def __init__(self, times: EarliestTimes, scale: int) -> None:
        self._times = times
        self._points = points = times.points
        self._scale = scale
        self._epsilon = ticks_below(times.epsilon, scale)
        self._achievers = cache(self._find_achievers)
        self._mode = cache(self._new_mode)
        self._known: dict[frozenset[int], ActionLandmark] = {}
        self.found: list[ActionLandmark] = []
        for need in points.goal.conjuncts():
            if achievers := self._achievers(need):
                self._landmark(need, achievers)
        for need, deadline, _ in points.milestones:
            if self._achievers(need):
                landmark, _, overhang = self._support([(need, END)])
                due = ticks_above(deadline, scale) + overhang
                landmark.deadline = min(landmark.deadline, due)
        modes_left = _MODES_PER_POINT * len(points.points)
        for landmark in points.budget.watched(self.found):
            if (modes_left := modes_left - len(landmark.modes)) < 0:
                break
            landmark.supports += map(self._support, _shared_demands(landmark.modes))
        for landmark in self._last_first():
            self._pass_back(landmark)

    def _find_achievers(self, need: TimedNeed) -> list[int] | None:
        """Return points of which one must happen before a need holds, or None if none must."""
        times, points = self._times, self._points
        if need.since < inf:
            return None
        if not need.parts:
            possible = (number for number in points.achievers_of(need) if number in times.spans)
            return [n for n in possible if points.ends[points.points[n].step] in times.spans]
        parts = [self._achievers(part) for part in need.parts]
        if need.needs_all:
            return min((part for part in parts if part is not None), key=len, default=None)
        return None if None in parts else [number for part in parts for number in part or ()]

    def _landmark(self, need: TimedNeed, achievers: list[int]) -> ActionLandmark:
        """The points of a step count as one, unless a conditional effect asks for more."""
        points, numbers = self._points.points, []
        for number in achievers:
            end = self._points.ends[points[number].step]
            numbers.append(end if points[number].demands is points[end].demands else number)
        if (key := frozenset(numbers)) not in self._known:
            self._known[key] = ActionLandmark(need, list(map(self._mode, sorted(key))))
            self.found.append(self._known[key])
        return self._known[key]

    def _new_mode(self, number: int) -> StepMode:
        point, spans, scale = self._points.points[number], self._times.spans, self._scale
        demands = sorted(point.demands, key=lambda demand: -_LATENESS[demand[1]])
        start = max(spans[number][0], spans[self._points.ends[point.step]][0])
        latest_start, latest_end = self._times.latest_span(point)
        return StepMode(
            point.step,
            {need: moment for need, moment in demands if self._achievers(need)},
            [need for need, moment in demands if moment == OVER_ALL],
            ticks_below(point.step.shortest, scale),
            ticks_above(point.step.longest, scale),
            ticks_below(start, scale),
            ticks_above(latest_start, scale),
            ticks_above(latest_end, scale),
        )

    def _support(self, demands: list[Demand]) -> _Support:
        needs = dict.fromkeys(need for need, _ in demands)
        achievers = [number for need in needs for number in self._achievers(need) or ()]
        points = map(self._points.points.__getitem__, achievers)
        overhang = max((point.step.longest for point in points if not point.is_end), default=0)
        landmark = self._landmark(demands[0][0], achievers)
        moments = [moment for _, moment in demands]
        return _Support(landmark, moments, ticks_above(overhang, self._scale))

    def _last_first(self) -> list[ActionLandmark]:
        """Sort them so that each comes before its supports, except in a circle."""
        order: list[ActionLandmark] = []
        seen: set[ActionLandmark] = set()
        stack = [(landmark, False) for landmark in self.found]
        while stack:
            landmark, is_left = stack.pop()
            if is_left:
                order.append(landmark)
            elif landmark not in seen:
                seen.add(landmark)
                stack += [(landmark, True), *((s.landmark, False) for s in landmark.supports)]
        return order[::-1]

    def _pass_back(self, landmark: ActionLandmark) -> None:
        """Give its supports the tails and the deadlines that follow from its own."""
        for support, moments, overhang in landmark.supports:
            if overhang == inf:
                continue
            lag: End = inf
            deadline: End = -inf
            for mode, moment in zip(landmark.modes, moments, strict=True):
                end = min(landmark.deadline, mode.latest_end, mode.latest_start + mode.longest)
                if moment == END:  # which the step's own start may supply, however soon
                    gap = 0 if overhang else self._epsilon
                    lag, deadline = min(lag, gap), max(deadline, end - gap)
                else:
                    gap = self._epsilon if moment == START else 0
                    start = min(mode.latest_start, end - mode.shortest)
                    lag, deadline = min(lag, gap + mode.shortest), max(deadline, start - gap)
            support.tail = max(support.tail, landmark.tail + lag - overhang)
            support.deadline = min(support.deadline, deadline + overhang)


def _shared_demands(modes: list[StepMode]) -> Iterator[list[Demand]]:
    """Yield lists with one demand of each mode: the same need, or else needs that are alike."""
    common = [need for need in modes[0].needs if all(need in mode.needs for mode in modes)]
    for need in common:
        yield [(need, mode.needs[need]) for mode in modes]
    shared = set(common)
    rests = [
        {_kind(need): (need, moment) for need, moment in mode.needs.items() if need not in shared}
        for mode in modes
    ]
    kinds = [kind for kind in rests[0] if all(kind in rest for rest in rests)]
    for kind in kinds:
        yield [rest[kind] for rest in rests]
    if not kinds and all(rests):
        yield [next(iter(rest.values())) for rest in rests]


def _kind(need: TimedNeed) -> str:
    """Return the predicate or the function that it is about, or "" for a disjunction."""
    return need.changes[0][0][0] if need.changes else ""
