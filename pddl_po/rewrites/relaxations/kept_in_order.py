"""The constraints that a schedule still keeps once its starts and ends are put in a sequence.

The sequence has more states than the schedule: those between the points of one instant. Such points
do not interfere, so a literal has no value there that it has not just before or after.
"""

from collections.abc import Iterator

from pddl_po.model.constraints import Constraint
from pddl_po.model.formulas import Atom, Comparison, Formula, Not, Operation, Or
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import all_of, universal_parts, with_leaves
from pddl_po.rewrites.constraints.tracking import Tracking
from pddl_po.rewrites.durative.concurrency import is_plain_literal

_MOST_SETS = 3


def kept_in_order(problem: Problem) -> Iterator[list[Constraint]]:
    """Yield sets of weaker constraints, without times. Some sequence keeps all of any one set."""
    in_every_order, in_some_order = [], []
    for constraint in problem.constraints:
        operator, (first, *_) = constraint[:2]
        if operator in ("sometime", "within"):
            in_every_order.append(constraint._replace(operator="sometime", times=()))
        elif operator in ("at-most-once", "sometime-before"):
            in_every_order += [constraint] * is_plain_literal(first, problem.domain)
        elif operator == "always":
            for variables, part in universal_parts(first, constraint.variables):
                piece = constraint._replace(variables=variables, conditions=(part,))
                if is_plain_literal(part, problem.domain):
                    in_every_order.append(piece)
                elif not variables and _survives_helpers_first(part, problem):
                    in_some_order.append(piece)
    yield from [in_every_order] * bool(in_every_order)
    yield from ([*in_every_order, piece] for piece in in_some_order[:_MOST_SETS])


def _survives_helpers_first(condition: Formula, problem: Problem) -> bool:
    """A clause, or a bound on a fluent, stays true if the points that help it go first."""
    match with_leaves(condition, lambda leaf: leaf):
        case Or(parts):
            return all(is_plain_literal(part, problem.domain) for part in parts)
        case Comparison(sign, left, right) | Not(Comparison(sign, left, right)):
            fluents = [side for side in (left, right) if isinstance(side, (Atom, Operation))]
            return sign not in ("=", "!=") and all(isinstance(f, Atom) for f in fluents)
    return False


def tracked(untimed: Problem, constraints: list[Constraint]) -> Problem:
    """Return a problem without time, with steps and a goal that keep these constraints."""
    new, actions = ProblemBuilder(untimed), untimed.domain.actions
    tracking = Tracking(new, list(actions.values()), constraints, ())
    new.actions = dict(zip(actions, tracking.actions, strict=True))
    new.goal = all_of(new.goal, tracking.goal)
    return new.build(constraints=())
