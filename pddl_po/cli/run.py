"""Run a plan: read events as lines of JSON, and answer each with the steps to start and stop."""

import gc
import sys
from argparse import Namespace
from contextlib import ExitStack

from pddl_po.api import with_memo
from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument, at_least
from pddl_po.cli.invocation import Invocation
from pddl_po.cli.validate import place_plan
from pddl_po.core.errors import UsageError
from pddl_po.executive.execution import Execution
from pddl_po.executive.journal import Journal
from pddl_po.executive.machine import DEFAULT_RETRIES
from pddl_po.executive.pipe import replies
from pddl_po.output.records import exact_json

EXAMPLE = """\
examples:
  pddl-po run domain.pddl problem.pddl --simulate
  echo '{"event": "ended", "step": 1}' | pddl-po run domain.pddl problem.pddl"""
ARGUMENTS = {
    "input": (*shared.TASK, Argument("[PLAN]", "the plan to run", default_in_words="find one")),
    "the run": (
        Argument("--journal FILE", "record the run here, and go on from it after a crash"),
        Argument(
            "--retries N", "give a step up after N failures in a row", at_least(1), DEFAULT_RETRIES
        ),
        Argument("--partial", "go on without the goals that cannot be reached"),
        Argument("--improve", "look for a better plan when the world changes"),
        shared.VARY,
        shared.EPSILON,
        shared.SEED,
    ),
    "simulation": (
        Argument(
            "--simulate", "read no events, but make them up, with failures, outages and orders"
        ),
        Argument(
            "--lanes TYPE", "show when objects of this type are busy", str.lower, None, "guessed"
        ),
    ),
    "limits of each search for a plan": shared.LIMITS,
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    if arguments.simulate and arguments.journal is not None:
        raise UsageError("a simulated run has no journal")
    if arguments.lanes is not None and not arguments.simulate:
        raise UsageError("--lanes needs --simulate")
    place_plan(arguments)
    invocation.format = "pretty" if arguments.simulate else "json"
    problem = with_memo(invocation.load())
    invocation.stop_watching()
    names = "retries", "seed", "time_limit", "memory_limit", "epsilon", "partial", "improve"
    options = {name: getattr(arguments, name) for name in names}
    execution = Execution(problem, arguments.plan, arguments.vary, **options)
    invocation.print_diagnostics(problem.diagnostics + execution._diagnostics, in_full=False)
    if arguments.simulate:
        from pddl_po.cli.simulate import simulate

        return simulate(execution, invocation)
    status = "running"
    with ExitStack() as stack:
        # Other commands hardly collect, as they soon exit. This one may replace its plan all day.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(50_000, 5, 5)
        journal = None if arguments.journal is None else Journal(arguments.journal, problem)
        if journal is not None:
            stack.callback(journal.close)
        for record in replies(execution, sys.stdin.buffer, journal):
            line, is_refused = f"{exact_json(record)}\n", record["status"] == "error"
            if journal is not None and not is_refused:
                journal.mark_answered()
            sys.stdout.write(line)
            sys.stdout.flush()
            status = status if is_refused else record["status"]
    return 0 if status == "done" else 1
