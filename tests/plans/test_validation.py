from itertools import combinations

import pytest

import pddl_po
from pddl_po.core.errors import InternalError, LimitError
from pddl_po.core.limits import Budget
from pddl_po.plans.assembly import found_plan
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.validation.all_orders import failing_sequence
from tests.oracle import LANGUAGES, RandomTask, json_plan, linearizations
from tests.samples import DOMAIN, PLAN, PROBLEM, deliveries

STEPS = PLAN.splitlines()


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_verdict_on_a_partial_order_equals_brute_force(language, seeds, tmp_path):
    verdicts = []
    for seed in seeds(200):
        task = RandomTask(seed, LANGUAGES[language])
        calls = task.random_plan(6)
        density = task.random.random()
        pairs = [
            pair for pair in combinations(range(len(calls)), 2) if task.random.random() < density
        ]
        (tmp_path / "plan").write_text(json_plan(calls, pairs))
        result = pddl_po.validate(pddl_po.loads(*task.texts), tmp_path / "plan")
        verdicts.append(task.executes_all(calls, pairs))
        assert result.status == ("valid" if verdicts[-1] else "invalid"), seed
        if not verdicts[-1]:
            order = tuple(step - 1 for step in result.failing_order)
            assert order in linearizations(len(calls), pairs), seed
            assert not task.executes([calls[index] for index in order]), seed
    assert seeds.is_sample or 15 < verdicts.count(False) < len(verdicts) - 15


@pytest.mark.parametrize(
    "plan",
    [
        PLAN.upper() + "; cost = 4 (unit cost)",
        PLAN.replace("\n", " "),
        "\ufeff" + PLAN.replace("\n", "\r\n"),
        "```\n" + PLAN + "```",
        "".join(f"{n}: {step}\n" for n, step in enumerate(STEPS)),
        "".join(f"{n}. {step} ; why\n" for n, step in enumerate(STEPS)),
        "".join(f"{n}.001: {step}  [1.000]\n" for n, step in enumerate(STEPS)),
        "".join(reversed([f"{n}.5:{step} [D:1.00; C:0.10]\n" for n, step in enumerate(STEPS)])),
        "step    "
        + "".join(f"{n}: {step[1:-1].upper()}\n        " for n, step in enumerate(STEPS)),
    ],
)
def test_plans_are_read_as_planners_write_them(plan, cli, write):
    outcome = cli("validate", *write(DOMAIN, PROBLEM, plan), "--format", "json")
    assert (outcome.code, outcome.json["cost"]) == (0, 4)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (
            [STEPS[1], STEPS[0]],
            ["step 2 (lift box shop) needs (here shop)", "step 1 (walk shop corner) made it false"],
        ),
        (STEPS[:3], ["the goal needs (lies box flat)", "no earlier step"]),
        (["(walk shop flat)"], ["step 1", "(road shop flat)"]),
        (["(wlak shop corner)"], ["`wlak` is not an action", "`walk`"]),
        (["(walk shop)"], ["takes 2 arguments"]),
        (["(walk shop box)"], ["`box` is not of type place"]),
        (["(drop box shop)", "(fly)"], ["step 1", "(held box)"]),
    ],
)
def test_an_invalid_plan_is_explained(steps, words):
    result = pddl_po.validate(pddl_po.loads(DOMAIN, PROBLEM), steps)
    assert result.status == "invalid"
    assert all(word in result.explanation for word in words)


def test_cyclic_orderings_are_rejected(cli, write):
    calls = [step[1:-1].split() for step in STEPS]
    outcome = cli(
        "validate", *write(DOMAIN, PROBLEM, json_plan(calls, [(0, 1), (1, 2), (2, 1), (2, 3)]))
    )
    assert outcome.code == 1
    assert "cycle: 2 before 3 before 2" in outcome.out


@pytest.mark.parametrize(
    "plan",
    [
        "(walk shop",
        "walk shop corner",
        "{",
        '{"steps": 1}',
        '{"format": 2, "steps": []}',
        '{"steps": [1]}',
        '{"steps": [], "orderings": [[1, 2]]}',
        '{"steps":' + "[" * 100_000,
    ],
    ids=range(8),
)
def test_a_malformed_plan_file_is_an_input_error(plan, cli, write):
    outcome = cli("validate", *write(DOMAIN, PROBLEM, plan))
    assert (outcome.code, "bad-plan-file" in outcome.err) == (3, True)


def test_a_wide_strips_order_needs_no_search():
    problem = pddl_po.loads(*deliveries(10, 10))
    assert pddl_po.validate(problem, pddl_po.solve(problem).plan).status == "valid"


def test_the_search_over_orders_gives_up_rather_than_guess():
    domain = """(define (domain d) (:predicates (on) (done ?x)) (:constants a b c d e f)
      (:action flip :parameters (?x) :effect (and (done ?x)
        (when (on) (not (on))) (when (not (on)) (on)))))"""
    semantics = Semantics(
        pddl_po.loads(domain, "(define (problem p) (:goal (not (on))))"), Budget()
    )
    steps = [semantics.step(("flip", name)) for name in "abcdef"]
    assert failing_sequence(semantics, steps, Order.from_pairs(6, [])) is None
    with pytest.raises(LimitError):
        failing_sequence(semantics, steps, Order.from_pairs(6, []), max_states=20)


@pytest.mark.parametrize(
    ("order", "pairs"), [((1, 0, 2, 3), None), ((0, 1, 2, 3), [(1, 2), (2, 3)])]
)
def test_a_planners_wrong_plan_is_never_shown(order, pairs):
    calls = [tuple(STEPS[index][1:-1].split()) for index in order]
    with pytest.raises(InternalError):
        found_plan(Semantics(pddl_po.loads(DOMAIN, PROBLEM), Budget()), calls, pairs)
