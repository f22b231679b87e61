"""What numbers rule out in the lifted model: a comparison, a missing value or a divisor of 0."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, takewhile
from math import inf
from typing import TypeVar

from pddl_po.analysis.numeric.intervals import EVERYTHING, End, Interval, calculated
from pddl_po.model.domain import Action
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Comparison,
    Expression,
    Fact,
    Forall,
    Formula,
    Operation,
    Update,
    comparisons,
    conjuncts,
    fluents_in,
    formula_text,
)
from pddl_po.model.ground_conditions import bound, facts_in, operands
from pddl_po.model.mentions import cases, rules_for
from pddl_po.model.problem import Problem
from pddl_po.proofs.ranges import Ranges

_MAX_DEPTH = 8  # of derived atoms within one another
_MAX_PARTS = 100_000  # of all the conditions that are followed

_Part = TypeVar("_Part")


class NumericObstacles:
    """An obstacle is a fluent without a value, or a comparison that is never true.

    To stand among facts, such a comparison gets a name of one word, its key in `ruled_out`.
    """

    def __init__(
        self, problem: Problem, ranges: Ranges, may_be: Callable[[Formula, Binding, bool], bool]
    ) -> None:
        """`may_be` tells whether a condition can have a truth value."""
        self.ranges = ranges
        self.ruled_out: dict[Fact, Formula] = {}
        self._problem = problem
        self._rules_compare = any(any(comparisons(body)) for _, body in problem.domain.derivations)
        self._may_be = may_be
        self._parts = count()

    def of_comparison(self, comparison: Comparison, binding: Binding, positive: bool) -> list[Fact]:
        if unset := self._unset([comparison.left, comparison.right], binding):
            return unset
        condition = bound(comparison, binding, positive)
        if self.ranges.allow(condition):
            return []
        fact = (formula_text(condition, {}),)
        self.ruled_out[fact] = condition
        return [fact]

    def _of_expressions(self, expressions: Sequence[Expression], binding: Binding) -> list[Fact]:
        """Return the fluents in them that have no value, or else the divisors that are always 0."""
        found = self._unset(expressions, binding)
        for part in () if found else expressions:
            if isinstance(part, Operation):
                found += self._of_expressions(part.operands, binding)
                if part.operator == "/" and not found:
                    is_not_zero = Comparison("!=", part.operands[-1], 0, 0)
                    found += self.of_comparison(is_not_zero, binding, True)
        return found

    def of_updates(self, updates: list[Update], binding: Binding) -> list[Fact]:
        return self._of_expressions([update.new_value for update in updates], binding)

    def missing_in_step(self, action: Action, binding: Binding) -> Iterator[Fact]:
        yield from self.missing_in(action.precondition, binding)
        for effect in action.effects:
            for case in self._limited(cases(effect.variables, binding, self._problem)):
                yield from self.missing_in(effect.condition, case)
                if effect.updates and self._may_be(effect.condition, case, True):
                    yield from self.of_updates(effect.updates, case)

    def missing_in(self, formula: Formula, binding: Binding) -> Iterator[Fact]:
        """Yield the missing values and the divisors of 0 that it may read, as it is evaluated."""
        return self._read(formula, binding, set(), _MAX_DEPTH)

    def fluents(self, fact: Fact) -> list[Fact]:
        """Return those that a comparison reads, if it is ruled out."""
        return facts_in(self.ruled_out[fact]) if fact in self.ruled_out else []

    def may_help(self, update: Update, binding: Binding, fact: Fact) -> bool:
        """Tell whether an update, repeated at will, could make a comparison hold after all."""
        fluent = update.fluent.ground(binding)
        old, new = self.ranges.of_fluent(fluent), self.ranges.of(update.new_value, binding)
        if old is None or new is None:
            new = Interval(0, inf) if update.operator == "increase" else EVERYTHING
            new = Interval(-inf, 0) if update.operator == "decrease" else new
            new = calculated("+", old, new) or new
        elif update.operator != "assign":
            new = Interval(
                -inf if new.low < old.low else old.low, inf if new.high > old.high else old.high
            )
        return self.ranges.within({fluent: new}).allow(self.ruled_out[fact])

    def gap(self, fact: Fact) -> End:
        """Return by how much a comparison is missed, and 0 for any other obstacle."""
        if fact not in self.ruled_out:
            return 0
        _, left, right, *_ = next(comparisons(self.ruled_out[fact]))
        difference = self.ranges.of(Operation("-", (left, right)), {})
        return max(difference.low, -difference.high) if difference else 0

    def _unset(self, expressions: Sequence[Expression], binding: Binding) -> list[Fact]:
        fluents = dict.fromkeys(fluent.ground(binding) for fluent in fluents_in(*expressions))
        return [fluent for fluent in fluents if self.ranges.of_fluent(fluent) is None]

    def _read(
        self, formula: Formula, binding: Binding, seen: set[Fact], depth: int
    ) -> Iterator[Fact]:
        parts: Iterable[tuple[Formula, Binding]] = ()
        match formula:
            case Comparison(_, left, right):
                yield from self._of_expressions([left, right], binding)
            case Atom() if self._rules_compare and depth:
                if (fact := formula.ground(binding)) not in seen:
                    seen.add(fact)
                    parts, depth = rules_for(fact, self._problem), depth - 1
            case _ if not self._rules_compare and not any(comparisons(formula)):
                return
            case And():
                in_order = sorted(conjuncts(formula), key=lambda part: any(comparisons(part)))
                parts = [(part, binding) for part in in_order]
            case _:
                parts = operands(formula, binding, self._problem)
        for part, case in self._limited(parts):
            yield from self._read(part, case, seen, depth)
            if not self._may_be(part, case, isinstance(formula, (And, Forall))):
                return

    def _limited(self, parts: Iterable[_Part]) -> Iterator[_Part]:
        return takewhile(lambda _: next(self._parts) < _MAX_PARTS, parts)
