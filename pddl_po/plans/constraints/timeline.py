"""All the states of a sequence at once. State k comes before the step at position k."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_, or_

from pddl_po.core.bitsets import members
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.constraints.instances import facts_read
from pddl_po.plans.order import positions_by_item
from pddl_po.plans.semantics.conditions import Condition, Literal
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import LiftedState


class Timeline:
    """Says in which states a condition holds. Sets of states or of steps are the bits of an int."""

    def __init__(self, semantics: Semantics, steps: Sequence[GroundStep]) -> None:
        self.semantics = semantics
        self.size = len(steps)
        self.everywhere = (2 << self.size) - 1
        self.flipped: dict[Fact, int] = defaultdict(int)  # where an atom is not as in :init
        self.values: dict[Fact, list[tuple[int, Number]]] = defaultdict(list)  # from which state
        self._writers = positions_by_item(step.written() for step in steps)
        self._truths: dict[Fact, int] = {}
        self._states: dict[int, LiftedState] = {}
        state = LiftedState(semantics)
        for number, step in enumerate(semantics.budget.watched(steps), 1):
            before = {change.fact: state.has(change.fact) for change in step.changes}
            state.run(step)
            for fact, was_true in before.items():
                if state.has(fact) != was_true:
                    self.flipped[fact] ^= self.everywhere >> number << number
            for fluent in state.changed.keys() & {update.fluent for update in step.updates}:
                self.values[fluent].append((number, state.changed[fluent]))

    def state(self, number: int) -> LiftedState:
        if number not in self._states:
            self._states[number] = _PastState(self, number)
        return self._states[number]

    def writers(self, facts: Iterable[Fact]) -> int:
        """Return the steps that may change one of these atoms or fluents."""
        return reduce(or_, [self._writers.get(fact, 0) for fact in facts], 0)

    def where(self, condition: Condition) -> int:
        """Return the states in which a condition holds."""
        if isinstance(condition, Literal):
            if (states := self._truths.get(condition.fact)) is None:
                states = self._truths[condition.fact] = self._where_true(condition.fact)
            return states if condition.positive else states ^ self.everywhere
        parts = map(self.where, condition.parts)
        return (
            reduce(and_, parts, self.everywhere) if condition.needs_all else reduce(or_, parts, 0)
        )

    def _where_true(self, fact: Fact) -> int:
        states = self.everywhere if self.state(0).has(fact) else 0
        if self.semantics.is_basic(Literal(fact, True)):
            return states ^ self.flipped.get(fact, 0)
        for number in members(self.writers(facts_read(self.semantics, [Literal(fact, True)])) << 1):
            if self.state(number).has(fact) != states >> number & 1:
                states ^= self.everywhere >> number << number
        return states


class _PastState(LiftedState):
    """A view of one state of a timeline, which can only be read."""

    def __init__(self, timeline: Timeline, number: int) -> None:
        super().__init__(timeline.semantics)
        self._flipped, self._values, self._number = timeline.flipped, timeline.values, number

    def has(self, fact: Fact) -> bool:
        return super().has(fact) != self._flipped.get(fact, 0) >> self._number & 1

    def value(self, fluent: Fact) -> "Number | None":
        values = self._values.get(fluent, [])
        count = bisect_right(values, self._number, key=lambda entry: entry[0])
        return values[count - 1][1] if count else super().value(fluent)
