"""The random changes to a list that simulated annealing tries, and where it tries them.

To add a kind, give it a number below, a method, and a line in `rearrange`.
"""

from pddl_po.core.containers import IntList
from pddl_po.scheduling.methods.job_moves import JobMoves
from pddl_po.scheduling.methods.priorities import Priorities
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import LATENESS, MAKESPAN, NEVER, TARDINESS, TOTALS

SHIFT, OVERTAKE, CHANGE_MODE, SWAP, FOLLOW, SHIFT_RUN, REFILL = range(7)
MOVE_JOB, SWAP_JOBS, CHANGE_RECIPE, EXCHANGE, MEET_DUE_DATE = range(7, 12)
PLAIN_KINDS = 12
KINDS = 3 * PLAIN_KINDS
_MOST_SIBLINGS = 12  # among which the decoder is left to choose
_TOURNAMENT = 4
_NEAR = 10


class Neighbours(JobMoves):
    """`critical` are the places on one critical path. Each had to wait for the place `blocker`."""

    def __init__(self, shop: Shop, priorities: Priorities) -> None:
        super().__init__(shop, priorities)
        self.timetable = shop.timetable
        self.before, self.critical, self.blocker = IntList(), IntList(), IntList()
        self.stay = self.cursor = 0
        self.has_refills = max(shop.modes.refills) >= 0
        self.focus = 0.0  # the share of the changes that aim at the critical path

    def change(self, kind: int) -> bool:
        """Each kind comes in three forms, which leave more and more modes to the decoder."""
        self.before.assign(self.order)
        if not self.rearrange(kind % PLAIN_KINDS):
            return False
        return kind < PLAIN_KINDS or self.open_modes(kind >= 2 * PLAIN_KINDS)

    def open_modes(self, of_all: bool) -> bool:
        """Open those of the job that has moved, or of all in a stretch from where the list differs.

        That stretch also loses its refills, as the decoder puts in those that are needed.
        """
        first, count = 0, 0
        while (
            first < min(self.order.size, self.before.size)
            and self.order.data[first] == self.before.data[first]
        ):
            first += 1
        last = (
            min(first + 2 * self.distance(self.order.size), self.order.size)
            if of_all
            else self.order.size
        )
        for place in range(first, last):
            mode = self.order.data[place]
            if of_all or self.modes.owner[mode] == self.moved_job:
                if 1 < self.modes.siblings.length(self.modes.stage.data[mode]) <= _MOST_SIBLINGS:
                    self.order.data[place] = ~mode
                    count += 1
        for place in range(last - 1, first - 1 if of_all else last, -1):
            if self.order.data[place] >= 0 and self.job_at(place) < 0:
                self.order.delete(place)
                count += 1
        return count > 0

    def rearrange(self, kind: int) -> bool:
        place = self.next_place()
        self.moved_job = self.job_at(place) if place >= 0 else -1
        if kind == CHANGE_RECIPE:
            return self.change_recipe(place)
        if self.order.size < 2:
            return False
        if kind == MEET_DUE_DATE:
            return self.meet_due_date()
        if kind == OVERTAKE:
            return self.overtake()
        if kind == REFILL:
            return self.change_refill(place)
        if kind == SHIFT:
            return self.shift(place, self.past_rivals(place))
        if kind == CHANGE_MODE:
            return self.change_mode(place)
        if kind == SWAP:
            return self.swap(place, self.nearby(place))
        if kind == SHIFT_RUN:
            return self.shift_run(place)
        if self.job_at(place) < 0:
            return False
        if kind == FOLLOW:
            return self.follow(place)
        if kind == MOVE_JOB:
            return self.move_job(place)
        if kind == SWAP_JOBS:
            return self.swap_jobs(place, self.nearby(place))
        return self.exchange(place)

    def next_place(self) -> int:
        """Changes stay near a `cursor` for a while, as the decoder is quickest where it was."""
        if not self.order.size:
            return -1
        self.stay -= 1
        if self.stay <= 0:
            self.stay, self.cursor = 1 + self.order.size // 12, self.random.below(self.order.size)
            if self.critical.size and self.random.fraction() < self.focus:
                most = self.distance(self.critical.size) if self.is_late else self.critical.size
                self.cursor = self.critical.data[self.random.below(min(most, self.critical.size))]
        if self.critical.size and self.random.fraction() < self.focus:
            return self.critical.data[self.critical_near_cursor()]
        return (self.cursor + _NEAR * self.order.size - self.random.below(_NEAR)) % self.order.size

    def critical_near_cursor(self) -> int:
        index = 0
        while index + 1 < self.critical.size and self.critical.data[index] > self.cursor:
            index += 1
        return (index + self.random.below(3)) % self.critical.size

    def note_critical_path(self) -> None:
        """Follow the decoded list back from a late step, or else from its last."""
        self.critical.size = self.blocker.size = 0
        totals, step, count = self.timetable.totals, -1, 0
        self.is_late = self.timetable.total(LATENESS) + self.timetable.total(TARDINESS) > 0
        for index in range(self.timetable.size):
            if self.is_late:
                old, new = TOTALS * index, TOTALS * (index + 1)
                was = totals.data[old + LATENESS] + totals.data[old + TARDINESS]
                is_cause = totals.data[new + LATENESS] + totals.data[new + TARDINESS] > was
            else:
                is_cause = self.timetable.end.data[index] == self.timetable.total(MAKESPAN)
            if is_cause:
                count += 1
                step = index if self.random.below(count) == 0 else step
        place = self.decoder.position_of(step)
        while step >= 0:
            step = self.timetable.cause_of(step)
            before = self.decoder.position_of(step) if step >= 0 else -1
            if before != place and place < self.decoder.done.size:
                self.critical.push(place)
                self.blocker.push(before)
            place = before

    def past_rivals(self, place: int) -> int:
        """Return the place of a rival, some rivals away."""
        mask, job = self.mask_of(self.order.data[place]), self.job_at(place)
        direction, count = 2 * self.random.below(2) - 1, self.distance(self.job_count)
        found, other = place, place + direction
        while count and 0 <= other < self.order.size:
            if mask & self.mask_of(self.order.data[other]) and self.job_at(other) != job:
                found, count = other, count - 1
            other += direction
        return found

    def shift(self, place: int, target: int) -> bool:
        """An entry takes along those of its job that it would pass."""
        job, direction = self.job_at(place), 1 if target > place else -1
        self.carried.size, free = 0, place
        for distance in range(abs(target - place) + 1):
            mode = self.order.data[place + direction * distance]
            if not distance or (job >= 0 and self.modes.owner[mode] == job):
                self.carried.push(mode)
            else:
                self.order.data[free] = mode
                free += direction
        for index in range(self.carried.size):
            self.order.data[free + direction * index] = self.carried.data[index]
        return free != place

    def overtake(self) -> bool:
        if not self.critical.size:
            return False
        index = self.critical_near_cursor()
        place, blocker = self.critical.data[index], self.blocker.data[index]
        if blocker < 0 or self.job_at(place) == self.job_at(blocker):
            return False
        return self.shift(place, blocker) if self.random.below(2) else self.shift(blocker, place)

    def change_mode(self, place: int) -> bool:
        mode = self.any_mode(self.modes.stage.data[self.order.data[place]])
        if mode == self.order.data[place]:
            return False
        self.order.data[place] = mode
        if self.random.below(2):
            self.shift(place, self.past_rivals(place))
        return True

    def follow(self, place: int) -> bool:
        """Put an entry next to one from which its set-up or its place is soon reached."""
        best, best_mode, least = -1, -1, NEVER
        for _ in range(_TOURNAMENT):
            other = (
                self.nearby(place) if self.random.below(2) else self.random.below(self.order.size)
            )
            before = self.order.data[other]
            mode = self.moved_to(self.order.data[place], self.modes.resource.data[before])
            if other != place and 0 <= self.modes.place.data[mode] == self.modes.place.data[before]:
                price = self.modes.link(self.modes.departure.data[before], mode)
                if price < least:
                    best, best_mode, least = other, mode, price
        if best < 0:
            return False
        self.order.data[place] = best_mode
        side = self.random.below(2)
        self.shift(place, best + side - (best > place))
        return True

    def shift_run(self, place: int) -> bool:
        """Move some entries that follow each other on a resource, perhaps in reverse."""
        resource, count = self.resource_at(place), 1 + self.distance(self.job_count // 2)
        self.places.size = self.carried.size = 0
        for other in range(place, self.order.size):
            if self.resource_at(other) == resource and self.places.size < count:
                self.places.push(other)
                self.carried.push(self.order.data[other])
        has_place = self.modes.place.data[self.order.data[place]] >= 0
        if self.places.size < 2 or not (self.has_refills or has_place):
            return False
        if self.random.below(2) == 0:
            return self.reassign_run()
        if self.random.below(3) == 0:
            for index in range(self.places.size):
                self.order.data[self.places.data[index]] = self.carried.data[
                    self.places.size - 1 - index
                ]
            return True
        self.remove_places()
        target = self.nearby(place) if self.order.size else 0
        for index in range(self.carried.size):
            self.order.insert(target + index, self.carried.data[index])
        return True

    def reassign_run(self) -> bool:
        """Move those at the `places` that share the first one's set-up to another resource."""
        first = self.carried.data[0]
        mode = self.any_mode(self.modes.stage.data[first])
        resource, old = self.modes.resource.data[mode], self.modes.resource.data[first]
        if resource == old:
            return False
        last = self.places.data[self.places.size - 1]
        trades = self.random.below(2)
        for place in range(self.places.data[0], last + 1):
            mode = self.order.data[place]
            if self.modes.resource.data[mode] == old:
                self.order.data[place] = self.moved_to(mode, resource)
            elif trades and self.modes.resource.data[mode] == resource:
                self.order.data[place] = self.moved_to(mode, old)
        return True

    def change_refill(self, place: int) -> bool:
        """Drop the next refill, or move it, or make one more."""
        while place < self.order.size and self.job_at(place) >= 0:
            place += 1
        if place == self.order.size:
            return False
        stage, action = self.modes.stage.data[self.order.data[place]], self.random.below(4)
        if action:
            self.order.delete(place)
        if action != 1:
            self.order.insert(self.nearby(min(place, self.order.size - 1)), self.any_mode(stage))
        return True
