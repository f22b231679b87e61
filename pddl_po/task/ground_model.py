"""The ground task as arrays, which is how the compiled modules read it."""

from array import array

from pddl_po.core.containers import IntList, Rows, ints, places_by_value
from pddl_po.task import literals
from pddl_po.task.numeric_model import NumericModel


class GroundModel:
    """Atoms below `fluent_count` are set by effects; the others are derived by axioms.

    operator o      pre[o] and effects[o] are rows of literals; its cost is that of cost_class[o]
    conditionals    those of o are first_conditional[o] up to first_conditional[o + 1];
                    conditional c makes outcome[c] true if all of conditions[c] are
    rule r          makes the atom rule_head[r] true if all of rule_bodies[r] are. Rules stand in
                    order of rule_layer, and negate only the atoms of lower layers.
    is_dropped[o]   o is in no plan. It keeps its number, but later searches leave it out
    numbers         the variables, if there are any. Each constraint on them is a derived atom
    """

    def __init__(self) -> None:
        self.fluent_count = 0
        self.atom_count = 0
        self.init = IntList()
        self.goal = IntList()
        self.pre = Rows()
        self.effects = Rows()
        self.cost_class = IntList()
        self.is_dropped = IntList()
        self.first_conditional = IntList([0])
        self.conditions = Rows()
        self.outcome = IntList()
        self.rule_head = IntList()
        self.rule_bodies = Rows()
        self.rule_layer = IntList()
        self.numbers: NumericModel | None = None

    def variant(self, init: IntList, cost_class: IntList) -> "GroundModel":
        """Return a model that shares the operators and the rules of this one."""
        other = GroundModel()
        other.init, other.cost_class, other.goal = init, cost_class, self.goal
        other.fluent_count, other.atom_count = self.fluent_count, self.atom_count
        other.pre, other.effects, other.is_dropped = self.pre, self.effects, self.is_dropped
        other.first_conditional, other.conditions = self.first_conditional, self.conditions
        other.outcome, other.numbers = self.outcome, self.numbers
        other.rule_head, other.rule_bodies = self.rule_head, self.rule_bodies
        other.rule_layer = self.rule_layer
        return other

    def add_conditional(self, condition: IntList, literal: int) -> None:
        """Add a conditional effect to the operator that is about to be added."""
        self.conditions.add_list(condition)
        self.outcome.push(literal)

    def discard_conditionals(self) -> None:
        """Take back those of an operator that will not be added after all."""
        self.outcome.size = self.first_conditional.data[self.pre.count]
        self.conditions.count = self.outcome.size
        self.conditions.discard()

    def add_operator(self, pre: IntList, effects: IntList, cost_class: int) -> None:
        self.pre.add_list(pre)
        self.effects.add_list(effects)
        self.cost_class.push(cost_class)
        self.is_dropped.push(0)
        self.first_conditional.push(self.outcome.size)

    def add_rule(self, head: int, body: IntList, layer: int) -> None:
        self.rule_head.push(head)
        self.rule_bodies.add_list(body)
        self.rule_layer.push(layer)

    def conditionals_of(self, operator: int) -> range:
        return range(self.first_conditional.at(operator), self.first_conditional.at(operator + 1))

    def is_derived(self, literal: int) -> bool:
        return literals.atom(literal) >= self.fluent_count

    def goal_flags(self) -> "array[int]":
        """Return a new array with a cell for each literal: 1 if it is a goal, else 0."""
        flags = ints(2 * self.atom_count)
        for index in range(self.goal.size):
            flags[self.goal.data[index]] = 1
        return flags

    def read_literals(self, confronts: bool) -> "array[int]":
        """Flag the literals in any condition. Confronting an effect reads their negations too."""
        is_read = self.goal_flags()
        for place in range(self.pre.size):
            is_read[self.pre.items[place]] = 1
        for place in range(self.conditions.size):
            is_read[self.conditions.items[place]] = 1
            is_read[literals.negation(self.conditions.items[place])] |= confronts
        for place in range(self.rule_bodies.size):
            is_read[self.rule_bodies.items[place]] = 1
            is_read[literals.negation(self.rule_bodies.items[place])] |= confronts
        if self.numbers is not None:
            self.numbers.flag_read_literals(is_read)
        return is_read

    def adders(self) -> Rows:
        """Return, for each literal, the operators that may make it true, each once."""
        made, first = Rows(), self.first_conditional
        made_by = ints(2 * self.atom_count, -1)
        for operator in range(self.pre.count):
            for place in range(self.effects.start[operator], self.effects.start[operator + 1]):
                made.push(self.effects.items[place])
                made_by[self.effects.items[place]] = operator
            for conditional in range(first.data[operator], first.data[operator + 1]):
                if made_by[self.outcome.data[conditional]] != operator:
                    made_by[self.outcome.data[conditional]] = operator
                    made.push(self.outcome.data[conditional])
            made.close()
        return made.transposed(2 * self.atom_count)

    def changes(self) -> Rows:
        """Return, for each operator, the literals that it may make true."""
        return self.adders().transposed(self.pre.count)

    def rules_by_head(self) -> Rows:
        return places_by_value(self.rule_head, self.atom_count)
