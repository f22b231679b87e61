import pytest

import pddl_po
from tests.samples import each_case, expected, files


def names(answer):
    return sorted(violation["name"] or "" for violation in answer["violated"])


def value(answer):
    return pytest.approx(answer["cost"], abs=0.05)


@each_case("preferences")
def test_solve_finds_the_best_plan(case, cli, tmp_path):
    wanted = expected(case)
    outcome = cli("solve", *files(case), "--format", "json", "--plan-file", tmp_path / "plan")
    assert outcome.code == wanted["exit"]
    if wanted["best"] is None:
        return
    (tmp_path / "json").write_text(outcome.out)
    checks = [
        cli("validate", *files(case), tmp_path / n, "--format=json") for n in ("plan", "json")
    ]
    for answer in (outcome, *checks):
        assert (answer.code, value(answer.json)) == (0, wanted["best"])
        assert names(answer.json) == wanted.get("violated", [])


@each_case("preferences")
def test_the_given_plans_get_their_verdicts_and_values(case, cli):
    wanted, plans = expected(case), sorted(case.glob("*.plan"))
    assert plans
    for plan in plans:
        outcome = cli("validate", *files(case), plan, "--format=json")
        assert outcome.code == plan.name.startswith("invalid"), plan.name
        if plan.stem == "worse" and "worse" in wanted:
            assert value(outcome.json) == wanted["worse"]
        elif plan.stem == "valid":
            assert value(outcome.json) == wanted["best"]
            assert names(outcome.json) == wanted.get("violated", [])


@each_case("preferences")
def test_deordering_keeps_the_value_and_no_needless_ordering(case, cli):
    wanted = expected(case)
    plan = "invalid.plan" if wanted["best"] is None else "valid.plan"
    outcome = cli("deorder", *files(case), case / plan, "--format=json")
    assert outcome.code == wanted["exit"]
    if outcome.code == 0:
        assert value(outcome.json) == wanted["best"]
    if "linearizations" in wanted:
        assert outcome.json["linearizations"]["count"] == str(wanted["linearizations"])


def test_optimal_refuses_a_reward_for_a_violation_in_the_users_words(cli, write):
    domain = "(define (domain d) (:predicates (p)) (:action a :effect (p)))"
    problem = """(define (problem p) (:domain d) (:init) (:goal (preference w (not (p))))
      (:metric maximize (is-violated w)))"""
    outcome = cli("solve", *write(domain, problem), "--optimal")
    assert outcome.code == 4
    assert "breaking a preference may improve it" in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("constraint", "violations"),
    [
        ("(always (or (> (age) 12) (not (in)) (escorted)))", 0),
        ("(always (not (old)))", 0),
        ("(preference (at-most-once (or (old) (in))))", 0),
        ("(at end (or (> (age) 12) (escorted)))", 0),
        ("(preference (at-most-once (or (in) (not (> (age) 12)))))", 0),
        ("(preference (sometime (and (in) (not (> (age) 12)))))", 1),
    ],
)
def test_a_constraint_that_compares_a_missing_value_stops_no_step(constraint, violations):
    domain = """(define (domain d) (:predicates (in) (escorted) (old)) (:functions (age))
      (:derived (old) (> (age) 12))
      (:action enter :effect (and (in) (escorted))))"""
    problem = f"(define (problem p) (:domain d) (:init) (:goal (in)) (:constraints {constraint}))"
    result = pddl_po.solve(pddl_po.loads(domain, problem), optimal=True)
    assert (result.status, len(result.violated)) == ("solved", violations)
