"""A* for the steps that reach one more goal earliest, after those that have been committed.

A sequence's worth is the time at which it ends, plus its costs. The estimate is the goal's time in
the timed relaxation. Evaluation is deferred: a child is queued under its parent's estimate.

Of two sequences that reach the same atoms, one is dropped if the other is worth no more and leaves
as much of each consumable resource. That may drop the only plan, so running out proves nothing.
"""

from pddl_po.core.containers import Heap, IntList, Reals, ints
from pddl_po.scheduling.pareto_front import ParetoFront
from pddl_po.scheduling.scheduler import SequenceTree
from pddl_po.scheduling.subtask import Subtask
from pddl_po.scheduling.timed_ff import TimedFF
from pddl_po.state_space.searches.forward_search import ForwardSearch
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.task.numeric_model import NumericModel

TIE_BREAK = 0.01  # the weight of effort, so that of equally early sequences the shorter wins
WAIT_SHARE = 0.5  # of its effort, by which a step outside the relaxed plan is put off
MAX_WORTH, DEAD_END = 1e15, 1e30
MAX_RECOVERY_STATES = 3000


class ExtensionSearch(ForwardSearch):
    """Searches a subtask once. `greed` weighs the relaxed plan's effort, beside its time.

    A result `is_stranded` if it uses some of a consumable that then cannot be refilled, as when a
    robot ends too far from any charger. Such a result is returned only if no other is found.
    """

    def __init__(self, whole: TimedFF, subtask: Subtask, greed: float) -> None:
        self.whole = whole
        self.scheduler = self.whole.scheduler
        self.subtask = subtask
        generator = SuccessorGenerator(self.subtask.model)
        ForwardSearch.__init__(self, self.subtask.model, generator, self.scheduler.meter)
        self.origin = self.subtask.operators
        self.greed = greed
        self.heuristic = TimedFF(self.model, self.whole.moves, [], [])
        self.heuristic.learn_from(self.whole, self.origin, self.subtask.atoms)
        self.consumables = IntList()
        self.is_refillable = IntList()
        if self.model.numbers is not None:
            self.choose_consumables(self.model.numbers)
        self.frontier = ParetoFront(self.registry, self.consumables)
        self.tree = SequenceTree(self.scheduler)
        self.effort = Reals()  # of the steps to each node
        self.queue = Heap()
        self.is_stranded = False
        self.meter.spend(60_000 + 50 * self.model.pre.size)

    def choose_consumables(self, numbers: NumericModel) -> None:
        """Measure each variable by the constraint that the goal, or else most operators, need."""
        uses = ints(numbers.atom.size + 1)  # by constraint + 1, as a plain literal has -1
        for place in range(self.model.pre.size):
            uses[numbers.constraint_behind(self.model.pre.items[place]) + 1] += 1
        uses[numbers.constraint_behind(self.model.goal.data[0]) + 1] += self.model.pre.size + 1
        uses[0] = 0
        is_gained = ints(numbers.atom.size + 1)
        for place in range(numbers.gain_literals.size):
            is_gained[numbers.constraint_behind(numbers.gain_literals.items[place]) + 1] = 1
        readers = numbers.readers
        for variable in range(readers.count):
            best = -1
            for place in range(readers.start[variable], readers.start[variable + 1]):
                if uses[readers.items[place] + 1] > uses[best + 1]:
                    best = readers.items[place]
            if best >= 0 and not self.consumables.contains(best):
                self.consumables.push(best)
                self.is_refillable.push(is_gained[best + 1])

    def run(self, max_work: int) -> list[int] | None:
        """Return operators of the whole task, and leave their schedule in the scheduler."""
        stop = self.meter.work + max_work
        found = -1
        self.add_node(-1, -1, -1, 0, 0.0)
        while self.queue.size and self.meter.work < stop:
            key = self.queue.keys[0]
            node = self.queue.pop()
            worth = self.estimate(node)
            if worth > key + 1:
                if worth < DEAD_END:
                    self.queue.push_real(worth, node)
            elif not self.registry.state.is_goal():
                self.expand(node, worth)
            elif self.can_recover(node):
                found, self.is_stranded = node, False
                break
            elif found < 0:
                found, self.is_stranded = node, True
        if found < 0:
            return None
        self.tree.schedule(found)
        return [self.origin.data[operator] for operator in self.tree.operators_to(found)]

    def estimate(self, node: int) -> float:
        """Load a node, and return the worth of the best extension through it."""
        self.meter.count_node()
        self.tree.schedule(node)
        self.registry.load(self.tree.state.data[node])
        goal, heuristic = self.model.goal, self.heuristic
        if not heuristic.explore(self.registry.state, goal.size):
            return DEAD_END
        end, spent = self.scheduler.makespan, self.spent_on(node)
        for index in range(goal.size):
            if not self.registry.state.holds[goal.data[index]]:
                end = max(end, heuristic.time.data[goal.data[index]])
                spent += self.greed * heuristic.load.data[goal.data[index]]
        return min(end + spent, MAX_WORTH)

    def spent_on(self, node: int) -> float:
        return self.scheduler.total_cost + TIE_BREAK * self.effort.data[node]

    def expand(self, node: int, worth: float) -> None:
        self.meter.count_expansion()
        self.heuristic.mark_relaxed_plan()
        self.list_applicable()
        for index in range(self.applicable.size):
            operator = self.applicable.data[index]
            self.registry.load(self.tree.state.data[node])
            move = self.whole.move_for(self.origin.data[operator], self.registry.state)
            child = self.registry.successor(self.tree.state.data[node], operator)
            if child >= 0:
                wait = self.heuristic.effort_of(operator) * (1 - self.heuristic.prefers(operator))
                self.add_node(node, operator, move, child, worth + WAIT_SHARE * wait)

    def add_node(self, parent: int, operator: int, move: int, state: int, key: float) -> None:
        node, effort = self.tree.add(parent, operator, move, state), 0.0
        if parent >= 0:
            effort = self.effort.data[parent] + self.heuristic.effort_of(operator)
        self.effort.push(effort)
        self.meter.spend(200 + 6 * self.registry.width + self.model.atom_count)
        if self.tree.schedule(node):
            if self.frontier.admits(state, self.scheduler.makespan + self.spent_on(node)):
                self.queue.push_real(key, node)

    def can_recover(self, node: int) -> bool:
        """Tell whether each refillable consumable that a sequence uses can still be refilled."""
        for consumable in range(self.consumables.size):
            if self.is_refillable.data[consumable] and self.has_run_down(node, consumable):
                if not self.can_refill(self.tree.state.data[node], consumable):
                    return False
        return True

    def has_run_down(self, node: int, consumable: int) -> bool:
        self.registry.load(self.tree.state.data[node])
        last = self.frontier.level(consumable)
        while node:
            node = self.tree.parent.data[node]
            self.registry.load(self.tree.state.data[node])
            if self.frontier.level(consumable) > last:
                return True
        return False

    def can_refill(self, start: int, consumable: int) -> bool:
        """Search breadth-first for a refill, ignoring time. Assume one if the search is cut off."""
        seen, states = ParetoFront(self.registry, self.consumables), IntList([start])
        index = 0
        while index < states.size < MAX_RECOVERY_STATES:
            state = states.data[index]
            index += 1
            if seen.admits(state, 0.0):
                before = seen.level(consumable)
                self.generator.list_applicable(self.registry.state, self.applicable)
                self.meter.spend(self.applicable.size * (100 + 2 * self.model.atom_count))
                for place in range(self.applicable.size):
                    child = self.registry.successor(state, self.applicable.data[place])
                    if child >= 0:
                        self.registry.load(child)
                        if seen.level(consumable) > before:
                            return True
                        states.push(child)
        return index < states.size
