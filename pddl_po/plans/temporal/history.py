"""The events of a simulated schedule, indexed by what they use, and the gaps between them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.plan import Reason
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.footprints import Use
from pddl_po.plans.temporal.network import ORIGIN, Gap, Standing
from pddl_po.plans.temporal.simulation import Simulation

INITIAL = -1  # in place of an event's number: time 0, or the state before all events


class Requirement(NamedTuple):
    """The second event is at least so many ticks after the first. Both go by their numbers."""

    first: int
    second: int
    least: Number
    reason: Reason | None = None  # None if they interfere: few of those are ever explained
    standing: Standing | None = None  # of the constraint that asks for it


class History:
    """Events go by their numbers. `setters` and `users` list them for each atom and each use."""

    def __init__(self, run: Simulation) -> None:
        self.run = run
        self.events = run.events
        self.number_of = {event.point: number for number, event in enumerate(run.events)}
        self.setters: dict[Fact, list[int]] = defaultdict(list)
        self._ticks = [event.tick for event in run.events]
        self._streaks: dict[Fact, list[int]] = defaultdict(list)  # where setters begin to agree
        for number, event in enumerate(run.events):
            for fact, value in event.outcome.items():
                setters = self.setters[fact]
                if not setters or run.events[setters[-1]].outcome[fact] != value:
                    self._streaks[fact].append(len(setters))
                setters.append(number)

    @cached_property
    def users(self) -> dict[Use, list[int]]:
        users: dict[Use, list[int]] = defaultdict(list)
        for number, event in enumerate(self.events):
            for use in event.uses:
                users[use].append(number)
        return users

    @cached_property
    def updaters(self) -> dict[Fact, list[int]]:
        updaters: dict[Fact, list[int]] = defaultdict(list)
        for number, event in enumerate(self.events):
            for fluent in event.increases:
                updaters[fluent].append(number)
        return updaters

    def tick(self, number: int) -> Number:
        return 0 if number == INITIAL else self._ticks[number]

    def state_at(self, tick: Number) -> int:
        """Return the last event up to a tick, after which the state of that time is reached."""
        return bisect_right(self._ticks, tick) - 1

    def state_before(self, number: int) -> int:
        """Return the last event that is earlier than one, or than the number after all."""
        return (self.first_with(number) if number < len(self.events) else number) - 1

    def first_with(self, number: int) -> int:
        """Return the first event that happens at the same time as one."""
        return bisect_left(self._ticks, self._ticks[number])

    def last_with(self, number: int) -> int:
        return bisect_right(self._ticks, self._ticks[number]) - 1

    def suppliers(self, literal: Literal, last: int) -> Iterator[int]:
        """Yield the events up to a number that have made a literal true since it last was not."""
        fact, positive = literal
        setters = self.setters.get(fact, [])
        end = bisect_right(setters, last)
        if end and self.events[setters[end - 1]].outcome[fact] == positive:
            begin = self._streaks[fact][bisect_left(self._streaks[fact], end) - 1]
            if begin or (fact in self.run.semantics.problem.init) != positive:
                yield from map(setters.__getitem__, range(begin, end))

    def undoers(self, literal: Literal, last: int) -> list[int]:
        """Return the events after a number that make a literal false, until it is true again."""
        fact, positive = literal
        setters, streaks = self.setters.get(fact, []), self._streaks.get(fact, [])

        def streak_after(place: int) -> int:
            following = bisect_right(streaks, place)
            return streaks[following] if following < len(streaks) else len(setters)

        begin = bisect_right(setters, last)
        if begin < len(setters) and self.events[setters[begin]].outcome[fact] == positive:
            begin = streak_after(begin)
        return setters[begin : streak_after(begin)]

    def gap(self, requirement: Requirement) -> Gap:
        """Restate it between points. A timed literal is the origin, shifted by its time."""
        first, second, least = requirement[:3]
        start, end = self._point(first), self._point(second)
        shift = self.tick(first) * (start == ORIGIN) - self.tick(second) * (end == ORIGIN)
        return Gap(start, end, least + shift)

    def _point(self, number: int) -> int:
        return ORIGIN if number == INITIAL else self.events[number].point
