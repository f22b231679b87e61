"""Offer the fixes of a diagnostic that help, as edits of the documents."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.fixes import Place, fixes_of
from pddl_po.core.limits import Budget
from pddl_po.lsp.document import Document
from pddl_po.lsp.workspace import Model
from pddl_po.pddl.reading import Reader
from pddl_po.pddl.trials import Trials


class DocumentEdit(NamedTuple):
    document: Document
    start: Place
    end: Place
    text: str


class QuickFix(NamedTuple):
    title: str
    edits: list[DocumentEdit]


def quick_fixes(model: Model, diagnostic: Diagnostic) -> Iterator[QuickFix]:
    if not (fixes := fixes_of(diagnostic.hint)):
        return
    documents = {document.source: document for document in model.documents}
    sources, read = list(documents), Reader(Budget()).diagnostics
    trials = Trials(sources, read(sources), read)
    for fix in fixes:
        if outcome := trials.outcome(diagnostic, fix):
            edits = []
            for source, start, end, text in outcome.edits:
                document = documents[source]
                places = source.place(start), source.place(end)
                edits.append(DocumentEdit(document, *places, text.replace("\n", document.line_end)))
            yield QuickFix(fix.title, edits)
