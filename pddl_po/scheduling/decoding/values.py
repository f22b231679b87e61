"""The values of the variables while a list is decoded, and the conditions and effects over them.

Numbers are doubles. What timed literals change is read at the `probe` of the variable's moment.

variable v   has the value[v] that steps have left. It was last changed at changed[v] by the step
             changer[v], and last read at read[v] by reader[v]. The timed literals on it are those
             from first_change[v] on: at `change_time`, it gets `change_value`, or grows by that
"""

from array import array
from math import nan

from pddl_po.core.containers import IntList, Reals, Rows, ints, reals
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import NEVER, SHARED, UNTIMED
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.scheduling.structure.statement import Statement, as_real
from pddl_po.task import literals
from pddl_po.task.numeric import LINEAR, PRODUCT, SUM

_TOLERANCE = 1e-9
_NAN = nan
_SAVED = 3  # numbers of each kind in a record of the trail


class Values:
    def __init__(self, statement: Statement, formulas: Formulas, activities: Activities) -> None:
        self.activities, self.model = activities, activities.model
        self.fluent_count = self.model.fluent_count
        self.variable, self.wanted = activities.variable, activities.wanted
        self.moment = activities.moment
        self.read_at = array("i", list(activities.moment))  # each step sets those that are SHARED
        self.kind, self.terms, self.rules = formulas.kind, formulas.terms, formulas.rules
        self.constant, self.weights = formulas.constant, formulas.weights
        self.expression, self.is_strict = formulas.expression, formulas.is_strict
        self.guards, self.amount = formulas.guards, formulas.amount
        count = activities.variable_count
        self.value = array("d", list(activities.initial))
        self.changed, self.read = reals(count, -NEVER), reals(count, -NEVER)
        self.changer, self.reader = ints(count, -1), ints(count, -1)
        self.probe = reals(SHARED)
        self.trail, self.real_trail = IntList(), Reals()
        self.lay_out_changes(statement)
        self.outcomes, self.amounts = ints(self.model.outcome.size), reals(formulas.target.size)
        self.fired = ints(formulas.target.size)
        self.outcome_count = self.fired_count = 0

    def lay_out_changes(self, statement: Statement) -> None:
        """What only timed literals change is summed up at once."""
        self.first_change = ints(self.activities.variable_count + 1)
        times, values, additions = [], [], []
        for variable, value in enumerate(statement.initial):
            for change in statement.timed[variable].changes if variable in statement.timed else ():
                amount = as_real(change.value)
                value = amount + (value if change.is_additive else 0)
                times.append(change.time)
                values.append(amount if self.moment[variable] == SHARED else value)
                additions.append(change.is_additive)
            self.first_change[variable + 1] = len(times)
        self.change_time, self.change_value = array("d", [*times, 0]), array("d", [*values, 0])
        self.is_addition = array("i", [*additions, 0])

    def reserve(self, records: int) -> int:
        """Make room for so many calls of `save`."""
        size = self.trail.size
        if size + _SAVED * records > min(len(self.trail.data), len(self.real_trail.data)):
            self.real_trail.size = size
            self.trail.pad(size + _SAVED * records, 0)
            self.real_trail.pad(size + _SAVED * records, 0.0)
            self.trail.size = size
        return size

    def save(self, variable: int) -> None:
        size = self.trail.size
        self.trail.data[size] = variable
        self.trail.data[size + 1] = self.changer[variable]
        self.trail.data[size + 2] = self.reader[variable]
        self.real_trail.data[size] = self.value[variable]
        self.real_trail.data[size + 1] = self.changed[variable]
        self.real_trail.data[size + 2] = self.read[variable]
        self.trail.size = size + _SAVED

    def undo(self, mark: int) -> None:
        size = self.trail.size
        while size > mark:
            size -= _SAVED
            variable = self.trail.data[size]
            self.changer[variable] = self.trail.data[size + 1]
            self.reader[variable] = self.trail.data[size + 2]
            self.value[variable] = self.real_trail.data[size]
            self.changed[variable] = self.real_trail.data[size + 1]
            self.read[variable] = self.real_trail.data[size + 2]
        self.trail.size = size

    def change_after(self, variable: int, time: float) -> int:
        """Return the first timed literal on a variable after a time, or the end of them."""
        low, high = self.first_change[variable], self.first_change[variable + 1]
        while low < high:
            middle = (low + high) >> 1
            if self.change_time[middle] <= time:
                low = middle + 1
            else:
                high = middle
        return low

    def value_at(self, variable: int, time: float) -> float:
        end, value = self.change_after(variable, time), self.value[variable]
        if self.moment[variable] != SHARED:
            return self.change_value[end - 1] if end > self.first_change[variable] else value
        for change in range(self.change_after(variable, self.changed[variable]), end):
            value = self.change_value[change] + (value if self.is_addition[change] else 0.0)
        return value

    def current(self, variable: int) -> float:
        if self.moment[variable] == UNTIMED:
            return self.value[variable]
        return self.value_at(variable, self.probe[self.read_at[variable]])

    def holds(self, literal: int) -> bool:
        atom = literals.atom(literal)
        if atom < self.fluent_count:
            is_true = self.current(self.variable[atom]) == self.wanted[atom]
        else:
            is_true = self.derives(atom)
        return is_true != literals.is_negative(literal)

    def all_hold(self, rows: Rows, row: int) -> bool:
        for place in range(rows.start[row], rows.start[row + 1]):
            if not self.holds(rows.items[place]):
                return False
        return True

    def derives(self, atom: int) -> bool:
        if self.expression[atom] >= 0:
            value = self.evaluate(self.expression[atom])
            return value > _TOLERANCE if self.is_strict[atom] else value >= -_TOLERANCE
        for place in range(self.rules.start[atom], self.rules.start[atom + 1]):
            if self.all_hold(self.model.rule_bodies, self.rules.items[place]):
                return True
        return False

    def evaluate(self, expression: int) -> float:
        """Return NaN if it has no value."""
        kind, first = self.kind.data[expression], self.terms.start[expression]
        if kind == LINEAR:
            total = self.constant[expression]
            for place in range(first, self.terms.start[expression + 1]):
                total += self.weights[place] * self.current(self.terms.items[place])
            return total
        left = self.evaluate(self.terms.items[first])
        right = self.evaluate(self.terms.items[first + 1])
        if kind == SUM:
            return left + right
        if kind == PRODUCT:
            return left * right
        return left / right if right != 0 else _NAN

    def want_of(self, literal: int, term: int) -> int:
        """Return 2v if a false linear constraint asks a term's variable v to rise, else 2v + 1."""
        rises = (self.weights[term] > 0) != literals.is_negative(literal)
        return literals.signed(self.terms.items[term], not rises)

    def work_out(self, operator: int) -> float:
        """Work out the effects that depend on the state, and return the step's cost, or NaN."""
        cost = self.activities.cost[operator]
        self.outcome_count = self.fired_count = 0
        first = self.model.first_conditional.data[operator]
        for conditional in range(first, self.model.first_conditional.data[operator + 1]):
            fires = self.activities.fires[conditional]
            if fires > 0 or (fires == 0 and self.all_hold(self.model.conditions, conditional)):
                self.outcomes[self.outcome_count] = self.model.outcome.data[conditional]
                self.outcome_count += 1
        first = self.activities.updates.start[operator]
        for place in range(first, self.activities.updates.start[operator + 1]):
            update = self.activities.updates.items[place]
            if self.all_hold(self.guards, update):
                amount = self.evaluate(self.amount.data[update])
                target = self.activities.target.data[update]
                if target < 0 or amount != amount:
                    cost += amount
                elif (
                    target != self.activities.duration_subject
                    and not self.activities.is_pool[target]
                ):
                    is_additive = self.activities.is_additive.data[update]
                    if is_additive and self.value[target] != self.value[target]:
                        return _NAN
                    if self.clashes(target, is_additive):
                        return _NAN
                    self.fired[self.fired_count], self.amounts[self.fired_count] = update, amount
                    self.fired_count += 1
        return cost

    def clashes(self, target: int, is_additive: int) -> bool:
        """A step may change a number twice only by adding to it."""
        for index in range(self.fired_count):
            update = self.fired[index]
            if self.activities.target.data[update] == target:
                return not (is_additive and self.activities.is_additive.data[update])
        return False

    def apply_worked_out(self, operator: int) -> None:
        """This follows the plain effects. An add wins over a delete."""
        for index in range(self.outcome_count):
            literal = self.outcomes[index]
            if literals.is_negative(literal):
                if not self.model.effects.contains(operator, literals.negation(literal)):
                    self.value[literals.atom(literal)] = 0.0
        for index in range(self.outcome_count):
            if not literals.is_negative(self.outcomes[index]):
                self.value[literals.atom(self.outcomes[index])] = 1.0
        for index in range(self.fired_count):
            update = self.fired[index]
            target = self.activities.target.data[update]
            kept = self.value[target] if self.activities.is_additive.data[update] else 0.0
            self.value[target] = kept + self.amounts[index]
