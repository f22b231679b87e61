"""What the violated preferences of a plan cost, and the words for a broken constraint."""

from collections.abc import Callable, Sequence

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.numbers import Number, number_text, simplest
from pddl_po.model.constraints import counted_name
from pddl_po.model.formulas import fluents_in
from pddl_po.model.problem import Problem
from pddl_po.plans.constraints.trajectory import Breach, Violated, counts_of
from pddl_po.plans.plan import Violation
from pddl_po.plans.semantics.arithmetic import ground_term
from pddl_po.plans.semantics.bounds import weights_of
from pddl_po.plans.semantics.state import LiftedState, metric_value


def priced(
    violated: Sequence[Violated], final: LiftedState, total_time: Number
) -> tuple[Number, tuple[Violation, ...]]:
    """Return the metric and the violations, in file order: the domain's, then the problem's."""
    problem, counts = final.semantics.problem, counts_of(violated)
    value = metric_value(final, total_time, counts)
    sign = -1 if problem.metric and problem.metric.is_maximized else 1
    weights = _weights(problem)

    def price(name: str) -> Number:
        if weights is not None:
            return weights.get(name, 0)
        return value - metric_value(final, total_time, {**counts, name: counts[name] - 1})

    prices = {name: simplest(sign * price(name)) for name in counts}

    def place(each: Violated) -> tuple[bool, int]:
        return each.rule.written.source is not problem.domain.source, each.rule.written.at

    return value, tuple(
        Violation(rule.name or None, rule.text, prices[rule.name or ""], step)
        for rule, step in sorted(violated, key=place)
    )


def weighed_names(problem: Problem) -> set[str]:
    """Return the names of the preferences whose violations can change the metric."""
    if (weights := _weights(problem)) is not None:
        return {name for name, weight in weights.items() if weight}
    assert problem.metric is not None
    names = (counted_name(fluent.predicate) for fluent in fluents_in(problem.metric.expression))
    return {name for name in names if name is not None}


def _weights(problem: Problem) -> "dict[str, Number] | None":
    """Return what one violation of each name adds to the metric; None if that is not linear."""
    if problem.metric is None:
        return {}
    weights = weights_of(ground_term(problem.metric.expression, {}, problem))
    if weights is None:
        return None
    names = ((counted_name(fluent[0]), weight) for fluent, weight in weights.items() if fluent)
    return {name: weight for name, weight in names if name is not None}


def breach_text(breach: Breach, name: Callable[[int], str]) -> str:
    """Word a breach. `name` describes the step or happening that leads to a state after 0."""
    instance, state, since, deadline = breach
    note, operator = breach_note(breach), instance.constraint.operator
    constraint = f"the constraint {instance.text} at {note.file}:{note.line}"
    if since is None:
        return f"{name(state) if state else 'the initial state'} breaks {constraint}"
    cause = name(since) if since else "the initial state"
    if operator in ("hold-during", "hold-after"):
        return f"{constraint} is broken, as its condition is false from {cause} on"
    if operator in ("sometime-after", "always-within"):
        constraint += f", which {cause} sets off"
    if state is None or deadline is None:
        return f"the plan ends without meeting {constraint}"
    return f"time {number_text(deadline)} passes before {name(state)} without meeting {constraint}"


def breach_note(breach: Breach) -> Diagnostic:
    """Point at the constraint in its file."""
    constraint = breach.instance.constraint
    message = "the plan breaks this constraint"
    return constraint.source.diagnostic("note", "invalid-plan", constraint.at, message)
