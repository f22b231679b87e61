import pytest

from tests.samples import example
from tests.workshops import clinic

CRANES = (
    """(define (domain quay) (:requirements :typing :durative-actions) (:types crane box)
      (:predicates (lifted ?b - box))
      (:durative-action lift :parameters (?c - crane ?b - box) :duration (= ?duration 4)
        :effect (at end (lifted ?b)))
      (:durative-action rest :parameters (?c - crane) :duration (= ?duration 8) :effect (and)))""",
    """(define (problem p) (:domain quay) (:objects north south spare - crane a b - box)
      (:init) (:goal (and (lifted a) (lifted b))))""",
    "0: (lift north a) [4]\n0: (lift north b) [4]\n0: (rest south) [8]\n",
)


def lanes(text, names):
    rows = (line.split() for line in text.splitlines())
    return {row[0]: row[1:] for row in rows if row and row[0] in names}


def test_a_lane_shows_the_share_of_time_in_which_any_step_names_its_object(cli, write):
    shown = lanes(
        cli("deorder", *write(*CRANES), "--lanes", "Crane").out, ("north", "south", "spare")
    )
    assert shown == {
        "north": ["50%", "2", "█" * 30 + "·" * 30],
        "south": ["100%", "1", "█" * 60],
        "spare": ["0%", "0", "·" * 60],
    }


def test_an_untimed_plan_has_lanes_by_its_stages_and_a_predicate_can_stand_for_a_type(cli, write):
    shown = lanes(cli("solve", *write(*clinic(2, 2)), "--lanes", "doctor-free").out, ("d0", "d1"))
    assert list(shown.values()) == [["40%", "2", "·" * 12 + "█" * 8]] * 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--lanes", "robto"], "did you mean `robot`?"),
        (["--lanes", "lorry"], "the types are"),
        (["--lanes", "robot", "--format", "dot"], "`pretty` or `html`"),
    ],
)
def test_a_wrong_request_for_lanes_is_explained(options, words, cli):
    outcome = cli("solve", *example("couriers"), *options)
    assert (outcome.code, words in outcome.err, outcome.out) == (2, True, "")


@pytest.mark.parametrize(
    ("spare", "is_equal"), [("(at spare depot)", True), ("(at spare x)", False)]
)
def test_an_idle_object_is_mentioned_only_if_it_is_just_like_a_busy_one(
    spare, is_equal, cli, write
):
    domain = example("logistics")[0].read_text()
    problem = f"""(define (problem p) (:domain logistics)
      (:objects van spare - van a b - parcel depot shop x - town)
      (:init (at van depot) {spare} (at a depot) (at b depot) (road depot shop))
      (:goal (and (at a shop) (at b shop))))"""
    assert ("is idle, though just like" in cli("solve", *write(domain, problem)).out) == is_equal
