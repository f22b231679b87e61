"""Lower bounds on a temporal task's makespan and costs, from its actions as they are written.

They take no grounding, so even the largest task has them. ground_bound.py finds better ones.
"""

from collections.abc import Iterator
from functools import cached_property
from math import floor, inf
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import EVERYTHING, End, Interval, calculated
from pddl_po.core.numbers import Number, quotient
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Atom, Expression, Fact, Not, Operation, conjuncts
from pddl_po.model.mentions import changed_by
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.task.metric import metric_weights


class Least(NamedTuple):
    """No plan has less. `costs` is what steps add to the metric, or take from a maximized one."""

    makespan: Number
    costs: "Number | None"  # None if no limit to their gains is known
    grain: Number = 0  # divides the least duration of every step


def cost_weights(problem: Problem) -> "dict[Fact, Number]":
    weights, _ = metric_weights(problem) or ({}, 0)
    return {fluent: weight for fluent, weight in weights.items() if weight}


def lifted_bound(problem: Problem, scale: int) -> Least:
    """A plan takes at least as long as the last step to one goal, rounded to ticks."""
    actions = _LiftedActions(problem)
    longest = max(actions.last_steps(), default=0)
    may_gain = any(cost < 0 for cost in actions.least_costs())
    return Least(quotient(floor(longest * scale), scale), None if may_gain else 0)


class _LiftedActions:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def least_costs(self) -> Iterator[End]:
        """Yield, for each update of the metric, a number that is negative if it may gain."""
        signs = {(fluent[0], weight > 0) for fluent, weight in cost_weights(self._problem).items()}
        for operator, fluent, amount, _ in self._problem.domain.updates:
            for is_cost in (each for each in (True, False) if (fluent.predicate, each) in signs):
                low, high = self._range(amount)
                if operator not in ("increase", "decrease"):
                    yield -inf
                yield low if is_cost == (operator == "increase") else -high

    def last_steps(self) -> Iterator[End]:
        """Yield the least duration of an action that can achieve each kind of goal."""
        problem, domain, wanted = self._problem, self._problem.domain, set()
        for part in conjuncts(problem.goal):
            atom = part.body if isinstance(part, Not) else part
            if isinstance(atom, Atom) and problem.holds_at_first(atom.words) != (atom is part):
                if atom.predicate not in domain.timed_predicates:
                    wanted.add(("true" if atom is part else "false", atom.predicate))
        for goal in wanted:
            achievers = (
                action
                for action in domain.actions.values()
                if any((kind, a.predicate) == goal for kind, a in changed_by(*action.effects))
            )
            yield min(map(self._shortest, achievers), default=0)

    def _shortest(self, action: Action) -> End:
        bounds = action.timing.bounds if action.timing else ()
        return max([0, *(self._range(bound).low for operator, bound in bounds if operator != "<=")])

    def _range(self, expression: Expression) -> Interval:
        """Return a range for all the instances of an expression."""
        if isinstance(expression, Atom):
            return self._function_ranges.get(expression.predicate, EVERYTHING)
        if not isinstance(expression, Operation):
            return Interval(expression, expression)
        *first, right = map(self._range, expression.operands)
        left = first[0] if first else Interval(0, 0)
        return calculated(expression.operator, left, right) or EVERYTHING

    @cached_property
    def _function_ranges(self) -> dict[str, Interval]:
        """Those of the functions that no step changes, and that the clock at most sets."""
        problem, values = self._problem, dict[str, list[Number]]()
        for fluent, value in problem.values.items():
            values.setdefault(fluent[0], []).append(value)
        unknown = {update.fluent.predicate for update in problem.domain.updates}
        for timed in problem.timed_literals:
            if timed.operator == "assign":
                values.setdefault(timed.fact[0], []).append(timed.amount)
            elif timed.operator:
                unknown.add(timed.fact[0])
        ranges = {n: Interval(min(own), max(own)) for n, own in values.items() if n not in unknown}
        return {**ranges, DURATION: Interval(0, inf)}
