"""The resources of a temporal task: what steps hold from their start to their end.

A cumulative resource is a fluent of which no step gives back more than it took, counted up or down.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import gcd, inf, lcm
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import Interval
from pddl_po.core.numbers import Number, quotient
from pddl_po.model.formulas import OPPOSITES, Comparison, Fact, Formula, Not, conjuncts
from pddl_po.model.ground_conditions import literal_of
from pddl_po.model.problem import Problem
from pddl_po.proofs.ranges import NOUGHT
from pddl_po.proofs.timed.steps import StepBounds, totals
from pddl_po.proofs.timed.unary_resources import Tokens, flags
from pddl_po.task.numeric import UNDEFINED, Linear, Polynomial, combined, polynomial_of, variable

_SIGNS = {">": (1,), ">=": (1,), "<": (-1,), "<=": (-1,), "=": (1, -1), "!=": ()}


class HeldResource:
    """The steps that run at one time hold at most `capacity` of it together."""

    def __init__(self, symbol: str, written: Formula, capacity: Number, has_gaps: bool) -> None:
        self.symbol = symbol  # its predicate or function
        self.written = written
        self.capacity = capacity
        self.has_gaps = has_gaps  # a holder's start is epsilon from the others' starts and ends


Holdings = dict[StepBounds, dict[HeldResource, Number]]


class _Limit(NamedTuple):
    """What the running holders take together is at most `most`, or else below it."""

    most: Number
    is_inclusive: bool


def holdings_of(steps: list[StepBounds], tokens: Tokens, problem: Problem) -> Holdings:
    """Return how much each step holds of what. `steps` has all that a plan may have."""
    holdings: Holdings = defaultdict(dict)
    for symbol, written, holders, has_gaps in (*tokens.resources(), *flags(steps, problem)):
        resource = HeldResource(symbol, written, 1, has_gaps)
        for step in holders:
            holdings[step][resource] = 1
    for resource, amounts in _cumulative(steps, problem):
        for step, amount in amounts.items():
            holdings[step][resource] = amount
    return holdings


def _cumulative(
    steps: list[StepBounds], problem: Problem
) -> Iterator[tuple[HeldResource, dict[StepBounds, Number]]]:
    """A fluent's `sign` is 1 if it counts what is left, and -1 if it counts what is in use."""
    taken: dict[tuple[Fact, int], dict[StepBounds, Number]] = defaultdict(dict)
    made: set[tuple[Fact, int]] = set()
    returned: set[Fact] = set()
    for step in steps:
        if not any(effect.shifts for effect in step.start + step.end):
            continue
        at_start = totals(step.start)
        returned.update(shift.fluent for effect in step.end for shift in effect.shifts)
        for fluent, in_all in totals(step.start + step.end).items():
            for sign in (1, -1):
                most = _highest(at_start.get(fluent, NOUGHT), sign)
                if isinstance(most, float) or most > 0 or _highest(in_all, sign) > 0:
                    made.add((fluent, sign))
                elif most:
                    taken[fluent, sign][step] = -most
    added: dict[tuple[Fact, int], Number] = defaultdict(int)
    for timed in (timed for timed in problem.timed_literals if timed.operator):
        for sign in (1, -1):
            added[timed.fact, sign] += max(sign * timed.amount, 0)
            made.update([(timed.fact, sign)] * (timed.operator == "assign"))
    for (fluent, sign), amounts in taken.items():
        if (fluent, sign) not in made and fluent in returned and fluent in problem.values:
            supply = sign * problem.values[fluent] + added[fluent, sign]
            yield from _guarded(fluent, sign, supply, amounts)


def _guarded(
    fluent: Fact, sign: int, supply: Number, amounts: dict[StepBounds, Number]
) -> Iterator[tuple[HeldResource, dict[StepBounds, Number]]]:
    """Only a step that tests the fluent counts: the last of those to start sees all the others."""
    at_start: dict[StepBounds, _Limit] = {}
    tightest: dict[StepBounds, _Limit] = {}
    for step, amount in amounts.items():
        if timing := step.action.timing:
            limits = [*_limits(step.precondition, step, fluent, sign, supply + amount)]
            if limits:
                at_start[step] = min(limits)
            limits += _limits(timing.invariant, step, fluent, sign, supply) if step.lasts else ()
            if limits:
                tightest[step] = min(limits)
    if not tightest:
        return
    amounts = {step: amounts[step] for step in tightest}
    scale = lcm(*(amount.denominator for amount in amounts.values()))
    unit = quotient(gcd(*(int(amount * scale) for amount in amounts.values())), scale)

    def capacity(limits: dict[StepBounds, _Limit]) -> Number:
        most, is_inclusive = max(limits.values())
        return unit * (most // unit - (not is_inclusive and not most % unit))

    has_gaps = len(at_start) == len(tightest) and capacity(at_start) == capacity(tightest)
    if capacity(tightest) > 0:
        yield HeldResource(fluent[0], literal_of(fluent), capacity(tightest), has_gaps), amounts


def _limits(
    condition: Formula, step: StepBounds, fluent: Fact, sign: int, supply: Number
) -> Iterator[_Limit]:
    """Yield how much of the supply may be gone while each comparison in a condition holds."""
    fluents = {fluent: 0}

    def read(other: Fact) -> Polynomial:
        if (values := step.ranges.of_fluent(other)) is None:
            return UNDEFINED
        if other != fluent and values.low == values.high and not isinstance(values.low, float):
            return Linear((), values.low)
        return variable(fluents.setdefault(other, len(fluents)))

    for part in conjuncts(condition):
        test = part.body if isinstance(part, Not) else part
        if not isinstance(test, Comparison):
            continue
        operator = test.operator if test is part else OPPOSITES[test.operator]
        left, right = (polynomial_of(side, step.binding, read) for side in (test.left, test.right))
        if not isinstance(difference := combined("-", left, right), Linear):
            continue
        weights = dict(difference.terms)
        own = sign * weights.pop(0, 0)
        for side in (side for side in _SIGNS[operator] if side * own > 0):
            ranges = [step.ranges.of_fluent(other) or NOUGHT for other in fluents]
            others = [_highest(ranges[n], side * weight) for n, weight in weights.items() if weight]
            if not isinstance(rest := sum(others, side * difference.constant), float):
                yield _Limit(supply + quotient(rest, side * own), "=" in operator)


def _highest(values: Interval, factor: Number) -> "Number | float":
    end = values.high if factor > 0 else values.low
    return inf if isinstance(end, float) else factor * end
