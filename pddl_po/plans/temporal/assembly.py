"""Deorder a valid schedule into a temporal plan, and check its network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import ceil, floor

from pddl_po.core.errors import InternalError
from pddl_po.core.numbers import Number, quotient, time_scale
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.order import Order
from pddl_po.plans.plan import Link, Reasons
from pddl_po.plans.semantics.conditions import conjuncts_of
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.history import History
from pddl_po.plans.temporal.network import (
    ORIGIN,
    Gap,
    Network,
    Precedence,
    end_point,
    is_start,
    start_point,
    step_at,
)
from pddl_po.plans.temporal.plan import TemporalPlan, TimedStep
from pddl_po.plans.temporal.requirements import requirements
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
    while True:
        plan, earliest = _deordered(run)
        if not doubtful_gaps(earliest, network_of(earliest, plan.network)):
            return plan
        if list(earliest.steps) == list(run.steps):
            raise InternalError("the plan's network allows a schedule that works otherwise")
        run = earliest


def _deordered(run: Simulation) -> tuple[TemporalPlan, Simulation]:
    semantics, size, history = run.semantics, len(run.steps), History(run)
    gaps, reasons, forward = _needed_gaps(history)
    times, numbers = Network(size, gaps, semantics.budget).earliest(), history.number_of
    sequence = sorted(range(size), key=lambda p: (times[start_point(p)], numbers[start_point(p)]))
    renamed = {ORIGIN: ORIGIN}
    for new, old in enumerate(sequence):
        renamed.update({point(old): point(new) for point in (start_point, end_point)})

    def moved(gap: Gap) -> Gap:
        return Gap(renamed[gap.first], renamed[gap.second], gap.least)

    network = Network(size, map(moved, gaps), semantics.budget)
    written = scheduled(run.steps, times)
    written = [written[old]._replace(label=str(n)) for n, old in enumerate(sequence, 1)]
    try:
        earliest = run if written == run.steps else Simulation(semantics, written, run.epsilon)
    except ScheduleError as error:
        raise InternalError(f"the plan's earliest schedule fails: {error}") from None
    plan = TemporalPlan(
        earliest,
        list(_timed_steps(earliest, network)),
        _order(run, forward, sequence),
        dict.fromkeys(_links(earliest)),
        network,
        {moved(gap): why for gap, why in reasons.items()},
    )
    return plan, earliest


def _needed_gaps(history: History) -> tuple[list[Gap], dict[Gap, Reasons], list[Gap]]:
    """Return the network's gaps, their reasons, and those that point forward in time.

    A gap that follows from the order of the others is left out of the first two.
    """
    run, number_of = history.run, {**history.number_of, ORIGIN: -1}
    widest: dict[tuple[int, int], Number] = {}
    reasons: dict[tuple[int, int], Reasons] = defaultdict(dict)
    for requirement in run.semantics.budget.watched(requirements(history)):
        first, second, least = history.gap(requirement)
        if step_at(first) != step_at(second) and (first != ORIGIN or least > 0):
            if least > widest.setdefault((first, second), least) and ORIGIN in (first, second):
                reasons[first, second].clear()
            widest[first, second] = max(least, widest[first, second])
            if least == widest[first, second] or ORIGIN not in (first, second):
                reasons[first, second][requirement.reason] = requirement.quantity
    gaps = list(_duration_gaps(run))
    candidates = [gap for gap in gaps if is_start(gap.first)]
    candidates += [Gap(*pair, least) for pair, least in widest.items()]
    candidates.sort(key=lambda gap: (number_of[gap.second], -number_of[gap.first]))
    precedence = Precedence(len(run.steps), run.epsilon)
    kept: dict[Gap, Reasons] = {}
    forward = []
    for gap in candidates:
        is_forward = 0 <= number_of[gap.first] < number_of[gap.second]
        if gap[:2] in reasons and not (is_forward and precedence.implies(gap)):
            kept[gap] = reasons[gap[:2]]
        if is_forward:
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
        yield Gap(start_point(position), end_point(position), shortest)
        if longest is not None:
            yield Gap(end_point(position), start_point(position), -longest)


def _timed_steps(run: Simulation, network: Network) -> Iterator[TimedStep]:
    points = (event.point for event in run.events if event.point != ORIGIN)
    latest = network.with_gaps(Gap(point, ORIGIN, -run.makespan) for point in points).latest()
    for position, (_, call, _, start, duration) in enumerate(run.steps):
        assert start is not None
        slack = latest[start_point(position)] - start
        yield TimedStep(position + 1, call[0], call[1:]).timed(start, duration or 0, slack)


def _order(run: Simulation, forward: list[Gap], sequence: list[int]) -> Order:
    """Return which steps must end before which start, over their places in the sequence."""
    place_ending_at = {run.last_point(old): new for new, old in enumerate(sequence)}
    ended: dict[int, int] = defaultdict(int)  # by a point, as bits
    for first, second, _ in run.semantics.budget.watched(forward):
        ended[second] |= ended[first]
        if first in place_ending_at:
            ended[second] |= 1 << place_ending_at[first]
    return Order([ended[start_point(old)] for old in sequence])


def _links(run: Simulation) -> Iterator[Link]:
    """Yield the causal links. One from a timed literal is given as from `init`."""
    history = History(run)
    consumers = [
        (step_at(event.point), event.snap, number - 1) for number, event in enumerate(run.events)
    ]
    for position, span in run.spans.items():
        if run.steps[position].duration:
            last = history.last_at(run.steps[position].start or 0)
            consumers.append((position, span.invariant, last))
    consumers.sort(key=lambda consumer: consumer[0])
    consumers.append((len(run.steps), run.semantics.goal, len(run.events)))
    for position, snap, last in consumers:
        for part in (part for need in snap.needs for part in conjuncts_of(need.condition)):
            if run.semantics.is_basic(part):
                suppliers = history.suppliers(part, last)
                producer = step_at(run.events[suppliers[0]].point) if suppliers else -1
                if producer != position:
                    yield Link(
                        producer + 1 or "init",
                        position + 1 if position < len(run.steps) else "goal",
                        fact_text(*part),
                    )
