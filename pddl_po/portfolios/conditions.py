"""The conditions and measures of a job that more than one file of tables names."""

from pddl_po.runner.amounts import Condition, Measure
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Job


def at_most(limit: int, measure: Measure) -> Condition:
    return lambda job: measure(job) <= limit


def not_(condition: Condition) -> Condition:
    return lambda job: not condition(job)


def has_plan(job: Job) -> bool:
    return job.standing.best is not None


def lacks_plan(job: Job) -> bool:
    """There is no plan yet, and no search has shown that there is none."""
    return job.standing.best is None and not job.standing.is_settled


def is_anytime(job: Job) -> bool:
    return job.options.anytime


def is_numeric(job: GroundJob) -> bool:
    return job.model.numbers is not None


is_classical = not_(is_numeric)


def has_several_goals(job: GroundJob) -> bool:
    return job.model.goal.size > 1


def plan_steps(job: Job) -> int:
    return len(job.best.operators)
