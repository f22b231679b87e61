"""Run a time-stamped plan as PDDL 2.1 defines it (Fox and Long, 2003), with timed literals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from pddl_po.core.errors import InvalidPlanError
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.model.domain import Timing
from pddl_po.model.formulas import Binding, Fact, expression_text, fact_text
from pddl_po.plans.execution import Failure, SequenceRun
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.plan import Violation
from pddl_po.plans.semantics.arithmetic import evaluate, ground_term
from pddl_po.plans.semantics.conditions import ALWAYS, Condition, Literal, join
from pddl_po.plans.semantics.footprints import CLASHES, Kind, Use, clashes, clashing_uses, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import metric_value
from pddl_po.plans.temporal.clock import Clock
from pddl_po.plans.temporal.network import ORIGIN, end_point, is_start, start_point, step_at
from pddl_po.plans.temporal.snaps import Snaps, is_sequential, joined
from pddl_po.plans.validation.verdict import failure_text

if TYPE_CHECKING:
    from pddl_po.plans.temporal.monitor import Monitor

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
        self.failure = failure  # if a condition, an update or a constraint is at fault


class Happening(NamedTuple):
    """A start, an end or a timed literal, as it happened. A timed literal's point is the origin."""

    tick: Number
    point: int
    snap: GroundStep
    uses: dict[Use, None]
    outcome: dict[Fact, bool]
    needed: Sequence[Literal]  # why its conditions held, and those of the effects that fired
    increases: "dict[Fact, Number]"  # also by an assignment; from 0, if there was no value

    @property
    def touched(self) -> list[Fact]:
        return [*self.outcome, *self.increases]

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

    With an epsilon of 0, interfering points need only differ. Events are timed in the ticks of
    `clock`, of which epsilon has `separation`. One that `is_exhaustive` uses no patterns, and its
    requirements include those that a chain of others implies.
    """

    def __init__(
        self,
        semantics: Semantics,
        steps: Sequence[WrittenStep],
        epsilon: Number,
        is_exhaustive: bool = False,
        grounding: Snaps | None = None,
    ) -> None:
        self.semantics = semantics
        self.steps = steps
        self.epsilon = epsilon
        self.is_exhaustive = is_exhaustive
        self.events: list[Happening] = []
        self.spans: dict[int, Span] = {}
        self._problem = semantics.problem
        self._grounding = grounding or Snaps(semantics, self._new_clock(), is_exhaustive)
        self.clock, self.patterns = self._grounding.clock, self._grounding.patterns
        self.separation = self.clock.ticks(epsilon)
        self._least_ticks: Number | None = None
        self._execution = SequenceRun(semantics)
        self.state = self._execution.state
        # For each use, the last event of each step that has made it, the latest last.
        self._users: dict[tuple[Kind, Fact], dict[int, int]] = defaultdict(dict)
        self._watchers: dict[Use, set[int]] = defaultdict(set)  # positions of steps, by invariant
        self._running: set[int] = set()  # of the steps that have one
        self._bindings: list[Binding] = []
        self.monitor: Monitor | None = None
        if self._problem.has_constraints:
            from pddl_po.plans.temporal import monitor

            self.monitor = monitor.Monitor(self.state, steps)

        agenda = sorted(entry for position in range(len(steps)) for entry in self._points(position))
        last = agenda[-1][0] if agenda else 0
        self.makespan = self.clock.time(last)
        agenda += [(tick, 0, ~n) for n, (tick, _) in enumerate(self._grounding.timed_literals)]
        try:
            self._run(sorted(agenda))
        except ScheduleError:
            self._check_constraints(has_ended=False)
            raise
        self._check_constraints(has_ended=False)
        if failure := self._execution.attempt(len(self.events), semantics.goal):
            blamed = [failure.culprit, *(reading.changed_by for reading in failure.readings)]
            tick = max([last, *(self.events[n].tick for n in blamed if n is not None)])
            self._fail_by(failure, tick, None, "the goal")
        self._check_constraints(has_ended=True)
        self.violated: tuple[Violation, ...] = ()
        if self.monitor:
            self.cost, self.violated = self.monitor.value(self.makespan)
        else:
            self.cost = metric_value(self.state, self.makespan)

    def rescheduled(self, steps: Sequence[WrittenStep]) -> "Simulation":
        """Run the same steps at other times, by the same clock."""
        if list(steps) == list(self.steps):
            return self
        return Simulation(self.semantics, steps, self.epsilon, self.is_exhaustive, self._grounding)

    @property
    def least_gap(self) -> "Number | None":
        """With an epsilon of 0, the least time between two points that interfere."""
        return self._least_ticks and self.clock.time(self._least_ticks)

    def last_point(self, position: int) -> int:
        """Return the point at which a step is over. A plain action has only its start."""
        return end_point(position) if position in self.spans else start_point(position)

    def _new_clock(self) -> Clock:
        times = [time for step in self.steps for time in (step.start, step.duration) if time]
        times += [literal.time for literal in self._problem.timed_literals]
        return Clock([self.epsilon, TOLERANCE, *times])

    def _points(self, position: int) -> "Iterator[tuple[Number, int, int]]":
        """Yield ticks and points. The rank between them puts ends before starts, where it can."""
        _, call, _, start, duration = self.steps[position]
        assert start is not None
        try:
            self._bindings.append(self.semantics.bind(call))
        except InvalidPlanError as error:
            self._refuse(position, f"cannot run: {error}")
        if (tick := self.clock.ticks(start)) < 0:
            self._refuse(position, "starts before 0")
        yield tick, 2, start_point(position)
        if self._problem.domain.actions[call[0]].timing:
            if duration is None or duration < 0:
                self._refuse(position, f"has {'no' if duration is None else 'a negative'} duration")
            yield tick + self.clock.ticks(duration), 1 if duration else 3, end_point(position)

    def _run(self, agenda: "list[tuple[Number, int, int]]") -> None:
        for tick, entries in groupby(agenda, key=lambda entry: entry[0]):
            first = len(self.events)
            for _, _, point in entries:
                self.semantics.budget.check()
                if point < 0:
                    self._happen(tick, ORIGIN, self._grounding.timed_literals[~point][1], {})
                elif is_start(point):
                    self._start(tick, step_at(point))
                else:
                    end = self.spans[step_at(point)].end
                    self._running.discard(step_at(point))
                    if self.monitor:
                        self.monitor.end(step_at(point))
                    reads = {} if end is _NOTHING else self._grounding.reads(end, False, True)
                    self._happen(tick, point, end, reads)
            if self._running:
                self._check_invariants(tick, self.events[first:])
            if self.monitor:
                touched = [f for e in self.events[first:] for f in e.touched]
                self.monitor.observe(self.clock.time(tick), touched)

    def _start(self, tick: Number, position: int) -> None:
        call, grounding = self.steps[position].call, self._grounding
        if (timing := self._problem.domain.actions[call[0]].timing) is None:
            step = self.semantics.step(call)
            if self.monitor:
                self.monitor.start(position, 0)
            self._happen(tick, start_point(position), step, grounding.reads(step, True, False))
            return
        shortest, longest = self._allowed_durations(position, timing, self._bindings[position])
        # A duration that was rounded past its bound stands for the bound.
        duration = max(self.steps[position].duration or 0, shortest)
        duration = duration if longest is None else min(duration, longest)
        start, invariant, end = grounding.snaps(call, timing, duration)
        if self.monitor:
            self.monitor.start(position, duration)
        wished = self.monitor.needs(position, "at end") if self.monitor else []
        is_ordered = shortest <= TOLERANCE and is_sequential(
            self.semantics, start, end._replace(needs=end.needs + wished)
        )
        if is_joined := is_ordered and not self.steps[position].duration:
            start, end = joined(start, end), _NOTHING
        self.spans[position] = Span(shortest, longest, timing, invariant, end, is_ordered)
        if invariant.needs:
            self._running.add(position)
            for change in clashing_uses(*footprint(self.semantics, invariant)):
                self._watchers[change].add(position)
        self._happen(tick, start_point(position), start, grounding.reads(start, True, is_joined))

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
            if duration == bound:
                continue
            is_short, is_long = duration < bound - TOLERANCE, duration > bound + TOLERANCE
            if (is_short and operator != "<=") or (is_long and operator != ">="):
                must = {"=": "", "<=": "at most ", ">=": "at least "}[operator] + number_text(bound)
                self._refuse(position, f"lasts {number_text(duration)}, but must last {must}")
        return max(lows), min(highs, default=None)

    def _happen(self, tick: Number, point: int, snap: GroundStep, reads: dict[Use, None]) -> None:
        state, number = self.state, len(self.events)
        held, changes = [need.condition for need in snap.needs], []
        for condition, fact, adds in snap.changes:
            if self._fires(condition, held):
                changes.append(Use("adds" if adds else "deletes", fact))
        increases: dict[Fact, Number] = {}
        for update in snap.updates:
            if self._fires(update.condition, held):
                changes.append(Use("increases" if update.is_additive else "assigns", update.fluent))
                amount = evaluate(update.amount, state.value) or 0
                amount -= 0 if update.is_additive else state.value(update.fluent) or 0
                increases[update.fluent] = increases.get(update.fluent, 0) + amount
        uses = reads | dict.fromkeys(changes + self.patterns.changed_with(changes))
        self.events.append(
            Happening(tick, point, snap, uses, state.outcome(snap), self._needed(held), increases)
        )
        self._check_separation(number)
        if failure := self._execution.attempt(number, snap):
            position = None if point == ORIGIN else step_at(point)
            self._fail_by(failure, tick, position, self._name(number))

    def _fires(self, condition: Condition, held: list[Condition]) -> bool:
        """Tell whether an effect's condition holds, and if so add it to those that do."""
        if condition is ALWAYS:
            return True
        if fires := self.state.holds(condition):
            held.append(condition)
        return fires

    def _needed(self, held: list[Condition]) -> Sequence[Literal]:
        """Return why some conditions hold. Most are literals, which are their own reason."""
        literals = [condition for condition in held if isinstance(condition, Literal)]
        if len(literals) < len(held) or self.semantics.strata:
            return self.state.justify(join(True, held))
        return literals

    def _check_separation(self, number: int) -> None:
        """Only the last event that this one interferes with can be the closest."""
        event, previous = self.events[number], self.events[number - 1]
        if not number or 0 < self.separation <= event.tick - previous.tick:
            self._users.clear()  # all events so far are early enough for all that are to come
            return
        for use in previous.uses:
            users = self._users[use]
            users.pop(step_at(previous.point), None)
            users[step_at(previous.point)] = number - 1
        own, rival = step_at(event.point), -1
        for kind, fact in event.uses:
            for clash in CLASHES[kind]:
                if others := self._users.get((clash, fact)):
                    rival = max(rival, next((others[s] for s in reversed(others) if s != own), -1))
        if rival >= 0:
            if self._are_too_close(rival, number):
                self._fail_as_too_close(number)
            gap = event.tick - self.events[rival].tick
            self._least_ticks = min(gap, self._least_ticks or gap)

    def _are_too_close(self, earlier: int, number: int) -> bool:
        gap = self.events[number].tick - self.events[earlier].tick
        return gap < self.separation or not gap

    def _fail_as_too_close(self, number: int) -> NoReturn:
        """Blame the first of an event's uses that clashes with that of one just before it."""
        event, spelt_out = self.events[number], self.patterns.spelt_out
        close = takewhile(lambda n: self._are_too_close(n, number), reversed(range(number)))
        rivals = {n: self.events[n].uses for n in close if not event.is_free_of(self.events[n])}
        users = {use: n for n in reversed(rivals) for use in spelt_out(rivals[n], event.uses)}
        use, clash = next(clashes(spelt_out(event.uses, [*event.uses, *users]), users))
        rival = users[clash]
        gap = self.clock.time(event.tick - self.events[rival].tick)
        when = f"only {number_text(gap)} earlier" if gap else "at the same time"
        does, did = (_VERBS.get(kind, kind) for kind in (use.kind, clash.kind))
        text = (
            f"at {self._time_text(event.tick)}, {self._name(number)} {does} "
            f"{fact_text(use.fact)}, which {self._name(rival)} {did} "
            f"{when}; they must be {number_text(self.epsilon)} apart"
        )
        blamed = step_at(event.point or self.events[rival].point)
        raise ScheduleError(text, blamed, is_too_close=gap > 0)

    def _check_invariants(self, tick: Number, happening: list[Happening]) -> None:
        affected = {step_at(event.point) for event in happening} & self._running
        for use in {use for event in happening for use in event.uses} & self._watchers.keys():
            self._watchers[use] &= self._running
            affected |= self._watchers[use]
        for position in sorted(affected):
            if failure := self._execution.attempt(len(self.events), self.spans[position].invariant):
                failure = failure._replace(condition=f"{failure.condition} over all")
                self._fail_by(failure, tick, position, self.steps[position].name)

    def _check_constraints(self, has_ended: bool) -> None:
        """Unless the plan `has_ended`, only a constraint that nothing could mend counts."""
        if not self.monitor or not (breach := self.monitor.trajectory.first_breach(has_ended)):
            return
        times, read = self.monitor.trajectory.times, self.monitor.facts_of(breach.instance)

        def cause(state: int) -> int:
            """Return the event of a happening that the constraint reads, or else its first."""
            tick, events = self.clock.ticks(times[state]), self.events
            together = (number for number, event in enumerate(events) if event.tick == tick)
            return min(together, key=lambda n: read.isdisjoint(events[n].touched))

        def name(place: int) -> str:
            tick, point, *_ = self.events[number := cause(place + 1)]
            return self._name(number) + f" at {self._time_text(tick)}" * (point != ORIGIN)

        failure = Failure(len(self.events), breach.instance.text, breach=breach)
        position = None
        if breach.state and breach.since is None:
            point = self.events[cause(breach.state)].point
            position = None if point == ORIGIN else step_at(point)
        raise ScheduleError(failure_text(failure, "", name, name), position, failure=failure)

    def _time_text(self, tick: Number) -> str:
        return number_text(self._problem.now + self.clock.time(tick))

    def _name(self, number: int) -> str:
        tick, point, *_ = self.events[number]
        if point == ORIGIN:
            return f"the timed literal at {self._time_text(tick)}"
        name, span = self.steps[step_at(point)].name, self.spans.get(step_at(point))
        if span is None:
            return name
        if span.end is _NOTHING:
            return f"{name}, which takes no time,"
        return f"the {'start' if is_start(point) else 'end'} of {name}"

    def _fail_by(
        self, failure: Failure, tick: Number, position: int | None, subject: str
    ) -> NoReturn:
        text = failure_text(failure, subject, self._name, self._name)
        raise ScheduleError(f"at {self._time_text(tick)}, {text}", position, failure=failure)

    def _refuse(self, position: int, fault: str) -> NoReturn:
        step = self.steps[position]
        time = self._time_text(self.clock.ticks(step.start or 0))
        raise ScheduleError(f"at {time}, {step.name} {fault}", position)
