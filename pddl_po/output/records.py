"""Results for programs: JSON, and the plan formats of the IPC and of POPF."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number, integer_text, number_text, quotient
from pddl_po.plans.counting import LinearizationCount
from pddl_po.plans.plan import JSON_FORMAT, Link, Plan, Step, Violation
from pddl_po.plans.result import Result

_DIAGNOSTIC_KEYS = (
    "severity",
    "code",
    "file",
    "line",
    "column",
    "end_line",
    "end_column",
    "message",
    "hint",
)


def json_number(number: Number) -> int | float:
    """Return a number as JSON has it. A fraction that is too large for a float is rounded."""
    return float(number) if number.denominator > 1 and -1e300 < number < 1e300 else round(number)


def exact_json(record: dict[str, Any]) -> str:
    """Write a Fraction with all its decimals, which `json` can do only by way of a string."""

    def marked(number: Number) -> object:
        text = number_text(number)
        return json_number(number) if "/" in text else f"\0{text}"

    return re.sub(r'"\\u0000(-?[\d.]+)"', r"\1", json.dumps(record, default=marked))


def result_record(result: Result) -> dict[str, Any]:
    stats = result.stats
    optional: dict[str, Any] = {
        "backend": result.backend,
        "cost": None if result.cost is None else json_number(result.cost),
        "makespan": None if result.makespan is None else json_number(result.makespan),
        "lower_bound": None if result.lower_bound is None else json_number(result.lower_bound),
        "proved_optimal": result.proved_optimal,
        "explanation": result.explanation,
        "failing_order": result.failing_order or None,
        "proved_minimum": result.proved_minimum,
        "guaranteed": result.guaranteed,
        "clash": result.clash,
        "largest_variation": result.largest_variation and json_number(result.largest_variation),
    }
    if result.cost is not None:
        optional["violated"] = list(map(violation_record, result.violated))
    if result.plan is not None:
        optional["unreached"] = result.unreached
    return {
        "format": JSON_FORMAT,
        "status": result.status,
        **{key: value for key, value in optional.items() if value is not None},
        "stats": {
            "generated": stats.generated,
            "expanded": stats.expanded,
            "seconds": round(stats.seconds, 4),
            "phase_seconds": {phase: round(seconds, 4) for phase, seconds in stats.phases.items()},
        },
        "diagnostics": list(map(diagnostic_record, result.diagnostics)),
    }


def violation_record(violation: Violation) -> dict[str, Any]:
    name, condition, cost, step = violation
    return {"name": name, "condition": condition, "cost": json_number(cost), "step": step}


def diagnostic_record(diagnostic: Diagnostic) -> dict[str, Any]:
    return {key: getattr(diagnostic, key) for key in _DIAGNOSTIC_KEYS}


def plan_record(plan: Plan) -> dict[str, Any]:
    """Return a plan's JSON fields. Times stay exact, as rounding could make the plan invalid."""
    record: dict[str, Any] = {
        "steps": list(map(_step_record, plan.steps)),
        "orderings": plan.orderings,
        "reasons": [
            {"from": first, "to": second, "kind": kind, "condition": condition}
            for (first, second), reasons in plan.reasons.items()
            for kind, condition in reasons
        ],
        "links": list(map(link_record, plan.links)),
        "flex": plan.flex,
        "critical_path": plan.critical_path,
    }
    if plan.network is not None and plan.epsilon is not None:
        edges = [dict(zip(("from", "to", "min", "max"), e, strict=True)) for e in plan.network]
        record.update(epsilon=json_number(plan.epsilon), network=edges, linearizations=None)
    if changes := plan._changes:
        record.update(added=changes.added, dropped=changes.dropped)
    return record


def link_record(link: Link) -> dict[str, Any]:
    return {"from": link.producer, "to": link.consumer, "condition": link.condition}


def _step_record(step: Step) -> dict[str, Any]:
    times = {"start": step.start, "duration": step.duration, "slack": step.slack}
    known = {key: time for key, time in times.items() if time is not None}
    return {"id": step.id, "action": step.action, "args": step.args, **known}


def plan_json(
    result: Result, plan: Plan, count: LinearizationCount, orders: Iterable[tuple[Step, ...]] | None
) -> Iterator[str]:
    """Yield the object in pieces, as its linearizations need not fit in memory.

    If their listing is cut short, the object is closed with the status `limit`.
    """
    counted = {"count": integer_text(count.value), "exact": count.exact}
    record = {**result_record(result), **plan_record(plan)}
    if orders is None:
        listed = {**counted, "orders": [[step.id for step in plan.steps]]}
        yield json.dumps({**record, "linearizations": listed}) + "\n"
        return
    yield f'{{"linearizations": {json.dumps(counted)[:-1]}, "orders": ['
    try:
        for number, order in enumerate(orders):
            yield ", " * bool(number) + json.dumps([step.id for step in order])
    except (LimitError, KeyboardInterrupt) as error:
        record.update(status="limit", explanation=str(error) or "interrupted")
        yield f"]}}, {json.dumps(record)[1:]}\n"
        raise
    yield f"]}}, {json.dumps(record)[1:]}\n"


def ipc_text(plan: Plan, order: Iterable[Step]) -> str:
    if plan.makespan is None:
        lines = [f"{step}\n" for step in order]
        kind = "general" if plan._semantics.problem.metric else "unit"
    else:
        durative = {edge.target for edge in plan.network or ()}
        lines = [
            _stamped(s, s.start or 0, s.duration if f"{s.id}:end" in durative else None)
            for s in plan.steps
        ]
        lines.append(f"; makespan = {number_text(plan.makespan)}\n")
        kind = "general"
    if plan._gives_up:
        from pddl_po.output.concessions import comments

        lines += comments(plan)
    return "".join(lines) + f"; cost = {number_text(plan.cost)} ({kind} cost)\n"


def popf_text(plan: Plan, seconds: float) -> str:
    """Write what ROSPlan scans for. Steps without times get a thousandth each."""
    from pddl_po.plans.temporal.plan import TemporalPlan, times_with_links_apart

    if isinstance(plan, TemporalPlan):
        times = times_with_links_apart(plan)
    else:
        times = {step.id: (quotient(step.id - 1, 1000), 0) for step in plan.steps}
    steps = sorted(plan.steps, key=lambda step: times[step.id][0])
    lines = [_stamped(step, *times[step.id]) for step in steps]
    return f";;;; Solution Found\n; Time {seconds:.2f}\n{''.join(lines)}"


def _stamped(step: Step, start: Number, duration: "Number | None") -> str:
    lasting = "" if duration is None else f" [{_decimals(duration)}]"
    return f"{_decimals(start)}: {step}{lasting}\n"


def _decimals(time: Number) -> str:
    whole, _, fraction = number_text(time).partition(".")
    return whole if "/" in whole else f"{whole}.{fraction:0<3}"
