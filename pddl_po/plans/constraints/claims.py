"""What must come out of every linearization as it does of one sequence, and an exact test of it."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pddl_po.core.bitsets import bitset, members
from pddl_po.core.errors import LimitError
from pddl_po.model.formulas import Fact
from pddl_po.plans.constraints.instances import Instance, Rule, facts_read, step_rules
from pddl_po.plans.constraints.statuses import BROKEN, KEPT, OPEN, Status
from pddl_po.plans.constraints.timeline import Timeline
from pddl_po.plans.constraints.trajectory import Trajectory
from pddl_po.plans.constraints.violations import weighed_names
from pddl_po.plans.order import Order, positions_by_item, topological_order
from pddl_po.plans.semantics.arithmetic import fluents_of
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import BadUpdate, LiftedState


class Claim(NamedTuple):
    """That some instances of a rule are all kept, or that they are not."""

    rule: Rule
    instances: tuple[Instance, ...]
    is_kept: bool
    step: int | None = None  # the position of the step, if the rule is its action's preference

    @property
    def is_timed(self) -> bool:
        return any(instance.constraint.times for instance in self.instances)

    @property
    def is_momentary(self) -> bool:
        """Whether it speaks of one state only: the last, or that before its step."""
        operators = {instance.constraint.operator for instance in self.instances}
        return self.step is not None or operators == {"at end"}

    def facts(self, semantics: Semantics) -> dict[Fact, None]:
        return facts_read(semantics, [c for each in self.instances for c in each.conditions])


def claims_of(timeline: Timeline, steps: Sequence[GroundStep], keeps_cost: bool) -> Iterator[Claim]:
    """Yield the claims that the order of a valid sequence's steps may affect.

    They are those of the hard constraints and, under `keeps_cost`, of the weighed preferences.
    """
    semantics = timeline.semantics
    names = {None, *(weighed_names(semantics.problem) if keeps_cost else ())}
    trajectory = Trajectory(semantics)
    for position, step in enumerate(semantics.budget.watched(steps)):
        own = step_rules(semantics, step.call)
        violated = trajectory.violated_by(step, timeline.state(position))
        for rule in own.rules:
            if rule.name in names:
                instances = tuple([own.instances[number] for number in rule.parts])
                yield Claim(rule, instances, rule not in violated, position)
        trajectory.observe_step(step, timeline.state(position + 1))
    grounding, failing = trajectory.grounding, set(trajectory.failing())
    written = {fact for step in steps for fact in step.written()}
    touched = {number for fact in written for number in grounding.watchers.get(fact, ())}
    parts: dict[int, list[int]] = {}
    for number in sorted(touched | failing):
        parts.setdefault(grounding.instances[number].owner, []).append(number)
    for owner, numbers in parts.items():
        if (rule := grounding.rules[owner]).name not in names:
            continue
        if failing.isdisjoint(numbers):
            yield from (Claim(rule, (grounding.instances[n],), True) for n in numbers)
        elif touched.issuperset(numbers):
            numbers.sort(key=failing.__contains__, reverse=True)
            yield Claim(rule, tuple([grounding.instances[n] for n in numbers]), False)


class ClaimSearch:
    """Tries a claim on all linearizations, by a search over their prefixes.

    All of them must be executable, so only the claim's cone of influence has to be run.
    """

    def __init__(self, semantics: Semantics, steps: Sequence[GroundStep]) -> None:
        self.effort = 0  # the states that were visited, in all searches
        self._semantics = semantics
        self._steps = steps
        self._writers = positions_by_item(step.written() for step in steps)
        self._inputs: dict[Fact, dict[Fact, None]] = {}

    def bearing_on(self, claim: Claim) -> int:
        """Return the steps whose order among each other can decide a claim without times."""
        return self._touching(claim, self._cone(claim))

    def has_fixed_effects(self, claim: Claim) -> bool:
        """Tell whether each step does the same to what a claim reads, in any state."""
        return not any(map(self._inputs_of, claim.facts(self._semantics)))

    def counterexample(self, claim: Claim, order: Order, max_states: int) -> list[int] | None:
        """Return a linearization of which a claim is false. Raise LimitError if unsure."""
        if (path := self._refuting_path(claim, order, max_states)) is None:
            return None
        return topological_order(order.size, [*order.reduction(), *pairwise(path)])

    def is_refuted(self, claim: Claim, order: Order, max_states: int) -> bool:
        return self._refuting_path(claim, order, max_states) is not None

    def _refuting_path(self, claim: Claim, order: Order, max_states: int) -> list[int] | None:
        cone = self._cone(claim)
        relevant = self._touching(claim, cone)
        steps = {p: _with_effects_on(cone, self._steps[p]) for p in members(relevant)}
        # With times, each step counts, as it delays those after it.
        played = (1 << order.size) - 1 if claim.is_timed else relevant
        self.effort += len(steps)
        try:
            return self._search(claim, steps, order, played, self.effort + max_states)
        except LimitError:
            self._semantics.budget.check()
            path = self._extreme_path(claim, steps, order, played, self.effort + max_states)
            if path is None:
                raise
            return path

    def _search(
        self, claim: Claim, steps: dict[int, GroundStep], order: Order, played: int, limit: int
    ) -> list[int] | None:
        pending = [(played, self._start(claim))]
        seen: set[Hashable] = set()
        while pending:
            self._semantics.budget.check()
            remaining, prefix = pending.pop()
            if (is_kept := _verdict(prefix.statuses, has_ended=not remaining)) is not None:
                if is_kept != claim.is_kept:
                    return [*prefix.path, *members(remaining)]
                continue
            for position in order.minimal(remaining):
                if longer := self._extended(claim, prefix, position, steps.get(position)):
                    key = remaining ^ 1 << position, longer.state.key(), longer.statuses
                    if key not in seen:
                        seen.add(key)
                        pending.append((key[0], longer))
            if self.effort > limit:
                raise LimitError(
                    f"no order that was tried breaks {claim.rule.text}, but too many steps bear "
                    f"on it to try them all ({len(seen):,} states were checked)"
                )
        return None

    def _extreme_path(
        self, claim: Claim, steps: dict[int, GroundStep], order: Order, played: int, limit: int
    ) -> list[int] | None:
        """Try the orders in which one step comes as early, or as late, as it can."""
        for position in steps:
            for first in (order.before[position], ~order.after[position]):
                first &= played & ~(1 << position)
                path = [*members(first), position, *members(played & ~first & ~(1 << position))]
                if self.effort + len(path) > limit:
                    return None
                prefix = self._start(claim)
                for index in path:
                    prefix = self._extended(claim, prefix, index, steps.get(index)) or prefix
                if _verdict(prefix.statuses, has_ended=True) != claim.is_kept:
                    return path
        return None

    def _start(self, claim: Claim) -> "_Prefix":
        state = LiftedState(self._semantics)
        if claim.step is not None:
            return _Prefix((), state, (OPEN,))
        return _Prefix((), state, tuple([i.advanced(OPEN, 0, state) for i in claim.instances]))

    def _extended(
        self, claim: Claim, prefix: "_Prefix", position: int, step: GroundStep | None
    ) -> "_Prefix | None":
        path, state, statuses = prefix
        path += (position,)
        self.effort += 1 + (len(statuses) + len(state.flipped)) // 20
        if position == claim.step:
            is_kept = all(state.holds(instance.conditions[0]) for instance in claim.instances)
            return _Prefix(path, state, (KEPT if is_kept else BROKEN,))
        if step is not None:
            if isinstance(values := state.new_values(step), BadUpdate):
                return None
            state = state.copy()
            state.apply(state.outcome(step), values)
        if claim.step is None:
            pairs = zip(claim.instances, statuses, strict=True)
            statuses = tuple([each.advanced(status, len(path), state) for each, status in pairs])
        return _Prefix(path, state, statuses)

    def _touching(self, claim: Claim, cone: dict[Fact, None]) -> int:
        steps = bitset([] if claim.step is None else [claim.step])
        for fact in cone:
            steps |= self._writers.get(fact, 0)
        return steps

    def _cone(self, claim: Claim) -> dict[Fact, None]:
        """Return what a claim reads, what the effects on that read, and so on."""
        cone = claim.facts(self._semantics)
        pending = list(cone)
        for fact in pending:
            fresh = [read for read in self._inputs_of(fact) if read not in cone]
            cone.update(dict.fromkeys(fresh))
            pending += fresh
        return cone

    def _inputs_of(self, fact: Fact) -> dict[Fact, None]:
        if fact not in self._inputs:
            steps = [self._steps[position] for position in members(self._writers.get(fact, 0))]
            updates = [each for step in steps for each in step.updates if each.fluent == fact]
            conditions = [c.condition for step in steps for c in step.changes if c.fact == fact]
            inputs = facts_read(self._semantics, conditions + [u.condition for u in updates])
            inputs.update((fluent, None) for u in updates for fluent in fluents_of(u.amount))
            self._inputs[fact] = inputs
        return self._inputs[fact]


class _Prefix(NamedTuple):
    path: tuple[int, ...]
    state: LiftedState
    statuses: tuple[Status, ...]


def _with_effects_on(facts: dict[Fact, None], step: GroundStep) -> GroundStep:
    return step._replace(
        changes=[change for change in step.changes if change.fact in facts],
        updates=[update for update in step.updates if update.fluent in facts],
    )


def _verdict(statuses: tuple[Status, ...], has_ended: bool) -> bool | None:
    """Tell whether all instances are kept; None if later steps decide that."""
    if has_ended or BROKEN in statuses or all(status == KEPT for status in statuses):
        return not any(status.fails_at_end for status in statuses)
    return None
