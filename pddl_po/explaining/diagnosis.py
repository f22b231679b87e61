"""Say more than a proof does of a task without a plan: a conflict, a slip, or a deadline."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.explaining import slips
from pddl_po.explaining.deadlines import without_deadlines
from pddl_po.explaining.goal_conflicts import GoalConflicts, Kept
from pddl_po.explaining.probes import BRIEF, Probes
from pddl_po.model.causes import WHATEVER_THE_GOAL, Cause
from pddl_po.model.ground_conditions import facts_in
from pddl_po.model.problem import Problem
from pddl_po.plans.result import Result
from pddl_po.proofs.wording import explanation
from pddl_po.solving.goals import Goals

_WORK = 250_000_000  # about half a second, for each kind of finding
_MOST_SLIPS = 3
# Proofs that count states or amounts, and name no goal.
_VAGUE = "no state left", "no branch left", "no order", "unbalanced counts"
_NAME_NO_CONFLICT = *_VAGUE, "shortage"
_OF_THE_SEARCH = *_VAGUE, "pruned", "counted goals", "chosen steps"
_BLAME_INIT = "missing atoms", "missing effect", "blocking atoms", "never true"
# An atom that is never true stays so, whatever the deadlines and amounts.
TIMELESS = "missing atoms", "missing effect", "blocking atoms", "ring", "doubtful action"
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
            result._diagnose = lambda: self.text(causes, words, Budget(*limits))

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
        return self._with_deadlines(words, bool(proof))

    def _with_deadlines(self, words: str, is_proved: bool = False) -> str:
        # Beside a proof, that the deadlines are not to blame goes without saying.
        causes = [c for c in self._about_deadlines if not is_proved or c.reason]
        return "\n".join(filter(None, (words, explanation(causes, self._problem))))

    def _find_plan_without_deadlines(self, budget: Budget) -> None:
        with self.probes.allowed(budget, 4 * self._work):
            for cause in without_deadlines(self._problem, self.probes, self._work):
                self._about_deadlines = [cause]

    def _with_conflict(self, causes: Sequence[Cause], budget: Budget) -> Sequence[Cause]:
        kinds = {cause.kind for cause in causes}
        if kinds.isdisjoint(_NAME_NO_CONFLICT) or kinds.intersection(WHATEVER_THE_GOAL):
            return causes
        self.conflicts.note_proof(self.goals.all, causes)
        with self.probes.allowed(budget, self._work):
            if (conflict := self.conflicts.first_proved()) is not None:
                lead = [cause for cause in causes if cause.kind in ("chosen steps", "no init")]
                return [*lead, *self.causes_of(conflict)]
        return causes

    def causes_of(self, conflict: Kept) -> list[Cause]:
        """Name its goals, and add what their own proof says, but for a count of states."""
        goals = self.goals.formulas(conflict)
        kind = "goals conflict" if goals[1:] else "lone goal" if goals else "no goal helps"
        own = self.conflicts.proofs.get(conflict, ())
        is_named = any(cause.kind in ("exclusive goals", "contradictory goal") for cause in own)
        told = [c for c in own if c.kind not in _OF_THE_SEARCH and c.kind != "no init"]
        if goals and not goals[1:]:  # here the count is all that there is to the proof
            told += [cause for cause in own if cause.kind in _VAGUE]
        return [Cause(kind, goals)] * (not is_named) + told

    def _with_slips(self, causes: Sequence[Cause], budget: Budget) -> Sequence[Cause]:
        is_chosen = self._options.without or self._options.with_steps
        if not causes or is_chosen or self._problem.is_changed or causes[0].kind == "no init":
            return causes
        first, found = causes[0], []
        with self.probes.allowed(budget, self._work):
            for slip, is_likelier in self._mending_slips(causes):
                found.append((slip, is_likelier))
        named = {fact for cause in causes[:1] for fact in facts_in(*cause.conditions)}
        found = [
            (cause, is_likelier)
            for cause, is_likelier in found
            if cause.kind != "way back" or named != {*facts_in(*cause.conditions)}
        ]
        blamed = [name for cause, is_likelier in found if is_likelier for name in cause.actions]
        if blamed and first.kind in _BLAME_INIT:
            first = Cause("doubtful action", first.conditions, actions=[*dict.fromkeys(blamed)])
        return [first, *(cause for cause, _ in found), *causes[1:]]

    def _mending_slips(self, causes: Sequence[Cause]) -> Iterator[tuple[Cause, bool]]:
        """Yield those with which there is a plan, and whether each is likelier than the cause."""
        problem, first = self._problem, causes[0]
        has_found = False
        for cause in self._mending(slips.evident_slips(problem)):
            yield cause, (has_found := True)
        if has_found or first.is_likely or first.kind not in _OUT_OF_REACH:
            return
        links = chain.from_iterable(cause.parts for cause in causes if cause.kind == "chain")
        on_the_way = {link.step[0] for link in links if link.step}
        swaps = sorted(slips.swaps(problem), key=lambda s: on_the_way.isdisjoint(s.cause.actions))
        for cause in self._mending(iter(swaps)):
            yield cause, (has_found := True)
        if not has_found and first.kind in _BLAME_INIT:
            lacking = {fact[0] for fact in facts_in(*first.conditions)}
            yield from ((c, False) for c in self._mending(slips.negations(problem, lacking)))

    def _mending(self, guesses: Iterator[slips.Slip]) -> Iterator[Cause]:
        patience = self._work // 50 + BRIEF
        mending = (s.cause for s in guesses if self.probes.search(s.mended(), patience).plan)
        return islice(mending, _MOST_SLIPS)
