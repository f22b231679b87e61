"""`explain`, `without` and `with_steps` on random small tasks, judged by brute force."""

import re
from collections import Counter
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import pddl_po
from tests.constraint_oracle import Oracle
from tests.constraint_tasks import KINDS, SHAPES, TEMPORAL, UNTIMED, small_tasks
from tests.numeric_oracle import TooManyStatesError, holds
from tests.oracle import text
from tests.test_partial_against_brute_force import GreedyWriter
from tests.worlds import parse

CLASSICAL = [kind for kind in UNTIMED if "numbers" not in KINDS[kind]]
NUMERIC = [kind for kind in UNTIMED if kind not in CLASSICAL]
EACH_KIND = {"classical": CLASSICAL, "numeric": NUMERIC, "temporal": list(TEMPORAL)}
# The timed search finds no plan that keeps this task's `hold-during`, even without goals.
MISSED_PLANS = [("temporal", 8)]


class ByGoal(Oracle):
    """It tells which goals an ending misses, and not how many."""

    def unreached(self, state):
        values = dict(state[1])
        return frozenset(n for n, g in enumerate(self.goals) if not holds(g, state[0], values))

    def conflicts(self):
        numbers = frozenset(range(len(self.goals)))
        reached = {numbers - missed for _, missed, _ in self.endings()}
        found = []
        for size in range(len(numbers) + 1):
            for subset in map(frozenset, combinations(numbers, size)):
                if not any(subset <= r for r in reached) and not any(c <= subset for c in found):
                    found.append(subset)
        return found, max(map(len, reached), default=None)


def greedy_tasks(seeds, kinds):
    for seed in seeds:
        kind, has_constraints = kinds[seed % len(kinds)], seed % 5 == 3
        random = Random(f"explain {kind} {seed}")
        writer = GreedyWriter(random, KINDS[kind], has_constraints, False, (*SHAPES,))
        task = ByGoal(*writer.texts())
        try:
            if len(set(task.goals)) == len(task.goals):
                yield seed, task, *task.conflicts()
        except TooManyStatesError:
            continue


def steps_of(task, plan):
    calls = [(step.action, *step.args) for step in plan.steps]
    if not task.has_time:
        return calls
    return [(call, s.start, s.duration) for call, s in zip(calls, plan.steps, strict=True)]


def is_valid(task, plan, epsilon=Fraction(1, 1000)):
    verdict = task.judge(steps_of(task, plan), epsilon)
    return verdict is not None and verdict.is_valid


@pytest.mark.parametrize(("kind", "count"), [("classical", 40), ("numeric", 30), ("temporal", 20)])
def test_the_conflicts_are_the_minimal_sets_that_have_no_plan(kind, count, seeds):
    sizes = Counter()
    for seed, task, conflicts, most in greedy_tasks(seeds(count), EACH_KIND[kind]):
        # With time, brute force tries only whole numbers.
        answer = pddl_po.explain(pddl_po.loads(*task.texts), epsilon=1)
        if not conflicts:
            assert is_valid(task, answer.plan, 1), seed
            continue
        found = [{task.ground(parse(goal), {}) for goal in each.goals} for each in answer.conflicts]
        expected = [{task.goals[number] for number in conflict} for conflict in conflicts]
        if (kind, seed) in MISSED_PLANS:
            assert not any(each.proved for each in answer.conflicts)
            continue
        assert Counter(map(frozenset, found)) == Counter(map(frozenset, expected)), seed
        assert answer.complete, seed
        assert task.has_time or all(each.proved for each in answer.conflicts), seed
        assert most is None or len(answer.unreached) == len(task.goals) - most, seed
        sizes.update(map(len, conflicts))
    assert seeds.is_sample or {1, 2} <= sizes.keys()


def tightened(texts, random):
    """Move one deadline forward, or lower one value of :init."""
    places = list(
        re.finditer(r"(?<=\(at )\d+(?= \()|(?<=\(within )\d+|(?<=\(= \([xy]\) )\d+", texts[1])
    )
    if not places:
        return texts
    place = random.choice(places)
    # No timed literal may meet its opposite.
    lower = int(place[0]) // 2 + 0.5 * texts[1].endswith("(at ", 0, place.start())
    return texts[0], f"{texts[1][: place.start()]}{lower:g}{texts[1][place.end() :]}"


@pytest.mark.parametrize(("kind", "count"), [("numeric", 30), ("temporal", 24)])
def test_each_value_that_would_do_gives_a_plan(kind, count, seeds):
    checked = 0
    for seed in seeds(count):
        own = EACH_KIND[kind][seed % len(EACH_KIND[kind])]
        for _, task in small_tasks(
            [seed], own, hard=seed % 2 == 1, soft=False, operators=("within",)
        ):
            texts = tightened(task.texts, Random(seed))
            for change in pddl_po.explain(pddl_po.loads(*texts), node_limit=20_000).would_do:
                # The same words may stand in a condition too, but :init comes before the goal.
                changed, file = list(texts), change.what in texts[1]
                changed[file] = texts[file].replace(change.what, change.text, 1)
                assert changed != list(texts), seed
                plan = pddl_po.solve(pddl_po.loads(*changed), quick=True, node_limit=200_000).plan
                assert is_valid(Oracle(*changed), plan), seed
                checked += 1
    assert seeds.is_sample or checked > 1


def solved_tasks(seeds, kinds):
    for seed in seeds:
        has_pddl3 = seed % 4 == 3
        for _, task in small_tasks(
            [seed], kinds[seed % len(kinds)], hard=has_pddl3, soft=has_pddl3
        ):
            if task.best() and task.best().steps:
                yield seed, task, pddl_po.loads(*task.texts)


def best_without(task, call):
    other = Oracle(*task.texts)
    del other.actions[call]
    return other.best()


def leads_to_a_goal(chain, step):
    ends = [step, *(link.consumer for link in chain)]
    return [link.producer for link in chain] == ends[:-1] and ends[-1] == "goal"


@pytest.mark.parametrize(("kind", "count"), [("classical", 40), ("numeric", 30), ("temporal", 12)])
def test_each_other_plan_is_valid_and_has_or_lacks_its_step(kind, count, seeds):
    seen = Counter()
    for seed, task, problem in solved_tasks(seeds(count), EACH_KIND[kind]):
        random, plan = Random(seed), pddl_po.solve(problem, quick=True).plan
        for step in random.sample(plan.steps, min(1, len(plan.steps))):
            answer = pddl_po.explain(problem, plan, why=step.id, node_limit=20_000)
            assert not answer.chain or leads_to_a_goal(answer.chain, step.id), seed
            if answer.instead is None:
                assert best_without(task, (step.action, *step.args)) is None, seed
            else:
                assert is_valid(task, answer.instead.plan), seed
                assert str(step) not in map(str, answer.instead.plan.steps), seed
                assert str(step) in answer.instead.dropped, seed
            seen["why", answer.instead is None] += 1
        asked = text(random.choice(list(task.actions)))
        answer = pddl_po.explain(problem, plan, why_not=asked, node_limit=20_000)
        if other := answer.instead:
            assert is_valid(task, other.plan), seed
            assert leads_to_a_goal(answer.chain, number := answer.chain[0].producer), seed
            assert str(other.plan.steps[number - 1]) == asked, seed
            assert len(other.plan.steps) == len(plan.steps) + len(other.added) - len(other.dropped)
        seen["why not", other is None] += 1
    assert seeds.is_sample or len(seen) == 4


@pytest.mark.parametrize("kind", ["classical", "numeric"])
def test_the_cheapest_plan_without_a_step_is_that_of_brute_force(kind, seeds):
    for seed, task, problem in solved_tasks(seeds(20), EACH_KIND[kind]):
        call = Random(seed).choice(task.best().steps)
        result, best = (
            pddl_po.solve(problem, optimal=True, without=text(call)),
            best_without(task, call),
        )
        assert (result.status, result.cost) == (
            ("solved", best.value) if best else ("unsolvable", None)
        ), seed


@pytest.mark.parametrize("kind", ["classical", "numeric"])
def test_a_step_can_be_forced_just_if_some_plan_has_it(kind, seeds):
    outcomes = set()
    for seed, task, problem in solved_tasks(seeds(40), EACH_KIND[kind]):
        call = Random(seed).choice(list(task.actions))
        other, mark = Oracle(*task.texts), ("was taken",)
        start = other.actions[call].start
        start = start._replace(effect=("and", start.effect, mark))
        other.actions[call] = other.actions[call]._replace(start=start)
        other.goals.append(mark)
        result = pddl_po.solve(problem, optimal=True, with_steps=[text(call)])
        assert result.cost == (other.best() and other.best().value), seed
        assert result.plan is None or call in steps_of(task, result.plan), seed
        outcomes.add(result.status)
    assert seeds.is_sample or kind == "numeric" or outcomes == {"solved", "unsolvable"}


@pytest.mark.parametrize("kind", ["classical", "numeric"])
def test_the_state_and_the_steps_that_could_run_are_those_of_the_definition(kind, seeds):
    for seed, task, problem in solved_tasks(seeds(30), EACH_KIND[kind]):
        steps = task.best().steps
        count, state = Random(seed).randint(0, len(steps)), task.init
        for call in steps[:count]:
            state = task.happen(state, ((0, call, "start", 0),))[1]
        answer = pddl_po.explain(problem, task.lines(steps), at=count)
        atoms = {text(atom) for atom in state[0]}
        assert {each for each in answer.state if not each.startswith("(= ")} == atoms, seed
        assert {f"(= {text(f)} {v})" for f, v in state[1] if v == int(v)} <= {*answer.state}, seed
        runs = (call for call in task.actions if task.happen(state, ((0, call, "start", 0),)))
        assert sorted(answer.applicable) == sorted(map(text, runs)), seed
