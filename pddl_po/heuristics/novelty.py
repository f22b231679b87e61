"""Novelty: the size of the smallest set of a state's atoms that no earlier state had.

It is judged among the states of one partition, such as those with equal estimates, as in Lipovetzky
and Geffner, "Best-first width search" (2017). It ranks states, but estimates no distance.
"""

from array import array

from pddl_po.core.bitsets import ONE
from pddl_po.core.containers import IntList, words
from pddl_po.task import literals
from pddl_po.task.state import State

NOT_NOVEL = 3
MAX_WORDS_PER_TABLE = 1 << 16
MAX_WORDS = 1 << 22


class Novelty:
    """tables[partition] has a row of bits for the atoms seen, then one for those seen with each.

    Once the memory for pairs runs out, later partitions have only the first row.
    """

    def __init__(self, atoms: int) -> None:
        self.atoms = atoms
        self.width = (atoms + 63) >> 6
        self.true_bits = words(self.width)
        self.true_atoms = IntList()
        self.tables: dict[int, array[int]] = {}
        self.words_used = 0

    def measure(self, state: State, partition: int) -> int:
        """Return 1, 2 or NOT_NOVEL, and remember the state."""
        self.read(state)
        table = self.table_of(partition)
        novelty = NOT_NOVEL
        self.work = 0
        if len(table) > self.width + 1:
            self.work = self.true_atoms.size * self.width // 2
            for index in range(self.true_atoms.size):
                if self.merge_into(table, self.true_atoms.data[index] + 1):
                    novelty = 2
        return 1 if self.merge_into(table, 0) else novelty

    def read(self, state: State) -> None:
        self.true_atoms.size = 0
        for word in range(self.width):
            self.true_bits[word] = 0
        for atom in range(self.atoms):
            if state.holds[literals.positive(atom)]:
                self.true_bits[atom >> 6] |= ONE << (atom & 63)
                self.true_atoms.push(atom)

    def table_of(self, partition: int) -> "array[int]":
        if partition not in self.tables:
            size = (self.atoms + 1) * self.width
            if size > MAX_WORDS_PER_TABLE or self.words_used + size > MAX_WORDS:
                size = self.width
            self.words_used += size
            self.tables[partition] = words(size)
        return self.tables[partition]

    def merge_into(self, table: "array[int]", row: int) -> bool:
        """Add the true atoms to a row, and tell whether any of them is new there."""
        begin = row * self.width
        fresh = 0
        for word in range(self.width):
            fresh |= self.true_bits[word] & ~table[begin + word]
            table[begin + word] |= self.true_bits[word]
        return fresh != 0
