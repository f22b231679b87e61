"""A linear inequality, as the events of a schedule gain and lose toward it."""

from bisect import bisect_left, bisect_right

from pddl_po.core.numbers import Number
from pddl_po.plans.semantics.bounds import Bound, bounds_of_test
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.barriers import EventSeries
from pddl_po.plans.temporal.history import History


class Balance:
    """An assignment counts with the change that it made. That is the same in every schedule, as
    it keeps its order with all other updates of its fluent.
    """

    def __init__(self, bound: Bound, history: History) -> None:
        values = history.run.semantics.problem.values
        self._bound = bound
        self._margin = bound.constant + sum(weight * values[f] for f, weight in bound.form)
        amounts: dict[int, Number] = {}
        for fluent, weight in bound.form:
            for number in history.updaters.get(fluent, ()):
                amount = weight * history.events[number].increases[fluent]
                amounts[number] = amounts.get(number, 0) + amount
        gains = sorted(number for number in amounts if amounts[number] > 0)
        losses = sorted(number for number in amounts if amounts[number] < 0)
        self.gains = EventSeries(gains, (amounts[number] for number in gains))
        self.losses = EventSeries(losses, (-amounts[number] for number in losses))
        self.covered: dict[str, int] = {}  # by a condition's text, the losses that steps have seen

    def gains_for(self, losses: int) -> int:
        """Return how many of the first gains make up for so many of the first losses."""
        find = bisect_right if self._bound.is_strict else bisect_left
        return find(self.gains.totals, self.losses.totals[losses] - self._margin)

    def losses_for(self, gains: int) -> int:
        """Return how many of the first losses so many of the first gains make up for."""
        find = bisect_left if self._bound.is_strict else bisect_right
        return find(self.losses.totals, self._margin + self.gains.totals[gains]) - 1


def linear_bound(semantics: Semantics, comparison: Literal) -> Bound | None:
    """Return what it says, if it is a linear inequality whose fluents have values at first."""
    test, values = semantics.tests[comparison.fact], semantics.problem.values.get
    bound, *others = bounds_of_test(test, values)
    if others or bound.test is None or bound.test.operator == "!=":
        return None
    if test.holds(values) == comparison.positive:
        return bound
    opposite = tuple((fluent, -weight) for fluent, weight in bound.form)
    return Bound(opposite, -bound.constant, not bound.is_strict, None)
