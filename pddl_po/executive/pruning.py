"""After a surprise, drop the steps whose effects already hold, or that served a goal that is gone.

Only the steps that the surprise bears on are tried, and then the steps that supplied those dropped.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection

from pddl_po.executive.world import goal_literals
from pddl_po.model.constraints import preference_text
from pddl_po.model.formulas import Fact, Forall
from pddl_po.model.mentions import cases
from pddl_po.plans.deordering.pruning import TIMED_LITERAL, ActionElimination, Snap
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.plan import Plan
from pddl_po.plans.semantics.conditions import Literal, literals_of
from pddl_po.plans.semantics.interpreter import GroundStep
from pddl_po.plans.temporal.network import ORIGIN, is_start, step_at
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.plans.temporal.snaps import snaps_of

_MOST_NUMERIC_TRIES = 20


def needless_steps(
    plan: Plan, literals: Collection[Literal], fluents: Collection[Fact], left: Collection[Literal]
) -> tuple[set[int], list[Literal]]:
    """Try to drop the steps that make these literals true, or that change these fluents, and
    those that serve only the goals that have `left` unreached.

    Return the positions of those dropped, and which of the literals they would have made true.
    """
    snaps = _snaps(plan)
    elimination = ActionElimination(plan._semantics, snaps, plan.makespan or 0)
    accepts = _harmless(plan) if plan._semantics.problem.has_constraints else lambda _: True
    suspects = [p for p, snap in snaps if not _made(snap).isdisjoint(literals)]
    changers = [p for p, snap in snaps if any(u.fluent in fluents for u in snap.updates)]
    suspects = [*changers[-_MOST_NUMERIC_TRIES:], *suspects]
    if left:
        # The first step of a job takes the others with it, which gives back all that it has held.
        suspects += sorted(_serving_only(plan, snaps, left), reverse=True)
    while suspects:
        suspect = suspects.pop()
        if suspect != TIMED_LITERAL and (gone := elimination.drop(suspect, accepts)):
            suspects += _suppliers(snaps, gone, elimination.dropped)
    dropped = elimination.dropped
    made = {literal for position, snap in snaps if position in dropped for literal in _made(snap)}
    reasons = made.intersection(literals) or left
    return dropped, sorted(reasons, key=lambda each: (not each.positive, each))


def _serving_only(plan: Plan, snaps: list[Snap], left: Collection[Literal]) -> set[int]:
    """Guess which steps serve nothing but goals that have left."""
    kept = list(goal_literals(plan._semantics.problem, plan._semantics))
    names = {name for fact, _ in left for name in fact[1:]}
    own = names.difference(*(fact[1:] for fact, _ in kept))
    # If a goal's last step has gone already, it is no longer known what served that.
    is_whole = set(left) <= {literal for _, snap in snaps for literal in _made(snap)}
    serving = _lineage(snaps, left) if is_whole else set(range(len(plan.steps)))
    named = {position for position in serving if not own.isdisjoint(plan.steps[position].args)}
    return named | (serving - _lineage(snaps, kept))


def _lineage(snaps: list[Snap], goals: Collection[Literal]) -> set[int]:
    """Return the steps that lead to some goals. To give back what one has taken does not count."""
    needed_by: dict[int, set[Literal]] = defaultdict(set)
    for position, snap in snaps:
        needed_by[position].update(e for need in snap.needs for e in literals_of(need.condition))
    needs, found = set(goals), set()
    for position, snap in reversed(snaps):
        if supplied := needs & (_made(snap) - needed_by[position]):
            needs -= supplied
            found.add(position)
        if position in found:
            needs.update(each for need in snap.needs for each in literals_of(need.condition))
    return found - {TIMED_LITERAL}


def still_reaches(plan: Plan, goals: Collection[Literal]) -> bool:
    return any(not _made(snap).isdisjoint(goals) for _, snap in _snaps(plan))


def wanted_by(plan: Plan, lost: Collection[tuple[str, str]]) -> dict[Literal, str]:
    """Return the literals that steps may have made true only for preferences that are now lost."""
    semantics, names = plan._semantics, {name for name, _ in lost}
    wanted: dict[Literal, str] = {}
    for preference in (each for each in semantics.problem.preferences if each.name in names):
        for binding in cases(preference.variables, {}, semantics.problem):
            if (preference.name, text := preference_text(preference, binding)) in lost:
                parts = (preference.stated or preference).parts
                formulas = (Forall(p.variables, each, 0) for p in parts for each in p.conditions)
                for condition in (semantics.condition(each, binding) for each in formulas):
                    wanted |= dict.fromkeys(literals_of(condition), f"{text} is given up")
    return wanted


def written_steps(plan: Plan, dropped: Collection[int] = ()) -> list[WrittenStep]:
    return [
        WrittenStep(str(step.id), (step.action, *step.args), None, step.start, step.duration)
        for position, step in enumerate(plan.steps)
        if position not in dropped
    ]


def _harmless(plan: Plan) -> Callable[[set[int]], bool]:
    """Return a test that no more constraints and preferences fail without some steps."""
    from pddl_po.plans.dry_run import dry_run

    def failing(dropped: Collection[int]) -> Counter[tuple[str | None, str]]:
        rules = dry_run(plan._semantics, written_steps(plan, dropped)).failing()
        return Counter((rule.name, rule.text) for rule in rules)

    allowed = failing(())
    return lambda dropped: failing(dropped) <= allowed


def _snaps(plan: Plan) -> list[Snap]:
    """List the plan's snap actions in order, each with the position of its step.

    An invariant is listed only after its step's start, so the caller must check the shorter plan.
    """
    semantics, calls = plan._semantics, [(step.action, *step.args) for step in plan.steps]
    if not isinstance(plan, TemporalPlan):
        return list(enumerate(map(semantics.step, calls)))
    snaps = []
    for _, point, snap in plan._happenings:
        position = TIMED_LITERAL if point == ORIGIN else step_at(point)
        snaps.append((position, snap))
        if is_start(point) and (duration := plan.steps[position].duration):
            timing = semantics.problem.domain.actions[calls[position][0]].timing
            assert timing is not None
            snaps.append((position, snaps_of(semantics, calls[position], timing, duration)[1]))
    return snaps


def _made(snap: GroundStep) -> set[Literal]:
    return {Literal(fact, adds) for _, fact, adds in snap.changes}


def _suppliers(snaps: list[Snap], gone: set[int], dropped: set[int]) -> list[int]:
    """Return, for each need of the steps that have gone, the last step before that meets it."""
    needs: set[Literal] = set()
    found = []
    for position, snap in reversed(snaps):
        if position in gone:
            needs.update(each for need in snap.needs for each in literals_of(need.condition))
        elif position not in dropped and not needs.isdisjoint(made := _made(snap)):
            needs -= made
            found.append(position)
    return found[::-1]
