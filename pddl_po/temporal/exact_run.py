"""Run the scheduler's steps once more with exact numbers, where its doubles may have misled it.

Three loads of 3.3333333333333335 fit into 10 as doubles, but not as the numbers that were written.
Pools are not tested here, as they keep a margin instead: see pools.py.
"""

from collections.abc import Iterable

from pddl_po.core.numbers import Number
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import AT_END, NEVER
from pddl_po.scheduling.structure.exact_state import ExactState
from pddl_po.task.numeric import COST, Linear, Polynomial


def compares_fractions(shop: Shop) -> bool:
    """Otherwise doubles are exact."""
    statement, numbers = shop.statement, shop.statement.numbers
    if not numbers or not numbers.constraints:
        return False
    ignored = COST, statement.duration_subject - statement.model.fluent_count
    expressions = [constraint.expression for constraint in numbers.constraints.values()]
    expressions += [e.amount for e in shop.formulas.effects if e.variable not in ignored]
    values = [change.value for timed in statement.timed.values() for change in timed.changes]
    values += [value for value in numbers.initial if value]
    return not all(map(_is_whole, expressions)) or any(value % 1 for value in values)


def _is_whole(expression: Polynomial) -> bool:
    if not isinstance(expression, Linear):
        return False
    return not expression.constant % 1 and not any(weight % 1 for _, weight in expression.terms)


class ExactRun:
    def __init__(self, shop: Shop) -> None:
        self._timed, self._activities = shop.statement.timed, shop.activities
        self._state = ExactState(shop.formulas)
        # Of each subject that timed literals change: the value that steps have left, and when.
        values = enumerate(self._state.values)
        self._left = {s: (value, -NEVER) for s, value in values if s in self._timed}

    def reaches_goal(self, steps: Iterable[tuple[int, float, float]]) -> bool:
        """Each is an operator, a start and an end. They come in the order of their list."""
        runs = all(self._runs(*step) for step in steps)
        return runs and self._state.all_hold(self._activities.goals)

    def _runs(self, operator: int, start: float, end: float) -> bool:
        activities, state, row = self._activities, self._state, self._activities.timed.row(operator)
        moments = zip(row[::3], row[1::3], strict=True)
        times = {s: end if moment == AT_END else start for s, moment in moments if s in self._left}
        for subject, time in times.items():
            state.values[subject] = self._value_at(subject, time)
        needs = activities.conditions.row(operator) + activities.windows.row(operator)
        if not state.all_hold(needs) or not state.apply(operator):
            return False
        for subject, time in times.items():
            touch = activities.touch(operator, subject)
            if touch >= 0 and activities.waits_for_reads(touch):
                self._left[subject] = state.values[subject], time
        return True

    def _value_at(self, subject: int, time: float) -> "Number | None":
        value, since = self._left[subject]
        for change in self._timed[subject].changes:
            if since < change.time <= time and (value is not None or not change.is_additive):
                value = change.value + ((value or 0) if change.is_additive else 0)
        return value
