"""A step that reads a fluent with no value cannot run."""

import pytest

import pddl_po
from pddl_po.compiler.grounding import ground
from pddl_po.core.limits import Budget
from pddl_po.task.action_elimination import is_plan
from pddl_po.task.numeric_layout import attach_numbers
from tests.kairos import kairos_accepts
from tests.numeric_oracle import ALL_LANGUAGES, UNREADABLE, RandomNumericTask, fired, holds
from tests.oracle import text

DOMAIN = """(define (domain d) (:requirements :adl :fluents :derived-predicates :durative-actions)
  (:constants a b) (:predicates (done) (yes) (no) (never) (mark) (on ?x) (link ?x ?y) (d) (e ?x))
  (:functions (one) (zero) (unset) (absent) (first ?x) (last ?x) (total-cost)) {rules} {action}
  (:action shuffle :precondition (never) :effect (and (not (yes)) (no) (on b)
    (assign (unset) 1) (increase (one) 1) (increase (zero) 1))))"""
PROBLEM = """(define (problem p) (:domain d)
  (:init (yes) (on a) (link a b) (= (one) 1) (= (zero) 0) (= (first a) 1) (= (last b) 1))
  (:goal (and (done) {goal})))"""
PLAIN = "(:action go :precondition (and {needs}) :effect (and (done) {effect}))"
DURATIVE = """(:durative-action go :duration (= ?duration 1) :condition (and {needs})
  :effect (and (at end (done)) {effect}))"""
GAPS = {"(> (unset) 0)": "(unset)", "(> (absent) 0)": "(absent)", "(> (/ 1 (zero)) 0)": "(zero)"}

# Whether the step runs, by VAL's rules and by Kairos's alike. GAP is each comparison above.
AGREED = [
    (False, {"needs": "(or GAP (yes))"}),
    (True, {"needs": "(or (yes) GAP)"}),
    (True, {"needs": "(or (> (one) 0) GAP)"}),
    (False, {"needs": "(or GAP (link a b))"}),
    (False, {"needs": "(imply GAP (yes))"}),
    (True, {"needs": "(imply (no) GAP)"}),
    (False, {"effect": "(when GAP (mark))"}),
    (False, {"effect": "(when (not GAP) (mark))"}),
    (True, {"effect": "(when (and (no) GAP) (mark))"}),
    (False, {"effect": "(when (and GAP (< (one) 0)) (mark))"}),
    (True, {"effect": "(when (and (< (one) 0) GAP) (mark))"}),
    (False, {"goal": "(or GAP (yes))"}),
    (True, {"goal": "(or (yes) GAP)"}),
    (True, {"rules": "(:derived (d) GAP)"}),
    (False, {"rules": "(:derived (d) GAP)", "needs": "(not (d))"}),
    (False, {"rules": "(:derived (d) (or GAP (yes)))", "needs": "(d)"}),
    (True, {"rules": "(:derived (d) (or (yes) GAP))", "needs": "(d)"}),
    (False, {"needs": "(at start (or GAP (yes)))"}),
    (False, {"needs": "(over all (or GAP (yes)))"}),
    (True, {"needs": "(at start (or (yes) GAP))"}),
    (False, {"needs": "(at end (imply GAP (yes)))"}),
    (False, {"effect": "(when (at end GAP) (at end (mark)))"}),
    (False, {"effect": "(at start (when GAP (mark)))"}),
    (True, {"effect": "(at start (not (yes))) (at end (when (and (yes) GAP) (mark)))"}),
    (False, {"effect": "(at start (no)) (at end (when (and (no) GAP) (mark)))"}),
]
RECURSIVE = """(:derived (e ?x)
  (or (exists (?y) (and (link ?x ?y) (e ?y))) (> ({} ?x) 0)))"""


def texts_of(rules="", needs="", effect="", goal=""):
    is_timed = any(moment in needs + effect for moment in ("(at ", "(over all"))
    action = (DURATIVE if is_timed else PLAIN).format(needs=needs, effect=effect)
    plan = "0: (go) [1]" if is_timed else "(go)"
    return DOMAIN.format(rules=rules, action=action), PROBLEM.format(goal=goal), plan


def check(texts, runs, culprit, write):
    *paths, plan = write(*texts)
    problem = pddl_po.load(*paths)
    verdict = pddl_po.validate(problem, plan)
    assert verdict.status == ("valid" if runs else "invalid")
    assert runs or culprit in verdict.explanation.rpartition(": ")[2]
    result = pddl_po.solve(problem)
    assert (result.status == "solved") == runs
    # The search for a timed plan is no proof, and the proofs ignore invariants.
    assert runs or result.status == "unsolvable" or "over all" in texts[0]


@pytest.mark.parametrize(("runs", "parts"), AGREED, ids=str)
def test_a_step_fails_if_it_gets_as_far_as_a_missing_value(runs, parts, write, tmp_path):
    for gap, culprit in GAPS.items():
        texts = texts_of(**{place: part.replace("GAP", gap) for place, part in parts.items()})
        check(texts, runs, culprit, write)
    assert kairos_accepts(*texts, tmp_path) == runs


@pytest.mark.parametrize(
    ("culprit", "parts"),
    [
        (None, {"needs": "(exists (?x) (> (first ?x) 0))"}),
        ("(last a)", {"needs": "(exists (?x) (> (last ?x) 0))"}),
        (None, {"needs": "(not (forall (?x) (< (first ?x) 0)))"}),
        (None, {"needs": "(exists (?x ?y) (and (link ?x ?y) (= (first ?x) (last ?y))))"}),
        ("(last a)", {"needs": "(exists (?x ?y) (or (link ?x ?y) (> (last ?y) 0)))"}),
        (None, {"effect": "(forall (?x) (when (and (on ?x) (> (first ?x) 0)) (mark)))"}),
        ("(first b)", {"effect": "(forall (?x) (when (> (first ?x) 0) (mark)))"}),
        ("(absent)", {"effect": "(increase (total-cost) (absent))"}),
        (None, {"effect": "(increase (total-cost) (one))"}),
        ("(first b)", {"rules": RECURSIVE.format("first"), "needs": "(e a)"}),
    ],
    ids=str,
)
def test_quantifiers_rules_and_ignored_costs_read_too(culprit, parts, write, tmp_path):
    check(texts_of(**parts), culprit is None, culprit, write)
    assert kairos_accepts(*texts_of(**parts), tmp_path) == (culprit is None)


@pytest.mark.parametrize(
    "parts",
    [
        {"effect": "(when (and (> (unset) 0) (no)) (mark))"},
        {"effect": "(when (no) (increase (one) (unset)))"},
        {"rules": RECURSIVE.format("last"), "needs": "(e a)"},
    ],
    ids=str,
)
def test_what_only_kairos_rejects_is_valid(parts, write):
    check(texts_of(**parts), True, None, write)


@pytest.mark.parametrize("witness", range(11))
def test_a_quantifier_stops_at_the_first_object_that_decides_it(witness):
    names = [f"o{n}" for n in range(11, 0, -1)]
    domain = """(define (domain d) (:predicates (done)) (:functions (f ?x))
      (:action go :precondition (exists (?x) (> (f ?x) 0)) :effect (done)))"""
    for gap in set(range(11)) - {witness}:
        values = [f"(= (f {o}) {int(n == witness)})" for n, o in enumerate(names) if n != gap]
        problem = f"(:objects {' '.join(names)}) (:init {' '.join(values)}) (:goal (done))"
        problem = pddl_po.loads(domain, f"(define (problem p) (:domain d) {problem})")
        assert (pddl_po.solve(problem).status == "solved") == (witness < gap)
        assert (pddl_po.validate(problem, ["(go)"]).status == "valid") == (witness < gap)


def test_the_checker_and_the_compiler_let_the_same_steps_run_as_the_oracle(seeds):
    outcomes = []
    for seed in seeds(60):
        task = RandomNumericTask(seed, ALL_LANGUAGES["objects"] | {"no goal"})
        problem = pddl_po.loads(*task.texts)
        ground_task = ground(problem, Budget())
        ground_model = ground_task.model
        if ground_task.numbers:
            attach_numbers(ground_task.numbers, ground_model, Budget())
        runnable = {
            ground_task.call(operator)
            for operator in range(ground_task.operator_count)
            if is_plan(ground_model, [operator])
        }
        atoms, values = task.init[0], dict(task.init[1])
        for call, (precondition, effect) in task.actions.items():
            runs = task.successor(task.init, call) is not None
            assert (call in runnable) == runs, (seed, call)
            assert (pddl_po.validate(problem, [text(call)]).status == "valid") == runs, (seed, call)
            is_unread = holds(precondition, atoms, values) and UNREADABLE in fired(
                effect, atoms, values
            )
            outcomes.append("unreadable when" if is_unread else runs)
    assert seeds.is_sample or min(map(outcomes.count, ["unreadable when", True, False])) > 20
