"""Run one planner as the benchmark does: in a folder and a process of its own, under limits."""

import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pddl_po.bench.jobs import launch
from pddl_po.bench.planners import DOMAIN_FILE, PROBLEM_FILE


def measure(template, folder, seconds=10, megabytes=2048):
    """Return the seconds and the peak megabytes, or None if it failed."""
    code, seconds, peak = launch(template, folder, seconds, megabytes)
    return (seconds, peak) if code == 0 else None


@contextmanager
def task_folder(domain, problem):
    with TemporaryDirectory() as name:
        shutil.copy(domain, Path(name, DOMAIN_FILE))
        shutil.copy(problem, Path(name, PROBLEM_FILE))
        yield Path(name)
