"""Ground conditions as an AND/OR graph, whose leaves tell who can make them true.

A condition may be weakened, never strengthened: what is too large or too intricate counts as true.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import groupby
from math import inf, prod
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End, Interval, Range, calculated
from pddl_po.core.numbers import Number
from pddl_po.model.causes import END, OVER_ALL, Cause
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Fact,
    Forall,
    Formula,
    Not,
    fluents_in,
)
from pddl_po.model.ground_conditions import bound, facts_in, has_value, literal_of, operands
from pddl_po.model.mentions import rules_for
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.proofs.ranges import Ranges, hull, only
from pddl_po.proofs.timed.guarded_cases import GuardedCases
from pddl_po.proofs.timed.steps import Change, StepBounds, timed_shift
from pddl_po.proofs.timed.windows import AT_FIRST, TimeWindow, windows_of

GOAL = "in the goal"  # the moment of what no step needs

_MAX_TARGETS = 8  # for one fluent; more values that it is assigned are taken as one range


class TimedNeed:
    """A condition that holds from the time `since`, after one of `changes`, or by its `parts`.

    If no step can make one of those changes, it holds only in its `windows`, if it has such.
    """

    __slots__ = ("changes", "condition", "is_anew", "needs_all", "parts", "since", "why", "windows")

    def __init__(
        self,
        condition: Formula,
        since: End = inf,
        changes: Sequence[Change] = (),
        why: Cause | None = None,
        is_anew: bool = False,
        parts: "Sequence[TimedNeed]" = (),
        needs_all: bool = False,
    ) -> None:
        self.condition = condition  # as the user wrote it; not kept for a conjunction
        self.since = since
        self.changes = changes
        self.why = why  # the cause, if it never holds
        self.windows: list[TimeWindow] | None = None
        self.is_anew = is_anew  # it must come true after the start of the step that needs it
        self.parts = parts
        self.needs_all = needs_all

    def conjuncts(self) -> "Sequence[TimedNeed]":
        return self.parts if self.needs_all else () if self is ALWAYS else (self,)


ALWAYS = TimedNeed(TRUE, AT_FIRST)


class Viewpoint(NamedTuple):
    """When a condition is tested, with the literals and fluents that the step's start changed."""

    moment: str
    ranges: Ranges
    undone: set[Change] | frozenset[Change] = frozenset()
    shifted: dict[Fact, Range] | None = None
    deriving: tuple[str, ...] = ()


class Needs:
    """Builds the graph. `last_literals` tells when timed literals last touch a leaf of the goal."""

    def __init__(
        self, problem: Problem, steps: list[StepBounds], guarded: GuardedCases, most_cases: int
    ) -> None:
        self._problem = problem
        self._cases_left = most_cases
        self._guarded = guarded
        self._known: dict[object, TimedNeed] = {}
        self.last_literals: dict[TimedNeed, dict[Fact, End]] = {}
        self._timed_atoms: dict[Fact, list[TimedLiteral]] = defaultdict(list)
        self._timed_values: dict[Fact, list[TimedLiteral]] = defaultdict(list)
        for timed in sorted(problem.timed_literals):
            (self._timed_values if timed.operator else self._timed_atoms)[timed.fact].append(timed)
        self._moves: dict[Fact, dict[Interval, None]] = defaultdict(dict)
        for step in steps:
            for effect in step.start + step.end:
                for fluent, target in effect.changes:
                    if isinstance(target, Interval):
                        self._moves[fluent][target] = None

    def of(
        self, formula: Formula, binding: Binding, view: Viewpoint, positive: bool = True
    ) -> TimedNeed:
        match formula:
            case Atom(predicate) if predicate in self._problem.domain.strata:
                return self._derived(formula.ground(binding), view, positive)
            case Atom():
                return self._literal(formula.ground(binding), positive, view)
            case Not(body):
                return self.of(body, binding, view, not positive)
            case Comparison() if formula.if_undefined == positive:
                return ALWAYS
            case Comparison():
                return self._comparison(formula, binding, view, positive)
            case Exists(variables, body) | Forall(variables, body) if variables:
                cases = None
                if isinstance(formula, Forall) == positive:
                    cases = self._guarded.of(variables, body, not positive, binding)
                if cases is not None:
                    needs = (self.of(body, case, view, positive) for case in cases)
                    return _all_of(needs) if self._affords(len(cases)) else ALWAYS
                if not self._affords(prod(len(self._problem.members(v.types)) for v in variables)):
                    return ALWAYS
        parts = operands(formula, binding, self._problem)
        needs = (self.of(part, case, view, positive) for part, case in parts)
        if isinstance(formula, (And, Forall)) == positive:
            return _all_of(needs)
        return _any_of(needs, lambda: bound(formula, binding, positive))

    def value_of(self, fluent: Fact) -> TimedNeed:
        """Return the need that a fluent has a value."""
        if fluent in self._problem.values or fluent == (DURATION,):
            return ALWAYS
        if fluent not in self._known:
            times = [t.time for t in self._timed_values.get(fluent, ()) if t.operator == "assign"]
            changes = [(fluent, target) for target in self._moves.get(fluent, ())]
            need = TimedNeed(has_value(fluent), min(times, default=inf), changes)
            need.why = None if times or changes else Cause("no value")
            self._known[fluent] = need
        return self._known[fluent]

    def _affords(self, count: int) -> bool:
        is_affordable = count <= self._cases_left
        self._cases_left -= count * is_affordable
        return is_affordable

    def _derived(self, fact: Fact, view: Viewpoint, positive: bool) -> TimedNeed:
        if fact[0] in view.deriving or not self._affords(1):
            return ALWAYS
        view = view._replace(deriving=(*view.deriving, fact[0]))
        ways = [self.of(*rule, view, positive) for rule in rules_for(fact, self._problem)]
        return _any_of(ways, lambda: literal_of(fact)) if positive else _all_of(ways)

    def _literal(self, fact: Fact, positive: bool, view: Viewpoint) -> TimedNeed:
        at_first = self._problem.holds_at_first(fact) == positive
        if view.moment == GOAL:
            return self._final_literal(fact, positive, at_first)
        is_undone = (fact, positive) in view.undone
        if is_undone and view.moment == OVER_ALL:
            return TimedNeed(literal_of(fact, positive), why=Cause("own start"), is_anew=True)
        if at_first and not is_undone and fact not in self._timed_atoms:
            return ALWAYS
        if (key := (fact, positive, is_undone)) in self._known:
            return self._known[key]
        flips = [(t.time, t.positive == positive) for t in self._timed_atoms.get(fact, ())]
        windows = windows_of(at_first and not is_undone, flips)
        need = self._known[key] = TimedNeed(literal_of(fact, positive), inf, [(fact, positive)])
        need.since = windows[0].opening if windows else inf
        need.windows = windows if flips else None
        if is_undone:
            need.why = Cause("own start, for good")
            need.is_anew = True
            need.windows = _reopenings(flips) if flips else None
        return need

    def _final_literal(self, fact: Fact, positive: bool, at_first: bool) -> TimedNeed:
        last = self._timed_atoms[fact][-1] if fact in self._timed_atoms else None
        if last.positive == positive if last else at_first:
            return ALWAYS
        need = TimedNeed(literal_of(fact, positive), inf, [(fact, positive)])
        need.why = Cause("timed literal", time=last.time) if last else None
        self.last_literals[need] = {fact: last.time if last else AT_FIRST}
        return need

    def _comparison(
        self, comparison: Comparison, binding: Binding, view: Viewpoint, positive: bool
    ) -> TimedNeed:
        fluents = tuple(f.ground(binding) for f in fluents_in(comparison.left, comparison.right))
        own = {f: view.ranges.own[f] for f in fluents if f in view.ranges.own}
        shifted = {f: view.shifted[f] for f in fluents if view.shifted and f in view.shifted}
        key = comparison, positive, fluents, *own.items(), view.moment, *shifted.items()
        if key not in self._known:
            condition = bound(comparison, binding, positive)
            self._known[key] = self._new_comparison(condition, view, shifted)
        return self._known[key]

    def _new_comparison(
        self, condition: Formula, view: Viewpoint, shifted: dict[Fact, Range]
    ) -> TimedNeed:
        need, ranges, fluents = TimedNeed(condition), view.ranges, facts_in(condition)
        if not ranges.allow(condition):
            known = ranges.known(fluents)
            need.why = Cause("values" if known else "never so", values=known)
            return need
        if shifted and not (after := ranges.within(shifted)).allow(condition):
            kind = "values after start, for good" if view.moment == END else "values after start"
            need.why, need.is_anew = Cause(kind, values=after.known(fluents)), True
            if view.moment == END:
                self._find_changes(need, after, fluents)
            return need
        changing = [fluent for fluent in fluents if fluent not in ranges.own]
        first = ranges.within({f: only(self._problem.values.get(f)) for f in changing})
        timed = sorted(timed for f in changing for timed in self._timed_values.get(f, ()))
        is_timed_only = not any(fluent in self._moves for fluent in changing)
        if timed and view.moment == GOAL:
            if is_timed_only or all(literal.operator == "assign" for literal in timed):
                return self._final_comparison(need, first, timed)
        elif timed and is_timed_only:
            flips = ((t, then.allow(condition)) for t, then in _history(first, timed))
            need.windows = windows_of(first.allow(condition), flips)
            need.since = need.windows[0].opening if need.windows else inf
            need.why = Cause("timed values")
            return need
        if unset := [fluent for fluent in changing if first.of_fluent(fluent) is None]:
            return _all_of(map(self.value_of, unset))
        if first.allow(condition):
            return ALWAYS
        self._find_changes(need, first, changing)
        return need

    def _final_comparison(
        self, need: TimedNeed, first: Ranges, timed: list[TimedLiteral]
    ) -> TimedNeed:
        *_, (time, last) = _history(first, timed)
        if last.allow(need.condition) or None in last.own.values():
            return ALWAYS
        known = last.known(facts_in(need.condition))
        need.why = Cause("values after literal", time=time, values=known)
        self._find_changes(need, last, list(last.own), by_steps_only=True)
        self.last_literals[need] = {literal.fact: literal.time for literal in timed}
        return need

    def _find_changes(
        self, need: TimedNeed, ranges: Ranges, fluents: list[Fact], by_steps_only: bool = False
    ) -> None:
        """Find updates of which a comparison needs one, as all the others leave it false."""
        changes: list[Change] = []
        for fluent in fluents:
            times: dict[Interval, End] = dict.fromkeys(self._moves.get(fluent, ()), inf)
            for timed in () if by_steps_only else reversed(self._timed_values.get(fluent, ())):
                times.update(dict.fromkeys(timed_shift(timed).targets(), timed.time))
            groups = [[t] for t in times] if len(times) <= _MAX_TARGETS else _by_kind(times)
            for group in groups:
                values = ranges.of_fluent(fluent)
                wider = ranges.within({fluent: values and reduce(hull, group, values)})
                if wider.allow(need.condition):
                    changes += [(fluent, target) for target in group]
                    need.since = min(need.since, *(times[target] for target in group))
                else:
                    ranges = wider
        need.changes = changes


def _by_kind(targets: Iterable[Interval]) -> list[list[Interval]]:
    """Keep the increases and the decreases apart from the assignments."""
    groups: dict[object, list[Interval]] = defaultdict(list)
    for target in targets:
        groups[target.low == inf, target.high == -inf].append(target)
    return list(groups.values())


def _history(ranges: Ranges, timed: list[TimedLiteral]) -> Iterator[tuple[End, Ranges]]:
    for time, updates in groupby(timed, key=lambda literal: literal.time):
        for fluent, is_additive, amount in map(timed_shift, updates):
            old = ranges.of_fluent(fluent)
            ranges = ranges.within(
                {fluent: calculated("+", old, amount) if is_additive else amount}
            )
        yield time, ranges


def _reopenings(flips: "list[tuple[Number, bool]]") -> list[TimeWindow]:
    """Return a window for each literal that makes a condition true, even if it was true before."""
    windows: list[TimeWindow] = []
    closing: End = inf
    for time, holds in reversed(flips):
        if holds:
            windows.append(TimeWindow(time, closing))
        else:
            closing = time
    return windows[::-1]


def _all_of(needs: Iterable[TimedNeed]) -> TimedNeed:
    parts = list(dict.fromkeys(part for need in needs for part in need.conjuncts()))
    if len(parts) <= 1:
        return parts[0] if parts else ALWAYS
    return TimedNeed(TRUE, parts=parts, needs_all=True)


def _any_of(needs: Iterable[TimedNeed], condition: Callable[[], Formula]) -> TimedNeed:
    parts: dict[TimedNeed, None] = {}
    for need in needs:
        if need is ALWAYS:
            return ALWAYS
        parts[need] = None
    return next(iter(parts)) if len(parts) == 1 else TimedNeed(condition(), parts=list(parts))
