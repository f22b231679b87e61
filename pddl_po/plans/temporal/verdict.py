"""Judge a time-stamped plan, and decide whether every schedule of a network is one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number, exact, number_text, quotient, simplest, time_scale
from pddl_po.core.options import DEFAULT_EPSILON
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.plan import Edge
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.history import History
from pddl_po.plans.temporal.network import (
    ORIGIN,
    STANDINGS,
    Gap,
    InconsistencyError,
    Network,
    Precedence,
    Standing,
    end_point,
    start_point,
)
from pddl_po.plans.temporal.requirements import Requirements
from pddl_po.plans.temporal.simulation import TOLERANCE, ScheduleError, Simulation
from pddl_po.plans.validation.verdict import (
    Rejection,
    check_order_size,
    other_failures,
    rejection_of,
)

_MAX_SUSPECTS = 50


def judge_timed(
    semantics: Semantics, plan: WrittenPlan, epsilon: "Number | None"
) -> Simulation | Rejection:
    """Return the run of the plan's own schedule, if that and its network are valid."""
    epsilon = epsilon or plan.epsilon or exact(DEFAULT_EPSILON)
    try:
        run = Simulation(semantics, plan.steps, epsilon)
        if plan.network is not None:
            check_network(run, plan.network)
    except ScheduleError as error:
        explanation = str(error) + (other_failures(error.failure) if error.failure else "")
        if error.is_too_close and plan.network is None:
            with suppress(ScheduleError):
                least = Simulation(semantics, plan.steps, 0).least_gap or 0
                explanation += f"\nwith `--epsilon {number_text(least)}` the plan is valid"
        step = None if error.position is None else plan.steps[error.position]
        rejection = rejection_of(plan, explanation, step)
        if error.failure is None or error.failure.breach is None:
            return rejection
        from pddl_po.plans.constraints.violations import breach_note

        notes = *rejection.diagnostics, breach_note(error.failure.breach)
        return rejection._replace(diagnostics=notes)
    return run


def check_network(run: Simulation, edges: Sequence[Edge]) -> None:
    """Raise ScheduleError if some schedule fails, or LimitError if that cannot be decided.

    For each gap that is in doubt, schedules without it are tried. No preference makes one fail.
    """
    check_order_size(len(run.steps))
    network = network_of(run, edges)
    try:
        earliest = _simulate_earliest(run, network)
    except InconsistencyError:
        raise ScheduleError("no schedule satisfies the network", None) from None
    if not doubtful_gaps(Requirements(History(earliest)), network, ["hard"]):
        return
    # A gap that follows from other doubtful ones may be the one whose lack shows a fault.
    earliest = Simulation(run.semantics, earliest.steps, run.epsilon, is_exhaustive=True)
    network = network_of(earliest, edges)
    doubtful = doubtful_gaps(Requirements(History(earliest)), network, ["hard"])
    shortfalls = run.epsilon, 1000 * run.epsilon, earliest.makespan + 1
    for first, second, least in doubtful[:_MAX_SUSPECTS]:
        lowest = network.least_gap(first, second)
        for shortfall in map(earliest.clock.ticks, shortfalls):
            most = least - shortfall if lowest is None else max(least - shortfall, lowest)
            _simulate_earliest(earliest, network.with_gaps([Gap(second, first, -most)]))
    raise LimitError(
        "no schedule that was tried fails, but those of the network work in different ways"
    )


def doubtful_gaps(
    requirements: Requirements, network: Network, standings: Sequence[Standing] = STANDINGS
) -> list[Gap]:
    """Return what a network must imply, and does not, for all schedules to work as this one."""
    history = requirements.history
    implies = _Implication(network, history)
    needed = [*_duration_gaps(history.run), *map(history.gap, requirements.all(implies, standings))]
    return [gap for gap in dict.fromkeys(needed) if not implies(gap)]


def network_of(run: Simulation, edges: Sequence[Edge]) -> Network:
    """Return the network of some edges, in the ticks of a run."""
    gaps = [Gap(start_point(position), end_point(position), 0) for position in sorted(run.spans)]
    points = {"origin": ORIGIN}
    for position, step in enumerate(run.steps):
        points[f"{step.label}:start"] = start_point(position)
        points[f"{step.label}:end"] = run.last_point(position)
    for source, target, least, most in edges:
        if least is not None:
            gaps.append(Gap(points[source], points[target], run.clock.ticks(least)))
        if most is not None:
            gaps.append(Gap(points[target], points[source], -run.clock.ticks(most)))
    return Network(len(run.steps), gaps, run.semantics.budget)


def _simulate_earliest(run: Simulation, network: Network) -> Simulation:
    steps = scheduled(run.steps, network.earliest(), run.clock.time)
    try:
        return run.rescheduled(steps)
    except ScheduleError as error:
        text = f"in a schedule that the network allows, {error}"
        raise ScheduleError(text, error.position, failure=error.failure) from None


def scheduled(
    steps: Sequence[WrittenStep], times: list[Number], unit: Callable[[Number], Number] = simplest
) -> list[WrittenStep]:
    """Give steps the times of their points. A plain action's unused end gives a duration of 0."""
    spans = ((times[start_point(p)], times[end_point(p)]) for p in range(len(steps)))
    return [
        step._replace(start=unit(start), duration=unit(max(end - start, 0)))
        for step, (start, end) in zip(steps, spans, strict=True)
    ]


def is_pinned(run: Simulation, position: int) -> bool:
    """Tell whether a step would work otherwise if its duration were chosen otherwise."""
    span = run.spans[position]
    has_invariant = span.invariant.needs or (
        run.monitor and run.monitor.needs(position, "over all")
    )
    if not run.steps[position].duration and (has_invariant or span.is_ordered):
        return True
    return span.timing.reads_duration and not span.timing.is_fixed


def _duration_gaps(run: Simulation) -> Iterator[Gap]:
    ticks, tolerance = run.clock.ticks, run.clock.ticks(TOLERANCE)
    for position, span in run.spans.items():
        shortest = ticks(span.shortest) - tolerance
        longest = None if span.longest is None else ticks(span.longest) + tolerance
        duration = ticks(run.steps[position].duration or 0)
        if is_pinned(run, position):
            shortest = longest = duration
        elif span.is_ordered:
            shortest = min(duration, ticks(quotient(1, time_scale(run.epsilon))))
        yield Gap(start_point(position), end_point(position), shortest)
        if longest is not None:
            yield Gap(end_point(position), start_point(position), -longest)


class _Implication:
    """Tells whether a network implies a gap. Most follow without a search for paths."""

    def __init__(self, network: Network, history: History) -> None:
        self._network = network
        self._direct: dict[tuple[int, int], Number] = {}
        for first, second, least in network.gaps:
            self._direct[first, second] = max(least, self._direct.get((first, second), least))
        self._precedence = Precedence(len(history.run.steps), history.run.separation)
        for gap in sorted(network.gaps, key=lambda gap: history.number_of.get(gap.second, 0)):
            if gap.least >= 0:
                self._precedence.add(gap)

    @cached_property
    def _latest(self) -> "dict[int, Number]":
        return self._network.latest()

    def __call__(self, gap: Gap) -> bool:
        first, second, least = gap
        if self._direct.get((first, second), least - 1) >= least or self._precedence.implies(gap):
            return True
        if second == ORIGIN:
            return first in self._latest and self._latest[first] <= -least
        lowest = self._network.least_gap(first, second)
        return lowest is not None and lowest >= least
