from functools import cache, partial
from itertools import combinations, product

import pytest

import pddl_po
from tests.oracle import (
    LANGUAGES,
    TYPES,
    RandomTask,
    all_partial_orders,
    calls_and_pairs,
    closure,
    json_plan,
    linearizations,
    loosened_at_random,
    text,
)
from tests.samples import CASES, DOMAIN, PLAN, PROBLEM, deliveries, files


def deordered(task, calls, **options):
    return pddl_po.deorder(pddl_po.loads(*task.texts), map(text, calls), **options)


@pytest.mark.parametrize("language", LANGUAGES)
def test_deordering_is_sound_and_for_strips_minimal(language, seeds):
    loosened = 0
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        given = task.random_plan(6)
        plan = deordered(task, given).plan
        calls, pairs = calls_and_pairs(plan)
        assert calls == given
        assert task.executes_all(calls, pairs), seed
        check_reasons(task, plan, seed)
        check_links(task, plan, seed)
        assert all(pair not in closure(set(pairs) - {pair}) for pair in pairs), seed
        if language in ("strips", "negative"):
            assert not any(task.executes_all(calls, closure(pairs) - {pair}) for pair in pairs), (
                seed
            )
        loosened += plan.flex > 0
    assert seeds.is_sample or loosened > 50


@pytest.mark.parametrize("language", ["strips", "negative"])
def test_the_minimum_has_the_fewest_pairs_of_any_valid_order(language, seeds):
    orders = sorted(all_partial_orders(4), key=len)
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        if len(given := task.random_plan(4)) == 4:
            result = deordered(task, given, minimum=True)
            calls, pairs = calls_and_pairs(result.plan)
            fewest = next(len(order) for order in orders if task.executes_all(given, order))
            assert sorted(calls) == sorted(given)
            assert task.executes_all(calls, pairs), seed
            assert (len(closure(pairs)), result.proved_minimum) == (fewest, True), seed


def slow_and_quick_supplier():
    domain = """(define (domain d) (:predicates (p) (q) (used) (early) (late))
      (:action prepare :effect (q))
      (:action slow :precondition (q) :effect (and (p) (early)))
      (:action use :precondition (p) :effect (used))
      (:action quick :effect (and (p) (late))))"""
    problem = pddl_po.loads(domain, "(define (problem p) (:goal (and (used) (early) (late))))")
    return problem, ["(prepare)", "(slow)", "(use)", "(quick)"]


def test_reordering_finds_what_deordering_cannot():
    problem, steps = slow_and_quick_supplier()
    plans = [pddl_po.deorder(problem, steps, minimum=minimum).plan for minimum in (False, True)]
    assert [len(closure(plan.orderings)) for plan in plans] == [3, 2]


def test_with_no_time_for_a_proof_the_minimum_still_improves_the_order(monkeypatch):
    monkeypatch.setattr("pddl_po.plans.deordering.minimum._SHARE_FOR_PROOF", 0)
    result = pddl_po.deorder(*slow_and_quick_supplier(), minimum=True)
    assert (len(closure(result.plan.orderings)), result.proved_minimum) == (2, False)


@pytest.mark.parametrize("language", ["negative", "disjunctive", "conditional", "staged", "lifted"])
def test_no_ordering_is_added_to_a_given_order(language, seeds, tmp_path):
    for seed in seeds(100):
        task = RandomTask(seed, LANGUAGES[language])
        given = task.random_plan(5)
        pairs = loosened_at_random(task.random, len(given), partial(task.executes_all, given))
        (tmp_path / "plan").write_text(json_plan(given, pairs))
        problem = pddl_po.loads(*task.texts)
        for options in ({}, {"prune": True}, {"minimum": True}):
            plan = pddl_po.deorder(problem, tmp_path / "plan", **options).plan
            calls, kept = calls_and_pairs(plan)
            assert task.executes_all(calls, kept), seed
            assert len(closure(kept)) <= len(pairs), seed
            assert options or closure(kept) <= pairs, seed
            check_reasons(task, plan, seed)
            check_links(task, plan, seed)


def mentions(task, formula, binding, signs=(True,)):
    """Yield the literals that may help a condition, or decide whether an effect fires."""
    match formula:
        case ("and" | "or", *parts):
            for part in parts:
                yield from mentions(task, part, binding, signs)
        case ("not", part):
            yield from mentions(task, part, binding, [not sign for sign in signs])
        case ("imply", premise, conclusion):
            yield from mentions(task, ("or", ("not", premise), conclusion), binding, signs)
        case ("exists" | "forall", (name, _, of_type), body):
            for item in TYPES[of_type]:
                yield from mentions(task, body, {**binding, name: item}, signs)
        case ("when", condition, body):
            yield from mentions(task, condition, binding, (True, False))
            yield from mentions(task, body, binding, signs)
        case ("d" | "e", _):  # these are derived, from any of the others
            for name, arity in task.fluents.items():
                yield from product(product([name], *[TYPES["object"]] * arity), (True, False))
        case _:
            yield from product([tuple(binding.get(word, word) for word in formula)], signs)


def check_reasons(task, plan, seed):
    """Every ordering has a reason, and what each says is so in every linearization."""
    calls, pairs = calls_and_pairs(plan)
    assert all(plan.reasons.values()), seed
    bindings = [dict(zip(task.actions[call[0]][0], call[1:], strict=True)) for call in calls]
    needs = {"goal": set(mentions(task, task.goal, {}))}
    for index, (call, binding) in enumerate(zip(calls, bindings, strict=True)):
        _, precondition, effect, _ = task.actions[call[0]]
        needs[index] = {
            *mentions(task, precondition, binding),
            *mentions(task, effect, binding, ()),
        }

    @cache
    def made_by(index, state):
        effect, following = task.actions[calls[index][0]][2], task.successors(state)[calls[index]]
        changes = task.changes(effect, task.closure(state), bindings[index])
        return {(fact, fact in following) for _, fact in changes}

    for order in linearizations(len(calls), pairs) if pairs else ():
        state, before, made = task.init, {}, {}
        for index in order:
            before[index], made[index] = state, made_by(index, state)
            state = task.successors(state)[calls[index]]
        for first, second in pairs:
            later = [*order[order.index(second) + 1 :], "goal"]
            for kind, condition in plan.reasons[first + 1, second + 1]:
                fact = tuple(condition.removeprefix("(not ").strip("()").split())
                sign = not condition.startswith("(not ")
                literal, opposite = (fact, sign), (fact, not sign)
                assert {
                    "provides": literal in made[first] & needs[second]
                    and (fact in before[second]) == sign,
                    "protects": literal in needs[first]
                    and (fact in before[first]) == sign
                    and opposite in made[second],
                    "restores": opposite in made[first]
                    and literal in made[second]
                    and any(literal in needs[step] for step in later),
                    "separates": True,  # it claims no need and no effect
                }[kind], (seed, first, second, kind, condition)


def check_links(task, plan, seed):
    """In every linearization, a linked condition stays true from one of its suppliers on."""
    calls, pairs = calls_and_pairs(plan)
    suppliers = {}
    for producer, consumer, condition in plan.links:
        suppliers.setdefault((consumer, condition), []).append(producer)
    for order in linearizations(len(calls), pairs):
        states = [task.init]
        for index in order:
            states.append(task.successors(states[-1])[calls[index]])
        after = {"init": 0, "goal": len(states), **{i + 1: n for n, i in enumerate(order, 1)}}
        for (consumer, condition), producers in suppliers.items():
            fact = tuple(condition.removeprefix("(not ").strip("()").split())
            holds = [(fact in state) != condition.startswith("(not ") for state in states]
            assert all(after[producer] < after[consumer] for producer in producers), seed
            assert any(all(holds[after[p] : after[consumer]]) for p in producers), seed


def test_each_white_knight_that_may_run_last_has_a_link():
    plan = pddl_po.solve(pddl_po.load(*files(CASES / "reports" / "two-possible-suppliers"))).plan
    linked = {
        plan.steps[link.producer - 1].action for link in plan.links if link.condition == "(p)"
    }
    assert linked == {"fix-a", "fix-b"}


def test_an_order_whose_linearizations_work_in_different_ways_is_still_loosened(cli, write):
    domain = """(define (domain d) (:predicates (p) (q) (g) (r))
      (:action swap :effect (and (q) (not (p))))
      (:action ready :effect (r))
      (:action use :precondition (and (r) (or (p) (q))) :effect (g)))"""
    problem = "(define (problem p) (:init (p)) (:goal (and (g) (q))))"
    given = json_plan([["ready"], ["swap"], ["use"]], [(0, 1), (0, 2)])
    record = cli("deorder", *write(domain, problem, given), "--format", "json").json
    assert record["reasons"] == [{"from": 1, "to": 3, "kind": "provides", "condition": "(r)"}]
    assert record["orderings"] == [[1, 3]]


def test_a_step_that_may_do_without_an_atom_is_not_said_to_need_it(write):
    domain = """(define (domain d) (:predicates (p) (q) (g))
      (:action swap :effect (and (q) (not (p))))
      (:action give :effect (p))
      (:action use :precondition (or (p) (q)) :effect (g)))"""
    given = json_plan([["give"], ["swap"], ["use"]], [(0, 2)])
    *paths, plan = write(domain, "(define (problem p) (:goal (g)))", given)
    reasons = pddl_po.deorder(pddl_po.load(*paths), plan).plan.reasons
    assert reasons == {(1, 3): (("separates", "(p)"),)}


def test_an_ordering_that_only_a_third_step_needs_names_its_condition(write):
    domain = """(define (domain d) (:predicates (p) (q) (g))
      (:action give :effect (q))
      (:action take :effect (not (p)))
      (:action use :precondition (or (p) (q)) :effect (g)))"""
    given = json_plan([["give"], ["take"], ["use"]], [(0, 1)])
    *paths, plan = write(domain, "(define (problem p) (:init (p)) (:goal (g)))", given)
    reasons = pddl_po.deorder(pddl_po.load(*paths), plan).plan.reasons
    assert reasons == {(1, 2): (("separates", "(or (p) (q))"),)}


def test_a_long_order_that_works_in_many_ways_keeps_no_idle_ordering(write):
    domain = """(define (domain d) (:predicates (p ?x) (q ?x) (g ?x))
      (:action swap :parameters (?x) :effect (and (q ?x) (not (p ?x))))
      (:action use :parameters (?x) :precondition (or (p ?x) (q ?x)) :effect (g ?x)))"""
    names = [f"o{n}" for n in range(50)]
    init = " ".join(f"(p {name})" for name in names)
    problem = f"(define (problem p) (:objects {' '.join(names)}) (:init {init}) (:goal (g o0)))"
    calls = [[action, name] for name in names for action in ("swap", "use")]
    pairs = [(a, b) for a in range(98) for b in (a // 2 * 2 + 2, a // 2 * 2 + 3)]
    *paths, plan = write(domain, problem, json_plan(calls, pairs))
    assert pddl_po.deorder(pddl_po.load(*paths), plan).plan.orderings == ()


def test_reordering_is_sound_beyond_strips(seeds):
    for seed in seeds(60):
        task = RandomTask(seed, LANGUAGES["derived"])
        assert task.executes_all(
            *calls_and_pairs(deordered(task, task.random_plan(5), minimum=True).plan)
        ), seed


def test_at_its_time_limit_the_minimum_returns_what_it_has():
    problem = pddl_po.loads(*deliveries(10, 9))
    plan = pddl_po.solve(problem).plan
    result = pddl_po.deorder(problem, plan, minimum=True, time_limit=1)
    assert (result.status, result.proved_minimum) == ("solved", False)
    assert result.plan.flex >= plan.flex


@pytest.mark.parametrize("language", ["strips", "derived"])
def test_pruning_leaves_no_step_that_could_go(language, seeds):
    for seed in seeds(80):
        task = RandomTask(seed, LANGUAGES[language])
        calls, pairs = calls_and_pairs(deordered(task, task.random_plan(7), prune=True).plan)
        assert task.executes_all(calls, pairs), seed
        assert not calls or not any(map(task.executes, combinations(calls, len(calls) - 1))), seed


def test_links_and_reasons_name_the_conditions():
    plan = pddl_po.deorder(pddl_po.loads(DOMAIN, PROBLEM), PLAN.splitlines()).plan
    assert plan.reasons[1, 2] == (("protects", "(here shop)"),)
    assert plan.reasons[2, 3] == (("provides", "(here corner)"),)
    assert {
        (1, 4, "(held box)"),
        ("init", 1, "(not (held box))"),
        (4, "goal", "(lies box flat)"),
    } <= set(plan.links)


def test_an_invalid_plan_is_not_deordered(cli, write):
    assert cli("deorder", *write(DOMAIN, PROBLEM, "(walk shop flat)")).code == 1
