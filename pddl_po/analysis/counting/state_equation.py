"""The state equation: at the end of a plan, each count is its first value plus its changes.

After Bonet, "An admissible heuristic for SAS+ planning obtained from the state equation" (2013),
with landmarks as in Pommerening, Röger, Helmert and Bonet, "LP-based heuristics for cost-optimal
planning" (2014). The unknowns are how often each firing happens. A change may be overrated and
never underrated, so if no numbers of firings meet all the counts, then no plan exists.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from math import gcd, lcm
from typing import NamedTuple

from pddl_po.analysis.counting.disjunctive_landmarks import DisjunctiveLandmarks
from pddl_po.analysis.counting.firings import Firings
from pddl_po.analysis.counting.simplex import Vector, weighted_sum
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric import Constraint, Linear, NumericTask, constant_of
from pddl_po.task.state import State

_ENTRY_WORK = 50
_LEAST_LANDMARK_WORK = 1_000_000

Stock = frozenset[int] | Linear | None  # what is counted: literals that all hold, or a sum


class Count(NamedTuple):
    """In each plan, `initial` and the changes of all its firings add up to at least `least`."""

    kind: Hashable  # the same for counts that differ only in their objects
    changes: Vector  # by firing
    initial: Number
    least: Number
    goal: int | None = None  # the literal that asks for `least`
    stock: Stock = None


class StateEquation:
    """Writes down the `counts` of a task: of its goals and landmarks, its stocks, and its sums."""

    def __init__(
        self,
        model: GroundModel,
        numbers: NumericTask | None,
        fact_of: Callable[[int], Fact | None],
        meter: WorkMeter,
    ) -> None:
        started = meter.work
        self.firings = Firings(model, meter)
        self._fact_of = fact_of
        self._meter = meter
        self._holds = list(State(model).holds)
        goals = model.goal.to_list()
        self.goals = dict.fromkeys([*goals, *self.firings.implied(goals)])
        self.counts = [*self._goal_counts(_LEAST_LANDMARK_WORK + 4 * (meter.work - started))]
        self.counts += [*self._stocks(), *self._families()]
        if numbers is not None:
            self.counts += self._sums(numbers)
        # The many stocks that start empty come last, as a proof without them is far quicker found.
        self.counts.sort(
            key=lambda count: (bool(count.stock) and not count.initial, count.least > 0)
        )

    def _net_changes(self, members: frozenset[int]) -> Vector:
        """Return what each firing does to how many of these literals are true."""
        changes: Vector = {}
        for literal in members:
            for firings, change in ((self.firings.makers, 1), (self.firings.users, -1)):
                self._meter.spend(_ENTRY_WORK * (1 + len(firings[literal])))
                for firing in firings[literal]:
                    changes[firing] = changes.get(firing, 0) + change
        return {firing: change for firing, change in changes.items() if change}

    def _kind(self, role: str, members: frozenset[int]) -> Hashable:
        facts = ((self._fact_of(literals.atom(m)), literals.is_negative(m)) for m in members)
        return role, frozenset((fact and fact[0], sign) for fact, sign in facts)

    def _goal_counts(self, max_work: int) -> Iterator[Count]:
        """Count the landmarks, earliest first for a short proof, and the goals true at first."""
        landmarks = DisjunctiveLandmarks(self.firings, self._holds, self._fact_of, self._meter)
        for members, goal, is_final in reversed(list(landmarks.find(self.goals, max_work))):
            kind = self._kind("final" if is_final else "passing", members)
            achievers = landmarks.first_achievers(members)
            operators = [self.firings.all[firing].operator for firing in achievers]
            if operators != achievers:
                yield Count((kind, "operators"), dict.fromkeys(operators, 1), 0, 1, goal)
            if not is_final:
                yield Count((kind, "firings"), dict.fromkeys(achievers, 1), 0, 1, goal)
            yield Count(kind, self._net_changes(members), 0, is_final, goal if is_final else None)
        for goal in self.goals:
            if self._holds[goal] and not self.firings.model.is_derived(goal):
                own = frozenset([goal])
                yield Count(self._kind("stock", own), self._net_changes(own), 1, 1, goal, own)

    def _stocks(self) -> Iterator[Count]:
        """Count each literal that steps use up, which they can only as often as it becomes true."""
        for literal, users in sorted(self.firings.users.items()):
            if users and literal not in self.goals:
                own = frozenset([literal])
                changes = self._net_changes(own)
                yield Count(self._kind("stock", own), changes, self._holds[literal], 0, stock=own)

    def _families(self) -> Iterator[Count]:
        """Count a resource that is free while all literals like (not (has ?anyone it)) hold."""
        firings = self.firings
        families: dict[tuple[str, int, str], set[int]] = defaultdict(set)
        for literal, users in sorted(firings.users.items()):
            if users and literals.is_negative(literal):
                fact = self._fact_of(literals.atom(literal)) or ()
                for place, word in enumerate(fact):
                    families[fact[0], place, word].add(literal)
        for family in dict.fromkeys(frozenset(f) for f in families.values() if len(f) > 1):
            users = [number for literal in family for number in firings.users[literal]]
            self._meter.spend(_ENTRY_WORK * len(users))
            takers = {firings.all[n].operator: n for n in users if family <= firings.all[n].needs}
            if takers:
                taken = frozenset(map(literals.negation, family))
                makers = (number for literal in family for number in firings.makers[literal])
                changes: Vector = {n: 1 for n in makers if taken.isdisjoint(firings.all[n].ensures)}
                changes.update(dict.fromkeys(takers.values(), -1))
                is_free = all(self._holds[literal] for literal in family)
                yield Count(self._kind("family", family), changes, is_free, 0, stock=family)

    def _sums(self, numbers: NumericTask) -> Iterator[Count]:
        """Count each sum of variables that a condition bounds, if it changes by fixed amounts."""
        increases = _fixed_increases(numbers)
        bounds: dict[Linear, dict[int, Constraint]] = defaultdict(dict)
        for atom, constraint in numbers.constraints.items():
            if isinstance(total := constraint.expression, Linear):
                bounds[total._replace(constant=0)][literals.positive(atom)] = constraint
        for total, constraints in bounds.items():
            if any(variable not in increases for variable, _ in total.terms):
                continue
            terms = [(weight, increases[variable]) for variable, weight in total.terms]
            self._meter.spend(20 * _ENTRY_WORK * sum(1 + len(amounts) for _, amounts in terms))
            changes = weighted_sum(terms)
            unit = _common_divisor(changes)
            kind = tuple((numbers.fluents[variable][0], weight) for variable, weight in total.terms)
            rises = {
                literal: _least_rise(constraint, numbers, unit)
                for literal, constraint in constraints.items()
            }
            for goal in rises.keys() & self.goals.keys():
                rise = rises[goal]
                yield Count((kind, "goal"), changes, max(-rise, 0), max(rise, 0), goal, total)
            # It never falls below where the steps that lower it can leave it.
            floors = [
                max((rises[need] + change for need in needs if need in rises), default=None)
                for operator, change in changes.items()
                if change < 0
                for needs in [self.firings.all[operator].needs]
            ]
            if floors and None not in floors:
                yield Count(kind, changes, -min([0, *filter(None, floors)]), 0, stock=total)


def _fixed_increases(numbers: NumericTask) -> dict[int, Vector]:
    """Return what each operator adds to each variable that has a value and no other effects."""
    increases: dict[int, Vector] = {
        variable: {} for variable, value in enumerate(numbers.initial) if value is not None
    }
    for operator, effects in enumerate(numbers.effects):
        for effect in effects:
            amount = constant_of(effect.amount)
            if amount is None or effect.guard or not effect.is_additive:
                increases.pop(effect.variable, None)
            elif (own := increases.get(effect.variable)) is not None:
                own[operator] = own.get(operator, 0) + amount
    return increases


def _common_divisor(changes: Vector) -> Number:
    scale = lcm(*(change.denominator for change in changes.values()))
    return quotient(gcd(*(int(change * scale) for change in changes.values())) or 1, scale)


def _least_rise(constraint: Constraint, numbers: NumericTask, unit: Number) -> Number:
    """Return how far a sum that moves by whole units is above its first value, if this holds."""
    expression, is_strict = constraint
    assert isinstance(expression, Linear)
    first = expression.constant + sum((numbers.initial[v] or 0) * w for v, w in expression.terms)
    return unit * (-first // unit + 1 if is_strict else -(first // unit))
