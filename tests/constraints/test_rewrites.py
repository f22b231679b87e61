"""What the rewrites make of constraints without time, and what is said when no plan keeps them."""

import pytest

import pddl_po
from pddl_po.backends import without_constraints
from pddl_po.compiler.grounding import ground
from pddl_po.core.limits import Budget
from tests.constraints.problems import FORMS, Errands

DOMAIN = """(define (domain rollout) (:requirements :adl :fluents :constraints :preferences)
  (:types server - machine)
  (:predicates (up ?m - machine) (patched ?m - machine) (saved) (audited) (has-auditor))
  (:functions (spare ?m - machine))
  (:action stop :parameters (?m - machine) :precondition (up ?m) :effect (not (up ?m)))
  (:action patch :parameters (?m - machine)
    :precondition (and (not (up ?m)) (preference careful (saved))) :effect (patched ?m))
  (:action start :parameters (?m - machine) :precondition (not (up ?m)) :effect (up ?m))
  (:action audit :precondition (has-auditor) :effect (audited))
  (:action save :effect (saved)) {})"""
LEND = """(:action lend :parameters (?from ?to - machine) :precondition (>= (spare ?to) 9)
  :effect (and (decrease (spare ?from) 1) (increase (spare ?to) 1)))"""
PATCHED = "(and (patched a) (patched b) (patched desk))"


def rollout(*constraints, goal=PATCHED, action=""):
    return pddl_po.loads(
        DOMAIN.format(action),
        f"""(define (problem p) (:domain rollout) (:objects a b - server desk - machine)
          (:init (up a) (up b) (up desk) (= (spare a) 1) (= (spare b) 9) (= (spare desk) 1))
          (:goal {goal}) (:constraints (and {" ".join(constraints)}))
          (:metric minimize (+ (total-time) (* 5 (is-violated careful)))))""",
    )


def size(problem):
    rewritten = without_constraints(problem)[-1].problem
    model = ground(rewritten, Budget()).model
    effects = sum(len(action.effects) for action in rewritten.domain.actions.values())
    return effects, model.pre.size + model.effects.size + model.conditions.size


@pytest.mark.parametrize("operator", FORMS)
def test_the_ground_task_grows_with_the_preferences_and_the_domain_does_not(operator):
    few, many = (size(pddl_po.loads(*Errands(count, operator).texts())) for count in (20, 200))
    assert many[0] == few[0]
    assert many[1] < 11 * few[1]


def test_a_constraint_on_a_subtype_leaves_other_objects_alone():
    keeps_servers_up = "(forall (?s - server) (always (up ?s)))"
    assert pddl_po.solve(rollout(keeps_servers_up, goal="(patched desk)")).cost == 3


def test_a_step_that_updates_one_fluent_twice_is_judged_by_the_sum():
    """To lend to oneself changes nothing, so 9 and the two others' 1 make at most 11."""
    no_debts = "(always (forall (?m - machine) (>= (spare ?m) 0)))"
    assert pddl_po.solve(rollout(no_debts, goal="(>= (spare b) 11)", action=LEND)).cost == 2
    too_much = rollout(no_debts, goal="(>= (spare b) 12)", action=LEND)
    assert pddl_po.solve(too_much).status == "unsolvable"


@pytest.mark.parametrize("backend", ["to", "ua", "mt"])
def test_simple_constraints_need_no_conditional_effects(backend):
    problem = rollout("(sometime-before (patched a) (patched b))", "(sometime (saved))")
    assert pddl_po.solve(problem, backend).plan


HARMLESS = "(at-most-once (saved))", "(sometime-after (saved) (up b))"


@pytest.mark.parametrize(
    ("constraints", "goal", "opening"),
    [
        (
            ["(always (saved))"],
            PATCHED,
            "the initial state already breaks the constraint (always (saved))",
        ),
        (
            ["(always (up b))"],
            PATCHED,
            "no plan reaches the goal and keeps the constraint (always (up b))",
        ),
        (
            ["(sometime-before (saved) (patched a))", "(sometime-before (patched a) (saved))"],
            PATCHED,
            "no plan reaches the goal and keeps the constraints",
        ),
        (
            ["(sometime (audited))"],
            PATCHED,
            "whatever the goal, no plan keeps the constraint (sometime (audited))",
        ),
        ([], "(audited)", "(has-auditor) is never true"),
    ],
)
def test_no_plan_blames_only_the_constraints_that_it_must(constraints, goal, opening):
    result = pddl_po.solve(rollout(*HARMLESS, *constraints, goal=goal))
    assert result.status == "unsolvable"
    assert result.explanation.startswith(opening)
    assert [each for each in (*HARMLESS, *constraints) if each in result.explanation] == constraints
    assert ("no action adds (has-auditor)" in result.explanation) == ("audit" in opening)
