"""The interface between a search among states and its heuristics."""

from pddl_po.core.containers import IntList
from pddl_po.task.state import State

DEAD_END = -1
MAX_REPEATS = 1_000_000  # of one operator in a relaxed plan


class Heuristic:
    """A subclass, compiled or not, overrides `estimate`, and the rest if it has a use for them.

    Searches number their states from 0, the initial one, whose parent is -1.
    """

    def __init__(self) -> None:
        self.preferred = IntList()  # the operators that the last estimate counted on
        self.repeats = IntList()  # how often it counted on each; empty if always once

    def estimate(self, state: State, number: int, parent: int) -> int:
        """Return the distance to the goal; DEAD_END only if it is proved to be out of reach."""
        raise NotImplementedError

    def aim_at(self, goal: list[int]) -> None:
        """Estimate the way to these literals from now on. Plan improvement needs that."""
        raise NotImplementedError

    def notice(self, state: State, number: int, parent: int) -> None:
        """Hear of a state that a search passes without an estimate. Most heuristics need not."""

    def prefers(self, operator: int) -> bool:
        return self.preferred.contains(operator)
