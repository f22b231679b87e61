"""The numeric side of a causal structure: does each bound hold in the worst order?

As long as all bounds hold, each step changes each fluent as it does in the sequence. A fluent's
value before a step is then that of its last assignment, plus the increases and decreases since.
Those that are unordered with the step may or may not have run, and the worst choice that the
order allows is a maximum-weight closure, which a maximum flow finds (Picard, 1976).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from pddl_po.core.bitsets import bitset, members
from pddl_po.core.numbers import Number, common_denominator, simplest
from pddl_po.model.formulas import Fact
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.bounds import Bound, Form

_MAX_CASES = 64  # of which assignments come last
_INIT = -1
_MAX_SCALE = 10**18


class Write(NamedTuple):
    """What a step does to a fluent in the sequence: it adds the amount, or sets it to that."""

    is_additive: bool
    amount: Number


class Quantities:
    """The bounds that the steps need and the amounts that they write, to test orders against.

    needs[p] maps each bound of a step to its margin in the sequence. `work` counts effort.
    """

    def __init__(
        self,
        initial: Mapping[Fact, Number],
        needs: list[dict[Bound, Number]],
        writes: list[dict[Fact, Write]],
    ) -> None:
        self.needs = needs
        self.writes = writes
        self.work = 0
        self.assigners: dict[Fact, int] = defaultdict(int)
        self.adders: dict[Fact, int] = defaultdict(int)
        self.needers: dict[Form, list[tuple[int, Bound]]] = defaultdict(list)
        self._initial = initial
        self._changes: dict[Form, dict[int, Number]] = {}
        self._groups: dict[Form, dict[Number, int]] = {}
        for position, bounds in enumerate(needs):
            for bound in bounds:
                self.needers[bound.form].append((position, bound))
        for position, written in enumerate(writes if self.needers else ()):
            for fluent, write in written.items():
                (self.adders if write.is_additive else self.assigners)[fluent] |= 1 << position

    @classmethod
    def in_whole_numbers(
        cls,
        initial: Mapping[Fact, Number],
        needs: list[dict[Bound, Number]],
        writes: list[dict[Fact, Write]],
    ) -> "Quantities":
        """Scale all the numbers to integers where possible, as fractions are 20 times slower."""
        bounds = {bound for own in needs for bound in own}
        terms = {term for bound in bounds for term in bound.form}
        values = {fluent: initial[fluent] for fluent, _ in terms if fluent in initial}
        amounts = [write.amount for own in writes for write in own.values()]
        numbers = [*values.values(), *amounts, *(bound.constant for bound in bounds)]
        per_value = common_denominator(numbers, _MAX_SCALE)
        per_weight = common_denominator((weight for _, weight in terms), _MAX_SCALE)
        per_margin = per_value * per_weight
        scaled = {
            bound: bound._replace(
                form=tuple((f, simplest(weight * per_weight)) for f, weight in bound.form),
                constant=simplest(bound.constant * per_margin),
            )
            for bound in bounds
        }
        return cls(
            {fluent: simplest(value * per_value) for fluent, value in values.items()},
            [{scaled[b]: simplest(m * per_margin) for b, m in own.items()} for own in needs],
            [
                {f: Write(adds, simplest(amount * per_value)) for f, (adds, amount) in own.items()}
                for own in writes
            ],
        )

    def permuted(self, sequence: Sequence[int]) -> "Quantities":
        places = [*sequence, len(sequence)]
        needs, writes = [self.needs[p] for p in places], [self.writes[p] for p in places]
        return Quantities(self._initial, needs, writes)

    @cached_property
    def forms_changed(self) -> list[dict[Form, None]]:
        """For each step, the needed forms that have a fluent which it writes."""
        forms: dict[Fact, list[Form]] = defaultdict(list)
        for form in self.needers:
            for fluent, _ in form:
                forms[fluent].append(form)
        return [
            dict.fromkeys(form for fluent in written for form in forms.get(fluent, ()))
            for written in self.writes
        ]

    def changes(self, form: Form) -> dict[int, Number]:
        """Return what the increases and decreases of each step add to a form."""
        if form not in self._changes:
            self._changes[form] = self._changes_by(form, [self.adders[f] for f, _ in form])
        return self._changes[form]

    def assigns(self, position: int, form: Form) -> bool:
        return any(self.assigners[fluent] >> position & 1 for fluent, _ in form)

    def bounds_at_stake(
        self, first: int, second: int, order: Order | None = None
    ) -> Iterator[tuple[int, Bound]]:
        """Yield the needs that may fail once two neighbours are no longer ordered."""
        changed = self.forms_changed
        yield from ((second, bound) for bound in self.needs[second] if bound.form in changed[first])
        yield from ((first, bound) for bound in self.needs[first] if bound.form in changed[second])
        for form in changed[first]:
            if form in changed[second]:
                changes = self.changes(form)
                if self.assigns(first, form) or self.assigns(second, form):
                    yield from reversed(self.needers[form])
                elif changes.get(first, 0) > 0 > changes.get(second, 0):
                    # The first produces what the second consumes, which unordered steps rely on.
                    settled = (
                        order.after[first] | order.before[second] | 1 << order.size if order else 0
                    )
                    yield from (need for need in self.needers[form] if not settled >> need[0] & 1)

    def holds(self, order: Order, position: int, bound: Bound) -> bool:
        """Tell whether a bound surely holds before a step, in every linearization."""
        earlier, free = order.earlier(position), 0
        if position < order.size:
            free = (1 << order.size) - 1 & ~(earlier | order.after[position] | 1 << position)
        choices = []
        for fluent, _ in bound.form:
            assigners = self.assigners[fluent]
            choices.append([*order.maximal(assigners & earlier)] or [_INIT])
            choices[-1] += members(assigners & free)
        self.work += 1
        if bound.is_unset:
            return choices == [[_INIT]]
        return prod(map(len, choices)) <= _MAX_CASES and all(
            self._holds_after(order, bound, last, earlier, free) for last in product(*choices)
        )

    def _holds_after(
        self, order: Order, bound: Bound, last: tuple[int, ...], earlier: int, free: int
    ) -> bool:
        """Tell whether a bound holds in the worst order in which `last` assign its fluents last."""
        margin, counted = bound.constant, []
        for (fluent, weight), assigner in zip(bound.form, last, strict=True):
            counted.append(self.adders[fluent])
            if assigner == _INIT:
                if fluent not in self._initial:
                    return False
                margin += weight * self._initial[fluent]
                continue
            margin += weight * self.writes[assigner][fluent].amount
            # What is unordered with the assignment may be overwritten, so only losses count.
            loose = (
                counted[-1] & (earlier | free) & ~order.before[assigner] & ~order.after[assigner]
            )
            margin += sum(min(weight * self.writes[p][fluent].amount, 0) for p in members(loose))
            counted[-1] &= order.after[assigner]
        if max(last, default=_INIT) != _INIT:
            groups = _grouped(self._changes_by(bound.form, counted))
        elif not (groups := self._groups.get(bound.form, {})):
            groups = self._groups[bound.form] = _grouped(self.changes(bound.form))
        self.work += len(groups)
        for change, steps in groups.items():
            margin += change * (steps & (earlier if change > 0 else earlier | free)).bit_count()
        if bound.allows(margin):
            return True
        loose_changes = [change * (steps & free).bit_count() for change, steps in groups.items()]
        if not bound.allows(margin + sum(change for change in loose_changes if change > 0)):
            return False
        optional = {p: change for change, steps in groups.items() for p in members(steps & free)}
        self.work += len(optional)
        return bound.allows(margin + self._covered_consumption(order, optional))

    def _changes_by(self, form: Form, steps: list[int]) -> dict[int, Number]:
        changes: dict[int, Number] = defaultdict(int)
        for (fluent, weight), bits in zip(form, steps, strict=True):
            self.work += bits.bit_count()
            for position in members(bits):
                changes[position] += weight * self.writes[position][fluent].amount
        return {position: change for position, change in changes.items() if change}

    def _covered_consumption(self, order: Order, changes: dict[int, Number]) -> Number:
        """Return how much of what steps consume is covered by producers that must precede them."""
        left = {position: max(change, -change) for position, change in changes.items()}
        producers = bitset(position for position, change in changes.items() if change > 0)
        serves: dict[int, dict[int, Number]] = defaultdict(dict)  # the flow from each producer
        total: Number = 0
        for consumer in sorted(position for position, change in changes.items() if change < 0):
            while left[consumer] and (
                path := self._augmenting_path(order, consumer, producers, left, serves)
            ):
                # The path alternates between producers and the consumers that they serve.
                taken = list(zip(path[2::2], path[1::2], strict=False))
                amount = min(left[consumer], left[path[0]], *(serves[a][b] for a, b in taken))
                for producer, served in zip(path[::2], path[1::2], strict=True):
                    serves[producer][served] = serves[producer].get(served, 0) + amount
                for producer, served in taken:
                    serves[producer][served] -= amount
                left[consumer] -= amount
                left[path[0]] -= amount
                total += amount
        return total

    def _augmenting_path(
        self,
        order: Order,
        start: int,
        producers: int,
        left: dict[int, Number],
        serves: dict[int, dict[int, Number]],
    ) -> list[int]:
        """Search breadth-first for a producer with something left. Return the path from it."""
        came_from = {start: start}
        queue = [start]
        for consumer in queue:
            fresh = producers & order.before[consumer]
            producers &= ~fresh
            self.work += 1 + fresh.bit_count()
            for producer in sorted(members(fresh), reverse=True):
                came_from[producer] = consumer
                if left[producer]:
                    path = [producer]
                    while path[-1] != start:
                        path.append(came_from[path[-1]])
                    return path
                for served, flow in serves[producer].items():
                    if flow and served not in came_from:
                        came_from[served] = producer
                        queue.append(served)
        return []


def _grouped(changes: dict[int, Number]) -> dict[Number, int]:
    groups: dict[Number, int] = defaultdict(int)
    for position, change in changes.items():
        groups[change] |= 1 << position
    return groups
