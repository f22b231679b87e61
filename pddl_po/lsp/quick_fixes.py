"""Turn a diagnostic's fixes into edits of the documents, and try each before it is offered."""

from collections import Counter
from collections.abc import Iterator

from pddl_po.core.diagnostics import Diagnostic, Source
from pddl_po.core.fixes import Addition, Fix, Place, Respelling, Rewriting, fixes_of
from pddl_po.core.limits import Budget
from pddl_po.core.tuples import NamedTuple
from pddl_po.lsp.document import Document
from pddl_po.lsp.symbols import symbols_of, tokens
from pddl_po.lsp.workspace import Model
from pddl_po.pddl.reading import read_texts
from pddl_po.pddl.vocabulary import DOMAIN_SECTIONS, PROBLEM_SECTIONS


class Edit(NamedTuple):
    document: Document
    start: Place
    end: Place
    text: str


class QuickFix(NamedTuple):
    title: str
    edits: list[Edit]


def quick_fixes(model: Model, diagnostic: Diagnostic) -> Iterator[QuickFix]:
    """Yield those after which the diagnostic is gone, and there is no new error."""
    fixes = [_with_edits(model, diagnostic, fix) for fix in fixes_of(diagnostic.hint)]
    before = _kinds(symbols_of(model).diagnostics)
    own = diagnostic.severity, diagnostic.code, diagnostic.message
    for fix in (fix for fix in fixes if fix.edits):
        texts = {document.name: _edited(document, fix.edits) for document in model.documents}
        after = _kinds(read_texts(texts, Budget()).diagnostics)
        if after[own] < before[own] and all(found[0] != "error" for found in after - before):
            yield fix


def _kinds(diagnostics: tuple[Diagnostic, ...]) -> Counter[tuple[str, str, str]]:
    return Counter((found.severity, found.code, found.message) for found in diagnostics)


def _edited(document: Document, edits: list[Edit]) -> str:
    parts: list[str] = []
    kept_from = 0
    for _, start, end, text in sorted((e for e in edits if e.document is document), key=_start):
        parts += document.text[kept_from : document.offset(start)], text
        kept_from = document.offset(end)
    return "".join([*parts, document.text[kept_from:]])


def _start(edit: Edit) -> Place:
    return edit.start


def _with_edits(model: Model, diagnostic: Diagnostic, fix: Fix) -> QuickFix:
    documents = {document.name: document for document in model.documents}
    match fix:
        case _ if diagnostic.file not in documents:
            return QuickFix("", [])
        case Rewriting(title, stretches):
            return QuickFix(title, [Edit(documents[diagnostic.file], *each) for each in stretches])
        case Respelling(word, meant):
            places = _misspellings(model, documents[diagnostic.file], diagnostic, word)
            edits = [
                Edit(documents[file], (line, column), (line, column + len(word)), meant)
                for file, (line, column) in places
            ]
            return QuickFix(f"Change `{word}` to `{meant}`", edits)
        case Addition(section, text):
            return QuickFix(f"Add `{text}` to `{section}`", _adding(model, documents, fix))


def _misspellings(
    model: Model, document: Document, diagnostic: Diagnostic, word: str
) -> list[tuple[str, Place]]:
    """An unknown name is reported once, however often it is used."""
    symbols, place = symbols_of(model), (diagnostic.line, diagnostic.column)
    mention = symbols.mentions.get((document.name, place))
    mentions = symbols.of(mention.symbol) if mention and mention.symbol.name == word else []
    if mentions and not any(each.is_declaration for each in mentions):
        return [(each.file, each.start) for each in mentions]
    culprit = diagnostic.excerpt[diagnostic.caret :]
    near = (at for _, (found, at) in zip("12", tokens(culprit), strict=False) if found == word)
    return [(document.name, (place[0], place[1] + at)) for at in near][:1]


def _adding(model: Model, documents: dict[str, Document], addition: Addition) -> list[Edit]:
    """A name goes first in its section, where it changes no other's type."""
    is_of_domain = addition.section in DOMAIN_SECTIONS
    order = DOMAIN_SECTIONS if is_of_domain else PROBLEM_SECTIONS
    for definition, source in symbols_of(model).definitions:
        if (definition.kind == "domain") != is_of_domain:
            continue
        document, text = documents[source.name], addition.text
        if own := definition.find(addition.section):
            is_last = addition.section in (":requirements", ":predicates")
            place = (
                _end_of_list(source, own[0].at) if is_last else _after_keyword(source, own[0].at)
            )
            return [Edit(document, place, place, f" {text}")]
        earlier = order[: order.index(addition.section)]
        before = [section.at for section in definition.sections if section.keyword in earlier]
        line, column = _end_of_list(source, max(before, default=definition.name.at))
        place = line, column + 1
        return [Edit(document, place, place, f"{document.line_end}  ({addition.section} {text})")]
    return []


def _after_keyword(source: Source, at: int) -> Place:
    word, at = next(token for token in tokens(source.text, at) if token[0] != "(")
    line, column = source.place(at)
    return line, column + len(word)


def _end_of_list(source: Source, at: int) -> Place:
    """Return the place of the `)` of the list that starts at an offset, or that holds it."""
    depth = 0 if source.text[at] == "(" else 1
    for word, place in tokens(source.text, at):
        depth += (word == "(") - (word == ")")
        if not depth:
            return source.place(place)
    return source.place(len(source.text))
