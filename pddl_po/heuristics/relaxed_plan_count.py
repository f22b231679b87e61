"""The counters of BFWS (Lipovetzky and Geffner, "Best-first width search", 2017), as an estimate.

It counts the false goals, and then the literals of a relaxed plan that the path has yet to pass.
That plan is made anew only where a goal is reached, so most states cost far less than with h_FF.
"""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.task.state import State

GOAL_WEIGHT = 4096  # no count of literals outweighs one goal


class RelaxedPlanCount(Heuristic):
    """State s has false_goals[s], and the literals yet to pass in row row_of[s] of `awaited`.

    Those of the last state have `stamp` as their `mark`. Operators that add one are preferred.
    """

    def __init__(self, ff: FF) -> None:
        Heuristic.__init__(self)
        self.ff = ff
        self.model = self.ff.model
        self.awaited = Rows()
        self.row_of = IntList()
        self.false_goals = IntList()
        self.mark = ints(2 * self.model.atom_count + 1)
        self.stamp = 0

    def estimate(self, state: State, number: int, parent: int) -> int:
        self.row_of.pad(number + 1, -1)
        self.false_goals.pad(number + 1, 0)
        goals = self.false_goals.data[number] = self.count_false_goals(state)
        row = self.row_of.data[parent] if parent >= 0 else -1
        if row >= 0 and goals >= self.false_goals.data[parent]:
            row = self.without_passed(row, state)
        elif self.ff.estimate(state, number, parent) == DEAD_END:
            return DEAD_END
        else:
            row = self.relaxed_plan_literals()
        self.row_of.data[number] = row
        self.stamp += 1
        for place in range(self.awaited.start[row], self.awaited.start[row + 1]):
            self.mark[self.awaited.items[place]] = self.stamp
        self.ff.meter.spend(self.model.goal.size + 2 * self.awaited.length(row))
        return goals * GOAL_WEIGHT + min(self.awaited.length(row), GOAL_WEIGHT - 1)

    def count_false_goals(self, state: State) -> int:
        goals = 0
        for index in range(self.model.goal.size):
            goals += not state.holds[self.model.goal.data[index]]
        return goals

    def relaxed_plan_literals(self) -> int:
        read = self.ff.costs.relaxed.read
        for index in range(read.size):
            if self.ff.literal_mark[read.data[index]] == self.ff.stamp:
                self.awaited.push(read.data[index])
        return self.awaited.close()

    def without_passed(self, row: int, state: State) -> int:
        """Return the row of those that are false in the state: the same one, if all are."""
        awaited = self.awaited
        for place in range(awaited.start[row], awaited.start[row + 1]):
            if not state.holds[awaited.items[place]]:
                awaited.push(awaited.items[place])
        if awaited.size - awaited.start[awaited.count] < awaited.length(row):
            return awaited.close()
        awaited.discard()
        return row

    def prefers(self, operator: int) -> bool:
        effects = self.model.effects
        for place in range(effects.start[operator], effects.start[operator + 1]):
            if self.mark[effects.items[place]] == self.stamp:
                return True
        return False
