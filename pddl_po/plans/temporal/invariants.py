"""The gaps that keep each step's invariant true in any schedule, as in one that was simulated.

They need no epsilon: what supplies an invariant may come at the very start, and what undoes it at
the very end. Sets of events are the bits of an int, so that a long plan costs little.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import accumulate, pairwise

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact, fact_text, formula_text
from pddl_po.plans.order import Order
from pddl_po.plans.plan import Reason
from pddl_po.plans.semantics.bounds import Bound, bounds_of_test
from pddl_po.plans.semantics.conditions import Condition, Literal, conjuncts_of
from pddl_po.plans.semantics.footprints import Use, clashing_uses, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Need
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.network import ORIGIN, Gap, end_point, start_point, step_at


class _EventSeries:
    """Some events, in their order. If they have amounts, totals[k] is the sum of the first k."""

    def __init__(self, numbers: Iterable[int], amounts: Iterable[Number] = ()) -> None:
        self.numbers = list(numbers)
        self.totals: list[Number] = [0, *accumulate(amounts)]
        self._bits = sum(1 << number for number in self.numbers)

    def first(self, count: int) -> int:
        return self._bits ^ self.all_but_first(count)

    def all_but_first(self, count: int) -> int:
        if count >= len(self.numbers):
            return 0
        return self._bits >> self.numbers[count] << self.numbers[count]


class _Balance:
    """What the events gain and lose toward a linear bound."""

    def __init__(self, bound: Bound, history: History) -> None:
        values = history.run.semantics.problem.values
        self._bound = bound
        self._margin = bound.constant + sum(weight * values[f] for f, weight in bound.form)
        amounts: dict[int, Number] = {}
        for fluent, weight in bound.form:
            for number in history.users.get(Use("increases", fluent), ()):
                amount = weight * history.events[number].increases[fluent]
                amounts[number] = amounts.get(number, 0) + amount
        gains = sorted(number for number in amounts if amounts[number] > 0)
        losses = sorted(number for number in amounts if amounts[number] < 0)
        self.gains = _EventSeries(gains, (amounts[number] for number in gains))
        self.losses = _EventSeries(losses, (-amounts[number] for number in losses))

    def gains_for(self, losses: int) -> int:
        """Return how many of the first gains make up for so many of the first losses."""
        find = bisect_right if self._bound.is_strict else bisect_left
        return find(self.gains.totals, self.losses.totals[losses] - self._margin)

    def losses_for(self, gains: int) -> int:
        """Return how many of the first losses so many of the first gains make up for."""
        find = bisect_left if self._bound.is_strict else bisect_right
        return find(self.losses.totals, self._margin + self.gains.totals[gains]) - 1


class Invariants:
    """Yields what the invariants require, beyond the requirements given in `apart`."""

    def __init__(
        self, history: History, apart: list[Requirement], is_kept: Callable[[Gap], bool]
    ) -> None:
        self._history = history
        self._events = history.events
        self._semantics = history.run.semantics
        self._apart = apart
        self._is_kept = is_kept
        self._balances: dict[Literal, _Balance | None] = {}
        self._changers: dict[frozenset[Use], _EventSeries] = {}

    def __iter__(self) -> Iterator[Requirement]:
        run, number_of = self._history.run, self._history.number_of
        for position, span in run.spans.items():
            start, end = number_of[start_point(position)], number_of[end_point(position)]
            for need in span.invariant.needs if run.steps[position].duration else ():
                for part in conjuncts_of(need.condition):
                    found = self._for_part(span.invariant, Need(need.formula, part), start, end)
                    yield from (each for each in found if not self._goes_without_saying(each))

    def _goes_without_saying(self, requirement: Requirement) -> bool:
        """Tell whether it only puts a step's start before its end, or orders timed literals."""
        first, second, _ = self._history.gap(requirement)
        return step_at(first) == step_at(second) and first <= second

    def _for_part(
        self, invariant: GroundStep, need: Need, start: int, end: int
    ) -> Iterator[Requirement]:
        part = need.condition
        if self._semantics.is_basic(part):
            return self._for_literal(part, start, end)
        text = formula_text(need.formula, invariant.binding)
        if balance := self._balance(part):
            return self._for_bound(balance, text, start, end)
        uses = frozenset(footprint(self._semantics, invariant._replace(needs=[need])))
        if uses not in self._changers:
            users = self._history.users
            changers = {number for clash in clashing_uses(*uses) for number in users.get(clash, ())}
            self._changers[uses] = _EventSeries(sorted(changers))
        return self._for_condition(self._changers[uses], text, start, end)

    def _for_literal(self, literal: Literal, start: int, end: int) -> Iterator[Requirement]:
        history, text = self._history, fact_text(*literal)
        last = history.last_at(self._events[start].time)
        if suppliers := history.suppliers(literal, last):
            options = [Requirement(n, start, 0, Reason("provides", text)) for n in suppliers]
            yield next((each for each in options if self._is_kept(history.gap(each))), options[0])
        setters, is_undone = history.setters.get(literal.fact, []), False
        for index in range(bisect_right(setters, last), len(setters)):
            if self._events[setters[index]].outcome[literal.fact] != literal.positive:
                is_undone = True
                yield Requirement(end, setters[index], 0, Reason("protects", text))
            elif is_undone:
                return

    def _balance(self, part: Condition) -> _Balance | None:
        """Return one for a linear inequality whose fluents are only increased and decreased."""
        if not isinstance(part, Literal) or part.fact not in self._semantics.tests:
            return None
        if part not in self._balances:
            bound = self._bound(part.fact, part.positive)
            self._balances[part] = None if bound is None else _Balance(bound, self._history)
        return self._balances[part]

    def _bound(self, fact: Fact, positive: bool) -> Bound | None:
        test, values = self._semantics.tests[fact], self._semantics.problem.values.get
        if any(Use("assigns", fluent) in self._history.users for fluent in test.fluents()):
            return None
        bound, *others = bounds_of_test(test, values)
        if others or bound.test is None or bound.test.operator == "!=":
            return None
        if test.holds(values) == positive:
            return bound
        opposite = tuple((fluent, -weight) for fluent, weight in bound.form)
        return Bound(opposite, -bound.constant, not bound.is_strict, None)

    def _for_bound(
        self, balance: _Balance, text: str, start: int, end: int
    ) -> Iterator[Requirement]:
        """Each loss that the step sees must follow enough gains. Other losses wait for its end."""
        gains, losses = balance.gains, balance.losses
        begun, ended = self._counts(losses, start, end)
        at_first = balance.gains_for(begun)
        yield from self._before(gains.first(at_first), start, Reason("provides", text))
        for count in range(begun, ended):
            further = gains.first(balance.gains_for(count + 1)) ^ gains.first(at_first)
            yield from self._before(further, losses.numbers[count], Reason("separates", text))
        unsafe = losses.all_but_first(max(ended, balance.losses_for(at_first)))
        yield from self._after(end, unsafe, Reason("protects", text))

    def _for_condition(
        self, changers: _EventSeries, text: str, start: int, end: int
    ) -> Iterator[Requirement]:
        """Let the step see only the states that it saw: what changes them keeps its order."""
        begun, ended = self._counts(changers, start, end)
        yield from self._before(changers.first(begun), start, Reason("provides", text))
        yield from self._after(end, changers.all_but_first(ended), Reason("protects", text))
        for first, second in pairwise([start, *changers.numbers[begun:ended], end]):
            yield Requirement(first, second, 0, Reason("separates", text))
            if self._events[first].time == self._events[second].time:
                yield Requirement(second, first, 0, Reason("separates", text))

    def _counts(self, changes: _EventSeries, start: int, end: int) -> tuple[int, int]:
        """Return how many changes have happened by a step's start, and before its end."""
        last = self._history.last_at(self._events[start].time)
        first = self._history.first_at(self._events[end].time)
        return bisect_right(changes.numbers, last), bisect_left(changes.numbers, first)

    def _before(self, events: int, number: int, reason: Reason) -> Iterator[Requirement]:
        unordered = events & ~self._order.before[number]
        return (Requirement(n, number, 0, reason) for n in self._order.maximal(unordered))

    def _after(self, number: int, events: int, reason: Reason) -> Iterator[Requirement]:
        unordered = events & ~self._order.after[number]
        return (Requirement(number, n, 0, reason) for n in self._order.minimal(unordered))

    @cached_property
    def _order(self) -> Order:
        number_of = self._history.number_of
        pairs = [(each.first, each.second) for each in self._apart]
        spans = self._history.run.spans
        pairs += [(number_of[start_point(p)], number_of[end_point(p)]) for p in spans]
        pairs += pairwise(n for n, event in enumerate(self._events) if event.point == ORIGIN)
        return Order.from_pairs(len(self._events), pairs)
