"""The values of a state's variables, the constraints that they meet, and their updates."""

from array import array

from pddl_po.core.containers import IntList, ints
from pddl_po.core.numbers import Number
from pddl_po.task.numeric import LINEAR, NO_VALUE, PRODUCT, SUM
from pddl_po.task.numeric_model import NumericModel


class Valuation:
    """slack[c] is the value of a constraint's expression, as a float; 0 if it has none.

    Only the constraints on variables that have changed, which wait in `stale`, are evaluated anew.
    """

    def __init__(self, model: NumericModel) -> None:
        self.model = model
        self.arithmetic = self.model.arithmetic
        self.values = ints(self.model.initial.size)
        self.slack = array("d", [0.0]) * (self.model.atom.size + 1)
        self.is_met = ints(self.model.atom.size)
        self.is_stale = ints(self.model.atom.size, 1)
        self.stale = IntList(range(self.model.atom.size))
        # The outcome of `update`: the variables that it would change, and to what.
        self.targets = IntList()
        self.results = IntList()
        self.are_additive = IntList()
        self.step_cost = 0
        self.has_overflowed = False
        self.reset()

    def reset(self) -> None:
        for variable in range(self.model.initial.size):
            self.assign(variable, self.model.initial.data[variable])

    def copy_from(self, other: "Valuation") -> None:
        for variable in range(self.model.initial.size):
            self.assign(variable, other.values[variable])

    def number(self, variable: int) -> "Number | None":
        value = self.values[variable]
        return None if value == NO_VALUE else self.arithmetic.exact(value)

    def last_cost(self) -> Number:
        """Return the part of the last step's cost that depended on the state."""
        return self.arithmetic.exact(self.step_cost)

    def assign(self, variable: int, value: int) -> None:
        if self.values[variable] == value:
            return
        self.values[variable] = value
        readers = self.model.readers
        for place in range(readers.start[variable], readers.start[variable + 1]):
            if not self.is_stale[readers.items[place]]:
                self.is_stale[readers.items[place]] = 1
                self.stale.push(readers.items[place])

    def refresh(self) -> None:
        """Evaluate the stale constraints. They can still be read from the data of `stale`."""
        model = self.model
        while self.stale.size:
            constraint = self.stale.pop()
            self.is_stale[constraint] = 0
            value = self.evaluate(model.expression.data[constraint])
            self.slack[constraint] = self.arithmetic.approximate(value)
            self.is_met[constraint] = self.slack[constraint] > 0 or (
                value == 0 and not model.is_strict.data[constraint]
            )

    def evaluate(self, expression: int) -> int:
        operands = self.model.operands
        arithmetic = self.arithmetic
        first = operands.start[expression]
        kind = self.model.kind.data[expression]
        if kind == LINEAR:
            total = operands.items[first]
            for place in range(first + 1, operands.start[expression + 1], 2):
                value = self.values[operands.items[place]]
                total = arithmetic.add(total, arithmetic.multiply(operands.items[place + 1], value))
            return total
        left = self.evaluate(operands.items[first])
        right = self.evaluate(operands.items[first + 1])
        if kind == SUM:
            return arithmetic.add(left, right)
        if kind == PRODUCT:
            return arithmetic.multiply(left, right)
        return arithmetic.by_fractions(kind, left, right)

    def begin_update(self) -> None:
        self.targets.size = 0
        self.results.size = 0
        self.are_additive.size = 0
        self.step_cost = 0

    def update(self, effect: int) -> bool:
        """Work one more effect of a step into the outcome, and tell whether the step can run."""
        model = self.model
        target = model.target.data[effect]
        is_additive = model.is_additive.data[effect]
        amount = self.evaluate(model.amount.data[effect])
        if target < 0:
            self.step_cost = self.arithmetic.add(self.step_cost, amount)
            return amount != NO_VALUE
        index = 0
        while index < self.targets.size and self.targets.data[index] != target:
            index += 1
        if index == self.targets.size:
            self.targets.push(target)
            self.results.push(self.values[target] if is_additive else 0)
            self.are_additive.push(is_additive)
        elif not (is_additive and self.are_additive.data[index]):
            return False
        self.results.data[index] = self.arithmetic.add(self.results.data[index], amount)
        if self.arithmetic.is_too_long(self.results.data[index]):
            self.has_overflowed = True
            return False
        return self.results.data[index] != NO_VALUE

    def commit(self) -> None:
        for index in range(self.targets.size):
            self.assign(self.targets.data[index], self.results.data[index])
