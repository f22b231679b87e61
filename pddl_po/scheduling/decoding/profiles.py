"""The levels of the pools over time, as the serial schedule generation scheme keeps them.

segment s   lasts from time[s] until the next one. Its numbers for pool p stand at cell[s] + p
cell c      has a `level`, and so many `takers` that start with its segment
"""

from pddl_po.core.containers import IntList, Reals
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import NEVER
from pddl_po.scheduling.structure.pools import Pool

_TOLERANCE = 1e-10


class Profiles:
    def __init__(self, activities: Activities, pools: list[Pool]) -> None:
        self.first_loan, self.pool = activities.first_loan, activities.pool
        self.taken, self.returned = activities.taken, activities.returned
        self.width = len(pools)
        self.time, self.level, self.cell, self.takers = Reals(), Reals(), IntList(), IntList()
        changes = [dict(pool.levels) for pool in pools]
        levels = [0.0] * len(pools)
        for time in sorted({time for each in changes for time in each}):
            levels = [each.get(time, level) for each, level in zip(changes, levels, strict=True)]
            self.time.push(time)
            self.cell.push(self.level.size)
            for level in levels:
                self.level.push(level)
                self.takers.push(0)
        self.trail = IntList()  # for each `split`: its segment, or minus that if it was not new
        self.room, self.gap = self.time.size, 0.0
        self.work = 0

    def segment(self, time: float) -> int:
        """Most times that are asked for are near the end, so the search gallops back from there."""
        size = 4
        while size < self.time.size and self.time.data[self.time.size - size] > time:
            size *= 4
        size = min(size, self.time.size)
        low = self.time.size - size
        while size > 1:
            half = size >> 1
            low += half if self.time.data[low + half] <= time else 0
            size -= half
        return low

    def fit(self, operator: int, start: float, duration: float) -> float:
        """Return the first start, from this one on, at which an operator's loans fit; or NEVER.

        What another step gives is free only a gap later.
        """
        first, last = self.first_loan[operator], self.first_loan[operator + 1]
        length = duration + self.gap
        for loan in range(first, last):
            if self.taken[loan] > self.returned[loan]:
                start = max(
                    start,
                    self.plenty_from(loan, start) - (length if self.returned[loan] else -self.gap),
                )
        segment = begin = self.segment(start - self.gap)
        while segment < self.time.size and self.time.data[segment] < start + max(length, 1.0):
            time, cell = self.time.data[segment], self.cell.data[segment]
            segment += 1
            for loan in range(first, last):
                own = cell + self.pool.data[loan]
                if self.level.data[own] < self.taken[loan] - _TOLERANCE and self.taken[loan] > 0:
                    start = max(
                        start,
                        self.time.data[segment] + self.gap if segment < self.time.size else NEVER,
                    )
                    break
                if self.gap > 0 and self.takers.data[own] and abs(time - start) < self.gap:
                    start = time + self.gap
        self.work += 20 + 2 * (segment - begin)
        return NEVER if start >= NEVER / 2 else start

    def plenty_from(self, loan: int, start: float) -> float:
        """Return the time from which there is always enough for what a loan does not give back."""
        kept, segment = self.taken[loan] - self.returned[loan] - _TOLERANCE, self.time.size
        while (
            segment and self.level.data[self.cell.data[segment - 1] + self.pool.data[loan]] >= kept
        ):
            segment -= 1
            if not segment or self.time.data[segment] <= start - self.gap:
                return -NEVER
        self.work += self.time.size - segment
        return self.time.data[segment] if segment < self.time.size else NEVER

    def lend(self, operator: int, start: float, end: float) -> None:
        """A step that takes no time still keeps others from taking its share at that instant."""
        started, end = self.split(start), max(end, start + 1.0)
        self.add(operator, started, self.split(end) if self.gives_back(operator) else started, 1)

    def take_back(self, operator: int) -> None:
        """Undo the last `lend`."""
        ended = self.trail.pop()
        started = self.trail.pop() if self.gives_back(operator) else ended
        self.add(operator, abs(started), abs(ended), -1)
        if ended > 0:
            self.join(ended)
        if started > 0 and started != ended:
            self.join(started)

    def gives_back(self, operator: int) -> bool:
        for loan in range(self.first_loan[operator], self.first_loan[operator + 1]):
            if self.returned[loan] != 0:
                return True
        return False

    def add(self, operator: int, started: int, ended: int, sign: int) -> None:
        for loan in range(self.first_loan[operator], self.first_loan[operator + 1]):
            pool, taken = self.pool.data[loan], sign * self.taken[loan]
            self.takers.data[self.cell.data[started] + pool] += sign
            for segment in range(started, ended):
                self.level.data[self.cell.data[segment] + pool] -= taken
            kept = taken - sign * self.returned[loan]
            for segment in range(ended, self.time.size if kept != 0 else 0):
                self.level.data[self.cell.data[segment] + pool] -= kept
            self.work += 4 + (ended if kept == 0 else self.time.size) - started

    def split(self, time: float) -> int:
        """Return the segment that begins at a time."""
        segment = self.segment(time)
        if self.time.data[segment] == time:
            self.trail.push(-segment)
            return segment
        cell = self.width * self.time.size
        if self.time.size == self.room:
            self.grow()
        for pool in range(self.width):
            self.level.data[cell + pool] = self.level.data[self.cell.data[segment] + pool]
            self.takers.data[cell + pool] = 0
        for index in range(self.time.size, segment + 1, -1):
            self.time.data[index] = self.time.data[index - 1]
            self.cell.data[index] = self.cell.data[index - 1]
        self.time.data[segment + 1], self.cell.data[segment + 1] = time, cell
        self.time.size += 1
        self.trail.push(segment + 1)
        self.work += 10 + 2 * self.width + ((self.time.size - segment) >> 1)
        return segment + 1

    def join(self, segment: int) -> None:
        self.time.size -= 1
        for index in range(segment, self.time.size):
            self.time.data[index] = self.time.data[index + 1]
            self.cell.data[index] = self.cell.data[index + 1]

    def grow(self) -> None:
        size = self.time.size
        self.room = 2 * size + 16
        self.time.pad(self.room, 0.0)
        self.cell.pad(self.room, 0)
        self.level.pad(self.width * self.room, 0.0)
        self.takers.pad(self.width * self.room, 0)
        self.time.size = size
