"""What the families share: writing a problem and a plan, time windows, and sparse maps.

All data are whole numbers, and rules and solvers count in whole units. `plan_lines` adds the gaps
of epsilon afterwards, for which each window closes half a unit late.
"""

from collections import Counter
from itertools import pairwise, product
from math import dist, inf
from typing import NamedTuple

EPSILON = 0.001


class Step(NamedTuple):
    call: str
    start: int | None = None
    duration: int | None = None


def plan_lines(steps):
    """At one instant ends come first, and then starts, in the order in which they are given."""
    if all(step.start is None for step in steps):
        return [f"({step.call})" for step in steps]
    gaps, lines = Counter(), []
    for call, start, duration in sorted(steps, key=lambda step: step.start):
        gaps[start] = gaps[start + duration] = 1 + max(gaps[start], gaps[start + duration])
        lines.append(f"{start + gaps[start] * EPSILON:.3f}: ({call}) [{float(duration):g}]")
    return lines


def names(prefix, count):
    return " ".join(f"{prefix}{n}" for n in range(count))


def problem_text(domain, objects, init, goal, metric):
    facts = "\n    ".join(init)
    return f"""(define (problem today) (:domain {domain})
  (:objects {objects})
  (:init
    {facts})
  (:goal (and {" ".join(goal)}))
  (:metric {metric}))
"""


def timed_literals(atom, windows):
    return " ".join(
        f"{f'(at {opens} {atom})' if opens else atom} (at {closes}.5 (not {atom}))"
        for opens, closes in windows
    )


def starts_within(windows, duration):
    """Return the ranges of the starts from which a step stays inside one window."""
    return [(opens, closes - duration) for opens, closes in windows if closes - opens >= duration]


def first_fit(earliest, duration, ranges, busy=()):
    """Return the first start in one of the ranges that overlaps no busy interval, or `inf`."""
    for first, last in ranges:
        start = max(earliest, first)
        for taken, freed in sorted(busy):
            if taken < start + duration and start < freed:
                start = freed
        if start <= last:
            return start
    return inf


class SparseMap:
    """Random points. Each is joined to the nearest earlier one, and every third to two."""

    def __init__(self, random, count):
        points = [(random.randrange(40), random.randrange(40)) for _ in range(count)]
        self.links = {}
        for a, point in enumerate(points):
            nearest = sorted((1 + round(dist(point, points[b])), b) for b in range(a))
            for length, b in nearest[: 1 if a % 3 else 2]:
                self.links[a, b] = self.links[b, a] = length
        places = range(count)
        self.distance = {
            (a, b): 0 if a == b else self.links.get((a, b), inf) for a in places for b in places
        }
        self._paths = {(a, b): [a] if a == b else [a, b] for a, b in self.distance}
        for via, a, b in product(places, repeat=3):  # Floyd and Warshall
            if (length := self.distance[a, via] + self.distance[via, b]) < self.distance[a, b]:
                self.distance[a, b] = length
                self._paths[a, b] = self._paths[a, via] + self._paths[via, b][1:]

    def hops(self, a, b):
        return pairwise(self._paths[a, b])
