"""Respell the outline of a file: the text around its definitions, and how its sections open.

Recovery takes each keyword to be at its usual depth. Where one is not, though the parentheses
balance, it would blame a `)` that is missing, and then one that is surplus.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pddl_po.core.diagnostics import Report, Source
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.slips.corrections import Correction, corrected, end_of_list
from pddl_po.pddl.syntax.slips.lists import SlipKind
from pddl_po.pddl.vocabulary import FIELDS, SECTIONS

_NAME = r"([^\s():?]++)"
_ACTION = "(action|durative-action)"
_FIELD = rf"(?:{'|'.join(FIELDS)})(?![^\s()])"
_SECTION = rf"({'|'.join(word[1:] for word in SECTIONS if word != ':domain')})(?![^\s()])"
# `:constraints` is a flag too, but then no formula follows it.
_HAS_SECTION = rf"(?i)(?!:constraints(?!\s*\(\s*\w))(?:{'|'.join(SECTIONS)})(?![^\s(),])"
_LONGEST_FLAGS = 1000
_OPENING = "syntax", "a section opens with its keyword, and then any name"
_WRAPPED = "surplus-parentheses", "no list stands around a section"
_WRAPPED_FIELD = "surplus-parentheses", "the parts of an action have no parentheses of their own"


class _Rewording(NamedTuple):
    """A wrong way to open a section, and the right one. A space in `pattern` is any or none."""

    fault: tuple[str, str]  # a code and a message
    pattern: str
    meant: str
    drops_pair: bool = False  # the `)` of the pattern's first `(` goes too


_ROWS = (
    _Rewording(_OPENING, rf"\( :?define \( :?{_ACTION}\s+{_NAME} \)", r"(:\1 \2"),
    _Rewording(_OPENING, rf"\( :?def(?:ine)?[-_]? :?{_ACTION}\s+{_NAME}(?= {_FIELD})", r"(:\1 \2"),
    _Rewording(
        _OPENING, rf"\( (?:operator|defoperator|define)\s+{_NAME}(?= {_FIELD})", r"(:action \1"
    ),
    _Rewording(_OPENING, rf"\( :?{_ACTION} \( {_NAME} \)(?= {_FIELD})", r"(:\1 \2"),
    _Rewording(
        _OPENING, rf"\( :{_ACTION} \( {_NAME} (\?[^()]*)\)(?= :)", r"(:\1 \2 :parameters (\3)"
    ),
    _Rewording(_OPENING, rf"\( :{_ACTION} :name\s+{_NAME}", r"(:\1 \2"),
    _Rewording(_OPENING, rf"\( :domain \( {_NAME} \)", r"(:domain \1"),
    _Rewording(_OPENING, rf"\( define \( :?{_SECTION} \)(?! \))", r"(:\1"),
    _Rewording(_OPENING, rf"\( define(?:-|\s+):?{_SECTION}", r"(:\1"),
    _Rewording(_OPENING, rf"\( define \( :?{_SECTION}", r"(:\1", drops_pair=True),
    _Rewording(_WRAPPED, rf"\( (?::actions|:operators)? \( :{_SECTION}", r"(:\1", drops_pair=True),
    _Rewording(_WRAPPED_FIELD, r"\( :parameters (\?[^()]*|)\)", r":parameters (\1)"),
    _Rewording(_WRAPPED_FIELD, rf"\( ({_FIELD})", r"\1", drops_pair=True),
)
_DEFINITION = r"(?i)\(\s*define\s*\(\s*(?:domain|problem)\s"


def with_usual_outline(source: Source, report: Report) -> Source:
    text = without_comments(source.text)
    slips = list(_surrounding_text(text))
    if text.count("(") == text.count(")"):
        slips += [*_openings(source, text), *_listed_flags(source, text)]
    return corrected(source, slips, report)


def _surrounding_text(text: str) -> Iterator[Correction]:
    """Find prose or tags outside the definitions. Stray PDDL is left for the parser to report."""
    starts = [found.start() for found in re.finditer(_DEFINITION, text)]
    ends = (
        end_of_list(text, start + 1, stop) + 1 for start, stop in pairwise([*starts, len(text)])
    )
    for start, end in zip([0, *ends], [*starts, len(text)], strict=True) if starts else ():
        words = text[start:end].strip()
        is_balanced = words.count("(") == words.count(")")
        if words and words[0] != "(" and is_balanced and not re.search(r"\(\s*:", words):
            at = text.index(words, start)
            message = "this stands outside the `(define ...)`"
            hint = "delete it, or make it a comment with `;`"
            edits = [(at, at + len(words), "")]
            yield Correction("foreign-text", at, message, hint, edits, [])


def _openings(source: Source, text: str) -> Iterator[Correction]:
    first = text.find("(")
    closers: dict[int, int] = {}
    patterns = {"(?i:" + row.pattern.replace(" ", r"\s*+") + ")": row for row in _ROWS}
    for opener in re.finditer("|".join(patterns), text):
        if (at := opener.start()) == first:
            continue  # the file lacks its header, which no row mends
        found = next(filter(None, (re.compile(each).match(text, at) for each in patterns)))
        row = patterns[found.re.pattern]
        meant = found.expand(row.meant)
        edits, hint = [(*found.span(), meant)], f"write `{' '.join(meant.split())[:200]}`"
        if row.drops_pair:
            closers = closers or _closers(text)
            if (closer := closers.get(at)) is None:
                return
            edits.append((closer, closer + 1, ""))
            hint += f", and drop a `)` on line {source.place(closer)[0]}"
        code, message = row.fault
        yield Correction(code, at, message, hint, edits, _unless_commented(source, edits))


def _closers(text: str) -> dict[int, int]:
    """Return the offset of each `)`, by that of its `(`."""
    closers, unclosed = {}, []
    for found in re.finditer("[()]", text):
        if found[0] == "(":
            unclosed.append(found.start())
        elif unclosed:
            closers[unclosed.pop()] = found.start()
    return closers


def _listed_flags(source: Source, text: str) -> Iterator[Correction]:
    for found in re.finditer(r"(?i)\(\s*:requirements([^()]*)\(", text):
        stop = min(found.start(1) + _LONGEST_FLAGS, len(text))
        end = end_of_list(text, found.start(1), stop)
        flags = re.findall(r":[^\s(),]+|(?<![^\s(,])(?!and\b)[^\s(),]+", text[found.start(1) : end])
        if end < stop and not re.compile(_HAS_SECTION).search(text, found.start(1), end):
            meant = f"({' '.join([':requirements', *flags])})"
            edits, hint = [(found.start(), end + 1, meant)], f"write `{meant[:200]}`"
            code, message = SlipKind.SURPLUS.value
            fix = _unless_commented(source, edits)
            yield Correction(code, found.end(1), message, hint, edits, fix)


def _unless_commented(
    source: Source, edits: list[tuple[int, int, str]]
) -> list[tuple[int, int, str]]:
    """Return no fix where it would delete a comment."""
    return [] if any(";" in source.text[start:end] for start, end, _ in edits) else edits
