"""The check of a timed plan: its shortcuts change no answer, and its work grows with the plan."""

import json
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.output.records import exact_json, plan_record
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.history import History
from pddl_po.plans.temporal.requirements import Requirements
from pddl_po.plans.temporal.simulation import Simulation

AFTER_OTHERS = "(at start (forall (?p - job) (imply (before ?p ?j) (done ?p))))"
DONE = "(at end (done ?j))"
BORROW = "(at start (decrease (crew) 1)) (at end (increase (crew) 1))"


def task(condition, effect, jobs, init=""):
    names = " ".join(f"j{n}" for n in range(jobs))
    return pddl_po.loads(
        f"""(define (domain d) (:types job errand) (:constants {names} - job e0 - errand)
        (:predicates (done ?j) (before ?p ?j) (open)) (:functions (crew) (wear ?j))
        (:durative-action do :parameters (?j) :duration (= ?duration 10)
         :condition (and {condition}) :effect (and {effect})))""",
        f"(define (problem p) (:domain d) (:init {init}) (:goal (and)))",
    )


@pytest.fixture
def schedule(write):
    def written(*steps):
        return write("".join(f"{float(start)}: (do {name}) [10]\n" for start, name in steps))[0]

    return written


def waits(plan):
    """Return the edges between different steps."""
    edges = [(edge.source, edge.target) for edge in plan.network]
    return {(a, b) for a, b in edges if a.partition(":")[0] != b.partition(":")[0]}


def test_a_quantifier_clashes_with_a_change_of_any_of_its_instances(schedule):
    problem = task(AFTER_OTHERS, DONE, 3)
    result = pddl_po.validate(problem, schedule((0, "j2"), (10, "j0")))
    assert result.explanation == (
        "at 10, the start of step 2 (do j0) tests (done j2), which the end of step 1 (do j2) adds "
        "at the same time; they must be 0.001 apart"
    )
    assert pddl_po.validate(problem, schedule((0, "e0"), (10, "j0"))).status == "valid"


def test_a_clash_is_found_across_an_event_that_has_no_part_in_it(schedule):
    steps = schedule((0, "j0"), (0.25, "e0"), (10.5, "j1"))
    result = pddl_po.validate(task(AFTER_OTHERS, DONE, 2), steps, epsilon=1)
    assert "(done j0), which the end of step 1 (do j0) adds only 0.5 earlier" in result.explanation
    assert result.explanation.endswith("with `--epsilon 0.5` the plan is valid")


@pytest.mark.parametrize(
    ("instance", "effect"),
    [
        ("(done ?p)", DONE),
        ("(not (done ?p))", "(at start (done ?j)) (at end (not (done ?j)))"),
        ("(< (wear ?p) 2)", "(at end (increase (wear ?j) 1))"),
    ],
)
def test_a_quantifier_works_as_the_list_of_its_instances(instance, effect, schedule, seeds):
    def answer(problem, steps):
        result = pddl_po.deorder(problem, steps)
        if plan := result.plan:
            return plan.network, plan.reasons, set(plan.links)
        return result.explanation if "apart" in result.explanation else None

    kinds = set()
    for seed in seeds(60):
        random, names = Random(seed), ["j0", "j1", "j2", "j3"]
        init = " ".join(f"(= (wear {name}) 0)" for name in [*names, "e0"])
        init += " (before {} {})".format(*random.sample(names, 2))
        body = f"(imply (before ?p ?j) {instance})"
        listed = " ".join(f"(at start {body.replace('?p', name)})" for name in names)
        starts = sorted(random.sample(range(0, 60, 2), 5))
        steps = schedule(*zip(starts, random.choices([*names, "e0"], k=5), strict=True))
        expected = answer(task(listed, effect, 4, init), steps)
        assert answer(task(f"(at start (forall (?p - job) {body}))", effect, 4, init), steps) == (
            expected
        )
        kinds.add(type(expected))
    assert seeds.is_sample or kinds >= {tuple, str}


def test_each_job_of_a_crew_waits_only_for_the_last_ends(schedule):
    problem = task("(over all (>= (crew) 0))", BORROW, 6, "(= (crew) 2)")
    plan = pddl_po.deorder(problem, schedule(*((n // 2 * 10, f"j{n}") for n in range(6)))).plan
    shifts = [((1, 2), (3, 4)), ((3, 4), (5, 6))]
    assert waits(plan) == {
        (f"{a}:end", f"{b}:start") for ending, starting in shifts for a in ending for b in starting
    }


def test_a_network_without_its_chain_of_gaps_is_rejected(schedule, write):
    problem = task("(over all (>= (crew) 0))", BORROW, 3, "(= (crew) 1)")
    plan = pddl_po.deorder(problem, schedule((0, "j0"), (10, "j1"), (20, "j2"))).plan
    record = json.loads(exact_json({"format": 1, **plan_record(plan)}))
    assert pddl_po.validate(problem, write(json.dumps(record))[0]).status == "valid"
    # The last job keeps its time, but no longer waits for the second if that is late.
    record["network"][-1].update({"from": "origin", "min": 20})
    assert pddl_po.validate(problem, write(json.dumps(record))[0]).status == "invalid"


@pytest.mark.parametrize(
    ("condition", "effect"),
    [
        (AFTER_OTHERS, DONE),
        ("(at start (>= (crew) 1))", BORROW),
        ("(over all (>= (crew) 0))", BORROW),
        ("(over all (or (open) (>= (crew) 0)))", f"{BORROW} (at end (not (open)))"),
    ],
)
def test_twice_the_jobs_have_about_twice_the_uses_and_requirements(condition, effect):
    def work(jobs):
        semantics = Semantics(task(condition, effect, jobs, "(= (crew) 2)"), Budget())
        starts = [n // 2 * 12 + n % 2 for n in range(jobs)]
        steps = [WrittenStep("", ("do", f"j{n}"), None, at, 10) for n, at in enumerate(starts)]
        run = Simulation(semantics, steps, Fraction(1, 1000))
        requirements = list(Requirements(History(run)).all())
        return len(requirements) + sum(len(event.uses) for event in run.events)

    assert work(80) < 2.2 * work(40)
