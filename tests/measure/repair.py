"""Repair beside LPG-adapt and solving anew: python -m tests.measure.repair BENCHMARKS [PART...].

The parts are `suite`, which needs the extra `peers`, `disturbed` and `long`.
"""

import shutil
import sys
from collections import Counter
from multiprocessing import Pool
from pathlib import Path
from random import Random
from time import perf_counter

import pddl_po
from pddl_po.bench.planners import OUR_COMMAND, PEERS
from tests import surprises
from tests.competition.suite import rows
from tests.measure.process import measure, task_folder
from tests.samples import deliveries
from tests.workshops import laundry

PLANNERS = {
    "repair": OUR_COMMAND.replace(" solve ", " repair ").replace("{problem}", "{problem} old"),
    "solve": OUR_COMMAND,
    "lpg-adapt": PEERS["lpg"][1] + " -input_plan timed",
}
LONG_TASKS = [
    ("workshops/untimed-bakery.pddl", "workshops/untimed-bakery-240.pddl"),
    ("fleets/robots.pddl", "fleets/robots-30-120.pddl"),
]


def distance(first, second):
    counts = Counter(map(str, first))
    counts.subtract(map(str, second))
    return sum(map(abs, counts.values()))


def suite(benchmarks):
    folder, results = benchmarks / "repair", []
    for names in rows(folder / "suite.tsv"):
        *paths, old = (folder / name for name in names)
        steps = [line for line in old.read_text().splitlines() if line.startswith("(")]
        results.append(row := {})
        for planner, template in PLANNERS.items():
            with task_folder(*paths) as work:
                shutil.copy(old, work / "old")
                (work / "timed").write_text("".join(f"{n}: {s} [1]\n" for n, s in enumerate(steps)))
                if (run := measure(template, work)) and (work / "plan").exists():
                    if plan := pddl_po.deorder(pddl_po.load(*paths), work / "plan").plan:
                        row[planner] = run[0], distance(steps, plan.steps)
    for planner in PLANNERS:
        own = [row[planner] for row in results if planner in row]
        common = sum(row[planner][1] for row in results if row.keys() == PLANNERS.keys())
        print(
            f"{planner}: {len(own)} of {len(results)} in {sum(s for s, _ in own):.1f} s; distance "
            f"{sum(d for _, d in own)}, and {common} where all succeed"
        )


def disturbed_task(paths):
    """Return the distances of repair and of solving anew, for each surprise that leaves a plan."""
    problem, random, results = pddl_po.load(*paths), Random(0), []
    if (plan := pddl_po.solve(problem, time_limit=10).plan) is None:
        return []
    now, rest = surprises.partly_run(problem, plan)
    calls = surprises.all_steps(now)
    for count in (1, 3, 0):
        changed = now if count else surprises.with_less(now, random)
        for _ in range(count):
            changed = surprises.after_random_step(changed, calls, random)
        if pddl_po.validate(changed, rest).status == "valid":
            continue
        repaired, anew = (
            pddl_po.repair(changed, rest, time_limit=10),
            pddl_po.solve(changed, time_limit=10),
        )
        if anew.plan:
            near = repaired.plan and distance(rest, repaired.plan.steps)
            far = distance(rest, anew.plan.steps)
            results.append((near, far, repaired.stats.seconds, anew.stats.seconds))
    return results


def disturbed(benchmarks):
    for name in ("numeric", "temporal", "fleets"):
        folder = benchmarks / name
        tasks = [(folder / row[0], folder / row[1]) for row in rows(folder / "suite.tsv")]
        with Pool() as pool:
            runs = [run for own in pool.map(disturbed_task, tasks, chunksize=1) for run in own]
        repaired = [run for run in runs if run[0] is not None]
        near, far, seconds, seconds_anew = map(sum, zip(*repaired, strict=True))
        print(
            f"{name}: {len(repaired)} of {len(runs)} repaired; distance {near} against {far}; "
            f"{seconds:.0f} s against {seconds_anew:.0f} s"
        )


def timed(function, *arguments):
    """Return the result, and the least seconds of three calls."""
    runs = [(perf_counter(), function(*arguments), perf_counter()) for _ in range(3)]
    return runs[0][1], min(end - start for start, _, end in runs)


def long(benchmarks):
    """The first step has failed."""
    problems = {"deliveries": pddl_po.loads(*deliveries(40, 12))}
    problems["laundry"] = pddl_po.loads(*laundry(310)[0])
    for domain, name in LONG_TASKS:
        problems[name] = pddl_po.load(benchmarks / domain, benchmarks / name)
    for name, problem in problems.items():
        plan = pddl_po.solve(problem).plan
        changed, old = problem.replace(), plan.steps[1:]
        _, anew = timed(pddl_po.solve, problem)
        result, seconds = timed(pddl_po.repair, changed, old)
        _, with_order = timed(lambda *given: pddl_po.repair(*given).plan.orderings, changed, old)
        print(
            f"{name}: {len(plan.steps)} steps, distance {len(result.added + result.dropped)}, "
            f"{seconds:.3f} s: {seconds / anew:.2f} of solving anew, or {with_order / anew:.2f} "
            "with the orderings"
        )


if __name__ == "__main__":
    for part in sys.argv[2:] or ("suite", "disturbed", "long"):
        {"suite": suite, "disturbed": disturbed, "long": long}[part](Path(sys.argv[1]))
