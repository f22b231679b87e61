"""Find what is no PDDL at all: the comments of other languages, gaps, and unfilled templates.

A name may hold almost any character, so in a list of names such text is legal. It is taken for a
name if the model uses it as one.
"""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import InputError
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.slips.corrections import Correction, corrected, end_of_list


class ForeignKind(NamedTuple):
    """A kind of text that is no PDDL. In the message, `{}` stands for its opening mark."""

    code: str
    message: str
    hint: str
    is_fatal: bool = False  # what it stands for is unknown, so the file cannot be checked


_LINE = ForeignKind("foreign-comment", "`{}` does not start a comment in PDDL", "write `;`")
_BLOCK = _LINE._replace(hint="write it after a `;`, which reaches to the end of its line")
_TEMPLATE = ForeignKind(
    "foreign-text",
    "`{}` belongs to a template that has not been filled in",
    "render the template, and give the PDDL that comes of it",
    is_fatal=True,
)
_GAP = ForeignKind(
    "foreign-text", "`{}` stands for something left out", "write it in full", is_fatal=True
)
_ENCLOSED = ForeignKind(
    "foreign-text",
    "`{}` encloses nothing in PDDL",
    "a name is one word, a list is in `( )`, and a comment starts with `;`",
    is_fatal=True,
)

_NEW_WORD = r"(?<![^\s()])"
_NO_HEAD = r"(?<![^\s)])"  # a new word, but not the first of a list
_NO_DIVISOR = r"(?![ \t]*(?:[\d.]+|\([^()\n]*\))[ \t]*\)[ \t]*[()\n])"
_MARKED_NAME = r"[#%]\w[^\s();]*+[ \t]*+"
_REST_OF_LINE = r"[^\n]*"


def _block(opener: str, closer: str) -> tuple[ForeignKind, str, str]:
    """Return the row for a block comment. One that is left open ends with its line."""
    return _BLOCK, opener, rf"(?:(?:(?!{opener}).)*?{closer}|{_REST_OF_LINE})"


# The kind, the pattern of the mark, and that of what follows. The first row that matches counts.
_ROWS: tuple[tuple[ForeignKind | None, str, str], ...] = (
    (None, ";", _REST_OF_LINE),
    (None, _NEW_WORD, rf"(?:#t(?![^\s()])|#\d|(?:{_MARKED_NAME}){{2,}}|{_MARKED_NAME}[-)])"),
    _block(r"/\*", r"\*/"),
    _block("<!--", "-->"),
    _block(r"\{#", r"#\}"),
    _block(r"\{-", r"-\}"),
    _block('"""', '"""'),
    _block("'''", "'''"),
    (_BLOCK, r"\(\*", r"[^()]*\*\)"),
    (_TEMPLATE, r"\{\{|\{%|<%|<\?php|\$\{", ""),
    (_TEMPLATE, rf"{_NEW_WORD}(?:\{{[\w.]*\}}|\$[a-z_]\w*|%\(\w+\)s|%s(?=\s*[-)]))", ""),
    (_GAP, rf"{_NEW_WORD}(?:\.\.+|…|<[a-z][\w -]*>)", r"(?![^\s()])(?!\s*\(\s*define)"),
    (_LINE, r"(?<![:(/])//+", _NO_DIVISOR + _REST_OF_LINE),
    (
        _LINE,
        rf"{_NO_HEAD}(?:#+|%+{_NO_DIVISOR}|\\\\|<--+|(?:[!']|[*=]{{3,}})(?= +[a-z]))",
        _REST_OF_LINE,
    ),
    # After a name that has no type yet, and before one word, `--` is a dash that was doubled.
    (None, r"(?<=\s)-", r"[ \t]+[\w-]+[ \t]+(?=--)"),
    (None, r"(?<=\w)[ \t]++--", r"[ \t]*[\w-]+[ \t]*[)?\n]"),
    (_LINE, rf"{_NO_HEAD}--+", _REST_OF_LINE),
    (_ENCLOSED, rf'{_NEW_WORD}["\u201c]', r'[^\s"]*+ [^"\u201c\u201d\n]*+["\u201d]'),
    (_ENCLOSED, rf"{_NEW_WORD}[\[{{]", r"[^\s\[\]{}]*+\s[^\[\]{}]*+[\]}]"),
)
_ANY_ROW = "(?is)" + "|".join(f"({mark}){rest}" for _, mark, rest in _ROWS)
_LONGEST_NAME = 100


class _ForeignSpan(NamedTuple):
    kind: ForeignKind
    mark: str
    start: int
    end: int


def without_foreign_text(source: Source, names: Container[str], report: Report) -> Source:
    """Report and remove foreign text that is not in `names`. Raise InputError for a fatal kind."""
    text, found = source.text, list(_find(source.text, names))
    opening = re.search(r"(?i)\(\s*define", text)
    inside = range(opening.start() if opening else len(text), text.rfind(")"))
    for kind, mark, at, _ in found:
        if kind is _TEMPLATE or (kind.is_fatal and at in inside):
            message = kind.message.format(mark)
            raise InputError([source.diagnostic("error", kind.code, at, message, kind.hint)])
    found = [each for each in found if not each.kind.is_fatal]
    bare = without_comments(_outside(text, found)) if found else ""
    is_unclosed = bare.count("(") > bare.count(")")
    return corrected(source, (_correction(text, each, is_unclosed) for each in found), report)


def _find(text: str, names: Container[str]) -> Iterator[_ForeignSpan]:
    any_row, position = re.compile(_ANY_ROW), 0
    while found := any_row.search(text, position):
        assert found.lastindex
        kind, mark = _ROWS[found.lastindex - 1][0], found[found.lastindex]
        position = found.end()
        if kind and _word_at(text, found.start() + (mark[0] == "(")) in names:
            position = found.start() + len(mark)
        elif kind:
            yield _ForeignSpan(kind, mark[:40], *found.span())


def _word_at(text: str, at: int) -> str:
    before = re.split(r"[\s()]", text[max(0, at - _LONGEST_NAME) : at])[-1]
    return (before + re.split(r"[\s();]", text[at : at + _LONGEST_NAME], maxsplit=1)[0]).lower()


def _outside(text: str, found: list[_ForeignSpan]) -> str:
    starts, ends = [0, *(each.end for each in found)], [*(each.start for each in found), None]
    return " ".join(text[start:end] for start, end in zip(starts, ends, strict=True))


def _correction(text: str, found: _ForeignSpan, is_unclosed: bool) -> Correction:
    """Remove a foreign comment. If the file would then lack a `)`, keep the one in the comment."""
    kind, mark, start, end = found
    hint, fix = kind.hint, []
    if kind is _LINE and is_unclosed and (closer := end_of_list(text, start, end)) < end:
        end, hint = closer, f"{hint}, and move the `)` after it to a new line"
    elif kind is _LINE:
        fix = [(start, start + len(mark), ";")]
    return Correction(kind.code, start, kind.message.format(mark), hint, [(start, end, "")], fix)
