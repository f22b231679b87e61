"""Supplies that have to be ferried ahead over many trips."""

import pytest

import pddl_po
from pddl_po.state_space.searches.greedy import GreedyJob
from pddl_po.state_space.searches.staging import staging
from tests.grounding import analysed, job_on
from tests.samples import counters, mountain

# The mill shares nothing with the carter but the flour, and the carter nothing with the baker.
BAKERY = (
    """(define (domain bread) (:requirements :numeric-fluents)
      (:predicates (at-mill) (at-shop))
      (:functions (grain) (flour) (cart) (pantry) (loaves))
      (:action grind :precondition (>= (grain) 3)
        :effect (and (decrease (grain) 3) (increase (flour) 2)))
      (:action load :precondition (and (at-mill) (>= (flour) 1) (< (cart) 5))
        :effect (and (decrease (flour) 1) (increase (cart) 1)))
      (:action go :precondition (at-mill) :effect (and (not (at-mill)) (at-shop)))
      (:action return :precondition (at-shop) :effect (and (not (at-shop)) (at-mill)))
      (:action unload :precondition (and (at-shop) (>= (cart) 1))
        :effect (and (decrease (cart) 1) (increase (pantry) 1)))
      (:action bake :precondition (>= (pantry) 1)
        :effect (and (decrease (pantry) 1) (increase (loaves) 1))))""",
    """(define (problem order) (:domain bread)
      (:init (at-mill) (= (grain) 30) (= (flour) 0) (= (cart) 0) (= (pantry) 0) (= (loaves) 0))
      (:goal (>= (loaves) 20)))""",
)


def staged(texts, work=200_000_000):
    problem = pddl_po.loads(*texts)
    outcome = staging(GreedyJob(job_on(analysed(problem))), work)
    calls = outcome.plan and outcome.plan.restore(outcome.plan).calls
    return outcome.state, calls


def is_valid(texts, calls):
    steps = [f"({' '.join(call)})" for call in calls]
    return pddl_po.validate(pddl_po.loads(*texts), steps).status == "valid"


def test_solve_climbs_a_mountain_on_which_the_other_searches_are_lost():
    problem = pddl_po.loads(*mountain(10, porters=2))
    assert pddl_po.solve(problem, quick=True, node_limit=300_000).status == "solved"


@pytest.mark.parametrize(
    "sizes",
    [
        {"camps": 7, "load": 3},
        {"camps": 5, "feast": 10},
        {"camps": 8, "porters": 10},
        {"camps": 16, "load": 10},
        # Four rations at camp 4 take 7 at camp 3, then 12, 23, and 44 at the foot.
        {"camps": 8, "food": 44},
    ],
    ids=str,
)
def test_it_stocks_the_camps(sizes):
    assert is_valid(mountain(**sizes), staged(mountain(**sizes))[1])


def test_a_stock_may_come_from_another_part_of_the_task():
    calls = staged(BAKERY)[1]
    assert is_valid(BAKERY, calls)
    assert [calls.count((name,)) for name in ("grind", "go", "bake")] == [10, 4, 20]


@pytest.mark.parametrize(
    "texts", [mountain(8, food=30), mountain(40), counters(4)], ids=["hunger", "length", "no stock"]
)
def test_it_runs_out_without_a_proof(texts):
    assert staged(texts) == ("ran out", None)


def test_it_asks_for_more_work_if_that_is_what_it_lacks():
    assert staged(mountain(16, load=10), 5_000_000) == ("paused", None)
