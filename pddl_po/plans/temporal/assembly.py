"""Deorder a valid schedule into a temporal plan, and check its network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import ceil, floor

from pddl_po.core.errors import InternalError
from pddl_po.core.numbers import Number, quotient, time_scale
from pddl_po.model.formulas import Fact
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.explanation import Grounds
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.network import (
    ORIGIN,
    STANDINGS,
    Gap,
    Network,
    Precedence,
    Standing,
    end_point,
    is_start,
    start_point,
    step_at,
)
from pddl_po.plans.temporal.plan import TemporalPlan, TimedStep
from pddl_po.plans.temporal.requirements import Requirements
from pddl_po.plans.temporal.simulation import ScheduleError, Simulation
from pddl_po.plans.temporal.verdict import doubtful_gaps, is_pinned, network_of, scheduled
from pddl_po.plans.validation.verdict import check_order_size


def found_timed_plan(
    semantics: Semantics,
    calls: Sequence[Fact],
    times: Sequence[tuple[Number, Number]],
    epsilon: Number,
) -> TemporalPlan:
    """Check the schedule that a planner found, given as starts and durations, and deorder it."""
    by_start = sorted(zip(calls, times, strict=True), key=lambda step: step[1][0])
    steps = [WrittenStep(str(n), call, None, *span) for n, (call, span) in enumerate(by_start, 1)]
    try:
        return temporal_plan(Simulation(semantics, steps, epsilon))
    except ScheduleError as error:
        raise InternalError(f"the schedule found fails: {error}") from None


def deordered_schedule(run: Simulation, written: WrittenPlan) -> TemporalPlan:
    """Deorder the run of someone's plan. A file's fractions become decimals, if it still works."""
    if written.source and (rounded := written.in_decimals(run.epsilon)) is not written:
        with suppress(ScheduleError):
            run = Simulation(run.semantics, rounded.steps, run.epsilon)
    return temporal_plan(run)


def temporal_plan(run: Simulation) -> TemporalPlan:
    """Deorder a run into a plan whose earliest schedule is nowhere later than the run.

    That schedule is then simulated to check the network. If it needs other gaps than the run did,
    it is deordered in turn.
    """
    check_order_size(len(run.steps))
    required = Requirements(History(run))
    if run.violated:
        required = _with_fewer_violations(required)
    while True:
        plan, earliest = _deordered(required)
        if not doubtful_gaps(earliest, network_of(earliest.history.run, plan.network)):
            return plan
        if earliest is required:
            raise InternalError("the plan's network allows a schedule that works otherwise")
        required = earliest


def _with_fewer_violations(required: Requirements) -> Requirements:
    """Move steps forward while that does no harm. A late job may then be on time."""
    run = required.history.run
    sign = -1 if (metric := run.semantics.problem.metric) and metric.is_maximized else 1
    while True:
        gaps, _, _ = _needed_gaps(required, ["hard", "kept"])
        ticks = Network(len(run.steps), gaps, run.semantics.budget).earliest()
        if all(event.tick == ticks[event.point] for event in run.events if event.point != ORIGIN):
            return required
        earliest = _rerun(run, scheduled(run.steps, ticks, run.clock.time))
        if sign * earliest.cost > sign * run.cost:
            return required
        run, required = earliest, Requirements(History(earliest))


def _rerun(run: Simulation, steps: Sequence[WrittenStep]) -> Simulation:
    try:
        return run.rescheduled(steps)
    except ScheduleError as error:
        raise InternalError(f"the plan's earliest schedule fails: {error}") from None


def _deordered(required: Requirements) -> tuple[TemporalPlan, Requirements]:
    """Return the plan, and what its earliest schedule requires."""
    run, numbers = required.history.run, required.history.number_of
    size, time = len(run.steps), run.clock.time
    gaps, causes, forward = _needed_gaps(required)
    ticks = Network(size, gaps, run.semantics.budget).earliest()
    # A job that is late even in the earliest schedule needs no bound to keep it so.
    idle = {
        gap
        for gap, needs in causes.items()
        if gap.first == ORIGIN and gap.least < ticks[gap.second]
        if all(need.standing == "violated" for need in needs)
    }
    gaps = [gap for gap in gaps if gap not in idle]
    sequence = sorted(range(size), key=lambda p: (ticks[start_point(p)], numbers[start_point(p)]))
    renamed = {ORIGIN: ORIGIN}
    for new, old in enumerate(sequence):
        renamed.update({point(old): point(new) for point in (start_point, end_point)})
    moved = [Gap(renamed[first], renamed[second], least) for first, second, least in gaps]
    timed = [Gap(first, second, time(least)) for first, second, least in moved]
    written = scheduled(run.steps, ticks, time)
    written = [written[old]._replace(label=str(n)) for n, old in enumerate(sequence, 1)]
    earliest = _rerun(run, written)
    explained = [(new, causes[old]) for old, new in zip(gaps, timed, strict=True) if old in causes]
    grounds = Grounds(required, explained, forward, sequence)
    if earliest is not run:
        required = Requirements(History(earliest))
    steps = list(_timed_steps(earliest, moved))
    return TemporalPlan(required.history, steps, timed, grounds), required


def _needed_gaps(
    required: Requirements, standings: Sequence[Standing] = STANDINGS
) -> tuple[list[Gap], dict[Gap, list[Requirement]], list[Gap]]:
    """Return the network's gaps in ticks, their causes, and those that point forward in time.

    A gap that follows from the order of the others is left out of the first two.
    """
    history = required.history
    run, number_of = history.run, {**history.number_of, ORIGIN: -1}
    widest: dict[tuple[int, int], Number] = {}
    causes: dict[tuple[int, int], list[Requirement]] = defaultdict(list)
    gaps = list(_duration_gaps(run))
    candidates = [gap for gap in gaps if is_start(gap.first)]
    shortest = {gap.first: gap.least for gap in candidates}
    for requirement in run.semantics.budget.watched(required.all(standings=standings)):
        first, second, least = history.gap(requirement)
        if step_at(first) != step_at(second):
            is_needed = first != ORIGIN or least > 0
        else:  # a constraint may bound a step's duration
            is_bound = requirement.standing is not None and first != second
            is_needed = is_bound and (first > second or least > shortest[first])
        if is_needed:
            if least > widest.setdefault((first, second), least) and ORIGIN in (first, second):
                causes[first, second].clear()
            widest[first, second] = max(least, widest[first, second])
            if least == widest[first, second] or ORIGIN not in (first, second):
                causes[first, second].append(requirement)
    candidates += [Gap(*pair, least) for pair, least in widest.items()]
    candidates.sort(key=lambda gap: (number_of[gap.second], -number_of[gap.first]))
    precedence = Precedence(len(run.steps), run.separation)
    kept: dict[Gap, list[Requirement]] = {}
    forward = []
    for gap in run.semantics.budget.watched(candidates):
        is_forward = 0 <= number_of[gap.first] < number_of[gap.second]
        if widest.get(gap[:2]) == gap.least and not (is_forward and precedence.implies(gap)):
            kept[gap] = causes[gap[:2]]
        if is_forward and gap.least >= 0:
            precedence.add(gap)
            forward.append(gap)
    return [*gaps, *kept], kept, forward


def _duration_gaps(run: Simulation) -> Iterator[Gap]:
    scale = time_scale(run.epsilon, horizon=run.makespan)
    for position, span in run.spans.items():
        shortest = duration = run.steps[position].duration or 0
        longest: Number | None = duration
        if duration and not span.timing.is_fixed and not is_pinned(run, position):
            shortest = min(duration, quotient(ceil(span.shortest * scale), scale) or run.epsilon)
            longest = None
            if span.longest is not None:
                longest = max(duration, quotient(floor(span.longest * scale), scale))
        yield Gap(start_point(position), end_point(position), run.clock.ticks(shortest))
        if longest is not None:
            yield Gap(end_point(position), start_point(position), -run.clock.ticks(longest))


def _timed_steps(run: Simulation, gaps: list[Gap]) -> Iterator[TimedStep]:
    clock, makespan = run.clock, run.clock.ticks(run.makespan)
    deadlines = [Gap(e.point, ORIGIN, -makespan) for e in run.events if e.point != ORIGIN]
    latest = Network(len(run.steps), [*gaps, *deadlines], run.semantics.budget).latest()
    for position, (_, call, _, start, duration) in enumerate(run.steps):
        assert start is not None
        slack = clock.time(latest[start_point(position)] - clock.ticks(start))
        yield TimedStep(position + 1, call[0], call[1:]).timed(start, duration or 0, slack)
