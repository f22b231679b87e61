"""The revised simplex method, exact and sparse, for whether `spare + A x >= 0` has an `x >= 0`.

Each row has a slack variable, and at first these are the basis. One row after another, a negative
slack is raised to 0, while no earlier one falls below 0. If one cannot be, its row of the basis'
inverse is the certificate of Farkas' lemma: weights for the rows, whose sum is negative and cannot
grow.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from math import lcm
from random import Random
from typing import TypeAlias

from pddl_po.core.numbers import Number, quotient, simplest
from pddl_po.core.work_meter import WorkMeter

Vector: TypeAlias = "dict[int, Number]"  # sparse: it holds no 0

_ENTRY_WORK = 50
_FRACTION_WORK = 1000


class Simplex:
    """One system of inequalities, solved a pivot at a time so that it can be paused."""

    def __init__(self, rows: Sequence[Vector], spare: Sequence[Number], meter: WorkMeter) -> None:
        self._meter = meter
        self._random = Random(0)
        self._columns: dict[int, Vector] = defaultdict(dict)
        for number, row in enumerate(rows):
            meter.spend(_ENTRY_WORK * len(row))
            for column, entry in row.items():
                self._columns[column][number] = entry
        self._raisers = [[column for column, entry in row.items() if entry > 0] for row in rows]
        self._values = list(spare)  # of the basic variables
        # The basis' inverse, by rows and by columns.
        self._inverse: list[Vector] = [{number: 1} for number in range(len(rows))]
        self._transposed: list[Vector] = [{number: 1} for number in range(len(rows))]

    def certificate(self) -> Generator[None, None, Vector]:
        """Yield after each pivot. Return the weights, of which a solvable system has none."""
        for target, value in enumerate(self._values):
            while value < 0:
                if (column := self._entering(self._inverse[target])) is None:
                    return self._inverse[target]
                self._pivot(column, target)
                value = self._values[target]
                yield
        return {}

    def _entering(self, weights: Vector) -> "Vector | None":
        """Find a column that raises the weighted sum. Chance keeps the method from cycling."""
        self._meter.spend(_ENTRY_WORK * len(weights))
        if (scale := lcm(*[weight.denominator for weight in weights.values()])) > 1:
            weights = {row: w.numerator * scale // w.denominator for row, w in weights.items()}
        for row, weight in weights.items():
            if weight < 0:
                return {row: -1}  # its slack
        for row in self._from_anywhere(list(weights)):
            for number in self._from_anywhere(self._raisers[row]):
                column = self._columns[number]
                self._meter.spend(_ENTRY_WORK * len(column))
                if sum([weights[r] * entry for r, entry in column.items() if r in weights]) > 0:
                    return column
        return None

    def _from_anywhere(self, items: list[int]) -> Iterator[int]:
        start = int(self._random.random() * len(items))
        return (items[index] for index in range(start - len(items), start))

    def _pivot(self, column: Vector, target: int) -> None:
        values, rates = self._values, self._rates(column)
        blocking = [row for row, rate in rates.items() if rate < 0 and row < target]
        steps = {
            row: _divided(values[row], -rates[row])
            for row in (target, *self._from_anywhere(blocking))
        }
        leaving = min(steps, key=steps.__getitem__)
        pivot = -rates.pop(leaving)
        pivot_row = {key: _divided(entry, pivot) for key, entry in self._inverse[leaving].items()}
        is_whole = all(type(n) is int for n in (*pivot_row.values(), *rates.values()))
        work = _ENTRY_WORK if is_whole else _FRACTION_WORK
        # The leaving row is replaced, and a multiple of the new one is added to the others.
        self._inverse[leaving], values[leaving] = {}, 0
        for row, rate in [(leaving, 1), *rates.items()]:
            values[row] = simplest(values[row] + rate * steps[leaving])
            own = self._inverse[row]
            self._meter.spend(work * (2 + len(pivot_row)))
            for key, entry in pivot_row.items():
                if total := own.get(key, 0) + rate * entry:
                    own[key] = self._transposed[key][row] = simplest(total)
                else:
                    del own[key], self._transposed[key][row]

    def _rates(self, column: Vector) -> Vector:
        """Return how fast each basic variable grows with that of a column."""
        self._meter.spend(_ENTRY_WORK * sum(len(self._transposed[key]) for key in column))
        return weighted_sum((entry, self._transposed[key]) for key, entry in column.items())


def weighted_sum(vectors: "Iterable[tuple[Number, Vector]]") -> Vector:
    total: Vector = {}
    for weight, vector in vectors:
        for key, entry in vector.items():
            total[key] = total.get(key, 0) + weight * entry
    return {key: simplest(entry) for key, entry in total.items() if entry}


def _divided(dividend: Number, divisor: Number) -> Number:
    return dividend * divisor if divisor in (1, -1) else quotient(dividend, divisor)
