"""How long `explain` takes on 30 goals of which three clash, beside `solve` without one of them."""

import json
import subprocess
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from tests.explaining.tasks import FAMILIES
from tests.measure.page import figure
from tests.measure.runs import MeasuringError
from tests.processes import PROGRAM

GOALS, SEEDS = 30, 5


def timed(command, texts):
    """Return the median seconds of three whole processes, and the last one's answer."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "task.pddl")).write_text("".join(texts))
        seconds = []
        for _ in range(3):
            start = perf_counter()
            run = subprocess.run([*PROGRAM, command, path, "--format", "json"], capture_output=True)
            seconds.append(perf_counter() - start)
    return median(seconds), json.loads(run.stdout)


def table(suites):
    rows = [["task", "seconds", "times `solve`", "at worst"]]
    for kind, task in FAMILIES.items():
        seconds, ratios = [], []
        for seed in suites.sample(range(SEEDS)):
            own, answer = timed("explain", task(GOALS, seed))
            if [(len(each["goals"]), each["proved"]) for each in answer["conflicts"]] != [
                (3, True)
            ]:
                raise MeasuringError(f"`explain` misses the conflict of {kind} {seed}")
            seconds.append(own)
            ratios.append(own / timed("solve", task(GOALS, seed, without=1))[0])
        rows.append([kind, *map(figure, (median(seconds), median(ratios), max(ratios)))])
    return rows
