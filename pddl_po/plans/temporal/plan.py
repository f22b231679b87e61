"""The plan for a temporal task: a partial order with numbers on its edges."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NoReturn

from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, number_text, simplest
from pddl_po.plans.order import Order
from pddl_po.plans.plan import CausalStructure, Dispatch, Edge, Link, Plan, Reasons, Step, Structure
from pddl_po.plans.temporal.dispatch import dispatch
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
from pddl_po.plans.temporal.simulation import Simulation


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
        self,
        run: Simulation,
        steps: Sequence[TimedStep],
        order: Order,
        links: Iterable[Link],
        network: Network,
        gap_reasons: dict[Gap, Reasons],
    ) -> None:
        explain = partial(_explanation, tuple(links), order, gap_reasons)
        super().__init__(run.semantics, steps, Structure(order, explain), run.cost)
        self.makespan = simplest(run.makespan)
        self.epsilon = run.epsilon
        self.network = tuple(_edges(network.gaps))
        self._gaps = network.gaps
        self._gap_reasons = gap_reasons
        self._durative = frozenset(position + 1 for position in run.spans)
        self._happenings = [(event.time, event.point, event.snap) for event in run.events]

    def __repr__(self) -> str:
        return f"<Plan of {len(self.steps)} steps, makespan {number_text(self.makespan)}>"

    def dispatch(
        self,
        now: "float | Number",
        started: "Mapping[int, float | Number] | None" = None,
        ended: "Mapping[int, float | Number] | None" = None,
    ) -> Dispatch:
        return dispatch(self.steps, self._gaps, self._gap_reasons, now, started or {}, ended or {})

    def _has_no_linearizations(self, *_: object, **__: object) -> NoReturn:
        raise UsageError(
            "the steps of a temporal plan may have to overlap: use its `network`, or `dispatch`"
        )

    ready = linearizations = count_linearizations = sample_linearizations = _has_no_linearizations


def _explanation(
    links: tuple[Link, ...], order: Order, gap_reasons: dict[Gap, Reasons]
) -> CausalStructure:
    reasons: dict[tuple[int, int], Reasons] = {(a + 1, b + 1): {} for a, b in order.reduction()}
    for gap, found in gap_reasons.items():
        if ORIGIN not in gap[:2]:
            pair = step_at(gap.first) + 1, step_at(gap.second) + 1
            reasons.setdefault(pair, {}).update(found)
    return CausalStructure(links, reasons)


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


def point_name(point: int) -> str:
    if point == ORIGIN:
        return "origin"
    return f"{step_at(point) + 1}:{'start' if is_start(point) else 'end'}"


def _edges(gaps: list[Gap]) -> Iterator[Edge]:
    """Join the gaps between two points into one edge. The durations come first."""
    bounds: dict[tuple[int, int], tuple[Number, Number | None]] = {}
    for first, second, least in sorted(gaps, key=lambda g: (g.second == ORIGIN, g.least < 0)):
        if (second, first) in bounds or second == ORIGIN:
            bounds[second, first] = bounds.get((second, first), (0,))[0], simplest(-least)
        else:
            bounds[first, second] = simplest(least), None
    for first, second in sorted(bounds, key=lambda p: (step_at(p[0]) != step_at(p[1]), p[1], p[0])):
        yield Edge(point_name(first), point_name(second), *bounds[first, second])
