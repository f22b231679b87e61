"""Which constraints each operator brings nearer, and by how much.

This is the subgoaling relaxation (Scala, Haslum and Thiébaux, "Heuristics for numeric planning via
subgoaling", 2016). Where a gain depends on the state, its being positive is made a constraint too.
It is safe: a constraint turns true only through a step that has a gain for it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial, reduce
from typing import NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.task import numeric
from pddl_po.task.numeric import (
    COST,
    UNDEFINED,
    Constraint,
    Linear,
    NumericEffect,
    NumericTask,
    Polynomial,
    combined,
    constant_of,
)

Terms = tuple["tuple[int, Number]", ...]


class Gain(NamedTuple):
    """If the guard holds, the slack of some constraints grows: by `sizes`, or by the source's."""

    guard: tuple[int, ...]
    source: int | None  # the atom of the constraint that the gain is positive
    sizes: "dict[int, Number]"  # by atom; 0 where it is not known


class Gains:
    """Finds each operator's gains. A *source* is a new constraint that such a gain is positive."""

    def __init__(self, task: NumericTask, new_atom: Callable[[], int], budget: Budget) -> None:
        self._task = task
        self._atoms = {constraint: atom for atom, constraint in task.constraints.items()}
        self._linear: dict[int, dict[Terms, list[int]]] = defaultdict(dict)  # by variable
        self._others: dict[int, list[int]] = defaultdict(list)
        for atom, constraint in task.constraints.items():
            self._index(atom, constraint)
        # Sources get no sources of their own, or there might be no end to them.
        sources: dict[int, Constraint] = {}
        distinct = dict.fromkeys(g for own in filter(None, task.effects) for g in _by_guard(own))
        for group in filter(_depends_on_state, distinct):
            budget.check()
            for _, change in self._changes(group):
                source = Constraint(change, True)
                varies = constant_of(change) is None and change != UNDEFINED
                if varies and source not in self._atoms:
                    self._atoms[source] = atom = new_atom()
                    sources[atom] = source
        for atom, source in sources.items():
            task.constraints[atom] = source
            self._index(atom, source)
        self._of_group = cache(self._gains)

    def of_effects(self, effects: tuple[NumericEffect, ...]) -> list[Gain]:
        return [gain for group in _by_guard(effects) for gain in self._of_group(group)]

    def _index(self, atom: int, constraint: Constraint) -> None:
        expression = constraint.expression
        for variable in set(numeric.variables_of(expression)):
            if isinstance(expression, Linear):
                self._linear[variable].setdefault(expression.terms, []).append(atom)
            else:
                self._others[variable].append(atom)

    def _changes(
        self, effects: tuple[NumericEffect, ...]
    ) -> Iterator[tuple[list[int], Polynomial]]:
        """Yield constraints with equal terms, and what the effects add to those."""
        changes: dict[int, Polynomial] = {}
        for effect in effects:
            if not self._is_judged_alone(effect):
                change = effect.amount
                if not effect.is_additive:
                    change = combined("-", change, numeric.variable(effect.variable))
                if effect.variable in changes:
                    change = combined("+", changes[effect.variable], change)
                changes[effect.variable] = change
        forms = {terms: atoms for v in changes for terms, atoms in self._linear[v].items()}
        totals: dict[Terms, Polynomial] = {}  # many forms differ only in what stays the same
        for terms, atoms in forms.items():
            changed = tuple([term for term in terms if term[0] in changes])
            if changed not in totals:
                parts = [numeric.scaled(changes[variable], weight) for variable, weight in changed]
                total = reduce(partial(combined, "+"), parts)
                totals[changed] = numeric.without_zeros(total, self._task.initial)
            yield atoms, totals[changed]

    def _is_judged_alone(self, effect: NumericEffect) -> bool:
        """Tell whether it assigns a variable that may have no value, so no change is defined."""
        return not effect.is_additive and self._task.initial[effect.variable] is None

    def _gains(self, effects: tuple[NumericEffect, ...]) -> list[Gain]:
        by_source: dict[int | None, dict[int, Number]] = defaultdict(dict)
        for atoms, change in self._changes(effects):
            if (size := constant_of(change)) is not None:
                by_source[None].update(dict.fromkeys(atoms if size > 0 else (), size))
            elif change != UNDEFINED:
                source = self._atoms.get(Constraint(change, True))
                by_source[source].update(dict.fromkeys(atoms, 0))
        for effect in effects:
            atoms = list(self._others[effect.variable])
            if self._is_judged_alone(effect):
                forms = self._linear[effect.variable].values()
                atoms += [a for same in forms for a in same if self._may_satisfy(effect, a)]
            by_source[None].update(dict.fromkeys(atoms, 0))
        return [
            Gain(effects[0].guard, source, sizes) for source, sizes in by_source.items() if sizes
        ]

    def _may_satisfy(self, assignment: NumericEffect, atom: int) -> bool:
        expression, is_strict = self._task.constraints[atom]
        value = constant_of(assignment.amount)
        if value is None or not isinstance(expression, Linear) or len(expression.terms) > 1:
            return True
        slack = expression.terms[0][1] * value + expression.constant
        return slack > 0 or (slack == 0 and not is_strict)


def _depends_on_state(effects: tuple[NumericEffect, ...]) -> bool:
    return any(not effect.is_additive or constant_of(effect.amount) is None for effect in effects)


def _by_guard(effects: tuple[NumericEffect, ...]) -> list[tuple[NumericEffect, ...]]:
    groups: dict[tuple[int, ...], list[NumericEffect]] = {}
    for effect in effects:
        if effect.variable != COST:
            groups.setdefault(effect.guard, []).append(effect)
    return [tuple(group) for group in groups.values()]
