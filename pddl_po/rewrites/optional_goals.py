"""Turn goals into preferences, so that a plan may give them up."""

from collections.abc import Iterable

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference, violation_count
from pddl_po.model.formulas import Atom, Formula, Operation
from pddl_po.model.names import TOTAL_TIME
from pddl_po.model.problem import Metric, Problem
from pddl_po.rewrites.rewrite import Rewrite

GIVEN_UP = "goal given up"  # the name of all those preferences


class OptionalGoals(Rewrite):
    """Each of `goals` that a plan misses worsens the metric by `weight`.

    Without a weight, the metric is just their number. The original's own goal stays hard.
    """

    keeps_proofs = True

    def __init__(
        self, original: Problem, goals: Iterable[Formula], weight: "Number | None" = None
    ) -> None:
        self._goals = goals
        self._weight = weight
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        source, count = original.goal_source, violation_count(GIVEN_UP)
        wishes = (Constraint("at end", (g,), source, g.at, is_implicit=True) for g in self._goals)
        added = tuple(Preference(GIVEN_UP, (), (wish,), source, wish.at) for wish in wishes)
        if self._weight is None:
            metric = Metric(count, False, 0)
        else:
            own = original.metric or Metric(Atom(TOTAL_TIME, (), 0), False, 0)
            penalty = Operation("*", (self._weight, count))
            total = Operation("-" if own.is_maximized else "+", (own.expression, penalty))
            metric, added = own._replace(expression=total), original.preferences + added
        # The goal has what the original's metric needs to have a value, and must keep that.
        return original.changed(stated_goal=original.goal, metric=metric, preferences=added)
