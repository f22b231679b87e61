"""Goals that may be given up, on tasks whose answers are worked out by hand."""

import pickle
import threading

import pytest

import pddl_po
from pddl_po.backends import PLAN_SPACE_BACKENDS
from pddl_po.solving import partial
from tests.samples import example, pigeons

SHOP = """(define (domain shop) (:requirements :adl :numeric-fluents :preferences :constraints)
  (:types coin ware)
  (:predicates (has ?c - coin) (sold ?w - ware) (owns ?w - ware) (wanted ?w - ware))
  (:functions (trouble ?w - ware) (total-cost))
  (:action buy :parameters (?w - ware ?c - coin) :precondition (and (has ?c) (sold ?w))
    :effect (and (owns ?w) (not (has ?c)) (increase (total-cost) (trouble ?w)))))"""
ALL_THREE = "(and (owns ink) (owns pen) (owns map))"


def shop(goal=ALL_THREE, coins=2, more="(:metric minimize (total-cost))", trouble=(5, 1, 3)):
    """Each ware takes a coin. Gold is not sold."""
    wares = dict(zip(("ink", "pen", "map"), trouble, strict=True))
    init = [f"(sold {w}) (= (trouble {w}) {n})" for w, n in wares.items()]
    init += [f"(has c{n})" for n in range(coins)]
    return (
        SHOP,
        f"""(define (problem list) (:domain shop) (:objects c0 c1 c2 - coin ink pen map gold - ware)
        (:init {" ".join(init)} (wanted pen) (wanted gold) (= (trouble gold) 1) (= (total-cost) 0))
        (:goal {goal}) {more})""",
    )


def solved(texts, **options):
    return pddl_po.solve(pddl_po.loads(*texts), partial=True, **options)


@pytest.mark.parametrize("name", ["logistics", "market", "paint-booth"])
def test_a_task_that_has_a_plan_gets_the_same_one_for_the_same_work(name):
    problem = pddl_po.load(*example(name))
    plain, result = pddl_po.solve(problem), pddl_po.solve(problem, partial=True)
    assert (result.plan.steps, result.unreached) == (plain.plan.steps, ())
    assert result.stats.generated == plain.stats.generated


@pytest.mark.parametrize(
    ("metric", "trouble", "lost", "cost"),
    [
        ("minimize (total-cost)", (5, 1, 3), "ink", 4),
        ("minimize (total-cost)", (10**9, 3 * 10**9, 2 * 10**9), "pen", 3 * 10**9),
        ("minimize (* 0.000001 (total-cost))", (10**6, 10**6, 2 * 10**6), "map", 2),
        ("maximize (- 10 (total-cost))", (5, 1, 3), "ink", 6),
        ("maximize (total-cost)", (5, 1, 3), "pen", 8),
        ("minimize (* (total-cost) (total-cost))", (5, 1, 3), "ink", 16),
    ],
)
def test_the_count_comes_first_and_then_the_metric(metric, trouble, lost, cost):
    texts = shop(more=f"(:metric {metric})", trouble=trouble)
    result = solved(texts, node_limit=3000)
    assert (result.status, result.unreached, result.cost) == ("solved", (f"(owns {lost})",), cost)
    assert result.violated == ()


def test_a_weight_that_is_too_small_is_raised():
    """The first plan costs little, and to do without the ink would gain a great deal."""
    goal = "(and (owns ink) (owns pen) (owns map) (preference cheap (not (owns ink))))"
    metric = "(:metric minimize (+ -1000000 (total-cost) (* 1000000 (is-violated cheap))))"
    texts = shop(goal.replace("(owns map)", "(owns map) (not (owns map))"), 3, metric)
    result = solved(texts, optimal=True)
    assert (result.unreached, result.cost, result.proved_optimal) == (("(owns map)",), 6, True)
    assert [(each.name, each.cost) for each in result.violated] == [("cheap", 1_000_000)]


def test_constraints_stay_hard_and_preferences_keep_their_weights():
    rules = "(:constraints (and (sometime (owns ink)) (preference no (always (not (owns pen))))))"
    result = solved(
        shop(more=f"{rules} (:metric minimize (+ (total-cost) (* 7 (is-violated no))))")
    )
    assert (result.unreached, result.cost, result.violated) == (("(owns pen)",), 8, ())
    assert solved(shop(more="(:constraints (sometime (owns gold)))")).status == "unsolvable"


def test_each_case_of_a_forall_is_a_goal_unless_static_facts_meet_it(cli, write):
    goal = "(and (and (owns ink)) (forall (?w - ware) (imply (wanted ?w) (owns ?w))))"
    outcome = cli("solve", *write(*shop(goal)), "--partial")
    assert outcome.code == 0
    assert "Given up: 1 of 3 goals, the fewest possible\n  - (owns gold)\n" in outcome.out
    assert "Why no plan reaches all\n  - (sold gold) is never true" in outcome.out


def test_goals_out_of_reach_are_dropped_without_a_choice_being_searched(monkeypatch):
    monkeypatch.delattr(partial.PartialRun, "_choose")
    result = solved(shop("(and (owns gold) (owns pen) (> (total-cost) -1) (< (total-cost) 0))"))
    assert result.unreached == ("(owns gold)", "(< (total-cost) 0)")
    assert {link.condition for link in result.plan.links if link.consumer == "goal"} == {
        "(owns pen)"
    }


@pytest.mark.parametrize(
    "options",
    [{"quick": True}, {"search": "breadth-first"}, *({"backend": b} for b in PLAN_SPACE_BACKENDS)],
    ids=str,
)
def test_every_search_takes_it(options):
    result = solved(shop(), **options)
    assert (len(result.unreached), len(result.plan.steps)) == (1, 2)
    assert result.backend == options.get("backend", result.backend)


def test_optimal_and_anytime_prove_the_count_and_then_the_cost():
    problem = pddl_po.loads(*shop(coins=1))
    *_, last = results = list(pddl_po.solve_anytime(problem, partial=True))
    ranks = [(len(result.unreached), result.cost) for result in results[:-1]]
    assert ranks == sorted(set(ranks), reverse=True)
    optimal = [pddl_po.solve(problem, b, partial=True, optimal=True) for b in ("auto", "ua")]
    for result in (last, *optimal):
        assert result.unreached == ("(owns ink)", "(owns map)")
        assert (result.cost, result.lower_bound, result.proved_optimal) == (1, 1, True)
    assert pickle.loads(pickle.dumps(last)).unreached == last.unreached


@pytest.mark.parametrize("limit", [{"node_limit": 6000}, {"time_limit": 1}, {}], ids=str)
@pytest.mark.slow
def test_a_search_that_does_not_end_leaves_room_for_a_partial_plan(limit, monkeypatch):
    monkeypatch.setattr("pddl_po.analysis.task_analysis.Analysis.check_counts", lambda *_: True)
    monkeypatch.setattr(partial, "_PATIENCE", 20_000_000)
    result = solved(pigeons(14), **limit)
    assert (len(result.unreached), result.plan._shortfall.is_fewest) == (1, False)


def test_a_search_that_gives_up_hands_over_the_goals_that_it_has_reached(monkeypatch):
    monkeypatch.setattr("pddl_po.analysis.task_analysis.Analysis.check_counts", lambda *_: True)
    monkeypatch.setattr(partial, "_PATIENCE", 20_000_000)
    monkeypatch.setattr(partial.PartialRun, "_choose", lambda _: ())
    assert len(solved(pigeons(14), backend="forward").unreached) == 2  # one more is a dead end


def test_a_cancelled_search_gives_up_nothing():
    (cancel := threading.Event()).set()
    assert solved(shop(), cancel=cancel).status == "limit"


def test_a_repair_keeps_the_goals_of_the_old_plan_where_no_more_can_be_reached(cli, write):
    files = write(*shop(), "(buy ink c0)\n(buy map c2)\n")
    record = cli("repair", *files, "--partial", "--format", "json").json
    assert (record["status"], record["dropped"]) == ("solved", ["(buy map c2)"])
    assert (record["unreached"], record["cost"]) == (["(owns pen)"], 8)
    result = pddl_po.repair(pddl_po.loads(*shop()), ["(buy ink c0)"], partial=True)
    assert (result.unreached, result.dropped, result.cost) == (("(owns map)",), (), 6)
    result = pddl_po.repair(pddl_po.loads(*shop()), ["(buy ink c0)", "(buy map c1)"], partial=True)
    assert (result.unreached, result.added, result.dropped) == (("(owns pen)",), (), ())


def test_validate_names_the_goal_that_a_partial_plan_misses(cli, write, tmp_path):
    files, plan = write(*shop()), tmp_path / "plan"
    assert "`--partial`" in cli("solve", *files).out
    cli("solve", *files, "--partial", "--plan-file", plan)
    assert plan.read_text().endswith("; unreached: (owns ink)\n; cost = 4 (general cost)\n")
    outcome = cli("validate", *files, plan)
    assert (outcome.code, "the goal needs (owns ink)" in outcome.out) == (1, True)


def test_with_time_the_plan_is_the_cheapest_of_those_that_fit_and_can_be_guaranteed():
    domain, problem = (path.read_text() for path in example("laser"))
    texts = domain, problem.replace("(at 16", "(at 13")
    result = solved(texts, node_limit=20_000)
    assert (result.unreached, result.cost) == (("(done hinges)",), 20)
    assert result.lower_bound in (None, 20)
    varied = solved(texts, vary="5%", quick=True)
    assert (len(varied.unreached), varied.guaranteed) == (1, True)
