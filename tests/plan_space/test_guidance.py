"""What steers the best-first search among plans, on tasks small enough to work out on paper."""

from itertools import pairwise
from random import Random

import pytest

import pddl_po
from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.compiler.grounding import ground
from pddl_po.core.containers import IntList
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.plan_space.best_first.duplicates import Detours
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.search import BestFirstSearch
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.plan_space.best_first.ua_refinement import UaRefiner
from pddl_po.portfolios import plan_space as portfolios
from pddl_po.runner.amounts import doubling
from pddl_po.runner.rows import Row
from pddl_po.study.blocks_world import load_blocks
from tests.measure.rows import all_rows
from tests.oracle import LANGUAGES, RandomTask
from tests.samples import lifts, towers

DOMAIN = """(define (domain d) (:predicates (home) (shop) (bread) (milk) (fed))
  (:action go :precondition (home) :effect (and (shop) (not (home))))
  (:action return :precondition (shop) :effect (and (home) (not (shop))))
  (:action buy-bread :precondition (shop) :effect (bread))
  (:action buy-milk :precondition (shop) :effect (milk))
  (:action eat :precondition (and (bread) (home)) :effect (fed)))"""
PROBLEM = "(define (problem p) (:domain d) (:init (home)) (:goal (and (fed) (milk))))"


class Errand:
    def __init__(self):
        self.task = ground(pddl_po.loads(DOMAIN, PROBLEM), Budget())
        meter = WorkMeter(Budget())
        self.steps = Steps(self.task.model, False)
        self.ff = FF(RelaxedOperators(self.task.model, True), meter)
        self.estimator = Estimator(self.steps, Mutexes(self.task.model, meter), self.ff)
        self.refiner = UaRefiner(self.estimator, meter)

    def plan(self, names):
        numbers = {self.task.call(number)[0]: number for number in range(5)}
        plan = IntList([*(self.steps.of_operator(numbers[name]) for name in names.split()), 0])
        self.refiner.timeline.trace(plan)
        return plan


def test_a_plan_that_only_goes_there_and_back_is_a_detour():
    errand = Errand()
    detours = Detours(errand.refiner.timeline)
    plans = ["go return eat", "eat", "go return go return eat", "go buy-milk return eat"]
    assert [detours.is_detour(errand.plan(p)) for p in plans] == [False, False, True, False]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"repair": "count"}, 2 + 2),  # go and buy bread; then, from home, go and buy milk
        ({"repair": "in turn"}, 3 + 2),  # it sees that one has to return, too
        ({"repair": "count", "goal_cost": 20}, 2 + 20),
    ],
)
def test_the_estimate_of_a_plan_that_only_eats(settings, expected):
    errand = Errand()
    errand.estimator.configure(Strategy(1, **settings))
    assert errand.estimator.estimate(errand.plan("eat")) == expected


def test_an_estimate_comes_from_memory_the_second_time():
    errand = Errand()
    estimates = [errand.estimator.estimate(errand.plan("eat"))]
    errand.ff.extract(IntList())
    estimates.append(errand.estimator.estimate(errand.plan("eat")))
    assert (estimates[1], errand.ff.preferred.size) == (estimates[0], 0)


def test_a_search_can_go_on_from_the_milestone_of_another():
    refiner = Errand().refiner
    first = BestFirstSearch(refiner, Strategy(3, costliest_goal=False), 0, 10)
    while first.milestone is None:
        assert not first.run(0)
    refiner.assemble(first.milestone)
    so_far = refiner.operators()
    second = BestFirstSearch(refiner, Strategy(1), 0, 10, first.milestone)
    assert refiner.operators() == so_far != []
    assert (second.run(1_000_000), second.is_solved) == (True, True)


def restacking(seed):
    random = Random(seed)
    start, end = (random.sample("abcde", 5) for _ in range(2))
    init, goal = (" ".join(f"(on {x} {y})" for x, y in pairwise(tower)) for tower in (start, end))
    return load_blocks(
        f"(define (problem p) (:domain blocks) (:objects a b c d e) (:init (arm-free) {init}"
        f" (clear {start[0]}) (on-table {start[-1]})) (:goal (and {goal})))",
        "arm",
    )


@pytest.mark.parametrize("backend", ["ua", "mt"])
def test_the_search_does_not_keep_putting_a_block_down_to_pick_it_up(backend, monkeypatch):
    run_alone(monkeypatch, portfolios.DEFAULT, first_turn=3_000_000)
    for seed in range(8):
        assert pddl_po.solve(restacking(seed), backend, node_limit=1000).status == "solved", seed


def run_alone(monkeypatch, *strategies, first_turn=12_000_000):
    teams = (portfolios._team(doubling(first_turn), ("only", each, "")) for each in strategies)
    monkeypatch.setattr(portfolios._RESTARTS, "rows", [Row("team", team) for team in teams])


def strategy_of(name):
    return all_rows()[name].search.arguments[0]


BY_LANDMARKS = [strategy_of(name) for name in all_rows() if name.endswith("by landmarks")]


@pytest.mark.parametrize(
    ("texts", "whole", "setting"),
    [
        (lifts(12), strategy_of("optimistic means-ends"), "optimism"),
        (lifts(20), strategy_of("optimistic means-ends"), "stray_cost"),
        (
            towers(6, 2),
            portfolios.MEANS_ENDS._replace(
                costliest_goal=False, stray_cost=0, optimism=4, explores=8
            ),
            "explores",
        ),
        (towers(9, 2), BY_LANDMARKS[0], "landmark_cost"),
    ],
    ids=["optimism", "strays", "exploring", "landmarks"],
)
def test_each_setting_is_needed_somewhere(texts, whole, setting, monkeypatch):
    def status_under(configuration):
        run_alone(monkeypatch, configuration)
        return pddl_po.solve(pddl_po.loads(*texts), "ua-c", node_limit=3000).status

    assert status_under(whole) == "solved"
    assert status_under(whole._replace(**{setting: 0})) == "limit"


@pytest.mark.parametrize(
    ("backend", "language"),
    [("to", "strips"), ("ua", "negative"), ("ua-c", "conditional"), ("mt", "disjunctive")],
)
def test_landmarks_as_goals_give_plans_that_work_and_leave_the_rest_to_others(
    backend, language, seeds, monkeypatch
):
    run_alone(monkeypatch, *BY_LANDMARKS, portfolios.DEFAULT)
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        if task.shortest is not None:
            result = pddl_po.solve(pddl_po.loads(*task.texts), backend, depth_limit=task.shortest)
            assert task.executes([(step.action, *step.args) for step in result.plan.steps]), seed
