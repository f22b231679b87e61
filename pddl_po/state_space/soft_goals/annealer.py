"""The annealing of plans with soft goals, set up for the runner."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import cycle
from statistics import median_low

from pddl_po.core.containers import IntList
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.numeric_ff import NumericFF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.state_space.searches.weighted_astar import MOST_UNITS, StepCosts
from pddl_po.state_space.soft_goals.annealing import Annealing
from pddl_po.state_space.soft_goals.bridges import Bridges
from pddl_po.state_space.soft_goals.draft import Draft
from pddl_po.state_space.soft_goals.job import SoftGoalJob
from pddl_po.state_space.soft_goals.moves import Moves
from pddl_po.state_space.soft_goals.wishes import Wishes
from pddl_po.task.solution import Candidate

_HEAT = 0.2  # of a typical price or cost: the temperature at which a turn begins
_GROWING_WORK = 300_000  # for each soft goal, before the first plan is handed on
_MOST_GROWING_WORK = 400_000_000


class Annealer(Search):
    """Each turn anneals from the best plan, now at the scale of the prices and now of the costs."""

    def __init__(self, job: SoftGoalJob) -> None:
        self._job, closing = job, job.closing
        needs = [each for goal in closing.wanted for each in goal.needs]
        self._open = inner = job.aimed_at(list(self._leaves(needs, set())))
        price = median_low([goal.price for goal in closing.wanted] or job.step_costs or [1])
        unit = median_low(job.step_costs or [price])
        self._heats = cycle([_HEAT * _in_units(scale, unit) for scale in (price, unit)])
        costs, wishes = inner.analysis.task.class_costs, self._wishes(unit)
        signed_costs = StepCosts(inner.model, costs, unit, is_signed=True)
        draft = Draft(_bridges(inner, StepCosts(inner.model, costs, unit)), wishes, signed_costs)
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
            if (bodies := options(literal)) is None:
                return self._own([literal])
            return [~wishes.options.append([*map(row, bodies)])]

        def row(needs: list[int]) -> int:
            return wishes.needs.append([item for literal in needs for item in items(literal)])

        for goal in self._job.closing.wanted:
            wishes.add(row(goal.needs), _in_units(goal.price, unit))
        return wishes

    def grown(self, plan: Candidate) -> Candidate:
        work = min(_GROWING_WORK * len(self._job.closing.wanted), _MOST_GROWING_WORK)
        return self._improved(plan, lambda: self._annealing.grow(work))

    def run(self, work: int) -> Outcome:
        self._job.meter.budget.count_nodes(1)  # a limit that cut the last turn short ends the run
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


def _bridges(job: GroundJob, costs: StepCosts) -> Bridges:
    model, meter = job.model, job.meter
    relaxed = RelaxedOperators(model, confronts=True)
    guide = FF(relaxed, meter) if model.numbers is None else NumericFF(relaxed, meter, False)
    return Bridges(model, SuccessorGenerator(model), guide, costs, job.options.seed, meter)


def _in_units(amount: Number, unit: Number) -> float:
    return float(min(amount, MOST_UNITS * unit) / unit)


def annealer(job: SoftGoalJob) -> Annealer:
    if not isinstance(job.annealer, Annealer):
        job.annealer = Annealer(job)
    return job.annealer


def grown(job: SoftGoalJob, plan: Candidate) -> Candidate:
    return annealer(job).grown(plan)
