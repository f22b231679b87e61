"""Kairos judges plans of random numeric tasks, with missing values among them."""

from collections import Counter
from itertools import combinations

import pytest

import pddl_po
from tests.kairos import kairos_accepts
from tests.numeric_oracle import (
    ALL_LANGUAGES,
    OBJECTS,
    UPDATES,
    RandomNumericTask,
    conjuncts,
    fired,
    holds,
    substituted,
    value,
)
from tests.oracle import calls_and_pairs, text

each_language = pytest.mark.parametrize("language", ["linear", "undefined", "objects"])


def disputes(formula, atoms, values, task):
    """Name each rule that Kairos, unlike VAL, would apply to a condition or an effect here."""
    parts = ()
    match formula:
        case ("forall" | "exists", (variable,), body):
            parts = [substituted(body, variable, item) for item in OBJECTS]
        case ("derived", *_):
            rules = (substituted(rule, "?h", item) for rule in task.rules for item in OBJECTS)
            parts = list(rules)
            if any(holds(rule, atoms, values) is None for rule in parts):
                yield "it evaluates a derived predicate for all objects"
        case ("not", ("=", *_) as equation) if holds(equation, atoms, values) is None:
            yield "it takes a missing value to differ from any other"
        case ("when", condition, body):
            parts = condition, body
            if body[0] in UPDATES and holds(condition, atoms, values) is False:
                if (
                    value(("/", "1", body[2]) if body[0] == "scale-down" else body[2], values)
                    is None
                ):
                    yield "it reads the amount of an effect that does not fire"
        case ("and" | "or" | "not" | "imply", *parts):
            pass
    for part in parts:
        yield from disputes(part, atoms, values, task)
    if formula[0] == "and" and not any(part[0] in ("when", *UPDATES) for part in parts):
        answers = (holds(part, atoms, values) for part in conjuncts(formula))
        first = next((answer for answer in answers if not answer), True)
        if first is None and holds(formula, atoms, values) is False:
            yield "it reads an `and` strictly from left to right"


def is_disputed(task, calls):
    state = task.init
    for call in calls:
        atoms, values = state[0], dict(state[1])
        precondition, effect = task.actions[call]
        parts = [precondition, *(part for part in effect[1:] if part[0] in ("when", "forall"))]
        if any(any(disputes(part, atoms, values, task)) for part in parts):
            return True
        if (step := task.successor(state, call)) is None:
            # Kairos also lets one step both set a fluent and change it again.
            updates = [e for e in fired(effect, atoms, values) if e[0] in UPDATES]
            return any(
                a[1] == b[1] and not {a[0], b[0]} <= {"increase", "decrease"}
                for a, b in combinations(updates, 2)
            )
        state = step[0]
    return any(disputes(task.goal, state[0], dict(state[1]), task))


def accepts(task, calls, tmp_path):
    return kairos_accepts(*task.texts, "".join(f"{text(call)}\n" for call in calls), tmp_path)


@each_language
def test_kairos_agrees_with_our_verdicts(language, seeds, tmp_path):
    agreed = Counter()
    for seed in seeds(40):
        task = RandomNumericTask(seed, ALL_LANGUAGES[language] | {"no goal"})
        walk = task.random_plan(3)
        problem = pddl_po.loads(*task.texts)
        for calls in (walk, [*walk[:1], task.random.choice(sorted(task.actions))]):
            verdict = pddl_po.validate(problem, list(map(text, calls)))
            if accepts(task, calls, tmp_path) == (verdict.status == "valid"):
                agreed[
                    "no value" if "no value" in (verdict.explanation or "") else verdict.status
                ] += 1
            else:
                assert is_disputed(task, calls), (seed, calls)
    assert seeds.is_sample or min(agreed["valid"], agreed["invalid"]) > 5
    assert seeds.is_sample or language == "linear" or agreed["no value"] > 5


@each_language
def test_kairos_accepts_our_plans(language, seeds, tmp_path):
    accepted = 0
    for seed in seeds(30):
        task = RandomNumericTask(seed, ALL_LANGUAGES[language] | {"no goal"})
        task.random_plan(4)
        calls, _ = calls_and_pairs(pddl_po.solve(pddl_po.loads(*task.texts)).plan)
        if accepts(task, calls, tmp_path):
            accepted += bool(calls)
        else:
            assert is_disputed(task, calls), (seed, calls)
    assert seeds.is_sample or accepted > 5
