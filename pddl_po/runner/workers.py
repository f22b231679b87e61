"""A forked process that takes the turns of one search.

A request is a number on a pipe: the work for a turn, or a code to pause or to go on. Results come
back pickled, on another pipe. The worker exits once the first is closed, as when its parent dies.
"""

import gc
import os
import pickle
import select
import signal
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import NamedTuple, NoReturn

from pddl_po.core.work_meter import WorkMeter
from pddl_po.runner.search import Attempts

_PAUSE, _GO_ON = 0, -1
_REQUEST_BYTES = 8
_COUNTING_SECONDS_PER_MEGABYTE = 0.004  # the pause between counts of shared pages, which are slow
_open_ends: set[int] = set()  # the parent's, which no worker may hold open


class AttemptResult(NamedTuple):
    found: object
    work: int
    generated: int
    expanded: int


def may_fork() -> bool:
    """Forking is safe only in a process with one thread: no one would release another's locks.

    That leaves Linux. Windows cannot fork, and on macOS the system's own libraries start threads.
    """
    try:
        return (
            sys.platform == "linux"
            and hasattr(os, "fork")
            and len(os.listdir("/proc/self/task")) == 1
        )
    except OSError:
        return False


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Hold back Ctrl-C around a fork, as Python discards an exception in a fork's hooks.

    A worker never leaves the block, so Ctrl-C reaches only its parent, which ends it.
    """
    if sys.platform != "linux":
        raise OSError("only Linux has workers")
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def readable(pipes: list[int], milliseconds: int) -> list[int]:
    watcher = select.poll()  # type: ignore[attr-defined, unused-ignore]
    for pipe in pipes:
        watcher.register(pipe, select.POLLIN)  # type: ignore[attr-defined, unused-ignore]
    return [pipe for pipe, _ in watcher.poll(milliseconds)]


class Worker:
    """The parent's handle on a worker. Making one forks, which may raise OSError.

    `requests` has the work of each turn that the runner has not collected yet, oldest first.
    `results` has the answers that have come so far, in the same order.
    """

    def __init__(self, search: Attempts, meter: WorkMeter) -> None:
        self.assumption = search.assumption()
        self.requests: deque[int] = deque()
        self.results: deque[AttemptResult] = deque()
        self._is_paused, self._pid, self._parent = False, 0, os.getpid()
        # We keep the reading end too, so that a request to a dead worker raises no SIGPIPE.
        self._ends = list(os.pipe())
        self._ends += os.pipe()
        their_requests, self._requests, self.pipe, their_results = self._ends
        _open_ends.update((self._requests, self.pipe))
        self._pid = os.fork()  # type: ignore[attr-defined, unused-ignore]
        if not self._pid:
            _serve(search, meter, their_requests, their_results)
        os.close(self._ends.pop())
        self._shared = self._next_count = 0.0

    @property
    def is_alive(self) -> bool:
        return self._pid > 0

    @property
    def is_busy(self) -> bool:
        return len(self.results) < len(self.requests)

    def request(self, work: int) -> None:
        self.requests.append(work)
        self._is_paused = False
        self._send(work)

    def set_paused(self, is_paused: bool) -> None:
        if self.is_busy and is_paused != self._is_paused:
            self._is_paused = is_paused
            self._send(_PAUSE if is_paused else _GO_ON)

    def _send(self, request: int) -> None:
        os.write(self._requests, request.to_bytes(_REQUEST_BYTES, signed=True))

    def receive(self) -> None:
        try:
            with open(self.pipe, "rb", closefd=False) as stream:
                self.results.append(pickle.load(stream))
        except (EOFError, pickle.UnpicklingError):
            self.end()

    def megabytes(self, counts_shared: bool) -> float:
        """Return the memory that it holds, with or without what it shares with us."""
        from pddl_po.core.memory import private_megabytes, resident_megabytes

        resident = resident_megabytes(self._pid)
        if counts_shared:
            return resident
        if monotonic() > self._next_count:
            self._shared = resident - private_megabytes(self._pid)
            self._next_count = monotonic() + _COUNTING_SECONDS_PER_MEGABYTE * resident
        return max(resident - self._shared, 0)

    def kill(self) -> None:
        if self._pid and os.getpid() == self._parent:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)  # type: ignore[attr-defined, unused-ignore]

    def end(self) -> None:
        if os.getpid() != self._parent:
            return
        self.kill()
        pid, self._pid = self._pid, 0
        while self._ends:
            _open_ends.discard(end := self._ends.pop())
            os.close(end)
        if pid:
            with suppress(ChildProcessError):  # a host may reap it for us
                os.waitpid(pid, 0)

    __del__ = end


def _next_request(pipe: int) -> int:
    if not (request := os.read(pipe, _REQUEST_BYTES)):
        os._exit(0)
    return int.from_bytes(request, signed=True)


def _wait_if_paused(pipe: int) -> None:
    if readable([pipe], 0):
        while _next_request(pipe) == _PAUSE:
            pass


def _serve(search: Attempts, meter: WorkMeter, requests_pipe: int, results_pipe: int) -> NoReturn:
    """The worker's loop. An exception ends it; the parent then repeats the turn, and raises it."""
    try:
        gc.freeze()  # or a collection would copy all pages
        for end in _open_ends:
            os.close(end)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        budget, results = meter.budget, open(results_pipe, "wb")
        budget.hand_over(lambda: _wait_if_paused(requests_pipe))
        while True:
            if (work := _next_request(requests_pipe)) > 0:
                before, budget.generated, budget.expanded = meter.work, 0, 0
                found = search.attempt(search.turns, work)
                search.turns += 1
                spent = meter.work - before
                pickle.dump(AttemptResult(found, spent, budget.generated, budget.expanded), results)
                results.flush()
    finally:
        os._exit(1)
