"""Run a process as on Windows or macOS: see simulation/sitecustomize.py."""

import os
import subprocess
from pathlib import Path

from tests.processes import DEADLINE_SECONDS

HOSTS = ("win32", "darwin")


def environment_of(host):
    path = [str(Path(__file__).parent / "simulation"), os.environ.get("PYTHONPATH")]
    return {
        **os.environ,
        "SIMULATED_HOST": host,
        "PYTHONPATH": os.pathsep.join(filter(None, path)),
        "PYTHONWARNDEFAULTENCODING": "1",
    }


def run_on(host, command, folder, given=b""):
    return subprocess.run(
        list(map(str, command)),
        input=given,
        capture_output=True,
        cwd=folder,
        env=environment_of(host),
        timeout=DEADLINE_SECONDS,
    )
