"""Search one variant of a problem after another, under one budget.

A variant stands for a rewrite. A caller says only which come next, and how many nodes each gets.
"""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from pddl_po.core.limits import Budget
from pddl_po.plans.result import Result

Variant = TypeVar("Variant")


class Retries(Generic[Variant]):
    """`search` must use the `budget`. `last` is its latest result."""

    last: Result

    def __init__(self, search: Callable[[Variant], Result], budget: Budget) -> None:
        self._search = search
        self.budget = budget

    def attempt(self, variant: Variant, nodes: int | None = None, share: float = 1) -> Result:
        """Its own `nodes`, or its `share` of the time left, end it and leave the budget fit."""
        budget, limit, seconds = self.budget, self.budget.nodes, self.budget.seconds
        if seconds is not None and share < 1 and budget.elapsed < seconds:
            budget.seconds = budget.elapsed + share * (seconds - budget.elapsed)
        if nodes is not None and (limit is None or budget.generated + nodes < limit):
            budget.nodes = budget.generated + nodes
        try:
            self.last = self._search(variant)
        finally:
            if budget.reached == "nodes" and budget.nodes != limit:
                budget.reached = None
            if budget.reached == "time" and budget.seconds != seconds:
                budget.reached = None
            budget.nodes, budget.seconds = limit, seconds
        return self.last

    def first_with_plan(
        self, variants: Iterable[Variant], nodes: int | None = None
    ) -> Variant | None:
        """Attempt each until the budget ends. A generator can choose by how the last one failed."""
        for variant in () if self.budget.reached else variants:
            if self.attempt(variant, nodes).plan is not None:
                return variant
            if self.budget.reached:
                break
        return None
