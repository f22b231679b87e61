"""The additive costs behind h_add (Bonet and Geffner, "Planning as heuristic search", 2001).

In the delete relaxation, a literal costs the least, over its achievers, of the achiever's weight
plus the sum of the costs of its preconditions. They are found as in Dijkstra's algorithm.

edges[l]     what the actions of weight 1 give whose only precondition is l, with each such action
             in `edge_action`. These are most actions, and need no counting
waiting[l]   the other, joint, actions that need l. One's tally is its weight plus the costs of the
             preconditions reached so far, times ONE_COST, plus the number still missing
queue        a stack for each cost: bucket[cost] starts a chain of entries
"""

from collections.abc import Iterable

from pddl_po.core.containers import IntList, Rows, ints, longs
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task import literals
from pddl_po.task.state import State

UNREACHED = 1 << 28
MAX_COST = 8191
COUNT_BITS = 24
ONE_COST = 1 << COUNT_BITS


class AdditiveCosts:
    """After `explore`, each literal has its `cost` and its best `supporter`, or -1 for none."""

    def __init__(
        self, relaxed: RelaxedOperators, meter: WorkMeter, class_weights: list[int] | None = None
    ) -> None:
        """An operator counts as the weight of its cost class; by default, as 1."""
        self.relaxed = relaxed
        self.class_weights = IntList(class_weights or ())
        self.meter = meter
        size = self.relaxed.always + 1
        self.cost = ints(size)
        self.supporter = ints(size)
        self.wanted = ints(size)
        self.stamp = 0
        self.entries = 0
        self.highest = 0
        self.bucket = ints(MAX_COST + 1, -1)
        self.entry_literal = ints(size + self.relaxed.effects.size)
        self.entry_next = ints(size + self.relaxed.effects.size)
        self.index_actions()

    def weight_of(self, operator: int) -> int:
        if operator < 0:
            return 0
        if not self.class_weights.size:
            return 1
        return self.class_weights.data[self.relaxed.model.cost_class.data[operator]]

    def index_actions(self) -> None:
        pre = self.relaxed.pre
        effects = self.relaxed.effects
        users = pre.transposed(self.relaxed.always + 1)
        self.edges = Rows()
        self.edge_action = IntList()
        self.waiting = Rows()
        self.joint_action = IntList()
        number = ints(pre.count, -1)
        for action in range(pre.count):
            weight = self.weight_of(self.relaxed.operator_of.data[action])
            if pre.length(action) > 1 or weight != 1:
                number[action] = self.joint_action.size
                self.joint_action.push(action)
        self.tally = longs(self.joint_action.size)
        self.first_tally = longs(self.joint_action.size)
        for joint in range(self.joint_action.size):
            action = self.joint_action.data[joint]
            weight = self.weight_of(self.relaxed.operator_of.data[action])
            self.first_tally[joint] = weight * ONE_COST + pre.length(action)
        for literal in range(users.count):
            for place in range(users.start[literal], users.start[literal + 1]):
                action = users.items[place]
                if number[action] >= 0:
                    self.waiting.push(number[action])
                else:
                    for effect in range(effects.start[action], effects.start[action + 1]):
                        self.edges.push(effects.items[effect])
                        self.edge_action.push(action)
            self.edges.close()
            self.waiting.close()

    def lower(self, literal: int, cost: int, action: int) -> None:
        self.cost[literal] = cost
        self.supporter[literal] = action
        self.entry_literal[self.entries] = literal
        self.entry_next[self.entries] = self.bucket[cost]
        self.bucket[cost] = self.entries
        self.entries += 1
        self.highest = max(self.highest, cost)

    def seed(self, state: State) -> None:
        """Queue what is true at no cost, and what is merely assumed at a cost of 1."""
        relaxed = self.relaxed
        self.entries = 0
        self.highest = 0
        self.tally[:] = self.first_tally
        for index in range(relaxed.read.size):
            literal = relaxed.read.data[index]
            if state.holds[literal]:
                self.lower(literal, 0, -1)
            elif literals.is_negative(literal) and relaxed.is_assumed(literal):
                self.lower(literal, 1, -1)
            else:
                self.cost[literal] = UNREACHED
        self.lower(relaxed.always, 0, -1)

    def explore(self, state: State, targets: IntList, needs_all: bool = True) -> bool:
        """Compute costs from a state until all targets have theirs; with none, compute them all.

        Tell whether every target was reached. Unless it `needs_all`, one is enough.
        """
        self.seed(state)
        self.stamp += 1
        lacking = 0 if targets.size else -1
        for index in range(targets.size):
            if self.wanted[targets.data[index]] != self.stamp:
                self.wanted[targets.data[index]] = self.stamp
                lacking += 1
        lacking = lacking if needs_all else 1
        count_mask = ONE_COST - 1
        count_bits = COUNT_BITS
        costs = self.cost
        tally = self.tally
        edges = self.edges.items
        waiting = self.waiting.items
        effects = self.relaxed.effects
        work = self.relaxed.read.size + (self.joint_action.size >> 2)
        cost = 0
        while cost <= self.highest:
            entry = self.bucket[cost]
            if entry < 0 or not lacking:
                self.bucket[cost] = -1
                cost += 1
                continue
            self.bucket[cost] = self.entry_next[entry]
            literal = self.entry_literal[entry]
            if costs[literal] < cost:
                continue
            if self.wanted[literal] == self.stamp:
                lacking -= 1
            # `length` would be a call into another module, for each literal.
            work += self.edges.start[literal + 1] - self.edges.start[literal]
            work += self.waiting.start[literal + 1] - self.waiting.start[literal]
            total = min(cost + 1, MAX_COST)
            for place in range(self.edges.start[literal], self.edges.start[literal + 1]):
                if total < costs[edges[place]]:
                    self.lower(edges[place], total, self.edge_action.data[place])
            step = cost * ONE_COST - 1
            for place in range(self.waiting.start[literal], self.waiting.start[literal + 1]):
                joint = waiting[place]
                count = tally[joint] + step
                tally[joint] = count
                if not count & count_mask:
                    action = self.joint_action.data[joint]
                    total = min(count >> count_bits, MAX_COST)
                    for effect in range(effects.start[action], effects.start[action + 1]):
                        if total < costs[effects.items[effect]]:
                            self.lower(effects.items[effect], total, action)
        self.meter.spend(work + 4 * self.entries)
        return lacking <= 0

    def unreachable_goals(self, assumed_atoms: Iterable[int] = ()) -> list[int]:
        """Explore all from the initial state, and return the goals that stay out of reach."""
        state = State(self.relaxed.model)
        for atom in assumed_atoms:
            state.make(literals.positive(atom))
        self.explore(state, IntList())
        goals = self.relaxed.model.goal.to_list()
        return [literal for literal in goals if self.cost[literal] == UNREACHED]

    def reached_literals(self) -> dict[int, int]:
        """Return the cost of each literal that the last exploration reached, read or not."""
        model = self.relaxed.model
        reached = {lit: self.cost[lit] for lit in self.relaxed.read.to_list() if self.reaches(lit)}
        for operator in range(model.pre.count):
            self.meter.spend(100)
            if self.reaches_all(model.pre, operator):
                cost = 1 + sum([self.cost[literal] for literal in model.pre.row(operator)])
                made = model.effects.row(operator)
                for conditional in model.conditionals_of(operator):
                    if self.reaches_all(model.conditions, conditional):
                        made.append(model.outcome.data[conditional])
                for literal in made:
                    reached[literal] = min(reached.get(literal, cost), cost)
        return reached

    def reached_operators(self) -> list[int]:
        pre = self.relaxed.model.pre
        return [operator for operator in range(pre.count) if self.reaches_all(pre, operator)]

    def cost_of(self, literal: int) -> int:
        return self.cost[literal]

    def reaches(self, literal: int) -> bool:
        return self.cost[literal] < UNREACHED

    def reaches_all(self, rows: Rows, row: int) -> bool:
        for place in range(rows.start[row], rows.start[row + 1]):
            if self.cost[rows.items[place]] == UNREACHED:
                return False
        return True
