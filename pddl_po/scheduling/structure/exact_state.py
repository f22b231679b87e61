"""A state with exact numbers. Unlike task/state.py it needs no set-up, and evaluates on demand."""

from collections.abc import Iterable
from fractions import Fraction

from pddl_po.core.numbers import Number
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.task import literals
from pddl_po.task.numeric import COST, Linear, Polynomial


class ExactState:
    """A new one is the initial state. `values` has that of each subject; an atom's is 0 or 1."""

    def __init__(self, formulas: Formulas) -> None:
        statement = formulas.statement
        self._formulas, self._model = formulas, statement.model
        self._first = statement.model.fluent_count
        self.values: list[Number | None] = list(map(int, statement.initial[: self._first]))
        self.values += statement.numbers.initial if statement.numbers else ()

    def holds(self, literal: int) -> bool:
        return self._is_true(literals.atom(literal)) != literals.is_negative(literal)

    def all_hold(self, row: Iterable[int]) -> bool:
        return all(map(self.holds, row))

    def apply(self, operator: int) -> bool:
        """Return False if one of its updates has no value."""
        formulas = self._formulas
        changed: dict[int, Number] = {}
        for update in formulas.updates.row(operator):
            guard, variable, is_additive, amount = formulas.effects[update]
            if self.all_hold(guard):
                subject = self._first + variable
                is_kept = is_additive and variable != COST
                old = changed.get(subject, self.values[subject]) if is_kept else 0
                if (value := self._evaluate(amount)) is None or old is None:
                    return False
                if variable != COST:
                    changed[subject] = old + value
        made = self._model.effects.row(operator)
        first, last = (self._model.first_conditional.at(o) for o in (operator, operator + 1))
        for conditional in range(first, last):
            if self.all_hold(self._model.conditions.row(conditional)):
                made.append(self._model.outcome.at(conditional))
        for literal in sorted(made, key=literals.is_negative, reverse=True):  # an add wins
            changed[literals.atom(literal)] = int(not literals.is_negative(literal))
        for subject, new in changed.items():
            self.values[subject] = new
        return True

    def _is_true(self, atom: int) -> bool:
        if atom < self._first:
            return bool(self.values[atom])
        if (constraint := self._formulas.constraints.get(atom)) is None:
            bodies = map(self._model.rule_bodies.row, self._formulas.rules.row(atom))
            return any(map(self.all_hold, bodies))
        value = self._evaluate(constraint.expression)
        return value is not None and (value > 0 if constraint.is_strict else value >= 0)

    def _evaluate(self, expression: Polynomial) -> "Number | None":
        if isinstance(expression, Linear):
            total = expression.constant
            for variable, weight in expression.terms:
                if (value := self.values[self._first + variable]) is None:
                    return None
                total += weight * value
            return total
        left, right = self._evaluate(expression.left), self._evaluate(expression.right)
        if left is None or right is None:
            return None
        if expression.operator == "/":
            return Fraction(left) / right if right else None
        return left + right if expression.operator == "+" else left * right
