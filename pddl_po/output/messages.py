"""Diagnostics as people read them."""

from collections.abc import Iterable, Iterator, Sequence

from pddl_po.core.diagnostics import Diagnostic, counted
from pddl_po.core.numbers import number_text
from pddl_po.output.text import Line, wrapped
from pddl_po.plans.result import Result

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_SHOWN_BREAKS = 20


def diagnostic_lines(found: Diagnostic, width: int) -> Iterator[Line]:
    style = _STYLES[found.severity]
    yield [(f"{found.severity}[{found.code}]", style), (f": {found.message}", "bold")]
    gutter = " " * len(str(found.line))
    if found.file:
        yield [(f"{gutter}--> ", "blue"), (f"{found.file}:{found.line}:{found.column}", "")]
    if found.excerpt.strip():
        before, culprit, after = _window(found, width - len(gutter) - 3)
        yield [(f"{found.line} | ", "blue"), (before + culprit + after, "")]
        carets = " " * _columns(before) + "^" * max(_columns(culprit), 1)
        if len(gutter) + len(carets) + len(found.hint) + 4 <= width and "\n" not in found.hint:
            yield [(f"{gutter} | ", "blue"), (f"{carets} {found.hint}".rstrip(), style)]
            return
        yield [(f"{gutter} | ", "blue"), (carets, style)]
    for paragraph in found.hint.splitlines():
        yield from wrapped([(f"{gutter} = ", "blue")], paragraph, width, style)


def _window(found: Diagnostic, room: int) -> tuple[str, str, str]:
    """Cut a long source line down to the culprit and its surroundings."""
    text = found.excerpt
    before = text[: found.caret].expandtabs(4)
    culprit = text[found.caret : found.caret + found.width][:room]
    after = text[found.caret + found.width :].expandtabs(4).rstrip()
    most = max(room - len(culprit) - min(len(after), 15), 4)
    if len(before) > most:
        before = "..." + before[3 - most :]
    most = max(room - len(before) - len(culprit), 3)
    return before, culprit, after if len(after) <= most else after[: most - 3] + "..."


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def report_lines(diagnostics: Iterable[Diagnostic], width: int) -> Iterator[Line]:
    breaks = 0
    for found in diagnostics:
        if found.code == "delete-not-precondition":
            breaks += 1
            if breaks > _SHOWN_BREAKS:
                continue
        yield from diagnostic_lines(found, width)
        yield []
    if breaks > _SHOWN_BREAKS:
        more = (
            f"{breaks - _SHOWN_BREAKS:,} more breaks of the restriction; `--format json` lists all"
        )
        yield from wrapped([("note: ", _STYLES["note"])], more, width)


def folded_lines(diagnostics: Sequence[Diagnostic]) -> Iterator[Line]:
    """Sum up all warnings in one line."""
    if warnings := sum(found.severity == "warning" for found in diagnostics):
        yield [(counted(warnings, "warning"), "yellow"), (": see `pddl-po validate`", "dim")]


def guarantee_lines(result: Result, width: int) -> list[Line]:
    if result.guaranteed:
        return wrapped([], "Guaranteed: it works however the durations vary.", width, "bold green")
    borne = number_text(100 * (result.largest_variation or 0))
    heading = f"Not guaranteed: it bears a variation of only {borne}%. These bounds clash:"
    lines = wrapped([], heading, width, "bold yellow")
    for bound in (result.clash or "").split("\n"):
        lines += wrapped([("  - ", "dim")], bound, width)
    return lines
