"""Build conditions with `true` and `false` folded away, and replace their terms."""

from collections.abc import Callable, Iterator

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Preference
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Expression,
    Forall,
    Formula,
    Not,
    Operation,
    Or,
    Typed,
    unknown_node,
)

FALSE = Or((), 0)

Variables = tuple[Typed, ...]


def is_true(formula: Formula) -> bool:
    return isinstance(formula, And) and not formula.parts


def is_false(formula: Formula) -> bool:
    return isinstance(formula, Or) and not formula.parts


def all_of(*parts: Formula) -> Formula:
    kept = [each for part in parts for each in (part.parts if isinstance(part, And) else [part])]
    if any(map(is_false, kept)):
        return FALSE
    return kept[0] if len(kept) == 1 else And(tuple(kept), 0)


def any_of(*parts: Formula) -> Formula:
    kept = [each for part in parts for each in (part.parts if isinstance(part, Or) else [part])]
    if any(map(is_true, kept)):
        return TRUE
    return kept[0] if len(kept) == 1 else Or(tuple(kept), 0)


def negated(formula: Formula) -> Formula:
    """The `not` is pushed inward."""
    match formula:
        case Not(body):
            return body
        case And(parts):
            return any_of(*map(negated, parts))
        case Or(parts):
            return all_of(*map(negated, parts))
        case Exists(variables, body):
            return for_all(variables, negated(body))
        case Forall(variables, body):
            return for_some(variables, negated(body))
    return Not(formula, 0)


def for_all(variables: Variables, body: Formula) -> Formula:
    return Forall(variables, body, 0) if variables and not is_true(body) else body


def for_some(variables: Variables, body: Formula) -> Formula:
    return Exists(variables, body, 0) if variables and not is_false(body) else body


def with_leaves(formula: Formula, replace: Callable[[Atom | Comparison], Formula]) -> Formula:
    """Replace each atom and comparison. In the result, `not` stands only before such leaves."""
    match formula:
        case Atom() | Comparison():
            return replace(formula)
        case Not(body):
            return negated(with_leaves(body, replace))
        case And(parts) | Or(parts):
            join = all_of if isinstance(formula, And) else any_of
            return join(*[with_leaves(part, replace) for part in parts])
        case Exists(variables, body) | Forall(variables, body):
            quantify = for_some if isinstance(formula, Exists) else for_all
            return quantify(variables, with_leaves(body, replace))
    unknown_node(formula)


def universal_parts(formula: Formula, outer: Variables = ()) -> Iterator[tuple[Variables, Formula]]:
    """Split a condition at its outermost `and`s and `forall`s."""
    match formula:
        case And(parts):
            for part in parts:
                yield from universal_parts(part, outer)
        case Forall(variables, body):
            yield from universal_parts(body, outer + variables)
        case Not(Or() | Exists() | Not() as body):
            yield from universal_parts(negated(body), outer)
        case _:
            yield outer, formula


def with_witnesses(formula: Formula) -> tuple[Variables, Formula]:
    """Take the `exists` out of a conjunction, and return their variables, under new names."""
    witnesses: Variables = ()
    pending, parts = [formula], []
    while pending:
        match part := pending.pop():
            case And():
                pending += reversed(part.parts)
            case Exists(variables, body):
                numbered = enumerate(variables, len(witnesses))
                renaming = Renaming.by({v.name: f"?witness {number}" for number, v in numbered})
                witnesses += renaming.variables(variables)
                pending.append(renaming.formula(body))
            case _:
                parts.append(part)
    return witnesses, all_of(*parts)


class Renaming:
    """Replaces terms, quantified variables too, and numbers. Places in the source are dropped."""

    def __init__(
        self, term: Callable[[str], str], number: "Callable[[Number], Expression]" = lambda n: n
    ) -> None:
        self._term, self._number = term, number

    @staticmethod
    def by(binding: Binding) -> "Renaming":
        return Renaming(lambda term: binding.get(term, term))

    def atom(self, atom: Atom) -> Atom:
        return Atom(atom.predicate, tuple(map(self._term, atom.terms)), 0)

    def variables(self, variables: Variables) -> Variables:
        return tuple(Typed(self._term(each.name), each.types, 0, 0) for each in variables)

    def expression(self, expression: Expression) -> Expression:
        if isinstance(expression, Operation):
            return expression._replace(operands=tuple(map(self.expression, expression.operands)))
        return self.atom(expression) if isinstance(expression, Atom) else self._number(expression)

    def formula(self, formula: Formula) -> Formula:
        match formula:
            case Atom():
                return self.atom(formula)
            case Comparison(_, left, right):
                left, right = self.expression(left), self.expression(right)
                return formula._replace(left=left, right=right, at=0)
            case Not(body):
                return Not(self.formula(body), 0)
            case And(parts) | Or(parts):
                return type(formula)(tuple(map(self.formula, parts)), 0)
            case Exists(variables, body) | Forall(variables, body):
                return type(formula)(self.variables(variables), self.formula(body), 0)
        unknown_node(formula)


def wanted(preference: Preference) -> Formula:
    """Return what a preference asks of one state, if all its parts speak of the same."""
    return all_of(*(for_all(part.variables, part.conditions[0]) for part in preference.parts))
