"""Turn the clause instances that Datalog evaluation found into ground operators.

role[predicate]   what its facts are: fluent atoms, defined atoms, operators, comparisons and
                  updates (NUMERIC), constant parts of a cost (CHARGE), or none of these
for the predicate p of a clause's head, these rows hold patterns, signed as literals are:
    conditions[p], changes[p]; and updates[p] holds plain patterns
meaning[signed fact]   for a defined atom: a row of `meanings` with the literals that it stands
                       for, or FALSE, or UNKNOWN until `define` has been asked
operator_updates[o]    pairs: the fact of an update, and its row of `guards`, or UNGUARDED
cost_classes           a row of the unguarded charges of some operators; `price` gives their cost
"""

from collections.abc import Callable

from pddl_po.compiler import CHARGE, FLUENT, NUMERIC, OPERATOR
from pddl_po.compiler.datalog import Datalog
from pddl_po.core.containers import IntList, Rows, TupleTable
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel

UNKNOWN, FALSE = -1, -2
UNGUARDED = -1
MAX_LITERALS = 60_000_000

Template = tuple[list[int], list[int], list[int]]  # a clause's conditions, changes and updates


class Instantiation:
    """Numbers the atoms of `model` at once; `write_operators` then adds the operators."""

    def __init__(
        self, datalog: Datalog, roles: list[int], templates: dict[int, Template], initial_facts: int
    ) -> None:
        self.datalog = datalog
        self.model = GroundModel()
        self.role = IntList(roles)
        self.conditions, self.changes, self.updates = Rows(), Rows(), Rows()
        for predicate in range(len(roles)):
            conditions, changes, updates = templates.get(predicate, ([], [], []))
            self.conditions.append(conditions)
            self.changes.append(changes)
            self.updates.append(updates)
        self.operator_updates = Rows()
        self.guards = Rows()
        self.class_costs: list[Number | None] = []
        self.cost_classes = TupleTable()
        self.atom_facts = IntList()
        self.operator_facts = IntList()
        self.meanings = Rows()
        self.atom_of = IntList()
        self.meaning = IntList()
        self.is_seen = IntList()  # of each literal; all 0 between the calls of `deduplicate`
        self.number_atoms(initial_facts)

    def number_atoms(self, initial_facts: int) -> None:
        for fact in range(self.datalog.facts.count):
            if self.role.data[self.datalog.predicate_of(fact)] == FLUENT:
                self.atom_of.pad(fact, -1)
                self.atom_of.push(self.atom_facts.size)
                if fact < initial_facts:
                    self.model.init.push(self.atom_facts.size)
                self.atom_facts.push(fact)
        self.model.fluent_count = self.atom_facts.size

    def condition_facts(self, instance: int) -> list[tuple[int, int]]:
        """Return the fact, or -1, and the sign of each condition of an instance."""
        predicate = self.datalog.predicate_of(instance)
        return [
            (self.fact_of(instance, literals.atom(signed)), literals.is_negative(signed))
            for signed in self.conditions.row(predicate)
        ]

    def fact_of(self, instance: int, pattern: int) -> int:
        facts = self.datalog.facts
        patterns = self.datalog.patterns
        first = facts.start[instance] + 1
        facts.push(patterns.items[patterns.start[pattern]])
        for place in range(patterns.start[pattern] + 1, patterns.start[pattern + 1]):
            term = patterns.items[place]
            facts.push(~term if term < 0 else facts.items[first + term])
        # Datalog does not derive the numeric facts, so they are made as they are needed.
        if self.role.data[patterns.items[patterns.start[pattern]]] >= NUMERIC:
            return facts.intern()
        return facts.find()

    def read_conditions(self, instance: int, collected: IntList) -> bool:
        """Collect an instance's conditions, and tell whether they can hold."""
        collected.size = 0
        predicate = self.datalog.predicate_of(instance)
        for place in range(self.conditions.start[predicate], self.conditions.start[predicate + 1]):
            negated = literals.is_negative(self.conditions.items[place])
            fact = self.fact_of(instance, literals.atom(self.conditions.items[place]))
            if fact < 0:
                if not negated:
                    return False
            elif self.role.data[self.datalog.predicate_of(fact)] == FLUENT:
                collected.push(literals.signed(self.atom_of.data[fact], negated))
            else:
                row = self.meaning_of(fact, negated)
                if row == FALSE:
                    return False
                for item in range(self.meanings.start[row], self.meanings.start[row + 1]):
                    collected.push(self.meanings.items[item])
        return self.deduplicate(collected)

    def meaning_of(self, fact: int, negated: int) -> int:
        signed = literals.signed(fact, negated)
        self.meaning.pad(signed + 1, UNKNOWN)
        if self.meaning.data[signed] == UNKNOWN:
            collected = self.define(fact, negated)
            row = FALSE if collected is None else self.meanings.append(collected)
            self.meaning.data[signed] = row
        return self.meaning.data[signed]

    def deduplicate(self, collected: IntList) -> bool:
        """Drop repeats, and tell whether no literal stands beside its negation."""
        is_seen = self.is_seen
        kept = 0
        consistent = True
        for index in range(collected.size):
            literal = collected.data[index]
            if literal + 2 > is_seen.size:
                is_seen.pad(literal + 2, 0)
            if is_seen.data[literals.negation(literal)]:
                consistent = False
            if not is_seen.data[literal]:
                is_seen.data[literal] = 1
                collected.data[kept] = literal
                kept += 1
        collected.size = kept
        for index in range(kept):
            is_seen.data[collected.data[index]] = 0
        return consistent

    def read_changes(self, instance: int, collected: IntList) -> None:
        predicate = self.datalog.predicate_of(instance)
        for place in range(self.changes.start[predicate], self.changes.start[predicate + 1]):
            negated = literals.is_negative(self.changes.items[place])
            fact = self.fact_of(instance, literals.atom(self.changes.items[place]))
            if fact >= 0:
                collected.push(literals.signed(self.atom_of.data[fact], negated))

    def read_updates(self, instance: int, guard: IntList) -> None:
        """Add an instance's updates to the open rows of the operator that is being written."""
        predicate = self.datalog.predicate_of(instance)
        if not self.updates.length(predicate):
            return
        row = self.guards.add_list(guard) if guard.size else UNGUARDED
        for place in range(self.updates.start[predicate], self.updates.start[predicate + 1]):
            fact = self.fact_of(instance, self.updates.items[place])
            if row == UNGUARDED and self.role.data[self.datalog.predicate_of(fact)] == CHARGE:
                self.cost_classes.push(fact)
            else:
                self.operator_updates.push(fact)
                self.operator_updates.push(row)

    def write_operators(
        self,
        define: Callable[[int, int], list[int] | None],
        price: "Callable[[list[int]], Number | None]",
    ) -> None:
        """Fill the model. `define(fact, negated)` gives the literals that a defined atom means."""
        self.define = define
        pre = IntList()
        effects = IntList()
        no_guard = IntList()
        model = self.model
        for fact in range(self.datalog.facts.count):
            predicate = self.datalog.predicate_of(fact)
            if self.role.data[predicate] != OPERATOR or not self.read_conditions(fact, pre):
                continue
            effects.size = 0
            self.read_changes(fact, effects)
            self.read_updates(fact, no_guard)
            if self.datalog.first_owned.data[fact] >= 0:
                self.write_conditionals(fact, effects)
            if not self.deduplicate(effects):
                effects = with_adds_winning(effects)
            cost_class = self.cost_classes.intern()
            if cost_class == len(self.class_costs):
                self.class_costs.append(price(self.cost_classes.row(cost_class)))
            if self.class_costs[cost_class] is None:
                self.operator_updates.discard()
                model.discard_conditionals()
                continue
            model.add_operator(pre, effects, cost_class)
            self.operator_updates.close()
            self.operator_facts.push(fact)
            self.datalog.meter.spend(10 + pre.size + effects.size)
            if model.pre.size + model.effects.size + model.conditions.size > MAX_LITERALS:
                raise LimitError(f"the ground task passes the limit of {MAX_LITERALS:,} literals")

    def write_conditionals(self, operator: int, effects: IntList) -> None:
        """Add the conditional effects, and join those with no condition left to `effects`."""
        condition = IntList()
        changes = IntList()
        conditions = Rows()
        outcomes = IntList()
        for instance in self.datalog.owned(operator):
            self.datalog.meter.spend(10)
            if self.read_conditions(instance, condition):
                self.read_updates(instance, condition)
                changes.size = 0
                self.read_changes(instance, changes if condition.size else effects)
                for index in range(changes.size):
                    conditions.add_list(condition)
                    outcomes.push(changes.data[index])
        for index in range(outcomes.size):
            literal = outcomes.data[index]
            # It is idle if the step does the same anyway, or surely adds what it would delete.
            add = literals.positive(literals.atom(literal))
            if not effects.contains(literal) and not effects.contains(add):
                condition.size = 0
                for place in range(conditions.start[index], conditions.start[index + 1]):
                    condition.push(conditions.items[place])
                self.model.add_conditional(condition, literal)


def with_adds_winning(effects: IntList) -> IntList:
    added = {literal for literal in effects.to_list() if not literals.is_negative(literal)}
    return IntList([each for each in effects.to_list() if literals.negation(each) not in added])
