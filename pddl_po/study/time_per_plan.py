"""The time for each plan against the plan's length (Table 1)."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import log
from random import Random
from statistics import linear_regression, median

from pddl_po.output.findings import Chart, Claim, Finding, Table
from pddl_po.plan_space.goal_selection import random_order
from pddl_po.plan_space.planners import PLANNERS
from pddl_po.study.blocks_world import load_blocks, random_text
from pddl_po.study.intervals import bootstrap, verdict
from pddl_po.study.readings import BASE
from pddl_po.study.setup import Setup, library_of, trial_clock
from pddl_po.study.workers import Workers

_LENGTHS = (4, 8, 16, 32, 64)
_WORLD = BASE._replace(blocks=8)
_REPEATS = 10


def _time_a_descent(planner: str, seed: int) -> list[float]:
    """Follow a random path, and time the making of children, with goal updating, along it."""
    random = Random(seed)
    seconds: list[float] = []
    while len(seconds) < len(_LENGTHS):
        library = library_of(load_blocks(random_text(random, _WORLD), _WORLD.encoding))
        tree = PLANNERS[planner].tree(library, random_order(seed))
        plan, seconds = tree.root, []
        while not plan.is_solution and plan.length <= _LENGTHS[-1]:
            children = list(tree.children(plan))
            if plan.length in _LENGTHS:
                started = trial_clock()
                for _ in range(_REPEATS):
                    for child in tree.children(plan):
                        child.needy_steps()
                seconds.append((trial_clock() - started) / _REPEATS / len(children))
            plan = random.choice(children)
    return seconds


def _microseconds(descents: Sequence[list[float]]) -> list[float]:
    return [median(times) * 1e6 for times in zip(*descents, strict=True)]


def _exponent(descents: Sequence[list[float]]) -> float:
    times = [log(max(time, 1e-3)) for time in _microseconds(descents)]
    return linear_regression([log(length) for length in _LENGTHS], times).slope


def run(setup: Setup, workers: Workers) -> Iterator[Finding]:
    seeds = [setup.seed * 1000 + trial for trial in range(setup.trials)]
    descents = {
        planner.upper(): workers.map(partial(_time_a_descent, planner), seeds, "cost of a plan")
        for planner in ("to", "ua")
    }
    times = {name: _microseconds(found) for name, found in descents.items()}
    rows = list(zip(_LENGTHS, *times.values(), strict=True))
    yield Table("plan-cost", "Median microseconds for each plan", ("length", *times), rows)
    series = {name: list(zip(_LENGTHS, values, strict=True)) for name, values in times.items()}
    title = "Time for each plan (Table 1)"
    yield Chart("table-1", title, "steps in the plan", "microseconds", series, is_logarithmic=False)
    for name, bound, degree in (("TO", "O(n)", 1), ("UA", "O(e), at most O(n^2)", 2)):
        found = bootstrap(descents[name], _exponent)
        ours = f"it grows as n to the power {found.text()}"
        yield Claim(f"{name}'s time for each plan is {bound}", ours, verdict(found.low <= degree))
