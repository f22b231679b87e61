"""A run's journal, from which a process that was killed goes on.

It is lines of JSON: a header, and then each event with its decision. That is on the disk before
the reply is given. A line `{"answered": true}` follows just before the reply does.

Now and then the file is replaced by one in which a snapshot stands for all those lines. Its header
says so, and the snapshot is its second line.
"""

import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from hashlib import sha256
from typing import Any, BinaryIO, NoReturn
from zlib import crc32

from filelock import lock_descriptor

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InputError, PddlPoError
from pddl_po.core.numbers import exact
from pddl_po.executive.machine import Decision, Machine
from pddl_po.executive.messages import PlanChange, parsed, read_event
from pddl_po.executive.script import Script, ScriptGap, ScriptStep
from pddl_po.executive.snapshot import restore, snapshot
from pddl_po.model.problem import Problem
from pddl_po.output.files import writing_to
from pddl_po.output.records import exact_json
from pddl_po.pddl.syntax.decoding import without_comments

FORMAT = 1
_ANSWERED = {"answered": True}
_MOST_HEADER_BYTES = 1000
_MOST_LINE_BYTES = 100_000_000  # far more than a plan of the most steps takes
_MOST_DRIFT_SECONDS = 1
# A snapshot is due after either, so that a replay takes less time than it does to start up.
_DECISIONS_PER_SNAPSHOT, _BYTES_PER_SNAPSHOT = 200, 100_000
_DAMAGE = (PddlPoError, LookupError, TypeError, ValueError, AttributeError)  # from a bad line


def _digest(problem: Problem) -> str:
    """Return a hash of the domain and the problem that ignores comments, spacing and case."""
    texts = dict.fromkeys(source.text for source in (problem.domain.source, problem.source))
    words = re.findall(r"[()]|[^\s()]+", without_comments("\n".join(texts)).lower())
    return sha256(" ".join(words).encode("utf-8", "replace")).hexdigest()


class Journal:
    """A locked file of decisions.

    began           when the run's clock showed 0, by the wall clock
    has_own_clock   the client has given times of its own, which need not be seconds
    """

    def __init__(self, path: str, problem: Problem) -> None:
        self._path, self._digest = path, _digest(problem)
        self.began: float | None = None
        self.has_own_clock = False
        self._checksum: int | None = None  # of the decisions so far; the first release wrote none
        self._has_unsent_starts = self._has_snapshot = False
        self._is_answered = True
        self._snapshot_bytes = self._bytes = self._decisions = 0  # the last two: after the snapshot
        self._open()

    def _open(self) -> None:
        with writing_to(self._path):
            self._file: BinaryIO = open(self._path, "a+b")
            is_ours = lock_descriptor(descriptor := self._file.fileno(), blocking=False)
            # Another run may just have replaced the file that was opened.
            is_ours = is_ours and os.path.samestat(os.stat(self._path), os.fstat(descriptor))
        if not is_ours:
            self.close()
            self._refuse(1, "another run is using this journal")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def replay(self, machine: Machine) -> list[Decision]:
        """Replay the journal into a machine. Return the decisions whose replies were not sent."""
        unanswered: list[Decision] = []
        number = 0
        for number, line in self._lines():
            if number == 1:
                self._read_header(line)
                continue
            try:
                record = parsed(line)
                if number == 2 and self._has_snapshot:
                    restore(machine, self._checked(line, record)["snapshot"])
                    self._snapshot_bytes = len(line)
                elif record == _ANSWERED:
                    unanswered = []
                else:
                    unanswered.append(_decision(self._checked(line, record)))
                    machine.replay(unanswered[-1])
                    self._bytes, self._decisions = self._bytes + len(line), self._decisions + 1
            except _DAMAGE:
                self._refuse_line(number)
        if number == 1 and self._has_snapshot:
            self._refuse_line(2)
        return unanswered

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        """Yield the numbered lines. Mend a torn last line, but only if all before it were read."""
        file, number, most = self._file, 1, _MOST_HEADER_BYTES
        with writing_to(self._path):
            file.seek(0)
            while line := file.readline(most):
                if len(line) == most:
                    self._refuse_line(number)
                if line.endswith(b"\n"):
                    yield number, line
                elif self._is_torn(number, line):
                    file.truncate(file.tell() - len(line))
                else:
                    yield number, line
                    file.write(b"\n")
                    return
                number, most = number + 1, _MOST_LINE_BYTES

    def _is_torn(self, number: int, line: bytes) -> bool:
        """Tell whether a line without its end is the beginning of one that we were writing."""
        if number == 1:
            opening = exact_json(self._header(0)).encode().removesuffix(b"0}")
            return opening.startswith(line[: len(opening)]) and b"}" not in line
        if number == 2 and self._has_snapshot:  # which is never in a file before it is whole
            return False
        try:
            json.JSONDecoder().raw_decode(line.decode("utf-8", "replace"))
        except (ValueError, RecursionError):
            return True
        return False

    def _header(self, began: float) -> dict[str, Any]:
        return {"format": FORMAT, "problem": self._digest, "began": began}

    def _read_header(self, line: bytes) -> None:
        try:
            header: Any = parsed(line)
            version, digest, began = header["format"], header["problem"], float(header["began"])
        except _DAMAGE:
            self._refuse_line(1)
        if version != FORMAT:
            self._refuse(1, f"this release reads journals of format {FORMAT} only")
        if digest != self._digest:
            self._refuse(1, "this journal is of another domain or problem", "give a new file")
        self.began, self._has_snapshot = began, "snapshot" in header

    def _checked(self, line: bytes, record: Any) -> Any:
        """Return a record without the keys that any line may have."""
        if "crc" in record or self._checksum is not None or self._has_snapshot:
            self._checksum = crc32(line.rpartition(b', "crc"')[0], self._checksum or 0)
            if record.pop("crc") != self._checksum:
                raise ValueError("the checksum is wrong")
        self.began = float(record.pop("began", self.began))
        self.has_own_clock = record.pop("own_clock", False)
        return record

    def append(self, decision: Decision, began: float) -> None:
        """Write a decision to disk, and `began` if a clock change or a sleep has moved it."""
        record = _decision_record(decision)
        if self.began is None:
            self._write(exact_json(self._header(began)))
            self._sync_folder()
            self.began = began
        elif abs(began - self.began) > _MOST_DRIFT_SECONDS:
            self.began = record["began"] = began
        line, self._checksum = self._line(record, self._checksum or 0)
        self._write(line, is_synced=True)
        self._has_unsent_starts, self._is_answered = bool(decision.start), False
        self._bytes, self._decisions = self._bytes + len(line), self._decisions + 1

    def _line(self, record: dict[str, Any], checksum: int) -> tuple[str, int]:
        opening = exact_json(record | {"own_clock": True} if self.has_own_clock else record)[:-1]
        checksum = crc32(opening.encode(), checksum)
        return f'{opening}, "crc": {checksum}}}', checksum

    def shorten(self, machine: Machine) -> None:
        """Let a snapshot stand for all lines, if it is due. The last reply must have been sent."""
        is_due = self._decisions >= _DECISIONS_PER_SNAPSHOT or self._bytes >= _BYTES_PER_SNAPSHOT
        if not is_due or 2 * self._bytes < self._snapshot_bytes or not self._is_answered:
            return
        header = exact_json({**self._header(self.began or 0), "snapshot": True})
        line, checksum = self._line({"snapshot": snapshot(machine)}, 0)
        self._bytes = self._decisions = 0
        # If a second file cannot be written, the journal just goes on growing.
        with suppress(OSError):
            self._replace(f"{header}\n{line}\n".encode())
            self._checksum, self._snapshot_bytes = checksum, len(line)
            self._sync_folder()

    def _replace(self, content: bytes) -> None:
        """The new file is whole, on the disk and locked before it takes the journal's name."""
        folder, name = os.path.split(target := os.path.realpath(self._path))
        temporary = os.path.join(folder, f".{name}.snapshot")
        with suppress(FileNotFoundError):
            os.remove(temporary)  # of a process that was killed
        with ExitStack() as undoing:
            new = open(temporary, "xb")
            undoing.callback(_discard, new, temporary)
            shutil.copymode(target, temporary)
            new.write(content)
            new.flush()
            os.fsync(new.fileno())
            lock_descriptor(new.fileno(), blocking=False)
            if sys.platform == "win32":  # which renames no file that is open
                new.close()
                self.close()
                try:
                    os.replace(temporary, target)
                finally:
                    self._open()
            else:
                os.replace(temporary, target)
                self.close()
                self._file = new
            undoing.pop_all()

    def mark_answered(self) -> None:
        """Record that the reply is sent. Sync it if it starts steps, so that none starts twice."""
        self._write(exact_json(_ANSWERED), is_synced=self._has_unsent_starts)
        self._has_unsent_starts, self._is_answered = False, True

    def _write(self, line: str, is_synced: bool = False) -> None:
        with writing_to(self._path):
            self._file.write(f"{line}\n".encode())
            self._file.flush()
            if is_synced:
                os.fsync(self._file.fileno())

    def _sync_folder(self) -> None:
        """Sync the folder, or a power cut could lose the new file. Windows cannot do this."""
        with suppress(OSError):
            folder = os.open(os.path.dirname(os.path.realpath(self._path)), os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _refuse_line(self, number: int) -> NoReturn:
        self._refuse(number, "this line is damaged" if number > 1 else "this is no journal")

    def _refuse(self, line: int, message: str, hint: str = "") -> NoReturn:
        diagnostic = Diagnostic("error", "bad-journal", message, self._path, line, 1, hint)
        raise InputError([diagnostic]) from None


def _discard(file: BinaryIO, path: str) -> None:
    with suppress(OSError):
        file.close()
    os.remove(path)


def _decision_record(decision: Decision) -> dict[str, Any]:
    optional = {
        "withdrawn": decision.withdrawn,
        "stop": decision.stop,
        "plan": decision.script and _script_record(decision.script),
        "stop_later": decision.stop_later,
        "start": decision.start,
        "change": decision.change and decision.change._asdict(),
        "stuck": decision.stuck,
        "reviewed": decision.has_reviewed,
    }
    return {"input": decision.event.record(), **{k: v for k, v in optional.items() if v}}


def _decision(record: Any) -> Decision:
    decision = Decision(read_event(record["input"], 0))
    decision.stop, decision.start = record.get("stop", []), record.get("start", [])
    decision.stop_later = record.get("stop_later", [])
    decision.withdrawn = record.get("withdrawn", [])
    decision.has_reviewed = record.get("reviewed", False)
    decision.script = _script(record["plan"]) if "plan" in record else None
    if change := record.get("change"):
        added, dropped = tuple(change["added"]), tuple(change["dropped"])
        decision.change = PlanChange(change["why"], added, dropped)
    decision.stuck = record.get("stuck")
    if _decision_record(decision).keys() != record.keys():
        raise ValueError("the record has an unknown key")
    return decision


def _script_record(script: Script) -> dict[str, Any]:
    steps = [
        {"id": id, "action": action, "args": args, "start": start, "duration": duration}
        for id, (action, *args), start, duration in script.steps
    ]
    soft = {"forgone": script.forgone, "regretted": script.regretted} if script.forgone else {}
    short = {"unreached": script.unreached} if script.unreached else {}
    return {"steps": steps, "bounds": script.bounds, "next_id": script.next_id, **soft, **short}


def _script(record: Any) -> Script:
    steps = [
        ScriptStep(s["id"], (s["action"], *s["args"]), exact(s["start"]), exact(s["duration"]))
        for s in record["steps"]
    ]
    bounds = [
        ScriptGap(first, second, exact(least), tuple(conditions))
        for first, second, least, conditions in record["bounds"]
    ]
    forgone, regretted = (
        tuple((name, condition) for name, condition in record.get(key, ()))
        for key in ("forgone", "regretted")
    )
    unreached = tuple(record.get("unreached", ()))
    return Script(steps, bounds, record["next_id"], forgone, regretted, unreached)
