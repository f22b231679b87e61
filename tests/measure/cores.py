"""Two cores beside one, on the tasks of a suite: python -m tests.measure.cores SUITE.tsv."""

import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

from tests.competition.suite import rows
from tests.processes import PROGRAM


def timed_plan(paths, jobs, limit):
    command = [
        *PROGRAM,
        "solve",
        *paths,
        "--format",
        "ipc",
        f"--jobs={jobs}",
        f"--time-limit={limit}",
    ]
    start = perf_counter()
    plan = subprocess.run(command, capture_output=True).stdout
    return perf_counter() - start, plan


def main(suite):
    """The longer limit keeps a plan from depending on the time. The best run counts."""
    ratios = {"under 0.3 s": [], "over 2 s": []}
    for domain, problem, *_ in rows(suite):
        paths = suite.parent / domain, suite.parent / problem
        seconds, plan = timed_plan(paths, 1, 10)
        if not plan or 0.3 <= seconds <= 2:
            continue
        order = (2, 1, 1, 2) * (1 if seconds > 2 else 4)  # short runs vary more
        runs = [(jobs, *timed_plan(paths, jobs, 100)) for jobs in order]
        assert len({plan for _, _, plan in runs}) == 1, problem
        one, two = (min(time for jobs, time, _ in runs if jobs == n) for n in (1, 2))
        ratios["over 2 s" if seconds > 2 else "under 0.3 s"].append(two / one)
        print(f"{problem}: {one:.2f} s, and {two / one:.2f} of that", flush=True)
    for kind, own in ratios.items():
        print(f"{len(own)} tasks {kind}: {geometric_mean(own):.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
