"""A* with an admissible heuristic, set up for the runner."""

from math import ceil
from typing import TYPE_CHECKING

from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import TOO_MANY_DIGITS, Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.lm_cut import LandmarkCut
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search
from pddl_po.state_space.searches import exhaustion
from pddl_po.state_space.searches.astar import AStar, FinerCostError

if TYPE_CHECKING:
    from pddl_po.analysis.symmetries import Swap


class OptimalJob(GroundJob):
    """A* counts in whole numbers: the costs times `scale`, or, for breadth-first, the steps."""

    def __init__(self, job: GroundJob) -> None:
        super().__init__(job.analysis, job.options, job.standing)
        self.counts_steps = job.options.search == "breadth-first"
        self.scale: Number = 1 if self.counts_steps else job.analysis.task.cost_scale()
        self.swaps: list[Swap] = []  # the symmetries that are known

    def whole_costs(self) -> list[int]:
        costs = self.analysis.task.whole_costs(self.scale)
        return [1] * len(costs) if self.counts_steps else costs


class OptimalSearch(Search):
    """A* for a plan that is cheaper than the best so far; by default, with LM-cut."""

    def __init__(self, job: OptimalJob, heuristic: Heuristic | None = None) -> None:
        self._job = job
        self._start(heuristic)

    def _start(self, heuristic: Heuristic | None) -> None:
        job = self._job
        model, costs, meter = job.model, job.whole_costs(), job.meter
        heuristic = heuristic or LandmarkCut(job.analysis.relaxed, costs, meter)
        scale = 0
        if model.numbers is not None:
            from pddl_po.heuristics.numeric_goals import RepetitionBound

            heuristic = RepetitionBound(model, costs, heuristic, meter)
            scale = 0 if job.counts_steps else int(job.scale)
        self.astar = AStar(model, costs, heuristic, meter, scale)
        if job.swaps:
            from pddl_po.state_space.pruning.orbits import Orbits

            self.astar.registry.orbits = Orbits(job.swaps)

    def run(self, work: int) -> Outcome:
        job, astar, best = self._job, self.astar, self._job.standing.best
        exhaustion.check_growth(len(astar.registry), job.analysis)
        if best is not None:
            astar.cap(max(ceil(best.cost * job.scale), 0))
        try:
            is_over = astar.run(work)
        except FinerCostError as error:
            job.scale *= error.factor
            self._start(None)
            return Outcome("progressing")
        if is_over and astar.plan is None and best is None:
            exhaustion.explain(exhaustion.of_registry(astar.registry, job.analysis), job.analysis)
        if astar.registry.has_overflowed():  # a cheaper plan may lie behind a state left out
            if is_over:
                raise LimitError(TOO_MANY_DIGITS)
            return Outcome()
        if is_over:
            return Outcome("exhausted", None if astar.plan is None else job.tidied(astar.plan))
        return Outcome(lower_bound=quotient(astar.lower, job.scale))


def pruning(job: OptimalJob, work: int) -> Outcome:
    """Drop the operators that are in no plan, and look for symmetries."""
    from pddl_po.analysis.symmetries import swaps_of

    has_dropped = job.analysis.prune(work)
    job.swaps = list(swaps_of(job.analysis))
    return Outcome("shrunk" if has_dropped or job.swaps else "paused")


def quick_astar(job: GroundJob, work: int) -> Outcome:
    """Run A* for one turn. Its own meter stops it even within an expansion, which may be long."""
    capped = OptimalJob(job)
    capped.meter = WorkMeter(job.meter.budget, work)
    search = OptimalSearch(capped)
    while (outcome := search.run(work)).state == "progressing":
        pass
    return outcome
