"""Fit a step between timed literals: into its next window, or else find how late it is."""

from pddl_po.scheduling.decoding.values import Values
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import (
    AT_END,
    AT_START,
    NEVER,
    NOT_AT_END,
    NOT_AT_START,
    NOT_BETWEEN,
    OVER_ALL,
    UNTIMED,
)
from pddl_po.task import literals


class WindowFitter:
    """`fit` sets `lateness`, or else the `blocker`: a condition that holds at no time."""

    def __init__(self, values: Values, activities: Activities) -> None:
        self.values, self.activities = values, activities
        self.leaves, self.timed = self.activities.leaves, self.activities.timed
        self.gap = self.lateness = 0.0
        self.blocker = -1

    def prepare(self, operator: int, start: float, duration: float) -> None:
        """Have the values read as a step of the operator would at this time."""
        place = self.timed.start[operator]
        while place < self.timed.start[operator + 1]:
            self.values.read_at[self.timed.items[place]] = self.timed.items[place + 1]
            place += 3
        self.set_probes(start, duration)

    def set_probes(self, start: float, duration: float) -> None:
        self.values.probe[AT_START] = self.values.probe[OVER_ALL] = start
        self.values.probe[AT_END] = start + duration

    def fit(self, operator: int, start: float, duration: float) -> float:
        """Return a start that is no earlier, or NEVER. The step fits if that is the same one."""
        self.lateness = 0.0
        first = self.activities.windows.start[operator]
        for place in range(first, self.activities.windows.start[operator + 1]):
            literal = self.activities.windows.items[place]
            time = self.first_start(literal, start, duration)
            if time < NEVER:
                start = time
                continue
            time = self.last_start(literal, start, duration)
            if time <= -NEVER:
                self.blocker = literal
                return NEVER
            self.lateness += start - time
        return self.clear_of_changes(operator, start, duration)

    def latest(self, operator: int, duration: float) -> float:
        """Return the last start that each of its conditions allows by itself, or NEVER."""
        latest, far = NEVER, NEVER / 1000
        self.prepare(operator, 0.0, duration)
        first = self.activities.windows.start[operator]
        for place in range(first, self.activities.windows.start[operator + 1]):
            literal = self.activities.windows.items[place]
            if not self.holds_from(literal, far, duration):
                time = self.last_start(literal, far, duration)
                latest = min(latest, time) if time > -NEVER else latest
        return latest

    def earliest(self, operator: int, duration: float) -> float:
        self.prepare(operator, 0.0, duration)
        start = self.fit(operator, 0.0, duration)
        return start if start < NEVER else 0.0

    def cost_at(self, operator: int, start: float) -> float:
        self.prepare(operator, start, self.activities.duration[operator])
        return self.values.work_out(operator)

    def first_start(self, literal: int, start: float, duration: float) -> float:
        """Return the first start from this one on for which a condition holds, or NEVER."""
        atom = literals.atom(literal)
        while start < NEVER and not self.holds_from(literal, start, duration):
            following = NEVER
            for place in range(self.leaves.start[atom], self.leaves.start[atom + 1]):
                leaf = self.leaves.items[place]
                offset = duration if self.values.read_at[leaf] == AT_END else 0.0
                time = self.next_change(leaf, start + offset)
                following = min(following, time - offset) if time < NEVER else following
            start = following
        return start

    def last_start(self, literal: int, start: float, duration: float) -> float:
        """Return the last start before this one for which a condition holds, or -NEVER."""
        atom = literals.atom(literal)
        while True:
            preceding = -NEVER
            for place in range(self.leaves.start[atom], self.leaves.start[atom + 1]):
                leaf = self.leaves.items[place]
                moment = self.values.read_at[leaf]
                offset = 0.0 if moment == AT_START else duration
                change = self.values.change_after(leaf, start + offset - (moment == OVER_ALL))
                if moment != UNTIMED and change > self.values.first_change[leaf]:
                    time = self.values.change_time[change - 1] - offset
                    preceding = max(preceding, time - (0.0 if moment == OVER_ALL else self.gap))
            start = preceding
            if start <= -NEVER or self.holds_from(literal, start, duration):
                return start

    def holds_from(self, literal: int, start: float, duration: float) -> bool:
        """Tell whether a condition holds whenever a step with this start reads it."""
        atom = literals.atom(literal)
        self.set_probes(start, duration)
        while self.values.holds(literal):
            following = NEVER
            for place in range(self.leaves.start[atom], self.leaves.start[atom + 1]):
                leaf = self.leaves.items[place]
                if self.values.read_at[leaf] == OVER_ALL:
                    following = min(following, self.next_change(leaf, self.values.probe[OVER_ALL]))
            if following >= start + duration:
                return True
            self.values.probe[OVER_ALL] = following
        return False

    def next_change(self, variable: int, time: float) -> float:
        change = self.values.change_after(variable, time)
        is_left = change < self.values.first_change[variable + 1]
        return self.values.change_time[change] if is_left else NEVER

    def clear_of_changes(self, operator: int, start: float, duration: float) -> float:
        """A step keeps a gap from each timed literal that it interferes with."""
        place = self.timed.start[operator]
        while place < self.timed.start[operator + 1]:
            variable, clear = self.timed.items[place], self.timed.items[place + 2]
            if clear & NOT_AT_START:
                time = self.next_change(variable, start - self.gap)
                if time < start + self.gap + (duration if clear & NOT_BETWEEN else 0.0):
                    start = time + self.gap
            if clear & NOT_AT_END:
                time = self.next_change(variable, start + duration - self.gap)
                if time < start + duration + self.gap:
                    start = time + self.gap - duration
            place += 3
        return start
