"""Which proofs that a temporal task has no plan also hold in Unified Planning.

There, all conditions of one instant are tested before any of its effects. So two steps that each
undo what the other needs can run at once, which PDDL forbids. The problems here are loose
translations, in which the points of one instant have room to come one after another.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from pddl_po.analysis.numeric.bounds import NumericBounds
from pddl_po.analysis.numeric.intervals import Transition
from pddl_po.compiler.grounding import Grounding
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.h_add import AdditiveCosts
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.model.domain import Action
from pddl_po.model.formulas import And, Atom, Not, conjuncts
from pddl_po.model.mentions import (
    OPPOSITE,
    Mention,
    changed_by,
    mentioned_in,
    names_read,
    read_at_start,
    read_by,
)
from pddl_po.model.problem import Problem
from pddl_po.rewrites.relaxations.relaxation import instant_actions
from pddl_po.rewrites.relaxations.relaxed_steps import RelaxedSteps

_Change = tuple[str, str]  # the kind of mention that a change makes hold, and a name


class _OverdrawnBounds(NumericBounds):
    """Bounds that ignore preconditions, as steps at one instant can overdraw a number together."""

    def _transition(self, operator: int) -> Transition:
        return super()._transition(operator)._replace(needs=())


def is_out_of_reach(problem: Problem, budget: Budget) -> bool:
    """Tell whether the goal fails even if nothing is deleted, and each update can repeat."""
    actions = {name: _with_plain_invariant(a) for name, a in problem.domain.actions.items()}
    domain = problem.domain.changed(actions=actions)
    problem = problem.changed(domain=domain, constraints=(), preferences=(), metric=None)
    task, meter = Grounding(RelaxedSteps(problem).problem, budget).task, WorkMeter(budget)
    if task.numbers is None:
        return bool(AdditiveCosts(RelaxedOperators(task.model), meter).unreachable_goals(()))
    return _OverdrawnBounds(task, task.numbers, meter).misses_goal


def _with_plain_invariant(action: Action) -> Action:
    """Drop the invariants on what the start reads, as another point may change that at once."""
    if (timing := action.timing) is None:
        return action
    read = {mention.atom.predicate for mention in read_by(timing.start)}
    kept = (part for part in conjuncts(timing.invariant) if read.isdisjoint(names_read(part)))
    return action._replace(timing=timing._replace(invariant=And(tuple(kept), action.at)))


def is_serializable(problem: Problem) -> bool:
    """Tell whether the points of any one instant work as well in some order.

    They do if no cycle is among the points and the changes that each must precede or follow. Only
    names are compared, which finds more cycles than there are.
    """
    domain = problem.domain
    changing = domain.changing | domain.changing_functions
    sorter: TopologicalSorter[object] = TopologicalSorter()
    changes: dict[object, set[_Change]] = defaultdict(set)
    for timed in problem.timed_literals:
        changes[timed.time].update((kind, a.predicate) for kind, a in changed_by(timed.effect))
    for name, action in domain.actions.items():
        timing, held = action.timing, []
        for part in conjuncts(timing.invariant) if timing else ():
            mentions = [m for m in mentioned_in(part) if m.atom.predicate in changing]
            if mentions and not isinstance(part.body if isinstance(part, Not) else part, Atom):
                return False
            held += mentions
        start = timing.start if timing else action
        points = [((name, "start"), start, read_at_start(action))]
        if timing:
            points.append(((name, "end"), timing.end, read_by(timing.end) + held))
            for whole in instant_actions(timing, problem).values():
                points.append(((name, "whole"), whole, read_at_start(action) + read_by(timing.end)))
        for point, snap, mentions in points:
            changes[point].update((kind, a.predicate) for kind, a in changed_by(*snap.effects))
            in_when = [m for e in snap.effects for m in mentioned_in(e.condition, positive=False)]
            for kind, atom, _ in _contested(snap, mentions + in_when):
                sorter.add(("before", OPPOSITE[kind], atom.predicate), point)
        for kind, atom, _ in _contested(start, held):
            sorter.add((name, "start"), ("after", kind, atom.predicate))
    for maker, made in changes.items():
        for change in made:
            sorter.add(maker, ("before", *change))
            sorter.add(("after", *change), maker)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return not domain.derivations


def _contested(snap: Action, mentions: list[Mention]) -> list[Mention]:
    """Return the mentions that another point could change at the same instant: not its own."""
    own: set[tuple[str, ...]] = set()
    for effect in snap.effects:
        if not effect.is_conditional and not effect.variables:
            assigned = (update.fluent for update in effect.updates if not update.is_additive)
            own.update(atom.words for atom in (*effect.adds, *effect.deletes, *assigned))
    return [mention for mention in mentions if mention.atom.words not in own]
