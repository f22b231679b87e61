"""Run planners on a suite of tasks, check every plan, and compare. A stopped run resumes."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from pddl_po.bench.jobs import PlannerRun
from pddl_po.bench.journal import ResultsFile
from pddl_po.bench.planners import OURS, PEERS, choose_planners
from pddl_po.bench.report import summarize
from pddl_po.bench.runners import run_locally, run_on_cluster
from pddl_po.bench.suite import read_suite
from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument, at_least, names_among
from pddl_po.cli.findings import publish
from pddl_po.cli.invocation import Invocation
from pddl_po.core.errors import check_choice
from pddl_po.output.files import make_folder
from pddl_po.output.text import tracked

EXAMPLE = """\
examples:
  pddl-po bench suite.tsv --backends auto,ua-c --peers lama-first
  pddl-po bench suite.tsv --planner 'mine=/opt/mine {domain} {problem} {plan}'"""
_WAITING = "the cluster has no workers; waiting for one to join"
ARGUMENTS = {
    "input": (Argument("SUITE.tsv", "a file with a domain, a tab and a problem on each line"),),
    "planners": (
        Argument("--backends A,B", f"our own: {', '.join(OURS)}", names_among(tuple(OURS)), "auto"),
        Argument(
            "--peers A,B", f"other planners: {', '.join(PEERS)}", names_among(tuple(PEERS)), []
        ),
        Argument("--planner NAME=COMMAND...", "any other planner, as in the example", default=[]),
        Argument(
            "--baseline NAME",
            "the planner to compare the others with",
            default_in_words="the first that is not ours, or else the first",
        ),
    ),
    "each run": (
        shared.TIME_LIMIT._replace(default="10"),
        shared.MEMORY_LIMIT._replace(default="2048", default_in_words=None),
        Argument("--cores N", "how many processor cores our own planners get", at_least(1), 1),
    ),
    "all runs": (
        Argument("--scheduler ADDRESS", "send the runs to the Dask cluster at this address"),
        *shared.batch("results/bench"),
    ),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    is_local = arguments.scheduler is None
    templates = choose_planners(
        arguments.backends, arguments.peers, arguments.planner, is_local, arguments.cores
    )
    outside = list(templates)[len(arguments.backends) :]
    baseline = arguments.baseline or (outside or arguments.backends)[0]
    check_choice("planner of this run", baseline, tuple(templates))
    jobs = [
        PlannerRun(task, name, template, arguments.time_limit, arguments.memory_limit)
        for task in read_suite(arguments.suite)
        for name, template in templates.items()
    ]
    make_folder(arguments.out)
    with ResultsFile(Path(arguments.out, "results.jsonl")) as journal:
        if pending := [job for job in jobs if not journal.has(job)]:
            if is_local:
                results = run_locally(pending, arguments.jobs)
            else:
                on_wait = partial(invocation.note, _WAITING)
                results = run_on_cluster(pending, arguments.scheduler, on_wait)
            for record in tracked(results, len(pending), "benchmark"):
                journal.append(record)
        records = [journal.records[job.key] for job in jobs]
    findings = list(summarize(records, baseline, arguments.time_limit))
    publish(findings, Path(arguments.out), invocation)
    return 0
