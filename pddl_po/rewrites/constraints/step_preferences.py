"""Charge a step for the preferences of its precondition that it breaks."""

from itertools import product

from pddl_po.model.constraints import Preference, violation_count
from pddl_po.model.domain import Action, Effect
from pddl_po.model.features import Feature
from pddl_po.model.formulas import Atom, Expression, Operation, Update
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.model.substitution import Substitution
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.constraints.logic import negated, wanted
from pddl_po.rewrites.rewrite import Rewrite

_MOST_TWINNED = 2  # of an action's preferences, as each doubles it


class StepPreferences(Rewrite):
    """An action gets a dearer twin that breaks the preference, which keeps its cost constant.

    Where that would make too many, a conditional effect charges it.
    """

    removes = Feature.STEP_PREFERENCES
    keeps_proofs = keeps_costs = True

    def rewritten(self, original: Problem) -> Problem:
        self._new = new = ProblemBuilder(original)
        self._origins: dict[str, str] = {}
        self._counts: dict[str, Atom] = {}
        for action in original.domain.actions.values():
            self._add(action)
        if (metric := original.metric) is None:
            return new.build()
        expression = Substitution(self._with_steps).expression(metric.expression)
        return new.build(metric=metric._replace(expression=expression))

    def plan_back(self, plan: Solution) -> Solution:
        return plan._replace(calls=[(self._origins[name], *rest) for name, *rest in plan.calls])

    def _add(self, action: Action) -> None:
        measured = self.original.functions_measured
        weighed = [p for p in action.preferences if violation_count(p.name).predicate in measured]
        twinned = [each for each in weighed if not each.variables][:_MOST_TWINNED]
        charges = (
            Effect(each.variables, negated(wanted(each)), [], [], [self._charge(each)])
            for each in weighed
            if not any(each is other for other in twinned)
        )
        action = also_doing(action._replace(preferences=()), *charges)
        for number, breaks in enumerate(product((False, True), repeat=len(twinned))):
            # No file's name has a `;`. With a space in its name, a plan would leave the step out.
            twin = action._replace(name=action.name + f";{number + 1}" * (number > 0))
            for each, is_broken in zip(twinned, breaks, strict=True):
                twin = also_needing(twin, negated(wanted(each)) if is_broken else wanted(each))
                if is_broken:
                    twin = also_doing(twin, simple_effect([], [], self._charge(each)))
            self._new.actions[twin.name], self._origins[twin.name] = twin, action.name

    def _charge(self, preference: Preference) -> Update:
        count = self._new.function(f"steps that break {preference.name}")
        self._counts[violation_count(preference.name).predicate] = count
        self._new.values[count.words] = 0
        return Update("increase", count, 1, preference.at)

    def _with_steps(self, fluent: Atom) -> Expression:
        """Other preferences may have the same name, so their count stays."""
        count = self._counts.get(fluent.predicate)
        return Operation("+", (fluent, count)) if count else fluent
