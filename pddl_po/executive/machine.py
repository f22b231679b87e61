"""The executive as a state machine: events in, replies out. It has no clock and does no I/O.

An event is first *accepted*, which records what has happened. Then comes a *decision*: what to
stop, which plan to adopt, and what to start. A journal replays both, and decides nothing anew.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.core.options import Options
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.decision import Decision
from pddl_po.executive.first_plan import first_script
from pddl_po.executive.messages import Change, Event, Reply, refuse
from pddl_po.executive.planning import Doubts, Planner
from pddl_po.executive.script import Script
from pddl_po.executive.timing import BrokenPlanError, Outlook, Timing
from pddl_po.executive.world import World, force
from pddl_po.pddl.formulas import Fact, fact_text, formula_text
from pddl_po.pddl.model import Problem
from pddl_po.plans.files.written import WrittenPlan
from pddl_po.plans.plan import Step
from pddl_po.plans.semantics.conditions import Literal, literals_of
from pddl_po.plans.temporal.plan import TimedStep

DEFAULT_RETRIES = 3
_ROUNDING = exact("1e-15")  # of a time that a client has held as a float
_MOST_REVISIONS = 3  # for one event


class Machine:
    """The first event that it handles makes it adopt `plan`, or find one."""

    def __init__(
        self,
        problem: Problem,
        plan: WrittenPlan | None,
        options: Options,
        budget: Callable[[], Budget],
        retries: int = DEFAULT_RETRIES,
    ) -> None:
        self.world = World(problem)
        self.agenda = Agenda(self.world)
        self.planner = Planner(self.world, self.agenda, options, budget)
        self.stuck: str | None = None  # why there is no plan
        self.has_begun = False
        self._first: Script | None = None
        self._given, self._retries = plan, retries
        self._failures: Counter[Fact] = Counter()  # in a row
        self._doubts = Doubts()
        self._timing: Timing | None = None
        self._quiet_from: Number = 0  # an epsilon after the last point, with time
        self._wakes: list[Number] = []

    def handle(self, event: Event) -> tuple[Reply, Decision]:
        """Take an event that has passed `check`."""
        if event.kind == "failed" and self._failures[self._item(event).call] + 1 >= self._retries:
            event = event._replace(retry=False)
        decision = Decision(event)
        if not self.has_begun:
            decision.script, self.has_begun = self.prepare(), True
        self._accept(event)
        self._wakes = []
        self._stop_what_cannot_succeed(decision)
        is_guaranteed = self._go_on(decision)
        decision.stuck = self.stuck
        reply = self._reply(decision)
        if self.planner.options.vary is not None:
            reply.guaranteed = is_guaranteed and self.stuck is None
        return reply, decision

    def prepare(self) -> Script:
        """Adopt the first plan, and start nothing yet."""
        if self._first is None:
            self._first, self.stuck, is_flawed = first_script(self.world, self._given, self.planner)
            self._adopt(self._first)
            self._doubts.exist = is_flawed
        return self._first

    def replay(self, decision: Decision) -> None:
        self.check(decision.event)
        self._accept(decision.event)
        for step in decision.stop:
            self._take_back(self.agenda.running[step])
        if decision.script is not None:
            self._adopt(decision.script)
        waiting = {item.id: item for item in self.agenda.waiting()} if decision.start else {}
        for step in decision.start:
            self.agenda.issue(waiting[step])
        self.stuck, self.has_begun = decision.stuck, True
        self._doubts.exist = False

    def step_of(self, item: Item) -> Step:
        if not self.world.is_temporal:
            return Step(item.id, item.call[0], item.call[1:])
        start = item.planned if item.began is None else item.began
        return TimedStep(item.id, item.call[0], item.call[1:]).timed(start, item.duration, 0)

    def starts(self) -> dict[Item, Number]:
        return self._timing.schedule() if self._timing else {}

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

    def _accept(self, event: Event) -> None:
        if (passed := self.world.advance(event.time)) is not None:
            self._quiet_from = max(self._quiet_from, passed + self.planner.options.separation)
        if event.kind == "started":
            self._note_start(self._item(event))
        elif event.kind == "ended":
            self._note_end(self._item(event))
        elif event.kind == "failed":
            self._note_failure(self._item(event), event.retry)
        if event.changes:
            self._observe(event)
        if self.stuck is not None and (event.changes or event.kind in ("ended", "failed")):
            self._doubts.add()

    def _note_start(self, item: Item) -> None:
        if item.duration and item.undo is None:
            self._apply_first(item, self.world.now)

    def _apply_first(self, item: Item, time: Number) -> None:
        first = self.agenda.snaps(item).first
        if not self.world.state.can_run(first):
            self._doubts.add()
        item.undo = force(self.world.state, first)
        self.agenda.release(item)
        self.agenda.happen(item.start, time)
        self._note_point()

    def _note_point(self) -> None:
        if self.world.is_temporal:
            self._quiet_from = self.world.now + self.planner.options.separation

    def _note_end(self, item: Item) -> None:
        world = self.world
        if item.undo is None:
            self._apply_first(item, (item.issued_at or 0) if item.duration else world.now)
        if (last := self.agenda.snaps(item).last) is not None:
            if not world.state.can_run(last):
                self._doubts.add()
            force(world.state, last)
        if any(wait.point.time is None and wait.least for wait in item.end.after):
            self._doubts.add()
        self.agenda.happen(item.end, world.now)
        self.agenda.finish(item)
        self._failures.pop(item.call, None)
        self._note_point()

    def _note_failure(self, item: Item, may_retry: bool) -> None:
        self._failures[item.call] += 1
        if not may_retry:
            self.planner.banned[item.call] = None
            self._doubts.add(f"{item} has failed, and is not tried again")
        self._take_back(item)

    def _take_back(self, item: Item) -> None:
        if item.undo is not None:
            item.undo.apply_to(self.world.state)
            self._note_point()
        if self.agenda.take_back(item, self._quiet_from):
            self._doubts.add()
        self._time_anew()

    def _observe(self, event: Event) -> None:
        world, doubts = self.world, self._doubts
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

    def _adopt(self, script: Script) -> None:
        self.agenda.adopt(script, self._quiet_from)
        self._doubts = Doubts()
        self._time_anew()

    def _time_anew(self) -> None:
        if self.world.is_temporal:
            self._timing = Timing(self.world, self.agenda, self.planner.margins)

    def _stop_what_cannot_succeed(self, decision: Decision) -> None:
        """To undo one step's start may take away what another needs."""
        while self._doubts.exist or self.world.is_temporal:
            reasons = ((item, self._hindrance(item)) for item in self.agenda.running.values())
            item, reason = next((pair for pair in reasons if pair[1]), (None, None))
            if item is None:
                return
            self._doubts.add(reason)
            self._stop(item, decision)

    def _hindrance(self, item: Item) -> str | None:
        snaps, world = self.agenda.snaps(item), self.world
        snap = snaps.first if item.undo is None else snaps.invariant
        if snap is None or (need := world.state.unmet(snap)) is None:
            return None
        # What is reported of one instant comes in any order: its own end, or its supplier's start.
        if not self._doubts.exist and world.now < self._quiet_from:
            self._wakes.append(self._quiet_from)
            return None
        return f"{item} needs {formula_text(need.formula, snap.binding)}, which no longer holds"

    def _go_on(self, decision: Decision) -> bool:
        """Revise the plan if need be, and start what is due. Tell if the rest is guaranteed."""
        for _ in range(_MOST_REVISIONS):
            if is_revised := self._doubts.exist:
                self._revise(decision)
            if self.stuck is not None:
                break
            try:
                return self._start_what_is_due(decision)
            except BrokenPlanError as error:
                self._doubts.add(reason := str(error))
                # Even a fresh plan may count on time that a running step no longer has.
                for item in error.running if is_revised else ():
                    self._stop(item, decision)
        else:
            self.stuck = reason
        while doomed := next(filter(self._is_doomed, self.agenda.running.values()), None):
            self._stop(doomed, decision)
            self._stop_what_cannot_succeed(decision)
        self._doubts.exist = False
        return False

    def _is_doomed(self, item: Item) -> bool:
        """Tell whether its end lacks something that nothing under way could supply."""
        agenda, world = self.agenda, self.world
        if (last := agenda.snaps(item).last) is None or world.state.can_run(last):
            return False
        others = (other for other in agenda.running.values() if other is not item)
        snaps = [part for other in others for part in agenda.snaps(other).parts()]
        facts = {use.fact for use in world.uses(*snaps)} | {each.fact for each in world.coming}
        return item.undo is not None and facts.isdisjoint(use.fact for use in world.uses(last))

    def _stop(self, item: Item, decision: Decision) -> None:
        decision.stop.append(item.id)
        self._take_back(item)

    def _revise(self, decision: Decision) -> None:
        doubts, agenda = self._doubts, self.agenda
        result, stopped = self.planner.revise(self.starts(), doubts)
        if result.plan is None:
            self.stuck, doubts.exist = result.explanation or "no plan was found", False
            return
        for item in stopped:
            self._stop(item, decision)
        before = {item.id: item.known_as for item in agenda.waiting()}
        script = self.planner.script(result.plan, self.planner.ids_for(result.plan))
        decision.script = script._replace(next_id=agenda.next_id)
        self._adopt(decision.script)
        self.stuck = None
        after = [item.id for item in agenda.waiting()]
        added = tuple(step for step in after if before.pop(step, None) is None)
        if added or before:
            causes = doubts.reasons or (result.explanation or "").split("\n")
            why = "; ".join(causes) or "the same goal needs fewer steps"
            decision.note(Change(why, added, tuple(before.values())))

    def _start_what_is_due(self, decision: Decision) -> bool:
        """Raises BrokenPlanError before it has started any."""
        agenda, world = self.agenda, self.world
        if not agenda.items and not world.goal_holds() and self._awaited() is None:
            raise BrokenPlanError("the goal does not hold")
        outlook = self._timing.outlook(list(agenda.free)) if self._timing else Outlook({}, True)
        for item in agenda.candidates():
            if self._timing and item not in outlook.starts:
                outlook = self._timing.outlook(list(agenda.free))
            time = outlook.starts.get(item, 0)
            if time * (1 - _ROUNDING) > world.now:
                self._wakes.append(time)
            elif not (need := world.state.unmet(agenda.snaps(item).first)):
                agenda.issue(item)
                decision.start.append(item.id)
            elif not decision.start:
                condition = formula_text(need.formula, agenda.snaps(item).first.binding)
                raise BrokenPlanError(f"{item} needs {condition}, which does not hold")
        return outlook.is_guaranteed

    def _awaited(self) -> "Number | None":
        """Return the time of the next timed literal that the goal or a step mentions."""
        coming = (each for each in self.world.coming if each.fact in self.agenda.mentioned)
        return next((literal.time for literal in coming), None)

    def _reply(self, decision: Decision) -> Reply:
        is_done = not self.agenda.items and self.world.goal_holds()
        reply = Reply("stuck" if self.stuck else "done" if is_done else "running")
        reply.explanation, reply.change = self.stuck, decision.change
        reply.start = tuple(self.step_of(self.agenda.running[step]) for step in decision.start)
        reply.stop = tuple(decision.stop)
        if reply.status == "running" and (awaited := self._awaited()) is not None:
            self._wakes.append(awaited)
        reply.wake = min(self._wakes, default=None)
        return reply
