"""Ground conditions, made from the lifted model for just the steps of a plan.

This shares no code with the compiler, so that it can check what the compiler led to.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.model.formulas import (
    OPPOSITES,
    And,
    Atom,
    Binding,
    Comparison,
    Exists,
    Fact,
    Forall,
    Formula,
    Not,
    Or,
    Typed,
    parts_of,
    unknown_node,
)
from pddl_po.model.problem import Problem
from pddl_po.plans.semantics.arithmetic import Test, ground_term

MAX_INSTANCES = 3_000_000


class Literal(NamedTuple):
    fact: Fact
    positive: bool

    def opposite(self) -> "Literal":
        return Literal(self.fact, not self.positive)


class Junction(NamedTuple):
    """A conjunction if `needs_all`, else a disjunction."""

    needs_all: bool
    parts: "tuple[Condition, ...]"


Condition = Literal | Junction

ALWAYS = Junction(True, ())
NEVER = Junction(False, ())


def join(needs_all: bool, parts: list[Condition]) -> Condition:
    neutral, decisive = (ALWAYS, NEVER) if needs_all else (NEVER, ALWAYS)
    kept: list[Condition] = []
    for part in parts:
        if part == decisive:
            return decisive
        if isinstance(part, Junction) and part.needs_all == needs_all:
            kept += part.parts
        else:
            kept.append(part)
    return kept[0] if len(kept) == 1 else Junction(needs_all, tuple(kept)) if kept else neutral


def conjuncts_of(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Junction) and condition.needs_all:
        return condition.parts
    return (condition,)


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Literal):
        return condition.opposite()
    return Junction(not condition.needs_all, tuple(map(negation, condition.parts)))


def literals_of(condition: Condition) -> Iterator[Literal]:
    pending = [condition]
    while pending:
        part = pending.pop()
        if isinstance(part, Literal):
            yield part
        else:
            pending += reversed(part.parts)


class Instantiator:
    """Expands quantifiers, and replaces static atoms by their truth.

    A comparison becomes a literal too. `tests` says what its fact stands for.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self.budget = budget
        self._changing = problem.domain.changing
        self._indexes: dict[tuple[str, int, tuple[int, ...]], dict[Fact, set[str]]] = {}
        self.instances = 0
        self.tests: dict[Fact, Test] = {}

    def condition(self, formula: Formula, binding: Binding, positive: bool = True) -> Condition:
        if isinstance(formula, Atom):
            fact = formula.ground(binding)
            if fact[0] in self._changing:
                return Literal(fact, positive)
            return ALWAYS if self._problem.holds_at_first(fact) == positive else NEVER
        if isinstance(formula, Not):
            return self.condition(formula.body, binding, not positive)
        if isinstance(formula, Comparison):
            return self._comparison(formula, binding, positive)
        needs_all = isinstance(formula, (And, Forall)) == positive
        if isinstance(formula, (And, Or)):
            cases = ((part, binding) for part in formula.parts)
        elif isinstance(formula, (Exists, Forall)):
            body, decides = formula.body, isinstance(formula, Exists)
            cases = ((body, b) for b in self.bindings(formula.variables, body, decides, binding))
        else:
            unknown_node(formula)
        parts = []
        for part, inner in cases:
            parts.append(self.condition(part, inner, positive))
            if parts[-1] == (NEVER if needs_all else ALWAYS):
                break
        return join(needs_all, parts)

    def _comparison(self, comparison: Comparison, binding: Binding, positive: bool) -> Condition:
        operator, left, right, _, if_undefined, _ = comparison
        if if_undefined:
            operator, positive = OPPOSITES[operator], not positive
        problem = self._problem
        test = Test(operator, *(ground_term(side, binding, problem) for side in (left, right)))
        if not any(fluent[0] in problem.domain.changing_functions for fluent in test.fluents()):
            return ALWAYS if test.holds(problem.values.get) == positive else NEVER
        fact = test.words()
        self.tests[fact] = test
        return Literal(fact, positive)

    def bindings(
        self, variables: tuple[Typed, ...], formula: Formula, value: bool, outer: Binding
    ) -> Iterator[Binding]:
        """Extend a binding in each way under which the static atoms let a formula have a value."""
        names = [variable.name for variable in variables]
        pending = [(0, {name: outer[name] for name in outer if name not in names})]
        while pending:
            bound, binding = pending.pop()
            if bound == len(names):
                yield binding
                continue
            objects = self._problem.members(variables[bound].types)
            candidates = self._candidates(names[bound], formula, value, binding)
            chosen = objects if candidates is None else sorted(candidates & objects.keys())
            pending += [(bound + 1, {**binding, names[bound]: name}) for name in reversed(chosen)]
            self.budget.check()
            self.instances += len(chosen)
            if self.instances > MAX_INSTANCES:
                raise LimitError(
                    f"the plan's quantifiers pass the limit of {MAX_INSTANCES:,} cases"
                )

    def _candidates(
        self, variable: str, formula: Formula, value: bool, binding: Binding
    ) -> set[str] | None:
        """Return the objects that a variable must be among; None if that could be any."""
        if isinstance(formula, Atom):
            if not value or formula.predicate in self._changing or formula.predicate == "=":
                return None
            return self._matches(variable, formula, binding) if variable in formula.terms else None
        if isinstance(formula, Not):
            return self._candidates(variable, formula.body, not value, binding)
        if isinstance(formula, Comparison):
            return None
        if isinstance(formula, (Exists, Forall)):
            hidden = {inner.name for inner in formula.variables}
            if isinstance(formula, Exists) != value or variable in hidden:
                return None
            visible = {name: binding[name] for name in binding.keys() - hidden}
            return self._candidates(variable, formula.body, value, visible)
        options = [self._candidates(variable, part, value, binding) for part in parts_of(formula)]
        known = [option for option in options if option is not None]
        if isinstance(formula, And) == value:
            return min(known, key=len, default=None)
        return set().union(*known) if len(known) == len(options) else None

    def _matches(self, variable: str, atom: Atom, binding: Binding) -> set[str]:
        fact = atom.ground(binding)
        fixed = tuple([place for place in range(1, len(fact)) if fact[place][0] != "?"])
        key = atom.predicate, fact.index(variable, 1), fixed
        if key not in self._indexes:
            index = self._indexes[key] = {}
            for known in self._problem.init:
                if known[0] == atom.predicate:
                    index.setdefault(tuple([known[p] for p in fixed]), set()).add(known[key[1]])
        return self._indexes[key].get(tuple([fact[place] for place in fixed]), set())
