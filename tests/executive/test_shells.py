"""The pipe and the simulation, and the manual's programs."""

import io
import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.processes import DEADLINE_SECONDS, PROGRAM, started
from tests.samples import CASES, ROOT, example, files

PAGE = (ROOT / "docs" / "running.md").read_text()


def block(language, place=0):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[place]


@pytest.fixture
def pipe(cli, monkeypatch):
    def run(lines, *arguments):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"".join(lines))))
        outcome = cli("run", *arguments)
        return outcome.code, outcome.out.splitlines()

    return run


def ends(*steps):
    return [b'{"event": "ended", "step": %d}\n' % step for step in steps]


def test_the_lines_in_the_manual_are_the_real_ones(pipe):
    events = [line.encode() for line in re.findall("^> (.*\n)", PAGE, re.MULTILINE)]
    assert pipe(events, *example("tea")) == (1, re.findall("^< (.*)", PAGE, re.MULTILINE))


def test_each_bad_line_gets_one_error_and_the_run_goes_on(pipe):
    bad = [
        *(b"tick", b"[]", b"{}", b"\xff\xfe", b"[" * 100_000, b"1" * 10_000),
        b'{"event": "ende"}',
        b'{"event": "tick", "tiem": 1}',
        b'{"event": "tick", "time": -1}',
        b'{"event": "tick", "time": NaN}',
        b'{"event": "tick", "time": 1e999999999}',
        b'{"event": "ended", "step": "1"}',
        b'{"event": "ended", "step": 1.5}',
        b'{"event": "goal", "goal": "\\ud800"}',
        b'{"event": "observed", "values": {"(x)": []}}',
        b'{"event": "ended", "step": 1' + b" " * 2_500_000 + b"}",
    ]
    good = ends(1, 2, 3, 4, 5)
    code, replies = pipe([*(line + b"\n" for line in bad), *good, b"?"], *example("tea"))
    statuses = [json.loads(reply)["status"] for reply in replies]
    assert statuses == ["running", *["error"] * len(bad), *["running"] * 4, "done", "error"]
    assert (code, replies[len(bad) + 1 : -1]) == (0, pipe(good, *example("tea"))[1][1:])


def test_a_blank_line_is_no_event_and_an_id_may_be_a_float(pipe):
    lines = [b"\xef\xbb\xbf\r\n", b'{"event": "ended", "step": 1.0}\n', b" \t\n", *ends(2), b"\n"]
    assert pipe(lines, *example("tea")) == pipe(ends(1, 2), *example("tea"))


def test_a_faulty_model_gets_one_line_too(pipe, write):
    code, [line] = pipe([], *write("(define (domain d)", "(define (problem p))"))
    assert (code, json.loads(line)["status"]) == (3, "error")


def test_a_given_partial_order_keeps_its_ids_and_its_orderings(pipe, cli, tmp_path):
    record = cli("solve", *example("tea"), "--format", "json").json
    record["orderings"].append([2, 1])
    (plan := tmp_path / "plan.json").write_text(json.dumps(record))
    _, replies = pipe(ends(2), *example("tea"), plan)
    assert [[step["id"] for step in json.loads(r)["start"]] for r in replies] == [[2], [1, 4]]


def test_the_asyncio_program_of_the_manual_runs(cli, tmp_path):
    program = block("python")
    shutil.copytree(ROOT / "domains" / "tea", tmp_path / "tea")
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert f"```\n{printed}```" in PAGE
    assert program.count("\n") <= 20


def test_the_service_of_the_manual_delivers_its_orders(tmp_path):
    program = block("python", 1)
    shutil.copytree(ROOT / "domains" / "warehouse", tmp_path / "warehouse")
    command = [sys.executable, "-c", program]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=DEADLINE_SECONDS)
    crates = "bolts", "glue", "nails", "paint"
    assert sorted(printed.splitlines()) == [f"delivered {crate}" for crate in crates]
    assert program.count("\n") < 30


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_client_of_the_manual_runs(write):
    domain, problem = (path.read_text() for path in example("warehouse"))
    quick = re.sub(r"\(= \?duration (.*)\)\n", r"(= ?duration (/ \1 50))\n", domain)
    names = "client.js", "domain.pddl", "problem.pddl"
    client, *paths = write(block("js"), quick, problem, names=names)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for task, steps in ((example("tea"), 5), (paths, 8)):
        printed = subprocess.check_output(
            ["node", client, *task], env={**os.environ, "PATH": path}, timeout=DEADLINE_SECONDS
        )
        assert (printed.count(b"start "), printed.split()[-1]) == (steps, b"done")


def test_the_readme_shows_a_simulation_as_it_is_printed(cli):
    shown = re.search(
        r"--seed 3\n```\n\n```\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL
    )
    outcome = cli("run", *example("couriers"), "--simulate", "--seed", 3)
    assert outcome.code == 0
    assert [part for part in shown[1].split("...\n") if part not in outcome.out] == []


def test_a_simulation_has_outages_and_orders_and_takes_both_flags(cli):
    lab = files(CASES / "service" / "cancelled-orders")
    outcome = cli("run", *lab, "--simulate", "--partial", "--improve")
    assert outcome.code == 0
    assert re.search(r"\(up \w+\) is lost", outcome.out)
    assert re.search(r"an order arrives: \(reported s\d-2\)", outcome.out)


def test_a_simulation_names_the_goals_that_it_gave_up(cli, write):
    domain, problem = (path.read_text() for path in files(CASES / "service" / "rush-order"))
    outcome = cli(
        "run", *write(domain, problem.replace("(on-time j3)", "")), "--simulate", "--partial"
    )
    assert (outcome.code, "- unreached: (queued j3 out)" in outcome.out) == (1, True)


def test_a_terminal_shows_the_lanes_filling():
    terminal, child_end = pty.openpty()
    command, shown = [*PROGRAM, "run", *example("warehouse"), "--simulate"], bytearray()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
    with started(command, stdout=child_end, env=environment) as process:
        os.close(child_end)
        with suppress(OSError):
            while chunk := os.read(terminal, 4096):
                shown += chunk
        assert process.wait(DEADLINE_SECONDS) == 0
    os.close(terminal)
    assert shown.count(b"tortoise") > 4
    assert b"Done at" in shown
