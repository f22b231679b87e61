"""Join an Execution to an independent world."""

import json
from fractions import Fraction
from random import Random

import pddl_po
from pddl_po.executive.messages import reply_record
from tests.worlds import Run, World


def texts_of(paths):
    return [path.read_text() for path in paths]


def as_line(event):
    return json.dumps(event, default=float).encode() + b"\n"


def sender(execution):
    def send(event):
        return reply_record(getattr(execution, event.pop("event"))(**event))

    return send


def played(texts, seed=0, plan=None, options=None, **world):
    """Return the run, and its last reply."""
    execution = pddl_po.Execution(pddl_po.loads(*texts), plan, **(options or {}))
    run = Run(World(*texts), sender(execution), Random(seed), **world)
    return run, run.to_the_end()


def uneven(share, seed):
    """Seed 0 makes all steps long, and 1 short. Then even ones take extremes, and odd ones any."""
    random = Random(seed)

    def stretch(_):
        if seed < 2:
            return 1 + share * (1 - 2 * seed)
        return 1 + share * (
            Fraction(random.randint(-50, 50), 50) if seed % 2 else random.choice((-1, 1))
        )

    return stretch


def changed_steps(run):
    changes = [reply["change"] for _, reply, _ in run.log if reply["change"]]
    return sum(len(change["added"]) + len(change["dropped"]) for change in changes)
