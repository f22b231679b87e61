"""`partial`: give up as few goals as possible, and only then mind the metric.

Hard goals suit the searches best, so those are tried first: all, then all that are not out of
reach, then without those that a proof blames. A try that gives up hands over its near miss.
If a choice is left, the goals become preferences. One search counts only them. Another adds the
metric, with a weight taken from the cost so found. Plans are ranked here, by their count and then
their own cost, so too small a weight does no harm.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from math import ceil
from typing import NamedTuple

from pddl_po.backends import BACKENDS
from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.model.problem import Problem
from pddl_po.plans.assembly import found_plan
from pddl_po.plans.execution import first_failure
from pddl_po.plans.plan import Plan, Shortfall
from pddl_po.plans.result import Result, Stats, limit_result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.solving.goals import Goals, Missed
from pddl_po.solving.retries import Retries
from pddl_po.solving.run import Run

_PATIENCE = 4_000_000_000  # in place of a limit to share: a try at hard goals may never end
_GUESSES = 3  # at the goals to blame
_WEIGHTS = 3  # that are tried, unless a proof is wanted
_MARGIN = 100  # of a weight over the costs that have been seen

_Rank = tuple[int, Number]  # the goals that are given up, and the cost; less is better
_Search = Callable[[], Result]
_Solver = Callable[[Options, Problem], Result]


class _Answer(NamedTuple):
    """A result in the user's terms, whose plan is checked against the goals that it reaches."""

    result: Result
    plan: Plan
    missed: Missed
    options: Options | None  # of the search, unless that was blind to the cost


class PartialRun:
    """One call of `solve` with `partial`."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        budget: Budget,
        diagnostics: tuple[Diagnostic, ...],
    ) -> None:
        self._problem = problem
        self._budget = budget
        self._diagnostics = diagnostics
        self._retries: Retries[_Search] = Retries(lambda search: search(), budget)
        self._asked = asked = options._replace(partial=False)
        # The goals are chosen by searches that end soon, and that can weigh one against another.
        self._plain = asked._replace(optimal=False, anytime=False)
        if BACKENDS[asked.backend].searches_plans or asked.is_steered:
            self._plain = asked.plain()
        self._sign = -1 if problem.metric and problem.metric.is_maximized else 1
        self._best: _Answer | None = None
        self._lost: Missed = frozenset()  # no plan reaches any of these
        self._least = 0  # no plan gives up fewer
        self._why: str | None = None  # no plan reaches all
        self._cheapest: _Rank | None = None  # no plan that gives up as many is cheaper

    def results(self) -> Iterator[Result]:
        """Yield one result; or, under `anytime`, one for each better plan and a last one."""
        try:
            self._goals = Goals(self._problem, self._budget)
            for _ in self._search():
                if self._asked.anytime:
                    yield self._reported(is_final=False)
        except (LimitError, MemoryError) as error:
            self._retries.last = limit_result(error, self._budget)
        is_withheld = self._asked.optimal and not self._is_optimal
        yield self._failure() if self._best is None or is_withheld else self._reported()

    def _search(self) -> Iterator[None]:
        """Pause at each better plan."""
        yield from self._try_all()
        if self._has_choice:
            yield from self._choose()
        if self._best is not None:
            yield from self._finish()

    def _try_all(self) -> Iterator[None]:
        """Try all goals, and then all that are not out of reach."""
        yield from self._try_hard(self._lost, self._first_search, 1 / 2)
        if self._best is None or self._best.missed:
            self._why = self._retries.last.explanation if self._is_refuted else None
            self._least = int(self._is_refuted)
            self._budget.enter("analyzing")
            if lost := self._goals.out_of_reach():
                self._lost, self._least = lost, len(lost)
                yield from self._try_hard(lost, self._first_search, 1 / 2)
                self._least += self._is_refuted

    def _choose(self) -> Iterator[None]:
        missed = self._lost
        for _ in range(_GUESSES):
            if blamed := self._goals.blamed_by(self._retries.last._causes) - missed:
                missed |= blamed
                yield from self._try_hard(missed, self._solve, 1 / 4)
        # A quick search would stop at the plan that gives up everything.
        options = self._plain._replace(quick=False, optimal=self._asked.optimal)
        if not self._is_fewest:
            yield from self._count(options)
            if self._best and (self._retries.last.cost or 0) > len(self._best.missed - self._lost):
                return  # with soft goals the searches do worse than with hard ones
        if self._best is None or self._asked.quick:
            return
        options = options._replace(anytime=self._asked.anytime)
        yield from self._weigh(options)
        if options.anytime and self._is_cheapest and not self._is_fewest:
            yield from self._count(options)
            if not self._is_cheapest:
                yield from self._weigh(options)

    def _finish(self) -> Iterator[None]:
        """Give the chosen goals the search that was asked for, unless they have had it."""
        assert self._best is not None
        asked, missed = self._asked, self._best.missed
        if self._best.options == asked or (asked.optimal and not self._is_fewest):
            return
        if asked.backend != self._plain.backend or asked.is_steered:
            self._best = None  # only that planner's own plan will do
        for result in self._results(self._goals.hard(missed), asked):
            yield from self._offer_hard(result, missed, asked)

    def _count(self, options: Options) -> Iterator[None]:
        """Look for a plan that gives up fewer, whatever it costs."""
        # Its first plan may be empty, and the count matters most, so it gets most of the time.
        for result in self._results(self._soft(), options, spare=3 / 4):
            if result.plan is not None:
                if result.proved_optimal:
                    self._least = len(self._lost) + int(result.plan.cost)
                yield from self._offer_soft(result, result.plan, None)
                if self._is_fewest:
                    return

    def _weigh(self, options: Options) -> Iterator[None]:
        """Look for a cheaper plan. If the gain from giving up more beats the weight, raise that."""
        assert self._best is not None
        if options.optimal and not self._is_fewest:
            return
        weight, tries = weight_above(self._best.plan.cost), 0
        while tries < _WEIGHTS or options.optimal:
            tries, last = tries + 1, None
            for last in self._results(self._soft(weight), options):
                if last.plan is not None:
                    yield from self._offer_soft(last, last.plan, options)
                    if self._gain(last.plan, weight) > weight:
                        break
            if last is None or last.plan is None:
                return
            if (gain := self._gain(last.plan, weight)) < weight:
                # The best under the weight is also the best of those that give up as many.
                self._cheapest = self._rank(self._best) if last.proved_optimal else None
                return
            weight = weight_above(gain)

    def _soft(self, weight: "Number | None" = None) -> Problem:
        return self._goals.soft(self._goals.all, self._lost, weight)

    def _gain(self, plan: Plan, weight: Number) -> Number:
        """Return what a plan saves beside the best, for each further goal that it gives up."""
        assert self._best is not None
        count = len(self._goals.given_up_by(plan))
        saved = self._sign * (self._best.plan.cost - plan.cost) + weight * count
        more = len(self._lost) + count - len(self._best.missed)
        return saved // more if more > 0 else 0

    def _try_hard(self, missed: Missed, search: _Solver, share: float) -> Iterator[None]:
        budget, options = self._budget, self._plain._replace(partial=True)
        nodes = budget.nodes and int(share * (budget.nodes - budget.generated))
        if budget.seconds is None:
            options = options._replace(patience=options.patience or int(share * _PATIENCE))
        result = self._attempt(partial(search, options, self._goals.hard(missed)), nodes, share)
        yield from self._offer_hard(result, missed, self._plain)
        if result._near_miss:
            # On a large task, that is far more than the searches for soft goals reach.
            semantics, calls = Semantics(self._soft(), Budget()), result._near_miss
            if not first_failure(semantics, [*map(semantics.step, calls)]):  # as by a constraint
                yield from self._offer_soft(result, found_plan(semantics, calls, None), None)

    def _first_search(self, options: Options, problem: Problem) -> Result:
        if self._plain == self._asked:
            return self._solve(options, problem)
        if problem.is_temporal and not self._asked.anytime:  # for its refusal
            return self._solve(self._asked, problem)
        return self._solve(options._replace(quick=True), problem)  # as another search will follow

    def _solve(self, options: Options, problem: Problem) -> Result:
        return next(Run(problem, options, self._budget, ()).results())

    def _results(
        self, problem: Problem, options: Options, spare: float = 1 / 3
    ) -> Iterator[Result]:
        results = Run(problem, options, self._budget, ()).results()
        yield self._attempt(partial(next, results), spare=spare)
        if options.anytime:
            yield from results

    def _attempt(
        self, search: _Search, nodes: int | None = None, share: float = 1, spare: float = 1 / 3
    ) -> Result:
        """It may take a `share` of the time that is left, and improve its plan during `spare`."""
        budget = self._budget
        if budget.reached == "nodes":
            budget.count_nodes(1)  # which raises the error again
        budget.reached = None  # the search that ran out of memory has freed it
        budget.check()
        budget.renew_spare_time(spare)
        return self._retries.attempt(search, nodes, share)

    def _offer_hard(self, result: Result, missed: Missed, options: Options) -> Iterator[None]:
        if (plan := result.plan) is None:
            return
        if len(missed) > self._least:  # it may reach one of the others by the way
            soft = self._checked(plan, self._soft())
            if len(self._lost | self._goals.given_up_by(soft)) < len(missed):
                yield from self._offer_soft(result, soft, None)
                return
        yield from self._offer(_Answer(result, plan, missed, options))

    def _offer_soft(self, result: Result, soft: Plan, options: Options | None) -> Iterator[None]:
        return self._offer(self._soft_answer(result, soft, options))

    def _soft_answer(self, result: Result, soft: Plan, options: Options | None) -> _Answer:
        missed = self._lost | self._goals.given_up_by(soft)
        plan = self._checked(soft, self._goals.hard(missed))
        own = Result("solved", result.stats, plan=plan, backend=result.backend)
        return _Answer(own, plan, missed, options)

    def _offer(self, answer: _Answer) -> Iterator[None]:
        """Of two that rank alike, the later has the better bound, but is no news."""
        old = self._best
        if old is None or self._rank(answer) <= self._rank(old):
            self._best = answer
            if old is None or self._rank(answer) < self._rank(old):
                yield

    def _rank(self, answer: _Answer) -> _Rank:
        return len(answer.missed), self._sign * answer.plan.cost

    def _checked(self, plan: Plan, problem: Problem) -> Plan:
        """Check the same steps against another goal, under no limit: to stop would lose them."""
        self._budget.enter("checking")
        semantics = Semantics(problem, Budget())
        calls = [(step.action, *step.args) for step in plan.steps]
        if plan.epsilon is None:
            return found_plan(semantics, calls, None)
        from pddl_po.plans.temporal.assembly import found_timed_plan

        times = [(step.start or 0, step.duration or 0) for step in plan.steps]
        return found_timed_plan(semantics, calls, times, plan.epsilon)

    @property
    def _is_refuted(self) -> bool:
        return self._retries.last.status == "unsolvable"

    @property
    def _has_choice(self) -> bool:
        """Whether it is open which goals to give up."""
        if self._best is None:
            return len(self._goals.all) > len(self._lost)
        return self._best.missed != self._lost

    @property
    def _is_fewest(self) -> bool:
        return self._best is not None and len(self._best.missed) <= self._least

    @property
    def _is_cheapest(self) -> bool:
        return self._best is not None and self._rank(self._best) == self._cheapest

    @property
    def _is_optimal(self) -> bool:
        if self._best is None or not self._is_fewest:
            return False
        return self._is_cheapest if self._has_choice else bool(self._best.result.proved_optimal)

    def _reported(self, is_final: bool = True) -> Result:
        assert self._best is not None
        result, plan, missed, _ = self._best
        result, asked = copy(result), self._asked
        if self._has_choice:  # a bound holds only for the goals that it was found for
            result.lower_bound = result._metric_bound = None
            if self._is_optimal and self._sign > 0:
                result.lower_bound = plan.cost
        if asked.optimal or asked.anytime or self._problem.is_temporal:
            result.proved_optimal = self._is_optimal
        else:
            result.proved_optimal = result.lower_bound = None
        unreached, why = self._goals.in_order(missed), self._why if missed else None
        plan._shortfall = Shortfall(unreached, len(self._goals.all), self._is_fewest, why)
        result.explanation = result.explanation or why
        result.stats, result.diagnostics = Stats(self._budget), self._all_diagnostics(result)
        result._is_final = is_final
        return result

    def _failure(self) -> Result:
        """With the goals still open, a search's bound holds weights or too many goals."""
        last = self._retries.last
        if last.status == "limit" and self._best is not None and not self._has_choice:
            last.diagnostics = self._all_diagnostics(last)
            return last
        status, words = last.status, last.explanation or "no plan was proved the best"
        if status != "unsolvable":
            status, words = "limit", words.partition("\n")[0]
        stats, diagnostics = Stats(self._budget), self._all_diagnostics(last)
        return Result(status, stats, diagnostics, backend=last.backend, explanation=words)

    def _all_diagnostics(self, result: Result) -> tuple[Diagnostic, ...]:
        return self._diagnostics + result.diagnostics


def weight_above(cost: Number) -> int:
    return _MARGIN * (ceil(max(cost, -cost)) + 1)
