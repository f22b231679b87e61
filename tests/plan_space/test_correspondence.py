from itertools import islice

import pytest

import pddl_po
from pddl_po.compiler.grounding import ground
from pddl_po.core.limits import Budget
from pddl_po.plan_space.goal_selection import goal_order
from pddl_po.study.mapping import build_mapping
from pddl_po.study.trees import expand_trees
from tests.oracle import LANGUAGES, RandomTask, linearizations

CORRESPONDING = [
    ("strips", "ua", "to"),
    ("disjunctive", "ua", "to"),
    ("conditional", "ua-c", "to-c"),
    ("lifted", "ua-c", "to-c"),
]


def trees_of(task, backends, seed):
    ground_task = ground(pddl_po.loads(*task.texts), Budget())
    select_goal = goal_order(("newest", "oldest", "random")[seed % 3], seed)
    return ground_task, expand_trees(ground_task, backends, select_goal, 4, Budget(nodes=1500))[0]


@pytest.mark.parametrize(("language", "partial", "total"), CORRESPONDING)
def test_total_plans_are_as_many_as_the_linearizations_of_the_partial_ones(
    language, partial, total, seeds
):
    smaller = 0
    for seed in seeds(100):
        _, trees = trees_of(RandomTask(seed, LANGUAGES[language]), (partial, total), seed)
        sums = [
            sum(len(list(linearizations(p.length, p.pairs()))) for p in level)
            for level in trees[partial].levels
        ]
        assert sums == trees[total].plans_per_depth, seed
        mapping = build_mapping(trees[partial], trees[total])
        assert (mapping.is_total, mapping.is_disjoint, mapping.is_onto) == (True, True, True), seed
        smaller += trees[partial].plans_per_depth != sums
    assert seeds.is_sample or smaller >= 10


def truth_of_preconditions(task, calls, order):
    """Run every step, applicable or not, and note which of its preconditions held."""
    state, truth = task.init, {}
    for index in order:
        parameters, precondition, effect, _ = task.actions[calls[index][0]]
        binding = dict(zip(parameters, calls[index][1:], strict=True))
        truth[index] = [task.holds(part, state, binding) for part in precondition[1:]]
        changes = task.changes(effect, state, binding)
        state = state - {fact for _, fact in changes} | {fact for adds, fact in changes if adds}
    return truth, [task.holds(part, state, {}) for part in task.goal[1:]]


@pytest.mark.parametrize("language", ["strips", "negative", "disjunctive"])
def test_each_ua_plan_is_unambiguous(language, seeds):
    with_choice = 0
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        ground_task, trees = trees_of(task, ["ua"], seed)
        for plan in (plan for level in trees["ua"].levels for plan in islice(level, 30)):
            calls = [ground_task.call(operator) for operator in plan.operators()]
            first, *others = [
                truth_of_preconditions(task, calls, order)
                for order in linearizations(plan.length, plan.pairs())
            ]
            assert all(other == first for other in others), seed
            with_choice += bool(others)
    assert seeds.is_sample or with_choice > 50


def test_the_mapping_notices_a_missing_and_a_doubled_plan():
    _, trees = trees_of(RandomTask(0, LANGUAGES["strips"]), ("ua", "to"), 0)
    ua, to = trees["ua"], trees["to"]
    ua.cut_to(1), to.cut_to(1)
    ua.levels[1].append(ua.levels[1][0]), ua.parents[1].append(0)
    assert not build_mapping(ua, to).is_disjoint
    to.levels[1].clear(), to.parents[1].clear()
    assert not build_mapping(ua, to).is_total
