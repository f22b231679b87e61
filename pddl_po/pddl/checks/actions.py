"""Check conditions and effects, and bring them into the model's form."""

from typing import TypeGuard

from pddl_po.core.diagnostics import respelt
from pddl_po.model.causes import END, OVER_ALL, START
from pddl_po.model.domain import Effect
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Compound,
    Exists,
    Forall,
    Formula,
    Not,
    Or,
    Typed,
    When,
    conjuncts,
)
from pddl_po.pddl.checks.atoms import check_atom, reject
from pddl_po.pddl.checks.expressions import ExpressionReader, is_comparison, is_update
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.vocabulary import COMPARATORS

MOMENTS = (START, OVER_ALL, END)


def specified(formula: Formula) -> tuple[str, Formula] | None:
    """Return the moment and the body of a form such as `(at start ...)`."""
    if isinstance(formula, Compound) and len(formula.operands) == 2:
        word, body = formula.operands
        if isinstance(word, str) and not isinstance(body, str):
            if (moment := f"{formula.head} {word}") in MOMENTS:
                return moment, body
    return None


def is_preference(formula: Formula) -> TypeGuard[Compound]:
    """An atom holds no list, so this is one even if the domain has a predicate `preference`."""
    return isinstance(formula, Compound) and formula.head == "preference"


def has_preference(formula: Formula) -> bool:
    """Tell whether one stands under the `and`s, `forall`s and time specifiers of a condition."""
    if isinstance(formula, And):
        return any(map(has_preference, formula.parts))
    if isinstance(formula, Forall):
        return has_preference(formula.body)
    timed = specified(formula)
    return has_preference(timed[1]) if timed else is_preference(formula)


def check_condition(
    scope: Scope, formula: Formula, variables: Variables, is_negated: bool = False
) -> Formula:
    match formula:
        case Atom() | Compound() if is_comparison(scope, formula):
            return ExpressionReader(scope, variables).comparison(formula, is_negated)
        case Atom(predicate, _, at):
            if predicate == "=":
                scope.uses(":equality", at)
            return check_atom(scope, formula, variables)
        case And(parts, at) | Or(parts, at):
            if isinstance(formula, Or):
                scope.uses(":disjunctive-preconditions", at)
            checked = [check_condition(scope, part, variables, is_negated) for part in parts]
            return formula._replace(parts=tuple(checked))
        case Not(body, at):
            is_exempt = isinstance(body, (Atom, Compound)) and body[0] in COMPARATORS
            if not is_exempt:
                scope.uses(":negative-preconditions", at)
            return Not(check_condition(scope, body, variables, not is_negated), at)
        case Exists(declared, body, at) | Forall(declared, body, at):
            is_exists = isinstance(formula, Exists)
            flag = ":existential-preconditions" if is_exists else ":universal-preconditions"
            scope.uses(flag, at)
            inner, bound = scope.quantify(declared, variables)
            checked_body = check_condition(scope, body, inner, is_negated)
            return formula._replace(variables=bound, body=checked_body)
        case When():
            message = "`when` is an effect, not a condition"
            scope.error("misplaced", formula.at, message, respelt("when", "imply"))
        case Compound():
            reject(scope, formula)
    return TRUE


def check_effects(
    scope: Scope,
    formula: Formula,
    variables: Variables,
    quantified: tuple[Typed, ...] = (),
    condition: Formula = TRUE,
) -> tuple[Effect, ...]:
    """Flatten an effect, inside `forall`s over `quantified` and `when`s that ask `condition`."""
    own = Effect(quantified, condition, [], [], [])
    nested: list[Effect] = []
    for part in conjuncts(formula):
        match part:
            case Not(Atom() as atom):
                own.deletes.append(_check_change(scope, atom, variables))
            case Atom() | Compound() if is_update(scope, part):
                if update := ExpressionReader(scope, variables).update(part):
                    own.updates.append(update)
            case Atom() if is_comparison(scope, part):
                reject(scope, Compound(*part))
            case Atom():
                own.adds.append(_check_change(scope, part, variables))
            case Forall(declared, body, at):
                scope.uses(":conditional-effects", at)
                inner, bound = scope.quantify(declared, variables)
                nested += check_effects(scope, body, inner, quantified + bound, condition)
            case When(test, body, at):
                scope.uses(":conditional-effects", at)
                joined = And((condition, check_condition(scope, test, variables)), at)
                nested += check_effects(scope, body, variables, quantified, joined)
            case Compound():
                reject(scope, part)
            case Not():
                message = "in an effect, `not` takes a single atom"
                scope.error("misplaced", part.at, message, "write `(and (not ...) (not ...))`")
            case _:
                message = "an effect cannot be a choice: `or`, `imply` and `exists` are conditions"
                scope.error("misplaced", part.at, message, "`when` makes an effect conditional")
    return (own, *nested) if own.adds or own.deletes or own.updates else tuple(nested)


def _check_change(scope: Scope, atom: Atom, variables: Variables) -> Atom:
    if atom.predicate == "=" or atom.predicate in scope.domain.strata:
        what = "equality" if atom.predicate == "=" else f"the derived `{atom.predicate}`"
        scope.error("misplaced", atom.at, f"no effect can change {what}")
    scope.is_effect = True
    checked = check_atom(scope, atom, variables)
    scope.is_effect = False
    return checked
