"""With `partial`, find a new plan that gives up few goals.

The goals that are given up already stay so, if the others have a plan. Next go those that a quick
proof blames. If a choice is left, the scheduler makes it, or else `repair` with `partial`.
"""

from collections.abc import Iterable
from functools import cached_property

from pddl_po.executive.mending import Mender
from pddl_po.executive.rest import Rest
from pddl_po.plans.plan import Plan, Shortfall
from pddl_po.plans.result import Result
from pddl_po.solving.goals import Goals, Missed
from pddl_po.solving.partial import weight_above
from pddl_po.task.metric import metric_weights

_HIGHEST_PRICE = 10**11  # that the scheduler takes


class PartialMender(Mender):
    def without(self, unreached: Iterable[str]) -> Result:
        """Start from the goals that the old plan gives up."""
        missed = self._goals.all.intersection(unreached) if unreached else frozenset()
        if rival := self._brief.rival:
            return self._against(rival) or self._given_up()
        plan, lost = self._quickly(rest := self.rest(missed), may_reschedule=False), None
        if plan is None and self._is_temporal:
            plan = self._quickly(rest := self.rest(missed := missed | self._out_of_reach))
        if plan is None and self._is_temporal:
            rest = self.rest(missed := missed | (lost := self._lost))
        if plan is None or self._loses_preference(plan):
            plan = self._quickly(rest) or rest.unchanged
        if plan and not (self._is_temporal and self._will_do(plan)):
            plan = rest.repaired(self._brief.forgone, self._patience).plan or plan
        best = self._short_of(missed, plan)
        is_worth_a_try = (
            missed and self._brief.tries_all_goals and missed - (lost or self._out_of_reach)
        )
        return best if best and not is_worth_a_try else self._chosen_anew(best, missed)

    def _against(self, rival: Plan) -> Result | None:
        """Only the scheduler tries to beat a plan that stops fewer steps."""
        if not rival.violated and len(self._out_of_reach) >= len(rival._unreached):
            return None
        return self._by_scheduler() or self._short_of(self._lost, self.rest(self._lost).rescheduled)

    def _chosen_anew(self, old: Result | None, missed: Missed) -> Result:
        chosen = self._by_scheduler() if self._is_temporal else None
        best = _fewest(old, chosen)
        if best and ((old and chosen) or self._lost.issuperset(best.unreached)):
            return best
        # The scheduler knows only some ways to a goal, and the old steps may be the best.
        rest = self.rest(missed := self._lost if old else self._lost | missed)
        if chosen is None or not rest.is_overbooked:
            best = _fewest(best, self._short_of(missed, self._briefly_repaired(rest).plan))
        if best and (chosen or self._now.waiting or self._lost.issuperset(best.unreached)):
            return best
        result = self.rest(frozenset()).repaired(None, self._patience, partial=True)
        return _fewest(best, result if result.plan else None) or result

    def rest(self, missed: Missed) -> Rest:
        """Return the task without these goals."""
        if missed not in self._rests:
            asked = self._goals.hard(missed) if missed else self._whole
            self._rests[missed] = Rest(self._now, asked, self._options, self._budget)
        return self._rests[missed]

    @cached_property
    def _rests(self) -> dict[Missed, Rest]:
        return {}

    @cached_property
    def _goals(self) -> Goals:
        return Goals(self._whole, self._budget)

    @property
    def _out_of_reach(self) -> Missed:
        return self.rest(frozenset()).out_of_reach

    @cached_property
    def _lost(self) -> Missed:
        """Those too that no plan reaches in time, which takes longer to find out."""
        lost = self._out_of_reach
        proof = self.rest(lost).refutation if self._has_deadlines else None
        return lost | self._goals.blamed_by(proof._causes) if proof else lost

    def _short_of(self, missed: Missed, plan: Plan | None) -> Result | None:
        if plan is None:
            return None
        plan._shortfall = Shortfall(self._goals.in_order(missed) if missed else (), 0, False, None)
        return self._solved(plan)

    def _by_scheduler(self) -> Result | None:
        """Let it choose the goals, as jobs that it may leave out at a high price."""
        goals = self._goals
        soft = goals.soft(goals.all, self._out_of_reach, self._price_of_a_goal())
        if (plan := Rest(self._now, soft, self._options, self._budget).rescheduled) is None:
            return None
        missed = self._out_of_reach | goals.given_up_by(plan)
        return self._short_of(missed, self.rest(missed).taking(plan))

    def _price_of_a_goal(self) -> int:
        """It is far above what the metric is likely to charge for all the steps."""
        fluents, time = metric_weights(self._whole) or ({}, 1)
        weight = sum(max(each, -each) for each in (time, *fluents.values()))
        largest = max((max(value, -value) for value in self._whole.values.values()), default=0)
        lengths = sum(step.duration or 0 for step in self._now.waiting)
        waits = max((literal.time for literal in self._whole.timed_literals), default=0)
        likely = weight * (lengths + waits + largest * bool(fluents))
        return min(weight_above(likely), _HIGHEST_PRICE)


def _fewest(*results: Result | None) -> Result | None:
    """Return the first of those that give up the fewest goals."""
    return min(filter(None, results), key=lambda result: len(result.unreached), default=None)
