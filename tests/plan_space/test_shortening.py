"""On a small task, each planner's best-first search ends with a shortest plan."""

from collections import deque
from itertools import pairwise
from random import Random

import pytest

import pddl_po
from pddl_po.plan_space.best_first import shortening
from tests.oracle import LANGUAGES, RandomTask
from tests.samples import deliveries, example, towers
from tests.test_backends_against_brute_force import PAIRINGS, check_plan

BACKENDS = ("to", "to-c", "ua", "ua-c", "mt")


def stacks(random, blocks):
    """Each is listed from the table up."""
    piles = []
    for block in random.sample(range(blocks), blocks):
        place = random.randint(0, len(piles))
        piles += [[]] * (place == len(piles))
        piles[place].append(f"b{block}")
    return frozenset(map(tuple, piles))


def fewest_moves(first, last):
    moves, queue = {first: 0}, deque([first])
    while last not in moves:
        piles = queue.popleft()
        for source in piles:
            for target in piles - {source} | {()}:
                after = (piles - {source, target} | {source[:-1], (*target, source[-1])}) - {()}
                if after not in moves:
                    moves[after] = moves[piles] + 1
                    queue.append(after)
    return moves[last]


def blocks_world(first, last, has_hand):
    domain = towers(2, 0)[0] if has_hand else example("sussman")[0].read_text()
    name, down, top = ("towers", "down", "top") if has_hand else ("blocks", "on-table", "clear")

    def facts(piles):
        on = [f"(on {b} {a})" for pile in piles for a, b in pairwise(pile)]
        return " ".join(sorted([*on, *(f"({down} {pile[0]})" for pile in piles)]))

    tops = " ".join(sorted(f"({top} {pile[-1]})" for pile in first))
    objects = " ".join(sorted(block for pile in first for block in pile))
    return domain, (
        f"(define (problem p) (:domain {name}) (:objects {objects})"
        f" (:init {facts(first)} {tops} {'(idle)' * has_hand}) (:goal (and {facts(last)})))"
    )


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_sussman_anomaly_takes_three_steps(backend):
    result = pddl_po.solve(pddl_po.load(*example("sussman")), backend)
    steps = ["(to-table c a)", "(from-table b c)", "(from-table a b)"]
    assert (list(map(str, result.plan.steps)), result.backend) == (steps, backend)
    assert not result.proved_optimal


@pytest.mark.parametrize("has_hand", [False, True])
@pytest.mark.parametrize("backend", ["to", "ua", "mt"])
def test_a_small_blocks_world_gets_a_shortest_plan(backend, has_hand, seeds):
    for seed in seeds(24):
        random = Random(seed)
        first, last = (stacks(random, 5 - seed % 3) for _ in range(2))
        plan = pddl_po.solve(pddl_po.loads(*blocks_world(first, last, has_hand)), backend).plan
        assert len(plan.steps) == fewest_moves(first, last) * (1 + has_hand), seed


@pytest.mark.parametrize(("language", "backend"), PAIRINGS)
def test_a_random_task_gets_a_shortest_plan(language, backend, seeds):
    for seed in seeds(40):
        task = RandomTask(seed, LANGUAGES[language])
        if task.shortest is not None:
            result = pddl_po.solve(pddl_po.loads(*task.texts), backend)
            check_plan(task, result, seed)
            assert len(result.plan.steps) == task.shortest, seed


def test_a_limit_that_is_met_while_shortening_loses_no_plan():
    problem = pddl_po.load(*example("sussman"))
    first = pddl_po.solve(problem, "ua", quick=True)
    result = pddl_po.solve(problem, "ua", node_limit=first.stats.generated + 1)
    assert result.plan.steps == first.plan.steps


def test_a_long_plan_and_auto_are_spared_the_work(monkeypatch):
    monkeypatch.delattr(shortening, "ShorteningJob")
    assert pddl_po.solve(pddl_po.loads(*deliveries(4, 4)), "ua").plan
    assert pddl_po.solve(pddl_po.load(*example("sussman"))).plan
