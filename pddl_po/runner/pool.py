"""Use more cores, by having worker processes take the runner's next turns ahead of time.

The runner still goes through its turns in order, and counts each one's work as if it had done it.
So more cores change the time, and never the plan. The result of a turn that never comes is dropped.
"""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from weakref import WeakKeyDictionary

from pddl_po.core.work_meter import WorkMeter
from pddl_po.runner.forecast import Turn
from pddl_po.runner.search import Attempts, Outcome, Search
from pddl_po.runner.workers import AttemptResult, Worker, ctrl_c_deferred, may_fork, readable

_LEAST_WORK = 20_000_000  # of a turn that is worth a process
_WAIT_MILLISECONDS = 10
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.1


class WorkerPool:
    """Has up to one worker for each portable search, and shares the cores among them.

    There may be more workers than cores. Those whose turns come soonest run, and the rest pause.
    """

    def __init__(self, meter: WorkMeter, cores: int) -> None:
        self._meter, self._budget, self._cores = meter, meter.budget, cores
        self._workers: WeakKeyDictionary[Attempts, Worker] = WeakKeyDictionary()
        # For each search that keeps state, the work of the turns that only its worker has taken.
        self._missed: WeakKeyDictionary[Attempts, list[int]] = WeakKeyDictionary()
        self._turns: list[tuple[Worker, int]] = []
        self._awaited: Worker | None = None
        self._next_memory_check = 0.0
        self._budget.on_poll = self._poll

    def run(
        self, search: Search, work: int, likely_work: int, next_turns: Iterable[Turn]
    ) -> Outcome:
        """Take a turn, or collect it from a worker, and request those that are likely to follow."""
        for each, worker in list(self._workers.items()):
            is_mispredicted = each is search and worker.requests and worker.requests[0] != work
            if is_mispredicted or not worker.is_alive or worker.assumption is not each.assumption():
                self._workers.pop(each).end()
        is_long = likely_work >= _LEAST_WORK
        if not isinstance(search, Attempts):
            self._schedule(next_turns, is_long)
            return search.run(work)
        if own := self._workers.get(search):
            self._schedule([Turn(search, work, likely_work), *next_turns], is_long)
        else:
            self._schedule((turn for turn in next_turns if turn.search is not search), is_long)
        if own is None or (result := self._result_of(own)) is None:
            self._catch_up(search)
            return search.run(work)
        if search.keeps_state:
            self._missed.setdefault(search, []).append(work)
        search.turns += 1
        self._budget.expanded += result.expanded
        self._budget.count_nodes(result.generated)
        self._meter.set_work(self._meter.work + result.work)
        return search.conclude(result.found)

    def shut_down(self) -> None:
        self._turns = []
        for worker in self._living():
            worker.kill()  # all before we wait for any, so that they exit in parallel
        while self._workers:
            self._workers.popitem()[1].end()

    def _schedule(self, turns: Iterable[Turn], may_start_workers: bool) -> None:
        """Queue the coming turns, and start workers for those that are long enough.

        A worker is forked only here, between turns, so it never copies a half-changed search.
        """
        self._turns = []
        for search, work, likely_work in turns:
            is_new = search not in self._workers and search not in self._missed
            needs_worker = is_new and likely_work >= _LEAST_WORK
            if needs_worker and may_start_workers and self._cores > 1 and may_fork():
                search.prepare()
                with suppress(OSError), ctrl_c_deferred():
                    self._workers[search] = Worker(search, self._meter)
            if search in self._workers:
                self._turns.append((self._workers[search], work))
        self._share_cores()

    def _share_cores(self) -> None:
        places: Counter[Worker] = Counter()
        due: dict[Worker, int] = {}
        for worker, work in self._turns:
            if worker.is_alive and places[worker] == len(worker.results):
                due[worker] = work
            places[worker] += 1
        # The turn that we wait for comes first. Speculative work, which may be dropped, comes last.
        ranked = sorted(due, key=lambda w: (w is not self._awaited, w.assumption is not None))
        first = ranked[: self._cores - (self._awaited is None)]
        for worker in self._living():
            worker.set_paused(worker not in first)
            if worker in first and not worker.is_busy:
                worker.request(due[worker])

    def _living(self) -> list[Worker]:
        return [worker for worker in self._workers.values() if worker.is_alive]

    def _result_of(self, worker: Worker) -> AttemptResult | None:
        """Wait for a worker's next result. Return None if the worker dies first."""
        self._awaited = worker
        try:
            while worker.is_alive and not worker.results:
                self._share_cores()
                self._receive(_WAIT_MILLISECONDS)
                self._budget.check()
        finally:
            self._awaited = None
        if not worker.results:
            return None
        del self._turns[:1], worker.requests[0]
        return worker.results.popleft()

    def _receive(self, milliseconds: int) -> None:
        busy = {worker.pipe: worker for worker in self._living() if worker.is_busy}
        for pipe in readable(list(busy), milliseconds) if busy else ():
            busy[pipe].receive()

    def _poll(self) -> None:
        """Keep the workers busy while this process takes a turn, and watch their memory.

        If it runs short they are all stopped, so a task that fits on one core also fits on many.
        """
        budget = self._budget
        if self._workers and budget.elapsed >= self._next_memory_check and budget.measures_memory():
            self._next_memory_check = budget.elapsed + _SECONDS_BETWEEN_MEMORY_CHECKS
            if not (self._has_room(counts_shared=True) or self._has_room(counts_shared=False)):
                self._cores = 1
                self.shut_down()
        if self._awaited is None:
            self._receive(0)
            self._share_cores()

    def _has_room(self, counts_shared: bool) -> bool:
        held = sum(worker.megabytes(counts_shared) for worker in self._living())
        return self._budget.has_room(held)

    def _catch_up(self, search: Attempts) -> None:
        """Rebuild a search's state after its worker is lost: repeat its turns, uncounted."""
        budget, work, missed = self._budget, self._meter.work, self._missed.pop(search, [])
        counts, budget.nodes = (budget.generated, budget.expanded, budget.nodes), None
        try:
            for turn, turn_work in enumerate(missed, search.turns - len(missed)):
                search.attempt(turn, turn_work)
        finally:
            budget.generated, budget.expanded, budget.nodes = counts
            self._meter.set_work(work)
