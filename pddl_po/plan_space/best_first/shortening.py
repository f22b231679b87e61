"""Once a planner has a plan, it searches its own tree again, with a depth limit just below that.

The first search is greedy, so its plan may have steps that undo each other. This one ends when no
plan is left within the limit, or when its work is used up. It claims nothing in either case.
"""

from itertools import count

from pddl_po.heuristics.lm_cut import LandmarkCut
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.plan_space.best_first.restarts import make_refiner, with_goal_order
from pddl_po.plan_space.best_first.search import BestFirstSearch
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome
from pddl_po.task.state import State


class ShorteningJob(GroundJob):
    """Holds the shortest length so far, and a lower bound. `work` is for all runs together."""

    def __init__(self, job: GroundJob, work: int) -> None:
        super().__init__(job.analysis, job.options, job.standing)
        self._stop = self.meter.work + work
        self._refiner = make_refiner(job.analysis, job.options.backend)
        self._seeds = count(job.options.seed * 1000)
        self._shortest = len(job.best.operators)  # which need not be the best, if steps have costs
        unit_costs = [1] * (max(self.model.cost_class.to_list(), default=0) + 1)
        bound = LandmarkCut(RelaxedOperators(self.model, True), unit_costs, self.meter)
        self._fewest = bound.cost_of(State(self.model), self.model.goal)

    @property
    def goes_on(self) -> bool:
        return self._shortest > self._fewest and self.meter.work < self._stop

    def run(self, work: int, strategy: Strategy) -> Outcome:
        refiner = self._refiner
        strategy = with_goal_order(strategy, self.options.goal_order)
        search = BestFirstSearch(refiner, strategy, next(self._seeds), self._shortest - 1)
        is_over = search.run(min(work, self._stop - self.meter.work))
        if search.is_solved:
            plan = self.candidate(refiner.operators())
            self._shortest = len(plan.operators)
            return Outcome("progressing", plan._replace(orderings=refiner.orderings()))
        if is_over:
            self._fewest = self._shortest
        return Outcome()
