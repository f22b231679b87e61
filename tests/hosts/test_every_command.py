"""Each command prints and writes the same on a simulated Windows and macOS as on Linux."""

import csv
import json
import re
import shutil

import pytest

from pddl_po.cli.parsers import COMMANDS
from tests.hosts import HOSTS, run_on
from tests.processes import PROGRAM
from tests.samples import DOMAIN, PLAN, PROBLEM, example, towers

LIMITS = "--time-limit 100 --memory-limit 2000"
USES = {
    "solve": [
        f"towers.pddl --jobs 2 {LIMITS}",
        "towers.pddl --anytime --node-limit 20000 --plan-file best --format json",
        "timed.pddl",
        "task.pddl --format html",
    ],
    "repair": [f"task.pddl broken.plan --jobs 2 {LIMITS}"],
    "run": [
        "task.pddl plan",
        f"task.pddl plan --journal journal {LIMITS}; task.pddl plan --journal journal",
        "timed.pddl --simulate",
    ],
    "validate": [f"task.pddl plan {LIMITS}"],
    "explain": [f"task.pddl --why 2 {LIMITS}"],
    "lsp": [""],
    "compile": [f"task.pddl {LIMITS}"],
    "deorder": [f"task.pddl plan --minimum --plan-file deordered {LIMITS}"],
    "compare": [f"task.pddl --depth 2 --format dot {LIMITS}"],
    "experiment": ["plan-cost --quick --jobs 2 --out out"],
    "bench": ["suite.tsv --time-limit 100 --out out"],
    "examples": ["; tea"],
    "completion": ["bash"],
    "help": ["solve"],
}
TIMINGS = rb'[\d.]+ s\b|"seconds": [\d.e-]+|"phase_seconds": \{.*?\}'
BEYOND_CP1252 = "łódź"
TOWERS = "".join(towers(30, 1))  # long enough for workers to start


def write_inputs(folder):
    texts = {
        "task.pddl": DOMAIN + PROBLEM,
        "domain.pddl": DOMAIN,
        "problem.pddl": PROBLEM,
        "plan": PLAN,
        "broken.plan": PLAN.partition("\n")[2],
        "towers.pddl": TOWERS,
        "timed.pddl": "".join(path.read_text() for path in example("paint-booth")),
        "suite.tsv": "domain.pddl\tproblem.pddl\n",
    }
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text.replace("corner", BEYOND_CP1252), "utf-8")
    return set(texts)


def editor_messages():
    document = {"uri": "untitled:a", "languageId": "pddl", "version": 1, "text": DOMAIN}
    messages = [
        {"id": 1, "method": "initialize", "params": {"processId": None, "capabilities": {}}},
        {"method": "initialized", "params": {}},
        {"method": "textDocument/didOpen", "params": {"textDocument": document}},
        {"id": 2, "method": "shutdown"},
        {"method": "exit"},
    ]
    bodies = (json.dumps({"jsonrpc": "2.0", **message}).encode() for message in messages)
    return b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(body), body) for body in bodies)


def given_to(command):
    if command == "lsp":
        return editor_messages()
    events = ({"event": "ended", "step": step, "time": step} for step in range(1, 5))
    return b"".join(json.dumps(event).encode() + b"\r\n" for event in events)


def outcome(host, command, uses, folder):
    """Return all that was printed and written, but for what depends on the clock."""
    inputs, printed = write_inputs(folder), b""
    for use in uses.split(";"):
        run = run_on(host, [*PROGRAM, command, *use.split()], folder, given_to(command))
        assert run.returncode == 0, (host, run.stderr.decode(), run.stdout.decode())
        assert b"Traceback" not in run.stderr
        printed += re.sub(TIMINGS, b"", run.stdout)
    paths = (path for path in folder.rglob("*") if path.is_file())
    written = {str(path.relative_to(folder)): path.read_bytes() for path in paths}
    shutil.rmtree(folder)
    if command == "bench":
        record = json.loads(written["out/results.jsonl"])
        assert (record["outcome"], record["cost"]) == ("solved", 4)
        assert record["peak_megabytes"] > 5
        return sorted(written)
    if command == "experiment":  # it times steps that are shorter than a tick of Windows's clock
        rows = list(csv.DictReader(written["out/plan-cost.csv"].decode().splitlines()))
        return [(row["length"], float(row["TO"]) > 0) for row in rows]
    if command == "lsp":  # the diagnostics may or may not come before the end
        return re.findall(rb'\r\n\r\n\{[^\r]*?"id": ?(\d)', printed)
    return printed, {name: written[name] for name in written.keys() - inputs - {"journal"}}


@pytest.mark.parametrize(
    ("command", "uses"), [(command, uses) for command in COMMANDS for uses in USES[command]]
)
def test_a_command_does_the_same_on_each_system(command, uses, tmp_path):
    expected = outcome("linux", command, uses, tmp_path / "work")
    assert any(expected)
    for host in HOSTS:
        assert outcome(host, command, uses, tmp_path / "work") == expected, host
