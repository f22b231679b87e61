"""The numeric part of a ground task, in exact numbers. Variables are numbered from 0."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number, number_text, quotient, simplest, within_limit
from pddl_po.model.formulas import Atom, Binding, Expression, Fact, Operation, fact_text

COST = -1  # in place of a variable: the effect adds to the step's cost
# In arrays: the kinds of expression, and what stands for a missing value.
LINEAR, SUM, PRODUCT, QUOTIENT, MULTIPLE = range(5)
NO_VALUE = 1
ROUND_UP = "round up"  # our own operator: the least multiple of the right side from the left on


class Linear(NamedTuple):
    """A weight of 0 is kept where the variable may lack a value, as the whole then lacks one."""

    terms: "tuple[tuple[int, Number], ...]"  # variables with their weights, in order
    constant: Number


class NonLinear(NamedTuple):
    operator: str  # +, *, / or ROUND_UP
    left: "Linear | NonLinear"
    right: "Linear | NonLinear"


Polynomial = Linear | NonLinear

ZERO = Linear((), 0)
UNDEFINED = NonLinear("/", Linear((), 1), ZERO)


class Constraint(NamedTuple):
    """The expression has a value that is at least 0, or above it."""

    expression: Polynomial
    is_strict: bool


class NumericEffect(NamedTuple):
    """If the guard's literals hold, the variable grows by the amount, or else becomes it."""

    guard: tuple[int, ...]
    variable: int
    is_additive: bool
    amount: Polynomial


class NumericTask(NamedTuple):
    """The numeric part of a ground task: its variables, and what reads and changes them."""

    fluents: list[Fact]  # of each variable
    initial: "list[Number | None]"
    constraints: dict[int, Constraint]  # by the derived atom that is true when it holds
    effects: list[tuple[NumericEffect, ...]]  # of each operator

    def text(self, expression: Polynomial) -> str:
        if isinstance(expression, NonLinear):
            operator, left, right = expression
            return fact_text((operator, self.text(left), self.text(right)))
        parts = [
            fact_text(self.fluents[variable])
            if weight == 1
            else f"(* {_literal(weight)} {fact_text(self.fluents[variable])})"
            for variable, weight in expression.terms
        ]
        parts += [_literal(expression.constant)] if expression.constant or not parts else []
        return parts[0] if len(parts) == 1 else fact_text(("+", *parts))

    def effect_text(self, effect: NumericEffect) -> str:
        """What a step adds to the metric, beyond its fixed cost, goes to `(cost)`."""
        target = "(cost)" if effect.variable == COST else fact_text(self.fluents[effect.variable])
        operator, amount = "increase" if effect.is_additive else "assign", effect.amount
        if effect.is_additive and isinstance(amount, Linear):
            if amount.constant <= 0 and all(weight <= 0 for _, weight in amount.terms):
                operator, amount = "decrease", _times(amount, -1)
        return fact_text((operator, target, self.text(amount)))

    def constraint_text(self, constraint: Constraint) -> str:
        expression, is_strict = constraint
        relation, right = ">" if is_strict else ">=", ZERO
        if isinstance(expression, Linear):
            if not any(weight for _, weight in expression.terms):
                read = self.text(Linear(tuple((v, 1) for v, _ in expression.terms), 0))
                return fact_text(("=", read, read) if expression.constant == 0 else ("or",))
            if all(weight <= 0 for _, weight in expression.terms):
                relation, expression = relation.replace(">", "<"), _times(expression, -1)
            right = Linear(
                tuple((v, -w) for v, w in expression.terms if w < 0), -expression.constant
            )
            expression = Linear(tuple((v, w) for v, w in expression.terms if w >= 0), 0)
        return fact_text((relation, self.text(expression), self.text(right)))


def _literal(number: Number) -> str:
    above, _, below = number_text(number).partition("/")
    return f"(/ {above} {below})" if below else above


def ground_value(
    expression: Expression, binding: Binding, value_of: "Callable[[Fact], Number | None]"
) -> "Number | None":
    def read(fluent: Fact) -> Polynomial:
        value = value_of(fluent)
        return UNDEFINED if value is None else Linear((), value)

    return constant_of(polynomial_of(expression, binding, read))


def polynomial_of(
    expression: Expression, binding: Binding, read: Callable[[Fact], Polynomial]
) -> Polynomial:
    if isinstance(expression, Atom):
        return read(expression.ground(binding))
    if not isinstance(expression, Operation):
        return Linear((), expression)
    *first, right = [polynomial_of(operand, binding, read) for operand in expression.operands]
    result = combined(expression.operator, first[0] if first else ZERO, right)
    if isinstance(result, Linear):
        for number in (result.constant, *(weight for _, weight in result.terms)):
            within_limit(number)
    return result


def variable(number: int) -> Linear:
    return Linear(((number, 1),), 0)


def constant_of(expression: Polynomial) -> "Number | None":
    return expression.constant if isinstance(expression, Linear) and not expression.terms else None


def variables_of(expression: Polynomial) -> Iterator[int]:
    if isinstance(expression, Linear):
        yield from (number for number, _ in expression.terms)
    else:
        yield from variables_of(expression.left)
        yield from variables_of(expression.right)


def divides(expression: Polynomial) -> bool:
    return isinstance(expression, NonLinear) and (
        expression.operator in ("/", ROUND_UP)
        or divides(expression.left)
        or divides(expression.right)
    )


def rounded_up(number: Number, unit: Number) -> Number:
    return simplest(number + -number % max(unit, -unit))


def combined(operator: str, left: Polynomial, right: Polynomial) -> Polynomial:
    """Apply `+`, `-`, `*`, `/` or ROUND_UP, and stay linear where that is possible."""
    if UNDEFINED in (left, right) or (operator in ("/", ROUND_UP) and right == ZERO):
        return UNDEFINED
    if operator == ROUND_UP:
        number, unit = constant_of(left), constant_of(right)
        if number is None or unit is None:
            return NonLinear(operator, left, right)
        return Linear((), rounded_up(number, unit))
    if operator == "-":
        return combined("+", left, scaled(right, -1))
    if operator == "+":
        if isinstance(left, NonLinear) or isinstance(right, NonLinear):
            return left if right == ZERO else right if left == ZERO else NonLinear("+", left, right)
        weights = dict(left.terms)
        for number, weight in right.terms:
            weights[number] = simplest(weights.get(number, 0) + weight)
        return Linear(tuple(sorted(weights.items())), simplest(left.constant + right.constant))
    if (factor := constant_of(right)) is not None:
        return scaled(left, factor if operator == "*" else quotient(1, factor))
    if operator == "*" and (factor := constant_of(left)) is not None:
        return scaled(right, factor)
    return NonLinear(operator, left, right)


def scaled(expression: Polynomial, factor: Number) -> Polynomial:
    if factor == 1 or expression == UNDEFINED:
        return expression
    if isinstance(expression, NonLinear):
        return NonLinear("*", Linear((), factor), expression)
    return _times(expression, factor)


def _times(expression: Linear, factor: Number) -> Linear:
    terms = tuple([(number, simplest(weight * factor)) for number, weight in expression.terms])
    return Linear(terms, simplest(expression.constant * factor))


def mapped(expression: Polynomial, change: Callable[[Linear], Linear]) -> Polynomial:
    """Change each linear part."""
    if isinstance(expression, Linear):
        return change(expression)
    operator, left, right = expression
    return combined(operator, mapped(left, change), mapped(right, change))


def without_zeros(expression: Polynomial, initial: "list[Number | None]") -> Polynomial:
    """Drop the weights of 0, but for the variables that start without a value."""
    if isinstance(expression, Linear) and all(weight for _, weight in expression.terms):
        return expression
    return mapped(
        expression,
        lambda part: Linear(
            tuple([(v, w) for v, w in part.terms if w or initial[v] is None]), part.constant
        ),
    )
