"""Conditions with objects in place of their parameters, but otherwise as they were written."""

from collections.abc import Iterator

from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Expression,
    Fact,
    Forall,
    Formula,
    Not,
    Or,
    fact_text,
    formula_text,
    parts_of,
    type_text,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.mentions import cases, mentioned_in
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import Substitution


def atom_of(fact: Fact) -> Atom:
    return Atom(fact[0], fact[1:], 0)


def literal_of(fact: Fact, positive: bool = True) -> Formula:
    return atom_of(fact) if positive else Not(atom_of(fact), 0)


def has_value(fluent: Fact) -> Comparison:
    """Return the condition `(= f f)`, which holds if the fluent has a value."""
    return Comparison("=", atom_of(fluent), atom_of(fluent), 0)


def asks_for_value(condition: Formula) -> bool:
    """Recognize `has_value`, but not a file's own `(= f f)`, whose sides differ in `at`."""
    match condition:
        case Comparison("=", Atom() as left, right):
            return left == right
    return False


def bound(condition: Formula, binding: Binding, positive: bool = True) -> Formula:
    """Return an instance of a condition, or the negation of one."""
    instance = _binder(binding).formula(condition)
    return instance if positive else Not(instance, 0)


def bound_expression(expression: Expression, binding: Binding) -> Expression:
    return _binder(binding).expression(expression)


def ground_constraint(constraint: Constraint, binding: Binding) -> Constraint:
    """Return an instance of it. The variables that are not bound stay."""
    return constraint._replace(
        conditions=tuple(bound(condition, binding) for condition in constraint.conditions),
        variables=tuple(each for each in constraint.variables if each.name not in binding),
        stated=constraint.stated and ground_constraint(constraint.stated, binding),
    )


def ground_preference(preference: Preference, binding: Binding) -> Preference:
    return preference._replace(
        variables=(),
        parts=tuple(ground_constraint(part, binding) for part in preference.parts),
        stated=preference.stated and ground_preference(preference.stated, binding),
    )


def _binder(binding: Binding) -> Substitution:
    def bind(atom: Atom) -> Atom:
        return Atom(atom.predicate, atom.ground(binding)[1:], atom.at)

    return Substitution(bind, bind)


def operands(
    condition: Formula, binding: Binding, problem: Problem
) -> Iterator[tuple[Formula, Binding]]:
    """Yield the parts of a connective, or the body of a quantifier for each of its cases."""
    variables = condition.variables if isinstance(condition, (Exists, Forall)) else ()
    parts = parts_of(condition)
    return ((part, case) for case in cases(variables, binding, problem) for part in parts)


def facts_in(*conditions: Formula) -> list[Fact]:
    """Return the atoms and the fluents that they mention, each once."""
    mentions = (mention for condition in conditions for mention in mentioned_in(condition))
    return list(dict.fromkeys(mention.atom.words for mention in mentions))


def objects_in(*conditions: Formula) -> set[str]:
    """Return the objects that they name, and their variables."""
    return {term for fact in facts_in(*conditions) for term in fact[1:]}


def as_implication(condition: Formula) -> tuple[Formula, Formula] | None:
    """Return the premise and the conclusion, if it was written with `imply`."""
    match condition:
        case Or((Not(premise, at), conclusion)) if at and at == condition.at:
            return premise, conclusion
    return None


def written_text(condition: Formula, most_operands: int | None = None) -> str:
    """Unlike `formula_text`, keep an `imply` and an untyped variable. It can cut a long list."""

    def text(part: Formula) -> str:
        return written_text(part, most_operands)

    if implication := as_implication(condition):
        return fact_text(("imply", *map(text, implication)))
    match condition:
        case And(parts) | Or(parts):
            shown = [*map(text, parts[:most_operands])]
            return fact_text((condition.keyword, *shown, *["..."] * (len(parts) > len(shown))))
        case Not(body):
            return f"(not {text(body)})"
        case Exists(variables, body) | Forall(variables, body):
            is_typed = any(variable.types != (ROOT,) for variable in variables)
            names = [v.name + f" - {type_text(v.types)}" * is_typed for v in variables]
            return fact_text((condition.keyword, f"({' '.join(names)})", text(body)))
        case _ if asks_for_value(condition):
            return f"a value for {fact_text(facts_in(condition)[0])}"
    return formula_text(condition, {})
