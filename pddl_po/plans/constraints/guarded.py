"""A causal structure that also keeps the constraints, and the violations that the metric weighs."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Self

from pddl_po.core.bitsets import bitset, members
from pddl_po.core.errors import LimitError
from pddl_po.plans.constraints.arguments import guard_for
from pddl_po.plans.constraints.claims import ClaimSearch, claims_of
from pddl_po.plans.constraints.guards import INIT, Gap, Guard, GuardWriter
from pddl_po.plans.constraints.timeline import Timeline
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.quantities import Quantities

_QUICK_STATES = 20_000
_STATES_OF_LAST_CHECK = 1_000_000  # it only repeats searches that have ended before


class GuardedCausality(Causality):
    """The needs of a `plain` structure and those of a guard for each claim.

    A guard proves its claim if the steps do as in the sequence, which they do in an order that
    `plain` proves. A search decides the other claims.
    """

    def __init__(
        self,
        semantics: Semantics,
        steps: Sequence[GroundStep],
        plain: Causality,
        reference: Order,
        keeps_cost: bool = True,
        is_given: bool = True,
    ) -> None:
        """Prefer the guards that the `reference` order meets. Try them all if that `is_given`."""
        vars(self).update(vars(plain))
        self._plain, self._semantics, self._steps = plain, semantics, steps
        timeline = Timeline(semantics, steps)
        writer = GuardWriter(timeline, plain, reference)
        self.claims = list(claims_of(timeline, steps, keeps_cost))
        self.guards = [self._with_provisos(guard_for(c, writer, is_given)) for c in self.claims]
        self.needs = [dict(own) for own in plain.needs]
        bounds = [dict(own) for own in plain._bounds]
        for guard in self.guards:
            for position, literals in guard.needs.items():
                self.needs[position].update(literals)
            for position, margins in guard.bounds.items():
                bounds[position].update(margins)
        if any(guard.bounds for guard in self.guards):
            values = semantics.problem.values
            self.quantities = Quantities.in_whole_numbers(values, bounds, self.writes)
        self.is_exact &= not any(self.guards)
        self._gather()

    def _with_provisos(self, guard: Guard) -> Guard:
        """Add what makes the conditional effects that matter fire as they do in the sequence."""
        pending = [literal for literal in guard.wanted if literal in self._provisos]
        for wanted in pending:
            for position, literals in self._provisos.get(wanted, ()):
                for literal in literals:
                    if literal.fact in self._semantics.tests:
                        guard.bounds[position].update(self._tests[position, literal.fact])
                        continue
                    guard.needs[position][literal] = None
                    if literal not in guard.wanted:
                        guard.wanted[literal] = None
                        pending.append(literal)
        return guard

    def _gather(self) -> None:
        """Merge the orderings and the gaps of all guards."""
        self._earlier, self._later = [0] * self.size, [0] * self.size
        self._gaps: dict[int, dict[Gap, None]] = defaultdict(dict)  # by either of their steps
        for guard in self.guards:
            for position, bits in guard.earlier.items():
                self._earlier[position] |= bits
            for position, bits in guard.later.items():
                self._later[position] |= bits
            for gap in guard.gaps:
                self._gaps[gap.first][gap] = self._gaps[gap.second][gap] = None
        self.search = ClaimSearch(self._semantics, self._steps)

    @property
    def plain(self) -> Causality:
        return self._plain

    def permuted(self, sequence: Sequence[int]) -> Self:
        twin = super().permuted(sequence)
        place = {old: new for new, old in enumerate([INIT, *sequence, self.size], INIT)}
        moved = cache(lambda bits: bitset(place[old] for old in members(bits)))
        twin._plain = self._plain.permuted(sequence)
        twin._steps = [self._steps[old] for old in sequence]
        twin.claims = [c if c.step is None else c._replace(step=place[c.step]) for c in self.claims]
        twin.guards = [guard and guard.permuted(place, moved) for guard in self.guards]
        twin._gather()
        return twin

    def forced_predecessors(self) -> list[int]:
        earlier, later = list(self._earlier), list(self._later)
        for first, second, places, is_most in {g for own in self._gaps.values() for g in own}:
            if is_most:
                later[second] |= (1 << self.size) - 1 >> first + places + 1 << first + places + 1
                if first != INIT:
                    earlier[first] |= (1 << first) - 1
            else:
                between = (1 << places - 1) - 1 << first + 1
                earlier[second] |= between
                if first != INIT:
                    later[first] |= between
        for position, successors in enumerate(later):
            for successor in members(successors):
                earlier[successor] |= 1 << position
        return earlier

    def forces(self, first: int, second: int, without: Order | None = None) -> bool:
        if self._earlier[second] >> first & 1 or self._later[first] >> second & 1:
            return True
        gaps = chain(self._gaps.get(first, ()), self._gaps.get(second, ()))
        return any(without is None or not gap.holds(without) for gap in gaps)

    def proves(self, order: Order) -> bool:
        return not any(guard.misplaced(order) for guard in self.guards) and super().proves(order)

    def wishes(self, order: Order) -> list[list[Literal]]:
        """Return what each step, and the goal, surely gets for a kept preference or `at end`."""
        wishes: list[list[Literal]] = [[] for _ in self.needs]
        for claim, guard in zip(self.claims, self.guards, strict=True):
            if claim.is_kept and claim.is_momentary and self.meets(order, guard):
                position = self.size if claim.step is None else claim.step
                wishes[position] += guard.needs.get(position, ())
        return wishes

    def rivals(self) -> list[int]:
        """Return, for each step, those with which it cannot trade places because of a claim."""
        rivals, everything, timed = [0] * self.size, (1 << self.size) - 1, 0
        for steps, is_timed in {(self.search.bearing_on(c), c.is_timed) for c in self.claims}:
            timed |= steps if is_timed else 0
            for position in members(steps):
                rivals[position] |= steps
        return [everything if timed >> p & 1 else own | timed for p, own in enumerate(rivals)]

    def counterexample(
        self, order: Order, max_states: int = _STATES_OF_LAST_CHECK
    ) -> list[int] | None:
        """Return a linearization of which some claim is false. Raise LimitError if unsure.

        All of them must be executable.
        """
        works_one_way, doubt = self._plain.proves(order), None
        limit = self.search.effort + 2 * max_states
        for claim, guard in zip(self.claims, self.guards, strict=True):
            is_trusted = works_one_way or self.search.has_fixed_effects(claim)
            if not (is_trusted and self.meets(order, guard)):
                states = max(min(max_states, limit - self.search.effort), 4 * self.size)
                try:
                    if sequence := self.search.counterexample(claim, order, states):
                        return sequence
                except LimitError as error:
                    self._budget.check()
                    doubt = doubt or error
        if doubt:
            raise doubt
        return None

    def is_sure_of(self, order: Order) -> bool:
        """Tell whether a short search shows that all claims hold in each linearization."""
        try:
            return self.counterexample(order, _QUICK_STATES) is None
        except LimitError:
            self._budget.check()
            return False

    def meets(self, order: Order, guard: Guard, only: Sequence[int] = ()) -> bool:
        """Tell whether an order meets a guard. With `only`, look at the needs of just these."""
        for position in only or guard.needs:
            for literal in guard.needs.get(position, ()):
                if not self.is_necessarily_true(order, position, literal):
                    return False
        if guard.misplaced(order):
            return False
        for position in only or guard.bounds:
            # The bounds of `quantities` are scaled, so they are known by their tests.
            tests = {bound.test for bound in guard.bounds.get(position, ())}
            for bound in self.quantities.needs[position] if tests else ():
                if bound.test in tests and not self.quantities.holds(order, position, bound):
                    return False
        return True
