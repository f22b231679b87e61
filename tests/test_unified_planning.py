import io
from fractions import Fraction
from itertools import combinations, pairwise

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.plans import (
    PartialOrderPlan,
    PlanKind,
    SequentialPlan,
    STNPlan,
    TimeTriggeredPlan,
)
from unified_planning.shortcuts import OneshotPlanner, get_environment
from unified_planning.test.examples import get_example_problems

from pddl_po.core.limits import Budget
from pddl_po.up import PddlPoEngine, PddlPoOptimalEngine
from pddl_po.up.translation import Translation
from tests.samples import CASES, example, files, odd_one_out
from tests.up_oracle import END, START, RandomProblem, is_valid

get_environment().factory.add_engine("pddl-po", "pddl_po.up", "PddlPoEngine")
get_environment().factory.add_engine("pddl-po-opt", "pddl_po.up", "PddlPoOptimalEngine")
get_environment().factory.add_engine("pddl-po-anytime", "pddl_po.up", "PddlPoAnytimeEngine")


def solve(problem, timeout=None, **params):
    with OneshotPlanner(name="pddl-po", params=params) as planner:
        return planner.solve(problem, timeout=timeout)


def read(paths):
    return PDDLReader().parse_problem(*map(str, paths))


def test_every_example_of_the_library_that_we_claim_is_solved():
    examples = {
        name: case
        for name, case in get_example_problems().items()
        if PddlPoEngine.supports(case.problem.kind)
    }
    assert {
        "basic",
        "basic_conditional",
        "basic_with_costs",
        "hierarchical_blocks_world",
        "robot_decrease",
        "matchcellar",
        "basic_numeric_with_timed_effect",
    } <= examples.keys()
    for name, case in examples.items():
        result = solve(case.problem, timeout=60)
        assert result.status == (
            Status.SOLVED_SATISFICING if case.solvable else Status.UNSOLVABLE_PROVEN
        ), (name, result)
        assert not case.solvable or is_valid(case.problem, result.plan), name


def test_a_partial_order_plan_comes_on_request():
    problem = read(example("tea"))
    plan = solve(problem, backend="ua", partial_order=True).plan
    assert isinstance(plan, PartialOrderPlan)
    assert [is_valid(problem, order) for order in plan.all_sequential_plans()] == [True] * 6


@pytest.mark.parametrize(
    ("paths", "params", "status"),
    [
        (files(CASES / "meaning" / "no-road"), {}, Status.UNSOLVABLE_PROVEN),
        (example("briefcase"), {"backend": "ua"}, Status.UNSUPPORTED_PROBLEM),
        (example("ferry"), {"optimal": True}, Status.SOLVED_OPTIMALLY),
    ],
)
def test_statuses_are_honest(paths, params, status):
    assert solve(read(paths), **params).status == status


def test_a_time_out_is_reported(write):
    assert solve(read(write(*odd_one_out(14))), timeout=0.5).status == Status.TIMEOUT


def corridor(size, names="l{}", is_open=False):
    place = up.UserType("Place")
    at, road = up.Fluent("At", p=place), up.Fluent("road", a=place, b=place)
    go = up.InstantaneousAction("go", a=place, b=place)
    go.add_precondition(at(go.a) & road(go.a, go.b))
    go.add_effect(at(go.a), False)
    go.add_effect(at(go.b), True)
    problem = up.Problem("corridor")
    problem.add_fluent(at, default_initial_value=False)
    problem.add_fluent(road, default_initial_value=is_open)
    problem.add_action(go)
    places = [up.Object(names.format(n), place) for n in range(size)]
    problem.add_objects(places)
    for a, b in pairwise(places):
        problem.set_initial_value(road(a, b), True)
    problem.set_initial_value(at(places[0]), True)
    problem.add_goal(at(places[-1]))
    return problem, go, places


def test_atoms_that_are_false_by_default_are_never_listed(monkeypatch):
    problem, _, _ = corridor(400)
    monkeypatch.setattr(type(problem), "initial_values", None)
    assert Translation(problem, Budget()).texts()["<problem>"].count("(road") == 399
    assert len(solve(problem, timeout=60).plan.actions) == 399


def test_the_time_out_covers_the_translation():
    assert solve(corridor(2000, is_open=True)[0], timeout=0.2).status == Status.TIMEOUT


@pytest.mark.parametrize("names", ["Room (No. {})", "{}", "-é{};"])
def test_any_name_comes_back_as_its_object(names):
    problem, _, places = corridor(3, names)
    problem.add_objects([up.Object(name, places[0].type) for name in ("AT", "at", "and", "")])
    assert is_valid(problem, solve(problem).plan)


def test_equalities_may_be_assigned_and_stand_in_the_goal():
    problem, go, places = corridor(3)
    is_midway = problem.add_fluent("midway", default_initial_value=False)
    go.add_effect(is_midway, up.Equals(go.b, places[1]))
    problem.add_goal(up.Not(up.Equals(places[0], places[1])))
    problem.add_goal(up.Iff(is_midway, up.LT(2, 1)))
    assert is_valid(problem, solve(problem).plan)
    problem.add_goal(is_midway)
    assert solve(problem).status == Status.UNSOLVABLE_PROVEN


@pytest.mark.parametrize(("toll", "steps"), [(0, 3), (Fraction(1, 3), 3), (4, 1)])
def test_the_optimal_engine_takes_costs_that_are_expressions(toll, steps):
    problem, go, places = corridor(4, is_open=True)
    length = up.Fluent("length", up.RealType(), a=go.a.type, b=go.a.type)
    problem.add_fluent(length, default_initial_value=5)
    for a, b in pairwise(places):
        problem.set_initial_value(length(a, b), 0.7)
    cost = 2 * length(go.a, go.b) + toll if toll else length(go.a, go.b)
    problem.add_quality_metric(up.MinimizeActionCosts({go: cost}))
    with OneshotPlanner(name="pddl-po-opt") as planner:
        assert planner.satisfies(up.OptimalityGuarantee.SOLVED_OPTIMALLY)
        result = planner.solve(problem)
    assert (result.status, len(result.plan.actions)) == (Status.SOLVED_OPTIMALLY, steps)
    assert int(result.metrics["expanded"]) >= steps
    assert float(result.metrics["engine_internal_time"]) > 0


def test_parameters_may_be_strings():
    result = solve(read(example("ferry")), optimal="False", partial_order="false", seed="3")
    assert (result.status, result.plan.kind.name) == (Status.SOLVED_SATISFICING, "SEQUENTIAL_PLAN")
    with pytest.raises(ValueError, match="True or False"):
        PddlPoEngine(optimal="perhaps")


def test_an_ignored_output_stream_gets_a_warning():
    with pytest.warns(UserWarning, match="output_stream"):
        PddlPoEngine().solve(read(example("tea")), output_stream=io.StringIO())


def tanks(goal):
    tank = up.UserType("Tank")
    level = up.Fluent("level", up.IntType(0, 4), t=tank)
    pour = up.InstantaneousAction("pour", a=tank, b=tank)
    pour.add_decrease_effect(level(pour.a), 2)
    pour.add_increase_effect(level(pour.b), 3)
    pour.add_precondition(up.Not(up.Equals(pour.a, pour.b)))
    problem = up.Problem("tanks")
    problem.add_fluent(level, default_initial_value=2)
    problem.add_action(pour)
    objects = [up.Object(name, tank) for name in "xyz"]
    problem.add_objects(objects)
    problem.set_initial_value(level(objects[0]), 0)
    problem.add_goal(up.GE(up.Plus(*map(level, objects)), goal))
    return problem


def test_bounded_types_hold_in_every_state():
    assert is_valid(tanks(7), solve(tanks(7)).plan)
    assert solve(tanks(13)).status == Status.UNSOLVABLE_PROVEN


def test_a_final_value_is_minimized_exactly():
    problem = up.Problem("thirds")
    done, spent = (problem.add_fluent(n, up.RealType(), default_initial_value=0) for n in "ds")
    for name, gain, price in (("slow", Fraction(1, 3), 1), ("fast", 1, 4)):
        action = up.InstantaneousAction(name)
        action.add_increase_effect(done, gain)
        action.add_increase_effect(spent, price)
        problem.add_action(action)
    problem.add_goal(up.Equals(done, 1))
    problem.add_quality_metric(up.MinimizeExpressionOnFinalState(spent))
    result = solve(problem, optimal=True)
    assert (result.status, len(result.plan.actions)) == (Status.SOLVED_OPTIMALLY, 3)


@pytest.mark.parametrize(
    ("name", "least"),
    [("hold-the-door", 8), ("opening-hours", 11), ("instant-and-lasting", 2.5), ("one-drill", 6)],
)
def test_a_temporal_task_gets_a_schedule_or_its_network(name, least):
    problem = read(files(CASES / "time" / name))
    assert not PddlPoOptimalEngine.supports(problem.kind)
    assert isinstance(solve(problem, partial_order=True).plan, STNPlan)
    assert least <= makespan(problem) < least + 0.01


@pytest.mark.parametrize(("self_overlapping", "starts"), [(True, [0, 0]), (False, [0, 4])])
def test_an_action_overlaps_itself_only_if_the_problem_allows(self_overlapping, starts):
    problem, loaves = up.Problem(), up.Fluent("loaves", up.IntType())
    bake = up.DurativeAction("bake")
    bake.set_fixed_duration(3)
    bake.add_increase_effect(up.EndTiming(), loaves, 1)
    problem.add_fluent(loaves, default_initial_value=0)
    problem.add_action(bake)
    problem.add_goal(up.GE(loaves, 2))
    problem.self_overlapping, problem.epsilon = self_overlapping, 1
    assert [start for start, _, _ in solve(problem).plan.timed_actions] == starts


def test_the_anytime_engine_ends_with_the_best_plan():
    problem = read(example("ferry"))
    with up.AnytimePlanner(name="pddl-po-anytime") as planner:
        *earlier, last = planner.get_solutions(problem, timeout=60)
    assert {result.status for result in earlier} == {Status.INTERMEDIATE}
    assert (last.status, is_valid(problem, last.plan)) == (Status.SOLVED_OPTIMALLY, True)


def schedules(problem):
    """Return the engine's schedule, and the earliest one of its network."""
    network = solve(problem, partial_order=True).plan
    return solve(problem).plan, network.convert_to(PlanKind.TIME_TRIGGERED_PLAN, problem)


def makespan(problem):
    """Check both kinds of plan, and return when they end."""
    plans = schedules(problem)
    assert all(is_valid(problem, plan) for plan in plans)
    (end,) = {max(s + (d or 0) for s, _, d in plan.timed_actions) for plan in plans}
    return end


def jobs(*durations, in_a_row=False):
    problem, actions = up.Problem("jobs"), []
    for number, duration in enumerate(durations):
        action = up.DurativeAction(f"job{number}")
        action.set_fixed_duration(duration)
        if in_a_row and number:
            action.add_condition(up.OpenTimeInterval(START, END), problem.goals[-1])
        problem.add_goal(done := problem.add_fluent(f"done{number}", default_initial_value=False))
        action.add_effect(END, done, True)
        problem.add_action(action)
        actions.append(action)
    return problem, actions


def close_at(problem, time, when=None):
    is_open = problem.add_fluent("open", default_initial_value=True)
    problem.add_timed_effect(up.GlobalStartTiming(time), is_open, False)
    for action in problem.actions:
        action.add_condition(when or up.ClosedTimeInterval(START, END), is_open)


@pytest.mark.parametrize("duration", [Fraction(10, 3), Fraction(20, 3), 0.1, 1e-7])
def test_durations_and_deadlines_are_exact(duration):
    problem, _ = jobs(*[duration] * 3, in_a_row=True)
    assert makespan(problem) == 3 * Fraction(duration)
    close_at(problem, 3 * Fraction(duration))
    assert makespan(problem) == 3 * Fraction(duration)


def test_a_deadline_missed_by_less_than_the_rounding_gets_no_plan():
    problem, _ = jobs(0.1, 0.2, in_a_row=True)
    close_at(problem, 0.3)
    assert solve(problem).status == Status.UNSOLVABLE_INCOMPLETELY


@pytest.mark.parametrize("shape", ["open", "left_open", "right_open"])
@pytest.mark.parametrize("most", [3, Fraction(20001, 10000)])
def test_a_duration_keeps_off_an_open_bound(shape, most):
    problem, (job,) = jobs(1)
    getattr(job, f"set_{shape}_duration_interval")(2, most)
    assert 2 <= makespan(problem) < 2.002


def test_no_schedule_lets_two_steps_add_one_fact_at_once():
    problem, actions = jobs(2, 2, 3)
    noisy = problem.add_fluent("noisy", default_initial_value=False)
    for action in actions:
        action.add_effect(END, noisy, True)
    problem.add_timed_effect(up.GlobalStartTiming(3), noisy, True)
    assert makespan(problem) < 3.01
    network = solve(problem, partial_order=True).plan.get_constraints()
    edges = [(a, *rest) for a, targets in network.items() for rest in targets]
    ends = [node for node in network if node.kind == up.TimepointKind.END]
    assert len(ends) == 3
    for first, second in combinations(ends, 2):
        assert not STNPlan([*edges, (first, 0, 0, second)]).is_consistent()


def test_steps_that_would_delete_one_fact_together_take_turns():
    problem, actions = jobs(2, 2)
    warm, heat = problem.add_fluent("warm", default_initial_value=True), up.DurativeAction("heat")
    heat.set_fixed_duration(1)
    heat.add_effect(END, warm, True)
    problem.add_action(heat)
    for action in actions:
        action.add_condition(up.OpenTimeInterval(START, END), warm)
        action.add_effect(END, warm, False)
    assert 4 < makespan(problem) < 5.01


@pytest.mark.parametrize("epsilon", [0.1, 0.01, Fraction(1, 3), 1, 1e-12, 0])
def test_epsilon_lies_between_any_two_times(epsilon):
    problem, _ = jobs(2, 2.005, 2.05, Fraction(7, 3), 3)
    problem.epsilon = epsilon
    assert makespan(problem) <= 3 + 8 * problem.epsilon


def test_a_plan_length_metric_counts_under_time():
    problem, _ = jobs(1, 1)
    both = up.DurativeAction("both")
    both.set_fixed_duration(9)
    for goal in problem.goals:
        both.add_effect(END, goal, True)
    problem.add_action(both)
    assert makespan(problem) == 1
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    assert makespan(problem) == 9


@pytest.mark.parametrize("kind", ["assign", "increase", "forall", "conditional", "computed"])
def test_a_timed_effect_of_any_form_is_waited_for(kind):
    problem, (job,) = jobs(1)
    tank, time = up.UserType("Tank"), up.GlobalStartTiming(Fraction(22, 3))
    level = problem.add_fluent("level", up.IntType(), default_initial_value=1, t=tank)
    first, second = (problem.add_object(name, tank) for name in "xy")
    each = up.Variable("each", tank)
    job.add_condition(START, up.Equals(level(first), 2))
    add, *effect = {
        "assign": (problem.add_timed_effect, level(first), 2),
        "increase": (problem.add_increase_effect, level(first), 1),
        "forall": (problem.add_timed_effect, level(each), 2, True, [each]),
        "conditional": (problem.add_timed_effect, level(first), 2, up.LT(level(first), 2)),
        "computed": (problem.add_timed_effect, level(first), level(first) + level(second)),
    }[kind]
    add(time, *effect)
    assert makespan(problem) == Fraction(25, 3) + Fraction(1, 1000)


def test_no_step_slips_in_before_a_timed_effect_at_0():
    problem, (job,) = jobs(1)
    armed, lit = (problem.add_fluent(name, default_initial_value=False) for name in "al")
    job.add_effect(START, armed, True)
    problem.add_timed_effect(up.GlobalStartTiming(0), lit, armed)
    problem.add_goal(lit)
    assert solve(problem).plan is None


def test_a_proof_about_time_is_passed_on_only_if_it_holds_in_the_library():
    late, _ = jobs(2, 2, in_a_row=True)
    close_at(late, 3)
    assert solve(late).status == Status.UNSOLVABLE_PROVEN
    just, (job,) = jobs(2)
    close_at(just, 2, END)
    rivals, pair = jobs(1, 1)
    fuel = rivals.add_fluent("fuel", up.IntType(), default_initial_value=1)
    for action in pair:
        action.add_condition(START, up.GE(fuel, 1))
        action.add_decrease_effect(START, fuel, 1)
    rivals.add_goal(up.LT(fuel, 0))
    for problem, actions, duration in ((just, [job], 2), (rivals, pair, 1)):
        at_once = [(Fraction(0), action(), Fraction(duration)) for action in actions]
        assert is_valid(problem, TimeTriggeredPlan(at_once))
        assert solve(problem).status == Status.UNSOLVABLE_INCOMPLETELY
    rivals.set_initial_value(fuel, 0)
    assert solve(rivals).status == Status.UNSOLVABLE_PROVEN


def test_a_start_may_need_the_opposite_of_its_invariant():
    problem, (job,) = jobs(1)
    is_open = problem.add_fluent("open", default_initial_value=False)
    problem.add_timed_effect(up.GlobalStartTiming(2), is_open, True)
    job.add_condition(START, up.Iff(is_open, up.LT(2, 1)))
    job.add_condition(up.OpenTimeInterval(START, END), is_open)
    assert is_valid(problem, TimeTriggeredPlan([(Fraction(2), job(), Fraction(1))]))
    assert solve(problem).status == Status.UNSOLVABLE_INCOMPLETELY


@pytest.mark.parametrize("form", ["twice", "aliased", "conditional", "forall", "forall-values"])
@pytest.mark.parametrize("other", [1, 2])
def test_an_action_may_assign_one_value_twice_but_not_two(form, other):
    problem, box = up.Problem(), up.UserType("Box")
    size = problem.add_fluent("size", up.IntType(), default_initial_value=1, b=box)
    mark = problem.add_fluent("mark", up.IntType(), default_initial_value=0, b=box)
    x, y = (problem.add_object(name, box) for name in "xy")
    problem.set_initial_value(size(y), other)
    act, each = up.InstantaneousAction("act", a=box, b=box), up.Variable("each", box)
    act.add_precondition(up.Equals(act.a, act.b))
    is_new = up.Equals(mark(x), 0)
    for effect in {
        "twice": [(mark(x), 1), (mark(x), other, other == 1 or is_new)],
        "aliased": [(mark(act.a), 1), (mark(act.b), other)],
        "conditional": [(mark(x), size(x), is_new), (mark(x), size(y), is_new)],
        "forall": [(mark(x), 1, up.GE(size(each), 1), [each]), (mark(each), other, True, [each])],
        "forall-values": [(mark(x), size(each), True, [each])],
    }[form]:
        act.add_effect(*effect)
    problem.add_action(act)
    problem.add_goal(up.GE(mark(x), 1))
    assert is_valid(problem, SequentialPlan([act(x, x)])) == (other == 1)
    result = solve(problem)
    assert result.status == (Status.SOLVED_SATISFICING if other == 1 else Status.UNSOLVABLE_PROVEN)
    assert other != 1 or is_valid(problem, result.plan)


@pytest.mark.parametrize(("quantifier", "is_solved"), [(up.Forall, True), (up.Exists, False)])
def test_a_type_may_be_used_only_by_a_variable(quantifier, is_solved):
    problem, go, places = corridor(2)
    cellar = up.Variable("a", up.UserType("Cellar", up.UserType("Room", places[0].type)))
    go.add_precondition(quantifier(problem.fluent("At")(cellar), cellar))
    expected = Status.SOLVED_SATISFICING if is_solved else Status.UNSOLVABLE_PROVEN
    assert solve(problem).status == expected


def test_a_plan_that_the_validator_reads_otherwise_is_withheld():
    """Under time, it counts only the last of a `forall`'s increases of one fluent."""
    problem, (job,) = jobs(1)
    box = up.UserType("Box")
    size = problem.add_fluent("size", up.IntType(), default_initial_value=1, b=box)
    total = problem.add_fluent("total", up.IntType(), default_initial_value=0)
    problem.add_objects([up.Object(name, box) for name in "xy"])
    each = up.Variable("each", box)
    job.add_increase_effect(END, total, size(each), forall=[each])
    problem.add_goal(up.Equals(total, 2))
    assert not is_valid(problem, TimeTriggeredPlan([(Fraction(0), job(), Fraction(1))]))
    assert solve(problem).status == Status.UNSUPPORTED_PROBLEM


@pytest.mark.parametrize("feature", ["INTERMEDIATE_CONDITIONS_AND_EFFECTS", "DISCRETE_TIME"])
def test_what_is_not_claimed_is_refused_though_the_library_only_warns(feature):
    problem, (job,) = jobs(2.5)
    if feature != "DISCRETE_TIME":
        job.add_condition(up.StartTiming(1), up.Not(problem.goals[0]))
    problem.discrete_time = feature == "DISCRETE_TIME"
    with pytest.warns(UserWarning, match="cannot establish"):
        result = solve(problem)
    assert result.status == Status.UNSUPPORTED_PROBLEM
    assert feature in result.log_messages[0].message


def test_a_bounded_fluent_without_a_value_is_refused():
    problem = tanks(7)
    problem.actions[0].add_effect(problem.add_fluent("last", up.IntType(0, 9)), 1)
    assert solve(problem).status == Status.UNSUPPORTED_PROBLEM


@pytest.mark.parametrize("is_temporal", [False, True])
def test_random_problems_that_have_a_plan_get_a_valid_one(seeds, is_temporal):
    """One in 150 of the later temporal seeds gets no plan. None may get a proof."""
    cases = {seed: RandomProblem(seed, is_temporal) for seed in seeds(40)}
    problems = {seed: case.problem for seed, case in cases.items() if case.plan is not None}
    assert seeds.is_sample or len(problems) > 30
    for seed, problem in problems.items():
        result = solve(problem, timeout=10)
        assert result.status not in (Status.UNSOLVABLE_PROVEN, Status.INTERNAL_ERROR), seed
        if seed < 40 or result.plan is not None:
            assert is_valid(problem, result.plan), seed
