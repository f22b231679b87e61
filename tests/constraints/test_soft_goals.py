"""The searches that trade soft goals, on tasks without time that are too large for A*."""

from unittest.mock import patch

import pytest

import pddl_po
from pddl_po.backends import without_constraints
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.runner.backend_job import BackendJob
from pddl_po.runner.search import Standing
from pddl_po.state_space.soft_goals import annealer, annealing, codes
from pddl_po.state_space.soft_goals.annealer import Annealer
from pddl_po.state_space.soft_goals.job import SoftGoalJob
from tests.constraints.problems import FORMS, Errands, OptionalTour, wishing
from tests.scheduling.habits import instant
from tests.scheduling.problems import texts

TACTICS = annealing.all_tactics


def annealed(task_texts, calls, uses, work=3_000_000):
    """Return the cost of a given plan, and of the best that some tactics make of it."""
    rewrites = without_constraints(pddl_po.loads(*task_texts))[::-1]
    backend = BackendJob(rewrites[0].problem, Options(), WorkMeter(Budget()), Standing())
    backend.rewrites = rewrites
    job = SoftGoalJob(backend)
    job.standing.best = job.candidate(job.closing.completed(calls))
    with patch.object(annealing, "all_tactics", lambda: list(filter(uses, TACTICS()))):
        return job.best.cost, Annealer(job).run(work).plan.cost


def only(kind, may_search=True):
    return lambda each: each.kind == getattr(codes, kind) and (may_search or not each.restores)


def doing(jobs):
    return [(verb, job) for job in jobs for verb in ("begin", "finish")]


@pytest.mark.parametrize("operator", FORMS)
def test_plain_solve_finds_the_best_trade(operator):
    task = Errands(8 if operator == "within" else 14, operator)
    assert pddl_po.solve(pddl_po.loads(*task.texts())).cost == task.cheapest()


def test_the_first_plan_has_each_goal_that_pays():
    task = Errands(60, "at end")
    assert pddl_po.solve(pddl_po.loads(*task.texts()), quick=True).cost == task.cheapest()


def test_a_first_plan_that_is_too_slow_to_grow_takes_all_goals_at_once():
    with patch.object(annealer, "_GROWING_WORK", 0):
        assert pddl_po.solve(pddl_po.loads(*Errands(9, "at end").texts()), quick=True).cost == 18


def test_a_round_trip_leaves_out_the_places_that_are_not_worth_the_way(seeds):
    for seed in seeds(4):
        tour = OptionalTour(7, seed, prize=40)
        assert pddl_po.solve(pddl_po.loads(*tour.texts())).cost == tour.cheapest(), seed


@pytest.mark.parametrize("kind", ["APPEND", "INSERT", "WEAVE"])
def test_a_move_that_pursues_wishes_does_so_alone(kind):
    task = Errands(8, "at end")
    costs = annealed(task.texts(), [], only(kind))
    assert costs == (sum(task.weights), task.cheapest())


@pytest.mark.parametrize("kind", ["REMOVE", "REGROW"])
def test_a_move_that_drops_steps_gives_up_what_does_not_pay(kind):
    task = Errands(8, "at end")
    task.weights = [1, 9] * 4
    assert annealed(task.texts(), doing(task.jobs), only(kind)) == (16, 12)


@pytest.mark.parametrize("kind", ["AVOID", "CONFRONT", "POSTPONE", "SHIFT", "SWAP", "STRAY"])
def test_a_move_that_reorders_mends_a_broken_preference(kind):
    task = Errands(2, "sometime-before")
    before, after = annealed(task.texts(), doing(task.order[::-1]), only(kind))
    assert (before > 4, after) == (True, 4)


def test_a_step_whose_counter_has_moved_on_gets_a_stand_in():
    """Each step names the hour, so no two steps can change places as they are."""
    hours = [f"h{number}" for number in range(4)]
    action = instant(
        "do",
        "?j ?now ?then",
        "(todo ?j) (at ?now) (next ?now ?then)",
        "(not (todo ?j)) (done ?j) (not (at ?now)) (at ?then) (runs-on ?j ?now)",
    )
    goals, fines = wishing([("(or (runs-on c h0) (runs-on c h1))", 5)])
    initial = ["(at h0) (todo a) (todo b) (todo c) (next h0 h1) (next h1 h2) (next h2 h3)"]
    goals += ["(done a) (done b) (done c)"]
    task = texts(action, [*"abc", *hours], initial, goals, f"minimize {fines}")
    calls = [("do", job, hours[n], hours[n + 1]) for n, job in enumerate("abc")]
    assert annealed(task, calls, only("SHIFT", may_search=False)) == (5, 0)


def test_a_step_is_prepared_so_that_it_keeps_its_preference():
    actions = instant("prepare", "?j", "", "(released ?j) (increase (total-cost) 2)")
    actions += instant("do", "?j", "(preference ready (released ?j))", "(done ?j)")
    goals, fines = wishing([("(done a)", 9), ("(done b)", 9)])
    metric = f"minimize (+ (total-cost) (* 5 (is-violated ready)) {fines})"
    hasty = [("do;2", "a"), ("do;2", "b")]
    assert annealed(texts(actions, "ab", [], goals, metric), hasty, only("UNDERCUT")) == (10, 4)


def test_wishes_that_pay_only_together_are_found():
    """To open up loses 500, which is far more than the heat at which a turn starts."""
    jobs = [f"j{number}" for number in range(6)]
    actions = instant("open", "", "", "(free)") + instant(
        "do", "?j", "(free) (todo ?j)", "(done ?j)"
    )
    goals, fines = wishing([("(not (free))", 500), *((f"(done {job})", 90) for job in jobs)])
    task = texts(actions, jobs, [f"(todo {job})" for job in jobs], goals, f"minimize {fines}")
    assert annealed(task, [], only("APPEND"), 20_000_000) == (540, 500)


@pytest.mark.parametrize(
    ("metric", "best"),
    [
        ("maximize (+ (* 3 (is-violated w0)) (is-violated w1))", 4),  # both must be undone
        ("minimize (* (+ 1 (is-violated w0)) (- 3 (is-violated w1)))", 2),
    ],
)
def test_a_metric_may_reward_a_violation_or_not_be_linear(metric, best):
    goals, _ = wishing([("(todo a)", 1), ("(todo b)", 1)])
    task = texts(
        instant("do", "?j", "(todo ?j)", "(not (todo ?j))"),
        "ab",
        ["(todo a) (todo b)"],
        goals,
        metric,
    )
    assert pddl_po.solve(pddl_po.loads(*task)).cost == best
