"""Lines of styled spans, the one place that writes them, and a progress bar.

Spans never pass through markup, so users' text stays text. Rich is imported only for a terminal,
as importing it takes longer than solving a small task.
"""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TextIO, TypeVar

from pddl_po.core.numbers import Number, number_text, quotient

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

Span = tuple[str, str]  # text, and a rich style
Line = list[Span]
T = TypeVar("T")

DEFAULT_WIDTH = 80


def printable(text: str) -> str:
    """Replace what a terminal would obey rather than show."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def time_text(time: Number) -> str:
    return number_text(quotient(round(time * 1000), 1000))


def width_of(stream: TextIO) -> int:
    try:
        return max(40, min(os.get_terminal_size(stream.fileno()).columns or DEFAULT_WIDTH, 120))
    except (OSError, ValueError):
        return DEFAULT_WIDTH


def wrapped(lead: Line, text: str, width: int, style: str = "") -> list[Line]:
    """Fill lines with text that hangs to the right of a lead, keeping atoms whole if they fit."""
    indent = sum(len(part) for part, _ in lead)
    room = max(width - indent, 20)
    rows = [""]
    for chunk in re.findall(r"(?:\(not )?\([^()]*\)\S*|\S+", text):
        for word in [chunk] if len(chunk) <= room else chunk.split():
            if rows[-1] and len(rows[-1]) + 1 + len(word) > room:
                rows.append("")
            rows[-1] += f" {word}" if rows[-1] else word
    return [
        [*(lead if n == 0 else [(" " * indent, "")]), (row, style)] for n, row in enumerate(rows)
    ]


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1
) -> list[Line]:
    """Lay out a table whose first `left` columns are text, and the rest figures."""
    cells = [header, *rows]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    lines: list[Line] = [[(title, "bold")]] if title else []
    for row in cells:
        padded = [
            c.ljust(w) if i < left else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append([("  ".join(padded).rstrip(), "dim" if row is header else "")])
    return lines


def is_styled(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR")


def write_lines(lines: Iterable[Line], stream: TextIO) -> None:
    if not is_styled(stream):
        stream.writelines("".join(printable(text) for text, _ in line) + "\n" for line in lines)
        return
    console = _console(stream)
    for line in lines:
        console.print(_styled(line))


def _console(stream: TextIO) -> "Console":
    from rich.console import Console

    return Console(file=stream, soft_wrap=True, highlight=False)


def _styled(line: Line) -> "Text":
    from rich.text import Text

    return Text.assemble(*((printable(text), style) for text, style in line))


def tracked(results: Iterable[T], total: int, description: str) -> Iterator[T]:
    """Pass results through, with a bar on standard error if that is a terminal."""
    if not sys.stderr.isatty():
        yield from results
        return
    from rich.console import Console
    from rich.progress import track

    yield from track(results, description, total, console=Console(stderr=True), transient=True)


class LiveLines:
    """Lines at the foot of a terminal that are drawn again and again, and gone in the end."""

    def __init__(self, stream: TextIO) -> None:
        from rich.live import Live

        self._live = Live(console=_console(stream), auto_refresh=False, transient=True)

    def __enter__(self) -> "LiveLines":
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, lines: Iterable[Line]) -> None:
        from rich.console import Group

        self._live.update(Group(*map(_styled, lines)), refresh=True)

    def print_above(self, lines: Iterable[Line]) -> None:
        for line in lines:
            self._live.console.print(_styled(line))
