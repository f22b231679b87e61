"""Choose among the ways to a new plan: the quick ones first, and with `partial` fewer goals."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.executive.rest import Forgone, Rest, Situation
from pddl_po.executive.script import Violations
from pddl_po.plans.plan import Plan, Shortfall, violation_key
from pddl_po.plans.result import Result, Stats
from pddl_po.task.metric import metric_weights

if TYPE_CHECKING:
    from pddl_po.solving.goals import Goals, Missed

# The work that a repair gets before the scheduler has a try, or a goal is given up.
_PATIENCE, _PATIENCE_PER_STEP = 50_000_000, 1_000_000
_FEW_STEPS, _MOST_STEPS_TO_PATCH = 2, 300
_OVERBOOKED = "no schedule was found that keeps all deadlines"


class Brief(NamedTuple):
    """What a search for a new plan is to go by."""

    forgone: Forgone  # the violations that are no news
    has_new_goals: bool = False
    has_fewer_goals: bool = False  # than the old plan still had to reach
    prefers_speed: bool = False  # to the very fewest changes
    minds_changes: bool = True  # as no review will follow, that changes the plan anyway
    unreached: tuple[str, ...] | None = None  # so far; None if no goal may be given up
    tries_all_goals: bool = False
    has_a_plan: bool = False  # that stops fewer steps, so this one is not worth a long search


class Mender:
    def __init__(self, now: Situation, brief: Brief, options: Options, budget: Budget) -> None:
        self._now, self._brief, self._options, self._budget = now, brief, options, budget
        self._whole, self._is_temporal = now.world.problem(), now.world.is_temporal
        self._patience = _PATIENCE + _PATIENCE_PER_STEP * len(now.waiting)

    def result(self) -> Result:
        if self._brief.unreached is not None:
            return self._with_most_goals(frozenset(self._brief.unreached))
        rest, brief = self.rest(), self._brief
        if (quick := self._quickly(rest)) and self._will_do(quick):
            return self._solved(quick)
        if not self._is_temporal:
            return rest.repaired(brief.forgone)
        result = self._briefly_repaired(rest)
        if result.status != "limit" or self._budget.reached:
            return result
        if plan := quick or (not brief.prefers_speed and rest.rescheduled()):
            return self._solved(plan)
        # What the scheduler could not fit into its deadlines, a longer search seldom does.
        if brief.has_a_plan or (brief.prefers_speed and rest.is_overbooked):
            return result
        return rest.repaired(brief.forgone)

    def _briefly_repaired(self, rest: Rest) -> Result:
        if self._brief.prefers_speed and self._whole.timed_literals:
            if proof := rest.refutation():
                return proof
        # A choice of steps to stop is only one of many to try.
        if self._brief.has_a_plan or (rest.is_overbooked and self._now.has_stops):
            return Result("limit", Stats(self._budget), explanation=_OVERBOOKED)
        return rest.repaired(self._brief.forgone, self._patience)

    def rest(self, missed: Iterable[str] = ()) -> Rest:
        """Return the task without these goals."""
        asked = self._goals.hard(frozenset(missed)) if missed else self._whole
        return Rest(self._now, asked, self._options, self._budget)

    def _quickly(self, rest: Rest) -> Plan | None:
        """Return the first plan that loses no further preference, or else the cheapest."""
        ways: list[Callable[[], Plan | None]] = []
        if self._is_temporal and self._brief.prefers_speed and self._brief.has_fewer_goals:
            ways.append(rest.rescheduled)  # as the old plan may work, but make detours
        elif self._is_temporal and self._brief.has_new_goals:
            ways.append(rest.extended)
        if self._is_temporal and self._brief.prefers_speed:
            ways += [lambda: rest.unchanged, lambda: self._rescheduled(rest)]
        best = None
        for plan in filter(None, (way() for way in ways)):
            best = plan if best is None or signed_cost(plan) < signed_cost(best) else best
            if not self._loses_preference(best):
                break
        return best

    def _rescheduled(self, rest: Rest) -> Plan | None:
        """If the scheduler replaces many steps, a repair may well keep more."""
        plan, is_short = rest.rescheduled(), len(self._now.waiting) <= _MOST_STEPS_TO_PATCH
        if plan and self._brief.minds_changes and is_short and _replaced(plan) > _FEW_STEPS:
            near = rest.repaired(self._brief.forgone, self._patience // 2).plan
            return near if near and _replaced(near) < _replaced(plan) else plan
        return plan

    def _loses_preference(self, plan: Plan) -> bool:
        return bool(Counter(violations(plan)) - self._brief.forgone)

    def _will_do(self, plan: Plan) -> bool:
        """Only a repair looks for a guarantee, and it tries harder to keep preferences."""
        if self._loses_preference(plan) and not self._brief.prefers_speed:
            return False
        return is_guaranteed(plan, self._options)

    def _solved(self, plan: Plan, missed: "Missed | None" = None) -> Result:
        if missed is not None:
            plan._shortfall = Shortfall(self._goals.in_order(missed), 0, False, None)
        return Result("solved", Stats(self._budget), plan=plan)

    @cached_property
    def _goals(self) -> "Goals":
        from pddl_po.solving.goals import Goals

        return Goals(self._whole, self._budget)

    @cached_property
    def _lost(self) -> "Missed":
        """The goals that no plan can reach."""
        from pddl_po.solving.goals import Goals

        return Goals(self.rest().problem, self._budget).out_of_reach()

    def _with_most_goals(self, missed: "Missed") -> Result:
        missed = missed and missed & self._goals.all
        rest = self.rest(missed)
        plan = self._quickly(rest) or rest.unchanged
        if plan and not (self._is_temporal and self._will_do(plan)):
            plan = rest.repaired(self._brief.forgone, self._patience).plan or plan
        best = self._solved(plan, missed) if plan else None
        if best and not (missed and self._brief.tries_all_goals and missed - self._lost):
            return best
        chosen = self._by_scheduler() if self._is_temporal else None
        best = _fewest(best, chosen)
        if best and self._lost.issuperset(best.unreached):
            return best
        if plan is None or chosen is None:
            # The scheduler knows only some ways to a goal, and the old steps may be the best.
            left_out = self._lost if plan else self._lost | missed
            hard = self._briefly_repaired(rest if left_out == missed else self.rest(left_out))
            if hard.plan:
                return _fewest(best, self._solved(hard.plan, left_out)) or hard
        if best and (chosen or self._now.waiting):
            return best
        if self._brief.has_a_plan:
            return best or Result("limit", Stats(self._budget), explanation=_OVERBOOKED)
        result = self.rest().repaired(None, self._patience, partial=True)
        return _fewest(best, result if result.plan else None) or result

    def _by_scheduler(self) -> Result | None:
        """Let it choose the goals, as jobs that it may leave out at a high price."""
        goals = self._goals
        soft = goals.soft(goals.all, self._lost, self._price_of_a_goal())
        if (plan := Rest(self._now, soft, self._options, self._budget).rescheduled()) is None:
            return None
        missed = self._lost | goals.given_up_by(plan)
        checked = self.rest(missed).taking(plan)
        return self._solved(checked, missed) if checked else None

    def _price_of_a_goal(self) -> int:
        """It is far above what the metric is likely to charge for all the steps."""
        from pddl_po.solving.partial import weight_above

        fluents, time = metric_weights(self._whole) or ({}, 1)
        weight = sum(max(each, -each) for each in (time, *fluents.values()))
        largest = max((max(value, -value) for value in self._whole.values.values()), default=0)
        lengths = sum(step.duration or 0 for step in self._now.waiting)
        waits = max((literal.time for literal in self._whole.timed_literals), default=0)
        return min(weight_above(weight * (lengths + waits + largest * bool(fluents))), 10**11)


def _replaced(plan: Plan) -> int:
    return min(len(plan._changes.added), len(plan._changes.dropped)) if plan._changes else 0


def _fewest(*results: Result | None) -> Result | None:
    """Return the first of those that give up the fewest goals."""
    return min(filter(None, results), key=lambda result: len(result.unreached), default=None)


def violations(plan: Plan) -> Violations:
    return tuple(map(violation_key, plan.violated))


def signed_cost(plan: Plan) -> Number:
    """Less is better."""
    metric = plan._semantics.problem.metric
    return -plan.cost if metric and metric.is_maximized else plan.cost


def is_guaranteed(plan: Plan, options: Options) -> bool:
    from pddl_po.plans.temporal.guarantee import guarantee_of

    return options.vary is None or guarantee_of(plan, options.vary).is_given
