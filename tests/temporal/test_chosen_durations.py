"""Durations between their bounds that effects read. Each best plan is worked out on paper."""

from fractions import Fraction
from math import ceil
from random import Random

import pytest

import pddl_po

ANY = "(and (>= ?duration 0) (<= ?duration 60))"
POURS = "(at end (increase (level ?t) (* (rate ?p) ?duration)))"
LATER = "(at end (<= (+ (level ?t) (* ?duration (rate ?p))) (size ?t)))"


def fill(duration=ANY, condition="", effect=POURS, is_repeatable=True):
    frees = "(at end (free ?p))" * is_repeatable
    return (
        f"(:durative-action fill :parameters (?p - pump ?t - tank) :duration {duration}"
        f" :condition (and (at start (free ?p)) (at start (feeds ?p ?t)) {condition})"
        f" :effect (and (at start (not (free ?p))) {frees} {effect}))"
    )


def wash(test=">=", closes="(at start (not (feeds p ?t)))"):
    """It uses up what its load needs. By default, nothing can be filled in after that."""
    return (
        "(:durative-action wash :parameters (?t - tank ?l - load) :duration (= ?duration 5)"
        f" :condition (and (at start (idle)) (at start ({test} (level ?t) (need ?l))))"
        f" :effect (and (at start (not (idle))) (at end (idle)) (at end (clean ?l)) {closes}"
        " (at start (decrease (level ?t) (need ?l)))))"
    )


def task(actions, goal, init="", metric="", rate=4, loads=(30, 50, 22)):
    names = [f"l{n}" for n in range(len(loads))]
    needs = " ".join(f"(= (need {name}) {need})" for name, need in zip(names, loads, strict=True))
    return pddl_po.loads(
        "(define (domain baths) (:types pump tank load) (:constants p q - pump)"
        " (:predicates (free ?p - pump) (feeds ?p - pump ?t - tank) (clean ?l - load) (idle) (on))"
        " (:functions (level ?t - tank) (size ?t - tank) (rate ?p - pump) (need ?l - load) (bill))"
        f" {' '.join(actions)})",
        f"(define (problem p) (:domain baths) (:objects a b - tank {' '.join(names)} - load)"
        f" (:init (free p) (free q) (idle) (feeds p a) (= (rate p) {rate}) (= (rate q) 10) {needs}"
        f" (= (level a) 0) (= (level b) 10) (= (size a) 100) (= (size b) 55) (= (bill) 0) {init})"
        f" (:goal (and {goal})) {metric})",
    )


def fills(problem, **options):
    plan = pddl_po.solve(problem, **options).plan
    return sorted(step.duration for step in plan.steps if step.action == "fill")


def exactly(*texts):
    return [Fraction(text) for text in texts]


ALL_CLEAN = "(forall (?l - load) (clean ?l))"
TO_THE_BRIM = "(<= ?duration (/ (- (size ?t) (level ?t)) (rate ?p)))"
ONE_AIM = {
    "equal": ([fill()], "(= (level a) 90)", {}, ["22.5"]),
    "only once": ([fill(is_repeatable=False)], "(= 90 (level a))", {}, ["22.5"]),
    "no upper bound": ([fill("(>= ?duration 2)")], "(= (level a) 9001)", {}, ["2250.25"]),
    "range": ([fill()], "(>= (level a) 90) (not (> (level a) 91))", {}, ["22.5"]),
    "strict": ([fill()], "(> (level a) 90) (< (level a) 90.1)", {}, ["22.500001"]),
    "rounded": ([fill()], "(>= (level a) 90) (<= (level a) 91)", {"rate": 7}, ["12.857143"]),
    "cap": ([fill(condition=LATER)], "(>= (level a) 99.5)", {}, ["24.875"]),
    "bound reads a fluent": ([fill(TO_THE_BRIM)], "(= (level a) 90)", {}, ["22.5"]),
    "drain": (
        [fill(effect="(at start (decrease (level ?t) (/ ?duration 2)))")],
        "(= (level a) -7.25)",
        {},
        ["14.5"],
    ),
    "assign": (
        [fill(effect="(at end (assign (level ?t) (+ 20 (* 2 ?duration))))")],
        "(= (level a) 65)",
        {},
        ["22.5"],
    ),
    "all tanks at once": (
        [fill(effect="(forall (?u - tank) (at end (increase (level ?u) (* 2 ?duration))))")],
        "(= (level b) 55)",
        {},
        ["22.5"],
    ),
    "under a condition": (
        [fill(effect=f"(when (at end (idle)) {POURS})"), wash()],
        "(= (level a) 90)",
        {},
        ["22.5"],
    ),
    "several tanks": (
        [fill()],
        "(forall (?t - tank) (= (level ?t) (size ?t)))",
        {"init": "(feeds q b)"},
        ["4.5", "25"],
    ),
    "more than one step": ([fill()], "(= (level a) 570)", {}, ["22.5", "60", "60"]),
    "exact needs": ([fill(), wash("=", "")], ALL_CLEAN, {}, ["5.5", "7.5", "12.5"]),
}
WHOLE_PLAN = {
    "the quicker pump": (
        [fill()],
        "(= (level b) 55)",
        {"init": "(feeds q b)"},
        ["4.5"],
    ),
    "one later need": ([fill(), wash()], "(clean l1)", {}, ["12.5"]),
    "a cap, and only one try": (
        [fill(condition=LATER, is_repeatable=False), wash()],
        "(clean l0) (clean l1)",
        {},
        ["20"],
    ),
    "all later needs": ([fill(), wash()], ALL_CLEAN, {}, ["25.5"]),
    "many later needs": ([fill(), wash()], ALL_CLEAN, {"loads": range(11, 19)}, ["29"]),
    "later needs, rounded": ([fill(), wash()], ALL_CLEAN, {"rate": 7}, ["14.571429"]),
    "a rest to be left": ([fill(), wash()], "(clean l0) (= (level a) 2.3)", {}, ["8.075"]),
    "a cap and later needs": (
        [fill(condition=LATER), wash()],
        "(clean l0) (clean l1)",
        {},
        ["20"],
    ),
}


@pytest.mark.parametrize("case", (ONE_AIM | WHOLE_PLAN).values(), ids=ONE_AIM | WHOLE_PLAN)
def test_a_step_lasts_just_as_long_as_is_needed(case):
    actions, goal, settings, durations = case
    assert fills(task(actions, goal, **settings)) == exactly(*durations)


@pytest.mark.parametrize("case", ONE_AIM.values(), ids=ONE_AIM)
def test_even_the_first_plan_has_no_slivers(case):
    actions, goal, settings, durations = case
    assert len(fills(task(actions, goal, **settings), quick=True)) == len(durations)


def test_a_step_that_others_run_inside_is_paid_for_no_longer_than_they_take():
    heats = "(at start (on)) (at end (not (on))) (at end (increase (bill) (* 3 ?duration)))"
    dry = (
        "(:durative-action dry :parameters (?l - load) :duration (= ?duration 7.5)"
        " :condition (over all (on)) :effect (at end (clean ?l)))"
    )
    problem = task([fill(effect=heats, is_repeatable=False), dry], "(clean l0) (<= (bill) 40)")
    assert fills(problem) == exactly("7.5")


def test_a_step_that_earns_by_the_minute_runs_up_to_the_cap():
    problem = task(
        [fill(condition=LATER)], "(>= (level a) 1)", metric="(:metric maximize (level a))"
    )
    assert fills(problem) == [25]


def test_repair_aims_a_duration_too():
    problem = task([fill(is_repeatable=False)], "(= (level a) 90)")
    old = pddl_po.solve(problem).plan
    new = pddl_po.repair(problem.replace(values={"(level a)": 20}), old).plan
    assert [step.duration for step in new.steps] == exactly("17.5")


def test_a_search_that_goes_on_keeps_the_fitted_plan():
    problem = task([fill(), wash()], ALL_CLEAN)
    *_, last = pddl_po.solve_anytime(problem, node_limit=30_000)
    assert [step.duration for step in last.plan.steps if step.action == "fill"] == exactly("25.5")


def test_random_amounts_take_the_fewest_steps_and_the_least_time(seeds):
    for seed in seeds(6):
        random = Random(seed)
        rate, most = random.choice([3, 4, 7, 12]), random.choice([10, 25, 60])
        least, amount = random.choice([0, 0, 2]), Fraction(random.randrange(300, 3000), 10)
        bounds = f"(and (>= ?duration {least}) (<= ?duration {most}))"
        goal = f"(>= (level a) {float(amount)}) (<= (level a) {float(amount + 1)})"
        durations = fills(task([fill(bounds)], goal, rate=rate))
        assert len(durations) == ceil(amount / rate / most), seed
        assert 0 <= sum(durations) - amount / rate < 1e-5, seed
