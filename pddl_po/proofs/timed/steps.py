"""Ground steps as the proofs see them: how long they may last, and what they may change."""

from collections import defaultdict
from math import ceil, floor, inf
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import EVERYTHING, End, Interval, Range, calculated
from pddl_po.core.numbers import quotient
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Atom, Binding, Fact, Formula, Update, conjuncts
from pddl_po.model.mentions import cases
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.proofs.ranges import NOUGHT, Ranges, hull
from pddl_po.proofs.timed.guarded_cases import GuardedCases

# An atom with its new sign, or a fluent with the values that it moves towards.
Change = tuple[Fact, bool | Interval]

_UP, _DOWN = Interval(inf, inf), Interval(-inf, -inf)


class Shift(NamedTuple):
    """A ground update. If it is additive, `amount` is what it adds; otherwise, the new value."""

    fluent: Fact
    is_additive: bool
    amount: Interval

    def targets(self) -> list[Interval]:
        if not self.is_additive:
            return [self.amount]
        return [_UP] * (self.amount.high > 0) + [_DOWN] * (self.amount.low < 0)


class StepEffect(NamedTuple):
    """A ground effect. `condition` is None if it always fires."""

    condition: Formula | None
    binding: Binding
    changes: list[Change]
    shifts: list[Shift]


class StepBounds:
    """A ground step: its `shortest` and `longest` duration, and the effects at `start` and `end`.

    A plain action has only those of a start.
    """

    def __init__(self, call: Fact, problem: Problem, ranges: Ranges, guarded: GuardedCases) -> None:
        self.call = call
        self.action = action = problem.domain.actions[call[0]]
        self.binding = dict(zip((p.name for p in action.parameters), call[1:], strict=True))
        self.precondition = (action.timing.start if action.timing else action).precondition
        self.shortest: End = 0
        self.longest: End = inf if action.timing else 0
        self.has_duration = True
        for operator, expression in action.timing.bounds if action.timing else ():
            bound = ranges.of(expression, self.binding)
            if bound is None:
                self.has_duration = False
                continue
            if operator != "<=":
                self.shortest = max(self.shortest, bound.low)
            if operator != ">=":
                self.longest = min(self.longest, bound.high)
        self.has_valid_duration = self.has_duration and self.shortest <= self.longest
        # A step that takes no time has no invariant, and its end reads the state before its start.
        self.lasts = self.shortest > 0
        if action.timing and action.timing.reads_duration:
            durations = Interval(min(self.shortest, self.longest), self.longest)
            ranges = ranges.within({(DURATION,): durations})
        self.ranges = ranges
        self.start = self._effects(
            action.timing.start if action.timing else action, problem, guarded
        )
        self.end = self._effects(action.timing.end, problem, guarded) if action.timing else []

    def allow_rounding(self, scale: int) -> None:
        """Widen its durations to whole ticks, of which `scale` make a unit of time."""
        self.shortest = quotient(floor(self.shortest * scale), scale)
        if self.longest < inf:
            self.longest = quotient(ceil(self.longest * scale), scale)

    def undoes(self, effects: list[StepEffect]) -> set[Change]:
        """Return the literals that are surely false after its start, or its end. An add wins."""
        if not self.lasts:
            return set()
        possible = {change for effect in effects for change in effect.changes}
        return {
            (fact, not sign)
            for effect in effects
            if effect.condition is None
            for fact, sign in effect.changes
            if sign is True or (sign is False and (fact, True) not in possible)
        }

    def after_start(self) -> dict[Fact, Range]:
        """Return the ranges in which its start leaves the fluents that it changes."""
        if not self.lasts:
            return {}
        after: dict[Fact, Range] = {}
        for fluent, total in totals(self.start).items():
            after[fluent] = calculated("+", self.ranges.of_fluent(fluent), total)
        for effect in self.start:
            for shift in effect.shifts:
                if not shift.is_additive:
                    after[shift.fluent] = EVERYTHING if effect.condition else shift.amount
        return after

    def _effects(self, snap: Action, problem: Problem, guarded: GuardedCases) -> list[StepEffect]:
        effects = []
        for effect in snap.effects:
            few = guarded.of(effect.variables, effect.condition, True, self.binding)
            for binding in cases(effect.variables, self.binding, problem) if few is None else few:
                is_sure = not effect.is_conditional or _always_holds(
                    effect.condition, binding, problem
                )
                condition = None if is_sure else effect.condition
                shifts = [self._shift(update, binding) for update in effect.updates]
                changes: list[Change] = [(atom.ground(binding), True) for atom in effect.adds]
                changes += [(atom.ground(binding), False) for atom in effect.deletes]
                changes += [
                    (shift.fluent, target) for shift in shifts for target in shift.targets()
                ]
                effects.append(StepEffect(condition, binding, changes, shifts))
        return effects

    def _shift(self, update: Update, binding: Binding) -> Shift:
        amount = self.ranges.of(update.amount, binding)
        if update.operator == "decrease":
            amount = calculated("-", NOUGHT, amount)
        elif update.operator not in ("increase", "assign"):
            amount = EVERYTHING
        return Shift(update.fluent.ground(binding), update.is_additive, amount or EVERYTHING)


def _always_holds(condition: Formula, binding: Binding, problem: Problem) -> bool:
    return all(
        isinstance(part, Atom)
        and part.predicate not in problem.domain.changing
        and problem.holds_at_first(part.ground(binding))
        for part in conjuncts(condition)
    )


def timed_shift(timed: TimedLiteral) -> Shift:
    return Shift(timed.fact, timed.operator != "assign", Interval(timed.amount, timed.amount))


def borrowed_ranges(steps: list[StepBounds], problem: Problem, ranges: Ranges) -> dict[Fact, Range]:
    """Bound a fluent by its initial value, if each end only returns what its start took."""
    drifts: dict[Fact, Interval] = defaultdict(lambda: NOUGHT)
    for step in steps:
        for effects in (step.start, step.start + step.end):
            for fluent, total in totals(effects).items():
                drifts[fluent] = hull(drifts[fluent], total)
    for timed in problem.timed_literals:
        if timed.operator:
            drifts[timed.fact] = EVERYTHING
    narrowed: dict[Fact, Range] = {}
    for fluent, drift in drifts.items():
        if fluent in problem.values and (known := ranges.of_fluent(fluent)):
            low = known.low if drift.low < 0 else problem.values[fluent]
            high = known.high if drift.high > 0 else problem.values[fluent]
            narrowed[fluent] = Interval(low, high)
    return narrowed


def totals(effects: list[StepEffect]) -> dict[Fact, Interval]:
    """Return what the effects may add to each fluent together."""
    sums: dict[Fact, Interval] = {}
    for effect in effects:
        for fluent, is_additive, amount in effect.shifts:
            added = amount if is_additive else EVERYTHING
            added = added if effect.condition is None else hull(added, NOUGHT)
            sums[fluent] = calculated("+", sums.get(fluent, NOUGHT), added) or EVERYTHING
    return sums
