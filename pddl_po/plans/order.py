"""Strict partial orders over 0 .. n-1, with sets as the bits of an int."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from pddl_po.core.bitsets import members
from pddl_po.core.limits import Budget

Pair = tuple[int, int]
Item = TypeVar("Item", bound=Hashable)


class Order:
    """A transitively closed order of which 0, 1, 2, ... is a linearization."""

    def __init__(self, predecessors: Sequence[int]) -> None:
        """Close the relation that gives each element some smaller ones as its predecessors."""
        self.size = len(predecessors)
        self.before: list[int] = []
        self.after = [0] * self.size
        covers: list[list[int]] = []
        for remaining in predecessors:
            closed = 0
            covers.append([])
            while remaining:
                last = remaining.bit_length() - 1
                covers[-1].append(last)
                closed |= self.before[last] | 1 << last
                remaining &= ~closed
            self.before.append(closed)
        for element in reversed(range(self.size)):
            for earlier in covers[element]:
                self.after[earlier] |= self.after[element] | 1 << element

    @classmethod
    def from_pairs(cls, size: int, pairs: Iterable[Pair]) -> "Order":
        predecessors = [0] * size
        for first, second in pairs:
            predecessors[second] |= 1 << first
        return cls(predecessors)

    @classmethod
    def along(cls, sequence: Sequence[int], pairs: Iterable[Pair]) -> "Order":
        """Return a relation as an order over the positions in one of its linearizations."""
        position = {element: index for index, element in enumerate(sequence)}
        return cls.from_pairs(len(sequence), [(position[a], position[b]) for a, b in pairs])

    def restricted_to(self, elements: Sequence[int]) -> "Order":
        """Return the order among some elements, which must be ascending, over their positions."""
        bit = {element: 1 << position for position, element in enumerate(elements)}
        return Order([sum(bit.get(e, 0) for e in members(self.before[kept])) for kept in elements])

    def toggle(self, first: int, second: int) -> None:
        """Leave two neighbours unordered, or undo that."""
        self.before[second] ^= 1 << first
        self.after[first] ^= 1 << second

    def loosen(self, holds_without: Callable[[int, int], bool], budget: Budget) -> None:
        """Drop one pair of neighbours at a time, and put it back unless the order holds without it.

        A pair that is needed stays needed as others go, so each is tried once.
        """
        for second in range(self.size):
            untried = self.before[second]
            while untried:
                budget.check()
                first = untried.bit_length() - 1
                untried ^= 1 << first
                self.toggle(first, second)
                if not holds_without(first, second):
                    self.toggle(first, second)
                    untried &= ~self.before[first]

    def precedes(self, first: int, second: int) -> bool:
        return bool(self.before[second] >> first & 1)

    def earlier(self, element: int) -> int:
        """Return what precedes an element. The element `size` is the goal, which follows all."""
        return self.before[element] if element < self.size else (1 << self.size) - 1

    def is_total(self) -> bool:
        return self.pair_count() * 2 == self.size * (self.size - 1)

    def includes(self, other: "Order") -> bool:
        return not any(b & ~a for a, b in zip(self.before, other.before, strict=True))

    def maximal(self, bits: int) -> Iterator[int]:
        """Yield the elements of a set that precede no other in it, last first."""
        while bits:
            last = bits.bit_length() - 1
            yield last
            bits &= ~(self.before[last] | 1 << last)

    def minimal(self, bits: int) -> Iterator[int]:
        """Yield the elements of a set that follow no other in it, smallest first."""
        while bits:
            first = (bits & -bits).bit_length() - 1
            yield first
            bits &= ~(self.after[first] | 1 << first)

    def reduction(self) -> list[Pair]:
        """Return the transitive reduction: the pairs of neighbours."""
        return [(a, b) for a in range(self.size) for b in self.minimal(self.after[a])]

    def pair_count(self) -> int:
        return sum(bits.bit_count() for bits in self.before)

    def levels(self) -> list[int]:
        """Return, for each element, the length of the longest chain that ends in it."""
        levels: list[int] = []
        for bits in self.before:
            levels.append(1 + max((levels[e] for e in self.maximal(bits)), default=0))
        return levels

    def linearizations(self) -> Iterator[tuple[int, ...]]:
        """Yield all linearizations, in lexicographic order."""
        remaining = (1 << self.size) - 1
        chosen: list[int] = []
        choices = [self.minimal(remaining)]
        if not remaining:
            yield ()
        while choices:
            element = next(choices[-1], None)
            if element is None:
                choices.pop()
                if chosen:
                    remaining |= 1 << chosen.pop()
                continue
            chosen.append(element)
            remaining ^= 1 << element
            if not remaining:
                yield tuple(chosen)
            choices.append(self.minimal(remaining))


def positions_by_item(groups: Iterable[Iterable[Item]]) -> dict[Item, int]:
    """Map each item to the set of the positions of the groups that have it. The default is 0."""
    positions: dict[Item, int] = defaultdict(int)
    for position, group in enumerate(groups):
        for item in group:
            positions[item] |= 1 << position
    return positions


def topological_order(size: int, pairs: Iterable[Pair]) -> list[int]:
    """Sort a relation, the smallest ready element first. Raises graphlib's CycleError."""
    from graphlib import TopologicalSorter
    from heapq import heappop, heappush

    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(size), ()))
    for first, second in pairs:
        sorter.add(second, first)
    sorter.prepare()
    ready: list[int] = []
    sequence = []
    while sorter.is_active():
        for element in sorter.get_ready():
            heappush(ready, element)
        sequence.append(heappop(ready))
        sorter.done(sequence[-1])
    return sequence
