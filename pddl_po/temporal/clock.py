"""The scheduler counts time in whole ticks: how fine they are, and how far they reach."""

from typing import NoReturn

from pddl_po.core.errors import UnsupportedError
from pddl_po.core.numbers import MAX_TICKS, Number, number_text, quotient, time_scale
from pddl_po.model.formulas import Atom, Operation, fluents_in
from pddl_po.model.problem import Problem
from pddl_po.rewrites.durative.concurrency import timings

_LONGEST_STEPS_IN_A_ROW = 1000


def coarsest_scale(epsilon: Number) -> int:
    return time_scale(epsilon, horizon=MAX_TICKS)


def likely_scale(problem: Problem, epsilon: Number) -> int:
    """Return the most ticks to a unit that count as far as a plan is likely to reach."""
    bounds = [bound for timing in timings(problem.domain).values() for _, bound in timing.bounds]
    names = {fluent.predicate for fluent in fluents_in(*bounds)}
    durations = [value for fluent, value in problem.values.items() if fluent[0] in names]
    durations += [bound for bound in bounds if not isinstance(bound, (Atom, Operation))]
    times = {timed.time for timed in problem.timed_literals}
    times.update(time for each in problem.all_constraints for time in each.times)
    # What lies beyond even the coarsest ticks mostly stands for never.
    reach = _reach(epsilon)
    last, longest = (max([0, *(n for n in group if n < reach)]) for group in (times, durations))
    return time_scale(epsilon, *times, horizon=last + _LONGEST_STEPS_IN_A_ROW * longest)


def refuse_far_times(problem: Problem, epsilon: Number) -> NoReturn:
    """Raise UnsupportedError, at a timed literal if one lies too far off."""
    reach, domain = _reach(epsilon), problem.domain
    places = [(problem.source, at) for t, at in problem.timed_literals.items() if t.time >= reach]
    places += [(domain.source, action.at) for action in domain.actions.values() if action.timing]
    source, at = [*places, (problem.goal_source, problem.goal.at)][0]
    message = f"no plan was found that ends by {number_text(reach)}, the limit of the clock"
    hint = "count time in a larger unit, or from a later origin"
    raise UnsupportedError([source.diagnostic("error", "unsupported", at, message, hint)])


def _reach(epsilon: Number) -> Number:
    return quotient(MAX_TICKS, coarsest_scale(epsilon))
