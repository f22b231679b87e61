import csv
import json
import shlex
import shutil

import psutil
import pytest

from pddl_po.bench.jobs import PlannerRun, run_job
from pddl_po.bench.report import summarize
from pddl_po.bench.suite import read_suite
from tests.processes import DEADLINE_SECONDS, PROGRAM, is_running, started, wait_until
from tests.samples import ROOT, example

# A planner that notes each start in a log, waits while a gate exists, and prints a tea plan.
PLANNER = """
import os, sys, time
log, gate, problem, plan = sys.argv[1:5]
name = open(problem).read().split(";")[-1].strip()
with open(log, "a") as file:
    print(name, os.getpid(), file=file)
while os.path.exists(gate) and name >= "t2":
    time.sleep(0.02)
open(plan, "w").write("(fill-kettle)(boil-water)(fetch-cup)(add-teabag)(pour)")
"""


def python_planner(name, code, *arguments):
    words = shlex.join([code, *map(str, arguments)])
    return f"{name}={{python}} -c {words} {{problem}} {{plan}} {{domain}}"


class Bench:
    def __init__(self, folder):
        domain, problem = example("tea")
        shutil.copy(domain, folder)
        for n in range(4):
            (folder / f"t{n}.pddl").write_text(f"{problem.read_text()}; t{n}")
        (folder / "suite.tsv").write_text("".join(f"domain.pddl\tt{n}.pddl\n" for n in range(4)))
        self.out, self.log, self.gate = folder / "out", folder / "log", folder / "gate"
        self.arguments = [
            "bench",
            str(folder / "suite.tsv"),
            "--out",
            str(self.out),
            "--time-limit",
            "60",
        ]
        self.gated = ["--planner", python_planner("gated", PLANNER, self.log, self.gate)]
        self.log.touch()

    def starts(self):
        return [line.split() for line in self.log.read_text().splitlines()]

    def records(self):
        return [json.loads(line) for line in (self.out / "results.jsonl").read_text().splitlines()]

    def summary(self):
        return {
            row["planner"]: row
            for row in csv.DictReader((self.out / "summary.csv").read_text().splitlines())
        }


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_every_plan_is_checked_and_limits_are_enforced(bench, cli):
    planners = {
        "liar": "import sys; open(sys.argv[2], 'w').write('(pour)')",
        "sleeper": "import time; time.sleep(60)",
        "glutton": "bytearray(10**9)",
    }
    options = [
        word
        for name, code in planners.items()
        for word in ("--planner", python_planner(name, code))
    ]
    assert (
        cli(*bench.arguments, *options, "--time-limit", 2, "--memory-limit", 500, "--jobs", 4).code
        == 0
    )
    outcomes = {
        (record["planner"], record["outcome"], record.get("cost")) for record in bench.records()
    }
    assert outcomes == {
        ("auto", "solved", 5),
        ("liar", "invalid", None),
        ("sleeper", "timeout", None),
        ("glutton", "failed", None),
    }
    assert (bench.summary()["auto"]["solved"], bench.summary()["liar"]["wrong"]) == ("4", "4")
    assert (bench.out / "coverage.png").exists()


@pytest.mark.slow
def test_a_killed_run_resumes_with_nothing_lost_or_run_twice(bench, cli):
    bench.gate.touch()
    with started([*PROGRAM, *bench.arguments, *bench.gated, "--jobs", "1"]) as process:
        wait_until(lambda: len(bench.starts()) == 3 and len(bench.records()) == 5)
        assert cli(*bench.arguments, *bench.gated).code == 2  # the results are locked
        process.kill()
    wait_until(lambda: not is_running(bench.starts()[-1][1]))
    finished = bench.records()
    with open(bench.out / "results.jsonl", "a") as results:
        results.write('{"format": 1, "dom')
    bench.gate.unlink()
    assert cli(*bench.arguments, *bench.gated).code == 0
    assert bench.records()[:5] == finished
    assert len(bench.records()) == 8
    assert sorted(name for name, _ in bench.starts()) == ["t0", "t1", "t2", "t2", "t3"]
    assert cli(*bench.arguments, *bench.gated, "--time-limit", 5).code == 2


@pytest.mark.slow
def test_a_cluster_finishes_the_jobs_of_a_worker_that_is_killed(bench):
    from distributed import Client, LocalCluster

    bench.gate.touch()
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster, Client(cluster):
        command = [
            *PROGRAM,
            *bench.arguments,
            *bench.gated,
            "--scheduler",
            cluster.scheduler_address,
        ]
        with started(command) as process:
            wait_until(lambda: any(name >= "t2" for name, _ in bench.starts()))
            victim, pid = next(start for start in bench.starts() if start[0] >= "t2")
            psutil.Process(int(pid)).parent().parent().kill()  # the planner's launcher's worker
            wait_until(lambda: not is_running(pid))
            bench.gate.unlink()
            assert process.wait(DEADLINE_SECONDS) == 0
    assert [record["outcome"] for record in bench.records()] == ["solved"] * 8
    assert [name for name, _ in bench.starts()].count(victim) == 2


@pytest.mark.slow
def test_a_cluster_without_workers_is_waited_for_and_that_is_said(bench, tmp_path):
    from distributed import LocalCluster

    errors = tmp_path / "errors"
    with (
        LocalCluster(
            n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        errors.open("w") as stream,
        started(
            [*PROGRAM, *bench.arguments, "--scheduler", cluster.scheduler_address], stderr=stream
        ) as process,
    ):
        wait_until(lambda: "no workers" in errors.read_text())
        cluster.scale(1)
        assert process.wait(DEADLINE_SECONDS) == 0
    assert errors.read_text().count("no workers") == 1
    assert [record["outcome"] for record in bench.records()] == ["solved"] * 4


def test_stored_results_of_format_1_still_open(tmp_path):
    from pddl_po.bench.journal import ResultsFile
    from pddl_po.bench.report import summarize

    shutil.copy(ROOT / "tests" / "stored" / "bench-format-1.jsonl", tmp_path / "results.jsonl")
    with ResultsFile(tmp_path / "results.jsonl") as journal:
        runs, summary, _ = summarize(list(journal.records.values()), "lama-first", 10)
    assert len(runs.rows) == 2
    assert summary.rows[0][:3] == ["auto", 1, 0]


def test_a_faulty_suite_is_reported_at_its_line(cli, tmp_path):
    (tmp_path / "suite.tsv").write_text("# tasks\nmissing.pddl\tp.pddl\n")
    outcome = cli("bench", tmp_path / "suite.tsv", "--out", tmp_path / "out")
    assert (outcome.code, "suite.tsv:2:1" in outcome.err) == (3, True)


@pytest.mark.slow
def test_the_last_finished_plan_of_an_anytime_planner_counts(bench):
    steps = "(fill-kettle)(boil-water)(fetch-cup)(add-teabag)(pour)"
    code = f"""import sys, time
for number, text in enumerate(["(pour); cost", "{steps}; cost", "(fill"], 1):
    open(f"{{sys.argv[2]}}.{{number}}", "w").write(text)
time.sleep(100)"""
    task = read_suite(bench.arguments[1])[0]
    outcomes = [
        run_job(PlannerRun(task, name, python_planner("", code)[1:], 1.5, 2000))
        for name in ("lama", "other")
    ]
    assert [(each["outcome"], each.get("cost")) for each in outcomes] == [
        ("solved", 5),
        ("timeout", None),
    ]


@pytest.mark.parametrize(
    ("metric", "costs", "ratio"),
    [
        ("minimize (* 3 (is-violated tea))", [0, 3], 4),
        ("maximize (- 4 (* 3 (is-violated tea)))", [4, 1], 4),
        ("maximize (- 1 (* 3 (is-violated tea)))", [1, -2], 4),
    ],
)
def test_giving_a_preference_up_is_worse_and_a_crash_is_no_plan(tmp_path, metric, costs, ratio):
    (tmp_path / "d.pddl").write_text(
        "(define (domain d) (:requirements :preferences) (:predicates (tea))"
        " (:action brew :parameters () :effect (tea)))"
    )
    (tmp_path / "p.pddl").write_text(
        "(define (problem p) (:domain d) (:init)"
        f" (:goal (preference tea (tea))) (:metric {metric}))"
    )
    (tmp_path / "suite.tsv").write_text("d.pddl\tp.pddl\n")
    (task,) = read_suite(str(tmp_path / "suite.tsv"))
    records = []
    for name, plan, code in (("keen", "(brew)", 0), ("idle", "", 0), ("broken", "", 1)):
        program = f"import sys; open(sys.argv[2], 'w').write({plan!r}); sys.exit({code})"
        records.append(run_job(PlannerRun(task, name, python_planner("", program)[1:], 30, 2000)))
    assert [record.get("cost") for record in records] == [*costs, None]
    _, summary, _ = summarize(records, "keen", 30)
    assert [row[6] for row in summary.rows] == [1, pytest.approx(ratio), ""]
