"""The runner, which reads a portfolio's table and gives its searches their turns."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.runner.amounts import UNLIMITED, Condition
from pddl_po.runner.policies import Policy
from pddl_po.runner.rows import Entry, Portable, Row
from pddl_po.runner.search import Job, Outcome, Search, Standing, is_unsettled
from pddl_po.task.solution import Candidate

if TYPE_CHECKING:
    from pddl_po.runner.pool import WorkerPool

_WORK_PER_TURN = 20_000  # what a turn costs by itself
_DISCOUNT_PER_GAIN = 100  # a turn that gains 1% is charged half
_SECONDS_ALONE = 0.15  # before other cores are used

_pools: "dict[Budget, WorkerPool]" = {}  # by the budget of each run that is under way


class Portfolio:
    """A table of searches, which take turns under a policy for as long as all of `when` hold.

    Calling it with a job starts it, so it can be the search of a row in another table.
    """

    def __init__(
        self,
        policy: Policy,
        *rows: Row,
        when: Sequence[Condition] = (is_unsettled,),
    ) -> None:
        self.policy = policy
        self.rows = rows
        self.when = when
        self.own_job: Callable[[Any], Job | None] | None = None

    def on(self, own_job: Callable[[Any], Job | None]) -> "Portfolio":
        """Return the table for a job that is made from the given one. If that is None, it ends."""
        table = Portfolio(self.policy, *self.rows, when=self.when)
        table.own_job = own_job
        return table

    def __call__(self, job: Job) -> Search:
        return Runner(self, job)


def better_plans(search: Search, standing: Standing) -> Iterator[Candidate]:
    """Run a search to its end. Each better plan is yielded before a limit is looked at again."""
    last: Candidate | None = None
    while search.run(UNLIMITED).state != "ran out":
        if (best := standing.best) is not None and (last is None or _is_news(best, last)):
            yield best
        last = best


def dismiss_workers(budget: Budget, for_good: bool = False) -> None:
    """Stop a run's workers. Unless that is `for_good`, later turns may start new ones."""
    if budget in _pools:
        _pools[budget].shut_down()
        if for_good:
            del _pools[budget]
            budget.on_poll = None


def _is_news(plan: Candidate, last: Candidate) -> bool:
    """Tell whether the caller should see a plan that has replaced the `last`.

    The costs of two rewrites cannot be compared, so a plan of another rewrite is always passed on.
    The same steps, with only their stages newly counted, are not.
    """
    if plan.cost < last.cost or plan.restore != last.restore:
        return True
    return plan.worth < last.worth and plan.operators is not last.operators


class Runner(Search):
    """A running portfolio. In its turn, the background rows that are due run, and one other."""

    def __init__(self, portfolio: Portfolio, job: Job) -> None:
        self._portfolio = portfolio
        own = job if portfolio.own_job is None else portfolio.own_job(job)
        self._job = own or job
        self._entries = [Entry(row, own) for row in portfolio.rows] if own else []
        self._clock = 0  # the work of all its rows
        rows = portfolio.rows if job.options.jobs > 1 else ()
        self._is_portable = any(isinstance(row.search, Portable) for row in rows)

    def run(self, work: int) -> Outcome:
        job = self._job
        while self._entries and all(holds(job) for holds in self._portfolio.when):
            if (entry := self._next_entry()) is None:
                break
            entry.clock, entry.offered = self._clock, work
            if (turn_work := entry.next_turn()) <= 0:
                self._entries.remove(entry)
                continue
            best = job.standing.best
            bound = self._take_turn(entry, turn_work).lower_bound
            if not entry.row.in_background or job.standing.best is not best:
                return Outcome(lower_bound=None if job.standing.outer else bound)
        return Outcome("ran out")

    def _next_entry(self) -> Entry | None:
        """If all rows in the foreground are waiting, the clock jumps to the first of them."""
        times = {entry: entry.due for entry in self._entries}
        waits = [time for entry, time in times.items() if not entry.row.in_background]
        if not waits:
            return None
        self._clock = max(self._clock, min(waits))
        due = [entry for entry, time in times.items() if time <= self._clock]
        return next((e for e in due if e.row.in_background), None) or self._portfolio.policy(due)

    def _take_turn(self, entry: Entry, work: int) -> Outcome:
        meter, standing = self._job.meter, self._job.standing
        before, old = meter.work, standing.best
        outcome = self._outcome(entry, work)
        standing.record(outcome, meter.work)
        spent, gain = meter.work - before + _WORK_PER_TURN, 0.0
        if old and standing.best and standing.best.distance < old.distance:
            gain = 1 - standing.best.distance / old.distance
        elif old and standing.best and standing.best.cost < old.cost:
            size = max(old.cost, -old.cost) or 1
            gain = float(min(old.cost - standing.best.cost, size) / size)
        self._clock += spent
        entry.work += spent
        entry.gain += gain
        entry.charge += spent / (1 + _DISCOUNT_PER_GAIN * gain)
        entry.turns += outcome.state != "progressing"
        if outcome.lower_bound is not None:
            entry.bounds.append((entry.work, outcome.lower_bound))
        if outcome.state == "ran out":
            self._entries.remove(entry)
        elif outcome.state == "shrunk":
            for each in self._entries:
                each.search = None
            dismiss_workers(meter.budget)
        return outcome

    def _outcome(self, entry: Entry, work: int) -> Outcome:
        budget, standing = self._job.meter.budget, self._job.standing
        budget.check()
        try:
            if entry.search is None:
                entry.search = entry.row.search(self._job)
            if budget.phase != "searching":
                budget.enter("searching")
            if entry.search is None:
                return Outcome("ran out")
            if self._is_portable and budget.elapsed > _SECONDS_ALONE:
                return self._with_pool(entry, entry.search, work)
            return entry.search.run(work)
        except NoPlanError:
            if standing.proves:
                raise
            return Outcome("exhausted")
        except LimitError as error:
            # With a plan in hand, a limit of one search, such as on digits, ends only that one.
            if budget.reached or standing.best is None:
                raise
            return Outcome("ran out", reason=str(error))

    def _with_pool(self, entry: Entry, search: Search, work: int) -> Outcome:
        from pddl_po.runner.forecast import next_turns
        from pddl_po.runner.pool import WorkerPool

        meter, policy = self._job.meter, self._portfolio.policy
        if meter.budget not in _pools:
            _pools[meter.budget] = WorkerPool(meter, self._job.options.jobs)
        turns = next_turns(self._entries, policy, entry, work)
        return _pools[meter.budget].run(search, work, entry.likely_work(work), turns)
