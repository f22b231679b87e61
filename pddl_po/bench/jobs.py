"""Run one planner on one task, and check its plan."""

import hashlib
import json
import os
import subprocess
import sys
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from pddl_po.bench.planners import (
    ANYTIME,
    DOMAIN_FILE,
    OUR_COMMAND,
    PLAN_FILES,
    PROBLEM_FILE,
    command_for,
)
from pddl_po.bench.suite import SuiteTask
from pddl_po.core.errors import DiagnosedError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import exact
from pddl_po.operations import validate_problem
from pddl_po.pddl.reading import load_files

RECORD_FORMAT = 1

Record = dict[str, Any]

_OUR_OUTCOMES = {1: "unsolvable", 4: "unsupported", 5: "gave-up"}
_CHECKING_SECONDS = 300
_EPSILON = exact("0.00001")  # lenient, as planners leave different gaps between dependent steps


class PlannerRun(NamedTuple):
    """One job. It holds the contents of the task's files, so that another machine can run it."""

    task: SuiteTask
    planner: str
    template: str
    seconds: float
    megabytes: float

    @property
    def key(self) -> tuple[str, str, str]:
        return self.task.domain, self.task.problem, self.planner

    def settings(self) -> Record:
        """Return all that must be the same for a stored result to stand for this job."""
        digest = hashlib.sha256(self.task.domain_content + b"\0" + self.task.problem_content)
        return {
            "command": self.template,
            "time_limit": self.seconds,
            "memory_limit": self.megabytes,
            "files": digest.hexdigest()[:16],
        }


def run_job(job: PlannerRun) -> Record:
    with TemporaryDirectory(prefix="pddl-po-bench-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / DOMAIN_FILE).write_bytes(job.task.domain_content)
        (folder / PROBLEM_FILE).write_bytes(job.task.problem_content)
        code, seconds, peak = launch(job.template, folder, job.seconds, job.megabytes)
        has_left_plan = job.planner in ANYTIME and _plan_files(folder)
        is_late = seconds >= job.seconds and not has_left_plan
        verdict = {"outcome": "timeout"} if is_late else _verdict(job, folder, code)
    return {
        "format": RECORD_FORMAT,
        **dict(zip(("domain", "problem", "planner"), job.key, strict=True)),
        **verdict,
        "exit": code,
        "seconds": round(seconds, 4),
        "peak_megabytes": round(peak, 1),
        **job.settings(),
    }


def launch(
    template: str, folder: Path, seconds: float, megabytes: float
) -> tuple[int, float, float]:
    """Run a planner under limits, and return its exit code, seconds and peak megabytes."""
    # On Linux the launcher needs no installed package, and is smaller without `site`.
    flags = ["-I", "-S"] if sys.platform == "linux" else ["-P"]
    arguments = [str(seconds), str(megabytes), *command_for(template, str(folder))]
    with subprocess.Popen(
        [sys.executable, *flags, Path(__file__).with_name("launcher.py"), *arguments],
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        # Ctrl-C must not reach the launcher, which has yet to kill the planner.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        assert process.stdout is not None
        code, seconds, peak = json.loads(process.stdout.read())
    return code, seconds, peak


def _plan_files(folder: Path) -> list[Path]:
    """Return the plans that a planner has left, the best first.

    Fast Downward writes ever better plans to plan.1, plan.2 and so on. One without its closing
    `; cost` line was cut short by the kill.
    """
    numbered = (folder / f"{PLAN_FILES[0]}.{number}" for number in count(1))
    finished = [
        path for path in takewhile(Path.is_file, numbered) if b"; cost" in path.read_bytes()
    ]
    return [folder / name for name in PLAN_FILES if (folder / name).is_file()] + finished[::-1]


def _verdict(job: PlannerRun, folder: Path, code: int) -> Record:
    is_ours = job.template.startswith(OUR_COMMAND)
    plans = _plan_files(folder)
    details: Record = {}
    if is_ours:
        with suppress(ValueError, KeyError):
            printed = json.loads((folder / "stdout").read_bytes())
            details = {
                "backend": printed.get("backend"),
                "phase_seconds": printed["stats"]["phase_seconds"],
            }
    if plans:
        checked = _check_plan(folder, plans[0])
        # Some planners leave an empty file behind when they fail, which soft goals would accept.
        if (checked["outcome"] == "solved" and not code) or plans[0].stat().st_size:
            return {**checked, **details}
    with open(folder / "stderr", "rb") as errors:
        errors.seek(max(0, os.fstat(errors.fileno()).st_size - 300))
        message = errors.read().decode(errors="replace").strip()
    outcome = _OUR_OUTCOMES.get(code, "failed") if details else "failed"
    return {"outcome": outcome, "message": message, **details}


def _check_plan(folder: Path, plan: Path) -> Record:
    budget = Budget(_CHECKING_SECONDS)
    try:
        problem = load_files([folder / DOMAIN_FILE, folder / PROBLEM_FILE], Budget())
    except DiagnosedError as error:
        return {"outcome": "unchecked", "message": str(error)[:300]}
    try:
        result = validate_problem(problem, plan, False, budget, _EPSILON)
    except DiagnosedError as error:
        return {"outcome": "invalid", "message": str(error)[:300]}
    if result.cost is None:
        outcome = "invalid" if result.status == "invalid" else "unchecked"
        return {"outcome": outcome, "message": result.explanation}
    cost = result.cost if isinstance(result.cost, int) else float(result.cost)
    is_maximized = problem.metric is not None and problem.metric.is_maximized
    return {"outcome": "solved", "cost": cost, **({"maximized": True} if is_maximized else {})}
