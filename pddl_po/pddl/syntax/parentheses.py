"""Guess where, in a piece of text that does not balance, a parenthesis went wrong.

The evidence is, in this order: a list with more or fewer parts than its head takes, then layout.
"""

import re
from itertools import pairwise

from pddl_po.core.diagnostics import Source
from pddl_po.core.limits import Budget
from pddl_po.model.constraints import OPERATORS
from pddl_po.pddl.syntax.lark_parser import MAX_TOKENS, TooLargeError, Word
from pddl_po.pddl.vocabulary import ASSIGNERS, COMPARATORS, CONNECTIVES, HEADS_WITH_LISTS, is_time

Finding = tuple[int, str, str]  # offset, message, hint

_LISTS_TAKEN = {"not": 1, ":goal": 1, "imply": 2, "when": 2, "forall": 2, "exists": 2}
_MOST_LISTS = {
    **_LISTS_TAKEN,
    **dict.fromkeys((*COMPARATORS, *ASSIGNERS, "-", "/"), 2),
    **{operator: conditions for operator, (_, conditions) in OPERATORS.items()},
    "preference": 1,
    ":metric": 1,
}
_ONLY_LISTS = (
    *CONNECTIVES,
    ":init",
    ":goal",
    ":constraints",
    ":predicates",
    ":parameters",
    ":precondition",
    ":condition",
    ":effect",
)
_WIDEST_LAYOUT = 500


def tokens(text: str, span: range, budget: Budget) -> list[Word]:
    """Split a stretch of a text whose comments have been blanked."""
    words = []
    for found in re.compile(r"[()]|[^\s()]+").finditer(text, span.start, span.stop):
        words.append(Word(found[0].lower(), found.start()))
        if not len(words) & 4095:
            budget.check()
            if len(words) > 2 * MAX_TOKENS:
                raise TooLargeError(found.start())
    return words


class Piece:
    """Finds the fault in some words. An open list is [index of its `(`, lists in it so far]."""

    def __init__(self, source: Source, words: list[Word]) -> None:
        self._source = source
        self._words = words

    def locate(self, surplus: int, enclosing: str) -> Finding:
        """Explain why there are `surplus` more `(` than there should be."""
        if surplus > 0:
            return self._unclosed(surplus)
        return self._unopened() or self._closed_early(-surplus, enclosing)

    def _head(self, opener: int) -> str:
        return self._words[opener + 1].text if opener + 1 < len(self._words) else ""

    def _line(self, index: int) -> int:
        return self._source.place(self._words[index].at)[0]

    def _column(self, index: int) -> int:
        at = self._words[index].at
        reach = min(self._source.place(at)[1] - 1, _WIDEST_LAYOUT)
        return len(self._source.text[at - reach : at].expandtabs(8))

    def _starts_line(self, index: int) -> bool:
        return self._line(index - 1) < self._line(index)

    def _unclosed(self, surplus: int) -> Finding:
        open_lists: list[list[int]] = []
        by_layout: tuple[int, int] | None = None
        for index, word in enumerate(self._words):
            if word.text in ("(", ")") and open_lists:
                opener, held = open_lists[-1]
                if word.text == "(" and self._is_full(opener, held, index):
                    return self._never_closed(opener, index - 1)
                if by_layout is None and self._is_outdented(opener, held, index):
                    by_layout = opener, index - 1
                open_lists[-1][1] += 1
            if word.text == "(":
                open_lists.append([index, 0])
            elif word.text == ")":
                del open_lists[-1:]
        if by_layout or open_lists:
            return self._never_closed(*(by_layout or (open_lists[-1][0], len(self._words) - 1)))
        missing = "a `)` is" if surplus == 1 else f"{surplus} `)` are"
        hint = "the enclosing `(:action` or `(define` is still open"
        return self._words[-1].at, f"{missing} missing after this", hint

    def _is_full(self, opener: int, held: int, index: int) -> bool:
        """Tell whether a list has no room for the one that starts at `index`."""
        head = self._head(opener)
        if head in _MOST_LISTS:
            return held >= _MOST_LISTS[head]
        if head in ("at", "over") and is_time(self._head(opener + 1)):
            return held >= 1
        takes_lists = head in HEADS_WITH_LISTS or head.startswith(":")
        return not takes_lists and self._words[index - 1].text != "-"

    def _is_outdented(self, opener: int, held: int, index: int) -> bool:
        """Tell whether a parenthesis starts a line too far left to belong to an open list."""
        if self._head(opener).startswith(":") or not self._starts_line(index):
            return False
        column, opener_column = self._column(index), self._column(opener)
        if self._words[index].text == ")":
            is_atom = not held and self._head(opener) not in HEADS_WITH_LISTS
            return (is_atom or self._starts_line(opener)) and column < opener_column
        if opener <= 1 or not held:
            return False
        return column == opener_column or (self._starts_line(opener) and column < opener_column)

    def _never_closed(self, opener: int, last: int) -> Finding:
        message = f"`({self._head(opener)[:40]}` on line {self._line(opener)} is never closed"
        return self._words[last].at, message, "a `)` is probably missing after this"

    def _unopened(self) -> Finding | None:
        """Find a bare word where only lists belong."""
        heads = [self._words[0].text]
        for previous, word in pairwise(self._words):
            if previous.text == "(":
                heads.append(word.text)
            if word.text == ")":
                del heads[-1:]
            elif "(" not in (previous.text, word.text) and heads and heads[-1] in _ONLY_LISTS:
                return word.at, f"a `(` is missing before `{word.text[:40]}`", ""
        return None

    def _closed_early(self, extra: int, enclosing: str) -> Finding:
        message = "there is one `)` too many" if extra == 1 else f"there are {extra} `)` too many"
        open_lists: list[list[int]] = []
        for index, word in enumerate(self._words[:-1]):
            if word.text == "(":
                if open_lists:
                    open_lists[-1][1] += 1
                open_lists.append([index, 0])
            elif word.text == ")" and open_lists:
                opener, held = open_lists.pop()
                lacks_a_part = held < _LISTS_TAKEN.get(self._head(opener), 0)
                if lacks_a_part or self._goes_on(opener, index + 1, open_lists):
                    hint = f"this one closes the `(` of line {self._line(opener)} too early"
                    return word.at, message, hint
        return self._words[-1].at, message, f"the {enclosing} is closed too early, or twice"

    def _goes_on(self, opener: int, following: int, open_lists: list[list[int]]) -> bool:
        """Tell whether what follows a closed list seems to belong inside it."""
        if self._words[following].text == ")":
            return False
        if not open_lists or self._is_full(open_lists[-1][0], open_lists[-1][1], following):
            return True
        is_indented = (
            self._starts_line(following) and self._column(following) > self._column(opener) + 1
        )
        return is_indented and self._head(opener) in CONNECTIVES
