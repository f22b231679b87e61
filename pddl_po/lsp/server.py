"""The messages of the protocol, each handed to the module that knows the answer."""

import sys
from collections.abc import Iterable
from json import JSONDecodeError
from typing import Any

from lsprotocol import types
from pygls.capabilities import get_capability  # type: ignore[attr-defined]
from pygls.exceptions import JsonRpcException, JsonRpcParseError
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from pddl_po.lsp.completion import offers, word_start
from pddl_po.lsp.document import Document, DocumentEdit
from pddl_po.lsp.hover import hover_text
from pddl_po.lsp.lifecycle import StrictProtocol
from pddl_po.lsp.navigation import Cursor, Found
from pddl_po.lsp.outline import flattened, outline
from pddl_po.lsp.publishing import Publisher, for_editor
from pddl_po.lsp.quick_fixes import quick_fixes
from pddl_po.lsp.symbols import symbols_of
from pddl_po.lsp.workspace import Workspace

# The capabilities of the editor that bear on our answers. pygls sees to those of renaming.
_HOVER_FORMATS = "text_document.hover.content_format"  # the preferred one is first
_NESTS_SYMBOLS = "text_document.document_symbol.hierarchical_document_symbol_support"
_COMPLETION_KINDS = "text_document.completion.completion_item_kind.value_set"
_CODE_ACTIONS = "text_document.code_action.code_action_literal_support"  # or else only commands
_APPLIES_EDITS = "workspace.apply_edit"
_CHECKS_VERSIONS = "workspace.workspace_edit.document_changes"

_OFFER_KINDS = {
    None: types.CompletionItemKind.Keyword,
    "type": types.CompletionItemKind.Class,
    "object": types.CompletionItemKind.Constant,
    "preference": types.CompletionItemKind.Property,
    "variable": types.CompletionItemKind.Variable,
}
_MOST_OFFERS = 500
_QUICK_FIX = types.CodeActionKind.QuickFix
_APPLY_FIX = "pddl-po.applyFix"


class Server(LanguageServer):
    """The open documents. It asks for whole texts, as pygls splits lines otherwise than editors."""

    protocol: StrictProtocol

    def __init__(self) -> None:
        super().__init__(
            "pddl-po", "", types.TextDocumentSyncKind.Full, protocol_cls=StrictProtocol
        )
        self.opened: dict[str, Document] = {}
        self.publisher = Publisher(self)

    def capability(self, path: str) -> Any:
        """Return what the editor has stated of a capability, or else an empty tuple."""
        return get_capability(self.client_capabilities, path) or ()

    def report_server_error(self, error: Exception, source: Any) -> None:
        if isinstance(error, JSONDecodeError | UnicodeDecodeError) and source is JsonRpcException:
            self.protocol.refuse(None, JsonRpcParseError.of(error))
        else:
            super().report_server_error(error, source)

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
        name, uri = _name(identifier.uri), identifier.uri
        return self.files.document(name) or Document(name, uri, "", self.encoding, None)

    def cursor(self, identifier: types.TextDocumentIdentifier, position: types.Position) -> Cursor:
        document = self.document(identifier)
        return Cursor(self.files, document, document.place(position))


server = Server()


def serve(version: str, editor: int | None = None) -> int:
    """Serve on the standard streams until told to exit, or until the process `editor` ends."""
    server.version = server.protocol.server_info.version = version
    server.protocol.exit_with(editor)
    try:
        # It closes its stream in the end, which must leave ours open.
        server.start_io(stdout=open(sys.stdout.fileno(), "wb", closefd=False))
    finally:
        server.publisher.stop()
    return server.protocol.exit_code


def _name(uri: str) -> str:
    return (uri.startswith("file:") and to_fs_path(uri)) or uri


def _location(found: Found) -> types.Location:
    document, mention = found
    return types.Location(document.uri, document.range(mention.start, mention.end))


def _workspace_edit(edits: Iterable[DocumentEdit]) -> types.WorkspaceEdit:
    changes: dict[tuple[str, int | None], list[types.TextEdit]] = {}
    for document, edit in edits:
        changes.setdefault((document.uri, document.version), []).append(edit)
    if not server.capability(_CHECKS_VERSIONS):
        return types.WorkspaceEdit({uri: own for (uri, _), own in changes.items()})
    versioned = [
        types.TextDocumentEdit(types.OptionalVersionedTextDocumentIdentifier(uri, version), own)
        for (uri, version), own in changes.items()
    ]
    return types.WorkspaceEdit(document_changes=versioned)


@server.feature(types.INITIALIZE)
def initialize(params: types.InitializeParams) -> None:
    server.protocol.exit_with(params.process_id)
    if server.capability(_CODE_ACTIONS):
        options = types.CodeActionOptions([_QUICK_FIX])
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION, options)(code_actions)
    else:
        server.feature(types.TEXT_DOCUMENT_CODE_ACTION)(code_actions)
        server.command(_APPLY_FIX)(apply_fix)


@server.feature(types.SHUTDOWN)
def shut_down(_: None) -> None:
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
    mention = server.cursor(params.text_document, params.position).renamable()
    return server.document(params.text_document).range(mention.start, mention.end)


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit:
    cursor = server.cursor(params.text_document, params.position)
    name = cursor.checked_name(params.new_name)
    return _workspace_edit(d.edit(m.start, m.end, name) for d, m in cursor.references())


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    is_markdown = types.MarkupKind.Markdown in server.capability(_HOVER_FORMATS)[:1]
    text = hover_text(server.cursor(params.text_document, params.position), is_markdown)
    kind = types.MarkupKind.Markdown if is_markdown else types.MarkupKind.PlainText
    return None if text is None else types.Hover(types.MarkupContent(kind, text))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(list("(?:")))
def completion(params: types.CompletionParams) -> types.CompletionList:
    document = server.document(params.text_document)
    offset = document.offset_of(params.position)
    start = word_start(document, offset)
    found = offers(server.files.models_with(document)[0], document, offset)
    if is_cut := len(found) > _MOST_OFFERS:
        prefix = document.text[start:offset].lower()
        found = [offer for offer in found if offer.text.startswith(prefix)]
    typed = types.Range(document.position(start), document.position(offset))
    kinds = _OFFER_KINDS.copy()
    if types.CompletionItemKind.Constant not in server.capability(_COMPLETION_KINDS):
        kinds["object"] = types.CompletionItemKind.Value
    items = [
        types.CompletionItem(
            text,
            kind=kinds.get(kind, types.CompletionItemKind.Function),
            detail=detail or None,
            sort_text=f"{number:03}",
            text_edit=types.TextEdit(typed, text),
        )
        for number, (text, kind, detail) in enumerate(found[:_MOST_OFFERS])
    ]
    return types.CompletionList(is_cut, items)


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def document_symbols(
    params: types.DocumentSymbolParams,
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    document = server.document(params.text_document)
    tree = list(outline(document, symbols_of(server.files.models_with(document)[0])))
    return tree if server.capability(_NESTS_SYMBOLS) else list(flattened(tree, document.uri))


def code_actions(params: types.CodeActionParams) -> list[types.CodeAction | types.Command]:
    # Kinds form a tree, whose root is the empty one.
    if {_QUICK_FIX, types.CodeActionKind.Empty}.isdisjoint(params.context.only or [_QUICK_FIX]):
        return []
    actions = _fixes(server.document(params.text_document), params.range)
    if server.capability(_CODE_ACTIONS):
        return [*actions]
    commands = (types.Command(each.title, _APPLY_FIX, arguments=[each.edit]) for each in actions)
    return [*commands] if server.capability(_APPLIES_EDITS) else []


async def apply_fix(edit: types.WorkspaceEdit) -> None:
    await server.workspace_apply_edit_async(types.ApplyWorkspaceEditParams(edit))


def _fixes(document: Document, span: types.Range) -> Iterable[types.CodeAction]:
    """Return the quick fixes of all diagnostics on the lines of a span."""
    lines, actions = range(span.start.line, span.end.line + 1), {}
    for model in server.files.models_with(document):
        for found in symbols_of(model).diagnostics:
            shown = for_editor(found, document)
            if found.file == document.name and shown.range.start.line in lines:
                for title, edits in quick_fixes(model, found):
                    edit = _workspace_edit(edits)
                    actions[title, found] = types.CodeAction(title, _QUICK_FIX, [shown], edit=edit)
    return actions.values()
