"""The searches for a task with soft goals, set up for the runner.

They work on copies of the ground task with other goals, which have no use for the closing steps.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import cycle
from statistics import median_low

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.containers import IntList
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search, Standing
from pddl_po.state_space.searches.greedy import GreedyJob
from pddl_po.state_space.searches.weighted_astar import MOST_UNITS, StepCosts
from pddl_po.state_space.soft_goals.annealing import Annealing
from pddl_po.state_space.soft_goals.bridges import Bridges
from pddl_po.state_space.soft_goals.closing import Closing
from pddl_po.state_space.soft_goals.draft import Draft
from pddl_po.state_space.soft_goals.moves import Moves
from pddl_po.state_space.soft_goals.wishes import Wishes
from pddl_po.task.solution import Candidate

_HEAT = 0.2  # of a typical price or cost: the temperature at which a turn begins
_GROWING_WORK = 300_000  # for each soft goal, before the first plan is handed on
_MOST_GROWING_WORK = 400_000_000


class SoftGoalJob(GroundJob):
    def __init__(self, job: GroundJob) -> None:
        super().__init__(job.analysis, job.options, job.standing)
        self.closing = Closing(job.analysis)
        origin, task = job.analysis.relevance.origin.to_list(), job.analysis.task
        settling = {goal.give_up for goal in self.closing.wanted}
        self.step_costs = [
            cost
            for o in origin[:: max(len(origin) // 500, 1)]
            if o not in settling and (cost := task.cost(o)) > 0
        ]

    def aimed_at(self, goal: list[int], proves: bool = False) -> GroundJob:
        """Return a job on the same ground task. If it `proves`, its lack of a plan is ours."""
        kind = type(self.analysis) if proves else Analysis  # only a proof needs to be explained
        analysis = kind(self.problem, self.analysis.task.aimed_at(goal), self.meter)
        analysis.check_reachability()
        return GroundJob(analysis, self.options, Standing(proves=proves))

    def closed(self, job: GroundJob, operators: list[int]) -> Candidate:
        """Return our plan for one of a job from `aimed_at`."""
        whole = list(map(job.analysis.relevance.origin.at, operators))
        return self.candidate(self.closing.completed(whole))

    @property
    def own_steps(self) -> int:
        return len(self.closing.opened(self.best.operators))

    @property
    def given_up(self) -> int:
        steps = set(map(self.analysis.relevance.origin.at, self.best.operators))
        return sum(goal.give_up in steps for goal in self.closing.wanted)

    @cached_property
    def annealer(self) -> "Annealer":
        return Annealer(self)


class ForHardGoal(Search):
    """Runs a table until it has a plan for the hard goal, and grows that goal by goal."""

    def __init__(self, job: SoftGoalJob, table: Callable[[GroundJob], Search]) -> None:
        self._job, self._inner = job, job.aimed_at(job.closing.hard_goal, proves=True)
        self._search = table(self._inner)

    def run(self, work: int) -> Outcome:
        job, inner = self._job, self._inner
        state = self._search.run(work).state
        if inner.standing.best is None:
            return Outcome(state, reason=inner.standing.reason)
        plan = job.closed(inner, inner.best.operators)
        with suppress(LimitError):  # the runner meets the limit again, after it has the plan
            plan = job.annealer.grown(plan)
        return Outcome("ran out", plan)


class ForAllGoals(Search):
    """Runs a table as if no goal could be given up. Goals that interact may need that."""

    def __init__(self, job: SoftGoalJob, table: Callable[[GroundJob], Search]) -> None:
        closing = job.closing
        goals = [*closing.hard_goal, *(each for goal in closing.wanted for each in goal.needs)]
        self._job, self._inner = job, job.aimed_at(list(dict.fromkeys(goals)))
        self._search = table(self._inner)

    def run(self, work: int) -> Outcome:
        standing = self._inner.standing
        old, state = standing.best, self._search.run(work).state
        if standing.best is None or standing.best is old:
            return Outcome(state)
        return Outcome(state, self._job.closed(self._inner, standing.best.operators))


class Annealer(Search):
    """Each turn anneals from the best plan, now at the scale of the prices and now of the costs."""

    def __init__(self, job: SoftGoalJob) -> None:
        self._job, closing = job, job.closing
        needs = [each for goal in closing.wanted for each in goal.needs]
        self._open = inner = job.aimed_at(
            list(dict.fromkeys([*closing.hard_goal, *self._leaves(needs, set())]))
        )
        price = median_low([goal.price for goal in closing.wanted] or job.step_costs or [1])
        unit = median_low(job.step_costs or [price])
        self._heats = cycle([_HEAT * _in_units(scale, unit) for scale in (price, unit)])
        greedy, costs = GreedyJob(inner), inner.analysis.task.class_costs
        guide = greedy.new_ff(None)
        bridges = Bridges(
            inner.model,
            greedy.generator,
            guide,
            StepCosts(inner.model, costs, unit),
            job.options.seed,
            job.meter,
        )
        wishes = self._wishes(unit)
        draft = Draft(bridges, wishes, StepCosts(inner.model, costs, unit, is_signed=True))
        self._annealing = Annealing(Moves(draft, wishes, IntList(self._own(closing.hard_goal))))
        origin = inner.analysis.relevance.origin.to_list()
        self._own_operators = {old: new for new, old in enumerate(origin)}

    def _leaves(self, needs: list[int], seen: set[int]) -> Iterator[int]:
        for literal in needs:
            if literal not in seen:
                seen.add(literal)
                if (options := self._job.closing.options(literal)) is None:
                    yield literal
                for option in options or ():
                    yield from self._leaves(option, seen)

    def _own(self, needs: list[int]) -> list[int]:
        """Leave out the literals that always hold."""
        return [new for new in map(self._open.analysis.relevance.new_literal, needs) if new >= 0]

    def _wishes(self, unit: Number) -> Wishes:
        wishes, options = Wishes(), self._job.closing.options

        @cache
        def items(literal: int) -> list[int]:
            bodies = options(literal)
            return (
                self._own([literal])
                if bodies is None
                else [~wishes.options.append([*map(row, bodies)])]
            )

        def row(needs: list[int]) -> int:
            return wishes.needs.append([item for literal in needs for item in items(literal)])

        for goal in self._job.closing.wanted:
            wishes.add(row(goal.needs), _in_units(goal.price, unit))
        return wishes

    def grown(self, plan: Candidate) -> Candidate:
        work = min(_GROWING_WORK * len(self._job.closing.wanted), _MOST_GROWING_WORK)
        return self._improved(plan, lambda: self._annealing.grow(work))

    def run(self, work: int) -> Outcome:
        heat = next(self._heats)
        return Outcome(plan=self._improved(self._job.best, lambda: self._annealing.run(work, heat)))

    def _improved(self, plan: Candidate, method: Callable[[], None]) -> Candidate:
        job, own = self._job, self._own_operators
        steps = [own[o] for o in job.closing.opened(plan.operators) if o in own]
        self._annealing.start_from(steps)
        with suppress(LimitError):
            method()
        if (best := self._annealing.best.to_list()) == steps:
            return plan
        found = job.closed(self._open, best)
        with suppress(LimitError):
            found = job.tidied(found.operators)
        return min(found, plan, key=lambda each: each.rank)


def _in_units(amount: Number, unit: Number) -> float:
    return float(min(amount, MOST_UNITS * unit) / unit)
