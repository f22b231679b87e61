"""What version 3.17 of the specification asks, checked on the JSON itself."""

import json
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from threading import Timer

import pytest

import pddl_po
from tests.processes import DEADLINE_SECONDS, PROGRAM, started

DOMAIN = """(define (domain d) (:constants hall) (:predicates (lit ?x))
#|😀|# (:action on :effect (litt hall)))"""
PROBLEM = "(define (problem p) (:domain d) (:init) (:goal (lit hall)))"
LITERALS = {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}}
LINE = {"start": {"line": 1, "character": 0}, "end": {"line": 1, "character": 0}}


class Wire:
    """`others` has the messages from the server that answered no request."""

    def __init__(self, process):
        self.process, self.ids, self.others = process, count(), []

    def send(self, body):
        body = body if isinstance(body, bytes) else json.dumps({"jsonrpc": "2.0", **body}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self, is_awaited):
        while True:
            headers = []
            while line := self.process.stdout.readline().strip():
                headers.append(line)
            message = json.loads(self.process.stdout.read(int(headers[0].split()[1])))
            if is_awaited(message):
                return message
            self.others.append(message)

    def ask(self, method, **params):
        self.send(
            {"id": (own := next(self.ids)), "method": method}
            | ({"params": params} if params else {})
        )
        return self.receive(lambda message: message.get("id") == own)

    def start(self, process=None, **capabilities):
        answer = self.ask("initialize", processId=process, rootUri=None, capabilities=capabilities)
        self.send({"method": "initialized", "params": {}})
        return answer["result"]

    def open(self, path):
        item = {"uri": path.as_uri(), "languageId": "pddl", "version": 7, "text": DOMAIN}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": item}})

    def about(self, path, method, word=None, **params):
        if word:
            params["position"] = {"line": 0, "character": DOMAIN.index(word)}
        return self.ask(f"textDocument/{method}", textDocument={"uri": path.as_uri()}, **params)

    def fixes(self, path, **context):
        context["diagnostics"] = []
        return self.about(path, "codeAction", range=LINE, context=context)["result"]

    def end(self):
        self.send({"method": "exit"})
        return self.process.wait(DEADLINE_SECONDS)


@contextmanager
def serving(*flags):
    with started(
        [*PROGRAM, "lsp", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        (deadline := Timer(DEADLINE_SECONDS, process.kill)).start()
        try:
            yield Wire(process)
        finally:
            deadline.cancel()


@pytest.fixture
def wire():
    with serving("--stdio") as wire:
        yield wire


@pytest.fixture
def domain(write):
    return write(DOMAIN, PROBLEM)[0]


def test_nothing_is_served_before_initialize_or_after_shutdown(wire, domain, tmp_path):
    wire.open(unsaved := tmp_path / "unsaved.pddl")
    for method in ("shutdown", "textDocument/hover", "unknown"):
        assert wire.ask(method)["error"]["code"] == -32002
    assert wire.start()["serverInfo"] == {"name": "pddl-po", "version": pddl_po.__version__}
    assert wire.about(unsaved, "documentSymbol")["result"] == []
    assert wire.ask("initialize", processId=None, capabilities={})["error"]["code"] == -32600
    wire.send({"method": "$/unknown"})
    assert wire.ask("$/unknown")["error"]["code"] == -32601
    assert wire.ask("textDocument/hover")["error"]["code"] == -32602
    wire.send(b"{]")
    assert wire.receive(lambda message: message["id"] is None)["error"]["code"] == -32700
    assert wire.ask("shutdown")["result"] is None
    wire.open(domain)
    assert wire.about(domain, "hover", "lit")["error"]["code"] == -32600
    assert wire.ask("shutdown")["error"]["code"] == -32600
    assert (wire.end(), wire.others, wire.process.stdout.read()) == (0, [], b"")


@pytest.mark.parametrize("is_initialized", [False, True])
def test_an_exit_without_shutdown_has_the_code_1(is_initialized, wire):
    if is_initialized:
        wire.start()
    assert wire.end() == 1


@pytest.mark.parametrize("by_flag", [False, True])
def test_the_server_ends_with_the_editor_s_process(by_flag, domain):
    waiting = [sys.executable, "-c", "input()"]
    with started(waiting, stdin=subprocess.PIPE) as editor:
        with serving(*[f"--clientProcessId={editor.pid}"] * by_flag) as wire:
            wire.start(None if by_flag else editor.pid)
            assert wire.about(domain, "hover", "lit")["result"]
            editor.kill()
            assert wire.process.wait(DEADLINE_SECONDS) == 1


def test_an_editor_that_states_nothing_gets_the_oldest_forms(wire, domain):
    offered = wire.start()["capabilities"]
    assert (offered["codeActionProvider"], offered["renameProvider"]) == (True, True)
    wire.open(domain)
    symbols = wire.about(domain, "documentSymbol")["result"]
    assert ("lit", ":predicates") in [(s["name"], s.get("containerName")) for s in symbols]
    assert all(s["location"]["uri"] == domain.as_uri() and s["kind"] <= 18 for s in symbols)
    assert wire.about(domain, "hover", "lit")["result"]["contents"]["kind"] == "plaintext"
    assert list(wire.about(domain, "rename", "lit", newName="on")["result"]) == ["changes"]
    assert wire.fixes(domain) == []
    position = {"line": 0, "character": PROBLEM.index("hall")}
    items = wire.about(domain.with_name("problem.pddl"), "completion", position=position)["result"]
    assert [(item["label"], item["kind"]) for item in items["items"]] == [("hall", 12)]


def test_an_editor_that_states_more_gets_versions_and_only_what_it_asks_for(wire, domain):
    offered = wire.start(
        general={"positionEncodings": ["utf-8", "utf-16"]},
        workspace={"workspaceEdit": {"documentChanges": True}},
        textDocument={
            "codeAction": LITERALS,
            "rename": {"prepareSupport": True},
            "hover": {"contentFormat": ["plaintext", "markdown"]},
        },
    )["capabilities"]
    assert (offered["positionEncoding"], offered["renameProvider"]) == (
        "utf-8",
        {"prepareProvider": True},
    )
    assert offered["codeActionProvider"] == {"codeActionKinds": ["quickfix"]}
    wire.open(domain)
    assert wire.about(domain, "hover", "lit")["result"]["contents"]["kind"] == "plaintext"
    edit = wire.about(domain, "rename", "lit", newName="on")["result"]
    assert (list(edit), [change["textDocument"] for change in edit["documentChanges"]]) == (
        ["documentChanges"],
        [
            {"uri": domain.as_uri(), "version": 7},
            {"uri": domain.with_name("problem.pddl").as_uri(), "version": None},
        ],
    )
    [change] = wire.fixes(domain)[0]["edit"]["documentChanges"]
    assert change["textDocument"]["version"] == 7
    column = DOMAIN.splitlines()[1].encode().index(b"litt")
    assert change["edits"][0]["range"]["start"] == {"line": 1, "character": column}
    for only, is_met in (
        (["source.fixAll", "quickfix"], True),
        ([""], True),
        (["refactor", "source"], False),
        (["quickfix.other"], False),
    ):
        assert bool(wire.fixes(domain, only=only)) == is_met


@pytest.mark.parametrize("form", ["changes", "documentChanges"])
def test_without_literals_a_fix_is_a_command_that_has_the_editor_apply_it(form, wire, domain):
    edits = {"documentChanges": form == "documentChanges"}
    offered = wire.start(workspace={"applyEdit": True, "workspaceEdit": edits})["capabilities"]
    wire.open(domain)
    fix = wire.fixes(domain)[0]
    assert fix.pop("title") == "Change `litt` to `lit`"
    assert fix["command"] in offered["executeCommandProvider"]["commands"]
    wire.send({"id": "fix", "method": "workspace/executeCommand", "params": fix})
    request = wire.receive(lambda message: message.get("method") == "workspace/applyEdit")
    assert '"newText": "lit"' in json.dumps(request["params"]["edit"][form])
    wire.send({"id": request["id"], "result": {"applied": True}})
    assert wire.receive(lambda message: message.get("id") == "fix")["result"] is None
