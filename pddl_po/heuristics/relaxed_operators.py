"""The delete relaxation of a task, over literals: once true, a literal stays true."""

from pddl_po.core.containers import IntList, Rows
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric_model import NumericModel

NO_OPERATOR = -1


class RelaxedOperators:
    """A relaxed operator is an operator's unconditional effects, a conditional effect, a rule, or
    a numeric gain, which gain_of[action] then names. A gain makes its constraints true at once.

    The heuristics call one an `action`. It has the rows pre[action] and effects[action], and comes
    from operator_of[action]. Only literals that some condition reads are kept as effects. `always`
    is one more literal, the precondition of those that have no other.
    """

    def __init__(self, model: GroundModel, confronts: bool = False) -> None:
        """For a planner that `confronts`, the negations of effects' conditions are read too."""
        self.model = model
        self.always = 2 * self.model.atom_count
        self.pre = Rows()
        self.effects = Rows()
        self.operator_of = IntList()
        self.gain_of = IntList()
        self.is_read = self.model.read_literals(confronts)
        self.read = IntList()
        for literal in range(self.always):
            if self.is_read[literal]:
                self.read.push(literal)
        for operator in range(self.model.pre.count):
            if self.model.is_dropped.data[operator]:
                continue
            self.add_operator(operator)
            if self.model.numbers is not None:
                self.add_gains(operator, self.model.numbers)
        for rule in range(self.model.rule_head.size):
            self.pre.push_row(self.model.rule_bodies, rule)
            self.effects.push(literals.positive(self.model.rule_head.data[rule]))
            self.close(NO_OPERATOR)

    def close(self, operator: int, gain: int = -1) -> None:
        if self.pre.size == self.pre.start[self.pre.count]:
            self.pre.push(self.always)
        self.pre.close()
        self.effects.close()
        self.operator_of.push(operator)
        self.gain_of.push(gain)

    def add_operator(self, operator: int) -> None:
        model, first = self.model, self.model.first_conditional
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            if self.is_read[model.effects.items[place]]:
                self.effects.push(model.effects.items[place])
        if self.effects.size > self.effects.start[self.effects.count]:
            self.pre.push_row(model.pre, operator)
            self.close(operator)
        for conditional in range(first.data[operator], first.data[operator + 1]):
            if self.is_read[model.outcome.data[conditional]]:
                self.pre.push_row(model.pre, operator)
                self.pre.push_row(model.conditions, conditional)
                self.effects.push(model.outcome.data[conditional])
                self.close(operator)

    def add_gains(self, operator: int, numbers: NumericModel) -> None:
        for gain in range(numbers.first_gain.data[operator], numbers.first_gain.data[operator + 1]):
            self.pre.push_row(self.model.pre, operator)
            self.pre.push_row(numbers.gain_conditions, gain)
            self.effects.push_row(numbers.gain_literals, gain)
            self.close(operator, gain)

    def is_assumed(self, literal: int) -> bool:
        """Tell whether a literal negates a derived atom. Nothing gives those: all are assumed."""
        return literals.is_negative(literal) == 1 and self.model.is_derived(literal)
