"""What a search is given, and what it answers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.problem import Problem
from pddl_po.task.solution import Candidate

if TYPE_CHECKING:
    from pddl_po.proofs.timed.metric_bound import MetricBound


class Outcome(NamedTuple):
    """What happened in a turn. A proof that no plan exists is raised instead, as NoPlanError.

    paused        it would go on
    progressing   it asks for the same turn again
    shrunk        it has made the task smaller, so the other searches of its table start again
    ran out       it has nothing left to try, which proves nothing
    exhausted     the task has no plan that is better than the best
    """

    state: Literal["paused", "progressing", "shrunk", "ran out", "exhausted"] = "paused"
    plan: Candidate | None = None
    lower_bound: "Number | None" = None
    reason: str = ""  # why it ran out, for the user


class Search:
    """Anything that takes turns: a search, an analysis, or a whole portfolio."""

    def run(self, work: int) -> Outcome:
        """Go on from where the last turn stopped, for about so many units of the job's meter."""
        raise NotImplementedError


class Attempts(Search):
    """A search whose turns another process can take: each is an `attempt`, and then `conclude`.

    An attempt may run in a worker, so it must change nothing that another search reads. What it
    finds may depend only on its turn and work, on the `assumption`, and, if the search
    `keeps_state`, on its own earlier attempts. It may be made early, so __init__ spends no work.
    """

    keeps_state = False
    turns = 0

    def assumption(self) -> object:
        """Return what attempts start from, such as the best plan, if another search may change it.

        A worker's turns are then speculative: they are dropped once this is another object.
        """
        return None

    def prepare(self) -> None:
        """Set up, off the meter, what several workers would each have to set up."""

    def attempt(self, turn: int, work: int) -> object:
        """Search for a while, and return what was found, in a form that can be pickled."""
        raise NotImplementedError

    def conclude(self, found: Any) -> Outcome:
        """Take in what an attempt found. This always runs in the main process."""
        raise NotImplementedError

    def run(self, work: int) -> Outcome:
        self.turns += 1
        return self.conclude(self.attempt(self.turns - 1, work))


class Standing:
    """The best plan and the best bound so far. Searches read it; the runner writes it.

    A rewritten task has its own, which passes plans on to the `outer` one, but never bounds.
    `proves` is False if the rewrite may lose plans. A proof that it has none then only ends the
    searches on it.
    """

    def __init__(self, outer: "Standing | None" = None, proves: bool = True) -> None:
        self.outer = outer
        self.proves = proves
        self.best: Candidate | None = None
        self.near_miss: Candidate | None = None  # for `partial`; its `distance` is from the goal
        self.lower_bound: Number | None = None
        self.metric_bound: MetricBound | None = None  # with time, where `cost` is not the metric
        self.is_settled = False  # no search of this task can find a cheaper plan
        self.first_length = self.first_work = 0  # the first plan's steps, and the work it took
        self.reason = ""  # why the last search gave up

    def record(self, outcome: Outcome, work: int) -> None:
        state, plan, bound, reason = outcome
        if plan is not None:
            self.offer(plan, work)
        if bound is not None:
            self.lower_bound = max(bound, self.lower_bound or 0)
        if self.best is not None and self.lower_bound is not None:
            self.is_settled |= self.lower_bound >= self.best.cost
        self.is_settled |= state == "exhausted"
        self.reason = reason or self.reason

    def offer(self, plan: Candidate, work: int) -> None:
        if self.best is None:
            self.first_length, self.first_work = len(plan.operators), work
        elif plan.rank > self.best.rank:
            return
        elif plan.worth == self.best.worth:
            plan = plan._replace(found_by=self.best.found_by)
        self.best = plan
        if self.outer is not None:
            self.outer.offer(plan, work)


class Job:
    """What the searches of a table work on. A subclass adds what they share, such as the task."""

    def __init__(
        self, problem: Problem, options: Options, meter: WorkMeter, standing: Standing
    ) -> None:
        self.problem = problem
        self.options = options
        self.meter = meter
        self.standing = standing

    @property
    def best(self) -> Candidate:
        assert self.standing.best is not None
        return self.standing.best


def is_unsettled(job: Job) -> bool:
    """A better plan may still exist."""
    return not job.standing.is_settled


def has_spare_time(job: Job) -> bool:
    """After a third of the time limit, a plan in hand is returned rather than improved."""
    return job.meter.budget.has_spare_time


class _Turns(Search):
    def __init__(self, turn: Callable[[int], Outcome]) -> None:
        self._turn = turn

    def run(self, work: int) -> Outcome:
        return self._turn(work)


def each_turn(turn: Callable[..., Outcome], *arguments: object) -> Callable[[Job], Search]:
    """Make a search whose turns are calls of `turn(job, work, *arguments)`."""
    return lambda job: _Turns(lambda work: turn(job, work, *arguments))


def while_without_plan(search: Search, job: Job, meanwhile: Callable[[int], None]) -> Search:
    """Call it with the work so far between two turns, where that is the same on any cores."""

    def turn(work: int) -> Outcome:
        if job.standing.best is None:
            meanwhile(job.meter.work)
        return search.run(work)

    return _Turns(turn)
