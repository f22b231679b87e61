"""How often "no plan" names the atom that was taken out of a competition task's :init.

python -m tests.measure.forgotten_facts BENCHMARKS
"""

import re
import sys
from multiprocessing import Pool
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter

import pddl_po
from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import ground
from pddl_po.core.errors import NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from tests.competition.suite import tasks

TRIALS = 12


def trials(paths):
    """Return each atom without which the goal is out of reach, what is blamed, and the seconds."""
    facts = list(pddl_po.load(*paths).init)
    found = []
    for fact in Random(0).sample(facts, min(len(facts), TRIALS)):
        problem, budget = pddl_po.load(*paths), Budget()
        del problem.init[fact]
        analysis = Analysis(problem, ground(problem, budget), WorkMeter(budget))
        started = perf_counter()
        try:
            analysis.check_reachability()
        except NoPlanError as proof:
            blamed = re.findall(r"\(([^()]*)\)", str(proof).partition("\n")[0])
            found.append((fact, [tuple(atom.split()) for atom in blamed], perf_counter() - started))
    return found


def main(folder):
    two_smallest = [paths for n, paths in enumerate(tasks(folder).values()) if n % 4 < 2]
    with Pool() as pool:
        results = [trial for found in pool.map(trials, two_smallest, 1) for trial in found]
    exact = sum(blamed == [fact] for fact, blamed, _ in results)
    alike = sum([atom[0] for atom in blamed] == [fact[0]] for fact, blamed, _ in results)
    seconds = [trial[2] for trial in results]
    print(f"{len(results)} trials: {exact} name the atom, {alike} one atom of its predicate")
    print(f"seconds: median {median(seconds):.2f}, most {max(seconds):.2f}")
    return results


if __name__ == "__main__":
    main(Path(sys.argv[1]))
