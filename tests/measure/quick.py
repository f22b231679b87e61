"""`quick` beside plain `solve`, start-up aside: python -m tests.measure.quick SUITE.tsv."""

import gc
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

import pddl_po
from tests.competition.suite import rows


def seconds_to_solve(paths, **options):
    """Each run has a problem of its own, as a problem remembers its grounding."""
    problem = pddl_po.load(*paths)
    start = perf_counter()
    result = pddl_po.solve(problem, time_limit=10, **options)
    return perf_counter() - start if result.plan else None


def main(suite):
    gc.set_threshold(200_000, 50, 1000)  # as the command does
    times = []
    for domain, problem, *_ in rows(suite):
        paths = suite.parent / domain, suite.parent / problem
        if plain := seconds_to_solve(paths):  # which also imports what the task needs
            quick = seconds_to_solve(paths, quick=True)
            assert quick, problem
            times.append((quick, seconds_to_solve(paths) if plain < 0.5 else plain))
            print(f"{problem}: {quick:.3f} s beside {times[-1][1]:.3f} s", flush=True)
    quick, plain = map(median, zip(*times, strict=True))
    print(f"medians of {len(times)} tasks: {quick:.3f} s beside {plain:.3f} s, {quick / plain:.2f}")
    print(f"median ratio: {median(quick / plain for quick, plain in times):.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
