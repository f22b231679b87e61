"""Trace a goal that the mutexes rule out to a step whose needs are never true together."""

from itertools import combinations

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.task.ground_model import GroundModel

_MOST_OPERATORS = 2000


def nearest_clash(goal: int, model: GroundModel, mutexes: Mutexes) -> tuple[int, int, int] | None:
    """Return the operator and its two literals, each of which can be true by itself."""
    adders, seen, tried = model.adders(), {goal}, 0
    for literal in (pending := [goal]):
        for operator in adders.row(literal):
            needs = model.pre.row(operator)
            unreached = [need for need in needs if mutexes.excludes(need, need)]
            for first, second in () if unreached else combinations(needs, 2):
                if mutexes.excludes(first, second):
                    return operator, first, second
            pending += [need for need in unreached if need not in seen]
            seen.update(unreached)
            if (tried := tried + 1) > _MOST_OPERATORS:
                return None
    return None
