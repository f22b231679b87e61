"""The parts of a goal that may be given up one by one."""

from collections.abc import Iterable, Iterator

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Binding,
    Forall,
    Formula,
    Or,
    conjuncts,
    formula_text,
)
from pddl_po.model.ground_conditions import bound, written_text
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.plans.plan import Plan
from pddl_po.plans.semantics.conditions import ALWAYS, NEVER, Instantiator
from pddl_po.plans.semantics.reads import Reads
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.rewrites.optional_goals import GIVEN_UP, OptionalGoals

Missed = frozenset[str]  # some goals, by their text


class Goals:
    """Each conjunct, and each case of a `forall` at the top. What always holds is no goal."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._original = problem
        self._problem = problem.changed(groundings=None)  # none fits another goal
        self._budget = budget
        self._instantiator = Instantiator(problem, budget)
        self._reads = Reads(problem, self._instantiator)
        parts = list(self._parts(problem.stated_goal, {}))
        self._formulas = {formula_text(p, {}): p for p in parts if not _is_made_up(p)}
        self._fixed = tuple(filter(_is_made_up, parts))
        self.all = frozenset(self._formulas)

    def _parts(self, formula: Formula, binding: Binding) -> Iterator[Formula]:
        for part in conjuncts(formula):
            if isinstance(part, Forall):
                for case in self._instantiator.bindings(part.variables, TRUE, True, binding):
                    yield from self._parts(part.body, case)
            elif not self._is(ALWAYS, part, binding):
                yield bound(self._without_premises(part, binding), binding) if binding else part

    def _is(self, truth: object, formula: Formula, binding: Binding) -> bool:
        """A condition that reads a missing value fails, whatever its other parts say."""
        if self._instantiator.condition(formula, binding) != truth:
            return False
        return not self._reads.may_miss(formula) or self._reads.miss(formula, binding) == NEVER

    def _without_premises(self, case: Formula, binding: Binding) -> Formula:
        """Shorten `(imply (ordered a) (sent a))` to `(sent a)`, if the premise always holds."""
        if not isinstance(case, Or):
            return case
        parts = [p for p in case.parts[:-1] if not self._is(NEVER, p, binding)] + [*case.parts[-1:]]
        return parts[0] if len(parts) == 1 else case._replace(parts=tuple(parts))

    def hard(self, missed: Missed) -> Problem:
        """Return the problem of reaching all the others."""
        if not missed:
            return self._original
        kept = tuple(goal for text, goal in self._formulas.items() if text not in missed)
        return self._problem.with_goal(And(kept + self._fixed, self._problem.stated_goal.at))

    def soft(self, optional: Missed, lost: Missed, weight: "Number | None" = None) -> Problem:
        """Return the problem in which some goals are preferences, and the `lost` are left out."""
        goals = [self._formulas[text] for text in self.in_order(optional - lost)]
        return OptionalGoals(self.hard(optional | lost), goals, weight).problem

    def given_up_by(self, plan: Plan) -> Missed:
        """The plan is for a `soft` problem."""
        return frozenset(each.condition for each in plan.violated if each.name == GIVEN_UP)

    def in_order(self, missed: Missed) -> tuple[str, ...]:
        return tuple(text for text in self._formulas if text in missed)

    def formulas(self, goals: Missed) -> list[Formula]:
        return [self._formulas[text] for text in self.in_order(goals)]

    def written(self, goals: Missed) -> tuple[str, ...]:
        """Return their texts as the user wrote them, with any `imply`."""
        return tuple(map(written_text, self.formulas(goals)))

    def unmet_in(self, state: LiftedState) -> tuple[str, ...]:
        condition = state.semantics.condition
        return tuple(
            t for t, goal in self._formulas.items() if not state.holds(condition(goal, {}))
        )

    def out_of_reach(self, budget: Budget | None = None) -> Missed:
        from pddl_po.proofs.lost_goals import out_of_reach

        meter = WorkMeter(budget or self._budget)
        places = out_of_reach(self._problem, [*self._formulas.values()], meter)
        return frozenset(text for place, text in enumerate(self._formulas) if place in places)

    def blamed_by(self, causes: Iterable[Cause]) -> Missed:
        from pddl_po.proofs.lost_goals import blamed_conditions

        blamed = {formula_text(condition, {}) for condition in blamed_conditions(causes)}
        return frozenset(
            text
            for text, goal in self._formulas.items()
            if any(formula_text(part, {}) in blamed for part in conjuncts(goal))
        )


def _is_made_up(goal: Formula) -> bool:
    """That a running step of a run ends is no goal of the user's, and cannot be given up."""
    return isinstance(goal, Atom) and is_made_up(goal.predicate)
