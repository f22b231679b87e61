"""Choose patterns: keep those that add something to the ones before.

After Seipp, "Pattern selection for optimal classical planning with saturated cost partitioning"
(2019). Its restarts run side by side here: each has its own remaining costs. The candidates come
from its list of all small patterns, and from refinement.py.
"""

from array import array
from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush

from pddl_po.abstractions import MAX_DISTANCE
from pddl_po.abstractions.projection import Projection
from pddl_po.abstractions.variables import Variables

_RESTARTS = 2
_MOST_STATES = 20_000
_MOST_TRANSITIONS = 200_000
_MOST_CANDIDATES = 200_000

Pattern = tuple[int, ...]


class PatternSelection:
    """Is offered the projections one by one, and accepts those that can use some remaining cost."""

    def __init__(self, costs: "array[int]") -> None:
        self._remaining = [array("i", costs) for _ in range(_RESTARTS)]
        self.chosen: list[int] = []  # the numbers of the accepted ones in the heuristic

    def accepts(self, projection: Projection) -> bool:
        left = next(filter(projection.compute_distances, self._remaining), None)
        if left is not None:
            projection.saturate(left, MAX_DISTANCE)
        return left is not None


def small_projections(variables: Variables) -> Iterator[Projection]:
    for pattern in _connected_patterns(variables):
        if (projection := Projection(variables, pattern)).build(_MOST_TRANSITIONS):
            yield projection


def _connected_patterns(variables: Variables) -> Iterator[Pattern]:
    """Start from each goal. Add a predecessor, or another goal that the pattern bears on."""
    predecessors = cache(lambda variable: frozenset(variables.predecessors(variable)))
    goals = sorted(variables.variables_in(variables.goal, 0))
    queue: list[tuple[int, int, Pattern]] = sorted((1, variables.size[g], (g,)) for g in goals)
    seen: set[Pattern] = set()
    while queue:
        length, size, pattern = heappop(queue)
        yield pattern
        if len(seen) > _MOST_CANDIDATES:
            continue
        others = {other for variable in pattern for other in predecessors(variable)}
        others.update(goal for goal in goals if not predecessors(goal).isdisjoint(pattern))
        variables.meter.spend(100 * len(goals) + 600 * len(others))
        for other in others.difference(pattern):
            larger, larger_size = tuple(sorted((*pattern, other))), size * variables.size[other]
            if larger not in seen and larger_size <= _MOST_STATES:
                seen.add(larger)
                heappush(queue, (length + 1, larger_size, larger))
