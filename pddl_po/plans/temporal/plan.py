"""The plan for a temporal task: a partial order with numbers on its edges."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NoReturn

from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, number_text, simplest
from pddl_po.plans.frontier import Frontier
from pddl_po.plans.plan import Dispatch, Edge, Plan, Reasons, Step, Window
from pddl_po.plans.semantics.interpreter import GroundStep
from pddl_po.plans.temporal.explanation import Grounds
from pddl_po.plans.temporal.history import History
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


class TimedStep(Step):
    """A step with its place in the earliest schedule. A plain action's duration is 0."""

    _times: tuple[Number, Number, Number]

    def timed(self, start: Number, duration: Number, slack: Number) -> "TimedStep":
        self._times = simplest(start), simplest(duration), simplest(slack)
        return self

    @property
    def start(self) -> Number:
        return self._times[0]

    @property
    def duration(self) -> Number:
        return self._times[1]

    @property
    def slack(self) -> Number:
        return self._times[2]


class TemporalPlan(Plan):
    """Every schedule that satisfies `network` is valid. Steps are numbered by their starts."""

    steps: tuple[TimedStep, ...]
    makespan: Number
    network: tuple[Edge, ...]
    epsilon: Number

    def __init__(
        self, history: History, steps: Sequence[TimedStep], gaps: list[Gap], grounds: Grounds
    ) -> None:
        """`history` is that of the earliest schedule."""
        run = history.run
        structure = partial(grounds.structure, history)
        super().__init__(run.semantics, steps, structure, run.cost, run.violated)
        self.makespan = simplest(run.makespan)
        self.epsilon = run.epsilon
        self.network = tuple(_edges(gaps))
        self._gaps = gaps
        self._durative = frozenset(position + 1 for position in run.spans)
        self._run = run
        self._grounds = grounds

    @property
    def _gap_reasons(self) -> dict[Gap, Reasons]:
        return self._grounds.gap_reasons

    @cached_property
    def _happenings(self) -> list[tuple[Number, int, GroundStep]]:
        return [(self._run.clock.time(e.tick), e.point, e.snap) for e in self._run.events]

    def __repr__(self) -> str:
        return f"<Plan of {len(self.steps)} steps, makespan {number_text(self.makespan)}>"

    def dispatch(
        self,
        now: "float | Number",
        started: "Mapping[int, float | Number] | None" = None,
        ended: "Mapping[int, float | Number] | None" = None,
    ) -> Dispatch:
        """Say which steps may start, from the starts and ends observed so far.

        An observed duration replaces the planned one. The plan is broken only if that leaves its
        network with no schedule. Each call solves the whole network in exact numbers; the
        executive, which must answer each event quickly, updates its own in executive/agenda.py.
        """
        now = _time(now)
        observed = self._observed(now, started or {}, ended or {})
        points = [start_point(step.id - 1) for step in self.steps]
        points += [end_point(step - 1) for step in sorted(self._durative)]
        facts = [Gap(ORIGIN, point, observed.get(point, now)) for point in points]
        facts += [Gap(point, ORIGIN, -time) for point, time in observed.items()]
        network = Network(len(self.steps), [*self._still_binding(observed, now), *facts], Budget())
        try:
            earliest, latest = network.earliest(), network.latest()
        except InconsistencyError as error:
            return Dispatch(broken=self._why_broken(error.cycle))

        def windows(chosen: Iterable[int]) -> list[Window]:
            return [Window(self.steps[step_at(p)], earliest[p], latest.get(p)) for p in chosen]

        pending = [point for point in points if point not in observed]
        free = Frontier(filter(is_start, pending), self._waits(observed), in_one_go=True).free()
        return Dispatch(
            ready=windows(point for point in free if earliest[point] <= now),
            upcoming=windows(point for point in free if earliest[point] > now),
            running=windows(point for point in pending if start_point(step_at(point)) in observed),
            is_done=not pending,
        )

    def _observed(
        self, now: Number, started: Mapping[int, object], ended: Mapping[int, object]
    ) -> dict[int, Number]:
        """Check the given times, and return them by point. A plain action's end is ignored."""
        observed: dict[int, Number] = {}
        for times, point in ((started, start_point), (ended, end_point)):
            for step, value in times.items():
                if step not in range(1, len(self.steps) + 1):
                    raise UsageError(f"the plan has no step {step!r}")
                if not 0 <= (time := _time(value)) <= now:
                    raise UsageError(f"a time of step {step} is not between 0 and now")
                if point is end_point and time < observed.get(start_point(step - 1), now + 1):
                    raise UsageError(f"step {step} cannot end before it has started")
                if point is start_point or step in self._durative:
                    observed[point(step - 1)] = time
        return observed

    def _still_binding(self, observed: dict[int, Number], now: Number) -> Iterator[Gap]:
        """Yield the gaps, without the duration of a step that has ended.

        Durations are the gaps that have no reasons. That of an overdue step is extended to now.
        """
        for gap in self._gaps:
            start, end = sorted(gap[:2])
            if gap in self._gap_reasons or start not in observed:
                yield gap
            elif end not in observed:
                is_longest = gap.first == end
                yield Gap(end, start, min(gap.least, observed[start] - now)) if is_longest else gap

    def _waits(self, observed: dict[int, Number]) -> Iterator[tuple[int, int, bool]]:
        """Yield each point still to come, one that waits for it, and whether time must pass."""
        for first, second, least in self._gaps:
            is_to_come = first != ORIGIN and first not in observed
            if least >= 0 and is_to_come and first != end_point(step_at(second)):
                yield first, second, least > 0

    def _why_broken(self, cycle: list[Gap]) -> str:
        """Blame a deadline if the cycle has one, and else the last gap that has a reason."""
        suspects = (gap for gap in reversed(cycle) if gap in self._gap_reasons)
        gap = max(suspects, key=lambda gap: gap.second == ORIGIN)
        needs = (reason.condition for reason in self._gap_reasons[gap])
        return bound_text(gap, needs, self._step_name, is_missed=True)

    def _step_name(self, position: int) -> str:
        return f"step {position + 1} {self.steps[position]}"

    def _has_no_linearizations(self, *_: object, **__: object) -> NoReturn:
        raise UsageError(
            "the steps of a temporal plan may have to overlap: use its `network`, or `dispatch`"
        )

    ready = linearizations = count_linearizations = sample_linearizations = _has_no_linearizations


def _time(value: object) -> Number:
    try:
        return exact(value)
    except ValueError:
        raise UsageError(f"a time must be a number, not {value!r}") from None


def times_with_links_apart(plan: TemporalPlan) -> dict[int, tuple[Number, Number]]:
    """Return each step's start and duration, with epsilon after the steps that supply it.

    An invariant needs no such gap, but an executive that rounds times may miss the link without
    one. A gap for which the network has no room is left out.
    """
    wanted = {
        Gap(
            (end_point if producer in plan._durative else start_point)(producer - 1),
            start_point(consumer - 1),
            plan.epsilon,
        )
        for producer, consumer, _ in plan.links
        if isinstance(producer, int) and isinstance(consumer, int)
        if plan._order.precedes(producer - 1, consumer - 1)
    }.difference(plan._gaps)
    while True:
        try:
            times = Network(len(plan.steps), [*plan._gaps, *sorted(wanted)], Budget()).earliest()
            break
        except InconsistencyError as error:
            wanted.remove(max(wanted.intersection(error.cycle)))
    spans = ((times[start_point(p)], times[end_point(p)]) for p in range(len(plan.steps)))
    return {step: (start, max(end - start, 0)) for step, (start, end) in enumerate(spans, 1)}


def bound_text(
    gap: Gap, needs: Iterable[str], name: Callable[[int], str], is_missed: bool = False
) -> str:
    """Say what a gap demands, or that it `is_missed`. `name` names the step at a position."""
    conditions = ", ".join(dict.fromkeys(needs))
    must, as_it_must = ("cannot", ", as it must") if is_missed else ("must", ",")

    def words(point: int) -> tuple[str, str]:
        return name(step_at(point)), "start" if is_start(point) else "end"

    if gap.second == ORIGIN:
        step, verb = words(gap.first)
        return f"{step} {must} {verb} by {number_text(-gap.least)}{as_it_must} for {conditions}"
    step, verb = words(gap.second)
    if gap.first == ORIGIN:
        return f"{step} may not {verb} before {number_text(gap.least)}, for {conditions}"
    other, other_verb = words(gap.first)
    if gap.least < 0:
        subject = "it" if other == step else step
        limit = f"within {number_text(-gap.least)} after {subject} {verb}s"
        return f"{other} {must} {other_verb} {limit}{as_it_must} for {conditions}"
    return f"{step} {must} {verb} after {other} {other_verb}s{as_it_must} for {conditions}"


def point_name(point: int) -> str:
    if point == ORIGIN:
        return "origin"
    return f"{step_at(point) + 1}:{'start' if is_start(point) else 'end'}"


def _edges(gaps: list[Gap]) -> Iterator[Edge]:
    """Join the gaps between two points into one edge. The durations come first."""
    bounds: dict[tuple[int, int], tuple[Number, Number | None]] = {}
    widest = {gap[:2]: gap for gap in gaps}
    widest.update({gap[:2]: gap for gap in sorted(gaps) if gap.least > widest[gap[:2]].least})
    for first, second, least in sorted(
        widest.values(), key=lambda g: (g.second == ORIGIN, g.least.numerator < 0)
    ):
        if (second, first) in bounds or second == ORIGIN:
            bounds[second, first] = bounds.get((second, first), (0,))[0], simplest(-least)
        else:
            bounds[first, second] = simplest(least), None
    for first, second in sorted(bounds, key=lambda p: (step_at(p[0]) != step_at(p[1]), p[1], p[0])):
        yield Edge(point_name(first), point_name(second), *bounds[first, second])
