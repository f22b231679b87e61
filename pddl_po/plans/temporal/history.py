"""The events of a simulated schedule, indexed by what they use, and the gaps between them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.plan import QuantityWords, Reason
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.footprints import Use
from pddl_po.plans.temporal.network import ORIGIN, Gap
from pddl_po.plans.temporal.simulation import Simulation


class Requirement(NamedTuple):
    """The second event is at least this long after the first. Both are given by their numbers."""

    first: int
    second: int
    least: Number
    reason: Reason
    quantity: QuantityWords | None = None


class History:
    """Events go by their numbers. `setters` and `users` list them for each atom and each use."""

    def __init__(self, run: Simulation) -> None:
        self.run = run
        self.events = run.events
        self.number_of = {event.point: number for number, event in enumerate(run.events)}
        self.setters: dict[Fact, list[int]] = defaultdict(list)
        self.users: dict[Use, list[int]] = defaultdict(list)
        self._times = [event.time for event in run.events]
        for number, event in enumerate(run.events):
            for fact in event.outcome:
                self.setters[fact].append(number)
            for use in event.uses:
                self.users[use].append(number)

    def first_at(self, time: Number) -> int:
        return bisect_left(self._times, time)

    def last_at(self, time: Number) -> int:
        return bisect_right(self._times, time) - 1

    def suppliers(self, literal: Literal, last: int) -> list[int]:
        """Return the events up to a number that have made a literal true since it last was not."""
        setters = self.setters.get(literal.fact, [])
        end = begin = bisect_right(setters, last)
        while begin and self.events[setters[begin - 1]].outcome[literal.fact] == literal.positive:
            begin -= 1
        held_at_first = (literal.fact in self.run.semantics.problem.init) == literal.positive
        return [] if held_at_first and not begin else setters[begin:end]

    def gap(self, requirement: Requirement) -> Gap:
        """Restate it between points. A timed literal is the origin, shifted by its time."""
        first, second = self.events[requirement.first], self.events[requirement.second]
        shift = first.time * (first.point == ORIGIN) - second.time * (second.point == ORIGIN)
        return Gap(first.point, second.point, requirement.least + shift)
