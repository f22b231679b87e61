"""Guess which slip in the domain has left a task without a plan.

A slip is *evident* if the text shows it, as in an action that adds what it needs. The others are
tried only where no other cause is likely, as many a change to a model gives it some plan.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from pddl_po.model.causes import Cause
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Formula,
    Not,
    Or,
    Typed,
    conjuncts,
    signed_atoms,
)
from pddl_po.model.mentions import Mention, changed_by, mentioned_in, names_read
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import NodeReplacement
from pddl_po.pddl.checks.lint_slips import quantifiers_in, selecting_parts
from pddl_po.rewrites.builder import also_doing, simple_effect

_Changes = Mapping[Formula, Formula]  # a deleted atom stands under a `not`


class Slip(NamedTuple):
    cause: Cause  # what to say, if the mended problem has a plan
    mended: Callable[[], Problem]


def evident_slips(problem: Problem) -> Iterator[Slip]:
    for action in problem.domain.actions.values():
        for changes in _evident_changes(action, problem):
            yield _edit(problem, action.name, changes)
        yield from _forgotten_adds(action, problem)


def _forgotten_adds(action: Action, problem: Problem) -> Iterator[Slip]:
    """It takes a thing from one place, and no effect names another place among its parameters."""
    named = {term for _, atom in changed_by(*action.effects) for term in atom.terms}
    added = {atom.predicate for effect in action.effects for atom in effect.adds}
    types = {parameter.name: parameter.types for parameter in action.parameters}
    deletes = (atom for effect in action.effects if not effect.variables for atom in effect.deletes)
    for old in (atom for atom in deletes if atom.predicate not in added):
        for start, end in product(old.terms, (name for name in types if name not in named)):
            if types.get(start) == types[end]:
                new = old._replace(terms=tuple(end if t == start else t for t in old.terms))
                line = _line(old, problem)
                cause = Cause("one more add", need=new, actions=[action.name], name=line)
                yield Slip(cause, partial(_with_effect, problem, action, simple_effect([new], [])))


def swaps(problem: Problem) -> Iterator[Slip]:
    """Swap two arguments of any atom, unless the action has it both ways."""
    domain = problem.domain
    for action in domain.actions.values():
        variables = action.parameters + tuple(v for e in action.effects for v in e.variables)
        mentions = [m for condition in action.conditions() for m in mentioned_in(condition)]
        mentions += [Mention("true", atom, ()) for e in action.effects for atom in e.adds]
        own = {atom.words for atom in action.atoms() if atom.predicate not in domain.changing}
        for _, atom, inner in dict.fromkeys(mentions):
            swapped = (n for n in _swapped(atom, variables + inner, problem) if n.words not in own)
            yield from (_edit(problem, action.name, {atom: new}) for new in swapped)
        for atom in (atom for effect in action.effects for atom in effect.deletes):
            for new in _swapped(atom, variables, problem):
                yield _edit(problem, action.name, {Not(atom, 0): Not(new, 0)})
    for head, body in domain.derivations:
        for _, atom, inner in mentioned_in(body):
            for new in _swapped(atom, head.parameters + inner, problem):
                yield _edit(problem, head.name, {atom: new})


def negations(problem: Problem) -> Iterator[Slip]:
    """Put a `not` around a condition, unless its action makes that false."""
    for action in problem.domain.actions.values():
        deleted = {atom.words for effect in action.effects for atom in effect.deletes}
        tested = (pair for condition in action.conditions() for pair in signed_atoms(condition))
        for atom, positive in dict.fromkeys(tested):
            if positive and atom.words not in deleted:
                yield _edit(problem, action.name, {atom: Not(atom, 0)})


def further_deletes(problem: Problem) -> Iterator[Slip]:
    """Let an action delete what it needs, if something may want that false."""
    domain = problem.domain
    conditions = [part for action in domain.actions.values() for part in action.conditions()]
    tested = (pair for each in (problem.goal, *conditions) for pair in signed_atoms(each))
    unwanted = {atom.predicate for atom, positive in tested if not positive}
    unwanted |= names_read(*(rule.body for rule in domain.derivations))
    for action in domain.actions.values():
        changed = {atom.words for _, atom in changed_by(*action.effects)}
        places: list[tuple[tuple[Typed, ...], Formula, Formula]] = [((), action.precondition, TRUE)]
        places += [
            (effect.variables, effect.condition, effect.condition) for effect in action.effects
        ]
        for variables, condition, when in places:
            for atom in (part for part in conjuncts(condition) if isinstance(part, Atom)):
                is_open = atom.words not in changed and atom.predicate not in domain.strata
                if is_open and atom.predicate in unwanted & domain.changing:
                    line = _line(atom, problem)
                    cause = Cause("one more delete", need=atom, actions=[action.name], name=line)
                    effect = Effect(variables, when, [], [atom], [])
                    yield Slip(cause, partial(_with_effect, problem, action, effect))


def _with_effect(problem: Problem, action: Action, effect: Effect) -> Problem:
    if timing := action.timing:
        timing = timing._replace(end=also_doing(timing.end, effect))
    new = also_doing(action, effect)._replace(timing=timing)
    return problem.changed(
        domain=problem.domain.changed(actions={**problem.domain.actions, action.name: new})
    )


def _evident_changes(action: Action, problem: Problem) -> Iterator[_Changes]:
    for condition in action.conditions():
        for quantifier in quantifiers_in(condition):
            if selecting := selecting_parts(quantifier, problem.domain):
                rest = [part for part in conjuncts(quantifier.body) if part not in selecting]
                at = quantifier.body.at
                yield {quantifier.body: Or((Not(_all_of(selecting), at), _all_of(rest)), at)}
    needs = {p.words: p for p in conjuncts(action.precondition) if isinstance(p, Atom)}
    # Two parameters that must be equal would be one.
    for atom in (need for need in needs.values() if need.predicate == "="):
        yield {atom: Not(atom, 0)}
    for effect in action.effects:
        tested = needs | {p.words: p for p in conjuncts(effect.condition) if isinstance(p, Atom)}
        deleted = {atom.words for each in action.effects for atom in each.deletes}
        unneeded = [atom for atom in effect.deletes if atom.words not in tested]
        for atom in (a for a in effect.adds if a.words in tested and a.words not in deleted):
            if others := [each for each in unneeded if each.predicate == atom.predicate]:
                yield {atom: Not(atom, 0), Not(others[0], 0): others[0]}
                continue
            yield {tested[atom.words]: Not(tested[atom.words], 0)}
            yield {atom: Not(atom, 0)}
        # It deletes an atom, and needs the same with its arguments in another order.
        for atom in unneeded:
            for words, need in tested.items():
                if sorted(words) == sorted(atom.words) and words not in deleted:
                    yield {need: need._replace(terms=atom.terms)}
                    yield {Not(atom, 0): Not(atom._replace(terms=need.terms), 0)}


def _all_of(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else And(tuple(parts), 0)


def _literals(effect: Effect) -> list[Formula]:
    return [*effect.adds, *(Not(atom, 0) for atom in effect.deletes)]


def _swapped(atom: Atom, variables: tuple[Typed, ...], problem: Problem) -> Iterator[Atom]:
    """Yield it with two arguments swapped, wherever their types allow that."""
    signature, hierarchy = problem.domain.predicates.get(atom.predicate), problem.domain.types
    types = {variable.name: variable.types for variable in variables}
    for first, second in combinations(range(len(atom.terms)), 2) if signature else ():
        assert signature is not None
        terms = list(atom.terms)
        terms[first], terms[second] = terms[second], terms[first]
        kinds = (types[term] if term in types else problem.objects[term].types for term in terms)
        pairs = zip(kinds, signature.parameters, strict=True)
        fits = all(hierarchy.descendants(a) & hierarchy.descendants(b.types) for a, b in pairs)
        if fits and tuple(terms) != atom.terms:
            yield atom._replace(terms=tuple(terms))


def _line(formula: Formula, problem: Problem) -> str:
    return f"line {problem.domain.source.place(formula.at)[0]}"


def _edit(problem: Problem, name: str, changes: _Changes) -> Slip:
    (old, new), *others = changes.items()
    place = _line(old.body if isinstance(old, Not) else old, problem)
    effects = problem.domain.actions[name].effects if name in problem.domain.actions else ()
    kind = "other effect" if any(old in _literals(each) for each in effects) else "other need"
    cause = Cause(kind, [new], need=old, actions=[name], name=place)
    if others:
        cause = cause._replace(kind="exchange", conditions=[others[0][1]])
    return Slip(cause, partial(_edited, problem, name, changes))


def _edited(problem: Problem, name: str, changes: _Changes) -> Problem:
    domain, replacement = problem.domain, NodeReplacement(changes)

    def edited(action: Action) -> Action:
        action, effects = replacement.action(action), []
        for effect in action.effects:
            literals = [changes.get(literal, literal) for literal in _literals(effect)]
            adds = [each for each in literals if isinstance(each, Atom)]
            deletes = [e.body for e in literals if isinstance(e, Not) and isinstance(e.body, Atom)]
            effects.append(effect._replace(adds=adds, deletes=deletes))
        if timing := action.timing:
            invariant = replacement.formula(timing.invariant)
            timing = timing._replace(
                start=edited(timing.start), invariant=invariant, end=edited(timing.end)
            )
        return action._replace(effects=tuple(effects), timing=timing)

    actions = {n: edited(action) if n == name else action for n, action in domain.actions.items()}
    rules = [rule._replace(body=replacement.formula(rule.body)) for rule in domain.derivations]
    return problem.changed(domain=domain.changed(actions=actions, derivations=rules))
