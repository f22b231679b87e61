"""Every table of docs/performance.md: how it is measured, what it needs, and how long it takes."""

import platform
import re
import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import psutil

from pddl_po.bench.planners import PEERS
from tests.measure import (
    comparisons,
    conflicts,
    executive,
    explanations,
    flex,
    operations,
    preferences,
    repair,
    scaling,
    service,
    sharing,
    slips,
    waiting,
)
from tests.processes import PROGRAM

# About how many seconds one core takes to run a planner on a whole suite, with checking its plans.
SECONDS = {
    "classical": {
        "auto": 110,
        "quick": 90,
        "anytime": 850,
        "optimal": 580,
        "ua-c": 130,
        "mt": 120,
        "lama-first": 230,
    },
    "hard": {"auto": 160, "kairos": 260},
    "numeric": {"auto": 35, "quick": 25, "kairos": 150, "enhsp": 210},
    "temporal": {"auto": 70, "quick": 30, "kairos": 120, "lpg": 80},
    "larger": {"auto": 65},
    "operations": {"auto": 100, "anytime": 360},
    "preferences": {"auto": 80, "anytime": 300},
    "families": {"auto": 50, "anytime": 170},
}
PACKAGES = {
    "lama-first": "up-fast-downward",
    "kairos": "kairos-planner",
    "enhsp": "up-enhsp",
    "lpg": "up-lpg",
    "ortools": "ortools",
}


class Table(NamedTuple):
    measure: Callable
    runs: tuple = ()  # the pairs of a suite and a planner that it reads, which tables share
    seconds: int = 0  # about how long the rest of its work takes
    peers: tuple = ()  # those that the rest of its work needs


def machine(_):
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    ours = subprocess.run([*PROGRAM, "--version"], capture_output=True, text=True).stdout
    computer = [
        model[1] if model else platform.machine(),
        f"{psutil.cpu_count()} cores",
        platform.system(),
        "Python {}.{}".format(*platform.python_version_tuple()),
        "kernels compiled" if "kernels compiled" in ours else "kernels interpreted",
    ]
    peers = (f"`{package}` {version(package)}" for package in PACKAGES.values())
    return [["machine", "peers"], [", ".join(computer), ", ".join(peers)]]


def _suite_table(suite):
    runs = tuple((suite, planner) for planner in comparisons.RUN[suite])
    return Table(partial(comparisons.planners, suite), runs)


def _in_both_modes(suite):
    return tuple((suite, mode) for mode in operations.MODES)


_AUTO_AND_BASELINES = (
    *((suite, "auto") for suite in (*comparisons.BASELINES, "larger")),
    *comparisons.BASELINES.items(),
)

# In the order of measuring. A suite's own table comes before those that read some of its runs, so
# that its planners take turns, task by task, and a change in the machine's speed meets them all.
TABLES = {
    "machine": Table(machine, peers=tuple(PACKAGES)),
    "flexibility": Table(flex.table, seconds=5),
    "explanations": Table(explanations.table, seconds=5),
    "slips": Table(slips.table, seconds=130),
    "conflicts": Table(conflicts.table, seconds=50),
    "repair": Table(repair.table, seconds=25),
    "sharing": Table(sharing.table, seconds=50, peers=("kairos",)),
    "operations": Table(partial(operations.quality, "operations"), _in_both_modes("operations")),
    "ortools": Table(operations.beside_ortools, seconds=160, peers=("ortools",)),
    "families": Table(operations.families, _in_both_modes("families")),
    "jobs": Table(operations.growth, seconds=60),
    "preferences": Table(preferences.quality, _in_both_modes("preferences")),
    "twins": Table(preferences.twins, seconds=150),
    "wishes": Table(preferences.growth, seconds=30),
    "growth": Table(scaling.table, seconds=110, peers=("lama-first",)),
    "running": Table(executive.table, seconds=180),
    "service": Table(service.table, seconds=650),
    **{suite: _suite_table(suite) for suite in comparisons.RUN},
    "summary": Table(comparisons.summary, _AUTO_AND_BASELINES),
    "losses": Table(comparisons.losses, _AUTO_AND_BASELINES),
    "cores": Table(comparisons.cores, (("hard", "auto"),), seconds=130),
    "waiting": Table(waiting.table, (("classical", "auto"),), seconds=10),
}


def estimates(names, cores):
    """Return the seconds of each table. A shared run counts for the first that needs it."""
    counted, seconds = set(), {}
    for name in names:
        new = set(TABLES[name].runs) - counted
        counted |= new
        seconds[name] = TABLES[name].seconds + sum(SECONDS[s][p] for s, p in new) / cores
    return seconds


def missing_peers(names):
    """Return a line for each peer that these tables need, and that cannot run here."""
    lines = []
    for peer, package in PACKAGES.items():
        users = [
            name
            for name in names
            if peer in TABLES[name].peers or any(peer == each for _, each in TABLES[name].runs)
        ]
        start = f"{peer}, for {', '.join(users)},"
        if users and not find_spec(PEERS[peer][0] if peer in PEERS else peer):
            lines.append(f"{start} is missing: pip install '.[peers]' brings `{package}`")
        if users and peer == "enhsp" and not shutil.which("java"):
            lines.append(f"{start} needs `java` on the path")
    return lines
