"""Find the plan that the executive begins with, and those that it goes on with."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from itertools import count
from typing import NamedTuple

from pddl_po.core.errors import DiagnosedError, LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.giving_up import blame
from pddl_po.executive.mending import Brief, Mender, violations
from pddl_po.executive.pruning import needless_steps, still_reaches, wanted_by, written_steps
from pddl_po.executive.rest import Rest, repair
from pddl_po.executive.script import Script, ScriptStep, Violations, script_of, untimed_script
from pddl_po.executive.situation import Situation, cannot_end, situation
from pddl_po.executive.stopping import (
    NODES_IF_STOPPING_FAILS,
    NODES_TO_KEEP_ALL,
    Revision,
    with_stops,
    with_stops_that_pay,
)
from pddl_po.executive.timing import Margins
from pddl_po.executive.world import World, goal_literals
from pddl_po.model.formulas import Fact
from pddl_po.operations import solve_problem
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.matching import matched_steps
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan, Shortfall
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.guarantee import Uncertainty
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.rewrites.remainder import rest_call
from pddl_po.solving.retries import Retries

GOAL_HAS_CHANGED = "the goal has changed"


class Doubts:
    """What has happened since the plan was last known to work."""

    def __init__(self) -> None:
        self.exist = False
        self.reasons: list[str] = []  # that a repair could not tell as well
        self.literals: dict[Literal, str] = {}  # that no step may have to make true now, and why
        self.fluents: set[Fact] = set()  # that no step may have to change now
        self.hoped: Violations = ()  # that were given up, and are worth another try
        self.tries_all_goals = False  # also those that were given up
        self.has_new_goals = False
        self.left: dict[Literal, str] = {}  # the goals that have gone before they were reached

    def add(self, reason: str | None = None) -> None:
        self.exist = True
        self.reasons += [reason] if reason else []


class Beginning(NamedTuple):
    """The first script, with why there is none (`stuck`), or whether it `needs_repair`."""

    script: Script
    stuck: str | None = None
    needs_repair: bool = False


class Replanner:
    """Repairs a run's plan, and stops steps if it must. `budget` makes the limits of one repair."""

    def __init__(
        self,
        world: World,
        agenda: Agenda,
        options: Options,
        budget: Callable[[], Budget],
        improves: bool,
    ) -> None:
        self._world, self._agenda = world, agenda
        self.options, self.budget = options._replace(partial=False), budget
        self.is_partial, self.improves = options.partial, improves
        self.is_service = improves or options.partial  # or it has had a service's events
        self.margins = Margins(options.vary)
        self.given_up: dict[Fact, str] = {}  # ground actions, each with a line that says why
        self.forgone: Violations = ()  # these three are the present script's
        self.regretted: Violations = ()
        self.unreached: tuple[str, ...] = ()

    def first_script(self, given: WrittenPlan | None) -> Beginning:
        """Take a given plan as it is, or else find one."""
        semantics = self._world.semantics
        if given is None:
            options = self.options._replace(partial=self.is_partial)
            result = solve_problem(semantics.problem, options, self.budget())
            if result.plan is None:
                return Beginning(Script([], []), result.explanation)
            return Beginning(self._script(result.plan, [step.id for step in result.plan.steps]))
        old, ids = OldPlan(semantics, given), _ids(given.steps)
        steps = [ScriptStep(ids[s.label], s.call, s.start or 0, s.duration or 0) for s in old.steps]
        plan = old.if_it_works(self.options)
        if plan is None or old.causes:
            return Beginning(Script(steps, [], forgone=self._forgone_by(old)), needs_repair=True)
        # The given orders may differ in what they violate, so with preferences it is deordered.
        is_plain = not self._world.is_temporal and not semantics.problem.all_preferences
        if given.pairs is not None and is_plain:
            at = [ids[step.label] for step in given.steps]
            return Beginning(untimed_script(steps, [(at[a], at[b]) for a, b in given.pairs]))
        # Deordering may list equal steps in another order, so they are matched by their starts.
        by_call: dict[object, list[int]] = {}
        for step in sorted(steps, key=lambda step: step.start):
            by_call.setdefault(step.call, []).append(step.id)
        matched = [by_call[step.action, *step.args].pop(0) for step in plan.steps]
        return Beginning(self._script(plan, matched))

    def _forgone_by(self, old: OldPlan) -> Violations:
        if not self._world.semantics.problem.all_preferences:
            return ()
        from pddl_po.solving.aims import forgone_by_old

        return tuple(forgone_by_old(self._world.semantics, old.steps).elements())

    def revise(self, starts: dict[Item, Number], doubts: Doubts) -> Revision:
        """Repair the plan, and stop running steps only if need be. `starts` is of waiting steps."""
        running, budget = list(self._agenda.running.values()), self.budget()
        brief = self._brief(doubts)
        for item in filter(self._cannot_end, running):
            item.guessed_end = 0  # as no step is stopped on a mere guess
        doomed = [item for item in running if self._cannot_end(item)]
        running = [item for item in running if item not in doomed]

        def search(stopped: list[Item]) -> Result:
            return self.repaired(starts, doomed + stopped, budget, brief, self.is_partial)

        retries = Retries(search, budget)
        is_bounded = running or self.is_partial
        revision = Revision(retries.attempt([], NODES_TO_KEEP_ALL if is_bounded else None), [])
        if revision.result.plan is None and running and not budget.reached:
            revision = with_stops(retries, running, self._world.is_temporal)
        elif (plan := revision.result.plan) and running and self._losses(plan):
            brief = brief._replace(
                rival=plan if self.is_service and self._world.is_temporal else None
            )
            revision = (
                with_stops_that_pay(retries, plan, self._newly_violated(plan), running) or revision
            )
        revision = Revision(revision.result, doomed + revision.stopped)
        if (plan := revision.result.plan) is None:
            if self.given_up and not budget.reached:
                self._blame_failures(revision.result, starts, budget)
            return revision
        if lost := self._newly_violated(plan):
            doubts.literals = wanted_by(plan, lost) | doubts.literals
        if set(plan._unreached) - set(self.unreached):
            wanted = set(goal_literals(plan._semantics.problem, plan._semantics))
            lapsed = (goal for goal in self._world.goal_ages if goal not in wanted)
            doubts.left |= dict.fromkeys(lapsed, GOAL_HAS_CHANGED)
        if doubts.literals or doubts.fluents or doubts.left:
            revision = revision._replace(result=self._pruned(revision, plan, doubts))
        if doubts.left and self.is_service and not self._world.is_temporal:
            return self._without_detours(revision, starts, doubts.left)
        return revision

    def _without_detours(
        self, revision: Revision, starts: dict[Item, Number], left: Collection[Literal]
    ) -> Revision:
        """A route may still pass the goals that have left, as only new steps could go round."""
        plan = revision.result.plan
        if plan is None or revision.stopped or not still_reaches(plan, left):
            return revision
        other = self._on_rest(starts, plan._unreached, Rest.solved_anew)
        if other is None or other._signed_cost >= plan._signed_cost:
            return revision
        return Revision(Result("solved", revision.result.stats, plan=other), [])

    def _brief(self, doubts: Doubts) -> Brief:
        return Brief(
            Counter(self.forgone) - Counter(doubts.hoped),
            self.is_service,
            self.improves,
            doubts.has_new_goals,
            bool(doubts.left),
            doubts.tries_all_goals or not self._agenda.items,
        )

    def _cannot_end(self, item: Item) -> bool:
        return cannot_end(item, self._world, self.options.separation)

    def reviewed(self, starts: dict[Item, Number]) -> Plan | None:
        """Return a plan that is worth the change. It stops no step."""
        from pddl_po.executive.improvement import better_plan

        search = partial(better_plan, may_move=self.improves, options=self.options)
        return self._on_rest(starts, self.unreached, search)

    def _on_rest(
        self,
        starts: dict[Item, Number],
        unreached: tuple[str, ...],
        search: Callable[[Rest], Plan | None],
    ) -> Plan | None:
        """Let a search try to beat a plan in hand, so that a limit only ends the try."""
        kept, budget = list(self._agenda.running.values()), self.budget()
        with suppress(LimitError, MemoryError, DiagnosedError):
            asked = (now := self._situation(starts, [])).world.problem()
            if unreached:
                from pddl_po.solving.goals import Goals

                asked = Goals(asked, budget).hard(frozenset(unreached))
            if (plan := search(Rest(now, asked, self.options, budget))) and self._after(kept, plan):
                plan._shortfall = Shortfall(unreached, 0, False, None)
                return plan
        return None

    def why_unreached(self) -> Result:
        """Search once more for all goals, when nothing else is left to do."""
        budget, brief = self.budget(), Brief(Counter(self.forgone), is_service=True)
        retries = Retries(partial(self.repaired, {}, budget=budget, brief=brief), budget)
        if (result := retries.attempt([], NODES_IF_STOPPING_FAILS)).plan is None:
            if self.given_up and not budget.reached:
                self._blame_failures(result, {}, budget)
        return result

    def _newly_violated(self, plan: Plan) -> Counter[tuple[str, str]]:
        return Counter(violations(plan)) - Counter(self.forgone)

    def _losses(self, plan: Plan) -> bool:
        return bool(self._newly_violated(plan) or set(plan._unreached) - set(self.unreached))

    def _blame_failures(self, result: Result, starts: dict[Item, Number], budget: Budget) -> None:
        """Explain by the steps given up. The search's words name made-up atoms that forbid them."""
        retries = Retries(partial(self.repaired, starts, budget=budget, may_use_all=True), budget)
        free = retries.attempt(list(self._agenda.running.values()), NODES_TO_KEEP_ALL)
        if free.status == "unsolvable":
            result.explanation = free.explanation
        else:
            result.explanation = blame(self.given_up, result, free.plan)

    def repaired(
        self,
        starts: dict[Item, Number],
        stopped: list[Item],
        budget: Budget,
        brief: Brief | None = None,
        is_partial: bool = False,
        may_use_all: bool = False,
    ) -> Result:
        """Repair the plan for what is left of the run, if these steps are stopped."""
        kept = [item for item in self._agenda.running.values() if item not in stopped]
        try:
            now = self._situation(starts, stopped)
            if lost := now.world.lost_constraints():
                return Result("unsolvable", Stats(budget), explanation=lost)
            now = now._replace(given_up=()) if may_use_all else now
            brief = brief or Brief(Counter(self.forgone))
            if is_partial:
                from pddl_po.executive.partial_mending import PartialMender

                result = PartialMender(now, brief, self.options, budget).without(self.unreached)
            else:
                result = Mender(now, brief, self.options, budget).result()
        except (LimitError, DiagnosedError) as error:  # such as times that are too large to count
            return Result("limit", Stats(budget), explanation=str(error))
        if result.plan is not None and self._after(kept, result.plan) is None:
            reason = "the constraints depend on the order in which the running steps end"
            return Result("limit", Stats(budget), explanation=reason)
        return result

    def present_plan(self, starts: dict[Item, Number], stopped: list[Item]) -> Plan | None:
        return self.repaired(starts, stopped, self.budget(), None, bool(self.unreached)).plan

    def _situation(self, starts: dict[Item, Number], stopped: list[Item]) -> Situation:
        kept = [item for item in self._agenda.running.values() if item not in stopped]
        waiting, epsilon = self._agenda.waiting(), self.options.separation
        return situation(self._world, kept, stopped, waiting, starts, self.given_up, epsilon)

    def _after(self, kept: list[Item], plan: Plan) -> Plan | None:
        """Put the running steps in front of a plan without time, so that it can wait for them.

        A constraint can order steps that share no atom. Return None if it orders two of these.
        """
        world = self._world
        if world.is_temporal or not world.chronicle or not kept:
            return plan
        steps = [WrittenStep(str(item.id), item.call, None) for item in kept] + written_steps(plan)
        old = OldPlan(Semantics(world.problem(), Budget()), WrittenPlan(None, steps, None))
        whole = old.if_it_works(self.options)
        return None if not whole or any(b <= len(kept) for _, b in whole.orderings) else whole

    def _pruned(self, revision: Revision, plan: Plan, doubts: Doubts) -> Result:
        result = revision.result
        needless, literals = needless_steps(plan, doubts.literals, doubts.fluents, doubts.left)
        if not needless:
            return result
        steps, budget = written_steps(plan, needless), Budget(nodes=1)
        shorter = repair(plan._semantics.problem, steps, self.options, budget)
        kept = [item for item in self._agenda.running.values() if item not in revision.stopped]
        if shorter.plan is None or shorter.added or self._after(kept, shorter.plan) is None:
            return result
        shorter.plan._shortfall = plan._shortfall
        causes = [result.explanation] if result.explanation else []
        reasons = doubts.left | doubts.literals
        shorter.explanation = "\n".join([*causes, *map(reasons.__getitem__, literals[:1])])
        return shorter

    def next_script(self, plan: Plan) -> Script:
        """Make that of a revision's plan, once the steps that it stops have been stopped."""
        kept = list(self._agenda.running.values())
        whole = self._after(kept, plan) or plan
        ids = [item.id for item in kept if whole is not plan] + self._ids_for(plan)
        script = self._script(whole, ids)._replace(unreached=plan._unreached)
        never_wanted = Counter(self.forgone) - Counter(self.regretted)
        return script._replace(regretted=tuple((Counter(script.forgone) - never_wanted).elements()))

    def _script(self, plan: Plan, ids: list[int]) -> Script:
        """Make a plan's script. Free durations are chosen so that it bears the most variation."""
        durations = None
        if isinstance(plan, TemporalPlan) and (network := Uncertainty(plan)).has_choices:
            shares = self.margins.shares
            margin = self.margins.widest(lambda margin: not network.clash(shares(margin)))
            durations = network.durations_for(shares(margin))
        script = script_of(plan, ids, self._world.now, durations)
        return script._replace(forgone=violations(plan), unreached=plan._unreached)

    def _ids_for(self, plan: Plan) -> list[int]:
        """A step that stays keeps its id."""
        items, fresh = list(self._agenda.items), count(self._agenda.next_id)
        calls = [i.call if i.issued_at is None else rest_call(i.id, i.call) for i in items]
        old = matched_steps(
            [(call, None) for call in calls],
            [((step.action, *step.args), step.start) for step in plan.steps],
        )
        return [items[old[p]].id if p in old else next(fresh) for p in range(len(plan.steps))]


def _ids(steps: list[WrittenStep]) -> dict[str, int]:
    """Return an id for each step's label: its own number if all have one, or else its position."""
    labels = [step.label for step in steps]
    if all(re.fullmatch("[1-9][0-9]{0,8}", label) for label in labels):
        return {label: int(label) for label in labels}
    return {label: number for number, label in enumerate(labels, 1)}
