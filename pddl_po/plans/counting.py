"""Count and sample the linearizations of an order.

A set of steps that falls into series or parallel parts is counted from its parts. Any other is
the sum, over the steps that can come first, of what remains: dynamic programming over down-sets,
in which the remainders split again.
"""

from collections.abc import Generator
from math import comb, factorial
from typing import TYPE_CHECKING, NamedTuple

from pddl_po.core.bitsets import bitset, members
from pddl_po.plans.order import Order

if TYPE_CHECKING:
    from random import Random

DEFAULT_WORK = 1_000_000


def quick_work(steps: int) -> int:
    """Return the work for a count in a few milliseconds. More would hardly help a long plan."""
    return 40_000 if steps <= 40 else 8_000


class LinearizationCount(NamedTuple):
    """The number of linearizations; a lower bound unless `exact`."""

    value: int
    exact: bool


class LinearizationCounter:
    """Counts an order's linearizations, and draws random ones by the counts of its parts."""

    def __init__(self, order: Order, work: int) -> None:
        """`work` is roughly the number of steps to look at before settling for a bound."""
        self._order = order
        self._related = [order.before[step] | order.after[step] for step in range(order.size)]
        self._work = work
        self._counts: dict[int, LinearizationCount] = {}
        self.total = self._evaluate((1 << order.size) - 1)

    def sample(self, random: "Random") -> list[int]:
        """Draw a linearization: uniformly if the total is exact."""
        order = self._order
        sequence = [0] * order.size
        pending = [((1 << order.size) - 1, list(range(order.size)))]
        while pending:
            steps, places = pending.pop()
            if not steps:
                continue
            parts, is_parallel = self._split(steps)
            if len(parts) == 1:
                first = self._draw_first(steps, random)
                sequence[places[0]] = first
                pending.append((steps ^ 1 << first, places[1:]))
                continue
            if is_parallel:
                random.shuffle(places)
            for part in parts:
                pending.append((part, sorted(places[: part.bit_count()])))
                places = places[part.bit_count() :]
        return sequence

    def _draw_first(self, steps: int, random: "Random") -> int:
        firsts = list(self._order.minimal(steps))
        if len(firsts) == 1 or not self._counts.get(steps, LinearizationCount(0, False)).exact:
            return random.choice(firsts)
        ticket = random.randrange(self._counts[steps].value)
        for first in firsts:
            ticket -= self._evaluate(steps ^ 1 << first).value
            if ticket < 0:
                break
        return first

    def _evaluate(self, steps: int) -> LinearizationCount:
        """Run the recursion of `_count` on a stack of our own, as it can be as deep as the plan."""
        stack = [(steps, self._count(steps))] if steps not in self._counts else []
        while stack:
            try:
                needed = next(stack[-1][1])
            except StopIteration as finished:
                self._counts[stack.pop()[0]] = finished.value
            else:
                if needed not in self._counts:
                    stack.append((needed, self._count(needed)))
        return self._counts[steps]

    def _count(self, steps: int) -> Generator[int, None, LinearizationCount]:
        """Yield each set whose count is needed; when resumed, it is in `_counts`."""
        size = steps.bit_count()
        if size < 2:
            return LinearizationCount(1, True)
        self._work -= size + 10
        parts, is_parallel = self._split(steps)
        if len(parts) > 1:
            value, exact, placed = 1, True, 0
            for part in parts:
                yield part
                placed += part.bit_count()
                interleavings = comb(placed, part.bit_count()) if is_parallel else 1
                value *= self._counts[part].value * interleavings
                exact &= self._counts[part].exact
            return LinearizationCount(value, exact)
        value, exact = 0, True
        for first in self._order.minimal(steps):
            if self._work < 0:
                exact = False
                break
            yield steps ^ 1 << first
            value += self._counts[steps ^ 1 << first].value
            exact &= self._counts[steps ^ 1 << first].exact
        return LinearizationCount(value if exact else max(value, self._bound(steps)), exact)

    def _bound(self, steps: int) -> int:
        """Count the linearizations that finish each layer of first steps before the next."""
        count = 1
        while steps:
            layer = list(self._order.minimal(steps))
            count *= factorial(len(layer))
            steps ^= bitset(layer)
        return count

    def _split(self, steps: int) -> tuple[list[int], bool]:
        """Return the parallel parts, or else the series parts, and which of the two they are."""
        parts = []
        remaining = steps
        while remaining:
            part = frontier = remaining & -remaining
            while frontier and part != remaining:
                lowest = frontier & -frontier
                fresh = self._related[lowest.bit_length() - 1] & remaining & ~part
                part |= fresh
                frontier = frontier ^ lowest | fresh
            parts.append(part)
            remaining ^= part
        if len(parts) > 1:
            return parts, True
        parts, part, following, remaining = [], 0, steps, steps
        for step in members(steps):
            part |= 1 << step
            remaining ^= 1 << step
            following &= self._order.after[step]
            if following == remaining:
                parts.append(part)
                part = 0
        return parts, False
