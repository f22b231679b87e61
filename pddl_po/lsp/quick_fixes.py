"""Offer the fixes of a diagnostic that help, as edits of the documents."""

from collections.abc import Iterator

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.fixes import fixes_of
from pddl_po.core.limits import Budget
from pddl_po.lsp.document import DocumentEdit
from pddl_po.lsp.workspace import Model
from pddl_po.pddl.reading import Reader
from pddl_po.pddl.trials import Trials


def quick_fixes(model: Model, diagnostic: Diagnostic) -> Iterator[tuple[str, list[DocumentEdit]]]:
    """Yield the title and the edits of each fix that passes its trial."""
    if not (fixes := fixes_of(diagnostic.hint)):
        return
    documents = {document.source: document for document in model.documents}
    sources, read = list(documents), Reader(Budget()).diagnostics
    trials = Trials(sources, read(sources), read)
    for fix in fixes:
        if outcome := trials.outcome(diagnostic, fix):
            edits = [
                documents[source].edit(source.place(start), source.place(end), text)
                for source, start, end, text in outcome.edits
            ]
            yield fix.title, edits
