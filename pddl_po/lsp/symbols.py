"""Where each name is declared and used, as the checker has resolved it.

In a part that has a syntax error, the checker sees nothing. There a word is told by its neighbours.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.core.fixes import Place
from pddl_po.core.limits import Budget
from pddl_po.lsp.workspace import Model
from pddl_po.model.domain import Signature
from pddl_po.model.formulas import Atom, Typed
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import DURATION
from pddl_po.pddl.checks.usage import Variables
from pddl_po.pddl.reading import read_texts
from pddl_po.pddl.syntax.builder import TERM, Definition
from pddl_po.pddl.vocabulary import (
    ACTION_FIELDS,
    CONNECTIVES,
    NUMBER,
    NUMERIC_HEADS,
    PDDL3_HEADS,
    SECTIONS,
    is_time,
)

Kind = Literal[
    "domain", "type", "predicate", "function", "action", "object", "variable", "preference"
]

RESERVED = frozenset((*CONNECTIVES, *NUMERIC_HEADS, "either", "define", ROOT, "number", DURATION))
_TOKEN = re.compile(f";[^\n]*|([()]|{TERM})")
_DECLARING: dict[str, Kind] = {
    ":types": "type",
    ":constants": "object",
    ":objects": "object",
    ":predicates": "predicate",
    ":functions": "function",
}


class Symbol(NamedTuple):
    kind: Kind
    name: str
    owner: Place | None = None  # where a variable is declared


class Occurrence(NamedTuple):
    symbol: Symbol
    file: str
    start: Place
    is_declaration: bool = False

    @property
    def end(self) -> Place:
        return self.start[0], self.start[1] + len(self.symbol.name)


def tokens(text: str, at: int = 0) -> Iterator[tuple[str, int]]:
    return ((found[1].lower(), found.start()) for found in _TOKEN.finditer(text, at) if found[1])


class Symbols:
    """The declarations and uses of each name in a model, as far as it can be read."""

    def __init__(self, model: Model) -> None:
        texts = {each.name: each.text for each in model.documents}
        reading = read_texts(texts, Budget(), lists_atoms=True)
        self.diagnostics, self.usage = reading.diagnostics, reading.usage
        self.domain = reading.usage.domain
        self.mentions: dict[tuple[str, Place], Occurrence] = {}
        self.typed: dict[Symbol, Typed] = {}
        for definition, source in self.usage.definitions:
            self._note_definition(definition, source)
        for declared, source in self.usage.typed_lists:
            self._declare(source, declared, "object")
        for atom, variables, is_function, source in self.usage.all_atoms:
            self._note_atom(atom, variables, is_function, source)
        for table in (self.usage.preferences, self.usage.weighed):
            for name, places in table.items():
                for source, at in places:
                    self._note(
                        source, at, Symbol("preference", name), table is not self.usage.weighed
                    )
        if reading.errors:
            for document in model.documents:
                self._guess(document.source)

    def at(self, file: str, place: Place) -> Occurrence | None:
        """Return the occurrence under a cursor, which may also stand just behind it."""
        near = (m for m in self.mentions.values() if m.file == file and m.start <= place <= m.end)
        return max(near, key=lambda mention: mention.start, default=None)

    def of(self, symbol: Symbol) -> list[Occurrence]:
        return [mention for mention in self.mentions.values() if mention.symbol == symbol]

    def declared(self, kind: Kind) -> list[Symbol]:
        own = (m for m in self.mentions.values() if m.is_declaration and m.symbol.kind == kind)
        return list(dict.fromkeys(mention.symbol for mention in own))

    def _note_definition(self, definition: Definition, source: Source) -> None:
        is_domain = definition.kind == "domain"
        for text, at in [definition.name] if is_domain else definition.items(":domain"):
            self._note(source, at, Symbol("domain", text), is_domain)
        for keyword, items, _, is_broken in definition.sections:
            if keyword in ACTION_FIELDS:
                self._note(source, items[0].at, Symbol("action", items[0].text), True)
            elif keyword == ":derived" and not is_broken:
                self._note(source, items[0].at, Symbol("predicate", items[0].name))
            elif keyword == ":types":
                self._declare(source, items, "type")
            for item in items if keyword in (":predicates", ":functions") else ():
                if isinstance(item, Signature):
                    self._note(source, item.at, Symbol(_DECLARING[keyword], item.name), True)

    def _declare(self, source: Source, declared: Iterable[Typed], kind: Kind) -> None:
        for item in declared:
            symbol = _variable(source, item.name, item.at) if item.name[0] == "?" else None
            self.typed[symbol := symbol or Symbol(kind, item.name)] = item
            self._note(source, item.at, symbol, True)
            if item.type_at != item.at:
                self._note_each(source, item.type_at, [Symbol("type", t) for t in item.types])

    def _note_atom(
        self, atom: Atom, variables: Variables, is_function: bool, source: Source
    ) -> None:
        # All uses of a variable that is not declared belong to the action's first one.
        first = min((variable.at for variable in variables.values()), default=atom.at)
        symbols = [Symbol("function" if is_function else "predicate", atom.predicate)]
        for term in atom.terms:
            at = variables[term].at if term in variables else first
            symbols.append(
                _variable(source, term, at) if term[0] == "?" else Symbol("object", term)
            )
        self._note_each(source, atom.at, symbols)

    def _note_each(self, source: Source, at: int, symbols: Sequence[Symbol]) -> None:
        """Note symbols whose words follow an offset in order, perhaps after a `(` and an `=`."""
        words = islice(tokens(source.text, at), len(symbols) + 2)
        for symbol in symbols:
            self._note(source, next((p for word, p in words if word == symbol.name), at), symbol)

    def _note(self, source: Source, at: int, symbol: Symbol, is_declaration: bool = False) -> None:
        name = symbol.name
        is_built_in = name in ("", "=") or symbol == Symbol("type", ROOT)
        if not is_built_in and source.text[at : at + len(name)].lower() == name:
            mention = Occurrence(symbol, source.name, source.place(at), is_declaration)
            self.mentions.setdefault((mention.file, mention.start), mention)

    def _guess(self, source: Source) -> None:
        functions = {symbol.name for symbol in self.declared("function")}
        predicates = {symbol.name for symbol in self.declared("predicate")}
        built_in = set(PDDL3_HEADS) - functions - predicates
        words = [("", 0), ("", 0), *tokens(source.text), ("", 0)]
        section = field = ""
        owners: dict[str, Symbol] = {}
        for index, (word, at) in enumerate(words[2:-1], 2):
            earlier, before, after = (words[index + shift][0] for shift in (-2, -1, 1))
            if word[0] == ":":
                field = word
                if word in SECTIONS and (before == "(" or section != ":requirements"):
                    section, field, owners = word, "", {}
                continue
            if known := self.mentions.get((source.name, source.place(at))):
                owners[word] = known.symbol
                continue
            if word in "()" or word in RESERVED or re.fullmatch(NUMBER, word) or not section:
                continue
            kind = _DECLARING.get(section)
            if word[0] == "?":
                symbol = owners.setdefault(word, _variable(source, word, at))
                self._note(source, at, symbol, bool(kind) or field == ":parameters")
            elif before == "-" and earlier != "(":
                self._note(source, at, Symbol("type", word))
            elif kind:
                self._note(source, at, Symbol(kind, word), True)
            elif before in ACTION_FIELDS:
                self._note(source, at, Symbol("action", word), True)
            elif section in (":domain", ":requirements") or before == ":metric":
                continue
            elif before == "(" and word in built_in:
                continue
            elif earlier == "(" and before in built_in & {"preference", "is-violated"}:
                self._note(source, at, Symbol("preference", word), before == "preference")
            elif word in functions:
                self._note(source, at, Symbol("function", word))
            elif before == "(" and not (word in ("at", "over") and is_time(after)):
                self._note(source, at, Symbol("predicate", word))
            elif before != "(" and not (before in ("at", "over") and is_time(word)):
                self._note(source, at, Symbol("object", word))


def _variable(source: Source, name: str, declared_at: int) -> Symbol:
    return Symbol("variable", name, source.place(declared_at))


symbols_of = lru_cache(8)(Symbols)
