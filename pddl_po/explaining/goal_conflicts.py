"""Minimal unsolvable goal subsets (Eifler and others, AAAI 2020).

One is found by QuickXplain (Junker, 2004). All are listed as by MARCO (Liffiton and others, 2016):
each largest set that holds no known conflict either has a plan, or is shrunk to a new one.

A proof for many goals is often out of reach where one for a few is quick. So a set is shrunk while
brief searches fail on it, and only the last gets a long one. Each smaller part of a conflict has a
plan that was found; only that the whole has none may be in doubt.
"""

from collections.abc import Iterable, Iterator, Sequence

from pddl_po.explaining.probes import BRIEF, Probes
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import Fact
from pddl_po.model.ground_conditions import facts_in, objects_in
from pddl_po.solving.goals import Goals

Kept = frozenset[str]  # some goals, by their text

_FOR_A_PROOF = 25  # times the patience for a plan
_MOST_CONFLICTS, _MOST_CANDIDATES = 100, 2000


class GoalConflicts:
    """What is known of the subsets of some goals. A call that is cut short can be made again."""

    def __init__(self, goals: Goals, probes: Probes) -> None:
        self._goals, self._probes = goals, probes
        self.found: list[Kept] = []  # with those on which the search gave up
        self.proofs: dict[Kept, Sequence[Cause]] = {}
        self.is_complete = False
        self.patience = BRIEF
        self._reached: list[Kept] = []
        self._given_up: dict[Kept, int] = {}  # after this much patience
        self._suspects: Kept = frozenset()

    def note_proof(self, kept: Kept, causes: Sequence[Cause]) -> None:
        self.proofs[kept] = causes
        self._suspects |= self._goals.blamed_by(causes) | self._about(_steps_in(causes))

    def _about(self, steps: Iterable[Fact]) -> Kept:
        """Return the goals that name only objects of these steps."""
        objects, goals = {name for step in steps for name in step[1:]}, self._goals
        pairs = zip(goals.in_order(goals.all), goals.formulas(goals.all), strict=True)
        return frozenset(text for text, goal in pairs if set() < objects_in(goal) <= objects)

    def note_lost(self, goal: str) -> None:
        """No plan reaches it. That is a conflict, unless there is no plan even without goals."""
        self.proofs.setdefault(frozenset([goal]), ())
        if self._has_plan(frozenset()):
            self.found.append(frozenset([goal]))

    def is_proved(self, kept: Kept) -> bool:
        return any(refuted <= kept for refuted in self.proofs)

    def most_reached(self) -> Kept | None:
        return max(self._reached, key=len, default=None)

    def doubted(self) -> list[Kept]:
        """Return the known conflicts, less any that a longer search has since solved."""
        return [kept for kept in self.found if not self._is_reached(kept)]

    def first(self) -> Kept | None:
        """Look for one among all goals, on which a search has failed. None if they have a plan."""
        if (conflict := self._conflict_in(self._goals.all)) is not None:
            self.found = [conflict]
        return conflict

    def first_proved(self) -> Kept | None:
        """Search ever longer, for as long as the probes may."""
        while (conflict := self.first()) is not None and not self.is_proved(conflict):
            self.patience *= 4
        return conflict

    def any_proved(self) -> Kept | None:
        """Do the same for goals that have not been searched yet."""
        self.patience = 25 * BRIEF
        has_plan, self.patience = self._has_plan(self._goals.all), BRIEF
        return None if has_plan else self.first_proved()

    def find_all(self) -> None:
        self.found, candidates = self.doubted(), [self._goals.all]
        for conflict in self.found:
            candidates = _avoiding(conflict, candidates)
        while len(self.found) < _MOST_CONFLICTS and len(candidates) < _MOST_CANDIDATES:
            open_ones = [kept for kept in candidates if not self._is_reached(kept)]
            if not open_ones:
                self.is_complete = True
                return
            kept = max(open_ones, key=len)
            # What a few goals took says little of how long to wait for many.
            is_far = len(kept) > 2 * len(self.most_reached() or ())
            has_plan = kept != self._goals.all and self._has_plan(kept, is_long=is_far)
            if not has_plan and (new := self._conflict_in(kept)) is not None:
                self.found.append(new)
                candidates = _avoiding(new, candidates)

    def _conflict_in(self, kept: Kept) -> Kept | None:
        while not self._is_reached(kept):
            conflict, suspects = frozenset[str](), kept & self._suspects
            if kept and self._has_plan(conflict):
                failing = kept if self._has_plan(suspects) else suspects
                goals = sorted(self._goals.in_order(failing), key=lambda g: g not in suspects)
                conflict = self._shrunk(conflict, goals)
            if not self._has_plan(conflict, is_long=True):
                return conflict
            self.patience *= 4  # it was only hard
        return None

    def _shrunk(self, base: Kept, goals: Sequence[str]) -> Kept:
        """Return few of the goals that fail beside the `base`, which has a plan."""
        if len(goals) == 1:
            return frozenset(goals)
        first, second = goals[: len(goals) // 2], goals[len(goals) // 2 :]
        if not self._has_plan(base.union(first)):
            return self._shrunk(base, first)
        needed = self._shrunk(base.union(first), second)
        if not self._has_plan(base | needed):
            return needed
        return needed | self._shrunk(base | needed, first)

    def _is_reached(self, kept: Kept) -> bool:
        return any(kept <= reached for reached in self._reached)

    def _has_plan(self, kept: Kept, is_long: bool = False) -> bool:
        if self._is_reached(kept):
            return True
        patience = self._probes.patience(self.patience) * (_FOR_A_PROOF if is_long else 1)
        if not is_long and self.is_proved(kept):
            return False
        if 2 * self._given_up.get(kept, 0) > patience:
            return False
        problem, probes = self._goals.hard(self._goals.all - kept), self._probes
        result = (
            probes.decide(problem, patience, True) if is_long else probes.search(problem, patience)
        )
        if result.plan is not None:
            self._reached.append(kept)
            return True
        if result.status == "unsolvable":
            self.proofs[kept] = result._causes
        self._given_up[kept] = patience
        return False


def _steps_in(causes: Iterable[Cause]) -> Iterator[Fact]:
    for cause in causes:
        yield cause.step
        yield from facts_in(cause.need)
        yield from _steps_in(cause.parts)


def _avoiding(conflict: Kept, candidates: list[Kept]) -> list[Kept]:
    """Return the largest subsets of the candidates that do not hold the conflict."""
    whole = [kept for kept in candidates if not conflict <= kept]
    cut = (kept - {goal} for kept in candidates if conflict <= kept for goal in sorted(conflict))
    return whole + [kept for kept in dict.fromkeys(cut) if not any(kept <= w for w in whole)]
