import csv
from math import factorial
from random import Random

import pytest

import pddl_po
from pddl_po.study.blocks_world import blocks_problems, load_blocks
from pddl_po.study.intervals import bootstrap
from pddl_po.study.readings import READINGS
from pddl_po.study.setup import QUICK


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_quick_study_writes_its_tables_and_figures_and_repeats_itself(cli, tmp_path):
    outcome = cli("experiment", "--quick", "--out", tmp_path, "--jobs", 2)
    assert (outcome.code, "Min-goals improves UA" in outcome.out) == (0, True)
    for figure in ("figure-6-nodes", "figure-10", "figure-11", "table-1"):
        assert (tmp_path / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
    assert int(rows(tmp_path / "d1s1.csv")[-1]["TO oldest"]) == sum(map(factorial, range(9)))
    assert [row["backtracked"] == "0" for row in rows(tmp_path / "figure-9.csv")] == [False, True]
    cli("experiment", "blocks", "--quick", "--out", tmp_path / "again", "--jobs", 1)
    assert rows(tmp_path / "again" / "blocks.csv") == rows(tmp_path / "blocks.csv")


@pytest.mark.parametrize("reading", READINGS[:5], ids=lambda reading: reading.name)
def test_each_problem_has_the_shortest_length_that_it_is_filed_under(reading):
    for problem in blocks_problems(QUICK, reading):
        loaded = load_blocks(problem.text, problem.encoding)
        assert len(pddl_po.solve(loaded, optimal=True).plan.steps) == problem.length


def test_the_interval_of_a_mean_is_about_two_standard_errors():
    random = Random(0)
    found = bootstrap([random.gauss(0, 1) for _ in range(400)], lambda sample: sum(sample) / 400)
    assert 0.17 < found.high - found.low < 0.22
