"""The executive among surprises, in a simulated world."""

from fractions import Fraction
from multiprocessing import Pool
from statistics import median

import pddl_po
from tests.competition.suite import rows
from tests.executive.runs import changed_steps, played, texts_of, uneven
from tests.measure.page import figure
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


def is_guaranteed(paths):
    """A guarantee counts once its plan has ended well in four runs."""
    texts = texts_of(paths)
    result = pddl_po.solve(pddl_po.loads(*texts), vary="20%", time_limit=10)
    if not result.guaranteed:
        return False
    for seed in range(4):
        run, last = played(
            texts, 0, result.plan, {"vary": "20%"}, stretch=uneven(Fraction(1, 5), seed)
        )
        assert all(reply["guaranteed"] and not reply["stop"] for _, reply, _ in run.log), (
            paths,
            seed,
        )
        assert (last["status"], changed_steps(run)) == ("done", 0), (paths, seed)
    return True


def fleet_run(paths):
    """A fifth of the goals arrive on the way, in two batches."""
    domain, problem = texts_of(paths)
    goals = list(map(text, World(domain, problem).goal[1:]))
    first, *later = (f"(and {' '.join(goals[: len(goals) * n // 10])})" for n in (8, 9, 10))
    problem = pddl_po.loads(domain, problem).replace(goal=first)
    plan = pddl_po.solve(problem).plan
    arrivals = {Fraction(plan.makespan * n) / 4: new_goal(goal) for n, goal in enumerate(later, 1)}
    return played(
        (domain, problem.to_pddl()),
        0,
        plan,
        failing=0.05,
        stretch=uneven(Fraction(1, 5), 3),
        surprises=arrivals,
    )


def table(suites):
    runs = [surprised(paths) for paths in suites.sample(suites.tasks("repair").values())]
    fleet = "robots-3-15" if suites.is_sample else "robots-30-120"
    fleet_played, fleet_end = fleet_run(suites.tasks("fleets")[f"{fleet}.pddl"])
    done = [last["status"] == "done" for last in (fleet_end, *(last for _, last in runs))]
    log = [entry for run, _ in runs for entry in run.log[1:]]
    reply = median(seconds for _, _, seconds in log)
    surprise = median(seconds for event, _, seconds in log if event["event"] == "observed")
    slowest = max(seconds for event, _, seconds in fleet_played.log if event["event"] == "goal")
    with Pool() as pool:
        guaranteed = pool.map(is_guaranteed, suites.sample(suites.tasks("temporal").values()), 1)
    return [
        ["measured", "result"],
        ["Runs that reach the goal", f"{sum(done)} of {len(done)}"],
        ["Median reply, on repair's tasks", f"{figure(1000 * reply)} ms"],
        ["After a surprise", f"{figure(1000 * surprise)} ms"],
        [f"A tenth more goals for {fleet}, at worst", f"{figure(slowest)} s"],
        [
            "Temporal plans guaranteed under `--vary 20%`",
            f"{sum(guaranteed)} of {len(guaranteed)}",
        ],
    ]
