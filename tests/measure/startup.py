"""A whole small run beside another install's: python -m tests.measure.startup OURS THEIRS.

Each argument is the path of a `pddl-po` command.
"""

import subprocess
import sys
from statistics import median
from time import perf_counter

from tests.samples import example

RUNS = 200


def milliseconds(program):
    start = perf_counter()
    subprocess.run([program, "solve", *example("tea")], stdout=subprocess.DEVNULL, check=True)
    return 1000 * (perf_counter() - start)


def main(ours, theirs):
    """The runs alternate, so that a change in the machine's speed meets both."""
    pairs = [(milliseconds(ours), milliseconds(theirs)) for _ in range(RUNS)]
    for name, times in zip((ours, theirs), zip(*pairs, strict=True), strict=True):
        print(f"{name}: a median {median(times):.0f} ms, and at best {min(times):.0f}")
    print(f"median ratio: {median(own / other for own, other in pairs):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
