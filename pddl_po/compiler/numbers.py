"""Ground the comparisons and updates of a problem, and price its operators.

A static fluent becomes its value. A counter, which is only increased or decreased and which nothing
but the metric reads, becomes a part of the operators' costs. The other fluents are the variables.
"""

from collections.abc import Callable
from functools import cache

from pddl_po.compiler.normal_form import NormalForm, Quantity
from pddl_po.core.numbers import Number, simplest
from pddl_po.model.formulas import OPPOSITES, Binding, Comparison, Expression, Fact, Update
from pddl_po.task import numeric
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import (
    COST,
    UNDEFINED,
    ZERO,
    Constraint,
    Linear,
    NumericEffect,
    Polynomial,
    combined,
    constant_of,
    polynomial_of,
    scaled,
)

# Any one of these conjunctions of constraints, each with whether it is negated.
Alternatives = list[list[tuple[Constraint, bool]]]


class Numbers:
    """Turns the numeric facts of the Datalog program into constraints, effects and costs."""

    def __init__(self, form: NormalForm, read_fact: Callable[[int], tuple[int, Fact]]) -> None:
        self._form = form
        self._problem = form.problem
        self._read_fact = read_fact
        self.variables: dict[Fact, int] = {}
        self.initial: list[Number | None] = []
        self._weights, self._step_cost = metric_weights(form.problem) or ({}, 1)
        self.effect = cache(self._effect)

    def alternatives(self, fact: int, negated: int) -> Alternatives:
        """Return what a comparison means, or its negation."""
        quantity, binding = self._lookup(fact)
        comparison = quantity.source
        assert isinstance(comparison, Comparison)
        left, right = (self._ground(side, binding) for side in (comparison.left, comparison.right))
        above = numeric.without_zeros(combined("-", left, right), self.initial)
        below = scaled(above, -1)
        options: Alternatives = []
        for conjunction in {
            ">": [[Constraint(above, True)]],
            "<": [[Constraint(below, True)]],
            ">=": [[Constraint(above, False)]],
            "<=": [[Constraint(below, False)]],
            "=": [[Constraint(above, False), Constraint(below, False)]],
            "!=": [[Constraint(above, True)], [Constraint(below, True)]],
        }[OPPOSITES[comparison.operator] if negated else comparison.operator]:
            if all(_is_possible(constraint) for constraint in conjunction):
                open_parts = [c for c in conjunction if constant_of(c.expression) is None]
                options.append([(constraint, False) for constraint in dict.fromkeys(open_parts)])
        if comparison.if_undefined != bool(negated):
            if above == UNDEFINED:
                options.append([])
            elif numeric.divides(above) or any(
                self.initial[variable] is None for variable in numeric.variables_of(above)
            ):
                options.append([(Constraint(scaled(above, 0), False), True)])
        return options

    def price(self, facts: list[int]) -> "Number | None":
        """Return the cost of a step with these constant charges; None if one has no value."""
        total = self._step_cost
        for fact in facts:
            charge = constant_of(self.effect(fact).amount)
            if charge is None:
                return None
            total += charge
        return simplest(total)

    def _effect(self, fact: int) -> NumericEffect:
        quantity, binding = self._lookup(fact)
        update = quantity.source
        assert isinstance(update, Update)
        fluent, amount = update.fluent.ground(binding), self._ground(update.amount, binding)
        if update.operator == "decrease":
            amount = scaled(amount, -1)
        elif update.operator in ("scale-up", "scale-down"):
            operator = "*" if update.operator == "scale-up" else "/"
            amount = combined(operator, self._ground(update.fluent, binding), amount)
        if not quantity.is_charge:
            return NumericEffect((), self._variable(fluent), update.is_additive, amount)
        if not update.is_additive:
            # The first value that a fluent gets is not priced: it has no old one to differ from.
            has_value = fluent in self._problem.values
            old = self._ground(update.fluent, binding)
            amount = combined("-", amount, old) if has_value else ZERO
        elif fluent not in self._problem.values and fluent[0] in self._form.counters:
            amount = UNDEFINED
        charge = numeric.without_zeros(scaled(amount, self._weights.get(fluent, 0)), self.initial)
        return NumericEffect((), COST, True, charge)

    def _lookup(self, fact: int) -> tuple[Quantity, Binding]:
        predicate, objects = self._read_fact(fact)
        quantity = self._form.quantities[predicate]
        return quantity, dict(zip(quantity.variables, objects, strict=True))

    def _ground(self, expression: Expression, binding: Binding) -> Polynomial:
        return polynomial_of(expression, binding, self._fluent)

    def _fluent(self, fluent: Fact) -> Polynomial:
        domain, value = self._problem.domain, self._problem.values.get(fluent)
        if value is None and fluent[0] not in domain.assigned_functions:
            return UNDEFINED
        if value is not None and fluent[0] not in domain.changing_functions:
            return Linear((), value)
        return numeric.variable(self._variable(fluent))

    def _variable(self, fluent: Fact) -> int:
        if fluent not in self.variables:
            self.variables[fluent] = len(self.initial)
            self.initial.append(self._problem.values.get(fluent))
        return self.variables[fluent]


def _is_possible(constraint: Constraint) -> bool:
    value = constant_of(constraint.expression)
    if value is None:
        return constraint.expression != UNDEFINED
    return value > 0 or (value == 0 and not constraint.is_strict)
