"""Run in a process without threads: python -m tests.runner.cores TASK JOBS [MISHAP].

It prints what was found, and how many turns workers took. They start at once, even for short turns.
"""

import json
import os
import signal
import sys
import threading
from collections import Counter

import psutil

import pddl_po
from pddl_po.core import limits
from pddl_po.runner import pool, runner
from pddl_po.runner.workers import Worker
from pddl_po.temporal.job import TemporalJob
from tests.families import FamilyTask
from tests.samples import counters, odd_one_out, towers, trader


def repaired(jobs):
    old = pddl_po.solve(pddl_po.loads(*towers(24, 2)), quick=True).plan
    return pddl_po.repair(pddl_po.loads(*towers(24, 1)), list(map(str, old.steps)), jobs=jobs)


def solving(texts, **options):
    return lambda jobs: pddl_po.solve(pddl_po.loads(*texts), jobs=jobs, **options)


def improving(texts, nodes):
    problem = pddl_po.loads(*texts)
    return lambda jobs: list(pddl_po.solve_anytime(problem, jobs=jobs, node_limit=nodes))[-1]


def annealed(jobs):
    """Nothing but annealing runs here, so only its twin can use a worker."""
    TemporalJob.leader = lambda _: None
    return improving(FamilyTask("curing", 10).texts(), 1500)(jobs)


TASKS = {
    "classical": solving(towers(30, 1)),
    "numeric": solving(trader(), node_limit=60_000),
    "counters": solving(counters(12)),
    "unsolvable": solving(odd_one_out(7)),
    "node limit": solving(odd_one_out(14), node_limit=40_000),
    "anytime": improving(towers(25, 1), 30_000),
    "routes": improving(FamilyTask("callouts", 8).texts(), 4000),
    "shop": annealed,
    "repair": repaired,
    "plan space": solving(towers(12, 1), backend="ua-c", node_limit=60_000),
}


def main(task, jobs, mishap=None):
    runner._SECONDS_ALONE = pool._LEAST_WORK = 0
    result_of, catch_up, counts = (
        pool.WorkerPool._result_of,
        pool.WorkerPool._catch_up,
        Counter(taken=0, lost=0),
    )

    def watched_result(self, worker):
        counts["taken"] += 1
        if mishap == "death" and counts["taken"] % 3 == 0:
            os.kill(worker._pid, signal.SIGKILL)
        result = result_of(self, worker)
        # Those kills may all strike a worker that has no turns to lose, so this one has some.
        if mishap == "death" and not counts["lost"] and counts["taken"] % 3 == 1:
            worker.end()
        return result

    def watched_catching_up(self, search):
        counts["lost"] += search in self._missed
        catch_up(self, search)

    pool.WorkerPool._result_of, pool.WorkerPool._catch_up = watched_result, watched_catching_up
    if mishap == "thread":
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    if mishap == "memory":
        Worker.megabytes = lambda *_: 10**9
        limits._UNGUARDED_SECONDS = limits._LEAST_UNGUARDED_SECONDS = 0
    if mishap == "ctrl-c":
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGINT))
    try:
        result = TASKS[task](int(jobs))
        steps = result.plan and list(map(str, result.plan.steps))
        answer = [result.status, steps, result.explanation, result.stats.generated]
    except KeyboardInterrupt:
        answer = ["interrupted"]
    answer.append([child.pid for child in psutil.Process().children()])
    print(json.dumps({"answer": answer, **counts}))


if __name__ == "__main__":
    main(*sys.argv[1:])
