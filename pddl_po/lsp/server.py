"""The messages of the protocol, each handed to the module that knows the answer."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol
from pygls.uris import to_fs_path

from pddl_po.core.errors import UsageError
from pddl_po.lsp.completion import offers, word_start
from pddl_po.lsp.document import Document
from pddl_po.lsp.hover import hover_text
from pddl_po.lsp.navigation import Cursor, Found
from pddl_po.lsp.outline import outline
from pddl_po.lsp.publishing import Publisher, for_editor
from pddl_po.lsp.quick_fixes import Edit, quick_fixes
from pddl_po.lsp.symbols import symbols_of
from pddl_po.lsp.workspace import Model, Workspace

_OFFER_KINDS = {
    None: types.CompletionItemKind.Keyword,
    "type": types.CompletionItemKind.Class,
    "object": types.CompletionItemKind.Constant,
    "variable": types.CompletionItemKind.Variable,
}
_MOST_OFFERS = 500


class _Protocol(LanguageServerProtocol):
    def structure_message(self, data: dict[str, Any]) -> Any:
        """Left to itself, pygls would not answer a request whose parameters are malformed."""
        try:
            return super().structure_message(data)
        except JsonRpcException as error:
            if "id" in data and "method" in data:
                self._send_response(data["id"], error=error.to_response_error())
            raise


class Server(LanguageServer):
    """Editors send whole texts: pygls would split lines at more characters than they do."""

    def __init__(self) -> None:
        super().__init__("pddl-po", "", types.TextDocumentSyncKind.Full, protocol_cls=_Protocol)
        self.opened: dict[str, Document] = {}
        self.publisher = Publisher(self)
        self.was_shut_down = False

    @property
    def encoding(self) -> str:
        return types.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value

    @property
    def files(self) -> Workspace:
        return Workspace(self.opened.copy(), self.encoding)

    def put(self, uri: str, text: str, version: int) -> None:
        self.opened[_name(uri)] = Document(_name(uri), uri, text, self.encoding, version)
        self.publisher.check(self.files)

    def document(self, identifier: types.TextDocumentIdentifier) -> Document:
        """One that is neither open nor stored is empty."""
        name, uri = _name(identifier.uri), identifier.uri
        return self.files.document(name) or Document(name, uri, "", self.encoding, None)

    def cursor(self, identifier: types.TextDocumentIdentifier, position: types.Position) -> Cursor:
        document = self.document(identifier)
        return Cursor(self.files, document, document.place(position))

    def models(self, document: Document) -> list[Model]:
        return self.files.models_to_check(document) or [Model((document,))]


server = Server()


def serve(version: str) -> int:
    server.version = version
    try:
        # It closes its stream in the end, which must leave ours open.
        server.start_io(stdout=open(sys.stdout.fileno(), "wb", closefd=False))
    finally:
        server.publisher.stop()
    return 0 if server.was_shut_down else 1


def _name(uri: str) -> str:
    return (uri.startswith("file:") and to_fs_path(uri)) or uri


def _location(found: Found) -> types.Location:
    document, mention = found
    return types.Location(document.uri, document.range(mention.start, mention.end))


def _workspace_edit(edits: Iterable[Edit]) -> types.WorkspaceEdit:
    changes: dict[str, list[types.TextEdit]] = {}
    for document, start, end, text in edits:
        changes.setdefault(document.uri, []).append(
            types.TextEdit(document.range(start, end), text)
        )
    return types.WorkspaceEdit(dict(changes))


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None


@server.feature(types.SHUTDOWN)
def shut_down(_: None) -> None:
    server.was_shut_down = True
    server.publisher.stop()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def did_open(params: types.DidOpenTextDocumentParams) -> None:
    server.put(params.text_document.uri, params.text_document.text, params.text_document.version)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def did_change(params: types.DidChangeTextDocumentParams) -> None:
    for change in params.content_changes[-1:]:
        server.put(params.text_document.uri, change.text, params.text_document.version)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def did_close(params: types.DidCloseTextDocumentParams) -> None:
    server.opened.pop(_name(params.text_document.uri), None)
    server.publisher.check(server.files)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def did_save(_: types.DidSaveTextDocumentParams) -> None:
    server.publisher.check(server.files)


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    found = server.cursor(params.text_document, params.position).declaration()
    return found and _location(found)


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
def references(params: types.ReferenceParams) -> list[types.Location]:
    found = server.cursor(params.text_document, params.position).references()
    wants_all = params.context.include_declaration
    return [_location(each) for each in found if wants_all or not each[1].is_declaration]


@server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def prepare_rename(params: types.PrepareRenameParams) -> types.Range:
    with _refusing():
        mention = server.cursor(params.text_document, params.position).renamable()
    return server.document(params.text_document).range(mention.start, mention.end)


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit:
    cursor = server.cursor(params.text_document, params.position)
    with _refusing():
        name = cursor.checked_name(params.new_name)
    return _workspace_edit(Edit(d, m.start, m.end, name) for d, m in cursor.references())


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    abilities = server.client_capabilities.text_document
    formats = (abilities and abilities.hover and abilities.hover.content_format) or ()
    is_markdown = types.MarkupKind.Markdown in formats
    text = hover_text(server.cursor(params.text_document, params.position), is_markdown)
    kind = types.MarkupKind.Markdown if is_markdown else types.MarkupKind.PlainText
    return None if text is None else types.Hover(types.MarkupContent(kind, text))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(list("(?:")))
def completion(params: types.CompletionParams) -> types.CompletionList:
    document = server.document(params.text_document)
    offset = document.offset_of(params.position)
    start = word_start(document, offset)
    found = offers(server.models(document)[0], document, offset)
    if is_cut := len(found) > _MOST_OFFERS:
        found = [
            offer for offer in found if offer.text.startswith(document.text[start:offset].lower())
        ]
    typed = types.Range(document.position(start), document.position(offset))
    items = [
        types.CompletionItem(
            text,
            kind=_OFFER_KINDS.get(kind, types.CompletionItemKind.Function),
            detail=detail or None,
            sort_text=f"{number:03}",
            text_edit=types.TextEdit(typed, text),
        )
        for number, (text, kind, detail) in enumerate(found[:_MOST_OFFERS])
    ]
    return types.CompletionList(is_cut, items)


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def document_symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document = server.document(params.text_document)
    return list(outline(document, symbols_of(server.models(document)[0])))


@server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION, types.CodeActionOptions([types.CodeActionKind.QuickFix])
)
def code_actions(params: types.CodeActionParams) -> list[types.CodeAction]:
    """It offers the fixes of all diagnostics on the lines that are asked for."""
    document, actions = server.document(params.text_document), {}
    lines = range(params.range.start.line, params.range.end.line + 1)
    for model in server.models(document):
        for found in symbols_of(model).diagnostics:
            if (
                found.file == document.name
                and (shown := for_editor(found, document)).range.start.line in lines
            ):
                for title, edits in quick_fixes(model, found):
                    kind, edit = types.CodeActionKind.QuickFix, _workspace_edit(edits)
                    actions[title, found] = types.CodeAction(title, kind, [shown], edit=edit)
    return list(actions.values())
