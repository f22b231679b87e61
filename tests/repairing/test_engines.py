"""The repairer and the validator of Unified Planning."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import FailedValidationReason, ValidationResultStatus
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.plan_validator import (
    SequentialPlanValidator,
    TimeTriggeredPlanValidator,
)
from unified_planning.io import PDDLReader
from unified_planning.plans import PartialOrderPlan, SequentialPlan, TimeTriggeredPlan
from unified_planning.shortcuts import PlanRepairer, PlanValidator, get_environment

from pddl_po.up import PddlPoEngine
from tests.samples import example
from tests.up_oracle import LEVEL, WEIGHT, RandomProblem, is_valid

get_environment().factory.add_engine("pddl-po-repair", "pddl_po.up", "PddlPoRepairEngine")
get_environment().factory.add_engine("pddl-po-validator", "pddl_po.up", "PddlPoValidatorEngine")


def solved(name, **params):
    problem = PDDLReader().parse_problem(*map(str, example(name)))
    return problem, PddlPoEngine(**params).solve(problem).plan


def repaired(problem, plan):
    with PlanRepairer(name="pddl-po-repair") as engine:
        return engine.repair(problem, plan)


def validated(problem, plan):
    with PlanValidator(name="pddl-po-validator") as engine:
        return engine.validate(problem, plan)


def test_a_sequence_that_lacks_a_step_is_blamed_and_gets_it_back():
    problem, plan = solved("logistics")
    broken = SequentialPlan(plan.actions[1:])
    verdict = validated(problem, broken)
    assert verdict.reason == FailedValidationReason.INAPPLICABLE_ACTION
    assert verdict.inapplicable_action in broken.actions
    assert "needs" in verdict.log_messages[0].message
    result = repaired(problem, broken)
    assert (result.status, is_valid(problem, result.plan)) == (Status.SOLVED_SATISFICING, True)
    assert Counter(map(str, result.plan.actions)) == Counter(map(str, plan.actions))


def test_a_partial_order_is_valid_only_if_all_its_orders_are():
    problem, plan = solved("tea", partial_order=True)
    assert validated(problem, plan).status == ValidationResultStatus.VALID
    loose = PartialOrderPlan({step: [] for step in plan.get_adjacency_list})
    assert validated(problem, loose).status == ValidationResultStatus.INVALID
    mended = repaired(problem, loose).plan
    assert [is_valid(problem, order) for order in mended.all_sequential_plans()] == [True] * 6


def test_the_validator_gives_the_metric():
    problem, plan = solved("ferry", optimal=True)
    assert list(validated(problem, plan).metric_evaluations.values()) == [20]


def test_a_schedule_is_judged_and_repaired():
    problem, plan = solved("paint-booth")
    assert validated(problem, plan).status == ValidationResultStatus.VALID
    at_once = TimeTriggeredPlan([(Fraction(0), *rest) for _, *rest in plan.timed_actions[1:]])
    assert validated(problem, at_once).status == ValidationResultStatus.INVALID
    mended = repaired(problem, at_once).plan
    assert (is_valid(problem, mended), len(mended.timed_actions)) == (True, 5)
    network = solved("paint-booth", partial_order=True)[1]
    assert repaired(problem, network).plan.kind == network.kind


@pytest.mark.parametrize("is_temporal", [False, True])
def test_on_random_problems_both_agree_with_the_library(is_temporal, seeds):
    verdicts = Counter()
    for seed in seeds(80):
        problem = RandomProblem(seed, is_temporal).problem
        if not (plan := PddlPoEngine().solve(problem, timeout=2).plan):
            continue
        steps = list(plan.timed_actions if is_temporal else plan.actions)
        if steps:
            del steps[Random(seed).randrange(len(steps))]
        for given in (plan, type(plan)(steps)):
            status = validated(problem, given).status
            verdicts[status.name] += 1
            assert bool(status) == is_valid(problem, given), seed
        assert is_valid(problem, repaired(problem, given).plan), seed
    assert seeds.is_sample or min(verdicts["VALID"], verdicts["INVALID"]) > 10


def tap(cost=1):
    """`take` uses up the one token, and `pour` adds to a level."""
    problem, take, pour = up.Problem(), *map(up.InstantaneousAction, ("take", "pour"))
    token = problem.add_fluent("token", default_initial_value=True)
    level = problem.add_fluent("level", up.IntType(), default_initial_value=0)
    take.add_effect(token, False)
    pour.add_precondition(up.LT(level, 9))
    pour.add_increase_effect(level, 1)
    problem.add_actions([take, pour])
    problem.add_quality_metric(up.MinimizeActionCosts({pour: cost}, default=0))
    return problem, take, pour


def test_untimed_steps_at_one_instant_must_not_conflict():
    problem, take, pour = tap()
    for action, gap, is_fine in (
        (take, 0, False),
        (take, Fraction(1, 10**9), True),
        (pour, 0, True),
    ):
        plan = TimeTriggeredPlan([(Fraction(start), action(), None) for start in (0, gap)])
        assert bool(validated(problem, plan).status) == is_valid(problem, plan) == is_fine


@pytest.mark.parametrize("cost", [Fraction(1, 3), Fraction(0.1), Fraction(1, 10**20 + 1)])
def test_a_plan_s_cost_is_exact(cost):
    problem, _, pour = tap(cost)
    verdict = validated(problem, SequentialPlan([pour() for _ in range(3)]))
    assert list(verdict.metric_evaluations.values()) == [3 * cost]


def test_the_optimal_engine_tells_apart_costs_that_round_alike():
    problem, take, pour = tap()
    take.add_effect(problem.fluent("level"), 3)
    problem.add_goal(up.Equals(problem.fluent("level"), 3))
    problem.clear_quality_metrics()
    each = 10**15 + Fraction(1, 3)
    problem.add_quality_metric(
        up.MinimizeActionCosts({pour: each, take: 3 * each + Fraction(1, 7)})
    )
    plan = PddlPoEngine(optimal=True).solve(problem).plan
    assert [step.action for step in plan.actions] == [pour] * 3


@pytest.mark.parametrize("is_timed", [False, True])
def test_any_plan_without_durations_gets_the_library_s_verdict_and_value(is_timed, seeds):
    verdicts = Counter()
    for seed in seeds(60):
        case = RandomProblem(seed, False)
        problem, random = case.problem, case.random
        if case.level is not LEVEL:  # the library's validator of schedules overlooks bounds
            continue
        costs = (Fraction(1, 3), 0.1, 2, WEIGHT(case.objects[0]) * Fraction(2, 7) + 9)
        metrics = [
            up.MinimizeActionCosts({action: random.choice(costs) for action in problem.actions}),
            up.MinimizeSequentialPlanLength(),
            up.MaximizeExpressionOnFinalState(LEVEL / 3),
        ]
        problem.add_quality_metric(metrics[0] if is_timed else random.choice(metrics))
        for steps in (case.plan.actions, case.plan.actions[::-1]):
            plan, judge = SequentialPlan(steps), SequentialPlanValidator()
            if is_timed:
                times = sorted(Fraction(random.randrange(6), 3) for _ in steps)
                plan = TimeTriggeredPlan([(t, s, None) for t, s in zip(times, steps, strict=True)])
                judge = TimeTriggeredPlanValidator()
            ours, theirs = validated(problem, plan), judge.validate(problem, plan)
            assert ours.status == theirs.status, seed
            assert ours.metric_evaluations == theirs.metric_evaluations, seed
            verdicts[ours.status] += 1
    assert seeds.is_sample or len(verdicts) == 2
