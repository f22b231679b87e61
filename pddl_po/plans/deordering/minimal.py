"""Minimal deordering (Bäckström, "Computational aspects of reordering plans", 1998).

It starts from explanation-based order generalization, which protects one causal link for each need,
and then drops every ordering that the modal truth criterion can do without.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pddl_po.core.bitsets import members
from pddl_po.core.limits import Budget
from pddl_po.plans.order import Order, Pair, positions_by_item
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics

_MAX_NUMERIC_WORK = 60_000


class Draft(NamedTuple):
    """Steps in an order that executes, with their causal structure and a valid partial order."""

    steps: Sequence[GroundStep]
    causality: Causality
    order: Order

    def rearranged(self, sequence: Sequence[int], pairs: Sequence[Pair]) -> "Draft":
        """List the steps in another sequence, under orderings that it keeps."""
        steps = [self.steps[position] for position in sequence]
        return Draft(steps, self.causality.permuted(sequence), Order.along(sequence, pairs))


def loosest_draft(
    semantics: Semantics, steps: Sequence[GroundStep], given: Order | None = None
) -> Draft:
    """Deorder a valid sequence, or a valid order of it.

    No ordering is added to a given one, unless its linearizations may differ in cost.
    """
    causality = Causality(semantics, steps, given)
    is_proved = given is not None and not given.is_total() and causality.proves(given)
    order = deordered(causality, semantics.budget, given if is_proved else None)
    if semantics.problem.has_constraints:
        _, causality, order = _guarded(semantics, Draft(steps, causality, order), given, is_proved)
    if given is not None and not given.includes(order):
        from pddl_po.plans.deordering.by_trial import deordered_by_trial

        order = deordered_by_trial(semantics, steps, given, order, causality)
    return Draft(steps, causality, order)


def _guarded(semantics: Semantics, plain: Draft, given: Order | None, is_proved: bool) -> Draft:
    """Add what the constraints take. `is_proved` if the plain structure proves the given order."""
    from pddl_po.plans.constraints.guarded import GuardedCausality
    from pddl_po.plans.constraints.obstacles import Obstacles

    steps, budget = plain.steps, semantics.budget
    reference = given if given is not None and is_proved else plain.order
    causality = GuardedCausality(semantics, steps, plain.causality, reference, is_given=is_proved)
    if causality.proves(plain.order):
        return plain._replace(causality=causality)
    if is_proved and causality.proves(reference):
        order = deordered(causality, budget, reference)
    elif is_proved and causality.is_sure_of(reference):
        order = Order(reference.before)
    else:
        order = deordered(causality, budget)
    criterion, obstacles = Criterion(plain.causality, order), Obstacles(causality, order, budget)
    order.loosen(
        lambda *pair: criterion.holds_without(*pair) and not obstacles.to_unordering(*pair), budget
    )
    return Draft(steps, causality, order)


def deordered(causality: Causality, budget: Budget, given: Order | None = None) -> Order:
    """Return a minimal part of the sequence's order, or of one that leaves no need in doubt."""
    order = _protected_links(causality, budget) if given is None else Order(given.before)
    if given is None and causality.quantities.needers:
        from pddl_po.plans.deordering.numeric import with_numeric_orderings

        order = with_numeric_orderings(order, causality.quantities, budget)
    order.loosen(Criterion(causality, order).holds_without, budget)
    return order


def _protected_links(causality: Causality, budget: Budget) -> Order:
    """Link each need to its earliest producer, and keep every deleter outside the link."""
    predecessors = [*causality.forced_predecessors(), 0]
    for position, needs in enumerate(causality.needs):
        budget.check()
        earlier = (1 << position) - 1
        for literal in needs:
            deleters = causality.deleters.get(literal, 0) & earlier
            if deleters or not causality.holds_at_first(literal):
                adders = causality.adders[literal] >> deleters.bit_length() << deleters.bit_length()
                producer = (adders & -adders).bit_length() - 1
                predecessors[position] |= 1 << producer
                predecessors[producer] |= deleters
    for literal, consuming in positions_by_item(causality.needs).items():
        for deleter in members(causality.deleters.get(literal, 0)):
            predecessors[deleter] |= consuming & (1 << deleter) - 1
    return Order(predecessors[:-1])


class Criterion:
    """Tells whether every need is still necessarily true, once a pair has left the order."""

    def __init__(self, causality: Causality, order: Order) -> None:
        self._causality = causality
        self._order = order
        self._consumers = positions_by_item(causality.needs)
        self._made: list[set[Literal]] = [set() for _ in range(order.size)]
        self._broken: list[set[Literal]] = [set() for _ in range(order.size)]
        for literal in self._consumers:
            for adder in members(causality.adders.get(literal, 0)):
                self._made[adder].add(literal)
            for deleter in members(causality.deleters.get(literal, 0)):
                self._broken[deleter].add(literal)

    def holds_without(self, first: int, second: int) -> bool:
        causality, order = self._causality, self._order
        if not self._broken[second].isdisjoint(causality.needs[first]):
            return False
        if causality.forces(first, second, order):
            return False
        for literal in self._made[first].intersection(causality.needs[second]):
            if not causality.is_necessarily_true(order, second, literal):
                return False
        later = order.after[second] | 1 << order.size
        return all(
            causality.is_necessarily_true(order, consumer, literal)
            for literal in self._broken[first] & self._made[second]
            for consumer in members(self._consumers[literal] & later)
        ) and self._bounds_hold_without(first, second)

    def _bounds_hold_without(self, first: int, second: int) -> bool:
        quantities = self._causality.quantities
        return not quantities.needers or all(
            quantities.work < _MAX_NUMERIC_WORK and quantities.holds(self._order, position, bound)
            for position, bound in quantities.bounds_at_stake(first, second, self._order)
        )
