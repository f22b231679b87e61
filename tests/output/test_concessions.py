"""What the commands show of violated preferences."""

import pytest

from tests.samples import example

DOMAIN = """(define (domain hall) (:requirements :adl :preferences)
  (:predicates (inside) (wiped) (lit ?lamp))
  (:action enter :parameters () :precondition (preference [red]clean (wiped)) :effect (inside)))"""


def hall(lamps, names=1):
    """No lamp can be lit. Under the nth name, each costs n."""
    wishes = [f"(forall (?l) (preference w{n} (lit ?l)))" for n in range(1, names + 1)]
    prices = [f"(* {n} (is-violated w{n}))" for n in range(1, names + 1)]
    return (
        DOMAIN,
        f"""(define (problem dark) (:domain hall)
        (:objects {" ".join(f"l{n}" for n in range(lamps))})
        (:init) (:goal (and (inside) {" ".join(wishes)}))
        (:metric minimize (+ (* 2.5 (is-violated [red]clean)) {" ".join(prices)})))""",
        "(enter)\n",
    )


@pytest.mark.parametrize("command", ["solve", "validate", "deorder", "repair"])
def test_each_command_lists_what_is_given_up_and_its_price(command, cli, write):
    files = write(*hall(1))[: 2 if command == "solve" else 3]
    listed = "  - [red]clean costs 2.5: (wiped) in step 1\n  - w1 costs 1: (lit l0)\n"
    assert f"Given up: 2 preferences\n{listed}" in cli(command, *files).out
    assert cli(command, *files, "--format", "json").json["violated"] == [
        {"name": "[red]clean", "condition": "(wiped)", "cost": 2.5, "step": 1},
        {"name": "w1", "condition": "(lit l0)", "cost": 1, "step": None},
    ]


def test_hundreds_are_summed_up_with_the_dearest_first(cli, write):
    lines = cli("validate", *write(*hall(20, names=15))).out.splitlines()
    assert lines[1:3] == [
        "Given up: 301 preferences",
        "  - w15 costs 20 times 15: (lit l0), (lit l1), ...",
    ]
    assert lines[14:] == ["  - and 61 more, for 122.5 in all: `--format json` lists all"]


def test_a_plan_file_has_them_as_comments_and_a_graph_beside_it(cli, write):
    domain, problem, plan = write(*hall(1))
    graph = cli("solve", domain, problem, "--format", "dot", "--plan-file", plan)
    assert "w1 costs 1" in graph.err
    assert "; violated: [red]clean costs 2.5: (wiped) in step (enter)\n" in plan.read_text()
    assert cli("validate", domain, problem, plan, "--format", "json").json["cost"] == 3.5


def test_an_empty_plan_that_gives_up_does_not_say_that_the_goal_holds(cli, write):
    domain, problem, _ = hall(1)
    files = write(domain, problem.replace("(inside)", "(lit l0)"))
    assert cli("solve", *files, "--partial").out.startswith("The plan is empty.\n")


def test_compile_shows_what_stands_in_for_preferences_and_compare_refuses_them(cli, write):
    files = write(*hall(1))[:2]
    assert len(cli("compile", *files, "--format", "json").json["operators"]) > 1
    refusal = cli("compare", *files)
    assert (refusal.code, "constraints or preferences" in refusal.err) == (4, True)


def test_a_due_date_that_bounds_a_step_is_not_called_a_timed_literal(cli):
    assert "ends by 5: for (within 5 (done gears))\n" in cli("solve", *example("laser")).out
