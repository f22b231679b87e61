"""Models of any size in which machines could share the work, some with a makespan to match."""

from itertools import product

CLINIC = """(define (domain clinic)
  (:predicates (waiting ?p) (nurse-free ?n) (room-free ?r) (doctor-free ?d) (with ?p ?n ?r)
    (tested ?p ?n ?r) (screened ?p) (seeing ?p ?d) (seen ?p))
  (:action admit :parameters (?p ?n ?r)
    :precondition (and (waiting ?p) (nurse-free ?n) (room-free ?r))
    :effect (and (not (waiting ?p)) (not (nurse-free ?n)) (not (room-free ?r)) (with ?p ?n ?r)))
  (:action test :parameters (?p ?n ?r) :precondition (with ?p ?n ?r)
    :effect (and (not (with ?p ?n ?r)) (tested ?p ?n ?r)))
  (:action release :parameters (?p ?n ?r) :precondition (tested ?p ?n ?r)
    :effect (and (not (tested ?p ?n ?r)) (nurse-free ?n) (room-free ?r) (screened ?p)))
  (:action call :parameters (?p ?d) :precondition (and (screened ?p) (doctor-free ?d))
    :effect (and (not (screened ?p)) (not (doctor-free ?d)) (seeing ?p ?d)))
  (:action dismiss :parameters (?p ?d) :precondition (seeing ?p ?d)
    :effect (and (not (seeing ?p ?d)) (doctor-free ?d) (seen ?p))))"""


def _stage(name, machine, before, after, needs="", does=""):
    return f"""(:durative-action {name} :parameters (?b - bag ?m - {machine})
      :duration (= ?duration (takes ?m)) :condition (at start (and ({before} ?b) (free ?m) {needs}))
      :effect (and (at start (and (not ({before} ?b)) (not (free ?m))))
        (at end (and (free ?m) ({after} ?b) {does}))))"""


LAUNDRY = f"""(define (domain laundry) (:requirements :typing :durative-actions :numeric-fluents)
  (:types bag machine - object washer dryer press - machine)
  (:predicates (dirty ?b - bag) (wet ?b - bag) (dry ?b - bag) (done ?b - bag) (free ?m - machine)
    (sink-free))
  (:functions (takes ?m - machine) (lint ?d - dryer))
  {_stage("wash", "washer", "dirty", "wet")} {_stage("iron", "press", "dry", "done")}
  {_stage("tumble", "dryer", "wet", "dry", "(< (lint ?m) 4)", "(increase (lint ?m) 1)")}
  (:durative-action clean :parameters (?m - dryer) :duration (= ?duration 4)
    :condition (at start (and (free ?m) (sink-free)))
    :effect (and (at start (and (not (free ?m)) (not (sink-free))))
      (at end (and (free ?m) (sink-free) (assign (lint ?m) 0))))))"""

SPRAYING = """(define (domain spraying) (:requirements :typing :durative-actions :numeric-fluents)
  (:types drone bed tap)
  (:predicates (over ?d - drone ?b - bed) (next ?a ?b - bed) (sprayed ?b - bed)
    (tap-at ?t - tap ?b - bed) (vacant ?t - tap))
  (:functions (tank ?d - drone) (pace ?d - drone))
  (:durative-action fly :parameters (?d - drone ?a ?b - bed) :duration (= ?duration (pace ?d))
    :condition (at start (and (over ?d ?a) (next ?a ?b)))
    :effect (and (at start (not (over ?d ?a))) (at end (over ?d ?b))))
  (:durative-action spray :parameters (?d - drone ?b - bed) :duration (= ?duration 6)
    :condition (and (over all (over ?d ?b)) (at start (>= (tank ?d) 1)))
    :effect (and (at start (decrease (tank ?d) 1)) (at end (sprayed ?b))))
  (:durative-action fill :parameters (?d - drone ?t - tap ?b - bed) :duration (= ?duration 3)
    :condition (and (over all (over ?d ?b)) (at start (and (tap-at ?t ?b) (vacant ?t))))
    :effect (and (at start (not (vacant ?t))) (at end (and (vacant ?t) (assign (tank ?d) 5))))))"""


def each(pattern, count):
    return " ".join(map(pattern.format, range(count)))


def _problem(domain, objects, init, goal):
    return (
        f"(define (problem p) (:domain {domain}) (:objects {objects})"
        f" (:init {init}) (:goal (and {goal})))"
    )


def clinic(patients, teams):
    """No types and no time. A patient takes a nurse and a room for three steps, then a doctor."""
    objects = f"{each('p{0}', patients)} {each('n{0} r{0} d{0}', teams)}"
    staff = each("(nurse-free n{0}) (room-free r{0}) (doctor-free d{0})", teams)
    init = f"{each('(waiting p{0})', patients)} {staff}"
    return CLINIC, _problem("clinic", objects, init, each("(seen p{0})", patients))


def laundry(bags):
    """Three stages of unequal machines. The dryers alone give a lower bound on the makespan."""
    times = {"w0": 4, "w1": 6, "d0": 5, "d1": 9, "d2": 14, "p0": 2, "p1": 7}
    objects = f"{each('b{0}', bags)} - bag w0 w1 - washer d0 d1 d2 - dryer p0 p1 - press"
    init = f"(sink-free) {each('(dirty b{0})', bags)} {each('(= (lint d{0}) 0)', 3)} "
    init += " ".join(f"(free {name}) (= (takes {name}) {time})" for name, time in times.items())
    ends = sorted(n * time + (n - 1) // 4 * 4 for time in (5, 9, 14) for n in range(1, bags + 1))
    texts = LAUNDRY, _problem("laundry", objects, init, each("(done b{0})", bags))
    return texts, 4 + ends[bags - 1] + 2


def sprayers(drones, size):
    """Fast and slow drones spray a grid. The makespan is that of "nearest bed, when free"."""
    beds, home = list(product(range(size), repeat=2)), (size // 2, size // 2)
    name = "b{0[0]}-{0[1]}".format

    def way(first, second, drone=0):
        return (abs(first[0] - second[0]) + abs(first[1] - second[1])) * (1 + drone % 2)

    states, left, tap = [(0, home, 5)] * drones, list(beds), 0
    while left:
        drone = min(range(drones), key=lambda each: states[each][0])
        time, at, tank = states[drone]
        if not tank:
            tap = max(time + way(at, home, drone), tap) + 3
            time, at, tank = tap, home, 5
        left.remove(bed := min(left, key=lambda bed, at=at: way(at, bed)))
        states[drone] = time + way(at, bed, drone) + 6, bed, tank - 1
    objects = f"{each('d{0}', drones)} - drone t - tap {' '.join(map(name, beds))} - bed"
    at_home = each(f"(over d{{0}} {name(home)})", drones)
    init = [f"(vacant t) (tap-at t {name(home)})", at_home, each("(= (tank d{0}) 5)", drones)]
    init += [f"(= (pace d{drone}) {1 + drone % 2})" for drone in range(drones)]
    init += [f"(next {name(a)} {name(b)})" for a in beds for b in beds if way(a, b) == 1]
    goal = " ".join([at_home, *(f"(sprayed {name(bed)})" for bed in beds)])
    makespan = max(time + way(at, home, drone) for drone, (time, at, _) in enumerate(states))
    return (SPRAYING, _problem("spraying", objects, " ".join(init), goal)), makespan
