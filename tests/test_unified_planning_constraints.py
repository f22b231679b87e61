"""Oversubscription, state invariants, trajectory constraints and timed goals in the engines."""

from fractions import Fraction
from itertools import product

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.exceptions import UPProblemDefinitionError
from unified_planning.plans import SequentialPlan, TimeTriggeredPlan

from pddl_po.up import PddlPoEngine, PddlPoOptimalEngine, PddlPoValidatorEngine
from tests.test_unified_planning import corridor, jobs, makespan, schedules, solve
from tests.up_oracle import RandomProblem, final_state, holds, is_valid

AT = up.GlobalStartTiming


def verdict(problem, plan):
    return PddlPoValidatorEngine().validate(problem, plan)


@pytest.mark.parametrize(("gain", "end"), [(3, 1), (0.1, 2), (-4, 2)])
def test_the_goals_that_gain_most_are_chosen(gain, end):
    problem, _, places = corridor(3)
    at = problem.fluent("At")
    problem.clear_goals()
    metric = up.Oversubscription({at(places[0]): -1, at(places[1]): gain, at(places[2]): 2})
    problem.add_quality_metric(metric)
    assert PddlPoOptimalEngine.supports(problem.kind)
    result = solve(problem, optimal=True)
    assert (result.status, len(result.plan.actions)) == (Status.SOLVED_OPTIMALLY, end)
    assert verdict(problem, result.plan).metric_evaluations == {metric: max(gain, 2)}


def test_constraints_choose_the_way():
    problem, go, places = corridor(4, is_open=True)
    first, second, third, last = map(problem.fluent("At"), places)
    straight = SequentialPlan([go(places[0], places[3])])
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    problem.add_trajectory_constraint(up.And(up.Sometime(second), up.AtMostOnce(first)))
    problem.add_trajectory_constraint(up.SometimeBefore(second, third))
    assert PddlPoEngine.supports(problem.kind)
    result = solve(problem, optimal=True)
    assert [str(step.actual_parameters[1]) for step in result.plan.actions] == ["l2", "l1", "l3"]
    assert result.status == Status.SOLVED_OPTIMALLY
    assert [verdict(problem, p).status.name for p in (result.plan, straight)] == [
        "VALID",
        "INVALID",
    ]
    problem.add_state_invariant(up.Or(first, second, last))
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


@pytest.mark.parametrize(
    ("interval", "end"),
    [
        (AT(2), 2),
        (AT(Fraction(10, 3)), Fraction(10, 3)),
        (up.ClosedTimeInterval(AT(1), AT(7.1)), Fraction(7.1)),
        (up.OpenTimeInterval(AT(0), AT(5)), 5),
    ],
)
def test_a_timed_goal_is_read_before_the_effects_of_its_instant(interval, end):
    problem, _ = jobs(2)
    problem.add_timed_goal(interval, up.Not(problem.goals[0]))
    assert PddlPoEngine.supports(problem.kind)
    assert end <= makespan(problem) < end + 0.01


def test_a_due_date_that_cannot_be_met_gets_no_plan():
    for due, is_met in ((4.0001, True), (4, False)):
        problem, _ = jobs(2, 2, in_a_row=True)
        problem.add_timed_goal(AT(due), problem.goals[1])
        result = solve(problem)
        assert is_valid(problem, result.plan) if is_met else result.plan is None


def test_a_timed_goal_gives_times_to_instant_actions():
    problem, _, places = corridor(3)
    problem.add_timed_goal(AT(0.5), problem.fluent("At")(places[1]))
    assert 0.5 <= makespan(problem) < 0.51


def test_a_schedule_is_judged_by_the_constraints_that_the_library_overlooks():
    problem, actions = jobs(1, 3)
    problem.add_trajectory_constraint(up.SometimeBefore(*problem.goals))
    at_once = TimeTriggeredPlan([(0, actions[0](), 1), (0, actions[1](), 3)])
    statuses = [verdict(problem, plan).status.name for plan in (at_once, *schedules(problem))]
    assert statuses == ["INVALID", "VALID", "VALID"]


def test_no_proof_is_claimed_where_steps_at_one_instant_keep_an_invariant():
    problem, actions = jobs(1, 1)
    problem.add_state_invariant(up.Iff(*problem.goals))
    assert is_valid(problem, TimeTriggeredPlan([(0, action(), 1) for action in actions]))
    result = solve(problem)
    assert result.status == Status.UNSOLVABLE_INCOMPLETELY or is_valid(problem, result.plan)


@pytest.mark.parametrize("is_temporal", [False, True])
def test_random_constraints_that_a_plan_keeps_are_kept(is_temporal, seeds):
    for seed in seeds(8):
        if (case := RandomProblem(seed, is_temporal)).plan is None:
            continue
        case.constrain(is_temporal)
        problem, result = case.problem, solve(case.problem, timeout=10, partial_order=seed % 2)
        assert result.status not in (Status.UNSOLVABLE_PROVEN, Status.INTERNAL_ERROR), seed
        assert verdict(problem, case.plan).status.name != "INVALID", seed
        if seed < 8 or result.plan is not None:
            assert is_valid(problem, result.plan.convert_to(case.plan.kind, problem)), seed


def test_no_short_plan_gains_more_than_an_optimal_one(seeds):
    def gain(plan):
        state = final_state(problem, plan)
        return state and sum(g for goal, g in metric.goals.items() if holds(problem, goal, state))

    for seed in seeds(4):
        case = RandomProblem(seed, is_temporal=False)
        problem, metric = case.problem, up.Oversubscription(case.gains())
        problem.clear_goals()
        problem.add_quality_metric(metric)
        problem.add_trajectory_constraint(case.constraint())
        calls = [
            a(*o) for a in problem.actions for o in product(case.objects, repeat=len(a.parameters))
        ]
        plans = [SequentialPlan(list(s)) for n in range(3) for s in product(calls[:5], repeat=n)]
        result = solve(problem, timeout=2, optimal=True)
        try:
            gains = [each for each in map(gain, plans) if each is not None]
        except UPProblemDefinitionError:  # the initial state breaks an invariant
            assert result.status == Status.UNSOLVABLE_PROVEN, seed
            continue
        assert result.status != Status.INTERNAL_ERROR, seed
        assert result.status != Status.UNSOLVABLE_PROVEN or not gains, seed
        if result.status == Status.SOLVED_OPTIMALLY:
            assert gain(result.plan) >= max(gains, default=-99), seed
            assert verdict(problem, result.plan).metric_evaluations[metric] == gain(result.plan)


def test_with_time_a_gain_is_sought_but_not_called_optimal():
    problem, _ = jobs(1, 2)
    cheap, dear = problem.goals
    problem.clear_goals()
    problem.add_state_invariant(up.Not(up.And(cheap, dear)))
    problem.add_quality_metric(up.Oversubscription({cheap: 1, dear: 5}))
    result = solve(problem, timeout=10)
    steps = [str(step) for _, step, _ in result.plan.timed_actions]
    assert (result.status, steps) == (Status.SOLVED_SATISFICING, ["job1"])
