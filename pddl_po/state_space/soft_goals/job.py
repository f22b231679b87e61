"""The job of planning with soft goals, and the searches that other tables do for it.

Those work on tasks that have other goals, and no use for the steps that close a plan.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import ground
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.rewrites.constraints.soft_goals import OptionalJobs
from pddl_po.runner.backend_job import BackendJob
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome, Search, Standing
from pddl_po.state_space.soft_goals.closing import Closing, SoftGoal
from pddl_po.task.solution import Candidate

_SAMPLED_STEPS = 500


class SoftGoalJob(GroundJob):
    def __init__(self, job: BackendJob) -> None:
        super().__init__(job.ground_job().analysis, job.options, job.standing)
        self._rewrite = job.rewrites[0]
        self.closing = Closing(self.analysis)
        self.annealer: Search | None = None  # once it has been set up

    @cached_property
    def step_costs(self) -> list[Number]:
        """Some of the costs, above 0, of the user's own steps."""
        origin, task = self.analysis.relevance.origin.to_list(), self.analysis.task
        own = [operator for operator in origin if operator not in self.closing.settling]
        sample = own[:: max(len(own) // _SAMPLED_STEPS, 1)]
        return [cost for cost in map(task.cost, sample) if cost > 0]

    @property
    def own_steps(self) -> int:
        return len(self.closing.opened(self.best.operators))

    @property
    def kept(self) -> list[SoftGoal]:
        steps = set(map(self.analysis.relevance.origin.at, self.best.operators))
        return [goal for goal in self.closing.wanted if goal.keep in steps]

    def sure_fines(self, _: int) -> Outcome:
        """Bound the cost by the prices of the goals that are out of reach."""
        return Outcome("ran out", lower_bound=sum(goal.price for goal in self.closing.lost))

    def for_hard_goal(self) -> GroundJob:
        """If this has no plan, neither has the task, so its proofs come with explanations."""
        task = self.analysis.task.aimed_at(self.closing.hard_goal)
        return self._job(type(self.analysis)(self.problem, task, self.meter), proves=True)

    def for_all_goals(self) -> GroundJob:
        """Goals that interact may be easier to reach all at once than one by one."""
        return self.aimed_at([each for goal in self.closing.wanted for each in goal.needs])

    def for_kept_goals(self) -> GroundJob:
        return self.aimed_at([each for goal in self.kept for each in goal.needs])

    def aimed_at(self, literals: list[int]) -> GroundJob:
        """Return the job of reaching these as well as the hard goal."""
        task = self.analysis.task.aimed_at([*dict.fromkeys(self.closing.hard_goal + literals)])
        return self._job(Analysis(self.problem, task, self.meter))

    def with_optional_jobs(self) -> GroundJob:
        problem = OptionalJobs(self._rewrite.original).problem.changed(groundings=None)
        return self._job(Analysis(problem, ground(problem, self.meter.budget), self.meter))

    def _job(self, analysis: Analysis, proves: bool = False) -> GroundJob:
        analysis.check_reachability()
        return GroundJob(analysis, self.options, Standing(proves=proves))

    def closed(self, job: GroundJob, operators: list[int]) -> Candidate:
        """Return our plan for one of those other jobs."""
        calls = job.analysis.restore(Candidate(0, operators, job.analysis.restore)).calls
        return self.candidate(self.closing.completed(calls))


class Elsewhere(Search):
    """Runs a table on another job, and hands its plans on, perhaps once it has improved them."""

    def __init__(
        self,
        job: SoftGoalJob,
        other: Callable[[SoftGoalJob], GroundJob],
        table: Callable[[GroundJob], Search],
        improve: Callable[[SoftGoalJob, Candidate], Candidate] = lambda _, plan: plan,
    ) -> None:
        self._job, self._other, self._improve = job, other(job), improve
        self._search = table(self._other)

    def run(self, work: int) -> Outcome:
        standing = self._other.standing
        old, state = standing.best, self._search.run(work).state
        if standing.best is None or standing.best is old:
            return Outcome(state, reason=standing.reason)
        plan = self._job.closed(self._other, standing.best.operators)
        with suppress(LimitError):  # the runner meets the limit again, after it has the plan
            plan = self._improve(self._job, plan)
        return Outcome(state, plan)


class ForKeptGoals(Search):
    """Runs a table as if the goals that the best plan keeps were hard, and anew if those change."""

    def __init__(self, job: SoftGoalJob, table: Callable[[GroundJob], Search]) -> None:
        self._job, self._table = job, table
        self._kept: list[SoftGoal] | None = None

    def run(self, work: int) -> Outcome:
        if self._kept != (kept := self._job.kept):
            self._kept = kept
            self._search = Elsewhere(self._job, SoftGoalJob.for_kept_goals, self._table)
        return self._search.run(work)
