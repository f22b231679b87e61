"""Saturated cost partitioning (Seipp, Keller and Helmert, 2020): an admissible sum of projections.

In some order, each projection takes only the costs that it needs, and leaves the rest to the next.
The best order depends on the state, so the estimate is the greatest under several. More can be
added while a search runs.
"""

from array import array
from operator import attrgetter

from pddl_po.abstractions import DEAD, MAX_DISTANCE
from pddl_po.abstractions.projection import Projection
from pddl_po.abstractions.variables import Variables
from pddl_po.core.containers import IntList, ints
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.task.state import State

NO_TOTAL = -1


class Partitioning:
    """For each of its `members`, the distances in that projection, from `offset` on in `table`."""

    def __init__(self) -> None:
        self.members = IntList()
        self.offset = IntList()
        self.table = IntList()
        self.wins = 0  # how often it gave the greatest estimate, since that was last looked at

    def add(self, member: int, projection: Projection) -> None:
        index = 0
        while index < self.members.size and self.members.data[index] != member:
            index += 1
        if index == self.members.size:
            self.members.push(member)
            self.offset.push(self.table.size)
            self.table.pad(self.table.size + projection.size, 0)
        for state in range(projection.size):
            place = self.offset.data[index] + state
            distance = projection.distance[state]
            if distance < DEAD:
                distance = min(self.table.data[place] + distance, MAX_DISTANCE)
            self.table.data[place] = distance

    def total(self, states: IntList) -> int:
        total = 0
        for index in range(self.members.size):
            state = states.data[self.members.data[index]]
            distance = self.table.data[self.offset.data[index] + state]
            if distance == DEAD:
                return NO_TOTAL
            total += distance
        return total


class SaturatedCostPartitioning(Heuristic):
    """`alone` has each projection's distances under the full costs, which rank it in an order.

    `states` has the abstract state in each projection, though up to date only for those `in_use`.
    """

    def __init__(self, variables: Variables, costs: "array[int]") -> None:
        Heuristic.__init__(self)
        self.variables = variables
        self.meter = self.variables.meter
        self.costs = costs
        self.values = ints(self.variables.count)
        self.random = RandomGenerator(0)
        self.projections: list[Projection] = []
        self.partitionings: list[Partitioning] = []
        self.alone = Partitioning()
        self.greed: list[float] = []  # the sum of the costs that each takes
        self.states = IntList()
        self.in_use = IntList()
        self.lookups = 0

    def add_projection(self, projection: Projection) -> None:
        projection.compute_distances(self.costs)
        self.alone.add(len(self.projections), projection)
        left = array("i", self.costs)
        projection.saturate(left, MAX_DISTANCE)
        taken = 1.0
        for index in range(projection.operators.size):
            taken += max(projection.saturated[projection.label_of.data[index]], 0)
        self.greed.append(taken)
        self.projections.append(projection)
        self.states.push(0)

    def estimate(self, state: State, number: int, parent: int) -> int:
        self.meter.spend(self.lookups + self.variables.atoms.size // 2)
        self.variables.read_values(state, self.values)
        for variable in range(self.variables.count):
            if self.values[variable] == self.variables.size[variable]:
                return DEAD_END  # no state of a plan has that value
        for index in range(self.in_use.size):
            projection = self.projections[self.in_use.data[index]]
            self.states.data[self.in_use.data[index]] = projection.state_of(self.values)
        best, winner = 0, None
        for partitioning in self.partitionings:
            total = partitioning.total(self.states)
            if total == NO_TOTAL:
                return DEAD_END
            if total > best:
                best, winner = total, partitioning
        if winner is not None:
            winner.wins += 1
        return best

    def tune_to(self, state: State, favoured: list[int] | None = None) -> None:
        """Make a partitioning for a state, and keep it if it raises the estimate there.

        The `favoured` projections, by their numbers, take their costs before all others.
        """
        before = self.estimate(state, 0, -1)
        if before == DEAD_END:
            return
        order = self.order_for_values()
        if favoured:
            order.sort(key=frozenset(favoured).__contains__, reverse=True)
        partitioning, left = Partitioning(), array("i", self.costs)
        # First each takes only what this state's distance needs; then what other states' do.
        for is_thrifty in (True, False):
            for member in order:
                projection = self.projections[member]
                if is_thrifty and not self.distance_alone(member):
                    continue
                if projection.compute_distances(left):
                    own = projection.distance[self.states.data[member]]
                    if own or not is_thrifty:
                        projection.saturate(left, own if is_thrifty else MAX_DISTANCE)
                        partitioning.add(member, projection)
            total = partitioning.total(self.states)
            if is_thrifty and total != NO_TOTAL and total <= before:
                return
        partitioning.wins = 1
        self.use([partitioning, *self.partitionings])

    def distance_alone(self, member: int) -> int:
        return self.alone.table.data[self.alone.offset.data[member] + self.states.data[member]]

    def order_for_values(self) -> list[int]:
        """Put first those that estimate much and take little, with some chance in it."""
        scores = []
        for member in range(len(self.projections)):
            projection = self.projections[member]
            self.states.data[member] = projection.state_of(self.values)
            noise = 1.0 + self.random.below(1000) / 1000.0
            scores.append(-noise * self.distance_alone(member) / self.greed[member])
        self.meter.spend(200 * len(scores) + len(self.costs))
        return sorted(range(len(scores)), key=scores.__getitem__)

    def forget_idle(self, most: int) -> None:
        """Keep at most so many partitionings, of those that have lately been the best."""
        ranked = sorted(self.partitionings, key=attrgetter("wins"), reverse=True)
        self.use([partitioning for partitioning in ranked[:most] if partitioning.wins])
        for partitioning in self.partitionings:
            partitioning.wins //= 2

    def use(self, partitionings: list[Partitioning]) -> None:
        self.partitionings = partitionings
        members = [member for own in partitionings for member in own.members.to_list()]
        self.in_use = IntList(sorted(set(members)))
        self.lookups = 2 * len(members) + 6 * self.in_use.size
