"""What is shown of a name: its declaration, its comment, and its uses or its step's purpose."""

import re
from collections.abc import Iterator
from itertools import takewhile

from pddl_po.core.fixes import Place
from pddl_po.lsp.document import Document
from pddl_po.lsp.navigation import Cursor
from pddl_po.lsp.symbols import Symbol, Symbols
from pddl_po.model.constraints import conditions_in, parts_in
from pddl_po.model.domain import Action, Signature, signature_text
from pddl_po.model.formulas import signed_atoms, type_text
from pddl_po.model.mentions import changed_by, mentioned_in

_MOST_ACTIONS = 20
_WAYS = {
    "predicate": ("Added", "Deleted", "Needed", "Preferred"),
    "function": ("Changed", "Read"),
}
_CHANGES = {"true": "Added", "false": "Deleted", "fluent": "Changed"}


def hover_text(cursor: Cursor, is_markdown: bool) -> str | None:
    if (declared := cursor.declaration()) is None:
        return None
    document, (symbol, _, place, _) = declared
    code = f"{symbol.kind} {declaration_text(symbol, cursor.symbols)}"
    comment = _comment(document, place) if symbol.kind != "variable" else ""
    paragraphs = list(filter(None, (comment, *_uses(symbol, cursor.symbols))))
    if cursor.document.is_plan:
        from pddl_po.lsp.purposes import purpose_at

        paragraphs += purpose_at(cursor.model, cursor.document, cursor.place)
    if not is_markdown:
        return "\n\n".join([code, *paragraphs])
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return "\n\n".join([f"{fence}pddl\n{code}\n{fence}", *map(_as_text, paragraphs)])


def _as_text(text: str) -> str:
    """Escape what Markdown could take for markup, at the start of a line or anywhere."""
    return re.sub(r"[\\`*_\[\]<>&~|$@]|^[#+=-]|(?<=\d)[.)]|:(?=\S)|(?<=www)\.", r"\\\g<0>", text)


def declaration_text(symbol: Symbol, symbols: Symbols) -> str:
    domain, (kind, name, _) = symbols.domain, symbol
    if typed := symbols.typed.get(symbol):
        return f"{name} - {type_text(typed.types)}"
    if domain and kind == "action" and name in domain.actions:
        return signature_text(Signature(name, domain.actions[name].parameters, 0))
    if domain and kind in ("predicate", "function"):
        signature = (domain.predicates if kind == "predicate" else domain.functions).get(name)
        return signature_text(signature) if signature else name
    return name


def _comment(document: Document, place: Place) -> str:
    """Return the comment at the end of a declaration's line, or else the one just above it."""
    lines = document.source.text.split("\n", place[0])[: place[0]]
    if own := lines[-1].partition(";")[2].strip("; \t"):
        return own
    above = takewhile(lambda line: line.lstrip().startswith(";"), reversed(lines[:-1]))
    return " ".join(line.strip("; \t") for line in reversed(list(above))).strip()


def _uses(symbol: Symbol, symbols: Symbols) -> Iterator[str]:
    if symbols.domain is None or symbol.kind not in _WAYS:
        return
    uses = {name: _ways_of_use(action) for name, action in symbols.domain.actions.items()}
    for way in _WAYS[symbol.kind]:
        if names := [name for name, own in uses.items() if (way, symbol.name) in own]:
            more = f", and {len(names) - _MOST_ACTIONS} more" * (len(names) > _MOST_ACTIONS)
            yield f"{way} by: {', '.join(names[:_MOST_ACTIONS])}{more}"


def _ways_of_use(action: Action) -> set[tuple[str, str]]:
    uses = [(_CHANGES[kind], atom) for kind, atom in changed_by(*action.effects)]
    uses += [("Read", fluent) for fluent in action.fluents_read()]
    uses += [("Needed", atom) for part in action.conditions() for atom, _ in signed_atoms(part)]
    for condition in conditions_in(parts_in(action.preferences)):
        mentions = mentioned_in(condition)
        uses += [("Read" if kind == "fluent" else "Preferred", atom) for kind, atom, _ in mentions]
    return {(way, atom.predicate) for way, atom in uses}
