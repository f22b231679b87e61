"""Run one command under limits on Linux, and print its exit code, seconds and peak memory as JSON.

    launcher.py SECONDS MEGABYTES COMMAND...

This is a small process of its own because a child's peak memory starts from its parent's size.
It kills the command's process group when the time is up, or when its standard input closes: that
is how it notices that the benchmark has died.
"""

import json
import os
import resource
import signal
import sys
import threading
import time
from contextlib import suppress

assert sys.platform == "linux"

CANNOT_START = 127


def _become(command: list[str], megabytes: float) -> None:
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT), stream)
    with suppress(ValueError, OverflowError):  # more than we may have ourselves
        resource.setrlimit(resource.RLIMIT_AS, (int(megabytes * 2**20),) * 2)
    try:
        os.execvp(command[0], command)
    except OSError as error:
        os.write(2, f"cannot start {command[0]}: {error.strerror}".encode())
        os._exit(CANNOT_START)


def _launch(seconds: float, megabytes: float, command: list[str]) -> None:
    started = time.monotonic()
    child = os.fork()
    if not child:
        _become(command, megabytes)

    def kill(*_: object) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child, signal.SIGKILL)

    def kill_when_orphaned() -> None:
        os.read(0, 1)
        kill()

    threading.Thread(target=kill_when_orphaned, daemon=True).start()
    signal.signal(signal.SIGALRM, kill)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), 0.1)
    _, status, usage = os.wait4(child, 0)
    elapsed = time.monotonic() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    kill()
    peak = usage.ru_maxrss / 2**10
    with suppress(BrokenPipeError):
        os.write(1, json.dumps([os.waitstatus_to_exitcode(status), elapsed, peak]).encode())


if __name__ == "__main__":
    _launch(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
