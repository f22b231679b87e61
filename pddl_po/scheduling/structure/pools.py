"""Find the cumulative resources, or *pools*: amounts that steps take and give back.

The steps that use a pool may overlap, so it is not treated as a variable. The decoder instead keeps
its *level* over time, which is what is still free, and never lets that fall below 0.

An amount that has room for one step at a time is no pool but `steady`, and so is a number that
steps set and then reset. Of those, locks.py makes unary resources.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import lcm
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.scheduling.structure.codes import LOWERED_AT_END, RAISED_AT_END, SHARED
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.scheduling.structure.statement import Statement, TimedChange
from pddl_po.task import literals
from pddl_po.task.numeric import COST, Linear, constant_of

# The decoder's doubles cannot tell a level that just fits from one that just does not, if a limit
# is strict or the numbers have many digits. Such a level must then exceed its limit by a margin.
_LEAST_MARGIN, _RELATIVE_MARGIN = 1e-8, 1e-13
_MOST_UNITS = 10**9


class Loan(NamedTuple):
    """What one operator does to the level of one pool."""

    pool: int
    taken: float  # at its start; negative if it gives then
    returned: float  # at its end


class Pool(NamedTuple):
    subject: int
    levels: list[tuple[float, float]]  # from each time on, if no step uses it
    limits: list[int]  # the constraints on it, which the level stands in for


class _Limit(NamedTuple):
    """A constraint, as: sign * the amount + weight * a timed capacity + constant >= 0."""

    sign: int
    capacity: int  # a subject, or -1
    weight: float
    constant: float
    is_strict: bool


class Pools:
    def __init__(self, statement: Statement, formulas: Formulas) -> None:
        self._statement, self._formulas = statement, formulas
        self.pools: list[Pool] = []
        self.budgets: list[int] = []  # amounts that only run down, in whatever order
        self.steady: list[int] = []
        self.loans: dict[int, list[Loan]] = defaultdict(list)  # by operator
        if not statement.gap or not statement.numbers:
            return
        model = statement.model
        self._users = formulas.updates.transposed(formulas.target.size)
        self._needers = model.pre.transposed(2 * model.atom_count)
        self._readers = formulas.leaves.transposed(len(statement.initial))
        parts = (model.conditions, model.rule_bodies, formulas.guards)
        self._nested = {part for rows in parts for n in range(rows.count) for part in rows.row(n)}
        for subject, updates in self._candidates().items():
            self._try(subject, updates)
        self.steady += self._reset_numbers()

    def _reset_numbers(self) -> list[int]:
        """Return the subjects to which no step does anything but assign their first value."""
        numbers, first = self._statement.numbers, self._statement.model.fluent_count
        assert numbers is not None
        is_reset: dict[int, bool] = {}
        for guard, variable, is_additive, amount in self._formulas.effects:
            if variable != COST:
                restores = not guard and not is_additive and constant_of(amount) is not None
                restores = restores and constant_of(amount) == numbers.initial[variable]
                is_reset[first + variable] = restores and is_reset.get(first + variable, True)
        barred = {self._statement.duration_subject, *self._statement.timed}
        return [subject for subject in is_reset if is_reset[subject] and subject not in barred]

    def _candidates(self) -> dict[int, list[int]]:
        """Return the updates of each subject that only changes by fixed amounts."""
        formulas = self._formulas
        updates: dict[int, list[int]] = defaultdict(list)
        barred = {-1}
        for update, effect in enumerate(formulas.effects):
            updates[formulas.target.at(update)].append(update)
            barred.update(formulas.inputs.row(update))
            if effect.guard or not effect.is_additive or constant_of(effect.amount) is None:
                barred.add(formulas.target.at(update))
        return {subject: own for subject, own in updates.items() if subject not in barred}

    def _try(self, subject: int, updates: list[int]) -> None:
        """It may be counted either way: the sign is 1 for what is left, and -1 for what is used."""
        atoms = [a for a in self._readers.row(subject) if self._needers.row(literals.positive(a))]
        limits = {atom: limit for atom in atoms if (limit := self._limit(subject, atom))}
        if not limits or len(limits) < len(atoms):
            return
        margin, is_exact = self._margin(updates, limits)
        limits = {
            atom: limit._replace(constant=limit.constant - margin * limit.is_strict)
            for atom, limit in limits.items()
        }
        for sign in (1, -1):
            loans = self._loans(subject, updates, sign)
            if loans is None or self._is_locked(loans) or self._is_read_otherwise(subject, loans):
                continue
            binding = {a: limit for a, limit in limits.items() if limit.sign == sign}
            others = (limit for limit in limits.values() if limit.sign != sign)
            if binding and all(self._always_holds(subject, limit, loans) for limit in others):
                return self._add(subject, binding, loans, atoms, 0 if is_exact else margin)

    def _margin(self, updates: list[int], limits: dict[int, _Limit]) -> tuple[float, bool]:
        """Return the margin, and whether only strict limits need it."""
        numbers, first = self._statement.numbers, self._statement.model.fluent_count
        assert numbers is not None
        exact = [constant_of(self._formulas.effects[update].amount) or 0 for update in updates]
        for atom in limits:
            expression = numbers.constraints[atom].expression
            assert isinstance(expression, Linear)
            exact += [expression.constant, *(numbers.initial[v] or 0 for v, _ in expression.terms)]
            for variable, _ in expression.terms:
                exact += [change.value for change in self._changes(first + variable)]
        largest = max(abs(float(number)) for number in exact)
        unit = lcm(*(number.denominator for number in exact))
        margin = max(_LEAST_MARGIN, _RELATIVE_MARGIN * largest)
        return margin, unit == 1 or unit <= _MOST_UNITS / max(largest, 1)

    def _add(
        self,
        subject: int,
        limits: dict[int, _Limit],
        loans: dict[int, Loan],
        atoms: list[int],
        margin: float,
    ) -> None:
        """A step that needs more to be free than it takes borrows the rest too."""
        if len({(self._changes(limit.capacity), limit.weight) for limit in limits.values()}) > 1:
            return
        nothing = Loan(len(self.pools), 0.0, 0.0)
        floors: dict[int, float] = {}  # what each operator must leave
        for atom, limit in limits.items():
            for operator in self._needers.row(literals.positive(atom)):
                floor = -limit.constant - max(loans.get(operator, nothing).taken, 0)
                floors[operator] = max(floor, floors.get(operator, floor))
        least = min(floors.values())
        if any(loans.get(operator, nothing).taken < 0 for operator in floors):
            return
        is_used_up = all(loan.taken >= 0 == loan.returned for loan in loans.values())
        if (
            is_used_up
            and not self._changes(subject)
            and all(limit.capacity < 0 for limit in limits.values())
        ):
            if loans.keys() == floors.keys() and max(floors.values()) == least:
                self.budgets.append(subject)
        elif levels := self._levels(subject, next(iter(limits.values())), least + margin):
            borrowed = {}
            for operator in floors | loans:
                pool, taken, returned = loans.get(operator, nothing)
                spare = floors.get(operator, least) - least
                borrowed[operator] = Loan(pool, taken + spare, returned + spare)
            only_tests = any(not borrowed[operator].taken for operator in floors)
            if only_tests and min(level for _, level in levels) < 0:
                return
            is_unary = len(levels) == 1 and all(
                2 * loans.get(operator, nothing).taken > levels[0][1] + margin >= 0
                for operator in borrowed
            )
            if is_unary and self._is_restored(subject, loans) and loans.keys() == floors.keys():
                self.steady.append(subject)
                return
            self.pools.append(Pool(subject, levels, atoms))
            for operator, loan in borrowed.items():
                self.loans[operator] += [loan] * bool(loan.taken or loan.returned)

    def _always_holds(self, subject: int, limit: _Limit, loans: dict[int, Loan]) -> bool:
        """Tell whether no loan can break a limit, such as the `>=` in `(= (used) 0)`."""
        at_first = limit.sign * self._statement.initial[subject] + limit.constant
        return self._is_restored(subject, loans) and limit.capacity < 0 and at_first >= 0

    def _is_restored(self, subject: int, loans: dict[int, Loan]) -> bool:
        is_balanced = all(loan.taken == loan.returned >= 0 for loan in loans.values())
        return is_balanced and subject not in self._statement.timed

    def _is_read_otherwise(self, subject: int, loans: dict[int, Loan]) -> bool:
        goal = () if self._is_restored(subject, loans) else self._statement.model.goal.to_list()
        return any(
            self._needers.row(literals.negative(atom))
            or not self._nested.isdisjoint((literals.positive(atom), literals.negative(atom)))
            or atom in map(literals.atom, goal)
            for atom in self._readers.row(subject)
        )

    def _limit(self, subject: int, atom: int) -> _Limit | None:
        statement = self._statement
        assert statement.numbers is not None
        expression, is_strict = statement.numbers.constraints.get(atom, (None, False))
        if not isinstance(expression, Linear):
            return None
        weights = {statement.model.fluent_count + v: weight for v, weight in expression.terms}
        own = weights.pop(subject)
        capacity, weight = weights.popitem() if weights else (-1, 0)
        is_timed = capacity in statement.timed and statement.timed[capacity].moment != SHARED
        if not own or weights or (capacity >= 0 and not is_timed):
            return None
        size = max(own, -own)
        factor, constant = float(weight / size), float(expression.constant / size)
        return _Limit(1 if own > 0 else -1, capacity, factor, constant, is_strict)

    def _loans(self, subject: int, updates: list[int], sign: int) -> dict[int, Loan] | None:
        """Return None if some step takes at its end."""
        taken: dict[int, Number] = defaultdict(int)
        returned: dict[int, Number] = defaultdict(int)
        for update in updates:
            change = constant_of(self._formulas.effects[update].amount) or 0
            flag = RAISED_AT_END if change > 0 else LOWERED_AT_END
            for operator in self._users.row(update):
                is_late = change != 0 and any(m & flag for m in self._moments(operator, subject))
                if is_late and sign * change < 0:
                    return None
                taken[operator] -= 0 if is_late else sign * change
                returned[operator] += sign * change if is_late else 0
        return {o: Loan(len(self.pools), float(taken[o]), float(returned[o])) for o in taken}

    def _moments(self, operator: int, subject: int) -> Iterator[int]:
        statement = self._statement
        action = statement.actions[statement.model.cost_class.at(operator)]
        yield statement.moments[action][statement.names[subject]]
        for effect in statement.model.effects.row(operator):
            marked, flag = statement.markers.get(literals.atom(effect), (-1, 0))
            yield flag * (marked == subject)

    def _is_locked(self, loans: dict[int, Loan]) -> bool:
        """The order of a list will do if one atom keeps all its users apart."""
        model = self._statement.model
        locks = (set(model.pre.row(o)).intersection(model.effects.row(o)) for o in loans)
        return not loans or bool(set.intersection(*locks))

    def _changes(self, subject: int) -> tuple[TimedChange, ...]:
        timed = self._statement.timed
        return tuple(timed[subject].changes) if subject in timed else ()

    def _levels(self, subject: int, limit: _Limit, floor: float) -> list[tuple[float, float]]:
        """Return none if a timed literal sets the amount, whatever is lent at that time."""
        initial = self._statement.initial
        if not all(change.is_additive for change in self._changes(subject)):
            return []
        values = {subject: initial[subject], limit.capacity: initial[limit.capacity]}
        values[-1] = 0
        events = [(change, s) for s in (subject, limit.capacity) for change in self._changes(s)]
        if busy := (self._statement.busy or {}).get(subject):
            values[subject] -= sum(float(change.value) for change in busy.additions)
            events += [(change, subject) for change in busy.additions]
        levels = {}
        for change, changed in [(TimedChange(0, 0, True), subject), *sorted(events)]:
            values[changed] = float(change.value) + (values[changed] if change.is_additive else 0)
            level = limit.sign * values[subject] + limit.weight * values[limit.capacity]
            levels[change.time] = level - floor if level == level else -1.0
        return list(levels.items())
