"""The metric as a weighted sum, which is to be made small."""

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.task import numeric
from pddl_po.task.numeric import Linear, Polynomial, polynomial_of, scaled


def metric_weights(problem: Problem) -> "tuple[dict[Fact, Number], Number] | None":
    """Return what a unit of each fluent costs, and a unit of time; None if that is not constant."""
    if problem.metric is None:
        return {}, 1
    numbers: dict[Fact, int] = {}

    def read(fluent: Fact) -> Polynomial:
        if fluent in problem.values and fluent[0] not in problem.domain.changing_functions:
            return Linear((), problem.values[fluent])
        return numeric.variable(numbers.setdefault(fluent, len(numbers)))

    metric = polynomial_of(problem.metric.expression, {}, read)
    metric = scaled(metric, -1 if problem.metric.is_maximized else 1)
    if not isinstance(metric, Linear):
        return None
    fluents = list(numbers)
    weights = {fluents[number]: weight for number, weight in metric.terms}
    return weights, sum(weights.pop(f) for f in list(weights) if problem.is_total_time(f))


def rewards_steps(problem: Problem) -> bool:
    """Tell whether some step might improve the metric, so that no goal need ask for it."""
    if (weights := metric_weights(problem)) is None:
        return True
    signs = {(fluent[0], weight > 0) for fluent, weight in weights[0].items() if weight}
    return any(
        (update.fluent.predicate, is_cost) in signs
        and update.operator != ("increase" if is_cost else "decrease")
        for update in problem.domain.updates
        for is_cost in (True, False)
    )
