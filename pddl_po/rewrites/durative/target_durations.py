"""Durations that are worth trying between the bounds: those with which a comparison just holds.

If a tap gives 4 litres a minute and the goal is 90, that is (90 - litres) / 4, read at the start.
A comparison is written as its *margin*: an expression that is at least 0 where it holds.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from pddl_po.core.numbers import Number, quotient
from pddl_po.model.domain import Action, DurationBound, Effect, Timing
from pddl_po.model.formulas import (
    OPPOSITES,
    Atom,
    Binding,
    Comparison,
    Expression,
    Fact,
    Formula,
    Operation,
    Typed,
    compared_fluents,
    fluents_in,
    leaves,
)
from pddl_po.model.mentions import cases
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import Substitution, with_duration
from pddl_po.rewrites.durative.durations import GIVEN_DURATION, Aiming, Choice, is_static, within
from pddl_po.task.numeric import ROUND_UP, ground_value

_MOST_CASES = 10_000  # of the variables of one comparison
_MOST_AIMS = 20  # for one comparison

_Equalities = tuple[Atom, ...]


class _Margin(NamedTuple):
    expression: Expression
    variables: tuple[Typed, ...]  # that it may have
    is_narrow: bool  # it is an equation, or one end of a range


class Aims:
    """Finds the target durations of one action.

    Each target slows the search, and tempts it to take a long step where a short one would do. So,
    unless it is to be thorough, a need that can be overshot is left to the bounds and to
    fitting.py.
    """

    def __init__(self, problem: Problem, timing: Timing, aiming: Aiming) -> None:
        self._problem = problem
        self._timing = timing
        self._has_given = aiming.has_given
        # A step that earns by the minute should go to the limit.
        is_maximized = problem.metric is not None and problem.metric.is_maximized
        self._is_thorough = aiming.is_thorough or is_maximized
        self._tick = quotient(1, aiming.scale)

    def choices(self) -> Iterator[Choice]:
        """Yield each target, rounded to a whole tick on the side where its comparison holds."""
        timing = self._timing
        # Rounding cannot carry it past a bound that is a whole tick itself.
        uneven = timing._replace(bounds=tuple(filter(self._may_lie_between_ticks, timing.bounds)))
        margins = [*self._own(), *self._later(), *self._making_up()]
        for margin, equalities in dict.fromkeys(margins):
            if not (rate := _rate(margin)) or (self._drifts(rate) and not self._is_thorough):
                continue
            lack = Operation("-", (with_duration(0).expression(margin),))
            gain = Operation(ROUND_UP, (lack, Operation("*", (rate, self._tick))))
            # The exact one is mostly linear, so its conditions tell a heuristic what is missing.
            exact, rounded = (DurationBound("=", Operation("/", (x, rate))) for x in (lack, gain))
            lasts = Comparison(">=", exact.expression, self._tick, 0)
            needs = [*equalities, lasts, *within(exact, timing), *within(rounded, uneven)]
            yield Choice(rounded, needs)
        if self._has_given:
            given = DurationBound("=", GIVEN_DURATION)
            yield Choice(given, within(given, timing))

    def _drifts(self, rate: Expression) -> bool:
        """Tell whether the duration changes its own rate, which leads to ever longer fractions."""
        changed = {fluent.predicate for _, fluent in _changed_by_duration(self._timing)}
        return any(fluent.predicate in changed for fluent in fluents_in(rate))

    def _may_lie_between_ticks(self, bound: DurationBound) -> bool:
        return isinstance(bound.expression, tuple) or bound.expression % self._tick != 0

    def _own(self) -> Iterator[tuple[Expression, _Equalities]]:
        """Yield the margins of the step's own conditions."""
        _, start, invariant, end, _ = self._timing
        later = [invariant, *end.conditions()]
        for conditions, effects in ((start.conditions(), ()), (later, start.effects)):
            for margin in self._margins(conditions, ()):
                if margin.is_narrow or self._is_thorough:
                    yield from ((_after(each, effects), ()) for each in self._instances(margin, {}))

    def _later(self) -> Iterator[tuple[Expression, _Equalities]]:
        """Yield the margins of the goal and of other steps' conditions, after this step."""
        can_overshoot = any(bound.operator == "<=" for bound in self._timing.bounds)
        takes_all = self._is_thorough or not can_overshoot
        tests = [margin for margin in self._conditions if takes_all or margin.is_narrow]
        for _, after, equalities in self._through(self._goals + tests):
            yield after, equalities

    def _making_up(self) -> Iterator[tuple[Expression, _Equalities]]:
        """Yield the margins with which this step gives just what another one takes."""
        tests = (m.expression for m in self._goals + self._conditions if m.is_narrow)
        narrow = {fluent.predicate for fluent in fluents_in(*tests)}
        changes: list[_Margin] = []
        for action in self._problem.domain.actions.values():
            updates = (update for update in action.updates() if update.is_additive)
            values = (update.new_value for update in updates if update.fluent.predicate in narrow)
            changes += _settled([_Margin(v, _variables(action), True) for v in values], action)
        for before, after, equalities in self._through(changes):
            yield Operation("-", (after, next(fluents_in(before)))), equalities

    def _through(
        self, margins: list[_Margin]
    ) -> Iterator[tuple[Expression, Expression, _Equalities]]:
        """Yield each ground margin that the duration affects, before the step and after it."""
        for effect, changed in _changed_by_duration(self._timing):
            # Of the conditional effects, only this one is taken to fire.
            start, end = (
                [each for each in snap.effects if each is effect or not each.is_conditional]
                for snap in (self._timing.start, self._timing.end)
            )
            for margin in margins:
                for fluent in fluents_in(margin.expression):
                    if fluent.predicate == changed.predicate:
                        binding, equalities = _matched(fluent, changed, effect.variables)
                        for instance in self._instances(margin, binding):
                            yield instance, _after(_after(instance, end), start), equalities

    @cached_property
    def _goals(self) -> list[_Margin]:
        return self._margins([self._problem.goal], ())

    @cached_property
    def _conditions(self) -> list[_Margin]:
        domain, margins = self._problem.domain, []
        for head, body in domain.derivations:
            margins += self._margins([body], head.parameters)
        for action in domain.actions.values():
            margins += _settled(self._margins(action.conditions(), _variables(action)), action)
        return margins

    def _margins(self, formulas: list[Formula], variables: tuple[Typed, ...]) -> list[_Margin]:
        found = [
            (leaf._replace(operator=leaf.operator if sign else OPPOSITES[leaf.operator]), bound)
            for formula in formulas
            for leaf, sign, bound in leaves(formula)
            if isinstance(leaf, Comparison)
        ]
        readers = Counter(name for test, _ in found for name in self._changing(test))
        margins = []
        for test, bound in found:
            if test.operator == "!=":
                continue
            sides = (test.right, test.left) if "<" in test.operator else (test.left, test.right)
            margin = Operation("-", sides)
            if test.operator in ("<", ">"):
                margin = Operation("-", (margin, self._tick))
            is_narrow = test.operator == "=" or any(readers[f] > 1 for f in self._changing(test))
            margins.append(_Margin(margin, variables + bound, is_narrow))
        return margins

    def _changing(self, test: Comparison) -> set[Fact]:
        return {f.words for f in compared_fluents(test) if not is_static(f, self._problem.domain)}

    def _instances(self, margin: _Margin, binding: Binding) -> list[Expression]:
        """Ground a margin's other variables. Unless it is narrow, keep only the hardest case."""
        terms = {term for fluent in fluents_in(margin.expression) for term in fluent.terms}
        free = {v.name: v for v in margin.variables if v.name in terms - binding.keys()}
        sizes: dict[Expression, Number] = {}
        for case in islice(cases(tuple(free.values()), binding, self._problem), _MOST_CASES):
            instance = self._bound(margin.expression, case)
            if not any(map(self._never_has_value, fluents_in(instance))):
                sizes[instance] = ground_value(instance, {}, lambda _: 1) or 0
        return sorted(sizes, key=sizes.__getitem__)[: _MOST_AIMS if margin.is_narrow else 1]

    def _bound(self, expression: Expression, binding: Binding) -> Expression:
        """Bind an expression, and fill in static values, so that equal needs give one target."""

        def replaced(fluent: Atom) -> Expression:
            bound = _renamed(fluent, binding)
            is_known = is_static(bound, self._problem.domain)
            return self._problem.values.get(bound.words, bound) if is_known else bound

        return Substitution(replaced).expression(expression)

    def _never_has_value(self, fluent: Atom) -> bool:
        """Tell whether a fluent is ground and static. `_bound` has replaced those with values."""
        is_ground = not any(word.startswith("?") for word in fluent.words)
        return is_ground and is_static(fluent, self._problem.domain)


def _variables(action: Action) -> tuple[Typed, ...]:
    return (*action.parameters, *(v for effect in action.effects for v in effect.variables))


def _settled(margins: Iterable[_Margin], action: Action) -> Iterator[_Margin]:
    """Fill in the action's duration, and leave out what depends on one that is yet to be chosen."""
    bounds = action.timing.bounds if action.timing else ()
    fixed = [bound.expression for bound in bounds if bound.operator == "="]
    for margin in margins:
        if not _reads_duration(margin.expression):
            yield margin
        elif fixed:
            yield margin._replace(expression=with_duration(fixed[0]).expression(margin.expression))


def _changed_by_duration(timing: Timing) -> Iterator[tuple[Effect, Atom]]:
    for effect in (*timing.start.effects, *timing.end.effects):
        yield from ((effect, u.fluent) for u in effect.updates if _reads_duration(u.amount))


def _matched(
    read: Atom, changed: Atom, quantified: tuple[Typed, ...]
) -> tuple[Binding, _Equalities]:
    """Unify another step's fluent with one that this step changes: a binding, and equalities."""
    binding: dict[str, str] = {}
    equalities = []
    for theirs, ours in zip(read.terms, changed.terms, strict=True):
        if all(variable.name != ours for variable in quantified):
            known = binding.setdefault(theirs, ours)
            if (needed := known if theirs.startswith("?") else theirs) != ours:
                equalities.append(Atom("=", (ours, needed), 0))
    return binding, tuple(equalities)


def _after(expression: Expression, effects: Iterable[Effect]) -> Expression:
    """Return the value that an expression has after some effects, as read before them."""
    updates = [(update, effect.variables) for effect in effects for update in effect.updates]

    def new_value(fluent: Atom) -> Expression:
        value: Expression = fluent
        for update, quantified in updates:
            names = {variable.name for variable in quantified}
            pairs = zip(update.fluent.terms, fluent.terms, strict=False)
            binding = {name: term for name, term in pairs if name in names}
            if update.fluent.ground(binding) == fluent.words:
                amount = Substitution(partial(_renamed, binding=binding)).expression(update.amount)
                if update.is_additive:
                    sign = "+" if update.operator == "increase" else "-"
                    value = Operation(sign, (value, amount))
                else:
                    value = update._replace(fluent=fluent, amount=amount).new_value
        return value

    return Substitution(new_value).expression(expression)


def _renamed(fluent: Atom, binding: Binding) -> Atom:
    return Atom(fluent.predicate, fluent.ground(binding)[1:], 0)


def _reads_duration(expression: Expression) -> bool:
    return any(fluent.predicate == DURATION for fluent in fluents_in(expression))


def _rate(expression: Expression) -> "Expression | None":
    """Return by how much an expression grows with the duration; None if that is not steady."""
    if not isinstance(expression, Operation) or not _reads_duration(expression):
        return int(_reads_duration(expression))
    operator, operands = expression
    rates = [rate for rate in map(_rate, operands) if rate is not None]
    if len(rates) < len(operands):
        return None
    if operator in "+-":
        return Operation(operator, tuple(rates))
    if not _reads_duration(operands[1]):
        return Operation(operator, (rates[0], operands[1]))
    is_steady = operator == "*" and not _reads_duration(operands[0])
    return Operation("*", (operands[0], rates[1])) if is_steady else None
