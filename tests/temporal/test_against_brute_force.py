import json
from fractions import Fraction

import pytest

import pddl_po
from pddl_po.output.records import exact_json, ipc_text, plan_record
from tests.kairos import kairos_accepts
from tests.oracle import text
from tests.temporal_oracle import CASH, LANGUAGES, RandomTemporalTask, random_schedule

each_language = pytest.mark.parametrize("features", LANGUAGES.values(), ids=LANGUAGES)
BIASES = ("early", "late", *["any"] * 6)


def record_of(plan):
    return json.loads(exact_json({**plan_record(plan), "makespan": plan.makespan}))


def schedules(record, task, biases=BIASES):
    for bias in biases:
        steps = random_schedule(record, task.random, bias)
        yield [(step["action"], start, duration) for step, start, duration in steps]


def lines(steps):
    return [f"{float(start)}: ({name}) [{duration}]" for name, start, duration in steps]


def solved(task, epsilon=1):
    return pddl_po.solve(pddl_po.loads(*task.texts), epsilon=epsilon, node_limit=20_000)


def valid_schedules(features, seeds):
    """Yield tasks whose goal is cut down, each with random steps that happen to be valid."""
    for seed in seeds:
        task = RandomTemporalTask(seed, features)
        task.goal = ("and", task.condition())
        tries = (task.random_steps() for _ in range(30))
        if steps := max((s for s in tries if task.is_valid(s, 1)), key=len, default=None):
            yield seed, task, steps


SEEDS_WITHOUT_MISSES = 60  # docs/time.md lists the kinds of plan that later ones may miss


@pytest.mark.parametrize("language", LANGUAGES)
def test_solve_finds_the_shortest_plan_and_every_schedule_of_it_is_valid(language, seeds):
    solvable, misses, proved = 0, set(), 0
    for seed in seeds(SEEDS_WITHOUT_MISSES):
        task = RandomTemporalTask(seed, LANGUAGES[language])
        result = solved(task)
        if result.status == "unsolvable":
            assert task.least_makespan() is None, seed
            assert task.least_makespan(copies=2, most_states=300) is None, seed
            proved += 1
            continue
        if result.plan:
            assert all(task.is_valid(s, 1) for s in schedules(record_of(result.plan), task)), seed
        if (least := task.least_makespan(hurries=False)) is not None:
            solvable += 1
            if seed < SEEDS_WITHOUT_MISSES and (not result.plan or result.makespan > least):
                misses.add(seed)
    assert seeds.is_sample or (solvable > 10, proved > 5) == (True, True)
    assert not misses


def test_steps_that_serve_only_the_metric_are_taken(seeds):
    gains = 0
    for seed in seeds(40):
        task = RandomTemporalTask(seed, {"metric", "timed"})
        best = max((values[CASH] for _, values in task.endings()), default=None)
        assert solved(task).cost == best, seed
        gains += bool(best)
    assert seeds.is_sample or gains > 10


@pytest.mark.parametrize("language", [name for name in LANGUAGES if name != "roundabout"])
def test_kairos_agrees_with_our_verdicts_and_accepts_our_plans(language, seeds, tmp_path):
    """Kairos reads no negative times. It only warns of a short gap, so here none is short.

    The one known difference: it lets a point update a fluent twice, which PDDL 2.1 forbids.
    """
    verdicts, plans = [], 0
    for seed in seeds(25):
        task = RandomTemporalTask(seed, LANGUAGES[language])
        if plan := solved(task, epsilon=None).plan:
            assert kairos_accepts(*task.texts, ipc_text(plan, plan.steps), tmp_path), seed
            plans += 1
        task.goal = ("and", task.condition())
        problem, tries = pddl_po.loads(*task.texts), [task.random_steps() for _ in range(20)]
        tries.sort(key=lambda steps: task.is_valid(steps, Fraction(1, 2)))
        for steps in (tries[0], tries[1], tries[-1]):
            result = pddl_po.validate(problem, lines(steps))
            if "changes one fluent twice" in (result.explanation or ""):
                continue
            verdicts.append(result.status == "valid")
            written = "".join(
                f"{line if task.actions[step[0]].durations else line.partition('[')[0]}\n"
                for step, line in zip(steps, lines(steps), strict=True)
            )
            assert kairos_accepts(*task.texts, written, tmp_path) == verdicts[-1], (seed, steps)
    assert seeds.is_sample or (plans > 2, verdicts.count(True) > 2, verdicts.count(False) > 2) == (
        True,
        True,
        True,
    )


@each_language
def test_verdicts_on_schedules_agree(features, seeds):
    verdicts = []
    for seed in seeds(60):
        task = RandomTemporalTask(seed, features)
        task.goal = ("and", task.condition())
        problem = pddl_po.loads(*task.texts)
        for epsilon in (1, Fraction(1, 2)) * 5:
            steps = task.random_steps()
            verdicts.append(task.is_valid(steps, epsilon))
            status = pddl_po.validate(problem, lines(steps), epsilon=epsilon).status
            assert status == ("valid" if verdicts[-1] else "invalid"), (seed, steps)
    assert seeds.is_sample or verdicts.count(True) > 20


@each_language
def test_a_deordered_schedule_is_no_longer_and_all_of_its_network_is_valid(features, seeds):
    shorter = 0
    for seed, task, steps in valid_schedules(features, seeds(100)):
        plan = pddl_po.deorder(pddl_po.loads(*task.texts), lines(steps), epsilon=1).plan
        given = max(start + duration for _, start, duration in steps)
        assert plan.makespan <= given, seed
        shorter += plan.makespan < given
        for schedule in schedules(record_of(plan), task):
            assert task.is_valid(schedule, 1), seed
            for first, second in plan.orderings:
                assert sum(schedule[first - 1][1:]) <= schedule[second - 1][1], seed
    assert seeds.is_sample or shorter > 20


@pytest.mark.parametrize("language", ["literals", "timed"])
def test_a_reason_claims_only_what_its_steps_need_and_do(language, seeds):
    kinds = set()
    for seed, task, steps in valid_schedules(LANGUAGES[language], seeds(150)):
        plan = pddl_po.deorder(pddl_po.loads(*task.texts), lines(steps), epsilon=1).plan
        for pair, reasons in plan.reasons.items():
            first, second = (task.actions[plan.steps[number - 1].action] for number in pair)
            for kind, condition in reasons:
                kinds.add(kind)
                opposite = condition[5:-1] if "not" in condition else f"(not {condition})"
                claims = {
                    "provides": (condition in effects(first), condition in needs(second)),
                    "protects": (condition in needs(first), opposite in effects(second)),
                    "restores": (opposite in effects(first), condition in effects(second)),
                    "separates": ({condition, opposite} & (effects(first) | effects(second)),),
                }
                assert all(claims[kind]), (seed, kind, condition)
    assert seeds.is_sample or len(kinds) == 4


def needs(action):
    return {text(p) for part in (action.start[0], action.invariant, action.end[0]) for p in part}


def effects(action):
    return set(map(text, action.start.effect + action.end.effect))


@each_language
def test_a_network_that_lacks_an_edge_is_valid_only_if_its_schedules_are(features, seeds, tmp_path):
    statuses = []
    for seed, task, steps in valid_schedules(features, seeds(100)):
        problem = pddl_po.loads(*task.texts)
        record = record_of(pddl_po.deorder(problem, lines(steps), epsilon=1).plan)
        between = [e for e in record["network"] if e["from"].split(":")[0] != e["to"].split(":")[0]]
        if between:
            record["network"].remove(task.random.choice(between))
            (tmp_path / "plan").write_text(json.dumps(record))
            statuses.append(pddl_po.validate(problem, tmp_path / "plan").status)
            if statuses[-1] == "valid":
                assert all(task.is_valid(s, 1) for s in schedules(record, task, BIASES * 3)), seed
    assert seeds.is_sample or statuses.count("invalid") > len(statuses) // 2


@each_language
def test_an_executive_that_obeys_the_dispatcher_runs_a_valid_plan(features, seeds):
    for seed, task, steps in valid_schedules(features, seeds(60)):
        plan = pddl_po.deorder(pddl_po.loads(*task.texts), lines(steps), epsilon=1).plan
        started, ended, now = {}, {}, 0
        while not (turn := plan.dispatch(now, started, ended)).is_done:
            assert (turn.broken, now < 200) == (None, True), seed
            choices = [(started, window) for window in turn.ready[:1]]
            choices += [(ended, window) for window in turn.running if window.earliest <= now]
            is_due = any(window.latest == now for window in (*turn.ready, *turn.running))
            if choices and (is_due or task.random.random() < 0.6):
                times, window = choices[-1]
                times[window.step.id] = now
            else:
                now += Fraction(1, 2)
        run = [
            (s.action, started[s.id], ended.get(s.id, started[s.id]) - started[s.id])
            for s in plan.steps
        ]
        assert task.is_valid(run, 1), seed
