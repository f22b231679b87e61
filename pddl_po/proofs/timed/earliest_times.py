"""The earliest times in the delete relaxation, as in a temporal relaxed planning graph.

What no step makes true holds at most in the windows that timed literals give it, and a step that
needs it must fit into them. A step that cannot end cannot start either, which may close more
windows, so the times are computed in rounds. Each is a lower bound.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush
from itertools import count
from math import inf
from operator import attrgetter
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End
from pddl_po.core.numbers import Number
from pddl_po.model.causes import END, OVER_ALL, START, Cause
from pddl_po.proofs.timed.needs import TimedNeed
from pddl_po.proofs.timed.points import Demand, SnapPoint, SnapPoints, is_lent, unmet
from pddl_po.proofs.timed.steps import Change, StepBounds
from pddl_po.proofs.timed.windows import FOR_EVER, TimeWindow, covered

_MAX_ROUNDS = 8
_OPENING, _CLOSING = attrgetter("opening"), attrgetter("closing")


class TimingFault(NamedTuple):
    """A demand that does not hold when its step needs it, or not for long enough."""

    demand: Demand
    cause: Cause


class StepFailure(NamedTuple):
    """Why a point never happens: a demand that it misses in time, or some that are never met."""

    miss: TimingFault | None
    lacking: list[Demand]


class EarliestTimes:
    """`times` tells when each need can first hold, and `failures` why a step is in no plan.

    `spans` has, for each point that can happen, the earliest start and end of its step.
    """

    def __init__(self, points: SnapPoints, epsilon: Number, rounds: int = _MAX_ROUNDS) -> None:
        self.points = points
        self.epsilon = epsilon
        self.times: dict[TimedNeed, End] = {}
        self.failures: dict[StepBounds, StepFailure] = {}
        self._index()
        for _ in range(rounds):
            self._explore()
            self.missed_goals = [goal for goal in points.goal.conjuncts() if goal not in self.times]
            if not self._rule_out_steps() or self.missed_goals:
                break

    def possible_steps(self) -> list[StepBounds]:
        return [step for step in self.points.ends if step not in self.failures]

    def failure_of(self, number: int) -> StepFailure:
        point = self.points.points[number]
        lacking = [demand for demand in self._awaited[number] if demand[0] not in self.times]
        return self.failures.get(point.step) or StepFailure(self._misses.get(number), lacking)

    def latest_span(self, point: SnapPoint) -> tuple[End, End]:
        """Return the latest start and end that the windows of a step's own demands allow."""
        start: End = inf
        end: End = inf
        for need, moment in point.demands:
            if (closing := self._windows_of(need)[0][-1].closing) == inf:
                continue
            if moment == START:
                start = min(start, closing - self.epsilon)
            else:
                end = min(end, closing - self.epsilon * (moment == END))
        return start, end

    def _index(self) -> None:
        """List what each point waits for, and what follows once a need or a change has its time.

        A start does not wait for an invariant that another start may supply at the same time.
        """
        points = self.points.points
        at_starts = {change for point in points if not point.is_end for change in point.changes}
        self._awaited = [
            [
                (need, moment)
                for need, moment in point.demands
                if point.is_end
                or moment == START
                or (moment == OVER_ALL and not need.parts and at_starts.isdisjoint(need.changes))
            ]
            for point in points
        ]
        self._users: dict[TimedNeed, list[int]] = defaultdict(list)
        for number, demands in enumerate(self._awaited):
            for need, _ in demands:
                self._users[need].append(number)
        self._wholes: dict[TimedNeed, list[TimedNeed]] = defaultdict(list)
        self._met_by: dict[Change, list[TimedNeed]] = defaultdict(list)
        wanted = [*self.points.goal.conjuncts(), *(each.need for each in self.points.milestones)]
        self._needs = list(dict.fromkeys([*self._users, *wanted]))
        seen = set(self._needs)
        for need in self._needs:
            for change in () if need in self.points.last_achievers else need.changes:
                self._met_by[change].append(need)
            for part in need.parts:
                self._wholes[part].append(need)
                if part not in seen:
                    seen.add(part)
                    self._needs.append(part)

    def _explore(self) -> None:
        """Dijkstra's algorithm: a point is placed once all that it waits for has its time."""
        self.times, points, ages = {}, self.points.points, count()
        self._misses: dict[int, TimingFault] = {}
        self.spans: dict[int, tuple[End, End]] = {}
        # These two depend on the steps that are ruled out, so each round finds them anew.
        self._windows_of = cache(self._find_windows)
        self.lenders_of = cache(self._find_lenders)
        missing = list(map(len, self._awaited))
        missing_parts = {need: len(need.parts) if need.needs_all else 1 for need in self._needs}
        given: dict[Change, End] = {}
        ready = [number for number, lacks in enumerate(missing) if not lacks]
        queue = sorted((need.since, next(ages), need) for need in self._needs if need.since < inf)
        while ready or queue:
            self.points.budget.check()
            if ready:
                if (time := self._place(number := ready.pop())) is None:
                    continue
                if need := points[number].only_for:
                    heappush(queue, (time, next(ages), need))
                for change in points[number].changes:
                    if time < given.get(change, inf):
                        given[change] = time
                        for need in self._met_by.get(change, ()):
                            heappush(queue, (time, next(ages), need))
                continue
            time, _, need = heappop(queue)
            if need in self.times:
                continue
            self.times[need] = time
            for whole in self._wholes.get(need, ()):
                missing_parts[whole] -= 1
                if not missing_parts[whole]:
                    heappush(queue, (time, next(ages), whole))
            for number in self._users.get(need, ()):
                missing[number] -= 1
                ready += [number] * (not missing[number])

    def _rule_out_steps(self) -> bool:
        """Note the steps that never end, and tell whether there are new ones."""
        known, points = len(self.failures), self.points.points
        misses = {
            points[number].step: miss
            for number, miss in self._misses.items()
            if points[number].demands is points[self.points.ends[points[number].step]].demands
            and not points[number].only_for
        }
        for step, number in self.points.ends.items():
            if number not in self.spans and step not in self.failures:
                miss, lacking = self.failure_of(number)
                self.failures[step] = StepFailure(miss or misses.get(step), lacking)
        return len(self.failures) > known

    def _place(self, number: int) -> "End | None":
        point = self.points.points[number]
        if point.step in self.failures or not point.step.has_valid_duration:
            return None
        outcome = self._lacks_room(point) or self._earliest(point, self._awaited[number])
        if isinstance(outcome, TimingFault):
            self._misses[number] = outcome
            return None
        self.spans[number] = outcome.start, outcome.end
        return outcome.end if point.is_end else outcome.start

    def _earliest(self, point: SnapPoint, awaited: list[Demand]) -> "_Placing | TimingFault":
        step = point.step
        limits = [(demand, self._windows_of(demand[0])[0]) for demand in point.demands]
        limits = [(demand, windows) for demand, windows in limits if windows is not FOR_EVER]
        # An end may use what its own start achieves, however soon.
        end_gap = self.epsilon if step.shortest >= self.epsilon or not step.start else 0
        gaps = {START: self.epsilon, OVER_ALL: 0, END: end_gap}
        placing = _Placing(step)
        if point.only_for:
            placing.wait(point.after + self.epsilon, point.is_end, None)
        for need, moment in awaited:
            placing.wait(self.times[need] + gaps[moment], moment == END, (need, self.times[need]))
        settled = None
        while limits and settled != (placing.start, placing.end):
            self.points.budget.check()
            settled = placing.start, placing.end
            for (need, moment), windows in limits:
                gap = self.epsilon * (moment != OVER_ALL)
                time = placing.start if moment == START else placing.end
                place = bisect_left(windows, time + gap, key=_CLOSING)
                if need.is_anew:
                    place = max(place, bisect_left(windows, placing.start + gap, key=_OPENING))
                if place == len(windows):
                    return placing.too_late((need, moment), time, windows[-1].closing)
                opening = windows[place].opening
                placing.wait(opening + gap, moment == END, (need, opening))
        return placing

    def _lacks_room(self, point: SnapPoint) -> TimingFault | None:
        """Find an invariant that never holds for long enough, with the gaps that its tests need."""
        for need in (need for need, moment in point.demands if moment == OVER_ALL):
            tests = ((need, START) in point.demands) + ((need, END) in point.demands)
            room = point.step.shortest + tests * self.epsilon
            windows, widest = self._windows_of(need)
            lenders, longest = self.lenders_of(need)
            if widest.length < room:
                kind = "only window" if len(windows) == 1 else "widest window"
                reason = Cause(kind, time=widest.opening, until=widest.closing)
            elif longest < room and point.step not in lenders:
                lender = self.points.points[self.points.achievers_of(need)[0]].step
                reason = Cause("during a step", step=lender.call, number=longest)
            else:
                continue
            cause = unmet(point.step, (need, OVER_ALL), reason)
            return TimingFault((need, OVER_ALL), cause._replace(kind="too long"))
        return None

    def _live_achievers(self, need: TimedNeed) -> Iterator[SnapPoint]:
        achievers = map(self.points.points.__getitem__, self.points.achievers_of(need))
        return (point for point in achievers if point.step not in self.failures)

    def _find_windows(self, need: TimedNeed) -> tuple[list[TimeWindow], TimeWindow]:
        """Return the windows in which a need may hold, and the widest of them."""
        windows = FOR_EVER
        if need.parts:
            parts = [FOR_EVER if p.is_anew else self._windows_or_none(p) for p in need.parts]
            if any(part and part is not FOR_EVER for part in parts):
                windows = covered(parts, len(parts) if need.needs_all else 1) or FOR_EVER
        elif need.windows and not any(self._live_achievers(need)):
            windows = need.windows
        return windows, max(windows, key=attrgetter("length"))

    def _windows_or_none(self, need: TimedNeed) -> list[TimeWindow]:
        is_hopeless = need.since == inf and not need.parts and not any(self._live_achievers(need))
        return [] if is_hopeless else self._windows_of(need)[0]

    def _find_lenders(self, need: TimedNeed) -> tuple[set[StepBounds], End]:
        """If a literal holds only while steps run, return them, and how long the longest lasts."""
        lenders: set[StepBounds] = set()
        if need.since == inf and len(need.changes) == 1:
            if all(is_lent(need.changes[0], point) for point in self._live_achievers(need)):
                lenders = {point.step for point in self._live_achievers(need)}
        return lenders, max((step.longest for step in lenders), default=inf)


class _Placing:
    """The earliest start and end of a step, and the need that last made them later."""

    def __init__(self, step: StepBounds) -> None:
        self._step = step
        self.start: End = 0
        self.end = step.shortest
        self._waited_for: tuple[TimedNeed, End] | None = None

    def wait(self, time: End, is_end: bool, cause: tuple[TimedNeed, End] | None) -> None:
        if time <= (self.end if is_end else self.start):
            return
        self._waited_for = cause
        if not is_end:
            self.start, self.end = time, max(self.end, time + self._step.shortest)
            return
        self.end = time
        if self._step.longest < inf:
            self.start = max(self.start, time - self._step.longest)

    def too_late(self, demand: Demand, time: End, closing: End) -> TimingFault:
        """Say that a demand is tested at `time` at the earliest, but ends at `closing`."""
        cause = unmet(self._step, demand, Cause("own start, until it ends"))
        if demand[0].is_anew:
            return TimingFault(demand, cause)
        wait = None
        if self._waited_for:
            awaited, since = self._waited_for
            kind = "start waits" if cause.moment in ("", START) else "end waits"
            wait = Cause(kind, need=awaited.condition, duration=cause.duration, time=since)
        late = cause._replace(kind="too late", time=time, until=closing, reason=wait)
        return TimingFault(demand, late)
