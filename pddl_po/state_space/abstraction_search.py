"""A* whose abstractions are refined while it runs, with a fixed share of the work."""

from array import array
from random import Random

from pddl_po.abstractions.cost_partitioning import SaturatedCostPartitioning
from pddl_po.abstractions.patterns import useful_projections
from pddl_po.abstractions.variables import Variables
from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.state_space.contender import Contender
from pddl_po.state_space.searches.astar import AStar

_MOST_COST = 1 << 29
_MOST_TRANSITIONS = 10_000_000
_MOST_PARTITIONINGS = 24
_CHOOSING_SHARE, _ORDERING_SHARE = 0.4, 0.2  # of the search's own work
_HEAD_START = 3  # turns
_UPCOMING_STATES = 1000


class AbstractionContender(Contender):
    """It takes turns at three jobs: choosing patterns, ordering them, and searching."""

    def __init__(self, mutexes: Mutexes, class_costs: list[int]) -> None:
        variables = Variables(mutexes)
        model, self._meter = variables.model, variables.meter
        capped = [min(cost, _MOST_COST) for cost in class_costs]
        costs = array("i", map(capped.__getitem__, model.cost_class.to_list()))
        self.heuristic = SaturatedCostPartitioning(variables, costs)
        self._candidates = useful_projections(variables, costs)
        self._transitions = 0
        self._random = Random(0)
        self._choosing = self._ordering = self._searching = 0  # the work that each job has had
        super().__init__(AStar(model, class_costs, self.heuristic, self._meter))
        self.search.grows = True

    def run(self, work: int) -> bool:
        self._searching += work
        self._choose(_CHOOSING_SHARE * (self._searching + _HEAD_START * work))
        self._order(_ORDERING_SHARE * (self._searching + _HEAD_START * work))
        is_over = self.search.run(work)
        if len(self.heuristic.partitionings) > _MOST_PARTITIONINGS:
            self.heuristic.forget_idle(_MOST_PARTITIONINGS * 3 // 4)
        return is_over

    def _choose(self, allowed: float) -> None:
        started = self._meter.work - self._choosing
        for projection in self._candidates if self._choosing < allowed else ():
            if projection is not None:
                self.heuristic.add_projection(projection)
                self._transitions += projection.incoming.size + projection.size
            if self._transitions > _MOST_TRANSITIONS:
                self._candidates = iter(())
            self._choosing = self._meter.work - started
            if self._choosing >= allowed or self._transitions > _MOST_TRANSITIONS:
                return

    def _order(self, allowed: float) -> None:
        started = self._meter.work - self._ordering
        while self._ordering < allowed and self.heuristic.projections:
            rank = self._random.randrange(_UPCOMING_STATES)
            self.heuristic.tune_to(self.search.load_upcoming(rank))
            self._meter.spend(50_000)
            self._ordering = self._meter.work - started
