"""Find the unary resources, or *locks*, however they are written.

A variable is *steady* if each whole step leaves it as it was at first: `free`, `not busy`, a number
that is set and then reset. Its users need only keep apart in time, in any order. The steady
variables that have the same users are one lock, if each user holds one of them. So are all the
atoms `(running ?job m)` of a machine m, if each job tests that none of them is true.

lock[v]   is the variable that stands for the lock of which v is a part, or -1
"""

from pddl_po.core.containers import Rows, TupleTable, ints
from pddl_po.scheduling.structure.codes import (
    AFTER_CHANGES,
    AFTER_READS,
    FLAGS,
    NEED,
    NEW,
    TOUCH_SIZE,
    UNORDERED,
    UNTIL_END,
    VARIABLE,
)


class LockFinder:
    """`touches` has a row for each operator, and `is_steady` a flag for each variable."""

    def __init__(self, touches: Rows, is_steady: list[int]) -> None:
        self.touches, self.count = touches, len(is_steady)
        self.lock, self.seen = ints(self.count, -1), ints(self.count, -1)
        for variable in range(self.count):
            self.lock[variable] = variable if is_steady[variable] else -1
        self.join_by_users()
        self.is_broken = ints(self.count)
        for operator in range(self.touches.count):
            self.check(operator)
        for variable in range(self.count):
            if self.lock[variable] >= 0 and self.is_broken[self.lock[variable]]:
                self.lock[variable] = -1

    def join_by_users(self) -> None:
        """A variable that some step needs stands for the others, so that the lock has its owner."""
        touches, used, is_needed = self.touches, Rows(), ints(self.count)
        for operator in range(touches.count):
            for touch in range(touches.start[operator], touches.start[operator + 1], TOUCH_SIZE):
                variable = touches.items[touch + VARIABLE]
                if self.lock[variable] >= 0:
                    used.push(variable)
                    is_needed[variable] |= touches.items[touch + NEED] >= 0
            used.close()
        users, sets, chosen = used.transposed(self.count), TupleTable(), ints(self.count, -1)
        for variable in range(self.count):
            if users.length(variable):
                sets.push_row(users, variable)
                self.lock[variable] = number = sets.intern()
                if chosen[number] < 0 or is_needed[variable] > is_needed[chosen[number]]:
                    chosen[number] = variable
        for variable in range(self.count):
            self.lock[variable] = chosen[self.lock[variable]] if users.length(variable) else -1

    def check(self, operator: int) -> None:
        """Give up the locks that an operator uses without holding them."""
        touches = self.touches
        for touch in range(touches.start[operator], touches.start[operator + 1], TOUCH_SIZE):
            lock, flags = self.lock[touches.items[touch + VARIABLE]], touches.items[touch + FLAGS]
            if lock >= 0 and flags & AFTER_CHANGES and flags & AFTER_READS:
                self.seen[lock] = operator
        for touch in range(touches.start[operator], touches.start[operator + 1], TOUCH_SIZE):
            lock = self.lock[touches.items[touch + VARIABLE]]
            if lock >= 0 and self.seen[lock] != operator:
                self.is_broken[lock] = 1

    def rewrite(self, operator: int, new_touches: Rows, locks: Rows) -> None:
        """Add a row to each: the operator's touches, with one for each lock; and those locks."""
        touches = self.touches
        for touch in range(touches.start[operator], touches.start[operator + 1], TOUCH_SIZE):
            variable, first = touches.items[touch + VARIABLE], new_touches.size
            if self.lock[variable] < 0 or self.lock[variable] == variable:
                for field in range(TOUCH_SIZE):
                    new_touches.push(touches.items[touch + field])
            if self.lock[variable] == variable:
                locks.push(variable)
                new_touches.items[first + NEED] = new_touches.items[first + NEW] = 1
                new_touches.items[first + FLAGS] = (
                    AFTER_CHANGES | AFTER_READS | UNTIL_END | UNORDERED
                )
        new_touches.close()
        locks.close()
