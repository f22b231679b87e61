"""Let Lark parse a text, with a builder in place of its trees, and within our limits."""

import os
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.machinery import SourceFileLoader
from itertools import islice
from types import ModuleType
from typing import Any, NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.resources import shipped_folder
from pddl_po.pddl.syntax.generation import START_SYMBOLS, grammar_text, parser_file

MAX_NESTING = 150
MAX_TOKENS = 2_500_000
END = "$END"

_ITEM = r";[^\n]*|\([^();]*\)|[()]|[^\s();]+"
_TOKENS_BETWEEN_CHECKS = 1024


class Word(NamedTuple):
    text: str
    at: int


class UnexpectedTokenError(Exception):
    """Lark's complaint, in our terms."""

    def __init__(self, token: Word, expected: set[str]) -> None:
        self.token = token
        self.expected = expected  # the text of literal terminals, the names of the others


class TooLargeError(Exception):
    """A text passes the limit on items or on nesting."""

    def __init__(self, at: int, message: str = "") -> None:
        self.at = at
        self.message = message or f"the file passes the limit of {MAX_TOKENS:,} items"


class Parser:
    """Parses by a grammar, calling a builder's method for each rule and each named terminal.

    A rule's method gets the children, without punctuation and keywords, and the offset where the
    rule starts; of a rule that is one keyword, it gets that. A terminal's method, `token_<name>`,
    gets the lower-case text and its offset.
    """

    def __init__(self, grammar: str, builder: object, budget: Budget) -> None:
        self._builder = builder
        self._budget = budget
        self._library, self._make_lark = _parser_factory(grammar)
        self._idle = _idle_parsers.setdefault(grammar, [])

    def parse(
        self, text: str, start: str = "start", span: range | None = None, lead: Sequence[Word] = ()
    ) -> Any:
        """Return the builder's value for a text or a span of it, as if `lead` stood before it.

        That is how recovery puts in the keyword or the parenthesis that a file lacks.
        """
        offset = span.start if span is not None else 0
        piece = text if span is None else text[span.start : span.stop]
        _refuse_too_many_items(piece, offset)
        try:
            return self._parse(piece, offset, start, lead)
        except TooLargeError:
            return self._parse(_unchained(piece, self._budget), offset, start, lead)

    def _parse(self, piece: str, offset: int, start: str, lead: Sequence[Word]) -> Any:
        self._lark, relay = self._borrow()
        relay.begin(self._builder, self._budget, offset)
        try:
            interactive = self._lark.parse_interactive(piece, start)
            for word, at in lead:
                terminal = self._terminal_names().get(word, "KEYWORD")
                interactive.feed_token(self._library.Token(terminal, word, at - offset))
            return interactive.resume_parse()
        except self._library.UnexpectedCharacters as error:
            at = error.pos_in_stream
            raise self._unexpected(Word(piece[at], offset + at), error.allowed) from None
        except self._library.UnexpectedToken as error:
            token = error.token
            at = offset + (len(piece) if token.type == END else token.start_pos)
            expected = error.interactive_parser.choices()
            raise self._unexpected(Word(str(token), at), expected) from None
        finally:
            relay.begin(None, None, 0)
            self._idle.append((self._lark, relay))

    def _borrow(self) -> "tuple[Any, _Relay]":
        try:
            return self._idle.pop()
        except IndexError:
            relay = _Relay(type(self._builder), self._library.Token)
            return self._make_lark(transformer=relay), relay

    def _terminal_names(self) -> dict[str, str]:
        terminals = self._lark.terminals
        return {t.pattern.value: t.name for t in terminals if t.pattern.type == "str"}

    def _unexpected(self, token: Word, symbols: Sequence[str]) -> UnexpectedTokenError:
        texts = {name: text for text, name in self._terminal_names().items()}
        return UnexpectedTokenError(token, {texts.get(s, s) for s in symbols if s.isupper()})


# Setting Lark up takes milliseconds, so its parsers are kept. One serves one thread at a time.
_idle_parsers: "dict[str, list[tuple[Any, _Relay]]]" = {}


@cache
def _parser_factory(name: str) -> tuple[Any, Callable[..., Any]]:
    """Return the generated module and its parser class, or Lark's own for an edited grammar."""
    folder = shipped_folder("grammars")
    grammar = grammar_text(folder, name)
    path = os.path.join(folder, parser_file(name, grammar))
    if os.path.exists(path):
        SourceFileLoader(name, path).exec_module(module := ModuleType(name))
        return module, module.Lark_StandAlone
    import lark

    options = {"start": START_SYMBOLS[name], "keep_all_tokens": True, "maybe_placeholders": False}
    return lark, partial(lark.Lark, grammar, parser="lalr", **options)


class _Relay:
    """The transformer that Lark is given. It calls the builder of the current parse."""

    def __init__(self, builder_class: type, token_class: type) -> None:
        self._token_class = token_class
        self.begin(None, None, 0)
        for name in dir(builder_class):
            method = getattr(builder_class, name)
            if name.startswith("token_"):
                setattr(self, name.removeprefix("token_").upper(), self._on_terminal(method))
            elif not name.startswith("_"):
                setattr(self, name, self._on_rule(method))

    def begin(self, builder: object, budget: Any, offset: int) -> None:
        self._builder, self._budget, self._offset = builder, budget, offset
        self._depth = self._tokens = 0

    def _on_terminal(self, build: Callable[..., Any]) -> Callable[[Any], Any]:
        def relay(token: Any) -> Any:
            self._tokens += 1
            if not self._tokens % _TOKENS_BETWEEN_CHECKS:
                self._budget.check()
            return build(self._builder, token.lower(), self._offset + token.start_pos)

        return relay

    def _on_rule(self, build: Callable[..., Any]) -> Callable[[list[Any]], Any]:
        token_class = self._token_class

        def relay(children: list[Any]) -> Any:
            is_led = children and type(children[0]) is token_class
            at = self._offset + (children[0].start_pos if is_led else 0)
            if is_led and len(children) == 1:
                return build(self._builder, [children[0].lower()], at)
            return build(self._builder, [c for c in children if type(c) is not token_class], at)

        return relay

    def LPAR(self, token: Any) -> Any:
        self._depth += 1
        if self._depth > MAX_NESTING:
            message = f"lists nest deeper than the limit of {MAX_NESTING}"
            raise TooLargeError(self._offset + token.start_pos, message)
        return token

    def RPAR(self, token: Any) -> Any:
        self._depth -= 1
        return token


def _unchained(text: str, budget: Budget) -> str:
    """Write `(+ a (+ b c))` as `(+ a b c)`, and `and` and `or` likewise, at the same offsets.

    Generators that fold a list make such chains, thousands deep.
    """
    pieces, kept_from = [], 0
    open_lists = [("", False)]  # each one's head if it may chain, and whether it is blanked
    pattern = r"(?i);[^\n]*|\((?:\s*(\+|and|or)(?![^\s()]))?|\)"
    for found in budget.watched(re.finditer(pattern, text)):
        is_blanked = False
        if found[0][0] == "(":
            head = (found[1] or "").lower()
            is_blanked = bool(head) and head == open_lists[-1][0]
            open_lists.append((head, is_blanked))
        elif found[0] == ")" and len(open_lists) > 1:
            _, is_blanked = open_lists.pop()
        if is_blanked:
            pieces += [text[kept_from : found.start()], " " * len(found[0])]
            kept_from = found.end()
    return "".join(pieces) + text[kept_from:]


def _refuse_too_many_items(text: str, offset: int) -> None:
    """Raise TooLargeError for a huge text. To count is many times quicker than to parse."""
    if len(text) > MAX_TOKENS:
        items = (found for found in re.finditer(_ITEM, text) if text[found.start()] != ";")
        if surplus := next(islice(items, MAX_TOKENS, None), None):
            raise TooLargeError(offset + surplus.start())
