"""The paper's search strategies. None prunes or removes duplicates beyond what its name says.

Each returns a solution, or None when it has run out. Depth is counted in steps.
"""

from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any

from pddl_po.plan_space.tree import N, Traversal

_Path = tuple[tuple[int, int], ...]  # at each plan, the child that was taken, and how many it has

_MAX_REMEMBERED_PATHS = 200_000


def breadth_first(search: Traversal[N], limit: int | None) -> N | None:
    queue = deque([search.tree.root])
    while queue:
        plan = queue.popleft()
        if search.visit(plan):
            return plan
        for child in search.children(plan, limit):
            # A refinement that adds no step stays on this level.
            if child.length == plan.length:
                queue.appendleft(child)
            else:
                queue.append(child)
    return None


def _bounded(search: Traversal[N], limit: int, breadth: int | None = None) -> tuple[N | None, bool]:
    """Search depth-first. Also tell whether `breadth` left any child out."""
    stack = [search.tree.root]
    was_narrowed = False
    while stack:
        plan = stack.pop()
        if search.visit(plan):
            return plan, was_narrowed
        children = search.ordered_children(plan, limit)
        was_narrowed |= breadth is not None and len(children) > breadth
        stack += reversed(children[:breadth])
    return None, was_narrowed


def _deepening(
    search: Traversal[N], limit: int | None, attempt: Callable[[int], N | None]
) -> N | None:
    for depth in count() if limit is None else range(limit + 1):
        search.was_cut = False
        if (plan := attempt(depth)) is not None or not search.was_cut:
            return plan
    return None


def iterative_deepening(search: Traversal[N], limit: int | None) -> N | None:
    return _deepening(search, limit, lambda depth: _bounded(search, depth)[0])


def depth_first(search: Traversal[N], limit: int | None) -> N | None:
    if limit is None:
        return _deepening(search, None, lambda depth: depth_first(search, 2 * depth))
    return _bounded(search, limit)[0]


def iterative_broadening(search: Traversal[N], limit: int | None) -> N | None:
    if limit is None:
        return _deepening(search, None, lambda depth: iterative_broadening(search, 2 * depth))
    for breadth in count(1):
        plan, was_narrowed = _bounded(search, limit, breadth)
        if plan is not None or not was_narrowed:
            break
    return plan


def iterative_sampling(search: Traversal[N], limit: int | None) -> N | None:
    """Follow random paths from the root. Under min-goals, take only children with fewest goals."""
    finished: dict[_Path, set[int]] = {}
    for probe in count():
        plan, depth = search.tree.root, probe.bit_length() * 2 if limit is None else limit
        path: list[tuple[int, int]] = []
        while not search.visit(plan):
            children = search.children(plan, depth)
            if search.min_goals:
                preferred = with_fewest_goals(children)
                search.was_cut |= len(preferred) < len(children)
                children = preferred
            if not children:
                break
            path.append((search.random.randrange(len(children)), len(children)))
            plan = children[path[-1][0]]
        else:
            return plan
        # Without a limit, a path that was cut short will be longer next time.
        is_final = limit is not None or (plan.length < depth and not search.tree.reuses_steps)
        if is_final and search.tree.is_fixed and _is_last_leaf(tuple(path), finished):
            break
    return None


def with_fewest_goals(plans: list[N]) -> list[N]:
    fewest = min((plan.goal_count for plan in plans), default=0)
    return [plan for plan in plans if plan.goal_count == fewest]


def _is_last_leaf(path: _Path, finished: dict[_Path, set[int]]) -> bool:
    """Tell whether sampling has now seen every leaf, so that it can stop. This steers no choice.

    `finished` has, for the path to each plan, the children below which all has been seen.
    """
    if len(finished) > _MAX_REMEMBERED_PATHS:
        return False
    for depth in reversed(range(len(path))):
        choice, choices = path[depth]
        seen = finished.setdefault(path[:depth], set())
        seen.add(choice)
        if len(seen) < choices:
            return False
    return True


def best_first(search: Traversal[N], limit: int | None, rank: Callable[[N], Any]) -> N | None:
    """Visit the plan of lowest rank first, the newest among equals. Rank None is a dead end."""
    queue: list[tuple[Any, int, N]] = [(None, 0, search.tree.root)]
    ages = count(-1, -1)
    while queue:
        plan = heappop(queue)[2]
        if search.visit(plan):
            return plan
        for child in search.children(plan, limit):
            search.budget.check()
            if (key := rank(child)) is not None:
                heappush(queue, (key, next(ages), child))
    return None


STRATEGIES: dict[str, Callable[[Traversal[Any], int | None], Any]] = {
    "breadth-first": breadth_first,
    "depth-first": depth_first,
    "iterative-deepening": iterative_deepening,
    "iterative-sampling": iterative_sampling,
    "iterative-broadening": iterative_broadening,
}
