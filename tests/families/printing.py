"""Unequal presses print orders, with a wash between two inks.

Habits: set-up folded into the step that does the work; a metric that mixes time and cost.
"""

from itertools import product
from random import Random
from typing import NamedTuple

from tests.families.parts import Step, names, problem_text
from tests.families.solvers import choice, cp_model, improve_cp, taken

SIZES = 16, 60
INKS, HOURLY_COST, SOLVENT_COST = 8, 3, 2
DOMAIN = f"""(define (domain printing)
  (:requirements :typing :durative-actions :numeric-fluents)
  (:types order press ink)
  (:predicates (printed ?o - order) (queued ?o - order) (uses ?o - order ?i - ink)
    (fits ?o - order ?p - press) (inked ?p - press ?i - ink))
  (:functions (run-time ?o - order ?p - press) (wash-time ?a ?b - ink) (solvent))
  ; A running press has no ink on record, which keeps other orders off it.
  (:durative-action print
    :parameters (?o - order ?p - press ?old ?new - ink)
    :duration (= ?duration (+ (wash-time ?old ?new) (run-time ?o ?p)))
    :condition (and (at start (queued ?o)) (at start (fits ?o ?p)) (at start (uses ?o ?new))
      (at start (inked ?p ?old)))
    :effect (and (at start (not (queued ?o))) (at start (not (inked ?p ?old)))
      (at start (increase (solvent) (* {SOLVENT_COST} (wash-time ?old ?new))))
      (at end (inked ?p ?new)) (at end (printed ?o)))))
"""


class Order(NamedTuple):
    ink: int
    run_times: dict  # by the presses that it fits


def instance(size, seed):
    """Return the orders, the wash times, and the number of presses. Press n starts with ink n."""
    random, presses = Random(seed), min(2 + size // 16, 6)
    wash = {
        (a, b): 0 if a == b else random.randint(3, 9) + 2 * max(0, a - b)
        for a in range(INKS)
        for b in range(INKS)
    }
    orders = []
    for _ in range(size):
        sheets, fitting = random.randint(8, 40), random.sample(range(presses), max(2, presses - 1))
        times = {p: sheets * (4 + p) // 4 + random.randrange(5) for p in sorted(fitting)}
        orders.append(Order(random.randrange(INKS), times))
    return orders, wash, presses


def problem(size, seed):
    orders, wash, presses = instance(size, seed)
    init = ["(= (solvent) 0)", *(f"(inked p{p} i{p})" for p in range(presses))]
    init += (f"(= (wash-time i{a} i{b}) {time})" for (a, b), time in wash.items())
    for o, (ink, times) in enumerate(orders):
        init.append(f"(queued o{o}) (uses o{o} i{ink})")
        init += (f"(fits o{o} p{p}) (= (run-time o{o} p{p}) {time})" for p, time in times.items())
    objects = f"{names('o', size)} - order {names('p', presses)} - press {names('i', INKS)} - ink"
    goal = (f"(printed o{o})" for o in range(size))
    metric = f"minimize (+ (* {HOURLY_COST} (total-time)) (solvent))"
    return problem_text("printing", objects, init, goal, metric)


def _steps(orders, wash, queues):
    for p, queue in enumerate(queues):
        now, ink = 0, p
        for o in queue:
            duration = wash[ink, orders[o].ink] + orders[o].run_times[p]
            yield Step(f"print o{o} p{p} i{ink} i{orders[o].ink}", now, duration)
            now, ink = now + duration, orders[o].ink


def rule(size, seed):
    """The press that is free first takes the order with the shortest wash, the longest of those."""
    orders, wash, presses = instance(size, seed)
    left, free, inks = list(range(size)), [0] * presses, list(range(presses))
    queues = [[] for _ in free]
    while left:
        _, p, washing, _, o = min(
            (free[p], p, wash[inks[p], orders[o].ink], -time, o)
            for o in left
            for p, time in orders[o].run_times.items()
        )
        free[p], inks[p] = free[p] + washing + orders[o].run_times[p], orders[o].ink
        queues[p].append(o)
        left.remove(o)
    return list(_steps(orders, wash, queues))


def reference(size, seed, seconds):
    """Each press makes a tour of some inks, and prints all its orders of one ink together."""
    (orders, wash, presses), model = instance(size, seed), cp_model()
    makespan, washing, tours = model.new_int_var(0, 200 * size, ""), 0, []
    chosen = [choice(model, order.run_times) for order in orders]
    for p in range(presses):
        # Node INKS stands before the first order and after the last. A loop leaves an ink out.
        arcs = {arc: model.new_bool_var("") for arc in product(range(INKS + 1), repeat=2)}
        model.add_circuit([(*arc, is_on) for arc, is_on in arcs.items()])
        own = {o: chosen[o][p] for o in range(size) if p in chosen[o]}
        for ink in range(INKS):
            uses = [is_here for o, is_here in own.items() if orders[o].ink == ink]
            model.add_max_equality(1 - arcs[ink, ink], [0, *uses])
        washes = sum(wash.get((p if a == INKS else a, b), 0) * arcs[a, b] for a, b in arcs)
        model.add(washes + sum(orders[o].run_times[p] * own[o] for o in own) <= makespan)
        washing += washes
        tours.append(arcs)
    model.minimize(HOURLY_COST * makespan + SOLVENT_COST * washing)
    value = improve_cp(model, [], seconds)

    def queue(p, ink=INKS):
        following = dict(arc for arc, is_on in tours[p].items() if value(is_on))
        while (ink := following[ink]) != INKS:
            yield from (
                o for o in range(size) if (orders[o].ink, taken(value, chosen[o])) == (ink, p)
            )

    return list(_steps(orders, wash, map(queue, range(presses))))
