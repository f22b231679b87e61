"""What the points of steps read, with one *pattern* for all instances of a quantified mention.

Under `(forall (?p) (imply (before ?p ?t) (done ?p)))`, each start tests `(done ?p)` for every ?p.
To list those would take quadratic time. Instead the start tests the pattern, which is a fact with
wildcards, and a point that changes an instance also adds the pattern. Two points then clash over
the pattern just when they do over some instance. A fluent's pattern is read and increased.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pddl_po.model.domain import Action
from pddl_po.model.formulas import Atom, Binding, Fact, Formula
from pddl_po.model.mentions import (
    Mention,
    instances,
    mentioned_in,
    read_at_start,
    read_by,
    rules_for,
)
from pddl_po.model.problem import Problem
from pddl_po.plans.semantics.footprints import READING, Kind, Use

_WRITING: dict[Kind, Kind] = {"tests": "adds", "reads": "increases"}


class _Wildcard(NamedTuple):
    rank: int  # among the quantified variables of its atom
    objects: dict[str, None]


def _preferred(action: Action, moment: str) -> Iterator[Mention]:
    """A point reads its preferences as it does its conditions, so they have one clear value."""
    for preference in action.preferences:
        for part in preference.parts:
            if part.operator == moment:
                yield from mentioned_in(part.conditions[0], preference.variables + part.variables)


class Patterns:
    """If it `is_exhaustive`, it makes no patterns, and lists every instance."""

    def __init__(self, problem: Problem, is_exhaustive: bool) -> None:
        self._problem = problem
        self._places = {name: place for place, name in enumerate(problem.objects)}
        self._timed = {literal.fact[0] for literal in problem.timed_literals}
        self._is_exhaustive = is_exhaustive
        self._wildcards: dict[str, _Wildcard] = {}
        # For each way to read a predicate, where its patterns have wildcards; "" is an object.
        self._shapes: dict[tuple[Kind, str], dict[Fact, None]] = {}
        # All shapes must be known before the first point changes anything.
        actions = problem.domain.actions
        self._starts = {
            name: self._prepared([*read_at_start(a), *_preferred(a, "at start")])
            for name, a in actions.items()
        }
        self._ends = {
            name: self._prepared([*read_by(a.timing.end), *_preferred(a, "at end")])
            for name, a in actions.items()
            if a.timing
        }
        self._rules: dict[Formula, list[Mention]] = {
            body: self._prepared(mentioned_in(body)) for _, body in problem.domain.derivations
        }

    def read_by(self, action: Action, binding: Binding, start: bool, end: bool) -> dict[Use, None]:
        """Return what a step mentions at its start, at its end, or at both if they are one."""
        mentions = self._starts[action.name] if start else []
        pending = [(mentions + self._ends[action.name] if end else mentions, binding)]
        problem, derived = self._problem, set()
        uses: dict[Use, None] = {}
        while pending:
            mentions, binding = pending.pop()
            for kind, atom, variables in mentions:
                for fact in instances(atom, variables, binding, problem):
                    if kind == "fluent" or fact[0] not in problem.domain.strata:
                        uses[Use("reads" if kind == "fluent" else "tests", fact)] = None
                    elif fact not in derived:
                        derived.add(fact)
                        pending += [(self._rules[body], b) for body, b in rules_for(fact, problem)]
        return uses

    def changed_with(self, changes: list[Use]) -> list[Use]:
        """Return the changes of patterns that go with some changes of their instances."""
        if not self._shapes:
            return []
        return [Use(_WRITING[kind], fact) for use in changes for kind, fact in self._matching(use)]

    def covers(self, kind: Kind, fact: Fact) -> bool:
        """Tell whether some patterns are made of the predicate of a use."""
        return (READING[kind], fact[0]) in self._shapes

    def spelt_out(self, uses: dict[Use, None], among: Iterable[Use]) -> dict[Use, None]:
        """Replace each pattern by those of its instances that are changed among other uses."""
        if not self._shapes:
            return uses
        changed: dict[Use, list[Fact]] = defaultdict(list)
        for other in among:
            if other.kind not in _WRITING:
                for reading in self._matching(other):
                    changed[reading].append(other.fact)
        listed: dict[Use, None] = {}
        for use in uses:
            if self._wildcards.keys().isdisjoint(use.fact):
                listed[use] = None
            else:
                ranked = sorted((self._place(use.fact, fact), fact) for fact in changed[use])
                listed.update((Use(use.kind, fact), None) for _, fact in ranked)
        return listed

    def _prepared(self, mentions: Iterable[Mention]) -> list[Mention]:
        """Keep the mentions of what can change, with wildcards where they can have them."""
        domain = self._problem.domain
        return [
            self._with_wildcards(mention)
            for mention in mentions
            if mention.atom.predicate
            in (domain.changing_functions if mention.kind == "fluent" else domain.changing)
        ]

    def _with_wildcards(self, mention: Mention) -> Mention:
        """What timed literals change stays listed, as each of those bounds a step on its own."""
        kind, atom, variables = mention
        problem = self._problem
        used = {v.name: v.types for v in variables if v.name in atom.terms}
        if (
            self._is_exhaustive
            or not used
            or atom.predicate in self._timed
            or atom.predicate in problem.domain.strata
            or any(atom.terms.count(name) > 1 for name in used)
            or not all(problem.members(variable.types) for variable in variables)
        ):
            return mention
        wildcards = {}
        for rank, (name, types) in enumerate(used.items()):
            wildcards[name] = f"?{rank} {' '.join(types)}"
            self._wildcards[wildcards[name]] = _Wildcard(rank, problem.members(types))
        shape = ("", *(wildcards.get(term, "") for term in atom.terms))
        reading: Kind = "reads" if kind == "fluent" else "tests"
        self._shapes.setdefault((reading, atom.predicate), {})[shape] = None
        return Mention(kind, Atom(atom.predicate, atom.ground(wildcards)[1:], atom.at), ())

    def _matching(self, change: Use) -> Iterator[Use]:
        """Yield the readings of patterns that a change of an instance clashes with."""
        reading = READING[change.kind]
        for shape in self._shapes.get((reading, change.fact[0]), ()):
            pairs = list(zip(shape, change.fact, strict=True))
            if all(name in self._wildcards[wild].objects for wild, name in pairs if wild):
                yield Use(reading, tuple([wild or name for wild, name in pairs]))

    def _place(self, pattern: Fact, fact: Fact) -> list[tuple[int, int]]:
        """Return a key that sorts instances as their quantifier goes through them."""
        return sorted(
            (self._wildcards[term].rank, self._places[name])
            for term, name in zip(pattern, fact, strict=True)
            if term in self._wildcards
        )
