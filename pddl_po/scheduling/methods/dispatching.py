"""Make a first list by a dispatching rule: try the next step of each job, and take the best.

job j   has done depth[j] stages. Its recipes from low[j] up to high[j] begin with those
"""

from array import array

from pddl_po.core.containers import IntList, ints, reals
from pddl_po.scheduling.methods.priorities import Priorities
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import BUSY_TIME, LATENESS, NEVER, TOTAL_COST

_WIDTH = 100  # the most jobs that have not begun, and could, to be compared for one step
_TRIES = 250_000  # for a whole list
_LOOK_BACK = 1000  # in entries, for a job to give up
_DONE = -2


class Dispatcher:
    def __init__(self, shop: Shop, priorities: Priorities) -> None:
        self.decoder, self.modes, self.timetable = shop.decoder, shop.modes, shop.timetable
        self.recipes, self.first_recipe = shop.recipes, shop.first_recipe
        self.usual_recipe, self.price_after = shop.usual_recipe, priorities.price_after
        self.loss, self.way_out = priorities.loss, shop.way_out
        self.is_waived_if_late = priorities.is_waived_if_late
        self.count = len(shop.jobs)
        self.depth, self.low, self.high = ints(self.count), ints(self.count), ints(self.count)
        self.is_optional = array("i", [job.is_optional for job in shop.jobs])
        self.begun, self.unbegun, self.order = IntList(), IntList(), IntList()
        self.redone, self.takes_late_prizes = IntList(), False
        # The ranks do not say which job is nearest, so more are compared where there are places.
        tries = max(_TRIES, shop.activities.count) if shop.has_places else 0
        self.full_width = max(tries // shop.size, _WIDTH)
        self.time_weight = shop.activities.time_weight
        self.find_least_durations()

    def find_least_durations(self) -> None:
        """What a variant takes beyond that of its mode is set-up or travel too."""
        variants, duration = self.modes.variants, self.modes.activities.duration
        self.least_duration = reals(self.modes.count, NEVER)
        for mode in range(self.modes.count):
            for index in range(variants.start[mode], variants.start[mode + 1]):
                if duration[variants.items[index]] < self.least_duration[mode]:
                    self.least_duration[mode] = duration[variants.items[index]]

    def run(
        self,
        ranks: "array[float]",
        rank_ticks: float,
        set_up_weight: float,
        by_price: bool,
        most_begun: int,
    ) -> None:
        """Leave a list in the decoder. The first rank is worth `rank_ticks` over the last.

        The soonest start wins, with its cost if `by_price`. Fewer jobs at once avoid deadlocks.
        """
        self.ranks, self.rank_ticks, self.by_price = ranks, rank_ticks, by_price
        self.set_up_weight = set_up_weight
        self.width = self.full_width if by_price or set_up_weight else _WIDTH
        self.decoder.rewind(0)
        self.begun.size = self.most_at_once = 0
        firsts = []
        for job in range(self.count):
            self.depth[job] = 0
            self.low[job], self.high[job] = (
                self.first_recipe.data[job],
                self.first_recipe.data[job + 1],
            )
            if self.recipes.length(self.usual_recipe.data[job]):
                firsts.append((self.ranks[self.recipes.start[self.usual_recipe.data[job]]], job))
        self.unbegun = IntList([job for _, job in sorted(firsts)])
        while self.take_next(most_begun) or self.take_any():
            self.most_at_once = max(self.most_at_once, self.begun.size)
            self.decoder.spend(self.begun.size)
        self.order.assign(self.decoder.done)
        for job in self.begun.to_list() + self.unbegun.to_list():
            if self.depth[job] or not self.is_optional[job]:
                recipe = self.low[job] if self.depth[job] else self.usual_recipe.data[job]
                for stage in self.recipes.row(recipe)[self.depth[job] :]:
                    self.order.push(self.modes.siblings.items[self.modes.siblings.start[stage]])
        self.decoder.decode(self.order, NEVER)
        self.decoder.note_best()

    def take_next(self, most_begun: int) -> bool:
        self.least, self.chosen_job = NEVER, -1
        for index in range(self.begun.size):
            self.consider(self.begun.data[index])
        width = 0
        if self.begun.size < most_begun or self.chosen_job < 0:
            index = 0
            while index < self.unbegun.size and width < self.width:
                width += self.consider(self.unbegun.data[index])
                index += 1
        if self.chosen_job < 0:
            return False
        self.decoder.append_with_refill(self.chosen_mode)
        self.move_on(self.chosen_job, self.modes.stage.data[self.chosen_mode])
        return True

    def take_any(self) -> bool:
        """A step may need a refill before some of those that are in the list."""
        siblings = self.modes.siblings
        for job in self.begun.to_list() + self.unbegun.to_list():
            recipe = self.low[job] if self.depth[job] else self.usual_recipe.data[job]
            stage = self.recipes.row(recipe)[self.depth[job]]
            for mode in siblings.row(stage) if self.depth[job] or not self.is_optional[job] else ():
                if not self.modes.is_closing[mode] and self.decoder.advance(mode):
                    self.move_on(job, stage)
                    return True
        return False

    def consider(self, job: int) -> bool:
        """Find the best next step of a job, and let it compete. Tell whether there is any."""
        siblings, depth = self.modes.siblings, self.depth[job]
        self.best_price, self.best_mode = NEVER, -1
        may_leave_out = self.is_optional[job] > 0 and not depth and not self.takes_late_prizes
        recipe = self.low[job] + (self.recipes.length(self.low[job]) == depth)
        while recipe < self.high[job]:
            place = self.recipes.start[recipe] + depth
            stage = self.recipes.items[place]
            while recipe < self.high[job] and self.stage_of(recipe, depth) == stage:
                if self.price_after[self.recipes.start[recipe] + depth] < self.price_after[place]:
                    place = self.recipes.start[recipe] + depth
                recipe += 1
            if self.takes_late_prizes and self.way_out.data[job] >= 0 and not depth:
                if stage != self.stage_of(self.usual_recipe.data[job], 0):
                    continue  # which jobs to give up is settled afterwards
            for index in range(siblings.start[stage], siblings.start[stage + 1]):
                self.try_mode(siblings.items[index], place, may_leave_out)
        if self.best_mode >= 0 and self.best_key < self.least:
            self.least, self.chosen_job, self.chosen_mode = self.best_key, job, self.best_mode
        return self.best_mode >= 0

    def stage_of(self, recipe: int, depth: int) -> int:
        is_over = self.recipes.length(recipe) <= depth
        return _DONE if is_over else self.recipes.items[self.recipes.start[recipe] + depth]

    def try_mode(self, mode: int, place: int, may_leave_out: bool) -> None:
        size, steps = self.decoder.done.size, self.timetable.size
        cost, lateness = self.timetable.total(TOTAL_COST), self.timetable.total(LATENESS)
        busy = self.timetable.total(BUSY_TIME)
        if self.modes.is_closing[mode] or not self.decoder.append_with_refill(mode):
            return
        start = end = set_up = 0.0
        if self.timetable.size > steps:
            start = self.timetable.start.data[self.timetable.size - 1]
            end = self.timetable.end.data[self.timetable.size - 1]
            set_up = self.timetable.total(BUSY_TIME) - busy
            set_up -= min(self.least_duration[mode], end - start)
        cost = self.timetable.total(TOTAL_COST) - cost
        lateness = self.timetable.total(LATENESS) - lateness
        self.decoder.rewind(size)
        price = (
            cost + self.time_weight * (end + self.set_up_weight * set_up) + self.price_after[place]
        )
        if lateness > 0:
            price += self.decoder.failure_weight + self.decoder.late_weight * lateness
        if price < self.best_price and not (may_leave_out and lateness > 0):
            self.best_price, self.best_mode = price, mode
            key = start + cost / self.time_weight if self.by_price else start
            self.best_key = key + self.set_up_weight * set_up + self.rank_ticks * self.ranks[place]

    def move_on(self, job: int, stage: int) -> None:
        depth = self.depth[job]
        while self.stage_of(self.low[job], depth) != stage:
            self.low[job] += 1
        while self.stage_of(self.high[job] - 1, depth) != stage:
            self.high[job] -= 1
        self.depth[job] = depth + 1
        if not depth:
            self.unbegun.remove(job)
            self.begun.push(job)
        if self.recipes.length(self.low[job]) == depth + 1:
            self.begun.remove(job)

    def give_up_late_jobs(self) -> None:
        """The rule of Moore and Hodgson (1968), with weights, on the list that has just been made.

        While a step is late, the job before it that loses least by being late goes to the end.
        """
        self.order.assign(self.decoder.done)
        self.decoder.rewind(0)
        self.is_given_up, given_up = ints(self.count), []
        for index in range(self.order.size):
            mode = self.order.data[index]
            if self.modes.owner[mode] >= 0 and self.append_again(mode):
                while self.is_last_late(mode) and self.give_up(self.least_loss()):
                    pass
        for mode in self.order.to_list():
            job = self.modes.owner[mode]
            if job >= 0 and self.is_given_up[job] and not self.is_optional[job]:
                given_up += [] if self.is_waived_if_late[job] else [mode]
        for job in range(self.count):
            if self.is_given_up[job] and self.is_waived_if_late[job]:
                for stage in self.recipes.row(self.way_out.data[job]):
                    given_up.append(self.modes.siblings.items[self.modes.siblings.start[stage]])
        self.decoder.decode(IntList(self.decoder.done.to_list() + given_up), NEVER)
        self.decoder.note_best()

    def append_again(self, mode: int) -> bool:
        """The machine that was best may no longer be."""
        job = self.modes.owner[mode]
        if job >= 0 and self.is_given_up[job]:
            return False
        return self.decoder.advance(self.decoder.best_sibling(mode))

    def is_last_late(self, mode: int) -> bool:
        last, stage = self.decoder.done.size - 1, self.modes.stage.data[mode]
        if last < 0 or self.modes.stage.data[self.decoder.done.data[last]] != stage:
            return False
        return self.decoder.start_of(last) > self.decoder.due[stage]

    def least_loss(self) -> int:
        done, chosen, least = self.decoder.done, -1, NEVER
        for index in range(done.size - 1, max(done.size - _LOOK_BACK, 0) - 1, -1):
            job = self.modes.owner[done.data[index]]
            if job >= 0 and self.loss[job] < least:
                chosen, least = job, self.loss[job]
        return chosen

    def give_up(self, job: int) -> bool:
        if job < 0:
            return False
        self.is_given_up[job], first = 1, 0
        while self.modes.owner[self.decoder.done.data[first]] != job:
            first += 1
        self.redone.assign(self.decoder.done)
        self.decoder.rewind(first)
        for index in range(first, self.redone.size):
            self.append_again(self.redone.data[index])
        self.decoder.spend(self.redone.size)
        return True
