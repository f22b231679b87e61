"""Definition, references and rename, across a domain, its problems and their plans."""

import re
from collections.abc import Iterator

from lsprotocol.types import LSPErrorCodes
from pygls.exceptions import JsonRpcException

from pddl_po.core.fixes import Place
from pddl_po.lsp.document import Document
from pddl_po.lsp.symbols import RESERVED, Occurrence, Symbol, Symbols, symbols_of
from pddl_po.lsp.workspace import Model, Workspace
from pddl_po.model.names import TOTAL_COST, TOTAL_TIME
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.vocabulary import PDDL3_HEADS, UNSUPPORTED_HEADS

_NAME = r"[A-Za-z][A-Za-z0-9_-]*"
_TAKEN = RESERVED.union(UNSUPPORTED_HEADS, PDDL3_HEADS, (TOTAL_COST, TOTAL_TIME))
_PLAN_WORD = r"""[^\s(),:\[\]"']+"""

Found = tuple[Document, Occurrence]


class RefusalError(JsonRpcException):
    CODE = LSPErrorCodes.RequestFailed


class Cursor:
    """A place in a document, with the `mention` that stands there, if any."""

    def __init__(self, workspace: Workspace, document: Document, place: Place) -> None:
        self._workspace, self.document, self.place = workspace, document, place
        self.model = workspace.models_with(document)[0]
        self.symbols = symbols_of(self.model)
        self.mention = self.symbols.at(document.name, place)
        if document.is_plan:
            own = _plan_mentions(document, self.symbols)
            self.mention = next((m for m in own if m.start <= place <= m.end), None)

    def declaration(self) -> Found | None:
        """Return where the symbol is declared. A type that is only a parent has its first use."""
        if self.mention is None:
            return None
        mentions = self.symbols.of(self.mention.symbol)
        implied = mentions[0] if self.mention.symbol.kind == "type" else None
        found = next((m for m in mentions if m.is_declaration), implied)
        return found and (_document(self.model, found), found)

    def references(self) -> list[Found]:
        if self.mention is None:
            return []
        symbol = self.mention.symbol
        found: dict[tuple[str, Place], Found] = {}
        for model, symbols in self._models(symbol):
            own = [(_document(model, mention), mention) for mention in symbols.of(symbol)]
            if symbol.kind == "variable":
                own = [each for each in own if each[1].file == self.mention.file]
            for plan in self._workspace.plans_of(model.documents[-1]):
                own += [(plan, m) for m in _plan_mentions(plan, symbols) if m.symbol == symbol]
            found.update(((mention.file, mention.start), (d, mention)) for d, mention in own)
        return list(found.values())

    def _models(self, symbol: Symbol) -> Iterator[tuple[Model, Symbols]]:
        """Yield the models that share a symbol. A variable, or a problem's own name, is in one."""
        yield self.model, self.symbols
        first = self.model.documents[0]
        is_shared = symbol.kind not in ("object", "preference") or any(
            mention.file == first.name for mention in self.symbols.of(symbol)
        )
        if is_shared and symbol.kind != "variable":
            yield from ((m, symbols_of(m)) for m in self._workspace.models_around(first))

    def checked_name(self, name: str) -> str:
        """Raise RefusalError unless the symbol can take this name."""
        symbol = self.renamable().symbol
        bare = name.strip().removeprefix("?") if symbol.kind == "variable" else name.strip()
        name = "?" * (symbol.kind == "variable") + bare
        if not re.fullmatch(_NAME, bare):
            raise RefusalError("a name is a letter, then letters, digits, `-` and `_`")
        if name.lower() in _TAKEN:
            raise RefusalError(f"`{name}` has a meaning of its own in PDDL")
        for _, symbols in self._models(symbol) if name.lower() != symbol.name else ():
            rivals = (m for m in symbols.mentions.values() if m.symbol.name == name.lower())
            if rival := next((m for m in rivals if self._would_clash(m, symbols)), None):
                raise RefusalError(f"the {rival.symbol.kind} `{name}` exists already")
        return name

    def renamable(self) -> Occurrence:
        if self.mention is None or self.mention.symbol.name in (TOTAL_COST, TOTAL_TIME):
            raise RefusalError("there is no name here that could be changed")
        return self.mention

    def _would_clash(self, rival: Occurrence, symbols: Symbols) -> bool:
        own = self.renamable()
        if own.symbol.kind == "variable":
            places = [sorted(m.start for m in symbols.of(each.symbol)) for each in (own, rival)]
            overlap = max(each[0] for each in places) <= min(each[-1] for each in places)
            return rival.file == own.file and overlap
        # A function without arguments looks like an object, and with them like a predicate.
        kinds = {own.symbol.kind, rival.symbol.kind}
        return len(kinds) == 1 or kinds in ({"function", "object"}, {"function", "predicate"})


def _document(model: Model, mention: Occurrence) -> Document:
    return next(document for document in model.documents if document.name == mention.file)


def _plan_mentions(plan: Document, symbols: Symbols) -> Iterator[Occurrence]:
    """Plans come in many layouts. In each, an action's name is followed by as many objects."""
    actions = symbols.domain.actions if symbols.domain else {}
    known, objects_to_come = {*symbols.declared("action"), *symbols.declared("object")}, 0
    for found in re.finditer(_PLAN_WORD, without_comments(plan.source.text)):
        word = found[0].lower()
        is_object = objects_to_come > 0 and Symbol("object", word) in known
        if (symbol := Symbol("object" if is_object else "action", word)) in known:
            yield Occurrence(symbol, plan.name, plan.source.place(found.start()))
            objects_to_come -= 1
            if not is_object:
                objects_to_come = len(actions[word].parameters) if word in actions else 0
