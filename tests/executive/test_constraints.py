"""A run keeps constraints and preferences, and remembers what its past has settled."""

import asyncio
import io
import json
from collections import Counter
from contextlib import closing
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.executive.journal import Journal
from pddl_po.executive.messages import reply_record
from pddl_po.executive.pipe import replies
from tests.constraint_tasks import random_task
from tests.executive.constrained_runs import JudgedRun
from tests.samples import CASES, files

HOUSE = """(define (domain house) (:requirements :adl :preferences :constraints) (:types room)
  (:predicates (open ?r - room) (aired ?r - room) (locked ?r - room) (heating) (warm))
  (:action open-up :parameters (?r - room) :precondition (not (locked ?r)) :effect (open ?r))
  (:action air :parameters (?r - room) :precondition (open ?r) :effect (aired ?r))
  (:action shut :parameters (?r - room) :effect (not (open ?r)))
  (:action heat :parameters () :effect (and (heating) (warm))))"""
NO_WASTE = "(forall (?r - room) (always (not (and (heating) (open ?r)))))"
AIRED = "(forall (?r - room) (preference fresh (aired ?r)))"
SLOW_KIND = pytest.param("timed", marks=pytest.mark.slow)


def house(goal, constraints="", init=""):
    weight = "(* 9 (is-violated fresh))" if "fresh" in goal + constraints else "0"
    return pddl_po.loads(
        HOUSE,
        f"""(define (problem p) (:domain house) (:objects hall attic - room) (:init {init})
          (:goal {goal}) (:constraints (and {constraints}))
          (:metric minimize (+ (total-time) {weight})))""",
    )


def case(name, old="", new=""):
    domain, problem = (path.read_text() for path in files(CASES / "preferences" / name))
    assert old in problem
    return pddl_po.loads(domain, problem.replace(old, new))


def finish(execution, reply):
    """End the steps of a plan without time, the newest first. Return them, and the last reply."""
    running, ended = list(reply.start), []
    while running:
        ended.append(running.pop())
        running += (reply := execution.ended(ended[-1])).start
    return list(map(str, ended)), reply


def conditions(reply):
    return [violation.condition for violation in reply.violated]


@pytest.mark.parametrize(
    "kind", ["adl", "lifted-numeric", "lifted-durative", "numeric-durative", SLOW_KIND]
)
def test_the_last_reply_is_true_of_all_that_happened(kind, seeds):
    """Steps fail, take uneven times, and in odd runs keep quiet about their starts."""
    statuses = Counter()
    for seed in seeds(3):
        oracle = random_task(seed, kind)
        execution = pddl_po.Execution(pddl_po.loads(*oracle.texts), time_limit=20)

        def send(event, execution=execution):
            return reply_record(getattr(execution, event.pop("event"))(**event))

        run = JudgedRun(oracle, send, Random(seed), 2, 0.1, Fraction(1, 5), silent=seed % 2)
        last = run.to_the_end()
        is_reached, broken, violated = run.verdict()
        statuses[last["status"]] += 1
        assert (last["status"] == "done") == (is_reached and not broken), seed
        assert broken or "no plan can mend" not in last.get("explanation", ""), seed
        if last["status"] == "done":
            assert sorted(each["name"] or "" for each in last.get("violated", ())) == violated, seed
    assert statuses["done"] or seeds.is_sample


def test_it_is_not_done_while_something_is_owed():
    execution = pddl_po.Execution(house("(and)", "(sometime-after (open hall) (aired attic))"))
    assert execution.tick().status == "done"
    assert execution.observed(true=["(open hall)"]).status == "running"
    reply = execution.observed(false=["(open hall)"])
    assert (reply.status, reply.stop, reply.change) == ("running", (), None)
    assert [str(step) for step in execution.steps] == ["(open-up attic)", "(air attic)"]


def test_what_was_met_once_stays_met():
    execution = pddl_po.Execution(house("(and)", "(sometime (aired hall))"))
    (opening,) = execution.tick().start
    assert execution.observed(true=["(aired hall)"]).change.dropped == (2,)
    execution.observed(false=["(aired hall)"], objects={"cellar": "room"})
    assert execution.ended(opening).status == "done"


def test_a_new_object_comes_under_a_forall():
    execution = pddl_po.Execution(house("(and)", "(forall (?r - room) (sometime (open ?r)))"))
    assert finish(execution, execution.tick())[1].status == "done"
    reply = execution.observed(false=["(open hall)"], objects={"cellar": "room"})
    assert finish(execution, reply)[0] == ["(open-up cellar)"]


def test_a_running_step_that_would_break_a_constraint_is_stopped():
    execution = pddl_po.Execution(house("(warm)", NO_WASTE))
    (heating,) = execution.tick().start
    reply = execution.observed(true=["(open attic)"])
    assert reply.stop == (heating.id,)
    assert "(always (not (and (heating) (open attic))))" in reply.change.why
    assert finish(execution, reply)[0] == ["(shut attic)", "(heat)"]


def test_a_new_step_waits_for_a_running_one_with_which_it_shares_only_a_constraint():
    execution = pddl_po.Execution(house("(not (open hall))", NO_WASTE, "(open hall)"))
    (shutting,) = execution.tick().start
    reply = execution.goal("(warm)")
    assert (reply.start, reply.stop) == ((), ())
    assert [str(step) for step in execution.ended(shutting).start] == ["(heat)"]


def test_a_constraint_that_the_world_breaks_is_named_and_stays_broken():
    execution = pddl_po.Execution(house("(warm)", NO_WASTE))
    finish(execution, execution.tick())
    reply = execution.observed(true=["(open hall)"])
    assert (reply.status, reply.explanation.split("\n")) == (
        "stuck",
        [
            "the constraint (always (not (and (heating) (open hall)))) was broken after 1 step, "
            "and no plan can mend that",
            "(open hall) was observed",
        ],
    )
    assert execution.observed(false=["(open hall)"]).status == "stuck"


def test_only_the_soft_goal_that_cannot_be_had_is_given_up_and_only_for_as_long():
    execution = pddl_po.Execution(house(AIRED, init="(open hall)"))
    airing, opening = sorted(execution.tick().start, key=str)
    assert execution.failed(opening, true=["(locked attic)"]).stop == ()
    reply = execution.ended(airing)
    assert (reply.status, conditions(reply)) == ("done", ["(aired attic)"])
    ended, reply = finish(execution, execution.observed(false=["(locked attic)"]))
    assert (ended, reply.violated) == (["(open-up attic)", "(air attic)"], ())


def test_what_was_out_of_reach_at_first_is_tried_at_the_end_if_there_has_been_news():
    execution = pddl_po.Execution(house(AIRED, init="(open hall) (locked attic)"))
    first = execution.tick()
    assert execution.observed(false=["(locked attic)"]).change is None
    ended, reply = finish(execution, first)
    assert (ended, reply.violated) == (["(air hall)", "(open-up attic)", "(air attic)"], ())


def test_a_goal_may_take_the_last_preferences_away():
    execution = pddl_po.Execution(house(AIRED))
    first = execution.tick()
    assert len(execution.goal("(and)").change.dropped) == 2
    finish(execution, first)
    assert finish(execution, execution.goal("(warm)"))[0] == ["(heat)"]


def test_a_goal_may_bring_the_first_preferences():
    execution = pddl_po.Execution(house("(and)", init="(locked hall) (open attic)"))
    assert execution.tick().violated is None
    reply = execution.goal("(and (preference (aired hall)) (preference (aired attic)))")
    ended, reply = finish(execution, reply)
    assert (ended, conditions(reply)) == (["(air attic)"], ["(aired hall)"])


def test_a_step_is_stopped_to_save_a_preference():
    wish = "(preference fresh (always (not (and (heating) (open hall)))))"
    execution = pddl_po.Execution(house("(warm)", wish))
    execution.tick()
    ended, reply = finish(execution, execution.observed(true=["(open hall)"]))
    assert (ended, reply.violated) == (["(shut hall)", "(heat)"], ())


def test_steps_for_a_preference_that_is_lost_are_dropped():
    wish = "(preference fresh (and (always (not (heating))) (sometime (aired hall))))"
    execution = pddl_po.Execution(house("(and)", wish))
    (opening,) = execution.tick().start
    reply = execution.observed(true=["(heating)"])
    assert (reply.change.dropped, "is given up" in reply.change.why) == ((2,), True)
    assert len(execution.ended(opening, false=["(heating)"]).violated) == 1


def test_a_longest_wait_holds_a_step_back_and_is_missed_if_another_overruns():
    """The ice cream may stand for 4, of which 3 go on serving it and putting it back."""
    execution = pddl_po.Execution(case("ice-cream-melts"))
    reply = execution.tick(0)
    (baking,) = reply.start
    assert 6 <= reply.wake < 9
    (taking,) = execution.tick(start := reply.wake).start
    execution.ended(taking, start + 1)
    reply = execution.ended(baking, start + 6)
    assert reply.status == "stuck"
    assert "(always-within 4 (on-table) (in-freezer)) was broken at" in reply.explanation


def test_a_step_that_overruns_into_a_window_is_stopped_without_an_event():
    execution = pddl_po.Execution(case("quiet-hours", "2 7", "20 30"))
    reply, now = execution.tick(0), 0
    while not (reply.start and reply.start[0].action == "stop-mower"):
        now = now + reply.start[0].duration if reply.start else reply.wake
        reply = execution.ended(reply.start[0], now) if reply.start else execution.tick(now)
    reply = execution.tick(reply.wake)
    assert (reply.overdue, reply.wake) == ((4,), Fraction("20.001"))
    reply = execution.tick(reply.wake)
    assert (reply.status, "was broken at 20," in reply.explanation) == ("stuck", True)


def test_a_failed_start_is_no_part_of_the_past():
    wish = "(at-most-once (not (in-freezer)))"
    execution = pddl_po.Execution(
        case("ice-cream-melts", "(always-within 4 (on-table) (in-freezer))", wish)
    )
    _, taking = sorted(execution.tick(0).start, key=str)
    execution.started(taking, 0)
    execution.tick(0.25)
    reply = execution.failed(taking, time=0.5)
    assert [step.action for step in execution.tick(reply.wake).start] == ["take-out"]


def test_after_a_delay_the_dearest_due_dates_are_still_met():
    """From 3.5 on, two of menus, flyers and posters can be in time. So can no other job."""
    plan = ["0: (print tickets) [2]", "2.001: (print menus) [4]", "6.002: (print posters) [6]"]
    plan += ["12.003: (print flyers) [4]", "16.004: (print banner) [8]"]
    problem = case("print-shop", "(within 9 (printed flyers))", "(within 17 (printed flyers))")
    execution = pddl_po.Execution(problem, plan)
    (tickets,) = execution.tick(0).start
    reply = execution.ended(tickets, now := Fraction("3.5"))
    while reply.status == "running":
        now = now + reply.start[0].duration if reply.start else reply.wake
        reply = execution.ended(reply.start[0], now) if reply.start else execution.tick(now)
    assert [each.name for each in reply.violated] == ["tickets-due", "menus-due", "banner-due"]


def test_a_journal_restores_the_past_and_what_was_given_up(tmp_path):
    problem = house(AIRED, "(at-most-once (heating))", "(open hall) (open attic)")
    events = [
        {"event": "observed", "true": ["(heating)", "(locked attic)"], "false": ["(open attic)"]},
        {"event": "observed", "false": ["(heating)"]},
        {"event": "observed", "false": ["(locked attic)"]},
        {"event": "goal", "goal": "(warm)"},
    ]
    found = []
    for event in events:
        with closing(Journal(str(tmp_path / "journal"), problem)) as journal:
            lines = io.BytesIO(json.dumps(event).encode())
            *_, reply = replies(pddl_po.Execution(problem), lines, journal)
            journal.mark_answered()
        found.append((reply["status"], [step["action"] for step in reply["start"]]))
    assert found == [("running", []), ("running", []), ("running", ["open-up"]), ("stuck", [])]


def test_execute_and_simulate_tell_what_was_given_up(cli):
    last = asyncio.run(pddl_po.execute(case("muddy-boots"), lambda step: None))
    assert [each.name for each in last.violated] == ["clean-carpet"] * 2
    outcome = cli("run", *files(CASES / "preferences" / "muddy-boots"), "--simulate")
    assert (outcome.code, outcome.out.count("clean-carpet costs 3")) == (0, 2)
