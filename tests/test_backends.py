import pickle
from fractions import Fraction
from threading import Event

import pytest

import pddl_po
from tests.samples import CASES, each_case, example, expected, files, odd_one_out


@each_case("meaning")
def test_every_listed_backend_gets_the_known_answer(case, cli):
    expect = expected(case)
    runs = [
        (backend, search)
        for backend in [*expect["backends"], "auto", "forward"]
        for search in ("best-first", "breadth-first")
    ]
    for backend, search in runs:
        outcome = cli(
            "solve", *files(case), "--backend", backend, "--search", search, "--format", "json"
        )
        if expect["shortest"] is None:
            assert (outcome.code, outcome.json["status"]) == (1, "unsolvable")
            assert all(name in outcome.json["explanation"] for name in expect["explanation_names"])
        else:
            assert outcome.code == 0
            assert search == "best-first" or len(outcome.json["steps"]) == expect["shortest"]


@pytest.mark.parametrize("backend", ["auto", "forward", "to", "ua", "to-c", "ua-c", "mt"])
def test_optimal_finds_the_cheapest_plan_not_the_shortest(backend):
    case = CASES / "meaning" / "cheapest-is-not-shortest"
    result = pddl_po.solve(pddl_po.load(*files(case)), backend, optimal=True)
    assert result.cost == expected(case)["cheapest"]


@pytest.mark.parametrize(
    ("name", "backend", "able"),
    [
        ("briefcase", "ua", "ua-c"),
        ("briefcase", "TO", "to-c"),
        ("briefcase", "mt", "ua-c"),
        ("irrigation", "ua-c", "forward"),
    ],
)
def test_a_backend_that_cannot_take_a_task_names_one_that_can(name, backend, able, cli):
    outcome = cli("solve", *example(name), "--backend", backend)
    assert outcome.code == 4
    assert f"--backend {able}" in outcome.err
    assert cli("solve", *example(name), "--backend", able).code == 0


def test_exhausting_the_states_proves_that_no_plan_exists():
    result = pddl_po.solve(pddl_po.loads(*odd_one_out(2)))
    # Of five dancers, none dance, or any two, or any four.
    assert (result.status, result.backend) == ("unsolvable", "forward")
    assert [(cause.kind, cause.number) for cause in result._causes] == [
        ("no state left", 1 + 10 + 5)
    ]
    assert result.explanation.startswith("the goals (dances d0), (dances d1), (dances d2), (dan")


def test_auto_says_which_backend_answered():
    answered = [
        pddl_po.solve(pddl_po.load(*example(name))).backend
        for name in ("tea", "briefcase", "irrigation")
    ]
    assert answered == ["ua", "ua-c", "forward"]


def test_to_returns_a_total_order_and_ua_does_not():
    problem = pddl_po.load(*example("tea"))
    counts = [
        pddl_po.solve(problem, backend).plan.count_linearizations().value
        for backend in ("to", "ua")
    ]
    assert counts == [1, 6]


def ferry_with_fares(direct, *legs):
    domain, problem = (path.read_text() for path in example("ferry"))
    for old, new in zip((30, 8, 5, 7), (direct, *legs), strict=True):
        problem = problem.replace(f" {old})", f" {new})")
    return pddl_po.loads(domain, problem)


@pytest.mark.parametrize("backend", ["forward", "ua"])
@pytest.mark.parametrize(
    "fares",
    [
        ("1e30", "8", "5", "7"),
        ("30", "1e30", "1e30", "7"),
        ("3e40", "1e40", "1e40", "2e40"),
        ("300.000000000000001", "100", "100", "100"),
        ("299.999999999999999", "100", "100", "100"),
    ],
)
def test_costs_with_many_digits_do_not_hide_the_cheapest_plan(fares, backend):
    direct, *legs = map(Fraction, fares)
    result = pddl_po.solve(ferry_with_fares(*fares), backend, optimal=True)
    assert result.cost == min(direct, sum(legs))


def test_a_cheapest_plan_whose_own_cost_overflows_ends_in_a_limit():
    problem = ferry_with_fares("3e30", "1", "1e30", "1e30")
    assert pddl_po.solve(problem, "forward", optimal=True).status == "limit"
    assert pddl_po.solve(problem, "forward").status == "solved"


@pytest.mark.parametrize(("name", "backend"), [("sussman", "ua"), ("briefcase", "ua-c")])
def test_problems_and_results_survive_pickling(name, backend):
    problem = pddl_po.load(*example(name))
    result = pddl_po.solve(problem, backend, cancel=Event())
    copied_problem, copied_result = pickle.loads(pickle.dumps((problem, result)))
    again = pddl_po.solve(copied_problem, backend, strict=True)
    assert again.plan.links == copied_result.plan.links == result.plan.links
    assert pddl_po.deorder(copied_problem, again.plan, minimum=True).proved_minimum == (
        name == "sussman"
    )
    assert copied_result._repr_html_() == result._repr_html_()
