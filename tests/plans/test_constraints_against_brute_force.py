"""Plans without time under constraints and preferences, judged in every linearization."""

from collections import Counter
from functools import cache
from random import Random

import pytest

import pddl_po
from pddl_po.core.limits import Budget
from pddl_po.plans.assembly import found_plan
from pddl_po.plans.constraints import obstacles
from pddl_po.plans.semantics.interpreter import Semantics
from tests.constraint_oracle import Oracle
from tests.constraint_tasks import REQUIREMENTS, SHAPES, UNTIMED, Writer
from tests.oracle import calls_and_pairs, closure, json_plan, linearizations, loosened_at_random


class _WithoutGoal(Writer):
    """Most walks are then valid plans."""

    def aim(self):
        self.goal = []


class _Switches:
    """Steps with no preconditions, and one preference: only that can order them."""

    def __init__(self, random):
        self.random, self.has_numbers = random, random.random() < 0.3

    def literal(self):
        return self.random.choice(["({})", "({})", "(not ({}))"]).format(self.random.choice("pqr"))

    def condition(self, depth=1):
        choice = self.random.choice
        if depth and self.random.random() < 0.4:
            return f"({choice(['and', 'or'])} {self.condition(0)} {self.condition(0)})"
        term = choice(["(x)", "(x)", "(- (x) (y))", "(* (x) (y))"])
        test = f"({choice(['<', '<=', '=', '>', '>='])} {term} {choice('0123')})"
        return choice([self.literal(), *[test] * self.has_numbers])

    def effect(self):
        choice = self.random.choice
        update = f"({choice(['increase', 'decrease', 'assign'])} ({choice('xxy')}) {choice('12')})"
        effect = choice([self.literal(), *[update] * self.has_numbers])
        return f"(when {self.literal()} {effect})" if self.random.random() < 0.1 else effect

    def texts(self):
        operator = self.random.choice([*SHAPES])
        times, conditions = SHAPES[operator]
        words = [*sorted(self.random.choices(["0", "1", "2", "2.5", "3", "4", "6"], k=times))]
        words += [self.condition() for _ in range(conditions)]
        actions = " ".join(f"(:action a{n} :effect {self.effect()})" for n in range(7))
        init = " ".join(f"({atom})" for atom in "pqr" if self.random.random() < 0.4)
        return (
            f"""(define (domain d) (:requirements {REQUIREMENTS})
              (:predicates (p) (q) (r)) (:functions (x) (y)) {actions})""",
            f"""(define (problem p) (:domain d) (:init {init} (= (x) 1) (= (y) 1)) (:goal (and))
              (:constraints (preference ({operator} {" ".join(words)}))))""",
        )


class Case:
    """A random task, a valid plan of it, and the oracle's verdicts on other orders of its steps."""

    def __init__(self, seed, kind):
        self.random = random = Random(f"{kind} {seed}")
        writer = (
            _Switches(random)
            if kind == "switches"
            else _WithoutGoal(random, UNTIMED[kind], True, True, [*SHAPES])
        )
        self.task = task = Oracle(*writer.texts())
        self.problem, self.judge = pddl_po.loads(*task.texts), cache(task.judge)
        self.walks = [tuple(task.random_steps(random, most)) for most in (5, 5, 5, 4, 3)]
        self.calls = next((walk for walk in self.walks if self.judge(walk).is_valid), None)

    def verdicts(self, calls, pairs):
        orders = linearizations(len(calls), pairs)
        return (self.judge(tuple(calls[n] for n in order)) for order in orders)

    def is_valid(self, calls, pairs):
        return all(verdict and verdict.is_valid for verdict in self.verdicts(calls, pairs))

    def is_steady(self, calls, pairs):
        """Whether all linearizations are valid, at one value, with the same weighed violations."""
        if not self.is_valid(calls, pairs):
            return False
        return len({(v.value, self.weighed(v)) for v in self.verdicts(calls, pairs)}) == 1

    def weighed(self, verdict):
        def value(violated):
            return self.task.value(self.task.init, 0, 0, violated)

        return tuple(name for name in verdict.violated if value([name]) != value([]))

    def check(self, plan):
        calls, pairs = calls_and_pairs(plan)
        assert self.is_steady(calls, pairs)
        verdict = self.judge(tuple(calls))
        assert plan.cost == verdict.value
        assert sorted(violation.name or "" for violation in plan.violated) == verdict.violated
        return calls, pairs


def cases(seeds, kind):
    return (case for seed in seeds if (case := Case(seed, kind)).calls)


def test_sequences_and_partial_orders_get_the_verdict_of_the_definition(seeds, write):
    seen = Counter()
    for case in (case for kind in UNTIMED for case in cases(seeds(8), kind)):
        for walk in case.walks:
            result, verdict = (
                pddl_po.validate(case.problem, case.task.lines(walk)),
                case.judge(walk),
            )
            assert (result.status == "valid") == verdict.is_valid
            if verdict.is_valid:
                assert result.cost == verdict.value
                assert sorted(each.name or "" for each in result.violated) == verdict.violated
            else:
                assert any(f"constraint ({name} " in result.explanation for name in verdict.broken)
        calls = case.calls
        pairs = loosened_at_random(
            case.random, len(calls), lambda _, c=case: c.random.random() < 0.5
        )
        result = pddl_po.validate(case.problem, write(json_plan(calls, pairs))[0])
        assert (result.status == "valid") == case.is_valid(calls, pairs)
        if result.status == "invalid":
            verdict = case.judge(tuple(calls[n - 1] for n in result.failing_order))
            assert not (verdict and verdict.is_valid)
        seen[result.status] += 1
    assert seeds.is_sample or min(seen["valid"], seen["invalid"]) > 5


@pytest.mark.parametrize("kind", [*UNTIMED, "switches"])
def test_deordering_keeps_constraints_and_costs_with_no_spare_ordering(kind, seeds):
    added = 0
    for case in cases(seeds(60 if kind == "switches" else 10), kind):
        plan = pddl_po.deorder(case.problem, case.task.lines(case.calls)).plan
        calls, pairs = case.check(plan)
        for (first, second), reasons in plan.reasons.items():
            assert reasons
            is_added = reasons[0].kind == "constraint"
            added += is_added
            looser = closure(pairs) - {(first - 1, second - 1)}
            if kind == "strips" or is_added:
                # Which of a name's preferences is violated, the oracle does not tell.
                assert not case.is_steady(calls, looser) or _trades(case, calls, looser)
        assert pddl_po.validate(case.problem, plan).status == "valid"
    assert seeds.is_sample or added > 1


def _trades(case, calls, pairs):
    """Tell whether linearizations of one value violate different preferences, or at other steps."""
    outcomes = set()
    for order in linearizations(len(calls), pairs):
        result = pddl_po.validate(case.problem, case.task.lines([calls[n] for n in order]))
        outcomes.add(
            tuple(
                sorted(
                    str((v[:2], v.step and order[v.step - 1])) for v in result.violated if v.cost
                )
            )
        )
    return len(outcomes) > 1


def test_the_guards_of_large_plans_suffice_without_any_search(seeds, monkeypatch):
    monkeypatch.setattr(obstacles, "_EFFORT_IF_SMALL", 0)
    for case in cases(seeds(250), "switches"):
        case.check(pddl_po.deorder(case.problem, case.task.lines(case.calls)).plan)


@pytest.mark.parametrize("kind", UNTIMED)
def test_given_orders_pruning_and_reordering_keep_them_too(kind, seeds, write):
    for case in cases(seeds(4), kind):
        calls, value = case.calls, case.task.sign * case.judge(case.calls).value
        pairs = loosened_at_random(
            case.random, len(calls), lambda p, c=case: c.is_valid(c.calls, p)
        )
        path = write(json_plan(calls, pairs))[0]
        _, kept = case.check(pddl_po.deorder(case.problem, path).plan)
        assert (
            closure(kept) <= pairs
            or not case.is_steady(calls, pairs)
            or _trades(case, calls, pairs)
        )
        case.check(found_plan(Semantics(case.problem, Budget()), calls, sorted(pairs)))
        for given in (path, case.task.lines(calls)):
            case.check(shorter := pddl_po.deorder(case.problem, given, prune=True).plan)
            assert case.task.sign * shorter.cost <= value
        case.check(pddl_po.deorder(case.problem, case.task.lines(calls), minimum=True).plan)
