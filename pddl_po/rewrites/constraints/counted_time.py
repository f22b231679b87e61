"""Remove the constraints of a task without time, in which step k happens at time k."""

from collections.abc import Iterable, Iterator
from math import floor

from pddl_po.model.constraints import Constraint, parts_in
from pddl_po.model.domain import Effect
from pddl_po.model.features import Feature
from pddl_po.model.formulas import Atom, Comparison, Formula, Update
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder, also_doing
from pddl_po.rewrites.constraints.logic import all_of, any_of, universal_parts
from pddl_po.rewrites.constraints.tracking import Tracking
from pddl_po.rewrites.rewrite import Rewrite

_CLOCK = Atom("steps taken", (), 0)
_ON_THE_CLOCK = ("within", "hold-during", "hold-after")


class TrackedConstraints(Rewrite):
    """It has the same plans as the original. Of the preferences only soft goals are left."""

    removes = Feature.CONSTRAINTS
    keeps_proofs = keeps_costs = True

    def rewritten(self, original: Problem) -> Problem:
        new = ProblemBuilder(_with_clock(original))
        tracking = Tracking(
            new,
            list(new.original.domain.actions.values()),
            _off_the_clock(original.constraints),
            [each._replace(parts=_off_the_clock(each.parts)) for each in original.preferences],
        )
        new.actions = {action.name: action for action in tracking.actions}
        new.goal = all_of(original.goal, tracking.goal)
        return new.build(constraints=(), preferences=tracking.soft_goals)


def _with_clock(problem: Problem) -> Problem:
    """The clock stops after the last time that matters, so that a search can run out of states."""
    parts = [*problem.constraints, *parts_in(problem.preferences)]
    times = [time for part in parts if part.operator in _ON_THE_CLOCK for time in part.times]
    if not times:
        return problem
    new = ProblemBuilder(problem)
    new.values[new.function(_CLOCK.predicate).words] = 0
    runs = Comparison("<=", _CLOCK, floor(max(times)), 0)
    tick = Effect((), runs, [], [], [Update("increase", _CLOCK, 1, 0)])
    new.actions = {name: also_doing(a, tick) for name, a in problem.domain.actions.items()}
    return new.build()


def _off_the_clock(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
    return tuple(plain for constraint in constraints for plain in _without_times(constraint))


def _without_times(constraint: Constraint) -> Iterator[Constraint]:
    """State k lasts until k + 1, and the last one for ever."""
    operator, (condition, *_), _, _, times, variables, *_ = constraint
    plain = constraint._replace(times=())
    if operator not in _ON_THE_CLOCK:
        yield constraint
    elif operator == "within":
        in_time = all_of(condition, Comparison("<=", _CLOCK, times[0], 0))
        yield plain._replace(operator="sometime", conditions=(in_time,))
    elif operator == "hold-after" or times[0] < times[1]:
        is_early = Comparison("<=", _CLOCK, times[0] - 1, 0)
        is_late: list[Formula] = [Comparison(">=", _CLOCK, end, 0) for end in times[1:]]
        for inner, part in universal_parts(condition, variables):
            holds = any_of(is_early, *is_late, part)
            yield plain._replace(operator="always", conditions=(holds,), variables=inner)
        yield plain._replace(operator="at end", conditions=(any_of(*is_late, condition),))
