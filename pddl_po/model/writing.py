"""Write a problem as PDDL, and tell whether two problems are the same."""

from collections.abc import Hashable, Iterator
from itertools import groupby

from pddl_po.model.constraints import (
    Preference,
    constraint_text,
    counted_name,
    for_all,
    preference_text,
)
from pddl_po.model.formulas import (
    And,
    constant_text,
    expression_text,
    fact_text,
    formula_text,
    type_text,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem, TimedLiteral

_PLACES = ("at", "type_at", "shares_type", "source", "stated")


def problem_text(problem: Problem) -> str:
    sections = [
        f"(:domain {problem.domain.name})",
        _section(":objects", list(_object_lines(problem))),
        _section(":init", list(_init_lines(problem))),
        f"(:goal {_goal_text(problem)})",
    ]
    if lines := _constraint_lines(problem):
        sections.append(f"(:constraints {_section('and', lines)})")
    if metric := problem.metric:
        direction = "maximize" if metric.is_maximized else "minimize"
        sections.append(f"(:metric {direction} {expression_text(metric.stated, {})})")
    return "\n  ".join([f"(define (problem {problem.name})", *sections]) + ")\n"


def _goal_text(problem: Problem) -> str:
    goal = problem.stated_goal
    soft = [preference_line(each) for each in problem.preferences if each.is_goal]
    # A metric may still weigh a preference that was replaced, and no reader takes an unknown name.
    weighed = set(filter(None, map(counted_name, problem.functions_measured)))
    gone = weighed.difference(each.name for each in problem.all_preferences)
    soft += [f"(preference {name} (and))" for name in sorted(gone)]
    if not soft and not isinstance(goal, And):
        return formula_text(goal, {})
    parts = goal.parts if isinstance(goal, And) else (goal,)
    return _section("and", [*(formula_text(part, {}) for part in parts), *soft])


def _constraint_lines(problem: Problem) -> list[str]:
    """The domain's file has its own, so those are left out."""
    inherited = {*problem.domain.constraints, *problem.domain.preferences}
    hard = (each for each in problem.constraints if each not in inherited)
    soft = (each for each in problem.preferences if each not in inherited and not each.is_goal)
    lines = [constraint_text(each._replace(stated=None), {}) for each in hard]
    return [*lines, *map(preference_line, soft)]


def preference_line(preference: Preference) -> str:
    parts = tuple(part._replace(stated=None) for part in preference.parts)
    text = preference_text(preference._replace(parts=parts, stated=None), {})
    words = filter(None, ("preference", preference.name, text))
    return for_all(preference.variables, fact_text(tuple(words)))


def _section(head: str, lines: list[str]) -> str:
    return "\n    ".join([f"({head}", *lines]) + ")"


def _object_lines(problem: Problem) -> Iterator[str]:
    """List the objects in their declared order, as quantifiers are evaluated in it."""
    constants = problem.domain.constants
    own = [o for o in problem.objects.values() if constants.get(o.name) != o]
    is_typed = any(item.types != (ROOT,) for item in own)
    for types, group in groupby(own, key=lambda item: item.types):
        yield " ".join([*(item.name for item in group), *["-", type_text(types)] * is_typed])


def _init_lines(problem: Problem) -> Iterator[str]:
    yield from map(fact_text, problem.init)
    has_cost = TOTAL_COST in {*problem.domain.functions, *problem.domain.changing_functions}
    for fluent, value in problem.values.items():
        if fluent != (TOTAL_COST,) or has_cost or value:
            yield f"(= {fact_text(fluent)} {constant_text(value)})"
    for timed in problem.timed_literals:
        yield timed_literal_text(timed)


def timed_literal_text(timed: TimedLiteral) -> str:
    head = "=" if timed.operator == "assign" else timed.operator
    body = f"({head} {fact_text(timed.fact)} {constant_text(timed.amount)})" if head else timed.text
    return f"(at {constant_text(timed.time)} {body})"


def are_equal(first: Problem, second: Problem) -> bool:
    """Where things stand in their files does not count, nor in which order `:init` lists them."""
    return (
        first.init.keys() == second.init.keys()
        and first.values == second.values
        and first.timed_literals.keys() == second.timed_literals.keys()
        and _declarations(first) == _declarations(second)
        and (first.domain is second.domain or _rules(first) == _rules(second))
    )


def _declarations(problem: Problem) -> object:
    objects = {name: item.types for name, item in problem.objects.items()}
    asked = _goal_text(problem), _constraint_lines(problem)
    return problem.name, objects, asked, _without_places(problem.metric)


def _rules(problem: Problem) -> Hashable:
    domain = problem.domain
    tables = domain.predicates, domain.functions, domain.actions
    parts = domain.declared_types, domain.derivations, *(list(t.values()) for t in tables)
    return domain.name, _without_places((*parts, domain.constraints, domain.preferences))


def _without_places(node: object) -> Hashable:
    if not isinstance(node, (tuple, list)):
        return node
    fields = getattr(node, "_fields", [""] * len(node))
    kept = (part for field, part in zip(fields, node, strict=True) if field not in _PLACES)
    return type(node), *map(_without_places, kept)
