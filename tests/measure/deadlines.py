"""A calm event under a deadline: python -m tests.measure.deadlines [ANOTHER_PDDL_PO]

Crews work through their jobs in turn, and the time allowed is 3% more than they need. Each program
gets the same events over a pipe, and the median of the first replies is taken.
"""

import json
import subprocess
import sys
from pathlib import Path
from random import Random
from statistics import mean, median
from tempfile import TemporaryDirectory

from tests.processes import PROGRAM
from tests.samples import shift_work
from tests.worlds import Run, World

EVENTS = 150


class EnoughError(Exception):
    pass


def reply_seconds(program, texts, options):
    with TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("domain.pddl", "problem.pddl", "plan")]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen([*program, "run", *paths, *options], **pipes) as process:

            def send(event):
                if len(run.log) > EVENTS:
                    raise EnoughError
                if run.log:
                    process.stdin.write(json.dumps(event, default=float).encode() + b"\n")
                return json.loads(process.stdout.readline())

            run = Run(World(*texts[:2]), send, Random(0))
            try:
                run.to_the_end()
            except EnoughError:
                process.stdin.close()
    assert not any(reply["change"] or reply["stop"] for _, reply, _ in run.log)
    return [seconds for _, _, seconds in run.log[1:]]


if __name__ == "__main__":
    for deadline, options in [("literal", []), ("literal", ["--vary", "2%"]), ("step", [])]:
        for crews in (2, 20):
            texts = shift_work(crews, 50, deadline)
            ours = reply_seconds(PROGRAM, texts, options)
            line = f"{crews * 50} steps, by a {deadline} {' '.join(options)}: "
            line += f"median {1000 * median(ours):.2f} ms, mean {1000 * mean(ours):.2f} ms"
            for other in sys.argv[1:]:
                theirs = reply_seconds([other], texts, options)
                line += f"; the other {1000 * median(theirs):.0f} ms, "
                line += f"ratios {median(ours) / median(theirs):.4f} "
                line += f"and {mean(ours) / mean(theirs):.4f}"
            print(line, flush=True)
