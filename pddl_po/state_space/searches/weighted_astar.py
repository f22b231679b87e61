"""Lazy weighted A* under a bound on the cost, which can restart between any state and any goal.

After Richter, Thayer and Ruml, "The joy of forgetting" (2010). Its estimate is the true cost of
the heuristic's relaxed plan, and a little for each step, which leads through steps that are free.
"""

from collections.abc import Sequence

from pddl_po.core.containers import IntList, Reals, Rows
from pddl_po.core.numbers import Number
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.state_space.searches.forward_search import LazySearch
from pddl_po.state_space.searches.state_registry import StateRegistry
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.valuation import Valuation

KEY_SCALE = 1000.0
PREFERRED_TURNS = 4  # for each turn of the other operators
TOLERANCE = 1e-7
MOST_UNITS = 1_000_000_000


class StepCosts:
    """Costs as doubles, in multiples of `unit`. Negative ones count as 0 unless `is_signed`."""

    def __init__(
        self,
        model: GroundModel,
        class_costs: Sequence[Number],
        unit: Number,
        is_signed: bool = False,
    ) -> None:
        self.unit = unit
        self.least = -MOST_UNITS * unit if is_signed else 0
        self.varying: dict[int, float] = {}
        self.fixed = Reals()
        scaled = [self.scaled(cost) for cost in class_costs]
        for operator in range(model.pre.count):
            self.fixed.push(scaled[model.cost_class.at(operator)])

    def scaled(self, cost: Number) -> float:
        return float(min(max(cost, self.least), MOST_UNITS * self.unit) / self.unit)

    def of_last_step(self, registry: StateRegistry, operator: int) -> float:
        """Return the cost of the step with which a registry has just made a successor."""
        return self.of_step(registry.scratch, operator)

    def of_step(self, updated: Valuation | None, operator: int) -> float:
        """Return the cost of the step whose updates have just been worked out."""
        if updated is None or not updated.step_cost:
            return self.fixed.data[operator]
        if updated.step_cost not in self.varying:
            self.varying[updated.step_cost] = self.scaled(updated.last_cost())
        return self.fixed.data[operator] + self.varying[updated.step_cost]


class WeightedAStar(LazySearch):
    """The states are kept from one restart to the next; the way to each is not.

    If seen_in[s] is the current restart, s is reached at distance[s], by the registry's parent.
    A state is pruned if its distance, plus `pruning_weight` times its relaxed plan's cost, reaches
    the bound.
    """

    def __init__(
        self,
        model: GroundModel,
        generator: SuccessorGenerator,
        heuristic: Heuristic,
        costs: StepCosts,
        seed: int,
        meter: WorkMeter,
    ) -> None:
        LazySearch.__init__(self, model, generator, seed, meter)
        self.heuristic = heuristic
        self.costs = costs
        self.restarts = 0
        self.seen_in, self.distance = IntList(), Reals()

    def reseed(self, seed: int) -> None:
        self.random = RandomGenerator(seed)

    def forget(self) -> None:
        self.registry = StateRegistry(self.model)
        self.seen_in, self.distance = IntList(), Reals()

    def trace(self, number: int, operators: list[int]) -> tuple[list[int], list[float]]:
        """Return the states that some steps pass, with the first, and the cost of each step."""
        states, costs = [number], []
        for operator in operators:
            number = self.registry.successor(number, operator)
            states.append(number)
            costs.append(self.costs.of_last_step(self.registry, operator))
        self.meter.spend(len(operators) * (150 + 6 * self.registry.width))
        return states, costs

    def successors(self, number: int) -> list[tuple[int, int]]:
        """Return each operator that can run in a state, with the state after it."""
        self.registry.load(number)
        self.list_applicable()
        children = []
        for operator in self.applicable.to_list():
            children.append((operator, self.registry.successor(number, operator)))
        return [pair for pair in children if pair[1] >= 0]

    def steer(self, weight: float, step_effort: float, pruning_weight: float) -> None:
        self.weight = weight
        self.step_effort = step_effort
        self.pruning_weight = pruning_weight

    def restart(self, start: int, goal: list[int], bound: float) -> None:
        self.heuristic.aim_at(goal)
        self.restarts += 1
        self.start = start
        self.goal = Rows()
        self.goal.append(goal)
        self.bound = bound * (1 - TOLERANCE)
        self.clear()
        self.preferred, self.others = self.add_open_list(1), self.add_open_list(PREFERRED_TURNS)
        self.others.turns = PREFERRED_TURNS  # so that the preferred have the first round
        self.meter.spend(6000 + 20 * len(goal))
        self.visit(start, -1, -1, 0.0)

    def advance(self) -> None:
        open_list = self.next_open_list()
        operator = open_list.take()
        parent = open_list.taken_from
        child = self.registry.successor(parent, operator)
        self.meter.spend(100 + 4 * self.registry.width)
        if child >= 0:
            cost = self.step_cost(parent, operator)
            self.visit(child, parent, operator, self.distance.data[parent] + cost)

    def step_cost(self, parent: int, operator: int) -> float:
        return self.costs.of_last_step(self.registry, operator)

    def visit(self, number: int, parent: int, operator: int, distance: float) -> None:
        registry = self.registry
        self.seen_in.pad(number + 1, 0)
        self.distance.pad(number + 1, 0.0)
        is_known = self.seen_in.data[number] == self.restarts
        if distance >= (self.distance.data[number] - TOLERANCE if is_known else self.bound):
            return
        self.nodes += 1
        self.seen_in.data[number] = self.restarts
        self.distance.data[number] = distance
        registry.parent.data[number] = parent
        registry.reached_by.data[number] = operator
        self.meter.count_node()
        self.meter.spend(500 + self.model.atom_count + 3 * self.model.rule_bodies.size)
        registry.load(number)
        if registry.state.satisfies(self.goal, 0):
            self.plan = registry.path_to(number, self.start)
            return
        steps = self.heuristic.estimate(registry.state, number, parent)
        if steps != DEAD_END:
            cost = self.relaxed_cost()
            if self.heuristic.preferred.size and not self.heuristic.repeats.size:
                steps = self.heuristic.preferred.size  # the estimate may be weighted by costs
            if distance + self.pruning_weight * cost < self.bound:
                self.expand(number, distance + self.weight * (cost + self.step_effort * steps))

    def relaxed_cost(self) -> float:
        plan, repeats = self.heuristic.preferred, self.heuristic.repeats
        total = 0.0
        for index in range(plan.size):
            times = repeats.data[index] if repeats.size else 1
            total += times * self.costs.fixed.data[plan.data[index]]
        return total

    def expand(self, number: int, forecast: float) -> None:
        self.meter.count_expansion()
        self.list_applicable()
        self.meter.spend(20 * self.applicable.size)
        for index in range(self.applicable.size):
            if self.heuristic.prefers(self.applicable.data[index]):
                self.choices.push(self.applicable.data[index])
                key = self.key_for(forecast)
                self.preferred.offer(key, number, self.choices.size - 1, self.choices.size)
        begin = self.choices.size
        for index in range(self.applicable.size):
            if not self.heuristic.prefers(self.applicable.data[index]):
                self.shuffle_in(self.applicable.data[index], begin)
        self.others.offer(self.key_for(forecast), number, begin, self.choices.size)

    def key_for(self, forecast: float) -> int:
        return int(min(forecast * KEY_SCALE, 1e18)) + self.random.below(16)
