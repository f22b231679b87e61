"""A declared `total-time` is the plan's length, unless something changes it."""

import pytest

import pddl_po

DOMAIN = """(define (domain laundry) (:requirements :adl :fluents :timed-initial-literals)
  (:predicates (washed)) (:functions (total-cost) {declared}) {action})"""
ACTIONS = {
    "plain": "(:action wash :parameters () :precondition {need} :effect (and (washed) {change}))",
    "durative": """(:durative-action wash :parameters () :duration (= ?duration {duration})
        :condition (at start {need}) :effect (at end (and (washed) {change})))""",
}
PROBLEM = """(define (problem monday) (:domain laundry) (:init {init})
  (:goal (and (washed) {goal})) {metric})"""
PARTS = {"declared": "(total-time)", "need": "(and)", "duration": "3"}
PARTS |= dict.fromkeys(("change", "init", "goal", "metric"), "")
each_kind = pytest.mark.parametrize("kind", ACTIONS)


def task(kind, name="total-time", **parts):
    parts = PARTS | parts
    texts = DOMAIN.format(action=ACTIONS[kind].format(**parts), **parts), PROBLEM.format(**parts)
    return pddl_po.loads(*(text.replace("total-time", name) for text in texts))


@pytest.mark.parametrize("declared", ["", "(total-time)"])
@pytest.mark.parametrize("init", ["", "(= (total-time) 0)"])
@pytest.mark.parametrize(
    ("kind", "part", "text"),
    [
        *((kind, "need", "(and (< (total-time) 60) (>= total-time 0))") for kind in ACTIONS),
        *((kind, "goal", "(not (> (total-time) 60))") for kind in ACTIONS),
        *((kind, "change", "(increase (total-cost) (total-time))") for kind in ACTIONS),
        ("plain", "change", "(when (< (total-time) 60) (washed))"),
        ("durative", "duration", "(+ 1 (total-time))"),
    ],
)
def test_only_the_metric_reads_it_while_nothing_changes_it(kind, part, text, declared, init):
    with pytest.raises(pddl_po.InputError) as caught:
        task(kind, declared=declared, init=init, **{part: text})
    (error,) = [found for found in caught.value.diagnostics if found.severity == "error"]
    assert (error.code, "total-time" in error.excerpt) == ("misplaced", True)


@each_kind
def test_nor_does_a_new_goal_read_it(kind):
    with pytest.raises(pddl_po.InputError, match="only the metric"):
        task(kind, init="(= (total-time) 0)").replace(goal="(< (total-time) 60)")


@pytest.mark.parametrize("declared", ["", "(total-time)"])
@pytest.mark.parametrize("init", ["", "(= (total-time) 7)"])
@pytest.mark.parametrize(("kind", "length"), [("plain", 1), ("durative", 3)])
def test_in_the_metric_it_is_the_length_of_the_plan(kind, length, declared, init):
    problem = task(kind, declared=declared, init=init, metric="(:metric minimize (total-time))")
    assert pddl_po.solve(problem).plan.cost == length


@each_kind
@pytest.mark.parametrize("metric", ["", "(:metric minimize (total-time))"])
@pytest.mark.parametrize(
    ("parts", "is_solved"),
    [
        ({"init": "(= (total-time) 7)", "change": "(increase (total-time) 5)"}, True),
        ({"init": "(= (total-time) 70)", "change": "(increase (total-time) 5)"}, False),
        ({"init": "(= (total-time) 7) (at 9 (increase (total-time) 90))"}, True),
        ({"init": "(= (total-time) 7) (at 9 (= (total-time) 90))"}, True),
        ({"init": "(= (total-time) 70) (at 9 (decrease (total-time) 20))"}, True),
    ],
)
def test_once_it_is_changed_it_is_like_any_other_function(kind, metric, parts, is_solved):
    own, renamed = (
        pddl_po.solve(task(kind, name, need="(< (total-time) 60)", metric=metric, **parts))
        for name in ("total-time", "minutes")
    )
    assert (own.plan is not None, own.status) == (is_solved, renamed.status)
    assert not is_solved or own.plan.cost == renamed.plan.cost
