"""Child processes that never keep a test waiting for ever."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil

PROGRAM = [sys.executable, "-m", "pddl_po"]
DEADLINE_SECONDS = 120


@contextmanager
def started(command, **options):
    """Start a process that takes Ctrl-C even under a background job, and kill it afterwards."""
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
