"""How good a temporal plan can be, and when one is so near to that that the search may stop."""

from contextlib import suppress

from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number, quotient, simplest
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import Fact
from pddl_po.model.mentions import changed_by
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem
from pddl_po.proofs.timed.lifted_bound import cost_weights, lifted_bound
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import ground_value

# The ground steps that the bound may look at: in any task, and for each step of a plan. Where
# steps share resources, the bound is often met, which saves the rest of the search.
_FREE_STEPS, _STEPS_PER_STEP, _WITH_RESOURCES = 100, 2, 12
_MOST_FOR_PLAN = 4500
_SEARCH_WORK_PER_STEP = 1_500_000  # earns one more, which costs about a twentieth of that
_MOST_STEPS = 50_000  # for the sake of memory
_NEGLIGIBLE = 100  # gaps of epsilon are worth a search if they are more than one part in so many


class MetricBound:
    """The best bound so far, for durations that are exact or rounded to ticks of `1 / scale`.

    Its work is on no meter, so it changes no search's share.
    """

    def __init__(self, problem: Problem, epsilon: Number, scale: int, meter: WorkMeter) -> None:
        self.problem = problem
        self._epsilon = epsilon
        self._scale = scale
        self._meter = meter
        self._sign = -1 if problem.metric and problem.metric.is_maximized else 1
        linear = metric_weights(problem)
        self.time_weight = linear[1] if linear else 0
        self._base = self._cost_without_steps() if linear and self.time_weight >= 0 else None
        self.least = lifted_bound(problem, scale)
        self._is_final = self._base is None
        self._per_step = _WITH_RESOURCES if _borrows(problem.domain) else _STEPS_PER_STEP
        self._size = 0  # a guess at the ground steps

    @property
    def value(self) -> "Number | None":
        """No plan's metric is better than this, or without a metric, its makespan."""
        makespan, costs, _ = self.least
        if self._base is None or costs is None:
            return None
        return simplest(self._sign * (self._base + self.time_weight * makespan + costs))

    def tighten(self, plan_steps: int, operators: int = 0) -> None:
        """Bound the ground task, once that is cheap beside the plan's check or the search."""
        allowed = min(_FREE_STEPS + self._per_step * plan_steps, _MOST_FOR_PLAN)
        allowed = min(allowed + self._meter.work // _SEARCH_WORK_PER_STEP, _MOST_STEPS)
        self._size = self._size or 2 * operators  # as searches leave out the irrelevant ones
        if self._is_final or allowed < self._size:
            return
        from pddl_po.proofs.timed.ground_bound import ground_bound

        self._size, budget, old = 4 * allowed, self._meter.budget, self.least
        with suppress(LimitError):  # the runner meets a limit of the run again
            if new := ground_bound(self.problem, self._epsilon, self._scale, budget, allowed):
                costs = old.costs if new.costs is None else new.costs
                self.least = new._replace(makespan=max(old.makespan, new.makespan), costs=costs)
            self._is_final = True

    def gaps(self, plan_steps: int) -> Number:
        """Return how much of a plan's makespan may be put down to gaps of epsilon."""
        makespan, _, grain = self.least
        gaps = min(plan_steps * self._epsilon, quotient(makespan, _NEGLIGIBLE))
        # A whole grain is no gap, but a worse order.
        return min(gaps, quotient(grain, 2)) if grain > self._epsilon else gaps

    def _cost_without_steps(self) -> "Number | None":
        """Timed literals all happen, however late."""
        problem, weights = self.problem, cost_weights(self.problem)

        def value(fluent: Fact) -> "Number | None":
            is_counted = problem.is_total_time(fluent) or fluent == (TOTAL_COST,)
            return 0 if is_counted else problem.values.get(fluent)

        first = ground_value(problem.metric.expression, {}, value) if problem.metric else 0
        timed = [t for t in problem.timed_literals if t.operator and t.fact in weights]
        if first is None or any(literal.operator == "assign" for literal in timed):
            return None
        return self._sign * first + sum(weights[t.fact] * t.amount for t in timed)


def _borrows(domain: Domain) -> bool:
    """Tell whether some action changes one atom or fluent both at its start and at its end."""
    for timing in (action.timing for action in domain.actions.values() if action.timing):
        at_start = {atom.words for _, atom in changed_by(*timing.start.effects)}
        if any(atom.words in at_start for _, atom in changed_by(*timing.end.effects)):
            return True
    return False
