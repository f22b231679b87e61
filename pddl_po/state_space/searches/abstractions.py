"""A* whose abstractions are refined while it runs."""

from array import array
from collections.abc import Iterator
from itertools import cycle
from random import Random

from pddl_po.abstractions import MAX_DISTANCE
from pddl_po.abstractions.cost_partitioning import SaturatedCostPartitioning
from pddl_po.abstractions.patterns import PatternSelection, small_projections
from pddl_po.abstractions.projection import Projection
from pddl_po.abstractions.refinement import refined_projections
from pddl_po.abstractions.variables import Variables
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome
from pddl_po.state_space.searches.optimal import OptimalJob, OptimalSearch

_MOST_TRANSITIONS = 10_000_000
_MOST_PARTITIONINGS = 24
_UPCOMING_STATES = 1000


class AbstractionJob(GroundJob):
    """Its methods are the turns of four searches: two add patterns, one orders them, one is A*."""

    def __init__(self, job: OptimalJob) -> None:
        super().__init__(job.analysis, job.options, job.standing)
        variables = Variables(job.analysis.alive_pairs)
        capped = [min(cost, MAX_DISTANCE) for cost in job.whole_costs()]
        costs = array("i", map(capped.__getitem__, self.model.cost_class.to_list()))
        self._heuristic = SaturatedCostPartitioning(variables, costs)
        # Each source selects by itself. Otherwise the small patterns, which come far sooner, would
        # use up the costs, and every refined one would be turned down for good.
        self._small, self._refined = PatternSelection(costs), PatternSelection(costs)
        self._small_candidates = small_projections(variables)
        self._refined_candidates = refined_projections(variables, costs)
        # A large pattern mostly ranks first, and may take costs that many small ones use better.
        self._favoured = cycle([None, self._small.chosen])
        self._transitions = 0
        self._random = Random(0)
        self._search = OptimalSearch(job, self._heuristic)
        self._search.astar.grows = True

    def add_small_patterns(self, work: int) -> Outcome:
        return self._add(self._small_candidates, self._small, work)

    def add_refined_patterns(self, work: int) -> Outcome:
        return self._add(self._refined_candidates, self._refined, work)

    def _add(
        self, candidates: Iterator[Projection], selection: PatternSelection, work: int
    ) -> Outcome:
        stop = self.meter.work + work
        while self._transitions <= _MOST_TRANSITIONS and (projection := next(candidates, None)):
            if selection.accepts(projection):
                selection.chosen.append(len(self._heuristic.projections))
                self._heuristic.add_projection(projection)
                self._transitions += projection.incoming.size + projection.size
            if self.meter.work >= stop:
                return Outcome()
        return Outcome("ran out")

    def tune_orders(self, work: int) -> Outcome:
        """Find orders of the projections that suit the states which A* is about to expand."""
        stop = self.meter.work + work
        while self.meter.work < stop and self._heuristic.projections:
            rank = self._random.randrange(_UPCOMING_STATES)
            self._heuristic.tune_to(self._search.astar.load_upcoming(rank), next(self._favoured))
            self.meter.spend(50_000)
        return Outcome()

    def search(self, work: int) -> Outcome:
        outcome = self._search.run(work)
        if len(self._heuristic.partitionings) > _MOST_PARTITIONINGS:
            self._heuristic.forget_idle(_MOST_PARTITIONINGS * 3 // 4)
        return outcome
