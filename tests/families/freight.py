"""Locomotives haul wagons, at the cost of the distance.

Habits: no time at all; travel over many hops of a sparse map; a capacity counted in objects.
"""

from random import Random

from tests.families.parts import SparseMap, Step, names, problem_text
from tests.families.solvers import Routing

SIZES = 14, 45
LOCOMOTIVES, LONGEST = 2, 5
DOMAIN = """(define (domain freight)
  (:requirements :typing :action-costs)
  (:types locomotive wagon yard count)
  (:predicates (stands ?l - locomotive ?y - yard) (track ?a ?b - yard) (parked ?w - wagon ?y - yard)
    (behind ?w - wagon ?l - locomotive) (bound-for ?w - wagon ?y - yard) (delivered ?w - wagon)
    (hauls ?l - locomotive ?n - count) (one-more ?n ?m - count))
  (:functions (km ?a ?b - yard) (total-cost))
  (:action run
    :parameters (?l - locomotive ?a ?b - yard)
    :precondition (and (stands ?l ?a) (track ?a ?b))
    :effect (and (not (stands ?l ?a)) (stands ?l ?b) (increase (total-cost) (km ?a ?b))))
  (:action couple
    :parameters (?l - locomotive ?w - wagon ?y - yard ?n ?m - count)
    :precondition (and (stands ?l ?y) (parked ?w ?y) (hauls ?l ?n) (one-more ?n ?m))
    :effect (and (not (parked ?w ?y)) (behind ?w ?l) (not (hauls ?l ?n)) (hauls ?l ?m)))
  (:action set-out
    :parameters (?l - locomotive ?w - wagon ?y - yard ?n ?m - count)
    :precondition (and (stands ?l ?y) (behind ?w ?l) (bound-for ?w ?y) (hauls ?l ?m)
      (one-more ?n ?m))
    :effect (and (not (behind ?w ?l)) (delivered ?w) (not (hauls ?l ?m)) (hauls ?l ?n))))
"""


def instance(size, seed):
    """Return the yard of each stop, the network, and the number of yards.

    Stop 2w couples wagon w, and stop 2w + 1 sets it out. Locomotive n starts in yard n.
    """
    random, yards = Random(seed), min(6 + size // 4, 30)
    stops = [yard for _ in range(size) for yard in random.sample(range(yards), 2)]
    return stops, SparseMap(random, yards), yards


def problem(size, seed):
    stops, network, yards = instance(size, seed)
    init = ["(= (total-cost) 0)", *(f"(one-more n{n} n{n + 1})" for n in range(LONGEST))]
    init += (f"(stands l{n} y{n}) (hauls l{n} n0)" for n in range(LOCOMOTIVES))
    init += (f"(track y{a} y{b}) (= (km y{a} y{b}) {km})" for (a, b), km in network.links.items())
    for w in range(size):
        init.append(f"(parked w{w} y{stops[2 * w]}) (bound-for w{w} y{stops[2 * w + 1]})")
    objects = f"{names('l', LOCOMOTIVES)} - locomotive {names('w', size)} - wagon"
    objects += f" {names('y', yards)} - yard {names('n', LONGEST + 1)} - count"
    goal = (f"(delivered w{w})" for w in range(size))
    return problem_text("freight", objects, init, goal, "minimize (total-cost)")


def _steps(stops, network, routes):
    for n, route in enumerate(routes):
        here, length = n, 0
        for stop in route:
            yield from (Step(f"run l{n} y{a} y{b}") for a, b in network.hops(here, stops[stop]))
            action, after = ("set-out", length - 1) if stop % 2 else ("couple", length + 1)
            here, shorter, length = stops[stop], min(length, after), after
            yield Step(f"{action} l{n} w{stop // 2} y{here} n{shorter} n{shorter + 1}")


def rule(size, seed):
    """Always make the nearest stop that either locomotive can."""
    stops, network, _ = instance(size, seed)
    parked, yards = list(range(0, 2 * size, 2)), list(range(LOCOMOTIVES))
    owed, routes = [[] for _ in yards], [[] for _ in yards]
    while parked or any(owed):
        _, n, stop = min(
            (network.distance[yards[n], stops[stop]], n, stop)
            for n, own in enumerate(owed)
            for stop in own + (parked if len(own) < LONGEST else [])
        )
        if stop % 2:
            owed[n].remove(stop)
        else:
            parked.remove(stop)
            owed[n].append(stop + 1)
        yards[n] = stops[stop]
        routes[n].append(stop)
    return list(_steps(stops, network, routes))


def reference(size, seed, seconds):
    stops, network, _ = instance(size, seed)
    yards = [*stops, *range(LOCOMOTIVES)]
    anywhere = len(yards)
    routing = Routing(anywhere + 1, list(range(2 * size, anywhere)), [anywhere] * LOCOMOTIVES)
    km = routing.matrix(
        lambda a, b: 0 if anywhere in (a, b) else network.distance[yards[a], yards[b]]
    )
    routing.model.SetArcCostEvaluatorOfAllVehicles(km)
    changes = routing.model.RegisterUnaryTransitVector([1, -1] * size + [0] * (LOCOMOTIVES + 1))
    routing.dimension("length", [changes] * LOCOMOTIVES, LONGEST)
    order = routing.dimension("order", [routing.matrix(lambda a, b: 1)] * LOCOMOTIVES, anywhere)
    solver = routing.model.solver()
    for w in range(size):
        couple, set_out = routing.index(2 * w), routing.index(2 * w + 1)
        routing.model.AddPickupAndDelivery(couple, set_out)
        solver.Add(routing.model.VehicleVar(couple) == routing.model.VehicleVar(set_out))
        solver.Add(order.CumulVar(couple) < order.CumulVar(set_out))
    return list(_steps(stops, network, routing.solve(seconds, temperature=10)))
