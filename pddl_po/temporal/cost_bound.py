"""The lower bound of a temporal task, in the ticks that its candidates cost."""

from pddl_po.core.numbers import MAX_TICKS
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.problem import Problem
from pddl_po.proofs.timed.metric_bound import MetricBound
from pddl_po.runner.search import Job, has_spare_time
from pddl_po.temporal.clock import likely_scale
from pddl_po.temporal.prices import ticks_per_cost

_ROUNDING = 1e-12  # of a sum of floats, as a share of it
_WORK_BETWEEN_LOOKS = 20_000_000  # at the same candidate, as turns can be very short


def metric_bound(problem: Problem, options: Options, meter: WorkMeter) -> MetricBound:
    epsilon = options.separation
    scale = likely_scale(problem, epsilon)
    if problem.has_constraints:
        from pddl_po.rewrites.relaxations.hard_part import HardPart

        problem = HardPart(problem).problem
    return MetricBound(problem, epsilon, scale, meter)


class CostBound:
    """It tightens the bound that the job's standing has for the report, if there is one."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._bound = job.standing.metric_bound or metric_bound(job.problem, job.options, job.meter)
        self._last_far: object = None

    def is_near(self, cost: float, steps: int, scale: int, operators: int) -> bool:
        job, bound = self._job, self._bound
        if (question := (cost, job.meter.work // _WORK_BETWEEN_LOOKS)) == self._last_far:
            return False
        if not self._is_within(cost, 0, scale) and (job.options.anytime or has_spare_time(job)):
            bound.tighten(steps, operators)
        is_near = self._is_within(cost, float(bound.gaps(steps) * scale), scale)
        self._last_far = None if is_near else question
        return is_near

    def _is_within(self, cost: float, gaps: float, scale: int) -> bool:
        """A candidate below the bound has left out some costs, so nothing can be said of it."""
        bound = self._bound
        makespan, costs, _ = bound.least
        if bound.value is None or costs is None or max(makespan, costs, -costs) > MAX_TICKS:
            return False
        least = float(makespan * scale) + float(costs) * ticks_per_cost(bound.time_weight, scale)
        rounding = _ROUNDING * abs(least)
        return -rounding <= cost - least <= gaps + rounding
