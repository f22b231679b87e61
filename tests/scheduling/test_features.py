"""What the scheduler reads from a task, and how it decodes it. Values are worked out by hand."""

import pytest

from pddl_po.core.containers import IntList
from pddl_po.runner.amounts import UNLIMITED
from pddl_po.scheduling.structure.codes import NEVER
from tests.scheduling.driver import best_plan, candidates, scheduling_job
from tests.scheduling.habits import durative, end, instant, start

_DOMAIN = """(define (domain d) (:constants a b c d x y z)
(:predicates (todo ?j) (done ?j) (half ?j) (ready ?j) (free) (open)
 (at ?p) (road ?p ?q) (site ?j ?p))
(:functions (length ?j) (size ?j) (stock) (cost) (count)) {})"""
LOCK = start("(free)"), start("(not (free))") + end("(free)")


def near(value):
    """Apart from the gaps of epsilon."""
    return pytest.approx(value, abs=0.05)


def work(needs="", effects="", name="work", duration="(length ?j)"):
    needs, effects = start("(todo ?j)") + needs, start("(not (todo ?j))") + effects
    return durative(name, "?j", f"(= ?duration {duration})", needs, effects + end("(done ?j)"))


def task(actions, lengths, initial="", goal=None, metric="minimize (total-time)"):
    jobs = dict(zip("abcd", lengths, strict=False))
    initial += " ".join(f"(todo {job}) (= (length {job}) {n})" for job, n in jobs.items())
    goal = " ".join(f"(done {job})" for job in jobs) if goal is None else goal
    return (
        _DOMAIN.format(actions),
        f"(define (problem p) (:domain d) (:init (free) (= (cost) 0) (= (count) 0) {initial})"
        f" (:goal (and {goal})) (:metric {metric}))",
    )


def sizes(*amounts):
    return " ".join(f"(= (size {job}) {n})" for job, n in zip("abcd", amounts, strict=False))


def decoded_starts(texts):
    """Decode the list of the jobs in the order of the goal."""
    job = scheduling_job(texts)
    shop = job.shop
    stages = [stage for row in shop.usual_recipe.to_list() for stage in shop.recipes.row(row)]
    job.begin(UNLIMITED)
    shop.decoder.decode(IntList(shop.modes.siblings.row(stage)[0] for stage in stages), NEVER)
    assert shop.decoder.is_valid()
    return [time / shop.statement.scale for _, time, _ in shop.timetable.steps()]


def has_no_plan(texts):
    return not list(candidates(scheduling_job(texts)))


def test_a_later_entry_fills_the_idle_time_of_a_unary_resource():
    actions = work(LOCK[0] + start("(ready ?j)"), LOCK[1])
    texts = task(actions, [2, 3, 3], "(at 5 (ready a)) (ready b) (ready c)")
    assert decoded_starts(texts) == near([5, 0, 7])


LOAN = start("(decrease (stock) (size ?j))") + end("(increase (stock) (size ?j))")
BORROWING = work(start("(>= (stock) (size ?j))"), LOAN)


def test_steps_overlap_as_far_as_a_pool_allows():
    texts = task(BORROWING, [4, 4, 2, 3], f"(= (stock) 3) {sizes(2, 2, 1, 1)}")
    assert decoded_starts(texts) == near([0, 4, 0, 2])


def test_a_pool_grows_with_a_timed_capacity():
    loan = start("(increase (stock) 1)") + end("(decrease (stock) 1)")
    actions = work("(over all (<= (stock) (size x)))", loan)
    texts = task(actions, [4, 4, 4], "(= (stock) 0) (= (size x) 1) (at 1 (= (size x) 2))")
    assert decoded_starts(texts) == near([0, 1, 4])


def test_a_step_that_takes_no_time_keeps_its_share_of_a_pool():
    actions = work(start("(>= (stock) (size ?j))", "(ready ?j)"), LOAN)
    actions = actions.replace("(= ?duration (length ?j))", "(>= ?duration (length ?j))")
    needs = "(todo ?j) (half ?j) (open) (>= (stock) 2)"
    actions += instant("glance", "?j", needs, "(not (todo ?j)) (done ?j)")
    initial = f"(= (stock) 2) {sizes(1, 1, 1)} (half a) (ready b) (ready c) (at 1 (open))"
    assert decoded_starts(task(actions, [0, 3, 3], initial)) == near([1, 1, 1])


def test_a_step_that_only_tests_an_amount_waits_until_there_is_enough():
    actions = work(start("(>= (stock) 1)")) + instant("add", "", "(free)", "(increase (stock) 1)")
    plan = best_plan(task(actions, [1, 1], "(= (stock) 0)"))
    assert sorted(step.action for step in plan.steps) == ["add", "work", "work"]


@pytest.mark.parametrize(("size", "makespan"), [("3.3333333333333335", 2), ("3.25", 1)])
def test_a_pool_is_not_overdrawn_by_less_than_a_double_shows(size, makespan):
    texts = task(BORROWING, [1, 1, 1], f"(= (stock) 10) {sizes(size, size, size)}")
    assert best_plan(texts).makespan == near(makespan)


def test_a_strict_limit_holds_for_large_amounts():
    actions = work(start("(> (stock) (size ?j))"), LOAN)
    texts = task(actions, [1, 1, 1], f"(= (stock) 3000000000) {sizes(*[10**9] * 3)}")
    assert best_plan(texts).makespan == near(2)


def test_nor_is_a_stock_overdrawn_by_less_than_a_double_shows():
    actions = work(start("(>= (stock) (size ?j))"), start("(decrease (stock) (size ?j))"))
    assert has_no_plan(
        task(actions, [1] * 3, "(= (stock) 10)" + sizes(*["3.3333333333333335"] * 3))
    )
    assert best_plan(task(actions, [1] * 3, "(= (stock) 0.3)" + sizes(0.1, 0.1, 0.1)))


def test_a_step_that_would_set_a_number_twice_is_not_taken():
    clash = end("(assign (stock) 1)", "(when (>= (stock) 0) (assign (stock) 2))")
    actions = work("", clash, "clash", duration=1) + work()
    assert best_plan(task(actions, [5, 5], "(= (stock) 0)")).makespan == near(5)


def moving(effects=""):
    needs = start("(at ?p)", "(road ?p ?q)")
    return durative(
        "move", "?p ?q", "(= ?duration 1)", needs, start("(not (at ?p))") + end("(at ?q)") + effects
    )


def test_connectors_take_the_shortest_way_to_each_set_up():
    """The roads form a ring, x y z d, with a short cut from x to z. Job a is at z, and b at y."""
    needs = start("(todo ?j)", "(site ?j ?p)") + "(over all (at ?p))"
    effects = start("(not (todo ?j))") + end("(done ?j)")
    actions = moving() + durative("work", "?j ?p", "(= ?duration 10)", needs, effects)
    roads = "(road x y) (road y z) (road z d) (road d x) (road x z)"
    texts = task(actions, [0, 0], f"(at x) {roads} (site a z) (site b y)")
    assert decoded_starts(texts) == near([0, 1, 11, 12, 13, 14])
    assert best_plan(texts).makespan == near(22)


def test_an_amount_is_refilled_when_it_runs_short():
    actions = work(LOCK[0] + start("(>= (stock) 2)"), LOCK[1] + start("(decrease (stock) 2)"))
    actions += durative(
        "refill", "", "(= ?duration 5)", LOCK[0], LOCK[1] + end("(assign (stock) 5)")
    )
    texts = task(actions, [1, 1, 1], "(= (stock) 5)")
    assert decoded_starts(texts) == near([0, 1, 2, 7])


def test_jobs_are_ordered_to_meet_their_windows():
    """Only c, a, b fits, and a must wait for its release."""
    actions = work(LOCK[0] + "(over all (ready ?j))", LOCK[1])
    windows = "(at 3 (ready a)) (at 5.5 (not (ready a))) (ready b) (ready c) (at 2 (not (ready c)))"
    assert best_plan(task(actions, [2, 4, 1], windows)).makespan == near(9)


def test_a_list_that_misses_a_window_is_no_plan():
    actions = work(LOCK[0] + end("(open)"), LOCK[1])
    assert has_no_plan(task(actions, [2, 2], "(open) (at 3 (not (open)))"))


def test_a_step_takes_the_first_of_many_windows_that_is_long_enough():
    shifts = [(0.5, 3), (10, 15), (20, 27)]
    initial = " ".join(f"(at {a} (open)) (at {b} (not (open)))" for a, b in shifts)
    texts = task(work("(over all (open))"), [6, 4, 2], initial)
    assert decoded_starts(texts) == near([20, 10, 0.5])


def test_a_release_date_may_be_on_the_atom_that_a_step_deletes():
    actions = work(LOCK[0] + start("(ready ?j)"), LOCK[1] + start("(not (ready ?j))"))
    assert decoded_starts(task(actions, [2, 2], "(at 1 (ready a)) (at 6 (ready b))")) == near(
        [1, 6]
    )


def test_the_best_prizes_that_fit_are_chosen_though_no_goal_asks_for_them():
    actions = work(LOCK[0] + "(over all (open))", LOCK[1] + end("(increase (cost) (size ?j))"))
    initial = f"(open) (at 6.5 (not (open))) {sizes(7, 5, 5, 1)}"
    assert best_plan(task(actions, [4, 3, 3, 2], initial, "", "maximize (cost)")).cost == 10


def test_a_goal_that_counts_steps_makes_each_an_optional_job():
    texts = task(
        work(LOCK[0], LOCK[1] + end("(increase (count) 1)")), [9, 2, 8, 3], "", "(>= (count) 2)"
    )
    assert [job.is_optional for job in scheduling_job(texts).shop.jobs] == [True] * 4
    assert best_plan(texts).makespan == near(5)


def test_a_job_takes_a_longer_recipe_if_the_short_one_is_taken():
    """Four jobs of 3 share a machine. Without it a job takes 7, so two should do without."""
    first = start("(not (todo ?j))") + end("(half ?j)")
    actions = work(*LOCK) + durative("begin", "?j", "(= ?duration 4)", start("(todo ?j)"), first)
    second = start("(not (half ?j))") + end("(done ?j)")
    actions += durative("finish", "?j", "(= ?duration 3)", start("(half ?j)"), second)
    assert best_plan(task(actions, [3, 3, 3, 3])).makespan == near(7)


def test_a_duration_may_depend_on_the_steps_before():
    actions = work(LOCK[0], LOCK[1] + end("(increase (stock) (size ?j))"), duration="(stock)")
    texts = task(actions, [0, 0, 0], f"(= (stock) 1) {sizes(5, 1, 3)}")
    assert best_plan(texts).makespan == near(1 + 2 + 5)


def test_a_task_is_declined_if_its_rules_unfold_into_a_huge_tree():
    """Each level reads the one below it twice over."""
    levels = range(40)
    rules = "(:derived (p0) (free)) (:derived (q0) (open))" + "".join(
        f"(:derived (p{n + 1}) (or (p{n}) (q{n}))) (:derived (q{n + 1}) (and (p{n}) (q{n})))"
        for n in levels
    )
    declared = "(:predicates " + "".join(f"(p{n}) (q{n}) " for n in [*levels, 40])
    domain, problem = task(rules + work(start("(p40)"), LOCK[1] + end("(open)")), [1, 1])
    assert scheduling_job((domain.replace("(:predicates ", declared), problem)) is None


def test_a_task_is_declined_if_its_steps_must_run_inside_another():
    shift = durative("shift", "", "(= ?duration 9)", "", start("(open)") + end("(not (open))"))
    assert scheduling_job(task(work("(over all (open))") + shift, [1, 1])) is None
