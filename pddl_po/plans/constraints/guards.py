"""Guards: conditions on a partial order under which a claim holds in all of its linearizations.

A condition stays true if it holds after each step that can make it false. So such a step gets
further needs, as if they were preconditions, and the modal truth criterion does the rest.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pddl_po.core.bitsets import members
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.constraints.instances import basic_literals
from pddl_po.plans.constraints.timeline import Timeline
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.arithmetic import Calculation, Test
from pddl_po.plans.semantics.bounds import Bound, bounds_of_test, weights_of
from pddl_po.plans.semantics.causality import Causality, margins
from pddl_po.plans.semantics.conditions import Condition, Literal
from pddl_po.plans.semantics.quantities import Quantities, Write

INIT = -1  # in place of a step's position. The goal's is the one after the last


class Gap(NamedTuple):
    """The second step comes at least, or at most, so many places after the first, or after INIT."""

    first: int
    second: int
    places: int
    is_most: bool

    def holds(self, order: Order) -> bool:
        first, second, places, is_most = self
        if is_most:
            earliest = 0 if first == INIT else order.before[first].bit_count() + 1
            return order.size - order.after[second].bit_count() - earliest <= places
        between = order.before[second] & (-1 if first == INIT else order.after[first])
        return between.bit_count() + 1 >= places


class Guard:
    """By position: the literals and bounds that a step needs, and the steps on either side of it.

    The conditional effects on the `wanted` literals must also fire as they do in the sequence.
    """

    def __init__(self) -> None:
        self.needs: dict[int, dict[Literal, None]] = defaultdict(dict)
        self.bounds: dict[int, dict[Bound, Number]] = defaultdict(dict)
        self.earlier: dict[int, int] = defaultdict(int)
        self.later: dict[int, int] = defaultdict(int)
        self.gaps: list[Gap] = []
        self.wanted: dict[Literal, None] = {}

    def __bool__(self) -> bool:
        return bool(self.needs or self.bounds or self.earlier or self.later or self.gaps)

    def misplaced(self, order: Order) -> int:
        """Count the orderings and the gaps that an order lacks."""
        count = sum((bits & ~order.before[p]).bit_count() for p, bits in self.earlier.items())
        count += sum((bits & ~order.after[p]).bit_count() for p, bits in self.later.items())
        return count + sum(not gap.holds(order) for gap in self.gaps)

    def permuted(self, place: dict[int, int], moved: Callable[[int], int]) -> "Guard":
        """`place` maps a position to its new one, and `moved` does that for a set of them."""
        twin = Guard()
        twin.needs.update((place[p], own) for p, own in self.needs.items())
        twin.bounds.update((place[p], own) for p, own in self.bounds.items())
        twin.earlier.update((place[p], moved(bits)) for p, bits in self.earlier.items())
        twin.later.update((place[p], moved(bits)) for p, bits in self.later.items())
        twin.gaps = [g._replace(first=place[g.first], second=place[g.second]) for g in self.gaps]
        return twin


class GuardWriter:
    """Adds to guards what makes a fact about one sequence true of all linearizations.

    Where there is a choice, it prefers what the `reference` order gives already.
    """

    def __init__(self, timeline: Timeline, causality: Causality, reference: Order) -> None:
        self.timeline = timeline
        self.goal = timeline.size
        self._semantics = timeline.semantics
        self._causality = causality
        self._reference = reference
        self._is_given: dict[tuple[int, Literal], bool] = {}
        self._numbers: Quantities | None = None
        self._numeric_threats: dict[Literal, int] = {}

    def price(self, guard: Guard) -> int:
        """Count what the reference order lacks of a guard."""
        needs = [(position, need) for position, own in guard.needs.items() for need in own]
        price = sum(not self._gives(*need) for need in needs) + guard.misplaced(self._reference)
        for position, bounds in guard.bounds.items():
            values = self._semantics.problem.values
            self._numbers = self._numbers or Quantities(values, [bounds], self._causality.writes)
            price += sum(not self._numbers.holds(self._reference, position, b) for b in bounds)
        return price

    def before(self, guard: Guard, condition: Condition, step: int) -> None:
        """Keep a condition true just before a step, or at the goal."""
        self._justify(guard, condition, step, is_after=False)

    def after(self, guard: Guard, condition: Condition, step: int) -> None:
        """Keep a condition true just after a step, or at INIT, or at the goal."""
        if step != INIT:
            self._justify(guard, condition, step, is_after=step != self.goal)

    def between(self, guard: Guard, condition: Condition, start: int, end: int) -> None:
        """Keep a condition true from just after one step until just before a later one."""
        threats = self.threats(guard, condition)
        early, late = threats & (1 << max(start, 0)) - 1, threats >> end + 1 << end + 1
        self.after(guard, condition, start)
        for step in members(threats ^ early ^ late):
            if start < step < end:
                self.after(guard, condition, step)
        if early:
            guard.earlier[start] |= early
        if late:
            guard.later[end] |= late
        self.order(guard, start, end)

    def order(self, guard: Guard, first: int, second: int) -> None:
        if INIT < first < second < self.goal:
            guard.earlier[second] |= 1 << first

    def at_most(self, guard: Guard, first: int, second: int, places: int) -> None:
        """Keep a step after another, by so many places at most."""
        self.order(guard, first, second)
        if first < second < self.goal and places < self.goal:
            guard.gaps.append(Gap(first, second, places, is_most=True))

    def at_least(self, guard: Guard, first: int, second: int, places: int) -> None:
        self.order(guard, first, second)
        if second < self.goal and places > 1:
            guard.gaps.append(Gap(first, second, places, is_most=False))

    def threats(self, guard: Guard, condition: Condition) -> int:
        """Return the steps that can make a condition false, and let the guard admit no others."""
        steps = 0
        for literal in basic_literals(self._semantics, [condition]):
            if (test := self._semantics.tests.get(literal.fact)) is None:
                guard.wanted[literal] = None
                steps |= self._causality.deleters.get(literal, 0)
                continue
            if literal not in self._numeric_threats:
                self._numeric_threats[literal] = sum(self._threats_to(test, literal.positive))
            steps |= self._numeric_threats[literal]
        return steps

    def _threats_to(self, test: Test, positive: bool) -> Iterator[int]:
        weights = weights_of(Calculation("-", test.left, test.right))
        sign = {">": 1, ">=": 1, "<": -1, "<=": -1}.get(test.operator, 0) * (1 if positive else -1)
        fluents = test.fluents()
        for step in members(self.timeline.writers(fluents)):
            writes = {f: w for f, w in self._causality.writes[step].items() if f in fluents}
            if weights is not None and all(write.is_additive for write in writes.values()):
                change = sum(weights[fluent] * write.amount for fluent, write in writes.items())
                if not change or sign * change > 0:
                    continue
            yield 1 << step

    def _justify(self, guard: Guard, condition: Condition, step: int, is_after: bool) -> None:
        self._semantics.budget.check()
        state = self.timeline.state(step + is_after)
        writes = self._causality.writes[step] if is_after else {}
        for literal in state.justify(condition, partial(self._risk, step, is_after)):
            if test := self._semantics.tests.get(literal.fact):
                for bound, margin in margins(bounds_of_test(test, state.value), state).items():
                    if (regressed := _regressed(bound, writes)).form:
                        guard.bounds[step][regressed] = margin
            elif self.timeline.writers([literal.fact]):
                guard.wanted[literal] = None
                if not (is_after and self._makes(step, literal)):
                    guard.needs[step][literal] = None

    def _risk(self, step: int, is_after: bool, fact: Fact) -> int:
        if not self._semantics.is_basic(Literal(fact, True)):
            return 2
        literal = Literal(fact, self.timeline.state(step + is_after).has(fact))
        if not (writers := self.timeline.writers([fact])):
            return 0
        if is_after and self._makes(step, literal):
            return 0
        return 1 if self._gives(step, literal) else 2 + writers.bit_count()

    def _makes(self, step: int, literal: Literal) -> bool:
        return bool(self._causality.adders.get(literal, 0) >> step & 1)

    def _gives(self, step: int, literal: Literal) -> bool:
        if (step, literal) not in self._is_given:
            is_true = self._causality.is_necessarily_true(self._reference, step, literal)
            self._is_given[step, literal] = is_true
        return self._is_given[step, literal]


def _regressed(bound: Bound, writes: dict[Fact, Write]) -> Bound:
    """Return the bound that must hold before some writes, if this one is to hold after them."""
    shift = sum(weight * writes[fluent].amount for fluent, weight in bound.form if fluent in writes)
    form = [term for term in bound.form if term[0] not in writes or writes[term[0]].is_additive]
    return bound._replace(form=tuple(form), constant=bound.constant + shift)
