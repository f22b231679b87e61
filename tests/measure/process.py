"""Run one planner as the benchmark does: in a folder and a process of its own, under limits."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pddl_po.bench import launcher
from pddl_po.bench.planners import DOMAIN_FILE, PROBLEM_FILE, command_for


def measure(template, folder, seconds=10, megabytes=2048):
    """Return the seconds and the peak megabytes, or None if it failed."""
    command = [sys.executable, "-I", "-S", launcher.__file__, str(seconds), str(megabytes)]
    command += command_for(template, str(folder))
    with subprocess.Popen(
        command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        code, seconds, peak = json.loads(run.stdout.read())
    return (seconds, peak) if code == 0 else None


@contextmanager
def task_folder(domain, problem):
    with TemporaryDirectory() as name:
        shutil.copy(domain, Path(name, DOMAIN_FILE))
        shutil.copy(problem, Path(name, PROBLEM_FILE))
        yield Path(name)
