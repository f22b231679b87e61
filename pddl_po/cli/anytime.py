"""`solve --anytime`: keep the best plan on disk, and let Ctrl-C end the search in good order."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pddl_po.cli.invocation import Invocation
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.model.problem import Problem
from pddl_po.operations import results_of
from pddl_po.output.files import write_atomically
from pddl_po.output.records import ipc_text
from pddl_po.plans.result import Result


def best_result(problem: Problem, options: Options, invocation: Invocation) -> Result:
    target = invocation.arguments.plan_file
    results = results_of(problem, options, invocation.budget)
    best = next(results)
    with _interrupt_as_cancel(invocation.budget), suppress(KeyboardInterrupt):
        while best.plan is not None:
            # A pipe or a device cannot be replaced, so it gets only the last plan.
            if target is not None and (os.path.isfile(target) or not os.path.exists(target)):
                write_atomically(target, ipc_text(best.plan, best.plan.steps))
            if (better := next(results, None)) is None:
                break
            best = better
    invocation.budget.lift()
    return best


@contextmanager
def _interrupt_as_cancel(budget: Budget) -> Iterator[None]:
    """The first Ctrl-C lets the search hand over what it has. A second does not wait for that."""
    previous = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if previous is not signal.default_int_handler or not is_main:
        yield
        return
    budget.cancel = cancel = threading.Event()

    def on_interrupt(*_: object) -> None:
        cancel.set()
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
