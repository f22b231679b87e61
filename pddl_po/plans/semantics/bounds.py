"""What a step of a valid sequence needs of the numbers, as linear bounds.

A linear comparison is kept as it is. For any other, and for the amount of an update, each fluent
is pinned to the value that it has in the sequence.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number, quotient
from pddl_po.model.formulas import OPPOSITES, Fact
from pddl_po.plans.semantics.arithmetic import Calculation, Term, Test, Values, evaluate

Form = tuple["tuple[Fact, Number]", ...]  # a weighted sum of fluents
_CONSTANT: Fact = ()


class Bound(NamedTuple):
    """The linear inequality form + constant >= 0, or > 0. All of its fluents need values."""

    form: Form
    constant: Number
    is_strict: bool
    test: Test | None  # what it stands for; None if only the value's being there matters
    is_unset: bool = False  # instead, the one fluent must still have no value

    def allows(self, margin: Number) -> bool:
        return margin > 0 or (margin == 0 and not self.is_strict)


def bounds_of_test(test: Test, values: Values) -> Iterator[Bound]:
    """Yield bounds that hold now, and under which the test has the outcome that it has now."""
    difference = Calculation("-", test.left, test.right)
    value, weights = evaluate(difference, values), weights_of(difference)
    if value is None or weights is None:
        unset = [fluent for fluent in test.fluents() if values(fluent) is None]
        yield from pinned(unset[:1] or test.fluents(), values)
        return
    if test.left == test.right and test.operator == "=":
        yield from map(has_value, test.fluents())
        return
    if not test.holds(values):
        test = test._replace(operator=OPPOSITES[test.operator])
    signs = {"=": (1, -1), "!=": (1 if value > 0 else -1,), ">": (1,), ">=": (1,)}
    constant = weights.pop(_CONSTANT, 0)
    for sign in signs.get(test.operator, (-1,)):
        form = tuple((fluent, sign * weights[fluent]) for fluent in sorted(weights))
        yield Bound(form, sign * constant, test.operator in ("<", ">", "!="), test)


def pinned(fluents: Iterable[Fact], values: Values) -> Iterator[Bound]:
    for fluent in fluents:
        if (value := values(fluent)) is None:
            yield has_value(fluent)._replace(is_unset=True)
        else:
            yield from bounds_of_test(Test("=", fluent, value), values)


def has_value(fluent: Fact) -> Bound:
    return Bound(((fluent, 0),), 0, False, None)


def weights_of(term: Term) -> "dict[Fact, Number] | None":
    """Return the weight of each fluent, and the constant; None if the term is not linear."""
    if not isinstance(term, tuple):
        return {_CONSTANT: term}
    if not isinstance(term, Calculation):
        return {term: 1}
    symbol, left, right = term
    if symbol in "+-":
        first, second = weights_of(left), weights_of(right)
        if first is None or second is None:
            return None
        for fluent, weight in second.items():
            first[fluent] = first.get(fluent, 0) + (weight if symbol == "+" else -weight)
        return first
    if symbol == "*" and isinstance(right, tuple):
        left, right = right, left
    scaled = weights_of(left)
    if scaled is None or isinstance(right, tuple) or (symbol == "/" and not right):
        return None
    factor = right if symbol == "*" else quotient(1, right)
    return {fluent: weight * factor for fluent, weight in scaled.items()}
