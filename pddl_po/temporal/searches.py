"""The searches on a task with snap actions, set up for the runner."""

from collections import deque
from collections.abc import Callable
from functools import partial
from math import inf
from random import Random

from pddl_po.core.errors import LimitError
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Job, Outcome, Search, Standing
from pddl_po.scheduling.list_scheduling import ListScheduler
from pddl_po.scheduling.objects import JobsAndResources
from pddl_po.scheduling.passes import Passes
from pddl_po.task.solution import Candidate
from pddl_po.temporal.moves import Moves
from pddl_po.temporal.settings import EXHAUSTIVE, Settings
from pddl_po.temporal.snap_task import SnapTask

_BLEND, _STEP_EFFORT = 0.05, 0.1  # list scheduling goes by time, and lets effort break ties
_FIRST_FRESH_TRIES = 6  # which keep nothing of the plan
_FRESH_SHARE = 0.1
_CUT_SHARE = 0.4  # of tries that drop all after some time; the others drop a few steps
_DETOUR = 0.1  # a try may be this much worse than the plan, since tidying often mends it
_NODES_PER_MISSING_STEP = 15


class SnapJob(Job):
    """The job of searching one rewrite of a temporal problem, whose plans go on to `outer`.

    Its searches do not try every schedule, so their end proves nothing of that problem.
    """

    def __init__(self, outer: Job, task: SnapTask) -> None:
        standing = Standing(outer.standing, proves=False)
        super().__init__(outer.problem, outer.options, outer.meter, standing)
        self.outer = outer.standing
        self.task = task
        self.random = Random(outer.options.seed)
        self.tries = 0  # of the neighbourhood search
        self.passes: Search | None = None


class Untimed(Search):
    """Finds one plan with no regard to time, and then tries to schedule it."""

    def __init__(self, job: SnapJob, first_plan: Callable[[GroundJob], Search]) -> None:
        self._task = job.task
        self._standing = Standing()
        self._search = first_plan(GroundJob(job.task.analysis, job.options, self._standing))

    def run(self, work: int) -> Outcome:
        self._search.run(work)
        if (plan := self._standing.best) is None:
            return Outcome()
        task, operators = self._task, plan.operators
        return Outcome("ran out", task.tidied(operators) or task.scheduled(operators, waits=True))


class Restarts(Search):
    """A new greedy search in each turn, with the next of the settings that have not run out."""

    def __init__(self, job: SnapJob, *settings: Settings) -> None:
        self._task, self._settings = job.task, deque(settings)

    def run(self, work: int) -> Outcome:
        settings, task = self._settings.popleft(), self._task
        # Prices would draw it to states that keep the preferences, however hopeless they are.
        task.search.restart(list(task.waiving.prices) if task.waiving else [], settings, inf)
        if not task.search.run(work):
            self._settings.append(settings)
        if (plan := task.take_plan()) and task.waiving:
            plan = task.scheduled(plan.operators) or plan
        return Outcome("paused" if self._settings else "ran out", plan)


class Exhaustive(Search):
    """Goes through all sequences that may beat the best plan. A turn ends at each that does."""

    def __init__(self, job: SnapJob) -> None:
        self._task = job.task
        job.task.search.restart([], EXHAUSTIVE, _bound(job.outer))

    def run(self, work: int) -> Outcome:
        is_over = self._task.search.run(work)
        plan = self._task.take_plan()
        return Outcome("exhausted" if is_over and plan is None else "paused", plan)


def list_scheduling(job: SnapJob) -> Search | None:
    """All rows get the same search, so each goes on from the passes that are done."""
    if job.passes is None and job.task.analysis.relevance.model.goal.size > 1:
        job.passes = passes_on(job, job.task, partial(_bound, job.outer))
    return job.passes


def passes_on(
    job: Job, task: SnapTask, bound: Callable[[], float], kept: list[int] | None = None
) -> Search:
    """Set up list scheduling. It fixes steps for good, so it cannot share the task's scheduler."""
    times = task.timed_ff(Moves(task.snaps, task.analysis, task.moves.scale), [])
    times.blend, times.step_effort = _BLEND, _STEP_EFFORT * times.unit
    scheduler = ListScheduler(job, times, JobsAndResources(task.analysis))
    return Passes(job, scheduler, _BLEND, bound, task.scheduled, kept)


def neighbourhood(job: SnapJob, work: int) -> Outcome:
    """One try of a large neighbourhood search: drop some steps, and complete what is left anew."""
    best = job.standing.best or job.outer.best
    assert best is not None
    task, random, search, cost = job.task, job.random, job.task.search, float(best.cost)
    settings = random_settings(random)
    job.tries += 1
    is_fresh = job.tries <= _FIRST_FRESH_TRIES or random.random() < _FRESH_SHARE
    prefix = [] if is_fresh or job.standing.best is None else remainder(best, random)
    search.restart(prefix, settings, cost + abs(cost) * _DETOUR + 1)
    missing = search.steps_short_of(len(best.operators)) + task.gain_count
    stop, nodes, plan = job.meter.work + work, _NODES_PER_MISSING_STEP * missing + 1, None
    try:
        while search.run(stop - job.meter.work, nodes) and search.plan is not None:
            plan = task.take_plan()
            if not task.gain_count:  # with gains, the search goes on past the goal while they last
                break
        if plan is not None:
            plan = min(plan, task.tidied(plan.operators) or plan, key=_earliness)
    except LimitError:
        if plan is None:  # otherwise the runner meets the limit again, after it has the plan
            raise
    return Outcome(plan=plan)


def random_settings(random: Random) -> Settings:
    return Settings(
        weight=random.choice((0.2, 0.5, 1, 3)),
        blend=random.choice((0.05, 0.3, 1, 3)),
        step_effort=random.choice((0.05, 0.3, 1)),
        noise=random.choice((0.01, 0.1, 0.5)),
        is_eager=random.random() < 0.4,
    )


def action_elimination(job: SnapJob, _: int) -> Outcome:
    """A step in the slack costs no time, so a search may leave a needless one in."""
    return Outcome("ran out", job.task.tidied(job.best.operators))


def _bound(standing: Standing) -> float:
    return inf if standing.best is None else float(standing.best.cost)


def _earliness(plan: Candidate) -> tuple[float, float, list[int]]:
    return float(plan.cost), sum(end for _, end in plan.times), plan.operators


def remainder(plan: Candidate, random: Random) -> list[int]:
    if not (size := len(plan.operators)):
        return []
    starts = [start for start, _ in plan.times]
    if random.random() < _CUT_SHARE:
        cut = random.choice(starts)
        return [o for o, start in zip(plan.operators, starts, strict=True) if start < cut]
    dropped = set(random.choices(range(size), k=random.randint(1, 3)))
    return [operator for place, operator in enumerate(plan.operators) if place not in dropped]
