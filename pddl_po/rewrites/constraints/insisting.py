"""Insist on some preferences, as hard constraints, and forget the others."""

from collections import Counter

from pddl_po.model.constraints import Preference, preference_text
from pddl_po.model.domain import Action
from pddl_po.model.formulas import And
from pddl_po.model.ground_conditions import ground_preference
from pddl_po.model.mentions import cases
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import for_all
from pddl_po.rewrites.constraints.prices import Prices
from pddl_po.rewrites.constraints.timed.step_preferences import needing_at
from pddl_po.rewrites.rewrite import Rewrite

Forgone = Counter[tuple[str, str]]  # violations, by their names and their conditions


class Insisting(Rewrite):
    """Its plans violate no more than what is `forgone`; with None, they may violate anything.

    An action's preference is forgotten for all steps if it is forgone for one. The actions keep
    theirs at no price, as with time a step interferes with what its preferences read.
    """

    def __init__(self, original: Problem, forgone: Forgone | None) -> None:
        self._forgone = forgone
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        new = ProblemBuilder(original)
        new.actions = dict(original.domain.actions)
        hard, goals = list(original.constraints), []
        if self._forgone is not None:
            wanted, by_steps = wanted_preferences(original, self._forgone)
            names = {name for name, _ in by_steps}
            new.actions = {name: _insisting(each, names) for name, each in new.actions.items()}
            for preference in wanted:
                for part in preference.parts:
                    variables = preference.variables + part.variables
                    if part.operator == "at end":
                        goals.append(for_all(variables, part.conditions[0]))
                    else:
                        hard.append(part._replace(variables=variables))
        new.goal = And((original.goal, *goals), original.goal.at) if goals else original.goal
        metric = Prices(original).metric()
        return new.build(constraints=tuple(hard), preferences=(), metric=metric, groundings=None)


def wanted_preferences(problem: Problem, forgone: Forgone) -> tuple[list[Preference], Forgone]:
    """Return those of a problem that are not forgone, and the violations that are not of those."""
    names, wanted, found = {name for name, _ in forgone}, [], Forgone()
    for preference in problem.preferences:
        bindings = cases(preference.variables, {}, problem) if preference.name in names else ()
        keyed = [((preference.name, preference_text(preference, b)), b) for b in bindings]
        if gone := [key for key, _ in keyed if key in forgone]:
            found.update(gone)
            wanted += [ground_preference(preference, b) for key, b in keyed if key not in forgone]
        else:
            wanted.append(preference)
    return wanted, forgone - found


def _insisting(action: Action, forgone: set[str]) -> Action:
    preferences = action.preferences
    for preference in (each for each in preferences if each.name not in forgone):
        for part in preference.parts:
            need = for_all(preference.variables + part.variables, part.conditions[0])
            action = needing_at(action, part.operator, need)._replace(name=action.name)
    return action._replace(preferences=preferences)
