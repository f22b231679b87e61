"""An interpreter for the lifted model: what each step of a plan needs and does."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeGuard

from pddl_po.core.diagnostics import counted, did_you_mean
from pddl_po.core.errors import InvalidPlanError
from pddl_po.core.limits import Budget
from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import (
    And,
    Atom,
    Binding,
    Comparison,
    Fact,
    Formula,
    Not,
    Update,
    conjuncts,
    type_text,
)
from pddl_po.model.mentions import rules_for
from pddl_po.model.problem import Problem
from pddl_po.plans.semantics.arithmetic import Term, calculation, ground_term
from pddl_po.plans.semantics.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    Instantiator,
    Literal,
    join,
    literals_of,
    negation,
)
from pddl_po.plans.semantics.reads import Reads


class Need(NamedTuple):
    """One conjunct of a precondition, as written and ground."""

    formula: Formula
    condition: Condition


class NeedForValues(Need):
    """The need that all which a formula reads has a value, be the formula true or false."""


class GroundEffect(NamedTuple):
    condition: Condition
    fact: Fact
    adds: bool


class GroundUpdate(NamedTuple):
    """A numeric effect: if the condition holds, add the amount to the fluent, or assign it."""

    condition: Condition
    fluent: Fact
    is_additive: bool
    amount: Term
    written: Update
    binding: Binding


class GroundStep(NamedTuple):
    call: Fact
    binding: Binding
    needs: list[Need]
    changes: list[GroundEffect]
    updates: list[GroundUpdate]

    def written(self) -> list[Fact]:
        """Return the atoms and the fluents that it may change."""
        return [change.fact for change in self.changes] + [each.fluent for each in self.updates]


class Semantics:
    """What the actions and derived predicates of a problem mean, worked out as it is needed."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.budget = budget
        self.definitions: dict[Fact, Condition] = {}
        self.dependents: dict[Fact, list[Fact]] = {}  # within a stratum
        self._instantiator = Instantiator(problem, budget)
        self.tests, self.bindings = self._instantiator.tests, self._instantiator.bindings
        self._steps: dict[Fact, GroundStep] = {}
        self.reads = Reads(problem, self._instantiator)
        strata, twins = problem.domain.strata, self.reads.twins
        above_all = max(strata.values(), default=0) + 1
        self.strata = {**strata, **dict.fromkeys(twins.values(), above_all)}
        self._twinned = {twin: name for name, twin in twins.items()}
        self.goal = GroundStep((), {}, self._needs(problem.goal, {}), [], [])

    def lift_limits(self) -> None:
        self.budget = self._instantiator.budget = Budget()

    def count_cases_anew(self) -> None:
        """Reset the count of quantifier cases. Its limit is for one plan, and a run has many."""
        self._instantiator.instances = 0

    def step(self, call: Fact) -> GroundStep:
        """Instantiate an action. Raise InvalidPlanError if the call names none."""
        if call not in self._steps:
            self.budget.check()
            binding, actions = self.bind(call), self.problem.domain.actions
            self._steps[call] = self.instantiate(actions[call[0]], call, binding)
        return self._steps[call]

    def instantiate(self, action: Action, call: Fact, binding: Binding) -> GroundStep:
        needs, changes, updates = self._needs(action.precondition, binding), [], []
        for effect in action.effects:
            cases: Iterable[tuple[Condition, Binding]] = [(ALWAYS, binding)]
            if effect.variables or effect.is_conditional:
                needs += self._needs_of_effect(effect, binding)
                cases = self._cases(effect, binding)
            for condition, inner in cases:
                for atom in effect.deletes:
                    changes.append(GroundEffect(condition, atom.ground(inner), False))
                for atom in effect.adds:
                    changes.append(GroundEffect(condition, atom.ground(inner), True))
                for update in effect.updates:
                    updates.append(self._update(update, condition, inner))
        return GroundStep(call, binding, needs, changes, updates)

    def _needs_of_effect(self, effect: Effect, binding: Binding) -> list[Need]:
        if not self.reads.may_miss(effect.condition):
            return []
        first, *others = conjuncts(effect.condition)
        written = And((first, *others), first.at) if others else first
        return self._need_for_values(written, self.reads.miss_in_effect(effect, binding))

    def _cases(self, effect: Effect, binding: Binding) -> Iterator[tuple[Condition, Binding]]:
        """Yield the ground condition of each instance of an effect that can fire."""
        for inner in self._instantiator.bindings(effect.variables, effect.condition, True, binding):
            if (condition := self.condition(effect.condition, inner)) != NEVER:
                yield condition, inner

    def _update(self, update: Update, condition: Condition, binding: Binding) -> GroundUpdate:
        fluent = update.fluent.ground(binding)
        amount = ground_term(update.amount, binding, self.problem)
        if update.operator == "decrease":
            amount = calculation("-", 0, amount)
        elif update.operator in ("scale-up", "scale-down"):
            amount = calculation("*" if update.operator == "scale-up" else "/", fluent, amount)
        return GroundUpdate(condition, fluent, update.is_additive, amount, update, binding)

    def bind(self, call: Fact) -> dict[str, str]:
        name, *arguments = call
        actions, objects = self.problem.domain.actions, self.problem.objects
        if name not in actions:
            raise _unknown(name, "action", actions)
        parameters = actions[name].parameters
        if len(arguments) != len(parameters):
            takes = counted(len(parameters), "argument")
            raise InvalidPlanError(f"`{name}` takes {takes}, not {len(arguments)}")
        binding = {}
        for parameter, argument in zip(parameters, arguments, strict=True):
            if argument not in objects:
                raise _unknown(argument, "object", objects)
            if argument not in self.problem.members(parameter.types):
                raise InvalidPlanError(f"`{argument}` is not of type {type_text(parameter.types)}")
            binding[parameter.name] = argument
        return binding

    def _needs(self, formula: Formula, binding: Binding) -> list[Need]:
        needs: list[Need] = []
        for part in conjuncts(formula):
            atom = part.body if isinstance(part, Not) else part
            if (
                isinstance(atom, Atom)
                and atom.predicate != "="
                and atom.predicate not in self.strata
            ):
                # Static literals stay, so that they get their causal links.
                needs.append(Need(part, Literal(atom.ground(binding), atom is part)))
                continue
            if not isinstance(atom, Comparison) and self.reads.may_miss(part):
                needs += self._need_for_values(part, self.reads.miss(part, binding))
            needs.append(Need(part, self.condition(part, binding)))
        return needs

    def _need_for_values(self, formula: Formula, miss: Condition) -> list[Need]:
        if self.define(miss) == NEVER or not self.reads.tests:
            return []
        return [NeedForValues(formula, negation(miss))]

    def condition(self, formula: Formula, binding: Binding) -> Condition:
        return self.define(self._instantiator.condition(formula, binding))

    def define(self, condition: Condition) -> Condition:
        """Define every derived fact that a condition depends on."""
        pending = self.derived_in(condition) if self.strata else []
        while pending:
            fact = pending.pop()
            if fact not in self.definitions:
                self.definitions[fact] = self._definition(fact)
                for used in self.derived_in(self.definitions[fact]):
                    pending.append(used)
                    if self.strata[used[0]] == self.strata[fact[0]]:
                        self.dependents.setdefault(used, []).append(fact)
        return condition

    def is_basic(self, condition: Condition) -> TypeGuard[Literal]:
        """Tell whether a condition is a literal that steps make true or false directly."""
        if not isinstance(condition, Literal):
            return False
        return condition.fact[0] not in self.strata and condition.fact not in self.tests

    def derived_in(self, condition: Condition) -> list[Fact]:
        return [fact for fact, _ in literals_of(condition) if fact[0] in self.strata]

    def _definition(self, fact: Fact) -> Condition:
        cases = list(rules_for((self._twinned.get(fact[0], fact[0]), *fact[1:]), self.problem))
        if fact[0] not in self.problem.domain.strata:
            return self.reads.miss_in_turn(cases, True)
        return join(False, [self._instantiator.condition(*case) for case in cases])


def _unknown(word: str, kind: str, known: Iterable[str]) -> InvalidPlanError:
    hint = did_you_mean(word, known)
    return InvalidPlanError(f"`{word}` is not an {kind}" + (f" ({hint})" if hint else ""))
