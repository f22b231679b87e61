"""Disjunctive landmarks: sets of literals, all false at first, of which each plan makes one true.

They are found backward from the goals, as in Richter, Helmert and Westphal, "Landmarks revisited"
(2008): each way to a landmark needs a literal of one predicate, or about one object.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from pddl_po.analysis.counting.firings import Firings
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.task import literals

_LITERAL_WORK = 100


class Landmark(NamedTuple):
    members: frozenset[int]
    goal: int  # the one that needs it
    is_final: bool  # a member is still true at the end of each plan


class DisjunctiveLandmarks:
    """Finds them by backchaining, through the steps that can first make one true."""

    def __init__(
        self,
        firings: Firings,
        holds_at_first: Sequence[int],
        fact_of: Callable[[int], Fact | None],
        meter: WorkMeter,
    ) -> None:
        self._firings = firings
        self._holds_at_first = holds_at_first
        self._fact_of = fact_of
        self._meter = meter
        self._is_derived = firings.model.is_derived
        self._words = cache(self._words_of)

    def find(self, goals: Iterable[int], max_work: int) -> Iterator[Landmark]:
        """Yield those of fluent literals: the goals, and then others until the work is used up."""
        stop = self._meter.work + max_work
        pending = [Landmark(frozenset([goal]), goal, True) for goal in goals if self._words(goal)]
        seen = {(landmark.members, True) for landmark in pending}
        for landmark in pending:
            if not any(map(self._is_derived, landmark.members)):
                yield landmark
            for members, is_final in self._earlier(landmark) if self._meter.work < stop else ():
                if (members, True) not in seen and (members, is_final) not in seen:
                    seen.add((members, is_final))
                    pending.append(Landmark(members, landmark.goal, is_final))

    def first_achievers(self, members: frozenset[int]) -> list[int]:
        makers, firings = self._firings.makers, self._firings.all
        achievers = dict.fromkeys(number for member in members for number in makers[member])
        return [number for number in achievers if members.isdisjoint(firings[number].needs)]

    def _earlier(self, landmark: Landmark) -> Iterator[tuple[frozenset[int], bool]]:
        members, firings = landmark.members, self._firings
        if derived := list(filter(self._is_derived, members)):
            bodies = [firings.implied(body) for head in derived for body in firings.bodies(head)]
            ways = [body for body in bodies if members.isdisjoint(body)]
            ways += [frozenset([member]) for member in members.difference(derived)]
            yield from ((found, landmark.is_final) for found in self._shared(ways))
            return
        achievers = [firings.all[number] for number in self.first_achievers(members)]
        if landmark.is_final and len(members) == 1:
            for found in self._shared([firing.leaves_true() for firing in achievers]):
                if self._outlasts(found - members, *members):
                    yield found - members, True
        yield from ((found, False) for found in self._shared([f.needs for f in achievers]))

    def _shared(self, ways: list[frozenset[int]]) -> list[frozenset[int]]:
        """For each word that is in some literal of every way, return the literals that have it."""
        if not ways:
            return []
        self._meter.spend(_LITERAL_WORK * sum(map(len, ways)))
        having: dict[str, set[int]] = {word: set() for a in ways[0] for word in self._words(a)}
        for literal in frozenset().union(*ways):
            for word in self._words(literal):
                if word in having:
                    having[word].add(literal)
        return [
            frozenset(found) for found in having.values() if not any(map(found.isdisjoint, ways))
        ]

    def _outlasts(self, members: frozenset[int], literal: int) -> bool:
        """Tell whether, by induction, a member is true in every state in which the literal is."""
        firings, undone = self._firings, literals.negation(literal)
        makers = [firings.all[number] for number in firings.makers[literal]]
        spoilers = [firings.all[n] for m in members for n in firings.makers[literals.negation(m)]]
        self._meter.spend(_LITERAL_WORK * (len(makers) + len(spoilers)))
        return (
            not any(map(self._is_derived, members))
            and not any(members.isdisjoint(firing.leaves_true()) for firing in makers)
            and all(
                undone in firing.ensures
                or undone in firing.needs
                or not members.isdisjoint(firing.ensures)
                for firing in spoilers
            )
        )

    def _words_of(self, literal: int) -> Fact:
        """Return a literal's predicate and objects, or nothing if it cannot be in a landmark."""
        is_opaque = self._is_derived(literal) and (
            literals.is_negative(literal) or not self._firings.bodies(literal)
        )
        if is_opaque or self._holds_at_first[literal]:
            return ()
        return self._fact_of(literals.atom(literal)) or ("or",)
