"""Drop the operators that are in no plan, by h² reachability forward and backward in turns.

After Alcázar and Torralba, "A reminder about the importance of computing and exploiting invariants
in planning" (2015). A pair of literals is alive if some state of some plan may hold both.
"""

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.core.containers import Rows, ints
from pddl_po.task import literals


class H2Pruning:
    """`alive` excludes the pairs that are not alive. Each pass refines it into `reached`.

    changes[o]   the literals that operator o may make true
    post[o]      those that are surely true after it
    """

    def __init__(self, mutexes: Mutexes) -> None:
        """Start from a finished table of mutexes."""
        self.alive = mutexes
        self.model = self.alive.model
        self.meter = self.alive.meter
        self.changes = self.model.changes()
        self.post = Rows()
        for operator in range(self.model.pre.count):
            self.add_post(operator)
        self.dropped = self.passes = self.idle_passes = 0

    def add_post(self, operator: int) -> None:
        effects, pre = self.model.effects, self.model.pre
        for place in range(effects.start[operator], effects.start[operator + 1]):
            literal = effects.items[place]
            if not literals.is_negative(literal) or not self.may_undo(operator, literal):
                self.post.push(literal)
        for place in range(pre.start[operator], pre.start[operator + 1]):
            if not self.may_undo(operator, pre.items[place]):
                self.post.push(pre.items[place])
        self.post.close()

    def may_undo(self, operator: int, literal: int) -> bool:
        return self.changes.contains(operator, literals.negation(literal))

    def run(self, max_work: int) -> None:
        """Make passes until two in a row drop nothing. An unfinished pass is thrown away."""
        stop = self.meter.work + max_work
        while self.idle_passes < 2:
            before = self.dropped
            if not self.make_pass(self.passes % 2 == 0, stop):
                return
            self.passes += 1
            self.idle_passes = self.idle_passes + 1 if self.dropped == before else 0

    def make_pass(self, is_backward: bool, stop: int) -> bool:
        model = self.model
        self.reached = Mutexes(model, self.meter)
        if is_backward:
            self.start_at_goal()
        else:
            self.reached.start()
        needs = self.post if is_backward else model.pre
        is_used = ints(model.pre.count)
        before = -1
        while before < self.reached.clock:
            before = self.reached.clock
            for operator in range(model.pre.count):
                if not model.is_dropped.data[operator] and self.reached.has_news(needs, operator):
                    self.reached.visited_at[operator] = self.reached.clock
                    is_used[operator] = self.apply(operator, is_backward)
                if self.meter.work > stop:
                    return False
            self.meter.spend(needs.size + 1)
        for operator in range(model.pre.count):
            self.dropped += not is_used[operator] and not model.is_dropped.data[operator]
            model.is_dropped.data[operator] = not is_used[operator]
        self.alive = self.reached
        self.alive.is_known = True
        return True

    def start_at_goal(self) -> None:
        self.reached.allocate()
        goal = Rows()
        goal.add_list(self.model.goal)
        self.alive.admit_reached()
        if self.keep_alive_with(goal, 0):
            tracked = self.alive.tracked
            for index in range(tracked.size):
                self.pair(tracked.data[index])

    def apply(self, operator: int, is_backward: bool) -> bool:
        """Cross an operator in either direction, and tell whether that is possible."""
        reached, alive, changes = self.reached, self.alive, self.changes
        reached.admit_reached()
        if not reached.narrow(self.post if is_backward else self.model.pre, operator):
            return False
        for place in range(changes.start[operator], changes.start[operator + 1]):
            reached.admit(changes.items[place])
            if is_backward:
                reached.admit(literals.negation(changes.items[place]))
        alive.admit_reached()
        for word in range(alive.width):
            alive.companions[word] &= reached.companions[word]
        if not self.keep_alive_with(self.model.pre if is_backward else self.post, operator):
            return False
        for place in range(changes.start[operator], changes.start[operator + 1]):
            self.pair(changes.items[place])
            if is_backward:
                self.pair(literals.negation(changes.items[place]))
        return True

    def keep_alive_with(self, rows: Rows, row: int) -> bool:
        """Narrow the companions to what is alive with these literals; tell whether those are."""
        for place in range(rows.start[row], rows.start[row + 1]):
            self.alive.exclude(literals.negation(rows.items[place]))
        return self.alive.narrow(rows, row)

    def pair(self, literal: int) -> None:
        """If a literal is among the companions, reach it together with the others."""
        alive = self.alive
        index = alive.number[literal]
        if index >= 0 and (alive.companions[index >> 6] >> (index & 63)) & 1:
            for word in range(alive.width):
                self.reached.companions[word] = (
                    alive.companions[word] & alive.together[index * alive.width + word]
                )
            self.reached.pair_with_companions(literal)
