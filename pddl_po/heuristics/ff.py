"""h_FF: the weight of a relaxed plan (Hoffmann and Nebel, "The FF planning system", 2001).

The plan is made of the best supporters under h_add, as in Keyder and Geffner, "Heuristics for
planning with action costs revisited" (2008). Its operators are the preferred ones.
"""

from pddl_po.core.containers import IntList, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.h_add import AdditiveCosts
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State


class FF(Heuristic):
    """`preferred` holds the last relaxed plan, each operator after those that support it."""

    def __init__(
        self, relaxed: RelaxedOperators, meter: WorkMeter, class_weights: list[int] | None = None
    ) -> None:
        Heuristic.__init__(self)
        self.meter = meter
        self.costs = AdditiveCosts(relaxed, meter, class_weights)
        self.model = self.costs.relaxed.model
        # A mark that equals `stamp` belongs to the current plan, so marks need no clearing.
        self.literal_mark = ints(self.costs.relaxed.always + 1)
        self.operator_mark = ints(self.model.pre.count)
        self.stamp = 0
        self.targets = self.model.goal
        self.pending = IntList()  # literals to support, and ~operator for one to list

    def estimate(self, state: State, number: int, parent: int) -> int:
        if not self.explore(state, self.targets):
            return DEAD_END
        return self.extract(self.targets)

    def aim_at(self, goal: list[int]) -> None:
        """Estimate the way to other literals than the goal's, as far as conditions read them."""
        self.targets = IntList([literal for literal in goal if self.costs.relaxed.is_read[literal]])

    def nearest_goals(self, state: State) -> tuple[list[int], list[int]]:
        """Return the goals that hold, and of the others those that look cheapest."""
        held, missing = IntList(), IntList()
        for index in range(self.model.goal.size):
            literal = self.model.goal.data[index]
            (held if state.holds[literal] else missing).push(literal)
        self.costs.explore(state, missing, False)
        nearest, least = IntList(), 1 << 30
        for index in range(missing.size):
            cost = self.costs.cost[missing.data[index]]
            if cost < least:
                nearest.size, least = 0, cost
            if cost == least:
                nearest.push(missing.data[index])
        return held.to_list(), nearest.to_list()

    def prefers(self, operator: int) -> bool:
        return self.operator_mark[operator] == self.stamp

    def explore(self, state: State, targets: IntList) -> bool:
        return self.costs.explore(state, targets)

    def extract(self, targets: IntList) -> int:
        """Make the relaxed plan for those targets that `explore` reached.

        Return its weight, counting 1 for each derived atom that must become false.
        """
        costs = self.costs
        pre = costs.relaxed.pre
        self.stamp += 1
        self.preferred.size = 0
        total = 0
        for index in range(targets.size - 1, -1, -1):
            self.pending.push(targets.data[index])
        while self.pending.size:
            literal = self.pending.pop()
            if literal < 0:
                operator = ~literal
                if self.operator_mark[operator] != self.stamp:
                    self.operator_mark[operator] = self.stamp
                    self.preferred.push(operator)
                    total += costs.weight_of(operator)
            elif costs.cost[literal] and self.literal_mark[literal] != self.stamp:
                if not costs.reaches(literal):
                    continue
                self.literal_mark[literal] = self.stamp
                action = costs.supporter[literal]
                if action < 0:
                    total += 1
                    continue
                if costs.relaxed.operator_of.data[action] >= 0:
                    self.pending.push(~costs.relaxed.operator_of.data[action])
                for place in range(pre.start[action], pre.start[action + 1]):
                    self.pending.push(pre.items[place])
        return total
