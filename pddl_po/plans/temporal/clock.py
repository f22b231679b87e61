"""Count time in ticks, as fractions are 20 times slower than whole numbers."""

from collections.abc import Iterable

from pddl_po.core.numbers import Number, common_denominator, quotient

_MAX_SCALE = 10**18


class Clock:
    """The given times are whole numbers of ticks. Others may be fractions: none is rounded."""

    def __init__(self, times: Iterable[Number]) -> None:
        self._scale = common_denominator(times, _MAX_SCALE)
        self._times: dict[Number, Number] = {}

    def ticks(self, time: Number) -> Number:
        return quotient(time.numerator * self._scale, time.denominator)

    def time(self, ticks: Number) -> Number:
        if ticks not in self._times:
            self._times[ticks] = quotient(ticks, self._scale)
        return self._times[ticks]
