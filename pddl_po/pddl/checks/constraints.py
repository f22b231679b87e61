"""Check the trajectory constraints and preferences of PDDL 3, and bring them into the model."""

from collections.abc import Iterable, Iterator

from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import Number
from pddl_po.model.causes import END
from pddl_po.model.constraints import OPERATORS, Constraint, Preference
from pddl_po.model.formulas import TRUE, And, Atom, Compound, Forall, Formula, Typed, conjuncts
from pddl_po.pddl.checks.actions import check_condition, has_preference, is_preference, specified
from pddl_po.pddl.checks.expressions import Operand
from pddl_po.pddl.checks.initial_state import read_constant
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.syntax.builder import Section
from pddl_po.pddl.vocabulary import constraint_form

Quantified = tuple[Typed, ...]  # the variables of the `forall`s around a form


def read_constraints(
    scope: Scope, sections: Iterable[Section]
) -> tuple[tuple[Constraint, ...], tuple[Preference, ...]]:
    """Return the hard and the soft parts of `:constraints` sections."""
    hard: list[Constraint] = []
    soft: list[Preference] = []
    scope.action_at, scope.in_constraints = 0, True
    for section in sections:
        scope.uses(":constraints", section.at)
        for form, variables, outer in _leaves(scope, And(section.items, section.at), {}):
            if is_preference(form):
                name, body = _name_and_body(scope, form)
                leaves = _leaves(scope, body, variables)
                parts = tuple(part for leaf in leaves for part in _constraint(scope, *leaf))
                soft.append(Preference(name, outer, parts, scope.source, form.at))
            else:
                hard += _constraint(scope, form, variables, outer)
    scope.in_constraints = False
    return tuple(hard), tuple(soft)


def split_condition(
    scope: Scope, condition: Formula, variables: Variables, moment: str | None
) -> tuple[Formula, tuple[Preference, ...]]:
    """Return a condition without its preferences, still unchecked, and those preferences.

    `moment` is when it is tested. That of a durative action has none, as its parts tell theirs.
    """
    found: list[Preference] = []
    is_implicit = moment is not None

    def rest(form: Formula, variables: Variables, outer: Quantified, moment: str | None) -> Formula:
        if is_preference(form):
            name, body = _name_and_body(scope, form)
            parts = tuple(
                Constraint(own, (_watched(scope, part, variables),), scope.source, form.at)
                for own, part in _timed(scope, body, moment)
            )
            parts = tuple(part._replace(is_implicit=is_implicit) for part in parts)
            found.append(Preference(name, outer, parts, scope.source, form.at))
            return TRUE
        if not has_preference(form):
            return form
        if isinstance(form, And):
            kept = (rest(part, variables, outer, moment) for part in form.parts)
            return _conjunction(kept, form.at)
        if isinstance(form, Forall):
            scope.uses(":universal-preconditions", form.at)
            inner, bound = scope.quantify(form.variables, variables)
            body = rest(form.body, inner, outer + bound, moment)
            return TRUE if body is TRUE else form._replace(body=body)
        if moment is None and isinstance(form, Compound) and (timed := specified(form)):
            body = rest(timed[1], variables, outer, timed[0])
            return TRUE if body is TRUE else form._replace(operands=(form.operands[0], body))
        return form

    scope.has_duration = moment is None
    hard = rest(condition, variables, (), moment)
    scope.has_duration = False
    return hard, tuple(found)


def _watched(scope: Scope, condition: Formula, variables: Variables) -> Formula:
    scope.is_watching = True
    checked = check_condition(scope, condition, variables)
    scope.is_watching = False
    return checked


def _conjunction(parts: Iterable[Formula], at: int) -> Formula:
    kept = tuple(part for part in parts if part is not TRUE)
    return And(kept, at) if kept else TRUE


def _timed(scope: Scope, body: Formula, moment: str | None) -> Iterable[tuple[str, Formula]]:
    if moment is not None:
        return [(moment, body)]
    from pddl_po.pddl.checks.durative_actions import by_moment

    return by_moment(scope, body, is_effect=False)


def _leaves(
    scope: Scope, formula: Formula, variables: Variables, outer: Quantified = ()
) -> Iterator[tuple[Formula, Variables, Quantified]]:
    """Yield the forms under the `and`s and `forall`s at the top of a formula."""
    for part in conjuncts(formula):
        if isinstance(part, Forall):
            inner, bound = scope.quantify(part.variables, variables)
            yield from _leaves(scope, part.body, inner, outer + bound)
        else:
            yield part, variables, outer


def _name_and_body(scope: Scope, preference: Compound) -> tuple[str, Formula]:
    _, operands, at = preference
    scope.uses(":preferences", at)
    name = operands[0] if isinstance(operands[0], str) else ""
    if name:
        name_at = scope.offset(Atom("preference", (name,), at), 0)
        scope.usage.preferences.setdefault(name, []).append((scope.source, name_at))
        if name[0] == "?":
            hint = "under a `forall`, all cases share one name"
            scope.error("syntax", name_at, "a variable cannot name a preference", hint)
        elif len(scope.usage.preferences[name]) == 1:
            scope.check_name(name, name_at)
    body, *surplus = operands[bool(name) :]
    if isinstance(body, str) or any(isinstance(operand, str) for operand in surplus):
        hint = f"write `{constraint_form('preference')}`, and give it a weight in the metric"
        scope.error("wrong-arity", at, "`preference` takes one name, and then a formula", hint)
        return name, TRUE
    if surplus and not isinstance(surplus[0], str):
        message = "`preference` takes one formula, and this is a second"
        scope.error("missing-and", surplus[0].at, message, "join them with `(and ...)`")
    return name, body


def _constraint(
    scope: Scope, form: Formula, variables: Variables, outer: Quantified
) -> Iterator[Constraint]:
    """Yield the constraint that a form stands for, unless it has a fault."""
    operator, operands = _operator(scope, form)
    if operator not in OPERATORS:
        from pddl_po.pddl.checks.misplaced_constraints import report_non_constraint

        report_non_constraint(scope, form)
        return
    count = OPERATORS[operator][0]
    formulas = [operand for operand in operands[count:] if not isinstance(operand, str)]
    conditions = tuple(_watched(scope, formula, variables) for formula in formulas)
    if len(formulas) == len(operands) - count == OPERATORS[operator][1]:
        times = _times(scope, operands[:count], form.at)
        yield Constraint(operator, conditions, scope.source, form.at, times, outer)
    else:
        _report_operands(scope, operator, operands, form.at)


def _operator(scope: Scope, form: Formula) -> tuple[str, tuple[Operand, ...]]:
    if isinstance(form, Compound) and (form.head, form.operands[0]) == ("at", "end"):
        return END, form.operands[1:]
    if isinstance(form, Atom) and form.predicate not in scope.domain.predicates:
        return form.predicate, form.terms
    return (form.head, form.operands) if isinstance(form, Compound) else ("", ())


def _report_operands(scope: Scope, operator: str, operands: tuple[Operand, ...], at: int) -> None:
    times, conditions = OPERATORS[operator]
    message = f"`{operator}` takes " + f"{counted(times, 'time')} and then " * bool(times)
    hint = f"write `{constraint_form(operator)}`"
    if sum(not isinstance(operand, str) for operand in operands[times:]) > conditions:
        hint += "; `(and ...)` joins several conditions into one"
    scope.error("wrong-arity", at, message + counted(conditions, "condition"), hint)


def _times(scope: Scope, operands: tuple[Operand, ...], at: int) -> tuple[Number, ...]:
    times: list[Number] = []
    for operand in operands:
        if not isinstance(operand, str) and operand[0] not in ("-", "/"):
            message, hint = "the time of a constraint is a plain number", "write it as `2` or `2.5`"
            scope.error("bad-number", operand.at, message, hint)
        elif (time := read_constant(scope, operand, at)) is not None:
            place = scope.word_offset(operand, at) if isinstance(operand, str) else operand.at
            if time < 0:
                message, hint = "this time is negative", "a plan starts at time 0"
                scope.error("bad-time", place, message, hint)
            elif times and time < times[0]:
                message, hint = "this window ends before it starts", "give its start, then its end"
                scope.error("bad-time", place, message, hint)
            times.append(time)
    return tuple(times)
