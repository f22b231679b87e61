"""Tasks of any size, each with a few goals that clash."""

from random import Random

from tests.samples import CASES

ROLLOUT = (CASES / "causes" / "three-goals-conflict" / "domain.pddl").read_text()
ERRANDS = """(define (domain errands) (:requirements :typing :numeric-fluents)
  (:types place item)
  (:predicates (at ?p - place) (road ?a ?b - place) (sells ?p - place ?i - item)
               (for-free ?i - item) (has ?i - item))
  (:functions (cash) (price ?i - item))
  (:action go :parameters (?a ?b - place) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (at ?b) (not (at ?a))))
  (:action fetch :parameters (?p - place ?i - item)
    :precondition (and (at ?p) (sells ?p ?i) (for-free ?i)) :effect (has ?i))
  (:action buy :parameters (?p - place ?i - item)
    :precondition (and (at ?p) (sells ?p ?i) (>= (cash) (price ?i)))
    :effect (and (has ?i) (decrease (cash) (price ?i)))))"""
SHOP = """(define (domain shop) (:requirements :typing :durative-actions :numeric-fluents
    :timed-initial-literals)
  (:types job machine)
  (:predicates (free ?m - machine) (runs-on ?j - job ?m - machine)
               (on-time ?j - job) (done ?j - job))
  (:functions (length ?j - job))
  (:durative-action run :parameters (?j - job ?m - machine) :duration (= ?duration (length ?j))
    :condition (and (at start (free ?m)) (at start (runs-on ?j ?m)) (at end (on-time ?j)))
    :effect (and (at start (not (free ?m))) (at end (free ?m)) (at end (done ?j)))))"""


def _each(pattern, numbers):
    return " ".join(pattern.format(n) for n in numbers)


def _task(domain, name, objects, init, goal, count, rivals, without):
    kept = [n for n in range(count) if n not in rivals[:without]]
    problem = f"""(define (problem p) (:domain {name}) (:objects {objects})
      (:init {init}) (:goal (and {_each(goal, kept)})))"""
    return domain, problem


def rivals_among(count, seed):
    return sorted(Random(seed).sample(range(count), 3))


def rollout(count, seed=0, without=0):
    """Three services must each have a host to themselves, and there are two hosts."""
    a, b, c = rivals = rivals_among(count, seed)
    init = _each("(fits s{0} east) (fits s{0} west)", range(count))
    init += f" (apart s{a} s{b}) (apart s{b} s{c}) (apart s{c} s{a})"
    objects = f"{_each('s{}', range(count))} - service east west - host"
    return _task(ROLLOUT, "rollout", objects, init, "(placed s{})", count, rivals, without)


def errands(count, seed=0, without=0):
    """One walker fetches things around a ring of shops. Three cost 4 each, and the cash is 10."""
    rivals, shops = rivals_among(count, seed), 10
    init = ["(at p0) (= (cash) 10)", _each("(= (price i{}) 4)", rivals)]
    init += [f"(road p{n} p{(n + d) % shops})" for n in range(shops) for d in (1, -1)]
    init += [f"(sells p{n % shops} i{n})" for n in range(count)]
    init += [f"(for-free i{n})" for n in range(count) if n not in rivals]
    objects = f"{_each('p{}', range(shops))} - place {_each('i{}', range(count))} - item"
    return _task(ERRANDS, "errands", objects, " ".join(init), "(has i{})", count, rivals, without)


def shop(count, seed=0, without=0):
    """Jobs share three machines. Three of 10 on the first are due at 25, and the rest have time."""
    rivals = rivals_among(count, seed)
    init = [_each("(free m{})", range(3)), _each("(at 25 (not (on-time j{})))", rivals)]
    for n in range(count):
        machine, length = (0, 10) if n in rivals else (n % 3, 2 + n % 7)
        init.append(f"(on-time j{n}) (runs-on j{n} m{machine}) (= (length j{n}) {length})")
    objects = f"{_each('j{}', range(count))} - job m0 m1 m2 - machine"
    return _task(SHOP, "shop", objects, " ".join(init), "(done j{})", count, rivals, without)


FAMILIES = {"classical": rollout, "numeric": errands, "temporal": shop}
