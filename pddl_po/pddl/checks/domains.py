"""Build and check a domain from its sections."""

from collections.abc import Iterable
from graphlib import CycleError
from typing import NamedTuple

from pddl_po.core.diagnostics import Report, Source, adding
from pddl_po.model.causes import START
from pddl_po.model.constraints import Preference
from pddl_po.model.domain import Action, Derivation, Domain, Signature, signature_text
from pddl_po.model.formulas import TRUE, Formula, Typed, signed_atoms
from pddl_po.model.hierarchy import MAX_LEVELS, ROOT, Hierarchy
from pddl_po.pddl.checks.actions import check_condition, check_effects, has_preference
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.typed_lists import Declaration
from pddl_po.pddl.checks.usage import Usage, Variables
from pddl_po.pddl.syntax.builder import Definition, Section, TypeMark
from pddl_po.pddl.vocabulary import ACTION_FIELDS, DOMAIN_SECTIONS, UNSUPPORTED_KEYWORDS


class _Tables(NamedTuple):
    """The tables of the domain that is being read. Only this module may still add to them."""

    constants: dict[str, Typed]
    predicates: dict[str, Signature]
    functions: dict[str, Signature]
    actions: dict[str, Action]
    derivations: list[Derivation]
    strata: dict[str, int]


def build_domain(
    definition: Definition,
    source: Source,
    borrowable: Iterable[Typed] | None,
    usage: Usage,
    report: Report,
) -> Domain:
    """Build a domain. It may use the problem's objects, `borrowable`; None if there is none."""
    tables, types = _Tables({}, {}, {}, {}, [], {}), definition.items(":types")
    domain = Domain(
        name=definition.name.text,
        source=source,
        types=Hierarchy(),
        declared_types=types,
        **tables._asdict(),
    )
    scope = Scope(source, domain, tables.constants, usage, report)
    scope.borrowable = {item.name: item for item in borrowable or ()}
    scope.lacks_problem = borrowable is None
    usage.unreadable |= check_keywords(scope, definition.sections, DOMAIN_SECTIONS, "a domain")
    _declare_types(scope, types)
    scope.declare_objects(definition.items(":constants"))
    for signature in definition.items(":predicates"):
        _declare(scope, signature, tables.predicates)
    for item in definition.items(":functions"):
        if not isinstance(item, TypeMark):
            _declare(scope, item, tables.functions)
        elif item.types not in (("number",), ("int",), ("integer",), ("real",), ("float",)):
            scope.unsupported(item.at, "functions whose values are objects (object fluents)")
            usage.unreadable.add(":functions")
    _read_derivations(scope, tables, definition.find(":derived"))
    for section in definition.sections:
        if section.keyword in ACTION_FIELDS:
            _read_action(scope, tables.actions, section)
    if sections := definition.find(":constraints"):
        from pddl_po.pddl.checks.constraints import read_constraints

        constraints, preferences = read_constraints(scope, sections)
        return domain.changed(constraints=constraints, preferences=preferences)
    return domain


def check_keywords(
    scope: Scope, sections: Iterable[Section], allowed: tuple[str, ...], owner: str
) -> set[str]:
    """Report the keywords that do not belong. Return those whose content is thereby unknown."""
    unreadable = set()
    for keyword, _, at, broken in sections:
        if keyword in allowed:
            unreadable |= {keyword} if broken else set()
        elif keyword in UNSUPPORTED_KEYWORDS:
            scope.unsupported(at, UNSUPPORTED_KEYWORDS[keyword])
        else:
            from pddl_po.pddl.checks.unknown_names import report_keyword

            unreadable.update(report_keyword(scope, keyword, at, allowed, owner))
    return unreadable


def split_preferences(
    scope: Scope, condition: Formula, variables: Variables, moment: str | None
) -> tuple[Formula, tuple[Preference, ...]]:
    """Call `split_condition`, whose module is loaded only for a task that needs it."""
    if not has_preference(condition):
        return condition, ()
    from pddl_po.pddl.checks.constraints import split_condition

    return split_condition(scope, condition, variables, moment)


def _declare_types(scope: Scope, declared: list[Typed]) -> None:
    types = scope.domain.types
    for item in declared:
        scope.uses(":typing", item.at)
        scope.check_name(item.name, item.at)
        if item.name in item.types and item.name != ROOT:
            message = f"`{item.name}` is listed as a subtype of itself, which is ignored"
            scope.warn("own-subtype", item.at, message, Declaration(scope.source, item).cause())
        for parent in item.types:
            if parent not in types and not parent.replace("-", "").isalnum():
                scope.usage.unusual_names.append(parent)
            types.declare(item.name, parent)
    try:
        if types.levels() <= MAX_LEVELS:
            return
        message = f"types nest deeper than the limit of {MAX_LEVELS}"
        scope.error("too-large", declared[0].at, message)
    except CycleError as error:
        cycle = error.args[1]
        links = [
            Declaration(scope.source, item)
            for item in declared
            if item.name in cycle[:20] and set(item.types) & set(cycle[:20]) - {item.name}
        ]
        culprit = max(links, key=Declaration.is_above_its_type)
        message = f"types form a cycle: {' - '.join(cycle[:20])}"
        hint = culprit.cause() if culprit.is_above_its_type() else "no type can be its own subtype"
        scope.error("type-cycle", culprit.item.at, message, hint)
    scope.usage.unreadable.add(":types")


def _declare(scope: Scope, signature: Signature, table: dict[str, Signature]) -> None:
    scope.check_types(signature.parameters)
    earlier = table.setdefault(signature.name, signature)
    if earlier is signature:
        scope.check_name(signature.name, signature.at)
        return
    line = scope.source.place(earlier.at)[0]
    message = f"`{signature.name}` is declared twice, first on line {line}"
    if [p.types for p in earlier.parameters] == [p.types for p in signature.parameters]:
        scope.warn("declared-twice", signature.at, message, "other tools may refuse this")
    else:
        hint = "the two differ: rename one, or use `either` for the types"
        scope.error("duplicate", signature.at, message, hint)
        del table[signature.name]
        scope.report.is_news("predicate", signature.name)  # so that its uses are not reported too


def _read_derivations(scope: Scope, tables: _Tables, sections: list[Section]) -> None:
    rules = [section.items for section in sections if not section.broken]
    for head, _ in rules:
        scope.uses(":derived-predicates", head.at)
        tables.strata[head.name] = 0
        declared = tables.predicates.setdefault(head.name, head)
        if declared is head and ":predicates" not in scope.usage.unreadable:
            message = f"the derived `{head.name}` is not in `:predicates`"
            hint = adding("other tools need it there", ":predicates", signature_text(head))
            scope.warn("undeclared-derived", head.at, message, hint)
        elif len(declared.parameters) != len(head.parameters):
            message = f"`{head.name}` is declared with {len(declared.parameters)} arguments"
            scope.error("wrong-arity", head.at, message)
    for head, body in rules:
        # A parameter without a type has the one that `:predicates` gives it.
        formals = tables.predicates[head.name].parameters + head.parameters
        typed = tuple(
            own._replace(types=formal.types) if own.types == (ROOT,) else own
            for own, formal in zip(head.parameters, formals, strict=False)
        )
        variables, parameters = scope.bind_parameters(typed)
        checked = check_condition(scope, body, variables)
        tables.derivations.append(Derivation(head._replace(parameters=parameters), checked))
    _stratify(scope, tables.strata)


def _stratify(scope: Scope, strata: dict[str, int]) -> None:
    """Lift each derived predicate above those that it negates."""
    users: dict[str, list[tuple[str, int, int]]] = {name: [] for name in strata}
    for head, body in scope.domain.derivations:
        for atom, positive in signed_atoms(body):
            if atom.predicate in strata:
                users[atom.predicate].append((head.name, int(not positive), atom.at))
    pending = list(reversed(strata))
    while pending:
        used = pending.pop()
        for user, rise, at in users[used]:
            if strata[user] < strata[used] + rise:
                strata[user] = strata[used] + rise
                if strata[user] > len(strata):
                    message = f"`{user}` depends on a derived predicate that needs its own negation"
                    scope.error("unstratified", at, message, "recursion cannot pass through `not`")
                    return
                pending.append(user)


def _read_action(scope: Scope, actions: dict[str, Action], section: Section) -> None:
    name, *fields = section.items
    is_durative = section.keyword == ":durative-action"
    owner = "a durative action" if is_durative else "an action"
    unreadable = check_keywords(scope, fields, ACTION_FIELDS[section.keyword], owner)
    scope.action_at = name.at
    scope.usage.titles.add(name.text)
    given: dict[str, Section] = {}
    for field in fields:
        if given.setdefault(field.keyword, field) is not field:
            message = f"this action has a second `{field.keyword}`"
            scope.error("duplicate", field.at, message, "join the two into one")
    if not name.text or ":parameters" in unreadable or {":vars", ":agent"} & given.keys():
        return
    if ":parameters" not in given:
        message, hint = f"`{name.text}` has no `:parameters`", "other tools need `:parameters ()`"
        scope.warn("missing-optional", name.at, message, hint)
    items = {keyword: field.items for keyword, field in given.items() if not field.broken}
    variables, parameters = scope.bind_parameters(items.get(":parameters", ()))
    duration, condition, precondition, effect = (
        items.get(keyword, (TRUE,))[0]
        for keyword in (":duration", ":condition", ":precondition", ":effect")
    )
    action = Action(name.text, parameters, TRUE, (), name.at)
    if is_durative:
        from pddl_po.pddl.checks.durative_actions import read_durative_action

        if ":duration" not in given and ":duration" not in unreadable:
            message = f"the durative action `{name.text}` has no `:duration`"
            scope.error("missing-section", name.at, message, "add `:duration (= ?duration 1)`")
        condition, preferences = split_preferences(scope, condition, variables, None)
        action = action._replace(preferences=preferences)
        action = read_durative_action(scope, action, variables, duration, condition, effect)
    elif unreadable.isdisjoint((":duration", ":condition")):  # else it was meant to be durative
        precondition, preferences = split_preferences(scope, precondition, variables, START)
        action = action._replace(
            preferences=preferences,
            precondition=check_condition(scope, precondition, variables),
            effects=check_effects(scope, effect, variables),
        )
    scope.check_name(name.text, name.at)
    earlier = actions.setdefault(name.text, action)
    if earlier is not action:
        line = scope.source.place(earlier.at)[0]
        message = f"the action `{name.text}` is defined twice, first on line {line}"
        scope.error("duplicate", name.at, message, "a plan could not tell them apart: rename one")
