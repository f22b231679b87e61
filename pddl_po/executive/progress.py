"""Take note of what has happened in a run, and of whether that puts the plan in doubt."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from pddl_po.core.errors import InvalidPlanError, LimitError, UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, number_text
from pddl_po.executive.agenda import Agenda, Item, Point, Wait
from pddl_po.executive.giving_up import given_up_text
from pddl_po.executive.messages import SERVICE_KEYS, Event, refuse
from pddl_po.executive.planning import GOAL_HAS_CHANGED, Doubts, Replanner
from pddl_po.executive.reviews import Reviews
from pddl_po.executive.script import Script, Violations
from pddl_po.executive.timing import Timekeeper
from pddl_po.executive.world import World
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.model.mentions import names_read, read_at_start, read_by
from pddl_po.pddl.fragments import checked_text
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics


class Progress:
    """Applies events to the world and the agenda. What may call for a repair goes in `doubts`."""

    def __init__(self, world: World, agenda: Agenda, planner: Replanner, reviews: Reviews) -> None:
        self.world, self.agenda, self._planner, self.reviews = world, agenda, planner, reviews
        self._epsilon = planner.options.separation
        self._given_up, self._margins = planner.given_up, planner.margins
        self._failures: Counter[Fact] = Counter()  # in a row
        self._has_news = False  # something was observed since the last plan that ran to its end
        self.doubts = Doubts()
        self.timing: Timekeeper | None = None
        self.quiet_from: Number = 0  # no new step may start sooner: epsilon after the last point

    @cached_property
    def _names_read(self) -> set[str]:
        """The predicates and functions on which it depends what steps can do, and at what price."""
        problem = self.world.semantics.problem
        names = names_read(*(body for _, body in problem.domain.derivations))
        for action in problem.domain.actions.values():
            names.update(each.atom.predicate for each in read_at_start(action) + read_by(action))
        return names | problem.functions_measured

    def earlier_failures(self, event: Event) -> int:
        return self._failures[self._item(event).call]

    def check(self, event: Event) -> None:
        """Raise InputError if an event goes back in time, or is of a step that is not running."""
        if event.time < self.world.now:
            times = number_text(event.time), number_text(self.world.now)
            refuse("the time {} is before that of the last event, {}".format(*times))
        if event.step is not None:
            self._item(event)

    def try_out(self, event: Event, budget: Budget) -> None:
        """Apply changes to a copy of the world. Raise InputError if that fails or hits a limit."""
        budget.enter("checking the event")
        if event.changes.get("later") and not self.world.is_temporal:
            refuse("a run without time takes no timed literals", "report the change when it comes")
        try:
            trial = self.world.fork()
            trial.advance(event.time)
            surprise = trial.observe(_of_the_problem(event), budget)
            _ground_actions(event.changes.get("allow", ()), trial.semantics)
            for item in self.agenda.running.values() if surprise.is_of_the_model else ():
                if not (names := surprise.forgotten.intersection(item.call[1:])):
                    trial.snaps(item.call, item.duration)
                elif item.id != event.step:
                    refuse(f"`{min(names)}` cannot be forgotten while {item} is running")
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
            self.reviews.note_end()
            self._note_end(self._item(event))
        elif event.kind == "failed":
            self._note_failure(self._item(event), event.retry)
            self.reviews.note_news()
        elif event.kind == "delayed" and self.world.is_temporal:
            item = self._item(event)
            item.expected_end, item.guessed_end, self._planner.is_service = event.ends, 0, True
            self.reviews.call()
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
        self.time_anew()

    def withdraw(self, item: Item) -> None:
        """Undo the issue of a step that the client was never told to start."""
        self.world.undo(item.id)
        self.agenda.withdraw(item)
        if item.is_of_an_older_plan:
            self.doubts.add()

    def _observe(self, event: Event) -> None:
        world, doubts = self.world, self.doubts
        wanted, tests, before = world.goal_ages, world.semantics.tests, world.state.copy()
        surprise = world.observe(_of_the_problem(event), Budget())
        literals, fluents, is_of_the_model, forgotten = surprise
        allowed = _ground_actions(event.changes.get("allow", ()), world.semantics)
        allowed = [call for call in allowed if self._allow(call)]
        self._forget(forgotten)
        self._planner.is_service |= not event.changes.keys().isdisjoint(SERVICE_KEYS)
        if (passed := world.advance(world.now)) is not None:  # a literal for this very instant
            self.quiet_from = passed + self._epsilon
        if literals or fluents or is_of_the_model or allowed:
            self._has_news = True
            self._hope_for(self._planner.regretted)
            if self._planner.unreached:
                doubts.tries_all_goals = doubts.exist = True
        gone = [literal for literal in wanted if literal not in world.goal_ages]
        has_new_goals = bool(world.goal_ages.keys() - wanted.keys())
        left = [goal for goal in gone if not before.holds(goal)]
        facts = [*fluents, *(each.fact for each in literals)]
        if (
            allowed
            or has_new_goals
            or left
            or any(fact[0] in self._names_read for fact in facts)
            or any(map(event.changes.get, ("objects", "later", "called_off")))
        ):
            self.reviews.note_news()
        literals = [each for each in literals if self.agenda.mentions(each.fact)]
        fluents = list(filter(self.agenda.mentions, fluents))
        doubts.literals |= {literal: f"{fact_text(*literal)} already holds" for literal in literals}
        doubts.literals |= dict.fromkeys(gone, GOAL_HAS_CHANGED)
        doubts.fluents.update(fluents, *(tests[f].fluents() for f, _ in gone if f in tests))
        doubts.has_new_goals |= has_new_goals
        doubts.left |= dict.fromkeys(left, GOAL_HAS_CHANGED)
        if literals or fluents or is_of_the_model:
            doubts.add()

    def _allow(self, call: Fact) -> bool:
        """Tell whether the action had been given up."""
        self._failures.pop(call, None)
        return self._given_up.pop(call, None) is not None

    def _forget(self, names: set[str]) -> None:
        for calls in (self._given_up, self._failures) if names else ():
            for call in [call for call in calls if not names.isdisjoint(call[1:])]:
                del calls[call]

    def adopt(self, script: Script) -> None:
        self.agenda.adopt(script, self.quiet_from)
        self._planner.forgone, self._planner.regretted = script.forgone, script.regretted
        self._planner.unreached = script.unreached
        self.doubts = Doubts()
        self.time_anew()

    def time_anew(self) -> None:
        if self.world.is_temporal:
            self.timing = Timekeeper(self.world, self.agenda, self._margins)


def _of_the_problem(event: Event) -> dict[str, Any]:
    return {key: value for key, value in event.changes.items() if key != "allow"}


def _ground_actions(texts: Iterable[str], semantics: Semantics) -> list[Fact]:
    """Read steps such as `(move a b)`. Raise InputError or UsageError for anything else."""
    calls = []
    for text in texts:
        if not (
            found := re.fullmatch(r"\s*\(\s*([^()\s][^()]*)\)\s*", checked_text("allow", text))
        ):
            refuse(f"`{text[:40]}` is not a step", "write it as `(move a b)`")
        calls.append(call := tuple(found[1].lower().split()))
        try:
            semantics.bind(call)
        except InvalidPlanError as error:
            refuse(f"`allow` names no step: {error}")
    return calls
