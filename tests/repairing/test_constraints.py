"""`after` remembers what steps have settled, and `repair` keeps constraints and preferences."""

from random import Random

import pytest

import pddl_po
from tests.constraint_tasks import KINDS, random_task
from tests.executive.test_constraints import AIRED, NO_WASTE, case, house


def names(result):
    return sorted(each.name or "" for each in result.violated)


def calls(result):
    return sorted(map(str, result.plan.steps))


def splits(oracle, steps):
    """Yield each beginning of some steps, and the rest on a clock that starts at its end."""
    for cut in range(1, len(steps) + 1):
        head, tail = steps[:cut], steps[cut:]
        if oracle.has_time:
            now = max(start + duration for _, start, duration in head)
            tail = [(call, start - now, duration) for call, start, duration in tail]
        if not oracle.has_time or all(start > 0 for _, start, _ in tail):
            yield oracle.lines(head), oracle.lines(tail)


@pytest.mark.parametrize("kind", KINDS)
def test_the_rest_of_a_plan_is_judged_as_the_whole_is(kind, seeds):
    checked = 0
    for seed in seeds(3):
        oracle = random_task(seed, kind)
        problem, steps = pddl_po.loads(*oracle.texts), oracle.random_steps(Random(seed), 6)
        verdict = oracle.judge(steps)
        for head, tail in splits(oracle, steps):
            rests = [rest := problem.after(head)]
            if "(:constraints" not in oracle.texts[0]:
                rests.append(pddl_po.loads(oracle.texts[0], rest.to_pddl()))
                assert rests[-1] == rest or rest.all_preferences
            for rest in rests:
                hard = pddl_po.validate(rest.replace(goal="(and)"), tail)
                assert (hard.status == "invalid") == bool(verdict.broken), seed
                soft = rest.changed(constraints=(), goal=rest.replace(goal="(and)").goal)
                assert names(pddl_po.validate(soft, tail)) == verdict.violated, seed
                checked += 1
    assert checked or seeds.is_sample


@pytest.mark.parametrize("kind", ["adl", "lifted-numeric", "durative", "timed"])
def test_a_repaired_plan_keeps_the_constraints_and_none_is_missed(kind, seeds):
    for seed in seeds(3):
        oracle = random_task(seed, kind, soft=False)
        old = oracle.random_steps(Random(seed), 4)
        result = pddl_po.repair(pddl_po.loads(*oracle.texts), oracle.lines(old), time_limit=20)
        if result.plan is None:
            assert oracle.best() is None, seed
            continue
        steps = [((s.action, *s.args), s.start, s.duration) for s in result.plan.steps]
        assert oracle.judge(steps if oracle.has_time else [s[0] for s in steps]).is_valid, seed


def test_a_change_after_steps_is_a_further_state_but_one_of_a_fresh_problem_is_not():
    problem = house("(open hall)", "(at-most-once (open hall))")
    shut = problem.after(["(open-up hall)"]).replace(false=["(open hall)"])
    result = pddl_po.solve(shut)
    assert (result.status, "(at-most-once (open hall))" in result.explanation) == (
        "unsolvable",
        True,
    )
    assert pddl_po.solve(problem.replace(true=["(open hall)"]).replace(false=["(open hall)"])).plan


def test_a_forall_that_the_past_has_touched_still_covers_new_objects():
    problem = house("(and)", "(forall (?r - room) (sometime (open ?r)))")
    rest = problem.after(["(open-up hall)", "(shut hall)"]).replace(objects={"cellar": "room"})
    assert calls(pddl_po.solve(rest)) == ["(open-up attic)", "(open-up cellar)"]


def test_the_broken_constraint_is_named_and_mended_with_one_step():
    result = pddl_po.repair(house("(warm)", NO_WASTE, "(open hall)"), ["(heat)"])
    assert [str(step) for step in result.plan.steps] == ["(shut hall)", "(heat)"]
    assert "(always (not (and (heating) (open hall))))" in result.explanation


@pytest.mark.parametrize(
    ("init", "old", "steps"),
    [
        ("", ["(air hall)"], ["(air hall)", "(open-up hall)"]),
        ("(locked attic)", ["(air attic)", "(air hall)"], ["(air hall)", "(open-up hall)"]),
    ],
)
def test_it_keeps_the_preferences_that_the_old_plan_was_after_and_no_others(init, old, steps):
    result = pddl_po.repair(house(AIRED, init=init), old)
    assert (calls(result), [each.condition for each in result.violated]) == (
        steps,
        ["(aired attic)"],
    )


def test_a_step_that_must_be_added_anyway_is_chosen_to_suit_a_preference():
    for room in ("hall", "attic"):
        goal = f"(and (exists (?r - room) (open ?r)) (preference fresh (open {room})))"
        assert calls(pddl_po.repair(house(goal), [])) == [f"(open-up {room})"]


def test_of_two_that_no_longer_fit_together_the_dearer_stays():
    """The map leaves room for 4: the raincoat at 5, or the sandwiches at 3."""
    old = ["(pack map)", "(pack sandwiches)", "(pack raincoat)"]
    result = pddl_po.repair(case("day-trip-bag").replace(values={"(room)": 5}), old)
    assert result.dropped == ("(pack sandwiches)",)


def test_a_temporal_plan_is_moved_out_of_a_window_with_no_new_step():
    old = pddl_po.solve(case("quiet-hours", "2 7", "20 30")).plan
    result = pddl_po.repair(case("quiet-hours"), old)
    assert (result.added, result.dropped) == ((), ())
    assert "(hold-during 2 7 (not (engine-on)))" in result.explanation
    assert min(step.start for step in result.plan.steps if step.action != "weed") >= 7


@pytest.mark.parametrize(("limit", "is_guaranteed"), [("6", True), ("3.1", False)])
def test_a_guarantee_covers_the_constraints(limit, is_guaranteed):
    """Serving and putting back take 3, or up to 3.3."""
    problem = case("ice-cream-melts", "always-within 4", f"always-within {limit}")
    result = pddl_po.solve(problem, vary="10%")
    assert result.guaranteed == is_guaranteed
    assert pddl_po.repair(problem, result.plan, vary="10%").guaranteed == is_guaranteed
    assert pddl_po.Execution(problem, result.plan, "10%").tick().guaranteed == is_guaranteed
