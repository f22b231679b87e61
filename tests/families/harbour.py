"""Ships pass one channel to a berth and back, the deep ones only at high water.

Habits: tides as many windows; a release date as a timed literal on an atom that a step then
deletes; a resource that stays taken until a later step begins; `or` in a condition.
"""

from random import Random
from typing import NamedTuple

from tests.families.parts import (
    Step,
    first_fit,
    names,
    problem_text,
    starts_within,
    timed_literals,
)
from tests.families.solvers import choice, cp_model, improve_cp, taken, variable_in

SIZES = 14, 48
DOMAIN = """(define (domain harbour)
  (:requirements :adl :durative-actions :numeric-fluents :timed-initial-literals)
  (:types ship berth)
  (:predicates (at-anchor ?s - ship) (moored ?s - ship ?b - berth) (laden ?s - ship)
    (empty ?s - ship) (gone ?s - ship) (shallow ?s - ship) (takes ?b - berth ?s - ship)
    (occupied ?b - berth) (channel-clear) (high-water))
  (:functions (passage ?s - ship) (handling ?s - ship ?b - berth))
  (:durative-action sail-in
    :parameters (?s - ship ?b - berth)
    :duration (= ?duration (passage ?s))
    :condition (and (at start (at-anchor ?s)) (at start (takes ?b ?s))
      (at start (not (occupied ?b))) (at start (channel-clear))
      (over all (or (shallow ?s) (high-water))))
    :effect (and (at start (not (at-anchor ?s))) (at start (occupied ?b))
      (at start (not (channel-clear))) (at end (channel-clear)) (at end (moored ?s ?b))))
  (:durative-action discharge
    :parameters (?s - ship ?b - berth)
    :duration (= ?duration (handling ?s ?b))
    :condition (and (at start (laden ?s)) (over all (moored ?s ?b)))
    :effect (and (at start (not (laden ?s))) (at end (empty ?s))))
  (:durative-action sail-out
    :parameters (?s - ship ?b - berth)
    :duration (= ?duration (passage ?s))
    :condition (and (at start (moored ?s ?b)) (at start (empty ?s)) (at start (channel-clear))
      (over all (or (shallow ?s) (high-water))))
    :effect (and (at start (not (moored ?s ?b))) (at start (not (occupied ?b)))
      (at start (not (channel-clear))) (at end (channel-clear)) (at end (gone ?s)))))
"""


class Ship(NamedTuple):
    arrival: int
    passage: int
    is_shallow: bool
    handling: dict  # by the berths that take it


def instance(size, seed):
    """Return the ships, the number of berths, and the windows of high water."""
    random, berths, ships = Random(seed), 3 if size < 30 else 5, []
    for _ in range(size):
        cargo, fitting = random.randint(15, 70), random.sample(range(berths), berths // 2 + 1)
        handling = {b: cargo * (5 + b) // 5 for b in sorted(fitting)}
        arrival, passage = random.randint(1, 8 * size), random.randint(4, 9)
        ships.append(Ship(arrival, passage, random.random() < 0.45, handling))
    return ships, berths, [(20 + 62 * n, 45 + 62 * n) for n in range(8 + 2 * size // 3)]


def problem(size, seed):
    ships, berths, tides = instance(size, seed)
    init = ["(channel-clear)", timed_literals("(high-water)", tides)]
    for s, (arrival, passage, is_shallow, handling) in enumerate(ships):
        init.append(f"(at {arrival} (at-anchor s{s})) (laden s{s}) (= (passage s{s}) {passage})")
        init += [f"(shallow s{s})"] * is_shallow
        init += (f"(takes b{b} s{s}) (= (handling s{s} b{b}) {t})" for b, t in handling.items())
    objects = f"{names('s', size)} - ship {names('b', berths)} - berth"
    goal = (f"(gone s{s})" for s in range(size))
    return problem_text("harbour", objects, init, goal, "minimize (total-time)")


def _sailings(ship, tides):
    # Nothing stops a shallow ship, but twice the time of all tides is ample.
    return [(0, 2 * tides[-1][1])] if ship.is_shallow else starts_within(tides, ship.passage)


def _visit(s, ship, b, enters, leaves):
    yield Step(f"sail-in s{s} b{b}", enters, ship.passage)
    yield Step(f"discharge s{s} b{b}", enters + ship.passage, ship.handling[b])
    yield Step(f"sail-out s{s} b{b}", leaves, ship.passage)


def rule(size, seed):
    """First come, first served, at the berth from which the ship can leave soonest."""
    ships, berths, tides = instance(size, seed)
    free, channel, steps = [0] * berths, [], []
    for s, ship in sorted(enumerate(ships), key=lambda pair: pair[1].arrival):
        sailings, options = _sailings(ship, tides), []
        for b, handling in ship.handling.items():
            enters = first_fit(max(ship.arrival, free[b]), ship.passage, sailings, channel)
            leaves = first_fit(enters + ship.passage + handling, ship.passage, sailings, channel)
            options.append((leaves, enters, b))
        leaves, enters, b = min(options)
        free[b] = leaves
        channel += [(enters, enters + ship.passage), (leaves, leaves + ship.passage)]
        steps += _visit(s, ship, b, enters, leaves)
    return steps


def reference(size, seed, seconds):
    ships, berths, tides = instance(size, seed)
    model, horizon = cp_model(), 3 * tides[-1][1]
    makespan = model.new_int_var(0, horizon, "")
    channel, stays, visits = [], [[] for _ in range(berths)], []
    for ship in ships:
        enters, leaves = (variable_in(model, _sailings(ship, tides)) for _ in range(2))
        stay, chosen = model.new_int_var(0, horizon, ""), choice(model, ship.handling)
        model.add(enters >= ship.arrival)
        model.add(leaves == enters + stay)
        model.add(stay >= ship.passage + sum(t * chosen[b] for b, t in ship.handling.items()))
        model.add(makespan >= leaves + ship.passage)
        channel += (
            model.new_fixed_size_interval_var(t, ship.passage, "") for t in (enters, leaves)
        )
        for b, is_here in chosen.items():
            stays[b].append(model.new_optional_interval_var(enters, stay, leaves, is_here, ""))
        visits.append((chosen, enters, leaves))
    for intervals in (channel, *stays):
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    first = {step.call.split()[1]: step.start for step in rule(size, seed)}  # the last is to leave
    guess = ((leaves, first[f"s{s}"]) for s, (*_, leaves) in enumerate(visits))
    value = improve_cp(model, guess, seconds)
    return [
        step
        for s, (chosen, enters, leaves) in enumerate(visits)
        for step in _visit(s, ships[s], taken(value, chosen), value(enters), value(leaves))
    ]
