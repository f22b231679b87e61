"""Engineers drive to faults that are reported during the day, and then home.

Habits: travel over many hops of a sparse map; a release date as a timed literal on an atom that a
step then deletes; `exists` in a condition.
"""

from random import Random
from typing import NamedTuple

from tests.families.parts import SparseMap, Step, names, problem_text
from tests.families.solvers import Routing

SIZES = 15, 50
TRADES = 3
DOMAIN = """(define (domain callouts)
  (:requirements :adl :durative-actions :numeric-fluents :timed-initial-literals)
  (:types engineer town fault trade)
  (:predicates (in ?e - engineer ?t - town) (road ?a ?b - town) (reported ?f - fault)
    (site ?f - fault ?t - town) (fixed ?f - fault) (working ?e - engineer)
    (calls-for ?f - fault ?k - trade) (trained ?e - engineer ?k - trade))
  (:functions (minutes ?a ?b - town) (repair-time ?f - fault))
  (:durative-action drive
    :parameters (?e - engineer ?a ?b - town)
    :duration (= ?duration (minutes ?a ?b))
    :condition (and (at start (in ?e ?a)) (over all (road ?a ?b)))
    :effect (and (at start (not (in ?e ?a))) (at end (in ?e ?b))))
  (:durative-action repair
    :parameters (?e - engineer ?f - fault ?t - town)
    :duration (= ?duration (repair-time ?f))
    :condition (and (at start (reported ?f)) (at start (site ?f ?t)) (over all (in ?e ?t))
      (at start (not (working ?e)))
      (at start (exists (?k - trade) (and (calls-for ?f ?k) (trained ?e ?k)))))
    :effect (and (at start (not (reported ?f))) (at start (working ?e))
      (at end (not (working ?e))) (at end (fixed ?f)))))
"""


class Fault(NamedTuple):
    town: int
    trade: int
    reported: int
    duration: int


def instance(size, seed):
    """Return the faults, the map, and the numbers of towns and engineers. Home is town 0."""
    random, towns, engineers = Random(seed), min(8 + size // 2, 40), min(2 + size // 15, 6)
    faults = [
        Fault(
            random.randrange(1, towns),
            random.randrange(TRADES),
            random.choice([0, random.randint(1, 20 * size // engineers)]),
            random.randint(5, 25),
        )
        for _ in range(size)
    ]
    return faults, SparseMap(random, towns), towns, engineers


def _is_trained(engineer, trade):
    return trade != engineer % TRADES


def problem(size, seed):
    faults, roads, towns, engineers = instance(size, seed)
    init = [f"(road t{a} t{b}) (= (minutes t{a} t{b}) {t})" for (a, b), t in roads.links.items()]
    at_home = [f"(in e{e} t0)" for e in range(engineers)]
    for e in range(engineers):
        init += (f"(trained e{e} k{k})" for k in range(TRADES) if _is_trained(e, k))
    for f, (town, trade, reported, duration) in enumerate(faults):
        init.append(f"(site f{f} t{town}) (calls-for f{f} k{trade})")
        init.append(f"(= (repair-time f{f}) {duration})")
        init.append(f"(at {reported} (reported f{f}))" if reported else f"(reported f{f})")
    objects = f"{names('e', engineers)} - engineer {names('t', towns)} - town"
    objects += f" {names('f', size)} - fault {names('k', TRADES)} - trade"
    goal = ["(forall (?f - fault) (fixed ?f))", *at_home]
    return problem_text("callouts", objects, at_home + init, goal, "minimize (total-time)")


def _steps(faults, roads, routes):
    for e, route in enumerate(routes):
        now, here = 0, 0
        for f in [*route, None]:
            there = 0 if f is None else faults[f].town
            for a, b in roads.hops(here, there):
                yield Step(f"drive e{e} t{a} t{b}", now, roads.links[a, b])
                now += roads.links[a, b]
            if f is not None:
                start = max(now, faults[f].reported)
                yield Step(f"repair e{e} f{f} t{there}", start, faults[f].duration)
                now, here = start + faults[f].duration, there


def rule(size, seed):
    """Of all engineers and faults, take the pair whose repair can start soonest."""
    faults, roads, _, engineers = instance(size, seed)
    left, free, towns = list(range(size)), [0] * engineers, [0] * engineers
    routes = [[] for _ in free]
    while left:
        start, e, f = min(
            (max(free[e] + roads.distance[towns[e], faults[f].town], faults[f].reported), e, f)
            for f in left
            for e in range(engineers)
            if _is_trained(e, faults[f].trade)
        )
        free[e], towns[e] = start + faults[f].duration, faults[f].town
        routes[e].append(f)
        left.remove(f)
    return list(_steps(faults, roads, routes))


def reference(size, seed, seconds):
    faults, roads, _, engineers = instance(size, seed)
    stops, horizon = [*faults, Fault(0, 0, 0, 0)], 300 * size
    routing = Routing(size + 1, [size] * engineers, [size] * engineers)
    times = routing.matrix(
        lambda a, b: stops[a].duration + roads.distance[stops[a].town, stops[b].town]
    )
    # Only the span counts, but a cost on the arcs guides the search.
    routing.model.SetArcCostEvaluatorOfAllVehicles(times)
    clock = routing.dimension("time", [times] * engineers, horizon, horizon)
    clock.SetGlobalSpanCostCoefficient(4 * engineers)
    for f, fault in enumerate(faults):
        clock.CumulVar(routing.index(f)).SetMin(fault.reported)
        routing.allow(f, (e for e in range(engineers) if _is_trained(e, fault.trade)))
    return list(_steps(faults, roads, routing.solve(seconds, temperature=40)))
