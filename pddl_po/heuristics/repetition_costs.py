"""h_add with repetition counts (Scala, Haslum and Thiébaux, 2016): the costs behind numeric FF.

A constraint costs what its best achiever's preconditions do, plus that achiever's weight for each
time that it must run to close the gap. All else is as in h_add.py.
"""

from array import array

from pddl_po.core.containers import Heap, IntList, ints, longs
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import MAX_REPEATS
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State

UNREACHED = 1 << 60
MAX_COST = 1 << 40
ROUNDING = 1e-9


def repeats_to_close(gap: float, gain: float, is_strict: int) -> int:
    """A gain that is not known, and so given as 0, is taken to close any gap."""
    if gain <= 0 or gap <= 0:
        return 1
    if gap > gain * MAX_REPEATS:
        return MAX_REPEATS
    return int(gap / gain + (ROUNDING if is_strict else -ROUNDING)) + 1


class RepetitionCosts:
    """After `explore`, a literal has its `cost`, and a `supporter` that runs `repeats` times.

    slack[c]        what a constraint's slack is, or will be once its supporter has run
    missing[a]      how many preconditions of an action are not reached; pre_cost[a] sums the others
    """

    def __init__(
        self, relaxed: RelaxedOperators, meter: WorkMeter, class_weights: list[int] | None
    ) -> None:
        self.relaxed = relaxed
        model = self.relaxed.model
        assert model.numbers is not None
        self.numbers = model.numbers
        self.meter = meter
        self.weight = ints(model.pre.count, 1)
        if class_weights is not None:
            for operator in range(model.pre.count):
                self.weight[operator] = class_weights[model.cost_class.data[operator]]
        size = self.relaxed.always + 1
        self.users = self.relaxed.pre.transposed(size)
        self.cost = longs(size)
        self.supporter = ints(size)
        self.repeats = ints(size)
        self.is_goal = model.goal_flags()
        self.slack = array("d", [0.0]) * (self.numbers.atom.size + 1)
        self.missing = ints(self.relaxed.pre.count)
        self.pre_cost = longs(self.relaxed.pre.count)
        self.heap = Heap()
        self.true_literals = IntList()
        self.work = 0

    def explore(self, state: State, stops_at_goal: bool) -> bool:
        """Tell whether the goal is reached."""
        self.seed(state)
        goal = self.relaxed.model.goal
        lacking = 0
        for index in range(goal.size):
            lacking += self.cost[goal.data[index]] > 0
        self.work = self.relaxed.pre.count + self.relaxed.always
        for index in range(self.true_literals.size):
            self.reach(self.true_literals.data[index])
        while self.heap.size and (lacking or not stops_at_goal):
            cost = self.heap.keys[0]
            literal = self.heap.pop()
            if cost == self.cost[literal]:
                lacking -= self.is_goal[literal]
                self.reach(literal)
        self.meter.spend(self.work)
        return self.reaches_all(goal)

    def reaches_all(self, goal: IntList) -> bool:
        for index in range(goal.size):
            if self.cost[goal.data[index]] == UNREACHED:
                return False
        return True

    def seed(self, state: State) -> None:
        relaxed = self.relaxed
        self.heap.size = 0
        self.true_literals.size = 0
        self.true_literals.push(relaxed.always)
        for action in range(relaxed.pre.count):
            self.missing[action] = relaxed.pre.start[action + 1] - relaxed.pre.start[action]
            self.pre_cost[action] = 0
        for index in range(relaxed.read.size):
            literal = relaxed.read.data[index]
            self.cost[literal] = UNREACHED
            if state.holds[literal]:
                self.cost[literal] = 0
                self.true_literals.push(literal)
            elif relaxed.is_assumed(literal):
                self.lower(literal, 1, -1, 1)
        assert state.numbers is not None
        self.valuation = state.numbers
        for constraint in range(self.numbers.atom.size):
            self.slack[constraint] = self.valuation.slack[constraint]

    def lower(self, literal: int, cost: int, action: int, repeats: int) -> None:
        self.cost[literal] = cost
        self.supporter[literal] = action
        self.repeats[literal] = repeats
        self.heap.push(cost, literal)
        self.work += 20

    def reach(self, literal: int) -> None:
        users = self.users
        cost = self.cost[literal]
        self.work += users.length(literal)
        for place in range(users.start[literal], users.start[literal + 1]):
            action = users.items[place]
            self.pre_cost[action] += cost
            self.missing[action] -= 1
            if not self.missing[action]:
                self.fire(action)

    def fire(self, action: int) -> None:
        effects = self.relaxed.effects
        operator = self.relaxed.operator_of.data[action]
        weight = self.weight[operator] if operator >= 0 else 0
        base = min(self.pre_cost[action], MAX_COST)
        self.work += 4 + effects.length(action)
        for place in range(effects.start[action], effects.start[action + 1]):
            literal = effects.items[place]
            if base + weight >= self.cost[literal]:
                continue
            if self.relaxed.gain_of.data[action] < 0:
                self.lower(literal, base + weight, action, 1)
                continue
            constraint = self.numbers.constraint_behind(literal)
            gap = -self.valuation.slack[constraint]
            gain = self.gain_at(action, place)
            repeats = repeats_to_close(gap, gain, self.numbers.is_strict.data[constraint])
            if base + weight * repeats < self.cost[literal]:
                self.lower(literal, base + weight * repeats, action, repeats)
                self.slack[constraint] = repeats * gain - gap if gain > 0 else 1.0

    def gain_at(self, action: int, place: int) -> float:
        """Return the gain for the effect at a place in the rows of all effects."""
        gain = self.relaxed.gain_of.data[action]
        if self.numbers.gain_source.data[gain] >= 0:
            return self.slack[self.numbers.gain_source.data[gain]]
        index = place - self.relaxed.effects.start[action]
        return self.numbers.gain_sizes[self.numbers.gain_literals.start[gain] + index]
