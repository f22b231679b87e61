"""Find the plan that the executive begins with, and those that it goes on with."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, count, islice
from typing import NamedTuple

from pddl_po.api import repair_plan, solve_problem
from pddl_po.core.errors import DiagnosedError, LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.executive.agenda import Agenda, Item
from pddl_po.executive.giving_up import blame
from pddl_po.executive.pruning import needless_steps
from pddl_po.executive.script import Script, ScriptStep, script_of, untimed_script
from pddl_po.executive.timing import Margins
from pddl_po.executive.world import World
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.matching import matched_steps
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.temporal.guarantee import Uncertainty
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.rewrites.remainder import Remainder, RunningStep, rest_call
from pddl_po.solving.retries import Retries

# While a step runs that could also be stopped, a search that may be endless is given up here.
_NODES_TO_KEEP_ALL, _NODES_TO_KEEP_ONE_MORE = 100_000, 10_000
_NODES_IF_STOPPING_FAILS = 2_000_000
_MOST_CHOICES = 14  # of the steps to stop; that is all there are among four


class Doubts:
    """What has happened since the plan was last known to work."""

    def __init__(self) -> None:
        self.exist = False
        self.reasons: list[str] = []  # that a repair could not tell as well
        self.literals: dict[Literal, str] = {}  # that no step may have to make true now, and why
        self.fluents: set[Fact] = set()  # that no step may have to change now

    def add(self, reason: str | None = None) -> None:
        self.exist = True
        self.reasons += [reason] if reason else []


class Beginning(NamedTuple):
    """The first script, with why there is none (`stuck`), or whether it `needs_repair`."""

    script: Script
    stuck: str | None = None
    needs_repair: bool = False


class Revision(NamedTuple):
    result: Result
    stopped: list[Item]


class Replanner:
    """Repairs a run's plan, and stops steps if it must. `budget` makes the limits of one repair."""

    def __init__(
        self, world: World, agenda: Agenda, options: Options, budget: Callable[[], Budget]
    ) -> None:
        self._world, self._agenda = world, agenda
        self.options, self.budget = options, budget
        self.margins = Margins(options.vary)
        self.given_up: dict[Fact, str] = {}  # ground actions, each with a line that says why

    def first_script(self, given: WrittenPlan | None) -> Beginning:
        """Take a given plan as it is, or else find one."""
        semantics = self._world.semantics
        if given is None:
            result = solve_problem(semantics.problem, self.options, self.budget())
            if result.plan is None:
                return Beginning(Script([], []), result.explanation)
            return Beginning(self.script(result.plan, [step.id for step in result.plan.steps]))
        old, ids = OldPlan(semantics, given), _ids(given.steps)
        steps = [ScriptStep(ids[s.label], s.call, s.start or 0, s.duration or 0) for s in old.steps]
        plan = old.if_it_works(self.options)
        if plan is None or old.causes:
            return Beginning(Script(steps, []), needs_repair=True)
        if given.pairs is not None and not self._world.is_temporal:
            at = [ids[step.label] for step in given.steps]
            return Beginning(untimed_script(steps, [(at[a], at[b]) for a, b in given.pairs]))
        # Deordering may list equal steps in another order, so they are matched by their starts.
        by_call: dict[object, list[int]] = {}
        for step in sorted(steps, key=lambda step: step.start):
            by_call.setdefault(step.call, []).append(step.id)
        return Beginning(self.script(plan, [by_call[s.action, *s.args].pop(0) for s in plan.steps]))

    def revise(self, starts: dict[Item, Number], doubts: Doubts) -> Revision:
        """Repair the plan, and stop running steps only if need be. `starts` is of waiting steps."""
        running, budget = list(self._agenda.running.values()), self.budget()
        retries = Retries(partial(self.repaired, starts, budget=budget), budget)
        revision = Revision(retries.attempt([], _NODES_TO_KEEP_ALL if running else None), [])
        if revision.result.plan is None and running and not budget.reached:
            revision = self._with_stops(retries, running)
        if revision.result.plan is None and self.given_up and not budget.reached:
            self._blame_failures(revision.result, starts, budget)
        if (plan := revision.result.plan) is not None and (doubts.literals or doubts.fluents):
            revision = revision._replace(result=self._pruned(revision.result, plan, doubts))
        return revision

    def _with_stops(self, retries: Retries[list[Item]], running: list[Item]) -> Revision:
        """Choose steps to stop, as no plan was found that lets all of them run on."""
        keeping_all, stopping_all = retries.last, retries.attempt(running)
        if stopping_all.plan is not None:
            return _with_fewer_stops(retries, Revision(stopping_all, running))
        stopped = None
        is_open = keeping_all.status == "limit" and stopping_all.status != "limit"
        if is_open and retries.budget.generated >= _NODES_TO_KEEP_ALL:
            stopped = retries.first_with_plan([[]], _NODES_IF_STOPPING_FAILS)
        if stopped is None and self._world.is_temporal:
            # One step may be in the way, while it is too late to start another again.
            choices = islice(_proper_subsets(running), _MOST_CHOICES)
            stopped = retries.first_with_plan(choices, _NODES_TO_KEEP_ONE_MORE)
        return Revision(stopping_all, []) if stopped is None else Revision(retries.last, stopped)

    def _blame_failures(self, result: Result, starts: dict[Item, Number], budget: Budget) -> None:
        """Explain by the steps given up. The search's words name made-up atoms that forbid them."""
        retries = Retries(partial(self.repaired, starts, budget=budget, may_use_all=True), budget)
        free = retries.attempt(list(self._agenda.running.values()), _NODES_TO_KEEP_ALL)
        if free.status == "unsolvable":
            result.explanation = free.explanation
        else:
            result.explanation = blame(self.given_up, result, free.plan)

    def repaired(
        self,
        starts: dict[Item, Number],
        stopped: list[Item],
        budget: Budget,
        may_use_all: bool = False,
    ) -> Result:
        """Repair the plan for what is left of the run, if these steps are stopped."""
        now, epsilon = self._world.now, self.options.separation
        kept = [item for item in self._agenda.running.values() if item not in stopped]
        running = [_as_running(item, now, epsilon) for item in kept if item.duration]
        steps = [
            WrittenStep(str(s.id), rest_call(s.id, s.call), None, 0, s.time_left) for s in running
        ]
        for item in (*stopped, *self._agenda.waiting()):
            # What stands for a running step starts at 0, and may interfere with the others.
            start = max(starts.get(item, now) - now, 0) + epsilon
            steps.append(WrittenStep(str(item.known_as), item.call, None, start, item.duration))
        try:
            world = self._world_with(kept, stopped)
        except LimitError as error:
            return Result("limit", Stats(budget), explanation=str(error))
        given_up = () if may_use_all else self.given_up
        tick = epsilon if world.is_temporal else None
        rest = Remainder(world.problem(), given_up, running, world.past, tick)
        return self._repair(rest.problem, steps, budget)

    def _world_with(self, kept: list[Item], stopped: list[Item]) -> World:
        """Return the world once the stopped steps are undone, and the kept ones have started."""
        world = self._world.fork()
        for item in stopped:
            world.undo(item.id)
        for item in (item for item in kept if not item.has_begun):
            world.start(item.id, world.snaps(item.call, item.duration).first)
        if world.overflow is not None:
            raise LimitError(world.overflow)
        return world

    def _repair(self, problem: Problem, steps: list[WrittenStep], budget: Budget) -> Result:
        try:
            return repair_plan(problem, WrittenPlan(None, steps, None), self.options, budget)
        except DiagnosedError as error:  # such as times that are too large to count
            return Result("limit", Stats(budget), explanation=str(error))

    def _pruned(self, result: Result, plan: Plan, doubts: Doubts) -> Result:
        needless, literals = needless_steps(plan, doubts.literals, doubts.fluents)
        if not needless:
            return result
        steps = [
            WrittenStep(str(step.id), (step.action, *step.args), None, step.start, step.duration)
            for position, step in enumerate(plan.steps)
            if position not in needless
        ]
        shorter = self._repair(plan._semantics.problem, steps, Budget(nodes=1))
        if shorter.plan is None or shorter.added:
            return result
        causes = [result.explanation] if result.explanation else []
        shorter.explanation = "\n".join([*causes, *map(doubts.literals.__getitem__, literals[:1])])
        return shorter

    def script(self, plan: Plan, ids: list[int]) -> Script:
        """Make a plan's script. Free durations are chosen so that it bears the most variation."""
        durations = None
        if isinstance(plan, TemporalPlan) and (network := Uncertainty(plan)).has_choices:
            shares = self.margins.shares
            margin = self.margins.widest(lambda margin: not network.clash(shares(margin)))
            durations = network.durations_for(shares(margin))
        return script_of(plan, ids, self._world.now, durations)

    def ids_for(self, plan: Plan) -> list[int]:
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


def _with_fewer_stops(retries: Retries[list[Item]], best: Revision) -> Revision:
    """Let each stopped step in turn go on, if there is still a plan."""
    for item in best.stopped:
        fewer = [other for other in best.stopped if other is not item]
        if fewer and retries.first_with_plan([fewer], _NODES_TO_KEEP_ONE_MORE):
            best = Revision(retries.last, fewer)
    return best


def _as_running(item: Item, now: Number, epsilon: Number) -> RunningStep:
    """A step that is overdue is taken to end at once."""
    ticks = max(round(((item.began or 0) + item.duration - now) / epsilon), 1)
    return RunningStep(item.id, item.call, item.duration, ticks * epsilon)


def _proper_subsets(items: list[Item]) -> Iterator[list[Item]]:
    """Yield one alone, then all but one, and then the other sizes."""
    for size in dict.fromkeys([1, len(items) - 1, *range(2, len(items))]):
        if 0 < size < len(items):
            yield from map(list, combinations(items, size))
