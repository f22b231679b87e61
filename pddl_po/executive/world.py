"""What is known of the world: its state, its clock, and what steps mean in it."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import TOO_MANY_DIGITS, Number, is_too_long, number_text
from pddl_po.executive.ledger import Ledger, LedgerEntry, Value, Variable
from pddl_po.model.formulas import Fact, Forall, conjuncts, fact_text
from pddl_po.model.problem import Past, Problem, TimedLiteral
from pddl_po.pddl.changes import replaced, successor
from pddl_po.plans.progression import problem_in
from pddl_po.plans.semantics.conditions import ALWAYS, Literal, literals_of
from pddl_po.plans.semantics.footprints import Use, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import BadUpdate, LiftedState
from pddl_po.plans.temporal.snaps import joined, snaps_of

if TYPE_CHECKING:
    from pddl_po.executive.chronicle import Chronicle


class Snaps(NamedTuple):
    """A step's start, invariant and end. Without a duration it has only `first`, run at its end."""

    first: GroundStep
    invariant: GroundStep | None = None
    last: GroundStep | None = None

    def parts(self) -> list[GroundStep]:
        return [part for part in self if part is not None]


class Surprise(NamedTuple):
    """How an observation differs from what was known."""

    literals: list[Literal]  # that have become true
    fluents: list[Fact]
    # A static fact or value has changed, or the objects, the timed literals or the goal.
    is_of_the_model: bool
    forgotten: set[str]


class World:
    """The state that the reported events have led to, and the timed literals that are to come.

    What is reported has happened, even if its conditions seem false or its numbers pass a limit.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.is_temporal = problem.is_temporal
        self.now: Number = 0
        self.coming = deque(sorted(problem.timed_literals))  # at their times from the start
        self.overflow: str | None = None  # says which value was lost to the limit of digits
        self.ledger = Ledger()
        self._origins: dict[Fact, str] = {}  # why a fact has its value, if no step set it
        self.chronicle: Chronicle | None = None  # once there are constraints or preferences
        self.goal_ages: dict[Literal, int] = {}  # in the order of their coming, which this numbers
        self._settle_on(problem, budget)
        self.semantics.lift_limits()

    def _settle_on(self, problem: Problem, budget: Budget) -> None:
        """Start afresh from a problem, as the semantics has static facts and the goal built in."""
        self.semantics = Semantics(problem, budget)
        self.state = LiftedState(self.semantics)
        self._snaps: dict[Fact, tuple[Number, Snaps]] = {}
        wanted = dict.fromkeys(goal_literals(problem, self.semantics))
        newest = max(self.goal_ages.values(), default=0)
        kept = {literal: age for literal, age in self.goal_ages.items() if literal in wanted}
        self.goal_ages = kept | {literal: newest + 1 for literal in wanted if literal not in kept}
        if self.chronicle is None and (problem.has_constraints or problem.settled):
            from pddl_po.executive.chronicle import Chronicle

            self.chronicle = Chronicle(self.semantics, self.is_temporal)
            self.chronicle.advance(self.now)

    def fork(self) -> "World":
        """Return a world in which to try things out."""
        twin = copy(self)
        twin.coming = self.coming.copy()
        twin.state, twin.ledger = self.state.copy(), self.ledger.copy()
        twin._origins, twin.overflow = dict(self._origins), None
        twin.chronicle = self.chronicle and self.chronicle.copy()
        return twin

    def problem(self) -> Problem:
        """Return the problem from now on."""
        problem = self._from_now()
        return self.chronicle.left_of(problem) if self.chronicle else problem

    def _from_now(self) -> Problem:
        """Its constraints take no account of the past."""
        coming = dict.fromkeys(self.coming, 0)
        base = self.semantics.problem.changed(timed_literals=coming)
        problem = problem_in(self.state, base, self.now)
        # Literals at 0 are to come until the first event.
        return problem if self.now else problem.changed(timed_literals=coming)

    @property
    def past(self) -> Past | None:
        has_moved = self.now or self._origins or self.state.flipped or self.state.changed
        return Past(self.now, self._origins) if has_moved else None

    def snaps(self, call: Fact, duration: Number) -> Snaps:
        if self._snaps.get(call, (None,))[0] != duration:
            self.semantics.count_cases_anew()
            if (timing := self.semantics.problem.domain.actions[call[0]].timing) is None:
                snaps = Snaps(self.semantics.step(call))
            else:
                start, invariant, end = snaps_of(self.semantics, call, timing, duration)
                snaps = Snaps(start, invariant, end) if duration else Snaps(joined(start, end))
            self._snaps[call] = duration, snaps
        return self._snaps[call][1]

    def uses(self, *snaps: GroundStep) -> Iterable[Use]:
        return (use for snap in snaps for use in footprint(self.semantics, snap))

    def allows(self, snap: GroundStep) -> bool:
        """Tell whether a snap action can run now. If a limit keeps that unknown, say no."""
        with suppress(LimitError):
            return self.state.can_run(snap)
        return False

    def goal_holds(self) -> bool:
        return self.allows(self.semantics.goal)

    def unmet_goals(self) -> tuple[str, ...]:
        """Return those that do not hold after the last timed literal, as `partial` words them."""
        from pddl_po.solving.goals import Goals

        later = self.in_the_end()
        return Goals(self.semantics.problem, Budget()).unmet_in(later.state)

    def unmet_constraint(self) -> str | None:
        """Return a hard constraint that fails if the run ends now."""
        return self.chronicle.unmet_constraint() if self.chronicle else None

    def lost_constraints(self) -> str | None:
        """Say which hard constraints are broken for good, if any are."""
        return self.chronicle.lost_constraints(self._origins) if self.chronicle else None

    def in_the_end(self) -> "World":
        """Return the world after the last timed literal, if no step runs."""
        if self.chronicle:
            self.chronicle.fold()
        later = self.fork() if self.coming else self
        for literal in self.coming:
            later._pass(literal)
        return later

    def advance(self, time: Number) -> "Number | None":
        """Move the clock on, and apply the timed literals due. Return the time of the last."""
        self.now, passed = time, None
        while self.coming and self.coming[0].time <= time:
            self._pass(literal := self.coming.popleft())
            passed = literal.time
        if self.chronicle:
            self.chronicle.advance(time)
        return passed

    def _pass(self, literal: TimedLiteral) -> None:
        if self.chronicle:
            self.chronicle.advance(literal.time)
        self.run(self.semantics.instantiate(literal.action, (), {}))
        time = number_text(literal.time)
        self._origins[literal.fact] = f"the timed literal at {time} brought {literal.text}"

    def run(self, snap: GroundStep, step: int | None = None) -> None:
        """Apply the effects of a step's end, or of a timed literal. No failure undoes them."""
        self.ledger.record(writes := self._writes(snap))
        if self.chronicle:
            self.chronicle.note_end(step, snap.call, writes)
        self._set({v: LedgerEntry(self._value(v)).then(write).value for v, write in writes.items()})

    def expect_start(self, step: int, snap: GroundStep) -> None:
        """Reserve the start's place in the ledger, in case only the step's end is reported."""
        variables = [Variable(change.fact, False) for change in snap.changes]
        variables += [Variable(update.fluent, True) for update in snap.updates]
        self.ledger.reserve(step, {variable: self._value(variable) for variable in variables})
        if self.chronicle:
            self.chronicle.reserve(step)

    def start(self, step: int, snap: GroundStep, duration: Number) -> None:
        self.ledger.confirm(step)
        self.expect_start(step, snap)
        self.start_as_expected(step, snap, duration)

    def start_as_expected(self, step: int, snap: GroundStep, duration: Number) -> None:
        writes = self._writes(snap)
        if self.chronicle:
            self.chronicle.note_start(step, snap.call, duration, writes)
        self._set(self.ledger.fill(step, writes))

    def undo(self, step: int) -> None:
        if self.chronicle:
            self.chronicle.undo(step)
        self._set(self.ledger.undo(step))

    def _value(self, variable: Variable) -> Value:
        return (self.state.value if variable.is_fluent else self.state.has)(variable.fact)

    def _writes(self, snap: GroundStep) -> dict[Variable, LedgerEntry]:
        state, writes = self.state, {}
        try:
            outcome, values = state.outcome(snap), state.new_values(snap)
        except LimitError:
            self.overflow = f"{TOO_MANY_DIGITS} in {fact_text(snap.call)}"
            sure = snap._replace(changes=[c for c in snap.changes if c.condition is ALWAYS])
            writes = {Variable(update.fluent, True): LedgerEntry(None) for update in snap.updates}
            outcome, values = state.outcome(sure), {}
        writes |= {Variable(fact, False): LedgerEntry(to) for fact, to in outcome.items()}
        if values and not isinstance(values, BadUpdate):
            fired = (update for update in snap.updates if state.holds(update.condition))
            set_to = {update.fluent for update in fired if not update.is_additive}
            for fluent, value in values.items():
                is_increase = fluent not in set_to
                amount = value - (state.value(fluent) or 0) if is_increase else value
                writes[Variable(fluent, True)] = LedgerEntry(amount, is_increase)
        return writes

    def _set(self, values: Mapping[Variable, Value]) -> None:
        atoms, numbers, missing = {}, {}, []
        for variable, value in values.items():
            if value == self._value(variable):
                continue
            fact = variable.fact
            self._origins.pop(fact, None)
            if not variable.is_fluent:
                atoms[fact] = bool(value)
            elif value is not None and not is_too_long(value):
                numbers[fact] = value
            else:
                missing.append(fact)
                if value is not None:
                    self.overflow = self._origins[fact] = f"{TOO_MANY_DIGITS} in {fact_text(fact)}"
        self.state.apply(atoms, numbers)
        if missing:
            problem = self._from_now()
            known = {f: value for f, value in problem.values.items() if f not in missing}
            self._settle_on(successor(problem, values=known), Budget())
            self._note({Variable(fact, True): LedgerEntry(None) for fact in missing}, True)

    def _note(self, writes: Mapping[Variable, LedgerEntry], is_of_the_model: bool) -> None:
        if self.chronicle:
            semantics = self.semantics if is_of_the_model else None
            self.chronicle.note_change(writes, semantics, self.ledger.unsure())

    def observe(self, changes: dict[str, Any], budget: Budget) -> Surprise:
        """Apply an observation or a new goal, given as the arguments of `Problem.replace`."""
        old = self._from_now().changed(timed_literals=dict.fromkeys(self.coming, 0))
        new, seen_atoms, seen_fluents = replaced(old, now=self.now, **changes)
        forgotten = old.objects.keys() - new.objects.keys()
        self._forget(forgotten)
        seen_atoms = [atom for atom in seen_atoms if new.objects.keys() >= {*atom[1:]}]
        seen_fluents = [fluent for fluent in seen_fluents if new.objects.keys() >= {*fluent[1:]}]
        atoms = sorted({atom for atom in seen_atoms if (atom in old.init) != (atom in new.init)})
        fluents = sorted({f for f in seen_fluents if old.values.get(f) != new.values.get(f)})
        self.coming = deque(sorted(new.timed_literals))
        is_of_the_model = (
            not changes.keys().isdisjoint(("goal", "add", "drop"))
            or old.timed_literals.keys() != new.timed_literals.keys()
            or old.objects != new.objects
            or old.values.keys() != new.values.keys()
            or any(atom[0] not in old.domain.changing for atom in atoms)
            or any(fluent[0] not in old.domain.changing_functions for fluent in fluents)
        )
        if is_of_the_model:
            self._settle_on(new, budget)
        else:
            self.state.apply({a: a in new.init for a in atoms}, {f: new.values[f] for f in fluents})
        # Record even what has not changed, so that undoing a failed step leaves it as observed.
        seen = [Variable(a, False) for a in seen_atoms] + [Variable(f, True) for f in seen_fluents]
        self.ledger.record(writes := {each: LedgerEntry(self._value(each)) for each in seen})
        self._note(writes, is_of_the_model)
        when = f" at {number_text(self.now)}" * self.is_temporal
        for atom in atoms:
            self._origins[atom] = f"{fact_text(atom, atom in new.init)} was observed{when}"
        for fluent in fluents:
            value = number_text(new.values[fluent]) if fluent in new.values else "unknown"
            self._origins[fluent] = f"{fact_text(fluent)} was observed to be {value}{when}"
        literals = [Literal(atom, atom in new.init) for atom in atoms]
        return Surprise(literals, fluents, is_of_the_model, forgotten)

    def _forget(self, names: set[str]) -> None:
        if names:
            self._origins = {f: why for f, why in self._origins.items() if names.isdisjoint(f[1:])}
            self.ledger.forget(names)


def goal_literals(problem: Problem, semantics: Semantics) -> Iterator[Literal]:
    """Yield those of a problem's goal and of its preferences, by the semantics of one like it."""
    soft = (each for each in problem.preferences if each.is_goal)
    wishes = (Forall(p.variables + c.variables, c.conditions[0], 0) for p in soft for c in p.parts)
    for formula in (*conjuncts(problem.goal), *wishes):
        yield from literals_of(semantics.condition(formula, {}))
