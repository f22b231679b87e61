"""An editor for the tests: pygls's client, which drives a real server process."""

import asyncio
import re
import sys
from contextlib import contextmanager
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path

from tests.processes import DEADLINE_SECONDS

# On a busy machine, the deeper checks would meet their time limit and report nothing.
PATIENT_PROGRAM = f"""from pddl_po.__main__ import start
from pddl_po.lsp import checking
checking._DEEP_SECONDS += {DEADLINE_SECONDS}
start()"""


def lines_of(text):
    return re.findall(r"[^\r\n]*(?:\r\n?|\n|\Z)", text)


def position_of(text, offset):
    *earlier, last = re.split(r"\r\n?|\n", text[:offset])
    return types.Position(len(earlier), len(last.encode("utf-16-le", "surrogatepass")) // 2)


def offset_of(text, position):
    lines = lines_of(text)
    units = lines[position.line].encode("utf-16-le")[: 2 * position.character]
    return sum(map(len, lines[: position.line])) + len(units.decode("utf-16-le"))


def covered(text, span):
    return text[offset_of(text, span.start) : offset_of(text, span.end)]


class Editor:
    """Paths stand for documents. `texts` has the open ones."""

    def __init__(self):
        self.loop, self.client = asyncio.new_event_loop(), LanguageClient("tests", "1")
        self.texts, self.published, self.version = {}, {}, 0
        self.news = asyncio.Event()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def note(params):
            self.published[to_fs_path(params.uri)] = params
            self.news.set()

    def run(self, make):
        async def awaited():
            return await asyncio.wait_for(make(), DEADLINE_SECONDS)

        return self.loop.run_until_complete(awaited())

    def start(self):
        hover = types.HoverClientCapabilities(content_format=[types.MarkupKind.Markdown])
        literals = types.ClientCodeActionLiteralOptions(types.ClientCodeActionKindOptions([]))
        abilities = types.ClientCapabilities(
            text_document=types.TextDocumentClientCapabilities(
                hover=hover,
                code_action=types.CodeActionClientCapabilities(
                    code_action_literal_support=literals
                ),
                document_symbol=types.DocumentSymbolClientCapabilities(
                    hierarchical_document_symbol_support=True
                ),
            )
        )
        self.run(lambda: self.client.start_io(sys.executable, "-c", PATIENT_PROGRAM, "lsp"))
        self.run(lambda: self.client.initialize_async(types.InitializeParams(abilities)))
        self.client.initialized(types.InitializedParams())

    def notify(self, method, params):
        async def send():
            self.client.protocol.notify(f"textDocument/{method}", params)

        self.run(send)

    def send_bytes(self, body):
        self.client.protocol.writer.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))

    def put(self, path, text=None):
        """Open a document or change it."""
        text = path.read_bytes().decode() if text is None else text
        uri, self.version = path.as_uri(), self.version + 1
        if path in self.texts:
            own = types.VersionedTextDocumentIdentifier(self.version, uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.notify("didChange", types.DidChangeTextDocumentParams(own, [change]))
        else:
            item = types.TextDocumentItem(uri, "pddl", self.version, text)
            self.notify("didOpen", types.DidOpenTextDocumentParams(item))
        self.texts[path] = text
        self.wait_for(path, lambda news: news.version == self.version)
        return self.diagnostics(path)

    def close_all(self):
        for path in list(self.texts):
            own = types.TextDocumentIdentifier(path.as_uri())
            self.notify("didClose", types.DidCloseTextDocumentParams(own))
            del self.texts[path]

    def wait_for(self, path, is_awaited):
        while not (str(path) in self.published and is_awaited(self.published[str(path)])):
            self.news.clear()
            try:
                self.run(self.news.wait)
            except TimeoutError:
                shown = self.published.get(str(path))
                raise AssertionError(f"waited for {is_awaited}, but was shown {shown}") from None

    def awaited(self, path, code):
        self.wait_for(path, lambda news: any(found.code == code for found in news.diagnostics))
        return next(found for found in self.diagnostics(path) if found.code == code)

    def diagnostics(self, path):
        return list(self.published[str(path)].diagnostics)

    def text(self, path):
        return self.texts[path] if path in self.texts else path.read_bytes().decode()

    def ask(self, method, path, at=None, **more):
        """`at` is an offset, or a text at whose `|` the cursor stands."""
        method, params = f"textDocument/{method}", more
        if isinstance(at, str):
            at = self.text(path).index(at.replace("|", "")) + at.index("|")
        if at is not None:
            params["position"] = position_of(self.text(path), at)
        make, send = types.METHOD_TO_TYPES[method][2], self.client.protocol.send_request_async
        params["text_document"] = types.TextDocumentIdentifier(path.as_uri())
        return self.run(lambda: send(method, make(**params)))

    def fixes(self, path, span):
        return list(self.ask("codeAction", path, range=span, context=types.CodeActionContext([])))

    def edited(self, edit):
        """Return the new text of each file, by its path."""
        texts = {}
        for uri, edits in edit.changes.items():
            old = text = self.text(path := Path(to_fs_path(uri)))
            for each in sorted(edits, key=lambda e: offset_of(old, e.range.start), reverse=True):
                start, end = offset_of(old, each.range.start), offset_of(old, each.range.end)
                text = text[:start] + each.new_text + text[end:]
            texts[path] = text
        return texts


@contextmanager
def running_editor():
    editor = Editor()
    editor.start()
    try:
        yield editor
        editor.run(lambda: editor.client.shutdown_async(None))
        editor.client.exit(None)
        assert editor.run(editor.client._server.wait) == 0
    finally:
        if editor.client._server.returncode is None:
            editor.client._server.kill()
        editor.run(editor.client.stop)
        editor.loop.close()
