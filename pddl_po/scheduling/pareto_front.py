"""Dominance pruning: drop a state if another has the same atoms and as much of everything.

After Torralba and Hoffmann, "Simulation-based admissible dominance pruning" (2015). More is only
taken to be better, so a search that runs out under it proves nothing.

A *consumable* is a resource such as a battery's charge. Its level is the slack of one constraint.
"""

from pddl_po.core.containers import IntList, Reals, TupleTable
from pddl_po.state_space.searches.state_registry import StateRegistry


class ParetoFront:
    """The nodes that no earlier one with the same atoms dominates, numbered as they come.

    latest[k]   the newest node whose atoms are row k of `keys`
    rival[n]    the next older node with the same atoms, or -1
    worth[n]    less is better. `levels` has its level of each consumable, where more is better
    """

    def __init__(self, registry: StateRegistry, consumables: IntList) -> None:
        self.registry = registry
        self.consumables = consumables
        self.keys = TupleTable()
        self.latest = IntList()
        self.rival = IntList()
        self.worth = Reals()
        self.levels = Reals()

    def admits(self, state: int, worth: float) -> bool:
        """Load a state, and add it as a node unless another dominates it."""
        registry = self.registry
        registry.load(state)
        for word in range(registry.atom_words):
            self.keys.push(registry.packed[word])
        key = self.keys.intern()
        self.latest.pad(key + 1, -1)
        node = self.worth.size
        self.worth.push(worth)
        for consumable in range(self.consumables.size):
            self.levels.push(self.level(consumable))
        other = self.latest.data[key]
        while other >= 0:
            if self.dominates(other, node):
                self.worth.size -= 1
                self.levels.size -= self.consumables.size
                return False
            other = self.rival.data[other]
        self.rival.push(self.latest.data[key])
        self.latest.data[key] = node
        return True

    def level(self, consumable: int) -> float:
        assert self.registry.state.numbers is not None
        return self.registry.state.numbers.slack[self.consumables.data[consumable]]

    def dominates(self, node: int, other: int) -> bool:
        size = self.consumables.size
        for consumable in range(size):
            if (
                self.levels.data[node * size + consumable]
                < self.levels.data[other * size + consumable]
            ):
                return False
        return self.worth.data[node] <= self.worth.data[other]
