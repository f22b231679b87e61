"""What steps add to the metric, converted to ticks so that cost and time can be summed."""

from collections.abc import Callable

from pddl_po.core.numbers import MAX_TICKS, Number
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Binding, Expression, Fact, Operation, Update
from pddl_po.model.mentions import possible_effects
from pddl_po.model.problem import Problem
from pddl_po.rewrites.durative.durations import is_positive
from pddl_po.rewrites.snap_actions import SnapProblem
from pddl_po.task.metric import metric_weights
from pddl_po.task.numeric import ground_value
from pddl_po.task.operators import Task

Values = Callable[[Fact], "Number | None"]

# Under a metric that ignores time, time still breaks ties.
_LEAST_TIME_WEIGHT = 1e-4


def ticks_per_cost(time_weight: Number, scale: int) -> float:
    return float(scale / max(time_weight, _LEAST_TIME_WEIGHT))


class Prices:
    """Converts what a snap action adds to the metric into the ticks that would cost as much."""

    def __init__(self, problem: Problem, scale: int) -> None:
        self._problem = problem
        self._weights, time_weight = metric_weights(problem) or ({}, 1)
        self._ticks_per_cost = ticks_per_cost(time_weight, scale)

    def of(self, snap: Action, binding: Binding, value: Values) -> float:
        """Estimate a snap action's price. A conditional effect may cost, but never gains."""
        if not self._weights:
            return 0.0
        total: Number = 0
        snap = snap._replace(effects=tuple(effect for effect in snap.effects if effect.updates))
        for effect, inner in possible_effects(snap, binding, self._problem):
            for update in effect.updates if not effect.variables else ():
                if weight := self._weights.get(update.fluent.ground(inner), 0):
                    cost = weight * (ground_value(_growth(update), inner, value) or 0)
                    total += max(cost, 0) if effect.is_conditional else cost
        return float(min(max(total, -MAX_TICKS), MAX_TICKS) * self._ticks_per_cost)


def gaining_operators(snaps: SnapProblem, task: Task) -> list[int]:
    """Return the operators that may improve the metric."""
    problem = snaps.original
    weights, _ = metric_weights(problem) or ({}, 1)
    signs = {(fluent[0], 1 if weight > 0 else -1) for fluent, weight in weights.items()}

    def may_gain(update: Update) -> bool:
        if not update.is_additive or not is_positive(update.amount, problem, or_zero=True):
            return any((update.fluent.predicate, sign) in signs for sign in (1, -1))
        return (update.fluent.predicate, -1 if update.operator == "increase" else 1) in signs

    names = {
        name
        for name, (_, source, *_) in snaps.moves.items()
        if signs and isinstance(source, Action) and any(map(may_gain, source.updates()))
    }
    return [o for o in range(task.operator_count if names else 0) if task.call(o)[0] in names]


def _growth(update: Update) -> Expression:
    """Return by how much an update raises its fluent."""
    operator, fluent, amount, _ = update
    if update.is_additive:
        return amount if operator == "increase" else Operation("-", (amount,))
    return Operation("-", (update.new_value, fluent))
