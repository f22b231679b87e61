"""Spread an experiment's jobs over processes."""

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

from pddl_po.core.pools import interruptibly
from pddl_po.output.text import tracked

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_MOST_ON_WINDOWS = 60  # a pool waits on each process, and one wait takes at most 63 handles


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    gc.set_threshold(200_000)


class Workers:
    """One pool for a whole study, so that its caches stay warm. It reports its progress."""

    def __init__(self, processes: int) -> None:
        if sys.platform == "win32":
            processes = min(processes, _MOST_ON_WINDOWS)
        context = multiprocessing.get_context(None if hasattr(os, "fork") else "spawn")
        self._pool = context.Pool(processes, _prepare_worker)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.terminate()

    def map(
        self, work: Callable[[Job], Outcome], jobs: Sequence[Job], description: str
    ) -> list[Outcome]:
        results = interruptibly(self._pool.imap(work, jobs))
        return list(tracked(results, len(jobs), description))
