"""What makes a condition hold for a stretch of time in any schedule, as in a simulated one.

The events that make it true *open* the stretch, and those that may end it *close* it. Only these
are bound, so two events that both help, or both harm, stay unordered. Sets of events are bits.
"""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from pddl_po.core.bitsets import bitset
from pddl_po.plans.semantics.conditions import Condition, Junction, Literal
from pddl_po.plans.temporal.barriers import EventSeries
from pddl_po.plans.temporal.history import History
from pddl_po.plans.temporal.invariants import Balance, linear_bound
from pddl_po.plans.temporal.timelines import Timelines


class Cover(NamedTuple):
    """A loss comes no earlier than the gains that make up for it."""

    loss: int
    gains: EventSeries
    places: range


class Handover(NamedTuple):
    """Some events come no later than some others."""

    earlier: int
    later: int


class Stretch(NamedTuple):
    """The condition holds from when all that `opens` it has happened, until some event `closes` it.

    If none opens it, it holds in the initial state too. All this rests on what is `inside`.
    """

    opens: int
    closes: int
    inside: list[Handover | Cover]


class Stretches:
    def __init__(self, history: History, timelines: Timelines) -> None:
        self._history = history
        self._semantics = history.run.semantics
        self._timelines = timelines
        self._balances: dict[Literal, Balance | None] = {}

    def of(self, condition: Condition, first: int, last: int) -> Stretch:
        """Return one that takes in two states and those between. The condition holds in all."""
        self._semantics.budget.check()
        if isinstance(condition, Junction):
            combined = self._of_all if condition.needs_all else self._of_any
            return combined(condition.parts, first, last)
        if condition.fact[0] in self._semantics.strata:
            return self.of(self._timelines.supports(condition), first, last)
        if self._semantics.is_basic(condition):
            supplier = next(self._history.suppliers(condition, first), None)
            undoers = bitset(self._history.undoers(condition, last))
            return Stretch(0 if supplier is None else 1 << supplier, undoers, [])
        if condition not in self._balances:
            bound = linear_bound(self._semantics, condition)
            self._balances[condition] = None if bound is None else Balance(bound, self._history)
        if balance := self._balances[condition]:
            return _of_balance(balance, first, last)
        return self._of_comparison(condition, first)

    def _of_all(self, parts: tuple[Condition, ...], first: int, last: int) -> Stretch:
        opens, closes, inside = 0, 0, []
        for part in parts:
            stretch = self.of(part, first, last)
            opens, closes = opens | stretch.opens, closes | stretch.closes
            inside += stretch.inside
        return Stretch(opens, closes, inside)

    def _of_any(self, parts: tuple[Condition, ...], first: int, last: int) -> Stretch:
        """Take the part that holds longest. When it fails, the next must hold already."""
        chain: list[Stretch] = []
        by_size = sorted(range(len(parts)), key=lambda n: isinstance(parts[n], Junction))
        while first <= last:
            spans = [self._timelines.span(part, first) for part in parts]
            best = max(by_size, key=lambda n: (spans[n].stop, -spans[n].start))
            stop = spans[best].stop
            chain.append(self.of(parts[best], first, min(last, self._history.state_before(stop))))
            first = stop
        inside = [each for stretch in chain for each in stretch.inside]
        inside += [Handover(later.opens, earlier.closes) for earlier, later in pairwise(chain)]
        return Stretch(chain[0].opens, chain[-1].closes, inside)

    def _of_comparison(self, comparison: Literal, state: int) -> Stretch:
        """Let it see only the values that it saw: while it holds, its updates keep their order."""
        span, tick = self._timelines.span(comparison, state), self._history.tick
        changers = self._timelines.changers(comparison.fact)
        begun = bisect_right(changers, span.start)
        ended = bisect_right(changers, self._history.state_before(span.stop))
        opens, closes = bitset(changers[:begun]), bitset(changers[ended:])
        if begun == ended:
            return Stretch(opens, closes, [])
        during = changers[begun:ended]
        chain = [opens, *(1 << number for number in during), closes]
        inside: list[Handover | Cover] = [Handover(*pair) for pair in pairwise(chain)]
        inside += [Handover(1 << b, 1 << a) for a, b in pairwise(during) if tick(a) == tick(b)]
        return Stretch(opens, closes, inside)


def _of_balance(balance: Balance, first: int, last: int) -> Stretch:
    gains, losses = balance.gains, balance.losses
    begun, ended = (bisect_right(losses.numbers, state) for state in (first, last))
    at_first = balance.gains_for(begun)
    safe = balance.losses_for(at_first)
    covers: list[Handover | Cover] = [
        Cover(losses.numbers[count], gains, range(at_first, balance.gains_for(count + 1)))
        for count in range(max(begun, safe), ended)
    ]
    return Stretch(gains.at(range(at_first)), losses.all_but_first(max(ended, safe)), covers)
