"""A change in an editor, beside a `validate` process: python -m tests.measure.editor BENCHMARKS."""

import subprocess
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

from tests.competition.suite import rows
from tests.editor import running_editor
from tests.processes import PROGRAM


def seconds(call, *arguments, **options):
    start = perf_counter()
    call(*arguments, **options)
    return perf_counter() - start


def main(benchmarks):
    domains = {(benchmarks / row[0]).resolve() for row in rows(benchmarks / "suite.tsv")}
    by_size = sorted(domains, key=lambda path: path.stat().st_size)
    with running_editor() as editor:
        for path in (by_size[len(by_size) // 2], by_size[-1]):
            text, command, changes, runs = path.read_text(), [*PROGRAM, "validate", path], [], []
            for number in range(9):
                changes.append(
                    seconds(editor.put, path, text.replace(":effect", ":effect" + " " * number, 1))
                )
                runs.append(seconds(subprocess.run, command, capture_output=True))
            editor.close_all()
            change, run = 1000 * median(changes), 1000 * median(runs)
            print(f"{len(text):,} bytes: {change:.0f} ms, and {run:.0f} ms: {change / run:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
