"""Run a command, and have Ctrl-C strike at a bad moment: python -m tests.cli.interruptions ...

The first argument names the moment, and the rest are the command's.
"""

import signal
import sys
import weakref

from pddl_po.__main__ import start
from pddl_po.cli.invocation import Invocation
from pddl_po.core.errors import LimitError


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def run_out_of_time():
    raise LimitError("the watchdog's alarm")


def finalize(callback):
    weakref.finalize(set(), callback)


def before(method, mishap):
    original = getattr(Invocation, method)
    setattr(Invocation, method, lambda *arguments: (mishap(), original(*arguments))[1])


MOMENTS = {
    "finalizer": lambda: before("load", lambda: finalize(press_ctrl_c)),
    "alarm in a finalizer": lambda: before("load", lambda: finalize(run_out_of_time)),
    "bug in a finalizer": lambda: before("load", lambda: finalize(lambda: 1 / 0)),
    "eval": lambda: before("load", lambda: eval("press_ctrl_c()")),
    "twice": lambda: (before("load", press_ctrl_c), before("report", press_ctrl_c)),
}

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    MOMENTS[sys.argv.pop(1)]()
    start()
