"""The executive as a state machine: events in, replies out. It has no clock and does no I/O.

An event is first *accepted*, which records what has happened. Then comes a *decision*: what to
stop, which plan to adopt, and what to start. A journal replays both, and decides nothing anew.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.giving_up import change_of_goals
from pddl_po.executive.messages import Event, PlanChange, Reply, Status
from pddl_po.executive.planning import GOAL_HAS_CHANGED, Replanner
from pddl_po.executive.progress import Progress
from pddl_po.executive.reviews import Reviews
from pddl_po.executive.script import Script
from pddl_po.executive.timing import BrokenPlanError
from pddl_po.executive.world import World
from pddl_po.model.formulas import formula_text
from pddl_po.model.problem import Problem
from pddl_po.plans.files.written import WrittenPlan
from pddl_po.plans.plan import Plan, Step, Violation
from pddl_po.plans.temporal.plan import TimedStep

DEFAULT_RETRIES = 3
_MOST_REVISIONS = 3  # for one event
_FEWER_STEPS = "the same goal needs fewer steps"


class Decision:
    """What the executive did about one event, as the journal records it.

    In order: it stops steps, adopts a script, stops more (`stop_later`), and starts steps. After a
    restart, it first withdraws the starts that were decided but never sent.
    """

    def __init__(self, event: Event) -> None:
        self.event = event
        self.withdrawn: list[int] = []
        self.stop: list[int] = []
        self.script: Script | None = None
        self.stop_later: list[int] = []
        self.start: list[int] = []
        self.change: PlanChange | None = None
        self.stuck: str | None = None
        self.has_reviewed = False  # it has looked for a better plan

    @property
    def all_stops(self) -> tuple[int, ...]:
        return (*self.stop, *self.stop_later)

    def adopt(self, script: Script) -> None:
        """Record a new script, in place of any that this decision had."""
        self.stop, self.script, self.stop_later = list(self.all_stops), script, []

    def note(self, change: PlanChange) -> None:
        """Join a change to an earlier one."""
        if old := self.change:
            added = tuple(s for s in old.added + change.added if s not in change.dropped)
            dropped = old.dropped + tuple(s for s in change.dropped if s not in old.added)
            change = PlanChange(f"{old.why}; {change.why}", added, dropped)
        self.change = change


class Machine:
    """Decides, for each event, which steps to stop and to start, and when to repair the plan.

    At the first event it adopts `plan`, or finds one.
    """

    def __init__(
        self,
        problem: Problem,
        plan: WrittenPlan | None,
        options: Options,
        budget: Callable[[], Budget],
        retries: int,
        improves: bool = False,
    ) -> None:
        self.original, self.world = problem, World(problem, budget())
        self.agenda = Agenda(self.world)
        self.planner = Replanner(self.world, self.agenda, options, budget, improves)
        self.reviews = Reviews(self.world, self.agenda, options, improves)
        self.progress = Progress(self.world, self.agenda, self.planner, self.reviews)
        self.stuck: str | None = None  # why there is no plan
        self.has_begun = False
        self._first: Script | None = None
        self._given, self._retries = plan, retries
        self._wakes: list[Number] = []
        self._may_start = True

    def check(self, event: Event) -> None:
        """Raise InputError if an event cannot be taken."""
        self.progress.check(event)
        if event.changes:
            self.progress.try_out(event, self.planner.budget())

    def handle(self, event: Event) -> tuple[Reply, Decision]:
        """Take an event that has passed `check`."""
        if event.kind == "failed" and self.progress.earlier_failures(event) + 1 >= self._retries:
            event = event._replace(retry=False)
        decision = Decision(event)
        if not self.has_begun:
            self.prepare()
            decision.script, self.has_begun = self._first, True
        review = self.reviews.next_time()
        self.progress.accept(event)
        if self.stuck is not None and (event.changes or event.kind not in ("tick", "started")):
            self.progress.doubts.add()
        may_review = review is not None and float(review) <= float(event.time)
        return self._decide(decision, may_review=may_review), decision

    def resume(self, unsent: Iterable[int], clock: "Number | None") -> tuple[Reply, Decision]:
        """Go on after a replay, from the time of the last event. `clock` is the likely time now.

        If that much time could have closed a window, no step starts until an event tells the time.
        """
        decision = Decision(Event("tick", self.world.now, None, True, {}))
        running = self.agenda.running
        decision.withdrawn = [s for s in unsent if s in running and not running[s].has_begun]
        for step in decision.withdrawn:
            self.progress.withdraw(running[step])
        timing = self.progress.timing
        return self._decide(decision, timing is None or timing.can_wait_until(clock)), decision

    def _decide(
        self, decision: Decision, may_start: bool = True, may_review: bool = False
    ) -> Reply:
        self._wakes, self._may_start, is_guaranteed = [], may_start, False
        is_done, violated = False, None
        try:
            if self.world.is_temporal and self.stuck is None and self._has_ended_out_of_order():
                self.progress.doubts.add()
            self._stop_what_cannot_succeed(decision)
            if may_review and self.stuck is None and not self.progress.doubts.exist:
                self._review(decision)
            self._go_on(decision)
            if (
                not self.agenda.items
                and self.stuck is None
                and self.reviews.next_time() is not None
            ):
                self._review(decision)  # now, as a client may leave once the run is done
                self._go_on(decision)
            if self.planner.options.vary is not None and self.stuck is None:
                is_guaranteed = not self.progress.timing or self.progress.timing.is_guaranteed()
            is_done = not self.stuck and not self.agenda.items and not self._lack(self.world)
            if (is_done or self.stuck) and self.world.chronicle:
                violated = self._violated(is_done)
        except (LimitError, MemoryError) as error:
            self.stuck, self.progress.doubts.exist = str(error) or "memory ran out", False
        decision.stuck = self.stuck
        reply = self._reply(decision, is_done)
        reply.violated = violated
        reply.guaranteed = None if self.planner.options.vary is None else is_guaranteed
        return reply

    def prepare(self) -> None:
        """Adopt the first plan, unless there is one already. Start nothing yet."""
        if self._first is None and not self.has_begun:
            self._first, self.stuck, is_flawed = self.planner.first_script(self._given)
            self.progress.adopt(self._first)
            self.progress.doubts.exist = is_flawed

    def replay(self, decision: Decision) -> None:
        """Redo a journal's decision. A faulty one raises InputError, LookupError or ValueError."""
        self.progress.check(decision.event)
        for step in decision.withdrawn:
            self.progress.withdraw(self.agenda.running[step])
        self.progress.accept(decision.event)
        if decision.has_reviewed:
            self.reviews.note_held()
        for step in decision.stop:
            self.progress.take_back(self.agenda.running[step])
        if decision.script is not None:
            self.progress.adopt(decision.script)
        for step in decision.stop_later:
            self.progress.take_back(self.agenda.running[step])
        free = {item.id: item for item in self.agenda.free}
        for step in decision.start:
            self.agenda.issue(free.pop(step))
        self.stuck, self.has_begun = decision.stuck, True
        self.progress.doubts.exist = False

    def step_of(self, item: Item) -> Step:
        if not self.world.is_temporal:
            return Step(item.id, item.call[0], item.call[1:])
        start = item.planned if item.began is None else item.began
        return TimedStep(item.id, item.call[0], item.call[1:]).timed(start, item.duration, 0)

    def starts(self) -> dict[Item, Number]:
        return self.progress.timing.schedule() if self.progress.timing else {}

    def _stop_what_cannot_succeed(self, decision: Decision) -> None:
        """Stop the steps whose conditions fail, one by one, as each stop may break another."""
        while self.progress.doubts.exist or self.world.is_temporal:
            reasons = ((item, self._lost_condition(item)) for item in self.agenda.running.values())
            item, reason = next((pair for pair in reasons if pair[1]), (None, None))
            if item is None:
                return
            self.progress.doubts.add(reason)
            self._stop(item, decision)

    def _lost_condition(self, item: Item) -> str | None:
        snaps, world = self.agenda.snaps(item), self.world
        snap = snaps.invariant if item.has_begun else snaps.first
        if snap is None or (need := world.state.unmet(snap)) is None:
            return None
        if not self.progress.doubts.exist and self._waits_for_quiet():
            return None
        return f"{item} needs {formula_text(need.formula, snap.binding)}, which no longer holds"

    def _has_ended_out_of_order(self) -> bool:
        """Tell whether a step is still running that was to end no later than one that has."""
        is_overtaken = any(item.end.is_relied_on for item in self.agenda.running.values())
        return is_overtaken and not self._waits_for_quiet()

    def _waits_for_quiet(self) -> bool:
        """Tell whether more events of this instant may come. If so, ask to be woken after it."""
        if is_too_soon := self.world.now < self.progress.quiet_from:
            self._wakes.append(self.progress.quiet_from)
        return is_too_soon

    def _go_on(self, decision: Decision) -> None:
        """Revise the plan if need be, and start what is due."""
        for _ in range(_MOST_REVISIONS):
            if is_revised := self.progress.doubts.exist:
                self._revise(decision)
            if self.stuck is not None:
                break
            try:
                return self._start_what_is_due(decision)
            except BrokenPlanError as error:
                self.progress.doubts.add(reason := str(error))
                # The search does not know that steps wait an epsilon after an event. Retry then.
                if is_revised and self._waits_for_quiet():
                    break
                # Even a fresh plan may count on time that a running step no longer has.
                for item in error.running if is_revised else ():
                    self._stop(item, decision)
        else:
            self.stuck = reason
        running = self.agenda.running.values()
        while self.stuck and (doomed := next(filter(self._is_doomed, running), None)):
            self._stop(doomed, decision)
            self._stop_what_cannot_succeed(decision)
        self.progress.doubts.exist = False

    def _is_doomed(self, item: Item) -> bool:
        """Tell whether a step's end needs what no running step or timed literal can supply."""
        agenda, world = self.agenda, self.world
        if (last := agenda.snaps(item).last) is None or world.state.can_run(last):
            return False
        others = (other for other in agenda.running.values() if other is not item)
        snaps = [part for other in others for part in agenda.snaps(other).parts()]
        facts = {use.fact for use in world.uses(*snaps)} | {each.fact for each in world.coming}
        return item.has_begun and facts.isdisjoint(use.fact for use in world.uses(last))

    def _stop(self, item: Item, decision: Decision) -> None:
        (decision.stop if decision.script is None else decision.stop_later).append(item.id)
        self.progress.take_back(item)

    def _revise(self, decision: Decision) -> None:
        doubts, agenda = self.progress.doubts, self.agenda
        result, stopped = self.planner.revise(self.starts(), doubts)
        if result.plan is not None:
            for item in stopped:
                self._stop(item, decision)
            # With time, the old plan's fault would be that a stopped step overlaps its follower.
            gives_way = stopped[: self.world.is_temporal]
            causes = doubts.reasons or [f"{item} has to give way" for item in gives_way]
            causes = causes or [GOAL_HAS_CHANGED] * bool(doubts.left and self.planner.is_service)
            causes = causes or (result.explanation or "").splitlines()
            causes = causes or [GOAL_HAS_CHANGED] * bool(doubts.has_new_goals or doubts.left)
            self._adopt(result.plan, "; ".join(causes), decision)
            if agenda.items or not self.planner.unreached:
                return
            if (result := self.planner.why_unreached()).plan is not None:
                return self._adopt(result.plan, "", decision)
        self.stuck, self.progress.doubts.exist = result.explanation or "no plan was found", False

    def _review(self, decision: Decision) -> None:
        """Leave a plan that has broken to the repair."""
        with suppress(BrokenPlanError):
            if self.progress.timing:
                self.progress.timing.check()
            if self.reviews.next_time() is not None:
                with self.reviews.guessing():
                    found = self.planner.reviewed(self.starts())
                if found and found._changes:
                    self._adopt(found, found._changes.causes[0], decision)
            self.reviews.note_held()
            decision.has_reviewed = True

    def _adopt(self, plan: Plan, why: str, decision: Decision) -> None:
        agenda, unreached = self.agenda, self.planner.unreached
        before = {item.id: item.known_as for item in agenda.waiting()}
        script = self.planner.next_script(plan)
        decision.adopt(script := script._replace(next_id=agenda.next_id))
        self.progress.adopt(script)
        self.stuck = None
        after = [item.id for item in agenda.waiting()]
        added = tuple(step for step in after if before.pop(step, None) is None)
        if added or before:
            why = change_of_goals(unreached, plan) or why
            is_longer = len(added) > len(before)
            why = why or ("more preferences can be kept" if is_longer else _FEWER_STEPS)
            decision.note(PlanChange(why, added, tuple(before.values())))

    def _start_what_is_due(self, decision: Decision) -> None:
        """Start the steps whose time has come, or raise BrokenPlanError and start none."""
        agenda, world, timing = self.agenda, self.world, self.progress.timing
        if not agenda.items and (lack := self._lack(world.in_the_end())):
            raise BrokenPlanError(lack + " in the end" * (not self._lack(world)))
        starts = {}
        if timing:
            timing.check()
            starts = timing.starts(agenda.free)
        for item in agenda.candidates():
            if timing and item not in starts:
                starts = timing.starts(agenda.free)
            time = starts.get(item, world.now)
            # A client may have held the time of a wake as a float.
            if float(time) > float(world.now) or not self._may_start:
                self._wakes.append(time)
            elif not (need := world.state.unmet(agenda.snaps(item).first)):
                agenda.issue(item)
                decision.start.append(item.id)
            elif not decision.start:
                condition = formula_text(need.formula, agenda.snaps(item).first.binding)
                raise BrokenPlanError(f"{item} needs {condition}, which does not hold")

    def _lack(self, world: World) -> str | None:
        """Say why the run cannot end in a world."""
        if not world.goal_holds():
            return "the goal does not hold"
        return (text := world.unmet_constraint()) and f"the constraint {text} is not met"

    def _violated(self, is_done: bool) -> tuple[Violation, ...]:
        chronicle = (self.world.in_the_end() if is_done else self.world).chronicle
        return chronicle.violated() if chronicle else ()

    def _awaited(self) -> Iterator[Number]:
        """Yield the time of the next timed literal that the goal, a step or a constraint mentions.

        A constraint's deadline needs no literal, so the time just after that is yielded too.
        """
        coming = (each for each in self.world.coming if self.agenda.mentions(each.fact))
        yield from (literal.time for literal in islice(coming, 1))
        for item in self.agenda.running.values() if self.world.chronicle else ():
            if deadline := (item.end if item.duration else item.start).deadline:
                if (late := self.planner.options.separation - deadline.least) > self.world.now:
                    yield late

    def _reply(self, decision: Decision, is_done: bool) -> Reply:
        reply = self.bare_reply("stuck" if self.stuck else "done" if is_done else "running")
        reply.explanation, reply.change = self.stuck, decision.change
        reply.start = tuple(self.step_of(self.agenda.running[step]) for step in decision.start)
        reply.stop = decision.all_stops
        is_at_work = reply.status == "running" or self.agenda.running
        self._wakes += self._awaited() if is_at_work else ()
        self._wakes += self.reviews.due_times()
        if self.stuck is None and (review := self.reviews.next_time()) is not None:
            self._wakes.append(max(review, self.world.now, self.progress.quiet_from))
        reply.wake = min(self._wakes, default=None)
        return reply

    def bare_reply(self, status: Status) -> Reply:
        """Return one that has only what every reply tells."""
        reply, planner = Reply(status), self.planner
        reply._has = ("overdue",) * self.world.is_temporal + ("unreached",) * planner.is_partial
        reply.overdue, reply.unreached = self.reviews.overdue(), planner.unreached
        if planner.is_partial and self.stuck is not None:
            reply.unreached = self.world.unmet_goals()
        return reply
