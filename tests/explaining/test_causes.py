"""What plain `solve` and `validate` say of a model that parses and is wrong."""

from time import monotonic

import pytest

import pddl_po
from pddl_po.core import limits
from pddl_po.explaining.probes import Probes
from tests.explaining.tasks import errands, rollout, shop
from tests.measure import slips
from tests.samples import CASES, example, files

HOUSE = (CASES / "causes" / "one-way-door-names-nothing" / "domain.pddl").read_text()
FETCH = (CASES / "causes" / "forgotten-delete-is-silent" / "problem.pddl").read_text()
UNTYPED = HOUSE.replace(" - room", "").replace(" - thing", "").replace("(:types room thing)", "")
RELEASE, FRIDAY = (
    path.read_text() for path in files(CASES / "causes" / "blocking-fact-asked-as-if-missing")
)
FRIDAY = FRIDAY.replace("(frozen) ", "")


def changed(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


def lines(domain, problem):
    return pddl_po.solve(pddl_po.loads(domain, problem)).explanation.split("\n")


def warnings(domain, problem):
    found = pddl_po.loads(domain, problem).diagnostics
    return [each.code for each in found if each.code in slips.NEW_WARNINGS]


def test_a_forgotten_not_is_blamed_on_its_action_with_its_cure():
    first, second, *_ = lines(changed(RELEASE, "(not (backed-up ?d))", "(backed-up ?d)"), FRIDAY)
    assert first.endswith("is there a slip in `back-up`?")
    assert second == (
        "there is a plan if `back-up` needs (not (backed-up ?d)) in place of (backed-up ?d), "
        "on line 6"
    )


def test_a_forgotten_not_on_a_static_atom_is_a_second_guess():
    first, second, *_ = lines(changed(RELEASE, "(not (frozen))", "(frozen)"), FRIDAY)
    assert first == "(frozen) is never true: is it missing from :init, or from an effect?"
    assert second.startswith("there is a plan if `deploy` needs (not (frozen))")


def test_swapped_arguments_are_found_without_types():
    domain = changed(UNTYPED, "(and (in ?t ?r) (not (holding", "(and (in ?r ?t) (not (holding")
    problem = FETCH.replace(" - room", "").replace(" - thing", "")
    assert (
        "there is a plan if `drop` has the effect (in ?t ?r) in place of (in ?r ?t), on line 6"
        in (lines(domain, problem))
    )


@pytest.mark.parametrize(("place", "room"), [("the goal", "lounge"), (":init", "cellar")])
def test_swapped_arguments_in_the_problem_are_found(place, room):
    right, wrong = f"(in wine {room})", f"(in {room} wine)"
    problem = changed(FETCH.replace(" - room", "").replace(" - thing", ""), right, wrong)
    assert lines(UNTYPED, problem)[:2] == [
        f"the goal is out of reach: are the arguments of {wrong} in the right order?",
        f"there is a plan if {place} has {right} in place of {wrong}",
    ]


def test_a_move_that_arrives_nowhere_is_blamed_on_its_action():
    assert lines(changed(HOUSE, "(robot-in ?b)", ""), FETCH)[:2] == [
        "the goal is out of reach: is there a slip in `go`?",
        "there is a plan if `go` also adds (robot-in ?b), on line 4",
    ]


def test_a_shortage_squares_what_can_be_had_with_what_init_has():
    assert lines(*errands(3))[:2] == [
        "there is not enough of (cash): the goals need at least 12, and only 8 can be had",
        "at first (cash) is 10, but no step can use the rest",
    ]


def test_a_forbidden_step_is_not_blamed_where_there_is_no_plan_anyway():
    problem = pddl_po.loads(HOUSE, changed(FETCH, "(door kitchen cellar)", ""))
    first, *_, last = pddl_po.solve(problem, without=["(drop wine hall)"]).explanation.split("\n")
    assert first.startswith("(door kitchen cellar) is never true")
    assert last == "the steps that you forbid or force are not to blame"


def test_a_forgotten_delete_is_found_where_something_needs_the_atom_false():
    domain = changed(HOUSE, "(and (in ?t ?r) (not (holding ?t)))", "(in ?t ?r)")
    problem = changed(FETCH, "(in wine lounge)", "(and (in wine lounge) (not (holding wine)))")
    assert "there is a plan if `drop` also deletes (holding ?t), on line 6" in lines(
        domain, problem
    )


def test_a_forgotten_fact_is_still_blamed_on_init():
    first, *others = lines(HOUSE, changed(FETCH, "(door kitchen cellar)", ""))
    assert first == "(door kitchen cellar) is never true: is it missing from :init?"
    assert not any("there is a plan" in line for line in others)


def test_validate_names_the_slip_too():
    problem = pddl_po.load(*files(CASES / "causes" / "effect-on-the-wrong-variable"))
    (hint,) = (
        d.hint for d in pddl_po.validate(problem).diagnostics if d.code == "unreachable-goal"
    )
    assert "`go` deletes (robot-in ?a) and adds (robot-in ?b)" in hint


def test_a_ring_without_quantifiers_shows_the_facts_that_make_it():
    domain = """(define (domain d) (:predicates (done ?a) (after ?a ?b))
      (:action do :parameters (?a ?b) :precondition (and (after ?a ?b) (done ?b))
        :effect (done ?a)))"""
    problem = """(define (problem p) (:domain d) (:objects a b c)
      (:init (after a b) (after b c) (after c b)) (:goal (done a)))"""
    said = lines(domain, problem)
    assert said[0] == "(done b) and (done c) wait for each other in a ring"
    assert (
        "(done c) comes from (do c b), which needs (done b), as (after c b) is always true" in said
    )


def test_a_robot_that_is_nowhere_is_no_ring():
    assert "is it missing from :init?" in lines(HOUSE, changed(FETCH, "(robot-in hall)", ""))[0]


def test_only_those_who_read_the_explanation_pay_for_its_searches(monkeypatch):
    monkeypatch.setattr(Probes, "__init__", lambda *_: None)
    result = pddl_po.solve(pddl_po.load(*files(CASES / "causes" / "three-goals-conflict")))
    assert result.status == "unsolvable"
    with pytest.raises(AttributeError):
        _ = result.explanation


def test_a_deadline_is_not_the_only_thing_blamed_where_a_stock_is_short_too():
    domain, problem = shop(3)
    domain = changed(domain, "(:functions", "(:functions (oil)")
    domain = changed(
        domain, "(and (at start (free ?m))", "(and (at start (free ?m)) (at start (>= (oil) 1))"
    )
    domain = changed(
        domain, "(at end (done ?j))", "(at end (done ?j)) (at start (decrease (oil) 1))"
    )
    first, *_, last = lines(domain, changed(problem, "(:init", "(:init (= (oil) 2)"))
    assert "cannot all fit between 0 and 25" in first
    assert last.startswith("even without the deadlines, there is not enough of (oil)")


def test_a_search_that_gives_up_points_to_explain(cli, write):
    paths = write(*rollout(30))
    assert "`pddl-po explain`" in cli("solve", *paths, "--node-limit", 50).out
    assert "`pddl-po explain`" not in cli("solve", *paths, "--node-limit", 50, "--optimal").out


@pytest.fixture
def too_tight():
    """No proof sees that these lengths cannot be split evenly between two machines."""
    domain, _ = shop(3)
    jobs = " ".join(
        f"(on-time j{n}) (at 25.5 (not (on-time j{n}))) (= (length j{n}) {4 + 2 * (n < 1)}) "
        f"(runs-on j{n} a) (runs-on j{n} b)"
        for n in range(12)
    )
    goals = " ".join(f"(done j{n})" for n in range(12))
    objects = " ".join(f"j{n}" for n in range(12))
    return domain, (
        f"(define (problem p) (:domain shop) (:objects {objects} - job a b - machine)"
        f"(:init (free a) (free b) {jobs}) (:goal (and {goals})))"
    )


def test_a_search_that_gives_up_says_when_a_plan_would_end(too_tight):
    result = pddl_po.solve(pddl_po.loads(*too_tight), node_limit=3000)
    assert result.status == "limit"
    assert result.explanation.split("\n")[1].startswith("without the deadline (at 25.5 (not")
    assert " a plan ends at 26.00" in result.explanation


def test_it_looks_for_that_before_a_time_limit_is_reached(too_tight, monkeypatch):
    """The clock jumps to four fifths of the limit, and to its end once that has been done."""
    skipped, search = [0], Probes.search

    def searched(*arguments, **options):
        result = search(*arguments, **options)
        skipped[0] = 1000
        return result

    def clock():
        skipped[0] = skipped[0] or 800 * (monotonic() > start + 0.2)
        return monotonic() + skipped[0]

    problem, start = pddl_po.loads(*too_tight), monotonic()
    monkeypatch.setattr(limits, "monotonic", clock)
    monkeypatch.setattr(Probes, "search", searched)
    first, second = pddl_po.solve(problem, time_limit=1000).explanation.split("\n")
    assert first.startswith("the time limit")
    assert " a plan ends at 26.00" in second


COSTED = (
    HOUSE.replace(":typing)", ":typing :action-costs)")
    .replace("(:action go", "(:functions (total-cost)) (:action go")
    .replace("(not (robot-in ?a))", "(not (robot-in ?a)) (increase (total-cost) 1)")
    .replace("(not (in ?t ?r))", "(not (in ?t ?r)) (increase (total-cost) 1)")
)
CHEAP = changed(FETCH, "lounge)))", "lounge)) (:metric minimize (total-cost)))")
LOGGED = changed(
    RELEASE, "(frozen))\n  (:action back", "(frozen) (logged ?d - db))\n  (:action back"
)


@pytest.mark.parametrize(
    ("domain", "problem", "expected"),
    [
        (HOUSE, FETCH, []),
        (RELEASE, FRIDAY, []),
        (COSTED, CHEAP, ["missing-cost"]),
        (COSTED.replace("(not (holding ?t))", "(increase (total-cost) 0)"), CHEAP, []),
        (changed(RELEASE, ":precondition (backed-up ?d)", ""), FRIDAY, []),
        (
            RELEASE.replace("(imply (uses ?s ?d) (migrated ?d))", "(and)"),
            FRIDAY,
            ["unread-predicate"],
        ),
        (
            LOGGED.replace(":effect (migrated ?d)", ":effect (and (migrated ?d) (logged ?d))"),
            FRIDAY,
            ["unread-predicate"],
        ),
        # A goal of two rooms at once shows that the predicate is meant to spread.
        (
            HOUSE.replace("(not (robot-in ?a))", ""),
            FETCH.replace("(in wine lounge)", "(and (robot-in cellar) (robot-in lounge))"),
            [],
        ),
    ],
    ids=range(8),
)
def test_a_warning_fires_on_a_slip_and_not_on_its_sound_twin(domain, problem, expected):
    assert warnings(domain, problem) == expected


def test_no_shipped_example_gets_such_a_warning():
    folders = sorted(example("tea")[0].parent.parent.glob("*/domain.pddl"))
    assert folders
    for path in folders:
        assert warnings(*(each.read_text() for each in files(path.parent))) == [], path


@pytest.mark.slow
def test_the_warnings_fire_on_three_domains_of_the_benchmarks(benchmarks):
    assert slips.warned_domains(benchmarks) == {
        ("agricola-sat18-strips", "unread-predicate"),
        ("settlersnumeric", "unread-predicate"),
        ("woodworking-sat08-strips", "missing-delete"),
    }


def test_a_failed_step_shows_the_premise_as_it_was_written():
    result = pddl_po.validate(pddl_po.loads(RELEASE, FRIDAY), ["(deploy api)"])
    assert result.explanation.split("\n") == [
        "step 1 (deploy api) needs (migrated orders), as (uses api orders) holds, "
        "but it is false in :init and no earlier step makes it true",
        "also unmet: (live auth)",
    ]


def test_solve_does_not_speak_of_the_delete_restriction(cli):
    paths = files(CASES / "causes" / "forgotten-precondition-called-harmless")
    assert cli("solve", *paths).err == ""
    assert "delete-not-precondition" in cli("validate", *paths).err


def test_a_maximized_metric_is_no_cost(cli, write):
    problem = CHEAP.replace("minimize (total-cost)", "maximize (- 10 (total-cost))")
    paths = write(COSTED, problem, "")
    assert "steps, value 4" in cli("solve", *paths[:2], "--plan-file", paths[2]).out
    assert "with value 4" in cli("validate", *paths).out


def test_a_shortage_of_unlike_things_is_given_no_sum():
    domain = """(define (domain d) (:requirements :numeric-fluents)
      (:predicates (paid ?b) (voucher)) (:functions (cash))
      (:action pay :parameters (?b) :precondition (>= (cash) 3)
        :effect (and (paid ?b) (decrease (cash) 3)))
      (:action redeem :parameters (?b) :precondition (voucher)
        :effect (and (paid ?b) (not (voucher)))))"""
    problem = """(define (problem p) (:domain d) (:objects a b c d)
      (:init (voucher) (= (cash) 6)) (:goal (and (paid a) (paid b) (paid c) (paid d))))"""
    task = pddl_po.loads(domain, problem)
    assert pddl_po.solve(task).explanation.startswith("the goals (paid a), (paid b), (paid c) and")
    assert pddl_po.solve(task, partial=True).explanation.split("\n")[0] == (
        "the goals need more steps than can be taken, "
        "as `pay` and `redeem` use up (voucher) and (cash)"
    )


def test_a_goal_that_a_forced_step_spoils_is_not_called_unreachable():
    problem = pddl_po.loads(*rollout(3, without=2))
    forced = ["(place s0 east)", "(place s1 west)"]
    said = pddl_po.solve(problem, with_steps=forced).explanation
    assert said.split("\n")[1] == "the goal (placed s2) cannot then be reached"
