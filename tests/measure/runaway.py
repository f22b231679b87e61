"""Two tasks on which effort can run away: python -m tests.measure.runaway FOLDER OTHER_PDDL_PO.

It sets plain `solve` beside `--quick` on a sailing task, and our `--optimal` beside that of another
install on a logistics task. Times are of whole processes, and the best of three.
"""

import json
import subprocess
import sys
from pathlib import Path
from time import perf_counter

from tests.processes import PROGRAM


def best_of_three(program, folder, problem, *options):
    command = [*program, "solve", folder / "domain.pddl", folder / problem, "--format", "json"]
    times = []
    for _ in range(3):
        start = perf_counter()
        run = subprocess.run([*command, *options], capture_output=True, check=True)
        times.append(perf_counter() - start)
    record = json.loads(run.stdout)
    figures = f"{len(record['steps'])} steps, {record['stats']['expanded']} states expanded"
    print(f"{program[0]} {problem} {' '.join(options)}: {min(times):.2f} s, {figures}", flush=True)
    return min(times)


def main(benchmarks, other):
    sailing = benchmarks / "larger" / "sailing", "pfile9.pddl"
    ratio = best_of_three(PROGRAM, *sailing) / best_of_three(PROGRAM, *sailing, "--quick")
    print(f"plain solve takes {ratio:.2f} of the time of --quick")
    logistics = benchmarks / "logistics00", "probLOGISTICS-7-1.pddl", "--optimal"
    ratio = best_of_three(PROGRAM, *logistics) / best_of_three([other], *logistics)
    print(f"--optimal takes {ratio:.2f} of the other's time")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
