"""How good a temporal plan is, on tasks whose best plans can be worked out on paper."""

import pickle
from fractions import Fraction
from unittest.mock import patch

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.proofs.timed import ground_bound
from pddl_po.runner.search import Job, Standing
from pddl_po.temporal.job import TemporalJob
from tests.proofs.test_bounds_against_brute_force import judge
from tests.temporal.test_plans import DONE, durative, texts

EPSILON = Fraction(1, 1000)
LEFT, RIGHT = "(at end (left ?j))", "(at end (right ?j))"


def holding(atom, name="work", duration=10, condition="", effect=DONE):
    taken = f"(at start (not ({atom}))) (at end ({atom})) {effect}"
    return durative(name, duration, f"(at start ({atom})) {condition}", taken)


def borrowing(amount, name="work", duration=10, effect=DONE):
    taken = f"(at start (decrease (level) {amount})) (at end (increase (level) {amount})) {effect}"
    return durative(name, duration, f"(at start (>= (level) {amount}))", taken)


def paying(amount, name="work", effect=DONE):
    return durative(name, 1, "", f"(at end (increase (cash) {amount})) {effect}")


CUT, PACK = durative("cut", 3, "", LEFT), durative("pack", 5, "(at start (right ?j))", DONE)
SELL = """(:action sell :parameters (?j) :precondition (not (done ?j))
  :effect (and (done ?j) (increase (cash) 7)))"""
CHEAP, RICH = "(:metric minimize (cash))", "(:metric maximize (cash))"
# The texts of a task, and its best value.
TASKS = {
    "chain": (texts([CUT, durative("glue", 4, "(at start (left ?j))", RIGHT), PACK]), "12.002"),
    "release date": (
        texts([durative("work", 2, "(over all (open))", DONE)], "(at 7 (open))"),
        "9",
    ),
    "one machine": (texts([holding("free")], "(free)", jobs=4), "40.003"),
    "heads and tails": (
        texts(
            [CUT, holding("free", "glue", 10, "(at start (left ?j))", RIGHT), PACK],
            "(free)",
            jobs=3,
        ),
        "38.004",
    ),
    "two machines": (
        texts([holding("free"), holding("lit", "other")], "(free) (lit)", jobs=5),
        "30.002",
    ),
    "too large to share": (texts([borrowing(2)], "(= (level) 3)", jobs=3), "30.002"),
    "cheapest ways": (
        texts([paying(3), paying(5, "other")], "(= (cash) 1)", jobs=4, metric=CHEAP),
        "13",
    ),
    "time and cost": (
        texts(
            [holding("free", effect=f"{DONE} (at end (increase (cash) 3))")],
            "(free) (= (cash) 0)",
            jobs=2,
            metric="(:metric minimize (+ (cash) (* 2 (total-time))))",
        ),
        "46.002",
    ),
    "prizes": (
        texts([SELL, CUT], "(= (cash) 0)", "(left j0)", 3, RICH),
        "21",
    ),
}
CREW = texts([borrowing(1)], "(= (level) 2)", jobs=6)
# These cannot overlap, as each undoes what the other needs, but they hold no resource.
RIVALS = [
    durative("cut", 4, "(over all (lit))", f"(at start (lit)) {LEFT}"),
    durative("glue", 3, "(over all (not (lit)))", f"(at start (not (lit))) {RIGHT}"),
]


def rivals(metric="", jobs=1):
    return texts(RIVALS, "(= (cash) 0)", "(forall (?j) (and (left ?j) (right ?j)))", jobs, metric)


def bound_of(task, **options):
    return pddl_po.solve(pddl_po.loads(*task), quick=True, **options).lower_bound


@pytest.mark.parametrize(("task", "best"), TASKS.values(), ids=TASKS)
def test_a_plan_that_meets_the_bound_is_proved_optimal_and_ends_an_anytime_search(task, best):
    problem = pddl_po.loads(*task)
    last = list(pddl_po.solve_anytime(problem, node_limit=20_000))[-1]
    assert last.stats.generated < 10_000
    for result in (last, pddl_po.solve(problem)):
        assert (result.cost, result.proved_optimal) == (Fraction(best), True)
        assert result.lower_bound == (None if "maximize" in task[1] else Fraction(best))


ALL_THREE = "(and (left j0) (right j0) (forall (?j) (done ?j)))"
SETTING = """(:durative-action work :parameters (?j ?old) :duration (= ?duration 10)
  :condition (and (at start (left ?j)) (at start (right ?old)))
  :effect (and (at start (not (left ?j))) (at start (not (right ?old))) (at end (right ?j))
    (at end (done ?j))))"""
# With the least makespan, gaps aside.
BOTTLENECKS = {
    "unequal amounts": (
        texts(
            [borrowing(3, "cut", 4, LEFT), borrowing(1, "glue", 4, RIGHT)],
            "(= (level) 12)",
            "(forall (?j) (and (left ?j) (right ?j)))",
            jobs=12,
        ),
        12 * (3 + 1) * 4 // 12,
    ),
    "large jobs beside a small one": (
        texts(
            [borrowing(2), borrowing(1, "cut", 1, f"{LEFT} {RIGHT}")], "(= (level) 3)", ALL_THREE, 3
        ),
        30,
    ),
    "late jobs beside an early one": (
        texts(
            [
                holding("free", condition="(over all (open))"),
                holding("free", "cut", 1, "", LEFT + RIGHT),
            ],
            "(free) (at 20 (open))",
            ALL_THREE,
            jobs=2,
        ),
        40,
    ),
    "jobs that cannot be split evenly": (
        texts(
            [borrowing(1, duration=2), borrowing(1, "cut", 4, LEFT + RIGHT)],
            "(= (level) 2)",
            ALL_THREE,
            jobs=3,
        ),
        6,
    ),
    "a setting": (texts([CUT, SETTING], "(right j0)", jobs=3), 33),
}


@pytest.mark.parametrize(("task", "least"), BOTTLENECKS.values(), ids=BOTTLENECKS)
def test_the_bound_finds_the_bottleneck(task, least):
    assert round(bound_of(task)) == least


def flagging(limit):
    effect = f"(at start (assign (level) 1)) (at end (assign (level) 0)) {DONE}"
    return durative("work", 10, f"(at start (<= (level) {limit}))", effect)


LEND = holding("free", "lend", 1, effect="(at start (free))")
HIRE = "(:action hire :effect (increase (level) 1))"
LOADING = [
    durative("load", 1, "(at start (free))", f"(at start (not (free))) {LEFT}"),
    durative("work", 10, "(over all (left ?j))", DONE),
    """(:action unload :parameters (?j) :precondition (left ?j)
      :effect (and (not (left ?j)) (free)))""",
]
SHIFT = durative(
    "shift", 12, "(at start (not (open)))", "(at start (open)) (at end (not (open)))"
).replace("(?j)", "()")
SIDE_BY_SIDE = ["0.5: (work j0) [10]", "2: (work j1) [10]"]
# What only looks like a limit, with a plan that passes it.
LOOPHOLES = {
    "a token is doubled": ([holding("free"), LEND], "(free)", ["0: (lend j0) [1]", *SIDE_BY_SIDE]),
    "a flag bars nothing": ([flagging(1)], "(= (level) 0)", SIDE_BY_SIDE),
    "the clock resets a flag": ([flagging(0)], "(= (level) 0) (at 1 (= (level) 0))", SIDE_BY_SIDE),
    "a crew can grow": ([borrowing(1), HIRE], "(= (level) 1)", ["0: (hire)", *SIDE_BY_SIDE]),
    "an invariant needs no gap": (
        LOADING,
        "(free)",
        [
            *("0: (load j0) [1]", "1: (work j0) [10]", "11: (unload j0)"),
            *("11.001: (load j1) [1]", "12.001: (work j1) [10]"),
        ],
    ),
    "a shift can repeat": (
        [holding("free", condition="(over all (open))"), SHIFT],
        "(free)",
        ["0: (shift) [12]", "1: (work j0) [10]", "13: (shift) [12]", "14: (work j1) [10]"],
    ),
}


@pytest.mark.parametrize(("actions", "init", "plan"), LOOPHOLES.values(), ids=LOOPHOLES)
def test_a_loophole_gives_neither_a_false_bound_nor_a_false_proof(actions, init, plan):
    problem = pddl_po.loads(*texts(actions, init, jobs=2))
    assert judge(problem, EPSILON, pddl_po.validate(problem, plan).makespan, None) != "no plan"


def test_a_prize_that_the_clock_offers_again_counts_twice():
    task = texts([SELL, CUT], "(= (cash) 0) (at 1 (not (done j0)))", "(left j0)", 1, RICH)
    judge(pddl_po.loads(*task), EPSILON, -2 * 7, None)


def test_a_tank_stays_taken_until_its_rack_moves_on():
    domain = """(define (domain d) (:predicates (vacant ?t) (in ?r ?t) (next ?t ?u))
      (:functions (soak ?t))
      (:durative-action move :parameters (?r ?t ?u) :duration (= ?duration (soak ?u))
        :condition (and (at start (vacant ?u)) (at start (in ?r ?t)) (at start (next ?t ?u)))
        :effect (and (at start (not (vacant ?u))) (at start (not (in ?r ?t)))
          (at start (vacant ?t)) (at end (in ?r ?u)))))"""
    problem = """(define (problem p) (:domain d) (:objects r s a b acid rinse x y)
      (:init (in r a) (in s b) (vacant acid) (vacant rinse) (vacant x) (vacant y)
        (next a acid) (next b acid) (next acid rinse) (next rinse x) (next rinse y)
        (= (soak acid) 10) (= (soak rinse) 2) (= (soak x) 1) (= (soak y) 1))
      (:goal (and (in r x) (in s y))))"""
    assert round(bound_of((domain, problem))) == 10 + 10 + 2 + 1


def test_a_static_table_decides_which_conditional_effects_fire():
    domain = """(define (domain d) (:predicates (frees ?a ?b) (free ?a) (done ?a) (hired ?a))
      (:functions (fees))
      (:durative-action do :parameters (?a) :duration (= ?duration 2)
        :condition (at start (free ?a))
        :effect (and (at end (done ?a)) (at end (when (hired ?a) (increase (fees) 100)))
          (forall (?b) (at end (when (frees ?a ?b) (free ?b)))))))"""
    tasks = " ".join(f"t{n}" for n in range(60))
    chain = " ".join(f"(frees t{n} t{n + 1})" for n in range(59))
    problem = f"""(define (problem p) (:domain d) (:objects {tasks})
      (:init (free t0) (hired t7) (= (fees) 0) {chain}) (:goal (done t59))
      (:metric minimize (+ (fees) (total-time))))"""
    assert bound_of((domain, problem)) == 100 + 60 * 2 + 59 * EPSILON


def test_the_search_ends_where_only_gaps_are_left_but_claims_no_optimum():
    last = list(pddl_po.solve_anytime(pddl_po.loads(*CREW), node_limit=50_000))[-1]
    assert last.stats.generated < 40_000
    assert 30 <= last.lower_bound < last.makespan < 31
    assert last.proved_optimal is False


def test_plain_solve_spends_nothing_on_a_first_plan_that_meets_the_bound():
    problem = pddl_po.loads(*TASKS["one machine"][0])
    first, last = (pddl_po.solve(problem, quick=quick) for quick in (True, False))
    assert last.stats.generated <= 2 * first.stats.generated + len(last.plan.steps)


def test_the_least_cost_ends_an_anytime_search_whatever_the_makespan():
    problem = pddl_po.loads(*rivals(CHEAP, jobs=14))
    last = list(pddl_po.solve_anytime(problem, node_limit=5000))[-1]
    assert last.proved_optimal
    assert last.stats.generated < 1000


def test_far_from_the_bound_the_search_goes_on():
    last = list(pddl_po.solve_anytime(pddl_po.loads(*rivals(jobs=14)), node_limit=5000))[-1]
    assert (last.lower_bound, last.proved_optimal) == (4, False)
    assert last.stats.generated >= 5000


@pytest.mark.parametrize(
    ("name", "makespan", "price", "verdict"),
    [
        ("one machine", 40.003, 0, True),
        ("one machine", 40.006, 0, True),
        ("one machine", 40.5, 0, False),
        ("time and cost", 20.001, 6 / 2, True),
        ("time and cost", 20.001, 7 / 2, False),
        ("time and cost", 20.001, 0, False),
        ("cheapest ways", 1, 12 / 1e-4, True),
        ("cheapest ways", 1, 14 / 1e-4, False),
    ],
)
def test_any_search_can_ask_whether_its_ticks_are_good_enough(name, makespan, price, verdict):
    problem = pddl_po.loads(*TASKS[name][0])
    job = TemporalJob(Job(problem, Options(), WorkMeter(Budget()), Standing()))
    assert job.is_good_enough(round((makespan + price) * job.scale), steps=4) == verdict


@pytest.mark.parametrize(
    ("actions", "init", "best"),
    [
        ([paying("(level)")], "(at 5 (= (level) 2))", 2),
        ([paying("(level)")], "(at 5 (decrease (level) 7))", 2),
        ([paying("(level)"), "(:action haggle :effect (assign (level) 2))"], "", 2),
        ([paying(9), "(:action beg :effect (decrease (cash) 1))"], "", -1000),
        ([paying(9), "(:action forget :effect (assign (cash) 0))"], "", 0),
        ([paying(9)], "(at 50 (decrease (cash) 4))", 5),
        ([paying(9)], "(at 50 (= (cash) 1))", 1),
    ],
)
def test_a_cost_that_can_fall_is_not_taken_at_its_first_value(actions, init, best):
    bound = bound_of(texts(actions, f"(= (cash) 0) (= (level) 9) {init}", metric=CHEAP))
    assert bound is None or bound <= best


def test_a_duration_that_can_fall_is_not_taken_at_its_first_value():
    actions = [durative("work", "(level)", "", DONE), "(:action tune :effect (assign (level) 2))"]
    assert bound_of(texts(actions, "(= (level) 9)")) <= 2 + EPSILON


def test_a_task_that_is_too_large_gets_the_bound_of_its_last_step():
    wander = "(:action wander :parameters (?a ?b ?c) :effect (and (left ?a) (right ?b) (left ?c)))"
    task = texts([holding("free"), wander], "(free)", "(and (done j0) (done j1))", jobs=20)
    with patch.object(ground_bound, "SnapPoints", side_effect=AssertionError):
        assert bound_of(task) == 10


def test_repair_and_vary_report_the_bound_too():
    problem = pddl_po.loads(*TASKS["one machine"][0])
    repaired = pddl_po.repair(problem, ["0: (work j0) [10]"])
    for result in (repaired, pddl_po.solve(problem, vary=0.1)):
        assert pickle.loads(pickle.dumps(result)).lower_bound == 40 + 3 * EPSILON


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (TASKS["time and cost"][0], "cost 46.002, proved optimal"),
        (rivals(), "at most 3 (75%) above the best: the lower bound is 4\n"),
        (
            rivals("(:metric maximize (- 8 (total-time)))"),
            "at most 3 (75%) below the best: the upper bound is 4\n",
        ),
    ],
)
def test_the_terminal_says_how_far_from_the_best_a_plan_is(cli, write, task, words):
    paths = write(*task)
    printed = cli("solve", *paths).out
    assert words in printed
    assert "proved optimal" not in printed or "--anytime" not in printed
    record = cli("solve", *paths, "--format", "json").json
    assert record["proved_optimal"] == (record.get("lower_bound") == record["cost"])
