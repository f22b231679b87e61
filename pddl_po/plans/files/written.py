"""A plan as its author wrote it, before it is judged."""

from collections.abc import Sequence
from math import floor
from typing import NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.core.numbers import Number, number_text, quotient, time_scale
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.order import Pair
from pddl_po.plans.plan import Edge


class WrittenStep(NamedTuple):
    label: str  # what its author calls it
    call: Fact
    at: int | None
    start: "Number | None" = None  # these two only in a temporal plan
    duration: "Number | None" = None

    @property
    def name(self) -> str:
        return f"step {self.label} {fact_text(self.call)}"


def step_id(label: str) -> int | str:
    return int(label) if label.isascii() and label.isdigit() else label


class WrittenPlan(NamedTuple):
    """The steps and orderings that a file or a caller gave, not yet checked against a problem."""

    source: Source | None
    steps: list[WrittenStep]
    pairs: list[Pair] | None  # of positions; None for a sequence
    network: Sequence[Edge] | None = None
    epsilon: "Number | None" = None  # the one that the network was made for
    note: str = ""  # what its author should know, if it is rejected

    def in_decimals(self, epsilon: Number) -> "WrittenPlan":
        """Round down each point in time, such as 10/3, that other tools could not read.

        That keeps the points in their order, and those that were an epsilon apart as far apart.
        """
        times = [time for step in self.steps for time in (step.start, step.duration) if time]
        decimals = [time for time in times if "/" not in number_text(time)]
        if len(decimals) == len(times):
            return self
        scale, steps = time_scale(epsilon, *decimals), []
        for step in self.steps:
            start = step.start or 0
            first, last = (floor(time * scale) for time in (start, start + (step.duration or 0)))
            span = quotient(first, scale), quotient(last - first, scale)
            steps.append(step._replace(start=span[0], duration=span[1]))
        return self._replace(steps=steps)
