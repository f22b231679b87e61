"""The normal form: a problem as clauses, each a conjunction of literals.

Each action, conditional effect and derivation is a clause. A disjunction or an `exists` becomes a
defined predicate with one clause for each alternative, and `forall` is the negation of one. The
normal form is therefore as large as the domain, where a disjunctive one would be exponential.
A comparison, too, is a predicate over its variables, and so is an update.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pddl_po.compiler import CHARGE, DEFINED, FLUENT, NUMERIC, OPERATOR, STATIC
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import (
    And,
    Atom,
    Comparison,
    Exists,
    Forall,
    Formula,
    Not,
    Or,
    Typed,
    Update,
    conjuncts,
    fluents_in,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem

Term = int  # a variable's number, or ~object
Names = dict[str, Term]

_LEAVES = (Atom, Comparison)


class Pattern(NamedTuple):
    predicate: int
    terms: tuple[Term, ...]


class LiftedLiteral(NamedTuple):
    pattern: Pattern
    negated: bool


class Clause(NamedTuple):
    head: Pattern  # its variables identify an instance
    owner: Pattern | None  # the defined atom, or the operator, that an instance belongs to
    context: list[Pattern]  # only narrows down which instances are of interest
    conditions: list[LiftedLiteral]
    changes: list[LiftedLiteral]
    updates: list[Pattern]


class Quantity(NamedTuple):
    """What a numeric predicate stands for. A charge is what an update adds to a step's cost."""

    source: Comparison | Update
    variables: tuple[str, ...]
    is_charge: bool


class NormalForm:
    """The clauses of a problem, over numbered predicates. The goal's clause is the last."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.objects = {name: ~number for number, name in enumerate(problem.objects)}
        self.names: list[str] = []  # of each predicate; empty for our own
        self.roles: list[int] = []
        self.clauses: list[Clause] = []
        self.quantities: dict[int, Quantity] = {}
        self.operators: dict[str, int] = {}  # the predicate of each action
        self.type_predicates: dict[tuple[str, ...], int] = {}
        self._variable_types: list[tuple[str, ...]] = []

        domain = problem.domain
        self.predicates = {
            name: self._predicate(
                DEFINED if name in domain.strata else FLUENT if name in domain.changing else STATIC,
                name,
            )
            for name in ("=", *domain.predicates)
        }
        self.functions = {name: self._predicate(STATIC, name) for name in domain.functions}
        reset = {update.fluent.predicate for update in domain.updates if not update.is_additive}
        self.counters = domain.changing_functions - problem.functions_read - reset
        for action in domain.actions.values():
            self._add_action(action)
        for head, body in domain.derivations:
            names = self._bind(head.parameters, {})
            owner = Pattern(self.predicates[head.name], tuple(names.values()))
            self._define(owner, body, True, names, [])
        self.goal = self._predicate(STATIC)
        conditions = self._conjunction(problem.goal, True, {}, [], None)
        self.clauses.append(Clause(Pattern(self.goal, ()), None, [], conditions, [], []))

    def type_pattern(self, variable: Term) -> Pattern:
        types = self._variable_types[variable]
        if types not in self.type_predicates:
            self.type_predicates[types] = self._predicate(STATIC)
        return Pattern(self.type_predicates[types], (variable,))

    def matchable(self, literals: list[LiftedLiteral]) -> list[Pattern]:
        """Return the patterns that must match a reachable fact if the literals are to hold."""
        return [p for p, negated in literals if not negated and self.roles[p.predicate] != NUMERIC]

    def is_untyped(self, variable: Term) -> bool:
        return ROOT in self._variable_types[variable]

    def _predicate(self, role: int, name: str = "") -> int:
        self.names.append(name)
        self.roles.append(role)
        return len(self.roles) - 1

    def _bind(self, variables: Iterable[Typed], outer: Names) -> Names:
        names = dict(outer)
        for variable in variables:
            names[variable.name] = len(self._variable_types)
            self._variable_types.append(variable.types)
        return names

    def _terms(self, atom: Atom, names: Names) -> tuple[Term, ...]:
        return tuple([names[t] if t[0] == "?" else self.objects[t] for t in atom.terms])

    def _literal(self, atom: Atom | Comparison, negated: bool, names: Names) -> LiftedLiteral:
        if isinstance(atom, Comparison):
            operator, left, right, _, if_undefined, _ = atom
            if isinstance(left, Atom) and (operator, right, if_undefined) == ("=", left, False):
                for has_value in self._given([left], names):
                    return LiftedLiteral(has_value, negated)
            return LiftedLiteral(self._quantity(NUMERIC, atom, names), negated)
        pattern = Pattern(self.predicates[atom.predicate], self._terms(atom, names))
        return LiftedLiteral(pattern, negated)

    def _quantity(
        self, role: int, source: Comparison | Update, names: Names, is_charge: bool = False
    ) -> Pattern:
        if isinstance(source, Update):
            fluents = fluents_in(source.fluent, source.amount)
        else:
            fluents = fluents_in(source.left, source.right)
        variables = tuple(sorted({v for fluent in fluents for v in _free_variables(fluent)}))
        predicate = self._predicate(role)
        self.quantities[predicate] = Quantity(source, variables, is_charge)
        return Pattern(predicate, tuple([names[variable] for variable in variables]))

    def _add_action(self, action: Action) -> None:
        names = self._bind(action.parameters, {})
        self.operators[action.name] = self._predicate(OPERATOR, action.name)
        operator = Pattern(self.operators[action.name], tuple(names.values()))
        conditions = self._conjunction(action.precondition, True, names, [], None)
        clause = Clause(operator, None, [], conditions, [], [])
        for part in conjuncts(action.precondition):
            if isinstance(part, Comparison):
                clause.context.extend(self._given(fluents_in(part.left, part.right), names))
        self.clauses.append(clause)
        for effect in action.effects:
            inner = self._bind(effect.variables, names)
            changes = [self._literal(atom, False, inner) for atom in effect.adds]
            changes += [self._literal(atom, True, inner) for atom in effect.deletes]
            updates = list(self._updates(effect, inner))
            if not effect.variables and not effect.is_conditional:
                clause.changes.extend(changes)
                clause.updates.extend(updates)
                self._require_values(clause, effect, names)
            elif changes or updates:
                head = Pattern(self._predicate(STATIC), tuple(inner.values()))
                conditions = self._conjunction(effect.condition, True, inner, [operator], None)
                self.clauses.append(
                    Clause(head, operator, [operator], conditions, changes, updates)
                )

    def _updates(self, effect: Effect, names: Names) -> Iterator[Pattern]:
        changing = self.problem.domain.changing_functions
        for update in effect.updates:
            function = update.fluent.predicate
            if function not in self.counters:
                yield self._quantity(NUMERIC, update, names)
            if function in self.counters or function in self.problem.functions_measured:
                is_fixed = update.is_additive and not any(
                    fluent.predicate in changing for fluent in fluents_in(update.amount)
                )
                yield self._quantity(CHARGE if is_fixed else NUMERIC, update, names, True)

    def _require_values(self, clause: Clause, effect: Effect, names: Names) -> None:
        """Make it a condition that the fluents which an action surely reads have values."""
        domain = self.problem.domain
        for update in effect.updates:
            read = list(fluents_in(update.amount, *[update.fluent] * (update.operator != "assign")))
            clause.context.extend(self._given(read, names))
            for fluent in read:
                if fluent.predicate in domain.assigned_functions:
                    has_value = Comparison("=", fluent, fluent, fluent.at)
                    clause.conditions.append(self._literal(has_value, False, names))

    def _given(self, fluents: Iterable[Atom], names: Names) -> Iterator[Pattern]:
        """Yield a pattern for each fluent that has a value only if :init gives it one."""
        assigned = self.problem.domain.assigned_functions
        for fluent in fluents:
            if fluent.predicate not in assigned and fluent.words != (TOTAL_COST,):
                yield Pattern(self.functions[fluent.predicate], self._terms(fluent, names))

    def _define(
        self, owner: Pattern, formula: Formula, positive: bool, names: Names, context: list[Pattern]
    ) -> None:
        """Add a clause for each way in which the formula makes `owner` true."""
        for option, sign in _operands(formula, positive, Or):
            variables = list(owner.terms)
            conditions = self._conjunction(option, sign, names, context, variables)
            head = Pattern(self._predicate(STATIC), tuple(variables))
            self.clauses.append(Clause(head, owner, context, conditions, [], []))

    def _conjunction(
        self,
        formula: Formula,
        positive: bool,
        names: Names,
        context: list[Pattern],
        variables: list[Term] | None,
    ) -> list[LiftedLiteral]:
        """Return the literals of a clause. An outermost `exists` adds to `variables`, if given."""
        parts = list(_operands(formula, positive, And))
        while variables is not None and len(parts) == 1 and _is_existential(*parts[0]):
            quantified, sign = parts[0]
            assert isinstance(quantified, (Exists, Forall))
            names = self._bind(quantified.variables, names)
            variables += [names[variable.name] for variable in quantified.variables]
            parts = list(_operands(quantified.body, sign, And))
        literals = [
            self._literal(p, not sign, names) for p, sign in parts if isinstance(p, _LEAVES)
        ]
        context = context + self.matchable(literals)
        for part, sign in parts:
            if not isinstance(part, _LEAVES):
                free = sorted(names[name] for name in _free_variables(part))
                defined = Pattern(self._predicate(DEFINED), tuple(free))
                universal = isinstance(part, (Exists, Forall)) and not _is_existential(part, sign)
                near = [pattern for pattern in context if any(t in free for t in pattern.terms)]
                self._define(defined, part, sign != universal, names, near)
                literals.append(LiftedLiteral(defined, universal))
        return literals


def _is_existential(formula: Formula, positive: bool) -> bool:
    return isinstance(formula, Exists if positive else Forall)


def _operands(
    formula: Formula, positive: bool, kind: type[And | Or]
) -> Iterator[tuple[Formula, bool]]:
    """Yield the signed operands of a conjunction, or a disjunction, with `not` pushed inward."""
    pending = [(formula, positive)]
    while pending:
        node, sign = pending.pop()
        if isinstance(node, Not):
            pending.append((node.body, not sign))
        elif isinstance(node, (And, Or)) and (
            isinstance(node, kind) == sign or len(node.parts) == 1
        ):
            pending += [(part, sign) for part in reversed(node.parts)]
        else:
            yield node, sign


def _free_variables(formula: Formula) -> set[str]:
    return {
        term
        for _, atom, bound in mentioned_in(formula)
        for term in atom.terms
        if term[0] == "?" and all(variable.name != term for variable in bound)
    }
