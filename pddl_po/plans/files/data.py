"""Read nested data as programs print it: JSON, Python's literals, and the `repr` of objects."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from pddl_po.core.limits import Budget
from pddl_po.pddl.syntax.lark_parser import Word

Value: TypeAlias = "Word | list[Value] | dict[str, Value]"

_MAX_NESTING = 50
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPENING = re.compile(r"\s*+(?:([\w :.,!-]{1,80})[:=]\s*+)?((?:\w++(?=\())?[(\[{])")
_LINE_END = re.compile(r"(?m)[ \t,;.]*+$")
_STRING = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_TOKEN = re.compile(rf"(?P<comment>#\s.*)|(?P<string>{_STRING})|[][(){{}},:=]|[^][\s(){{}},:=]+")
_ESCAPES = {"n": "\n", "t": "\t", "r": " "}


class _Part(NamedTuple):
    """A token, or a pair of brackets with the value between them."""

    value: Value
    start: int
    end: int


class _UnbalancedError(Exception):
    pass


def read_data(text: str, span: range, offset: int, budget: Budget) -> "tuple[Value | None, int]":
    """Read the data that opens on a line, perhaps after a name. `offset` is that of the text.

    Return it, or None if its brackets do not match or more follows on their line, and its end.
    """
    opening = _OPENING.match(text, span.start, span.stop)
    if opening is None:
        return None, span.start
    parser = _ValueParser(text, opening.start(2), offset, budget)
    try:
        value = parser.value()
    except _UnbalancedError:
        return None, parser.end
    if not _LINE_END.match(text, parser.end):
        return None, parser.end
    return {opening[1].strip().lower(): value} if opening[1] else value, parser.end


def words_in(value: Value) -> Iterator[Word]:
    if isinstance(value, Word):
        yield value
    else:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from words_in(inner)


class _ValueParser:
    """A recursive descent over one value, which keeps the place of each word in the file."""

    def __init__(self, text: str, start: int, offset: int, budget: Budget) -> None:
        self._text = text
        self._tokens = _TOKEN.finditer(text, start)
        self._offset = offset
        self._budget = budget
        self.end = start

    def value(self) -> Value:
        parts = [self._part(self._next(), 0)]
        if isinstance(parts[0].value, Word):
            parts.append(self._part(self._next(), 0))
        return self._joined(parts)

    def _next(self) -> re.Match[str]:
        for token in self._tokens:
            self.end = token.end()
            if not token["comment"]:
                return token
        raise _UnbalancedError

    def _part(self, token: re.Match[str], depth: int) -> _Part:
        at = self._offset + token.start()
        if token["string"]:
            text = re.sub(r"\\(u[\da-fA-F]{4}|x[\da-fA-F]{2}|.)", _unescaped, token[0][1:-1])
            return _Part(Word(text, at + 1), *token.span())
        if token[0] in _CLOSERS.values() or depth > _MAX_NESTING:
            raise _UnbalancedError
        if token[0] not in _CLOSERS:
            return _Part(Word(token[0], at), *token.span())
        cells: list[list[_Part]] = [[]]
        while (inner := self._next())[0] != _CLOSERS[token[0]]:
            self._budget.check()
            if inner[0] == ",":
                cells.append([])
            else:
                cells[-1].append(self._part(inner, depth + 1))
        return _Part(self._collection(token[0], [c for c in cells if c]), token.start(), self.end)

    def _collection(self, opener: str, cells: list[list[_Part]]) -> Value:
        if opener == "[" or not cells or not all(map(self._is_field, cells)):
            return [self._joined(cell) for cell in cells]
        return {self._raw(c[:1]).text.strip("'\"").lower(): self._joined(c[2:]) for c in cells}

    def _is_field(self, cell: list[_Part]) -> bool:
        return len(cell) > 2 and self._text[cell[1].start] in ":="

    def _joined(self, parts: list[_Part]) -> Value:
        """Return the value of what stands between two commas."""
        match [part.value for part in parts]:
            case [list() as items] if self._is_step_in_parentheses(parts[0], items):
                return self._raw(parts)
            case [value]:
                return value
            case [Word("Fraction"), [Word() as above, Word() as below]]:
                return Word(f"{above.text}/{below.text}", above.at)
            case [Word(), dict() as fields]:
                return fields
            case [Word(name), [list() as items]]:
                return {name.lower(): items}
            case [Word(name), list(), Word(">")] if name.startswith("<"):
                return self._raw(parts[1:2])
        return self._raw(parts)

    def _is_step_in_parentheses(self, part: _Part, items: list[Value]) -> bool:
        text = self._text[part.start : part.end]
        return bool(items) and re.fullmatch(r"\([^\s,'\"()]+(?:\s[^()]*)?\)", text) is not None

    def _raw(self, parts: list[_Part]) -> Word:
        return Word(self._text[parts[0].start : parts[-1].end], self._offset + parts[0].start)


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    if len(code) == 1:
        return _ESCAPES.get(code, code)
    return chr(int(code[1:], 16)).encode(errors="replace").decode()
