"""A plan as people read it, and what a repair has changed in it."""

from collections.abc import Iterable, Iterator
from math import log10

from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import Number, number_text, quotient
from pddl_po.model.problem import Problem
from pddl_po.output.text import Line, wrapped
from pddl_po.plans.counting import LinearizationCount
from pddl_po.plans.plan import Changes, Plan, QuantityWords, Reason, Step
from pddl_po.plans.result import Result

_PHRASES = {
    "provides": "needs {}",
    "protects": "would make {} {other}, but {first} needs {them} {value}",
    "restores": "makes {} {value} again, after {first} has made {them} {other}",
    "constraint": "is bound by {}",
    "separates": "interferes with {first}, as both use {}",
}


def step_text(plan: Plan, step: Step) -> str:
    return f"{step} [new]" if _is_new(plan, step) else str(step)


def _is_new(plan: Plan, step: Step) -> bool:
    return plan._changes is not None and step.id in plan._changes.added


def reason_text(plan: Plan, first: int, second: int) -> str:
    return phrased(plan._explanation.reasons[first, second], first)


def phrased(reasons: dict[Reason, QuantityWords | None], first: int) -> str:
    """Say why a step waits for another, by the first kind of reason that applies."""
    kind = next((kind for kind in _PHRASES if any(r.kind == kind for r in reasons)), None)
    if kind is None:
        return "the planner chose this order"
    chosen = {reason: quantity for reason, quantity in reasons.items() if reason.kind == kind}
    literals = [reason.condition for reason, quantity in chosen.items() if quantity is None]
    phrases = list(_literal_phrases(kind, literals, first))
    phrases += [_numeric_phrase(kind, quantity, first) for quantity in chosen.values() if quantity]
    return "; ".join(dict.fromkeys(phrases))


def _literal_phrases(kind: str, literals: list[str], first: int) -> Iterator[str]:
    """Where a step undoes a negative literal, say so without a double negation."""
    atoms: dict[bool, list[str]] = {}
    for literal in literals:
        is_negative = kind in ("protects", "restores") and literal.startswith("(not ")
        atoms.setdefault(is_negative, []).append(literal[5:-1] if is_negative else literal)
    for is_negative, own in atoms.items():
        value, other = ("false", "true") if is_negative else ("true", "false")
        them = "them" if len(own) > 1 else "it"
        yield _PHRASES[kind].format(
            ", ".join(own), first=first, them=them, value=value, other=other
        )


def _numeric_phrase(kind: str, quantity: QuantityWords, first: int) -> str:
    need, fluent, verb, is_subject = quantity
    if kind == "protects":
        return f"would {verb} {fluent}, and {first} needs {need}"
    if kind == "separates" and verb == "change":
        return _PHRASES[kind].format(fluent, first=first)
    if kind in ("restores", "separates"):
        return f"{verb}s {fluent} only after {first}, as the plan needs {need}"
    if is_subject:
        return f"needs {need}, which {first} {verb}s"
    return f"needs {need}, and {first} {verb}s {fluent}"


def empty_plan_text(plan: Plan) -> str:
    if plan._gives_up:
        return "The plan is empty."
    holds = "will hold by itself" if plan._semantics.problem.timed_literals else "already holds"
    return f"The goal {holds}: the plan is empty."


def plan_lines(plan: Plan, width: int) -> Iterator[Line]:
    waits: dict[int, list[int]] = {}
    for first, second in plan.orderings:
        waits.setdefault(second, []).append(first)
    digits = len(str(len(plan.steps)))
    if not plan.steps:
        yield [(empty_plan_text(plan), "")]
    for number, stage in enumerate(plan.stages, 1):
        freedom = f": {len(stage)} steps, in any order" if len(stage) > 1 else ""
        yield [(f"Stage {number}", "bold blue"), (freedom, "blue")]
        for step in stage:
            lead = [(f"  {step.id:>{digits}}  ", "bold cyan")]
            style = "bold green" if _is_new(plan, step) else "bold"
            yield from wrapped(lead, step_text(plan, step), width, style)
            for first in waits.get(step.id, ()):
                lead = [(f"{'':{digits + 6}}after ", "dim"), (str(first), "cyan"), (": ", "dim")]
                yield from wrapped(lead, reason_text(plan, first, step.id), width, "dim")


def linearization_lines(orders: Iterable[tuple[Step, ...]], width: int) -> Iterator[Line]:
    for number, order in enumerate(orders, 1):
        ids = " ".join(str(step.id) for step in order)
        yield from wrapped([(f"Order {number}: ", "bold blue")], ids or "(empty)", width)


def summary_lines(
    result: Result, plan: Plan, count: LinearizationCount, width: int
) -> Iterator[Line]:
    shape = shape_text(plan, count)
    if result.proved_minimum is not None:
        shape += ", proved minimal" if result.proved_minimum else ", not proved minimal"
    yield from wrapped([], shape, width)
    size = size_text(plan)
    if result.proved_optimal:
        size += ", proved optimal"
    elif result.lower_bound is not None:
        size += f", lower bound {number_text(result.lower_bound)}"
    yield closing_line(result, size)


def temporal_summary_lines(result: Result, plan: Plan, width: int) -> Iterator[Line]:
    if result._metric_bound is not None and not result.proved_optimal:
        yield from wrapped([], _distance_text(plan.cost, result._metric_bound), width)
    yield closing_line(result, size_text(plan) + ", proved optimal" * bool(result.proved_optimal))


def _distance_text(cost: Number, bound: Number) -> str:
    """Give a share too, rounded up to a tenth of a percent, unless the bound is far off."""
    gap = max(cost - bound, bound - cost)
    share = f" ({number_text(quotient(-(-1000 * gap // bound), 10))}%)" if gap <= bound else ""
    side, kind = ("above", "lower") if cost > bound else ("below", "upper")
    distance = f"at most {number_text(gap)}{share} {side} the best"
    return f"{distance}: the {kind} bound is {number_text(bound)}"


def closing_line(result: Result, size: str) -> Line:
    backend = f", backend {result.backend}" if result.backend else ""
    return [(f"{size}{backend}, {result.stats.seconds:.2f} s", "bold green")]


def size_text(plan: Plan) -> str:
    """Give the steps, the makespan if there is one, and the cost unless it is that makespan."""
    makespan = "" if plan.makespan is None else f", makespan {number_text(plan.makespan)}"
    cost = f", {cost_text(plan.cost, plan._semantics.problem)}" * (plan.cost != plan.makespan)
    return counted(len(plan.steps), "step") + makespan + cost


def cost_text(cost: Number, problem: Problem) -> str:
    """A metric that is to be maximized is no cost."""
    is_maximized = problem.metric is not None and problem.metric.is_maximized
    return f"{'value' if is_maximized else 'cost'} {number_text(cost)}"


def shape_text(plan: Plan, count: LinearizationCount) -> str:
    return f"{_count_text(count)}, flex {plan.flex:.2f}, critical path {plan.critical_path}"


def _count_text(count: LinearizationCount) -> str:
    if count.value < 10**12:
        return ("" if count.exact else "at least ") + counted(count.value, "linearization")
    exponent = int(log10(count.value))
    leading = count.value // 10 ** (exponent - 1) / 10
    return f"{'about' if count.exact else 'at least'} {leading}e{exponent} linearizations"


def change_summary(changes: Changes) -> str:
    if changes.added or changes.dropped:
        return f"{counted(len(changes.added), 'step')} added, {len(changes.dropped):,} dropped"
    if changes.causes:
        return "The same steps still work, in another order or at other times"
    return "The plan still works, and no step has changed"


def change_lines(changes: Changes, width: int) -> Iterator[Line]:
    for heading, items in (("The old plan fails:", changes.causes), ("Dropped:", changes.dropped)):
        if items:
            yield [(heading, "bold red")]
        for item in items:
            yield from wrapped([("  - ", "dim")], item, width)
    yield from wrapped([], f"{change_summary(changes)}.", width, "bold green")
    yield []
