"""Preferences and constraints from end to end, through the public functions."""

import json
from itertools import islice
from random import Random

import pytest

import pddl_po
from pddl_po.output.records import exact_json, ipc_text, plan_record
from tests.constraint_tasks import (
    KAIROS_OPERATORS,
    KINDS,
    TEMPORAL,
    UNTIMED,
    kairos_follows,
    random_task,
    small_tasks,
)
from tests.kairos import kairos_accepts
from tests.oracle import calls_and_pairs, linearizations
from tests.temporal_oracle import random_schedule

TEXTBOOK = ("to", "ua", "mt", "to-c", "ua-c")
MISSED = {("timed", 0)}  # a deadline falls inside a step, which is split only after more nodes


def executions(task, plan):
    """Return the plan's own order or schedule, and then others that it allows."""
    calls, pairs = calls_and_pairs(plan)
    if not task.has_time:
        orders = islice(linearizations(len(calls), pairs), 120)
        return [calls, *([calls[n] for n in order] for order in orders)]
    record = json.loads(exact_json({**plan_record(plan), "makespan": plan.makespan}))
    own = [(c, step.start, step.duration or 0) for c, step in zip(calls, plan.steps, strict=True)]
    random = Random(0)
    schedules = (random_schedule(record, random, bias) for bias in ("late", *["any"] * 5))
    return [own, *([(calls[s["id"] - 1], *times) for s, *times in each] for each in schedules)]


def check_plan(task, result, seed):
    """Every execution is valid, with the stated value, but for the time that a late one takes."""
    own, *others = executions(task, result.plan)
    verdict = task.judge(own)
    assert verdict, seed
    assert (verdict.is_valid, verdict.value) == (True, result.cost), seed
    assert verdict.violated == sorted(violation.name or "" for violation in result.violated), seed
    for steps in others:
        other = task.judge(steps, makespan=result.makespan)
        assert other, (seed, steps)
        assert (other.is_valid, other.value) == (True, verdict.value), (seed, steps)


def check_claims(task, result, seed):
    """No proof and no bound is false. With time, a plan may lie between whole-numbered times."""
    best = task.best()
    if result.plan:
        check_plan(task, result, seed)
        assert task.has_time or task.sign * result.cost >= task.sign * best.value, seed
    if best:
        assert result.status != "unsolvable", seed
        if result.lower_bound is not None:
            assert task.sign * result.lower_bound <= task.sign * best.value, seed
        if result.proved_optimal:
            assert task.sign * result.cost <= task.sign * best.value, seed


@pytest.mark.parametrize("kind", [*UNTIMED, "missing"])
def test_verdicts_and_optima_agree_without_time(kind, seeds):
    for seed, task in small_tasks(seeds(3), kind):
        problem, best = pddl_po.loads(*task.texts), task.best()
        anytime = list(pddl_po.solve_anytime(problem))
        plain, optimal = pddl_po.solve(problem), pddl_po.solve(problem, optimal=True)
        for result in (plain, optimal, *anytime):
            assert result.status == ("solved" if best else "unsolvable"), seed
            check_claims(task, result, seed)
        if best:
            assert (optimal.cost, anytime[-1].cost, plain.cost) == (best.value,) * 3, seed


@pytest.mark.parametrize("kind", TEMPORAL)
def test_with_time_no_whole_numbered_schedule_is_better(kind, seeds):
    for seed, task in small_tasks(seeds(3), kind):
        problem, best = pddl_po.loads(*task.texts), task.best()
        result = pddl_po.solve(problem, node_limit=20_000)
        check_claims(task, result, seed)
        if best and (kind, seed) not in MISSED:
            assert result.plan, seed
            assert task.sign * (result.cost - best.value) < 0.05, seed


@pytest.mark.parametrize("backend", TEXTBOOK)
def test_a_textbook_planner_is_right_or_names_one_that_can_do_it(backend, seeds):
    solved = 0
    for seed, task in small_tasks(seeds(8), "strips"):
        try:
            result = pddl_po.solve(pddl_po.loads(*task.texts), backend, node_limit=2000)
        except pddl_po.UnsupportedError as refusal:
            [diagnostic] = [each for each in refusal.diagnostics if each.severity == "error"]
            assert diagnostic.line > 1, seed
            assert f"`{backend}` cannot" in diagnostic.message, seed
            assert "--backend" in diagnostic.hint, seed
            continue
        check_claims(task, result, seed)
        solved += result.status == "solved"
    assert seeds.is_sample or solved


@pytest.mark.parametrize("kind", KINDS)
def test_validate_agrees_and_deorder_keeps_the_value(kind, seeds):
    for seed, task in small_tasks(seeds(3), kind):
        problem, best, random = pddl_po.loads(*task.texts), task.best(), Random(seed)
        for steps in [task.random_steps(random), *([best.steps] if best else [])]:
            verdict, result = task.judge(steps), pddl_po.validate(problem, task.lines(steps))
            assert result.status == ("valid" if verdict.is_valid else "invalid"), (seed, steps)
            if verdict.is_valid:
                assert result.cost == verdict.value, (seed, steps)
                result = pddl_po.deorder(problem, task.lines(steps))
                check_plan(task, result, seed)
                # An earlier schedule may happen to keep more preferences.
                gain = task.sign * (task.judge(steps, makespan=result.makespan).value - result.cost)
                assert gain >= 0 if task.has_time else gain == 0, seed


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_kairos_accepts_our_plans(kind, seeds, tmp_path):
    for seed in seeds(1):
        task = random_task(seed, kind, operators=KAIROS_OPERATORS)
        plan = pddl_po.solve(pddl_po.loads(*task.texts), quick=True, node_limit=20_000).plan
        if plan and kairos_follows(task, executions(task, plan)[0]):
            assert kairos_accepts(*task.texts, ipc_text(plan, plan.steps), tmp_path), seed
