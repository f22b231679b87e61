"""Make a changed problem from an old one, which stays as it is."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number, exact
from pddl_po.model.formulas import Atom, Fact, fact_text
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem
from pddl_po.pddl.fragments import FragmentReader

_Value = TypeVar("_Value")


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
) -> Replacement:
    """Do what `Problem.replace` says."""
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
    stated, source = problem.stated_goal, problem.goal_source
    if goal is not None and (read := reader.goal("<goal>", goal)):
        stated, soft_goals, source = read
        kept = (preference for preference in problem.preferences if not preference.is_goal)
        problem = problem.with_preferences((*kept, *soft_goals))
    warnings = reader.finish()
    # The same table of objects lets the old grounding be used again.
    known = reader.objects if objects else problem.objects
    new = successor(
        problem, objects=known, init=init, values=numbers, stated_goal=stated, goal_source=source
    )
    return Replacement(new.changed(diagnostics=new.diagnostics + warnings), atoms, fluents)


def _set_value(values: dict[Fact, Number], fluent: Fact, value: object) -> None:
    """Set a fluent's value, or remove it for None. `total-cost` must keep one."""
    if value is None and fluent != (TOTAL_COST,):
        values.pop(fluent, None)
        return
    try:
        values[fluent] = exact(value)
    except ValueError:
        raise UsageError(f"{fact_text(fluent)} needs a number, not {str(value)[:40]!r}") from None


def _texts(name: str, texts: Iterable[str]) -> Iterable[str]:
    if not isinstance(texts, Iterable):
        raise UsageError(f"`{name}` must be a list of atoms")
    return [texts] if isinstance(texts, str) else texts


def _pairs(name: str, mapping: Mapping[str, _Value]) -> Iterable[tuple[str, _Value]]:
    if not isinstance(mapping, Mapping):
        raise UsageError(f"`{name}` must be a mapping")
    return mapping.items()
