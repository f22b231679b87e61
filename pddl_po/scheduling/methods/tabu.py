"""Tabu search on the critical blocks of a job shop (Nowicki and Smutnicki, 1996).

It has the moves N7 of Zhang and others (2007), and moves a step to another machine as Mastrolilli
and Gambardella do (2000). Each is estimated from heads and tails, as by Balas and Vazacopoulos
(1998).

node n      is an entry of the list, with a `mode`, a `machine` or -1, and a `duration`. It follows
            predecessors[n] for good, and `before[n]` on its machine. head[n] is its earliest start,
            and tail[n] the longest path from there. job_head and job_tail leave the machine out
machine m   begins with first[m]
"""

from pddl_po.core.containers import IntList, Rows, ints, longs, reals
from pddl_po.core.random_generator import RandomGenerator
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import NEVER, TOUCH_SIZE

_TABLE = 1 << 16  # of the tabu orderings, which are hashed
_LONGEST_MOVE = 20  # in nodes passed
_BUSY_WEIGHT = 0.4  # of a longer duration, beside the makespan
_TENURE = 4
_PATIENCE = 20_000  # moves without a gain, after which it goes back to its best


class TabuSearch:
    def __init__(self, shop: Shop) -> None:
        self.decoder, self.modes, self.meter = shop.decoder, shop.modes, shop.meter
        self.activities = shop.activities
        self.path, self.moved = IntList(), IntList()

    def run(self, order: IntList, seed: int, work: int) -> None:
        stop = self.meter.work + work
        self.random = RandomGenerator(seed)
        self.decoder.decode(order, NEVER)
        self.decoder.note_best()
        self.entries = self.decoder.by_start().to_list()
        self.link_jobs()
        self.clock, self.least = 0, NEVER
        self.best_order, self.best_modes = IntList(range(self.size)), IntList(self.entries)
        while self.meter.work < stop and self.search(stop):
            pass
        modes = [self.best_modes.at(node) for node in self.best_order.to_list()]
        self.decoder.decode(IntList(modes), NEVER)
        self.decoder.note_best()

    def link_jobs(self) -> None:
        """Two entries that interfere on a job's variable keep their order."""
        activities, self.size = self.activities, len(self.entries)
        self.predecessors = Rows()
        changer: dict[int, list[int]] = {}
        readers: dict[int, list[int]] = {}
        for node, mode in enumerate(self.entries):
            operator, earlier = self.modes.example(mode), set[int]()
            for variable in activities.touches.row(operator)[::TOUCH_SIZE]:
                if self.modes.ownership.owner[variable] >= 0:
                    touch = activities.touch(operator, variable)
                    if activities.waits_for_changes(touch):
                        earlier.update(changer.get(variable, ()))
                    if activities.waits_for_reads(touch):
                        earlier.update(readers.get(variable, ()))
                        if activities.waits_for_changes(touch):
                            changer[variable], readers[variable] = [], []
                        changer.setdefault(variable, []).append(node)
                    if activities.waits_for_changes(touch):
                        readers.setdefault(variable, []).append(node)
            self.predecessors.append(sorted(earlier))
        self.successors = self.predecessors.transposed(self.size)
        size = self.size
        self.mode, self.machine = ints(size), ints(size)
        self.before, self.after = ints(size), ints(size)
        self.order, self.missing = ints(size), ints(size)
        self.duration, self.head, self.tail = reals(size), reals(size), reals(size)
        self.job_head, self.job_tail, self.new_head = reals(size), reals(size), reals(size)
        self.meter.spend(1000 * size)

    def search(self, stop: int) -> bool:
        """Go on from the best. Return False if no move is left, or one has closed a cycle."""
        self.tabu = longs(_TABLE)
        self.first = ints(self.activities.variable_count, -1)
        for index in range(self.size - 1, -1, -1):
            node = self.best_order.data[index]
            self.attach(node, self.best_modes.data[node], -1)
        idle = 0
        while idle < _PATIENCE and self.meter.work < stop:
            self.meter.spend(100 + 6 * self.size)
            if not self.find_heads():
                return False
            self.find_tails()
            idle += 1
            if self.makespan < self.least:
                self.least, idle = self.makespan, 0
                for node in range(self.size):
                    self.best_order.data[node] = self.order[node]
                    self.best_modes.data[node] = self.mode[node]
            self.clock += 1
            if not self.make_best_move():
                return False
        return True

    def attach(self, node: int, mode: int, before: int) -> None:
        self.mode[node], self.duration[node] = mode, self.duration_of(mode)
        machine = self.machine[node] = self.modes.resource.data[mode]
        after = -1 if machine < 0 else self.first[machine] if before < 0 else self.after[before]
        self.before[node], self.after[node] = before, after
        if before >= 0:
            self.after[before] = node
        elif machine >= 0:
            self.first[machine] = node
        if after >= 0:
            self.before[after] = node

    def detach(self, node: int) -> None:
        before, after = self.before[node], self.after[node]
        if before >= 0:
            self.after[before] = after
        elif self.machine[node] >= 0:
            self.first[self.machine[node]] = after
        if after >= 0:
            self.before[after] = before

    def duration_of(self, mode: int) -> float:
        return max(self.activities.duration[self.modes.example(mode)], 1.0)

    def end_of(self, node: int) -> float:
        return self.head[node] + self.duration[node] if node >= 0 else 0.0

    def tail_of(self, node: int) -> float:
        return self.tail[node] if node >= 0 else 0.0

    def find_heads(self) -> bool:
        count = 0
        for node in range(self.size):
            self.missing[node] = self.predecessors.start[node + 1] - self.predecessors.start[node]
            self.missing[node] += 1 if self.before[node] >= 0 else 0
            self.job_head[node] = 0.0
            self.order[count] = node
            count += 0 if self.missing[node] else 1
        self.makespan, index = 0.0, 0
        while index < count:
            node = self.order[index]
            index += 1
            self.head[node] = max(self.job_head[node], self.end_of(self.before[node]))
            end = self.head[node] + self.duration[node]
            self.makespan = max(self.makespan, end)
            for place in range(self.successors.start[node], self.successors.start[node + 1]):
                later = self.successors.items[place]
                self.job_head[later] = max(self.job_head[later], end)
                self.missing[later] -= 1
                self.order[count] = later
                count += 0 if self.missing[later] else 1
            later = self.after[node]
            if later >= 0:
                self.missing[later] -= 1
                self.order[count] = later
                count += 0 if self.missing[later] else 1
        return count == self.size

    def find_tails(self) -> None:
        for index in range(self.size - 1, -1, -1):
            node, tail = self.order[index], 0.0
            for place in range(self.successors.start[node], self.successors.start[node + 1]):
                tail = max(tail, self.tail[self.successors.items[place]])
            self.job_tail[node] = tail
            self.tail[node] = self.duration[node] + max(tail, self.tail_of(self.after[node]))

    def find_path(self) -> None:
        """Choose one critical path at random."""
        self.path.size, node, count = 0, -1, 0
        for other in range(self.size):
            if self.head[other] == 0 and self.tail[other] == self.makespan:
                count += 1
                node = other if self.random.below(count) == 0 else node
        while node >= 0:
            self.path.push(node)
            rest, following = self.tail[node] - self.duration[node], self.after[node]
            count = 1 if following >= 0 and self.tail[following] == rest else 0
            following = following if count else -1
            for place in range(self.successors.start[node], self.successors.start[node + 1]):
                if self.tail[self.successors.items[place]] == rest:
                    count += 1
                    if self.random.below(count) == 0:
                        following = self.successors.items[place]
            node = following

    def make_best_move(self) -> bool:
        self.find_path()
        self.best_estimate, self.ties, self.best_node = NEVER, 0, -1
        first = 0
        for last in range(self.path.size):
            node = self.path.data[last]
            self.try_machines(node)
            if last + 1 == self.path.size or self.after[node] != self.path.data[last + 1]:
                self.try_block(first, last)
                first = last + 1
        node = self.best_node
        if node < 0:
            return False
        until = self.clock + _TENURE + self.random.below(_TENURE + self.path.size // 4)
        if self.best_mode != self.mode[node]:
            self.tabu[self.slot(node, -1)] = until
        for index in range(self.best_from, self.best_to + 1):
            self.tabu[self.slot(node, self.path.data[index])] = until
        for index in range(self.best_to, self.best_from):
            self.tabu[self.slot(self.path.data[index], node)] = until
        self.detach(node)
        self.attach(node, self.best_mode, self.best_before)
        return True

    def slot(self, first: int, second: int) -> int:
        """Of putting one node before another; or with -1, on another machine."""
        return (first % _TABLE * 509 + second + 1) % _TABLE

    def try_block(self, first: int, last: int) -> None:
        """Only a new first or last node can shorten a block, and not at an end of the path."""
        for inner in range(first + 1, min(last, first + _LONGEST_MOVE) + 1 if first else 0):
            self.try_move(first, inner)
            if inner > first + 1:
                self.try_move(inner, first)
        for inner in range(
            max(first, last - _LONGEST_MOVE), last if last + 1 < self.path.size else 0
        ):
            if inner > first or not first:
                self.try_move(inner, last)
                if inner < last - 1:
                    self.try_move(last, inner)

    def try_move(self, source: int, target: int) -> None:
        """Move the node at one place of the path to the far side of that at another."""
        node, other, is_tabu = self.path.data[source], self.path.data[target], False
        self.moved.size = 0
        if source < target:
            if self.tail[other] < self.job_tail[node] or self.successors.contains(node, other):
                return
            for index in range(source + 1, target + 1):
                self.moved.push(self.path.data[index])
                is_tabu = is_tabu or self.tabu[self.slot(self.path.data[index], node)] > self.clock
            self.moved.push(node)
            estimate = self.estimate(self.before[node], self.after[other])
        else:
            if self.end_of(other) < self.job_head[node] or self.successors.contains(other, node):
                return
            self.moved.push(node)
            for index in range(target, source):
                self.moved.push(self.path.data[index])
                is_tabu = is_tabu or self.tabu[self.slot(node, self.path.data[index])] > self.clock
            estimate = self.estimate(self.before[other], self.after[node])
        if self.is_chosen(estimate, is_tabu):
            self.best_node, self.best_mode = node, self.mode[node]
            self.best_before = other if source < target else self.before[other]
            self.best_from, self.best_to = source, target

    def estimate(self, before: int, after: int) -> float:
        """Return the longest path through the `moved` nodes, in that order between two others."""
        time = self.end_of(before)
        for index in range(self.moved.size):
            node = self.moved.data[index]
            self.new_head[index] = max(time, self.job_head[node])
            time = self.new_head[index] + self.duration[node]
        tail, longest = self.tail_of(after), 0.0
        for index in range(self.moved.size - 1, -1, -1):
            node = self.moved.data[index]
            tail = max(tail, self.job_tail[node]) + self.duration[node]
            longest = max(longest, self.new_head[index] + tail)
        self.meter.spend(10 + 5 * self.moved.size)
        return longest

    def try_machines(self, node: int) -> None:
        siblings, stage = self.modes.siblings, self.modes.stage.data[self.mode[node]]
        for index in range(siblings.start[stage], siblings.start[stage + 1]):
            mode = siblings.items[index]
            machine, duration = self.modes.resource.data[mode], self.duration_of(mode)
            if machine == self.machine[node] or machine < 0:
                continue
            before, after = -1, self.first[machine]
            is_tabu = self.tabu[self.slot(node, -1)] > self.clock
            # Neither may a successor come to stand before the node, nor a predecessor after it.
            while (
                before < 0
                or self.tail[before] > self.job_tail[node]
                or self.head[before] < self.end_of(node)
            ):
                if after < 0 or self.end_of(after) > self.job_head[node]:
                    estimate = max(self.job_head[node], self.end_of(before)) + duration
                    estimate += max(self.job_tail[node], self.tail_of(after))
                    estimate += _BUSY_WEIGHT * (duration - self.duration[node])
                    if self.is_chosen(estimate, is_tabu):
                        self.best_node, self.best_mode, self.best_before = node, mode, before
                        self.best_from = self.best_to = 0
                self.meter.spend(3)
                if after < 0 or (
                    self.tail[after] <= self.job_tail[node]
                    and self.end_of(after) > self.job_head[node]
                ):
                    break
                before, after = after, self.after[after]

    def is_chosen(self, estimate: float, is_tabu: bool) -> bool:
        """A tabu move is taken if it promises a new best, or else at random if all are tabu."""
        if is_tabu and estimate >= self.least:
            estimate = NEVER / 2
        if estimate > self.best_estimate:
            return False
        self.ties = self.ties + 1 if estimate == self.best_estimate else 1
        self.best_estimate = estimate
        return self.random.below(self.ties) == 0
