"""Expand the search trees of several planners, a depth at a time."""

from collections.abc import Sequence
from time import perf_counter

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.plan_space.goal_selection import GoalOrder
from pddl_po.plan_space.operator_library import OperatorLibrary
from pddl_po.plan_space.partial_plan import PartialPlan
from pddl_po.plan_space.planners import PLANNERS
from pddl_po.task.operators import Task


class ExpandedTree:
    """A search tree by depth: `levels[d]` has plans, and `parents[d]` their parents' indices."""

    def __init__(self, backend: str, library: OperatorLibrary, select_goal: GoalOrder) -> None:
        self._tree = PLANNERS[backend].tree(library, select_goal)
        self.levels: list[list[PartialPlan]] = [[self._tree.root]]
        self.parents: list[list[int]] = [[-1]]
        self.solutions = [int(self._tree.root.is_solution)]
        self._seconds = [0.0]

    def deepen(self, budget: Budget) -> None:
        started = perf_counter()
        level, parents, solutions = [], [], 0
        for place, plan in enumerate(self.levels[-1]):
            if not plan.is_solution:
                budget.expanded += 1
                for child in self._tree.children(plan):
                    budget.count_nodes(1)
                    solutions += child.is_solution
                    level.append(child)
                    parents.append(place)
        self.levels.append(level)
        self.parents.append(parents)
        self.solutions.append(solutions)
        self._seconds.append(perf_counter() - started)

    def cut_to(self, depth: int) -> None:
        for per_depth in (self.levels, self.parents, self.solutions, self._seconds):
            del per_depth[depth + 1 :]

    @property
    def plans_per_depth(self) -> list[int]:
        return [len(level) for level in self.levels]

    @property
    def solution_density(self) -> float:
        return sum(self.solutions) / sum(self.plans_per_depth)

    @property
    def seconds_per_plan(self) -> float:
        return sum(self._seconds) / sum(self.plans_per_depth)


def expand_trees(
    task: Task, backends: Sequence[str], select_goal: GoalOrder, depth: int, budget: Budget
) -> tuple[dict[str, ExpandedTree], str | None]:
    """Return trees of equal depth, and, if a limit kept them short of `depth`, which one."""
    library = OperatorLibrary(task)
    trees = {backend: ExpandedTree(backend, library, select_goal) for backend in backends}
    for finished in range(depth):
        try:
            budget.check()
            for tree in trees.values():
                tree.deepen(budget)
        except (LimitError, MemoryError) as error:
            error.__traceback__ = None
            for tree in trees.values():
                tree.cut_to(finished)
            return trees, f"{str(error) or 'memory ran out'}; depth {finished} was finished"
    return trees, None
