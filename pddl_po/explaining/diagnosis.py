"""Say more than a proof does of a task without a plan: a conflict, a slip, or a deadline."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.explaining import slips
from pddl_po.explaining.deadlines import without_deadlines
from pddl_po.explaining.goal_conflicts import GoalConflicts, Kept
from pddl_po.explaining.probes import Probes
from pddl_po.explaining.problem_slips import swapped_atoms, ways_back
from pddl_po.model.causes import WHATEVER_THE_GOAL, Cause
from pddl_po.model.ground_conditions import facts_in
from pddl_po.model.problem import Problem
from pddl_po.plans.result import Result
from pddl_po.proofs.wording import explanation
from pddl_po.solving.goals import Goals

_WORK = 250_000_000  # about half a second, for each kind of finding
_MOST_SLIPS = 3
# Proofs that count states, or things.
_COUNTS = "no state left", "no order", "unbalanced counts", "shortage", "mixed shortage"
_BLAME_INIT = "missing atoms", "missing effect", "blocking atoms", "never true"
_DOUBTS = "doubtful action", "doubtful actions", "doubtful atom"
_OF_TIME = "overload", "too late", "too long", "due dates"
# An atom that is never true stays so, whatever the deadlines and amounts.
TIMELESS = "missing atoms", "missing effect", "blocking atoms", "ring", *_DOUBTS
_OUT_OF_REACH = *_BLAME_INIT, "ring", "contradictory goal", "exclusive goals", "lone goal"


class Diagnosis:
    """Its searches get little work, unless `effort` is raised."""

    def __init__(self, problem: Problem, options: Options, effort: int = 1) -> None:
        self._problem, self._options, self._work = problem, options, effort * _WORK
        self.probes = Probes(options)
        self._about_deadlines: list[Cause] = []

    @cached_property
    def goals(self) -> Goals:
        """Preferences cannot keep a plan from existing, and would slow each search down."""
        problem = self._problem
        if problem.all_preferences:
            domain = problem.domain.changed(actions=problem.domain.actions_without_preferences())
            problem = problem.changed(domain=domain, preferences=(), metric=None)
        return Goals(problem, Budget())

    @cached_property
    def conflicts(self) -> GoalConflicts:
        return GoalConflicts(self.goals, self.probes)

    def attach_to(self, result: Result, budget: Budget) -> None:
        """Whenever its explanation is read, that may take as long as is now left."""
        words, spare = result.explanation or "", budget.seconds_left
        if budget.reached in ("time", "cancel", "memory"):
            result.explanation = self._with_deadlines(words)
        else:
            causes, limits = result._causes, (spare, budget.megabytes, None, budget.cancel)
            result._diagnose = lambda: self._text_of_result(causes, words, Budget(*limits))

    def try_without_deadlines(self, budget: Budget) -> None:
        """Do so in the midst of a search that has no plan yet."""
        self._find_plan_without_deadlines(budget.aside(1 / 2))
        if self._about_deadlines and budget.seconds is None and budget.on_note:
            budget.on_note(f"no plan yet; {explanation(self._about_deadlines, self._problem)}")

    def text(self, proof: Sequence[Cause], words: str, budget: Budget) -> str:
        """Improve on the `words` for a proof; or, if that is empty, for a search that gave up."""
        if proof:
            with suppress(LimitError, MemoryError):
                causes = self._with_slips(self._with_conflict(proof, budget), budget)
                words = explanation(causes, self._problem) or words
                if any(cause.kind in TIMELESS for cause in causes):
                    return words
        if not self._about_deadlines:
            self._find_plan_without_deadlines(budget)
        return self._with_deadlines(words, proof)

    def _text_of_result(self, proof: Sequence[Cause], words: str, budget: Budget) -> str:
        """If there is no plan even with no step forbidden or forced, say why that is instead."""
        if proof and self._options.chooses_steps:
            plain = Diagnosis(self._problem, self._options._replace(without=(), with_steps=()))
            with plain.probes.allowed(budget, _WORK):
                result = plain.probes.decide(self._problem, _WORK // 5, is_traced=True)
                if result.status == "unsolvable":
                    why = plain.text(result._causes, result.explanation or "", budget)
                    return f"{why}\n{explanation([Cause('whatever the steps')], self._problem)}"
        return self.text(proof, words, budget)

    def _with_deadlines(self, words: str, proof: Sequence[Cause] = ()) -> str:
        causes = self._about_deadlines
        if proof and not any(cause.kind in _OF_TIME for cause in proof):
            # That the deadlines are not to blame then goes without saying.
            causes = [cause for cause in causes if cause.kind == "without deadlines"]
        return "\n".join(filter(None, (words, explanation(causes, self._problem))))

    def _find_plan_without_deadlines(self, budget: Budget) -> None:
        with self.probes.allowed(budget, 4 * self._work):
            for cause in without_deadlines(self._problem, self.probes, 4 * self._work):
                self._about_deadlines = [cause]

    def _with_conflict(self, causes: Sequence[Cause], budget: Budget) -> Sequence[Cause]:
        kinds = {cause.kind for cause in causes}
        if kinds.isdisjoint(_COUNTS) or kinds.intersection(WHATEVER_THE_GOAL):
            return causes
        lead = [cause for cause in causes if cause.kind in ("chosen steps", "no init")]
        if len(self.goals.all) < 2 and not self._options.with_steps:
            return causes
        self.conflicts.note_proof(self.goals.all, causes)
        with self.probes.allowed(budget, self._work):
            if (conflict := self.conflicts.first_proved()) is not None:
                return [*lead, *self.causes_of(conflict)]
        return causes

    def causes_of(self, conflict: Kept) -> list[Cause]:
        """Name its goals, and add what their own proof says, but for what helps nobody."""
        goals, proof = self.goals.formulas(conflict), self.conflicts.proofs.get(conflict, ())
        proof = [cause for cause in proof if cause.kind not in ("chosen steps", "no init")]
        # A shortage of one thing is plain to see.
        is_plain = any(
            c.kind == "shortage" and all(p == c.parts[0] for p in c.parts) for c in proof
        )
        if is_plain or (proof and proof[0].kind in _OUT_OF_REACH):
            return proof
        lone = "goal then lost" if self._options.chooses_steps else "lone goal"
        kind = "goals conflict" if goals[1:] else lone if goals else "no goal helps"
        hidden = *_COUNTS, "pruned", "counted goals", "unusable rest"
        return [Cause(kind, goals), *(cause for cause in proof if cause.kind not in hidden)]

    def _with_slips(self, causes: Sequence[Cause], budget: Budget) -> Sequence[Cause]:
        problem = self._problem
        if self._options.chooses_steps or causes[0].kind == "no init":
            return causes
        first, found = causes[0], []
        blamed: list[Cause] = []
        with self.probes.allowed(budget, self._work):
            for guesses, is_likelier in _guesses(problem, causes, len(self.goals.all) == 1):
                for cause in islice(self._mending(guesses), _MOST_SLIPS):
                    found.append(cause)
                    blamed += [cause] * is_likelier
                if found:
                    break
        if blamed and first.kind in _BLAME_INIT:
            first = _doubt(blamed, first)
        # That :init lacks this very atom has been said.
        found = [c for c in found if c.actions or [*c.conditions] != [*first.conditions]]
        if idle := [name for name, action in problem.domain.actions.items() if not action.effects]:
            found += [Cause("no effect", actions=idle)] * (not found and not first.is_likely)
        return [first, *found, *causes[1:]]

    def _mending(self, guesses: Iterable[slips.Slip]) -> Iterator[Cause]:
        patience = self._work // 20
        return (s.cause for s in guesses if self.probes.search(s.mended(), patience).plan)


def _doubt(cures: Sequence[Cause], headline: Cause) -> Cause:
    """Return a headline that points at the likely slip, in place of one that blames :init."""
    if cures[0].kind == "other atom":
        return Cause("doubtful atom", need=cures[0].need)
    if not (actions := [*dict.fromkeys(name for cure in cures for name in cure.actions)]):
        return headline
    # Several lacking atoms are mostly what some absurd step would need.
    kind = "doubtful actions" if headline.conditions[1:] else "doubtful action"
    return Cause(kind, headline.conditions, actions=actions)


def _guesses(
    problem: Problem, causes: Sequence[Cause], has_one_goal: bool
) -> Iterator[tuple[Iterable[slips.Slip], bool]]:
    """Yield kinds of slip, the likeliest first, and whether each is likelier than :init's."""
    first = causes[0]
    if first.kind in _OUT_OF_REACH:
        yield swapped_atoms(problem), True
    yield chain(slips.evident_slips(problem), ways_back(problem, is_evident=True)), True
    # Goals that can each be reached are more likely to ask for too much than to show a slip.
    if first.kind not in _OUT_OF_REACH and not (has_one_goal and first.kind in _COUNTS):
        yield slips.further_deletes(problem), False
        return
    lacking = {fact[0] for fact in facts_in(*first.conditions)}
    links = [link for cause in causes for link in (cause, *cause.parts)]
    on_the_way = {link.step[0] for link in links if link.step}

    def nearest(guesses: Iterable[slips.Slip], is_of_lacking: bool) -> list[slips.Slip]:
        own = (s for s in guesses if not is_of_lacking or facts_in(s.cause.need)[0][0] in lacking)
        return sorted(own, key=lambda slip: on_the_way.isdisjoint(slip.cause.actions))

    only_links = ways_back(problem, is_evident=False)
    yield [*only_links, *nearest(slips.swaps(problem), first.is_likely)], not first.is_likely
    if not first.is_likely:
        yield slips.further_deletes(problem), True
    # To negate any condition at all would give most tasks a plan.
    if not first.is_likely and first.kind in _BLAME_INIT:
        yield nearest(slips.negations(problem), True), False
