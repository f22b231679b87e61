"""The keys and flags of a run that lasts all day, one at a time."""

from ast import literal_eval
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.executive.messages import reply_record
from pddl_po.executive.snapshot import snapshot
from tests.executive.runs import played, texts_of
from tests.samples import CASES, example, files
from tests.worlds import new_goal, news

CELL = texts_of(files(CASES / "service" / "machine-comes-back"))  # a and b take 10 for each of 8


def cell(**options):
    execution = pddl_po.Execution(pddl_po.loads(*CELL), **options)
    for step in execution.tick(0).start:
        execution.started(step, 0)
    return execution


def waiting_job(execution):
    return execution.steps[-1].args[0]


def running_job(execution):
    return execution.steps[0].args[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"later": ["(up b)"]}, "not a timed literal"),
        ({"later": ["(at 2 (not (up b)))"]}, "the time 2 has passed"),
        ({"later": ["(at 9 (up c))"]}, "`c`"),
        ({"later": ["(at 9 (up b))", "(at 9 (not (up b)))"]}, "clashes with (at 9 (up b))"),
        ({"later": {"9": "(up b)"}}, "a list of timed literals"),
        ({"later": [9]}, "needs PDDL text"),
        ({"called_off": ["(at 9 (up b))"]}, "not to come"),
        ({"forget": ["c"]}, "not an object"),
        ({"forget": [None]}, "needs PDDL text"),
        ({"forget": ["WAITING"]}, "a goal names it"),
        ({"forget": ["RUNNING"], "drop": ["(queued RUNNING out)"]}, "is running"),
        ({"forget": ["a"]}, "is running"),
        ({"allow": ["work"]}, "not a step"),
        ({"allow": ["(work j0 c in out)"]}, "`c` is not an object"),
        ({"add": ["(queued j9 out)"]}, "`j9`"),
        ({"add": ["(preference soon (queued j0 mid))"]}, "does not weigh"),
        ({"add": 3}, "a list of goals"),
        ({"drop": ["(queued j0 mid)"]}, "not among the goals"),
        ({"event": "delayed", "step": 1}, "`ends` needs a number"),
        ({"event": "delayed", "step": 1, "ends": 2}, "lies before"),
        ({"event": "delayed", "step": 99, "ends": 20}, "not running"),
        ({"event": "goal"}, "needs `goal`"),
        ({"event": "goal", "forget": ["j0"]}, "takes no `forget`"),
    ],
)
def test_a_bad_key_is_an_error_and_changes_nothing(keys, words):
    execution = cell(partial=True)
    named = repr(keys).replace("WAITING", waiting_job(execution))
    keys, before = (
        literal_eval(named.replace("RUNNING", running_job(execution))),
        snapshot(execution._machine),
    )
    good = {} if "event" in keys else {"false": ["(up b)"]}
    reply = reply_record(execution._handle({"event": "observed", "time": 3, **good, **keys}))
    assert (reply["status"], reply["unreached"]) == ("error", ())
    assert words in reply["diagnostics"][0]["message"]
    assert snapshot(execution._machine) == before


def test_a_run_without_time_takes_no_timed_literal():
    execution = pddl_po.Execution(pddl_po.load(*example("tea")))
    assert execution.observed(later=["(at 5 (bag-in-cup))"]).status == "error"


def test_a_literal_for_this_instant_holds_at_once():
    execution = cell()
    assert len(execution.observed(later=["(at 3 (not (up b)))"], time=3).stop) == 1


def test_a_step_is_overdue_just_after_its_end_unless_it_is_delayed_or_may_vary():
    execution = cell()
    assert (execution.tick(10).overdue, execution.tick(10).wake) == ((), Fraction("10.001"))
    assert execution.tick(10.001).overdue == (1, 2)
    assert execution.delayed(1, 15, 11).overdue == (2,)
    assert execution.tick(16).overdue == (1, 2)
    assert cell(vary="20%").tick(11).wake == Fraction("12.001")


def test_a_delay_that_misses_a_due_date_is_acted_on_at_once():
    execution = cell()
    due = f"(at 25 (not (on-time {running_job(execution)})))"
    assert execution.observed(later=[due], time=1).stop == ()
    assert execution.delayed(1, 24, 2).stop == ()
    assert execution.delayed(1, 26, 3).stop == (1,)


def test_a_delay_moves_work_to_the_other_machine_at_the_next_wake():
    execution = cell(improve=True)
    machine, reply = execution.steps[0].args[1], execution.delayed(1, 100, 1)
    assert (reply.change, reply.wake) == (None, Fraction("1.001"))
    assert "a better plan ends at 100" in execution.tick(reply.wake).change.why
    assert [step.args[1] for step in execution.steps].count(machine) == 1


def test_a_plan_that_is_as_good_as_any_is_left_alone():
    execution = cell(improve=True)
    steps = execution.steps
    reply = execution.observed(objects={"c": "machine"}, true=["(free c)"], time=1)
    assert (execution.tick(reply.wake).change, execution.steps) == (None, steps)


def test_of_two_orders_the_older_goes_first_even_if_it_is_longer():
    domain, problem = texts_of(files(CASES / "service" / "one-machine-is-overbooked"))

    def order(job, length):
        facts = {
            "true": [f"(todo {job})", f"(on-time {job})"],
            "values": {f"(ptime {job})": length},
        }
        return news(objects={job: "job"}, add=[f"(done {job})"], **facts)

    surprises = {1: order("long", 12), 2: order("short", 6)}
    run, _ = played((domain, problem), options={"improve": True}, surprises=surprises)
    assert [step["args"][0] for _, step in run.starts[2:]] == ["long", "short"]


def test_a_goal_is_taken_up_again_when_its_step_is_allowed():
    execution = pddl_po.Execution(pddl_po.load(*example("tea")), partial=True)
    filling, fetching = execution.tick().start
    assert execution.failed(filling, retry=False).unreached == ("(tea-made)",)
    assert execution.ended(fetching).status == "stuck"
    reply = execution.observed(allow=["(FILL-KETTLE)"])
    assert (reply.unreached, str(reply.start[0])) == ((), "(fill-kettle)")


def test_without_time_a_better_plan_is_found_when_a_road_opens():
    domain = """(define (domain roads) (:predicates (at ?p) (road ?a ?b))
      (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
        :effect (and (not (at ?a)) (at ?b))))"""
    problem = """(define (problem p) (:domain roads) (:objects a b c d)
      (:init (at a) (road a b) (road b c) (road c d)) (:goal (at d)))"""
    for improve, left in ((False, 3), (True, 2)):
        execution = pddl_po.Execution(pddl_po.loads(domain, problem), improve=improve)
        execution.tick(0)
        execution.observed(true=["(road b d)"], time=0)
        execution.tick(0)
        assert len(execution.steps) == left


def test_the_steps_of_a_goal_that_is_replaced_leave_though_they_pass_machines_on():
    texts = texts_of(files(CASES / "service" / "cancelled-orders"))
    run, last = played(texts, surprises={1: new_goal("(and (reported s0) (reported s2))")})
    others = [step for time, step in run.starts if time > 1 and step["action"] != "changeover"]
    assert (last["status"], {step["args"][0] for step in others}) == ("done", {"s0", "s2"})


def test_a_forgotten_object_leaves_nothing_behind():
    execution = cell()
    job = running_job(execution)
    execution.failed(1, retry=False, time=1)
    execution.observed(false=[f"(on-time {job})"], later=[f"(at 50 (on-time {job}))"], time=2)
    assert (
        execution.observed(drop=[f"(queued {job} out)"], forget=[job], time=3).status == "running"
    )
    assert job not in repr(snapshot(execution._machine))


def test_a_problem_takes_the_same_keys():
    problem = pddl_po.loads(*CELL)
    later = [
        "(at 5 (not (up b)))",
        "(at 7 (increase (ptime a) 1))",
        "(at 7 (increase (ptime a) 2))",
    ]
    new = problem.replace(
        later=later, drop="(queued j0 out)", forget=["J0"], add=["(queued j1 mid)"]
    )
    text = new.to_pddl()
    assert ("j0" in text, "(at 7 (increase (ptime a) 3))" in text) == (False, True)
    assert "(queued j7 out)\n    (queued j1 mid))" in text
    assert pddl_po.loads(CELL[0], text) == new
    assert "(not (up b))" not in new.replace(called_off=later[:1]).to_pddl()
    assert problem == pddl_po.loads(*CELL)


SHOP = """(define (domain shop) (:types job machine) (:functions (made))
  (:predicates (busy ?m - machine) (broken ?m - machine) (begun ?j - job) (done ?j - job) (open))
  (:durative-action work :parameters (?j - job ?m - machine) :duration (= ?duration 10)
    :condition (and (at start (not (busy ?m))) (at start (not (begun ?j)))
      (over all (not (broken ?m))) (at end (open)))
    :effect (and (at start (busy ?m)) (at start (begun ?j))
      (at end (not (busy ?m))) (at end (done ?j)) (at end (increase (made) 1)))))"""


def shop(goal, metric="", closing=999):
    return (
        SHOP,
        f"""(define (problem p) (:domain shop) (:objects j1 j2 j3 j4 - job m - machine)
      (:init (open) (at {closing} (not (open))) (= (made) 0)) (:goal {goal}) {metric})""",
    )


@pytest.mark.parametrize(
    ("surprises", "made"),
    [
        ({}, 3),
        ({3: news(true=["(broken m)"]), 5: news(false=["(broken m)"])}, 3),
        ({1: news(called_off=["(at 41 (not (open)))"]), 70: news(objects={"j5": "job"})}, 5),
    ],
)
def test_work_that_only_the_metric_asks_for_goes_on(surprises, made):
    def stretch(step):
        return Fraction(6, 5) if step["id"] == 1 else 1

    texts, flags = (
        shop("(and)", "(:metric maximize (made))", 41),
        {"partial": True, "improve": True},
    )
    run, last = played(texts, options=flags, stretch=stretch, surprises=surprises)
    assert (last["status"], len(run.ends)) == ("done", made)


def test_a_new_machine_takes_its_share():
    surprises = {1: news(objects={"second": "machine"})}
    run, _ = played(
        shop("(forall (?j - job) (done ?j))"), options={"improve": True}, surprises=surprises
    )
    assert run.now < 21.1


def test_a_step_waits_for_its_literal_even_if_the_clock_has_many_decimals():
    outage = news(true=["(broken m)"], later=["(at 4.05 (not (broken m)))"])
    run, _ = played(shop("(done j1)"), surprises={Fraction("3.93298701298701"): outage})
    assert run.starts[-1][0] == Fraction("4.05")


def test_a_route_goes_round_the_stops_that_are_cancelled():
    domain = """(define (domain tour) (:predicates (at ?p) (seen ?p))
      (:action go :parameters (?a ?b) :precondition (at ?a)
        :effect (and (not (at ?a)) (at ?b) (seen ?b))))"""
    problem = """(define (problem p) (:domain tour) (:objects a b c d) (:init (at a))
      (:goal (and (seen b) (seen c) (seen d))))"""
    execution = pddl_po.Execution(
        pddl_po.loads(domain, problem), ["(go a b)", "(go b c)", "(go c d)"]
    )
    execution.tick()
    execution.goal(drop=["(seen c)"])
    assert list(map(str, execution.steps)) == ["(go a b)", "(go b d)"]


def test_a_step_that_an_announced_outage_will_break_gives_way_at_once():
    execution = cell(partial=True)
    machine = execution.steps[0].args[1]
    reply = execution.observed(later=[f"(at 5 (not (up {machine})))"], time=1)
    assert (reply.stop, reply.unreached) == ((1,), ())
