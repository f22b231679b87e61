"""Find the plan that the executive begins with, and those that it goes on with."""

import re
from collections import Counter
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
from pddl_po.executive.pruning import needless_steps, wanted_by, written_steps
from pddl_po.executive.script import Script, ScriptStep, Violations, script_of, untimed_script
from pddl_po.executive.timing import Margins
from pddl_po.executive.world import World
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.matching import matched_steps
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan, violation_key
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import Semantics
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
        self.hoped: Violations = ()  # that were given up, and are worth another try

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
        self.forgone: Violations = ()  # these two are the present script's
        self.regretted: Violations = ()

    def first_script(self, given: WrittenPlan | None) -> Beginning:
        """Take a given plan as it is, or else find one."""
        semantics = self._world.semantics
        if given is None:
            result = solve_problem(semantics.problem, self.options, self.budget())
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
        search = partial(self.repaired, starts, budget=budget, hoped=doubts.hoped)
        retries = Retries(search, budget)
        revision = Revision(retries.attempt([], _NODES_TO_KEEP_ALL if running else None), [])
        if revision.result.plan is None and running and not budget.reached:
            revision = self._with_stops(retries, running)
        elif (plan := revision.result.plan) and running and self._newly_violated(plan):
            revision = self._with_stops_that_pay(retries, plan, running) or revision
        if revision.result.plan is None and self.given_up and not budget.reached:
            self._blame_failures(revision.result, starts, budget)
        if (plan := revision.result.plan) is not None and (lost := self._newly_violated(plan)):
            doubts.literals = wanted_by(plan, lost) | doubts.literals
        if plan is not None and (doubts.literals or doubts.fluents):
            kept = [item for item in running if item not in revision.stopped]
            revision = revision._replace(result=self._pruned(revision.result, plan, doubts, kept))
        return revision

    def _newly_violated(self, plan: Plan) -> Counter[tuple[str, str]]:
        return Counter(_violations(plan)) - Counter(self.forgone)

    def _with_stops_that_pay(
        self, retries: Retries[list[Item]], plan: Plan, running: list[Item]
    ) -> Revision | None:
        """Stop the steps that would lose a preference, if that improves on a plan's metric."""
        from pddl_po.solving.aims import is_cheaper

        lost = self._newly_violated(plan)

        def pays(other: Plan) -> bool:
            return not lost <= Counter(_violations(other)) and is_cheaper(other, plan)

        stopped = retries.first_with_plan([running], _NODES_TO_KEEP_ALL)
        if stopped and (other := retries.last.plan) and pays(other):
            return _with_fewer_stops(retries, Revision(retries.last, running), pays)
        return None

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
        hoped: Violations = (),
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
            if lost := world.lost_constraints():
                return Result("unsolvable", Stats(budget), explanation=lost)
            if world.chronicle and running:
                memory = world.chronicle.memory()
                running = [each._replace(preferences=memory.kept_by(each.id)) for each in running]
            problem = world.problem()
        except LimitError as error:
            return Result("limit", Stats(budget), explanation=str(error))
        given_up = () if may_use_all else self.given_up
        tick = epsilon if world.is_temporal else None
        rest = Remainder(problem, given_up, running, world.past, tick)
        forgone = Counter(self.forgone) - Counter(hoped)
        result = self._repair(rest.problem, steps, budget, forgone)
        if result.plan is not None and self._after(kept, result.plan) is None:
            reason = "the constraints depend on the order in which the running steps end"
            return Result("limit", Stats(budget), explanation=reason)
        return result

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

    def _world_with(self, kept: list[Item], stopped: list[Item]) -> World:
        """Return the world once the stopped steps are undone, and the kept ones have started."""
        if self._world.chronicle:
            self._world.chronicle.fold()
        world = self._world.fork()
        for item in stopped:
            world.undo(item.id)
        for item in (item for item in kept if not item.has_begun):
            first = world.snaps(item.call, item.duration).first
            if not world.chronicle:
                world.start(item.id, first, item.duration)
            elif item.duration:
                world.start_as_expected(item.id, first, item.duration)
            else:
                world.run(first, item.id)
        if world.overflow is not None:
            raise LimitError(world.overflow)
        return world

    def _repair(
        self,
        problem: Problem,
        steps: list[WrittenStep],
        budget: Budget,
        forgone: Counter[tuple[str, str]] | None = None,
    ) -> Result:
        written = WrittenPlan(None, steps, None)
        try:
            return repair_plan(problem, written, self.options, budget, forgone)
        except DiagnosedError as error:  # such as times that are too large to count
            return Result("limit", Stats(budget), explanation=str(error))

    def _pruned(self, result: Result, plan: Plan, doubts: Doubts, kept: list[Item]) -> Result:
        needless, literals = needless_steps(plan, doubts.literals, doubts.fluents)
        if not needless:
            return result
        steps = written_steps(plan, needless)
        shorter = self._repair(plan._semantics.problem, steps, Budget(nodes=1))
        if shorter.plan is None or shorter.added or self._after(kept, shorter.plan) is None:
            return result
        causes = [result.explanation] if result.explanation else []
        shorter.explanation = "\n".join([*causes, *map(doubts.literals.__getitem__, literals[:1])])
        return shorter

    def next_script(self, plan: Plan) -> Script:
        """Make that of a revision's plan, once the steps that it stops have been stopped."""
        kept = list(self._agenda.running.values())
        whole = self._after(kept, plan) or plan
        ids = [item.id for item in kept if whole is not plan] + self._ids_for(plan)
        script = self._script(whole, ids)
        never_wanted = Counter(self.forgone) - Counter(self.regretted)
        return script._replace(regretted=tuple((Counter(script.forgone) - never_wanted).elements()))

    def _script(self, plan: Plan, ids: list[int]) -> Script:
        """Make a plan's script. Free durations are chosen so that it bears the most variation."""
        durations = None
        if isinstance(plan, TemporalPlan) and (network := Uncertainty(plan)).has_choices:
            shares = self.margins.shares
            margin = self.margins.widest(lambda margin: not network.clash(shares(margin)))
            durations = network.durations_for(shares(margin))
        return script_of(plan, ids, self._world.now, durations)._replace(forgone=_violations(plan))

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


def _violations(plan: Plan) -> Violations:
    return tuple(map(violation_key, plan.violated))


def _with_fewer_stops(
    retries: Retries[list[Item]], best: Revision, accepts: Callable[[Plan], bool] = lambda _: True
) -> Revision:
    """Let each stopped step in turn go on, if there is still a plan."""
    for item in best.stopped:
        fewer = [other for other in best.stopped if other is not item]
        if fewer and retries.first_with_plan([fewer], _NODES_TO_KEEP_ONE_MORE):
            if (plan := retries.last.plan) and accepts(plan):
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
