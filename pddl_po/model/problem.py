"""A checked problem."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

from pddl_po.core.diagnostics import Diagnostic, Source
from pddl_po.core.numbers import Number
from pddl_po.model.constraints import (
    Constraint,
    Preference,
    counted_name,
    parts_in,
    violation_count,
)
from pddl_po.model.domain import Action, Domain, Effect
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Comparison,
    Expression,
    Fact,
    Formula,
    Operation,
    Typed,
    Update,
    compared_fluents,
    fact_text,
    fluents_in,
    update_text,
)
from pddl_po.model.frozen import Frozen
from pddl_po.model.names import TOTAL_TIME

if TYPE_CHECKING:
    from pddl_po.core.memo import Memo
    from pddl_po.model.settled import Settled


class TimedLiteral(NamedTuple):
    """At a time an atom becomes true or false. With an operator, a fluent is updated instead."""

    time: Number
    fact: Fact
    positive: bool = True
    operator: str = ""  # `assign` or `increase`
    amount: Number = 0

    @property
    def text(self) -> str:
        updates = self.effect.updates
        return update_text(updates[0], {}) if updates else fact_text(self.fact, self.positive)

    @property
    def effect(self) -> Effect:
        atom = Atom(self.fact[0], self.fact[1:], 0)
        if self.operator:
            return Effect((), TRUE, [], [], [Update(self.operator, atom, self.amount, 0)])
        return Effect((), TRUE, [atom] * self.positive, [atom] * (not self.positive), [])

    @property
    def action(self) -> Action:
        return Action("", (), TRUE, (self.effect,), 0)


class Metric(NamedTuple):
    expression: Expression
    is_maximized: bool
    at: int

    @property
    def stated(self) -> Expression:
        """The expression without the term for the preferences that have no name."""
        match self.expression:
            case Operation(_, (stated, Atom() as last)) if last.words == violation_count("").words:
                return stated
        return self.expression


class Past(NamedTuple):
    """What a run has behind it, for the explanations of the problem that is left."""

    now: Number  # on the run's clock; the problem's own times count from here
    origins: Mapping[Fact, str]  # says how a fact got its value, if no step gave it that


class Problem(Frozen):
    """A problem with its domain. A mapping to `int` gives each key's offset in the source."""

    name: str
    source: Source
    domain: Domain
    objects: Mapping[str, Typed]  # with the domain's constants
    init: Mapping[Fact, int]
    values: Mapping[Fact, Number]
    timed_literals: Mapping[TimedLiteral, int]
    goal_source: Source
    stated_goal: Formula = TRUE
    goal: Formula = TRUE  # that, and whatever the metric needs to have a value
    metric: Metric | None = None  # with a term for the preferences that have no name, if any
    # Those of the domain too. The preferences include the goal's, which `goal` leaves out.
    constraints: tuple[Constraint, ...] = ()
    preferences: tuple[Preference, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    has_init: bool = True
    is_changed: bool = False  # it comes from `replace` or `after`
    groundings: "Memo | None" = None  # shared with the problems that are made from it
    past: Past | None = None  # if its initial state is not what :init says
    settled: "Settled | None" = None  # if its constraints are what a past has left of others
    # The functions that a rewrite's original read or measured, whose values must still be kept.
    also_read: frozenset[str] = frozenset()
    also_measured: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        return f"<Problem {self.name} of domain {self.domain.name}>"

    def with_goal(self, stated: Formula) -> Self:
        """Return it with another goal, which also asks that the metric has a value."""
        metric = self.metric
        needs = list(self._measurability(metric.expression, metric.at)) if metric else []
        goal = And((stated, *needs), stated.at) if needs else stated
        return self.changed(stated_goal=stated, goal=goal)

    def with_preferences(self, preferences: tuple[Preference, ...]) -> Self:
        """Return it with these, and a metric that each violation of an unnamed one worsens by 1."""
        new = self.changed(preferences=preferences)
        metric = self.metric and self.metric._replace(expression=self.metric.stated)
        if any(not preference.name for preference in new.all_preferences):
            metric = metric or Metric(Atom(TOTAL_TIME, (), 0), False, 0)
            terms = metric.expression, violation_count("", metric.at)
            metric = metric._replace(expression=Operation("+-"[metric.is_maximized], terms))
        return new.changed(metric=metric)

    def with_timed_literals(self, literals: Mapping[TimedLiteral, int]) -> Self:
        """Return it with these literals, and a domain in which what they change is not static."""
        domain = self.domain
        predicates = domain.timed_predicates.union(t.fact[0] for t in literals if not t.operator)
        functions = domain.timed_functions.union(t.fact[0] for t in literals if t.operator)
        if (predicates, functions) != (domain.timed_predicates, domain.timed_functions):
            domain = domain.changed(timed_predicates=predicates, timed_functions=functions)
        return self.changed(domain=domain, timed_literals=literals)

    def _measurability(self, expression: Expression, at: int) -> Iterator[Formula]:
        """Yield what a plan must bring about so that a part of its metric has a value."""
        if isinstance(expression, Atom):
            is_given = expression.words in self.values or self.is_total_time(expression.words)
            if expression.predicate in self.domain.functions and not is_given:
                yield Comparison("=", expression, expression, at)
        elif isinstance(expression, Operation):
            for operand in expression.operands:
                yield from self._measurability(operand, at)
            divisor = expression.operands[-1]
            # No condition can read the time, or count violations.
            is_hidden = any(
                self.is_total_time(f.words) or counted_name(f.predicate) is not None
                for f in fluents_in(divisor)
            )
            may_be_zero = divisor == 0 or isinstance(divisor, (Atom, Operation))
            if expression.operator == "/" and may_be_zero and not is_hidden:
                yield Comparison("!=", divisor, 0, at)

    @property
    def is_temporal(self) -> bool:
        return bool(self.timed_literals) or any(a.timing for a in self.domain.actions.values())

    @cached_property
    def all_preferences(self) -> list[Preference]:
        """Those of the actions too."""
        actions = self.domain.actions.values()
        return [*self.preferences, *(each for action in actions for each in action.preferences)]

    @property
    def all_constraints(self) -> list[Constraint]:
        """The hard ones, and the parts of all preferences."""
        return [*self.constraints, *parts_in(self.all_preferences)]

    @property
    def has_constraints(self) -> bool:
        """Whether it has any, hard or soft."""
        return bool(self.constraints or self.all_preferences)

    @property
    def now(self) -> Number:
        """What the user's clock shows at this problem's time 0."""
        return self.past.now if self.past else 0

    def holds_at_first(self, fact: Fact) -> bool:
        return fact[1] == fact[2] if fact[0] == "=" else fact in self.init

    def members(self, types: tuple[str, ...]) -> dict[str, None]:
        """Return, as an ordered set, the objects that have one of these types."""
        if types not in self._members:
            wanted = self.domain.types.descendants(types)
            numbered = [pair for name in wanted for pair in self._objects_by_type.get(name, ())]
            self._members[types] = dict.fromkeys(name for _, name in sorted(numbered))
        return self._members[types]

    @cached_property
    def _members(self) -> dict[tuple[str, ...], dict[str, None]]:
        return {}

    @cached_property
    def _objects_by_type(self) -> dict[str, list[tuple[int, str]]]:
        by_type: dict[str, list[tuple[int, str]]] = {}
        for number, item in enumerate(self.objects.values()):
            for name in item.types:
                by_type.setdefault(name, []).append((number, item.name))
        return by_type

    @cached_property
    def functions_read(self) -> frozenset[str]:
        """The functions that some condition reads, or the amount of some update."""
        fluents = [*self.domain.fluents_read, *compared_fluents(self.goal)]
        fluents += [fluent for part in self.all_constraints for fluent in part.fluents()]
        return self.also_read.union(fluent.predicate for fluent in fluents)

    @cached_property
    def functions_measured(self) -> frozenset[str]:
        fluents = fluents_in(self.metric.expression) if self.metric else ()
        return self.also_measured.union(fluent.predicate for fluent in fluents)

    def is_total_time(self, fluent: Fact) -> bool:
        """A domain may declare `total-time`, and it stays the built-in one unless it is changed."""
        return fluent == (TOTAL_TIME,) and TOTAL_TIME not in self.domain.changing_functions
