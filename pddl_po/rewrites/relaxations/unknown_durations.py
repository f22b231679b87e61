"""Weaken a temporal problem until no condition or effect reads `?duration`."""

from collections.abc import Iterable, Iterator

from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import And, Formula, compared_fluents, conjuncts, fluents_in
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.relaxations.relaxation import with_known_duration
from pddl_po.rewrites.rewrite import Rewrite


class UnknownDurations(Rewrite):
    """Forgets the functions that depend on a duration which is not fixed and static."""

    keeps_proofs = True

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        """No `when` or derivation may read a forgotten function, as it could then go either way."""
        actions = _with_known_durations(problem).values()
        tests = [effect.condition for snap in _snaps(actions) for effect in snap.effects]
        tests += [body for _, body in problem.domain.derivations]
        unknown = _unknown_functions(actions)
        return not any(_reads(test, unknown) for test in tests)

    def rewritten(self, original: Problem) -> Problem:
        if DURATION not in original.functions_read:
            return original
        new, actions = ProblemBuilder(original), _with_known_durations(original)
        unknown = _unknown_functions(actions.values())
        new.actions = {name: _forgetting(action, unknown) for name, action in actions.items()}
        new.goal = _granted(original.goal, unknown)
        literals = original.timed_literals.items()
        kept = {t: at for t, at in literals if not t.operator or t.fact[0] not in unknown}
        read, measured = original.functions_read, original.functions_measured
        problem = new.build_untimed(metric=None, also_read=read, also_measured=measured)
        return problem.with_timed_literals(kept)


def _with_known_durations(problem: Problem) -> dict[str, Action]:
    return {
        name: action._replace(timing=action.timing and with_known_duration(action.timing, problem))
        for name, action in problem.domain.actions.items()
    }


def _snaps(actions: Iterable[Action]) -> Iterator[Action]:
    for action in actions:
        yield from (action.timing.start, action.timing.end) if action.timing else (action,)


def _unknown_functions(actions: Iterable[Action]) -> set[str]:
    updates = [update for snap in _snaps(actions) for update in snap.updates()]
    unknown: set[str] = set()
    more = {DURATION}
    while more:
        unknown |= more
        readers = (u for u in updates if any(f.predicate in more for f in fluents_in(u.amount)))
        more = {update.fluent.predicate for update in readers} - unknown
    return unknown


def _forgetting(action: Action, unknown: set[str]) -> Action:
    if timing := action.timing:
        start, end = _forgetting(timing.start, unknown), _forgetting(timing.end, unknown)
        timing = Timing(timing.bounds, start, _granted(timing.invariant, unknown), end, False)
    effects = tuple(
        effect._replace(updates=[u for u in effect.updates if u.fluent.predicate not in unknown])
        for effect in action.effects
    )
    needs = _granted(action.precondition, unknown)
    return action._replace(precondition=needs, effects=effects, timing=timing)


def _granted(condition: Formula, unknown: set[str]) -> Formula:
    parts = (part for part in conjuncts(condition) if not _reads(part, unknown))
    return And(tuple(parts), condition.at)


def _reads(condition: Formula, functions: set[str]) -> bool:
    return any(fluent.predicate in functions for fluent in compared_fluents(condition))
