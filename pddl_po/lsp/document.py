"""A text as an editor holds it, and how the reader's lines and columns map to the editor's."""

import re
from bisect import bisect_right
from functools import cached_property

from lsprotocol.types import Position, Range, TextEdit

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import InputError
from pddl_po.core.fixes import Place
from pddl_po.pddl.syntax.decoding import LINE_END, clean_source, normalized
from pddl_po.pddl.syntax.headers import Headers, headers_of

_UNIT_BYTES = {"utf-8": 1, "utf-16": 2, "utf-32": 4}

DocumentEdit = tuple["Document", TextEdit]


class Document:
    """One version of a file. `name` is its path or its URI; the editor counts in `encoding`."""

    def __init__(self, name: str, uri: str, text: str, encoding: str, version: int | None) -> None:
        self.name, self.uri, self.text, self.version = name, uri, text, version
        self._encoding = encoding

    def with_text(self, text: str) -> "Document":
        return Document(self.name, self.uri, text, self._encoding, None)

    @property
    def is_plan(self) -> bool:
        return self.name.lower().endswith(".plan")

    @cached_property
    def source(self) -> Source:
        """The text as the reader sees it; empty if the reader refuses it."""
        try:
            return clean_source(self.name, self.text, Report())
        except InputError:
            return Source(self.name, "")

    @cached_property
    def headers(self) -> Headers:
        return headers_of(self.source.text)

    @cached_property
    def _line_end(self) -> str:
        found = re.search(r"\r\n?|\n", self.text)
        return found[0] if found else "\n"

    @cached_property
    def _readers_lines(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer(LINE_END, self.text))]

    @cached_property
    def _editors_lines(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer(r"\r\n?|\n", self.text))]

    def offset(self, place: Place) -> int:
        """Map the reader's place to an offset. The reader drops and joins some characters."""
        line = min(place[0], len(self._readers_lines)) - 1
        start, text = self._readers_lines[line], _line(self.text, self._readers_lines, line)
        if text.isascii():
            return start + min(place[1] - 1, len(text))
        ends = range(1, len(text) + 1)
        return start + bisect_right(ends, place[1] - 1, key=lambda n: len(normalized(text[:n])))

    def place(self, position: Position) -> Place:
        offset = self.offset_of(position)
        line = bisect_right(self._readers_lines, offset)
        return line, len(normalized(self.text[self._readers_lines[line - 1] : offset])) + 1

    def offset_of(self, position: Position) -> int:
        if position.line >= len(self._editors_lines):
            return len(self.text)
        text = _line(self.text, self._editors_lines, position.line)
        ends = range(1, len(text) + 1)
        length = bisect_right(ends, position.character, key=lambda n: self._units(text[:n]))
        return self._editors_lines[position.line] + length

    def position(self, offset: int) -> Position:
        line = bisect_right(self._editors_lines, offset) - 1
        return Position(line, self._units(self.text[self._editors_lines[line] : offset]))

    def range(self, start: Place, end: Place) -> Range:
        return Range(self.position(self.offset(start)), self.position(self.offset(end)))

    def edit(self, start: Place, end: Place, text: str) -> DocumentEdit:
        return self, TextEdit(self.range(start, end), text.replace("\n", self._line_end))

    def _units(self, text: str) -> int:
        size = _UNIT_BYTES[self._encoding]
        return len(text.encode(self._encoding + "-le" * (size > 1), "surrogatepass")) // size


def _line(text: str, starts: list[int], line: int) -> str:
    end = starts[line + 1] if line + 1 < len(starts) else len(text)
    return text[starts[line] : end].rstrip("\r\n")
