"""One run of a command: its limits, its progress line, and how its outcome is printed."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Generator, Iterable
from typing import Any

from pddl_po.core.diagnostics import Diagnostic, bug_diagnostic, counted
from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.model.problem import Problem
from pddl_po.output.text import Line, LiveLines, width_of, wrapped, write_lines
from pddl_po.pddl.reading import Reading, read_files
from pddl_po.plans.result import Result, Stats

EXIT_CODES = {
    "solved": 0,
    "valid": 0,
    "unsolvable": 1,
    "invalid": 1,
    "error": 3,
    "unsupported": 4,
    "limit": 5,
}
BUG, INTERRUPTED = 70, 130
NO_PROBLEM = "an argument is missing: DOMAIN holds no problem"

_HEADINGS = {
    "unsolvable": "No plan exists: ",
    "invalid": "The plan is invalid: ",
    "limit": "Gave up: ",
}
_QUIET_SECONDS = 0.7
_PROGRESS_SECONDS = 0.1


class Invocation:
    """Each command gets one, and prints only through it."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments = arguments
        self.format: str = getattr(arguments, "format", "pretty")
        self.width = width_of(sys.stdout)
        self.budget = Budget(
            *(getattr(arguments, f"{kind}_limit", None) for kind in ("time", "memory", "node"))
        )
        self.has_printed = False
        self._status: LiveLines | None = None
        self._next_progress = _QUIET_SECONDS
        self._stop_watchdog: Callable[[], None] | None = None

    def _watch(self) -> None:
        """Show progress on a terminal, and check the limits even in code that does not poll."""
        if sys.stderr.isatty():
            self.budget.on_progress = self._show_progress
        self.budget.on_note = self.note
        if self.budget.seconds or self.budget.megabytes:
            from pddl_po.cli.watchdog import Watchdog

            self._stop_watchdog = Watchdog(self.budget).stop

    def stop_watching(self) -> None:
        if self._stop_watchdog is not None:
            self._stop_watchdog()
            self._stop_watchdog = None
        self.budget.on_progress = None
        if self._status is not None:
            self._status.__exit__()
            self._status = None

    def _show_progress(self, budget: Budget) -> None:
        if budget.elapsed < self._next_progress:
            return
        nodes = f", {counted(budget.generated, 'node')}" if budget.generated else ""
        text = f"{budget.phase}: {budget.elapsed:.1f} s{nodes}{budget.standing()}"
        # Rich's own spinner has a thread, and a process with threads may not fork workers.
        if self._status is None:
            self._status = LiveLines(sys.stderr).__enter__()
        self._next_progress = budget.elapsed + _PROGRESS_SECONDS
        self._status.show([[(text, "dim")]])

    def paths(self) -> list[str]:
        given = self.arguments.domain, self.arguments.problem
        return [path for path in given if path is not None]

    def read(self) -> Reading:
        self._watch()
        return read_files(self.paths(), self.budget, self.arguments.problem is not None)

    def load(self) -> Problem:
        reading = self.read()
        reading.checked_domain()
        if reading.problem is None:
            raise UsageError(NO_PROBLEM)
        return reading.problem

    def print_lines(self, lines: Iterable[Line]) -> None:
        self.stop_watching()
        write_lines(lines, sys.stdout)

    def print_text(self, pieces: Iterable[str]) -> None:
        self.stop_watching()
        source = iter(pieces)
        try:
            for piece in source:
                self.has_printed = True
                sys.stdout.write(piece)
        except KeyboardInterrupt as interrupt:
            if isinstance(source, Generator):
                sys.stdout.write(source.throw(interrupt))  # lets it close what it has begun
            raise

    def print_record(self, result: Result, **more: Any) -> None:
        from pddl_po.output.records import exact_json, result_record

        if not self.has_printed:
            self.print_text([exact_json({**result_record(result), **more}), "\n"])

    def print_diagnostics(self, diagnostics: tuple[Diagnostic, ...], in_full: bool) -> None:
        """Show errors and what concerns a plan file; the rest in full, or folded into one line."""
        self.stop_watching()
        if not in_full:  # `validate` and `compile` tell of the restriction, and `--strict` fails
            diagnostics = tuple(d for d in diagnostics if d.code != "delete-not-precondition")
        if not diagnostics:
            return
        from pddl_po.output.messages import folded_lines, report_lines

        plan_file = getattr(self.arguments, "plan", None)
        shown: list[Diagnostic] = []
        others: list[Diagnostic] = []
        for found in diagnostics:
            is_shown = in_full or found.severity == "error" or found.file == plan_file
            (shown if is_shown else others).append(found)
        folded = folded_lines(others)
        write_lines([*folded, *report_lines(shown, width_of(sys.stderr))], sys.stderr)

    def note(self, text: str) -> None:
        lines: list[Line] = [[("note: ", "bold cyan"), (text, "")]]
        if self._status is None:
            write_lines(lines, sys.stderr)
        else:
            self._status.print_above(lines)

    def warn(self, text: str) -> None:
        write_lines([[("warning: ", "bold yellow"), (text, "")]], sys.stderr)

    def report(self, result: Result, in_full: bool = False) -> int:
        """Print an outcome that has no plan to show, and return its exit code."""
        if self.format == "json":
            self.print_record(result)
            return EXIT_CODES[result.status]
        is_refused = result.status in ("error", "unsupported")
        self.print_diagnostics(result.diagnostics, in_full or is_refused)
        if result.status in _HEADINGS:
            cause, *details = (result.explanation or "").split("\n")
            lines = wrapped([], _HEADINGS[result.status] + cause, self.width)
            for detail in details:
                lines += wrapped([("  - ", "dim")], detail, self.width)
            is_answer = self.format == "pretty" and result.status != "limit"
            write_lines(lines, sys.stdout if is_answer else sys.stderr)
        return EXIT_CODES[result.status]

    def tell_guarantee(self, result: Result) -> None:
        """JSON has it already. Beside another format for programs, it goes to standard error."""
        if result.guaranteed is not None and self.format != "json":
            from pddl_po.output.messages import guarantee_lines

            stream = sys.stdout if self.format == "pretty" else sys.stderr
            write_lines(guarantee_lines(result, self.width), stream)

    def report_bug(self, error: Exception) -> None:
        if os.environ.get("PDDL_PO_DEBUG"):
            raise error
        hint = "please report it with the input files; PDDL_PO_DEBUG=1 shows the traceback"
        self.report(Result("error", Stats(self.budget), (bug_diagnostic(error, hint),)))
