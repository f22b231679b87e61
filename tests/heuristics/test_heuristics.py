import pytest

from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.landmarks import LandmarkCount, Landmarks
from pddl_po.heuristics.lm_cut import LandmarkCut
from pddl_po.heuristics.novelty import Novelty
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State
from tests.grounding import grounded
from tests.oracle import LANGUAGES, RandomTask
from tests.samples import DOMAIN, PLAN, PROBLEM, deliveries, lamps_and_detour


def test_ff_counts_a_shared_step_once():
    task, _ = grounded(deliveries(2, 3))
    ff = FF(RelaxedOperators(task.model), WorkMeter(Budget()))
    assert ff.explore(State(task.model), task.model.goal)
    # For each van: three loads, one drive, three unloads.
    assert ff.extract(task.model.goal) == 2 * 7


def test_the_landmark_count_falls_along_the_only_plan():
    task, operators = grounded((DOMAIN, PROBLEM))
    state = State(task.model)
    landmarks = LandmarkCount(Landmarks(RelaxedOperators(task.model), state, WorkMeter(Budget())))
    assert {"(held box)", "(here corner)", "(here flat)", "(lies box flat)"} <= set(
        map(task.literal_text, landmarks.literals.to_list())
    )
    counts = [landmarks.estimate(state, 0, -1)]
    for number, step in enumerate(PLAN.splitlines(), 1):
        state.apply(operators[step])
        counts.append(landmarks.estimate(state, number, number - 1))
    assert counts == [4, 3, 2, 1, 0]


def test_novelty_is_the_size_of_the_smallest_new_set_in_a_partition():
    task, operators = grounded(lamps_and_detour(2))
    novelty, state = Novelty(task.model.fluent_count), State(task.model)
    measured = []
    for lamps, partition in (("0", 0), ("1", 0), ("01", 0), ("1", 0), ("1", 5)):
        state.reset()
        for lamp in lamps:
            state.apply(operators[f"(on l{lamp})"])
        measured.append(novelty.measure(state, partition))
    assert measured == [1, 1, 2, 3, 1]


def h_max(task):
    """The cost of the costliest goal in the delete relaxation of a task without variables."""
    costs = dict.fromkeys(task.init, 0)
    for _ in task.actions:
        for _, (_, *needs), (_, *effects), cost in task.actions.values():
            if all(need in costs for need in needs):
                total = cost + max((costs[need] for need in needs), default=0)
                costs.update({atom: min(total, costs.get(atom, total)) for atom in effects})
    return max((costs.get(goal, 0) for goal in task.goal[1:]), default=0)


@pytest.mark.parametrize("language", LANGUAGES)
def test_lm_cut_lies_between_h_max_and_the_true_cost(language, seeds):
    above_h_max = 0
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language], costs=True)
        if (cheapest := task.cheapest) is not None:
            ground_task, _ = grounded(task.texts)
            model = ground_task.model
            heuristic = LandmarkCut(
                RelaxedOperators(model), ground_task.class_costs, WorkMeter(Budget())
            )
            lower = h_max(task) if language == "strips" else 0
            bound = heuristic.estimate(State(model), 0, -1)
            assert lower <= bound <= cheapest, seed
            above_h_max += bound > lower
    assert seeds.is_sample or above_h_max > 20
