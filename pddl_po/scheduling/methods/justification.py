"""Justification (Valls, Ballestín and Quintanilla, 2005): push each step as late as it can go.

Decoded in the order of those late starts, a list that shares pools is seldom longer, and often
shorter. This pass runs backward in time, and takes each step to use its variables throughout.
"""

from pddl_po.core.containers import IntList, Reals, reals
from pddl_po.scheduling.decoding.profiles import Profiles
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import (
    AFTER_CHANGES,
    AFTER_READS,
    FLAGS,
    NEVER,
    TOUCH_SIZE,
    VARIABLE,
)


class Justifier:
    def __init__(self, shop: Shop) -> None:
        self.decoder, self.timetable, self.activities = (
            shop.decoder,
            shop.timetable,
            shop.activities,
        )
        self.profiles = Profiles(shop.activities, shop.pools.pools)
        count = self.activities.variable_count
        self.changed, self.read = reals(count), reals(count)  # from the end of the plan
        self.order, self.steps, self.key = IntList(), IntList(), Reals()

    def justify(self) -> bool:
        """Put the decoded list into `order`, unless it has connectors or does not run."""
        size = self.timetable.size
        if size != self.decoder.done.size or self.decoder.failures:
            return False
        self.key.pad(size, 0.0)
        self.steps.size = 0
        for step in range(size - 1, -1, -1):
            self.steps.push(step)
            self.key.data[step] = self.timetable.end.data[step]
        self.sort_steps()
        placed = 0
        while placed < size and self.place(self.steps.data[placed]):
            placed += 1
        for index in range(placed - 1, -1, -1):
            self.remove(self.timetable.operator.data[self.steps.data[index]])
        self.steps.reverse()
        self.sort_steps()
        self.order.size = 0
        for index in range(size):
            self.order.push(self.decoder.done.data[self.steps.data[index]])
        self.timetable.work += self.profiles.work + 20 * size
        self.profiles.work = 0
        return placed == size

    def sort_steps(self) -> None:
        """The largest key comes first. They are nearly in order, which suits insertion sort."""
        for index in range(1, self.steps.size):
            step, hole = self.steps.data[index], index
            while hole and self.key.data[self.steps.data[hole - 1]] < self.key.data[step]:
                self.steps.data[hole] = self.steps.data[hole - 1]
                hole -= 1
            self.steps.data[hole] = step
            self.timetable.work += index - hole

    def place(self, step: int) -> bool:
        operator, touches = self.timetable.operator.data[step], self.activities.touches
        duration, start = self.timetable.end.data[step] - self.timetable.start.data[step], 0.0
        touch = touches.start[operator]
        while touch < touches.start[operator + 1]:
            variable, flags = touches.items[touch + VARIABLE], touches.items[touch + FLAGS]
            start = max(start, self.changed[variable] if flags & AFTER_CHANGES else 0.0)
            start = max(start, self.read[variable] if flags & AFTER_READS else 0.0)
            touch += TOUCH_SIZE
        start = self.profiles.fit(operator, start, duration)
        if start >= NEVER:
            return False
        self.key.data[step] = end = start + duration
        self.profiles.lend(operator, start, end)
        while touch > touches.start[operator]:
            touch -= TOUCH_SIZE
            variable, flags = touches.items[touch + VARIABLE], touches.items[touch + FLAGS]
            if flags & AFTER_READS:
                self.changed[variable] = max(self.changed[variable], end)
            if flags & AFTER_CHANGES:
                self.read[variable] = max(self.read[variable], end)
        return True

    def remove(self, operator: int) -> None:
        self.profiles.take_back(operator)
        touch = self.activities.touches.start[operator]
        while touch < self.activities.touches.start[operator + 1]:
            variable = self.activities.touches.items[touch + VARIABLE]
            self.changed[variable] = self.read[variable] = 0.0
            touch += TOUCH_SIZE
