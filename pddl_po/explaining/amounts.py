"""The numbers of a problem that limit what can be done: stocks, capacities and targets."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import conditions_in
from pddl_po.model.formulas import (
    Atom,
    Comparison,
    Fact,
    Formula,
    Operation,
    constant_text,
    fact_text,
    fluents_in,
    formula_text,
    leaves,
)
from pddl_po.model.polarity import UP, helpful_ways, signed_fluents, wanted_changes
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import NodeReplacement
from pddl_po.rewrites.durative.concurrency import envelopes


class Amount(NamedTuple):
    """A value of :init, or the number in a comparison of the goal. `way` is the one that helps."""

    written: Fact | Comparison
    given: Number
    way: int

    def text(self, value: Number) -> str:
        if isinstance(self.written, Comparison):
            return formula_text(_with_number(self.written, value), {})
        return f"(= {fact_text(self.written)} {constant_text(value)})"

    def set_to(self, value: Number, problem: Problem) -> Problem:
        if not isinstance(self.written, Comparison):
            return problem.changed(values={**problem.values, self.written: value})
        change = NodeReplacement({self.written: _with_number(self.written, value)}).formula
        return problem.changed(goal=change(problem.goal), stated_goal=change(problem.stated_goal))


def amounts_of(problem: Problem) -> Iterator[list[Amount]]:
    """Yield them in groups that can all be loosened at once: one function, and one way."""
    for name, way in _limiting_functions(problem):
        own = ((fluent, value) for fluent, value in problem.values.items() if fluent[0] == name)
        # Nobody wants to hear that a load which starts at -3 would do.
        if group := [Amount(fluent, value, way) for fluent, value in own if way == UP or value > 0]:
            yield group
    for leaf, positive, _ in leaves(problem.stated_goal):
        if isinstance(leaf, Comparison) and len(ways := helpful_ways(leaf, positive)) == 1:
            for side, way in ((leaf.right, -ways[0]), (leaf.left, ways[0])):
                if not isinstance(side, (Atom, Operation)):
                    yield [Amount(leaf, side, way)]
                    break


def _with_number(comparison: Comparison, value: Number) -> Comparison:
    is_left = isinstance(comparison.right, (Atom, Operation))
    return comparison._replace(left=value) if is_left else comparison._replace(right=value)


def _limiting_functions(problem: Problem) -> list[tuple[str, int]]:
    """What a step takes, or how long it lasts, is a fact of the world and no limit."""
    domain = problem.domain
    conditions: list[Formula] = [c for a in domain.actions.values() for c in a.conditions()]
    conditions += [problem.stated_goal, *conditions_in(problem.constraints)]
    conditions += [rule.body for rule in domain.derivations]
    wanted = {(f.predicate, way) for each in conditions for f, way, _ in wanted_changes(each)}
    for update in (u for u in domain.updates if u.operator == "assign"):
        for way in (way for name, way in [*wanted] if name == update.fluent.predicate):
            wanted.update((f.predicate, own) for f, own in signed_fluents(update.amount, way))
    rates = [*fluents_in(*(update.amount for update in domain.updates if update.is_additive))]
    rates += [fluent for action in domain.actions.values() for fluent in action.duration_fluents()]
    fixed = {fluent.predicate for fluent in rates} - domain.changing_functions
    wanted = {pair for pair in wanted if pair[0] not in fixed}
    for name in envelopes(problem):  # such as a shift, which other steps must fit into
        wanted.update((fluent.predicate, UP) for fluent in domain.actions[name].duration_fluents())
    return sorted(wanted, key=lambda pair: (pair[0] not in domain.changing_functions, pair))
