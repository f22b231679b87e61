"""Lay the numeric part of a task out in arrays."""

from array import array
from collections.abc import Iterator

from pddl_po.core.containers import IntList, Rows
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, common_denominator
from pddl_po.task import literals
from pddl_po.task.arithmetic import Arithmetic, approximately
from pddl_po.task.gains import Gains
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric import (
    LINEAR,
    MULTIPLE,
    NO_VALUE,
    PRODUCT,
    QUOTIENT,
    ROUND_UP,
    SUM,
    Linear,
    NumericTask,
    Polynomial,
    variables_of,
)
from pddl_po.task.numeric_model import NumericModel

_KINDS = {"+": SUM, "*": PRODUCT, "/": QUOTIENT, ROUND_UP: MULTIPLE}
_MAX_SCALE = 10_000


def attach_numbers(task: NumericTask, model: GroundModel, budget: Budget) -> None:
    """Set `model.numbers`. The model gains an atom, and the task a constraint, for each source."""

    def new_atom() -> int:
        model.atom_count += 1
        return model.atom_count - 1

    gains = Gains(task, new_atom, budget)
    layout = _Layout(task, model.atom_count)
    layout.add_operators(gains, budget)
    model.numbers = layout.model


class _Layout:
    """Starts with the variables and the constraints; the operators are added to those."""

    def __init__(self, task: NumericTask, atom_count: int) -> None:
        self._task = task
        self._arithmetic = Arithmetic(_scale(task))
        self._expressions: dict[Polynomial, int] = {}
        self.model = model = NumericModel(self._arithmetic)
        model.initial = IntList(
            NO_VALUE if value is None else self._arithmetic.value_of(value)
            for value in task.initial
        )
        self._numbers = {atom: number for number, atom in enumerate(task.constraints)}
        model.atom = IntList(task.constraints)
        model.constraint_of = IntList(self._numbers.get(atom, -1) for atom in range(atom_count))
        variables, weights = Rows(), []
        for expression, is_strict in task.constraints.values():
            model.expression.push(self._expression(expression))
            model.is_strict.push(is_strict)
            variables.append(set(variables_of(expression)))
            terms = expression.terms if isinstance(expression, Linear) else ()
            model.summands.append(variable for variable, _ in terms)
            weights += [approximately(weight) for _, weight in terms]
        model.readers = variables.transposed(len(task.initial))
        model.weights = array("d", [*weights, 0.0])

    def add_operators(self, gains: Gains, budget: Budget) -> None:
        model, sizes = self.model, array("d")
        for effects in self._task.effects:
            if effects:
                budget.check()
                for guard, variable, is_additive, amount in effects:
                    model.guards.append(guard)
                    model.target.push(variable)
                    model.is_additive.push(is_additive)
                    model.amount.push(self._expression(amount))
                for guard, source, by_atom in gains.of_effects(effects):
                    needs = guard if source is None else (*guard, literals.positive(source))
                    model.gain_conditions.append(needs)
                    model.gain_source.push(-1 if source is None else self._numbers[source])
                    model.gain_literals.append(map(literals.positive, by_atom))
                    floats = {size: approximately(size) for size in set(by_atom.values())}
                    sizes.extend(map(floats.__getitem__, by_atom.values()))
            model.first_effect.push(model.target.size)
            model.first_gain.push(model.gain_source.size)
        model.gain_sizes = sizes + array("d", [0.0])

    def _expression(self, expression: Polynomial) -> int:
        if expression not in self._expressions:
            if isinstance(expression, Linear):
                kind, operands = LINEAR, [self._arithmetic.value_of(expression.constant)]
                for variable, weight in expression.terms:
                    operands += [variable, self._arithmetic.value_of(weight)]
            else:
                kind = _KINDS[expression.operator]
                operands = [self._expression(expression.left), self._expression(expression.right)]
            self.model.kind.push(kind)
            self._expressions[expression] = self.model.operands.append(operands)
        return self._expressions[expression]


def _scale(task: NumericTask) -> int:
    expressions = {effect.amount for effects in task.effects for effect in effects}
    expressions.update(constraint.expression for constraint in task.constraints.values())
    numbers = [number for expression in expressions for number in _numbers_in(expression)]
    numbers += [value for value in task.initial if value is not None]
    return common_denominator(numbers, _MAX_SCALE)


def _numbers_in(expression: Polynomial) -> Iterator[Number]:
    if isinstance(expression, Linear):
        yield expression.constant
        yield from (weight for _, weight in expression.terms)
    else:
        yield from _numbers_in(expression.left)
        yield from _numbers_in(expression.right)
