"""The paper's operator model: pre, adds, dels, cadds and cdels over integer atoms.

The task is held in arrays, and an Operator is made only when someone asks for it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import gcd, lcm
from typing import NamedTuple

from pddl_po.core.containers import IntList, Rows
from pddl_po.core.numbers import Number, quotient
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric import NumericTask


class Conditional(NamedTuple):
    """The paper's pair of dependency conditions and an effect."""

    conditions: tuple[int, ...]
    atom: int


class Operator(NamedTuple):
    call: Fact  # the action's name, then its arguments
    pre: tuple[int, ...]
    adds: tuple[int, ...]
    dels: tuple[int, ...]
    cadds: tuple[Conditional, ...]
    cdels: tuple[Conditional, ...]
    cost: Number


class Task:
    """A ground task.

    Atoms from `model.fluent_count` on are defined by rules: those of derived predicates, and
    unnamed ones that each stand for a disjunction. Those of `numbers.constraints` have no rules.
    """

    def __init__(
        self,
        model: GroundModel,
        fact_of_atom: Callable[[int], Fact | None],
        call_of_operator: Callable[[int], Fact],
        operator_of_call: Callable[[Fact], int | None],
        class_costs: Sequence[Number],
        derivable_facts: Callable[[], list[Fact]],
        numbers: NumericTask | None,
    ) -> None:
        self.model = model
        self.numbers = numbers
        self.fact = fact_of_atom
        self.call = call_of_operator
        self.operator_of = operator_of_call  # None if it is out of reach
        self.class_costs = class_costs
        self.derivable_facts = derivable_facts
        self.init = tuple(model.init.to_list())
        self.goal = tuple(model.goal.to_list())
        self.operator_count = model.pre.count

    def starting_from(self, atoms: list[int], numbers: NumericTask | None) -> "Task":
        model = self.model.variant(IntList(atoms), self.model.cost_class)
        lookups = self.fact, self.call, self.operator_of
        return Task(model, *lookups, self.class_costs, self.derivable_facts, numbers)

    def aimed_at(self, goal: list[int]) -> "Task":
        task = self.starting_from(list(self.init), self.numbers)
        task.model.goal, task.goal = IntList(goal), tuple(goal)
        return task

    @property
    def has_conditional_effects(self) -> bool:
        return self.model.outcome.size > 0

    @cached_property
    def has_derived_predicates(self) -> bool:
        defined = range(self.model.fluent_count, self.model.atom_count)
        return any(self.fact(atom) is not None for atom in defined)

    def operator(self, number: int) -> Operator:
        model = self.model
        effects = model.effects.row(number)
        cadds: list[Conditional] = []
        cdels: list[Conditional] = []
        for index in model.conditionals_of(number):
            outcome = model.outcome.at(index)
            effect = Conditional(tuple(model.conditions.row(index)), literals.atom(outcome))
            (cdels if literals.is_negative(outcome) else cadds).append(effect)
        return Operator(
            self.call(number),
            tuple(model.pre.row(number)),
            tuple(literals.atom(effect) for effect in effects if not literals.is_negative(effect)),
            tuple(literals.atom(effect) for effect in effects if literals.is_negative(effect)),
            tuple(cadds),
            tuple(cdels),
            self.cost(number),
        )

    def cost(self, operator: int) -> Number:
        return self.class_costs[self.model.cost_class.at(operator)]

    def cost_scale(self) -> Number:
        """Return the least factor that makes all fixed costs whole. With numbers it is whole."""
        scale = lcm(*(cost.denominator for cost in self.class_costs))
        return scale if self.numbers else quotient(scale, gcd(*self.whole_costs(scale)) or 1)

    def whole_costs(self, scale: Number) -> list[int]:
        """Return the cost of each class of operators, for an optimal search. Gains count as 0."""
        return [max(int(cost * scale), 0) for cost in self.class_costs]

    def small_costs(self) -> list[int]:
        """Squeeze those costs into 1 to 6, with which a greedy search heeds cost and length."""
        if len(set(self.class_costs)) < 2:
            return [1] * len(self.class_costs)
        costliest = max(*self.class_costs, 0) or 1
        return [1 + round(5 * max(cost, 0) / costliest) for cost in self.class_costs]

    def adders(self, literal: int) -> list[int]:
        """Return the operators that may make a literal true."""
        return self._adders.row(literal)

    def alternatives(self, atom: int) -> list[list[int]]:
        """Return the conjunctions of literals that each make a defined atom true."""
        return [self.model.rule_bodies.row(rule) for rule in self._rules.row(atom)]

    def atom_text(self, atom: int) -> str:
        return self.literal_text(literals.positive(atom))

    def literal_text(self, literal: int) -> str:
        atom, is_positive = literals.atom(literal), not literals.is_negative(literal)
        if fact := self.fact(atom):
            return fact_text(fact, is_positive)
        if self.numbers and atom in self.numbers.constraints:
            text = self.numbers.constraint_text(self.numbers.constraints[atom])
            return text if is_positive else f"(not {text})"
        options = [self._conjunction_text(body) for body in self.alternatives(atom)]
        return fact_text(("or", *options), is_positive)

    def _conjunction_text(self, body: Sequence[int]) -> str:
        texts = [self.literal_text(literal) for literal in body]
        return texts[0] if len(texts) == 1 else fact_text(("and", *texts))

    @cached_property
    def _adders(self) -> Rows:
        return self.model.adders()

    @cached_property
    def _rules(self) -> Rows:
        return self.model.rules_by_head()
