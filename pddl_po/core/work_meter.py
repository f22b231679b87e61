"""Effort is counted in units of work rather than seconds, which keeps results reproducible."""

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget

WORK_BETWEEN_CHECKS = 100_000


class WorkMeter:
    """Counts work, and polls the budget now and then, which also lets Ctrl-C through.

    A unit is roughly one pass through an inner loop.
    """

    def __init__(self, budget: Budget, max_work: int | None = None) -> None:
        self.budget = budget
        self.max_work = max_work or 1 << 62
        self.work = 0
        self.next_check = WORK_BETWEEN_CHECKS

    def count_expansion(self) -> None:
        self.budget.expanded += 1

    def count_node(self) -> None:
        self.budget.count_nodes(1)

    def set_work(self, work: int) -> None:
        self.work = work
        self.next_check = work + WORK_BETWEEN_CHECKS

    def spend(self, work: int) -> None:
        self.work += work
        if self.work >= self.next_check:
            self.budget.work += self.work - self.next_check + WORK_BETWEEN_CHECKS
            self.next_check = self.work + WORK_BETWEEN_CHECKS
            self.budget.check()
            if self.work > self.max_work:
                raise LimitError("the work allowed for this check is used up")
