"""Checks on the temporal competition tasks, against Kairos. They need --benchmarks."""

import re
from fractions import Fraction
from random import Random

import pytest

import pddl_po
from tests.competition.suite import kairos_accepts, plans_of_peers, tasks
from tests.temporal.test_against_brute_force import record_of
from tests.temporal_oracle import random_schedule

MOST_STEPS_TO_SAMPLE = 25  # for each seed: the oracle takes cubic time


@pytest.mark.parametrize("number", range(57))
def test_stored_plans_are_accepted_and_deordered(number, benchmarks):
    name, paths = list(tasks(benchmarks / "temporal").items())[number]
    problem = pddl_po.load(*paths)
    for stored in plans_of_peers(benchmarks / "temporal", name):
        given, epsilon = pddl_po.validate(problem, stored), None
        if stored.name.endswith(".lpg.plan") and given.status == "invalid":
            epsilon = Fraction(re.search(r"--epsilon ([\d.]+\d)", given.explanation)[1])
            given = pddl_po.validate(problem, stored, epsilon=epsilon)
        assert given.status == "valid", stored
        assert pddl_po.deorder(problem, stored, epsilon=epsilon).makespan <= given.makespan, stored


@pytest.mark.parametrize("number", range(57))
def test_the_peer_accepts_schedules_of_our_networks(number, benchmarks, tmp_path, seeds):
    pytest.importorskip("kairos")
    name, paths = list(tasks(benchmarks / "temporal").items())[number]
    plan = pddl_po.solve(pddl_po.load(*paths)).plan
    schedules = [[(step, step.start, step.duration) for step in plan.steps]]
    if len(plan.steps) <= len(seeds(MOST_STEPS_TO_SAMPLE)):
        for bias in ("late", "any", "any"):
            times = random_schedule(record_of(plan), Random(len(schedules)), bias)
            schedules.append([(plan.steps[step["id"] - 1], *rest) for step, *rest in times])
    for schedule in schedules:
        lines = (
            f"{float(start):f}: {step} [{float(lasts):f}]\n" for step, start, lasts in schedule
        )
        (tmp_path / "plan").write_text("".join(lines))
        assert kairos_accepts(paths, tmp_path / "plan"), name
