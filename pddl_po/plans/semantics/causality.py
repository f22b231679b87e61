"""The causal structure of a valid sequence: which literals each step needs, adds and deletes.

For STRIPS this is all there is to the steps. Beyond it, the structure records how this one
sequence works: which alternative of a disjunction held, and why each conditional effect that
matters fired or did not. Any order that keeps these needs true therefore works in the same way.
What the steps need of the numbers is kept apart, in `quantities`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import partial
from typing import Self

from pddl_po.core.bitsets import members
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact, fluents_in
from pddl_po.plans.order import Order, positions_by_item
from pddl_po.plans.semantics.arithmetic import divisors_of, fluents_of
from pddl_po.plans.semantics.bounds import Bound, bounds_of_test, has_value, pinned
from pddl_po.plans.semantics.conditions import ALWAYS, Condition, Literal, conjuncts_of
from pddl_po.plans.semantics.interpreter import GroundStep, GroundUpdate, Semantics
from pddl_po.plans.semantics.quantities import Quantities, Write
from pddl_po.plans.semantics.state import BadUpdate, LiftedState


class Causality:
    """What each step needs, adds and deletes, and whether an order keeps all the needs true.

    Steps are their positions in the sequence, and the goal is the position after the last.
    """

    def __init__(
        self, semantics: Semantics, steps: Sequence[GroundStep], order: Order | None = None
    ) -> None:
        """Where there is a choice, prefer needs that `order` leaves in no doubt."""
        self.size = len(steps)
        self.needs: list[dict[Literal, None]] = []
        self.adders: dict[Literal, int] = defaultdict(int)
        self.deleters: dict[Literal, int] = defaultdict(int)
        # Without disjunctions and conditional effects, any doubtful need makes an order invalid.
        self.is_exact = all(_is_strips(step, semantics) for step in [*steps, semantics.goal])
        self._init = semantics.problem.init
        self._budget = semantics.budget
        self._order = order
        self._writers = positions_by_item([c.fact for c in step.changes] for step in steps)
        # What a step needs as well, once some step needs a literal that it may affect.
        self._provisos: dict[Literal, list[tuple[int, list[Literal]]]] = defaultdict(list)
        self._bounds: list[dict[Bound, Number]] = []
        self.writes: list[dict[Fact, Write]] = []
        self._tests: dict[tuple[int, Fact], dict[Bound, Number]] = {}  # by position
        state = LiftedState(semantics)
        for position, step in enumerate([*steps, semantics.goal]):
            semantics.budget.check()
            self._record(state, position, step)
        self._add_provisos()
        self._unsure = self._unsure_effects(semantics)
        self._pin_metric(state)
        self._move_tests_to_bounds()
        values = semantics.problem.values
        self.quantities = Quantities.in_whole_numbers(values, self._bounds, self.writes)
        self.is_exact &= not self.quantities.needers

    def _record(self, state: LiftedState, position: int, step: GroundStep) -> None:
        explain = partial(self._explain, state, position)
        needs: dict[Literal, None] = {}
        for _, condition in step.needs:
            if state.semantics.is_basic(condition):
                needs[condition] = None
            else:
                needs.update(dict.fromkeys(explain(condition)))
        updates = [update for update in step.updates if _matters(update, state.semantics)]
        for update in updates:
            if update.condition != ALWAYS:
                needs.update(dict.fromkeys(explain(update.condition)))
        self.needs.append(needs)
        outcome = state.outcome(step)
        for fact, value in outcome.items():
            self.adders[Literal(fact, value)] |= 1 << position
            self.deleters[Literal(fact, not value)] |= 1 << position
        settled = {(fact, adds) for condition, fact, adds in step.changes if condition == ALWAYS}
        for condition, fact, adds in step.changes:
            if (fact, adds) in settled:
                continue
            if not state.holds(condition):
                # Its firing would break the literal, unless the step surely adds it.
                if outcome.get(fact) not in (adds, True):
                    self._provisos[Literal(fact, not adds)].append((position, explain(condition)))
            elif outcome[fact] == adds:
                settled.add((fact, adds))
                self._provisos[Literal(fact, adds)].append((position, explain(condition)))
        state.apply(outcome, self._record_updates(state, step, updates))

    def _explain(self, state: LiftedState, position: int, condition: Condition) -> list[Literal]:
        literals = state.justify(condition, partial(self._risk, position))
        for fact, _ in literals:
            if test := state.semantics.tests.get(fact):
                self._tests[position, fact] = margins(bounds_of_test(test, state.value), state)
        return literals

    def _record_updates(
        self, state: LiftedState, step: GroundStep, updates: list[GroundUpdate]
    ) -> dict[Fact, Number]:
        """Note what a step reads and writes in some of its updates, and return the new values."""
        values = state.new_values(step)
        assert not isinstance(values, BadUpdate)
        bounds: list[Bound] = []
        writes = {}
        for condition, fluent, is_additive, amount, _, _ in updates:
            if state.holds(condition):
                bounds += pinned(fluents_of(amount), state.value)
                if is_additive and fluent not in state.semantics.problem.values:
                    bounds.append(has_value(fluent))
                base = (state.value(fluent) or 0) if is_additive else 0
                writes[fluent] = Write(is_additive, values[fluent] - base)
        self._bounds.append(margins(bounds, state))
        self.writes.append(writes)
        return values

    def _pin_metric(self, final: LiftedState) -> None:
        """Make the goal need the final values of the metric's assigned fluents, to fix the cost."""
        metric = final.semantics.problem.metric
        for fluent in fluents_in(metric.expression) if metric else ():
            if any(not w[fluent.words].is_additive for w in self.writes if fluent.words in w):
                self._bounds[-1].update(margins(pinned([fluent.words], final.value), final))

    def _move_tests_to_bounds(self) -> None:
        for (position, fact), bounds in self._tests.items():
            for literal in (Literal(fact, True), Literal(fact, False)):
                if literal in self.needs[position]:
                    del self.needs[position][literal]
                    self._bounds[position].update(bounds)

    def _risk(self, position: int, fact: Fact) -> int:
        writers = self._writers.get(fact, 0) & ~(1 << position)
        if self._order is not None and position < self.size:
            if writers & ~(self._order.before[position] | self._order.after[position]):
                return self.size + 1
        return writers.bit_count()

    def _add_provisos(self) -> None:
        pending = [literal for needs in self.needs for literal in needs]
        while pending and self._provisos:
            for position, literals in self._provisos.pop(pending.pop(), ()):
                self.needs[position].update(dict.fromkeys(literals))
                pending += literals

    def _unsure_effects(self, semantics: Semantics) -> list[dict[Literal, list[Literal] | None]]:
        """For each step, what else must hold for it to make a literal true as in the sequence.

        That is None if it rests on facts that other orders may set in other ways.
        """
        unsure: list[dict[Literal, list[Literal] | None]] = [{} for _ in range(self.size)]
        for made, provisos in self._provisos.items():
            for position, literals in provisos:
                more = [literal for literal in literals if literal not in self.needs[position]]
                known = unsure[position].get(made, [])
                is_fickle = any(m in self._provisos or m.fact in semantics.tests for m in more)
                unsure[position][made] = None if known is None or is_fickle else known + more
        return unsure

    def surely_makes(self, order: Order, position: int, literal: Literal) -> bool:
        """Tell whether a step's conditional effect adds a literal in every linearization."""
        rest = self._unsure[position].get(literal, [])
        return rest is not None and all(self.is_necessarily_true(order, position, r) for r in rest)

    def permuted(self, sequence: Sequence[int]) -> Self:
        """Return the same structure, with the step that was at `sequence[i]` at position i."""
        bit = {old: 1 << new for new, old in enumerate(sequence)}.__getitem__
        moved = copy(self)
        moved.needs = [*(self.needs[old] for old in sequence), self.needs[-1]]
        moved._unsure = [self._unsure[old] for old in sequence]
        moved.quantities = self.quantities.permuted(sequence)
        moved.adders = {key: sum(map(bit, members(bits))) for key, bits in self.adders.items()}
        moved.deleters = {key: sum(map(bit, members(bits))) for key, bits in self.deleters.items()}
        return moved

    # Constraints ask for more than the steps do. plans/constraints/ overrides these four.

    @property
    def plain(self) -> "Causality":
        """The structure with only the needs of the steps and the goal."""
        return self

    def forced_predecessors(self) -> list[int]:
        """Return, for each step, earlier ones that suffice for all that is not a need."""
        return [0] * self.size

    def forces(self, first: int, second: int, without: Order | None = None) -> bool:
        """Tell whether more than needs may rest on a pair, or do in an order `without` it."""
        return False

    def rivals(self) -> list[int]:
        """Return, for each step, those that it cannot trade places with, even if they commute."""
        return [0] * self.size

    def holds_at_first(self, literal: Literal) -> bool:
        return (literal.fact in self._init) == literal.positive

    def threats(self, order: Order, position: int, literal: Literal) -> int:
        """Return the steps that delete a need with no adder surely between them and its step."""
        threats = self.deleters.get(literal, 0) & ~(1 << position)
        if threats and position < self.size:
            threats &= ~order.after[position]
        if threats:
            for knight in order.maximal(self.adders.get(literal, 0) & order.earlier(position)):
                threats &= ~order.before[knight]
        return threats

    def is_necessarily_true(self, order: Order, position: int, literal: Literal) -> bool:
        """Tell whether a need holds in every linearization: the modal truth criterion."""
        made = self.holds_at_first(literal) or self.adders.get(literal, 0) & order.earlier(position)
        return bool(made) and not self.threats(order, position, literal)

    def doubtful_needs(self, order: Order) -> Iterator[tuple[int, Literal]]:
        """Yield each need that is not necessarily true, with the position of its step."""
        for position, needs in enumerate(self.needs):
            self._budget.check()
            for need in needs:
                if not self.is_necessarily_true(order, position, need):
                    yield position, need

    def doubtful_bounds(self, order: Order) -> Iterator[tuple[int, Bound]]:
        """Yield each numeric bound that may fail, with the position of its step."""
        for position, bounds in enumerate(self._budget.watched(self.quantities.needs)):
            for bound in bounds:
                if not self.quantities.holds(order, position, bound):
                    yield position, bound

    def proves(self, order: Order) -> bool:
        """Tell whether every linearization works, and in the way that the sequence does."""
        return not any(self.doubtful_needs(order)) and not any(self.doubtful_bounds(order))

    def suppliers(self, order: Order, position: int, literal: Literal) -> list[int | None]:
        """Return who provides a necessarily true need, with None for :init.

        That is the first adder that follows every deleter. Where there is none, white knights
        restore the need, and each of those that may run last is named.
        """
        earlier = order.earlier(position)
        deleters = self.deleters.get(literal, 0) & earlier
        if not deleters and self.holds_at_first(literal):
            return [None]
        protected = adders = self.adders[literal] & earlier
        for deleter in order.maximal(deleters):
            protected &= order.after[deleter]
        return [next(members(protected))] if protected else [*sorted(order.maximal(adders))]


def _matters(update: GroundUpdate, semantics: Semantics) -> bool:
    """Tell whether an update may fail, or changes what a condition, an amount or the cost reads."""
    problem, function = semantics.problem, update.fluent[0]
    return (
        function in problem.functions_read
        or function in problem.functions_measured
        or any(f not in problem.values for f in (update.fluent, *fluents_of(update.amount)))
        or any(isinstance(d, tuple) or not d for d in divisors_of(update.amount))
        or any(not u.is_additive for u in problem.domain.updates if u.fluent.predicate == function)
    )


def _is_strips(step: GroundStep, semantics: Semantics) -> bool:
    parts = (part for need in step.needs for part in conjuncts_of(need.condition))
    if not all(map(semantics.is_basic, parts)):
        return False
    conditions = [change.condition for change in step.changes]
    conditions += [u.condition for u in step.updates if _matters(u, semantics)]
    return all(condition == ALWAYS for condition in conditions)


def margins(bounds: Iterable[Bound], state: LiftedState) -> dict[Bound, Number]:
    return {
        bound: bound.constant + sum(weight * (state.value(f) or 0) for f, weight in bound.form)
        for bound in bounds
    }
