import pytest

import pddl_po
from tests.oracle import LANGUAGES, RandomTask, calls_and_pairs

PAIRINGS = [
    (language, backend)
    for language, features in LANGUAGES.items()
    for backend in ("to", "ua", "mt", "to-c", "ua-c")
    if "derived" not in features and ("when" not in features or backend.endswith("-c"))
]
# Of the first seeds, those whose cheapest plan lies beyond the node limit.
TOO_DEEP_FOR_OPTIMAL = {
    ("staged", "to-c"): {15, 31},
    ("staged", "ua-c"): {31},
    ("staged-lifted", "to-c"): {0, 3, 7, 10, 11, 18, 21, 22, 24, 26, 29, 33, 35},
    ("staged-lifted", "ua-c"): {0, 3, 22, 24, 29, 35},
}


def check_plan(task, result, seed):
    assert result.status == "solved", (seed, result)
    calls, pairs = calls_and_pairs(result.plan)
    assert task.executes(calls), seed
    assert len(calls) > 7 or task.executes_all(calls, pairs), seed


@pytest.mark.parametrize(("language", "backend"), PAIRINGS)
def test_breadth_first_finds_a_shortest_plan_and_best_first_some_plan(language, backend, seeds):
    lengths = set()
    for seed in seeds(120):
        task = RandomTask(seed, LANGUAGES[language])
        problem = pddl_po.loads(*task.texts)
        if task.shortest is None:
            for search in ("breadth-first", "best-first"):
                assert (
                    pddl_po.solve(problem, backend, search=search, node_limit=100).plan is None
                ), seed
        elif task.shortest <= 4:
            goal_order = ("newest", "oldest", "random")[seed % 3]
            result = pddl_po.solve(
                problem, backend, search="breadth-first", goal_order=goal_order, node_limit=30_000
            )
            if result.status != "limit" or seed < 120:
                check_plan(task, result, seed)
                assert len(result.plan.steps) == task.shortest, seed
                lengths.add(task.shortest)
            check_plan(task, pddl_po.solve(problem, backend, node_limit=100_000), seed)
    assert seeds.is_sample or lengths >= {1, 2, 3, 4}


@pytest.mark.parametrize("language", LANGUAGES)
def test_state_search_decides_every_task(language, seeds):
    statuses = set()
    for seed in seeds(150):
        task = RandomTask(seed, LANGUAGES[language], costs=True)
        problem = pddl_po.loads(*task.texts)
        for options in ({}, {"backend": "forward"}, {"optimal": True}):
            result = pddl_po.solve(problem, **options)
            statuses.add(result.status)
            if task.shortest is None:
                assert result.status == "unsolvable", seed
            else:
                check_plan(task, result, seed)
        assert result.cost == task.cheapest, seed
    assert seeds.is_sample or statuses == {"solved", "unsolvable"}


@pytest.mark.parametrize(("language", "backend"), PAIRINGS)
def test_optimal_plan_space_search_finds_the_cheapest_plan(language, backend, seeds):
    misses = set()
    for seed in seeds(40):
        task = RandomTask(seed, LANGUAGES[language], costs=True)
        result = pddl_po.solve(pddl_po.loads(*task.texts), backend, optimal=True, node_limit=2000)
        if result.status != "limit":
            assert result.cost == task.cheapest, seed
        elif task.cheapest is not None and seed < 40:
            misses.add(seed)
    assert misses == TOO_DEEP_FOR_OPTIMAL.get((language, backend), set()).intersection(seeds(40))
