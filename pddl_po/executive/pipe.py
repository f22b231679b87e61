"""The executive over lines of JSON: one at the start, and one for each event that is read."""

from collections.abc import Iterator
from time import monotonic, time
from typing import Any, BinaryIO

from pddl_po.core.errors import InputError
from pddl_po.executive.execution import Execution
from pddl_po.executive.journal import Journal
from pddl_po.executive.machine import Decision
from pddl_po.executive.messages import MAX_LINE_BYTES, parsed, refuse, reply_record, step_record


def replies(
    execution: Execution, lines: BinaryIO, journal: Journal | None
) -> Iterator[dict[str, Any]]:
    yield reply_record(execution.tick(0)) if journal is None else _first_reply(execution, journal)
    while line := lines.readline(MAX_LINE_BYTES + 1):
        try:
            if len(line) > MAX_LINE_BYTES:
                while line and not line.endswith(b"\n"):
                    line = lines.readline(MAX_LINE_BYTES)
                refuse(f"the line passes the limit of {MAX_LINE_BYTES:,} bytes")
            if not line.decode("utf-8-sig", "replace").strip():
                continue
            record = parsed(line)
        except InputError as error:
            yield reply_record(execution._refusal(error))
            continue
        if journal is not None and isinstance(record, dict) and record.get("time") is not None:
            journal.has_own_clock = True
        yield reply_record(execution._handle(record))
        if journal is not None:
            journal.shorten(execution._machine)


def _first_reply(execution: Execution, journal: Journal) -> dict[str, Any]:
    """Replay the journal, and reply with the running steps and any reply that was never sent."""
    machine = execution._machine
    unanswered = journal.replay(machine)

    def record(_: object, decision: Decision) -> None:
        journal.append(decision, time() - (monotonic() - (execution._zero or 0)))

    execution._listeners.append(record)
    if not machine.has_begun or journal.began is None:
        return reply_record(execution.tick(0))
    # If the wall clock has been set back, the run's clock goes on from the last event.
    execution._zero = monotonic() - max(time() - journal.began, float(machine.world.now))
    unsent = dict.fromkeys(step for decision in unanswered for step in decision.start)
    reply, decision = machine.resume(unsent, None if journal.has_own_clock else execution._now())
    record(reply, decision)
    for decision in reversed(unanswered):
        reply.stop = (*decision.all_stops, *reply.stop)
        reply.change = reply.change or decision.change
    running = machine.agenda.running
    earlier = running.keys() - {step.id for step in reply.start}
    steps = [step_record(machine.step_of(running[step])) for step in sorted(earlier)]
    return {**reply_record(reply), "running": steps}
