"""What it costs to violate a preference, and the metric of a problem whose steps pay that."""

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import counted_name, violation_count
from pddl_po.model.formulas import Atom, Expression, Operation
from pddl_po.model.problem import Metric, Problem
from pddl_po.model.substitution import Substitution
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.task.metric import metric_weights

_FINES = "all fines"


class Prices:
    """Under a linear metric all violations go to one account. Otherwise each name has its own."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        linear = metric_weights(problem)
        self._weights = linear[0] if linear else None
        self._accounts: dict[str, Atom] = {}

    def of(self, name: str) -> "Number":
        """Return what a violation adds to its account; 0 if it makes no difference."""
        count = violation_count(name)
        if self._weights is None:
            return int(count.predicate in self._problem.functions_measured)
        return self._weights.get(count.words, 0)

    def may_pay_off(self, name: str) -> bool:
        """Tell whether a plan could gain by owning up to a violation that it does not have."""
        return self._weights is None or self.of(name) < 0

    def account(self, name: str, new: ProblemBuilder) -> Atom:
        function = f"violations of {name}" if self._weights is None else _FINES
        if function not in self._accounts:
            self._accounts[function] = new.function(function)
            new.values[function,] = 0
        return self._accounts[function]

    def metric(self) -> Metric | None:
        """Return the metric with the accounts in the place of `is-violated`."""
        if (metric := self._problem.metric) is None:
            return None
        expression = Substitution(self._counted).expression(metric.expression)
        if fines := self._accounts.get(_FINES):
            expression = Operation("-" if metric.is_maximized else "+", (expression, fines))
        return metric._replace(expression=_folded(expression))

    def _counted(self, fluent: Atom) -> Expression:
        name = counted_name(fluent.predicate)
        return fluent if name is None else self._accounts.get(f"violations of {name}", 0)


def _folded(expression: Expression) -> Expression:
    """Drop the terms that are 0, as there may be thousands."""
    if not isinstance(expression, Operation):
        return expression
    operands = tuple(map(_folded, expression.operands))
    if expression.operator == "+" and 0 in operands:
        return operands[operands[0] == 0]
    if (
        expression.operator == "*"
        and 0 in operands
        and not any(isinstance(o, tuple) for o in operands)
    ):
        return 0
    return expression._replace(operands=operands)
