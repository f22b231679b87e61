"""Where an action repeats: which of its steps are new, and which are dropped."""

from random import Random

import pytest

import pddl_po
from pddl_po.plans.matching import matched_steps
from tests.samples import example


def untimed(calls):
    return [(tuple(call.split()) if isinstance(call, str) else call, None) for call in calls]


def new_positions(old, new):
    matches = matched_steps(old, new)
    return [position for position in range(len(new)) if position not in matches]


def test_a_courier_s_further_trip_is_new_and_its_earlier_ones_are_not():
    problem = pddl_po.load(*example("couriers"))
    old = pddl_po.solve(problem).plan
    now = problem.replace(true=["(lies p1 kitchen)"], false=["(lies p1 store)"])
    result = pddl_po.repair(now, old)
    as_before = {(str(step), step.start) for step in old.steps}
    new = [step for step in result.plan.steps if step.id in result.added]
    assert {str(step) for step in new} & {str(step) for step in old.steps}
    assert not [step for step in new if (str(step), step.start) in as_before]


def test_without_time_the_new_crossings_are_those_that_were_lacking():
    problem = pddl_po.loads(
        """(define (domain ferry) (:predicates (ferry ?p) (at ?c ?p) (on ?c) (empty) (next ?c ?d)
                                               (turn ?c) (over ?c) (quay ?p))
          (:action sail :parameters (?p ?q) :precondition (and (ferry ?p) (quay ?q))
            :effect (and (not (ferry ?p)) (ferry ?q)))
          (:action board :parameters (?c ?p)
            :precondition (and (ferry ?p) (at ?c ?p) (empty) (turn ?c))
            :effect (and (on ?c) (not (at ?c ?p)) (not (empty))))
          (:action land :parameters (?c ?p ?d) :precondition (and (ferry ?p) (on ?c) (next ?c ?d))
            :effect (and (at ?c ?p) (empty) (turn ?d) (not (on ?c)))))""",
        """(define (problem three) (:domain ferry) (:objects a b c d x y)
          (:init (ferry x) (empty) (quay x) (quay y) (at a x) (at b x) (at c x)
                 (turn a) (next a b) (next b c) (next c d))
          (:goal (and (at a y) (at b y) (at c y))))""",
    )
    old = ["(board a x)", "(sail x y)", "(land a y b)", "(sail y x)"]
    old += ["(board b x)", "(sail x y)", "(land b y c)"]
    assert pddl_po.repair(problem, old).added == (8, 9, 10, 11)
    stranded = problem.replace(true=["(ferry y)"], false=["(ferry x)"])
    assert pddl_po.repair(stranded, old).added == (1, 9, 10, 11, 12)
    old += ["(sail y x)", "(board c x)", "(land c y d)"]
    assert pddl_po.repair(problem, old).added == (10,)


@pytest.mark.parametrize(
    ("old", "new", "positions"),
    [
        ("pabq", "pabqxab", [4, 5, 6]),
        ("pabq", "abxpabq", [0, 1, 2]),
        ("paqr", "pxayaqzr", [1, 2, 3, 6]),
        ("apa", "apaa", [3]),
    ],
)
def test_changes_stand_together(old, new, positions):
    assert new_positions(untimed(old), untimed(new)) == positions
    assert sorted(set(range(len(new))) - {*matched_steps(untimed(new), untimed(old)).values()}) == (
        positions
    )


@pytest.mark.parametrize("began", [0, 8])
def test_a_step_that_starts_when_it_did_is_not_new(began):
    old = [(("pump",), began + start) for start in (16, 0)]
    new = [(("pump",), start) for start in (0, 8, 16)]
    assert matched_steps(old, new) == {0: 1, 2: 0}


def test_what_is_left_of_a_robot_s_route_is_the_old_route_however_the_robots_interleave():
    def errand(random, robot, parcel):
        room = random.choice("xyz")
        return [("go", robot, "hub", room), ("drop", robot, parcel), ("go", robot, room, "hub")]

    def interleaved(random, routes):
        turns = [robot for robot, route in routes.items() for _ in route]
        random.shuffle(turns)
        rest = {robot: iter(route) for robot, route in routes.items()}
        return [next(rest[robot]) for robot in turns]

    for seed in range(200):
        random, old, new = Random(seed), {}, {}
        for robot in "abc":
            errands = [errand(random, robot, f"{robot}{n}") for n in range(6)]
            old[robot] = [call for each in errands if random.random() < 0.7 for call in each]
            new[robot] = [call for each in errands for call in each]
        before, after = interleaved(random, old), interleaved(random, new)
        matches = matched_steps(untimed(before), untimed(after))
        assert all(after[position] == before[was] for position, was in matches.items()), seed
        for robot, route in old.items():
            assert [after[p] for p in sorted(matches) if after[p][1] == robot] == route, seed


def test_a_plan_that_only_gains_steps_keeps_the_others_in_their_order():
    for seed in range(200):
        random = Random(seed)
        new = random.choices("abc", k=random.randint(0, 30))
        old = [call for call in new if random.random() < 0.7]
        assert [new[p] for p in sorted(matched_steps(untimed(old), untimed(new)))] == old, seed
