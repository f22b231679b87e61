"""The interval relaxation: a range for each variable that no reachable state leaves.

After Scala, Haslum, Thiébaux and Ramírez, "Interval-based relaxation for general numeric planning"
(2016). A range that keeps growing is widened to what the preconditions allow, so the fixpoint ends.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple, TypeAlias

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, is_too_long, quotient
from pddl_po.task import numeric
from pddl_po.task.numeric import COST, Constraint, Linear, NumericEffect, Polynomial, combined

End: TypeAlias = "Number | float"  # a float is infinite

_GROWTHS_BEFORE_WIDENING = 2
_GROWTHS_BEFORE_INFINITY = 30


class Interval(NamedTuple):
    low: End
    high: End


Range = Interval | None  # None if there is never a value
EVERYTHING = Interval(-inf, inf)


class Transition(NamedTuple):
    """The numeric side of an operator: what it surely needs, and its effects."""

    needs: tuple[Constraint, ...]
    effects: tuple[NumericEffect, ...]


class _NewValue(NamedTuple):
    """A variable's value after a step with these `needs`. Guarded increases may still be added."""

    variable: int
    needs: tuple[Constraint, ...]
    value: Polynomial
    optional: tuple[Polynomial, ...] = ()


def calculated(operator: str, left: Range, right: Range) -> Range:
    if left is None or right is None:
        return None
    if operator == "-":
        return calculated("+", left, Interval(-right.high, -right.low))
    if operator == "+":
        return Interval(_plus(left.low, right.low), _plus(left.high, right.high))
    if operator == numeric.ROUND_UP:
        return Interval(left.low, inf)
    if operator == "/":
        if right.low <= 0 <= right.high:
            return None if right.low == right.high else EVERYTHING
        low, high = (0 if isinstance(end, float) else quotient(1, end) for end in reversed(right))
        right = Interval(low, high)
    corners = [_times(a, b) for a in left for b in right]
    if _has_too_many_digits(corners):
        return Interval(0 if min(corners) >= 0 else -inf, 0 if max(corners) <= 0 else inf)
    return Interval(min(corners), max(corners))


def _has_too_many_digits(ends: Iterable[End]) -> bool:
    return any(not isinstance(end, float) and is_too_long(end) for end in ends)


def _plus(left: End, right: End) -> End:
    return left if isinstance(left, float) else right if isinstance(right, float) else left + right


def _times(left: End, right: End) -> End:
    if left and right and (isinstance(left, float) or isinstance(right, float)):
        return inf if (left > 0) == (right > 0) else -inf
    return left * right if left and right else 0


def allows(values: Range, is_strict: bool) -> bool:
    """Tell whether a range has a number that is at least 0, or above it."""
    return values is not None and (values.high > 0 or (values.high == 0 and not is_strict))


class Intervals:
    """`ranges` has one for each variable, given all the operators that may ever run."""

    def __init__(
        self, initial: "list[Number | None]", transitions: Iterable[Transition], budget: Budget
    ) -> None:
        self.ranges: list[Range] = [None if v is None else Interval(v, v) for v in initial]
        self._growths: Counter[int] = Counter()
        distinct = list(dict.fromkeys(transitions))
        readers: dict[int, dict[int, None]] = defaultdict(dict)
        for number, (needs, effects) in enumerate(distinct):
            read = [need.expression for need in needs] + [effect.amount for effect in effects]
            variables = [variable for part in read for variable in numeric.variables_of(part)]
            for variable in variables + [effect.variable for effect in effects]:
                readers[variable][number] = None
        pending = dict.fromkeys(range(len(distinct)))
        while pending:
            applied = (distinct[number] for number in budget.watched(pending))
            grown = dict.fromkeys(variable for each in applied for variable in self._apply(each))
            self._growths.update(grown.keys())
            pending = {number: None for variable in grown for number in readers[variable]}

    def may_hold(self, constraint: Constraint) -> bool:
        return allows(self.range_under(constraint.expression, ()), constraint.is_strict)

    def is_bounded(self) -> bool:
        return not any(isinstance(end, float) for values in self.ranges for end in values or ())

    def range_under(
        self, expression: Polynomial, needs: tuple[Constraint, ...], unbounded: int | None = None
    ) -> Range:
        """Return an expression's range where the needs hold, perhaps with one variable let go."""
        if not isinstance(expression, Linear):
            left, right = expression.left, expression.right
            sides = (self.range_under(side, needs, unbounded) for side in (left, right))
            return calculated(expression.operator, *sides)
        values: Range = Interval(expression.constant, expression.constant)
        for variable, weight in expression.terms:
            known = self.ranges[variable]
            known = EVERYTHING if known and variable == unbounded else known
            values = calculated("+", values, calculated("*", known, Interval(weight, weight)))
        weights = dict(expression.terms)
        for need, _ in needs:
            # Adding a multiple of what is at least 0 can cancel a variable, and so give a bound.
            for variable, weight in need.terms if isinstance(need, Linear) else ():
                if values and weight and weights.get(variable):
                    factor = quotient(weights[variable], weight)
                    difference = combined("-", expression, numeric.scaled(need, factor))
                    rest = self.range_under(difference, (), unbounded)
                    if rest and factor > 0:
                        values = Interval(max(values.low, rest.low), values.high)
                    elif rest:
                        values = Interval(values.low, min(values.high, rest.high))
        return values

    def _apply(self, transition: Transition) -> list[int]:
        """Let the ranges take in an operator's outcomes, and return those that grew."""
        if not all(map(self.may_hold, transition.needs)):
            return []
        grown = []
        for outcome in _outcomes(transition):
            old, new = self.ranges[outcome.variable], self._outcome_range(outcome)
            if new is not None and (old is None or new.low < old.low or new.high > old.high):
                self.ranges[outcome.variable] = self._widened(outcome, old or new, new)
                grown.append(outcome.variable)
        return grown

    def _outcome_range(self, outcome: _NewValue, unbounded: int | None = None) -> Range:
        total = self.range_under(outcome.value, outcome.needs, unbounded)
        for amount in outcome.optional:
            if extra := self.range_under(amount, outcome.needs, unbounded):
                total = calculated("+", total, Interval(min(extra.low, 0), max(extra.high, 0)))
        return total

    def _widened(self, outcome: _NewValue, old: Interval, new: Interval) -> Interval:
        growths, farthest = self._growths[outcome.variable], new
        if growths >= _GROWTHS_BEFORE_WIDENING:
            farthest = self._outcome_range(outcome, unbounded=outcome.variable) or new
        if growths >= _GROWTHS_BEFORE_INFINITY or _has_too_many_digits(farthest):
            farthest = EVERYTHING
        return Interval(
            min(farthest.low, new.low) if new.low < old.low else old.low,
            max(farthest.high, new.high) if new.high > old.high else old.high,
        )


def _outcomes(transition: Transition) -> Iterator[_NewValue]:
    needs, effects = transition
    for variable in {effect.variable for effect in effects} - {COST}:
        own = [effect for effect in effects if effect.variable == variable]
        yield from (_NewValue(variable, needs, e.amount) for e in own if not e.is_additive)
        if increases := [effect for effect in own if effect.is_additive]:
            value: Polynomial = numeric.variable(variable)
            for effect in increases:
                value = combined("+", value, numeric.ZERO if effect.guard else effect.amount)
            yield _NewValue(variable, needs, value, tuple(e.amount for e in increases if e.guard))
