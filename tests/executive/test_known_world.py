"""What a run takes the world to be, what it says when it is stuck, and its size limits."""

import json
import subprocess
from fractions import Fraction

import pytest

import pddl_po
from tests.processes import PROGRAM
from tests.samples import CASES, each_case, expected, files

EPOCH = 1_700_000_000_000


@each_case("runs")
def test_each_reported_run_gets_the_right_answer(case):
    """It has a process of its own, as a memory limit counts all that a process holds."""
    expect, events = expected(case), (case / "events.jsonl").read_bytes()
    plan = [case / "plan"] * (case / "plan").exists()
    command = [*PROGRAM, "run", *files(case), *plan, *expect.get("flags", "").split()]
    lines = subprocess.run(command, input=events, capture_output=True).stdout.splitlines()
    last, statuses = json.loads(lines[-1]), expect["status"]
    assert len(lines) == len(events.splitlines()) + 1
    assert last["status"] in (statuses if isinstance(statuses, list) else [statuses])
    said = last.get("explanation", "")
    assert [words for words in expect.get("says", ()) if words not in said] == []
    assert [words for words in expect.get("never_says", ()) if words in said] == []


def execution_of(actions, init, goal, plan=None, **options):
    """A durative action is its name, its duration, its conditions and its effects."""
    texts = (
        f"(:durative-action {name} :parameters () :duration (= ?duration {duration})"
        f" :condition (and {conditions}) :effect (and {effects}))"
        for name, duration, conditions, effects in actions
    )
    domain = f"(define (domain d) (:predicates (p) (q) (a) (b)) (:functions (x)) {' '.join(texts)})"
    problem = f"(define (problem t) (:domain d) (:init {init}) (:goal (and {goal})))"
    return pddl_po.Execution(pddl_po.loads(domain, problem), plan, **options)


def case_of(name, **options):
    return pddl_po.Execution(pddl_po.load(*files(CASES / "runs" / name)), **options)


def all_started(execution):
    for step in execution.tick(0).start:
        execution.started(step, 0)
    return execution


TAKERS = [
    (name, 10, "", f"(at start (not (p))) (at start (decrease (x) {amount})) (at end ({name}))")
    for name, amount in (("a", 60), ("b", 10))
]
BOTH = ["0: (a) [10]", "0: (b) [10]"]


def known(execution):
    return execution.problem.holds("(p)"), execution.problem.value("(x)")


def test_a_failed_start_is_undone_only_once_no_other_running_step_has_done_the_same():
    execution = all_started(execution_of(TAKERS, "(p) (= (x) 100)", "(a) (b)", BOTH))
    execution.failed(1, time=1)
    assert known(execution) == (False, 90)
    execution.failed(2, time=1)
    assert known(execution) == (True, 100)


def test_a_reading_that_only_confirms_a_start_outlasts_its_failure():
    execution = all_started(execution_of(TAKERS[:1], "(p) (= (x) 100)", "(a)"))
    execution.observed(false=["(P)"], values={"( x )": 40}, time=1)
    execution.failed(1, time=2)
    assert known(execution) == (False, 40)


def test_timed_literals_outlast_the_failure_of_an_earlier_start():
    init = "(p) (= (x) 100) (at 2 (not (p))) (at 3 (increase (x) 5))"
    execution = all_started(execution_of(TAKERS[:1], init, "(a)"))
    execution.failed(1, time=4)
    assert known(execution) == (False, 105)


def test_a_start_that_was_never_reported_does_not_overwrite_a_later_reading():
    execution = execution_of(TAKERS[:1], "(p) (= (x) 100)", "(a)")
    execution.tick(0), execution.observed(values={"(x)": 38}, time=5), execution.ended(1, 10)
    assert known(execution) == (False, 38)


def test_an_end_that_comes_too_early_or_too_late_is_mended_at_once():
    actions = [("a", 10, "", "(at end (p))"), ("b", 50, "", "(at end (b))")]
    early = all_started(
        execution_of(actions, "(at 8 (not (p)))", "(p) (b)", ["0: (a) [10]", "0: (b) [50]"])
    )
    assert early.ended(1, 7).change.added == (3,)
    actions = [("a", 5, "", "(at end (a)) (at end (p))"), actions[1]]
    plan = ["0: (a) [5]", "0: (b) [50]"]
    late = all_started(execution_of(actions, "(at 8 (not (p)))", "(a) (not (p)) (b)", plan))
    assert late.ended(1, 9).status == "stuck"


def test_a_step_is_not_tried_again_once_an_end_that_waited_for_it_has_spoilt_its_invariant():
    actions = [("a", 5, "(over all (p))", "(at end (a))"), ("b", 5, "", "(at end (not (p)))")]
    plan = ["0: (a) [5]", "0: (b) [5]"]
    execution = execution_of(actions, "(p)", "(a) (not (p))", plan, vary=0)
    execution.tick(0), execution.started(1, 0)
    start = execution.tick(2).start
    assert [step.id for step in start] == [2]
    execution.started(2, 2), execution.ended(2, 5)
    assert execution.failed(1, time=5).status == "stuck"


def test_an_end_out_of_order_is_looked_into_even_if_it_breaks_nothing_yet():
    actions = [
        ("a", 5, "(over all (or (p) (q)))", "(at end (a))"),
        ("b", 5, "(at start (b))", "(at end (not (p))) (at end (not (b)))"),
        ("c", 1, "(at start (not (b)))", "(at start (not (q)))"),
    ]
    plan = ["0: (a) [5]", "3: (b) [5]", "9: (c) [1]"]
    execution = execution_of(actions, "(p) (q) (b)", "(a) (not (p)) (not (q))", plan)
    execution.tick(0), execution.started(1, 0), execution.tick(2), execution.started(2, 2)
    reply = execution.ended(2, 3)
    assert not reply.start
    assert not execution.tick(Fraction(3001, 1000)).start
    assert not execution.tick(4).start


def test_one_step_is_stopped_and_another_goes_on_if_neither_all_nor_none_will_do():
    actions = [("a", 10, "(at start (p))", "(at end (a))"), ("b", 10, "", "(at end (b))")]
    execution = all_started(execution_of(actions, "(p) (at 1 (not (p)))", "(a) (b)", BOTH))
    reply = execution.goal("(and (a) (not (b)))", 5)
    assert (reply.status, reply.stop) == ("running", (2,))


def test_a_plan_that_is_an_epsilon_too_tight_gives_way_to_another():
    actions = [
        ("a", 5, "(over all (p))", "(at start (q)) (at end (a))"),
        ("b", 9, "", "(at end (a))"),
    ]
    execution = all_started(execution_of(actions, "(p) (at 8 (not (p)))", "(a)"))
    reply = execution.failed(1, time=3)
    assert reply.status == "running"
    assert [step.action for step in reply.start or execution.tick(reply.wake).start] == ["b"]


def test_a_stuck_run_is_still_woken_to_stop_a_step_whose_window_closes():
    actions = [("a", 10, "(over all (p))", "(at end (a))")]
    execution = all_started(execution_of(actions, "(p) (at 20 (not (p)))", "(a)"))
    reply = execution.goal("(b)", 1)
    assert (reply.status, reply.wake) == ("stuck", Fraction("10.001"))
    reply = execution.tick(reply.wake)
    assert (reply.status, reply.overdue, reply.wake) == ("stuck", (1,), 20)


def test_on_a_clock_in_milliseconds_a_step_waits_an_epsilon_after_its_literal():
    execution = execution_of(
        [("a", 5, "(at start (p))", "(at end (a))")], f"(at {EPOCH} (p))", "(a)"
    )
    execution.tick(0)
    reply = execution.tick(EPOCH)
    assert (reply.start, reply.wake) == ((), EPOCH + Fraction(1, 1000))
    assert execution.tick(float(reply.wake)).start


def test_a_wake_that_a_float_has_rounded_down_is_on_time():
    execution = execution_of([("a", 5, "(over all (p))", "(at end (a))")], "(p)", "(a)")
    execution.tick(0), execution.started(1, 0)
    wake = execution.failed(1, time=Fraction(1, 3)).wake
    assert Fraction(str(float(wake))) < wake
    assert execution.tick(float(wake)).start


def test_a_step_that_was_given_up_is_named_with_its_failures_and_its_goal():
    execution = case_of("stuck-names-an-internal-atom")
    reply = execution.tick()
    for _ in range(3):
        reply = execution.failed(reply.start[0])
    assert reply.explanation.split("\n") == [
        "(open-vent) failed three times and was given up",
        "no plan does without it",
        "it would have led to (aired)",
    ]


def test_a_step_that_was_given_up_is_not_blamed_if_it_would_not_help():
    execution = case_of("stuck-names-an-internal-atom")
    execution.tick()
    explanation = execution.failed(1, retry=False, true=["(frost)"]).explanation
    assert explanation.startswith("(not (frost)) cannot be had from here: (frost) was observed\n")
    assert "given up" not in explanation


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (83, "cannot end before 108, but needs (kiln-hot) over all, which ends at 100"),
        (120, "the timed literal at 100 brought (not (kiln-hot))"),
    ],
)
def test_a_missed_window_is_told_on_the_clock_of_the_run(time, words):
    execution = all_started(case_of("stuck-counts-time-from-now"))
    assert words in execution.ended(1, time).explanation


def test_a_reading_is_blamed_and_not_init():
    execution = all_started(case_of("undone-start-adds-to-a-reading"))
    explanation = execution.failed(1, time=3, values={"(battery)": 5}).explanation
    assert "(battery) was observed to be 5 at 3" in explanation
    explanation = execution.observed(values={"(battery)": None}, time=4).explanation
    assert "(battery) was observed to be unknown at 4" in explanation
    assert ":init" not in explanation


def test_init_is_blamed_where_nothing_has_happened_yet():
    actions = [("a", 5, "(at start (p))", "(at end (a))")]
    assert "missing from :init" in execution_of(actions, "", "(a)").tick().explanation


def test_a_goal_past_a_limit_is_refused_within_the_limit_and_changes_nothing(monkeypatch):
    execution, wide = case_of("wide-goal-ends-the-run", time_limit=60), "(?a ?b ?c ?d)"
    execution.tick()
    seconds = iter(range(10**9))
    with monkeypatch.context() as patch:
        patch.setattr("pddl_po.core.limits.monotonic", lambda: next(seconds))
        reply = execution.goal(f"(forall {wide} (not (r ?a ?b ?c ?d)))")
    assert "the time limit of 60 s" in reply.diagnostics[0].message
    assert execution.ended(1).status == "done"


def test_the_limit_on_cases_is_for_each_step_and_not_for_the_run(monkeypatch):
    monkeypatch.setattr("pddl_po.plans.semantics.conditions.MAX_INSTANCES", 50)
    domain = """(define (domain d) (:predicates (on ?a))
      (:action pick :parameters (?a) :effect (and (forall (?b) (not (on ?b))) (on ?a))))"""
    names = [f"o{n}" for n in range(10)]
    problem = f"(define (problem p) (:domain d) (:objects {' '.join(names)}) (:goal (and)))"
    plan = [f"(pick {name})" for name in names[:4]]
    execution = pddl_po.Execution(pddl_po.loads(domain, problem), plan)
    steps = list(execution.tick().start)
    for name in names[4:]:
        steps += execution.observed(true=[f"(on {name})"]).start
    while steps:
        steps += (reply := execution.ended(steps.pop())).start
    assert reply.status == "done"


def test_a_number_that_grows_too_long_is_lost_and_the_run_goes_on():
    execution = case_of("long-number-ends-the-run")
    execution.tick()
    reply = execution.observed(values={"(x)": 1e200})
    assert (reply.status, reply.stop) == ("stuck", ())
    assert "300 digits" in reply.explanation
    assert execution.ended(1).status == "done"
    assert execution.problem.value("(x)") is None
    assert "300 digits in (x)" in execution.goal("(> (x) 0)").explanation
    assert execution.observed(values={"(x)": 1}).status == "done"
