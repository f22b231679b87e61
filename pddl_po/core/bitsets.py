"""Sets of small numbers, as the bits of a Python int."""

from collections.abc import Iterable, Iterator

# For compiled code, which packs sets into machine words. Each user's .pxd gives them a C type.
BITS = 31  # that a signed int holds
ONE = 1  # as a 64-bit word, to be shifted


def bitset(numbers: Iterable[int]) -> int:
    bits = 0
    for number in numbers:
        bits |= 1 << number
    return bits


def members(bits: int) -> Iterator[int]:
    """Yield the numbers in a set, smallest first."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
