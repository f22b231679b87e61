"""A file's definitions, with their sections and what those declare."""

from collections.abc import Iterable, Iterator
from itertools import islice

from lsprotocol.types import DocumentSymbol, Location, SymbolInformation, SymbolKind

from pddl_po.core.fixes import Place
from pddl_po.lsp.document import Document
from pddl_po.lsp.hover import declaration_text
from pddl_po.lsp.symbols import Occurrence, Symbols

_MOST_CHILDREN = 500
_KINDS = {
    "type": SymbolKind.Class,
    "predicate": SymbolKind.Boolean,
    "function": SymbolKind.Number,
    "object": SymbolKind.Constant,
    "preference": SymbolKind.Property,
}


def outline(document: Document, symbols: Symbols) -> Iterator[DocumentSymbol]:
    """Yield a document's definitions as a tree. Each part's range reaches up to the next part."""
    own = [pair for pair in symbols.usage.definitions if pair[1].name == document.name]
    own.sort(key=lambda pair: pair[0].name.at)
    declared = [
        m for m in symbols.mentions.values() if m.is_declaration and m.file == document.name
    ]
    starts = [(source.place(definition.name.at)[0], 1) for definition, source in own]
    ends = [*starts[1:], document.source.place(len(document.source.text))]
    for (definition, source), start, end in zip(own, starts, ends, strict=False):
        places = [*(source.place(section.at) for section in definition.sections), end]
        children = [
            _section(section.keyword, first, max(first, last), declared, document, symbols)
            for section, first, last in zip(definition.sections, places, places[1:], strict=False)
        ]
        name = f"{definition.kind} {definition.name.text}".strip()
        whole, head = document.range(start, max(places)), document.range(start, start)
        yield DocumentSymbol(name, SymbolKind.Module, whole, head, children=children)


def flattened(
    tree: Iterable[DocumentSymbol], uri: str, container: str | None = None
) -> Iterator[SymbolInformation]:
    """The same outline, for an editor that takes no tree."""
    for part in tree:
        place = Location(uri, part.range)
        yield SymbolInformation(place, part.name, part.kind, container_name=container)
        yield from flattened(part.children or (), uri, part.name)


def _section(
    keyword: str,
    start: Place,
    end: Place,
    declared: list[Occurrence],
    document: Document,
    symbols: Symbols,
) -> DocumentSymbol:
    def leaf(mention: Occurrence, kind: SymbolKind) -> DocumentSymbol:
        word = document.range(mention.start, mention.end)
        detail = declaration_text(mention.symbol, symbols)
        return DocumentSymbol(mention.symbol.name, kind, word, word, detail)

    inside = sorted((m for m in declared if start <= m.start < end), key=lambda m: m.start)
    if inside and inside[0].symbol.kind == "action":
        action = leaf(inside[0], SymbolKind.Function)
        action.range = document.range(start, end)
        return action
    leaves = (leaf(m, _KINDS[m.symbol.kind]) for m in inside if m.symbol.kind in _KINDS)
    whole, head = document.range(start, end), document.range(start, start)
    children = list(islice(leaves, _MOST_CHILDREN))
    return DocumentSymbol(keyword, SymbolKind.Namespace, whole, head, children=children)
