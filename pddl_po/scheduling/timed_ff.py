"""The FF heuristic with time: a relaxed plan that ends early, and the makespan that it leads to.

After the relaxed temporal planning graph of Do and Kambhampati's Sapa (2003): a literal is reached
when its achiever could end. True literals start from their times in the schedule so far, so an idle
robot is preferred to a busy one. The relaxed plan is then appended to that schedule.

literal l    time[l] is when it is reached, by the relaxed operator supporter[l], or -1 if it holds
             load[l] is the sum of the efforts on the way to it, as in h_add
             free[l] is when the last of the true literals on that way is available
             rank[l] is time + blend * load, and the achiever with the least is chosen. With
             `in_sequence` it is free + load, or a robot could seem to be in two places at once
             A constraint needs it by due[l], when the timed literals of the chain closing[l] begin
operator o   its effort is duration[o] + price[o] + step_effort. move_of[o] is its last known move,
             or -1, and varies[o] if that depends on the state. opens_at[o] is for a timed literal
atom a       its slots begin at first_slot[a], and it is available delay[a] after their times
"""

from collections.abc import Sequence

from pddl_po.core.containers import Heap, IntList, Reals, ints
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.scheduling.scheduler import MoveSource, Scheduler
from pddl_po.scheduling.slots import ADDED, DELETED, SLOTS_PER_SUBJECT
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

UNREACHED = 1e30
TOO_LATE = 1e18  # the load of a literal that misses its deadline, so that any other way is better
LATENESS_STEPS = 10  # the effort, in typical steps, that is added for a missed deadline


class TimedFF:
    """Call `explore`, then `extract`, then `forecast`. `unit` is a typical duration.

    `extract` leaves the relaxed plan's operators in `plan`, and their total in `effort`.
    """

    def __init__(
        self, model: GroundModel, moves: MoveSource, class_ticks: list[float], gains: list[int]
    ) -> None:
        """`gains` are the operators that may improve the metric. They count as soft goals."""
        self.model = model
        operators = self.model.pre.count
        self.moves = moves
        self.scheduler: Scheduler = moves.scheduler
        self.relaxed = RelaxedOperators(model)
        self.gains = IntList(gains)
        size = self.relaxed.always + 1
        self.users = self.relaxed.pre.transposed(size)
        self.move_of = ints(operators, -1)
        self.varies = ints(operators)
        self.duration = _filled(operators, 0.0)
        self.opens_at = _filled(operators, 0.0)
        self.price = _filled(operators, 0.0)
        for operator in range(operators if class_ticks else 0):
            self.duration.data[operator] = class_ticks[self.model.cost_class.data[operator]]
        self.delay = _filled(self.model.atom_count, 0.0)
        self.first_slot = ints(self.model.fluent_count)
        for atom in range(self.model.fluent_count):
            self.first_slot[atom] = SLOTS_PER_SUBJECT * atom
        self.reached_goals = IntList()
        self.unit = max(self.scheduler.epsilon, sum(class_ticks) / max(len(class_ticks), 1))
        self.blend = 1.0
        self.step_effort = self.unit
        self.is_consumed = ints(size)
        for place in range(self.model.effects.size):
            self.is_consumed[literals.negation(self.model.effects.items[place])] = 1
        self.is_goal = ints(size)
        for index in range(self.model.goal.size):
            self.is_goal[self.model.goal.data[index]] = 1
        self.time = _filled(size, 0.0)
        self.free = _filled(size, 0.0)
        self.in_sequence = False
        self.load = _filled(size, 0.0)
        self.rank = _filled(size, 0.0)
        self.supporter = ints(size)
        self.literal_mark = ints(size)
        self.operator_mark = ints(operators)
        self.stamp = 0
        self.missing = ints(self.relaxed.pre.count)
        self.heap = Heap()
        self.pending = IntList()
        self.plan = IntList()
        self.due, self.closing = _filled(size, UNREACHED), ints(size, -1)
        self.deadlines = IntList()  # the literals that are due
        self.is_barred = ints(operators)  # a search takes such an operator only if it must
        self.is_settled = ints(size)  # this and the marks count only where they equal `stamp`

    def learn_fixed_facts(self, class_prices: list[float]) -> None:
        """Note when the timed literals come, and what operators cost, if that is known."""
        for move, operator in self.moves.literal_operators.items():
            self.opens_at.data[operator] = self.scheduler.shortest.data[move]
        for operator in range(self.model.pre.count if class_prices else 0):
            self.price.data[operator] = class_prices[self.model.cost_class.data[operator]]

    def learn_preferences(
        self, waivers: dict[int, float], deadlines: "Sequence[tuple[int, int]]"
    ) -> None:
        """Note the waivers' prices, and each literal that is due before a timed literal's move."""
        for operator, price in waivers.items():
            self.price.data[operator] = price
        for literal, move in deadlines:
            self.deadlines.push(literal)
            self.due.data[literal] = self.scheduler.shortest.data[move]
            self.closing[literal] = self.scheduler.chain.data[move]
            if move in self.moves.literal_operators:
                # It passes only for a step that is late, or it would double the states.
                self.is_barred[self.moves.literal_operators[move]] = 1

    def bar(self, operators: list[int], is_barred: bool) -> None:
        for operator in operators:
            self.is_barred[operator] = is_barred

    def learn_from(self, whole: "TimedFF", operators: IntList, atoms: IntList) -> None:
        """Copy the whole task's figures, for a subtask with these of its operators and atoms."""
        self.blend, self.step_effort = whole.blend, whole.step_effort
        for operator in range(operators.size):
            self.duration.data[operator] = whole.duration.data[operators.data[operator]]
            self.opens_at.data[operator] = whole.opens_at.data[operators.data[operator]]
            self.price.data[operator] = whole.price.data[operators.data[operator]]
        for atom in range(self.model.fluent_count):
            self.first_slot[atom] = whole.first_slot[atoms.data[atom]]

    def move_for(self, operator: int, state: State) -> int:
        if self.move_of[operator] < 0 or self.varies[operator]:
            self.scheduler.meter.spend(6000)
            move, varies = self.moves.describe(operator, state)
            self.move_of[operator] = move
            self.varies[operator] = varies
            self.price.data[operator] = max(self.scheduler.cost.data[move], 0.0)
            if varies and self.scheduler.shortest.data[move]:
                self.duration.data[operator] = self.scheduler.shortest.data[move]
        return self.move_of[operator]

    def prefers(self, operator: int) -> bool:
        return self.operator_mark[operator] == self.stamp

    def explore(self, state: State, lacking: int) -> bool:
        """Tell whether `lacking` goals can be reached. The scheduler must hold the state's path."""
        self.stamp += 1
        self.reached_goals.size = 0
        relaxed = self.relaxed
        self.heap.size = 0
        for action in range(relaxed.pre.count):
            self.missing[action] = relaxed.pre.start[action + 1] - relaxed.pre.start[action]
        for index in range(relaxed.read.size):
            literal = relaxed.read.data[index]
            self.rank.data[literal] = UNREACHED
            if state.holds[literal] or relaxed.is_assumed(literal):
                if self.delay.data[literals.atom(literal)] < UNREACHED:
                    self.reach(literal, self.free_at(literal), 0.0, -1)
                self.rank.data[literal] = -UNREACHED
        self.reach(relaxed.always, 0.0, 0.0, -1)
        work = relaxed.pre.count // 2 + 10 * relaxed.read.size
        while self.heap.size and (lacking or self.gains.size):
            literal = self.heap.pop()
            if self.is_settled[literal] == self.stamp:
                continue
            self.is_settled[literal] = self.stamp
            if self.is_goal[literal]:
                lacking -= 1
                self.reached_goals.push(literal)
            work += 30 + 2 * self.users.length(literal)
            for place in range(self.users.start[literal], self.users.start[literal + 1]):
                action = self.users.items[place]
                self.missing[action] -= 1
                if not self.missing[action]:
                    self.fire(action)
                    work += 6
        self.scheduler.meter.spend(work)
        return lacking == 0

    def free_at(self, literal: int) -> float:
        """Return when a true literal is available: once it was made true.

        If steps can delete it, it is treated as a resource, and waits for all of its users too.
        """
        atom = literals.atom(literal)
        time = 0.0
        if atom < self.model.fluent_count:
            for kind in range(SLOTS_PER_SUBJECT):
                if self.is_consumed[literal] or kind == ADDED or kind == DELETED:
                    time = max(time, self.scheduler.last_use.data[self.first_slot[atom] + kind])
        return time + self.delay.data[atom]

    def reach(self, literal: int, time: float, load: float, action: int) -> None:
        self.time.data[literal] = time
        self.load.data[literal] = load
        if action < 0:
            self.free.data[literal] = time
        self.rank.data[literal] = self.rank_of(time, self.free.data[literal], load)
        self.supporter[literal] = action
        self.heap.push_real(self.rank.data[literal], literal)

    def rank_of(self, time: float, free: float, load: float) -> float:
        return free + load if self.in_sequence else time + self.blend * load

    def fire(self, action: int) -> None:
        relaxed = self.relaxed
        time = free = load = 0.0
        for place in range(relaxed.pre.start[action], relaxed.pre.start[action + 1]):
            time = max(time, self.time.data[relaxed.pre.items[place]])
            free = max(free, self.free.data[relaxed.pre.items[place]])
            load += self.load.data[relaxed.pre.items[place]]
        operator = relaxed.operator_of.data[action]
        if operator >= 0:
            free = max(free, self.opens_at.data[operator])
            time = max(time, free) + self.duration.data[operator]
            load = min(load + self.effort_of(operator) + TOO_LATE * self.is_barred[operator], 1e18)
        rank = self.rank_of(time, free, load)
        for place in range(relaxed.effects.start[action], relaxed.effects.start[action + 1]):
            literal = relaxed.effects.items[place]
            if rank < self.rank.data[literal] and self.is_settled[literal] != self.stamp:
                if time <= self.due.data[literal]:
                    self.free.data[literal] = free
                    self.reach(literal, time, load, action)
                elif self.rank.data[literal] == UNREACHED:  # `time` is no proof that it is late
                    self.free.data[literal] = free
                    self.reach(literal, time, TOO_LATE, action)

    def effort_of(self, operator: int) -> float:
        return self.duration.data[operator] + self.price.data[operator] + self.step_effort

    def mark_relaxed_plan(self) -> None:
        """Mark the supporters of the goal and of `pending` as preferred, and heap them by rank."""
        relaxed = self.relaxed
        for index in range(self.model.goal.size):
            self.pending.push(self.model.goal.data[index])
        while self.pending.size:
            literal = self.pending.pop()
            action = self.supporter[literal]
            if action < 0 or self.literal_mark[literal] == self.stamp:
                continue
            self.literal_mark[literal] = self.stamp
            operator = relaxed.operator_of.data[action]
            if operator >= 0 and self.operator_mark[operator] != self.stamp:
                self.operator_mark[operator] = self.stamp
                self.heap.push_real(self.rank.data[literal], operator)
            for place in range(relaxed.pre.start[action], relaxed.pre.start[action + 1]):
                self.pending.push(relaxed.pre.items[place])

    def extract(self, state: State) -> None:
        """Collect the relaxed plan that `explore` has found."""
        self.heap.size = 0
        for index in range(self.gains.size):
            self.pursue(self.gains.data[index], state)
        self.mark_relaxed_plan()
        self.plan.size = 0
        self.effort = 0.0
        while self.heap.size:
            operator = self.heap.pop()
            if self.move_of[operator] < 0:
                self.move_for(operator, state)
            self.plan.push(operator)
            self.effort += self.effort_of(operator)

    def sort_goals(self, state: State, goals: IntList, met: IntList) -> int:
        """Let `explore` look for the false goals, and count them. Add the true ones to `met`."""
        before = met.size
        for index in range(goals.size):
            self.is_goal[goals.data[index]] = 1 - state.holds[goals.data[index]]
            if state.holds[goals.data[index]]:
                met.push(goals.data[index])
        return goals.size - met.size + before

    def nearest_goals(self, state: State, count: int) -> list[int]:
        self.explore(state, count)
        return self.reached_goals.to_list()

    def relaxed_plan(self, goal: int) -> dict[int, float]:
        """Return the operators by which `explore` reached one goal, each with its start."""
        relaxed, starts, seen = self.relaxed, {}, set()
        self.pending.push(goal)
        while self.pending.size:
            literal = self.pending.pop()
            action = self.supporter[literal]
            if action >= 0 and action not in seen:
                seen.add(action)
                operator = relaxed.operator_of.data[action]
                if operator >= 0:
                    starts[operator] = self.time.data[literal] - self.duration.data[operator]
                for place in range(relaxed.pre.start[action], relaxed.pre.start[action + 1]):
                    self.pending.push(relaxed.pre.items[place])
        self.scheduler.meter.spend(1000 * len(seen))
        return starts

    def time_of(self, literal: int) -> float:
        return self.time.data[literal]

    def price_of(self, operator: int) -> float:
        return self.price.data[operator]

    def delay_atoms(self, atoms: list[int], delay: float) -> None:
        """Make atoms available later than their slots say. An infinite delay hides them."""
        for atom in atoms:
            self.delay.data[atom] = delay

    def pursue(self, operator: int, state: State) -> None:
        """Add an operator to the relaxed plan, if it is reachable and improves the metric."""
        pre = self.model.pre
        for place in range(pre.start[operator], pre.start[operator + 1]):
            if self.is_settled[pre.items[place]] != self.stamp:
                return
        move = self.move_for(operator, state)
        if self.scheduler.cost.data[move] < 0:
            self.operator_mark[operator] = self.stamp
            self.heap.push_real(1e18, operator)
            for place in range(pre.start[operator], pre.start[operator + 1]):
                self.pending.push(pre.items[place])

    def forecast(self) -> float:
        """Append the relaxed plan to the schedule, and return the makespan plus the costs.

        If it misses a time window that opens again, `closer` is the timed literal's operator that
        closes it. The search prefers that operator, so as to wait for the next window.
        """
        scheduler = self.scheduler
        scheduler.meter.spend(60 * self.plan.size)
        for index in range(self.plan.size):
            scheduler.append(self.move_of[self.plan.data[index]])
        for index in range(self.deadlines.size):
            literal = self.deadlines.data[index]
            if self.time.data[literal] == 0 or self.supporter[literal] < 0:  # it is waived or met
                scheduler.pending.data[self.closing[literal]] = -1
        overdue = scheduler.overdue_literal()
        self.closer = -1
        if overdue >= 0:
            self.effort += LATENESS_STEPS * (self.unit + self.step_effort)
            if scheduler.following.data[overdue] >= 0:
                self.closer = self.moves.literal_operators[overdue]
        return scheduler.makespan + scheduler.total_cost


def _filled(size: int, value: float) -> Reals:
    reals = Reals()
    reals.pad(size, value)
    return reals
