"""The executive over lines of JSON: one at the start, and one for each that is read."""

from collections.abc import Iterator
from time import monotonic, time
from typing import Any, BinaryIO

from pddl_po.core.errors import InputError
from pddl_po.executive.execution import Execution, refusal
from pddl_po.executive.journal import Journal
from pddl_po.executive.messages import MAX_LINE_BYTES, parsed, refuse, reply_record, step_record


def replies(
    execution: Execution, lines: BinaryIO, journal: Journal | None
) -> Iterator[dict[str, Any]]:
    yield _first_reply(execution, journal)
    while line := lines.readline(MAX_LINE_BYTES + 1):
        try:
            if len(line) > MAX_LINE_BYTES:
                while line and not line.endswith(b"\n"):
                    line = lines.readline(MAX_LINE_BYTES)
                refuse(f"the line passes the limit of {MAX_LINE_BYTES:,} bytes")
            record = parsed(line)
        except InputError as error:
            yield reply_record(refusal(error))
        else:
            yield reply_record(execution._handle(record))


def _first_reply(execution: Execution, journal: Journal | None) -> dict[str, Any]:
    """After a restart it also holds what was never said, and lists the steps that were started."""
    machine = execution._machine
    if journal is None:
        return reply_record(execution.tick(0))
    unanswered = journal.replay(machine)
    execution._listeners.append(lambda _, decision: journal.append(decision))
    if not machine.has_begun or journal.began is None:
        return reply_record(execution.tick(0))
    execution._zero = monotonic() - (time() - journal.began)
    reply, running = execution.tick(machine.world.now), machine.agenda.running
    for decision in reversed(unanswered):
        unsaid = (machine.step_of(running[step]) for step in decision.start if step in running)
        reply.start, reply.stop = (*unsaid, *reply.start), (*decision.all_stops, *reply.stop)
        reply.change = reply.change or decision.change
    earlier = running.keys() - {step.id for step in reply.start}
    steps = [step_record(machine.step_of(running[step])) for step in sorted(earlier)]
    return {**reply_record(reply), "running": steps}
