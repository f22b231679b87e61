"""Lazy best-first search over sequences of snap actions, for a short makespan.

After POPF (Coles, Coles, Fox and Long, "Forward-chaining partial-order planning", 2010). A node is
a sequence, and its *value* is its makespan plus its costs. It is ranked by the value that its
relaxed plan forecasts, plus a weight times that plan's effort. Sequences that reach one state are
merged though their schedules differ, so running out of nodes proves nothing.

best_value[s]   the least value of a sequence that reaches state s, and best_sum[s] the least sum of
                the ends of its steps. They count only if seen_in[s] is the current restart
"""

from pddl_po.core.containers import Heap, IntList, Reals, TupleTable
from pddl_po.core.numbers import MODULUS
from pddl_po.rewrites.durative.move_kinds import END
from pddl_po.scheduling.scheduler import SequenceTree
from pddl_po.scheduling.timed_ff import TimedFF
from pddl_po.state_space.searches.forward_search import LazySearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.temporal.settings import Settings

NEVER = 1e30
PREFERRED_TURNS = 8  # for each turn of the other operators
MAX_BATCH = 200  # children are estimated in one go at most, so that a turn ends in time


class TimedSearch(LazySearch):
    """When `run` finds a `plan`, it has `times` and a `value`, and later ones must beat that."""

    def __init__(self, heuristic: TimedFF, seed: int) -> None:
        self.heuristic = heuristic
        self.scheduler = self.heuristic.scheduler
        model = self.heuristic.model
        LazySearch.__init__(self, model, SuccessorGenerator(model), seed, self.scheduler.meter)
        self.batch = IntList()
        self.sorter = Heap()
        self.best_value = Reals()
        self.best_sum = Reals()
        self.seen_in = IntList()
        self.restarts = 0

    def restart(
        self, prefix: list[int], settings: Settings, bound: float, waits: bool = False
    ) -> None:
        """Search anew for a plan with a value below a bound, from the node `root`.

        That has the steps of the prefix that can run. With `waits`, one that misses its time window
        is put into a later one.
        """
        self.restarts += 1
        self.weight = settings.weight
        self.is_eager = settings.is_eager
        self.merges = settings.merges
        self.noise = settings.noise * self.heuristic.unit
        self.heuristic.blend = settings.blend
        self.heuristic.step_effort = settings.step_effort * self.heuristic.unit
        self.bound = bound
        self.clear()
        self.preferred, self.others = self.add_open_list(1), self.add_open_list(PREFERRED_TURNS)
        self.tree = SequenceTree(self.scheduler)
        self.schedules = TupleTable()
        node = self.tree.add(-1, -1, -1, 0)
        for operator in prefix:
            if self.can_apply(node, operator):
                child = self.in_window(node, operator) if waits else self.child(node, operator)
                node = max(node, child)
        self.root = node
        self.visit(node)

    def can_apply(self, node: int, operator: int) -> bool:
        self.registry.load(self.tree.state.data[node])
        return self.registry.state.satisfies(self.model.pre, operator)

    def in_window(self, node: int, operator: int) -> int:
        """Return the child by an operator, after the timed literals that it has to wait for."""
        scheduler = self.scheduler
        while True:
            child = self.child(node, operator)
            if child < 0:
                return -1
            if self.tree.schedule(child):
                return child
            move = scheduler.overdue_literal()
            if move < 0:
                return -1
            missed = scheduler.last_missed(move)
            while 0 <= move <= missed or not self.can_apply(node, operator):
                literal = self.heuristic.moves.literal_operators.get(move, -1)
                if literal < 0 or not self.can_apply(node, literal):
                    return -1
                node = self.child(node, literal)
                if node < 0:
                    return -1
                move = scheduler.following.data[move]

    def steps_short_of(self, length: int) -> int:
        """Return by how many steps the prefix falls short of a plan's length, plus a margin."""
        return max(length - self.tree.state.size, 0) + 5

    def advance(self) -> None:
        """If it `is_eager`, visit all the preferred children of a node together."""
        open_list, count = self.next_open_list(), 1
        if self.is_eager and open_list is self.preferred:
            count = min(open_list.left(open_list.heap.values[0]), MAX_BATCH + 1)
        self.batch.size = 0
        for _ in range(count):
            self.batch.push(open_list.take())
        node = open_list.taken_from
        for index in range(count):
            operator = self.batch.data[index]
            waits = self.heuristic.deadlines.size > 0
            self.visit(self.in_window(node, operator) if waits else self.child(node, operator))

    def child(self, node: int, operator: int) -> int:
        self.meter.spend(100 + 6 * self.registry.width)
        self.registry.load(self.tree.state.data[node])
        move = self.heuristic.move_for(operator, self.registry.state)
        state = self.registry.successor(self.tree.state.data[node], operator)
        self.nodes += state >= 0
        return -1 if state < 0 else self.tree.add(node, operator, move, state)

    def visit(self, node: int) -> None:
        if node < 0:
            return
        self.meter.count_node()
        scheduler = self.scheduler
        has_gains = self.heuristic.gains.size > 0
        if not self.tree.schedule(node):
            return
        if scheduler.makespan + scheduler.total_cost >= self.bound and not has_gains:
            return
        if not (self.improves_on_state(node) if self.merges else self.has_new_schedule(node)):
            return
        self.registry.load(self.tree.state.data[node])
        if self.registry.state.is_goal():
            self.record(node)
            if not has_gains:
                return
        if self.heuristic.explore(self.registry.state, self.model.goal.size):
            self.expand(node)

    def improves_on_state(self, node: int) -> bool:
        """Tell whether a node has a lower value or sum of ends than any before it in its state."""
        state = self.tree.state.data[node]
        self.seen_in.pad(state + 1, 0)
        self.best_value.pad(state + 1, NEVER)
        self.best_sum.pad(state + 1, NEVER)
        if self.seen_in.data[state] != self.restarts:
            self.seen_in.data[state] = self.restarts
            self.best_value.data[state] = self.best_sum.data[state] = NEVER
        value = self.scheduler.makespan + self.scheduler.total_cost
        total = self.scheduler.sum_of_ends
        if value >= self.best_value.data[state] and total >= self.best_sum.data[state]:
            return False
        self.best_value.data[state] = min(self.best_value.data[state], value)
        self.best_sum.data[state] = min(self.best_sum.data[state], total)
        return True

    def has_new_schedule(self, node: int) -> bool:
        """Reject a node that returns to an earlier state of its own sequence, or has been seen.

        It has been seen if another has its state, and the same steps at the same times.
        """
        scheduler = self.scheduler
        earlier = self.tree.parent.data[node]
        while earlier >= 0:
            if self.tree.state.data[earlier] == self.tree.state.data[node]:
                return False
            # While a step runs, look only at the parent: a longer cycle may restart that step.
            earlier = -1 if scheduler.running.size else self.tree.parent.data[earlier]
        code = 0
        for place in range(scheduler.path.size):
            time = int(scheduler.start.data[place] % MODULUS)
            time = (time + 1_000_003 * (scheduler.path.data[place] % 1009 + 1)) % MODULUS
            code = (code + time * time % MODULUS * (scheduler.path.data[place] + 1)) % MODULUS
        known = self.schedules.count
        self.schedules.push(self.tree.state.data[node])
        self.schedules.push(code)
        return self.schedules.intern() == known

    def record(self, node: int) -> None:
        value = self.scheduler.makespan + self.scheduler.total_cost
        if value >= self.bound:
            return
        self.bound = self.value = value
        self.times = self.scheduler.times()
        self.plan = self.tree.operators_to(node)

    def expand(self, node: int) -> None:
        """Queue the preferred operators, the earliest first, and the others in random order."""
        self.meter.count_expansion()
        heuristic = self.heuristic
        heuristic.extract(self.registry.state)
        self.generator.list_applicable(self.registry.state, self.applicable)
        self.meter.spend(self.model.atom_count + 10 * self.applicable.size)
        for index in range(self.applicable.size):
            operator = self.applicable.data[index]
            if heuristic.prefers(operator):
                self.sorter.push_real(self.urgency(heuristic.move_of[operator]), operator)
        begin = self.choices.size
        while self.sorter.size:
            self.choices.push(self.sorter.pop())
        for index in range(self.applicable.size):
            operator = self.applicable.data[index]
            if not heuristic.prefers(operator) and not heuristic.is_barred[operator]:
                self.sorter.push(self.random.below(1 << 30), operator)
        rank = heuristic.forecast() + self.weight * heuristic.effort + self.jitter()
        key = int(max(min(rank, 1e18), -1e18))
        if heuristic.closer >= 0 and self.applicable.contains(heuristic.closer):
            self.choices.push(heuristic.closer)
        middle = self.choices.size
        while self.sorter.size:
            self.choices.push(self.sorter.pop())
        self.preferred.offer(key, node, begin, middle)
        self.others.offer(key, node, middle, self.choices.size)

    def urgency(self, move: int) -> float:
        """Return when a move could start. Ends come last, so that what fits inside goes first."""
        if self.scheduler.kind.data[move] == END:
            return 1e16 + self.scheduler.planned_end(move) + self.jitter()
        return self.scheduler.earliest_start(move) + self.jitter()

    def jitter(self) -> float:
        return self.noise * self.random.below(1000) / 1000.0
