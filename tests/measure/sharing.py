"""Makespans, or critical paths, beside Kairos's: python -m tests.measure.sharing BENCHMARKS."""

import sys
from pathlib import Path

import pddl_po
from pddl_po.bench.planners import OURS, PEERS
from tests.competition.suite import rows
from tests.measure.process import measure, task_folder


def figures(template, paths):
    """Each plan is deordered, which can only shorten it."""
    with task_folder(*paths) as folder:
        run = measure(template, folder)
        if run is None or not (folder / "plan").exists():
            return "no plan | |"
        plan = pddl_po.deorder(pddl_po.load(*paths), folder / "plan").plan
    if plan is None:
        return "invalid | |"
    return f"{float(plan.makespan or plan.critical_path):,.0f} | {run[0]:.1f} | {run[1]:.0f}"


def main(benchmarks):
    for suite in (benchmarks / "workshops", benchmarks / "fleets"):
        for domain, problem, reference in rows(suite / "suite.tsv"):
            paths = suite / domain, suite / problem
            ours, peer = (figures(t, paths) for t in (OURS["auto"], PEERS["kairos"][1]))
            print(f"| {paths[1].stem} | {float(reference):,.0f} | {ours} | {peer} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
