"""What the bounds of a duration allow, before any action is ground."""

from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, Domain, DurationBound, Timing
from pddl_po.model.formulas import (
    Atom,
    Comparison,
    Expression,
    Formula,
    Operation,
    conjuncts,
    fluents_in,
)
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import with_duration
from pddl_po.rewrites.builder import also_doing, also_needing
from pddl_po.rewrites.durative.concurrency import end_follows_start, timings

GIVEN_DURATION = Atom("given duration", (), 0)  # which fitting.py sets before a step


class Choice(NamedTuple):
    """One way to settle a duration, and the conditions under which the bounds allow it."""

    duration: DurationBound | None  # None leaves it to the scheduler
    needs: list[Formula]


class Aiming(NamedTuple):
    """Which durations between the bounds a rewrite offers. See target_durations.py."""

    scale: int  # the ticks to a unit of time
    is_thorough: bool = False  # also the targets that a plan seldom needs
    has_given: bool = False  # the last choice of each action is GIVEN_DURATION


def is_chosen(timing: Timing | None) -> bool:
    """Tell whether it matters to conditions or effects which of several durations a step has."""
    return timing is not None and timing.reads_duration and not timing.is_fixed


def chooses_durations(problem: Problem) -> bool:
    return any(map(is_chosen, timings(problem.domain).values()))


def is_static(expression: Expression, domain: Domain) -> bool:
    return not any(
        fluent.predicate in domain.changing_functions or fluent == GIVEN_DURATION
        for fluent in fluents_in(expression)
    )


def is_positive(expression: Expression, problem: Problem, or_zero: bool = False) -> bool:
    """Tell whether an expression is surely above 0, wherever it has a value."""
    if isinstance(expression, Operation):
        return expression.operator != "-" and all(
            is_positive(part, problem, or_zero) for part in expression.operands
        )
    if not isinstance(expression, Atom):
        return expression > 0 or (or_zero and expression == 0)
    if expression.predicate == DURATION:
        return or_zero
    values = (v for fluent, v in problem.values.items() if fluent[0] == expression.predicate)
    return is_static(expression, problem.domain) and all(
        is_positive(value, problem, or_zero) for value in values
    )


def instant_form(timing: Timing, problem: Problem) -> Action | None:
    """Return the plain action that a step amounts to if it takes no time.

    None if it always takes some, or if it would then work as any other step of its action.
    """
    domain = problem.domain
    if any(op != "<=" and is_positive(bound, problem) for op, bound in timing.bounds):
        return None
    has_invariant = conjuncts(timing.invariant) and all(
        is_static(bound, domain) for _, bound in timing.bounds
    )
    if not (has_invariant or end_follows_start(timing, domain)):
        return None
    return with_duration(0).action(joined(timing, *within(DurationBound("=", 0), timing)))


def joined(timing: Timing, *needs: Formula) -> Action:
    """Return a step's start and end as one action, which reads all before it changes anything."""
    start = also_needing(timing.start, timing.end.precondition, *needs)
    return also_doing(start, *timing.end.effects)


def choices(timing: Timing, epsilon: Number, problem: Problem) -> list[Choice]:
    """Return the durations to offer if conditions or effects read it: mainly its bounds."""
    if not timing.reads_duration:
        return [Choice(None, [])]
    if fixed := [bound for bound in timing.bounds if bound.operator == "="]:
        return [Choice(fixed[0], within(fixed[0], timing))]
    bounds = [bound for bound in timing.bounds if bound.expression != 0]
    others: list[Number] = [1] * (len({bound.operator for bound in bounds}) < 2)
    if not any(op == ">=" and is_positive(bound, problem) for op, bound in bounds):
        others.append(epsilon)
    bounds += [DurationBound("=", other) for other in dict.fromkeys(others)]
    return [Choice(bound, within(bound, timing)) for bound in bounds]


def within(chosen: DurationBound, timing: Timing) -> list[Formula]:
    """Return the conditions under which the bounds allow a chosen duration."""
    others = (bound for bound in timing.bounds if bound is not chosen)
    return [Comparison(operator, chosen.expression, limit, 0) for operator, limit in others]


def has_doubtful_duration(problem: Problem) -> bool:
    """Tell whether the bounds of some duration might contradict each other, or be negative."""
    return any(
        len(timing.bounds) > 1 or not is_positive(bound, problem, or_zero=True)
        for timing in timings(problem.domain).values()
        for _, bound in timing.bounds
    )
