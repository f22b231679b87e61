"""Check an atom or a fluent against its declaration: its name, its arity and its types."""

from pddl_po.model.domain import Signature
from pddl_po.model.formulas import Atom, Compound, Typed, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.typed_lists import AtomUse, Declaration, Misfit
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.vocabulary import (
    ARITHMETIC,
    NUMERIC_HEADS,
    PDDL3_HEADS,
    UNSUPPORTED_HEADS,
    is_time,
)

_MAX_MISFITS = 10_000
_EQUALITY = Signature("=", (Typed("?a", (ROOT,), 0, 0), Typed("?b", (ROOT,), 0, 0)), 0)


def check_atom(scope: Scope, atom: Atom, variables: Variables, is_function: bool = False) -> Atom:
    """Check an atom or a function term, and return it with its variables' own names."""
    if scope.usage.lists_atoms:
        scope.usage.all_atoms.append((atom, variables, is_function, scope.source))
    name = atom.predicate
    declared = scope.domain.functions if is_function else scope.domain.predicates
    signature = _EQUALITY if name == "=" and not is_function else declared.get(name)
    scope.usage.names.add(name)
    use = None if signature is None else AtomUse(atom, signature, variables, scope.objects)
    if use is None or len(atom.terms) != len(use.signature.parameters) or "-" in atom.terms:
        from pddl_po.pddl.checks.unknown_names import report_misuse

        use = None
        if not report_misuse(scope, atom, signature, variables, is_function):
            return atom
    else:
        scope.usage.atoms.append(use)
    is_renamed = False
    for index, term in enumerate(atom.terms):
        item = variables.get(term)
        if item is None:
            item = scope.objects.get(term) or _unknown_term(scope, atom, index, variables)
            scope.usage.objects.add(term)
        elif item.name != term:
            is_renamed = True
        if item is not None and use is not None:
            fit = item.types, use.signature.parameters[index].types, term[0] == "?"
            if fit not in scope.fitting and _check_fit(scope, use, index, item):
                scope.fitting.add(fit)
    if is_renamed:
        terms = tuple(variables[t].name if t in variables else t for t in atom.terms)
        return atom._replace(terms=terms)
    return atom


def reject(scope: Scope, compound: Compound, is_number: bool = False) -> None:
    """Say why a list that holds lists cannot stand where it does."""
    from pddl_po.pddl.checks.unknown_names import report_misplaced_numeric, report_operator

    head, operands, at = compound
    inner = [part for part in operands if not isinstance(part, str)]
    is_nested = scope.in_constraints and (head, operands[0]) == ("at", "end")
    if head in UNSUPPORTED_HEADS and head not in scope.domain.predicates:
        scope.unsupported(at, UNSUPPORTED_HEADS[head])
    elif is_nested or (head in PDDL3_HEADS and not _has_function_argument(scope, compound)):
        from pddl_po.pddl.checks.misplaced_constraints import report_misplaced

        report_misplaced(scope, compound)
    elif head in NUMERIC_HEADS and head not in scope.domain.predicates:
        report_misplaced_numeric(scope, head, at)
    elif head in ("at", "over") and len(operands) == 2 and is_time(operands[0]):
        message = f"`{head} {operands[0]}` cannot stand here"
        hint = "it belongs directly in the `:condition` or `:effect` of a `:durative-action`"
        if operands[0] == "end" and not scope.action_at:
            hint = "a goal needs none: it is for `:constraints` and for durative actions"
        elif operands[0] not in ("start", "end", "all"):
            hint = "only `:init` can say when an atom becomes true"
        scope.error("bad-time", at, message, hint)
    elif _has_function_argument(scope, compound):
        scope.unsupported(inner[0].at, "functions as arguments (object fluents)")
    elif signature := scope.domain.predicates.get(head) or scope.domain.functions.get(head):
        message = f"an argument of `{head}` must be an object or a variable, not a list"
        hint = "is a `)` misplaced?"
        if isinstance(inner[0], (Atom, Compound)) and inner[0][0] in ARITHMETIC:
            hint = "keep a number in a function, and change it with `increase` or `assign`"
        if not any(scope.has_unknown_type(item) for item in signature.parameters):
            scope.error("syntax", inner[0].at, message, hint)
    else:
        report_operator(scope, compound, is_number)


def _has_function_argument(scope: Scope, compound: Compound) -> bool:
    domain = scope.domain
    inner = next((part for part in compound.operands if not isinstance(part, str)), None)
    is_declared = compound.head in domain.predicates or compound.head in domain.functions
    return is_declared and isinstance(inner, Atom) and inner.predicate in domain.functions


def _unknown_term(scope: Scope, atom: Atom, index: int, variables: Variables) -> Typed | None:
    term = atom.terms[index]
    if term not in scope.borrowable or f"?{term}" in variables:
        from pddl_po.pddl.checks.unknown_names import report_term

        report_term(scope, atom, index, variables)
        return None
    if scope.report.is_news("borrowed", term):
        message = f"`{term}` is declared only in the problem"
        hint = "other tools need it in `:constants`"
        scope.warn("undeclared-constant", scope.offset(atom, index), message, hint)
    return scope.borrowable[term]


def _check_fit(scope: Scope, use: AtomUse, index: int, item: Typed) -> bool:
    """Report an argument whose type does not surely fit, and tell whether it does."""
    atom, signature, _, _ = use
    types, required = scope.domain.types, signature.parameters[index].types
    if ":types" in scope.usage.unreadable or not all(t in types for t in item.types + required):
        if ROOT not in item.types + required:
            scope.usage.subtypings.add((item.types[0], required[0]))
        return True
    term, allowed = atom.terms[index], types.descendants(required)
    is_variable = term[0] == "?"
    if allowed.issuperset(item.types) if is_variable else not allowed.isdisjoint(item.types):
        return True
    message = (
        f"argument {index + 1} of `{atom.predicate}` must be of type {type_text(required)}, "
        f"but `{term}` is of type {type_text(item.types)}"
    )
    if is_variable and not allowed.isdisjoint(types.descendants(item.types)):
        if scope.report.is_news("loose", f"{item.at} {required}"):
            hint = "it may stand for an object of another type"
            scope.warn("loose-type", scope.offset(atom, index), message, hint)
    elif len(scope.usage.misfits) < _MAX_MISFITS:
        is_swapped = _fits_when_swapped(scope, use)
        is_constant = scope.domain.constants.get(term) is item
        argument = Declaration(scope.domain.source if is_constant else scope.source, item)
        parameter = Declaration(scope.domain.source, signature.parameters[index])
        at = scope.offset(atom, index)
        if term not in scope.objects and not is_variable:
            argument = Declaration(scope.source, item._replace(shares_type=False))  # borrowed
        scope.usage.misfits.append(
            Misfit(scope.source, at, message, use, argument, parameter, is_swapped)
        )
    return False


def _fits_when_swapped(scope: Scope, use: AtomUse) -> bool:
    items = [use.variables.get(t) or scope.objects.get(t) for t in reversed(use.atom.terms)]
    return all(
        item and not scope.domain.types.descendants(parameter.types).isdisjoint(item.types)
        for item, parameter in zip(items, use.signature.parameters, strict=True)
    )
