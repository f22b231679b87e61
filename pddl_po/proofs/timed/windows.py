"""The stretches of time in which a condition holds, if only timed literals change it."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End

AT_FIRST = -inf  # what :init has needs no gap before its use


class TimeWindow(NamedTuple):
    opening: End
    closing: End

    @property
    def length(self) -> End:
        is_endless = self.opening == AT_FIRST or self.closing == inf
        return inf if is_endless else self.closing - self.opening


FOR_EVER = [TimeWindow(AT_FIRST, inf)]


def windows_of(holds_at_first: bool, flips: Iterable[tuple[End, bool]]) -> list[TimeWindow]:
    """`flips` tells, in the order of time, whether the condition holds from then on."""
    windows = FOR_EVER * holds_at_first
    for time, holds in flips:
        is_open = bool(windows) and windows[-1].closing == inf
        if holds and not is_open:
            windows.append(TimeWindow(time, inf))
        elif is_open and not holds:
            windows[-1] = TimeWindow(windows[-1].opening, time)
    return windows


def covered(parts: list[list[TimeWindow]], times: int) -> list[TimeWindow]:
    """Return where at least so many of the parts hold: 1 for their union, all for their overlap."""
    edges = [(w.opening, False) for part in parts for w in part]
    edges += [(w.closing, True) for part in parts for w in part if w.closing < inf]
    count, flips = 0, []
    for time, closes in sorted(edges):
        count += -1 if closes else 1
        flips.append((time, count >= times))
    return windows_of(False, flips)
