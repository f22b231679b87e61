"""Ground expressions and comparisons, evaluated exactly. None stands for no value."""

import operator
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from pddl_po.core.numbers import Number, number_text, quotient, within_limit
from pddl_po.model.formulas import Atom, Binding, Expression, Fact, Operation, fact_text
from pddl_po.model.problem import Problem

Values: TypeAlias = "Callable[[Fact], Number | None]"

_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class Calculation(NamedTuple):
    operator: str
    left: "Term"
    right: "Term"


Term: TypeAlias = "Number | Fact | Calculation"  # a Fact here is a ground fluent


class Test(NamedTuple):
    """A ground comparison. It fails if either side has no value."""

    operator: str
    left: Term
    right: Term

    def holds(self, values: Values) -> bool:
        left, right = evaluate(self.left, values), evaluate(self.right, values)
        return left is not None and right is not None and _RELATIONS[self.operator](left, right)

    def fluents(self) -> list[Fact]:
        return list(dict.fromkeys([*fluents_of(self.left), *fluents_of(self.right)]))

    def words(self) -> Fact:
        """Return the words of its PDDL form."""
        sides = term_text(self.left), term_text(self.right)
        if self.operator == "!=":
            return "not", fact_text(("=", *sides))
        return self.operator, *sides

    def infix(self) -> str:
        return f"{_infix(self.left)} {self.operator} {_infix(self.right)}"


def ground_term(expression: Expression, binding: Binding, problem: Problem) -> Term:
    """Fill in the objects and the values that never change, and calculate what can be."""
    if isinstance(expression, Atom):
        fluent = expression.ground(binding)
        if fluent[0] in problem.domain.changing_functions:
            return fluent
        return problem.values.get(fluent, fluent)
    if not isinstance(expression, Operation):
        return expression
    *first, right = [ground_term(operand, binding, problem) for operand in expression.operands]
    return calculation(expression.operator, first[0] if first else 0, right)


def calculation(symbol: str, left: Term, right: Term) -> Term:
    whole = Calculation(symbol, left, right)
    if isinstance(left, tuple) or isinstance(right, tuple):
        return whole
    value = _calculated(symbol, left, right)
    return whole if value is None else within_limit(value)


def evaluate(term: Term, values: Values) -> "Number | None":
    if not isinstance(term, tuple):
        return term
    if isinstance(term, Calculation):
        left, right = evaluate(term.left, values), evaluate(term.right, values)
        value = None if left is None or right is None else _calculated(term.operator, left, right)
        return value and within_limit(value, is_interim=True)
    return values(term)


def _calculated(symbol: str, left: Number, right: Number) -> "Number | None":
    if symbol == "/":
        return quotient(left, right) if right else None
    return left * right if symbol == "*" else left + right if symbol == "+" else left - right


def fluents_of(term: Term) -> Iterator[Fact]:
    if not isinstance(term, tuple):
        return
    if isinstance(term, Calculation):
        yield from fluents_of(term.left)
        yield from fluents_of(term.right)
    else:
        yield term


def divisors_of(term: Term) -> Iterator[Term]:
    if isinstance(term, Calculation):
        yield from divisors_of(term.left)
        yield from divisors_of(term.right)
        if term.operator == "/":
            yield term.right


def term_text(term: Term) -> str:
    if not isinstance(term, tuple):
        return number_text(term)
    if isinstance(term, Calculation):
        return fact_text((term.operator, term_text(term.left), term_text(term.right)))
    return fact_text(term)


def _infix(term: Term, bracketed: str = "") -> str:
    """Square brackets group, as round ones belong to the fluents."""
    if not isinstance(term, Calculation):
        return term_text(term)
    is_sum = term.operator in "+-"
    left = _infix(term.left, "" if is_sum else "+-")
    right = _infix(term.right, {"+": "", "/": "+-*/"}.get(term.operator, "+-"))
    text = f"{left} {term.operator} {right}"
    return f"[{text}]" if term.operator in bracketed else text
