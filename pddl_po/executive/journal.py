"""A run's journal, from which a process that was killed goes on.

It is lines of JSON: a header, and then each event with its decision. That is on the disk before
the reply is given. A line `{"answered": true}` follows just before the reply does.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from time import time
from typing import Any, BinaryIO, NoReturn

from filelock import lock_descriptor

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InputError, PddlPoError
from pddl_po.executive.decision import Decision, read_decision
from pddl_po.executive.machine import Machine
from pddl_po.executive.messages import parsed
from pddl_po.output.files import unwritable
from pddl_po.output.records import exact_json
from pddl_po.pddl.model import Problem
from pddl_po.pddl.syntax.decoding import without_comments

FORMAT = 1
_OPENING = b'{"format": '
_ANSWERED = {"answered": True}


def _digest(problem: Problem) -> str:
    """Comments, spacing and case do not count."""
    texts = dict.fromkeys(source.text for source in (problem.domain.source, problem.source))
    words = re.findall(r"[()]|[^\s()]+", without_comments("\n".join(texts)).lower())
    return sha256(" ".join(words).encode("utf-8", "replace")).hexdigest()


class Journal:
    """`began` is when the run did, by the wall clock."""

    def __init__(self, path: str, problem: Problem) -> None:
        self._path, self._digest = path, _digest(problem)
        self.began: float | None = None
        try:
            self._file: BinaryIO = open(path, "a+b")
        except OSError as error:
            raise unwritable(path, error.strerror or str(error)) from None
        if not lock_descriptor(self._file.fileno(), blocking=False):
            self._refuse(1, "another run is using this journal")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def replay(self, machine: Machine) -> list[Decision]:
        """Return the last decisions, if their replies were never given."""
        unanswered: list[Decision] = []
        for number, line in self._lines():
            try:
                record: Any = parsed(line)
                if number == 1:
                    self._read_header(record)
                elif record == _ANSWERED:
                    unanswered = []
                else:
                    unanswered.append(read_decision(record))
                    machine.replay(unanswered[-1])
            except _RefusalError:
                raise
            except (PddlPoError, LookupError, TypeError, ValueError, AttributeError):
                self._refuse(number, "this line is damaged" if number > 1 else "this is no journal")
        return unanswered

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        """A torn last line is cut off, once all before it have been taken."""
        self._file.seek(0)
        for number, line in enumerate(self._file, 1):
            if line.endswith(b"\n"):
                yield number, line
            elif number == 1 and not _OPENING.startswith(line[: len(_OPENING)]):
                self._refuse(1, "this is no journal")
            else:
                self._file.truncate(self._file.tell() - len(line))

    def _read_header(self, header: Any) -> None:
        digest, began = header["problem"], float(header["began"])
        if header["format"] != FORMAT:
            self._refuse(1, f"this release reads journals of format {FORMAT} only")
        if digest != self._digest:
            self._refuse(1, "this journal is of another domain or problem", "give a new file")
        self.began = began

    def append(self, decision: Decision) -> None:
        if self.began is None:
            self.began = time()
            self._write({"format": FORMAT, "problem": self._digest, "began": self.began})
        self._write(decision.record(), is_synced=True)

    def mark_answered(self) -> None:
        self._write(_ANSWERED)

    def _write(self, record: dict[str, Any], is_synced: bool = False) -> None:
        try:
            self._file.write(f"{exact_json(record)}\n".encode())
            self._file.flush()
            if is_synced:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise unwritable(self._path, error.strerror or str(error)) from None

    def _refuse(self, line: int, message: str, hint: str = "") -> NoReturn:
        diagnostic = Diagnostic("error", "bad-journal", message, self._path, line, 1, hint)
        raise _RefusalError([diagnostic]) from None


class _RefusalError(InputError):
    pass
