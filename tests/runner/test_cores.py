"""More cores change the time, and nothing else."""

import json
import subprocess
import sys
from functools import cache
from unittest.mock import Mock

import psutil
import pytest

import pddl_po
from pddl_po.bench.planners import choose_planners, command_for
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.runner.pool import WorkerPool
from tests.processes import DEADLINE_SECONDS, PROGRAM, started, wait_until
from tests.runner.cores import TASKS
from tests.samples import ROOT, example, odd_one_out

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")
QUICK = ("classical", "numeric")


@cache
def outcome(*arguments):
    command = [sys.executable, "-m", "tests.runner.cores", *map(str, arguments)]
    return json.loads(subprocess.check_output(command, cwd=ROOT, timeout=DEADLINE_SECONDS))


@pytest.mark.parametrize(
    "task", [pytest.param(task, marks=[pytest.mark.slow] * (task not in QUICK)) for task in TASKS]
)
def test_workers_take_turns_and_the_answer_stays_the_same(task):
    alone, together = outcome(task, 1), outcome(task, 3)
    assert together["answer"] == alone["answer"]
    assert (alone["taken"], together["taken"] > 0, together["lost"]) == (0, True, 0)


@pytest.mark.parametrize("task", ["numeric", pytest.param("unsolvable", marks=pytest.mark.slow)])
def test_workers_that_die_cost_only_time(task):
    run = outcome(task, 2, "death")
    assert (run["answer"], run["lost"] > 0) == (outcome(task, 1)["answer"], True)


def test_a_host_with_a_thread_is_not_forked():
    assert outcome("numeric", 2, "thread") == outcome("numeric", 1)


def test_ctrl_c_during_a_fork_reaches_the_caller_and_leaves_no_worker():
    assert outcome("numeric", 2, "ctrl-c")["answer"] == ["interrupted", []]


def test_workers_are_dismissed_when_memory_runs_short():
    run = outcome("numeric", 3, "memory")
    assert run["answer"] == outcome("numeric", 1)["answer"]
    assert run["taken"] < outcome("numeric", 3)["taken"]


def test_work_that_is_not_speculative_gets_the_spare_core():
    speculative, sure = (
        Mock(assumption=assumption, results=[], is_busy=False) for assumption in ([], None)
    )
    pool = WorkerPool(WorkMeter(Budget()), 2)
    pool._turns, pool._living = [(speculative, 1), (sure, 2)], lambda: [speculative, sure]
    pool._share_cores()
    assert (speculative.request.call_count, sure.request.call_count) == (0, 1)


def test_no_worker_outlives_a_parent_that_is_killed(write):
    with started([*PROGRAM, "solve", *write(*odd_one_out(14)), "--jobs", "2"]) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: len(parent.children()) > 3)
        workers = parent.children()
        process.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, workers)))


@pytest.mark.parametrize(("cores", "last"), [(1, "1"), (3, "3")])
def test_a_benchmark_keeps_to_one_core_unless_it_is_told(cores, last):
    words = command_for(choose_planners(["auto"], [], [], True, cores)["auto"], "folder")
    assert [words[n + 1] for n, word in enumerate(words) if word == "--jobs"][-1] == last


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 1.5}, {"quick": True, "optimal": True}])
def test_wrong_options_are_refused(options):
    with pytest.raises(pddl_po.UsageError):
        pddl_po.solve(pddl_po.load(*example("tea")), **options)


@pytest.mark.parametrize("name", ["couriers", "irrigation", "logistics"])
def test_a_quick_plan_is_the_first_of_an_anytime_search(name):
    problem = pddl_po.load(*example(name))
    quick = pddl_po.solve(problem, "forward", quick=True)
    assert quick.plan.steps == next(pddl_po.solve_anytime(problem)).plan.steps
    assert quick.stats.generated < pddl_po.solve(problem, "forward").stats.generated
