"""Run a time-stamped plan as PDDL 2.1 defines it (Fox and Long, 2003), with timed literals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, NoReturn

from pddl_po.core.errors import InvalidPlanError
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import TRUE, Binding, Fact, expression_text, fact_text
from pddl_po.model.mentions import Mention, ground_mentions, read_at_start, read_by
from pddl_po.model.substitution import with_duration
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.semantics.arithmetic import evaluate, ground_term
from pddl_po.plans.semantics.conditions import Literal, join
from pddl_po.plans.semantics.execution import Failure, SequenceRun, metric_value
from pddl_po.plans.semantics.footprints import Use, clashes, clashing_uses, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.temporal.network import ORIGIN, end_point, is_start, start_point, step_at
from pddl_po.plans.validation.verdict import failure_text

# Planners print durations with three decimals.
TOLERANCE = exact("0.001")

_NOTHING = GroundStep((), {}, [], [], [])
_VERBS = {"increases": "changes", "assigns": "sets"}  # for other uses, the kind is the verb


class ScheduleError(Exception):
    """A schedule is invalid. `position` is that of the step to blame, if there is one."""

    def __init__(
        self,
        text: str,
        position: int | None,
        is_too_close: bool = False,
        failure: Failure | None = None,
    ) -> None:
        super().__init__(text)
        self.position = position
        self.is_too_close = is_too_close
        self.failure = failure  # if a condition or an update is at fault


class Happening(NamedTuple):
    """A start, an end or a timed literal, as it happened. A timed literal's point is the origin."""

    time: Number
    point: int
    snap: GroundStep
    uses: dict[Use, None]
    outcome: dict[Fact, bool]
    needed: frozenset[Literal]  # why its conditions held, and those of the effects that fired
    increases: "dict[Fact, Number]"

    def is_free_of(self, other: "Happening") -> bool:
        """A step cannot interfere with itself, nor one timed literal with another."""
        return step_at(self.point) == step_at(other.point)


class Span(NamedTuple):
    """What a durative step's start has settled."""

    shortest: Number
    longest: "Number | None"
    timing: Timing
    invariant: GroundStep
    end: GroundStep
    is_ordered: bool  # it may take no time, and would then work otherwise


class Simulation:
    """Making one runs the steps, and raises ScheduleError if they fail.

    With an epsilon of 0, interfering points need only differ. `least_gap` is the smallest between
    any two of them.
    """

    def __init__(self, semantics: Semantics, steps: Sequence[WrittenStep], epsilon: Number) -> None:
        self.semantics = semantics
        self.steps = steps
        self.epsilon = epsilon
        self.events: list[Happening] = []
        self.spans: dict[int, Span] = {}
        self.least_gap: Number | None = None
        self._problem = semantics.problem
        self._execution = SequenceRun(semantics)
        self.state = self._execution.state
        self._users: dict[Use, list[int]] = defaultdict(list)  # numbers of the steps' events
        self._timed_users: dict[Use, int] = {}  # of the last timed literal
        self._watchers: dict[Use, set[int]] = defaultdict(set)  # positions of steps, by invariant
        self._running: set[int] = set()

        agenda = sorted(entry for position in range(len(steps)) for entry in self._points(position))
        self.makespan: Number = agenda[-1][0] if agenda else 0
        self._literals = sorted(self._problem.timed_literals)
        agenda += [(timed.time, 0, ~number) for number, timed in enumerate(self._literals)]
        self._run(sorted(agenda))
        if failure := self._execution.attempt(len(self.events), semantics.goal):
            blamed = [failure.culprit, *(reading.changed_by for reading in failure.readings)]
            time = max([self.makespan, *(self.events[n].time for n in blamed if n is not None)])
            self._fail_by(failure, time, None, "the goal")
        self.cost = metric_value(self.state, self.makespan)

    def last_point(self, position: int) -> int:
        """Return the point at which a step is over. A plain action has only its start."""
        return end_point(position) if position in self.spans else start_point(position)

    def _points(self, position: int) -> "Iterator[tuple[Number, int, int]]":
        """Yield times and points. The rank between them puts ends before starts, where it can."""
        _, call, _, start, duration = self.steps[position]
        assert start is not None
        try:
            self.semantics.bind(call)
        except InvalidPlanError as error:
            self._refuse(position, f"cannot run: {error}")
        if start < 0:
            self._refuse(position, "starts before 0")
        yield start, 2, start_point(position)
        if self._problem.domain.actions[call[0]].timing:
            if duration is None or duration < 0:
                self._refuse(position, f"has {'no' if duration is None else 'a negative'} duration")
            yield start + duration, 1 if duration else 3, end_point(position)

    def _run(self, agenda: "list[tuple[Number, int, int]]") -> None:
        for time, entries in groupby(agenda, key=lambda entry: entry[0]):
            first = len(self.events)
            for _, _, point in entries:
                self.semantics.budget.check()
                if point < 0:
                    timed = Action("", (), TRUE, (self._literals[~point].effect,), 0)
                    self._happen(time, ORIGIN, self.semantics.instantiate(timed, (), {}), [])
                elif is_start(point):
                    self._start(time, step_at(point))
                else:
                    span = self.spans[step_at(point)]
                    self._running.remove(step_at(point))
                    mentions = [] if span.end is _NOTHING else read_by(span.timing.end)
                    self._happen(time, point, span.end, mentions)
            self._check_invariants(time, self.events[first:])

    def _start(self, time: Number, position: int) -> None:
        call = self.steps[position].call
        action, binding = self._problem.domain.actions[call[0]], self.semantics.bind(call)
        if (timing := action.timing) is None:
            self._happen(time, start_point(position), self.semantics.step(call), read_by(action))
            return
        shortest, longest = self._allowed_durations(position, timing, binding)
        # A duration that was rounded past its bound stands for the bound.
        duration = max(self.steps[position].duration or 0, shortest)
        duration = duration if longest is None else min(duration, longest)
        start, invariant, end = snaps_of(self.semantics, call, timing, duration)
        mentions = read_at_start(action)
        is_ordered = shortest <= TOLERANCE and _is_ordered(self.semantics, start, end)
        if is_ordered and not self.steps[position].duration:
            start, end = joined(start, end), _NOTHING
            mentions += read_by(timing.end)
        self.spans[position] = Span(shortest, longest, timing, invariant, end, is_ordered)
        self._running.add(position)
        for change in clashing_uses(*footprint(self.semantics, invariant)):
            self._watchers[change].add(position)
        self._happen(time, start_point(position), start, mentions)

    def _allowed_durations(
        self, position: int, timing: Timing, binding: Binding
    ) -> "tuple[Number, Number | None]":
        duration = self.steps[position].duration or 0
        lows: list[Number] = [0]
        highs: list[Number] = []
        for operator, expression in timing.bounds:
            term = ground_term(expression, binding, self._problem)
            bound = evaluate(term, self.state.value)
            if bound is None:
                text = expression_text(expression, binding)
                self._refuse(position, f"has no duration, as {text} has no value")
            lows += [bound] * (operator != "<=")
            highs += [bound] * (operator != ">=")
            is_short, is_long = duration < bound - TOLERANCE, duration > bound + TOLERANCE
            if (is_short and operator != "<=") or (is_long and operator != ">="):
                must = {"=": "", "<=": "at most ", ">=": "at least "}[operator] + number_text(bound)
                self._refuse(position, f"lasts {number_text(duration)}, but must last {must}")
        return max(lows), min(highs, default=None)

    def _happen(self, time: Number, point: int, snap: GroundStep, mentions: list[Mention]) -> None:
        state, number = self.state, len(self.events)
        uses = {
            Use("reads" if kind == "fluent" else "tests", fact): None
            for kind, fact in ground_mentions(mentions, snap.binding, self._problem)
        }
        held = [need.condition for need in snap.needs]
        for condition, fact, adds in snap.changes:
            if state.holds(condition):
                held.append(condition)
                uses[Use("adds" if adds else "deletes", fact)] = None
        increases: dict[Fact, Number] = {}
        for update in snap.updates:
            if state.holds(update.condition):
                held.append(update.condition)
                uses[Use("increases" if update.is_additive else "assigns", update.fluent)] = None
                if update.is_additive:
                    amount = evaluate(update.amount, state.value) or 0
                    increases[update.fluent] = increases.get(update.fluent, 0) + amount
        needed = frozenset(state.justify(join(True, held)))
        self.events.append(
            Happening(time, point, snap, uses, state.outcome(snap), needed, increases)
        )
        for use in uses:
            self._check_separation(number, use)
        for use in uses:
            if point == ORIGIN:
                self._timed_users[use] = number
            else:
                self._users[use].append(number)
        if failure := self._execution.attempt(number, snap):
            position = None if point == ORIGIN else step_at(point)
            self._fail_by(failure, time, position, self._name(number))

    def _check_separation(self, number: int, use: Use) -> None:
        event = self.events[number]
        for clash in clashing_uses(use):
            rivals = reversed(self._users.get(clash, ()))
            rival = next((n for n in rivals if not event.is_free_of(self.events[n])), -1)
            if event.point != ORIGIN:
                rival = max(rival, self._timed_users.get(clash, -1))
            if rival < 0:
                continue
            gap = event.time - self.events[rival].time
            self.least_gap = gap if self.least_gap is None else min(gap, self.least_gap)
            if gap < self.epsilon or not gap:
                when = f"only {number_text(gap)} earlier" if gap else "at the same time"
                does, did = (_VERBS.get(kind, kind) for kind in (use.kind, clash.kind))
                text = (
                    f"at {self._clock(event.time)}, {self._name(number)} {does} "
                    f"{fact_text(use.fact)}, which {self._name(rival)} {did} "
                    f"{when}; they must be {number_text(self.epsilon)} apart"
                )
                blamed = step_at(event.point or self.events[rival].point)
                raise ScheduleError(text, blamed, is_too_close=gap > 0)

    def _check_invariants(self, time: Number, happening: list[Happening]) -> None:
        affected = {step_at(event.point) for event in happening} & self._running
        for use in {use for event in happening for use in event.uses} & self._watchers.keys():
            self._watchers[use] &= self._running
            affected |= self._watchers[use]
        for position in sorted(affected):
            if failure := self._execution.attempt(len(self.events), self.spans[position].invariant):
                failure = failure._replace(condition=f"{failure.condition} over all")
                self._fail_by(failure, time, position, self.steps[position].name)

    def _clock(self, time: Number) -> str:
        return number_text(self._problem.now + time)

    def _name(self, number: int) -> str:
        time, point, *_ = self.events[number]
        if point == ORIGIN:
            return f"the timed literal at {self._clock(time)}"
        name, span = self.steps[step_at(point)].name, self.spans.get(step_at(point))
        if span is None:
            return name
        if span.end is _NOTHING:
            return f"{name}, which takes no time,"
        return f"the {'start' if is_start(point) else 'end'} of {name}"

    def _fail_by(
        self, failure: Failure, time: Number, position: int | None, subject: str
    ) -> NoReturn:
        text = failure_text(failure, subject, self._name, self._name)
        raise ScheduleError(f"at {self._clock(time)}, {text}", position, failure=failure)

    def _refuse(self, position: int, fault: str) -> NoReturn:
        step = self.steps[position]
        raise ScheduleError(f"at {self._clock(step.start or 0)}, {step.name} {fault}", position)


def snaps_of(
    semantics: Semantics, call: Fact, timing: Timing, duration: Number
) -> list[GroundStep]:
    """Return a durative step's start, its invariant and its end."""
    parts = [timing.start, Action("", (), timing.invariant, (), 0), timing.end]
    if timing.reads_duration:
        parts = list(map(with_duration(duration).action, parts))
    binding = semantics.bind(call)
    return [semantics.instantiate(part, call, binding) for part in parts]


def _is_ordered(semantics: Semantics, start: GroundStep, end: GroundStep) -> bool:
    """Tell whether the end reads or overrides an effect of the start."""
    pairs = clashes(footprint(semantics, start), footprint(semantics, end))
    return any(use.kind not in ("tests", "reads") for use, _ in pairs)


def joined(start: GroundStep, end: GroundStep) -> GroundStep:
    """A step that takes no time reads all before it changes anything, as a plain action does."""
    return start._replace(
        needs=start.needs + end.needs,
        changes=start.changes + end.changes,
        updates=start.updates + end.updates,
    )
