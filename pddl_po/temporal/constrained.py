"""The job on a temporal problem with constraints or preferences, which a rewrite takes out."""

from collections.abc import Callable
from functools import cache

from pddl_po.model.constraints import parts_in
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.rewrites.constraints.timed.rewrite import TimedConstraints
from pddl_po.runner.search import Job, Outcome, Standing
from pddl_po.task.solution import Candidate

_Restore = Callable[[Candidate], Solution]


class _RewrittenStanding(Standing):
    """Its own best plan has the made-up steps, which the searches need. The outer one's has not."""

    def __init__(self, outer: Standing, rewrite: TimedConstraints) -> None:
        super().__init__()
        self._outer = outer

        def mapped_back(restore: _Restore) -> _Restore:
            return lambda plan: rewrite.plan_back(restore(plan))

        self._mapped_back = cache(mapped_back)

    def record(self, outcome: Outcome, work: int) -> None:
        super().record(outcome, work)
        self._outer.reason = self.reason

    def offer(self, plan: Candidate, work: int) -> None:
        super().offer(plan, work)
        self._outer.offer(plan._replace(restore=self._mapped_back(plan.restore)), work)


def without_constraints(job: Job) -> Job:
    rewrite = TimedConstraints(job.problem, job.options.separation, job.meter.budget)
    return Job(rewrite.problem, job.options, job.meter, _RewrittenStanding(job.standing, rewrite))


def with_twins(stated: Problem, job: Job) -> Job:
    """Return the job for the scheduler, whose plans map back as those of the other do."""
    if all(part.operator != "within" for part in parts_in(stated.preferences)):
        return job
    rewrite = TimedConstraints(stated, job.options.separation, job.meter.budget, twins=True)
    return Job(rewrite.problem, job.options, job.meter, job.standing)
