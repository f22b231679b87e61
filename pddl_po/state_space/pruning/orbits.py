"""Orbit search: states that differ only by swaps of identical objects are stored as one.

After Domshlak, Katz and Shleyfman, "Symmetry breaking in deterministic planning as forward search"
(2015). Swapping while that raises a state in a fixed order finds most such states, if not all.
"""

from array import array
from collections.abc import Sequence

from pddl_po.core.bitsets import BITS
from pddl_po.core.containers import IntList, Rows


class Orbits:
    """pairs[s] has the atoms that swap s exchanges, in order. `applied` has the last swaps made."""

    def __init__(self, swaps: Sequence[tuple[dict[int, int], dict[int, int]]]) -> None:
        """Each swap maps the atoms and the operators that it moves."""
        self.pairs = Rows()
        self.twins = [operators for _, operators in swaps]
        for atoms, _ in swaps:
            self.pairs.append(
                [a for pair in sorted(atoms.items()) if pair[0] < pair[1] for a in pair]
            )
        self.applied = IntList()

    def canonicalize(self, words: "array[int]", begin: int) -> None:
        self.applied.size = 0
        before = -1
        while before < self.applied.size:
            before = self.applied.size
            for swap in range(self.pairs.count):
                if self.raises(swap, words, begin):
                    self.apply(swap, words, begin)

    def raises(self, swap: int, words: "array[int]", begin: int) -> bool:
        atoms = self.pairs.items
        for index in range(self.pairs.length(swap) // 2):
            place = self.pairs.start[swap] + 2 * index
            second = bit(words, begin, atoms[place + 1])
            if bit(words, begin, atoms[place]) != second:
                return second == 1
        return False

    def apply(self, swap: int, words: "array[int]", begin: int) -> None:
        self.applied.push(swap)
        for index in range(self.pairs.length(swap) // 2):
            first = self.pairs.items[self.pairs.start[swap] + 2 * index]
            second = self.pairs.items[self.pairs.start[swap] + 2 * index + 1]
            if bit(words, begin, first) != bit(words, begin, second):
                words[begin + first // BITS] ^= 1 << (first % BITS)
                words[begin + second // BITS] ^= 1 << (second % BITS)

    def unswapped(self, operators: list[int]) -> list[int]:
        """Turn steps from the last canonical state into steps from the state that it stood for."""
        for swap in reversed(self.applied.to_list()):
            operators = [self.twins[swap].get(operator, operator) for operator in operators]
        return operators


def bit(words: "array[int]", begin: int, atom: int) -> int:
    return (words[begin + atom // BITS] >> (atom % BITS)) & 1
