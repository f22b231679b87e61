"""After a syntax error, parse a file piece by piece, to find every independent fault.

Keywords cut the text into pieces. Each kind of keyword belongs at a known depth of parentheses,
so a piece must change the depth by a known amount, and one that does not holds the fault.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pddl_po.core.diagnostics import Report, Source, did_you_mean, rewriting
from pddl_po.core.limits import Budget
from pddl_po.pddl.foreign_words import KEYWORDS, OPERATIONS
from pddl_po.pddl.syntax.builder import Builder, Definition, Section
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.lark_parser import END, Parser, UnexpectedTokenError, Word
from pddl_po.pddl.syntax.parentheses import Piece, tokens
from pddl_po.pddl.vocabulary import ACTION_FIELDS, CONNECTIVES, FIELDS, NUMERIC_HEADS, SECTIONS

_FILE, _SECTION, _FIELD = 0, 1, 2
_NESTED_KEYWORDS = (":serial", ":parallel", ":private", *FIELDS)
_DESCRIPTIONS = {
    "NAME": "a name",
    "VARIABLE": "a variable",
    "KEYWORD": "a keyword",
    "ATOM": "`(`",
    END: "nothing more",
}


class Anchor(NamedTuple):
    """A keyword, at which a piece starts."""

    depth: int
    keyword: str
    at: int
    misspelling: str = ""  # what stands there, if the keyword lacks its colon


def describe_unexpected(text: str, error: UnexpectedTokenError) -> tuple[int, str, str]:
    """Return the offset, message and hint for a token that the grammar has no place for."""
    word, at = error.token
    expected = error.expected
    if "NAME" in expected:
        expected = {
            option for option in expected if not option.islower() and option not in NUMERIC_HEADS
        }
    elif "KEYWORD" in expected:
        expected = {option for option in expected if not option.startswith(":")}
    options = sorted({_DESCRIPTIONS.get(option, f"`{option}`") for option in expected or [END]})
    found = f"`{word[:40]}`" if word.strip() else "the end"
    message = f"expected {' or '.join(options)}, but found {found}"
    earlier = re.search(r"\(\s*([^\s()]+)\s*\(\s*$", text[max(0, at - 80) : at])
    before = re.search(r"([^\s()]+)\s*\(\s*$", text[max(0, at - 80) : at].lower())
    if before and " " in OPERATIONS.get(before[1], "") and "NAME" in expected:
        return at - len(before[0]), f"PDDL has no `{before[1]}`", OPERATIONS[before[1]]
    if "VARIABLE" in expected and word[:1].isdigit():
        hint = "a declaration has only variables: values belong in `:init`, as in `(= (f) 5)`"
    elif "VARIABLE" in expected and word[:1].isalnum():
        hint = f"a variable is written `?{word}`, and a type follows ` - `"
    elif word.startswith("?") and earlier and earlier[1].lower() not in CONNECTIVES:
        hint = did_you_mean(earlier[1].lower(), ("forall", "exists"))
    elif word.startswith("?") and "NAME" in expected:
        hint = "only variables start with `?`"
    elif word.lower() in FIELDS:
        hint = f"`{word}` belongs directly in an action, with no `(` before it"
    elif " " in KEYWORDS.get(word.lower(), ""):
        hint = KEYWORDS[word.lower()].format(operand="...")
    else:
        keywords = [option for option in error.expected if option.islower()]
        hint = did_you_mean(word.lower(), keywords)
    return at, message, hint


class Recovery:
    """Reports the faults of a file that Lark has refused, and builds what can still be read."""

    def __init__(self, source: Source, builder: Builder, report: Report, budget: Budget) -> None:
        self._source = source
        self._text = without_comments(source.text)
        self._parser = Parser("pddl", builder, budget)
        self._is_balanced = self._text.count("(") == self._text.count(")")
        self._report = report
        self._budget = budget
        self._has_unknown_keyword = False
        self._closed_early = 0  # how many `)` too many the last faulty piece had

    def definitions(self, first_error: UnexpectedTokenError) -> tuple[Definition, ...]:
        errors_before = self._report.error_count
        anchors = [*self._anchors(), Anchor(_FILE, "", len(self._text))]
        self._report_missing_colons([anchor for anchor in anchors if anchor.misspelling])
        found: list[tuple[Definition | None, list[Section]]] = []
        fields: list[Any] = []
        if anchors[0].keyword != "define" or first_error.token.at < anchors[0].at:
            self._complain(first_error)
        for anchor, following in pairwise(anchors):
            if self._report.error_count > Report.MAX_ERRORS:
                return ()
            if anchor.depth == _FILE:
                found.append((self._header(anchor, following), []))
            elif not found:
                continue
            elif anchor.depth == _FIELD or anchor.keyword in ACTION_FIELDS:
                if anchor.depth == _SECTION:
                    action, fields = anchor, [self._action_name(anchor, following)]
                else:
                    fields.append(self._piece(anchor, following, "field"))
                if following.depth != _FIELD:
                    found[-1][1].append(Section(action.keyword, tuple(fields), action.at))
            else:
                found[-1][1].append(self._piece(anchor, following, "section"))
        if self._report.error_count == errors_before and not self._has_unknown_keyword:
            self._complain(first_error)
        return tuple(
            header._replace(sections=tuple(sections)) for header, sections in found if header
        )

    def _anchors(self) -> Iterator[Anchor]:
        in_action, depth, scanned = False, 0, 0  # the depth is counted from the section's start
        section = ""
        pattern = r"(?i)\(\s*(define)(?=\s*\()|(\(\s*)?(?<![^\s()])(:[^\s();?]+)"
        keywords = [
            (found.start(), (found[1] or found[3]).lower(), bool(found[2]), "")
            for found in re.finditer(pattern, self._text)
        ]
        for at, keyword, opens_list, misspelling in sorted([*keywords, *self._bare_keywords()]):
            depth += self._text.count("(", scanned, at) - self._text.count(")", scanned, at)
            scanned = at
            is_unknown = keyword not in SECTIONS and keyword not in _NESTED_KEYWORDS
            if keyword == "define":
                in_action, depth = False, -1
                yield Anchor(_FILE, keyword, at)
            elif is_unknown and depth > 0 and self._is_balanced:
                # No `)` is missing, so it opens no section. Below a field, it is a stray word.
                before = self._text[max(0, at - 80) : at].rstrip().lower()
                is_formula = opens_list and before.endswith(FIELDS)
                if in_action and depth == 1 and not is_formula:
                    yield Anchor(_FIELD, keyword, at)
            elif (section, keyword, opens_list) == (":requirements", ":constraints", False):
                continue  # the flag of that name
            elif keyword in SECTIONS or (opens_list and is_unknown):
                section, in_action, depth = keyword, keyword in ACTION_FIELDS, 0
                yield Anchor(_SECTION, keyword, at, misspelling)
            elif in_action and not opens_list:
                yield Anchor(_FIELD, keyword, at, misspelling)

    def _bare_keywords(self) -> Iterator[tuple[int, str, bool, str]]:
        """Find the keywords that lack their colon, or have it in the wrong place.

        Such a word could be a name, so it counts only at the depth where the keyword belongs.
        """
        text = self._text
        if not self._is_balanced:
            return
        sections, fields = ("|".join(word[1:] for word in group) for group in (SECTIONS, FIELDS))
        pattern = (
            rf"(?i)define\s*\(\s*domain|\(\s*(?::\s+)?(?P<section>{sections}):?(?![^\s()])"
            rf"|(?<![^\s)])(?::\s+)?(?P<field>{fields})s?:?(?=\s*\()"
        )
        depth, scanned = 0, 0
        for found in re.finditer(pattern, text):
            at = found.start()
            depth += text.count("(", scanned, at) - text.count(")", scanned, at)
            scanned = at
            if word := {_SECTION: found["section"], _FIELD: found["field"]}.get(depth):
                yield at, f":{word.lower()}", depth == _SECTION, found[0]

    def _report_missing_colons(self, anchors: list[Anchor]) -> None:
        if anchors:
            others = [anchor.keyword for anchor in anchors[1:]]
            hint = f"so do {' '.join(dict.fromkeys(others))}, further on" if others else ""
            message = f"this keyword needs a colon just before it: `{anchors[0].keyword}`"
            edits = (
                (at, at + len(written), "(" * (depth == _SECTION) + keyword)
                for depth, keyword, at, written in anchors
            )
            hint = rewriting(hint, "Put a colon before the keyword", self._source, edits)
            self._report.error(self._source, "missing-colon", anchors[0].at, message, hint)

    def _content(self, anchor: Anchor, following: Anchor, left_open: int) -> range | None:
        """Return a piece without the `)`s that close what encloses it; None if unbalanced."""
        span = range(anchor.at, following.at)
        if anchor.depth == _SECTION and self._text[anchor.at] != "(":
            message = f"a `(` is missing before `{anchor.keyword}`"
            self._report.error(self._source, "unbalanced-parenthesis", anchor.at, message)
            return None
        piece = self._text[span.start : span.stop]
        if surplus := anchor.depth + piece.count("(") - piece.count(")") - following.depth:
            if 0 < surplus == self._closed_early and not following.keyword:
                return None  # the same `)` belongs here, at the end
            self._closed_early = -surplus * self._is_balanced
            enclosing = "action" if anchor.depth == _FIELD else "definition"
            words = tokens(self._text, span, self._budget)
            fault = Piece(self._source, words).locate(surplus, enclosing)
            self._report.error(self._source, "unbalanced-parenthesis", *fault)
            return None
        for _ in range(anchor.depth + left_open - following.depth):
            end = piece.rfind(")") + 1
            if stray := piece[end:].split(maxsplit=1):
                at = anchor.at + piece.index(stray[0], end)
                message = f"`{stray[0][:40]}` is out of place"
                self._report.error(self._source, "syntax", at, message, "comments start with `;`")
                return None
            piece = piece[: end - 1]
        return range(anchor.at, anchor.at + len(piece))

    def _parse(self, start: str, span: range | None, lead: Sequence[Word] = ()) -> Any:
        if span is not None:
            try:
                return self._parser.parse(self._text, start, span, lead)
            except UnexpectedTokenError as error:
                self._complain(error)
        return None

    def _piece(self, anchor: Anchor, following: Anchor, start: str) -> Section:
        span = self._content(anchor, following, 0)
        if span is not None and anchor.keyword not in (*SECTIONS, *FIELDS):
            # The checks blame the keyword, and what follows it may have any form.
            self._has_unknown_keyword = True
            return Section(anchor.keyword, (), self._text.index(":", anchor.at))
        lead = []
        if span is not None and anchor.misspelling:
            # Go on as if the keyword had been written right.
            lead = [Word("(", anchor.at)] * (anchor.depth == _SECTION)
            lead.append(Word(anchor.keyword, anchor.at))
            span = range(anchor.at + len(anchor.misspelling), span.stop)
        section: Section | None = self._parse(start, span, lead)
        return section or Section(anchor.keyword, (), anchor.at, broken=True)

    def _header(self, anchor: Anchor, following: Anchor) -> Definition | None:
        span = self._content(anchor, following, 1)
        inside = span and range(self._text.index("(", anchor.at + 1), span.stop)
        header: Definition | None = self._parse("header", inside)
        if header is None:
            kind = re.search(r"(?i)\b(domain|problem)\b", self._text[anchor.at : following.at])
            return Definition(kind[1].lower(), Word("", anchor.at), ()) if kind else None
        return header

    def _action_name(self, anchor: Anchor, following: Anchor) -> Word:
        span = self._content(anchor, following, 1)
        words = tokens(self._text, span, self._budget)[2:] if span else []
        if anchor.misspelling and words and words[0].text == anchor.keyword[1:]:
            del words[0]
        if len(words) == 1 and words[0].text[0] not in "?-":
            return words[0]
        if len(words) > 1:
            word = words[2] if words[1].text == "(" else words[1]
            *first, last = (f"`{field}`" for field in ACTION_FIELDS[anchor.keyword])
            message = f"expected {', '.join(first)} or {last} after the action's name"
            hint = did_you_mean(word.text, FIELDS, "a name holds no spaces")
            self._report.error(self._source, "syntax", words[1].at, message, hint)
        elif span:
            self._report.error(self._source, "syntax", anchor.at, "this action has no name")
        return Word("", anchor.at)

    def _complain(self, error: UnexpectedTokenError) -> None:
        self._report.error(self._source, "syntax", *describe_unexpected(self._text, error))
