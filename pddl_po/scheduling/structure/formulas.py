"""Lay out in arrays what the decoder evaluates: derived atoms, expressions and numeric effects.

expression e   is of a `kind`. A linear one is its `constant`, plus terms[e] by their `weights`.
               Otherwise terms[e] holds its two operands
atom a         if derived, has rules[a]; or else says that expression[a] is at least 0, or above it
               if is_strict[a]. leaves[a] are the subjects that it reads
literal l      holds exactly if all of conjuncts[l] do, which is mostly just l itself
update u       if guards[u] holds, adds amount[u] to the subject target[u], or to the cost if that
               is -1; or else assigns it. inputs[u] are the subjects that it reads
operator o     has updates[o]
"""

from array import array
from math import nan
from typing import NamedTuple

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.scheduling.structure.statement import Statement, UnschedulableError, as_real
from pddl_po.task import literals
from pddl_po.task.numeric import (
    COST,
    LINEAR,
    PRODUCT,
    QUOTIENT,
    SUM,
    UNDEFINED,
    Linear,
    NumericEffect,
    Polynomial,
    constant_of,
    variables_of,
)

_KINDS = {"+": SUM, "*": PRODUCT, "/": QUOTIENT}
# The decoder evaluates a derived atom from the top down, so its rules must form a small tree.
_DEEPEST_RULE = 100  # which rules that form a cycle exceed too
_MOST_NODES = 4_000_000  # in the trees of all atoms


class _Tree(NamedTuple):
    leaves: list[int]
    height: int = 0
    nodes: int = 1


def _added(effect: NumericEffect) -> NumericEffect:
    """Read `x := x + y` as an increase. With time, whole_steps.py has done so where it is sound."""
    if effect.is_additive or not isinstance(effect.amount, Linear):
        return effect
    others = tuple(term for term in effect.amount.terms if term != (effect.variable, 1))
    if len(others) == len(effect.amount.terms):
        return effect
    return effect._replace(is_additive=True, amount=effect.amount._replace(terms=others))


class Formulas:
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._model = model = statement.model
        self._first = model.fluent_count
        self.constraints = statement.numbers.constraints if statement.numbers else {}
        self.kind, self.terms = IntList(), Rows()
        self.constant, self.weights = array("d"), array("d")
        self.rules = model.rules_by_head()
        self.expression, self.is_strict = ints(model.atom_count, -1), ints(model.atom_count)
        for atom, (expression, is_strict) in self.constraints.items():
            self.expression[atom], self.is_strict[atom] = self._add(expression), is_strict
        self._trees: dict[int, _Tree] = {}
        self.leaves, nodes = Rows(), 0
        for atom in range(model.atom_count):
            tree = self._tree_of(atom, 0)
            self.leaves.append(tree.leaves)
            if (nodes := nodes + tree.nodes) > _MOST_NODES or tree.height > _DEEPEST_RULE:
                raise UnschedulableError
        self.conjuncts = Rows()
        for literal in range(2 * model.atom_count):
            self.conjuncts.append(self._conjuncts_of(literal))
        self.effects: list[NumericEffect] = []  # of each update
        self.target, self.is_additive, self.amount = IntList(), IntList(), IntList()
        self.direction = IntList()  # of each update: 1 if it raises, -1 if it lowers, 0 if either
        self.guards, self.inputs, self.updates = Rows(), Rows(), Rows()
        numbers: dict[int, int] = {}  # by identity, as operators share their equal effects
        for effects in statement.numbers.effects if statement.numbers else [()] * model.pre.count:
            for effect in effects:
                if id(effect) not in numbers:
                    numbers[id(effect)] = self._add_update(
                        effect if statement.gap else _added(effect)
                    )
            self.updates.append([numbers[id(effect)] for effect in effects] if effects else ())
        self.constant.append(0)
        self.weights.append(0)

    def _add(self, expression: Polynomial) -> int:
        if expression == UNDEFINED:
            kind, constant, terms = LINEAR, nan, []
        elif isinstance(expression, Linear):
            kind, constant = LINEAR, as_real(expression.constant)
            terms = [(self._first + v, as_real(weight)) for v, weight in expression.terms]
        elif expression.operator in _KINDS:
            kind, constant = _KINDS[expression.operator], 0.0
            terms = [(self._add(expression.left), 0.0), (self._add(expression.right), 0.0)]
        else:
            raise UnschedulableError
        self.kind.push(kind)
        self.constant.append(constant)
        self.weights.extend([weight for _, weight in terms])
        return self.terms.append([term for term, _ in terms])

    def _add_update(self, effect: NumericEffect) -> int:
        self.effects.append(effect)
        self.target.push(-1 if effect.variable == COST else self._first + effect.variable)
        self.is_additive.push(effect.is_additive)
        self.amount.push(self._add(effect.amount))
        change = (constant_of(effect.amount) or 0) if effect.is_additive else 0
        self.direction.push((change > 0) - (change < 0))
        self.guards.append(effect.guard)
        read = [leaf for part in effect.guard for leaf in self.leaves.row(literals.atom(part))]
        return self.inputs.append([*read, *(self._first + v for v in variables_of(effect.amount))])

    def _conjuncts_of(self, literal: int) -> list[int]:
        atom = literals.atom(literal)
        if atom < self._first or atom in self.constraints:
            return [literal]
        bodies = list(map(self._model.rule_bodies.row, self.rules.row(atom)))
        if not literals.is_negative(literal) and len(bodies) == 1:
            parts = bodies[0]
        elif literals.is_negative(literal) and all(len(body) == 1 for body in bodies):
            parts = [literals.negation(part) for (part,) in bodies]
        else:
            return [literal]
        return list(dict.fromkeys(each for part in parts for each in self._conjuncts_of(part)))

    def conjuncts_of_all(self, row: list[int]) -> list[int]:
        return list(dict.fromkeys(part for literal in row for part in self.conjuncts.row(literal)))

    def _tree_of(self, atom: int, depth: int) -> _Tree:
        if atom < self._first:
            return _Tree([atom])
        if depth > _DEEPEST_RULE:
            raise UnschedulableError
        if atom in self.constraints:
            variables = variables_of(self.constraints[atom].expression)
            return _Tree(sorted({self._first + variable for variable in variables}))
        if atom not in self._trees:
            bodies = map(self._model.rule_bodies.row, self.rules.row(atom))
            parts = [self._tree_of(literals.atom(p), depth + 1) for body in bodies for p in body]
            self._trees[atom] = _Tree(
                sorted({leaf for part in parts for leaf in part.leaves}),
                1 + max((part.height for part in parts), default=0),
                1 + sum(part.nodes for part in parts),
            )
        return self._trees[atom]
