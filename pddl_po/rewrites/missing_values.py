"""Write out, as plain conditions, that a step must not read a missing value or divide by zero.

What is read depends on the order of evaluation, which docs/numbers.md states. A *guard* is a
condition that holds where a formula can be evaluated. Most formulas need none, and get TRUE.
"""

from collections.abc import Iterator

from pddl_po.model.domain import Action, Derivation
from pddl_po.model.features import Feature
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Comparison,
    Exists,
    Expression,
    Forall,
    Formula,
    Not,
    Operation,
    Or,
    Typed,
    comparisons,
    conjuncts,
    signed_atoms,
    unknown_node,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.mentions import instances
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.rewrite import Rewrite

Variables = tuple[Typed, ...]


class MissingValues(Rewrite):
    """Gives the preconditions and the goal their guards. The compiler applies it to each problem.

    Where a method takes `known`, the guard need only be right if the formula has that value.
    """

    removes = Feature.MISSING_VALUES
    keeps_proofs = keeps_costs = True

    def rewritten(self, original: Problem) -> Problem:
        self._new = new = ProblemBuilder(original)
        self._rules_compare = any(any(comparisons(body)) for _, body in new.derivations)
        self._failures: dict[tuple[str, bool | None], str | None] = {}
        new.actions = {name: self._action(a) for name, a in original.domain.actions.items()}
        new.goal = _all([new.goal, self._guard(new.goal, (), True)])
        return new.build()

    def _action(self, action: Action) -> Action:
        parts = [action.precondition, self._guard(action.precondition, action.parameters, True)]
        for effect in action.effects:
            guard = self._guard(effect.condition, action.parameters + effect.variables, None)
            parts.append(_for_all(effect.variables, guard))
        return action._replace(precondition=_all(parts))

    def _guard(self, formula: Formula, variables: Variables, known: bool | None) -> Formula:
        match formula:
            case Atom(predicate, terms, at) if self._rules_compare:
                failure = predicate in self._new.strata and self._failure(predicate, known)
                return Not(Atom(failure, terms, at), at) if failure else TRUE
            case Comparison(is_watched=True):
                return TRUE
            case Comparison(_, left, right, at, if_undefined) if known in (None, if_undefined):
                return _all([n for side in (left, right) for n in self._needs(side, variables, at)])
            case Not(body):
                return self._guard(body, variables, None if known is None else not known)
            case And() | Or():
                is_or = isinstance(formula, Or)
                parts = formula.parts if is_or else sorted(conjuncts(formula), key=self._is_late)
                if known == (not is_or):
                    return _all([self._guard(part, variables, known) for part in parts])
                guards = [self._guard(part, variables, None) for part in parts[:-1]]
                guards += [self._guard(part, variables, known) for part in parts[-1:]]
                return _in_turn(guards, [part if is_or else Not(part, 0) for part in parts])
            case Exists(inner, body) | Forall(inner, body):
                is_exists = isinstance(formula, Exists)
                if known == (not is_exists):
                    return _for_all(inner, self._guard(body, variables + inner, known))
                guard = self._guard(body, variables + inner, None)
                stop = body if is_exists else Not(body, 0)
                for variable in reversed(inner) if guard is not TRUE else ():
                    guard = Forall((variable,), Or((guard, self._earlier(variable, stop)), 0), 0)
                    stop = Exists((variable,), stop, 0)
                return guard
            case Atom() | Comparison():
                return TRUE
        unknown_node(formula)

    def _needs(self, expression: Expression, variables: Variables, at: int) -> Iterator[Formula]:
        if isinstance(expression, Atom):
            fluents = instances(expression, variables, {}, self.original)
            if any(fluent not in self.original.values for fluent in fluents):
                yield Comparison("=", expression, expression, at)
        elif isinstance(expression, Operation):
            for operand in expression.operands:
                yield from self._needs(operand, variables, at)
            divisor = expression.operands[-1]
            if expression.operator == "/" and (isinstance(divisor, tuple) or divisor == 0):
                yield Comparison("!=", divisor, 0, at)

    def _is_late(self, formula: Formula) -> bool:
        predicates = (atom.predicate for atom, _ in signed_atoms(formula))
        return any(comparisons(formula)) or not self._new.strata.keys().isdisjoint(predicates)

    def _earlier(self, variable: Typed, formula: Formula) -> Formula:
        """Say that the formula holds of an object that is declared before the variable's.

        The objects before each are a few blocks, as in a Fenwick tree, since to list all pairs
        would take quadratic space. A block has the name of its last object.
        """
        follows, covers = (f"{verb} {' '.join(variable.types)}" for verb in ("follows", "covers"))
        block = variable._replace(name=f"{variable.name} block")
        if follows not in self._new.predicates:
            for name in (follows, covers):
                self._new.predicate(name, (block, variable))
            objects = list(self.original.members(variable.types))
            for place, name in enumerate(objects):
                for member in objects[place & (place + 1) : place + 1]:
                    self._new.init[covers, name, member] = 0
                while place:
                    self._new.init[follows, objects[place - 1], name] = 0
                    place &= place - 1
        terms = block.name, variable.name
        in_block = Exists((variable,), And((Atom(covers, terms, 0), formula), 0), 0)
        return Exists((block,), And((Atom(follows, terms, 0), in_block), 0), 0)

    def _failure(self, derived: str, known: bool | None) -> str | None:
        """Return a new derived predicate that holds where this one cannot be evaluated, if ever."""
        if (derived, known) in self._failures:
            return self._failures[derived, known]
        new, original = self._new, self.original.domain
        name = f"undefined {'' if known is None else 'true ' if known else 'false '}{derived}"
        self._failures[derived, known] = name
        count = len(new.predicates[derived].parameters)
        arguments = tuple(Typed(f"?argument {n}", (ROOT,), 0, 0) for n in range(count))
        new.predicate(name, arguments)
        new.strata[name] = max(original.strata.values()) + 1
        guards: list[Formula] = []
        stops: list[Formula] = []
        for head, body in (rule for rule in original.derivations if rule.head.name == derived):
            pairs = zip(head.parameters, arguments, strict=True)
            applies = And(tuple(Atom("=", (a.name, b.name), 0) for a, b in pairs), 0)
            guard = self._guard(body, head.parameters, False if known is False else None)
            guards.append(_for_all(head.parameters, _unless(Not(applies, 0), guard)))
            stops.append(Exists(head.parameters, And((applies, body), 0), 0))
        if (guard := _in_turn(guards, stops)) is TRUE:
            self._failures[derived, known] = None
        else:
            new.derivations.append(Derivation(new.predicates[name], Not(guard, 0)))
        return self._failures[derived, known]


def _in_turn(guards: list[Formula], stops: list[Formula]) -> Formula:
    """Each guard must hold unless an earlier stop does. Halving keeps the result shallow."""
    if len(guards) <= 1:
        return _all(guards)
    half = len(guards) // 2
    rest = _unless(Or(tuple(stops[:half]), 0), _in_turn(guards[half:], stops[half:]))
    return _all([_in_turn(guards[:half], stops[:half]), rest])


def _unless(stop: Formula, guard: Formula) -> Formula:
    return TRUE if guard is TRUE else Or((stop, guard), 0)


def _for_all(variables: Variables, guard: Formula) -> Formula:
    return Forall(variables, guard, 0) if variables and guard is not TRUE else guard


def _all(parts: list[Formula]) -> Formula:
    kept = [part for part in parts if part is not TRUE]
    return And(tuple(kept), kept[0].at) if len(kept) > 1 else kept[0] if kept else TRUE
