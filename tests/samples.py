"""The cases with known answers, the shipped examples, and a few tasks of any size."""

import json
from itertools import pairwise, product
from pathlib import Path
from random import Random

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"


def files(folder):
    return folder / "domain.pddl", folder / "problem.pddl"


def example(name):
    return files(ROOT / "domains" / name)


def expected(folder):
    return json.loads((folder / "expect.json").read_text())


def each_case(*groups):
    folders = [folder for group in groups for folder in sorted((CASES / group).iterdir())]
    return pytest.mark.parametrize("case", folders, ids=[folder.name for folder in folders])


DOMAIN, PROBLEM = (path.read_text() for path in files(CASES / "forms" / "clean"))
PLAN = "(lift box shop)\n(walk shop corner)\n(walk corner flat)\n(drop box flat)\n"


def deliveries(vans, parcels):
    """Each van has its own road, and takes its parcels along it: vans * (2 * parcels + 1) steps."""
    objects, init, goal = [], [], []
    for v in range(vans):
        objects.append(f"van{v} - van from{v} to{v} - town")
        init.append(f"(at van{v} from{v}) (road from{v} to{v})")
        for p in range(parcels):
            objects.append(f"p{v}-{p} - parcel")
            init.append(f"(at p{v}-{p} from{v})")
            goal.append(f"(at p{v}-{p} to{v})")
    objects, init, goal = map("\n".join, (objects, init, goal))
    return example("logistics")[0].read_text(), (
        f"(define (problem deliveries) (:domain logistics) (:objects {objects})\n"
        f"(:init {init})\n(:goal (and {goal})))"
    )


def shift_work(crews, jobs, deadline):
    """Return a domain, a problem and a plan. Each crew's jobs come in turn, with 3% to spare.

    The `deadline` is a timed `literal`, or the end of a `step` that holds the gate open.
    """
    allowed = jobs * 10.3
    domain = f"""(define (domain shift) (:requirements :durative-actions :timed-initial-literals)
      (:predicates (open) (fresh) (next ?a ?b) (done ?a))
      (:durative-action hold :parameters () :duration (= ?duration {allowed})
        :condition (at start (fresh))
        :effect (and (at start (not (fresh))) (at start (open)) (at end (not (open)))))
      (:durative-action work :parameters (?a ?b) :duration (= ?duration 10)
        :condition (and (at start (next ?a ?b)) (at start (done ?a)) (over all (open)))
        :effect (at end (done ?b))))"""
    pairs = [(f"j{c}-{j}", f"j{c}-{j + 1}", j) for j in range(jobs) for c in range(crews)]
    names = " ".join(f"j{c}-{j}" for c in range(crews) for j in range(jobs + 1))
    init = [f"(next {a} {b})" for a, b, _ in pairs] + [f"(done j{c}-0)" for c in range(crews)]
    init += ["(fresh)"] if deadline == "step" else [f"(open) (at {allowed} (not (open)))"]
    goal = " ".join(f"(done j{c}-{jobs})" for c in range(crews))
    plan = [f"0: (hold) [{allowed}]"] * (deadline == "step")
    plan += [f"{j * 10.01 + 0.01:.2f}: (work {a} {b}) [10]" for a, b, j in pairs]
    problem = f"""(define (problem p) (:domain shift) (:objects {names})
      (:init {" ".join(init)}) (:goal (and {goal})))"""
    return domain, problem, "\n".join(plan)


def pigeons(holes):
    """One pigeon too many: no plan exists, though each may leave again and make room."""
    birds = [f"p{n}" for n in range(holes + 1)]
    names = [f"h{n}" for n in range(holes)]
    domain = """(define (domain pigeons) (:requirements :typing) (:types bird hole)
      (:predicates (out ?b - bird) (housed ?b - bird) (free ?h - hole) (in ?b - bird ?h - hole))
      (:action enter :parameters (?b - bird ?h - hole) :precondition (and (out ?b) (free ?h))
        :effect (and (in ?b ?h) (housed ?b) (not (out ?b)) (not (free ?h))))
      (:action leave :parameters (?b - bird ?h - hole) :precondition (and (in ?b ?h) (housed ?b))
        :effect (and (out ?b) (free ?h) (not (in ?b ?h)) (not (housed ?b)))))"""
    init = " ".join([f"(out {b})" for b in birds] + [f"(free {h})" for h in names])
    return domain, (
        f"(define (problem p) (:domain pigeons) (:objects {' '.join(birds)} - bird "
        f"{' '.join(names)} - hole) (:init {init}) "
        f"(:goal (and {' '.join(f'(housed {b})' for b in birds)})))"
    )


def odd_one_out(couples):
    """One dancer too many to pair off: no plan exists, and only a huge search can show it."""
    names = [f"d{n}" for n in range(2 * couples + 1)]
    return (
        """(define (domain ball) (:requirements :equality :negative-preconditions)
          (:predicates (sits ?d) (dances ?d))
          (:action rise :parameters (?a ?b) :precondition (and (sits ?a) (sits ?b) (not (= ?a ?b)))
            :effect (and (dances ?a) (dances ?b) (not (sits ?a)) (not (sits ?b))))
          (:action rest :parameters (?a ?b)
            :precondition (and (dances ?a) (dances ?b) (not (= ?a ?b)))
            :effect (and (sits ?a) (sits ?b) (not (dances ?a)) (not (dances ?b)))))""",
        f"(define (problem p) (:domain ball) (:objects {' '.join(names)})"
        f" (:init {' '.join(f'(sits {name})' for name in names)})"
        f" (:goal (and {' '.join(f'(dances {name})' for name in names)})))",
    )


def grid_tour(size):
    """Visit every cell of a square grid, from its middle: size * size - 1 steps at least."""
    cells = list(product(range(size), repeat=2))
    names = {(x, y): f"c{x}-{y}" for x, y in cells}
    doors = [
        f"(door {names[a]} {names[b]})"
        for a, b in product(cells, repeat=2)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    start = names[size // 2, size // 2]
    return (
        """(define (domain tour) (:predicates (at ?c) (seen ?c) (door ?a ?b))
          (:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))
            :effect (and (at ?b) (seen ?b) (not (at ?a)))))""",
        f"(define (problem p) (:domain tour) (:objects {' '.join(names.values())})"
        f" (:init (at {start}) (seen {start}) {' '.join(doors)})"
        f" (:goal (and {' '.join(f'(seen {name})' for name in names.values())})))",
    )


def towers(blocks, seed):
    """Restack one random tower as another, with a hand."""
    first, second = (Random(2 * seed + n).sample(range(blocks), blocks) for n in range(2))
    init, goal = (" ".join(f"(on b{a} b{b})" for a, b in pairwise(t)) for t in (first, second))
    return (
        """(define (domain towers) (:predicates (on ?a ?b) (down ?a) (top ?a) (in ?a) (idle))
          (:action take :parameters (?a) :precondition (and (top ?a) (down ?a) (idle))
            :effect (and (in ?a) (not (top ?a)) (not (down ?a)) (not (idle))))
          (:action leave :parameters (?a) :precondition (in ?a)
            :effect (and (top ?a) (down ?a) (idle) (not (in ?a))))
          (:action lift :parameters (?a ?b) :precondition (and (top ?a) (on ?a ?b) (idle))
            :effect (and (in ?a) (top ?b) (not (top ?a)) (not (on ?a ?b)) (not (idle))))
          (:action pile :parameters (?a ?b) :precondition (and (in ?a) (top ?b))
            :effect (and (on ?a ?b) (top ?a) (idle) (not (in ?a)) (not (top ?b)))))""",
        f"(define (problem p) (:domain towers) (:objects {' '.join(f'b{n}' for n in first)})"
        f" (:init (idle) (top b{first[0]}) (down b{first[-1]}) {init}) (:goal (and {goal})))",
    )


def lamps_and_detour(lamps):
    """The relaxation trusts a shortcut that cannot work, and lamps multiply the states near it."""
    names = [f"l{n}" for n in range(lamps)]
    roads = " ".join(f"(road {a} {b})" for a, b in pairwise("abcdefgh"))
    lit = " ".join(f"(lit {name})" for name in names)
    return (
        f"""(define (domain detour) (:constants {" ".join(names)} a b c d e f g h)
          (:predicates (lit ?l) (lamp ?l) (left) (right) (at ?p) (road ?a ?b) (done))
          (:action on :parameters (?l) :precondition (lamp ?l) :effect (lit ?l))
          (:action go-left :effect (and (left) (not (right))))
          (:action go-right :effect (and (right) (not (left))))
          (:action shortcut :precondition (and (left) (right)) :effect (done))
          (:action show :precondition (and {lit} (left) (right)) :effect (done))
          (:action walk :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b))
            :effect (and (at ?b) (not (at ?a))))
          (:action arrive :precondition (at h) :effect (done)))""",
        f"(define (problem p) (:domain detour) (:init (at a) {roads}"
        f" {lit.replace('lit', 'lamp')}) (:goal (done)))",
    )


def counters(size):
    """They must end in rising order, and start in falling order. Each goal spoils the next."""
    names = [f"c{n}" for n in range(size)]
    init = " ".join(f"(= (value {name}) {2 * (size - n)})" for n, name in enumerate(names))
    goal = " ".join(f"(< (value {a}) (value {b}))" for a, b in pairwise(names))
    return (
        f"""(define (domain dials) (:functions (value ?c))
          (:action up :parameters (?c) :precondition (< (value ?c) {2 * size})
            :effect (increase (value ?c) 1))
          (:action down :parameters (?c) :precondition (> (value ?c) 0)
            :effect (decrease (value ?c) 1)))""",
        f"(define (problem p) (:domain dials) (:objects {' '.join(names)}) "
        f"(:init {init}) (:goal (and {goal})))",
    )


def trader(days=20, shelves=12):
    """Prices change by the day. The goal is the most to be earned: each rise, on full shelves."""
    random = Random(0)
    prices = [random.randint(5, 25) for _ in range(days)]
    names = " ".join(f"d{n}" for n in range(days + 1))
    best = 1000 + shelves * sum(max(b - a, 0) for a, b in pairwise(prices))
    init = [f"(= (price d{n}) {price}) (next d{n} d{n + 1})" for n, price in enumerate(prices)]
    return (
        """(define (domain stall) (:predicates (today ?d) (next ?d ?e))
          (:functions (price ?d) (cash) (stock) (room))
          (:action sleep :parameters (?d ?e) :precondition (and (today ?d) (next ?d ?e))
            :effect (and (today ?e) (not (today ?d))))
          (:action buy :parameters (?d)
            :precondition (and (today ?d) (>= (cash) (price ?d)) (>= (room) 1))
            :effect (and (decrease (cash) (price ?d)) (decrease (room) 1) (increase (stock) 1)))
          (:action sell :parameters (?d) :precondition (and (today ?d) (>= (stock) 1))
            :effect (and (increase (cash) (price ?d)) (increase (room) 1)
              (decrease (stock) 1))))""",
        f"(define (problem p) (:domain stall) (:objects {names}) "
        f"(:init (today d0) (= (cash) 1000) (= (stock) 0) (= (room) {shelves}) {' '.join(init)}) "
        f"(:goal (>= (cash) {best})))",
    )


def lifts(riders):
    """A lift's load is counted by atoms, so each step must name the count that it meets."""
    random, floors = Random(0), [f"f{n}" for n in range(12)]
    people = [f"p{n}" for n in range(riders)]
    init = [f"(at {p} {random.choice(floors)})" for p in people]
    init += [f"(near {a} {b}) (near {b} {a})" for a, b in pairwise(floors)]
    init += [f"(at {lift} f0) (load {lift} n{n})" for n, lift in enumerate(("a", "b", "c"))]
    init += [f"(more n{n} n{n + 1})" for n in range(4)]
    goal = " ".join(f"(at {p} {random.choice(floors)})" for p in people)
    return (
        """(define (domain lifts) (:types lift person - thing floor count)
          (:predicates (at ?t - thing ?f - floor) (in ?p - person ?l - lift) (near ?f ?g - floor)
            (load ?l - lift ?n - count) (more ?n ?m - count))
          (:action go :parameters (?l - lift ?f ?g - floor)
            :precondition (and (at ?l ?f) (near ?f ?g))
            :effect (and (at ?l ?g) (not (at ?l ?f))))
          (:action enter :parameters (?p - person ?l - lift ?f - floor ?n ?m - count)
            :precondition (and (at ?p ?f) (at ?l ?f) (load ?l ?n) (more ?n ?m))
            :effect (and (in ?p ?l) (load ?l ?m) (not (at ?p ?f)) (not (load ?l ?n))))
          (:action leave :parameters (?p - person ?l - lift ?f - floor ?n ?m - count)
            :precondition (and (in ?p ?l) (at ?l ?f) (load ?l ?m) (more ?n ?m))
            :effect (and (at ?p ?f) (load ?l ?n) (not (in ?p ?l)) (not (load ?l ?m)))))""",
        f"(define (problem p) (:domain lifts) (:objects a b c - lift {' '.join(people)} - person "
        f"{' '.join(floors)} - floor n0 n1 n2 n3 n4 - count) "
        f"(:init {' '.join(init)}) (:goal (and {goal})))",
    )


def relays(islands, parcels, seed):
    """A van on each island serves its farm and its pier, and one ferry all the piers."""
    random = Random(seed)
    places = [f"{kind}{n}" for n in range(islands) for kind in ("farm", "pier")]
    serves = {f"van{n}": [f"farm{n}", f"pier{n}"] for n in range(islands)} | {"ferry": places[1::2]}
    init = [f"(serves {v} {place})" for v, own in serves.items() for place in own]
    init += [f"(parked {v} {random.choice(own)})" for v, own in serves.items()]
    trips = {f"p{n}": random.sample(places, 2) for n in range(parcels)}
    init += [f"(lies {p} {origin})" for p, (origin, _) in trips.items()]
    goal = [f"(lies {p} {target})" for p, (_, target) in trips.items()]
    return (
        """(define (domain relays) (:requirements :typing) (:types vehicle parcel place)
          (:predicates (serves ?v - vehicle ?x - place) (parked ?v - vehicle ?x - place)
            (lies ?p - parcel ?x - place) (aboard ?p - parcel ?v - vehicle))
          (:action go :parameters (?v - vehicle ?x ?y - place)
            :precondition (and (parked ?v ?x) (serves ?v ?y))
            :effect (and (not (parked ?v ?x)) (parked ?v ?y)))
          (:action load :parameters (?p - parcel ?v - vehicle ?x - place)
            :precondition (and (parked ?v ?x) (lies ?p ?x))
            :effect (and (not (lies ?p ?x)) (aboard ?p ?v)))
          (:action unload :parameters (?p - parcel ?v - vehicle ?x - place)
            :precondition (and (parked ?v ?x) (aboard ?p ?v))
            :effect (and (not (aboard ?p ?v)) (lies ?p ?x))))""",
        f"(define (problem p) (:domain relays) (:objects {' '.join(serves)} - vehicle"
        f" {' '.join(trips)} - parcel {' '.join(places)} - place)"
        f" (:init {' '.join(init)}) (:goal (and {' '.join(goal)})))",
    )


def survey(spots):
    """A drone at (0, 0) flies diagonally, and photographs each spot from up to 4 east and north."""
    names = [f"s{n}" for n in range(len(spots))]
    values = (f"(= (x {s}) {x}) (= (y {s}) {y})" for s, (x, y) in zip(names, spots, strict=True))
    return (
        """(define (domain survey) (:predicates (seen ?s)) (:functions (east) (north) (x ?s) (y ?s))
          (:action fly-ne :effect (and (increase (east) 1) (increase (north) 1)))
          (:action fly-nw :effect (and (decrease (east) 1) (increase (north) 1)))
          (:action fly-se :effect (and (increase (east) 1) (decrease (north) 1)))
          (:action fly-sw :effect (and (decrease (east) 1) (decrease (north) 1)))
          (:action photograph :parameters (?s)
            :precondition (and (>= (east) (x ?s)) (<= (east) (+ (x ?s) 4))
                               (>= (north) (y ?s)) (<= (north) (+ (y ?s) 4)))
            :effect (seen ?s)))""",
        f"(define (problem p) (:domain survey) (:objects {' '.join(names)}) (:init (= (east) 0)"
        f" (= (north) 0) {' '.join(values)}) (:goal (forall (?s) (seen ?s))))",
    )


KITCHEN = """(define (domain kitchen)
  (:requirements :adl :durative-actions :numeric-fluents :preferences :constraints)
  (:types dish)
  (:predicates (clean ?d - dish) (cooked ?d - dish) (open))
  (:functions (heat))
  (:constraints (always (<= (heat) 9)))
  (:action wash
    :parameters (?d - dish)
    :precondition (and (not (clean ?d)) (preference cool (< (heat) 2)))
    :effect (clean ?d))
  (:durative-action cook
    :parameters (?d - dish)
    :duration (= ?duration 3)
    :condition (and (preference aired (over all (open))) ; or it steams up
                    (at start (forall (?e - dish) (preference tidy (clean ?e)))))
    :effect (and (at end (cooked ?d)) (at end (increase (heat) 1)))))"""
SUPPER = """(define (problem supper) (:domain kitchen)
  (:objects soup pie - dish)
  (:init (open) (= (heat) 0))
  (:goal (and (cooked soup) (forall (?d - dish) (preference served (cooked ?d)))))
  (:constraints (and (forall (?d - dish) (sometime-before (cooked ?d) (clean ?d)))
                     (hold-during 1 2.5 (open))
                     (preference early (and (within 8 (cooked soup)) (at end (open))))))
  (:metric minimize (+ (* 5 (is-violated served)) (is-violated early) (is-violated cool)
                       (is-violated aired) (is-violated tidy))))"""
