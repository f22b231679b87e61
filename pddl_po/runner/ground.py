"""The job of searching a ground task, and the analyses of such a task, as turns for the runner."""

from contextlib import suppress

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import quotient
from pddl_po.core.options import Options
from pddl_po.runner.search import Job, Outcome, Standing
from pddl_po.task.action_elimination import MAX_WORK, without_redundant_steps
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

WORK_PER_COSTED_STEP = 300
# Tidying takes the square of a plan's length, and most plans that are dearer than the best stay so.
_WORK_ON_DEARER_PLAN = MAX_WORK // 10


class GroundJob(Job):
    """Its searches work on `model`: the ground task, less what cannot matter to the goal."""

    def __init__(self, analysis: Analysis, options: Options, standing: Standing) -> None:
        super().__init__(analysis.problem, options, analysis.meter, standing)
        self.analysis = analysis
        self.model = analysis.relevance.model

    def candidate(self, operators: list[int]) -> Candidate:
        return Candidate(self.analysis.cost_of(operators), operators, self.analysis.restore)

    def tidied(self, operators: list[int]) -> Candidate:
        """Return a plan without its redundant steps, unless it costs less with them."""
        plan, best = self.candidate(operators), self.standing.best
        work = _WORK_ON_DEARER_PLAN if best and plan.cost > best.cost else MAX_WORK
        with suppress(LimitError):  # the runner meets the limit again, after it has the plan
            kept = without_redundant_steps(self.model, operators, self.meter, work)
            plan = min(self.candidate(kept), plan, key=lambda each: each.rank)
            self.meter.spend(2 * WORK_PER_COSTED_STEP * len(operators))
        return plan


def tidying(job: GroundJob, _: int) -> Outcome:
    return Outcome("ran out", job.tidied(job.best.operators))


def landmark_cut(job: GroundJob, _: int) -> Outcome:
    """Bound the cost from below by one estimate, for the initial state."""
    from pddl_po.heuristics.lm_cut import LandmarkCut

    scale = job.analysis.task.cost_scale()
    heuristic = LandmarkCut(job.analysis.relaxed, job.analysis.task.whole_costs(scale), job.meter)
    bound = heuristic.estimate(State(job.model), 0, -1)
    return Outcome("ran out", lower_bound=quotient(bound, scale))


def mutexes(job: GroundJob, work: int) -> Outcome:
    job.meter.budget.enter("analyzing")
    job.analysis.check_mutexes(work)
    return Outcome("ran out" if job.analysis.mutexes.is_known else "paused")


def pruning(job: GroundJob, work: int) -> Outcome:
    return Outcome("shrunk" if job.analysis.prune(work) else "paused")


def bounds(job: GroundJob, _: int) -> Outcome:
    job.analysis.check_bounds()
    return Outcome("ran out")


def counts(job: GroundJob, work: int) -> Outcome:
    return Outcome("ran out" if job.analysis.check_counts(work) else "paused")
