"""Mean flex of MT's plans beside UA's: python -m tests.measure.commitment BENCHMARKS [SECONDS]."""

import sys
from multiprocessing import Pool
from pathlib import Path
from statistics import fmean

import pddl_po
from tests.competition.suite import tasks


def flexes(paths, seconds):
    """For MT, then UA: the flex of its plan, and of the same steps after deordering."""
    problem = pddl_po.load(*paths)
    found = []
    for backend in ("mt", "ua"):
        try:
            plan = pddl_po.solve(problem, backend, time_limit=seconds, memory_limit=2048).plan
        except pddl_po.UnsupportedError:
            return None
        if plan is None:
            return None
        deordered = pddl_po.deorder(problem, map(str, plan.steps)).plan
        found += [plan.flex, deordered.flex]
    return found


def main(folder, seconds=10):
    with Pool(maxtasksperchild=1) as pool:
        jobs = [(paths, float(seconds)) for paths in tasks(folder).values()]
        rows = [row for row in pool.starmap(flexes, jobs, chunksize=1) if row]
    mt, mt_deordered, ua, ua_deordered = map(fmean, zip(*rows, strict=True))
    print(f"{len(rows)} tasks: mt {mt:.3f}, ua {ua:.3f}")
    higher, lower = (sum(sign * (row[0] - row[2]) > 0.0005 for row in rows) for sign in (1, -1))
    print(f"mt is higher on {higher}, lower on {lower}")
    print(f"deordered: mt {mt_deordered:.3f}, ua {ua_deordered:.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
