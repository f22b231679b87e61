"""The compiled refinement against the one that reads beside the paper, child for child."""

from collections import Counter

import pytest

import pddl_po
from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.compiler.grounding import ground
from pddl_po.core.containers import IntList
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.plan_space.best_first.ua_refinement import UaRefiner
from pddl_po.plan_space.goal_selection import goal_order
from pddl_po.plan_space.operator_library import OperatorLibrary
from pddl_po.plan_space.planners import PLANNERS
from tests.oracle import LANGUAGES, RandomTask, closure


class UnsortedLibrary(OperatorLibrary):
    def first_false(self, literals, is_true):
        """Any false literal would do. The compiled refinement takes them as they are stored."""
        return next(literal for literal in literals if not is_true(literal))


def shape(labels, pairs):
    """Describe a plan in a way that is the same for all of its linearizations."""
    pairs = closure(pairs)
    names = [
        (label, sum(labels[first] == label for first, second in pairs if second == position))
        for position, label in enumerate(labels)
    ]
    return tuple(sorted(names)), tuple(sorted((names[a], names[b]) for a, b in pairs))


def readable_shape(plan):
    steps = [plan.steps[number] for number in plan.sequence[:-1]]
    return shape([(step.operator, tuple(sorted(step.pre))) for step in steps], plan.pairs())


def compiled_shape(steps, sequence):
    labels = [(steps.operator_of(s), tuple(sorted(steps.pre.row(s)))) for s in sequence[:-1]]
    return shape(labels, steps.orderings(sequence[:-1]))


def compiled_plan(steps, plan):
    sequence = []
    for number in plan.sequence[:-1]:
        step = steps.of_operator(plan.steps[number].operator)
        for literal in plan.steps[number].pre:
            step = steps.specialized(step, literal)
        sequence.append(step)
    return [*sequence, 0]


def all_children(refiner, plan, need, condition):
    refiner.restart()
    refiner.plan = IntList(plan)
    refiner.timeline.trace(refiner.plan)
    refiner.expand(need, condition, True)
    plans = []
    while len(plans) < len(refiner.children):
        refiner.list_siblings(len(plans))
        refiner.assemble(len(plans))
        plans.append(refiner.plan.to_list())
    return plans


@pytest.mark.parametrize(
    ("language", "backend"),
    [
        ("strips", "ua"),
        ("strips", "to"),
        ("disjunctive", "ua"),
        ("conditional", "ua-c"),
        ("conditional", "to-c"),
        ("lifted", "ua-c"),
        ("staged", "ua-c"),
        ("staged-lifted", "ua-c"),
    ],
)
def test_both_refinements_give_the_same_children(language, backend, seeds):
    compared = 0
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        ground_task = ground(pddl_po.loads(*task.texts), Budget())
        meter = WorkMeter(Budget())
        steps = Steps(ground_task.model, backend.startswith("to"))
        refiner = UaRefiner(
            Estimator(
                steps,
                Mutexes(ground_task.model, meter),
                FF(RelaxedOperators(ground_task.model, True), meter),
            ),
            meter,
        )
        select_goal = goal_order("random", seed)
        tree = PLANNERS[backend].tree(UnsortedLibrary(ground_task), select_goal)
        plan = tree.root
        while plan.length < 6 and not plan.is_solution:
            need, condition = select_goal(plan)
            children = list(tree.children(plan))
            compiled = all_children(
                refiner, compiled_plan(steps, plan), plan.sequence.index(need), condition
            )
            expected = Counter(map(readable_shape, children))
            found = Counter(compiled_shape(steps, child) for child in compiled)
            # Beyond STRIPS, either may reach one plan through two alternatives.
            assert found == expected if language == "strips" else found.keys() == expected.keys(), (
                seed
            )
            compared += len(children)
            if not (unfinished := [child for child in children if not child.is_solution]):
                break
            plan = task.random.choice(unfinished)
    assert seeds.is_sample or compared > 300


@pytest.mark.parametrize(
    ("backend", "language"),
    [
        *(("ua-c", name) for name in ("strips", "negative", "conditional", "staged")),
        *(("mt", name) for name in ("strips", "disjunctive")),
    ],
)
@pytest.mark.parametrize("goal_order", ["newest", "oldest", "random"])
def test_the_guided_search_finds_a_plan_within_the_shortest_length(
    backend, language, goal_order, seeds
):
    """With no slack in the depth, it has to reach every one of the ordering choices."""
    for seed in seeds(150):
        task = RandomTask(seed, LANGUAGES[language])
        if task.shortest is not None:
            problem = pddl_po.loads(*task.texts)
            result = pddl_po.solve(
                problem, backend, goal_order=goal_order, depth_limit=task.shortest
            )
            assert len(result.plan.steps) == task.shortest, seed
