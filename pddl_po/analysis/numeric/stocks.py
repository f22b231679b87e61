"""Stocks: variables of which more is always better, and which steps change by fixed amounts."""

from collections import defaultdict
from math import ceil, floor, lcm

from pddl_po.core.numbers import Number, quotient
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric import COST, Linear, NumericTask, constant_of, variables_of


class Stocks:
    """`initial` has each stock's level, and changes[o] what operator o adds to them.

    They are counted in the unit that makes them whole.
    """

    def __init__(self, model: GroundModel, task: NumericTask) -> None:
        self._model, self._task = model, task
        initial = _stocks(task)
        changes = [
            [(e.variable, constant_of(e.amount) or 0) for e in effects if e.variable in initial]
            for effects in task.effects
        ]
        numbers = [*initial.values(), *(amount for own in changes for _, amount in own)]
        self._scale = scale = lcm(*{number.denominator for number in numbers})
        self.initial = {stock: int(level * scale) for stock, level in initial.items()}
        self.changes: list[dict[int, int]] = [{} for _ in changes]
        for summed, own in zip(self.changes, changes, strict=True):
            for stock, amount in own:
                summed[stock] = summed.get(stock, 0) + int(amount * scale)
        self._least: dict[int, tuple[int, int]] = {}  # the level that a literal asks for
        for atom, (expression, is_strict) in task.constraints.items():
            if isinstance(expression, Linear) and expression.terms:
                stock, weight = expression.terms[0]
                if stock in initial:
                    level = quotient(-expression.constant * scale, weight)
                    least = floor(level) + 1 if is_strict else ceil(level)
                    self._least[literals.positive(atom)] = stock, least

    def needs(self, conditions: list[int]) -> list[tuple[int, int]]:
        """Return each stock that some literals ask for, with its least level."""
        return [self._least[literal] for literal in conditions if literal in self._least]

    def as_if_plentiful(self) -> NumericTask:
        """Return the task in which every stock has enough, and never changes."""
        task, initial = self._task, list(self._task.initial)
        for stock, least in sorted(self._least.values()):
            initial[stock] = quotient(least, self._scale)
        effects = [tuple(e for e in own if e.variable not in self.initial) for own in task.effects]
        return NumericTask(task.fluents, initial, dict(task.constraints), effects)

    def parts(self) -> list[tuple[set[int], list[int]]]:
        """Split the operators, each part with its goals, into those that share only stocks."""
        model, leaders = self._model, list(range(len(self.changes)))

        def leader(operator: int) -> int:
            while leaders[operator] != operator:
                leaders[operator] = leaders[leaders[operator]]
                operator = leaders[operator]
            return operator

        users: dict[int, int] = {}
        for operator, effects in enumerate(self._task.effects):
            changed = {effect.variable for effect in effects} - {COST}
            written = [~variable for variable in changed if variable not in self.initial]
            mentioned = model.pre.row(operator) + model.effects.row(operator)
            for subject in (*self._subjects(mentioned), *written):
                leaders[leader(operator)] = leader(users.setdefault(subject, operator))
        parts: dict[int, tuple[set[int], list[int]]] = defaultdict(lambda: (set(), []))
        for operator in range(len(leaders)):
            parts[leader(operator)][0].add(operator)
        for goal in model.goal.to_list():
            for subject in users.keys() & self._subjects([goal]):
                parts[leader(users[subject])][1].append(goal)
        return list(parts.values())

    def _subjects(self, conditions: list[int]) -> list[int]:
        """Return the atoms, and ~variable for those that are compared and are no stocks."""
        subjects = []
        for atom in map(literals.atom, conditions):
            if constraint := self._task.constraints.get(atom):
                read = variables_of(constraint.expression)
                subjects += [~variable for variable in read if variable not in self.initial]
            else:
                subjects.append(atom)
        return subjects


def _stocks(task: NumericTask) -> dict[int, Number]:
    others = {COST}
    for effect in {effect for effects in task.effects for effect in effects}:
        others.update(variables_of(effect.amount))
        if effect.guard or not effect.is_additive or constant_of(effect.amount) is None:
            others.add(effect.variable)
    for expression, _ in task.constraints.values():
        terms = expression.terms if isinstance(expression, Linear) else ()
        if len(terms) != 1 or terms[0][1] <= 0:
            others.update(variables_of(expression))
    levels = enumerate(task.initial)
    return {stock: level for stock, level in levels if level is not None and stock not in others}
