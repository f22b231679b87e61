"""Make the steps follow the constraints, so that only the last state is left to judge.

A hard constraint becomes preconditions and a goal, and a soft one a soft goal.
"""

from collections.abc import Iterator, Sequence

from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import TRUE, Formula
from pddl_po.model.mentions import changed_by, names_read
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing
from pddl_po.rewrites.constraints.firings import addition, firings
from pddl_po.rewrites.constraints.initial_state import InitialState
from pddl_po.rewrites.constraints.logic import (
    FALSE,
    Renaming,
    Variables,
    all_of,
    for_all,
    universal_parts,
    with_leaves,
)
from pddl_po.rewrites.constraints.monitors import Kind, Monitor
from pddl_po.rewrites.constraints.regression import IntricateError
from pddl_po.rewrites.constraints.tables import Family, Statement, families


class Tracking:
    """Adds the monitors to a problem that is being built, and extends some plain or snap actions.

    Of the operators with times it takes only `always-within`, whose time it counts in steps.
    `actions` are the extended ones, `goal` is what the hard constraints ask of the last state,
    and `soft_goals` stand for the preferences, in their order.
    """

    def __init__(
        self,
        new: ProblemBuilder,
        actions: Sequence[Action],
        constraints: Sequence[Constraint],
        preferences: Sequence[Preference],
    ) -> None:
        self._new, self._plain, self.actions = new, actions, list(actions)
        self._statements: list[Statement] = []
        self._owners: list[int | None] = []  # of each statement: a preference, or None if hard
        self._goals: list[Formula] = []
        self._wishes: list[list[Formula]] = [[] for _ in preferences]
        for constraint in constraints:
            self._state(constraint, None, ())
        for number, preference in enumerate(preferences):
            for part in preference.parts:
                self._state(part, number, preference.variables)
        grouped = families(self._statements, new, "constraint")
        self._initial = InitialState(new)
        for family in grouped:
            self._follow(family)
        self.goal = all_of(*self._goals)
        self.soft_goals = tuple(map(_soft_goal, preferences, self._wishes))

    def _state(self, constraint: Constraint, owner: int | None, outer: Variables) -> None:
        operator, conditions, _, _, times, variables, *_ = constraint
        if operator == "at end":
            wanted = self._goals if owner is None else self._wishes[owner]
            wanted.append(for_all(variables, conditions[0]))
            return
        pieces = [(variables, conditions)]
        if operator == "always":  # a step then reads only the cases that it touches
            pieces = [(inner, (part,)) for inner, part in universal_parts(conditions[0], variables)]
        for inner, parts in pieces:
            kind = Kind(operator, None if owner is None else len(outer))
            normal = tuple(with_leaves(part, lambda leaf: leaf) for part in parts)
            self._statements.append(Statement(kind, outer + inner, normal, times))
            self._owners.append(owner)

    def _follow(self, family: Family) -> None:
        try:
            monitor = Monitor(family, self._new, lags=False)
            additions = [list(self._looking_ahead(monitor, action)) for action in self._plain]
        except IntricateError:
            monitor = Monitor(family, self._new, lags=True)
            additions = [list(self._looking_back(monitor, action)) for action in self._plain]
        for number, added in enumerate(additions):
            if needs := [each for each in added if not isinstance(each, Effect)]:
                self.actions[number] = also_needing(self.actions[number], *needs)
            effects = (each for each in added if isinstance(each, Effect))
            self.actions[number] = also_doing(self.actions[number], *effects)
        self._start(monitor)
        self._finish(monitor)

    def _start(self, monitor: Monitor) -> None:
        """Show it the initial state, unless the first step will."""
        variables, solutions = monitor.family.variables, self._initial.solutions
        for counter in monitor.counters:
            for binding in solutions(variables, monitor.guard, {}):
                self._new.values[counter.ground(binding)] = 0
        for so_far, now, effect, _ in () if monitor.lags else monitor.rules:
            if effect and not effect.adds:
                continue
            for binding in solutions(variables, all_of(monitor.guard, so_far, now), {}):
                if effect is None:
                    self._goals.append(FALSE)
                    return
                self._new.init[effect.adds[0].ground(binding)] = 0

    def _finish(self, monitor: Monitor) -> None:
        family = monitor.family
        assert isinstance(family.kind, Kind)
        if (counted := family.kind.counted) is None:
            self._goals.append(for_all(family.variables, monitor.kept))
            return
        kept = with_leaves(monitor.kept, lambda leaf: TRUE if leaf == family.table else leaf)
        kept = for_all(family.own[counted:], kept)
        names = [variable.name for variable in family.columns + family.own[:counted]]
        for position, row in family.rows.items():
            outer = (variable.name for variable in self._statements[position].variables[:counted])
            owner, binding = self._owners[position], dict(zip(names, (*row, *outer), strict=True))
            assert owner is not None
            self._wishes[owner].append(Renaming.by(binding).formula(kept))

    def _looking_ahead(self, monitor: Monitor, action: Action) -> Iterator[Formula | Effect]:
        """Yield what the action needs and does, for the cases whose rules it may set off."""
        problem, family = self._new.original, monitor.family
        if not problem.domain.strata.keys().isdisjoint(names_read(*family.conditions)):
            raise IntricateError
        for rule in monitor.rules:
            for firing in firings(
                rule, family, monitor.guard, action, problem, not monitor.counters
            ):
                yield addition(rule, *firing)

    def _looking_back(self, monitor: Monitor, action: Action) -> Iterator[Formula | Effect]:
        """A state needs a look only before it changes, as to repeat one makes no difference."""
        domain, family = self._new.original.domain, monitor.family
        read = names_read(*family.conditions)
        if not read.isdisjoint(domain.strata):
            read |= names_read(*(body for _, body in domain.derivations))
        touches = any(atom.predicate in read for _, atom in changed_by(*action.effects))
        for rule in monitor.rules if touches or monitor.counters else ():
            condition = all_of(monitor.guard, rule.so_far, rule.now)
            yield addition(rule, family.variables, condition, Renaming.by({}))


def _soft_goal(preference: Preference, wishes: list[Formula]) -> Preference:
    goal = Constraint("at end", (all_of(*wishes),), preference.source, preference.at)
    return preference._replace(parts=(goal,))
