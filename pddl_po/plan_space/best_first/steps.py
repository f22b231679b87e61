"""The steps of UA-C's plans: operators, perhaps specialized by extra preconditions."""

from pddl_po.core.containers import IntList, Rows, TupleTable, ints
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

ADDED, DELETED, READ = 1, 2, 4


class Steps:
    """Numbers the steps. Step 0 is the final one, whose preconditions are the goal.

    table       row = a step's operator, then its extra preconditions in order
    pre[s]      all its preconditions; reads[s] has the plain atoms that they and its effects test
    writes[s]   the literals that it may make true
    touched     for the steps in `focused`: the READ, ADDED and DELETED flags of each atom
    """

    def __init__(self, model: GroundModel, is_total: bool) -> None:
        self.model = model
        self.is_total = is_total
        self.rules = self.model.rules_by_head()
        self.table = TupleTable()
        self.pre = Rows()
        self.reads = Rows()
        self.writes = Rows()
        self.plain = ints(self.model.pre.count, -1)
        self.touched = ints(self.model.atom_count)
        self.read_by = ints(self.model.atom_count, -1)
        self.saved = IntList()
        self.focused = IntList()
        self.table.push(-1)  # the final step has no operator
        self.intern()

    def operator_of(self, step: int) -> int:
        return self.table.items[self.table.start[step]]

    def of_operator(self, operator: int) -> int:
        if self.plain[operator] < 0:
            self.table.push(operator)
            self.plain[operator] = self.intern()
        return self.plain[operator]

    def specialized(self, step: int, literal: int) -> int:
        """Return the step that has one more precondition."""
        if self.pre.contains(step, literal):
            return step
        table = self.table
        table.push(self.operator_of(step))
        place = table.start[step] + 1
        while place < table.start[step + 1] and table.items[place] < literal:
            table.push(table.items[place])
            place += 1
        table.push(literal)
        for later in range(place, table.start[step + 1]):
            table.push(table.items[later])
        return self.intern()

    def committed_to(self, step: int, conditional: int) -> int:
        """Return the step that also has the conditions of one of its effects as preconditions."""
        conditions = self.model.conditions
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            step = self.specialized(step, conditions.items[place])
        return step

    def intern(self) -> int:
        """Return the step in the open row of `table`, and describe it if it is new."""
        step = self.table.intern()
        if step < self.pre.count:
            return step
        model, firsts = self.model, self.model.first_conditional
        operator = self.operator_of(step)
        if operator < 0:
            for index in range(model.goal.size):
                self.pre.push(model.goal.data[index])
        else:
            self.pre.push_row(model.pre, operator)
            self.writes.push_row(model.effects, operator)
            for conditional in range(firsts.data[operator], firsts.data[operator + 1]):
                self.writes.push(model.outcome.data[conditional])
                self.read_all(step, model.conditions, conditional)
        for place in range(self.table.start[step] + 1, self.table.start[step + 1]):
            self.pre.push(self.table.items[place])
        self.pre.close()
        self.read_all(step, self.pre, step)
        self.reads.close()
        self.writes.close()
        return step

    def read_all(self, step: int, rows: Rows, row: int) -> None:
        """Add a row's atoms to `reads`, with a derived atom replaced by what its rules read."""
        for place in range(rows.start[row], rows.start[row + 1]):
            atom = literals.atom(rows.items[place])
            if self.read_by[atom] == step:
                continue
            self.read_by[atom] = step
            if atom < self.model.fluent_count:
                self.reads.push(atom)
            for index in range(self.rules.start[atom], self.rules.start[atom + 1]):
                self.read_all(step, self.model.rule_bodies, self.rules.items[index])

    def is_committed_to(self, step: int, conditional: int) -> bool:
        conditions = self.model.conditions
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            if not self.pre.contains(step, conditions.items[place]):
                return False
        return True

    def surely_fires(self, step: int, literal: int) -> bool:
        model, firsts = self.model, self.model.first_conditional
        operator = self.operator_of(step)
        for effect in range(firsts.data[operator], firsts.data[operator + 1]):
            if model.outcome.data[effect] == literal and self.is_committed_to(step, effect):
                return True
        return model.effects.contains(operator, literal)

    def surely_makes(self, step: int, literal: int) -> bool:
        """Tell whether a step makes a literal true in every state. An add beats a delete."""
        if literals.is_negative(literal) and self.surely_fires(step, literals.negation(literal)):
            return False
        return self.surely_fires(step, literal)

    def collect_effects(self, step: int, state: State) -> None:
        """List in `state.fired` what a step makes true, taking its preconditions as met."""
        for place in range(self.pre.start[step], self.pre.start[step + 1]):
            if not state.holds[self.pre.items[place]]:
                self.saved.push(literals.negation(self.pre.items[place]))
                state.make(self.pre.items[place])
        state.collect_effects(self.operator_of(step))
        while self.saved.size:
            state.make(self.saved.pop())

    def focus(self, step: int) -> None:
        """Prepare `interacts` for this step."""
        self.clear_focus()
        self.widen_focus(step)

    def clear_focus(self) -> None:
        while self.focused.size:
            step = self.focused.pop()
            for place in range(self.reads.start[step], self.reads.start[step + 1]):
                self.touched[self.reads.items[place]] = 0
            for place in range(self.writes.start[step], self.writes.start[step + 1]):
                self.touched[literals.atom(self.writes.items[place])] = 0

    def widen_focus(self, step: int) -> None:
        self.focused.push(step)
        for place in range(self.reads.start[step], self.reads.start[step + 1]):
            self.touched[self.reads.items[place]] |= READ
        for place in range(self.writes.start[step], self.writes.start[step + 1]):
            literal = self.writes.items[place]
            flag = DELETED if literals.is_negative(literal) else ADDED
            self.touched[literals.atom(literal)] |= flag

    def interacts(self, step: int) -> bool:
        """Tell whether a step must be ordered with a focused one. For TO, every step must."""
        if self.is_total:
            return self.focused.size > 0
        for place in range(self.reads.start[step], self.reads.start[step + 1]):
            if self.touched[self.reads.items[place]] & (ADDED | DELETED):
                return True
        for place in range(self.writes.start[step], self.writes.start[step + 1]):
            literal = self.writes.items[place]
            opposite = ADDED if literals.is_negative(literal) else DELETED
            if self.touched[literals.atom(literal)] & (READ | opposite):
                return True
        return False

    def orderings(self, sequence: list[int]) -> list[tuple[int, int]]:
        """Return the pairs of positions whose steps interact."""
        pairs = []
        for second in range(len(sequence)):
            self.focus(sequence[second])
            for first in range(second):
                if self.interacts(sequence[first]):
                    pairs.append((first, second))
        return pairs
