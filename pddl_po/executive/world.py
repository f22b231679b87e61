"""What is known of the world: its state, its clock, and what steps mean in it."""

from collections import deque
from collections.abc import Iterable
from copy import copy
from typing import Any

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.tuples import NamedTuple
from pddl_po.pddl.formulas import TRUE, Fact
from pddl_po.pddl.model import Action, Problem
from pddl_po.plans.progression import problem_in
from pddl_po.plans.semantics.conditions import Literal
from pddl_po.plans.semantics.footprints import Use, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import BadUpdate, State
from pddl_po.plans.temporal.simulation import joined, snaps_of


class Snaps(NamedTuple):
    """A step that takes no time, or has none, is all in `first`, which counts once it has ended."""

    first: GroundStep
    invariant: GroundStep | None = None
    last: GroundStep | None = None

    def parts(self) -> list[GroundStep]:
        return [part for part in self if part is not None]


class Undo(NamedTuple):
    """What a snap has changed."""

    atoms: dict[Fact, bool]  # as they were
    increases: dict[Fact, Number]
    assigned: dict[Fact, Number]  # as they were

    def apply_to(self, state: State) -> None:
        values = {f: (state.value(f) or 0) - amount for f, amount in self.increases.items()}
        state.apply(self.atoms, values | self.assigned)


class Surprise(NamedTuple):
    literals: list[Literal]  # that have become true
    fluents: list[Fact]
    is_of_the_model: bool  # it is of something that no step changes, of the objects or the goal


class World:
    """`state` counts from the problem as it was last observed."""

    def __init__(self, problem: Problem) -> None:
        self.is_temporal = problem.is_temporal
        self.now: Number = 0
        self.coming = deque(sorted(problem.timed_literals))  # at their times from the start
        self._settle_on(problem)

    def _settle_on(self, problem: Problem) -> None:
        self.semantics = Semantics(problem, Budget())
        self.state = State(self.semantics)
        self._snaps: dict[Fact, tuple[Number, Snaps]] = {}

    def problem(self, state: State | None = None) -> Problem:
        """Return the problem from now on, in the known state or another."""
        base = copy(self.semantics.problem)
        base.timed_literals = dict.fromkeys(self.coming, 0)
        return problem_in(state or self.state, base, self.now)

    def snaps(self, call: Fact, duration: Number) -> Snaps:
        if self._snaps.get(call, (None,))[0] != duration:
            if (timing := self.semantics.problem.domain.actions[call[0]].timing) is None:
                snaps = Snaps(self.semantics.step(call))
            else:
                start, invariant, end = snaps_of(self.semantics, call, timing, duration)
                snaps = Snaps(start, invariant, end) if duration else Snaps(joined(start, end))
            self._snaps[call] = duration, snaps
        return self._snaps[call][1]

    def uses(self, *snaps: GroundStep) -> Iterable[Use]:
        return (use for snap in snaps for use in footprint(self.semantics, snap))

    def goal_holds(self) -> bool:
        return self.state.can_run(self.semantics.goal)

    def advance(self, time: Number) -> "Number | None":
        """Return the time of the last timed literal that this lets happen."""
        self.now, passed = time, None
        while self.coming and self.coming[0].time <= time:
            literal = self.coming.popleft()
            action, passed = Action("", (), TRUE, (literal.effect,), 0), literal.time
            force(self.state, self.semantics.instantiate(action, (), {}))
        return passed

    def observe(self, changes: dict[str, Any]) -> Surprise:
        """Take the arguments of `Problem.replace`."""
        old = self.problem()
        new, domain = old.replace(**changes), old.domain
        atoms = sorted(old.init.keys() ^ new.init.keys())
        fluents = sorted({fluent for fluent, _ in old.values.items() ^ new.values.items()})
        is_of_the_model = (
            "goal" in changes
            or old.objects != new.objects
            or old.values.keys() != new.values.keys()
            or any(atom[0] not in domain.changing for atom in atoms)
            or any(fluent[0] not in domain.changing_functions for fluent in fluents)
        )
        if is_of_the_model:
            self._settle_on(new)
        else:
            self.state.apply({a: a in new.init for a in atoms}, {f: new.values[f] for f in fluents})
        return Surprise([Literal(a, a in new.init) for a in atoms], fluents, is_of_the_model)


def force(state: State, snap: GroundStep) -> Undo:
    """Apply a snap's effects, even if its conditions seem false: the world says that it has run."""
    outcome, values = state.outcome(snap), state.new_values(snap)
    values = {} if isinstance(values, BadUpdate) else values
    undo = Undo({fact: not to for fact, to in outcome.items() if state.has(fact) != to}, {}, {})
    for update in snap.updates:
        if update.fluent in values and (old := state.value(update.fluent)) is not None:
            if update.is_additive:
                undo.increases[update.fluent] = values[update.fluent] - old
            else:
                undo.assigned[update.fluent] = old
    state.apply(outcome, values)
    return undo
