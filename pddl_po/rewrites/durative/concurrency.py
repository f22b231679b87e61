"""Which durative actions may need others to run inside them, or at the same instant as them.

All of this is read from the lifted model, and errs toward yes.
"""

from collections.abc import Iterable, Iterator

from pddl_po.model.domain import Action, Domain, Timing
from pddl_po.model.formulas import Atom, Formula, Not, conjuncts
from pddl_po.model.mentions import (
    OPPOSITE,
    Kind,
    Mention,
    changed_by,
    mentioned_in,
    read_by,
)
from pddl_po.model.problem import Problem
from pddl_po.rewrites.durative.compression import Unifier

_Named = tuple[Kind, str]  # a predicate under a sign, or a function


def timings(domain: Domain) -> dict[str, Timing]:
    return {name: action.timing for name, action in domain.actions.items() if action.timing}


def follows_constraints(domain: Domain) -> bool:
    """Tell whether a rewrite has made its steps follow some. No name in a file has a `;`."""
    return any(";" in name for name in domain.actions)


def envelopes(problem: Problem) -> set[str]:
    """Return the actions that provide something only while they run, so others must run inside."""
    domain = problem.domain
    conditions = [part for action in domain.actions.values() for part in action.conditions()]
    needed = {(m.kind, m.atom.predicate) for part in conditions for m in mentioned_in(part)}
    needed |= _in_rules(domain)
    lent = {name: set(_lent(timing, problem)) for name, timing in timings(domain).items()}
    return {name for name in lent if lent[name] & needed}


def _lent(timing: Timing, problem: Problem) -> Iterator[_Named]:
    """Yield what the start brings about and the end takes back."""
    equalities = Unifier(timing, problem).equalities
    for kind, made in changed_by(*timing.start.effects):
        for other, undone in changed_by(*timing.end.effects):
            if {kind, other} == {"true", "false"} and equalities(made, undone) == []:
                yield kind, made.predicate


def sharers(problem: Problem) -> set[str]:
    """Return the actions that, if compressed, could not overlap where they may have to.

    They borrow from a counted resource, or their invariant reads a number that changes.
    """
    changing = problem.domain.changing_functions
    names = set()
    for name, timing in timings(problem.domain).items():
        borrowed = changed_names(timing.start) & changed_names(timing.end) & problem.functions_read
        if borrowed or not changing.isdisjoint(fragile_names(timing, problem.domain)):
            names.add(name)
    return names


def is_plain_literal(formula: Formula, domain: Domain) -> bool:
    atom = formula.body if isinstance(formula, Not) else formula
    return isinstance(atom, Atom) and atom.predicate not in domain.strata


def fragile_names(timing: Timing, domain: Domain) -> set[str]:
    """Return what an invariant reads other than as plain literals.

    Such an invariant may survive changes, but perhaps only in one order.
    """
    parts = (part for part in conjuncts(timing.invariant) if not is_plain_literal(part, domain))
    return {name for part in parts for _, name in _named(mentioned_in(part), domain)}


def simultaneous(domain: Domain, at_start: bool) -> set[str]:
    """Return the actions whose starts, or ends, may have to happen at one instant.

    They lie on a cycle in which each start supplies the next one's invariant, or each end undoes
    it.
    """
    held, touched = {}, {}
    for name, timing in timings(domain).items():
        held[name] = _named(mentioned_in(timing.invariant), domain)
        touched[name] = {
            (kind if at_start else OPPOSITE[kind], atom.predicate)
            for kind, atom in changed_by(*(timing.start if at_start else timing.end).effects)
        }
    names = set(held)
    while stray := {
        name
        for name in names
        if not any(touched[name] & held[other] for other in names)
        or not any(touched[other] & held[name] for other in names)
    }:
        names -= stray
    return names


def end_follows_start(timing: Timing, domain: Domain) -> bool:
    """Tell whether the end may read or override an effect of the start."""
    used = {name for _, name in _named(read_by(timing.end), domain)}
    overridden = {(kind, atom.predicate) for kind, atom in changed_by(*timing.end.effects)}
    return any(
        atom.predicate in used
        or (kind != "false" and ("false" if kind == "true" else kind, atom.predicate) in overridden)
        for kind, atom in changed_by(*timing.start.effects)
    )


def changed_names(snap: Action) -> set[str]:
    return {atom.predicate for _, atom in changed_by(*snap.effects)}


def _named(mentions: Iterable[Mention], domain: Domain) -> set[_Named]:
    named = {(mention.kind, mention.atom.predicate) for mention in mentions}
    return named | _in_rules(domain) if any(n in domain.strata for _, n in named) else named


def _in_rules(domain: Domain) -> set[_Named]:
    return {
        (mention.kind, mention.atom.predicate)
        for _, body in domain.derivations
        for positive in (True, False)
        for mention in mentioned_in(body, positive=positive)
    }
