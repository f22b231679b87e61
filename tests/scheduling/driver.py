"""Run the scheduler with no other search beside it, and give its plans the check that users get."""

from contextlib import suppress

import pddl_po
from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.plans.assembly import found_plan
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.assembly import found_timed_plan
from pddl_po.portfolios import scheduling
from pddl_po.runner.runner import better_plans
from pddl_po.runner.search import Job, Standing
from pddl_po.scheduling.untimed_job import UntimedJob
from pddl_po.temporal.job import TemporalJob
from tests.grounding import analysed, job_on


def scheduling_job(texts, **options):
    """Return None if the scheduler declines the task."""
    problem = pddl_po.loads(*texts)
    if problem.is_temporal:
        job = Job(problem, Options(**options), WorkMeter(Budget()), Standing())
        return TemporalJob(job).scheduling()
    with suppress(NoPlanError):
        return UntimedJob(job_on(analysed(problem))).scheduling()
    return None


def candidates(job):
    """Yield each better plan of a plain `solve`."""
    for table in (scheduling.FIRST, scheduling.BRIEFLY):
        yield from better_plans(table(job), job.standing)


def checked(job, candidate):
    """Return the plan of a candidate. Raises InternalError if it is none."""
    solution, semantics = candidate.restore(candidate), Semantics(job.problem, Budget())
    if solution.times is None:
        return found_plan(semantics, solution.calls, solution.orderings)
    return found_timed_plan(semantics, solution.calls, solution.times, job.options.separation)


def best_plan(texts, **options):
    job = scheduling_job(texts, **options)
    assert job is not None, "the scheduler declines the task"
    found = list(candidates(job))
    assert found, "the scheduler finds no plan"
    return checked(job, found[-1])
