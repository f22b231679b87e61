"""The figures of docs/performance.md that no machine changes, and the command that writes them.

After a change that moves one, `python -m tests.measure BENCHMARKS TABLE` corrects the page.
"""

import shutil
from pathlib import Path

import pytest

from tests.measure import __main__ as command
from tests.measure import comparisons, repair, sharing, tables
from tests.measure.page import GUIDE, PAGE, README, tables_in, with_tables
from tests.measure.runs import MeasuringError, Suites

ON_THE_PAGE, IN_THE_GUIDE = (tables_in(page.read_text()) for page in (PAGE, GUIDE))


@pytest.mark.parametrize("name", ["flexibility", "explanations"])
def test_a_table_without_times_is_as_measured(name, benchmarks):
    assert tables.TABLES[name].measure(Suites(benchmarks)) == (ON_THE_PAGE | IN_THE_GUIDE)[name]


def test_repair_changes_as_many_steps_as_the_page_says(benchmarks):
    assert repair.changes(Suites(benchmarks)) == [row[:3] for row in ON_THE_PAGE["repair"][1:]]


@pytest.mark.parametrize("task", sharing.TASKS)
def test_a_plan_is_as_long_as_the_page_says(task, benchmarks):
    header, *rows = IN_THE_GUIDE["sharing"]
    lengths = {row[0]: row[header.index("our length")] for row in rows}
    assert sharing.our_length(sharing.texts_of_task(Suites(benchmarks), task)) == lengths[task]


def test_the_command_writes_every_table_of_the_page():
    assert ON_THE_PAGE.keys() | IN_THE_GUIDE.keys() == tables.TABLES.keys()
    assert PAGE.read_text().count("\n| ---") == len(ON_THE_PAGE)


def test_the_tables_that_the_readme_repeats_are_those_of_the_page():
    repeated = tables_in(README.read_text()) or pytest.skip("the README repeats no table")
    assert repeated == {name: ON_THE_PAGE[name] for name in repeated}


def test_a_new_table_changes_nothing_around_it_and_has_no_empty_column():
    page = "Above\n<!--table:a-->\nold\n<!--end-->\n<!--table:b-->\nkept\n<!--end-->\nBelow"
    new = "\n| x | z |\n| --- | --- |\n| 1 | 2 |\n\n"
    assert with_tables(page, {"a": [["x", "y", "z"], ["1", "", "2"]]}) == page.replace("old\n", new)


def test_ratios_are_geometric_means_over_the_tasks_that_both_solve():
    def records(*seconds):
        return {
            task: {"outcome": "timeout" if each == 10 else "solved", "seconds": each}
            for task, each in enumerate(seconds)
        }

    assert comparisons.mean_ratios(records(2, 8, 10, 1), records(1, 1, 1, 10)) == ["4.0", "", ""]


@pytest.fixture
def measure(tmp_path, monkeypatch):
    """Run the command on copies of the pages, with an empty suite."""
    (tmp_path / "suite.tsv").touch()
    for name, path in {"PAGE": PAGE, "README": README}.items():
        (tmp_path / path.name).write_text(PAGE.read_text())
        monkeypatch.setattr(command, name, tmp_path / path.name)
    monkeypatch.setattr(command, "GUIDE", Path(shutil.copy(command.GUIDE, tmp_path)))
    return lambda *words: command.main([str(tmp_path), *words, "--out", str(tmp_path)])


def test_a_stopped_run_leaves_the_page_alone_and_resumes(measure, monkeypatch):
    calls = []

    def table(_):
        calls.append(len(calls))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return [["call"], [str(len(calls))]]

    for name in ("repair", "running"):
        monkeypatch.setitem(tables.TABLES, name, tables.Table(table))
    with pytest.raises(KeyboardInterrupt):
        measure("repair", "running")
    measure("repair", "--sample")
    assert command.PAGE.read_text() == command.README.read_text() == PAGE.read_text()
    measure("repair", "running")
    expected = ON_THE_PAGE | {"repair": [["call"], ["1"]], "running": [["call"], ["4"]]}
    assert tables_in(command.PAGE.read_text()) == tables_in(command.README.read_text()) == expected


def test_a_missing_peer_is_named_before_anything_runs(measure, monkeypatch):
    monkeypatch.setattr(tables, "find_spec", lambda module: module != "up_lpg")
    with pytest.raises(MeasuringError, match=r"^lpg, for temporal, is missing: .*`up-lpg`$"):
        measure("flexibility", "temporal")
