"""Check a durative action, and sort its conditions and effects by their moments."""

import re
from collections.abc import Iterator

from pddl_po.core.diagnostics import Report
from pddl_po.model.causes import END, OVER_ALL, START
from pddl_po.model.constraints import parts_in
from pddl_po.model.domain import Action, Domain, DurationBound, Timing
from pddl_po.model.formulas import And, Atom, Compound, Forall, Formula, When, conjuncts, fact_text
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.names import DURATION
from pddl_po.pddl.checks.actions import MOMENTS, check_condition, check_effects, specified
from pddl_po.pddl.checks.atoms import reject
from pddl_po.pddl.checks.expressions import ExpressionReader
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.vocabulary import (
    ARITHMETIC,
    COMPARATORS,
    CONSTRAINT_HEADS,
    NUMBER,
    UNSUPPORTED_HEADS,
)

_MOST_SPELLINGS = 4


def read_durative_action(
    scope: Scope,
    header: Action,
    variables: Variables,
    duration: Formula,
    condition: Formula,
    effect: Formula,
) -> Action:
    """Complete `header`, which has a name, parameters and preferences, as a durative action."""
    scope.uses(":durative-actions", header.at)
    bounds, late_bounds = _read_duration(scope, duration, variables)
    conditions = [*by_moment(scope, condition, is_effect=False), *late_bounds]
    effects = list(by_moment(scope, effect, is_effect=True))

    def part(timed: list[tuple[str, Formula]], moment: str) -> Formula:
        return And(tuple(formula for own, formula in timed if own == moment), header.at)

    scope.has_duration = True
    needs = {m: check_condition(scope, part(conditions, m), variables) for m in MOMENTS}
    start, end = (
        header._replace(
            preferences=(),
            precondition=needs[moment],
            effects=check_effects(scope, part(effects, moment), variables),
        )
        for moment in (START, END)
    )
    scope.has_duration = False
    whole = header._replace(
        precondition=And(tuple(needs.values()), header.at), effects=start.effects + end.effects
    )
    preferred = [fluent for each in parts_in(header.preferences) for fluent in each.fluents()]
    reads_duration = any(f.predicate == DURATION for f in whole.fluents_read() + preferred)
    return whole._replace(timing=Timing(bounds, start, needs[OVER_ALL], end, reads_duration))


def _read_duration(
    scope: Scope, formula: Formula, variables: Variables
) -> tuple[tuple[DurationBound, ...], list[tuple[str, Formula]]]:
    """Return the bounds of a duration, and as conditions those that are to hold at the end."""
    bounds: list[DurationBound] = []
    late: list[tuple[str, Formula]] = []
    faulty: list[Formula] = []
    for part in conjuncts(formula):
        moment, body = specified(part) or (START, part)
        if moment == END:
            late.append((END, body))
            continue
        for constraint in conjuncts(body):
            if bound := _read_bound(scope, constraint, variables):
                bounds.append(bound)
            else:
                faulty.append(constraint)
    if faulty:
        message = "a duration is a comparison of `?duration`, by `=`, `<=` or `>=`"
        spellings = [_nearest_bound(scope, form) for form in faulty[:_MOST_SPELLINGS]]
        scope.error("bad-duration", faulty[0].at, message, f"write `{'` and `'.join(spellings)}`")
    return tuple(bounds), late


def _read_bound(scope: Scope, form: Formula, variables: Variables) -> DurationBound | None:
    if isinstance(form, (Atom, Compound)) and form[0] in ("<=", "=", ">="):
        operator, operands, at = form
        if len(operands) == 2 and DURATION in operands:
            if operator != "=":
                scope.uses(":duration-inequalities", at)
            if operands[0] != DURATION:
                operator, operands = {"<=": ">=", ">=": "<="}.get(operator, "="), operands[::-1]
            expression = ExpressionReader(scope, variables).expression(operands[1], at)
            return DurationBound(operator, expression)
    return None


def _nearest_bound(scope: Scope, form: Formula) -> str:
    """Suggest a right constraint for a faulty one. It keeps the amount, if there is just one."""

    def is_amount(operand: str | Formula) -> bool:
        head = operand if isinstance(operand, str) else operand[0]
        is_number = isinstance(head, str) and re.fullmatch(NUMBER, head)
        return bool(is_number) or head in (*ARITHMETIC, *scope.domain.functions)

    if is_amount(form):
        return f"(= {DURATION} {_text(form)})"
    head, operands, _ = form if isinstance(form, (Atom, Compound)) else ("", (), 0)
    operator = {"<": "<=", ">": ">="}.get(head, head if head in COMPARATORS else "=")
    if len(operands) <= 2 and sum(map(is_amount, operands)) == 1:
        sides = [_text(side) if is_amount(side) else DURATION for side in operands]
        return fact_text((operator, *[DURATION, *sides][-2:]))
    return f"({operator} {DURATION} ...)"


def _text(operand: str | Formula) -> str:
    if not isinstance(operand, (Atom, Compound)):
        return operand if isinstance(operand, str) else "..."
    head, operands, _ = operand
    return head if re.fullmatch(NUMBER, head) else fact_text((head, *map(_text, operands)))


def by_moment(scope: Scope, formula: Formula, is_effect: bool) -> Iterator[tuple[str, Formula]]:
    for part in conjuncts(formula):
        if timed_part := specified(part):
            if is_effect and timed_part[0] == OVER_ALL:
                hint = "do it `at start`, and undo it `at end`"
                scope.error("bad-time", part.at, "an effect cannot be `over all`", hint)
            else:
                yield timed_part
        elif isinstance(part, Forall):
            timed = list(by_moment(scope, part.body, is_effect))
            for moment in MOMENTS:
                if bodies := tuple(body for own, body in timed if own == moment):
                    yield moment, part._replace(body=And(bodies, part.at))
        elif isinstance(part, When) and is_effect and any(map(_has_time, part[:2])):
            yield from _conditional(scope, part)
        else:
            _report_untimed(scope, part, is_effect)


def _conditional(scope: Scope, when: When) -> Iterator[tuple[str, Formula]]:
    """Split a `when` by the moments of its effects, and note the conditions that this moves."""
    conditions = list(by_moment(scope, when.condition, is_effect=False))
    condition = And(tuple(part for _, part in conditions), when.at)
    for moment, body in by_moment(scope, when.body, is_effect=True):
        moved = And(tuple(part for own, part in conditions if own != moment), when.at)
        scope.usage.moved_conditions.update(part.at for part in conjuncts(moved))
        yield moment, When(condition, body, when.at)


def refuse_changing_conditions(domain: Domain, moved: set[int], report: Report) -> None:
    """Refuse a `when` whose condition is for another moment than its effect, and can change."""
    effects = [effect for action in domain.actions.values() for effect in action.effects]
    for condition in (part for effect in effects for part in conjuncts(effect.condition)):
        if condition.at in moved and (name := next(_changing_names(domain, condition), None)):
            hint = f"`{name}` can change: test it when the effect happens, or keep it in an atom"
            construct = "conditional effects that span two time points"
            report.unsupported(domain.source, condition.at, construct, hint)


def _changing_names(domain: Domain, condition: Formula) -> Iterator[str]:
    pending, derived = [condition], set()
    while pending:
        for kind, (name, _, _), _ in mentioned_in(pending.pop()):
            if kind == "fluent" or name not in domain.strata:
                if name in (domain.changing_functions if kind == "fluent" else domain.changing):
                    yield name
            elif name not in derived:
                derived.add(name)
                pending += [body for head, body in domain.derivations if head.name == name]


def _nested(item: object) -> Iterator[object]:
    """Yield a formula, and all the formulas and words in it."""
    yield item
    if isinstance(item, tuple):
        for part in item:
            yield from _nested(part)


def _has_time(formula: object) -> bool:
    return any(isinstance(part, Compound) and specified(part) for part in _nested(formula))


def _report_untimed(scope: Scope, formula: Formula, is_effect: bool) -> None:
    choices = "`(at start ...)`" + ", `(over all ...)`" * (not is_effect) + " or `(at end ...)`"
    head, operands, _ = formula if isinstance(formula, Compound) else ("", (), 0)
    if "#t" in _nested(formula):
        scope.unsupported(formula.at, "continuous effects")
    elif head in UNSUPPORTED_HEADS:
        scope.unsupported(formula.at, UNSUPPORTED_HEADS[head])
    elif isinstance(formula, Compound) and head in CONSTRAINT_HEADS:
        reject(scope, formula)
    elif operands and f"{head} {operands[0]}" in MOMENTS:
        message = f"`{head} {operands[0]}` takes one formula, not {len(operands) - 1}"
        scope.error("missing-and", formula.at, message, "join them with `(and ...)`")
    elif _has_time(formula):
        message = "only `and`, `forall` and `when` can stand outside a time specifier"
        scope.error("bad-time", formula.at, message, "write `(at start (not ...))`, or the like")
    else:
        message = f"this {'effect' if is_effect else 'condition'} has no time specifier"
        scope.error("bad-time", formula.at, message, f"write {choices}")
