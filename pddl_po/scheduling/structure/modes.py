"""Group the operators of the jobs into what a candidate's list holds.

A *stage* is what a step does to its job, such as its second operation. A *mode* is one way to do a
stage, such as on one machine. Where travel or set-up is folded into the step, a mode has several
operators, its *variants*, which differ in the place that they start from. It also has variants
where an amount is counted in objects, in a group that is called a *counter*. A connector that
refills an amount is a mode too, of a stage that belongs to NOBODY.

stage s      belongs to job[s], and has the modes siblings[s]. It is needless once aim[s] holds
mode m       has variants[m], in the order of their `source`: the value of the group place[m], times
             the `radix`, plus that of the group counter[m]. It leaves its place at departure[m].
             It occupies resource[m]. If it would be late, fallback[m] does the same. Any may be -1.
             Its job is owner[m]. If is_closing[m], it alone leaves its place as the goal asks
refills[w]   is the stage that raises variable v if w = 2v, or lowers it if w = 2v + 1; or -1
"""

from pddl_po.core.containers import IntList, TupleTable, ints, places_by_value
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import (
    AFTER_CHANGES,
    AFTER_READS,
    EVERYBODY,
    FLAGS,
    NEED,
    NEVER,
    NEW,
    NOBODY,
    TOUCH_SIZE,
    VARIABLE,
)
from pddl_po.scheduling.structure.connectors import Connectors
from pddl_po.scheduling.structure.ownership import Ownership
from pddl_po.task import literals

_BREAK = -7  # between the parts of a key


class Modes:
    def __init__(
        self, activities: Activities, ownership: Ownership, connectors: Connectors
    ) -> None:
        self.activities, self.ownership, self.connectors = activities, ownership, connectors
        self.model = activities.model
        self.job, self.aim = IntList(), IntList()
        self.keys = TupleTable()
        self.pair_stage, self.pair_operator = IntList(), IntList()
        for pair in range(self.ownership.pair_job.size):
            operator = self.ownership.pair_operator.data[pair]
            self.add_to_stage(operator, self.ownership.pair_job.data[pair])
        self.refills = ints(2 * activities.variable_count, -1)
        for operator in range(self.activities.count):
            if self.connectors.is_connector[operator]:
                self.add_refills(operator)
        self.stage, self.place, self.resource = IntList(), IntList(), IntList()
        self.counter, self.departure, self.fallback = IntList(), IntList(), IntList()
        self.find_counters()
        self.gather_variants()
        self.count = self.stage.size
        self.siblings = places_by_value(self.stage, self.job.size)
        self.preferred = IntList(range(self.count))
        self.keys = TupleTable()
        self.owner, self.is_closing = ints(self.count), ints(self.count)
        for mode in range(self.count):
            self.owner[mode] = self.job.data[self.stage.data[mode]]
        self.find_closing()

    def find_closing(self) -> None:
        """Where no connector leads to the place that a goal asks for, a job's step must go last."""
        for goal in self.ownership.final_goals:
            if self.model.is_derived(goal) or self.connectors.achievers.length(goal):
                continue
            atom = literals.atom(goal)
            variable, value = self.activities.variable[atom], self.activities.wanted[atom]
            closing = []
            for mode in range(0 if literals.is_negative(goal) else self.count):
                if self.place.data[mode] == variable and self.departure.data[mode] == value:
                    closing.append(mode)
            if len({self.owner[mode] for mode in closing}) == 1:
                for mode in closing:
                    self.is_closing[mode] = 1

    def add_to_stage(self, operator: int, job: int) -> None:
        """Operators are of one stage if they need and change the same of what is the job's own."""
        activities, model, keys, aim = self.activities, self.model, self.keys, -1
        keys.push(job)
        for place in range(model.pre.start[operator], model.pre.start[operator + 1]):
            if self.ownership.concerns(literals.atom(model.pre.items[place]), job):
                keys.push(model.pre.items[place])
        keys.push(_BREAK)
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            if self.ownership.concerns(literals.atom(model.effects.items[place]), job):
                keys.push(aim := model.effects.items[place])
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            if self.ownership.concerns(literals.atom(model.outcome.data[conditional]), job):
                keys.push(_BREAK)
                keys.push_row(model.conditions, conditional)
                keys.push(model.outcome.data[conditional])
                if aim < 0 or not literals.is_negative(model.outcome.data[conditional]):
                    aim = model.outcome.data[conditional]
        keys.push(_BREAK)
        updates = activities.updates
        for place in range(updates.start[operator], updates.start[operator + 1]):
            target = activities.target.data[updates.items[place]]
            if target >= 0 and self.ownership.owner[target] == job:
                keys.push(updates.items[place])
        stage = keys.intern()
        if stage == self.job.size:
            is_for_all = self.ownership.label[operator] == EVERYBODY
            is_on_way = (
                self.connectors.is_connector[operator] and self.connectors.finished[operator] < 0
            )
            self.job.push(job)
            self.aim.push(aim if is_for_all or is_on_way else -1)
        self.pair_stage.push(stage)
        self.pair_operator.push(operator)

    def add_refills(self, operator: int) -> None:
        activities, updates = self.activities, self.activities.updates
        for place in range(updates.start[operator], updates.start[operator + 1]):
            update = updates.items[place]
            target, direction = activities.target.data[update], activities.direction.data[update]
            if target < 0 or target == activities.duration_subject or activities.is_pool[target]:
                continue
            for lowers in range(2):
                if direction == 0 or (direction < 0) == lowers:
                    want = literals.signed(target, lowers)
                    if self.refills[want] < 0:
                        self.refills[want] = self.job.size
                        self.job.push(NOBODY)
                        self.aim.push(-1)
                    self.pair_stage.push(self.refills[want])
                    self.pair_operator.push(operator)

    def find_counters(self) -> None:
        """In a counter, the operators of a stage pair each old value with a new one of its own."""
        touches, count = self.activities.touches, self.activities.variable_count
        self.is_counter, first_touch, first_stage = ints(count), IntList(), IntList()
        first_touch.pad(count, -1)
        first_stage.pad(count, -1)
        for pair in range(self.pair_operator.size):
            operator, stage = self.pair_operator.data[pair], self.pair_stage.data[pair]
            touch = touches.start[operator]
            while touch < touches.start[operator + 1]:
                variable = touches.items[touch + VARIABLE]
                if self.needs_group(touch) and self.activities.is_change(touch):
                    if first_touch.data[variable] < 0:
                        first_touch.data[variable], first_stage.data[variable] = touch, stage
                    elif first_stage.data[variable] == stage:
                        first = first_touch.data[variable]
                        is_new = touches.items[first + NEW] != touches.items[touch + NEW]
                        if is_new != (touches.items[first + NEED] != touches.items[touch + NEED]):
                            self.is_counter[variable], first_stage.data[variable] = 0, -1
                        elif is_new:
                            self.is_counter[variable] = 1
                touch += TOUCH_SIZE

    def needs_group(self, touch: int) -> bool:
        variable = self.activities.touches.items[touch + VARIABLE]
        if not self.activities.size[variable] or self.ownership.owner[variable] >= 0:
            return False
        return self.activities.touches.items[touch + NEED] >= 0

    def field(self, touch: int, field: int) -> int:
        return self.activities.touches.items[touch + field] if touch >= 0 else -1

    def gather_variants(self) -> None:
        """Two operators with one key and one source are different modes, linked by `rival`."""
        sources, self.radix, most = IntList(), 1, 0
        for variable in range(self.activities.variable_count):
            if self.is_counter[variable]:
                self.radix = max(self.radix, self.activities.size[variable])
        for pair in range(self.pair_operator.size):
            operator = self.pair_operator.data[pair]
            value = max(self.field(self.group_touch(operator, False), NEED), 0)
            sources.push(
                value * self.radix + max(self.field(self.group_touch(operator, True), NEED), 0)
            )
            most = max(most, sources.data[pair])
        order = places_by_value(sources, most + 1)
        self.keys = TupleTable()
        first_mode, last_source, rival, modes = IntList(), IntList(), IntList(), IntList()
        for index in range(order.size):
            pair = order.items[index]
            operator, stage = self.pair_operator.data[pair], self.pair_stage.data[pair]
            key = self.key_of(operator, stage)
            first_mode.pad(key + 1, self.stage.size)
            mode = first_mode.data[key]
            while mode < self.stage.size and last_source.data[mode] == sources.data[pair]:
                if rival.data[mode] < 0:
                    rival.data[mode] = self.stage.size
                mode = rival.data[mode]
            if mode == self.stage.size:
                self.add_mode(operator, stage)
                last_source.push(0)
                rival.push(-1)
            last_source.data[mode] = sources.data[pair]
            modes.push(mode)
        self.variants = places_by_value(modes, self.stage.size)
        self.source = ints(self.variants.size)
        for index in range(self.variants.size):
            pair = order.items[self.variants.items[index]]
            self.variants.items[index] = self.pair_operator.data[pair]
            self.source[index] = sources.data[pair]
        for key in range(first_mode.size):
            self.link_fallbacks(first_mode.data[key], rival)

    def link_fallbacks(self, first: int, rival: IntList) -> None:
        """Each falls back on the cheapest of its rivals that cost more."""
        cost, mode = self.activities.cost, first
        while mode >= 0 and rival.data[first] >= 0:
            other, least = first, NEVER
            while other >= 0 and self.activities.windows.length(self.example(mode)):
                if cost[self.example(mode)] < cost[self.example(other)] < least:
                    self.fallback.data[mode], least = other, cost[self.example(other)]
                other = rival.data[other]
            mode = rival.data[mode]

    def group_touch(self, operator: int, is_counter: bool) -> int:
        """Return the touch of its counter or place: the largest group, preferably one it sets."""
        touches, best, largest = self.activities.touches, -1, 0
        touch = touches.start[operator]
        while touch < touches.start[operator + 1]:
            variable = touches.items[touch + VARIABLE]
            if self.needs_group(touch) and self.is_counter[variable] == is_counter:
                size = self.activities.size[variable]
                size += self.model.fluent_count if touches.items[touch + NEW] >= 0 else 0
                if size > largest:
                    best, largest = touch, size
            touch += TOUCH_SIZE
        return best

    def key_of(self, operator: int, stage: int) -> int:
        """The order of the touches depends on the source, so those that vary come first."""
        touches, keys = self.activities.touches, self.keys
        place, counter = self.group_touch(operator, False), self.group_touch(operator, True)
        keys.push(stage)
        keys.push(self.field(counter, VARIABLE))
        keys.push(self.field(place, VARIABLE))
        keys.push(self.field(place, NEW))
        keys.push(self.field(place, NEED) if self.field(place, NEW) < 0 else -1)
        touch = touches.start[operator]
        while touch < touches.start[operator + 1]:
            if self.ownership.owner[touches.items[touch + VARIABLE]] < 0:
                for field in range(0 if touch in (place, counter) else FLAGS):
                    keys.push(touches.items[touch + field])
            touch += TOUCH_SIZE
        return keys.intern()

    def add_mode(self, operator: int, stage: int) -> None:
        activities, touches = self.activities, self.activities.touches
        place, resource = self.group_touch(operator, False), -1
        touch = touches.start[operator]
        while touch < touches.start[operator + 1]:
            variable, flags = touches.items[touch + VARIABLE], touches.items[touch + FLAGS]
            if self.ownership.owner[variable] < 0 and flags & AFTER_READS and flags & AFTER_CHANGES:
                if resource < 0 or not activities.is_change(touch):
                    resource = variable
            touch += TOUCH_SIZE
        if resource < 0 and activities.first_loan[operator] < activities.first_loan[operator + 1]:
            resource = (
                activities.variable_count + activities.pool.data[activities.first_loan[operator]]
            )
        self.stage.push(stage)
        self.fallback.push(-1)
        self.place.push(self.field(place, VARIABLE))
        self.counter.push(self.field(self.group_touch(operator, True), VARIABLE))
        self.resource.push(resource if place < 0 else self.field(place, VARIABLE))
        self.departure.push(self.field(place, NEED if self.field(place, NEW) < 0 else NEW))

    def prefer(self, modes: list[int]) -> None:
        """Leave out the fallbacks of these modes, which are then taken only when they must be."""
        stages = IntList(self.stage.to_list())
        for mode in modes:
            self.preferred.data[self.fallback.data[mode]] = mode
            stages.data[self.fallback.data[mode]] = self.job.size
        self.siblings = places_by_value(stages, self.job.size + 1)

    def entries_of(self, operators: list[int]) -> IntList:
        """Return the list of a plan: its steps that are a job's, or refills."""
        wanted = ints(self.activities.count, -2)
        for operator in operators:
            wanted[operator] = -1
        for mode in range(self.count):
            for index in range(self.variants.start[mode], self.variants.start[mode + 1]):
                if wanted[self.variants.items[index]] == -1:
                    wanted[self.variants.items[index]] = self.preferred.data[mode]
        return IntList([wanted[operator] for operator in operators if wanted[operator] >= 0])

    def example(self, mode: int) -> int:
        return self.variants.items[self.variants.start[mode]]

    def stage_example(self, stage: int) -> int:
        return self.example(self.siblings.items[self.siblings.start[stage]])

    def variant(self, mode: int, value: int, count: int) -> int:
        """Return the place in `variants` of the one that is cheapest to reach from these values.

        They are those of its place and of its counter, or 0 if it has none. A count of -1 is any.
        """
        low, high = self.variants.start[mode], self.variants.start[mode + 1] - 1
        if self.source[low] // self.radix == self.source[high] // self.radix:
            value = self.source[low] // self.radix
        while low < high:
            middle = (low + high) >> 1
            if self.source[middle] < value * self.radix + max(count, 0):
                low = middle + 1
            else:
                high = middle
        if self.source[low] // self.radix == value and count in (-1, self.source[low] % self.radix):
            return low
        least = NEVER
        for index in range(self.variants.start[mode], self.variants.start[mode + 1]):
            price = self.way_price(self.place.data[mode], value, self.source[index] // self.radix)
            price += self.way_price(self.counter.data[mode], count, self.source[index] % self.radix)
            price += self.activities.price(self.variants.items[index])
            if price < least:
                low, least = index, price
        return low

    def way_price(self, variable: int, value: int, target: int) -> float:
        if value < 0 or value == target:
            return 0.0
        if not self.connectors.is_mapped[variable]:
            return 2 * NEVER
        way = self.connectors.way_to(self.connectors.atom_of(variable, target)) + value
        return self.connectors.price.data[way]

    def link(self, value: int, mode: int) -> float:
        """Return the price of a mode with the connectors that it needs after a value of its place.

        This also sets `link_cost`, and the `link_time` until it starts, and its `link_duration`.
        """
        place, activities, connectors = self.place.data[mode], self.activities, self.connectors
        index = self.variant(mode, value, -1)
        operator, source = self.variants.items[index], self.source[index] // self.radix
        self.link_cost, self.link_time = activities.cost[operator], 0.0
        self.link_duration = activities.duration[operator]
        if place >= 0 and source != value:
            way = connectors.way_to(connectors.atom_of(place, source)) + value
            self.link_cost += connectors.cost.data[way]
            self.link_time = connectors.time.data[way]
        return self.link_cost + activities.time_weight * (self.link_time + self.link_duration)
