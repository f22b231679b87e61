"""The job of searching a ground task, and the analyses that the tables for such jobs share."""

from contextlib import suppress

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.core.options import Options
from pddl_po.runner.rows import Entry, Row, lacks_plan
from pddl_po.runner.search import Job, Outcome, Standing, each_turn
from pddl_po.task.action_elimination import MAX_WORK, without_redundant_steps
from pddl_po.task.solution import Candidate

WORK_PER_COSTED_STEP = 300
# Tidying takes the square of a plan's length, and most plans that are dearer than the best stay so.
_WORK_ON_DEARER_PLAN = MAX_WORK // 10


class GroundJob(Job):
    """Its searches work on `model`, the reduced task."""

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
        with suppress(LimitError):  # which comes again once the plan is safe
            kept = without_redundant_steps(self.model, operators, self.meter, work)
            plan = min(self.candidate(kept), plan, key=lambda each: each.rank)
            self.meter.spend(2 * WORK_PER_COSTED_STEP * len(operators))
        return plan


@each_turn
def mutexes(job: GroundJob, work: int) -> Outcome:
    job.meter.budget.enter("analyzing")
    job.analysis.check_mutexes(work)
    return Outcome("ran out" if job.analysis.mutexes.is_known else "paused")


@each_turn
def pruning(job: GroundJob, work: int) -> Outcome:
    return Outcome("shrunk" if job.analysis.prune(work) else "paused")


@each_turn
def bounds(job: GroundJob, _: int) -> Outcome:
    job.analysis.check_bounds()
    return Outcome("ran out")


@each_turn
def counts(job: GroundJob, work: int) -> Outcome:
    return Outcome("ran out" if job.analysis.check_counts(work) else "paused")


def _counting_delay(entry: Entry[GroundJob]) -> int:
    """Few tasks fail by a shortage: it gets a fortieth of the work."""
    return max(40 * entry.job.analysis.counting_work, 40 * entry.work, 1_000_000)


COUNTING: Row[GroundJob] = Row(
    counts,
    lambda entry: max(entry.job.analysis.counting_work, 1_000_000),
    when=lacks_plan,
    delay=_counting_delay,
    is_helper=True,
)
