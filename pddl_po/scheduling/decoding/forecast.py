"""Guess early that a changed list will score too badly, by comparing it with the one it came from.

After the last change both have the same entries. If a stretch of those starts no sooner than
before, the rest seldom does. So most changes are given up after a few steps, however long the list.

place p of the old list   started at start[p]. Up to there the ends summed up to ends[p], and the
                          score, but for the makespan, to score[p]. The later steps end by later[p]
"""

from pddl_po.core.containers import IntList, Reals
from pddl_po.scheduling.structure.codes import NEVER

_NOISE = 50  # gaps by which a step may move without meaning anything


class Forecast:
    def __init__(self, stretch: int) -> None:
        self.stretch = stretch
        self.order = IntList()
        self.start, self.ends, self.score, self.later = Reals(), Reals(), Reals(), Reals()
        self.final_score = self.noise = 0.0

    def resize(self, order: IntList, gap: float) -> None:
        """The caller then fills in the places."""
        self.order.assign(order)
        self.noise = _NOISE * gap
        self.start.pad(order.size, 0.0)
        self.ends.pad(order.size, 0.0)
        self.score.pad(order.size, 0.0)
        self.later.pad(order.size, 0.0)

    def begin(self, order: IntList) -> int:
        """Return the place from which a list is like the old one."""
        self.offset, place = self.order.size - order.size, order.size
        while (
            place > 0
            and place + self.offset > 0
            and order.data[place - 1] == self.order.data[place - 1 + self.offset]
        ):
            place -= 1
        self.count, self.delay = 0, NEVER
        return place

    def ends_stretch(self, place: int, start: float) -> bool:
        """Take in the start of an entry. Then `delay` is the least one of the stretch."""
        if self.count == self.stretch:
            self.count, self.delay = 0, NEVER
        self.count += 1
        self.delay = min(self.delay, start - self.start.data[place + self.offset])
        return self.count == self.stretch and self.delay >= -self.noise

    def is_unchanged(self, place: int, score: float, ends: float) -> bool:
        old = place + self.offset
        return ends == self.ends.data[old] and score == self.score.data[old] and self.delay == 0

    def score_after(self, place: int, score: float) -> float:
        return score + self.final_score - self.score.data[place + self.offset]

    def makespan_after(self, place: int, makespan: float) -> float:
        return max(makespan, self.later.data[place + self.offset] + max(self.delay, 0.0))
