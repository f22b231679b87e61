"""Find literals that are out of reach because each needs the next, and the last the first."""

from typing import NamedTuple

from pddl_po.model.formulas import Atom, Fact, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.proofs.reachability.regression import Attempt, Regression, Signed


class Wait(NamedTuple):
    literal: Signed
    attempt: Attempt
    obstacle: Signed


def ring_through(start: Signed, regression: Regression) -> list[Wait]:
    """Return a shortest ring, if there is one.

    A step that uses up what it waits for only passes a thing on. A ring of those, such as the
    places of a van that is nowhere, is as it should be.
    """
    problem = regression.problem
    paths: dict[Signed, list[Wait]] = {start: []}
    for literal in (pending := [start]):
        for attempt in regression.attempts.get(literal, ()):
            if not all(fact[0] in problem.domain.changing for fact, _ in attempt.obstacles):
                continue
            for obstacle in attempt.obstacles:
                if uses_up(attempt.call, obstacle, problem):
                    continue
                path = [*paths[literal], Wait(literal, attempt, obstacle)]
                if obstacle == start:
                    return path
                if obstacle not in paths:
                    paths[obstacle] = path
                    pending.append(obstacle)
    return []


def uses_up(call: Fact, literal: Signed, problem: Problem) -> bool:
    if not call:
        return False
    (fact, positive), action = literal, problem.domain.actions[call[0]]
    binding = {p.name: name for p, name in zip(action.parameters, call[1:], strict=True)}
    undone = (atom for e in action.effects for atom in (e.deletes if positive else e.adds))
    return any(atom.ground(binding) == fact for atom in undone)


def linking_fact(wait: Wait, problem: Problem) -> Fact | None:
    """Return a static precondition of the step that names the objects of both literals."""
    (fact, _), (call, *_), (needed, _) = wait
    if not call or not (objects := {*fact[1:], *needed[1:]}) - set(fact[1:]):
        return None
    action = problem.domain.actions[call[0]]
    binding = {p.name: name for p, name in zip(action.parameters, call[1:], strict=True)}
    needs = (
        part.ground(binding) for part in conjuncts(action.precondition) if isinstance(part, Atom)
    )
    return next((need for need in needs if need in problem.init and objects <= set(need)), None)
