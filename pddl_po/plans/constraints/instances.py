"""Ground the constraints and preferences of a problem, once for all of its plans."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary, finalize

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference, constraint_text, preference_text
from pddl_po.model.formulas import Binding, Exists, Fact, Formula, Not, Or, Typed
from pddl_po.plans.constraints.statuses import OPEN, Status, advanced
from pddl_po.plans.semantics.conditions import (
    ALWAYS,
    NEVER,
    Condition,
    Literal,
    conjuncts_of,
    literals_of,
)
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.semantics.state import LiftedState

# These can break only if their first condition is ever true, and the others only if it is false.
TRIGGERED = ("at-most-once", "sometime-after", "sometime-before", "always-within")
# These hold of a conjunction if they hold of each conjunct, which is cheaper to follow.
DISTRIBUTIVE = ("always", "at end", "hold-during", "hold-after")


class Instance(NamedTuple):
    """A constraint under one binding of all its variables; or one conjunct of that.

    `owner` is the number of the `Rule` that it is a part of.
    """

    constraint: Constraint
    binding: Binding
    conditions: tuple[Condition, ...]
    owner: int

    @property
    def text(self) -> str:
        return constraint_text(self.constraint, self.binding)

    def advanced(self, status: Status, now: Number, state: LiftedState) -> Status:
        operator, times = self.constraint.operator, self.constraint.times
        return advanced(status, operator, times, now, *map(state.holds, self.conditions))


class Rule(NamedTuple):
    """What is kept or broken as a whole: a hard constraint or a preference, under one binding."""

    written: Constraint | Preference
    binding: Binding
    parts: range  # the numbers of its instances

    @property
    def name(self) -> str | None:
        """That of a preference, which may be "". A hard constraint has None."""
        return self.written.name if isinstance(self.written, Preference) else None

    @property
    def text(self) -> str:
        if isinstance(self.written, Preference):
            return preference_text(self.written, self.binding)
        return constraint_text(self.written, self.binding)


class Rules:
    """Ground rules and their instances, in file order, without those that static facts keep."""

    def __init__(
        self, semantics: Semantics, written: Iterable[Constraint | Preference], outer: Binding
    ) -> None:
        self.rules: list[Rule] = []
        self.instances: list[Instance] = []
        risk: Formula
        for each in written:
            if isinstance(each, Preference):
                parts, risk = each.parts, Or(tuple(map(_risk, each.parts)), 0)
            else:
                parts = (each._replace(variables=()),)
                risk = _risk(parts[0])
            for binding in _bindings(semantics, each.variables, risk, outer):
                first = len(self.instances)
                for part in parts:
                    self._add(semantics, part, binding)
                if numbers := range(first, len(self.instances)):
                    self.rules.append(Rule(each, binding, numbers))

    def _add(self, semantics: Semantics, part: Constraint, outer: Binding) -> None:
        for binding in _bindings(semantics, part.variables, _risk_of_case(part), outer):
            conditions = tuple([semantics.condition(each, binding) for each in part.conditions])
            if conditions[0] == (NEVER if part.operator in TRIGGERED else ALWAYS):
                continue
            cases = [conditions]
            if part.operator in DISTRIBUTIVE:
                cases = [(conjunct,) for conjunct in conjuncts_of(conditions[0])]
            self.instances += [Instance(part, binding, case, len(self.rules)) for case in cases]


class Grounding(Rules):
    """The rules of a problem, the hard ones first. Get it from `grounding_of`.

    watchers  for each basic atom and each fluent, the instances that depend on it
    initial   the status of each instance after the initial state
    """

    def __init__(self, semantics: Semantics) -> None:
        problem = semantics.problem
        super().__init__(semantics, [*problem.constraints, *problem.preferences], {})
        state = LiftedState(semantics)
        self.initial = [instance.advanced(OPEN, 0, state) for instance in self.instances]
        self.failing_at_first = [n for n, status in enumerate(self.initial) if status.fails_at_end]
        watchers: dict[Fact, list[int]] = defaultdict(list)
        for number, instance in enumerate(semantics.budget.watched(self.instances)):
            if not self.initial[number].is_settled:
                for fact in facts_read(semantics, instance.conditions):
                    watchers[fact].append(number)
        self.watchers = dict(watchers)
        self.tests, self.definitions = semantics.tests, semantics.definitions


# By each problem's `id`, as equal ones may come from other files. A grounding must not refer to
# its problem, or neither would ever be freed.
_GROUNDINGS: dict[int, Grounding] = {}
_ADOPTED: WeakKeyDictionary[Semantics, dict[Fact, Rules]] = WeakKeyDictionary()


def grounding_of(semantics: Semantics) -> Grounding:
    """Return the problem's grounding, and teach `semantics` the tests and derived facts in it."""
    problem = semantics.problem
    if id(problem) not in _GROUNDINGS:
        _GROUNDINGS[id(problem)] = Grounding(Semantics(problem, semantics.budget))
        finalize(problem, _GROUNDINGS.pop, id(problem), None)
    grounding = _GROUNDINGS[id(problem)]
    if semantics not in _ADOPTED:
        semantics.tests.update(grounding.tests)
        for fact in grounding.definitions:
            semantics.define(Literal(fact, True))
        _ADOPTED[semantics] = {}
    return grounding


def step_rules(semantics: Semantics, call: Fact) -> Rules:
    """Return the preferences of a step. The operator of an instance is the moment it speaks of."""
    grounding_of(semantics)
    known = _ADOPTED[semantics]
    if call not in known:
        preferences = semantics.problem.domain.actions[call[0]].preferences
        known[call] = Rules(semantics, preferences, semantics.bind(call) if preferences else {})
    return known[call]


def basic_literals(semantics: Semantics, conditions: Iterable[Condition]) -> dict[Literal, None]:
    """Return the literals and tests whose turning true can only help to make conditions true."""
    found = dict.fromkeys(literal for each in conditions for literal in literals_of(each))
    pending = list(found) if semantics.strata else []
    for fact, positive in pending:
        for literal in literals_of(semantics.definitions.get(fact, ALWAYS)):
            if (inner := literal if positive else literal.opposite()) not in found:
                found[inner] = None
                pending.append(inner)
    return {literal: None for literal in found if literal.fact not in semantics.definitions}


def facts_read(semantics: Semantics, conditions: Iterable[Condition]) -> dict[Fact, None]:
    """Return the basic atoms and the fluents that conditions depend on."""
    tests = semantics.tests
    return {
        read: None
        for fact, _ in basic_literals(semantics, conditions)
        for read in (tests[fact].fluents() if fact in tests else (fact,))
    }


def _risk_of_case(part: Constraint) -> Formula:
    """Return what must be true in some state if an instance is to break."""
    return part.conditions[0] if part.operator in TRIGGERED else Not(part.conditions[0], 0)


def _risk(part: Constraint) -> Formula:
    return Exists(part.variables, _risk_of_case(part), 0)


def _bindings(
    semantics: Semantics, variables: tuple[Typed, ...], risk: Formula, outer: Binding
) -> list[Binding]:
    """Return those under which the static facts allow a risk, as the objects are declared."""
    if not variables:
        return [outer]
    return semantics.reads.bindings_in_order(variables, risk, True, outer)
