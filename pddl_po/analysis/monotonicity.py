"""Which steps may improve the metric. An optimal search needs there to be none."""

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import UnsupportedError
from pddl_po.model.formulas import fact_text
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import COST, constant_of
from pddl_po.task.operators import Task


def check_monotonicity(analysis: Analysis) -> None:
    """Raise UnsupportedError, at the metric, unless it is proved that no step improves it."""
    problem = analysis.problem
    if problem.metric is not None and (doubt := _doubt(analysis)):
        message = f"the best plan under this metric cannot be proved: {doubt}"
        hint = "an optimal search needs a metric that never improves along a plan"
        raise UnsupportedError(
            [problem.source.diagnostic("error", "unsupported", problem.metric.at, message, hint)]
        )


def is_monotonic(analysis: Analysis) -> bool:
    return analysis.problem.metric is None or not _doubt(analysis)


def gaining_operators(task: Task, measured: frozenset[str]) -> list[int]:
    """Return those that may cost less than 0, or that change a `measured` function."""
    gaining = {o for o in range(task.operator_count) if task.cost(o) < 0}
    if (numbers := task.numbers) is not None:
        for operator, effects in enumerate(numbers.effects):
            for _, variable, _, amount in effects:
                if variable == COST:
                    is_gaining = (charge := constant_of(amount)) is None or charge < 0
                else:
                    is_gaining = numbers.fluents[variable][0] in measured
                if is_gaining:
                    gaining.add(operator)
    return sorted(gaining)


def why_not_a_sum(problem: Problem) -> str | None:
    """Say why the metric is not its value at the start plus the costs of the steps, if so."""
    linear = metric_weights(problem)
    if linear is None:
        return "it is not linear"
    for fluent in linear[0]:
        if fluent not in problem.values and fluent[0] in problem.domain.assigned_functions:
            return f"{fact_text(fluent)} starts without a value"
    return None


def _doubt(analysis: Analysis) -> str | None:
    task = analysis.task
    if doubt := why_not_a_sum(analysis.problem):
        return doubt
    gaining = None
    if min(task.class_costs, default=0) < 0:
        gaining = next((o for o in range(task.operator_count) if task.cost(o) < 0), None)
    effects = (effect for own in task.numbers.effects for effect in own) if task.numbers else ()
    if gaining is None and any(effect.variable == COST for effect in effects):
        analysis.check_bounds()
        gaining = analysis.bounds.may_gain()
    if gaining is None:
        return None
    call = task.call(gaining)
    return f"{'breaking a preference' if is_made_up(call[0]) else fact_text(call)} may improve it"
