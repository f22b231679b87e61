"""The questions of `explain`, on models whose answers can be seen by eye."""

import json
import pickle

import pytest

import pddl_po
from pddl_po.explaining import goal_conflicts
from tests.explaining.tasks import FAMILIES, errands, rivals_among, rollout, shop
from tests.samples import CASES, example, files, pigeons

VANS = """(define (domain vans) (:requirements :typing :numeric-fluents)
  (:types van town parcel)
  (:predicates (in ?v - van ?t - town) (road ?a ?b - town) (pump ?t - town)
               (lies ?p - parcel ?t - town) (holds ?v - van ?p - parcel) (clean ?v - van))
  (:functions (fuel ?v - van))
  (:action drive :parameters (?v - van ?a ?b - town)
    :precondition (and (in ?v ?a) (road ?a ?b) (>= (fuel ?v) 5))
    :effect (and (in ?v ?b) (not (in ?v ?a)) (decrease (fuel ?v) 5)))
  (:action refuel :parameters (?v - van ?t - town) :precondition (and (in ?v ?t) (pump ?t))
    :effect (assign (fuel ?v) 10))
  (:action wash :parameters (?v - van) :effect (clean ?v))
  (:action load :parameters (?v - van ?p - parcel ?t - town)
    :precondition (and (in ?v ?t) (lies ?p ?t)) :effect (and (holds ?v ?p) (not (lies ?p ?t))))
  (:action unload :parameters (?v - van ?p - parcel ?t - town)
    :precondition (and (in ?v ?t) (holds ?v ?p)) :effect (and (lies ?p ?t) (not (holds ?v ?p)))))"""
TRIP = """(define (problem trip) (:domain vans)
  (:objects red blue - van depot north south - town box - parcel)
  (:init (in red north) (in blue depot) (lies box north) (pump north) (= (fuel red) 0)
         (= (fuel blue) 10) (road depot north) (road north south) (road south north))
  (:goal (lies box south)))"""
BY_RED = [
    "(refuel red north)",
    "(load red box north)",
    "(drive red north south)",
    "(unload red box south)",
]


@pytest.fixture
def trip():
    return pddl_po.loads(VANS, TRIP)


def case(name):
    return pddl_po.load(*files(CASES / "causes" / name))


def test_a_step_serves_a_goal_through_a_number_too(trip):
    answer = pddl_po.explain(trip, ["(wash red)", *BY_RED])
    assert answer.serves == {"(lies box south)": (2, 3, 4, 5)}
    assert answer.unused == ()
    assert pddl_po.explain(trip, BY_RED).unused == ("wash",)


def test_a_step_that_only_frees_a_machine_does_not_serve_the_next_job():
    answer = pddl_po.explain(pddl_po.load(*example("laser")))
    cuts = {f"(done {step.args[0]})": (step.id,) for step in answer.plan.steps}
    assert cuts.items() <= answer.serves.items()
    assert answer.serves["(within 5 (done gears))"] == cuts["(done gears)"]


def test_why_gives_the_chain_and_the_plan_without_the_step(trip):
    answer = pddl_po.explain(trip, BY_RED, why="(REFUEL red north)")
    assert [tuple(link) for link in answer.chain] == [
        (1, 3, "(>= (fuel red) 5)"),
        (3, 4, "(in red south)"),
        (4, "goal", "(lies box south)"),
    ]
    assert {step.args[0] for step in answer.instead.plan.steps} == {"blue"}
    assert sorted(answer.instead.dropped) == sorted(BY_RED)


def test_the_chain_ends_at_a_goal_that_the_step_does_not_undo():
    answer = pddl_po.explain(case("failed-step-shows-a-rewritten-formula"), why="(drain web)")
    assert answer.chain[-1].condition == "(not (stale-cache web))"
    assert [str(answer.instead.plan.steps[n - 1]) for n in answer.instead.added] == [
        "(flush-cache web)"
    ]


def test_why_not_finds_a_plan_that_needs_the_step_and_does_not_merely_have_it(trip):
    answer = pddl_po.explain(trip, BY_RED, why_not="(drive blue depot north)")
    steps = [str(step) for step in answer.instead.plan.steps]
    assert "(unload blue box south)" in steps
    assert answer.chain[0].producer == steps.index("(drive blue depot north)") + 1
    assert pddl_po.validate(trip, answer.instead.plan).status == "valid"


def test_why_not_drops_the_steps_that_the_new_one_makes_needless():
    problem = case("failed-step-shows-a-rewritten-formula")
    other = pddl_po.explain(problem, why_not="(flush-cache web)").instead
    assert other.dropped == ("(drain web)", "(resume web)")


def test_a_step_that_is_only_undone_again_is_called_a_detour():
    problem = case("forgotten-delete-is-silent").replace(goal="(holding wine)")
    answer = pddl_po.explain(problem, why_not="(drop wine cellar)")
    assert (len(answer.instead.added), answer.instead.dropped) == (2, ())
    assert answer.explanation.startswith("that is only a detour")


def test_why_not_swaps_the_step_for_its_like_and_keeps_a_long_plan():
    domain = """(define (domain waiter) (:types room cup hand)
      (:predicates (in ?r - room) (on ?c - cup ?r - room) (free ?h - hand) (has ?h - hand ?c - cup))
      (:action walk :parameters (?a ?b - room) :precondition (in ?a)
        :effect (and (not (in ?a)) (in ?b)))
      (:action take :parameters (?c - cup ?r - room ?h - hand)
        :precondition (and (in ?r) (on ?c ?r) (free ?h))
        :effect (and (has ?h ?c) (not (on ?c ?r)) (not (free ?h))))
      (:action put :parameters (?c - cup ?r - room ?h - hand)
        :precondition (and (in ?r) (has ?h ?c))
        :effect (and (on ?c ?r) (free ?h) (not (has ?h ?c)))))"""
    cups = [f"c{n}" for n in range(14)]
    problem = f"""(define (problem p) (:domain waiter)
      (:objects bar hall - room left right - hand {" ".join(cups)} - cup)
      (:init (in bar) (free left) (free right) {" ".join(f"(on {c} bar)" for c in cups)})
      (:goal (and {" ".join(f"(on {c} hall)" for c in cups)})))"""
    trip = "(take {0} bar left),(take {1} bar right),(walk bar hall),"
    trip += "(put {0} hall left),(put {1} hall right),(walk hall bar)"
    plan = [step for n in range(0, 14, 2) for step in trip.format(*cups[n:]).split(",")][:-1]
    answer = pddl_po.explain(pddl_po.loads(domain, problem), plan, why_not="(take c4 bar right)")
    assert answer.explanation is None
    # One more trip, for this cup alone, takes two steps away and adds four.
    assert len(answer.instead.dropped) + len(answer.instead.added) <= 6


def test_why_not_finds_one_with_time_too():
    texts = shop(4)
    problem = pddl_po.loads(*texts).replace(
        true=["(runs-on j0 m2)"], called_off=["(at 25 (not (on-time j0)))"]
    )
    plan = pddl_po.solve(problem, without="(run j0 m2)").plan
    answer = pddl_po.explain(problem, plan, why_not="(run j0 m2)")
    assert answer.instead.dropped == ("(run j0 m0)",)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("(drive red south depot)", "(drive red south depot) needs (road south depot)"),
        ("(wash blue)", "it changes nothing that a step or the goal reads"),
    ],
)
def test_why_not_says_what_keeps_a_step_out(step, words, trip):
    answer = pddl_po.explain(trip, BY_RED, why_not=step)
    assert (answer.status, answer.instead) == ("solved", None)
    assert words in answer.explanation


def test_the_state_is_shown_also_before_a_step_that_fails(trip):
    answer = pddl_po.explain(trip, BY_RED[1:], at=1)
    assert answer.status == "invalid"
    assert {"(holds red box)", "(= (fuel red) 0)"} <= set(answer.state)
    assert "(refuel red north)" in answer.applicable
    assert "(drive red north south)" not in answer.applicable


def test_with_time_the_state_has_the_steps_that_still_run(cli):
    record = cli("explain", *example("paint-booth"), "--at", 2, "--format", "json").json
    (running,) = record["running"]
    assert (record["steps"][running - 1]["action"], record["time"]) == ("run-fan", 3)
    assert "(air-moving)" in record["state"]
    assert "(spray door)" in record["applicable"]


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"why": 9}, "there is no step 9"),
        ({"why": "(wash red)"}, "the plan has no step (wash red)"),
        ({"why_not": "(wosh red)"}, "did you mean `wash`?"),
        ({"why_not": "(wash north)"}, "`north` is not of type van"),
        ({"why_not": "(wash red blue)"}, "takes 1 argument"),
        ({"why_not": "((wash red)"}, "is not a step"),
        ({"at": 5}, "only 4 steps"),
        ({"at": -1}, "from 0 up"),
        ({"at": 1, "why": 1}, "one question at a time"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(question, words, trip):
    with pytest.raises(pddl_po.UsageError) as refusal:
        pddl_po.explain(trip, BY_RED, **question)
    assert words in str(refusal.value)


@pytest.mark.parametrize("kind", FAMILIES)
def test_three_goals_of_thirty_are_proved_to_clash(kind):
    answer = pddl_po.explain(pddl_po.loads(*FAMILIES[kind](30)))
    ((goals, proved),) = answer.conflicts
    assert [int(goal.split()[1][1:-1]) for goal in goals] == rivals_among(30, 0)
    assert (answer.status, proved, answer.complete) == ("unsolvable", True, True)
    assert len(answer.unreached) == 1
    assert set(answer.unreached) < set(goals)


def test_the_least_amount_that_would_do_is_given():
    (change,) = pddl_po.explain(pddl_po.loads(*errands(5))).would_do
    assert change == ("amount", "(= (cash) 10)", 10, 12, "(= (cash) 12)")


def test_a_target_in_the_goal_may_be_lowered():
    problem = pddl_po.loads(*errands(3)).replace(goal="(and (has i0) (>= (cash) 8))")
    texts = [change.text for change in pddl_po.explain(problem).would_do]
    assert texts == ["(= (cash) 12)", "(>= (cash) 6)"]


def test_each_due_date_that_alone_is_in_the_way_gets_its_time():
    changes = pddl_po.explain(case("overloaded-machine")).would_do
    assert [change.what for change in changes] == [
        f"(at 35 (not (on-time j{n})))" for n in range(4)
    ]
    assert all(40 < change.value < 40.01 for change in changes)


def test_a_set_on_which_the_search_gave_up_is_not_called_proved():
    answer = pddl_po.explain(pddl_po.loads(*rollout(5)), node_limit=2)
    assert answer.status == "limit"
    assert answer.conflicts
    assert not any(conflict.proved for conflict in answer.conflicts)


def test_a_list_that_is_cut_short_says_so_and_still_names_the_most_goals(monkeypatch):
    monkeypatch.setattr(goal_conflicts, "_MOST_CONFLICTS", 3)
    domain, problem = pigeons(6)
    answer = pddl_po.explain(pddl_po.loads(domain, problem.replace("(free h4) (free h5)", "")))
    assert (answer.complete, len(answer.unreached)) == (False, 3)
    assert {len(conflict.goals) for conflict in answer.conflicts} == {5}


@pytest.mark.parametrize(
    ("question", "keys", "words"),
    [
        ([], {"serves", "unused", "steps"}, "(lies box south): steps 1-4"),
        (["--why", 1], {"chain", "instead"}, "1 helps make (>= (fuel red) 5) true for 3"),
        (["--why-not", "(load blue * *)"], {"chain", "instead"}, "add (load blue box north)"),
        (["--at", 0], {"state", "applicable"}, "(= (fuel blue) 10)"),
    ],
)
def test_the_command_answers_people_and_programs(question, keys, words, cli, write):
    paths = write(VANS, TRIP, "\n".join(BY_RED))
    assert words in " ".join(cli("explain", *paths, *question).out.split())
    code, _, _ = outcome = cli("explain", *paths, *question, "--format", "json")
    assert (code, keys <= outcome.json.keys()) == (0, True)


def test_the_other_plan_in_json_can_be_validated(cli, write, tmp_path):

    paths = write(VANS, TRIP, "\n".join(BY_RED))
    other = cli("explain", *paths, "--why", 1, "--format", "json").json["instead"]
    (tmp_path / "other.json").write_text(json.dumps(other))
    assert (len(other["added"]), len(other["dropped"])) == (4, 4)
    assert cli("validate", *paths[:2], tmp_path / "other.json").code == 0


def test_conflicts_are_printed_with_what_would_do(cli, write):
    code, out, _ = cli("explain", *write(*errands(3)))
    assert code == 1
    assert "  - (has i0) (has i1) (has i2)\n" in out
    assert "A plan reaches 2 of 3 goals, the most possible" in out
    assert "  - (= (cash) 10): 12 would do\n" in out


def test_answers_and_results_without_a_plan_can_be_pickled(trip):
    answer = pickle.loads(pickle.dumps(pddl_po.explain(trip, BY_RED, why=1)))
    assert answer.instead.plan.steps
    result = pickle.loads(pickle.dumps(pddl_po.solve(case("three-goals-conflict"))))
    assert result.explanation.startswith("the goals (placed web), (placed api) and (placed auth)")
