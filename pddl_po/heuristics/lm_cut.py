"""LM-cut (Helmert and Domshlak, "Landmarks, critical paths and abstractions", 2009): admissible.

The relaxed operators of one operator share its cost, which keeps it admissible with conditional
effects. Costs and sums are capped at TOO_COSTLY, so they fit 64 bits and stay lower bounds.

payer[a]       whose cost action a draws on: its operator + 1, or 0, which costs nothing, for a rule
remaining[p]   what the cuts so far have left of a payer's cost
value[l]       h_max under those costs; critical[a] is the costliest precondition of action a
zone[l]        `stamp` if l reaches the goal at no cost, `stamp` + 1 if l lies before the cut
"""

from pddl_po.core.containers import Heap, IntList, ints, longs, places_by_value
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State

UNREACHED = 1 << 62
TOO_COSTLY = 1 << 61


class LandmarkCut(Heuristic):
    """An admissible estimate, under `class_costs`: a whole number for each class of operators."""

    def __init__(self, relaxed: RelaxedOperators, class_costs: list[int], meter: WorkMeter) -> None:
        Heuristic.__init__(self)
        self.relaxed = relaxed
        self.meter = meter
        self.pre, self.effects = self.relaxed.pre, self.relaxed.effects
        model, size = self.relaxed.model, self.relaxed.always + 1
        self.users = self.pre.transposed(size)
        self.achievers = self.effects.transposed(size)
        capped = [cost if cost < TOO_COSTLY else TOO_COSTLY for cost in class_costs]
        self.full_cost = longs(model.pre.count + 1)
        self.remaining = longs(model.pre.count + 1)
        for operator in range(model.pre.count):
            self.full_cost[operator + 1] = capped[model.cost_class.data[operator]]
        payers = IntList()
        for action in range(self.pre.count):
            payers.push(self.relaxed.operator_of.data[action] + 1)
        self.payer = payers.data
        self.actions_of = places_by_value(payers, model.pre.count + 1)
        self.value = longs(size)
        self.zone = longs(size)
        self.in_cut = longs(model.pre.count + 1)
        self.missing = ints(self.pre.count)
        self.critical = ints(self.pre.count)
        self.stamp = 0
        self.heap = Heap()
        self.sources = IntList()
        self.cut = IntList()
        self.stack = ints(size + 1)

    def estimate(self, state: State, number: int, parent: int) -> int:
        return self.cost_of(state, self.relaxed.model.goal)

    def cost_of(self, state: State, goal: IntList) -> int:
        """Return a lower bound on the cost of reaching some literals, or DEAD_END."""
        self.explore(state)
        total = 0
        while True:
            costliest = self.relaxed.always
            for index in range(goal.size):
                if self.value[goal.data[index]] > self.value[costliest]:
                    costliest = goal.data[index]
            if self.value[costliest] == UNREACHED:
                return DEAD_END
            if total + self.value[costliest] >= TOO_COSTLY:
                return TOO_COSTLY
            if not self.value[costliest]:
                return total
            self.stamp += 2
            self.mark_goal_zone(costliest)
            self.find_cut()
            total += self.charge_cut()
            self.meter.spend(2 * self.pre.size)

    def lower_effects(self, action: int) -> None:
        value = self.value[self.critical[action]] + self.remaining[self.payer[action]]
        value = min(value, TOO_COSTLY)
        for place in range(self.effects.start[action], self.effects.start[action + 1]):
            literal = self.effects.items[place]
            if value < self.value[literal]:
                self.value[literal] = value
                self.heap.push(value, literal)

    def explore(self, state: State) -> None:
        """Compute h_max under the full costs."""
        relaxed = self.relaxed
        self.remaining[:] = self.full_cost
        for action in range(self.pre.count):
            self.missing[action] = self.pre.start[action + 1] - self.pre.start[action]
            self.critical[action] = -1
        self.sources.size = 0
        self.sources.push(relaxed.always)
        for literal in range(relaxed.always):
            self.value[literal] = UNREACHED
            if relaxed.is_read[literal] and (state.holds[literal] or relaxed.is_assumed(literal)):
                self.value[literal] = 0
                self.sources.push(literal)
        for index in range(self.sources.size):
            self.reach(self.sources.data[index])
        while self.heap.size:
            value = self.heap.keys[0]
            literal = self.heap.pop()
            if value == self.value[literal]:
                self.reach(literal)
        self.meter.spend(2 * (self.pre.size + relaxed.always))

    def reach(self, literal: int) -> None:
        for place in range(self.users.start[literal], self.users.start[literal + 1]):
            action = self.users.items[place]
            self.missing[action] -= 1
            if not self.missing[action]:
                self.critical[action] = literal
                self.lower_effects(action)

    def mark_goal_zone(self, goal: int) -> None:
        self.zone[goal] = self.stamp
        self.stack[0] = goal
        size = 1
        while size:
            size -= 1
            literal = self.stack[size]
            for place in range(self.achievers.start[literal], self.achievers.start[literal + 1]):
                action = self.achievers.items[place]
                source = self.critical[action]
                if source < 0 or self.remaining[self.payer[action]]:
                    continue
                if self.zone[source] != self.stamp:
                    self.zone[source] = self.stamp
                    self.stack[size] = source
                    size += 1

    def find_cut(self) -> None:
        """List the payers of the actions that lead from before the cut into the goal zone."""
        stamp = self.stamp
        self.cut.size = 0
        size = self.sources.size
        for index in range(size):
            self.zone[self.sources.data[index]] = stamp + 1
            self.stack[index] = self.sources.data[index]
        while size:
            size -= 1
            source = self.stack[size]
            for place in range(self.users.start[source], self.users.start[source + 1]):
                action = self.users.items[place]
                if self.critical[action] != source:
                    continue
                begin = self.effects.start[action]
                end = self.effects.start[action + 1]
                effect = begin
                while effect < end and self.zone[self.effects.items[effect]] != stamp:
                    effect += 1
                if effect < end:
                    if self.in_cut[self.payer[action]] != stamp:
                        self.in_cut[self.payer[action]] = stamp
                        self.cut.push(self.payer[action])
                    continue
                for effect in range(begin, end):
                    literal = self.effects.items[effect]
                    if self.zone[literal] < stamp:
                        self.zone[literal] = stamp + 1
                        self.stack[size] = literal
                        size += 1

    def charge_cut(self) -> int:
        """Take the cheapest cost in the cut off all its operators, and bring h_max up to date."""
        price = UNREACHED
        for index in range(self.cut.size):
            price = min(price, self.remaining[self.cut.data[index]])
        for index in range(self.cut.size):
            payer = self.cut.data[index]
            self.remaining[payer] -= price
            for place in range(self.actions_of.start[payer], self.actions_of.start[payer + 1]):
                if self.critical[self.actions_of.items[place]] >= 0:
                    self.revise(self.actions_of.items[place])
        while self.heap.size:
            value = self.heap.keys[0]
            literal = self.heap.pop()
            if value == self.value[literal]:
                for place in range(self.users.start[literal], self.users.start[literal + 1]):
                    if self.critical[self.users.items[place]] == literal:
                        self.revise(self.users.items[place])
        return price

    def revise(self, action: int) -> None:
        critical = self.critical[action]
        for place in range(self.pre.start[action], self.pre.start[action + 1]):
            if self.value[self.pre.items[place]] > self.value[critical]:
                critical = self.pre.items[place]
        self.critical[action] = critical
        self.lower_effects(action)
