"""What Linux's control groups allow this process, as in a container. See cgroups(7).

The lowest limit counts, of our own group and those above it. Without any, it is infinite.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

_NO_LIMIT = float("inf")


@cache
def memory_bytes(process_folder: str = "/proc/self") -> float:
    return _lowest("memory", _memory_limit, process_folder)


def cpu_quota(process_folder: str = "/proc/self") -> float:
    """Return how many cores we may keep busy, which need not be a whole number."""
    return _lowest("cpu", _cpu_limit, process_folder)


def _memory_limit(folder: str, is_version_2: bool) -> float:
    return int(_text(folder, "memory.max" if is_version_2 else "memory.limit_in_bytes"))


def _cpu_limit(folder: str, is_version_2: bool) -> float:
    if is_version_2:
        quota, period = _text(folder, "cpu.max").split()
    else:
        quota, period = _text(folder, "cpu.cfs_quota_us"), _text(folder, "cpu.cfs_period_us")
    return int(quota) / int(period) if int(quota) > 0 else _NO_LIMIT


def _lowest(controller: str, limit_in: Callable[[str, bool], float], process_folder: str) -> float:
    lowest = _NO_LIMIT
    with suppress(OSError, ValueError):
        for folder, is_version_2 in _groups(controller, process_folder):
            # A group without a limit has no such file, or says "max" in it.
            with suppress(OSError, ValueError):
                lowest = min(lowest, limit_in(folder, is_version_2))
    return lowest


def _groups(controller: str, process_folder: str) -> Iterator[tuple[str, bool]]:
    """Yield the folder of our group and of each above it, and whether it is of version 2."""
    groups = {}
    for line in _text(process_folder, "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = group
    for line in _text(process_folder, "mountinfo").splitlines():
        mount, _, source = line.partition(" - ")
        kind, *_, options = source.split()
        if kind not in groups or (kind == "cgroup" and controller not in options.split(",")):
            continue
        mounted_group, folder = (field.replace("\\040", " ") for field in mount.split()[3:5])
        names = os.path.relpath(groups[kind], mounted_group).split(os.sep)
        # A container may be told of a group that lies outside what is mounted for it.
        for depth in range(1 if os.pardir in names else len(names) + 1):
            yield os.path.join(folder, *names[:depth]), kind == "cgroup2"


def _text(folder: str, name: str) -> str:
    with open(os.path.join(folder, name), "rb") as file:
        return os.fsdecode(file.read())
