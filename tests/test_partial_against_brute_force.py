"""`partial` on random small tasks that ask for too much."""

from random import Random

import pytest

import pddl_po
from tests.constraint_oracle import Oracle
from tests.constraint_tasks import KINDS, SHAPES, TEMPORAL, UNTIMED, Writer
from tests.numeric_oracle import TooManyStatesError
from tests.oracle import text


class GreedyWriter(Writer):
    """It adds goals without regard to whether they fit the others."""

    def aim(self):
        super().aim()
        more = self.some(lambda: self.condition([], 0), 2, 4)
        # The oracle counts a goal twice if it is written twice.
        goals = {text(goal): goal for goal in self.goal + more if goal[0] not in ("and", "forall")}
        self.goal = list(goals.values())
        if self.is_lifted and not any("(u " in text(goal) for goal in self.goal):
            self.goal.append(("forall", ("?x",), ("u", "?x")))


def tasks(seeds, kinds):
    """Yield each with its best plan. The kinds take turns, and some tasks have PDDL 3."""
    for seed in seeds:
        kind, has_pddl3 = [*kinds][seed % len(kinds)], seed % 5 in (1, 3)
        random = Random(f"partial {kind} {seed}")
        task = Oracle(*GreedyWriter(random, KINDS[kind], has_pddl3, has_pddl3, (*SHAPES,)).texts())
        try:
            yield seed, task, task.best(partial=True)
        except TooManyStatesError:
            continue


def judged(task, result):
    steps = [(step.action, *step.args) for step in result.plan.steps]
    if task.has_time:
        steps = [(c, s.start, s.duration) for c, s in zip(steps, result.plan.steps, strict=True)]
    verdict = task.judge(steps)
    assert not verdict.broken
    assert (len(result.unreached), result.cost) == (verdict.unreached, verdict.value)
    assert sorted(each.name or "" for each in result.violated) == verdict.violated
    return verdict


@pytest.mark.parametrize(("kinds", "count"), [(UNTIMED, 12), (TEMPORAL, 3)], ids=["plain", "time"])
def test_plain_solve_gives_up_the_fewest_goals(kinds, count, seeds):
    counts = set()
    for seed, task, best in tasks(seeds(count), kinds):
        result = pddl_po.solve(pddl_po.loads(*task.texts), partial=True, node_limit=200_000)
        if result.plan is None:
            assert best is None, seed
            continue
        counts.add(missed := judged(task, result).unreached)
        # With time, brute force tries only whole numbers, and may be beaten.
        assert best is None or missed <= best.unreached, seed
    assert seeds.is_sample or len(counts) > 1


def test_an_optimal_plan_is_the_cheapest_of_those_that_give_up_the_fewest(seeds):
    for seed, task, best in tasks(seeds(4), UNTIMED):
        problem = pddl_po.loads(*task.texts)
        *earlier, last = pddl_po.solve_anytime(problem, partial=True)
        for result in (last, pddl_po.solve(problem, partial=True, optimal=True)):
            if best is None:
                assert result.status == "unsolvable", seed
                continue
            verdict = judged(task, result)
            assert (verdict.unreached, verdict.value) == (best.unreached, best.value), seed
            assert result.proved_optimal, seed
            assert result.lower_bound in (None, best.value), seed
        for result in earlier:
            verdict = judged(task, result)
            is_best = (verdict.unreached, verdict.value) == (best.unreached, best.value)
            assert is_best or not result.proved_optimal, seed


def test_a_repair_gives_up_the_fewest_and_leaves_its_own_plan_alone(seeds):
    for seed, task, best in tasks(seeds(3), ["adl", "numeric", "durative"]):
        if best is not None:
            problem, old = pddl_po.loads(*task.texts), task.lines(task.random_steps(Random(seed)))
            result = pddl_po.repair(problem, old, partial=True, node_limit=200_000)
            assert judged(task, result).unreached <= best.unreached, seed
            assert len(result.plan.steps) == len(old) + len(result.added) - len(result.dropped)
            again = pddl_po.repair(problem, result.plan, partial=True, node_limit=200_000)
            assert (again.added, again.dropped, again.unreached) == ((), (), result.unreached), seed
