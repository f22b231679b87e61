"""Turn a list of modes into a timed plan, by the task's own semantics, and give it a score.

An entry that cannot run yet waits until it can, so any order of the list has a meaning. One that
is short of an amount gets a refill before it. Only the part after the first change is decoded anew.
An entry ~m stands for whichever sibling of the mode m ends soonest and costs least at its place.

`done` holds the entries that have run, refills too, and `waiting` those that could not. The steps
of done[i] end before step_end[i] of the timetable. Once the meter has passed `stop`, no entry runs.
That soon ends any method, on a task whose connectors take too long to find.
"""

from pddl_po.core.containers import IntList, reals
from pddl_po.core.work_meter import WorkMeter
from pddl_po.scheduling.decoding.enabling import Enabler
from pddl_po.scheduling.decoding.forecast import Forecast
from pddl_po.scheduling.decoding.timetable import Timetable
from pddl_po.scheduling.structure.codes import (
    LATENESS,
    MAKESPAN,
    NEVER,
    OVERRUN,
    SUM_OF_ENDS,
    TARDINESS,
    TICKS_PER_FAILURE,
    TOTAL_COST,
)
from pddl_po.scheduling.structure.modes import Modes

_GOALS = -1  # in place of a mode: the connectors that lead to the goals
_MOST_REFILLS = 6  # in a row
_MOST_REFILL_MODES = 12  # that are tried
_LONGEST_REWIND = 3  # in entries that use the resource
_UNMETERED = 50_000  # the most work that is done before the meter is told


class Decoder:
    """The score adds to the metric's value a weight for each failure, and for each total."""

    def __init__(self, modes: Modes, timetable: Timetable, meter: WorkMeter) -> None:
        self.modes, self.timetable, self.meter = modes, timetable, meter
        self.values, self.activities = timetable.values, modes.activities
        self.enabler = Enabler(modes, timetable)
        self.done, self.step_end, self.waiting = IntList(), IntList(), IntList()
        self.awaited, self.redone = IntList(), IntList()
        self.goals = self.activities.model.goal
        self.failures = self.stop = 0
        self.failure_weight = self.late_weight = self.tardy_weight = 0.0
        self.cost_weight, self.flow_weight, self.overrun_weight = 1.0, 0.0, 0.0
        self.most_tardiness = NEVER  # of one step: beyond that it is better done last
        self.due = reals(self.modes.job.size, NEVER)  # each stage's last start that costs no more
        self.forecast = Forecast(1)
        self.is_monotonic = False  # whether no step lowers the score
        self.best = IntList()
        self.forget_best()

    def forget_best(self) -> None:
        self.best_violation = self.best_value = NEVER

    def note_best(self) -> None:
        """Keep the decoded list if it is nearer to valid, or else has a better value."""
        violation = TICKS_PER_FAILURE * self.failures + self.timetable.total(LATENESS)
        value = self.value()
        if violation < self.best_violation or (
            violation == self.best_violation and value < self.best_value - 1e-13 * abs(value)
        ):
            self.best_violation, self.best_value = violation, value
            self.copy_order(self.best)

    def decode(self, order: IntList, limit: float) -> float:
        """Return the score; or NEVER, with the list unfinished, if it exceeds the limit."""
        return self.decode_up_to(order, limit, order.size)

    def decode_change(self, order: IntList, limit: float) -> float:
        """The same, but give up also if it seems to, or does just what the expected list did."""
        return self.decode_up_to(order, limit, self.forecast.begin(order))

    def decode_up_to(self, order: IntList, limit: float, unchanged: int) -> float:
        kept, most = 0, min(order.size, self.done.size)
        while kept < most and order.data[kept] == self.done.data[kept]:
            kept += 1
        while kept and self.modes.is_closing[order.data[kept - 1]]:
            kept -= 1
        self.rewind(kept)
        self.waiting.size = self.awaited.size = self.failures = 0
        for position in range(kept, order.size):
            mode = order.data[position]
            if mode < 0:
                mode = self.best_sibling(~mode)
            if self.modes.is_closing[mode] or not self.advance(mode):
                if self.modes.owner[mode] >= 0:
                    self.waiting.push(mode)
                    self.awaited.push(self.enabler.awaited_job())
            elif self.waiting.size:
                self.retry_waiting(False)
            elif (position >= unchanged and self.seems_over(position, limit)) or (
                position & 3 == 0 and self.is_monotonic and self.score() > limit
            ):
                self.spend(order.size // 2)
                return NEVER
        self.finish()
        self.spend(order.size // 2)
        return self.score()

    def best_sibling(self, mode: int) -> int:
        siblings, stage, size = self.modes.siblings, self.modes.stage.data[mode], self.done.size
        least, steps = NEVER, self.timetable.size
        for index in range(
            siblings.start[stage], siblings.start[stage + 1] if siblings.length(stage) > 1 else 0
        ):
            if self.append(siblings.items[index]) and self.timetable.size > steps:
                price = self.enabler.last_price()
                if price < least:
                    mode, least = siblings.items[index], price
            self.rewind(size)
        return mode

    def expect(self) -> None:
        """Make the decoded list the one that changes are compared with."""
        forecast, step, later = self.forecast, self.timetable.size, 0.0
        forecast.resize(self.done, self.timetable.gap)
        forecast.order.size = 0 if self.failures else self.done.size
        forecast.final_score = self.score_after(step)
        for place in range(self.done.size - 1, -1, -1):
            while step > self.step_end.data[place]:
                step -= 1
                later = max(later, self.timetable.end.data[step])
            forecast.start.data[place], forecast.later.data[place] = self.start_of(place), later
            forecast.score.data[place] = self.score_after(step)
            forecast.ends.data[place] = self.timetable.total_after(step, SUM_OF_ENDS)
        self.timetable.work += 8 * self.done.size

    def seems_over(self, place: int, limit: float) -> bool:
        if not self.forecast.ends_stretch(place, self.start_of(self.done.size - 1)):
            return False
        score = self.score_after(self.timetable.size)
        if self.forecast.is_unchanged(place, score, self.timetable.total(SUM_OF_ENDS)):
            return True
        makespan = self.forecast.makespan_after(place, self.timetable.total(MAKESPAN))
        return (
            self.forecast.score_after(place, score) + self.activities.time_weight * makespan > limit
        )

    def spend(self, work: int) -> None:
        self.meter.spend(self.timetable.take_work() + work + 20)

    def finish(self) -> None:
        self.retry_waiting(True)
        self.failures = self.waiting.size
        if not self.advance(_GOALS):
            for index in range(self.goals.size):
                self.failures += not self.values.holds(self.goals.data[index])

    def retry_waiting(self, is_last: bool) -> None:
        """Try those that may have waited for an entry since the last try."""
        seen = self.done.size - 1
        while self.waiting.size and (seen < self.done.size or is_last):
            job, index = (
                self.modes.owner[self.done.data[seen]] if 0 <= seen < self.done.size else -1,
                0,
            )
            while index < self.waiting.size:
                mode, awaited = self.waiting.data[index], self.awaited.data[index]
                is_due = is_last or (
                    not self.modes.is_closing[mode] and (awaited < 0 or awaited == job)
                )
                if is_due and self.advance(mode):
                    self.waiting.delete(index)
                    self.awaited.delete(index)
                    continue
                if is_due:
                    self.awaited.data[index] = self.enabler.awaited_job()
                index += 1
            self.timetable.work += 2 * index
            seen += 1
            is_last = is_last and seen < self.done.size

    def rewind(self, size: int) -> None:
        self.done.size = self.step_end.size = size
        self.timetable.undo(self.step_end.data[size - 1] if size else 0)

    def value(self) -> float:
        makespan = self.timetable.total(MAKESPAN)
        return self.timetable.total(TOTAL_COST) + self.activities.time_weight * makespan

    def score(self) -> float:
        score = self.score_after(self.timetable.size) + self.failure_weight * self.failures
        return score + self.activities.time_weight * self.timetable.total(MAKESPAN)

    def score_after(self, steps: int) -> float:
        """Return the part of the score that adds up step by step."""
        score = self.cost_weight * self.timetable.total_after(steps, TOTAL_COST)
        score += self.late_weight * self.timetable.total_after(steps, LATENESS)
        score += self.tardy_weight * self.timetable.total_after(steps, TARDINESS)
        return score + self.guidance(steps)

    def guidance(self, steps: int) -> float:
        """Of two lists with one makespan, the one that works earlier is easier to shorten."""
        guidance = self.flow_weight * self.timetable.total_after(steps, SUM_OF_ENDS)
        return guidance + self.overrun_weight * self.timetable.total_after(steps, OVERRUN)

    def is_valid(self) -> bool:
        return self.failures == 0 and self.timetable.total(LATENESS) == 0

    def copy_order(self, order: IntList) -> None:
        order.assign(self.done)
        for index in range(self.waiting.size):
            order.push(self.waiting.data[index])

    def start_of(self, position: int) -> float:
        step = self.step_end.data[position] - 1
        return self.timetable.start.data[step] if step >= 0 else 0.0

    def by_start(self) -> IntList:
        """Return the decoded list in the order of time."""
        starts = [(self.start_of(position), position) for position in range(self.done.size)]
        self.spend(100 * len(starts))
        order = [self.done.at(position) for _, position in sorted(starts)]
        return IntList(order + self.waiting.to_list())

    def position_of(self, step: int) -> int:
        """Return the place in `done` of the entry that a step serves; its size for the goals."""
        low, high = 0, self.done.size
        while low < high:
            middle = (low + high) >> 1
            if self.step_end.data[middle] <= step:
                low = middle + 1
            else:
                high = middle
        return low

    def advance(self, mode: int) -> bool:
        """Append an entry, even if it needs a refill before some earlier ones."""
        if self.append(mode):
            return True
        stage = self.enabler.shortage
        if stage < 0 or (mode != _GOALS and self.modes.owner[mode] < 0):
            return False
        return self.refill_here(stage, mode) or self.refill_earlier(stage, mode)

    def append_with_refill(self, mode: int) -> bool:
        if self.append(mode):
            return True
        return self.enabler.shortage >= 0 and self.refill_here(self.enabler.shortage, mode)

    def append(self, mode: int) -> bool:
        size = self.timetable.size
        self.enabler.begin()
        if self.timetable.work > _UNMETERED:
            self.spend(0)
        if self.meter.work > self.stop:
            return False
        if not (self.reach_goals() if mode == _GOALS else self.run(mode)):
            self.timetable.undo(size)
            return False
        if mode != _GOALS:
            self.done.push(mode)
            self.step_end.push(self.timetable.size)
        return True

    def run(self, mode: int) -> bool:
        stage = self.modes.stage.data[mode]
        aim = self.modes.aim.data[stage]
        if aim >= 0 and self.values.holds(aim):
            return True
        size, index = self.timetable.size, self.modes.variants.start[mode]
        if self.modes.variants.start[mode + 1] > index + 1:
            value, count = (
                self.value_of(self.modes.place.data[mode]),
                self.value_of(self.modes.counter.data[mode]),
            )
            index = self.modes.variant(mode, value, count)
        if not self.enabler.run(self.modes.variants.items[index], 0):
            return False
        if aim >= 0 and not self.values.holds(aim):
            return False
        if self.timetable.lateness > 0 and self.modes.fallback.data[mode] >= 0:
            self.timetable.undo(size)
            return self.run(self.modes.fallback.data[mode])
        tardiness = self.timetable.start.data[self.timetable.size - 1] - self.due[stage]
        if tardiness > 0 and self.timetable.lateness == 0:
            self.timetable.add_to_total(TARDINESS, min(tardiness, self.most_tardiness))
        return True

    def value_of(self, group: int) -> int:
        return int(self.values.value[group]) if group >= 0 else 0

    def reach_goals(self) -> bool:
        self.timetable.work += self.goals.size
        for _ in range(3):  # as a connector may undo another goal
            is_reached = True
            for index in range(self.goals.size):
                if not self.values.holds(self.goals.data[index]):
                    is_reached = False
                    if not self.enabler.enable(self.goals.data[index], 0):
                        return False
            if is_reached:
                return True
        return False

    def refill_here(self, stage: int, mode: int) -> bool:
        self.redone.size = 0
        return self.refill(stage, mode)

    def refill_earlier(self, stage: int, mode: int) -> bool:
        """The last steps may have gone too far from any place at which to refill."""
        resource = self.modes.resource.data[
            self.modes.siblings.items[self.modes.siblings.start[stage]]
        ]
        self.redone.size = rewinds = 0
        position = self.done.size
        while position and rewinds < _LONGEST_REWIND:
            position -= 1
            if self.modes.stage.data[self.done.data[position]] == stage:
                break
            if self.modes.resource.data[self.done.data[position]] == resource:
                rewinds += 1
                for index in range(self.done.size - 1, position - 1, -1):
                    self.redone.insert(0, self.done.data[index])
                self.rewind(position)
                if self.refill(stage, mode):
                    return True
        self.redo()
        return False

    def refill(self, stage: int, mode: int) -> bool:
        """Append the refill that is best for the entries in `redone` and a mode, and then those."""
        siblings, size = self.modes.siblings, self.done.size
        best, least, first = -1, NEVER, siblings.start[stage]
        for index in range(first, min(siblings.start[stage + 1], first + _MOST_REFILL_MODES)):
            if self.try_refill(siblings.items[index], mode):
                if siblings.length(stage) == 1:
                    return True
                if self.enabler.last_price() < least:
                    best, least = siblings.items[index], self.enabler.last_price()
            self.rewind(size)
        return best >= 0 and self.try_refill(best, mode)

    def try_refill(self, refill: int, mode: int) -> bool:
        size = self.done.size
        for count in range(1, _MOST_REFILLS + 1):
            self.rewind(size + count - 1)
            if not self.append(refill):
                break
            if self.redo() and self.append(mode):
                return True
            if self.enabler.shortage != self.modes.stage.data[refill] or self.is_reset(refill):
                break
        return False

    def is_reset(self, refill: int) -> bool:
        """Tell whether it assigns, so that a second one would add nothing."""
        operator, updates = self.modes.example(refill), self.activities.updates
        for place in range(updates.start[operator], updates.start[operator + 1]):
            if not self.activities.is_additive.data[updates.items[place]]:
                return True
        return False

    def redo(self) -> bool:
        for index in range(self.redone.size):
            if not self.append(self.redone.data[index]):
                return False
        return True
