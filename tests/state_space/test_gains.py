"""Steps that serve only the metric."""

import pytest

import pddl_po
from tests.numeric_oracle import GAINING, RandomNumericTask
from tests.oracle import calls_and_pairs

STALL = """(define (domain stall) (:requirements :adl :fluents)
  (:predicates (closed) (fetched ?x) (sold ?x) (at-market))
  (:functions (cash) (price ?x) (grain) (flour) (fame) (rank) (total-cost))
  (:action close :precondition (not (at-market)) :effect (closed))
  {actions})"""
SELLING = """(:action fetch :parameters (?x) :precondition (not (sold ?x))
    :effect (and (fetched ?x) (decrease (cash) 2)))
  (:action sell :parameters (?x) :precondition (and (fetched ?x) (not (closed)))
    :effect (and (sold ?x) (not (fetched ?x)) (increase (cash) (price ?x))))"""
TRAVELLING = """(:action go :precondition (not (closed))
    :effect (and (at-market) (increase (total-cost) 9)))
  (:action return :effect (and (not (at-market)) (increase (total-cost) 9)))
  (:action sell :parameters (?x) :precondition (and (at-market) (not (sold ?x)))
    :effect (and (sold ?x) (increase (total-cost) (- (price ?x)))))"""
MILLING = """(:action mill :precondition (>= (grain) 1)
    :effect (and (decrease (grain) 1) (increase (flour) 1)))
  (:action sell :precondition (>= (flour) 3)
    :effect (and (decrease (flour) 3) (increase (cash) 7)))"""
BOASTING = """(:action sell :parameters (?x) :precondition (not (sold ?x))
    :effect (and (sold ?x) (increase (cash) (price ?x)) (decrease (fame) 1)))"""
RANKING = "(:action enter :parameters (?x) :effect (assign (rank) (price ?x)))"
PRICES = [n % 5 + 1 for n in range(30)]


def stall(actions, metric):
    names = [f"o{n}" for n in range(len(PRICES))]
    prices = " ".join(f"(= (price o{n}) {price})" for n, price in enumerate(PRICES))
    problem = f"""(define (problem p) (:domain stall) (:objects {" ".join(names)})
      (:init {prices} (= (cash) 0) (= (grain) 61) (= (flour) 0) (= (fame) 8))
      (:goal (closed)) (:metric {metric}))"""
    return pddl_po.loads(STALL.format(actions=actions), problem)


def first_as_good_as(problem, cost, nodes=300_000):
    results = pddl_po.solve_anytime(problem, node_limit=nodes)
    return next((result for result in results if result.cost == cost), None)


@pytest.mark.parametrize(
    ("actions", "metric", "best"),
    [
        (SELLING, "maximize (cash)", sum(max(price - 2, 0) for price in PRICES)),
        (TRAVELLING, "minimize (total-cost)", 18 - sum(PRICES)),
        (MILLING, "maximize (cash)", 61 // 3 * 7),
        (MILLING, "minimize (- (total-time) (cash))", 1 + 61 // 3 * (4 - 7)),
        (BOASTING, "maximize (* (cash) (fame))", max(5 * n * (8 - n) for n in range(7))),
        (RANKING, "maximize (rank)", max(PRICES)),
    ],
    ids=["selling", "travelling", "milling", "milling in time", "boasting", "ranking"],
)
def test_an_anytime_search_takes_the_steps_that_pay(actions, metric, best):
    problem = stall(actions, metric)
    assert not first_as_good_as(problem, best).proved_optimal
    with pytest.raises(pddl_po.UnsupportedError):
        pddl_po.solve(problem, optimal=True)


def test_a_gain_without_end_is_taken_as_often_as_a_plan_may_be_long(monkeypatch):
    monkeypatch.setattr("pddl_po.state_space.improving.gains.MAX_STEPS", 300)
    problem = stall("(:action work :effect (increase (cash) 1))", "maximize (cash)")
    *_, last = pddl_po.solve_anytime(problem, node_limit=3000)
    assert (last.cost, last.proved_optimal) == (299, False)


@pytest.mark.parametrize("features", GAINING.values(), ids=GAINING)
def test_an_anytime_search_reaches_the_best_value_of_a_small_task(features, seeds):
    gained = 0
    for seed, task in RandomNumericTask.each(seeds(40), features):
        if task.cheapest is not None:
            result = first_as_good_as(pddl_po.loads(*task.texts), task.cheapest, 20_000)
            assert result, seed
            calls, _ = calls_and_pairs(result.plan)
            assert task.cost_of(calls) == task.cheapest, seed
            gained += any(call[0].startswith("sell") for call in calls)
    assert seeds.is_sample or gained > 10
