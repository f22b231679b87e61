"""The families' rules and models give valid plans, and the recorded values are theirs."""

import pytest

from tests.families import FAMILIES, FamilyTask, recorded
from tests.kairos import kairos_accepts
from tests.measure.operations import quality_table, ratio, with_ratios

each_family = pytest.mark.parametrize("family", FAMILIES)


@each_family
def test_the_rule_has_its_recorded_value_and_the_reference_is_better(family):
    for size in FAMILIES[family].SIZES:
        task = FamilyTask(family, size)
        reference, rule = recorded()[task]
        assert task.rule_value() == rule
        assert reference > rule if task.is_maximized() else reference < rule


@each_family
def test_kairos_accepts_the_rule_on_a_tiny_task(family, tmp_path):
    task = FamilyTask(family, 6, seed=1)
    assert kairos_accepts(*task.texts(), "\n".join(task.rule_plan()), tmp_path)


@pytest.mark.slow
@each_family
def test_the_model_for_ortools_does_as_well_as_the_rule_on_a_tiny_task(family):
    pytest.importorskip("ortools")
    task = FamilyTask(family, 5, seed=2)
    assert ratio(task.value(task.reference_plan(2)), task.rule_value(), task.is_maximized()) < 1.001


def test_a_table_counts_what_is_unsolved_and_gives_the_mean_and_the_worst_ratio(tmp_path):
    (tmp_path / "suite.tsv").write_text("d\ta/1\t0\t3\tmin\nd\ta/2\t7\t1\tmax\nd\tb/1\t5\t5\tmin\n")

    def records(*costs):
        solved = [{"outcome": "solved", "cost": cost, "seconds": 3} for cost in costs]
        unsolved = [{"outcome": "timeout", "seconds": 11} for _ in range(3)]
        return dict(zip(("a/1", "a/2", "b/1"), solved + unsolved, strict=False))

    results = with_ratios({"auto": records(1, 0), "anytime": records(0, 1, 11)}, tmp_path)
    assert quality_table(results)[1:] == [
        ["a", "2", "", "3.0", "1.000 (2.000)", "4.000 (8.000)", "", "2.000 (4.000)"],
        ["b", "1", "1", "11", "", "", "", "2.000 (2.000)"],
        ["all", "3", "1", "11", "1.000 (2.000)", "4.000 (8.000)", "", "2.000 (4.000)"],
    ]


def test_the_folders_of_one_kind_share_a_row():
    records = {task: {"seconds": 1} for task in ("tour/1", "lab/1", "vans/1", "curing/1")}
    table = quality_table({"auto": records, "anytime": records})
    expected = [["routes", "2"], ["laboratories", "1"], ["curing", "1"], ["all", "4"]]
    assert [row[:2] for row in table[1:]] == expected
