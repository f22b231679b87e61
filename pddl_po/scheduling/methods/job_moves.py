"""The random changes to a list that move whole jobs, and the means to edit a list.

Each turns `order` into a neighbour, or returns False. None needs to keep the list feasible, as the
decoder lets an entry wait. Two entries are *rivals* if their masks of shared variables overlap.
`places` and `other_places` are those of some entries, and `carried` entries are to be put back.
"""

from pddl_po.core.containers import IntList, longs
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.scheduling.methods.priorities import Priorities
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import NEVER, TOUCH_SIZE

_MASK_BITS = 61
_TOURNAMENT = 4


class JobMoves:
    def __init__(self, shop: Shop, priorities: Priorities) -> None:
        self.decoder, self.modes = shop.decoder, shop.modes
        self.recipes, self.first_recipe = shop.recipes, shop.first_recipe
        self.usual_recipe, self.way_out = shop.usual_recipe, shop.way_out
        self.due, self.is_waived_if_late = priorities.job_due, priorities.is_waived_if_late
        self.loss, self.job_count = priorities.loss, len(shop.jobs)
        self.random = RandomGenerator(0)
        self.mask = longs(self.modes.count, -1)
        self.order, self.moved_job = IntList(), -1
        self.places, self.other_places, self.carried = IntList(), IntList(), IntList()

    def job_at(self, place: int) -> int:
        return self.modes.owner[self.order.data[place]]

    def resource_at(self, place: int) -> int:
        return self.modes.resource.data[self.order.data[place]]

    def mask_of(self, mode: int) -> int:
        if self.mask[mode] < 0:
            activities, operator = self.modes.activities, self.modes.example(mode)
            self.mask[mode], one = 0, 1
            touch = activities.touches.start[operator]
            while touch < activities.touches.start[operator + 1]:
                if self.modes.ownership.owner[activities.touches.items[touch]] < 0:
                    self.mask[mode] |= one << activities.touches.items[touch] % _MASK_BITS
                touch += TOUCH_SIZE
            for loan in range(activities.first_loan[operator], activities.first_loan[operator + 1]):
                self.mask[mode] |= one << _MASK_BITS - activities.pool.data[loan] % _MASK_BITS
        return self.mask[mode]

    def distance(self, most: int) -> int:
        """Return a number from 1 to about `most`. Each doubling of it is less likely."""
        limit = 1
        while limit < most and self.random.below(4):
            limit *= 2
        return 1 + self.random.below(min(limit, max(most, 1)))

    def nearby(self, place: int) -> int:
        other = place + self.distance(self.order.size) * (2 * self.random.below(2) - 1)
        return other if 0 <= other < self.order.size else self.random.below(self.order.size)

    def any_mode(self, stage: int) -> int:
        siblings = self.modes.siblings
        return siblings.items[siblings.start[stage] + self.random.below(siblings.length(stage))]

    def mode_on(self, stage: int, resource: int, otherwise: int) -> int:
        siblings, count = self.modes.siblings, 0
        for index in range(siblings.start[stage], siblings.start[stage + 1]):
            if self.modes.resource.data[siblings.items[index]] == resource:
                count += 1
                otherwise = siblings.items[index] if self.random.below(count) == 0 else otherwise
        return otherwise

    def moved_to(self, mode: int, resource: int) -> int:
        if self.modes.resource.data[mode] == resource:
            return mode
        return self.mode_on(self.modes.stage.data[mode], resource, mode)

    def swap(self, place: int, other: int) -> bool:
        """Two entries trade their places, and their resources where they can."""
        first, second = self.order.data[place], self.order.data[other]
        self.order.data[place] = self.moved_to(second, self.modes.resource.data[first])
        self.order.data[other] = self.moved_to(first, self.modes.resource.data[second])
        if self.modes.owner[first] == self.modes.owner[second]:
            return False
        return self.mask_of(first) & self.mask_of(self.order.data[place]) != 0

    def find_job(self, job: int, places: IntList) -> None:
        places.size = 0
        for place in range(self.order.size):
            if self.modes.owner[self.order.data[place]] == job:
                places.push(place)

    def remove_places(self) -> None:
        while self.places.size:
            self.order.delete(self.places.pop())

    def take_out(self, job: int) -> None:
        self.find_job(job, self.places)
        self.carried.size = 0
        for index in range(self.places.size):
            self.carried.push(self.order.data[self.places.data[index]])
        self.remove_places()

    def put_beside(self, anchor: int, shares_resources: bool) -> None:
        """Insert the `carried` entries just before or after those of the job at a place."""
        self.other_places.size = 0
        if anchor < self.order.size and self.job_at(anchor) >= 0 and self.random.below(4):
            self.find_job(self.job_at(anchor), self.other_places)
        else:
            self.other_places.push(anchor)
        side = self.random.below(2)
        for index in range(self.carried.size - 1, -1, -1):
            place = self.other_places.data[index * self.other_places.size // self.carried.size]
            mode = self.carried.data[index]
            if shares_resources and place < self.order.size:
                mode = self.moved_to(mode, self.resource_at(place))
            self.order.insert(min(place + side, self.order.size), mode)

    def move_job(self, place: int) -> bool:
        self.take_out(self.job_at(place))
        if self.order.size:
            self.put_beside(self.nearby(min(place, self.order.size - 1)), self.random.below(2) == 0)
        return self.order.size > 0

    def swap_jobs(self, place: int, other: int) -> bool:
        job, other_job = self.job_at(place), self.job_at(other)
        if other_job < 0 or other_job == job:
            return False
        self.find_job(job, self.places)
        self.find_job(other_job, self.other_places)
        if self.places.size != self.other_places.size:
            return False
        trades = self.random.below(3) > 0
        if trades and self.first_recipe.data[job + 1] - self.first_recipe.data[job] > 1:
            resource = self.resource_at(self.places.data[0])
            self.rework(job, self.places, self.resource_at(self.other_places.data[0]))
            self.rework(other_job, self.other_places, resource)
            trades = False
        for index in range(self.places.size):
            place, other = self.places.data[index], self.other_places.data[index]
            if trades:
                self.swap(place, other)
            else:
                mode = self.order.data[place]
                self.order.data[place] = self.order.data[other]
                self.order.data[other] = mode
        return True

    def rework(self, job: int, places: IntList, resource: int) -> None:
        """Give a job a recipe that begins on a resource, if it has one of the same length."""
        recipe = self.recipe_on(job, resource)
        if self.recipes.length(recipe) == places.size:
            self.carry(recipe, resource, places)
            for index in range(places.size):
                self.order.data[places.data[index]] = self.carried.data[index]

    def any_recipe(self, job: int) -> int:
        first = self.first_recipe.data[job]
        return first + self.random.below(self.first_recipe.data[job + 1] - first)

    def recipe_on(self, job: int, resource: int) -> int:
        first, recipe = self.first_recipe.data[job], self.any_recipe(job)
        for _ in range(self.first_recipe.data[job + 1] - first):
            if self.recipes.length(recipe):
                if self.mode_on(self.recipes.items[self.recipes.start[recipe]], resource, -1) >= 0:
                    break
            recipe = recipe + 1 if recipe + 1 < self.first_recipe.data[job + 1] else first
        return recipe

    def carry(self, recipe: int, resource: int, places: IntList) -> None:
        """Choose modes for a recipe: those that stand at the places, or else on the resource."""
        self.carried.size = 0
        for index in range(self.recipes.start[recipe], self.recipes.start[recipe + 1]):
            stage = self.recipes.items[index]
            mode = self.any_mode(stage)
            for place in range(places.size):
                if self.modes.stage.data[self.order.data[places.data[place]]] == stage:
                    mode = self.order.data[places.data[place]]
            self.carried.push(self.moved_to(mode, resource) if resource >= 0 else mode)

    def change_recipe(self, place: int) -> bool:
        job = self.random.below(self.job_count)
        if place >= 0 and not self.is_optional(job):
            job = self.job_at(place)
        if job < 0 or self.first_recipe.data[job + 1] - self.first_recipe.data[job] < 2:
            return False
        self.find_job(job, self.places)
        if self.places.size and self.random.below(2):
            self.carry(self.any_recipe(job), -1, self.places)
            self.replace_places()
        else:
            place = self.places.data[0] if self.places.size else -1
            self.remove_places()
            self.insert_job(job, place)
        return True

    def replace_places(self) -> None:
        self.other_places.assign(self.places)
        self.remove_places()
        for index in range(self.carried.size - 1, -1, -1):
            rank = index * self.other_places.size // self.carried.size
            self.order.insert(self.other_places.data[rank] - rank, self.carried.data[index])

    def insert_job(self, job: int, near: int) -> None:
        anchor, resource = 0, -1
        if self.order.size:
            is_near = 0 <= near < self.order.size and self.random.below(2)
            anchor = self.nearby(near) if is_near else self.random.below(self.order.size)
            resource = self.resource_at(anchor) if self.random.below(4) else -1
        self.places.size = 0
        self.carry(self.recipe_on(job, resource), resource, self.places)
        self.put_beside(anchor, False)

    def exchange(self, place: int) -> bool:
        """Give the places of one job to another that has been left out."""
        job, old = self.random.below(self.job_count), self.job_at(place)
        if self.way_out.data[job] >= 0 and self.way_out.data[old] >= 0:
            return self.exchange_waived(job, place)
        if not self.is_optional(job) or not self.is_optional(old):
            return False
        self.find_job(job, self.places)
        if self.places.size:
            return False
        self.carry(
            self.recipe_on(job, self.resource_at(place)), self.resource_at(place), self.places
        )
        self.find_job(old, self.places)
        self.replace_places()
        return True

    def exchange_waived(self, job: int, place: int) -> bool:
        old, resource = self.job_at(place), self.resource_at(place)
        if not self.is_waived(job) or self.is_waived(old):
            return False
        self.take_out(job)
        self.carry(self.recipe_on(job, resource), resource, self.places)
        self.find_job(old, self.places)
        self.replace_places()
        self.waive(old)
        return True

    def is_waived(self, job: int) -> bool:
        recipe = self.way_out.data[job]
        if recipe < 0:
            return False
        self.find_job(job, self.places)
        for index in range(self.places.size):
            stage = self.modes.stage.data[self.order.data[self.places.data[index]]]
            if not self.recipes.contains(recipe, stage):
                return False
        return True

    def waive(self, job: int) -> None:
        """Append the way out of a job that has been taken out."""
        recipe = self.way_out.data[job]
        for index in range(self.recipes.start[recipe], self.recipes.start[recipe + 1]):
            self.order.push(self.any_mode(self.recipes.items[index]))

    def meet_due_date(self) -> bool:
        """Put a job that is late, or left out, where it is on time. Another may make way."""
        job = self.late_job() if self.decoder.forecast.order.size == self.order.size else -1
        if job < 0:
            return False
        start, anchor = self.decoder.forecast.start, 0
        while anchor + 1 < self.order.size and start.data[anchor + 1] <= self.due[job]:
            anchor += 1
        anchor = max(anchor + 1 - self.distance(anchor), 0)
        self.moved_job = job
        is_waived = self.is_waived(job)
        self.take_out(job)
        if is_waived:
            self.carry(self.usual_recipe.data[job], -1, self.places)
        elif not self.carried.size:
            self.carry(self.recipe_on(job, -1), -1, self.places)
        self.put_beside(min(anchor, self.order.size), self.random.below(2) == 0)
        if self.random.below(3):
            self.postpone(self.least_loss_before(min(anchor, self.order.size - 1), job))
        return True

    def late_job(self) -> int:
        for _ in range(_TOURNAMENT):
            job = self.random.below(self.job_count)
            if self.due[job] < NEVER:
                self.find_job(job, self.places)
                last = self.places.data[self.places.size - 1] if self.places.size else -1
                if last < 0 or self.is_late_at(last) or self.is_waived(job):
                    return job
        return -1

    def is_late_at(self, place: int) -> bool:
        stage = self.modes.stage.data[self.order.data[place]]
        return self.decoder.forecast.start.data[place] > self.decoder.due[stage]

    def least_loss_before(self, place: int, otherwise_than: int) -> int:
        chosen, least = -1, NEVER
        for _ in range(_TOURNAMENT if place >= 0 else 0):
            job = self.job_at(max(place + 1 - self.distance(place + 1), 0))
            if 0 <= job != otherwise_than and self.loss[job] < least:
                chosen, least = job, self.loss[job]
        return chosen

    def postpone(self, job: int) -> None:
        """Move a job to the end; or leave it out, if it may be."""
        if job >= 0:
            self.take_out(job)
            if self.is_waived_if_late[job]:
                self.waive(job)
                return
            for index in range(0 if self.is_optional(job) else self.carried.size):
                self.order.push(self.carried.data[index])

    def is_optional(self, job: int) -> bool:
        return self.recipes.length(self.first_recipe.data[job]) == 0
