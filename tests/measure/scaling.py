"""How time and memory grow, beside peers: python -m tests.measure.scaling (extras peers and up).

With the argument `time`, only the temporal tasks are run, which need no peer.
"""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pddl_po.bench.planners import PEERS
from tests.measure import process
from tests.samples import deliveries

OURS = "{python} -m pddl_po %s {domain} {problem}"
FILES = ("domain.pddl", "problem.pddl", "given")
LAMA = PEERS["lama-first"][1]
TRANSLATOR = "{python} {fast_downward} --translate {domain} {problem}"
PEER_DEORDER = """{python} -c 'import sys
from unified_planning.io import PDDLReader
from unified_planning.plans import PlanKind
reader = PDDLReader()
problem = reader.parse_problem(*sys.argv[1:3])
reader.parse_plan(problem, sys.argv[3]).convert_to(PlanKind.PARTIAL_ORDER_PLAN, problem)
' {domain} {problem} {plan}"""


measure = partial(process.measure, seconds=120, megabytes=8192)


def compare(title, texts, ours, peer, prepare=None):
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in zip(FILES[:2], texts, strict=True):
            (folder / file).write_text(text)
        if prepare:
            measure(prepare, folder)
        own, other = measure(ours, folder), measure(peer, folder)
    beside = (
        f"{own[0] / other[0]:.2f} and {own[1] / other[1]:.2f} of the peer"
        if other
        else "peer failed"
    )
    megabytes = sum(map(len, texts)) / 1e6
    print(f"{title} ({megabytes:.1f} MB): {own[0]:.2f} s, {own[1]:.0f} MB; {beside}", flush=True)


def long_init(towns):
    domain, problem = deliveries(1, 1)
    names = " ".join(f"town{n:06}" for n in range(towns))
    roads = "\n".join(
        f"(road town{n:06} town{(n + k) % towns:06})" for n in range(towns) for k in (1, 2, 3)
    )
    return domain, problem.replace("(:objects", f"(:objects {names} - town").replace(
        "(:init", f"(:init {roads}"
    )


def long_domain(actions):
    predicates = " ".join(f"(p{n:06})" for n in range(actions + 1))
    bodies = "\n".join(
        f"(:action a{n:06} :parameters () :precondition (p{n:06})"
        f" :effect (and (p{n + 1:06}) (not (p{n:06}))))"
        for n in range(actions)
    )
    problem = "(define (problem p) (:domain d) (:init (p000000)) (:goal (p000001)))"
    return f"(define (domain d) (:predicates {predicates}) {bodies})", problem


def timed_chain(steps):
    """A robot drives along a line, with a battery that must never run flat."""
    domain = """(define (domain line) (:predicates (at ?a) (road ?a ?b)) (:functions (charge))
      (:durative-action drive :parameters (?a ?b) :duration (= ?duration 2)
        :condition (and (at start (at ?a)) (over all (road ?a ?b)) (over all (>= (charge) 0)))
        :effect (and (at start (not (at ?a))) (at start (decrease (charge) 1))
                     (at end (at ?b)))))"""
    places = " ".join(f"p{n}" for n in range(steps + 1))
    roads = " ".join(f"(road p{n} p{n + 1})" for n in range(steps))
    problem = f"""(define (problem p) (:domain line) (:objects {places})
      (:init (at p0) (= (charge) {steps}) {roads}) (:goal (at p{steps})))"""
    return domain, problem, "".join(f"{3 * n}: (drive p{n} p{n + 1}) [2]\n" for n in range(steps))


def opening_hours(literals):
    """A shop opens and shuts again and again, and the money for one errand comes late."""
    domain = """(define (domain shop) (:predicates (open) (paid) (bought))
      (:durative-action buy :parameters () :duration (= ?duration 2)
        :condition (and (at start (paid)) (over all (open))) :effect (at end (bought))))"""
    hours = " ".join(
        f"(at {20 * n + 5} (open)) (at {20 * n + 15} (not (open)))" for n in range(literals // 2)
    )
    payday = 9 * literals
    problem = f"(define (problem p) (:init (at {payday} (paid)) {hours}) (:goal (bought)))"
    return domain, problem, f"{payday + 6}: (buy) [2]\n"


def growth(title, make, size, ours):
    """Print how much longer ten times the size takes: the best of three runs of each."""
    seconds = []
    for scale in (1, 10):
        with TemporaryDirectory() as name:
            for file, text in zip(FILES, make(size * scale), strict=True):
                Path(name, file).write_text(text)
            seconds.append(min(measure(ours, Path(name))[0] for _ in range(3)))
    small, large = seconds
    print(
        f"{title}: {small:.2f} s at {size}, {large:.2f} s at ten times: {large / small:.1f} times"
    )


def main():
    growth("deorder, timed chain", timed_chain, 500, OURS % "deorder" + " given")
    growth("solve, timed literals", opening_hours, 1000, OURS % "solve")
    growth("validate, timed literals", opening_hours, 1000, OURS % "validate")
    growth("validate a plan, timed literals", opening_hours, 1000, OURS % "validate" + " given")
    if sys.argv[1:] == ["time"]:
        return
    for scale in (1, 10):
        compare("validate, long :init", long_init(10_200 * scale), OURS % "validate", TRANSLATOR)
        compare("validate, long domain", long_domain(9_400 * scale), OURS % "validate", TRANSLATOR)
    for vans in (4, 40):
        compare(f"solve, {vans * 25} steps", deliveries(vans, 12), OURS % "solve", LAMA)
    solve = OURS % "solve" + " --plan-file {plan}"
    compare(
        "deorder, 1000 steps", deliveries(40, 12), OURS % "deorder" + " {plan}", PEER_DEORDER, solve
    )


if __name__ == "__main__":
    main()
