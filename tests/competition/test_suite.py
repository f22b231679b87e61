"""Checks on the competition tasks, against Unified Planning. They need --benchmarks."""

from random import Random

import pytest

import pddl_po
from tests.competition.suite import damaged, peer_judge, rows, stored_plan, tasks


def test_every_task_reads_and_every_stored_plan_is_valid_and_as_flexible_as_the_peers(benchmarks):
    peer_flex = {name: float(flex) for name, _, flex in rows(benchmarks / "flex.tsv")}
    checked = 0
    for name, paths in tasks(benchmarks).items():
        problem = pddl_po.load(*paths)
        if (plan := stored_plan(benchmarks, name)).exists():
            assert pddl_po.validate(problem, plan).status == "valid", name
            assert pddl_po.deorder(problem, plan).plan.flex >= peer_flex.get(name, 0) - 0.0005, name
            checked += 1
    assert checked == len(list(benchmarks.glob("plans/*/*.plan")))


@pytest.mark.parametrize("domain", range(30))
def test_the_peer_accepts_our_plan_and_agrees_on_damaged_ones(domain, benchmarks):
    name, paths = list(tasks(benchmarks).items())[4 * domain]
    problem = pddl_po.load(*paths)
    plan = pddl_po.solve(problem).plan
    assert plan is not None
    accepts = peer_judge(paths) or pytest.skip("Unified Planning cannot read the task")
    assert accepts(map(str, next(plan.sample_linearizations())))
    random = Random(domain)
    for trial in range(4):
        steps = damaged(stored_plan(benchmarks, name), random, trial)
        assert (pddl_po.validate(problem, steps).status == "valid") == accepts(steps), steps


@pytest.mark.parametrize("domain", range(30))
def test_optimal_matches_the_known_cost(domain, benchmarks):
    name, paths = list(tasks(benchmarks).items())[4 * domain]
    known = dict(rows(benchmarks / "optimal-costs.tsv")).get(name) or pytest.skip("no known cost")
    assert pddl_po.solve(pddl_po.load(*paths), optimal=True).cost == int(known)


@pytest.mark.parametrize(
    ("name", "backend", "nodes"),
    [
        ("depot/p20.pddl", "mt", 5_000),  # needs milestones, and goals that are only counted
        ("assembly/prob27.pddl", "ua-c", 20_000),  # needs preconditions repaired in turn
    ],
)
def test_a_search_among_plans_stays_within_a_number_of_nodes(name, backend, nodes, benchmarks):
    problem = pddl_po.load(*tasks(benchmarks)[name])
    assert pddl_po.solve(problem, backend, node_limit=nodes).status == "solved"
