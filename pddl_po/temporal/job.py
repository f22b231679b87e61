"""The job of planning with time: the rewrites that are searched, and the proofs beside them."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import NoPlanError
from pddl_po.core.options import Options
from pddl_po.rewrites.durative.concurrency import envelopes, sharers, simultaneous, timings
from pddl_po.rewrites.durative.durations import Aiming, chooses_durations, has_doubtful_duration
from pddl_po.rewrites.snap_actions import SnapProblem
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.runner import better_plans
from pddl_po.runner.search import Job, Outcome, Search, Standing, has_spare_time
from pddl_po.temporal.clock import coarsest_scale, likely_scale, refuse_far_times
from pddl_po.temporal.searches import SnapJob
from pddl_po.temporal.snap_task import SnapTask

if TYPE_CHECKING:
    from pddl_po.proofs.timed.prover import Prover

_SMALL_SIZE = 100  # in operators


class TemporalJob(Job):
    """Holds the rewrites so far, in which some durative actions are split into a start and an end.

    Each `split_...` returns a new one, or None if it would be no different, or has no plan.
    Each `check_...` is a turn for the runner, which raises NoPlanError if it finds a proof.
    """

    def __init__(self, job: Job) -> None:
        super().__init__(job.problem, job.options, job.meter, job.standing)
        self.scale = likely_scale(job.problem, job.options.separation)
        self.rewrites: list[SnapJob] = []
        self._built_prover: Prover | None = None

    def split_envelopes(self) -> SnapJob | None:
        """Split only the actions that others must run inside."""
        return self._rewrite(envelopes(self.problem))

    def split_further(self) -> SnapJob | None:
        """Split also those that could share a resource; or all, once a small task is settled."""
        leader = self.leader()
        if leader.standing.is_settled and self.size < _SMALL_SIZE:
            return self.split_all()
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

    def leader(self) -> SnapJob:
        """Return the rewrite that found the best plan, even if that has been fitted since."""
        plans = [(plan, job) for job in self.rewrites if (plan := job.standing.best)]
        return min(plans, key=lambda p: (p[0].restore != self.best.restore, p[0].rank))[1]

    @property
    def size(self) -> int:
        """The operators of the largest rewrite."""
        return max((job.task.analysis.task.operator_count for job in self.rewrites), default=0)

    @property
    def has_overflowed(self) -> bool:
        """Whether some schedule was given up because its times are too large to count."""
        return any(job.task.moves.scheduler.has_overflowed for job in self.rewrites)

    @cached_property
    def may_lack_time(self) -> bool:
        return bool(self.problem.timed_literals) or has_doubtful_duration(self.problem)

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
            self._built_prover = Prover(self.problem, self.options.separation, self.meter)
        return self._built_prover

    def give_up(self, _: int) -> Outcome:
        """Say why the run ends with neither a plan nor a proof."""
        if self.has_overflowed:
            refuse_far_times(self.problem, self.options.separation)
        reason = (
            "the search ran out without a plan; as it does not try every schedule, "
            "that is no proof that none exists"
        )
        return Outcome("ran out", reason=reason)


def search_until_plan(table: Callable[[GroundJob], Search], analysis: Analysis) -> None:
    job = GroundJob(analysis, Options(), Standing())
    next(better_plans(table(job), job.standing), None)
