"""Why a problem has no plan, as data. proofs/wording.py has every kind of cause, with its words."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import TRUE, Expression, Fact, Formula, Typed

START, OVER_ALL, END = "at start", "over all", "at end"
# The kinds of cause that hold even if every goal is given up.
WHATEVER_THE_GOAL = "broken at first", "constraints conflict", "cannot be kept"

Span = tuple["Number | float", "Number | float"]  # the least and the most; a float is infinite


class Cause(NamedTuple):
    """One statement of an explanation. Its kind decides which of the other fields it uses.

    Formulas are those of the user's files, with objects in place of the parameters.
    """

    kind: str
    conditions: Sequence[Formula] = ()  # what it is about
    step: Fact = ()  # empty for the goal
    need: Formula = TRUE  # of that step, or of the goal
    moment: str = ""  # at which a durative step has the need
    duration: Span = (0, 0)  # of that step
    time: "Number | float" = 0  # counted from the problem's initial state, as is `until`
    until: "Number | float" = 0
    expression: Expression = 0
    number: "Number | float" = 0
    available: Number = 0  # of a resource, of which the goals need `number`
    values: Sequence[tuple[Fact, Span | None]] = ()  # of fluents; None if one has no value
    actions: Sequence[str] = ()
    name: str = ""  # of a predicate, a type or a backend
    declaration: tuple[Source, Typed] | None = None
    is_likely: bool = False  # of a guess at what the user forgot
    reason: "Cause | None" = None
    parts: "Sequence[Cause]" = ()  # the links of a chain, or the items of a list


def about_constraints(kind: str, texts: Iterable[str]) -> Cause:
    return Cause(kind, parts=[Cause("as written", name=text) for text in texts])


def about_steps(without: Iterable[Fact], with_steps: Iterable[Fact]) -> Cause:
    """Say which plans a proof is about."""
    parts = [Cause("without a step", step=pattern) for pattern in without]
    parts += [Cause("with a step", step=pattern) for pattern in with_steps]
    return Cause("chosen steps", parts=parts)
