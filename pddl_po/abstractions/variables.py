"""Finite-domain variables, one for each mutex group, and what the operators do to them.

A mutex group is a set of atoms of which at most one is true, such as the places of a robot.
Derived conditions are ignored, and a conditional effect may fire or not. Both only add transitions.
"""

from array import array

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.core.containers import IntList, Rows, TupleTable, ints
from pddl_po.task import literals
from pddl_po.task.state import State


class Variables:
    """A task's variables. A value is the place of the true atom in atoms[v], or past the last.

    size[v]        how many values it takes in the states of plans
    behaviours     rows of pairs: a value before an operator, and one that may follow
    touched[o]     the variables that operator o reads or changes; `behaviour` says how, by place
    changers[v]    the operators that may change v
    """

    def __init__(self, mutexes: Mutexes) -> None:
        self.mutexes = mutexes
        self.model = self.mutexes.model
        self.meter = self.mutexes.meter
        self.atoms = Rows()
        for group in mutex_groups(mutexes):
            self.atoms.append(group)
        self.count = self.atoms.count
        self.containing = self.atoms.transposed(self.model.atom_count)
        self.initial = ints(self.count)
        self.read_values(State(self.model), self.initial)
        self.size = ints(self.count)
        for variable in range(self.count):
            self.size[variable] = max(self.atoms.length(variable), self.initial[variable] + 1)
        self.goal = Rows()
        self.goal.add_list(self.model.goal)
        self.changes = self.model.changes()
        self.behaviours = TupleTable()
        self.behaviour = IntList()
        self.touched = Rows()
        self.describe_operators()

    def read_values(self, state: State, values: "array[int]") -> None:
        atoms = self.atoms
        for variable in range(self.count):
            place = atoms.start[variable]
            while place < atoms.start[variable + 1] and not state.holds[2 * atoms.items[place]]:
                place += 1
            values[variable] = place - atoms.start[variable]

    def literal_of(self, variable: int, value: int) -> int:
        """Return the atom's positive literal, or -1 for the value that stands for none."""
        if value == self.atoms.length(variable):
            return -1
        return literals.positive(self.atoms.items[self.atoms.start[variable] + value])

    def allows(self, conditions: Rows, row: int, variable: int, value: int) -> bool:
        for place in range(conditions.start[row], conditions.start[row + 1]):
            if self.rules_out(variable, value, conditions.items[place]):
                return False
        return True

    def rules_out(self, variable: int, value: int, literal: int) -> bool:
        """Tell whether a literal is false whenever a variable has this value."""
        own = self.literal_of(variable, value)
        if own >= 0:
            return self.mutexes.excludes(own, literal)
        is_atom = not literals.is_negative(literal)
        return is_atom and self.containing.contains(literals.atom(literal), variable)

    def describe_operators(self) -> None:
        changed = Rows()
        for operator in range(self.model.pre.count):
            if not self.model.is_dropped.data[operator]:
                variables = self.variables_in(self.changes, operator)
                for variable in sorted(variables | self.variables_in(self.model.pre, operator)):
                    self.touched.push(variable)
                    if self.describe(operator, variable):
                        changed.push(variable)
            self.touched.close()
            changed.close()
        self.changers = changed.transposed(self.count)

    def variables_in(self, rows: Rows, row: int) -> set[int]:
        found = set()
        for place in range(rows.start[row], rows.start[row + 1]):
            atom = literals.atom(rows.items[place])
            for index in range(self.containing.start[atom], self.containing.start[atom + 1]):
                found.add(self.containing.items[index])
        return found

    def describe(self, operator: int, variable: int) -> bool:
        """Add an operator's behaviour on a variable, and tell whether it may change the value."""
        none = self.atoms.length(variable)
        effects = self.model.effects
        added, surely_adds = IntList(), False
        for value in range(none):
            literal = self.literal_of(variable, value)
            if self.changes.contains(operator, literal):
                added.push(value)
                surely_adds |= effects.contains(operator, literal)
        may_change = False
        for value in range(none + 1):
            if not self.allows(self.model.pre, operator, variable, value):
                continue
            lost = literals.negation(self.literal_of(variable, value))
            for index in range(added.size):
                may_change |= self.add_pair(value, added.data[index])
            if not surely_adds and self.changes.contains(operator, lost):
                may_change |= self.add_pair(value, none)
                self.size[variable] = none + 1
            if not surely_adds and not effects.contains(operator, lost):
                self.add_pair(value, value)
        self.behaviour.push(self.behaviours.intern())
        self.meter.spend(150 + none * (8 + self.changes.length(operator)))
        return may_change

    def add_pair(self, before: int, after: int) -> bool:
        self.behaviours.push(before)
        self.behaviours.push(after)
        return before != after

    def behaviour_of(self, operator: int, variable: int) -> int:
        """Return a row of `behaviours`, or -1 if the operator does not touch the variable."""
        for place in range(self.touched.start[operator], self.touched.start[operator + 1]):
            if self.touched.items[place] == variable:
                return self.behaviour.data[place]
        return -1

    def predecessors(self, variable: int) -> list[int]:
        """Return those in the causal graph: the variables that its changers touch."""
        is_found = ints(self.count)
        for index in range(self.changers.start[variable], self.changers.start[variable + 1]):
            operator = self.changers.items[index]
            for place in range(self.touched.start[operator], self.touched.start[operator + 1]):
                is_found[self.touched.items[place]] = 1
        self.meter.spend(self.count + 5 * self.changers.length(variable))
        return [other for other in range(self.count) if is_found[other] and other != variable]


def mutex_groups(mutexes: Mutexes) -> list[list[int]]:
    """Cover the fluent atoms with groups, which may overlap. Each goal gets its largest group."""
    model = mutexes.model
    candidates = sorted(grown_groups(mutexes), key=len, reverse=True)
    candidates += [[atom] for atom in range(model.fluent_count)]
    goals = {literal // 2 for literal in model.goal.to_list()}
    uncovered = set(range(model.fluent_count))
    chosen = []
    for wanted in (goals, uncovered):
        for group in candidates:
            if not wanted.isdisjoint(group):
                chosen.append(group)
                goals.difference_update(group)
                uncovered.difference_update(group)
    return chosen


def grown_groups(mutexes: Mutexes) -> list[list[int]]:
    """Grow a group along the swaps, from each swap that no group holds yet."""
    swaps = swapped_atoms(mutexes)
    is_covered = ints(swaps.size)
    seen_in = ints(swaps.count, -1)
    member_of = ints(swaps.count, -1)
    groups: list[list[int]] = []
    for atom in range(swaps.count):
        for first in range(swaps.start[atom], swaps.start[atom + 1]):
            if is_covered[first]:
                continue
            number = len(groups)
            group = IntList([atom, swaps.items[first]])
            seen_in[atom] = seen_in[swaps.items[first]] = number
            member_of[atom] = member_of[swaps.items[first]] = number
            index = 0
            while index < group.size:
                member = group.data[index]
                for place in range(swaps.start[member], swaps.start[member + 1]):
                    other = swaps.items[place]
                    if seen_in[other] != number and excludes_all(mutexes, other, group):
                        group.push(other)
                        member_of[other] = number
                    seen_in[other] = number
                    is_covered[place] |= member_of[other] == number
                mutexes.meter.spend(swaps.length(member) + group.size)
                index += 1
            groups.append(group.to_list())
    return groups


def excludes_all(mutexes: Mutexes, atom: int, group: IntList) -> bool:
    for index in range(group.size):
        if not mutexes.excludes(literals.positive(atom), literals.positive(group.data[index])):
            return False
    return True


def swapped_atoms(mutexes: Mutexes) -> Rows:
    """Return for each atom those it excludes, and that some operator trades it for, either way."""
    model = mutexes.model
    changes = model.changes()
    pairs = TupleTable()
    for operator in range(changes.count):
        if model.is_dropped.data[operator]:
            continue
        for first in range(changes.start[operator], changes.start[operator + 1]):
            lost = literals.negation(changes.items[first])
            for second in range(changes.start[operator], changes.start[operator + 1]):
                won = changes.items[second]
                are_atoms = not literals.is_negative(lost) and not literals.is_negative(won)
                if are_atoms and lost != won and mutexes.excludes(lost, won):
                    pairs.push(literals.atom(min(lost, won)))
                    pairs.push(literals.atom(max(lost, won)))
                    pairs.intern()
            mutexes.meter.spend(3 * changes.length(operator))
    swaps = pairs.transposed(model.fluent_count)
    for atom in range(swaps.count):
        for place in range(swaps.start[atom], swaps.start[atom + 1]):
            pair = swaps.items[place]
            swaps.items[place] = pairs.items[2 * pair] + pairs.items[2 * pair + 1] - atom
    return swaps
