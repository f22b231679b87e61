"""Lookahead: run as much of a relaxed plan as can really be run, to skip many expansions.

From Vidal, "A lookahead strategy for heuristic search planning" (2004).
"""

from pddl_po.core.containers import IntList
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.state_space.searches.state_registry import StateRegistry
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel

MAX_REPEATS = 1000


class PendingOperators:
    """The `operators` of a relaxed plan that have not run, with how many `repeats` are left.

    wanted[l] is how many of them need the literal l, plus 1 if the goal does.
    """

    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.operators = IntList()
        self.repeats = IntList()
        self.wanted = self.model.goal_flags()

    def take(self, plan: IntList, repeats: IntList) -> None:
        self.repeats.size = 0
        while self.operators.size:
            self.count_needs(self.operators.pop(), -1)
        for index in range(plan.size):
            self.operators.push(plan.data[index])
            self.repeats.push(min(repeats.data[index], MAX_REPEATS) if repeats.size else 1)
            self.count_needs(plan.data[index], 1)

    def tick_off(self, index: int) -> None:
        self.repeats.data[index] -= 1
        if self.repeats.data[index]:
            return
        self.count_needs(self.operators.data[index], -1)
        self.operators.size -= 1
        for later in range(index, self.operators.size):
            self.operators.data[later] = self.operators.data[later + 1]
            self.repeats.data[later] = self.repeats.data[later + 1]

    def count_needs(self, operator: int, change: int) -> None:
        pre = self.model.pre
        for place in range(pre.start[operator], pre.start[operator + 1]):
            self.wanted[pre.items[place]] += change

    def spoils(self, operator: int) -> bool:
        """Tell whether one of the operators undoes what another, or the goal, needs."""
        effects = self.model.effects
        for place in range(effects.start[operator], effects.start[operator + 1]):
            lost = literals.negation(effects.items[place])
            if self.wanted[lost] > self.model.pre.contains(operator, lost):
                return True
        return False


class Lookahead:
    """Runs what it can of a relaxed plan, and tells the heuristics of the states on the way."""

    def __init__(
        self,
        agenda: PendingOperators,
        registry: StateRegistry,
        heuristics: list[Heuristic],
        meter: WorkMeter,
    ) -> None:
        self.agenda = agenda
        self.registry = registry
        self.heuristics = heuristics
        self.meter = meter
        self.model = self.registry.model
        self.adders = self.model.adders()
        self.step_work = self.model.atom_count
        if self.model.numbers is not None:
            self.step_work += 200 + 4 * self.model.rule_bodies.size + 10 * self.registry.width

    def follow(self, number: int) -> int:
        """Work off the agenda from the loaded state, and return the state where that ends."""
        remaining = self.agenda.operators
        while remaining.size:
            self.meter.spend(8 * remaining.size + self.step_work)
            index = self.next_runnable()
            operator = remaining.data[index] if index >= 0 else -1
            while operator < 0 and index + 1 < remaining.size:
                index += 1
                operator = self.substitute(remaining.data[index])
            child = self.registry.successor(number, operator) if operator >= 0 else -1
            if child < 0:
                break
            self.agenda.tick_off(index)
            number = child
            self.registry.load(number)
            for heuristic in self.heuristics:
                heuristic.notice(self.registry.state, number, self.registry.parent.data[number])
        return number

    def next_runnable(self) -> int:
        """Return the first that can run, preferring one that spoils nothing."""
        first = -1
        for index in range(self.agenda.operators.size):
            operator = self.agenda.operators.data[index]
            if self.registry.state.satisfies(self.model.pre, operator):
                if not self.agenda.spoils(operator):
                    return index
                if first < 0:
                    first = index
        return first

    def substitute(self, operator: int) -> int:
        """Return an operator that can run and gives something wanted of one that cannot, or -1."""
        effects = self.model.effects
        state = self.registry.state
        for place in range(effects.start[operator], effects.start[operator + 1]):
            literal = effects.items[place]
            if self.agenda.wanted[literal] and not state.holds[literal]:
                self.meter.spend(4 * self.adders.length(literal))
                for index in range(self.adders.start[literal], self.adders.start[literal + 1]):
                    if state.satisfies(self.model.pre, self.adders.items[index]):
                        return self.adders.items[index]
        return -1
