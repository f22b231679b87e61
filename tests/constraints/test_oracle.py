"""The oracle judges everything else, so it gets checks of its own."""

import re
from itertools import product
from random import Random

import pytest

from tests.constraint_tasks import KAIROS_OPERATORS, KINDS, kairos_follows, small_tasks
from tests.kairos import kairos_approval

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", ["adl", "numeric"])
def test_no_short_sequence_beats_the_best_plan(kind, seeds):
    for seed, task in small_tasks(seeds(2), kind):
        best, layer = task.best(partial=True), [()]
        for _ in range(5):
            verdicts = [verdict for verdict in map(task.judge, layer) if verdict]
            for v in verdicts:
                rank = v.unreached, task.sign * v.value
                assert v.broken or rank >= (best.unreached, task.sign * best.value), seed
            layer = [(*v.steps, call) for v, call in product(verdicts, task.actions)]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "lifted-durative"])
def test_kairos_gives_the_same_verdicts_and_values(kind, seeds, tmp_path):
    """Its values differ for unnamed preferences, and for those of durative actions."""
    for seed, task in small_tasks(seeds(1), kind, operators=KAIROS_OPERATORS):
        best = task.best()
        for steps in [task.random_steps(Random(seed)), *([best.steps] if best else [])]:
            if not kairos_follows(task, steps):
                continue
            verdict, plan = task.judge(steps), "\n".join(task.lines(steps))
            said = kairos_approval(*task.texts, plan, tmp_path)
            assert bool(said) == verdict.is_valid, seed
            differs = any(action.wishes and action.durations for action in task.actions.values())
            if said and ":metric" in task.texts[1] and not differs and "" not in verdict.violated:
                value = re.search(r"(?:metric|cost) (\S+)", said)[1]
                assert float(value) == verdict.value, seed
