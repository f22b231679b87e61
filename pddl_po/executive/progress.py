"""Take note of what has happened in a run, and of whether that puts the plan in doubt."""

from collections import Counter
from collections.abc import Iterator

from pddl_po.core.errors import UsageError
from pddl_po.core.numbers import Number, number_text
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.messages import Event, refuse
from pddl_po.executive.planning import Doubts, Planner
from pddl_po.executive.script import Script
from pddl_po.executive.timing import Timing
from pddl_po.executive.world import World, force
from pddl_po.pddl.formulas import Fact, fact_text
from pddl_po.plans.semantics.conditions import Literal, literals_of


class Progress:
    """It keeps the world and the agenda in step with the events, and decides nothing."""

    def __init__(self, world: World, agenda: Agenda, planner: Planner) -> None:
        self.world, self.agenda = world, agenda
        self._epsilon = planner.options.separation
        self._banned, self._margins = planner.banned, planner.margins
        self._failures: Counter[Fact] = Counter()  # in a row
        self.doubts = Doubts()
        self.timing: Timing | None = None
        self.quiet_from: Number = 0  # an epsilon after the last point, with time

    def earlier_failures(self, event: Event) -> int:
        return self._failures[self._item(event).call]

    def check(self, event: Event) -> None:
        """Raises InputError, and changes nothing."""
        if event.time < self.world.now:
            times = number_text(event.time), number_text(self.world.now)
            refuse("the time {} is before that of the last event, {}".format(*times))
        if event.step is not None:
            self._item(event)
        try:
            if event.changes:
                self.world.semantics.problem.replace(**event.changes)
        except UsageError as error:
            refuse(str(error))

    def _item(self, event: Event) -> Item:
        if event.step not in self.agenda.running:
            running = ", ".join(map(str, list(self.agenda.running)[:10])) or "none"
            refuse(f"step {event.step} is not running", f"the running steps are: {running}")
        return self.agenda.running[event.step]

    def accept(self, event: Event) -> None:
        if (passed := self.world.advance(event.time)) is not None:
            self.quiet_from = max(self.quiet_from, passed + self._epsilon)
        if event.kind == "started":
            self._note_start(self._item(event))
        elif event.kind == "ended":
            self._note_end(self._item(event))
        elif event.kind == "failed":
            self._note_failure(self._item(event), event.retry)
        if event.changes:
            self._observe(event)

    def _note_start(self, item: Item) -> None:
        if item.duration and item.undo is None:
            self._apply_first(item, self.world.now)

    def _apply_first(self, item: Item, time: Number) -> None:
        first = self.agenda.snaps(item).first
        if not self.world.state.can_run(first):
            self.doubts.add()
        item.undo = force(self.world.state, first)
        self.agenda.release(item)
        self.agenda.happen(item.start, time)
        self._note_point()

    def _note_point(self) -> None:
        if self.world.is_temporal:
            self.quiet_from = self.world.now + self._epsilon

    def _note_end(self, item: Item) -> None:
        world = self.world
        if item.undo is None:
            self._apply_first(item, (item.issued_at or 0) if item.duration else world.now)
        if (last := self.agenda.snaps(item).last) is not None:
            if not world.state.can_run(last):
                self.doubts.add()
            force(world.state, last)
        if any(wait.point.time is None and wait.least for wait in item.end.after):
            self.doubts.add()
        self.agenda.happen(item.end, world.now)
        self.agenda.finish(item)
        self._failures.pop(item.call, None)
        self._note_point()

    def _note_failure(self, item: Item, may_retry: bool) -> None:
        self._failures[item.call] += 1
        if not may_retry:
            self._banned[item.call] = None
            self.doubts.add(f"{item} has failed, and is not tried again")
        self.take_back(item)

    def take_back(self, item: Item) -> None:
        if item.undo is not None:
            item.undo.apply_to(self.world.state)
            self._note_point()
        if self.agenda.take_back(item, self.quiet_from):
            self.doubts.add()
        self._time_anew()

    def _observe(self, event: Event) -> None:
        world, doubts = self.world, self.doubts
        wanted, tests = set(self._goal_literals()), world.semantics.tests
        literals, fluents, is_of_the_model = world.observe(event.changes)
        literals = [each for each in literals if each.fact in self.agenda.mentioned]
        fluents = [fluent for fluent in fluents if fluent in self.agenda.mentioned]
        gifts = {literal: f"{fact_text(*literal)} already holds" for literal in literals}
        if event.kind == "goal":
            gone = wanted.difference(self._goal_literals())
            gifts = dict.fromkeys(gone, "the goal has changed")
            fluents = [
                fluent for fact, _ in gone if fact in tests for fluent in tests[fact].fluents()
            ]
        doubts.gifts |= gifts
        doubts.fluents.update(fluents)
        if literals or fluents or is_of_the_model:
            doubts.add()

    def _goal_literals(self) -> Iterator[Literal]:
        needs = self.world.semantics.goal.needs
        return (literal for need in needs for literal in literals_of(need.condition))

    def adopt(self, script: Script) -> None:
        self.agenda.adopt(script, self.quiet_from)
        self.doubts = Doubts()
        self._time_anew()

    def _time_anew(self) -> None:
        if self.world.is_temporal:
            self.timing = Timing(self.world, self.agenda, self._margins)
