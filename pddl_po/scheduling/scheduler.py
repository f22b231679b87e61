"""Give a sequence of steps its earliest times, ordering only the starts and ends that interfere.

This is the partial-order forward chaining of Coles, Coles, Fox and Long, "Forward-chaining
partial-order planning" (2010). Times are whole numbers of ticks, held in doubles.

A *move* is what is scheduled: a whole action, its start, its end, or a timed literal.

slot s     last_use[s] is the time of its last use, and settled[s] that time at the last `commit`
action a   has ROWS rows in `uses`, from ROWS * a on: the fields of ActionSlots
move m     has an `action`, a `kind`, a `cost`, and a duration from `shortest` to `longest`. For a
           timed literal those two are its time, rounded down and up. If is_joined[m], it happens
           at the same instant as the move before it
chain c    the timed literals of one atom or fluent, linked by `following`. pending[c] is the first
           that has not happened, or -1. It is a deadline for the steps that it interferes with
place p    path[p] is a move of the sequence, to which `run` gives start[p] and end[p]
"""

from typing import Protocol

from pddl_po.core.containers import IntList, Reals, Rows
from pddl_po.core.numbers import MAX_TICKS
from pddl_po.core.work_meter import WorkMeter
from pddl_po.rewrites.durative.move_kinds import END, LITERAL, START, WHOLE
from pddl_po.scheduling.slots import SLOTS_PER_SUBJECT, ActionSlots
from pddl_po.task.state import State

START_WAITS, START_MARKS, END_WAITS, END_MARKS, SUPPORTS, HOLDS = 0, 1, 2, 3, 4, 5
ROWS = 6
NEVER = 1e18
MAX_PASSES = 8  # in a row that fix no more of the path, after which it is taken to have no schedule


class Scheduler:
    """Schedules one `path` at a time, after the steps that have been committed.

    The moves that use `turn_slot` keep the order of the path, but need no epsilon between them.
    """

    def __init__(self, atoms: int, epsilon: float, meter: WorkMeter) -> None:
        self.epsilon = epsilon
        self.meter = meter
        self.turn_slot = -1
        self.has_overflowed = False
        self.uses = Rows()
        self.last_use = Reals()
        self.settled = Reals()
        self.reserve(SLOTS_PER_SUBJECT * atoms)
        self.touched = IntList()  # the slots marked since the last commit
        self.action = IntList()
        self.kind = IntList()
        self.shortest = Reals()
        self.longest = Reals()
        self.cost = Reals()
        self.is_joined = IntList()
        self.chain = IntList()
        self.following = IntList()
        self.first_literals = IntList()
        self.first_pending = IntList()  # `pending` at the last commit
        self.pending = IntList()
        self.path = IntList()
        self.release = Reals()  # by place: the earliest start that an earlier pass has found
        self.due = Reals()  # likewise, the earliest end
        self.start = Reals()
        self.end = Reals()
        self.moves_at = IntList()  # by place: the moves of the path, then any of a relaxed plan
        self.running = IntList()  # the places of the starts that have not ended

    def reserve(self, slots: int) -> None:
        self.last_use.pad(slots, -NEVER)
        self.settled.pad(slots, -NEVER)

    def add_action(self, slots: ActionSlots) -> int:
        for row in slots:
            self.uses.append(row)
            self.reserve(max(row, default=0) + 1)
        return self.uses.count // ROWS - 1

    def add_move(
        self,
        action: int,
        kind: int,
        shortest: float,
        longest: float,
        cost: float,
        is_joined: bool = False,
    ) -> int:
        self.action.push(action)
        self.kind.push(kind)
        self.shortest.push(shortest)
        self.longest.push(min(longest, NEVER))
        self.cost.push(cost)
        self.is_joined.push(is_joined)
        return self.action.size - 1

    def add_chain(self, moves: list[int]) -> None:
        self.chain.pad(self.action.size, -1)
        self.following.pad(self.action.size, -1)
        for index, move in enumerate(moves):
            self.chain.data[move] = self.first_literals.size
            self.following.data[move] = moves[index + 1] if index + 1 < len(moves) else -1
        self.first_literals.push(moves[0])
        self.first_pending.push(moves[0])
        self.pending.push(moves[0])

    def schedule(self, moves: list[int]) -> bool:
        self.path = IntList(moves)
        return self.run()

    def commit(self) -> None:
        """Fix the times of the path, so that later paths follow it. No step may be running."""
        for index in range(self.touched.size):
            slot = self.touched.data[index]
            self.settled.data[slot] = self.last_use.data[slot]
        for chain in range(self.pending.size):
            self.first_pending.data[chain] = self.pending.data[chain]
        self.path.size = 0
        self.clear()

    def forget(self) -> None:
        """Undo every commit."""
        for slot in range(self.settled.size):
            self.settled.data[slot] = self.last_use.data[slot] = -NEVER
        for chain in range(self.pending.size):
            self.first_pending.data[chain] = self.first_literals.data[chain]
        self.path.size = 0
        self.clear()

    def run(self) -> bool:
        """Schedule the path. Tell whether it keeps its deadlines, and its running steps can end.

        An end that must wait may force its start to be later too. That delays the moves after the
        start, so another pass is made. `first_dragged` is the first place that a pass delayed.
        """
        self.release.size = self.due.size = 0
        settled = passes = 0
        while passes < MAX_PASSES:
            self.clear()
            for place in range(self.path.size):
                self.append(self.path.data[place])
            for index in range(self.running.size):
                self.end_of(self.running.data[index], 0.0)
            if self.has_failed or self.overdue_literal() >= 0:
                return False
            if self.makespan > MAX_TICKS:
                self.has_overflowed = True
                return False
            if self.first_dragged == self.path.size:
                return True
            passes = 1 if self.first_dragged > settled else passes + 1
            settled = max(settled, self.first_dragged)
        return False

    def clear(self) -> None:
        self.meter.spend(50 + 40 * self.path.size + 5 * self.pending.size)
        while self.touched.size:
            slot = self.touched.pop()
            self.last_use.data[slot] = self.settled.data[slot]
        for chain in range(self.pending.size):
            self.pending.data[chain] = self.first_pending.data[chain]
        self.start.size = self.end.size = self.moves_at.size = self.running.size = 0
        self.makespan = self.total_cost = self.sum_of_ends = 0.0
        self.has_failed = False
        self.first_dragged = self.path.size

    def append(self, move: int) -> None:
        """Schedule one more move. TimedFF appends a relaxed plan this way, after the path."""
        place = self.start.size
        self.release.pad(place + 1, 0.0)
        self.due.pad(place + 1, 0.0)
        kind = self.kind.data[move]
        row = ROWS * self.action.data[move]
        is_joined = self.is_joined.data[move] > 0 and 0 < place < self.path.size
        release = max(self.release.data[place], self.start.data[place - 1] if is_joined else 0.0)
        if kind == END:
            start = end = self.finish(self.action.data[move], release)
        elif kind == LITERAL:
            start = end = self.pass_literals(move)
        else:
            start = max(self.earliest_start(move), release)
            end = max(start + self.shortest.data[move], self.due.data[place])
            self.has_failed |= self.shortest.data[move] > self.longest.data[move]
            if kind == WHOLE:
                end = max(end, self.latest(row + END_WAITS) + self.epsilon)
                start = max(start, end - self.longest.data[move])
                self.mark(row + END_MARKS, end)
            elif kind == START:
                self.running.push(place)
            self.mark(row + START_MARKS, start)
            self.mark(row + HOLDS, end - self.epsilon)
        if kind != LITERAL:
            self.makespan = max(self.makespan, end)
            self.sum_of_ends += end
            self.total_cost += self.cost.data[move]
        self.start.push(start)
        self.end.push(end)
        self.moves_at.push(move)
        while is_joined and self.start.data[place - 1] < start:
            place -= 1
            self.release.data[place] = start
            self.first_dragged = min(self.first_dragged, place)
            is_joined = place > 0 and self.is_joined.data[self.moves_at.data[place]] > 0

    def earliest_start(self, move: int) -> float:
        row = ROWS * self.action.data[move]
        return max(self.latest(row + START_WAITS) + self.epsilon, self.latest(row + SUPPORTS), 0.0)

    def planned_end(self, move: int) -> float:
        """Return the earliest end of a move's running action, by its duration alone."""
        for index in range(self.running.size):
            place = self.running.data[index]
            if self.action.data[self.moves_at.data[place]] == self.action.data[move]:
                return self.end.data[place]
        return 0.0

    def finish(self, action: int, release: float) -> float:
        """End a running action, and return when."""
        for index in range(self.running.size):
            place = self.running.data[index]
            if self.action.data[self.moves_at.data[place]] == action:
                self.running.data[index] = self.running.data[self.running.size - 1]
                self.running.size -= 1
                self.end.data[place] = self.end_of(place, release)
                self.mark(ROWS * action + END_MARKS, self.end.data[place])
                self.mark(ROWS * action + HOLDS, self.end.data[place] - self.epsilon)
                return self.end.data[place]
        return 0.0

    def end_of(self, place: int, release: float) -> float:
        """Return the earliest end of a running action. If that is too late, delay its start."""
        move = self.moves_at.data[place]
        row = ROWS * self.action.data[move]
        end = max(self.end.data[place], self.latest(row + END_WAITS) + self.epsilon, release)
        if end - self.longest.data[move] > self.start.data[place]:
            self.release.data[place] = end - self.longest.data[move]
            self.first_dragged = min(self.first_dragged, place)
        elif end > self.end.data[place] and self.latest(row + SUPPORTS) >= self.end.data[place]:
            # A step placed after the old end changes what the invariant reads, so it must wait too.
            self.due.data[place] = end
            self.first_dragged = min(self.first_dragged, place)
        return end

    def pass_literals(self, last: int) -> float:
        """Let the timed literals of a chain happen up to this one, and return its time."""
        chain = self.chain.data[last]
        move = self.pending.data[chain]
        while 0 <= move <= last:
            self.meter.spend(20)
            self.has_failed |= self.earliest_start(move) > self.shortest.data[move]
            self.mark(ROWS * self.action.data[move] + START_MARKS, self.longest.data[move])
            move = self.following.data[move]
        self.pending.data[chain] = move
        return self.longest.data[last]

    def overdue_literal(self) -> int:
        """If the path misses the deadline of a chain, return its first pending literal, or -1."""
        for chain in range(self.pending.size):
            if self.last_missed(self.pending.data[chain]) >= 0:
                return self.pending.data[chain]
        return -1

    def last_missed(self, move: int) -> int:
        """Return the last literal of a chain, from this one on, that the path misses, or -1."""
        missed = -1
        while move >= 0 and self.shortest.data[move] < self.makespan + self.epsilon:
            if self.earliest_start(move) > self.shortest.data[move]:
                missed = move
            move = self.following.data[move]
        return missed

    def latest(self, row: int) -> float:
        time = -NEVER
        for index in range(self.uses.start[row], self.uses.start[row + 1]):
            time = max(time, self.last_use.data[self.uses.items[index]])
        return time

    def mark(self, row: int, time: float) -> None:
        for index in range(self.uses.start[row], self.uses.start[row + 1]):
            slot = self.uses.items[index]
            if self.last_use.data[slot] == self.settled.data[slot]:
                self.touched.push(slot)
            used = time - self.epsilon if slot == self.turn_slot else time
            self.last_use.data[slot] = max(self.last_use.data[slot], used)

    def times(self) -> list[tuple[float, float]]:
        return [(self.start.data[place], self.end.data[place]) for place in range(self.path.size)]


class SequenceTree:
    """The sequences that a search has tried. Each node extends its `parent` by one step.

    That is an `operator`, taken as a `move`, which leads to a `state`. Node 0 is the empty
    sequence. A schedule is worked out anew each time, which keeps nodes this small.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.parent, self.operator = IntList(), IntList()
        self.move, self.state = IntList(), IntList()

    def add(self, parent: int, operator: int, move: int, state: int) -> int:
        self.parent.push(parent)
        self.operator.push(operator)
        self.move.push(move)
        self.state.push(state)
        return self.state.size - 1

    def schedule(self, node: int) -> bool:
        """Make a node's sequence the scheduler's path, and run it."""
        path = self.scheduler.path
        path.size = 0
        while node:
            path.push(self.move.data[node])
            node = self.parent.data[node]
        path.reverse()
        return self.scheduler.run()

    def operators_to(self, node: int) -> list[int]:
        operators = []
        while node:
            operators.append(self.operator.data[node])
            node = self.parent.data[node]
        return operators[::-1]


class MoveSource(Protocol):
    """Describes a task's operators to a scheduler, whose first subjects are the task's atoms."""

    scheduler: Scheduler
    literal_operators: dict[int, int]  # the operators of timed literals, by their moves

    def describe(self, operator: int, state: State) -> tuple[int, bool]:
        """Return an operator's move in a state, and whether its move depends on the state."""
