"""`best-first` for the paper's planners, as searches for the runner.

A *milestone* is a plan whose steps can all run, and that lacks fewer goals than any before it. A
run gets more work while it reaches new ones. The next few start from the last, and only then from
the root again.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.landmark_goals import LandmarkGoals
from pddl_po.plan_space.best_first.refinement import Refiner
from pddl_po.plan_space.best_first.search import BestFirstSearch
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.plan_space.best_first.ua_refinement import UaRefiner
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Attempts, Outcome, Search, Standing

_NO_DEPTH_LIMIT = 1 << 30
_RAN_OUT = "the best-first search ran out"


class RestartJob(GroundJob):
    """Holds the run in progress, and the milestone from which the next one starts."""

    def __init__(self, job: GroundJob) -> None:
        super().__init__(job.analysis, job.options, Standing())
        self.has_run_out = False  # a run from the root had no plans left, which is no proof
        self._refiner = make_refiner(job.analysis, job.options.backend)
        self._seeds = count(job.options.seed * 1000)
        self._search: BestFirstSearch | None = None
        self._origin: int | None = None
        self._retries = 0

    @cached_property
    def _landmarks(self) -> LandmarkGoals:
        return LandmarkGoals(self._refiner.timeline, self.analysis.landmarks)

    def run(self, work: int, strategy: Strategy) -> Outcome:
        """Go on with the run in progress, or start one under this strategy."""
        refiner, limit = self._refiner, self.options.depth_limit
        search = self._search = self._search or BestFirstSearch(
            refiner,
            with_goal_order(strategy, self.options.goal_order),
            next(self._seeds),
            _NO_DEPTH_LIMIT if limit is None else min(limit, _NO_DEPTH_LIMIT),
            self._origin,
            self._landmarks if strategy.landmark_cost else None,
        )
        milestone = search.milestone
        is_over = search.run(work)
        if search.is_solved:
            plan = self.candidate(refiner.operators())
            return Outcome(plan=plan._replace(orderings=refiner.orderings()))
        if not is_over and search.milestone != milestone:
            return Outcome("progressing")
        if is_over and self._origin is None:
            if search.was_cut and not strategy.landmark_cost:  # which misses some plans
                raise LimitError(f"{_RAN_OUT} within the depth limit of {limit}")
            self.has_run_out = True
            return Outcome("ran out", reason=f"{_RAN_OUT}; `forward` can prove that no plan exists")
        self._retries = self._retries + 1 if search.milestone == self._origin else 0
        self._origin = search.milestone if self._retries < strategy.retries else None
        self._search = None
        return Outcome()


# A plan with its orderings, if there is one, and why the team has ended, if it has.
_Found = tuple[list[int] | None, list[tuple[int, int]] | None, str | None]


class Team(Attempts):
    """Runs a table of strategies on a RestartJob of its own.

    It shares no milestones with other teams, so another core can take its turns.
    """

    keeps_state = True

    def __init__(self, job: GroundJob, table: Callable[[RestartJob], Search]) -> None:
        self._table, self._job = table, job

    @cached_property
    def _at_work(self) -> tuple[Search, Standing]:
        job = RestartJob(self._job)
        return self._table(job), job.standing

    def prepare(self) -> None:
        self._job.analysis.shared(_confronting_ff)

    def attempt(self, turn: int, work: int) -> _Found:
        search, standing = self._at_work
        has_ended = search.run(work).state == "ran out"
        if (plan := standing.best) is not None:
            return plan.operators, plan.orderings, None
        return None, None, standing.reason if has_ended else None

    def conclude(self, found: _Found) -> Outcome:
        operators, orderings, reason = found
        if operators is not None:
            return Outcome(plan=self._job.candidate(operators)._replace(orderings=orderings))
        return Outcome() if reason is None else Outcome("ran out", reason=reason)


def quick_try(job: GroundJob, _: int, strategy: Strategy, nodes: int) -> Outcome:
    """Run UA or UA-C for a few nodes."""
    refiner, budget = make_refiner(job.analysis, "ua"), job.meter.budget
    search = BestFirstSearch(refiner, strategy, 0, _NO_DEPTH_LIMIT)
    stop = budget.generated + nodes
    while budget.generated < stop and not search.run(0):
        pass
    if not search.is_solved:
        return Outcome()
    planner = "ua-c" if job.analysis.task.has_conditional_effects else "ua"
    return Outcome(plan=job.tidied(refiner.operators())._replace(found_by=planner))


def _confronting_ff(analysis: Analysis) -> FF:
    model = analysis.relevance.model
    has_conditions = model.conditions.size or model.rule_bodies.size
    return FF(RelaxedOperators(model, True) if has_conditions else analysis.relaxed, analysis.meter)


def make_refiner(analysis: Analysis, backend: str) -> Refiner:
    steps = Steps(analysis.relevance.model, is_total=backend in ("to", "to-c"))
    estimator = Estimator(steps, analysis.mutexes, analysis.shared(_confronting_ff))
    if backend == "mt":
        from pddl_po.plan_space.best_first.mt_refinement import MtRefiner

        return MtRefiner(estimator, analysis.meter)
    return UaRefiner(estimator, analysis.meter)


def with_goal_order(strategy: Strategy, goal_order: str | None) -> Strategy:
    """Translate `--goal-order`, which goes by a goal's age, into a choice by position in the plan.

    A new step comes before the one that it serves, so the newest goal is mostly the first.
    """
    if goal_order is None:
        return strategy
    if goal_order == "random":
        return strategy._replace(need="any", is_noisy=True)
    return strategy._replace(need="first" if goal_order == "newest" else "last")
