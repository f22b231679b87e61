"""Give each step the earliest time after those before it that it interferes with, and undo that.

A step that has missed its last window runs all the same, and counts as late.

step s   of operator[s] runs from start[s] to end[s], having waited for the step cause[s], or -1.
         Row s + 1 of `totals` sums up the steps so far: see the fields in codes.py
step of o   costs surcharge[o] beyond the metric, and urgency[o] for each tick until it ends
"""

from pddl_po.core.containers import IntList, Reals, reals
from pddl_po.scheduling.decoding.calendars import Calendars
from pddl_po.scheduling.decoding.profiles import Profiles
from pddl_po.scheduling.decoding.values import Values
from pddl_po.scheduling.decoding.windows import WindowFitter
from pddl_po.scheduling.structure.codes import (
    AFTER_CHANGES,
    AFTER_READS,
    BLOCKED,
    BUSY_TIME,
    FLAGS,
    FROM_END,
    LATENESS,
    MAKESPAN,
    NEVER,
    NEW,
    OVERRUN,
    PLACED,
    SHARED,
    SUM_OF_ENDS,
    TARDINESS,
    TOTAL_COST,
    TOTALS,
    TOUCH_SIZE,
    UNORDERED,
    UNTIL_END,
    UNTIL_JUST_BEFORE,
    VARIABLE,
    WITHOUT_GAP,
)

_MOST_GAPS = 8  # between a step and one that it has waited for
_WORK_PER_STEP, _WORK_PER_FIT = 20, 30


class Timetable:
    def __init__(self, values: Values, profiles: Profiles, gap: float, scale: float) -> None:
        self.values, self.profiles, self.activities = values, profiles, values.activities
        self.touches = self.activities.touches
        self.windows = WindowFitter(values, self.activities)
        self.locks = self.activities.locks
        self.calendars = Calendars(self.activities.variable_count)
        self.scale, self.target = scale, 0.0
        self.surcharge, self.urgency = reals(self.activities.count), reals(self.activities.count)
        self.size = self.room = 0
        self.work = 0
        self.operator, self.cause, self.mark = IntList(), IntList(), IntList()
        self.start, self.end, self.totals = Reals(), Reals(), Reals()
        self.grow()
        self.set_gap(gap)

    def set_gap(self, gap: float) -> None:
        """The timetable must be empty."""
        self.gap = self.windows.gap = self.profiles.gap = self.calendars.gap = gap

    def grow(self) -> None:
        self.room = 2 * self.room + 64
        self.operator.pad(self.room, 0)
        self.cause.pad(self.room, 0)
        self.mark.pad(self.room, 0)
        self.start.pad(self.room, 0.0)
        self.end.pad(self.room, 0.0)
        self.totals.pad(TOTALS * (self.room + 1), 0.0)

    def total(self, field: int) -> float:
        return self.totals.data[TOTALS * self.size + field]

    def total_after(self, steps: int, field: int) -> float:
        return self.totals.data[TOTALS * steps + field]

    def add_to_total(self, field: int, amount: float) -> None:
        self.totals.data[TOTALS * self.size + field] += amount

    def place(self, operator: int) -> int:
        """Add a step whose untimed conditions hold. Return PLACED, BLOCKED, or a false literal."""
        if self.size == self.room:
            self.grow()
        touch_count = self.touches.start[operator + 1] - self.touches.start[operator]
        self.work += _WORK_PER_STEP + touch_count
        self.duration, self.lateness = self.activities.duration[operator], 0.0
        self.wait(operator)
        start = self.fit(operator)
        if start >= NEVER:
            return self.windows.blocker
        is_plain, cost = self.activities.is_plain[operator], self.activities.cost[operator]
        if not is_plain:
            self.work += _WORK_PER_STEP
            cost = self.values.work_out(operator)
            if cost != cost:
                return BLOCKED
        step, end = self.size, start + self.duration
        cost += self.surcharge[operator] + self.urgency[operator] * end
        self.operator.data[step] = operator
        self.start.data[step], self.end.data[step] = start, end
        self.mark.data[step] = self.values.reserve(touch_count)
        self.use_variables(operator, start, end)
        if not is_plain:
            self.values.apply_worked_out(operator)
        if self.has_loans(operator):
            self.profiles.lend(operator, start, end)
        for lock in range(self.locks.start[operator], self.locks.start[operator + 1]):
            self.calendars.book(self.locks.items[lock], step, start, end)
        self.cause.data[step] = self.calendars.cause
        first, last = max(start - self.target, 0.0), max(end - self.target, 0.0)
        overrun = (last - first) * (first + last) / 2
        old, new = TOTALS * step, TOTALS * (step + 1)
        self.totals.data[new + TOTAL_COST] = self.totals.data[old + TOTAL_COST] + cost
        self.totals.data[new + MAKESPAN] = max(self.totals.data[old + MAKESPAN], end)
        self.totals.data[new + LATENESS] = self.totals.data[old + LATENESS] + self.lateness
        self.totals.data[new + TARDINESS] = self.totals.data[old + TARDINESS]
        self.totals.data[new + SUM_OF_ENDS] = self.totals.data[old + SUM_OF_ENDS] + end
        self.totals.data[new + OVERRUN] = self.totals.data[old + OVERRUN] + overrun
        self.totals.data[new + BUSY_TIME] = self.totals.data[old + BUSY_TIME] + self.duration
        self.size += 1
        return PLACED

    def has_loans(self, operator: int) -> bool:
        return self.activities.first_loan[operator] < self.activities.first_loan[operator + 1]

    def wait(self, operator: int) -> None:
        """Find the `least_start` and the `least_end` that the variables allow."""
        self.least_start = latest = self.activities.release[operator]
        self.least_end = 0.0
        cause = -1
        touch, last = self.touches.start[operator], self.touches.start[operator + 1]
        while touch < last:
            variable = self.touches.items[touch + VARIABLE]
            flags = self.touches.items[touch + FLAGS]
            touch += TOUCH_SIZE
            if flags & UNORDERED:
                continue
            time, step = -NEVER, -1
            if flags & AFTER_CHANGES:
                time, step = self.values.changed[variable], self.values.changer[variable]
            if flags & AFTER_READS and self.values.read[variable] > time:
                time, step = self.values.read[variable], self.values.reader[variable]
            if not flags & WITHOUT_GAP:
                time += self.gap
            if flags & FROM_END:
                self.least_end = max(self.least_end, time)
                time -= self.duration
            else:
                self.least_start = max(self.least_start, time)
            if time > latest:
                latest, cause = time, step
        self.calendars.cause = cause

    def fit(self, operator: int) -> float:
        """Return the start, or NEVER. The windows, the pools and the duration must agree on it."""
        is_timed = self.activities.timed.start[operator] < self.activities.timed.start[operator + 1]
        update = self.activities.duration_update[operator]
        start = self.least_start
        self.windows.blocker = BLOCKED
        while start < NEVER:
            if update >= 0:
                self.windows.prepare(operator, start, self.duration)
                if not self.set_duration(update):
                    return NEVER
            before = start if update >= 0 else -1.0
            start = max(start, self.least_end - self.duration)
            for lock in range(self.locks.start[operator], self.locks.start[operator + 1]):
                start = self.calendars.fit(self.locks.items[lock], start, self.duration)
                before = start if before < 0 else before
            if self.has_loans(operator):
                start = self.profiles.fit(operator, start, self.duration)
            before = start if before < 0 else before
            if is_timed and start < NEVER:
                self.work += _WORK_PER_FIT
                self.windows.prepare(operator, start, self.duration)
                start = self.windows.fit(operator, start, self.duration)
                self.windows.set_probes(start, self.duration)
                self.lateness = self.windows.lateness
            if start == before:
                return start
        return NEVER

    def set_duration(self, update: int) -> bool:
        """Evaluate a duration that depends on the state. Return False if it has no fit value."""
        ticks = self.values.evaluate(self.values.amount.data[update]) * self.scale
        if not 0 <= ticks < NEVER / 1000:
            return False
        whole = int(ticks + 0.5)
        self.duration = max(whole, 1) if ticks > 0 else 0
        return True

    def use_variables(self, operator: int, start: float, end: float) -> None:
        """Note until when a step uses its variables, and apply its unconditional effects."""
        touch, last = self.touches.start[operator], self.touches.start[operator + 1]
        while touch < last:
            variable = self.touches.items[touch + VARIABLE]
            flags = self.touches.items[touch + FLAGS]
            new = self.touches.items[touch + NEW]
            touch += TOUCH_SIZE
            time = end if flags & UNTIL_END else start
            if flags & UNTIL_JUST_BEFORE:
                time -= self.gap
            if flags & UNORDERED and new >= 0:
                continue
            self.values.save(variable)
            if flags & AFTER_CHANGES and time >= self.values.read[variable]:
                self.values.read[variable], self.values.reader[variable] = time, self.size
            if flags & AFTER_READS:
                if new >= 0:
                    self.values.value[variable] = new
                elif self.values.moment[variable] == SHARED:
                    self.values.value[variable] = self.values.value_at(variable, time)
                if time >= self.values.changed[variable]:
                    self.values.changed[variable], self.values.changer[variable] = time, self.size

    def undo(self, size: int) -> None:
        """Keep only so many steps."""
        if size >= self.size:
            return
        self.values.undo(self.mark.data[size])
        self.calendars.cancel(size)
        while self.profiles.width and self.size > size:
            self.size -= 1
            if self.has_loans(self.operator.data[self.size]):
                self.profiles.take_back(self.operator.data[self.size])
        self.size = size

    def cause_of(self, step: int) -> int:
        """Return the step that it waited for, or -1. For a pool, guess one that has just ended."""
        operator, start = self.operator.data[step], self.start.data[step]
        cause = self.cause.data[step]
        if self.has_loans(operator) and (cause < 0 or self.end.data[cause] + self.gap < start):
            for earlier in range(step - 1, -1, -1):
                if start - _MOST_GAPS * self.gap <= self.end.data[earlier] <= start:
                    return earlier
        return cause

    def take_work(self) -> int:
        work = self.work + self.profiles.work + self.calendars.work
        self.work = self.profiles.work = self.calendars.work = 0
        return work

    def steps(self) -> list[tuple[int, float, float]]:
        return [
            (self.operator.data[step], self.start.data[step], self.end.data[step])
            for step in range(self.size)
        ]
