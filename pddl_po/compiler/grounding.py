"""Ground a problem: evaluate its normal form as a Datalog program, and write out the operators."""

from bisect import bisect_left
from collections.abc import Iterable

from pddl_po.compiler import STATIC
from pddl_po.compiler.axioms import Axioms
from pddl_po.compiler.datalog import Datalog
from pddl_po.compiler.instantiation import Instantiation, Template
from pddl_po.compiler.normal_form import Clause, LiftedLiteral, NormalForm, Pattern
from pddl_po.compiler.numbers import Numbers
from pddl_po.core.containers import IntList
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.task import literals
from pddl_po.task.numeric import COST, ZERO, NumericEffect, NumericTask
from pddl_po.task.operators import Task


def ground(problem: Problem, budget: Budget) -> Task:
    """Ground a problem. A changed one reuses an earlier grounding that has all it needs."""
    if (memo := problem.groundings) is None:
        return Grounding(problem, budget).task
    memo.claim()
    known: list[Grounding] = list(memo.items)
    for earlier in reversed(known) if problem.is_changed else ():
        if task := earlier.task_for(problem):
            return task
    if not problem.is_changed and any(each.original is problem for each in known):
        memo.items.clear()  # or the same grounding would be in memory twice
    del known
    task = (grounding := Grounding(problem, budget)).task
    memo.items.append(grounding)
    return task


class Grounding:
    """The facts and clause instances that are reachable if deletes and negations are ignored."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        max_facts: int | None = None,
        max_work: int | None = None,
    ) -> None:
        self.original = problem
        if problem.functions_read:
            from pddl_po.rewrites.missing_values import MissingValues

            problem = MissingValues(problem).problem
        self._problem = problem
        self._objects = list(problem.objects)
        self._form = NormalForm(problem)
        self._datalog = Datalog(WorkMeter(budget, max_work), max_facts)
        self._templates: dict[int, Template] = {}  # by the predicate of each clause's head
        variables = max(map(self._add_clause, self._form.clauses))
        static_facts = self._add_facts()
        initial_facts, roles = self._datalog.facts.count, self._form.roles
        self._datalog.saturate(len(roles), variables, static_facts)
        self._instances = Instantiation(self._datalog, roles, self._templates, initial_facts)
        self.task = self._task()

    def _task(self) -> Task:
        instances = self._instances
        numbers = Numbers(self._form, self._predicate_and_objects)
        axioms = Axioms(self._form, self._datalog, instances, numbers)
        instances.write_operators(axioms.meaning, numbers.price)
        goal = axioms.instance(self._datalog.facts.add([self._form.goal]))
        if not self._static_goals_hold():
            goal = None
        model = instances.model
        model.goal = IntList(axioms.impossible() if goal is None else goal)
        axioms.write_rules()

        def operator_of_call(call: Fact) -> int | None:
            facts, fact = instances.operator_facts, self._number(self._form.operators, call)
            operator = bisect_left(range(facts.size), fact, key=facts.at)
            return operator if operator < facts.size and facts.at(operator) == fact else None

        def fact_of_atom(atom: int) -> Fact | None:
            if atom < model.fluent_count:
                return self._fact(instances.atom_facts.at(atom))
            fact = axioms.facts[atom - model.fluent_count]
            return None if fact is None else self._fact(fact)

        return Task(
            model,
            fact_of_atom,
            lambda o: self._fact(instances.operator_facts.at(o)),
            operator_of_call,
            [cost or 0 for cost in instances.class_costs],
            self._derivable_facts,
            self._numeric_task(axioms, numbers),
        )

    def task_for(self, problem: Problem) -> Task | None:
        """Return the task from another initial state; None if that would take another grounding."""
        old, task = self.original, self.task
        if not _differs_only_in_state(old, problem):
            return None
        changes = old.init.keys() ^ problem.init.keys()
        facts = [self._number(self._form.predicates, fact) for fact in changes]
        if -1 in facts:  # it was out of reach, and so may be some operators that need it
            return None
        atoms = sorted(set(map(self._instances.atom_of.at, facts)).symmetric_difference(task.init))
        numbers = task.numbers and task.numbers._replace(
            initial=[problem.values.get(fluent) for fluent in task.numbers.fluents]
        )
        return task.starting_from(atoms, numbers)

    def _number(self, predicates: dict[str, int], fact: Fact) -> int:
        """Return a fact's number in the Datalog program, or -1 if it was not reached."""
        name, objects = fact[0], self._form.objects
        if name not in predicates or not objects.keys() >= set(fact[1:]):
            return -1
        return self._datalog.facts.number_of([predicates[name], *(~objects[o] for o in fact[1:])])

    def _numeric_task(self, axioms: Axioms, numbers: Numbers) -> NumericTask | None:
        rows, guards = self._instances.operator_updates, self._instances.guards
        if not rows.size and not axioms.constraints:
            return None
        effects: list[tuple[NumericEffect, ...]] = [()] * rows.count
        for operator in filter(rows.row, range(rows.count)):
            self._datalog.meter.spend(2000)
            pairs, own = iter(rows.row(operator)), []
            for fact, row in zip(pairs, pairs, strict=True):
                effect = numbers.effect(fact)
                if effect.variable != COST or effect.amount != ZERO:
                    guard = tuple(guards.row(row)) if row >= 0 else ()
                    own.append(effect._replace(guard=guard) if guard else effect)
            effects[operator] = tuple(own)
        if not any(effects) and not axioms.constraints:
            return None
        return NumericTask(list(numbers.variables), numbers.initial, axioms.constraints, effects)

    def _derivable_facts(self) -> list[Fact]:
        derived = {self._form.predicates[name] for name in self._problem.domain.strata}
        facts = range(self._datalog.facts.count if derived else 0)
        return [self._fact(fact) for fact in facts if self._datalog.predicate_of(fact) in derived]

    def _static_goals_hold(self) -> bool:
        """Test the goal's static literals one by one, as a join of them takes quadratic time."""
        goal, number_of = self._form.clauses[-1], self._datalog.facts.number_of
        return all(
            (number_of([predicate, *(~term for term in terms)]) < 0) == negated
            for (predicate, terms), negated in goal.conditions
            if self._form.roles[predicate] == STATIC
        )

    def _fact(self, fact: int) -> Fact:
        predicate, objects = self._predicate_and_objects(fact)
        return (self._form.names[predicate], *objects)

    def _predicate_and_objects(self, fact: int) -> tuple[int, Fact]:
        predicate, *objects = self._datalog.facts.row(fact)
        return predicate, tuple([self._objects[number] for number in objects])

    def _add_facts(self) -> int:
        """Add what holds at first, and return how many of these facts are static."""
        form, add = self._form, self._datalog.facts.add
        number = {name: index for index, name in enumerate(self._objects)}.__getitem__
        for types, predicate in form.type_predicates.items():
            for name in self._problem.members(types):
                add((predicate, number(name)))
        for index in range(len(self._objects)):
            add((form.predicates["="], index, index))
        for name, *objects in self._problem.values:
            if name in form.functions:
                add((form.functions[name], *map(number, objects)))
        changing, static_facts = self._problem.domain.changing, 0
        for static in (True, False):
            static_facts = self._datalog.facts.count
            for fact in self._problem.init:
                if (fact[0] not in changing) == static:
                    add((form.predicates[fact[0]], *map(number, fact[1:])))
                    self._datalog.meter.spend(100)
        return static_facts

    def _add_clause(self, clause: Clause) -> int:
        """Add a clause to the Datalog program, and return how many variables it has."""
        self._datalog.meter.spend(5000)
        roles, append = self._form.roles, self._datalog.patterns.append
        body = self._form.matchable(clause.conditions) + clause.context
        in_body = dict.fromkeys(term for pattern in body for term in pattern.terms if term >= 0)
        slots = {
            term: slot for slot, term in enumerate(dict.fromkeys([*clause.head.terms, *in_body]))
        }
        body += [
            self._form.type_pattern(variable)
            for variable in slots
            if variable not in in_body or not self._form.is_untyped(variable)
        ]
        numbers: dict[Pattern, int] = {}

        def number(pattern: Pattern) -> int:
            if pattern not in numbers:
                terms = pattern.terms
                numbers[pattern] = append((pattern.predicate, *map(slots.get, terms, terms)))
            return numbers[pattern]

        def signed(parts: Iterable[LiftedLiteral]) -> list[int]:
            return [literals.signed(number(pattern), negated) for pattern, negated in parts]

        static = [part for part in clause.conditions if roles[part.pattern.predicate] == STATIC]
        self._templates[clause.head.predicate] = (
            signed(part for part in clause.conditions if roles[part.pattern.predicate] != STATIC),
            signed(clause.changes),
            [number(pattern) for pattern in clause.updates],
        )
        if clause.head.predicate != self._form.goal:
            self._datalog.add_clause(
                number(clause.head),
                -1 if clause.owner is None else number(clause.owner),
                list(dict.fromkeys(map(number, body))),
                [number(pattern) for pattern, negated in static if negated],
                [number(pattern) for pattern, negated in clause.changes if not negated],
            )
        return len(slots)


def _differs_only_in_state(old: Problem, new: Problem) -> bool:
    """Tell whether two problems differ only in facts and values that actions can change."""
    domain, other = old.domain, new.domain
    if old.objects is not new.objects or old.stated_goal is not new.stated_goal:
        return False
    changed_values = (fluent for fluent, _ in old.values.items() ^ new.values.items())
    return (
        (old.goal, old.metric) == (new.goal, new.metric)
        and (domain.actions, domain.derivations) == (other.actions, other.derivations)
        and old.values.keys() == new.values.keys()
        and all(fact[0] in domain.changing for fact in old.init.keys() ^ new.init.keys())
        and all(fluent[0] in domain.changing_functions for fluent in changed_values)
    )
