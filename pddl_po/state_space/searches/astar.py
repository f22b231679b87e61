"""A* (Hart, Nilsson and Raphael, 1968). The heuristic need not be consistent: states may reopen.

A path that costs MAX_COST or more is left out. Any plan that is still found is cheaper than it.
"""

from array import array

from pddl_po.core.containers import Heap, IntList, longs
from pddl_po.core.errors import LimitError
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.state_space.pruning.stubborn_sets import StubbornSets, has_stubborn_sets
from pddl_po.state_space.searches.forward_search import ForwardSearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State
from pddl_po.task.valuation import Valuation

TIES = 1 << 12
MAX_RANKED_COST = 1 << 49
MAX_COST = 1 << 61


class FinerCostError(Exception):
    """A step's cost would be whole if the scale of costs were `factor` times as large."""

    def __init__(self, factor: int) -> None:
        self.factor = factor


class AStar(ForwardSearch):
    """distance[s] is the cost of the cheapest known way to state s, and bound[s] its estimate.

    `open` is keyed by their sum times TIES, plus a rank that prefers the smaller bound. From
    MAX_RANKED_COST on, the sum needs the bits of the rank too.

    No plan is cheaper than `lower`, and only those cheaper than `upper` are looked for. If the
    heuristic `grows` during the search, each state is estimated again before it is expanded.
    """

    def __init__(
        self,
        model: GroundModel,
        class_costs: list[int],
        heuristic: Heuristic,
        meter: WorkMeter,
        cost_scale: int = 0,
    ) -> None:
        """`class_costs` are whole numbers: the true costs times `cost_scale`.

        If that is 0, the costs that depend on the state are left out.
        """
        ForwardSearch.__init__(self, model, SuccessorGenerator(model), meter)
        self.cost_scale = cost_scale
        self.whole_costs: dict[int, int] = {}
        self.heuristic = heuristic
        self.class_costs = longs(len(class_costs))
        for cost_class, cost in enumerate(class_costs):
            self.class_costs[cost_class] = cost if cost < MAX_COST else MAX_COST
        self.distance = longs(0)
        self.bound = longs(0)
        self.is_open = IntList()
        self.open = Heap()
        self.has_left_out_paths = self.grows = False
        self.lower, self.upper = 0, 3 * MAX_COST
        self.stubborn_sets = StubbornSets(model, meter) if has_stubborn_sets(model) else None
        self.discover(0, -1)
        self.rank_step = max(self.bound[0], 0) // TIES + 1
        self.enqueue(0, 0)

    def run(self, max_work: int) -> bool:
        """Search on for a while. Tell whether it is over: then `plan` is the best, if any."""
        stop = self.meter.work + max_work
        while self.open.size:
            if self.meter.work > stop:
                return False
            key = self.open.keys[0]
            number = self.open.pop()
            if not self.is_open.data[number] or key != self.key_of(number):
                continue
            self.is_open.data[number] = 0
            self.lower = max(self.lower, self.distance[number] + self.bound[number])
            if self.lower >= self.upper:
                break
            self.registry.load(number)
            if self.registry.state.is_goal():
                self.plan = self.registry.path_to(number)
                return True
            if not self.grows or not self.is_put_off(number):
                self.expand(number)
        if self.has_left_out_paths and self.upper > MAX_COST:
            raise LimitError("the costs have too many digits for an optimal search")
        return True

    def cap(self, cost: int) -> None:
        """Take the cost of another search's plan as the upper bound."""
        self.upper = cost if cost < self.upper else self.upper

    def load_upcoming(self, rank: int) -> State:
        """Return one of the states that are soon to be expanded."""
        self.registry.load(self.open.values[rank % self.open.size] if self.open.size else 0)
        return self.registry.state

    def is_put_off(self, number: int) -> bool:
        """Estimate a state again. If the bound has risen, queue it anew instead of expanding it."""
        bound = self.heuristic.estimate(self.registry.state, number, -1)
        if bound != DEAD_END and bound <= self.bound[number]:
            return False
        self.bound[number] = bound
        self.enqueue(number, self.distance[number])
        return True

    def expand(self, number: int) -> None:
        self.meter.count_expansion()
        self.list_applicable()
        if self.stubborn_sets is not None:
            if not self.stubborn_sets.prune(self.registry.state, self.applicable):
                self.stubborn_sets = None
        self.meter.spend(self.model.atom_count + self.applicable.size * (80 + self.registry.width))
        if self.registry.orbits is not None:
            self.meter.spend(self.applicable.size * 2 * self.registry.orbits.pairs.size)
        for index in range(self.applicable.size):
            operator = self.applicable.data[index]
            child = self.registry.successor(number, operator)
            if child < 0:
                continue
            cost = self.class_costs[self.model.cost_class.data[operator]]
            distance = self.distance[number] + cost
            if self.registry.scratch is not None and self.registry.scratch.step_cost:
                distance += self.whole_cost(self.registry.scratch)
            if child == self.is_open.size:
                self.discover(child, number)
            elif distance >= self.distance[child]:
                continue
            self.registry.parent.data[child] = number
            self.registry.reached_by.data[child] = operator
            self.enqueue(child, distance)

    def whole_cost(self, updated: Valuation) -> int:
        """Return the part of a step's cost that depends on the state."""
        if updated.step_cost not in self.whole_costs:
            cost = max(updated.last_cost(), 0) * self.cost_scale
            if cost.denominator != 1:
                raise FinerCostError(cost.denominator)
            self.whole_costs[updated.step_cost] = int(cost) if cost < MAX_COST else MAX_COST
        return self.whole_costs[updated.step_cost]

    def discover(self, number: int, parent: int) -> None:
        self.meter.count_node()
        if number == len(self.bound):
            self.distance = doubled(self.distance)
            self.bound = doubled(self.bound)
        self.is_open.push(0)
        self.meter.spend(200 + 3 * self.model.rule_bodies.size)
        self.registry.load(number)
        self.bound[number] = self.heuristic.estimate(self.registry.state, number, parent)

    def enqueue(self, number: int, distance: int) -> None:
        self.distance[number] = distance
        bound = self.bound[number]
        cost = distance + bound
        if bound == DEAD_END or cost >= self.upper:
            return
        if cost >= MAX_COST:
            self.has_left_out_paths = True
            return
        self.is_open.data[number] = 1
        self.open.push(self.key_of(number), number)

    def key_of(self, number: int) -> int:
        cost = self.distance[number] + self.bound[number]
        if cost < MAX_RANKED_COST:
            return cost * TIES + min(self.bound[number] // self.rank_step, TIES - 1)
        return MAX_RANKED_COST * TIES + cost


def doubled(old: "array[int]") -> "array[int]":
    new = longs(2 * len(old))
    new[: len(old)] = old
    return new
