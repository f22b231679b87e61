"""Constraints and preferences in plans without time. Expected values are worked out by hand."""

import gc
import json
import weakref
from fractions import Fraction

import pytest

import pddl_po
from pddl_po import Link, Reason, Violation
from pddl_po.plans.constraints import instances
from tests.oracle import json_plan
from tests.samples import CASES

DOMAIN = """(define (domain jobs) (:requirements :adl :numeric-fluents :preferences :constraints)
  (:types job)
  (:predicates (busy ?j - job) (done ?j - job) (next ?a ?b - job) (aired))
  (:functions (load))
  (:action start :parameters (?j - job) :precondition (not (busy ?j))
    :effect (and (busy ?j) (increase (load) 1)))
  (:action stop :parameters (?j - job) :precondition (busy ?j)
    :effect (and (not (busy ?j)) (done ?j) (decrease (load) 1)))
  (:action air :parameters () :effect (aired)))"""
FUSSY = DOMAIN.replace("(not (busy ?j))\n", "(and (not (busy ?j)) (preference fresh (aired)))\n")


def jobs(constraints="", goal="", metric="", count=3, domain=DOMAIN):
    names = [f"j{n}" for n in range(count)]
    pairs = " ".join(f"(next {a} {b})" for a, b in zip(names[::2], names[1::2], strict=False))
    return pddl_po.loads(
        domain,
        f"""(define (problem p) (:domain jobs) (:objects {" ".join(names)} - job)
          (:init (= (load) 0) {pairs}) (:goal (and {goal}))
          (:constraints (and {constraints})) {metric and f"(:metric {metric})"})""",
    )


def in_turn(count):
    return [f"({action} j{n})" for n in range(count) for action in ("start", "stop")]


@pytest.mark.parametrize(
    ("constraint", "explanation"),
    [
        ("(always (done j0))", "the initial state breaks {}"),
        ("(always (not (busy j1)))", "step 3 (start j1) breaks {}"),
        ("(at-most-once (= (load) 1))", "step 3 (start j1) breaks {}"),
        ("(sometime-before (done j0) (done j0))", "step 2 (stop j0) breaks {}"),
        ("(sometime (aired))", "the plan ends without meeting {}"),
        ("(within 3 (done j1))", "time 3 passes before step 4 (stop j1) without meeting {}"),
        (
            "(sometime-after (busy j1) (busy j0))",
            "the plan ends without meeting {}, which step 3 (start j1) sets off",
        ),
        (
            "(hold-during 2.5 9 (not (done j0)))",
            "{} is broken, as its condition is false from step 2 (stop j0) on",
        ),
    ],
)
def test_an_invalid_plan_is_told_which_constraint_breaks_and_where(constraint, explanation):
    result = pddl_po.validate(jobs(constraint), in_turn(2))
    assert result.explanation == explanation.format(f"the constraint {constraint} at <problem>:3")
    assert (result.diagnostics[-1].file, result.diagnostics[-1].line) == ("<problem>", 3)


def test_the_earlier_of_a_broken_constraint_and_a_false_precondition_is_named():
    problem = jobs("(always (not (aired))) (sometime (done j2))")
    assert "step 1 (air) breaks" in pddl_po.validate(problem, ["(air)", "(stop j0)"]).explanation
    assert "(stop j0) needs" in pddl_po.validate(problem, ["(stop j0)", "(air)"]).explanation


def test_violations_are_listed_in_file_order_with_their_prices_and_steps():
    problem = jobs(
        "(preference (sometime (done j2))) (preference idle (always (< (load) 1)))",
        "(forall (?j - job) (preference all (done ?j)))",
        "maximize (- 20 (+ (* 2.5 (is-violated all)) (* (is-violated fresh) 3)))",
        domain=FUSSY,
    )
    steps = ["(start j1)", "(air)", "(start j0)", "(stop j1)"]
    expected = (
        Violation("fresh", "(aired)", 3, step=1),
        Violation("all", "(done j0)", Fraction(5, 2)),
        Violation("all", "(done j2)", Fraction(5, 2)),
        Violation(None, "(sometime (done j2))", 1),
        Violation("idle", "(always (< (load) 1))", 0),
    )
    for result in (pddl_po.validate(problem, steps), pddl_po.deorder(problem, steps)):
        assert (result.cost, result.violated) == (11, expected)


def test_a_violation_names_its_step_by_the_id_in_a_stored_plan(write):
    steps = [
        {"id": "b", "action": "stop", "args": ["j0"]},
        {"id": 7, "action": "start", "args": ["j0"]},
    ]
    [path] = write(json.dumps({"steps": steps, "orderings": [[7, "b"]]}))
    assert [each.step for each in pddl_po.validate(jobs(domain=FUSSY), path).violated] == [7]


@pytest.mark.parametrize(
    ("metric", "value", "price"),
    [
        ("minimize (* (is-violated all) (is-violated all))", 9, 9 - 4),
        ("maximize (/ 12 (+ 1 (is-violated all)))", 3, 4 - 3),
    ],
)
def test_under_a_metric_that_is_not_linear_the_price_is_that_of_one_fewer(metric, value, price):
    problem = jobs(goal="(forall (?j - job) (preference all (done ?j)))", metric=metric)
    result = pddl_po.validate(problem, ["(air)"])
    assert (result.cost, [each.cost for each in result.violated]) == (value, [price] * 3)


def test_an_ordering_that_only_a_constraint_takes_has_it_as_its_reason_and_is_stored(cli, write):
    files = [
        CASES / "preferences" / "no-overdraft" / name
        for name in ("domain.pddl", "problem.pddl", "valid.plan")
    ]
    stored = cli("deorder", *files, "--format", "json").out
    plan = pddl_po.deorder(pddl_po.load(*files[:2]), *write(stored)).plan
    because = (Reason("constraint", "(always (>= (balance) 0))"),)
    assert plan.reasons == {(1, 2): because, (1, 3): because}


def test_a_kept_preference_gets_links_and_a_violated_one_stays_violated():
    problem = jobs(
        goal="(preference w (done j0))",
        metric="minimize (+ (is-violated w) (is-violated fresh))",
        domain=FUSSY,
    )
    plan = pddl_po.deorder(problem, ["(start j1)", "(air)", "(start j0)", "(stop j0)"]).plan
    assert {Link(2, 3, "(aired)"), Link(4, "goal", "(done j0)")} <= set(plan.links)
    assert plan.orderings == ((1, 2), (2, 3), (3, 4))


def test_a_preference_that_the_metric_does_not_weigh_orders_nothing():
    problem = jobs("(preference w (always (< (load) 2)))", metric="minimize (total-time)")
    assert pddl_po.deorder(problem, in_turn(2)).plan.orderings == ((1, 2), (3, 4))


def test_pruning_keeps_the_steps_that_serve_only_a_constraint_or_a_preference():
    problem = jobs(
        "(sometime (aired)) (preference dear (sometime (busy j0)))"
        " (preference cheap (sometime (busy j1)))",
        metric="minimize (+ (total-time) (* 3 (is-violated dear)) (* 0.5 (is-violated cheap)))",
    )
    plan = pddl_po.deorder(problem, ["(air)", *in_turn(3)], prune=True).plan
    assert list(map(str, plan.steps)) == ["(air)", "(start j0)"]


@pytest.mark.parametrize(
    ("constraint", "added"),
    [
        ("(forall (?j - job) (at-most-once (or (busy ?j) (done ?j))))", 0),
        ("(sometime (forall (?j - job) (done ?j)))", 0),
        ("(at-most-once (exists (?j - job) (done ?j)))", 0),
        ("(sometime (exists (?a ?b - job) (and (next ?a ?b) (done ?a) (busy ?b))))", 1),
        (
            "(always (forall (?a ?b - job) (imply (next ?a ?b) (not (and (busy ?a) (busy ?b))))))",
            50,
        ),
        ("(forall (?a ?b - job) (sometime-before (and (next ?a ?b) (busy ?b)) (done ?a)))", 50),
        ("(within 199 (done j0))", 1),
    ],
)
def test_a_long_plan_gets_only_the_orderings_that_it_takes_and_is_valid_again(
    constraint, added, write
):
    problem = jobs(constraint, count=100)
    plan = pddl_po.deorder(problem, in_turn(100)).plan
    assert len(plan.orderings) == 100 + added
    assert sum(reasons[0].kind == "constraint" for reasons in plan.reasons.values()) == added
    by_stage = [step.id for stage in plan.stages for step in stage]
    calls = [(step.action, *step.args) for stage in plan.stages for step in stage]
    pairs = [(by_stage.index(a), by_stage.index(b)) for a, b in plan.orderings]
    written = write(json_plan(calls, pairs))[0]
    assert pddl_po.validate(problem, written).status == "valid"


def test_a_missed_deadline_is_found_among_too_many_orders_to_try(write, monkeypatch):
    monkeypatch.setattr(
        "pddl_po.plans.validation.all_orders.failing_sequence.__defaults__", (500, False)
    )
    calls = [("start", f"j{n}") for n in range(30)]
    result = pddl_po.validate(
        jobs("(hold-during 1 2 (not (busy j15)))", count=30), *write(json_plan(calls, []))
    )
    assert (result.status, result.failing_order[0]) == ("invalid", 16)


def test_a_problem_is_grounded_once_by_its_static_facts_and_then_freed():
    problem = jobs("(forall (?a ?b - job) (always (imply (next ?a ?b) (not (busy ?b)))))", count=40)
    first, second = (pddl_po.deorder(problem, in_turn(1)).plan._semantics for _ in range(2))
    grounding = instances.grounding_of(first)
    assert grounding is instances.grounding_of(second)
    assert len(grounding.instances) == 20
    alive = weakref.ref(grounding)
    del problem, first, second, grounding
    gc.collect()
    assert alive() is None


def test_a_long_order_that_works_in_several_ways_is_judged_without_trying_them_all(write):
    domain = DOMAIN.replace(
        ":parameters ()", ":parameters (?j - job) :precondition (or (busy ?j) (done ?j))"
    )
    calls = [*((action, f"j{n}") for n in range(30) for action in ("start", "stop")), ("air", "j0")]
    pairs = [(0, 60), *((n, n + 1) for n in range(0, 60, 2))]
    problem = jobs("(sometime (forall (?j - job) (done ?j)))", count=30, domain=domain)
    assert pddl_po.validate(problem, *write(json_plan(calls, pairs))).status == "valid"
