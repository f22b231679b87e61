"""Exact arithmetic on values that each fit a machine integer.

An even value is the number (value / 2) / scale, which covers nearly all that tasks compute. An odd
one is a place in a table of fractions, whose operations are remembered. Equal numbers are always
equal values, so states can be compared bit by bit.
"""

from pddl_po.core.containers import IntList, TupleTable
from pddl_po.core.numbers import Number, is_too_long, quotient, within_limit
from pddl_po.task.numeric import MULTIPLE, NO_VALUE, PRODUCT, QUOTIENT, SUM, rounded_up

MAX_SCALED = 1 << 29
HUGE = 1e300


def approximately(number: Number) -> float:
    """Return the nearest float that is finite and has the same sign."""
    size = max(min(max(number, -number), HUGE), 1 / HUGE) if number else 0
    return float(size if number > 0 else -size)


class Arithmetic:
    """Any operation on NO_VALUE gives NO_VALUE, and so does division by zero."""

    def __init__(self, scale: int) -> None:
        self.scale = scale
        self.one = 2 * scale
        self.fractions: list[Number] = [0]  # the first place is that of NO_VALUE
        self.floats = [0.0]
        self.places: dict[Number, int] = {}
        self.too_long = IntList([0])
        self.operations = TupleTable()
        self.results = IntList()

    def value_of(self, number: Number) -> int:
        scaled = number * self.scale
        if scaled.denominator == 1 and -MAX_SCALED < scaled < MAX_SCALED:
            return int(2 * scaled)
        place = self.places.setdefault(number, len(self.fractions))
        if place == len(self.fractions):
            self.fractions.append(number)
            self.floats.append(approximately(number))
            self.too_long.push(is_too_long(number))
        return 2 * place + 1

    def exact(self, value: int) -> Number:
        return self.fractions[value >> 1] if value & 1 else quotient(value >> 1, self.scale)

    def approximate(self, value: int) -> float:
        """Return a value as a float, whose sign is exact."""
        if value & 1:
            return self.floats[value >> 1]
        return (value >> 1) / (1.0 * self.scale)

    def is_too_long(self, value: int) -> bool:
        return value & 1 == 1 and self.too_long.data[value >> 1] == 1

    def add(self, left: int, right: int) -> int:
        if not (left | right) & 1:
            result = (left >> 1) + (right >> 1)
            if -MAX_SCALED < result < MAX_SCALED:
                return 2 * result
        return self.by_fractions(SUM, left, right)

    def multiply(self, left: int, right: int) -> int:
        if left == self.one:
            return right
        if not (left | right) & 1:
            result = left >> 1
            result *= right >> 1
            if result % self.scale == 0 and -MAX_SCALED < result // self.scale < MAX_SCALED:
                return 2 * (result // self.scale)
        return self.by_fractions(PRODUCT, left, right)

    def by_fractions(self, operation: int, left: int, right: int) -> int:
        """Work out any kind of operation. `add` and `multiply` first try a quicker way."""
        if left == NO_VALUE or right == NO_VALUE:
            return NO_VALUE
        if right == 0 and operation in (QUOTIENT, MULTIPLE):
            return NO_VALUE
        self.operations.push(operation)
        self.operations.push(left)
        self.operations.push(right)
        row = self.operations.intern()
        if row == self.results.size:
            first, second = self.exact(left), self.exact(right)
            if operation == QUOTIENT:
                result = quotient(first, second)
            elif operation == MULTIPLE:
                result = rounded_up(first, second)
            else:
                result = first + second if operation == SUM else first * second
            self.results.push(self.value_of(within_limit(result, is_interim=True)))
        return self.results.data[row]
