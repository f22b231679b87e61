"""The executive among surprises: python -m tests.measure.executive BENCHMARKS [PART...].

The parts are `surprises`, `long`, `guarantees` and `fleets`.
"""

import sys
from collections import Counter
from fractions import Fraction
from multiprocessing import Pool
from pathlib import Path
from statistics import median

import pddl_po
from tests.competition.suite import rows
from tests.executive.runs import changed_steps, played, texts_of, uneven
from tests.samples import deliveries
from tests.worlds import World, new_goal, someone_acts, text


def tasks(folder):
    return [(folder / row[0], folder / row[1]) for row in rows(folder / "suite.tsv")]


def surprised(paths, seed=0):
    """One step in twenty fails, and someone else takes three steps, at even intervals."""
    texts = texts_of(paths)
    plan = pddl_po.solve(pddl_po.loads(*texts)).plan
    times = [Fraction(plan.critical_path * n, 4) + Fraction(1, 7) for n in (1, 2, 3)]
    surprises = dict.fromkeys(times, someone_acts)
    return played(
        texts,
        seed,
        plan,
        {"time_limit": 10},
        failing=0.05,
        stretch=uneven(Fraction(1, 2), 3),
        surprises=surprises,
    )


def surprises(benchmarks):
    runs = [surprised(paths, seed) for paths in tasks(benchmarks / "repair") for seed in range(3)]
    log = [entry for run, _ in runs for entry in run.log[1:]]
    after = [(reply, seconds) for event, reply, seconds in log if event["event"] == "observed"]
    print(
        f"{sum(last['status'] == 'done' for _, last in runs)} of {len(runs)} runs done; "
        f"{sum(changed_steps(run) for run, _ in runs) / len(after):.2f} steps change for each of "
        f"{len(after)} surprises; median reply {1000 * median(entry[2] for entry in log):.2f} ms, "
        f"{1000 * median(seconds for _, seconds in after):.1f} ms after a surprise, and "
        f"{1000 * median(s for reply, s in after if reply['change']):.1f} ms with a change"
    )


def long(_):
    calm = [median(entry[2] for entry in played(deliveries(vans, 12))[0].log) for vans in (4, 40)]
    print(
        "a calm reply takes {:.3f} ms with 100 steps, and {:.3f} ms with 1,000".format(
            *(1000 * s for s in calm)
        )
    )


def guaranteed_runs(paths):
    texts = texts_of(paths)
    result = pddl_po.solve(pddl_po.loads(*texts), vary="20%", time_limit=10)
    if not result.guaranteed:
        return "not guaranteed" if result.plan else "no plan"
    for seed in range(4):
        run, last = played(
            texts, 0, result.plan, {"vary": "20%"}, stretch=uneven(Fraction(1, 5), seed)
        )
        assert all(reply["guaranteed"] and not reply["stop"] for _, reply, _ in run.log), (
            paths,
            seed,
        )
        assert (last["status"], changed_steps(run)) == ("done", 0), (paths, seed)
    return "guaranteed, and four runs ended well"


def guarantees(benchmarks):
    with Pool() as pool:
        print(dict(Counter(pool.map(guaranteed_runs, tasks(benchmarks / "temporal"), chunksize=1))))


def fleet_run(paths):
    """A fifth of the goals arrive on the way, in two batches."""
    domain, problem = texts_of(paths)
    goals = list(map(text, World(domain, problem).goal[1:]))
    first, *later = (f"(and {' '.join(goals[: len(goals) * n // 10])})" for n in (8, 9, 10))
    problem = pddl_po.loads(domain, problem).replace(goal=first)
    plan = pddl_po.solve(problem).plan
    arrivals = {Fraction(plan.makespan * n) / 4: new_goal(goal) for n, goal in enumerate(later, 1)}
    run, last = played(
        (domain, problem.to_pddl()),
        0,
        plan,
        failing=0.05,
        stretch=uneven(Fraction(1, 5), 3),
        surprises=arrivals,
    )
    counts = Counter(event["event"] for event, _, _ in run.log)
    stops = sum(len(reply["stop"]) for _, reply, _ in run.log)
    return (
        f"{paths[1].stem}: {last['status']} at {float(run.now):.0f}, {counts['ended']} steps, "
        f"{counts['failed']} failures, {changed_steps(run)} steps changed, {stops} stopped, "
        f"{sum(entry[2] for entry in run.log):.1f} s in all replies"
    )


def fleets(benchmarks):
    with Pool() as pool:
        print(*pool.imap(fleet_run, tasks(benchmarks / "fleets")), sep="\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (surprises, long, guarantees, fleets)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
