"""The gaps that keep each step's invariant true in any schedule, as in one that was simulated.

They need no epsilon: what supplies an invariant may come at the very start, and what undoes it at
the very end.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import chain, pairwise

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import fact_text, formula_text
from pddl_po.plans.plan import Reason
from pddl_po.plans.semantics.bounds import Bound, bounds_of_test
from pddl_po.plans.semantics.conditions import Condition, Literal, conjuncts_of
from pddl_po.plans.semantics.footprints import Use, clashing_uses, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Need, Semantics
from pddl_po.plans.temporal.barriers import Barrier, Barriers, EventSeries
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.network import Gap, end_point, start_point, step_at


class Balance:
    """What the events gain and lose toward a linear bound.

    An assignment counts with the change that it made. That is the same in every schedule, as it
    keeps its order with all other updates of its fluent.
    """

    def __init__(self, bound: Bound, history: History) -> None:
        values = history.run.semantics.problem.values
        self._bound = bound
        self._margin = bound.constant + sum(weight * values[f] for f, weight in bound.form)
        amounts: dict[int, Number] = {}
        for fluent, weight in bound.form:
            for number in history.updaters.get(fluent, ()):
                amount = weight * history.events[number].increases[fluent]
                amounts[number] = amounts.get(number, 0) + amount
        gains = sorted(number for number in amounts if amounts[number] > 0)
        losses = sorted(number for number in amounts if amounts[number] < 0)
        self.gains = EventSeries(gains, (amounts[number] for number in gains))
        self.losses = EventSeries(losses, (-amounts[number] for number in losses))
        self.covered: dict[str, int] = {}  # by a condition's text, the losses that steps have seen

    def gains_for(self, losses: int) -> int:
        """Return how many of the first gains make up for so many of the first losses."""
        find = bisect_right if self._bound.is_strict else bisect_left
        return find(self.gains.totals, self.losses.totals[losses] - self._margin)

    def losses_for(self, gains: int) -> int:
        """Return how many of the first losses so many of the first gains make up for."""
        find = bisect_left if self._bound.is_strict else bisect_right
        return find(self.losses.totals, self._margin + self.gains.totals[gains]) - 1


def linear_bound(semantics: Semantics, comparison: Literal) -> Bound | None:
    """Return what it says, if it is a linear inequality whose fluents have values at first."""
    test, values = semantics.tests[comparison.fact], semantics.problem.values.get
    bound, *others = bounds_of_test(test, values)
    if others or bound.test is None or bound.test.operator == "!=":
        return None
    if test.holds(values) == comparison.positive:
        return bound
    opposite = tuple((fluent, -weight) for fluent, weight in bound.form)
    return Bound(opposite, -bound.constant, not bound.is_strict, None)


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
        self._balances: dict[Literal, Balance | None] = {}
        self._changers: dict[frozenset[Use], EventSeries] = {}

    def __iter__(self) -> Iterator[Requirement]:
        found = list(self._semantics.budget.watched(self._for_steps()))
        barriers = [each for each in found if isinstance(each, Barrier)]
        needs = Barriers(self._history, self._apart, barriers).needs if barriers else {}
        for each in found:
            for requirement in needs[each] if isinstance(each, Barrier) else [each]:
                if not self._goes_without_saying(requirement):
                    yield requirement

    def _for_steps(self) -> Iterator[Requirement | Barrier]:
        run, number_of = self._history.run, self._history.number_of
        for position, span in run.spans.items():
            start, end = number_of[start_point(position)], number_of[end_point(position)]
            for need in span.invariant.needs if run.steps[position].duration else ():
                for part in conjuncts_of(need.condition):
                    yield from self._for_part(span.invariant, Need(need.formula, part), start, end)

    def _goes_without_saying(self, requirement: Requirement) -> bool:
        """Tell whether it only puts a step's start before its end, or orders timed literals."""
        first, second, _ = self._history.gap(requirement)
        return step_at(first) == step_at(second) and first <= second

    def _for_part(
        self, invariant: GroundStep, need: Need, start: int, end: int
    ) -> Iterator[Requirement | Barrier]:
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
            self._changers[uses] = EventSeries(sorted(changers))
        return self._for_condition(self._changers[uses], text, start, end)

    def _for_literal(self, literal: Literal, start: int, end: int) -> Iterator[Requirement]:
        history, text = self._history, fact_text(*literal)
        last, provides = history.last_with(start), Reason("provides", text)
        options = (Requirement(n, start, 0, provides) for n in history.suppliers(literal, last))
        if first := next(options, None):
            kept = (each for each in chain([first], options) if self._is_kept(history.gap(each)))
            yield next(kept, first)
        for undoer in history.undoers(literal, last):
            yield Requirement(end, undoer, 0, Reason("protects", text))

    def _balance(self, part: Condition) -> Balance | None:
        """Return one for a linear inequality whose fluents are only increased and decreased."""
        if not isinstance(part, Literal) or part.fact not in self._semantics.tests:
            return None
        if part not in self._balances:
            fluents, users = self._semantics.tests[part.fact].fluents(), self._history.users
            is_set = any(Use("assigns", fluent) in users for fluent in fluents)
            bound = None if is_set else linear_bound(self._semantics, part)
            self._balances[part] = None if bound is None else Balance(bound, self._history)
        return self._balances[part]

    def _for_bound(self, balance: Balance, text: str, start: int, end: int) -> Iterator[Barrier]:
        """Each loss that the step sees must follow enough gains. Other losses wait for its end."""
        gains, losses = balance.gains, balance.losses
        begun, ended = self._counts(losses, start, end)
        at_first = balance.gains_for(begun)
        yield Barrier(start, True, gains, range(at_first), Reason("provides", text))
        # Steps come by their starts, so one that saw a loss before this did has asked for more.
        covered = balance.covered.get(text, 0)
        balance.covered[text] = max(covered, ended)
        for count in range(max(begun, covered), ended):
            further = range(at_first, balance.gains_for(count + 1))
            yield Barrier(losses.numbers[count], True, gains, further, Reason("separates", text))
        unsafe = range(max(ended, balance.losses_for(at_first)), len(losses.numbers))
        yield Barrier(end, False, losses, unsafe, Reason("protects", text))

    def _for_condition(
        self, changers: EventSeries, text: str, start: int, end: int
    ) -> Iterator[Requirement | Barrier]:
        """Let the step see only the states that it saw: what changes them keeps its order."""
        begun, ended = self._counts(changers, start, end)
        later = range(ended, len(changers.numbers))
        yield Barrier(start, True, changers, range(begun), Reason("provides", text))
        yield Barrier(end, False, changers, later, Reason("protects", text))
        for first, second in pairwise([start, *changers.numbers[begun:ended], end]):
            yield Requirement(first, second, 0, Reason("separates", text))
            if self._events[first].tick == self._events[second].tick:
                yield Requirement(second, first, 0, Reason("separates", text))

    def _counts(self, changes: EventSeries, start: int, end: int) -> tuple[int, int]:
        """Return how many changes have happened by a step's start, and before its end."""
        last, first = self._history.last_with(start), self._history.first_with(end)
        return bisect_right(changes.numbers, last), bisect_left(changes.numbers, first)
