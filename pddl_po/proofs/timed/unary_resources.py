"""Sets of steps of which only one can run at a time, in the ways that models say so.

A step *takes* a literal if its start needs it and makes it false. A *token* is a mutex group: at
most one of its literals is ever supplied, and a step gives one only after it has taken one. Groups
grow as in Helmert's invariant synthesis ("Concise finite-domain representations", 2009).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial, reduce
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import Interval
from pddl_po.model.formulas import And, Comparison, Fact, Formula, Not, Or, conjuncts
from pddl_po.model.ground_conditions import bound, literal_of
from pddl_po.model.problem import Problem
from pddl_po.proofs.ranges import hull
from pddl_po.proofs.timed.points import SnapPoints
from pddl_po.proofs.timed.steps import Change, StepBounds
from pddl_po.rewrites.relaxations.relaxed_steps import literals_in

_Likeness = Callable[[Change, Change], int]


class UnaryResource(NamedTuple):
    symbol: str  # its predicate or function
    written: Formula
    holders: list[StepBounds]
    has_gaps: bool = True  # one holder's start is epsilon after another's end


class Tokens:
    """Who takes and who gives each literal. `steps` has all that a plan may have."""

    def __init__(self, steps: list[StepBounds], points: SnapPoints) -> None:
        self._problem = problem = points.problem
        self._steps = steps
        self._timed = Counter((t.fact, t.positive) for t in problem.timed_literals)
        self._givers: dict[Change, list[StepBounds]] = defaultdict(list)
        for step in steps:
            for change in dict.fromkeys(c for e in step.start + step.end for c in e.changes):
                self._givers[change].append(step)
        undone = {step: _undone_at_start(step) for step in steps}
        lent = {literal for own in undone.values() for literal in own if literal in self._givers}
        self._needs = points.literals_needed(steps, lent)
        self._taken = {s: [each for each in self._needs[s] if each in undone[s]] for s in steps}
        self._takers: dict[Change, list[StepBounds]] = defaultdict(list)
        for step, literals in self._taken.items():
            for literal in literals:
                self._takers[literal].append(step)

    def used_up_by(self, step: StepBounds) -> Change | None:
        """Return a literal that it takes for good. A plan has at most one step that takes that."""
        taken = self._taken[step]
        return next((t for t in taken if t not in self._givers and self._supply(t) <= 1), None)

    def resources(self) -> Iterator[UnaryResource]:
        singles: set[Change] = set()
        for seed in self._takers:
            if self._supply(seed) != 1:
                continue
            if group := self._group(seed, _by_kind) or self._group(seed, _by_objects):
                singles.update(group if len(group) == 1 else ())
                if len((resource := self._resource(group)).holders) > 1:
                    yield resource
        yield from self._needed_together(singles)

    def _supply(self, literal: Change) -> int:
        fact, sign = literal
        return self._timed[fact, bool(sign)] + (self._problem.holds_at_first(fact) == sign)

    def _group(self, seed: Change, likeness: _Likeness) -> list[Change] | None:
        """Add what each giver takes. A first setting that never returns leads on to the others."""
        group = [seed]
        if seed not in self._givers:
            given = (c for step in self._takers[seed] for e in step.end for c in e.changes)
            group += sorted({c for c in given if _kind(c) == _kind(seed)})
        members = set(group)
        for literal in group:
            if literal != seed and self._supply(literal):
                return None
            for step in self._givers.get(literal, ()):
                if members.isdisjoint(self._taken[step]):
                    if not (sources := self._sources(step, literal)):
                        return None
                    source = max(sources, key=partial(likeness, literal))
                    group.append(source)
                    members.add(source)
        givers = {step for literal in group for step in self._givers.get(literal, ())}
        return group if givers and all(sum(_gifts(s, members)) == 1 for s in givers) else None

    def _sources(self, step: StepBounds, given: Change) -> list[Change]:
        """Return those of the literals that a step takes which may turn into the given one."""
        kept = [t for t in self._taken[step] if step not in self._givers.get(t, ())]
        return [t for t in kept if t in self._givers or _by_kind(given, t)] or kept

    def _resource(self, group: list[Change]) -> UnaryResource:
        """For each literal, one step that needs it throughout also counts as a holder."""
        members = set(group)
        takers = dict.fromkeys(step for literal in group for step in self._takers.get(literal, ()))
        holders = [step for step in takers if not _gifts(step, members)[0]]
        users = [s for literal in group[1:] if (s := self._longest_users.get(literal))]
        alike = [literal_of(c[0], bool(c[1])) for c in group if _kind(c) == _kind(group[0])]
        written = Or(tuple(alike), 0) if len(alike) > 1 else alike[0]
        return UnaryResource(group[0][0][0], written, holders + users, not users)

    @cached_property
    def _longest_users(self) -> dict[Change, StepBounds]:
        return {
            literal: step
            for step in sorted(self._steps, key=lambda step: step.shortest)
            if step.lasts and step.action.timing
            for literal in literals_in(step.action.timing.invariant, step.binding)
        }

    def _needed_together(self, singles: set[Change]) -> Iterator[UnaryResource]:
        """Find steps that each take a token of their own, but need those of all the others too."""
        holders: dict[frozenset[Change], list[StepBounds]] = defaultdict(list)
        for step, taken in self._taken.items():
            for own in (t for t in taken if t in singles and not _gifts(step, {t})[0]):
                alike = [c for c in self._needs[step] if c in singles and _kind(c) == _kind(own)]
                if not set(alike).issubset(taken):
                    holders[frozenset(alike)].append(step)
        for group, steps in holders.items():
            written = And(tuple(literal_of(fact, bool(sign)) for fact, sign in sorted(group)), 0)
            yield UnaryResource(min(group)[0][0], written, steps)


def flags(steps: list[StepBounds], problem: Problem) -> Iterator[UnaryResource]:
    """Find the fluents that a start sets to a value at which none that changes them can start."""
    writers: dict[Fact, dict[StepBounds, None]] = defaultdict(dict)
    for step in steps:
        for fluent in (shift.fluent for effect in step.start + step.end for shift in effect.shifts):
            writers[fluent][step] = None
    timed = {literal.fact for literal in problem.timed_literals if literal.operator}
    for fluent, own in writers.items():
        if fluent not in timed and all(values := [_set_by(step, fluent) for step in own]):
            busy = reduce(hull, filter(None, values))
            if all(_is_barred(step, fluent, busy) for step in own):
                yield UnaryResource(fluent[0], literal_of(fluent), list(own))


def _set_by(step: StepBounds, fluent: Fact) -> Interval | None:
    """Return what its start surely assigns to a fluent, if it does nothing else to it."""
    shifts = [(e.condition, s) for e in step.start for s in e.shifts if s.fluent == fluent]
    is_sure = len(shifts) == 1 and shifts[0][0] is None and not shifts[0][1].is_additive
    return shifts[0][1].amount if is_sure else None


def _is_barred(step: StepBounds, fluent: Fact, values: Interval) -> bool:
    ranges = step.ranges.within({fluent: values})
    return any(
        isinstance(part.body if isinstance(part, Not) else part, Comparison)
        and not ranges.allow(bound(part, step.binding))
        for part in conjuncts(step.precondition)
    )


def _undone_at_start(step: StepBounds) -> set[Change]:
    """An add beats a delete, but the step then also counts as a giver."""
    sure = (change for e in step.start if e.condition is None for change in e.changes)
    return {(fact, not sign) for fact, sign in sure if isinstance(sign, bool)}


def _gifts(step: StepBounds, group: set[Change]) -> list[int]:
    """Count the literals of a group that its start may give, and its end."""
    snaps = step.start, step.end
    return [len({c for e in effects for c in e.changes if c in group}) for effects in snaps]


def _by_kind(given: Change, taken: Change) -> int:
    """A vehicle's place turns into another place."""
    return _kind(given) == _kind(taken)


def _by_objects(given: Change, taken: Change) -> int:
    """That a part is in a tank turns into that the tank is vacant."""
    return len(set(given[0][1:]).intersection(taken[0][1:]))


def _kind(literal: Change) -> object:
    return literal[0][0], literal[1]
