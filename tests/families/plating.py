"""Racks pass through tanks on routes that run both ways, and two cannot swap tanks.

Habits: a resource that stays taken until the next step begins; a line with no buffer, which can
deadlock.
"""

from itertools import accumulate, count, pairwise
from random import Random

from tests.families.parts import Step, names, problem_text
from tests.families.solvers import cp_model, improve_cp

SIZES = 12, 40
TANKS = 6
DOMAIN = """(define (domain plating)
  (:requirements :typing :durative-actions :numeric-fluents)
  (:types rack tank)
  (:predicates (raw ?r - rack) (soaked ?r - rack ?t - tank) (plated ?r - rack) (vacant ?t - tank)
    (first ?r - rack ?t - tank) (then ?r - rack ?a ?b - tank) (last ?r - rack ?t - tank))
  (:functions (soak-time ?r - rack ?t - tank))
  (:durative-action load
    :parameters (?r - rack ?t - tank)
    :duration (= ?duration (soak-time ?r ?t))
    :condition (and (at start (raw ?r)) (at start (first ?r ?t)) (at start (vacant ?t)))
    :effect (and (at start (not (raw ?r))) (at start (not (vacant ?t))) (at end (soaked ?r ?t))))
  (:durative-action transfer
    :parameters (?r - rack ?a ?b - tank)
    :duration (= ?duration (soak-time ?r ?b))
    :condition (and (at start (soaked ?r ?a)) (at start (then ?r ?a ?b)) (at start (vacant ?b)))
    :effect (and (at start (not (soaked ?r ?a))) (at start (vacant ?a))
      (at start (not (vacant ?b))) (at end (soaked ?r ?b))))
  (:durative-action unload
    :parameters (?r - rack ?t - tank)
    :duration (= ?duration 1)
    :condition (and (at start (soaked ?r ?t)) (at start (last ?r ?t)))
    :effect (and (at start (not (soaked ?r ?t))) (at start (vacant ?t)) (at end (plated ?r)))))
"""


def instance(size, seed):
    """Return each rack's soak times, by its tanks in the order of its route."""
    random = Random(seed)
    recipes = [random.sample(range(TANKS), random.randint(3, 4)) for _ in range(6)]
    return [{t: random.randint(4, 30) for t in random.choice(recipes)} for _ in range(size)]


def problem(size, seed):
    init = [f"(vacant t{t})" for t in range(TANKS)]
    for r, times in enumerate(instance(size, seed)):
        route = list(times)
        init.append(f"(raw r{r}) (first r{r} t{route[0]}) (last r{r} t{route[-1]})")
        init += (f"(then r{r} t{a} t{b})" for a, b in pairwise(route))
        init += (f"(= (soak-time r{r} t{t}) {time})" for t, time in times.items())
    objects = f"{names('r', size)} - rack {names('t', TANKS)} - tank"
    goal = (f"(plated r{r})" for r in range(size))
    return problem_text("plating", objects, init, goal, "minimize (total-time)")


def _steps(r, times, moves):
    """`moves` has the time at which the rack enters each tank, and then that of its unloading."""
    route = list(times)
    transfers = (f"transfer r{r} t{a} t{b}" for a, b in pairwise(route))
    calls = f"load r{r} t{route[0]}", *transfers, f"unload r{r} t{route[-1]}"
    return map(Step, calls, moves, [*times.values(), 1])


def _without_waiting(racks):
    """Longest first, load each rack at the first time from which it never has to wait."""
    busy = [set() for _ in range(TANKS)]
    for r, times in sorted(enumerate(racks), key=lambda pair: -sum(pair[1].values())):
        for start in count():
            moves = list(accumulate(times.values(), initial=start))
            stays = list(zip(times, pairwise(moves), strict=True))
            # To leave just as an earlier rack enters might be a swap.
            if all(busy[t].isdisjoint(range(enters, leaves + 1)) for t, (enters, leaves) in stays):
                break
        for t, stay in stays:
            busy[t].update(range(*stay))
        yield r, moves


def rule(size, seed):
    racks = instance(size, seed)
    return [step for r, moves in _without_waiting(racks) for step in _steps(r, racks[r], moves)]


def reference(size, seed, seconds):
    """Ticks order the moves of one instant: a tank is vacant a tick later, which bars swaps."""
    racks, model, ticks = instance(size, seed), cp_model(), TANKS + 1
    first = dict(_without_waiting(racks))
    horizon = max(moves[-1] for moves in first.values())
    makespan, moves, guess = model.new_int_var(0, horizon, ""), [], []
    stays, exact_stays = ([[] for _ in range(TANKS)] for _ in range(2))

    def interval(start, least, end):
        return model.new_interval_var(start, model.new_int_var(least, ticks * horizon, ""), end, "")

    for r, times in enumerate(racks):
        whole = [model.new_int_var(0, horizon, "") for _ in first[r]]
        exact = [model.new_int_var(0, ticks * (horizon + 1), "") for _ in whole]
        for instant, tick in zip(whole, exact, strict=True):
            model.add_linear_constraint(tick - ticks * instant, 0, ticks - 1)
        for n, (t, time) in enumerate(times.items()):
            stays[t].append(interval(whole[n], time, whole[n + 1]))
            exact_stays[t].append(interval(exact[n], 1, exact[n + 1] + 1))
        model.add(whole[-1] <= makespan)
        moves.append(exact)
        guess += zip(whole, first[r], strict=True)
    for intervals in stays + exact_stays:
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    value = improve_cp(model, guess, seconds)
    steps = (step for r in range(size) for step in _steps(r, racks[r], map(value, moves[r])))
    in_order = sorted(steps, key=lambda step: step.start)
    return [step._replace(start=step.start // ticks) for step in in_order]
