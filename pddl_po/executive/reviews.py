"""When to look for a better plan than one that still works, and for how long steps may overrun.

A review waits for the tick after its cause, so no reply to an order or a sensor waits for it, and
several events of one instant share it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from pddl_po.core.numbers import Number, exact
from pddl_po.core.options import Options
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.world import World
from pddl_po.task.metric import rewards_steps

# The plan is reviewed when a step is late by these parts of its duration; by the first, only with
# `improve`.
_LATENESSES = exact("0.1"), exact("0.3"), 1, 2, 4, 8, 16
_LEAST_REST = exact("0.5")  # of its duration, for which such a step is taken to go on
_MOST_STEPS_TO_REORDER = 300  # without `improve`, a longer plan is not worth the wait


class Reviews:
    """`due` is the time of the next review for some news, and `last` that of the latest review."""

    def __init__(self, world: World, agenda: Agenda, options: Options, improves: bool) -> None:
        self._world, self._agenda, self._options = world, agenda, options
        self.improves = improves
        self._seeks_prizes = improves and rewards_steps(world.semantics.problem)
        self.due: Number | None = None
        self.last: Number = 0

    def call(self) -> None:
        """Ask for a review, as soon as a step could start."""
        if self.due is None:
            self.due = self._world.now + self._options.separation * self._world.is_temporal

    def note_news(self) -> None:
        if self.improves:
            self.call()

    def note_end(self) -> None:
        """A machine that comes free may take over work that waits for a late step."""
        now = self._world.now
        if any(time <= now for item in self._timed() for time in self._checks(item)[:1]):
            self.call()

    def note_held(self) -> None:
        self.due, self.last = None, self._world.now

    def next_time(self) -> "Number | None":
        """Return None if there is nothing to look at."""
        waiting = len(self._agenda.items) - len(self._agenda.running)
        is_too_long = waiting > _MOST_STEPS_TO_REORDER and not self.improves
        if is_too_long or not (waiting or self._seeks_prizes):
            return None
        times = [] if self.due is None else [self.due]
        for item in self._timed():
            if float(self._overdue_from(item)) <= float(self._world.now):
                times += [time for time in self._checks(item) if float(time) > float(self.last)][:1]
        return min(times, default=None)

    def overdue(self) -> tuple[int, ...]:
        now = float(self._world.now)  # as a client may have held the time of a wake as a float
        return tuple(sorted(i.id for i in self._timed() if float(self._overdue_from(i)) <= now))

    def due_times(self) -> Iterator[Number]:
        """Yield the times at which further steps will be overdue."""
        now = float(self._world.now)
        return (time for time in map(self._overdue_from, self._timed()) if float(time) > now)

    @contextmanager
    def guessing(self) -> Iterator[None]:
        """Take each overdue step to go on for as long again as it is late, or else a good while."""
        now, running = self._world.now, self._agenda.running
        earlier = {running[step]: running[step].guessed_end for step in self.overdue()}
        for item in earlier:
            guess = now + max(now - item.due, _LEAST_REST * item.duration)
            deadline = item.end.deadline
            item.guessed_end = min(guess, -deadline.least) if deadline else guess
        try:
            yield
        finally:
            for item, end in earlier.items():
                item.guessed_end = end

    def _timed(self) -> Iterator[Item]:
        running = self._agenda.running.values() if self._world.is_temporal else ()
        return (item for item in running if item.duration or item.expected_end is not None)

    def _overdue_from(self, item: Item) -> Number:
        """A step that ends at its due time, or within the variation that was given, is on time."""
        vary, due = self._options.vary, item.due + self._options.separation
        if vary is None or item.expected_end is not None:
            return due
        return due + item.duration * vary.of(item.call[0])

    def _checks(self, item: Item) -> list[Number]:
        first = self._overdue_from(item)
        return [first + part * item.duration for part in _LATENESSES[not self.improves :]]
