"""Make a changed problem from an old one, which stays as it is."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple, TypeVar

from pddl_po.core.diagnostics import Diagnostic, did_you_mean
from pddl_po.core.errors import InputError, UsageError
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.model.constraints import conditions_in, parts_in
from pddl_po.model.formulas import Atom, Fact, fact_text, fluents_in
from pddl_po.model.ground_conditions import objects_in
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.model.writing import timed_literal_text
from pddl_po.pddl.fragments import FragmentReader, checked_text
from pddl_po.pddl.goal_changes import GoalList

_Value = TypeVar("_Value")
_Timed = Mapping[TimedLiteral, int]

# What the arguments of `replace` that are lists hold.
LISTED = {
    **dict.fromkeys(("true", "false"), "atoms"),
    **dict.fromkeys(("later", "called_off"), "timed literals"),
    **dict.fromkeys(("add", "drop"), "goals"),
    "forget": "objects",
}


class Replacement(NamedTuple):
    """A changed problem, with the atoms and fluents that were set, even to their old values."""

    problem: Problem
    atoms: list[Fact]
    fluents: list[Fact]


def successor(problem: Problem, **fields: Any) -> Problem:
    """Return a problem with another state or goal, without the warnings about the old ones."""
    kept = tuple(d for d in problem.diagnostics if d.file == problem.domain.source.name)
    new = problem.changed(is_changed=True, has_init=True, diagnostics=kept, **fields)
    return new.with_goal(new.stated_goal)


def replaced(
    problem: Problem,
    true: Iterable[str] = (),
    false: Iterable[str] = (),
    values: Mapping[str, object] | None = None,
    objects: Mapping[str, str] | None = None,
    goal: str | None = None,
    later: Iterable[str] = (),
    called_off: Iterable[str] = (),
    forget: Iterable[str] = (),
    add: Iterable[str] = (),
    drop: Iterable[str] = (),
    now: Number = 0,
) -> Replacement:
    """Do what `Problem.replace` says. No literal of `later` may lie before `now`."""
    reader = FragmentReader(problem)
    for name, kind in _pairs("objects", objects or {}):
        reader.declare("<objects>", name, kind)
    added = dict.fromkeys(
        (fact for text in _texts("true", true) for fact, _, _ in reader.atoms("<true>", text)), 0
    )
    init, numbers = {**problem.init, **added}, dict(problem.values)
    atoms, fluents = list(added), []
    for text in _texts("false", false):
        for fact, scope, at in reader.atoms("<false>", text):
            init.pop(fact, None)
            atoms.append(fact)
            if fact in added:
                scope.error("contradictory-init", at, f"{fact_text(fact)} is both true and false")
    for text, value in _pairs("values", values or {}):
        if isinstance(fluent := reader.expression("<values>", text, is_fluent=True), Atom):
            _set_value(numbers, fluent.words, value)
            fluents.append(fluent.words)
    if goal is not None and (read := reader.goal("<goal>", goal)):
        stated, soft_goals, source = read
        kept = (preference for preference in problem.preferences if not preference.is_goal)
        problem = problem.with_preferences((*kept, *soft_goals))
        problem = problem.changed(stated_goal=stated, goal_source=source)
    timed = _without_called_off(problem.timed_literals, _texts("called_off", called_off), reader)
    timed = _with_later(timed, _texts("later", later), reader, now)
    goals, joining, leaving = None, _texts("add", add), _texts("drop", drop)
    if joining or leaving:
        goals = GoalList(problem, reader)
        goals.drop(leaving)
        goals.add(joining)
    warnings = reader.finish()
    problem = goals.problem() if goals else problem
    # The same table of objects lets the old grounding be used again.
    known = reader.objects if objects else problem.objects
    new = successor(problem.with_timed_literals(timed), objects=known, init=init, values=numbers)
    if names := _texts("forget", forget):
        new = without_objects(new, _forgettable(new, names))
    return Replacement(new.changed(diagnostics=new.diagnostics + warnings), atoms, fluents)


def _without_called_off(timed: _Timed, texts: list[str], reader: FragmentReader) -> _Timed:
    gone = set()
    for text in texts:
        for literal, scope, at in reader.timed_literals("<called_off>", text):
            gone.add(literal)
            if literal not in timed:
                alike = [timed_literal_text(each) for each in timed if each.fact == literal.fact]
                hint = f"{alike[0]} is" if alike else ""
                scope.error("misplaced", at, "this timed literal is not to come", hint)
    return {literal: at for literal, at in timed.items() if literal not in gone} if gone else timed


def _with_later(timed: _Timed, texts: list[str], reader: FragmentReader, now: Number) -> _Timed:
    """As in `:init`, increases at one time add up, and any other two changes clash."""
    if not texts:
        return timed
    merged = {(each.time, each.fact, bool(each.operator)): each for each in timed}
    for text in texts:
        for literal, scope, at in reader.timed_literals("<later>", text):
            key = literal.time, literal.fact, bool(literal.operator)
            other = merged.get(key)
            if literal.time < now:
                message = f"the time {number_text(literal.time)} has passed"
                scope.error("misplaced", at, message, f"it is now {number_text(now)}")
            elif other and other.operator == literal.operator == "increase":
                literal = literal._replace(amount=other.amount + literal.amount)
            elif other and other != literal:
                message = f"this clashes with {timed_literal_text(other)}"
                scope.error("contradictory-init", at, message, "put that in `called_off`")
            merged[key] = literal
    return {literal: timed.get(literal, 0) for literal in sorted(merged.values())}


def _forgettable(problem: Problem, texts: list[str]) -> set[str]:
    """Return the objects of these names. Raise InputError if the problem cannot do without one."""
    rules = [*problem.constraints, *parts_in(p for p in problem.preferences if not p.is_goal)]
    wishes = parts_in(each for each in problem.preferences if each.is_goal)
    measured = fluents_in(problem.metric.expression) if problem.metric else ()
    users = {
        "the domain": set(problem.domain.constants),
        "a goal": objects_in(problem.stated_goal, *conditions_in(wishes)),
        "a constraint": objects_in(*conditions_in(rules)),
        "the metric": {term for fluent in measured for term in fluent.terms},
    }
    names, faults = set(), []
    for text in texts:
        names.add(name := checked_text("<forget>", text).strip().lower())
        if name not in problem.objects:
            hint = did_you_mean(name, problem.objects)
            faults.append(("unknown-object", f"`{name[:40]}` is not an object", hint))
        elif user := next((user for user, named in users.items() if name in named), None):
            hint = "`drop` that goal too" * (user == "a goal")
            faults.append(("misplaced", f"`{name}` cannot be forgotten, as {user} names it", hint))
    if faults:
        raise InputError([Diagnostic("error", c, m, "<forget>", hint=h) for c, m, h in faults])
    return names


def without_objects(problem: Problem, names: Set[str]) -> Problem:
    """Take objects out, with all facts about them. No formula may name one."""
    return problem.changed(
        objects={name: each for name, each in problem.objects.items() if name not in names},
        init={fact: at for fact, at in problem.init.items() if names.isdisjoint(fact[1:])},
        values={fact: n for fact, n in problem.values.items() if names.isdisjoint(fact[1:])},
        timed_literals={
            literal: at
            for literal, at in problem.timed_literals.items()
            if names.isdisjoint(literal.fact[1:])
        },
    )


def _set_value(values: dict[Fact, Number], fluent: Fact, value: object) -> None:
    """Set a fluent's value, or remove it for None. `total-cost` must keep one."""
    if value is None and fluent != (TOTAL_COST,):
        values.pop(fluent, None)
        return
    try:
        values[fluent] = exact(value)
    except ValueError:
        raise UsageError(f"{fact_text(fluent)} needs a number, not {str(value)[:40]!r}") from None


def _texts(name: str, texts: Iterable[str]) -> list[str]:
    if not isinstance(texts, Iterable):
        raise UsageError(f"`{name}` must be a list of {LISTED[name]}")
    return [texts] if isinstance(texts, str) else list(texts)


def _pairs(name: str, mapping: Mapping[str, _Value]) -> Iterable[tuple[str, _Value]]:
    if not isinstance(mapping, Mapping):
        raise UsageError(f"`{name}` must be a mapping")
    return mapping.items()
