"""How much memory this process holds, and how much it may have."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

_MEGABYTE = 2**20
_LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}

IS_MEASURABLE = sys.platform != "win32"


def resident_megabytes(process: int | str = "self") -> float:
    """Return the memory that a process holds; where that is unknown, the most that we have held."""
    try:
        with open(f"/proc/{process}/statm", "rb") as status:
            return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / _MEGABYTE
    except OSError:
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (_MEGABYTE if sys.platform == "darwin" else 2**10)


def private_megabytes(process: int) -> float:
    """Return what a forked process does not share. To find that out takes a walk over its pages."""
    with suppress(OSError), open(f"/proc/{process}/smaps_rollup", "rb") as figures:
        own = (line for line in figures if line.startswith(b"Private_Dirty"))
        return sum(int(line.split()[1]) for line in own) / 1024
    return 0


@cache
def allowed_megabytes(process_folder: str = "/proc/self") -> float:
    """Return the machine's memory, or the lowest limit of a control group that we are in."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError, ValueError):
        for path in _limit_files(process_folder):
            # A group without a limit has no such file, or says "max" in it.
            with suppress(OSError, ValueError), open(path, "rb") as file:
                sizes.append(int(file.read()))
    return min(sizes) / _MEGABYTE


def _limit_files(process_folder: str) -> Iterator[str]:
    """Yield the limit file of our control group and of each above it. See cgroups(7)."""
    groups = {}
    for line in _lines(process_folder, "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = group
    for line in _lines(process_folder, "mountinfo"):
        mount, _, source = line.partition(" - ")
        kind, *_, options = source.split()
        if kind not in groups or (kind == "cgroup" and "memory" not in options.split(",")):
            continue
        mounted_group, folder = (field.replace("\\040", " ") for field in mount.split()[3:5])
        names = os.path.relpath(groups[kind], mounted_group).split(os.sep)
        # A container may be told of a group that lies outside what is mounted for it.
        for depth in range(1 if os.pardir in names else len(names) + 1):
            yield os.path.join(folder, *names[:depth], _LIMIT_FILES[kind])


def _lines(folder: str, name: str) -> list[str]:
    with open(os.path.join(folder, name), "rb") as file:
        return os.fsdecode(file.read()).splitlines()
