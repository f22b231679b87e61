"""Check the paper's restriction: an action deletes only what it requires."""

from collections.abc import Iterator
from itertools import islice

from pddl_po.core.diagnostics import Diagnostic, Severity
from pddl_po.core.errors import InputError
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import Atom, Fact, Formula, Not, Or, conjuncts, fact_text

MAX_REPORTED = 10_000


def restriction_breaks(domain: Domain, strict: bool = False) -> tuple[Diagnostic, ...]:
    """Return a note for each break, or, if `strict`, raise them as errors."""
    severity: Severity = "error" if strict else "note"
    hint = (
        "`--strict` refuses this" if strict else "it runs even where that is false: is this meant?"
    )
    breaks = tuple(
        domain.source.diagnostic(severity, "delete-not-precondition", at, message, hint)
        for at, message in islice(_unrequired_deletes(domain), MAX_REPORTED)
    )
    if strict and breaks:
        raise InputError(breaks)
    return breaks


def _unrequired_deletes(domain: Domain) -> Iterator[tuple[int, str]]:
    for action in (action for action in domain.actions.values() if not action.timing):
        required = _required(action.precondition)
        for effect in action.effects:
            conditions = _required(effect.condition)
            where = "its precondition" + " or the effect's condition" * effect.is_conditional
            for atom in effect.deletes:
                if atom.words not in required and atom.words not in conditions:
                    text = fact_text(atom.words)
                    yield atom.at, f"`{action.name}` deletes {text}, which is not in {where}"


def _required(condition: Formula) -> set[Fact]:
    """Return the words of each atom that the condition cannot hold without."""
    atoms: set[Fact] = set()
    for part in conjuncts(condition):
        match part:
            case Atom():
                atoms.add(part.words)
            case Or(options) if options:
                atoms |= set.intersection(*map(_required, options))
            case Not(Not(body)):
                atoms |= _required(body)
    return atoms
