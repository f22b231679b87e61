"""Turn a diagnostic's fix into edits of the files' texts."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pddl_po.core.diagnostics import Diagnostic, Source
from pddl_po.core.fixes import Addition, Fix, Respelling, Rewriting
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.slips.corrections import end_of_list
from pddl_po.pddl.vocabulary import ACTION_FIELDS, DOMAIN_SECTIONS, FIELDS, PROBLEM_SECTIONS

_WITH_FORMULAS = (*FIELDS[1:], ":init", ":goal", ":constraints", ":metric", ":derived")
_OPENS_A_SECTION = r"\(\s*(:[^\s()]+)"


class TextEdit(NamedTuple):
    source: Source
    start: int
    end: int
    text: str


def edits_of(fix: Fix, diagnostic: Diagnostic, sources: Sequence[Source]) -> list[TextEdit]:
    """Return the edits that make a fix, or none if it has no place in these files."""
    own = next((source for source in sources if source.name == diagnostic.file), None)
    if own is None:
        return []
    at = own.offset((diagnostic.line, diagnostic.column))
    match fix:
        case Rewriting(_, stretches):
            return [TextEdit(own, own.offset(a), own.offset(b), text) for a, b, text in stretches]
        case Respelling(word, meant):
            places = dict.fromkeys(_misspellings(fix, diagnostic.code, own, at, sources))
            return [TextEdit(source, start, start + len(word), meant) for source, start in places]
        case Addition(":parameters", text):
            return list(_new_parameter(own, at, text))
        case Addition():
            return next(filter(None, (_added(source, fix) for source in sources)), [])


def _misspellings(
    fix: Respelling, code: str, own: Source, at: int, sources: Sequence[Source]
) -> Iterator[tuple[Source, int]]:
    """Yield the place of each use of a misspelt name, as only the first one is reported."""
    word = re.compile(rf"(?i)(?:(?<![^\s(),])|(?<=\s-)|(?=\?)){re.escape(fix.word)}(?![^\s(),?])")
    text = without_comments(own.text)
    opener = re.compile(r"\(\s*").match(text, at)
    if culprit := word.match(text, opener.end() if opener else at):
        yield own, culprit.start()
    if "?" in (fix.word[0], fix.meant[0]):
        yield from ((own, found.start()) for found in word.finditer(text, *_section_at(text, at)))
    elif code in ("unknown-keyword", "misplaced") and fix.word[0] == ":":
        span = _section_at(text, at) if code == "misplaced" else (0, len(text))
        yield from ((own, found.start()) for found in word.finditer(text, *span))
    elif code.startswith("unknown-"):
        yield from ((source, use) for source in sources for use in _uses(word, code, source))


def _uses(word: re.Pattern[str], code: str, source: Source) -> Iterator[int]:
    """Yield the uses of a word as a type, a predicate or an object, whichever `code` is about."""
    text = without_comments(source.text)
    for keyword, following in pairwise(re.finditer(r"(?<![^\s()]):[^\s()?]+|\Z", text)):
        is_formula = keyword[0].lower() in _WITH_FORMULAS
        for found in word.finditer(text, keyword.end(), following.start()):
            before = text[max(0, found.start() - 200) : found.start()].rstrip().lower()
            if re.search(r"[^(\s]\s*-$|\(\s*either\s[^()]*$|\(\s*either$", before):
                codes = ["unknown-type"]
            elif re.search(r"\(\s*(is-violated|preference)$", before):
                codes = ["unknown-preference"] * before.endswith("is-violated")
            elif before.endswith("("):
                codes = ["unknown-predicate", "unknown-function", "unknown-keyword"] * is_formula
            else:
                codes = ["unknown-object", "unknown-function"] * is_formula
            if code in codes:
                yield found.start()


def _section_at(text: str, at: int) -> tuple[int, int]:
    starts = [0, *(found.start() for found in re.finditer(_OPENS_A_SECTION, text)), len(text) + 1]
    return next((start, end) for start, end in pairwise(starts) if at < end)


def _new_parameter(source: Source, at: int, declaration: str) -> Iterator[TextEdit]:
    """Append a parameter. Untyped ones before it get `- object`, or they would take its type."""
    text = without_comments(source.text)
    start, end = _section_at(text, at)
    if found := re.compile(r"(?i):parameters\s*\(").search(text, start, end):
        closer = end_of_list(text, found.end())
        words = text[found.end() : closer].split()
        is_untyped = bool(words) and words[-1][0] == "?" and " - " in declaration
        lead = f" - {ROOT}" * is_untyped + " " * bool(words)
        yield TextEdit(source, closer, closer, lead + declaration)
    elif found := re.compile(rf"{_OPENS_A_SECTION}\s+[^\s()]+").match(text, start):
        if found[1].lower() in ACTION_FIELDS:
            yield TextEdit(source, found.end(), found.end(), f" :parameters ({declaration})")


def _added(source: Source, addition: Addition) -> list[TextEdit]:
    """Add text to a section, made if need be. A name goes first, to change no other's type."""
    text, (section, new) = without_comments(source.text), addition
    is_of_domain = section in DOMAIN_SECTIONS
    order, kind = (DOMAIN_SECTIONS, "domain") if is_of_domain else (PROBLEM_SECTIONS, "problem")
    if not (header := re.search(rf"(?i)\(\s*define\s*\(\s*{kind}\s[^()]*\)", text)):
        return []
    end, last = end_of_list(text, header.end()), header.end()
    for found in re.compile(_OPENS_A_SECTION).finditer(text, header.end(), end):
        if found[1].lower() == section:
            is_last = section in (":requirements", ":predicates")
            at = end_of_list(text, found.end()) if is_last else found.end()
            return [TextEdit(source, at, at, f" {new}")]
        if found[1].lower() in order[: order.index(section)]:
            last = min(end_of_list(text, found.end()) + 1, end)
    return [TextEdit(source, last, last, f"\n  ({section} {new})")]
