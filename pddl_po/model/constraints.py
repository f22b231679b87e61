"""The trajectory constraints and preferences of PDDL 3 (Gerevini and Long, 2005)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import (
    Atom,
    Binding,
    Formula,
    Typed,
    compared_fluents,
    constant_text,
    fact_text,
    formula_text,
    type_text,
)

# For each operator, how many numbers and then how many conditions follow it.
OPERATORS = {
    "at end": (0, 1),
    "always": (0, 1),
    "sometime": (0, 1),
    "within": (1, 1),
    "at-most-once": (0, 1),
    "sometime-after": (0, 2),
    "sometime-before": (0, 2),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}
_IS_VIOLATED = "is-violated "


class Constraint(NamedTuple):
    """An operator on the states of a plan, which must hold for all `variables`.

    In an action's preference, the operator is the moment of the step that it speaks of.
    """

    operator: str
    conditions: tuple[Formula, ...]
    source: Source
    at: int
    times: tuple[Number, ...] = ()
    variables: tuple[Typed, ...] = ()
    is_implicit: bool = False  # a goal's `at end`, or the `at start` of a plain precondition
    stated: "Constraint | None" = None  # what messages call it, if it is what a past has left

    def fluents(self) -> list[Atom]:
        return [fluent for condition in self.conditions for fluent in compared_fluents(condition)]


class Preference(NamedTuple):
    """It is violated once for each binding of its `variables` under which some part fails.

    An action's is violated so for each step. One that has no name has the name "".
    """

    name: str
    variables: tuple[Typed, ...]
    parts: tuple[Constraint, ...]
    source: Source
    at: int
    stated: "Preference | None" = None  # as for a constraint

    @property
    def is_goal(self) -> bool:
        return any(part.is_implicit and part.operator == "at end" for part in self.parts)


def violation_count(name: str, at: int = 0) -> Atom:
    """Return `(is-violated name)`, as a fluent without arguments that no domain declares."""
    return Atom(_IS_VIOLATED + name, (), at)


def counted_name(function: str) -> str | None:
    """Return the preference whose violations a function counts, if it is such a count."""
    return function.removeprefix(_IS_VIOLATED) if function.startswith(_IS_VIOLATED) else None


def parts_in(preferences: Iterable[Preference]) -> Iterator[Constraint]:
    return (part for preference in preferences for part in preference.parts)


def conditions_in(constraints: Iterable[Constraint]) -> Iterator[Formula]:
    return (condition for constraint in constraints for condition in constraint.conditions)


def constraint_text(constraint: Constraint, binding: Binding) -> str:
    """Write it as PDDL. A `forall` remains for the variables that are not bound."""
    constraint = constraint.stated or constraint
    words = [formula_text(condition, binding) for condition in constraint.conditions]
    if not constraint.is_implicit:
        words = [fact_text((constraint.operator, *map(constant_text, constraint.times), *words))]
    return for_all((v for v in constraint.variables if v.name not in binding), words[0])


def for_all(variables: Iterable[Typed], text: str) -> str:
    declared = " ".join(f"{v.name} - {type_text(v.types)}" for v in variables)
    return fact_text(("forall", f"({declared})", text)) if declared else text


def preference_text(preference: Preference, binding: Binding) -> str:
    """Write what it asks for, without its name."""
    parts = [constraint_text(part, binding) for part in (preference.stated or preference).parts]
    return parts[0] if len(parts) == 1 else fact_text(("and", *parts))
