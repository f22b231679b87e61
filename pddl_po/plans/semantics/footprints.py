"""What a step may read and write, in any state, and which of those uses do not commute."""

from collections.abc import Container, Iterable, Iterator
from typing import Literal, NamedTuple

from pddl_po.model.formulas import Fact
from pddl_po.plans.semantics.arithmetic import fluents_of
from pddl_po.plans.semantics.conditions import literals_of
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics

Kind = Literal["tests", "adds", "deletes", "reads", "increases", "assigns"]

# The first three are uses of an atom, the others of a fluent. A decrease is an increase.
CLASHES: dict[Kind, tuple[Kind, ...]] = {
    "tests": ("adds", "deletes"),
    "adds": ("tests", "deletes"),
    "deletes": ("tests", "adds"),
    "reads": ("increases", "assigns"),
    "increases": ("reads", "assigns"),
    "assigns": ("reads", "increases", "assigns"),
}
READING: dict[Kind, Kind] = {
    **dict.fromkeys(("tests", "adds", "deletes"), "tests"),
    **dict.fromkeys(("reads", "increases", "assigns"), "reads"),
}


class Use(NamedTuple):
    kind: Kind
    fact: Fact


def clashing_uses(*uses: Use) -> Iterator[Use]:
    return (Use(kind, use.fact) for use in uses for kind in CLASHES[use.kind])


def clashes(uses: Iterable[Use], others: Container[Use]) -> Iterator[tuple[Use, Use]]:
    """Yield each pair of one of `uses` and one of `others` that do not commute."""
    for use in uses:
        for kind in CLASHES[use.kind]:
            if (other := Use(kind, use.fact)) in others:
                yield use, other


def footprint(semantics: Semantics, step: GroundStep) -> dict[Use, None]:
    semantics.budget.check()
    uses: dict[Use, None] = {}
    pending = [need.condition for need in step.needs]
    for condition, fact, adds in step.changes:
        pending.append(condition)
        uses[Use("adds" if adds else "deletes", fact)] = None
    for update in step.updates:
        pending.append(update.condition)
        uses[Use("increases" if update.is_additive else "assigns", update.fluent)] = None
        uses.update((Use("reads", fluent), None) for fluent in fluents_of(update.amount))
    while pending:
        for fact, _ in literals_of(pending.pop()):
            if fact in semantics.tests:
                uses.update((Use("reads", f), None) for f in semantics.tests[fact].fluents())
            elif Use("tests", fact) not in uses:
                uses[Use("tests", fact)] = None
                if fact[0] in semantics.strata:
                    pending.append(semantics.definitions[fact])
    return uses
