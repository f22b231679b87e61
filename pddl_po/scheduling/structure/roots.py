"""Choose the *roots* of the jobs: the literals that each is there to make true.

They are the goals, the lasting landmarks at which precedences fork or join, and what a step that
gains a prize does for good. A plain chain of landmarks is one job, however many of them are goals.
A literal is *lasting* if no step undoes it. A *landmark* is one that every plan makes true.

All this is a guess, which only shapes the search: the decoder tests each condition itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pddl_po.core.containers import Rows
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.exact_state import ExactState
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.task import literals
from pddl_po.task.numeric import COST, Linear, NumericEffect, constant_of

_NUDGE = 1e-6  # turns a strict comparison into one that is not


class Roots(NamedTuple):
    literals: list[int]
    is_optional: bool = False


class _Threshold(NamedTuple):
    """A comparison, as: sign * the numeric variable >= least."""

    variable: int
    sign: int
    least: float


class RootFinder:
    def __init__(self, activities: Activities, formulas: Formulas, waivers: set[int]) -> None:
        self._waivers = waivers
        self._activities, self._formulas = activities, formulas
        self._model = model = activities.model
        self._adders = model.adders()
        self._constraints = formulas.constraints
        self._needs: dict[int, list[int]] = {}
        self._companions: dict[int, int] = {}

    def jobs(self) -> list[Roots]:
        goals: list[int] = []
        choices: list[int] = []
        for goal in filter(self._is_open, self._activities.goals):
            results, needs_all = self._counted(goal)
            (goals if needs_all else choices).extend(results)
        needed = self._landmarks(goals)
        children = _without_shortcuts(needed)
        wanted = {c for landmark in needed for c in needed[landmark] if c not in children[landmark]}
        wanted.update(goals)
        parents = defaultdict(list)
        for parent, own in children.items():
            for child in own:
                parents[child].append(parent)
        heads: dict[int, int] = {}
        for landmark in children:
            head, chain = landmark, {landmark}
            while len(parents[head]) == 1 and len(children[above := parents[head][0]]) == 1:
                if heads.get(above, above) in chain:  # landmarks that need each other
                    break
                chain.add(head := heads.get(above, above))
            heads[landmark] = head
        jobs: dict[object, list[int]] = defaultdict(list)
        for landmark, head in heads.items():
            if landmark in wanted or landmark == head:
                steps = tuple(o for o in self._achievers(head) if o not in self._waivers)
                jobs[steps or head].append(landmark)
        required = {operator for landmark in children for operator in self._achievers(landmark)}
        gains = (self._prize(operator) for operator in self._gaining() if operator not in required)
        prizes = dict.fromkeys([*(c for c in choices if c not in children), *gains])
        return [*map(Roots, jobs.values()), *(Roots([p], True) for p in prizes if p is not None)]

    def _is_open(self, literal: int) -> bool:
        if self._model.is_derived(literal):
            return not self._first_state.holds(literal)
        return not self._activities.is_true_at_first(literal)

    @cached_property
    def _first_state(self) -> ExactState:
        return ExactState(self._formulas)

    def _is_lasting(self, literal: int) -> bool:
        return not self._activities.is_made[literals.negation(literal)]

    def _achievers(self, literal: int) -> list[int]:
        return [] if self._model.is_derived(literal) else self._adders.row(literal)

    def _landmarks(self, goals: list[int]) -> dict[int, list[int]]:
        """Return for each goal and each lasting landmark the nearest lasting ones that it needs."""
        children: dict[int, list[int]] = {}
        pending, wanted = goals[::-1], set(goals)
        while pending:
            if (landmark := pending.pop()) in children:
                continue
            children[landmark], seen, below = [], {landmark}, [landmark]
            while below:
                for need in self._common_needs(below.pop()):
                    need = self._companion(need, wanted)
                    if need not in seen and not self._model.is_derived(need):
                        seen.add(need)
                        (children[landmark] if self._is_lasting(need) else below).append(need)
            pending += children[landmark]
        return children

    def _common_needs(self, literal: int) -> list[int]:
        if literal not in self._needs:
            common = _common(map(self._activities.conditions.row, self._achievers(literal)))
            self._needs[literal] = sorted(filter(self._is_open, common))
        return self._needs[literal]

    def _companion(self, need: int, goals: set[int]) -> int:
        """Return a lasting goal that comes true together with a need, or else the need itself.

        So a step that hands a token to the next, or moves a counter on, is seen to precede it.
        """
        if need not in self._companions:
            is_derived = self._model.is_derived(need)
            operators = self._last_to_count(need) if is_derived else self._achievers(need)
            made = _common(map(self._model.effects.row, operators)) & goals
            is_needed = is_derived or not self._is_lasting(need)
            lasting = filter(self._is_lasting, made if is_needed else ())
            self._companions[need] = min(lasting, default=need)
        return self._companions[need]

    def _threshold(self, literal: int) -> _Threshold | None:
        """Read a comparison of one number with a constant."""
        constraint = self._constraints.get(literals.atom(literal))
        if constraint is None or not isinstance(constraint.expression, Linear):
            return None
        terms, constant = constraint.expression
        if len(terms) != 1 or not terms[0][1]:
            return None
        (variable, weight), is_negative = terms[0], literals.is_negative(literal)
        sign = 1 if (weight > 0) != is_negative else -1
        bound = sign * float(-constant / weight)
        return _Threshold(variable, sign, bound + _NUDGE * (constraint.is_strict != is_negative))

    def _steps_toward(self, threshold: _Threshold) -> dict[int, float]:
        """Return the operators that always move a number toward a threshold, and by how much."""
        amounts = {}
        for update in self._updates_of[threshold.variable]:
            guard, _, is_additive, amount = self._formulas.effects[update]
            gain = threshold.sign * float(constant_of(amount) or 0)
            if is_additive and not guard and gain > 0:
                amounts.update(dict.fromkeys(self._updaters.row(update), gain))
        return amounts

    @cached_property
    def _updates_of(self) -> dict[int, list[int]]:
        updates = defaultdict(list)
        for update, effect in enumerate(self._formulas.effects):
            updates[effect.variable].append(update)
        return updates

    @cached_property
    def _updaters(self) -> Rows:
        return self._formulas.updates.transposed(len(self._formulas.effects))

    def _first_value(self, threshold: _Threshold) -> float:
        return (
            threshold.sign * self._activities.initial[self._model.fluent_count + threshold.variable]
        )

    def _last_to_count(self, literal: int) -> Iterator[int]:
        """Yield the operators that cross a threshold from the least value at which they run."""
        if (threshold := self._threshold(literal)) is None:
            return
        for operator, gain in self._steps_toward(threshold).items():
            needs = filter(None, map(self._threshold, self._activities.conditions.row(operator)))
            floors = [need.least for need in needs if need[:2] == threshold[:2]]
            least = max([self._first_value(threshold), *floors])
            if least < threshold.least <= least + gain:
                yield operator

    def _counted(self, goal: int) -> tuple[list[int], bool]:
        """Return the literals that serve a goal, and whether it needs them all.

        They are the goal itself or, if it counts steps that run once each, their results.
        """
        if (threshold := self._threshold(goal)) is None:
            return [goal], True
        gains: dict[int, float] = {}
        for operator, gain in self._steps_toward(threshold).items():
            prize = self._prize(operator)
            if prize is None or literals.negation(prize) not in self._model.pre.row(operator):
                return [goal], True
            gains[prize] = max(gain, gains.get(prize, 0))
        spare = self._first_value(threshold) + sum(gains.values()) - threshold.least
        if spare < 0 or not gains:
            return [goal], True
        if spare >= min(gains.values()):
            return list(gains), False
        return list(map(self._result, gains)), True

    def _result(self, prize: int) -> int:
        """Prefer an atom that its steps add for good, as that is what later steps ask for."""
        made = _common(map(self._model.effects.row, self._achievers(prize)))
        added = (e for e in made if not literals.is_negative(e) and self._is_lasting(e))
        own = (
            e for e in added if self._is_open(e) and self._achievers(e) == self._achievers(prize)
        )
        return min(own, default=prize)

    def _gaining(self) -> Iterator[int]:
        activities = self._activities
        gains = {u for u, effect in enumerate(self._formulas.effects) if _may_gain(effect)}
        if gains or min(activities.cost) < 0:
            for operator in filter(activities.is_usable, range(activities.count)):
                if activities.cost[operator] < 0 or gains & set(activities.updates.row(operator)):
                    yield operator

    def _prize(self, operator: int) -> int | None:
        """Prefer the effect that keeps the step from running twice, but for leaving a place."""
        needs, effects = self._model.pre.row(operator), self._model.effects.row(operator)
        variable = self._activities.variable
        entered = {variable[literals.atom(e)] for e in effects if not literals.is_negative(e)}
        lasting = (
            effect
            for effect in effects
            if self._is_open(effect) and self._is_lasting(effect)
            if not literals.is_negative(effect) or variable[literals.atom(effect)] not in entered
        )
        return min(
            lasting,
            key=lambda e: (literals.negation(e) not in needs, len(self._achievers(e))),
            default=None,
        )


def _common(rows: Iterator[list[int]]) -> set[int]:
    common = set(next(rows, ()))
    while common and (row := next(rows, None)) is not None:
        common.intersection_update(row)
    return common


def _without_shortcuts(children: dict[int, list[int]]) -> dict[int, list[int]]:
    """Drop the children of a landmark that are also its grandchildren."""
    direct = {}
    for landmark, own in children.items():
        implied = {grandchild for child in own for grandchild in children[child]}
        direct[landmark] = [child for child in own if child not in implied]
    return direct


def _may_gain(effect: NumericEffect) -> bool:
    if effect.variable != COST or not isinstance(effect.amount, Linear):
        return False
    terms, constant = effect.amount
    return constant < 0 if constant else any(weight < 0 for _, weight in terms)
