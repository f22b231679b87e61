"""Guess at slips in a problem's own atoms: a link that goes one way, or swapped arguments."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from pddl_po.explaining.slips import Slip
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import Atom, Fact, conjuncts
from pddl_po.model.ground_conditions import atom_of
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import NodeReplacement

_MOST_ONE_WAY_LINKS = 40


def swapped_atoms(problem: Problem) -> Iterator[Slip]:
    """Turn round the one atom of a predicate that has its objects in other places than the rest.

    Static atoms are left alone, as each end of a short row of links would look like that.
    """
    predicates, changing = problem.domain.predicates, problem.domain.changing
    goals = {part.words: part for part in conjuncts(problem.stated_goal) if isinstance(part, Atom)}
    facts = dict.fromkeys(f for f in (*goals, *problem.init) if len(f) > 2 and f[0] in changing)
    uses = Counter((fact[0], *pair) for fact in facts for pair in enumerate(fact))
    # How many objects stand in both of two places.
    mixed = Counter(
        (name, place, other)
        for name, place, word in uses
        for other in range(place + 1, len(predicates[name].parameters) + 1)
        if (name, other, word) in uses
    )
    for fact in facts:
        for a, b in combinations(range(1, len(fact)), 2):
            name, turned = fact[0], _mirrored(fact, a, b)
            strays = sum(
                uses[name, own, fact[own]] == 1 and (name, other, fact[own]) in uses
                for own, other in ((a, b), (b, a))
            )
            is_odd = 0 < strays == mixed[name, a, b] and turned not in facts
            if is_odd and _is_well_typed(turned, problem):
                where = "the goal" if fact in goals else ":init"
                cause = Cause("other atom", [atom_of(turned)], need=atom_of(fact), name=where)
                yield Slip(cause, partial(_turned, problem, goals.get(fact) or fact, turned))


def _turned(problem: Problem, old: Atom | Fact, new: Fact) -> Problem:
    if isinstance(old, Atom):
        return problem.with_goal(NodeReplacement({old: atom_of(new)}).formula(problem.stated_goal))
    return problem.changed(init={new if f == old else f: at for f, at in problem.init.items()})


def ways_back(problem: Problem, is_evident: bool) -> Iterator[Slip]:
    """Add the mirror image of a static atom. That is evident if most others have theirs."""
    links: dict[str, list[Fact]] = {}
    for fact in problem.init:
        if len(fact) > 2 and fact[0] not in problem.domain.changing:
            links.setdefault(fact[0], []).append(fact)
    for facts in links.values():
        for places in combinations(range(1, len(facts[0])), 2):
            mirrored = (_mirrored(fact, *places) for fact in facts)
            lacking = [fact for fact in mirrored if fact not in problem.init]
            is_doubtful = 2 * len(lacking) < len(facts) if is_evident else len(facts) == 1
            if is_doubtful and len(lacking) <= _MOST_ONE_WAY_LINKS:
                for fact in (each for each in lacking if _is_well_typed(each, problem)):
                    mended = partial(_with_link, problem, fact, (fact[places[0]], fact[places[1]]))
                    yield Slip(Cause("way back", [atom_of(fact)]), mended)


def _is_well_typed(fact: Fact, problem: Problem) -> bool:
    pairs = zip(fact[1:], problem.domain.predicates[fact[0]].parameters, strict=True)
    return all(name in problem.members(parameter.types) for name, parameter in pairs)


def _mirrored(fact: Fact, first: int, second: int) -> Fact:
    words = list(fact)
    words[first], words[second] = words[second], words[first]
    return tuple(words)


def _with_link(problem: Problem, fact: Fact, ends: tuple[str, str]) -> Problem:
    """The way back is as long as the way there, unless the problem says otherwise."""
    there = ((f[0], value) for f, value in problem.values.items() if f[1:] == ends[::-1])
    back = {(name, *ends): value for name, value in there}
    return problem.changed(init={**problem.init, fact: 0}, values={**back, **problem.values})
