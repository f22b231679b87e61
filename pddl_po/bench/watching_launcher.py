"""What launcher.py does, for Windows and macOS, where `setrlimit` cannot bound memory.

    watching_launcher.py SECONDS MEGABYTES COMMAND...

It samples the resident memory of the command's processes. It kills them all when one passes the
limit, when the time is up, or when its own standard input closes.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from time import perf_counter
from typing import BinaryIO

import psutil

CANNOT_START = 127
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1  # seconds between samples


class _ProcessTree:
    """A process and all that it has been seen to start, even if their parents have ended."""

    def __init__(self, root: int) -> None:
        self._root = root
        self._members: list[psutil.Process] = []  # parents come before their children
        with suppress(psutil.Error):
            self._members.append(psutil.Process(root))

    def _refresh(self) -> None:
        living: list[psutil.Process] = []
        for member in self._members:
            with suppress(psutil.Error):
                if member not in living and member.is_running():
                    living += [member, *member.children(recursive=True)]
        self._members = living

    def largest_megabytes(self) -> float:
        self._refresh()
        largest = 0
        for member in self._members:
            with suppress(psutil.Error):
                largest = max(largest, member.memory_info().rss)
        return largest / 2**20

    def kill(self) -> None:
        self._refresh()
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()
        # Windows cannot remove their folder until they are gone. Popen waits for the root.
        with suppress(psutil.Error):
            psutil.wait_procs([member for member in self._members if member.pid != self._root], 1)


def _launch(
    seconds: float, megabytes: float, command: list[str], output: BinaryIO, errors: BinaryIO
) -> tuple[int, float, float]:
    started = perf_counter()
    try:
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
        )
    except OSError as error:
        errors.write(f"cannot start {command[0]}: {error.strerror}".encode())
        return CANNOT_START, perf_counter() - started, 0
    tree, is_over, peak, elapsed = _ProcessTree(child.pid), Event(), 0.0, 0.0

    def await_end() -> None:
        nonlocal elapsed
        child.wait()
        elapsed = perf_counter() - started

    waiter = _set_after(await_end, is_over)
    _set_after(lambda: os.read(0, 1), is_over)
    pause = _SHORTEST_PAUSE
    while (left := started + seconds - perf_counter()) > 0:
        peak = max(peak, tree.largest_megabytes())
        if peak > megabytes or is_over.wait(min(pause, left)):
            break
        pause = min(1.5 * pause, _LONGEST_PAUSE)
    tree.kill()
    waiter.join()
    if peak > megabytes:
        errors.write(f"\nthe memory limit of {megabytes:g} MB was reached".encode())
    return child.returncode, elapsed, peak


def _set_after(wait: Callable[[], object], event: Event) -> Thread:
    def wait_and_set() -> None:
        wait()
        event.set()

    thread = Thread(target=wait_and_set, daemon=True)
    thread.start()
    return thread


if __name__ == "__main__":
    with open("stdout", "wb") as output, open("stderr", "ab") as errors:
        figures = _launch(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:], output, errors)
    with suppress(OSError):  # the benchmark may have died
        os.write(1, json.dumps(figures).encode())
    os._exit(0)  # a thread still reads the standard input
