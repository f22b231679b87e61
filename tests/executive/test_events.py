"""What the executive answers, on small tasks whose right answers can be seen."""

import copy
import gc
import pickle
from fractions import Fraction

import numpy
import pytest

import pddl_po
from pddl_po.executive.messages import reply_record
from tests.samples import CASES, example, files

LAMPS = """(define (domain lamps) (:requirements :strips) (:predicates (lit) (warm) (tidy) (fuel))
  (:action candle :parameters () :precondition (fuel) :effect (and (lit) (warm)))
  (:action fire :parameters () :precondition (and) :effect (and (warm) (lit)))
  (:action sweep :parameters () :precondition (and) :effect (tidy)))"""


def execution_of(name, *arguments, **options):
    return pddl_po.Execution(pddl_po.load(*example(name)), *arguments, **options)


def lamps(goal, plan, **options):
    problem = f"(define (problem p) (:domain lamps) (:init (fuel)) (:goal (and {goal})))"
    return pddl_po.Execution(pddl_po.loads(LAMPS, problem), plan, **options)


def started(reply):
    return {step.id: str(step) for step in reply.start}


def finish(execution):
    """End all untimed steps in turn, and return the last reply."""
    reply = execution.tick()
    while reply.status == "running":
        reply = execution.ended(min(execution._machine.agenda.running))
    return reply


def test_steps_start_as_soon_as_those_before_them_have_ended():
    execution = execution_of("tea")
    assert len(execution.plan.steps) == len(execution.steps) == 5
    assert started(execution.tick()) == {1: "(fill-kettle)", 2: "(fetch-cup)"}
    assert started(execution.ended(2)) == {4: "(add-teabag)"}
    assert started(execution.ended(4)) == {}
    assert started(execution.ended(1)) == {3: "(boil-water)"}
    assert [step.action for step in execution.plan.steps] == ["boil-water", "pour"]
    assert execution.problem.holds("(and (kettle-full) (not (water-hot)))")
    assert started(execution.ended(3)) == {5: "(pour)"}
    assert execution.ended(5).status == "done"


def test_a_broken_link_is_mended_when_it_is_reported_and_running_steps_go_on():
    execution = execution_of("tea")
    execution.tick(), execution.ended(2), execution.ended(4)
    reply = execution.observed(false=["(bag-in-cup)"])
    assert (started(reply), reply.stop, reply.change[1:]) == ({6: "(add-teabag)"}, (), ((6,), ()))
    assert "(bag-in-cup)" in reply.change.why


def test_of_two_equal_steps_the_one_that_was_put_in_is_the_new_one():
    domain = """(define (domain d) (:predicates (sharp) (ready) (cut ?a) (next ?a ?b))
      (:action fetch :effect (ready))
      (:action sharpen :precondition (ready) :effect (sharp))
      (:action saw :parameters (?a ?b) :precondition (and (sharp) (ready) (cut ?a) (next ?a ?b))
        :effect (and (cut ?b) (not (sharp)))))"""
    problem = """(define (problem p) (:domain d) (:objects a b c)
      (:init (sharp) (cut a) (next a b) (next b c)) (:goal (cut c)))"""
    plan = ["(fetch)", "(saw a b)", "(sharpen)", "(saw b c)"]
    execution = pddl_po.Execution(pddl_po.loads(domain, problem), plan)
    execution.tick()
    assert execution.observed(false=["(sharp)"]).change.added == (5,)
    assert [step.id for step in execution.steps] == [1, 5, 2, 3, 4]


def test_a_surprise_that_nothing_depends_on_is_not_even_looked_into(monkeypatch):
    execution = lamps("(tidy)", ["(sweep)"])
    execution.tick()
    monkeypatch.delattr("pddl_po.executive.planning.Mender")
    assert execution.observed(true=["(lit)"]).change is None


def test_work_that_the_world_has_done_drops_the_steps_that_led_to_it_too():
    execution = execution_of("tea")
    execution.tick()
    assert execution.observed(true=["(tea-made)"]).change.dropped == (3, 4, 5)
    assert (execution.ended(1).status, execution.ended(2).status) == ("running", "done")


def test_what_is_observed_at_an_end_overrides_the_model():
    execution = execution_of("tea")
    execution.tick()
    assert started(execution.ended(1, false=["(kettle-full)"])) == {6: "(fill-kettle)"}


def test_a_step_is_tried_again_under_a_new_id_until_it_is_given_up():
    execution = lamps("(lit)", ["(candle)"], retries=2)
    execution.tick()
    reply = execution.failed(1)
    assert (started(reply), reply.change) == ({2: "(candle)"}, None)
    reply = execution.failed(2)
    assert (list(started(reply).values()), reply.change.dropped) == (["(fire)"], (2,))
    assert "(candle) has failed" in reply.change.why
    reply = execution.failed(reply.start[0], retry=False)
    assert (reply.status, execution.plan) == ("stuck", None)
    assert "(lit)" in reply.explanation
    assert execution.observed(true=["(lit)"]).status == "done"


def test_an_id_may_be_any_whole_number():
    execution = execution_of("tea")
    execution.tick()
    assert started(execution.ended(numpy.int64(1))) == {3: "(boil-water)"}
    assert started(execution.ended(2.0)) == {4: "(add-teabag)"}


def test_an_execution_can_be_copied_to_try_things_out():
    execution = execution_of("tea")
    execution.tick()
    for twin in (copy.deepcopy(execution), pickle.loads(pickle.dumps(execution))):
        assert started(twin.ended(1)) == {3: "(boil-water)"}
    assert started(execution.ended(1)) == {3: "(boil-water)"}


def test_only_failures_in_a_row_count():
    execution = lamps("(lit)", ["(candle)"], retries=2)
    execution.tick(), execution.failed(1), execution.ended(2), execution.failed(3)
    step = execution.observed(false=["(lit)"]).start[0]
    assert started(execution.failed(step)) == {4: str(step)}


def test_a_step_whose_condition_is_gone_is_stopped():
    execution = lamps("(lit) (tidy)", ["(candle)", "(sweep)"])
    execution.tick()
    reply = execution.observed(false=["(fuel)"])
    assert (reply.stop, list(started(reply).values())) == ((1,), ["(fire)"])
    assert execution.ended(1).status == "error"


def test_a_step_that_would_spoil_the_new_goal_is_stopped():
    execution = lamps("(lit) (tidy)", ["(candle)", "(sweep)"])
    execution.tick()
    assert execution.goal("(and (tidy) (not (warm)))").stop == (1,)
    assert execution.ended(2).status == "done"


def test_unordered_steps_that_touch_the_same_atom_take_turns():
    domain = """(define (domain d) (:predicates (open) (aired) (seen))
      (:action air :parameters () :precondition (and) :effect (and (open) (aired)))
      (:action look :parameters () :precondition (open) :effect (seen)))"""
    problem = "(define (problem p) (:domain d) (:init (open)) (:goal (and (aired) (seen))))"
    execution = pddl_po.Execution(pddl_po.loads(domain, problem))
    assert execution.plan.orderings == ()
    assert (list(started(execution.tick())), list(started(execution.ended(1)))) == ([1], [2])


def test_a_new_goal_drops_what_served_the_old_one_and_may_follow_done():
    execution = execution_of("tea")
    execution.tick()
    reply = execution.goal("(bag-in-cup)")
    assert reply.change == ("the goal has changed", (), (3, 5))
    assert finish(execution).status == "done"
    assert list(started(execution.goal("(water-hot)")).values()) == ["(boil-water)"]


def test_a_new_object_can_be_part_of_the_next_goal():
    execution = execution_of("logistics")
    assert finish(execution).status == "done"
    execution.observed(objects={"eggs": "parcel"}, true=["(at eggs market)", "(road market south)"])
    assert execution.goal("(at eggs south)").status == "running"
    assert finish(execution).status == "done"
    assert execution.problem.holds("(at eggs south)")


def test_a_given_plan_that_does_not_work_is_repaired_in_the_first_reply():
    reply = execution_of("tea", ["(boil-water)", "(fetch-cup)", "(add-teabag)", "(pour)"]).tick()
    assert (started(reply), reply.change.added) == ({2: "(fetch-cup)", 5: "(fill-kettle)"}, (5,))


def test_a_task_without_a_plan_is_stuck_until_the_world_helps():
    problem = pddl_po.load(*example("logistics")).replace(false=["(road south market)"])
    execution = pddl_po.Execution(problem)
    assert execution.tick().status == "stuck"
    assert execution.observed(true=["(road south market)"]).status == "running"
    assert finish(execution).status == "done"


def test_a_goal_that_waits_for_a_timed_literal_asks_to_be_woken():
    problem = "(define (problem p) (:domain lamps) (:init (at 7 (fuel))) (:goal (fuel)))"
    execution = pddl_po.Execution(pddl_po.loads(LAMPS, problem))
    assert (execution.tick(0).status, execution.tick(3).wake) == ("running", 7)
    assert execution.tick(7).status == "done"


def test_a_failed_fan_stops_the_spraying_that_it_held_up():
    execution = pddl_po.Execution(
        pddl_po.load(*files(CASES / "uneven" / "start-the-fan-late-enough"))
    )
    running, now, reply = {}, 0, execution.tick(0)
    while "spray" not in running:
        if reply.start:
            running |= {step.action: step for step in reply.start}
            reply = [execution.started(step, now) for step in reply.start][-1]
        elif reply.wake is not None and ("sand" not in running or reply.wake < 3):
            reply = execution.tick(now := reply.wake)
        else:
            step = running.pop("sand")
            reply = execution.ended(step, now := max(now, step.duration))
    reply = execution.failed(running["run-fan"], time=now + Fraction(1, 2))
    assert (reply.status, reply.stop) == ("running", (running["spray"].id,))
    assert execution.problem.holds("(and (gun-free) (fan-idle))")


OVEN = """(define (domain oven) (:predicates (hot) (baked) (wood))
  (:durative-action bake :parameters () :duration (= ?duration 5)
    :condition (at end (hot)) :effect (at end (baked)))
  (:durative-action stoke :parameters () :duration (= ?duration 2)
    :condition (at start (wood)) :effect (at end (hot))))"""


@pytest.mark.parametrize(
    ("lost", "time", "status", "stop"),
    [
        (["(hot)"], 1, "running", ()),
        (["(hot)"], 4, "running", (1,)),
        (["(hot)", "(wood)"], 1, "stuck", (1,)),
    ],
)
def test_a_step_is_stopped_if_what_its_end_needs_cannot_come_in_time(lost, time, status, stop):
    problem = "(define (problem p) (:domain oven) (:init (hot) (wood)) (:goal (baked)))"
    execution = pddl_po.Execution(pddl_po.loads(OVEN, problem))
    execution.tick(0), execution.started(1, 0)
    reply = execution.observed(false=lost, time=time)
    assert (reply.status, reply.stop) == (status, stop)


def test_the_limit_is_for_each_search_and_not_for_the_run(monkeypatch):
    execution = execution_of("tea", time_limit=60)
    execution.tick(), execution.ended(2), execution.ended(4)
    clock = pddl_po.core.limits.monotonic
    monkeypatch.setattr("pddl_po.core.limits.monotonic", lambda: clock() + 1000)
    assert execution.observed(false=["(bag-in-cup)"]).change.added == (6,)


@pytest.mark.parametrize(
    ("event", "keys", "words"),
    [
        ("ended", {"step": 3}, "step 3 is not running"),
        ("ended", {"step": True}, "the id of a step"),
        ("ended", {"step": 1, "true": ["(cup-owt)"]}, "cup-owt"),
        ("failed", {"step": 1, "retry": "no"}, "true or false"),
        ("observed", {"true": 5}, "a list of atoms"),
        ("observed", {"true": [5]}, "needs PDDL text"),
        ("observed", {"true": ["(cup-out)"], "false": ["(cup-out)"]}, "cup-out"),
        ("observed", {"values": {"(heat)": 1}}, "heat"),
        ("observed", {"objects": {"mug": "cup"}}, "cup"),
        ("observed", {"objects": {"mug": 1}}, "needs PDDL text"),
        ("goal", {"goal": "(and (tea-made)"}, "("),
        ("tick", {"time": 1}, "before that of the last event"),
        ("tick", {"time": float("nan")}, "needs a number"),
        ("tick", {"time": 1e200}, "passes the limit"),
    ],
)
def test_a_bad_event_gets_an_error_and_changes_nothing(event, keys, words):
    execution, twin = execution_of("tea"), execution_of("tea")
    execution.tick(2), twin.tick(2)
    reply = getattr(execution, event)(**{"time": 50, **keys})
    assert (reply.status, reply.start) == ("error", ())
    assert words in reply.diagnostics[0].message
    assert reply_record(execution.ended(1, 3)) == reply_record(twin.ended(1, 3))
    assert execution.problem == twin.problem


@pytest.mark.parametrize(
    "options", [{"retries": 0}, {"vary": "100%"}, {"vary": "brew=5%"}, {"time_limit": -1}]
)
def test_wrong_options_are_refused_at_once(options):
    with pytest.raises(pddl_po.UsageError):
        execution_of("tea", **options)


@pytest.mark.parametrize(
    ("name", "goal"), [("logistics", "(at cheese market)"), ("warehouse", "(lies paint dock)")]
)
def test_memory_does_not_grow_with_the_number_of_events(name, goal):
    execution = execution_of(name, retries=10**6)
    steps, now, sizes = list(execution.tick(0).start), 0, []
    for _ in range(2):
        for _ in range(40):
            now += 1
            steps += execution.failed(steps.pop(), time=now).start
            steps += execution.goal(goal, now + 0.5).start
        gc.collect()
        sizes.append(len(gc.get_objects()))
    assert max(step.id for step in steps) > 40
    assert sizes[1] - sizes[0] < 40
