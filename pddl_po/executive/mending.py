"""Choose among the ways to a new plan: the quick ones first, and the longer searches last."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.executive.rest import Forgone, Rest
from pddl_po.executive.script import Violations
from pddl_po.executive.situation import Situation
from pddl_po.plans.plan import Plan, violation_key
from pddl_po.plans.result import Result, Stats

# The work that a repair gets before the scheduler has a try, or a goal is given up.
_PATIENCE, _PATIENCE_PER_STEP = 50_000_000, 1_000_000
_FEW_STEPS, _MOST_STEPS_TO_PATCH = 2, 80


class Brief(NamedTuple):
    """What a search for a new plan is to go by."""

    forgone: Forgone  # the violations that are no news
    is_service: bool = False  # so a quick reply matters more than the very fewest changes
    improves: bool = False  # so a review will follow, which may change the plan anyway
    has_new_goals: bool = False
    has_fewer_goals: bool = False  # than the old plan still had to reach
    tries_all_goals: bool = False  # also those that have been given up
    rival: Plan | None = None  # that stops fewer steps, so this one is not worth a long search


class Mender:
    """Finds a plan for all goals."""

    def __init__(self, now: Situation, brief: Brief, options: Options, budget: Budget) -> None:
        self._now, self._brief, self._options, self._budget = now, brief, options, budget
        self._whole, self._is_temporal = now.world.problem(), now.world.is_temporal
        self._patience = _PATIENCE + _PATIENCE_PER_STEP * len(now.waiting)
        self._has_deadlines = brief.is_service and bool(self._whole.timed_literals)

    def result(self) -> Result:
        rest, brief = Rest(self._now, self._whole, self._options, self._budget), self._brief
        if (quick := self._quickly(rest)) and self._will_do(quick):
            return self._solved(quick)
        if not self._is_temporal:
            return rest.repaired(brief.forgone)
        result = self._briefly_repaired(rest)
        if result.status != "limit" or self._budget.reached:
            return result
        if plan := quick or rest.rescheduled:
            return self._solved(plan)
        # What the scheduler could not fit into its deadlines, a longer search seldom does.
        if brief.rival or (brief.is_service and rest.is_overbooked):
            return result
        return rest.repaired(brief.forgone)

    def _quickly(self, rest: Rest, may_reschedule: bool = True) -> Plan | None:
        """Return the first plan that loses no further preference, or else the cheapest."""
        best = None
        for plan in filter(None, self._quick_plans(rest, may_reschedule)):
            best = plan if best is None or plan._signed_cost < best._signed_cost else best
            if not self._loses_preference(best):
                break
        return best

    def _quick_plans(self, rest: Rest, may_reschedule: bool) -> Iterator[Plan | None]:
        brief = self._brief
        if self._is_temporal and brief.is_service and brief.has_fewer_goals:
            yield rest.rescheduled  # as the old plan may work, but make detours
        elif self._is_temporal and brief.has_new_goals and not self._now.has_stops:
            yield rest.extended
        if self._is_temporal and brief.is_service:
            yield rest.unchanged
            yield self._rescheduled(rest) if may_reschedule else None

    def _rescheduled(self, rest: Rest) -> Plan | None:
        """If the scheduler replaces many steps of a short plan, a repair may well keep more."""
        plan, is_short = rest.rescheduled, len(self._now.waiting) <= _MOST_STEPS_TO_PATCH
        is_quick = is_short and not self._whole.all_preferences  # each of those takes a search
        if plan and not self._brief.improves and is_quick and _replaced(plan) > _FEW_STEPS:
            near = rest.repaired(self._brief.forgone, self._patience // 2, quick=True).plan
            return near if near and _replaced(near) < _replaced(plan) else plan
        return plan

    def _briefly_repaired(self, rest: Rest) -> Result:
        # Nobody hears why stopping some of the steps is no use, and the words take the most time.
        if (
            self._brief.is_service
            and self._now.has_stops
            and self._now.running
            and rest.out_of_reach
        ):
            return Result("unsolvable", Stats(self._budget))
        if self._has_deadlines and rest.refutation:
            return rest.refutation
        # A choice of steps to stop is only one of many to try.
        if self._brief.rival or (rest.is_overbooked and self._now.has_stops):
            return self._given_up()
        return rest.repaired(self._brief.forgone, self._patience)

    def _loses_preference(self, plan: Plan) -> bool:
        return bool(Counter(violations(plan)) - self._brief.forgone)

    def _will_do(self, plan: Plan) -> bool:
        """Only a repair looks for a guarantee, and it tries harder to keep preferences."""
        if self._loses_preference(plan) and not self._brief.is_service:
            return False
        return is_guaranteed(plan, self._options)

    def _solved(self, plan: Plan) -> Result:
        return Result("solved", Stats(self._budget), plan=plan)

    def _given_up(self) -> Result:
        reason = "no schedule was found that keeps all deadlines"
        return Result("limit", Stats(self._budget), explanation=reason)


def _replaced(plan: Plan) -> int:
    return min(len(plan._changes.added), len(plan._changes.dropped)) if plan._changes else 0


def violations(plan: Plan) -> Violations:
    return tuple(map(violation_key, plan.violated))


def is_guaranteed(plan: Plan, options: Options) -> bool:
    from pddl_po.plans.temporal.guarantee import guarantee_of

    return options.vary is None or guarantee_of(plan, options.vary).is_given
