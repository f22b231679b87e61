"""Two telescopes have too many targets, and an exposure must end within its target's slot.

Habits: prizes under `maximize`, with no goal that asks for them; travel folded into the step that
does the work; a window on a step's end.
"""

from itertools import pairwise
from random import Random
from typing import NamedTuple

from tests.families.parts import Step, names, problem_text, timed_literals
from tests.families.solvers import Routing

SIZES = 20, 70
TELESCOPES = 2
DOMAIN = """(define (domain observing)
  (:requirements :typing :durative-actions :numeric-fluents :timed-initial-literals
    :negative-preconditions)
  (:types telescope direction - object target - direction)
  (:predicates (pointing ?s - telescope ?d - direction) (in-slot ?t - target) (seen ?t - target))
  (:functions (slew ?a ?b - direction) (exposure ?t - target) (merit ?t - target) (science))
  (:durative-action observe
    :parameters (?s - telescope ?from - direction ?t - target)
    :duration (= ?duration (+ (slew ?from ?t) (exposure ?t)))
    :condition (and (at start (pointing ?s ?from)) (at start (not (seen ?t))) (at end (in-slot ?t)))
    :effect (and (at start (not (pointing ?s ?from))) (at start (seen ?t))
      (at end (pointing ?s ?t)) (at end (increase (science) (merit ?t))))))
"""


class Target(NamedTuple):
    azimuth: int
    height: int
    exposure: int = 0
    merit: int = 0
    opens: int = 0
    closes: int = 0


def instance(size, seed):
    """Return the targets, and after them the direction in which the telescopes are parked."""
    random, targets = Random(seed), []
    for _ in range(size):
        place, opens = (random.randrange(20), random.randrange(12)), random.randint(10, 5 * size)
        exposure, merit = random.randint(5, 20), random.randint(1, 20)
        targets.append(Target(*place, exposure, merit, opens, opens + random.randint(20, 60)))
    return [*targets, Target(10, 6)]


def _slew(a, b):
    return max(abs(a.azimuth - b.azimuth), abs(a.height - b.height))


def problem(size, seed):
    targets = instance(size, seed)
    init = ["(= (science) 0)", *(f"(pointing s{s} d{size})" for s in range(TELESCOPES))]
    for t, target in enumerate(targets[:size]):
        init.append(f"(= (exposure d{t}) {target.exposure}) (= (merit d{t}) {target.merit})")
        init.append(timed_literals(f"(in-slot d{t})", [(target.opens, target.closes)]))
        init += (f"(= (slew d{d} d{t}) {_slew(other, target)})" for d, other in enumerate(targets))
    objects = f"{names('s', TELESCOPES)} - telescope {names('d', size)} - target"
    return problem_text(
        "observing", f"{objects} d{size} - direction", init, [], "maximize (science)"
    )


def _observation(targets, s, d, t, now):
    duration = _slew(targets[d], targets[t]) + targets[t].exposure
    return Step(f"observe s{s} d{d} d{t}", max(now, targets[t].opens - duration), duration)


def rule(size, seed):
    """Each telescope in turn fills its night, always with the most merit for the time it takes."""
    targets, left, steps = instance(size, seed), list(range(size)), []
    for s in range(TELESCOPES):
        now, d = 0, size
        while True:
            options = {t: _observation(targets, s, d, t, now) for t in left}
            ends = {t: step.start + step.duration for t, step in options.items()}
            rates = {t: targets[t].merit / (end - now) for t, end in ends.items()}
            d = max((t for t in left if ends[t] <= targets[t].closes), key=rates.get, default=None)
            if d is None:
                break
            now = ends[d]
            left.remove(d)
            steps.append(options[d])
    return steps


def reference(size, seed, seconds):
    targets, horizon = instance(size, seed), 5 * size + 100
    routing = Routing(size + 1, [size] * TELESCOPES, [size] * TELESCOPES)
    times = routing.matrix(lambda a, b: _slew(targets[a], targets[b]) + targets[b].exposure)
    # Guided local search penalizes arcs, so they need a cost, though only the prizes count.
    routing.model.SetArcCostEvaluatorOfAllVehicles(times)
    clock = routing.dimension("time", [times] * TELESCOPES, horizon, horizon)
    for t, target in enumerate(targets[:size]):
        clock.CumulVar(routing.index(t)).SetRange(target.opens, target.closes)
        routing.model.AddDisjunction([routing.index(t)], 40 * target.merit)
    steps = []
    for s, route in enumerate(routing.solve(seconds)):
        now = 0
        for d, t in pairwise([size, *route]):
            steps.append(_observation(targets, s, d, t, now))
            now = steps[-1].start + steps[-1].duration
    return steps
