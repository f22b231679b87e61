"""Growing containers of machine numbers, for compiled modules.

Compiled, nothing checks an index, a negative index does not wrap, and `//` truncates. Hot loops
read the arrays directly. Every array has one spare cell, so that none is empty.
"""

from array import array
from collections.abc import Iterable

from pddl_po.core.errors import LimitError

MAX_LENGTH = 1 << 30
LOW_BITS = 0xFFFFFFFF
CODE_BITS = 0x7FFFFFFF
NO_CELLS = array("i", [0])


def _indexable(length: int) -> int:
    if length > MAX_LENGTH:
        raise LimitError("a table has outgrown its 32-bit indices")
    return length


def ints(length: int, value: int = 0) -> "array[int]":
    return array("i", [value]) * (_indexable(length) + 1)


def longs(length: int, value: int = 0) -> "array[int]":
    return array("q", [value]) * (length + 1)


def reals(length: int, value: float = 0.0) -> "array[float]":
    return array("d", [value]) * (length + 1)


def words(length: int) -> "array[int]":
    """Return unsigned 64-bit words, for sets of bits."""
    return array("Q", [0]) * (length + 1)


def extended(cells: "array[int]") -> "array[int]":
    """Return a longer array: the same one if possible, as a copy would take fresh pages."""
    more = bytes(4 * (_indexable(len(cells)) // (2 if len(cells) < 1 << 16 else 4) + 8))
    try:
        cells.frombytes(more)
    except BufferError:  # a loop still has a view of it
        cells = cells + array("i", more)
    return cells


def grown(old: "array[int]", length: int) -> "array[int]":
    new = ints(length + (length >> 1) + 8)
    for index in range(min(len(old), length)):
        new[index] = old[index]
    return new


def grown_words(old: "array[int]", length: int) -> "array[int]":
    new = words(_indexable(length + (length >> 1)))
    for index in range(len(old)):
        new[index] = old[index]
    return new


class IntList:
    """A list: data[:size]."""

    def __init__(self, values: Iterable[int] = ()) -> None:
        self.data = ints(8)
        self.size = 0
        for value in values:
            self.push(value)

    def push(self, value: int) -> None:
        if self.size == len(self.data):
            self.grow()
        self.data[self.size] = value
        self.size += 1

    def grow(self) -> None:
        cells = getattr(self.data, "base", self.data)  # compiled, `data` is a view
        self.data = NO_CELLS
        try:
            cells = extended(cells)
        finally:
            self.data = cells

    def pop(self) -> int:
        self.size -= 1
        return self.data[self.size]

    def pad(self, size: int, value: int) -> None:
        while self.size < size:
            self.push(value)

    def assign(self, other: "IntList") -> None:
        while len(self.data) < other.size:
            self.grow()
        for index in range(other.size):
            self.data[index] = other.data[index]
        self.size = other.size

    def insert(self, place: int, value: int) -> None:
        self.push(value)
        for index in range(self.size - 1, place, -1):
            self.data[index] = self.data[index - 1]
        self.data[place] = value

    def delete(self, place: int) -> int:
        value = self.data[place]
        self.size -= 1
        for index in range(place, self.size):
            self.data[index] = self.data[index + 1]
        return value

    def remove(self, value: int) -> None:
        """It must be in the list."""
        place = 0
        while self.data[place] != value:
            place += 1
        self.delete(place)

    def reverse(self) -> None:
        for index in range(self.size // 2):
            other = self.size - 1 - index
            self.data[index], self.data[other] = self.data[other], self.data[index]

    def contains(self, value: int) -> bool:
        for index in range(self.size):
            if self.data[index] == value:
                return True
        return False

    def at(self, index: int) -> int:
        return self.data[index]

    def to_list(self) -> list[int]:
        return [self.data[index] for index in range(self.size)]


class Reals:
    """A list of doubles: data[:size]."""

    def __init__(self) -> None:
        self.data = array("d", [0.0]) * 8
        self.size = 0

    def push(self, value: float) -> None:
        if self.size == len(self.data):
            old = self.data
            self.data = array("d", [0.0]) * (2 * self.size)
            for index in range(self.size):
                self.data[index] = old[index]
        self.data[self.size] = value
        self.size += 1

    def pad(self, size: int, value: float) -> None:
        while self.size < size:
            self.push(value)


class Rows:
    """A list of lists: row r is items[start[r]:start[r + 1]].

    What has been pushed since the last row was closed is the open row.
    """

    def __init__(self) -> None:
        self.start = ints(8)
        self.items = ints(8)
        self.count = 0
        self.size = 0

    def push(self, value: int) -> None:
        if self.size == len(self.items):
            self.grow()
        self.items[self.size] = value
        self.size += 1

    def grow(self) -> None:
        cells = getattr(self.items, "base", self.items)
        self.items = NO_CELLS
        try:
            cells = extended(cells)
        finally:
            self.items = cells

    def push_row(self, rows: "Rows", row: int) -> None:
        """Push all of a row, which may be one of our own."""
        begin = rows.start[row]
        length = rows.start[row + 1] - begin
        while self.size + length > len(self.items):
            self.grow()
        size = self.size
        for index in range(length):
            self.items[size + index] = rows.items[begin + index]
        self.size = size + length

    def close(self) -> int:
        """End the open row, and return its number."""
        self.count += 1
        if self.count == len(self.start):
            self.start = grown(self.start, self.count)
        self.start[self.count] = self.size
        return self.count - 1

    def clear(self) -> None:
        self.count = 0
        self.size = 0

    def discard(self) -> None:
        self.size = self.start[self.count]

    def add_list(self, values: IntList) -> int:
        for index in range(values.size):
            self.push(values.data[index])
        return self.close()

    def append(self, values: Iterable[int]) -> int:
        for value in values:
            self.push(value)
        return self.close()

    def length(self, row: int) -> int:
        return self.start[row + 1] - self.start[row]

    def contains(self, row: int, value: int) -> bool:
        for index in range(self.start[row], self.start[row + 1]):
            if self.items[index] == value:
                return True
        return False

    def row(self, row: int) -> list[int]:
        return [self.items[index] for index in range(self.start[row], self.start[row + 1])]

    def transposed(self, count: int) -> "Rows":
        """Return, for each value below `count`, the rows that hold it."""
        result = Rows()
        result.count = count
        result.size = self.start[self.count]
        result.start = ints(count + 2)
        result.items = ints(result.size)
        for index in range(result.size):
            result.start[self.items[index] + 2] += 1
        for value in range(count):
            result.start[value + 2] += result.start[value + 1]
        for row in range(self.count):
            for index in range(self.start[row], self.start[row + 1]):
                cursor = self.items[index] + 1
                result.items[result.start[cursor]] = row
                result.start[cursor] += 1
        return result


def places_by_value(values: IntList, count: int) -> Rows:
    """Return, for each value below `count`, the places in the list that hold it."""
    rows = Rows()
    for place in range(values.size):
        rows.push(values.data[place])
        rows.close()
    return rows.transposed(count)


class TupleTable(Rows):
    """Rows without duplicates, hashed with linear probing.

    Under `mask`, a slot holds a row + 1, or 0. Its other bits are those of the row's hash code, so
    that most other rows are passed over unread.
    """

    def __init__(self) -> None:
        Rows.__init__(self)
        self.mask = 63
        self.slots = ints(self.mask)

    def find(self) -> int:
        """Discard the open row, and return the number of its twin, or -1."""
        begin = self.start[self.count]
        slot = self.slot_of(begin, self.size, self.code_of(begin, self.size))
        self.size = begin
        return (self.slots[slot] & self.mask) - 1

    def intern(self) -> int:
        """Keep the open row unless it has a twin, and return the number of either."""
        begin = self.start[self.count]
        code = self.code_of(begin, self.size)
        slot = self.slot_of(begin, self.size, code)
        if self.slots[slot]:
            self.size = begin
            return (self.slots[slot] & self.mask) - 1
        self.slots[slot] = (code & ~self.mask) | (self.close() + 1)
        if self.count * 2 > self.mask:
            self.rehash(self.mask * 4 + 3 if self.mask < 1 << 20 else self.mask * 2 + 1)
        return self.count - 1

    def rehash(self, mask: int) -> None:
        self.slots = ints(mask)
        self.mask = mask
        for row in range(self.count):
            code = self.code_of(self.start[row], self.start[row + 1])
            slot = code & mask
            while self.slots[slot]:
                slot = (slot + 1) & mask
            self.slots[slot] = (code & ~mask) | (row + 1)

    def add(self, values: Iterable[int]) -> int:
        for value in values:
            self.push(value)
        return self.intern()

    def number_of(self, values: Iterable[int]) -> int:
        for value in values:
            self.push(value)
        return self.find()

    def code_of(self, begin: int, end: int) -> int:
        code = 17
        for index in range(begin, end):
            code = (((code ^ self.items[index]) & LOW_BITS) * 1_540_483_477) & LOW_BITS
            code ^= code >> 15
        return (((code * 1_540_483_477) >> 13) ^ code) & CODE_BITS

    def slot_of(self, begin: int, end: int, code: int) -> int:
        slot = code & self.mask
        while self.slots[slot]:
            row = (self.slots[slot] & self.mask) - 1
            if self.slots[slot] ^ code <= self.mask and self.is_twin(row, begin, end):
                break
            slot = (slot + 1) & self.mask
        return slot

    def is_twin(self, row: int, begin: int, end: int) -> bool:
        shift = self.start[row] - begin
        if self.start[row + 1] - shift != end:
            return False
        for index in range(begin, end):
            if self.items[index] != self.items[index + shift]:
                return False
        return True


class Heap:
    """A binary min-heap of values under 64-bit keys. Ties go to the smallest value."""

    def __init__(self) -> None:
        self.keys = longs(64)
        self.values = ints(64)
        self.size = 0

    def push(self, key: int, value: int) -> None:
        if self.size == len(self.keys):
            self.values = grown(self.values, self.size)
            keys = self.keys
            self.keys = longs(len(self.values) - 1)
            for index in range(self.size):
                self.keys[index] = keys[index]
        hole = self.size
        self.size += 1
        while hole:
            parent = (hole - 1) >> 1
            if not self.precedes(key, value, parent):
                break
            self.keys[hole] = self.keys[parent]
            self.values[hole] = self.values[parent]
            hole = parent
        self.keys[hole] = key
        self.values[hole] = value

    def push_real(self, key: float, value: int) -> None:
        self.push(int(min(key, 1e18)), value)

    def pop(self) -> int:
        first = self.values[0]
        self.size -= 1
        key = self.keys[self.size]
        value = self.values[self.size]
        hole = 0
        while 2 * hole + 1 < self.size:
            child = 2 * hole + 1
            if child + 1 < self.size and self.precedes(
                self.keys[child + 1], self.values[child + 1], child
            ):
                child += 1
            if self.precedes(key, value, child):
                break
            self.keys[hole] = self.keys[child]
            self.values[hole] = self.values[child]
            hole = child
        self.keys[hole] = key
        self.values[hole] = value
        return first

    def precedes(self, key: int, value: int, place: int) -> bool:
        return key < self.keys[place] or (key == self.keys[place] and value < self.values[place])
