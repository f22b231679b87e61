"""A state of the lifted model: what holds in it and why, and what a step does to it."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from pddl_po.core.numbers import Number, simplest, within_limit
from pddl_po.model.constraints import counted_name
from pddl_po.model.formulas import Fact
from pddl_po.model.names import TOTAL_COST
from pddl_po.plans.semantics.arithmetic import evaluate, ground_term
from pddl_po.plans.semantics.conditions import ALWAYS, Condition, Literal, literals_of
from pddl_po.plans.semantics.interpreter import GroundStep, GroundUpdate, Need, Semantics

_ANY_RANK = 1 << 62


class BadUpdate(NamedTuple):
    """An update that keeps its step from running: it clashes with `rival`, or lacks a value."""

    update: GroundUpdate
    rival: GroundUpdate | None = None  # another of the same fluent, which it cannot add up with


class LiftedState:
    """The initial state with some facts flipped and values changed, which keeps copies small."""

    def __init__(self, semantics: Semantics) -> None:
        self.semantics = semantics
        self.flipped: set[Fact] = set()
        self.changed: dict[Fact, Number] = {}
        self._init = semantics.problem.init
        self._ranks: dict[Fact, int] = {}  # of derived facts: 0 if false, else order of derivation
        self._derived = 0

    def copy(self) -> "LiftedState":
        twin = LiftedState(self.semantics)
        twin.flipped, twin.changed = set(self.flipped), dict(self.changed)
        return twin

    def key(self) -> Hashable:
        return frozenset(self.flipped), frozenset(self.changed.items())

    def value(self, fluent: Fact) -> "Number | None":
        return self.changed.get(fluent, self.semantics.problem.values.get(fluent))

    def has(self, fact: Fact) -> bool:
        if fact in self.semantics.tests:
            return self.semantics.tests[fact].holds(self.value)
        if fact[0] in self.semantics.strata:
            return self._rank(fact) > 0
        return (fact in self._init) != (fact in self.flipped)

    def holds(self, condition: Condition) -> bool:
        if isinstance(condition, Literal):
            return self.has(condition.fact) == condition.positive
        for part in condition.parts:
            if self.holds(part) != condition.needs_all:
                return not condition.needs_all
        return condition.needs_all

    def unmet(self, step: GroundStep) -> Need | None:
        for need in step.needs:
            if not self.holds(need.condition):
                return need
        return None

    def outcome(self, step: GroundStep) -> dict[Fact, bool]:
        """Return the value that a step gives each fact it touches. An add beats a delete."""
        values: dict[Fact, bool] = {}
        for condition, fact, adds in step.changes:
            if not values.get(fact) and (condition is ALWAYS or self.holds(condition)):
                values[fact] = adds
        return values

    def new_values(self, step: GroundStep) -> "dict[Fact, Number] | BadUpdate":
        """Return the values that a step gives its fluents. Amounts are read before the step."""
        values: dict[Fact, Number] = {}
        first_updates: dict[Fact, GroundUpdate] = {}
        for update in step.updates:
            if not self.holds(update.condition):
                continue
            earlier = first_updates.get(update.fluent)
            if earlier is not None and not (earlier.is_additive and update.is_additive):
                return BadUpdate(update, earlier)
            first_updates[update.fluent] = update
            amount = evaluate(update.amount, self.value)
            base = values.get(update.fluent, self.value(update.fluent)) if update.is_additive else 0
            if amount is None or base is None:
                return BadUpdate(update)
            values[update.fluent] = base + amount
        return values

    def can_run(self, step: GroundStep) -> bool:
        return not self.unmet(step) and not isinstance(self.new_values(step), BadUpdate)

    def run(self, step: GroundStep) -> None:
        values = self.new_values(step)
        assert not isinstance(values, BadUpdate)
        self.apply(self.outcome(step), values)

    def apply(self, outcome: dict[Fact, bool], values: "dict[Fact, Number]") -> None:
        self.changed.update({fluent: within_limit(value) for fluent, value in values.items()})
        for fact, value in outcome.items():
            if value == (fact in self._init):
                self.flipped.discard(fact)
            else:
                self.flipped.add(fact)
        self._ranks = {}

    def justify(
        self, condition: Condition, risk: Callable[[Fact], int] = lambda fact: 0
    ) -> list[Literal]:
        """Return literals of this state that give the condition its value in any that has them.

        Where one of several parts suffices, the one whose facts have the lowest `risk` is taken.
        """
        strata, definitions = self.semantics.strata, self.semantics.definitions
        found: dict[Literal, None] = {}
        visited: set[Fact] = set()
        # A true derived fact rests only on those derived before it, so that no support is circular.
        pending = [(condition, self.holds(condition), _ANY_RANK, -1)]
        while pending:
            part, value, below, stratum = pending.pop()
            if isinstance(part, Literal):
                fact = part.fact
                if fact[0] not in strata:
                    found[Literal(fact, part.positive == value)] = None
                elif fact not in visited:
                    visited.add(fact)
                    rank, definition = self._rank(fact), definitions[fact]
                    pending.append((definition, rank > 0, rank or _ANY_RANK, strata[fact[0]]))
            elif part.needs_all == value:
                pending += [(inner, value, below, stratum) for inner in reversed(part.parts)]
            else:
                options = [p for p in part.parts if self._held(p, below, stratum) == value]
                safest = min(options, key=lambda p: max(risk(fact) for fact, _ in literals_of(p)))
                pending.append((safest, value, below, stratum))
        return list(found)

    def _held(self, condition: Condition, below: int, stratum: int) -> bool:
        """Evaluate as at the moment before the fact of rank `below` was derived."""
        if isinstance(condition, Literal):
            if self.semantics.strata.get(condition.fact[0]) == stratum:
                return 0 < self._rank(condition.fact) < below
            return self.holds(condition)
        for part in condition.parts:
            if self._held(part, below, stratum) != condition.needs_all:
                return not condition.needs_all
        return condition.needs_all

    def _rank(self, fact: Fact) -> int:
        if fact not in self._ranks:
            self._derive(fact)
        return self._ranks[fact]

    def _derive(self, wanted: Fact) -> None:
        """Settle a derived fact and all that it depends on, a stratum at a time."""
        semantics, ranks = self.semantics, self._ranks
        semantics.budget.check()
        fresh = [wanted]
        ranks[wanted] = 0
        for fact in fresh:
            for used in semantics.derived_in(semantics.definitions[fact]):
                if used not in ranks:
                    ranks[used] = 0
                    fresh.append(used)
        layers: dict[int, list[Fact]] = {}
        for fact in fresh:
            layers.setdefault(semantics.strata[fact[0]], []).append(fact)
        for _, pending in sorted(layers.items()):
            while pending:
                fact = pending.pop()
                if ranks.get(fact) == 0 and self.holds(semantics.definitions[fact]):
                    self._derived += 1
                    ranks[fact] = self._derived
                    pending += semantics.dependents.get(fact, ())


def metric_value(
    state: LiftedState, total_time: Number, violations: Mapping[str, int] | None = None
) -> Number:
    """Return the metric in a state, less the first value of `total-cost`; or else the time.

    `violations` counts them for each name of a preference.
    """
    problem = state.semantics.problem
    if problem.metric is None:
        return total_time

    def value(fluent: Fact) -> "Number | None":
        if problem.is_total_time(fluent):
            return total_time
        if (name := counted_name(fluent[0])) is not None:
            return violations.get(name, 0) if violations else 0
        final = state.value(fluent)
        if final is not None and fluent == (TOTAL_COST,):
            return final - problem.values[fluent]
        return final

    # The goal sees to it that there is a value, unless the metric divides by a time or count of 0.
    return simplest(evaluate(ground_term(problem.metric.expression, {}, problem), value) or 0)
