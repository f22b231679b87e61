"""Let the scheduler find the steps that are to follow some fixed ones. Nothing here is checked."""

from collections.abc import Sequence
from typing import NamedTuple

from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.plans.files.written import WrittenStep
from pddl_po.portfolios import scheduling
from pddl_po.rewrites.durative.timed_literals import STRIKE
from pddl_po.rewrites.whole_steps import needs_overlap
from pddl_po.runner.runner import better_plans
from pddl_po.runner.search import Job, Standing
from pddl_po.scheduling.structure.statement import UnschedulableError
from pddl_po.temporal.clock import likely_scale
from pddl_po.temporal.continuation import Commitments, ContinuationJob, Wishes
from pddl_po.temporal.retiming import Retimer


class Continuation(NamedTuple):
    """Without a solution, it `is_overbooked` if all steps could run, but not in time."""

    solution: Solution | None = None
    is_overbooked: bool = False


def continuation(
    problem: Problem, fixed: Commitments, wishes: Wishes, options: Options, budget: Budget
) -> Continuation:
    """The problem starts in the state that the fixed steps leave. To find none proves nothing."""
    if needs_overlap(problem):
        return Continuation()
    epsilon, rewrite, standing = options.separation, None, Standing()
    scale = likely_scale(problem, epsilon)
    if problem.has_constraints:
        from pddl_po.rewrites.constraints.timed.rewrite import TimedConstraints

        problem = (rewrite := TimedConstraints(problem, epsilon, budget, twins=True)).problem
        if STRIKE in problem.domain.predicates:
            return Continuation()
        versions = rewrite.versions()
        calls = [(versions[name][0], *rest) for name, *rest in wishes.old_calls if name in versions]
        wishes = wishes._replace(old_calls=calls)
    plain = Job(problem.changed(groundings=None), options, WorkMeter(budget), standing)
    try:
        job = ContinuationJob(plain, scale, fixed, wishes)
    except (UnschedulableError, NoPlanError):
        return Continuation()
    for table in (scheduling.FIRST, scheduling.BRIEFLY):
        list(better_plans(table(job), standing))
    if standing.best is None:
        return Continuation(None, job.draft.runs)
    solution = standing.best.restore(standing.best)
    return Continuation(rewrite.plan_back(solution) if rewrite else solution)


def retimed(
    problem: Problem, steps: Sequence[WrittenStep], epsilon: Number
) -> list[WrittenStep] | None:
    """Give steps the earliest times that keep their order, and the gaps that PDDL asks for."""
    scale = likely_scale(problem, epsilon)
    steps = sorted(steps, key=lambda step: step.start or 0)
    starts = [round((step.start or 0) * scale) for step in steps]
    lengths = [round((step.duration or 0) * scale) for step in steps]
    spans = [(float(a), float(a + b)) for a, b in zip(starts, lengths, strict=True)]
    calls = [step.call for step in steps]
    if (ticks := Retimer(problem, float(epsilon * scale), scale).times(calls, spans)) is None:
        return None
    return [
        WrittenStep(str(n), call, None, quotient(int(a), scale), quotient(int(b - a), scale))
        for n, (call, (a, b)) in enumerate(zip(calls, ticks, strict=True), 1)
    ]
