"""Axioms: what the ground defined atoms mean, as conjunctions of literals and, where needed, rules.

Derived predicates keep their rules, stratified as in Thiébaux, Hoffmann and Nebel, "In defense of
PDDL axioms" (2005). A defined atom of our own making is written out where it has one alternative.
"""

from itertools import repeat

from pddl_po.compiler import FLUENT, NUMERIC
from pddl_po.compiler.datalog import Datalog
from pddl_po.compiler.instantiation import Instantiation
from pddl_po.compiler.normal_form import NormalForm
from pddl_po.compiler.numbers import Numbers
from pddl_po.core.containers import IntList
from pddl_po.core.errors import LimitError
from pddl_po.task import literals
from pddl_po.task.numeric import Constraint

MAX_CASES = 1_000_000

Conjunction = list[int] | None  # None is false


class Axioms:
    """Expands defined atoms into literals and rules, but only those that are asked for."""

    def __init__(
        self, form: NormalForm, datalog: Datalog, instances: Instantiation, numbers: Numbers
    ) -> None:
        self._numbers = numbers
        self.constraints: dict[int, Constraint] = {}  # by their atoms
        self._form = form
        self._datalog = datalog
        self._instances = instances
        self._first_atom = instances.model.fluent_count
        self._meanings: dict[tuple[int, int], Conjunction] = {}
        self._atoms: dict[object, int] = {}  # by derived fact, constraint or alternatives
        self._bodies: list[list[list[int]]] = []
        self._layers: list[int] = []
        self._undefined: list[int] = []
        self._cases = 0
        self.facts: list[int | None] = []  # of each defined atom that has one

    def meaning(self, fact: int, negated: int) -> Conjunction:
        if fact < 0:
            return [] if negated else None
        predicate = self._datalog.predicate_of(fact)
        if self._form.roles[predicate] == FLUENT:
            return [literals.signed(self._instances.atom_of.at(fact), negated)]
        if name := self._form.names[predicate]:
            if fact not in self._atoms:
                self._new_atom(fact, fact, [], self._form.problem.domain.strata[name])
                self._undefined.append(fact)
            return [literals.signed(self._atoms[fact], negated)]
        if (fact, negated) not in self._meanings:
            if self._form.roles[predicate] == NUMERIC:
                meaning = self._comparison(fact, negated)
            else:
                options = self._options(fact, negated)
                meaning = _all_of(options) if negated else self._any_of(options)
            self._meanings[fact, negated] = meaning
        return self._meanings[fact, negated]

    def instance(self, instance: int, negated: int = 0) -> Conjunction:
        """Return the conditions of a clause's instance, or their negation, as a conjunction."""
        self._datalog.meter.spend(100)
        conditions = self._instances.condition_facts(instance)
        parts = [self.meaning(fact, sign ^ negated) for fact, sign in conditions]
        return self._any_of(parts) if negated else _all_of(parts)

    def impossible(self) -> list[int]:
        """Return a conjunction that is never true: a disjunction of nothing."""
        return [literals.positive(self._new_atom((), None, [], 0))]

    def write_rules(self) -> None:
        while self._undefined:
            fact = self._undefined.pop()
            self._bodies[self._atoms[fact] - self._first_atom] += _distinct(self._options(fact, 0))
        model = self._instances.model
        model.atom_count = self._first_atom + len(self._bodies)
        for index in sorted(range(len(self._bodies)), key=self._layers.__getitem__):
            for body in self._bodies[index]:
                model.add_rule(self._first_atom + index, IntList(body), self._layers[index])

    def _comparison(self, fact: int, negated: int) -> Conjunction:
        self._datalog.meter.spend(5000)
        options: list[Conjunction] = [
            [literals.signed(self._constraint_atom(part), sign) for part, sign in option]
            for option in self._numbers.alternatives(fact, negated)
        ]
        return self._any_of(options)

    def _constraint_atom(self, constraint: Constraint) -> int:
        if constraint not in self._atoms:
            self.constraints[self._new_atom(constraint, None, [], 0)] = constraint
        return self._atoms[constraint]

    def _options(self, fact: int, negated: int) -> list[Conjunction]:
        instances = self._datalog.owned(fact)
        self._cases += len(instances)
        if self._cases > MAX_CASES:
            raise LimitError(
                f"the ground task passes the limit of {MAX_CASES:,} cases of quantifiers"
            )
        return list(map(self.instance, instances, repeat(negated)))

    def _any_of(self, options: list[Conjunction]) -> Conjunction:
        if [] in options:
            return []
        bodies = _distinct(options)
        if len(bodies) <= 1:
            return bodies[0] if bodies else None
        key = tuple(map(tuple, bodies))
        if key not in self._atoms:
            # A rule lies above the atoms that it negates, and no lower than the others.
            layers = [
                self._layers[literals.atom(literal) - self._first_atom]
                + literals.is_negative(literal)
                for body in bodies
                for literal in body
                if literals.atom(literal) >= self._first_atom
            ]
            self._new_atom(key, None, bodies, max(layers, default=0))
        return [literals.positive(self._atoms[key])]

    def _new_atom(self, key: object, fact: int | None, bodies: list[list[int]], layer: int) -> int:
        self._atoms[key] = self._first_atom + len(self._bodies)
        self.facts.append(fact)
        self._bodies.append(bodies)
        self._layers.append(layer)
        return self._atoms[key]


def _all_of(parts: list[Conjunction]) -> Conjunction:
    joined: list[int] = []
    for part in parts:
        if part is None:
            return None
        joined += part
    return joined if len(parts) < 2 else list(dict.fromkeys(joined))


def _distinct(options: list[Conjunction]) -> list[list[int]]:
    return list({tuple(option): option for option in options if option is not None}.values())
