"""Say why a task without time has no plan, if it has constraints or preferences.

The proof speaks of the atoms that follow those. So the task is tried again with fewer of them.
"""

from collections.abc import Callable, Sequence

from pddl_po.core.limits import Budget
from pddl_po.model.causes import Cause, about_constraints
from pddl_po.model.constraints import Constraint, constraint_text
from pddl_po.model.formulas import TRUE, Formula
from pddl_po.model.problem import Problem
from pddl_po.plans.constraints.trajectory import Trajectory
from pddl_po.plans.result import Result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.solving.retries import Retries

_MOST_TRIES = 30
_LEAST_NODES = 20_000  # for each try, which also gets as many as the proof took
_WANT_A_STATE = "at end", "sometime", "within"


class Conflict:
    """Finds few constraints with which no plan exists. `solve` must not explain in turn."""

    def __init__(
        self, problem: Problem, solve: Callable[[Problem], Result], budget: Budget
    ) -> None:
        domain = problem.domain.changed(actions=problem.domain.actions_without_preferences())
        self._hard = problem.changed(domain=domain, preferences=(), metric=None, groundings=None)
        self._retries, self._tries = Retries(solve, budget), 0
        self._nodes = _LEAST_NODES + budget.generated

    def causes(self) -> Sequence[Cause]:
        hard = self._hard
        if breach := Trajectory(Semantics(hard, Budget())).first_breach(has_ended=False):
            return [about_constraints("broken at first", [breach.instance.text])]
        if self._has_no_plan([], hard.goal):
            return self._retries.last._causes
        blamed = self._fewest(list(hard.constraints))
        texts = [constraint_text(each, {}) for each in blamed]
        if not blamed or not self._has_no_plan(blamed, TRUE):
            return [about_constraints("goal conflicts", texts)] if blamed else []
        causes = [about_constraints("constraints conflict", texts)]
        first, *others = blamed
        is_like_goal = not others and first.operator in _WANT_A_STATE and not first.variables
        if is_like_goal and self._has_no_plan([], first.conditions[0]):
            causes += (Cause("as a goal"), *self._retries.last._causes)
        return causes

    def _fewest(self, blamed: list[Constraint]) -> list[Constraint]:
        """Leave out halves, then quarters and so on, wherever the rest still has no plan."""
        size = len(blamed)
        while size > 1:
            size, start = (size + 1) // 2, 0
            while start < len(blamed):
                rest = blamed[:start] + blamed[start + size :]
                if rest and self._has_no_plan(rest, self._hard.goal):
                    blamed = rest
                else:
                    start += size
        return blamed

    def _has_no_plan(self, constraints: list[Constraint], goal: Formula) -> bool:
        self._tries += 1
        if self._tries > _MOST_TRIES or self._retries.budget.reached:
            return False
        problem = self._hard.changed(constraints=tuple(constraints))
        if goal is not problem.goal:
            problem = problem.with_goal(goal)
        return self._retries.attempt(problem, self._nodes, share=1 / 4).status == "unsolvable"
