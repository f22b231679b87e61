"""How dense and how clustered the solutions are in whole search trees (section 7)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import fmean, geometric_mean
from typing import NamedTuple

from pddl_po.output.findings import Chart, Claim, Finding, Table
from pddl_po.plan_space.goal_selection import random_order
from pddl_po.plan_space.planners import PLANNERS
from pddl_po.study.blocks_world import BlocksProblem, blocks_library, blocks_problems
from pddl_po.study.intervals import bootstrap, verdict
from pddl_po.study.readings import BASE
from pddl_po.study.setup import Setup
from pddl_po.study.workers import Workers


class Census(NamedTuple):
    """The counts of one whole search tree.

    `clustering` is the number of subtrees at half depth that would hold a solution if solutions
    were scattered at random over the leaves, divided by the number that do.
    """

    problem: int
    length: int
    planner: str
    capped: bool
    plans: int
    solutions: int
    density: float
    clustering: float


def _take_census(job: tuple[Setup, BlocksProblem, str]) -> Census:
    setup, problem, planner = job
    select_goal = random_order(setup.seed * 1000 + problem.number)
    tree = PLANNERS[planner].tree(blocks_library(problem), select_goal)
    subtrees: list[list[int]] = []  # the leaves and the solutions of each
    plans, pending = 0, [tree.root]
    while pending and plans < setup.max_tree:
        plan = pending.pop()
        plans += 1
        if plan.length == problem.length // 2:
            subtrees.append([0, 0])
        if plan.length < problem.length:
            pending += tree.children(plan)
        else:
            subtrees[-1][0] += 1
            subtrees[-1][1] += plan.is_solution
    leaves, solutions = map(sum, zip(*subtrees, strict=True))
    expected = sum(1 - (1 - solutions / leaves) ** size for size, _ in subtrees)
    occupied = sum(found > 0 for _, found in subtrees)
    figures = plans, solutions, solutions / plans, expected / max(occupied, 1)
    return Census(problem.number, problem.length, planner, bool(pending), *figures)


def run(setup: Setup, workers: Workers) -> Iterator[Finding]:
    jobs = list(product([setup], blocks_problems(setup, BASE), ("to", "ua")))
    trees = workers.map(_take_census, jobs, "whole trees")
    yield Table("density-trees", "", Census._fields, trees)
    groups: dict[int, list[tuple[Census, Census]]] = {}
    for to, ua in zip(trees[::2], trees[1::2], strict=True):
        if not to.capped and not ua.capped:
            groups.setdefault(to.length, []).append((to, ua))
    rows, series = [], defaultdict(list)
    for length, pairs in groups.items():
        plans = [fmean(tree.plans for tree in side) for side in zip(*pairs, strict=True)]
        densities = [fmean(tree.density for tree in side) for side in zip(*pairs, strict=True)]
        clustering = geometric_mean(ua.clustering for _, ua in pairs)
        rows.append((length, setup.problems - len(pairs), *plans, *densities, clustering))
        for name, density in zip(("TO", "UA"), densities, strict=True):
            series[name].append((length, density))
    title = "Whole trees: means over the problems whose trees were not capped"
    means = ("TO plans", "UA plans", "TO density", "UA density", "UA clustering")
    yield Table("density", title, ("length", "capped", *means), rows)
    title = "Solution density (section 7)"
    yield Chart("density", title, "length of the shortest plan", "mean density", series)
    yield from _claims(groups[max(groups)], max(groups))


def _claims(pairs: list[tuple[Census, Census]], length: int) -> Iterator[Claim]:
    density = bootstrap([ua.density / to.density for to, ua in pairs], geometric_mean)
    denser = sum(to.density > ua.density for to, ua in pairs)
    yield Claim(
        "UA's tree does not tend to have the higher solution density",
        f"UA/TO density {density.text()} at length {length}; "
        f"TO's is higher on {denser} of {len(pairs)}",
        verdict(density.low <= 1),
    )
    clustering = bootstrap([ua.clustering for _, ua in pairs], geometric_mean)
    ours = f"clustering {clustering.text()} at length {length}, where 1 is none"
    yield Claim("Solutions cluster", ours, clustering.verdict_above(1))
