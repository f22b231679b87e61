"""Check a command's time and memory limits while it reads, where long stretches do not poll."""

import signal
import sys

from pddl_po.core.limits import Budget

_SECONDS = 0.05


class Watchdog:
    """It raises LimitError in the main thread, at any place. That is safe only while reading."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._is_stopped = budget, False
        budget.check_given_limits()  # so that no alarm comes while this imports psutil
        self._set_alarm()

    def stop(self) -> None:
        self._is_stopped = True
        if sys.platform != "win32" and hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _set_alarm(self) -> None:
        if sys.platform != "win32" and hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, self._on_alarm)
            signal.setitimer(signal.ITIMER_REAL, _SECONDS)
        else:
            # A thread would keep Linux from forking workers, so only Windows has one. It has
            # Python run a handler, without sending the signal.
            from _thread import interrupt_main
            from threading import Timer

            signal.signal(signal.SIGABRT, self._on_alarm)
            Timer(_SECONDS, interrupt_main, [signal.SIGABRT]).start()

    def _on_alarm(self, *_: object) -> None:
        if not self._is_stopped and self._budget.phase == "reading":
            self._budget.check_given_limits()
            self._set_alarm()
