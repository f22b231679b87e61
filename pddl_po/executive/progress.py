"""Take note of what has happened in a run, and of whether that puts the plan in doubt."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pddl_po.core.errors import LimitError, UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, number_text
from pddl_po.executive.agenda import Agenda, Item, Point, Wait
from pddl_po.executive.giving_up import given_up_text
from pddl_po.executive.messages import Event, refuse
from pddl_po.executive.planning import Doubts, Replanner
from pddl_po.executive.script import Script, Violations
from pddl_po.executive.timing import Timekeeper
from pddl_po.executive.world import World
from pddl_po.model.formulas import Fact, Forall, fact_text
from pddl_po.plans.semantics.conditions import Literal, literals_of
from pddl_po.plans.semantics.interpreter import GroundStep


class Progress:
    """Applies events to the world and the agenda. What may call for a repair goes in `doubts`."""

    def __init__(self, world: World, agenda: Agenda, planner: Replanner) -> None:
        self.world, self.agenda, self._planner = world, agenda, planner
        self._epsilon = planner.options.separation
        self._given_up, self._margins = planner.given_up, planner.margins
        self._failures: Counter[Fact] = Counter()  # in a row
        self._has_news = False  # something was observed since the last plan that ran to its end
        self.doubts = Doubts()
        self.timing: Timekeeper | None = None
        self.quiet_from: Number = 0  # no new step may start sooner: epsilon after the last point

    def earlier_failures(self, event: Event) -> int:
        return self._failures[self._item(event).call]

    def check(self, event: Event) -> None:
        """Raise InputError if an event goes back in time, or is of a step that is not running."""
        if event.time < self.world.now:
            times = number_text(event.time), number_text(self.world.now)
            refuse("the time {} is before that of the last event, {}".format(*times))
        if event.step is not None:
            self._item(event)

    def try_out(self, changes: dict[str, Any], budget: Budget) -> None:
        """Apply changes to a copy of the world. Raise InputError if that fails or hits a limit."""
        budget.enter("checking the event")
        try:
            trial = self.world.fork()
            if trial.observe(changes, budget).is_of_the_model:
                for item in self.agenda.running.values():
                    trial.snaps(item.call, item.duration)
        except (UsageError, LimitError, MemoryError) as error:
            refuse(str(error) or "memory ran out")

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
        if self.world.overflow is not None:
            self.doubts.add(self.world.overflow)
            self.world.overflow = None
        if self._has_news and not self.agenda.items:
            self._has_news = False
            self._hope_for(self._planner.forgone)

    def _hope_for(self, violations: Violations) -> None:
        """News may bring a preference within reach. One that no plan kept waits for the end."""
        if violations:
            self.doubts.hoped = violations
            self.doubts.add()

    def _note_start(self, item: Item) -> None:
        if item.duration and not item.has_begun:
            self.world.start(item.id, self._checked(self.agenda.snaps(item).first), item.duration)
            self._begin(item, self.world.now)

    def _note_end(self, item: Item) -> None:
        world, snaps = self.world, self.agenda.snaps(item)
        if not item.duration:
            world.run(self._checked(snaps.first), item.id)
            self._begin(item, world.now)
        elif not item.has_begun:
            if world.ledger.is_overwritten(item.id):
                self.doubts.add()
            world.start_as_expected(item.id, self._checked(snaps.first), item.duration)
            self._begin(item, item.issued_at or 0)
        world.ledger.confirm(item.id)
        if snaps.last is not None:
            world.run(self._checked(snaps.last), item.id)
        if any(map(self._is_ahead_of, item.end.after)):
            self.doubts.add()
        self._happen(item.end, world.now)
        self.agenda.finish(item)
        self._failures.pop(item.call, None)

    def _checked(self, snap: GroundStep) -> GroundStep:
        if not self.world.allows(snap):
            self.doubts.add()
        return snap

    def _is_ahead_of(self, wait: Wait) -> bool:
        """Tell whether an end that is reported now has come before something that it waits for."""
        point = wait.point
        if point.item is None:
            return self.world.now < wait.least
        if wait.is_limit:
            return False
        # Two steps that end at one instant are reported in any order.
        return point.time is None and (wait.least > 0 or point.item.issued_at is None)

    def _begin(self, item: Item, time: Number) -> None:
        self.agenda.release(item)
        self._happen(item.start, time)

    def _happen(self, point: Point, time: Number) -> None:
        if point.deadline and time > -point.deadline.least:
            self.doubts.add()
        self.agenda.happen(point, time)
        self._note_point()

    def _note_point(self) -> None:
        if self.world.is_temporal:
            self.quiet_from = self.world.now + self._epsilon

    def _note_failure(self, item: Item, may_retry: bool) -> None:
        self._failures[item.call] += 1
        if not may_retry:
            time = self.world.now if self.world.is_temporal else None
            self._given_up[item.call] = given_up_text(item.call, self._failures[item.call], time)
            self.doubts.add(f"{item} has failed, and is not tried again")
        self.take_back(item)

    def take_back(self, item: Item) -> None:
        """Undo a step as if it had never run, and let it wait to start again."""
        is_changed = self.world.ledger.is_overwritten(item.id)
        is_changed |= item.has_begun and self.world.chronicle is not None
        self.world.undo(item.id)
        if item.has_begun:
            self._note_point()
        if self.agenda.take_back(item, self.quiet_from) or is_changed:
            self.doubts.add()
        self._time_anew()

    def withdraw(self, item: Item) -> None:
        """Undo the issue of a step that the client was never told to start."""
        self.world.undo(item.id)
        self.agenda.withdraw(item)
        if item.is_of_an_older_plan:
            self.doubts.add()

    def _observe(self, event: Event) -> None:
        world, doubts = self.world, self.doubts
        wanted, tests = set(self._goal_literals()), world.semantics.tests
        literals, fluents, is_of_the_model = world.observe(event.changes, Budget())
        if literals or fluents or is_of_the_model:
            self._has_news = True
            self._hope_for(self._planner.regretted)
        literals = [each for each in literals if self.agenda.mentions(each.fact)]
        fluents = list(filter(self.agenda.mentions, fluents))
        needless = {literal: f"{fact_text(*literal)} already holds" for literal in literals}
        if event.kind == "goal":
            gone = wanted.difference(self._goal_literals())
            needless = dict.fromkeys(gone, "the goal has changed")
            fluents = [
                fluent for fact, _ in gone if fact in tests for fluent in tests[fact].fluents()
            ]
        doubts.literals |= needless
        doubts.fluents.update(fluents)
        if literals or fluents or is_of_the_model:
            doubts.add()

    def _goal_literals(self) -> Iterator[Literal]:
        semantics = self.world.semantics
        soft = (each for each in semantics.problem.preferences if each.is_goal)
        wishes = (
            Forall(p.variables + c.variables, c.conditions[0], 0) for p in soft for c in p.parts
        )
        conditions = [need.condition for need in semantics.goal.needs]
        conditions += [semantics.condition(wish, {}) for wish in wishes]
        return (literal for condition in conditions for literal in literals_of(condition))

    def adopt(self, script: Script) -> None:
        self.agenda.adopt(script, self.quiet_from)
        self._planner.forgone, self._planner.regretted = script.forgone, script.regretted
        self.doubts = Doubts()
        self._time_anew()

    def _time_anew(self) -> None:
        if self.world.is_temporal:
            self.timing = Timekeeper(self.world, self.agenda, self._margins)
