"""Type-based exploration (Xie, Müller, Holte and Imai, 2014), which leads a search off a plateau.

A node's type is its estimate and its depth. Each type is as likely to be drawn, however many nodes
it has. Of several draws the lowest estimate wins, as a bias towards those pays (Kuroiwa and Beck,
"Biased exploration for satisficing heuristic search", 2022).
"""

from pddl_po.core.containers import IntList, TupleTable
from pddl_po.core.random_generator import RandomGenerator

DRAWS = 8


class TypeBuckets:
    """The bucket of type t is a linked list of places: newest[t], then `older` ones, until -1.

    nodes[p] is the node at place p. `filled` has the types whose buckets are not empty.
    """

    def __init__(self, random: RandomGenerator, draws: int = DRAWS) -> None:
        self.random = random
        self.draws = draws
        self.types = TupleTable()
        self.newest = IntList()
        self.older = IntList()
        self.nodes = IntList()
        self.filled = IntList()
        self.drawn = -1  # an index of `filled`

    def is_empty(self) -> bool:
        return self.filled.size == 0

    def add(self, node: int, estimate: int, depth: int) -> None:
        self.types.push(estimate)
        self.types.push(depth)
        bucket = self.types.intern()
        self.newest.pad(bucket + 1, -1)
        if self.newest.data[bucket] < 0:
            self.filled.push(bucket)
        self.older.push(self.newest.data[bucket])
        self.newest.data[bucket] = self.nodes.size
        self.nodes.push(node)

    def draw(self) -> int:
        """Return the newest node of a random type. It stays until `remove_drawn`."""
        self.drawn = self.random.below(self.filled.size)
        for _ in range(self.draws - 1):
            rival = self.random.below(self.filled.size)
            if self.estimate_at(rival) < self.estimate_at(self.drawn):
                self.drawn = rival
        return self.nodes.data[self.newest.data[self.filled.data[self.drawn]]]

    def estimate_at(self, index: int) -> int:
        return self.types.items[self.types.start[self.filled.data[index]]]

    def remove_drawn(self) -> None:
        bucket = self.filled.data[self.drawn]
        self.newest.data[bucket] = self.older.data[self.newest.data[bucket]]
        if self.newest.data[bucket] < 0:
            self.filled.data[self.drawn] = self.filled.data[self.filled.size - 1]
            self.filled.size -= 1
