"""Find each deadline or amount that alone stands in the way, and a value that would do.

Limits are lifted in groups, which are halved while that gives a plan. The value is then the
tightest at which that plan still works, and searches try for a tighter one. So each value has a
checked plan, though a longer search might do with less.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Literal, TypeVar

from pddl_po.core.numbers import Number, common_denominator, quotient, simplest
from pddl_po.explaining.amounts import Amount, amounts_of
from pddl_po.explaining.deadlines import Deadline, deadlines_of, lifted
from pddl_po.explaining.probes import BRIEF, Probes
from pddl_po.model.formulas import Atom, Expression, Operation, comparisons
from pddl_po.model.polarity import DOWN, UP
from pddl_po.model.problem import Problem
from pddl_po.plans.answer import WouldDo
from pddl_po.plans.plan import Plan

_Limit = TypeVar("_Limit", Deadline, Amount)

_PATIENCE = 25 * BRIEF
_MOST_SEARCHES = 12  # for one value
_FINEST = 1000
_LOOSENINGS = 100, 1  # times the largest number in the task; too much of a stock may harm too


class Loosening:
    """`found` is right at any moment, as the probes may run out."""

    def __init__(self, problem: Problem, probes: Probes) -> None:
        self._problem, self._probes = problem, probes
        self.found: list[WouldDo] = []
        self._begun: list[Iterator[bool]] = []

    def search(self) -> None:
        """Find the limits, each with a first value."""
        for tightening in self._tightenings():
            if next(tightening, False):
                self._begun.append(tightening)

    def tighten(self) -> None:
        """The limits take turns, so that none keeps its first value for another's sake."""
        while self._begun:
            self._begun = [tightening for tightening in self._begun if next(tightening, False)]

    def _tightenings(self) -> Iterator[Iterator[bool]]:
        problem = self._problem
        for deadline, plan in self._alone(deadlines_of(problem), lambda g: lifted(g, problem)):
            end = len(plan.steps) if plan.makespan is None else plan.makespan
            fine = self._probes.options.separation if problem.is_temporal else 1
            yield self._tightening(deadline, UP, plan, deadline.given + -(-end // 1) + 1, fine)
        for group in amounts_of(problem):
            for times in _LOOSENINGS:
                before = len(self.found)
                for amount, plan in self._alone(group, partial(self._loosened, times)):
                    loose = self._loose(amount, times)
                    yield self._tightening(amount, amount.way, plan, loose, self._unit)
                if len(self.found) > before:
                    break

    def _alone(
        self, group: list[_Limit], loosened: Callable[[list[_Limit]], Problem]
    ) -> Iterator[tuple[_Limit, Plan]]:
        if not group or (plan := self._plan_for(loosened(group))) is None:
            return
        if len(group) == 1:
            yield group[0], plan
            return
        yield from self._alone(group[: len(group) // 2], loosened)
        yield from self._alone(group[len(group) // 2 :], loosened)

    def _plan_for(self, problem: Problem) -> Plan | None:
        return self._probes.decide(problem, self._probes.patience(_PATIENCE)).plan

    def _loosened(self, times: int, group: Sequence[Amount]) -> Problem:
        problem = self._problem
        for amount in group:
            problem = amount.set_to(self._loose(amount, times), problem)
        return problem

    def _loose(self, amount: Amount, times: int) -> Number:
        if amount.way == DOWN and amount.given > 0:
            return 0
        return amount.given + amount.way * times * max(max(self._numbers), -min(self._numbers))

    def _tightening(
        self, limit: Deadline | Amount, way: int, plan: Plan, loose: Number, fine: Number
    ) -> Iterator[bool]:
        """Pause before each search. Distances are from the given value, which has no plan."""

        def value(distance: Number) -> Number:
            return simplest(limit.given + way * distance)

        def variant(distance: Number) -> Problem:
            return limit.set_to(value(distance), self._problem)

        def least_for(plan: Plan, enough: Number) -> Number:
            low, high = 0, int(-(-enough // fine))
            while high - low > 1:
                middle = (low + high) // 2
                works = self._probes.works(plan, variant(middle * fine))
                low, high = (low, middle) if works else (middle, high)
            return min(enough, high * fine)

        enough = way * (loose - limit.given)
        if not self._probes.works(plan, variant(enough)):
            return
        too_little: Number = 0
        kind: Literal["deadline", "amount"] = (
            "deadline" if isinstance(limit, Deadline) else "amount"
        )
        place, unit = len(self.found), max(self._unit, fine)
        enough = least_for(plan, enough)
        for attempt in range(_MOST_SEARCHES):
            texts = limit.text(limit.given), limit.text(value(enough))
            change = WouldDo(kind, texts[0], limit.given, value(enough), texts[1])
            self.found[place : place + 1] = [change]
            yield True
            # The first plan often needs the least, which one search for a unit less then shows.
            units = (enough - too_little) // unit
            trial = enough - unit * (max(units // 2, 1) if attempt else 1)
            if trial <= too_little:
                return
            if better := self._plan_for(variant(trial)):
                enough = least_for(better, trial)
            else:
                too_little = trial

    @cached_property
    def _numbers(self) -> list[Number]:
        problem, actions = self._problem, self._problem.domain.actions.values()
        conditions = [problem.goal, *(part for action in actions for part in action.conditions())]
        sides = [side for each in conditions for test in comparisons(each) for side in test[1:3]]
        sides += [update.amount for update in problem.domain.updates]
        sides += [bound for a in actions if a.timing for _, bound in a.timing.bounds]
        return [1, *problem.values.values(), *_constants(*sides)]

    @cached_property
    def _unit(self) -> Number:
        """The step between two values that the task can tell apart, as far as it only adds."""
        return quotient(1, common_denominator(self._numbers, _FINEST))


def _constants(*expressions: Expression) -> Iterator[Number]:
    for expression in expressions:
        if isinstance(expression, Operation):
            yield from _constants(*expression.operands)
        elif not isinstance(expression, Atom):
            yield expression
