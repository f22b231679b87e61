"""Planning with time under constraints and preferences. The expected values are worked by hand."""

from itertools import permutations
from random import Random

import pytest

import pddl_po
from tests.measure.preference_twins import TWINS, preference_twins
from tests.measure.rows import without

SHOP = """(define (domain shop)
  (:requirements :adl :numeric-fluents :durative-actions :timed-initial-literals
                 :derived-predicates :preferences :constraints)
  (:types job machine)
  (:predicates (free ?m - machine) (up ?m - machine) (waiting ?j - job) (done ?j - job)
               (on ?j - job ?m - machine) (alarm) (cheap) {predicates})
  (:functions (hours ?j - job))
  {more}
  (:durative-action run :parameters (?j - job ?m - machine) :duration (= ?duration (hours ?j))
    :condition (and (at start (free ?m)) (at start (waiting ?j)) {condition})
    :effect (and (at start (not (free ?m))) (at start (not (waiting ?j)))
                 (at end (free ?m)) (at end (done ?j)) (at end (on ?j ?m)))))"""
ALL = "(forall (?j - job) (done ?j))"
# What is left of the portfolio without these is the scheduler.
SEARCHES = "first timed plan", "coarser clock", "brief shortening", "split further"


def shop(hours, constraints="", metric="(total-time)", goal=ALL, init="", machines=1, **parts):
    jobs, names = [f"j{n}" for n in range(len(hours))], [f"m{n}" for n in range(machines)]
    facts = [f"(waiting j{n}) (= (hours j{n}) {length})" for n, length in enumerate(hours)]
    return pddl_po.loads(
        SHOP.format(**{"predicates": "", "more": "", "condition": "", **parts}),
        f"""(define (problem p) (:domain shop)
          (:objects {" ".join(jobs)} - job {" ".join(names)} - machine)
          (:init {" ".join(facts + [f"(free {name})" for name in names])} {init})
          (:goal (and {goal})) (:constraints (and {constraints})) (:metric minimize {metric}))""",
    )


def cost(problem, **options):
    result = pddl_po.solve(problem, node_limit=1500, **options)
    return pytest.approx(float(result.cost), abs=0.05)


def scheduled_cost(problem, **options):
    with without(*SEARCHES):
        return cost(problem, **options)


def due_dates(dues, fines):
    """Return the constraints and the metric."""
    wishes = (f"(preference due{n} (within {due} (done j{n})))" for n, due in enumerate(dues))
    terms = (f"(* {fine} (is-violated due{n}))" for n, fine in enumerate(fines))
    return " ".join(wishes), f"(+ 0 {' '.join(terms)})"


@pytest.mark.parametrize("solver", [cost, scheduled_cost])
def test_a_deadline_may_be_met_exactly(solver):
    assert solver(shop([3, 4], "(within 4 (done j1))")) == 7
    assert solver(shop([3, 4], *due_dates([3, 7.001], [5, 5]))) == 0
    assert solver(shop([3, 4], *due_dates([3, 7], [5, 2]))) == 2


@pytest.mark.parametrize("goal", [ALL, "", "(forall (?j - job) (preference (done ?j)))"])
def test_the_scheduler_gives_up_the_due_dates_that_cost_least(goal, seeds):
    for seed in seeds(4):
        random = Random(seed)
        hours, fines = ([random.randint(1, 9) for _ in range(6)] for _ in range(2))
        dues = [random.randint(3, 18) + 0.5 for _ in hours]
        least = min(
            sum(
                fines[j]
                for n, j in enumerate(order)
                if sum(hours[i] for i in order[: n + 1]) > dues[j]
            )
            for order in permutations(range(6))
        )
        assert scheduled_cost(shop(hours, *due_dates(dues, fines), goal)) == least, seed


def test_the_first_list_of_optional_jobs_is_that_of_moore_and_hodgson():
    # The long job is due first. Without it, all the others are on time.
    problem = shop([10, *[1] * 20], *due_dates([10, *[20.5] * 20], [1] * 21), goal="")
    assert scheduled_cost(problem, quick=True) == 1


def test_a_job_is_left_out_if_it_costs_more_than_its_preference():
    goal = "(preference a (done j0)) (preference b (done j1)) (preference b (done j2))"
    metric = "(+ (total-time) (* 4 (is-violated a)) (* 6 (is-violated b)))"
    result = pddl_po.solve(shop([5, 5, 7], "", metric, goal))
    assert (result.cost, result.makespan) == (5 + 4 + 6, 5)
    assert [(step.action, *step.args) for step in result.plan.steps] == [("run", "j1", "m0")]


def test_a_huge_price_and_a_goal_out_of_reach_leave_the_makespan_to_count():
    goal = "(forall (?j - job) (preference all (done ?j))) (preference all (alarm))"
    metric = "(+ (total-time) (* 1000000 (is-violated all)))"
    problem = shop([3, 3, 2, 2, 2] * 3, "", metric, goal, machines=2)
    assert scheduled_cost(problem) == 1000000 + 18


@pytest.mark.parametrize("solver", [cost, scheduled_cost])
@pytest.mark.parametrize(
    "constraint",
    ["(hold-during 4 10 (free m0))", "(forall (?m - machine) (always (or (free ?m) (up ?m))))"],
)
def test_steps_fit_exactly_around_a_window(constraint, solver):
    init = "(up m0) (at 4 (not (up m0))) (at 10 (up m0))"
    assert solver(shop([3, 4, 5], constraint, init=init)) == 10 + 3 + 5


@pytest.mark.parametrize(("fine", "best"), [(3, 12 + 3), (7, 18)])
def test_a_window_is_kept_only_if_that_pays(fine, best):
    metric = f"(+ (total-time) (* {fine} (is-violated quiet)))"
    assert cost(shop([3, 4, 5], "(preference quiet (hold-during 4 10 (free m0)))", metric)) == best


def test_a_timed_literal_can_call_for_an_answer():
    # The machine must be free at some time from 5 to 6, so the long job waits for the alarm.
    init, constraint = (
        "(at 5 (alarm)) (at 5.5 (not (alarm)))",
        "(always-within 1 (alarm) (free m0))",
    )
    assert cost(shop([8], constraint, init=init)) == 5.5 + 8


def test_a_call_by_the_clock_for_a_lasting_answer_is_a_deadline_for_the_scheduler():
    constraint = "(always-within 1 (alarm) (done j1))"
    assert scheduled_cost(shop([2, 3], constraint, init="(at 2 (alarm))")) == 5


def test_a_wait_for_an_answer_begins_only_with_its_call():
    # The long job's end calls, and the short one must then end within 2.
    problem = shop(
        [8, 1], "(always-within 2 (done j0) (done j1)) (sometime-before (done j1) (done j0))"
    )
    assert cost(problem, quick=True) == 9


def test_nothing_is_done_for_a_preference_that_is_lost_at_first():
    wish = "(preference p (sometime-before (free m0) (done j1)))"
    assert cost(shop([2, 3], wish, "(+ (total-time) (* 9 (is-violated p)))", "(done j0)")) == 2 + 9


def test_a_timed_literal_after_the_last_step_counts_but_takes_no_time():
    assert (
        cost(shop([2, 3], "(sometime-before (alarm) (done j1))", goal="", init="(at 9 (alarm))"))
        == 3
    )


def test_a_constraint_may_read_a_derived_predicate():
    rule = "(:derived (busy) (exists (?m - machine) (not (free ?m))))"
    parts = {"predicates": "(busy)", "more": rule, "machines": 2}
    assert cost(shop([2, 3], "(hold-during 2.5 6 (not (busy)))", **parts)) == 6 + 3


def test_a_step_that_takes_no_time_makes_no_state_in_its_middle():
    assert cost(shop([0, 4], "(sometime (not (free m0)))", goal="(done j0)")) == 4
    assert cost(shop([0, 0], "(always (free m0))")) == 0


@pytest.mark.parametrize("moment", ["at start", "over all", "at end"])
@pytest.mark.parametrize("form", ["{}", "(forall (?any - machine) {})"])
def test_a_step_waits_for_its_preference_or_pays_each_time(moment, form):
    condition = form.format(f"(preference night ({moment} (cheap)))")
    for fine, best in (1, 4 + 2), (20, 10 + (2 if moment == "at end" else 4)):
        metric = f"(+ (total-time) (* {fine} (is-violated night)))"
        assert cost(shop([2, 2], "", metric, init="(at 10 (cheap))", condition=condition)) == best


def test_the_scheduler_waives_an_order_only_where_it_breaks_one():
    pairs = [(n, n + 1) for n in range(7)] + [(7, 4)]
    wishes = (f"(preference first (sometime-before (done j{a}) (done j{b})))" for a, b in pairs)
    assert scheduled_cost(shop([1] * 8, " ".join(wishes), "(is-violated first)")) == 1


def test_growth_alone_finds_the_best_plan():
    problem = shop([2, 4, 4, 8, 6], *due_dates([3, 7, 9, 9, 15], [1, 4, 4, 6, 5]))
    others = "first schedule", "go on scheduling", "schedule the best", "split further"
    with without(*others, "settle a small task", "timed neighbourhood", "share the work"):
        assert cost(problem) == 7


@pytest.mark.parametrize(
    ("constraints", "explanation"),
    [
        (
            "(forall (?j - job) (always (not (waiting ?j))))",
            "the initial state already breaks the constraint (always (not (waiting j0)))",
        ),
        (
            "(sometime (alarm))",
            "no plan keeps the constraint (sometime (alarm)): (alarm) is never true",
        ),
        (
            "(within 9 (done j0)) (within 3.5 (done j1))",
            "no plan keeps the constraint (within 3.5 (done j1)): "
            "(done j1) cannot be true before 4\n"
            "without the deadline (within 3.5 (done j1)), a plan ends at 7.001",
        ),
        (
            "(within 5 (done j0)) (within 6 (done j1))",
            "(run j0 m0) and (run j1 m0) cannot all fit between 0 and 6\n"
            "they need (free m0) one at a time, for 7 in all\n"
            "this counts the constraints (within 5 (done j0)) and (within 6 (done j1))\n"
            "without the deadline (within 5 (done j0)), a plan ends at 7.001",
        ),
        (
            "(sometime (done j0)) (at-most-once (free m0))",
            "no order of starts and ends reaches the goal "
            "and keeps the constraint (at-most-once (free m0)), whatever their times",
        ),
    ],
)
def test_a_proof_names_the_constraint(constraints, explanation):
    result = pddl_po.solve(shop([3, 4], constraints))
    assert (result.status, result.explanation) == ("unsolvable", explanation)


def test_a_plan_that_needs_two_changes_at_one_instant_is_never_refuted():
    together = "(always (or (done j0) (not (done j1)))) (always (or (done j1) (not (done j0))))"
    problem = shop([2, 2], together, machines=2)
    assert pddl_po.validate(problem, ["0: (run j0 m0) [2]", "0: (run j1 m1) [2]"]).status == "valid"
    assert pddl_po.solve(problem).status != "unsolvable"


def test_an_anytime_search_stops_once_nothing_is_violated():
    problem = shop([1] * 30, *due_dates([30.5 - n for n in range(30)], [1] * 30))
    *_, last = pddl_po.solve_anytime(problem, time_limit=50)
    assert (last.cost, last.lower_bound, last.proved_optimal) == (0, 0, True)


def test_a_violation_that_pays_leaves_no_bound():
    result = pddl_po.solve(shop([2], "(preference p (within 3 (done j0)))", "(- (is-violated p))"))
    assert (result.status, result.lower_bound) == ("solved", None)


def test_a_metric_that_is_not_linear_still_has_its_preferences_kept():
    metric = "(* (total-time) (+ 1 (is-violated p)))"
    assert cost(shop([2, 3], "(preference p (within 3 (done j1)))", metric)) == 5


@pytest.mark.parametrize("task", ["vans-overbooked/pdp-20-over", "lab-penalty/lab-24-soft"])
def test_preferences_do_as_well_as_ways_out(task, benchmarks):
    path = benchmarks / "operations" / f"{task}.pddl"
    assert path.parent.name in TWINS
    best = {"pdp-20-over": 1441, "lab-24-soft": 0}[path.stem]  # by the suite's own table
    for form, texts in preference_twins(path.with_name("domain.pddl"), path).items():
        with without("brief shortening"):
            assert pddl_po.solve(pddl_po.loads(*texts)).cost <= 1.05 * best, form
