"""Plan neighbourhood graph search (Nakhost and Müller, 2010).

Expand the states around a plan breadth-first, and take the cheapest way through that graph.
"""

from pddl_po.core.containers import Heap, IntList, Reals, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.state_space.searches.forward_search import ForwardSearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.state_space.searches.weighted_astar import StepCosts
from pddl_po.task.ground_model import GroundModel

NEVER = 1e30
TIE_BREAK = 1e-6  # of two ways that cost the same, the shorter wins


class NeighbourhoodGraph(ForwardSearch):
    """children[s] has the successors of an expanded state; `operator` and `cost` go with them."""

    def __init__(
        self, model: GroundModel, generator: SuccessorGenerator, costs: StepCosts, meter: WorkMeter
    ) -> None:
        ForwardSearch.__init__(self, model, generator, meter)
        self.costs = costs
        self.children = Rows()
        self.operator = IntList()
        self.cost = Reals()
        self.is_goal = IntList()

    def expand_around(self, plan: list[int], max_work: int) -> None:
        stop = self.meter.work + max_work
        number = 0
        for operator in plan:
            number = self.registry.successor(number, operator)
        # The registry numbers states as they are found, so its order is breadth-first.
        while self.children.count < self.registry.table.count and self.meter.work < stop:
            self.expand(self.children.count)

    def expand(self, number: int) -> None:
        registry, applicable = self.registry, self.applicable
        registry.load(number)
        self.is_goal.push(registry.state.is_goal())
        self.list_applicable()
        for index in range(applicable.size):
            child = registry.successor(number, applicable.data[index])
            if child >= 0:
                self.children.push(child)
                self.operator.push(applicable.data[index])
                self.cost.push(self.costs.of_last_step(registry, applicable.data[index]))
        self.children.close()
        work = 200 + 2 * self.model.atom_count + 3 * self.model.rule_bodies.size
        self.meter.spend(work + applicable.size * (120 + 6 * registry.width))

    def cheapest_way(self) -> list[int] | None:
        """Dijkstra's algorithm. Return None if no goal state has been expanded."""
        children, registry = self.children, self.registry
        distance, is_closed, heap = Reals(), ints(children.count), Heap()
        distance.push(0.0)
        distance.pad(children.count, NEVER)
        heap.push_real(0.0, 0)
        while heap.size and children.count:
            number = heap.pop()
            if self.is_goal.data[number]:
                return registry.path_to(number)
            if is_closed[number]:
                continue
            is_closed[number] = 1
            self.meter.spend(60 + 4 * children.length(number))
            for place in range(children.start[number], children.start[number + 1]):
                child = children.items[place]
                total = distance.data[number] + self.cost.data[place] + TIE_BREAK
                if child < children.count and total < distance.data[child]:
                    distance.data[child] = total
                    registry.parent.data[child] = number
                    registry.reached_by.data[child] = self.operator.data[place]
                    heap.push_real(total, child)
        return None

    def best_walk(self, max_steps: int, max_work: int) -> list[int] | None:
        """Bellman and Ford's algorithm, for costs below 0. A walk may pass goals, and go round.

        Walk w ends in ends[w]. It is walk shorter[w] and then last[w], which makes steps[w] steps.
        """
        children, stop = self.children, self.meter.work + max_work
        distance, latest = Reals(), ints(children.count + 1)
        distance.push(0.0)
        distance.pad(children.count, NEVER)
        ends, shorter, last, steps = IntList([0]), IntList([0]), IntList([0]), IntList([0])
        walk, best, least = 0, -1, NEVER
        while walk < ends.size and children.count and self.meter.work < stop:
            number = ends.data[walk]
            if latest[number] == walk:
                so_far = distance.data[number]
                if self.is_goal.data[number] and so_far < least:
                    best, least = walk, so_far
                self.meter.spend(60 + 8 * children.length(number))
                for place in range(children.start[number], children.start[number + 1]):
                    child, total = children.items[place], so_far + self.cost.data[place] + TIE_BREAK
                    if child >= children.count or steps.data[walk] == max_steps:
                        continue
                    if total < distance.data[child]:
                        distance.data[child] = total
                        latest[child] = ends.size
                        ends.push(child)
                        shorter.push(walk)
                        last.push(self.operator.data[place])
                        steps.push(steps.data[walk] + 1)
            walk += 1
        operators = []
        while best > 0:
            operators.append(last.data[best])
            best = shorter.data[best]
        return operators[::-1] if best == 0 else None
