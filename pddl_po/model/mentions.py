"""What a formula or an action mentions, whether or not it needs it.

In a temporal plan, that decides which points interfere. Only what can change is listed.
"""

from collections.abc import Iterator
from itertools import product
from typing import Literal, NamedTuple

from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Fact,
    Formula,
    Not,
    Typed,
    compared_fluents,
    conjuncts,
    fluents_in,
    leaves,
)
from pddl_po.model.problem import Problem

Kind = Literal["true", "false", "fluent"]  # an atom has the sign under which it stands
OPPOSITE: dict[Kind, Kind] = {"true": "false", "false": "true", "fluent": "fluent"}


class Mention(NamedTuple):
    kind: Kind
    atom: Atom
    variables: tuple[Typed, ...]  # the quantified ones around it


def mentioned_in(
    formula: Formula, variables: tuple[Typed, ...] = (), positive: bool = True
) -> Iterator[Mention]:
    for leaf, sign, bound in leaves(formula):
        if isinstance(leaf, Atom):
            yield Mention("true" if sign == positive else "false", leaf, variables + bound)
        else:
            yield from (Mention("fluent", f, variables + bound) for f in compared_fluents(leaf))


def names_read(*conditions: Formula) -> set[str]:
    return {mention.atom.predicate for each in conditions for mention in mentioned_in(each)}


def changed_by(*effects: Effect) -> Iterator[tuple[Kind, Atom]]:
    for effect in effects:
        yield from (("true", atom) for atom in effect.adds)
        yield from (("false", atom) for atom in effect.deletes)
        yield from (("fluent", update.fluent) for update in effect.updates)


def read_by(action: Action) -> list[Mention]:
    """Return the mentions of a plain action, or of a snap action."""
    mentions = list(mentioned_in(action.precondition))
    for effect in action.effects:
        mentions += mentioned_in(effect.condition, effect.variables)
        fluents = fluents_in(*(update.amount for update in effect.updates))
        mentions += [Mention("fluent", fluent, effect.variables) for fluent in fluents]
    return mentions


def read_at_start(action: Action) -> list[Mention]:
    in_duration = [Mention("fluent", fluent, ()) for fluent in action.duration_fluents()]
    return read_by(action.timing.start if action.timing else action) + in_duration


def cases(variables: tuple[Typed, ...], binding: Binding, problem: Problem) -> Iterator[Binding]:
    """Extend a binding in every way that the variables' types allow."""
    if not variables:
        yield binding
        return
    names = [variable.name for variable in variables]
    for objects in product(*(problem.members(variable.types) for variable in variables)):
        yield {**binding, **dict(zip(names, objects, strict=True))}


def instances(
    atom: Atom, variables: tuple[Typed, ...], binding: Binding, problem: Problem
) -> Iterator[Fact]:
    if not variables:
        yield atom.ground(binding)
    elif all(problem.members(variable.types) for variable in variables):
        used = {v.name: problem.members(v.types) for v in variables if v.name in atom.terms}
        for objects in product(*used.values()):
            yield atom.ground({**binding, **dict(zip(used, objects, strict=True))})


def possible_effects(
    action: Action, binding: Binding, problem: Problem
) -> Iterator[tuple[Effect, Binding]]:
    """Yield the effects that static literals do not rule out, with those literals removed."""
    for effect in action.effects:
        static, others = [], []
        for part in conjuncts(effect.condition):
            atom = part.body if isinstance(part, Not) else part
            if isinstance(atom, Atom) and atom.predicate not in problem.domain.changing:
                static.append((atom, atom is part))
            else:
                others.append(part)
        if not static:
            yield effect, binding
            continue
        rest = effect._replace(variables=(), condition=And(tuple(others), 0))
        for inner in cases(effect.variables, binding, problem):
            if all(problem.holds_at_first(atom.ground(inner)) == sign for atom, sign in static):
                yield rest, inner


def ground_mentions(
    mentions: list[Mention], binding: Binding, problem: Problem
) -> Iterator[tuple[Kind, Fact]]:
    """Ground the mentions. A derived atom gives all that its rules mention, with both signs."""
    domain = problem.domain
    derived: set[Fact] = set()
    pending = [(mentions, binding)]
    while pending:
        group, bound = pending.pop()
        for kind, atom, variables in group:
            changing = domain.changing_functions if kind == "fluent" else domain.changing
            if atom.predicate not in changing:
                continue
            for fact in instances(atom, variables, bound, problem):
                if kind == "fluent" or fact[0] not in domain.strata:
                    yield kind, fact
                elif fact not in derived:
                    derived.add(fact)
                    for body, inner in rules_for(fact, problem):
                        both = [*mentioned_in(body), *mentioned_in(body, positive=False)]
                        pending.append((both, inner))


def rules_for(fact: Fact, problem: Problem) -> Iterator[tuple[Formula, Binding]]:
    """Yield the body of each derivation whose head, by its types, can be a derived atom."""
    for head, body in problem.domain.derivations:
        if head.name == fact[0]:
            pairs = list(zip(head.parameters, fact[1:], strict=True))
            if all(name in problem.members(formal.types) for formal, name in pairs):
                yield body, {formal.name: name for formal, name in pairs}
