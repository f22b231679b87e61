"""List scheduling for a task without time: of plans that cost the same, fewer stages are better."""

from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search
from pddl_po.state_space.scheduling.list_scheduling import ListScheduler, Rule
from pddl_po.state_space.scheduling.passes import Passes
from pddl_po.state_space.scheduling.stages import STAGE, Stages
from pddl_po.state_space.scheduling.things import Things
from pddl_po.state_space.scheduling.timed_ff import TimedFF
from pddl_po.task.solution import Candidate

_GREED = 0.6  # the relaxed plan's costs are mostly too high


class _UntimedPasses(Passes):
    job: GroundJob

    def __init__(self, job: GroundJob, things: Things) -> None:
        self._stages = Stages(job.analysis)
        prices = self._stages.class_prices
        self._times = TimedFF(job.model, self._stages, [STAGE] * len(prices), [])
        self._times.learn_fixed_facts(prices)
        scheduler = ListScheduler(job.model, self._times, things, job.meter, job.options.seed)
        super().__init__(job, scheduler, _GREED)

    def run(self, work: int) -> Outcome:
        """A best plan that another search has found gets its stages counted first."""
        if self.job.best.stages is None:
            return Outcome("progressing", self._with_stages(self.job.best))
        return super().run(work)

    def bound(self) -> float:
        best = self.job.best
        return sum(map(self._times.price_of, best.operators)) + STAGE * (best.stages or 0)

    def candidate(self, operators: list[int]) -> Candidate:
        return self._with_stages(self.job.tidied(operators))

    def _with_stages(self, plan: Candidate) -> Candidate:
        self._scheduler.restart(Rule(0, 0), [plan.operators])
        self._is_in_pass = False
        return plan._replace(stages=round(self._scheduler.makespan / STAGE))


def list_scheduling(job: GroundJob) -> Search | None:
    """It needs things of which one could do another's work."""
    things = Things(job.analysis)
    return _UntimedPasses(job, things) if len(things.kind) > len(set(things.kind)) else None
