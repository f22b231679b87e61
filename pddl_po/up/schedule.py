"""Give a temporal plan the exact times that Unified Planning asks for.

The plan's network keeps its shape, with exact durations and exact times of timed effects. The
library adds two rules: no two steps set one atom at one instant, and under an `epsilon` any two
times are equal or that far apart. Each pair of points that breaks one is a choice between two
gaps. The choices are searched with conflict-directed backjumping (Prosser, 1993).
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import DEFAULT_EPSILON
from pddl_po.model.formulas import Fact
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.plans.temporal.network import (
    ORIGIN,
    Gap,
    InconsistencyError,
    Network,
    end_point,
    is_start,
    start_point,
    step_at,
)
from pddl_po.plans.temporal.plan import TemporalPlan, point_name
from pddl_po.up.temporal_translation import TemporalTranslation
from pddl_po.up.translation import is_durative
from pddl_po.up.writer import Case, evaluate

_USUAL_GAP = Fraction(DEFAULT_EPSILON)
_SEPARATIONS = (_USUAL_GAP, _USUAL_GAP**2, _USUAL_GAP**3)  # tried in turn without an `epsilon`
_MOST_BACKJUMPS = 2000


class Schedule(NamedTuple):
    """The constraints of a temporal network, and the earliest time of each of its points."""

    gaps: list[Gap]
    times: list[Number]


class _TimePoint(NamedTuple):
    """A point of the network plus an offset. A timed effect is the origin plus its time."""

    point: int
    offset: Number = 0


class _Disjunction(NamedTuple):
    options: list[Gap]  # those that are left, of which the first is in force
    blamed: set[int]  # the earlier choices that ruled out the others


def exact_schedule(plan: TemporalPlan, translation: TemporalTranslation) -> Schedule | None:
    epsilon, retiming = translation.source.epsilon, _Retiming(plan, translation)
    schedules = map(retiming.schedule, [epsilon] if epsilon else _SEPARATIONS)
    return next(filter(None, schedules), None)


class _Retiming:
    """Rebuilds one plan's network with the library's exact durations and times, and solves it."""

    def __init__(self, plan: TemporalPlan, translation: TemporalTranslation) -> None:
        self._plan = plan
        self._translation = translation
        self._written = sorted(translation.instants)
        self._moments = {ORIGIN: _TimePoint(ORIGIN)}  # by the plan's points
        self._durations: dict[int, tuple[Any, Fraction, Fraction]] = {}  # by positions of steps
        self._sets: dict[_TimePoint, set[Fact]] = defaultdict(set)
        state = LiftedState(plan._semantics)
        for time, point, snap in plan._happenings:
            if point == ORIGIN:
                moment = _TimePoint(ORIGIN, translation.instants.get(Fraction(time), 0))
            else:
                moment = self._moments[point] = self._moment(point, state)
            self._sets[moment].update(state.outcome(snap))
            state.run(snap)
        self._timed = [_TimePoint(ORIGIN, time) for time in translation.instants.values()]

    def _moment(self, point: int, state: LiftedState) -> _TimePoint:
        """Note the exact bounds of a step that starts in this state."""
        step, writer = self._plan.steps[step_at(point)], self._translation.writer
        if (time := self._translation.timers.get(step.action)) is not None:
            return _TimePoint(ORIGIN, 0 if is_start(point) else time)
        action = writer.items[step.action]
        if is_start(point) and is_durative(action):
            promoted = action.environment.expression_manager.auto_promote
            objects = promoted([writer.items[name] for name in step.args])
            binding = dict(zip(promoted(action.parameters), objects, strict=True))

            def read(fluent: Any, case: Case) -> Any:
                return state.value((writer.name(fluent), *(writer.name(o.object()) for o in case)))

            interval = action.duration
            least, most = (evaluate(end, binding, read) for end in (interval.lower, interval.upper))
            self._durations[step_at(point)] = interval, least, most
        return _TimePoint(point if step.duration else start_point(step_at(point)))

    def schedule(self, separation: Fraction) -> Schedule | None:
        gaps = [*self._duration_gaps(separation), *self._order_gaps(separation)]
        choices: list[_Disjunction] = []
        backjumps = 0
        while backjumps < _MOST_BACKJUMPS:
            chosen = {choice.options[0]: number for number, choice in enumerate(choices)}
            try:
                times = Network(len(self._plan.steps), [*gaps, *chosen], Budget()).earliest()
            except InconsistencyError as error:
                backjumps += 1
                if not _backjump(choices, {chosen[gap] for gap in error.cycle if gap in chosen}):
                    return None
                continue
            if not (clashes := list(self._clashes(times, separation))):
                return Schedule([*gaps, *chosen, *self._setter_gaps(times, separation)], times)
            choices += [_Disjunction(options, set()) for options in clashes]
        return None

    def _duration_gaps(self, separation: Fraction) -> Iterator[Gap]:
        """Yield each step's bounds. One that took no time takes none, and the others take some."""
        for position, (interval, least, most) in self._durations.items():
            start, end = start_point(position), end_point(position)
            margin = min(separation, _USUAL_GAP, (most - max(least, Fraction())) / 2) or separation
            yield Gap(start, end, least + margin * interval.is_left_open())
            yield Gap(end, start, margin * interval.is_right_open() - most)
            if not self._plan.steps[position].duration:
                yield from (Gap(start, end, 0), Gap(end, start, 0))
            elif least <= 0 or self._translation.source.epsilon:
                yield Gap(start, end, separation)

    def _order_gaps(self, separation: Fraction) -> Iterator[Gap]:
        points = {point_name(point): point for point in self._moments}
        for source, target, least, most in self._plan.network:
            first, second = points[source], points[target]
            earlier, later = self._moments[first], self._moments[second]
            is_timer_start = is_start(second) and later.point == ORIGIN
            if step_at(first) == step_at(second) or (first == ORIGIN and is_timer_start):
                continue
            if first == ORIGIN:
                yield from self._window_gaps(later, least or 0, most, separation)
                continue
            if least is not None:
                yield _gap(earlier, later, separation if least > 0 else least)
            if most is not None:
                yield _gap(later, earlier, separation if most < 0 else -most)

    def _window_gaps(
        self, moment: _TimePoint, opens: Number, closes: "Number | None", separation: Fraction
    ) -> Iterator[Gap]:
        """Keep a point on the same side of the timed effects around its window."""
        for margin, least in ((0, 0), (self._plan.epsilon, separation)):
            if passed := bisect_right(self._written, opens - margin):
                yield _gap(self._timed[passed - 1], moment, least)
            if closes is not None:
                with suppress(IndexError):
                    coming = self._timed[bisect_left(self._written, closes + margin)]
                    yield _gap(moment, coming, least)

    def _clashes(self, times: list[Number], separation: Fraction) -> Iterator[list[Gap]]:
        """Yield the two ways to mend each pair of moments that breaks a rule of the library."""

        def time_of(moment: _TimePoint) -> Number:
            return times[moment.point] + moment.offset

        def mended(first: _TimePoint, second: _TimePoint) -> list[Gap]:
            """Delaying the higher-numbered point comes first, as it seldom closes a cycle."""
            may_meet = self._sets[first].isdisjoint(self._sets[second])
            apart = _gap(first, second, separation)
            reverse = _gap(second, first, 0 if may_meet else separation)
            return [apart, reverse] if first < second else [reverse, apart]

        moments = sorted({*self._moments.values(), *self._timed}, key=lambda m: (time_of(m), m))
        previous: list[_TimePoint] = []
        for time, group in groupby(moments, key=time_of):
            current = list(group)
            if self._translation.source.epsilon and previous:
                if time - time_of(previous[0]) < separation:
                    yield from (mended(previous[0], moment) for moment in current)
            setters: dict[Fact, _TimePoint] = {}
            for moment in current:
                rivals = {setters[fact] for fact in self._sets[moment] if fact in setters}
                yield from (mended(rival, moment) for rival in sorted(rivals))
                setters.update(dict.fromkeys(self._sets[moment], moment))
            previous = current

    def _setter_gaps(self, times: list[Number], separation: Fraction) -> Iterator[Gap]:
        """Keep points that set the same atom apart in every schedule, not only in the earliest."""
        setters: dict[Fact, list[tuple[Number, _TimePoint]]] = defaultdict(list)
        for moment, facts in self._sets.items():
            for fact in sorted(facts):
                setters[fact].append((times[moment.point] + moment.offset, moment))
        for timeline in setters.values():
            for (before, first), (after, second) in pairwise(sorted(timeline)):
                yield _gap(first, second, min(separation, after - before))


def _backjump(choices: list[_Disjunction], blamed: set[int]) -> bool:
    """Change the latest of the choices to blame that has an option left, and undo all after it."""
    while blamed:
        del choices[max(blamed) + 1 :]
        options, earlier = choices[-1]
        earlier |= blamed - {len(choices) - 1}
        del options[0]
        if options:
            return True
        blamed = earlier
    return False


def _gap(first: _TimePoint, second: _TimePoint, least: Number) -> Gap:
    return Gap(first.point, second.point, least + first.offset - second.offset)
