"""A state, to which operators are applied in place, and the evaluation of axioms."""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.numbers import Number
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.valuation import Valuation


class State:
    """`holds[literal]` is 1 if the literal is true. A new state is the initial one."""

    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.holds = ints(2 * self.model.atom_count)
        self.fired = IntList()
        self.pending = IntList()
        self.missing = ints(self.model.rule_head.size)
        self.rules_using = self.model.rule_bodies.transposed(2 * self.model.atom_count)
        self.numbers = None if self.model.numbers is None else Valuation(self.model.numbers)
        self.reset()

    def reset(self) -> None:
        for atom in range(self.model.atom_count):
            self.make(literals.negative(atom))
        for index in range(self.model.init.size):
            self.make(literals.positive(self.model.init.data[index]))
        if self.numbers is not None:
            self.numbers.reset()
        self.derive_all()

    def make(self, literal: int) -> None:
        self.holds[literal] = 1
        self.holds[literals.negation(literal)] = 0

    def copy_from(self, other: "State") -> None:
        self.holds[:] = other.holds
        if self.numbers is not None and other.numbers is not None:
            self.numbers.copy_from(other.numbers)

    def set_number(self, variable: int, number: "Number") -> None:
        assert self.numbers is not None
        self.numbers.assign(variable, self.numbers.arithmetic.value_of(number))
        self.derive()

    def satisfies(self, rows: Rows, row: int) -> bool:
        for place in range(rows.start[row], rows.start[row + 1]):
            if not self.holds[rows.items[place]]:
                return False
        return True

    def is_goal(self) -> bool:
        for index in range(self.model.goal.size):
            if not self.holds[self.model.goal.data[index]]:
                return False
        return True

    def collect_effects(self, operator: int) -> None:
        """List in `fired` what an operator would make true here."""
        model = self.model
        self.fired.size = 0
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            self.fired.push(model.effects.items[place])
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            if self.satisfies(model.conditions, conditional):
                self.fired.push(model.outcome.data[conditional])

    def collect_updates(self, operator: int, valuation: Valuation) -> bool:
        """Work out the updates whose guards hold here, and tell whether they let the step run."""
        first, guards = valuation.model.first_effect, valuation.model.guards
        valuation.begin_update()
        for effect in range(first.data[operator], first.data[operator + 1]):
            if self.satisfies(guards, effect) and not valuation.update(effect):
                return False
        return True

    def apply(self, operator: int) -> bool:
        """Do nothing, and return False, if its updates keep the operator from running."""
        if self.numbers is not None:
            if not self.collect_updates(operator, self.numbers):
                return False
            self.numbers.commit()
        self.collect_effects(operator)
        self.make_fired()
        self.derive()
        return True

    def make_fired(self) -> None:
        """Apply the deletes, then the adds."""
        for index in range(self.fired.size):
            if literals.is_negative(self.fired.data[index]):
                self.make(self.fired.data[index])
        for index in range(self.fired.size):
            if not literals.is_negative(self.fired.data[index]):
                self.make(self.fired.data[index])

    def derive(self) -> None:
        """Without rules, only the constraints on variables that have changed need a look."""
        numbers = self.numbers
        if numbers is None or self.model.rule_head.size:
            self.derive_all()
            return
        stale = numbers.stale.size
        numbers.refresh()
        for index in range(stale):
            constraint = numbers.stale.data[index]
            atom = numbers.model.atom.data[constraint]
            self.make(literals.signed(atom, not numbers.is_met[constraint]))

    def derive_all(self) -> None:
        """Evaluate the constraints, then the axioms by layer, counting missing conditions."""
        if self.model.atom_count == self.model.fluent_count:
            return
        model, users = self.model, self.rules_using
        for atom in range(model.fluent_count, model.atom_count):
            self.make(literals.negative(atom))
        if self.numbers is not None:
            self.numbers.refresh()
            for constraint in range(self.numbers.model.atom.size):
                if self.numbers.is_met[constraint]:
                    self.make(literals.positive(self.numbers.model.atom.data[constraint]))
        begin = 0
        while begin < model.rule_head.size:
            end = begin
            layer = model.rule_layer.data[begin]
            while end < model.rule_head.size and model.rule_layer.data[end] == layer:
                missing = 0
                for place in range(model.rule_bodies.start[end], model.rule_bodies.start[end + 1]):
                    missing += 1 - self.holds[model.rule_bodies.items[place]]
                self.missing[end] = missing
                if not missing:
                    self.pending.push(model.rule_head.data[end])
                end += 1
            while self.pending.size:
                literal = literals.positive(self.pending.pop())
                if self.holds[literal]:
                    continue
                self.make(literal)
                for place in range(users.start[literal], users.start[literal + 1]):
                    rule = users.items[place]
                    if rule < end:
                        self.missing[rule] -= 1
                        if not self.missing[rule]:
                            self.pending.push(model.rule_head.data[rule])
            begin = end
