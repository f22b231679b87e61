"""The job of planning with time: the rewrites that are searched, and the proofs beside them."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import NoPlanError
from pddl_po.core.options import Options
from pddl_po.rewrites.durative.concurrency import envelopes, sharers, simultaneous, timings
from pddl_po.rewrites.durative.durations import Aiming, chooses_durations, has_doubtful_duration
from pddl_po.rewrites.durative.timed_literals import STRIKE
from pddl_po.rewrites.snap_actions import SnapProblem
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.runner import better_plans
from pddl_po.runner.search import Job, Outcome, Search, Standing, has_spare_time
from pddl_po.temporal.clock import coarsest_scale, likely_scale, refuse_far_times
from pddl_po.temporal.cost_bound import CostBound
from pddl_po.temporal.searches import SnapJob
from pddl_po.temporal.snap_task import SnapTask

if TYPE_CHECKING:
    from pddl_po.proofs.timed.prover import Prover
    from pddl_po.scheduling.searches import SchedulingJob

_TINY_SIZE, _SMALL_SIZE, _LARGE_SIZE = 25, 100, 20_000  # in operators
_LONG_PLAN = 100


class TemporalJob(Job):
    """Holds the rewrites so far, in which some durative actions are split into a start and an end.

    Each `split_...` returns a new one, or None if it would be no different, or has no plan.
    Each `check_...` is a turn for the runner, which raises NoPlanError if it finds a proof.
    """

    def __init__(self, job: Job) -> None:
        self._stated, self._bound = job.problem, CostBound(job)
        self.scale = likely_scale(job.problem, job.options.separation)
        if job.problem.has_constraints:
            from pddl_po.temporal.constrained import without_constraints

            job = without_constraints(job)
        super().__init__(job.problem, job.options, job.meter, job.standing)
        self.rewrites: list[SnapJob] = []
        self._scheduling: SchedulingJob | None = None
        self._may_schedule = True  # until the scheduler has been set up, or has declined
        self._built_prover: Prover | None = None

    def scheduling(self) -> "SchedulingJob | None":
        """Return the scheduler's job, unless steps must overlap or do not fall into jobs."""
        if self._may_schedule:
            from pddl_po.rewrites.whole_steps import needs_overlap

            self._may_schedule = False
            if not needs_overlap(self._stated) and STRIKE not in self.problem.domain.predicates:
                from pddl_po.temporal.shop_job import timed_scheduling_job

                self._scheduling = timed_scheduling_job(self._for_scheduler(), self.scale)
        return self._scheduling

    def _for_scheduler(self) -> Job:
        if not self._stated.preferences:
            return self
        from pddl_po.temporal.constrained import with_twins

        return with_twins(self._stated, self)

    def split_envelopes(self) -> SnapJob | None:
        """Split only the actions that others must run inside."""
        return self._rewrite(envelopes(self.problem))

    def split_further(self) -> SnapJob | None:
        """Split also those that could share a resource; or all, once a small task is settled."""
        if (leader := self.leader()) is None:
            return None
        is_tiny = self._stated.has_constraints and self.size < _TINY_SIZE  # but seldom settled
        if is_tiny or (leader.standing.is_settled and self.size < _SMALL_SIZE):
            return self.split_all()
        if self.scheduler_leads:
            return None
        split = leader.task.snaps.split
        shared = sharers(self.problem).difference(split)
        return self._rewrite(shared.union(split)) if shared and has_spare_time(self) else None

    def split_all(self) -> SnapJob | None:
        """Split every action, let starts and ends coincide, and offer every choice of duration."""
        domain = self.problem.domain
        names = set(timings(domain))
        joins = any(simultaneous(domain, at_start) for at_start in (True, False))
        wanted = names, joins, Aiming(self.scale, is_thorough=chooses_durations(self.problem))
        tried = (job.task.snaps for job in self.rewrites)
        is_tried = any((set(snaps.split), snaps.joins, snaps.aiming) == wanted for snaps in tried)
        return None if is_tried else self._rewrite(*wanted)

    def with_coarsest_clock(self) -> "TemporalJob | None":
        """If times were too large to count, drop all rewrites, and count in larger ticks."""
        scale = coarsest_scale(self.options.separation)
        if not self.has_overflowed or self.scale == scale:
            return None
        self.scale, self.rewrites = scale, []
        self._scheduling, self._may_schedule = None, False
        return self

    def _rewrite(
        self, to_split: set[str], joins: bool = False, aiming: Aiming | None = None
    ) -> SnapJob | None:
        aiming = aiming or Aiming(self.scale)
        snaps = SnapProblem(self.problem, to_split, self.options.separation, joins, aiming)
        try:
            task = SnapTask(snaps, self.scale, self.options.seed, self.meter)
        except NoPlanError:
            return None
        self.rewrites.append(SnapJob(self, task))
        return self.rewrites[-1]

    def leader(self) -> SnapJob | None:
        """Return the rewrite with the best plan, even if that has been fitted since.

        If only the scheduler has a plan, return the first rewrite, unless the task is large.
        """
        plans = [(plan, job) for job in self.rewrites if (plan := job.standing.best)]
        if not plans:
            is_large = self.size > _LARGE_SIZE or len(self.best.operators) > _LONG_PLAN
            return None if is_large else next(iter(self.rewrites), None) or self.split_envelopes()
        return min(plans, key=lambda p: (p[0].restore != self.best.restore, p[0].rank))[1]

    @property
    def size(self) -> int:
        """The operators of the largest rewrite."""
        sizes = [job.task.analysis.task.operator_count for job in self.rewrites]
        return max([*sizes, self._scheduling.shop.activities.count if self._scheduling else 0])

    @property
    def scheduler_leads(self) -> bool:
        return self._scheduling is not None and self._scheduling.leads

    @property
    def has_late_list(self) -> bool:
        """Whether the scheduler has a list whose steps all run, if perhaps too late."""
        return self._scheduling is not None and self._scheduling.draft.runs

    @property
    def has_overflowed(self) -> bool:
        """Whether some schedule was given up because its times are too large to count."""
        return any(job.task.moves.scheduler.has_overflowed for job in self.rewrites)

    @cached_property
    def may_lack_time(self) -> bool:
        return bool(self.problem.timed_literals) or has_doubtful_duration(self.problem)

    def is_good_enough(self, cost: float, steps: int) -> bool:
        """Tell whether a candidate of so many ticks meets the bound, but for gaps of epsilon."""
        return self._bound.is_near(cost, steps, self.scale, self.size)

    def check_reachability(self, _: int) -> Outcome:
        self._prover().check_reachability()
        return Outcome("ran out")

    def check_times(self, _: int) -> Outcome:
        self._prover().check_times()
        return Outcome("ran out")

    def check_counts(self, work: int) -> Outcome:
        return Outcome("ran out" if self._prover().check_counts(work) else "paused")

    def check_orders(self, _: int, first_plan: Callable[[GroundJob], Search]) -> Outcome:
        self._prover().check_orders(partial(search_until_plan, first_plan))
        return Outcome("ran out")

    def _prover(self) -> "Prover":
        from pddl_po.proofs.timed.prover import Prover

        self.meter.budget.enter("analyzing")
        if self._built_prover is None:
            kind: type[Prover] = Prover
            if self._stated.has_constraints:
                from pddl_po.proofs.timed.constraint_prover import ConstraintProver

                kind = ConstraintProver
            self._built_prover = kind(self._stated, self.options.separation, self.meter)
        return self._built_prover

    def give_up(self, _: int) -> Outcome:
        """Say why the run ends with neither a plan nor a proof."""
        if self.has_overflowed:
            refuse_far_times(self._stated, self.options.separation)
        reason = (
            "the search ran out without a plan; as it does not try every schedule, "
            "that is no proof that none exists"
        )
        return Outcome("ran out", reason=reason)


def search_until_plan(table: Callable[[GroundJob], Search], analysis: Analysis) -> None:
    job = GroundJob(analysis, Options(), Standing())
    next(better_plans(table(job), job.standing), None)
