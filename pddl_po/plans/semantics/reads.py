"""When the evaluation of a condition comes upon a missing value, or divides by zero.

Evaluation goes from left to right, and through objects as they are declared. It stops as soon as
the answer is known. An `and` starts with the parts that hold no comparison and no derived atom.
"""

from collections.abc import Iterator
from itertools import takewhile

from pddl_po.model.domain import Effect
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Fact,
    Forall,
    Formula,
    Not,
    Or,
    Typed,
    comparisons,
    conjuncts,
    signed_atoms,
    unknown_node,
)
from pddl_po.model.problem import Problem
from pddl_po.plans.semantics.arithmetic import Test, divisors_of, fluents_of, ground_term
from pddl_po.plans.semantics.conditions import NEVER, Condition, Instantiator, Literal, join

Case = tuple[Formula, Binding]


class Reads:
    """Builds *misses*: ground conditions that hold just where an evaluation lacks a value.

    tests     the facts of the tests that say that a fluent has a value, or a divisor is not 0
    twins     for a derived predicate, the one that holds where the evaluation of its rules fails
    """

    def __init__(self, problem: Problem, instantiator: Instantiator) -> None:
        self._problem = problem
        self._instantiator = instantiator
        self._places = {name: place for place, name in enumerate(problem.objects)}
        self.tests: set[Fact] = set()
        domain = problem.domain
        compares = any(any(comparisons(body)) for _, body in domain.derivations)
        self.twins = {name: f"undefined {name}" for name in domain.strata if compares}

    def miss(self, formula: Formula, binding: Binding) -> Condition:
        match formula:
            case Atom(predicate) if predicate in self.twins:
                return Literal((self.twins[predicate], *formula.ground(binding)[1:]), True)
            case Comparison():
                return join(False, list(self._gaps(formula, binding)))
            case Not(body):
                return self.miss(body, binding)
            case And() | Or():
                cases = [(part, binding) for part in self._in_order(formula)]
                return self.miss_in_turn(cases, isinstance(formula, Or))
            case Exists(variables, body) | Forall(variables, body) if self.may_miss(body):
                decisive = isinstance(formula, Exists)
                gate = self._gate(body, decisive)
                bindings = self.bindings_in_order(variables, gate, decisive, binding)
                return self.miss_in_turn([(body, inner) for inner in bindings], decisive)
            case Atom() | Exists() | Forall():
                return NEVER
        unknown_node(formula)

    def bindings_in_order(
        self, variables: tuple[Typed, ...], formula: Formula, value: bool, outer: Binding
    ) -> list[Binding]:
        """Return those that let a formula have a value, in the order of the declared objects."""
        return sorted(
            self._instantiator.bindings(variables, formula, value, outer),
            key=lambda inner: [self._places[inner[v.name]] for v in variables],
        )

    def miss_in_effect(self, effect: Effect, binding: Binding) -> Condition:
        gate = self._gate(effect.condition, True)
        bindings = self._instantiator.bindings(effect.variables, gate, True, binding)
        return join(False, [self.miss(effect.condition, inner) for inner in bindings])

    def miss_in_turn(self, cases: list[Case], decisive: bool) -> Condition:
        """Return the miss of cases that are evaluated until one is `decisive`, nested by halves."""
        if len(cases) <= 1:
            return self.miss(*cases[0]) if cases else NEVER
        first, rest = cases[: len(cases) // 2], cases[len(cases) // 2 :]
        early, late = self.miss_in_turn(first, decisive), self.miss_in_turn(rest, decisive)
        if late == NEVER:
            return early
        undecided = [self._instantiator.condition(*case, not decisive) for case in first]
        return join(False, [early, join(True, [*undecided, late])])

    def may_miss(self, formula: Formula) -> bool:
        return not self._is_plain(formula) if self.twins else any(comparisons(formula))

    def _gaps(self, comparison: Comparison, binding: Binding) -> Iterator[Condition]:
        problem = self._problem
        for side in (comparison.left, comparison.right):
            term = ground_term(side, binding, problem)
            tests = [Test("=", f, f) for f in fluents_of(term) if f not in problem.values]
            tests += [Test("!=", d, 0) for d in divisors_of(term) if isinstance(d, tuple) or not d]
            for test in tests:
                self.tests.add(fact := test.words())
                self._instantiator.tests[fact] = test
                yield Literal(fact, False)

    def _is_plain(self, formula: Formula) -> bool:
        strata = self._problem.domain.strata
        return not any(comparisons(formula)) and not any(
            atom.predicate in strata for atom, _ in signed_atoms(formula)
        )

    def _in_order(self, formula: And | Or) -> list[Formula]:
        if isinstance(formula, Or):
            return list(formula.parts)
        return sorted(conjuncts(formula), key=self._is_plain, reverse=True)

    def _gate(self, formula: Formula, value: bool) -> Formula:
        """Return a plain condition without which a formula is not `value`, and reads no number."""
        if isinstance(formula, Not):
            return formula._replace(body=self._gate(formula.body, not value))
        if isinstance(formula, (Exists, Forall)) and isinstance(formula, Exists) == value:
            return formula._replace(body=self._gate(formula.body, value))
        gates: list[Formula] = []
        if isinstance(formula, (And, Or)) and isinstance(formula, And) == value:
            parts = self._in_order(formula)
            gates += takewhile(self._is_plain, parts)
            gates += [self._gate(part, value) for part in parts[len(gates) :][:1]]
        return (And if value else Or)(tuple(gates), 0)
