"""Conditions and effects as written. `at` is an offset into the source of their file.

A term is a string: a variable if it starts with `?`, otherwise an object. The nodes are tuples, so
conditions of one shape end in a field that tells them apart: an empty `And` is not an empty `Or`.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, NoReturn, TypeAlias

from pddl_po.core.numbers import Number, number_text
from pddl_po.model.names import DURATION

Fact = tuple[str, ...]  # a ground atom: its predicate, then its objects
Binding = Mapping[str, str]


class Typed(NamedTuple):
    """A declared variable, object or type. Several `types` stand for `either`.

    In `a b - t`, the name `a` shares its type: it is not the last before it.
    """

    name: str
    types: tuple[str, ...]
    at: int
    type_at: int
    shares_type: bool = False


class Atom(NamedTuple):
    predicate: str
    terms: tuple[str, ...]
    at: int

    @property
    def words(self) -> Fact:
        """The predicate and the terms, which are equal wherever the same atom is written."""
        return (self.predicate, *self.terms)

    def ground(self, binding: Binding) -> Fact:
        return (self.predicate, *map(binding.get, self.terms, self.terms))


class Not(NamedTuple):
    body: "Formula"
    at: int


class And(NamedTuple):
    parts: "tuple[Formula, ...]"
    at: int
    keyword: Literal["and"] = "and"


class Or(NamedTuple):
    parts: "tuple[Formula, ...]"
    at: int
    keyword: Literal["or"] = "or"


class Exists(NamedTuple):
    variables: tuple[Typed, ...]
    body: "Formula"
    at: int
    keyword: Literal["exists"] = "exists"


class Forall(NamedTuple):
    variables: tuple[Typed, ...]
    body: "Formula"
    at: int
    keyword: Literal["forall"] = "forall"


class When(NamedTuple):
    condition: "Formula"
    body: "Formula"
    at: int


class Compound(NamedTuple):
    """Any other list, such as `(increase (total-cost) 1)`. Its operands are words or formulas."""

    head: str
    operands: "tuple[str | Formula, ...]"
    at: int


class Operation(NamedTuple):
    """`+`, `-`, `*` or `/` of two operands. A lone operand of `-` is negated."""

    operator: str
    operands: "tuple[Expression, ...]"


# An Atom here is a fluent: a function with its arguments.
Expression: TypeAlias = "Number | Atom | Operation"


class Comparison(NamedTuple):
    """A comparison of numbers. If one has no value, it holds neither plain nor negated.

    `if_undefined` is its truth in that case. It is set under an odd number of `not`s, so that
    `not` can stay plain negation. A missing value also stops the step or the goal that reads it,
    unless the comparison `is_watched`, as those of constraints and preferences are.
    """

    operator: str
    left: Expression
    right: Expression
    at: int
    if_undefined: bool = False
    is_watched: bool = False


_ARITHMETIC = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}


class Update(NamedTuple):
    """A numeric effect. Its operator is `assign`, `increase`, `decrease` or `scale-up`/`-down`."""

    operator: str
    fluent: Atom
    amount: Expression
    at: int

    @property
    def is_additive(self) -> bool:
        return self.operator in ("increase", "decrease")

    @property
    def new_value(self) -> Expression:
        if self.operator == "assign":
            return self.amount
        return Operation(_ARITHMETIC[self.operator], (self.fluent, self.amount))


Formula = Atom | Not | And | Or | Exists | Forall | When | Compound | Comparison

# `!=` is our own: PDDL writes it with `not`.
OPPOSITES = {"<": ">=", "<=": ">", "=": "!=", ">=": "<", ">": "<=", "!=": "="}

TRUE = And((), 0)


def conjuncts(formula: Formula) -> list[Formula]:
    """Return the parts of a conjunction, however its `and`s are nested."""
    if not isinstance(formula, And):
        return [formula]
    parts: list[Formula] = []
    for part in formula.parts:
        parts += conjuncts(part)
    return parts


def parts_of(condition: Formula) -> tuple[Formula, ...]:
    """Return the conditions directly inside one. Walks go through this, so none skips a node."""
    match condition:
        case Atom() | Comparison():
            return ()
        case And(parts) | Or(parts):
            return parts
        case Not(body) | Exists(_, body) | Forall(_, body):
            return (body,)
    unknown_node(condition)


def unknown_node(node: object) -> NoReturn:
    raise TypeError(f"not a condition: {node}")


def leaves(formula: Formula) -> Iterator[tuple[Formula, bool, tuple[Typed, ...]]]:
    """Yield each atom and comparison, its sign under the `not`s, and the variables bound there."""
    pending: list[tuple[Formula, bool, tuple[Typed, ...]]] = [(formula, True, ())]
    while pending:
        node, positive, bound = leaf = pending.pop()
        if isinstance(node, (Atom, Comparison)):
            yield leaf
            continue
        positive ^= isinstance(node, Not)
        bound += node.variables if isinstance(node, (Exists, Forall)) else ()
        pending += [(part, positive, bound) for part in reversed(parts_of(node))]


def signed_atoms(formula: Formula) -> Iterator[tuple[Atom, bool]]:
    return ((leaf, sign) for leaf, sign, _ in leaves(formula) if isinstance(leaf, Atom))


def comparisons(formula: Formula) -> Iterator[Comparison]:
    return (leaf for leaf, _, _ in leaves(formula) if isinstance(leaf, Comparison))


def fluents_in(*expressions: Expression) -> Iterator[Atom]:
    for expression in expressions:
        if isinstance(expression, Atom):
            yield expression
        elif isinstance(expression, Operation):
            yield from fluents_in(*expression.operands)


def compared_fluents(formula: Formula) -> Iterator[Atom]:
    for comparison in comparisons(formula):
        yield from fluents_in(comparison.left, comparison.right)


def expression_text(expression: Expression, binding: Binding) -> str:
    if isinstance(expression, Atom):
        is_duration = expression.predicate == DURATION
        return DURATION if is_duration else fact_text(expression.ground(binding))
    if isinstance(expression, Operation):
        operands = [expression_text(operand, binding) for operand in expression.operands]
        return fact_text((expression.operator, *operands))
    return number_text(expression)


def constant_text(number: Number) -> str:
    """PDDL has no `1/3`."""
    text = number_text(number)
    return f"(/ {text.replace('/', ' ')})" if "/" in text else text


def update_text(update: Update, binding: Binding) -> str:
    parts = expression_text(update.fluent, binding), expression_text(update.amount, binding)
    return fact_text((update.operator, *parts))


def renamed(variable: str, number: int) -> str:
    """Name a variable that hides another. No name in a file can have a second `?` like this."""
    return f"{variable}?{number}"


def as_written(text: str) -> str:
    """Give the renamed variables in a text the names that the file has for them."""
    return re.sub(r"(\?[^\s()?]+)\?\d+", r"\1", text) if "?" in text else text


def fact_text(fact: Fact, positive: bool = True) -> str:
    text = as_written(f"({' '.join(fact)})")
    return text if positive else f"(not {text})"


def formula_text(formula: Formula, binding: Binding) -> str:
    """Write a condition as PDDL, with objects in place of the bound variables."""
    match formula:
        case Atom():
            return fact_text(formula.ground(binding))
        case Comparison(operator, left, right):
            sides = expression_text(left, binding), expression_text(right, binding)
            return fact_text((operator.lstrip("!"), *sides), operator != "!=")
        case Not(body):
            return f"(not {formula_text(body, binding)})"
        case And(parts) | Or(parts):
            return fact_text((formula.keyword, *[formula_text(part, binding) for part in parts]))
        case Exists(variables, body) | Forall(variables, body):
            declared = " ".join(f"{v.name} - {type_text(v.types)}" for v in variables)
            return fact_text((formula.keyword, f"({declared})", formula_text(body, binding)))
    unknown_node(formula)


def type_text(types: tuple[str, ...]) -> str:
    return types[0] if len(types) == 1 else fact_text(("either", *types))
