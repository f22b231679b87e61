import json
import os
import pty
import re
import select
import signal
import subprocess
import sys

import pytest

from pddl_po.cli.parsers import COMMANDS
from pddl_po.pddl.syntax.generation import generate_parsers
from tests.processes import DEADLINE_SECONDS, PROGRAM, started, wait_until
from tests.samples import (
    CASES,
    DOMAIN,
    PLAN,
    PROBLEM,
    ROOT,
    deliveries,
    example,
    files,
    odd_one_out,
)


def test_json_has_the_keys_of_the_contract(cli):
    record = cli("solve", *example("sussman"), "--format", "json").json
    assert (record["format"], record["status"], record["backend"], record["cost"]) == (
        1,
        "solved",
        "ua",
        3,
    )
    assert record["steps"][0] == {"id": 1, "action": "to-table", "args": ["c", "a"]}
    assert record["orderings"] == [[1, 2], [2, 3]]
    assert {"from": 3, "to": "goal", "condition": "(on a b)"} in record["links"]
    assert record["linearizations"] == {"count": "1", "exact": True, "orders": [[1, 2, 3]]}
    assert {"generated", "expanded", "seconds"} <= record["stats"].keys()


def test_a_stored_plan_of_format_1_still_opens(cli):
    stored = ROOT / "tests" / "stored" / "plan-format-1.json"
    assert cli("validate", *example("tea"), stored).code == 0
    assert (
        cli("deorder", *example("tea"), stored, "--format", "json").json["orderings"]
        == json.loads(stored.read_text())["orderings"]
    )


@pytest.mark.parametrize(("wanted", "count"), [("all", 6), ("2", 2), ("0", 0)])
def test_linearizations_are_listed(wanted, count, cli):
    arguments = "solve", *example("tea"), "--linearizations", wanted
    orders = cli(*arguments, "--format", "json").json["linearizations"]["orders"]
    assert len(set(map(tuple, orders))) == count
    assert cli(*arguments).out.count("Order ") == count


def test_a_listing_that_the_time_limit_cuts_short_is_still_one_object(cli, write):
    options = "--linearizations", "all", "--time-limit", 1, "--format", "json"
    outcome = cli("solve", *write(*deliveries(4, 2)), *options)
    assert (outcome.code, outcome.json["status"], len(outcome.json["steps"])) == (5, "limit", 20)


def test_the_plan_file_is_written_only_when_there_is_a_plan(cli, tmp_path):
    target = tmp_path / "plan"
    assert cli("solve", *files(CASES / "meaning" / "no-road"), "--plan-file", target).code == 1
    assert not list(tmp_path.iterdir())
    cli("solve", *example("sussman"), "--plan-file", target)
    assert (
        target.read_text()
        == "(to-table c a)\n(from-table b c)\n(from-table a b)\n; cost = 3 (unit cost)\n"
    )
    assert list(tmp_path.iterdir()) == [target]
    assert (
        cli(
            "solve", *example("tea"), "--plan-file", tmp_path / "no" / "plan", "--format", "json"
        ).json["status"]
        == "error"
    )


def test_the_plan_file_never_replaces_an_input(cli, write):
    domain, problem = write(*deliveries(1, 1))
    assert cli("solve", domain, problem, "--plan-file", problem).code == 2


@pytest.mark.parametrize(
    "options",
    [
        "--backend nope",
        "--time-limit 0",
        "--time-limit nan",
        "--node-limit -1",
        "--linearizations some",
        "--backend forward --search depth-first",
        "--optimal --depth-limit 3",
    ],
)
def test_wrong_usage_exits_2_and_prints_no_json(options, cli):
    assert cli("solve", *example("tea"), "--format", "json", *options.split())[:2] == (2, "")


def test_a_missing_problem_is_wrong_usage(cli):
    assert cli("solve", example("tea")[0]).code == 2


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_shows_an_example(command, cli):
    outcome = cli(command, "--help")
    assert outcome.code == 0
    assert f"\n  pddl-po {command}" in outcome.out.partition("example")[2]


def test_every_example_is_handed_out_and_solved_without_warnings(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [line.split()[0] for line in cli("examples").out.splitlines()[1:]]
    assert {"sussman", "briefcase", "logistics", "d1s1", "figure-17"} <= set(names)
    for name in names:
        assert cli("examples", name).code == 0
        assert "warning" not in cli("validate", *files(tmp_path / name)).err
        assert cli("solve", *files(tmp_path / name)).code == 0


def test_an_edited_example_is_not_overwritten(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("examples", "tea")
    (tmp_path / "tea" / "problem.pddl").write_text("mine")
    assert cli("examples", "tea").code == 3
    assert (tmp_path / "tea" / "problem.pddl").read_text() == "mine"


def test_a_bug_exits_70_without_a_traceback(cli, monkeypatch):
    monkeypatch.delenv("PDDL_PO_DEBUG")
    monkeypatch.setattr("pddl_po.runner.backend_job.ground", lambda *_: 1 / 0)
    outcome = cli("solve", *example("tea"))
    assert (outcome.code, "Traceback" in outcome.err) == (70, False)


@pytest.mark.parametrize(
    "options",
    [
        "--time-limit 0.5",
        "--time-limit 0.5 --anytime",
        "--time-limit 0.5 --backend ua",
        "--time-limit 0.5 --backend mt",
        "--node-limit 300",
        "--memory-limit 40 --backend to --search breadth-first",
        "--memory-limit 1",
    ],
)
def test_limits_stop_a_hopeless_search(options, write):
    run = subprocess.run(
        [*PROGRAM, "solve", *write(*odd_one_out(14)), "--format", "json", *options.split()],
        capture_output=True,
        timeout=DEADLINE_SECONDS,
    )
    record = json.loads(run.stdout)
    assert (run.returncode, record["status"]) == (5, "limit")
    assert options[2:].split("-")[0] + " limit" in record["explanation"]


def test_a_terminal_shows_progress_and_ctrl_c_stops_the_kernels(write):
    terminal, child_end = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with started(
        [*PROGRAM, "solve", *write(*odd_one_out(14)), "--format", "json"],
        stdout=subprocess.PIPE,
        stderr=child_end,
        env=environment,
    ) as process:
        os.close(child_end)
        shown = bytearray()

        def shows_progress():
            while select.select([terminal], [], [], 0)[0]:
                shown.extend(os.read(terminal, 4096))
            return b"searching" in shown

        wait_until(shows_progress)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=DEADLINE_SECONDS)
        assert json.loads(output)["explanation"] == "interrupted"
    os.close(terminal)
    assert process.returncode == 130


def test_a_closed_pipe_ends_the_output_quietly(write):
    command = [*PROGRAM, "solve", *write(*deliveries(5, 3)), "--linearizations", "all"]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.wait(DEADLINE_SECONDS) == 141
        assert process.stderr.read() == b""


@pytest.mark.parametrize("name", ["logistics", "briefcase", "irrigation"])
def test_the_output_does_not_depend_on_the_hash_seed(name):
    command = [*PROGRAM, "solve", *example(name), "--format", "html"]
    outputs = {
        subprocess.check_output(
            command, env={**os.environ, "PYTHONHASHSEED": seed}, timeout=DEADLINE_SECONDS
        )
        for seed in "123"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize("name", ["tea", "paint-booth"])
def test_solving_imports_neither_lark_nor_rich_nor_the_plan_reader(name):
    # Unlike `-X importtime`, `-v` also lists what `import_module` loads, as the tables do.
    run = subprocess.run(
        [sys.executable, "-v", *PROGRAM[1:], "solve", *example(name)],
        capture_output=True,
        text=True,
        timeout=DEADLINE_SECONDS,
    )
    imported = set(re.findall(r"(?m)^import '(.+?)'", run.stderr))
    assert imported >= {"pddl_po.operations", "pddl_po.cli.solve"}
    assert not imported & {"lark", "rich", "pygls", "pddl_po.plans.reading"}
    assert not imported & {"pddl_po.lsp", "pddl_po.executive", "shtab"}
    assert not imported & {"pddl_po.output.records", "pddl_po.state_space.searches.optimal"}


def test_the_package_lists_its_names_but_imports_them_only_on_use():
    program = """import sys, pddl_po
assert set(pddl_po.__all__) <= set(dir(pddl_po))
assert [name for name in sys.modules if name.startswith("pddl_po.")] == []
assert all(getattr(pddl_po, name).__name__ == name for name in pddl_po.__all__)
assert not hasattr(pddl_po, "solver")"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=DEADLINE_SECONDS)


def test_validate_takes_a_task_in_one_file_and_a_plan(cli, write):
    names = "task.pddl", "plan", "log", "other.pddl"
    other = PROBLEM.replace("(lies box flat)", "(lies box nowhere)")
    task, plan, log, other = write(
        DOMAIN + PROBLEM, PLAN, "\x1b[0m(lift box shop)", other, names=names
    )
    assert "The plan is valid, with cost 4" in cli("validate", task, plan).out
    assert cli("validate", task, log).code == 1
    assert "nowhere" in cli("validate", task, other).err


def test_the_licence_of_the_generated_parsers_is_stated(tmp_path):
    generate_parsers(ROOT / "grammars", tmp_path)
    texts = [*tmp_path.glob("*.py"), ROOT / "README.md", ROOT / "NOTICE", ROOT / "pyproject.toml"]
    assert ["https://mozilla.org/MPL/2.0/" in path.read_text() for path in texts] == [True] * 5
