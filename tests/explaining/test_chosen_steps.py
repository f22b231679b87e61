"""`--without` and `--with`."""

import pytest

import pddl_po
from tests.explaining.tasks import shop
from tests.explaining.test_answers import BY_RED, TRIP, VANS
from tests.samples import example


def texts(result):
    return [str(step) for step in result.plan.steps]


@pytest.mark.parametrize("options", [{}, {"quick": True}, {"optimal": True}, {"partial": True}])
def test_a_pattern_forbids_all_its_steps(options):
    result = pddl_po.solve(pddl_po.loads(VANS, TRIP), without=["(drive red * *)"], **options)
    assert "(drive blue north south)" in texts(result)
    assert not any("drive red" in step for step in texts(result))
    assert not any("ruled" in link.condition for link in result.plan.links)


@pytest.mark.parametrize("backend", ["auto", "forward", "ua", "mt"])
def test_a_forced_step_stays_though_it_is_useless(backend):
    problem = pddl_po.load(*example("logistics"))
    usual = texts(pddl_po.solve(problem, backend))
    forced = "(load books blue market)"
    assert forced not in usual
    assert forced in texts(pddl_po.solve(problem, backend, with_steps=forced))


def test_an_anytime_search_keeps_to_the_choice():
    results = pddl_po.solve_anytime(pddl_po.loads(VANS, TRIP), with_steps=["wash"], node_limit=5000)
    assert {sum("wash" in step for step in texts(result)) > 0 for result in results} == {True}


def test_a_repair_changes_a_plan_that_works_but_is_against_the_choice(cli, write):
    paths = write(VANS, TRIP, "\n".join(BY_RED))
    record = cli("repair", *paths, "--with", "(wash blue)", "--format", "json").json
    assert (len(record["added"]), record["dropped"]) == (1, [])
    assert record["explanation"] == "it has no step (wash blue)"
    record = cli("repair", *paths, "--without", "refuel", "--format", "json").json
    assert sorted(record["dropped"]) == sorted(BY_RED)


def test_the_proof_names_the_step_and_no_atom_of_the_rewrite():
    result = pddl_po.solve(pddl_po.loads(VANS, TRIP), without=["(unload * box south)"])
    assert result.explanation.split("\n") == [
        "there is none without a step (unload * box south)",
        "the goal needs (lies box south)",
        "(lies box south) comes from (unload blue box south), which is ruled out",
    ]


def test_with_time_a_goal_whose_step_is_ruled_out_can_be_given_up():
    problem = pddl_po.loads(*shop(4, without=1))
    assert pddl_po.solve(problem, without="(run j3 *)").status == "unsolvable"
    assert pddl_po.solve(problem, without="(run j3 *)", partial=True).unreached == ("(done j3)",)
