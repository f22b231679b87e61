"""Strong stubborn sets: of operators that commute, try only one order. A cheapest plan is kept.

Computed literal by literal, after Röger, Helmert, Seipp and Sievers, "An atom-centric perspective
on stubborn sets" (2020). Only for tasks without conditional effects, derived atoms or numbers.
"""

from array import array

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

TRIAL_STATES = 1000
MOST_KEPT_PERCENT = 80


def has_stubborn_sets(model: GroundModel) -> bool:
    is_plain = model.atom_count == model.fluent_count and not model.outcome.size
    return is_plain and model.numbers is None


class StubbornSets:
    """Row l of `takers` has the operators that make literal l true; row `users` + l, its users.

    A mark that equals `stamp` belongs to the current state.
    """

    def __init__(self, model: GroundModel, meter: WorkMeter) -> None:
        self.model = model
        self.meter = meter
        self.users = 2 * self.model.atom_count
        roles = Rows()
        pre, effects = self.model.pre, self.model.effects
        for operator in range(pre.count):
            if not self.model.is_dropped.data[operator]:
                for place in range(effects.start[operator], effects.start[operator + 1]):
                    roles.push(effects.items[place])
                for place in range(pre.start[operator], pre.start[operator + 1]):
                    roles.push(self.users + pre.items[place])
            roles.close()
        self.takers = roles.transposed(2 * self.users)
        self.row_mark = ints(2 * self.users)
        self.operator_mark = ints(pre.count)
        self.pending = IntList()
        self.stamp = self.offered = self.kept = 0

    def prune(self, state: State, applicable: IntList) -> bool:
        """Cut down the operators of a state that is no goal. Tell whether that has paid so far."""
        self.stamp += 1
        self.require(self.false_literal(state, self.model.goal.data, 0, self.model.goal.size))
        takers, work = self.takers, 0
        while self.pending.size:
            row = self.pending.pop()
            work += 8 * takers.length(row)
            for place in range(takers.start[row], takers.start[row + 1]):
                if self.operator_mark[takers.items[place]] != self.stamp:
                    self.take_in(takers.items[place], state)
        self.meter.spend(work)
        self.offered += applicable.size
        kept = 0
        for index in range(applicable.size):
            if self.operator_mark[applicable.data[index]] == self.stamp:
                applicable.data[kept] = applicable.data[index]
                kept += 1
        applicable.size = kept
        self.kept += kept
        return self.stamp != TRIAL_STATES or 100 * self.kept < MOST_KEPT_PERCENT * self.offered

    def take_in(self, operator: int, state: State) -> None:
        """Add what could enable an operator; or, if it can run, all that interferes with it."""
        self.operator_mark[operator] = self.stamp
        pre, effects = self.model.pre, self.model.effects
        missing = self.false_literal(state, pre.items, pre.start[operator], pre.start[operator + 1])
        if missing >= 0:
            self.require(missing)
            return
        for place in range(pre.start[operator], pre.start[operator + 1]):
            self.require(literals.negation(pre.items[place]))
        for place in range(effects.start[operator], effects.start[operator + 1]):
            self.require(literals.negation(effects.items[place]))
            self.require(self.users + literals.negation(effects.items[place]))

    def false_literal(self, state: State, items: "array[int]", begin: int, end: int) -> int:
        """Prefer one whose achievers are in the set already, else one with few; or -1."""
        found = -1
        for place in range(begin, end):
            literal = items[place]
            if not state.holds[literal]:
                if self.row_mark[literal] == self.stamp:
                    return literal
                if found < 0 or self.takers.length(literal) < self.takers.length(found):
                    found = literal
        return found

    def require(self, row: int) -> None:
        if self.row_mark[row] != self.stamp:
            self.row_mark[row] = self.stamp
            self.pending.push(row)
