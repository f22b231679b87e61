"""What must hold before a step for a condition to hold after it (Rintanen, ECAI 2008)."""

from collections.abc import Collection, Iterator, Mapping
from itertools import product

from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import (
    OPPOSITES,
    Atom,
    Comparison,
    Expression,
    Fact,
    Formula,
    Operation,
    Update,
    compared_fluents,
    fluents_in,
    leaves,
)
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import Substitution
from pddl_po.rewrites.constraints.logic import (
    Renaming,
    all_of,
    any_of,
    for_some,
    negated,
    with_leaves,
)
from pddl_po.rewrites.durative.durations import is_positive

_MOST_UPDATES = 6  # that may touch one comparison, which has a case for each subset of them
# The updates of its left side, and of its right, that cannot make a comparison true.
_HARMS = {
    **dict.fromkeys(("<", "<="), ("increase", "decrease")),
    **dict.fromkeys((">", ">="), ("decrease", "increase")),
}

_Firing = tuple[Formula, Atom, Update]  # if this holds, the update changes that fluent


class IntricateError(Exception):
    """The condition cannot be written out in the terms of the state before the step."""


class Regression:
    """For one plain action, or snap action. The conditions must not use its variables' names.

    `ranges` gives the objects that each of their variables can stand for.
    """

    def __init__(
        self, action: Action, problem: Problem, ranges: Mapping[str, Collection[str]]
    ) -> None:
        self._action, self._problem = action, problem
        self._ranges = {**ranges, **{p.name: problem.members(p.types) for p in action.parameters}}

    def triggers(self, condition: Formula, free: Collection[str]) -> list[dict[str, str]]:
        """Return, for each way in which the step may make a condition true, which terms must meet.

        The keys are the condition's `free` variables and its objects.
        """
        found: list[dict[str, str]] = []
        for (leaf, sign, _), effect in product(leaves(condition), self._action.effects):
            quantified = {variable.name for variable in effect.variables}
            for read, changed in self._helpful_changes(leaf, sign, effect):
                if self._may_be_same(read, changed):
                    pairs = zip(read.terms, changed.terms, strict=True)
                    named = ((a, b) for a, b in pairs if a != b and (a in free or a[0] != "?"))
                    found.append({a: b for a, b in named if b not in quantified})
        general: list[dict[str, str]] = []
        for binding in sorted(found, key=len):
            if not any(other.items() <= binding.items() for other in general):
                general.append(binding)
        return general

    def is_wider(self, term: str | None, variable: str) -> bool:
        """Tell whether a parameter can stand for some object that a variable cannot."""
        return any(name not in self._ranges[variable] for name in self._ranges.get(term or "", ()))

    def _helpful_changes(
        self, leaf: Formula, sign: bool, effect: Effect
    ) -> Iterator[tuple[Atom, Atom]]:
        """Pair what a leaf reads with what the effect changes, unless that cannot help it."""
        if isinstance(leaf, Atom):
            yield from ((leaf, atom) for atom in (effect.adds if sign else effect.deletes))
            return
        assert isinstance(leaf, Comparison)
        operator = leaf.operator if sign else OPPOSITES[leaf.operator]
        for side, harm in zip((leaf.left, leaf.right), _HARMS.get(operator, ("", "")), strict=True):
            for fluent, update in product(fluents_in(side), effect.updates):
                is_harm = side is fluent and update.operator == harm
                if not (is_harm and is_positive(update.amount, self._problem, or_zero=True)):
                    yield fluent, update.fluent

    def before(self, condition: Formula) -> Formula:
        """Raises IntricateError for derived atoms, and for sums over quantified updates."""
        return with_leaves(condition, self._leaf)

    def _leaf(self, leaf: Atom | Comparison) -> Formula:
        if isinstance(leaf, Comparison):
            fluents = {fluent.words: fluent for fluent in compared_fluents(leaf)}.values()
            firings = [firing for fluent in fluents for firing in self._firings(fluent)]
            if len(firings) > _MOST_UPDATES:
                raise IntricateError
            return _by_cases(leaf, firings, [])
        if leaf.predicate in self._problem.domain.strata:
            raise IntricateError
        added, deleted = (any_of(*self._makes(leaf, adds)) for adds in (True, False))
        return any_of(added, all_of(leaf, negated(deleted)))

    def _makes(self, atom: Atom, adds: bool) -> Iterator[Formula]:
        for effect in self._action.effects:
            for changed in effect.adds if adds else effect.deletes:
                if self._may_be_same(atom, changed):
                    yield for_some(effect.variables, _fires(effect, atom, changed))

    def _firings(self, fluent: Atom) -> Iterator[_Firing]:
        for effect in self._action.effects:
            for update in effect.updates:
                if not self._may_be_same(fluent, update.fluent):
                    continue
                names = {variable.name for variable in effect.variables}
                if not names <= set(update.fluent.terms):
                    raise IntricateError
                pairs = zip(update.fluent.terms, fluent.terms, strict=True)
                amount = Renaming.by({a: b for a, b in pairs if a in names}).expression(
                    update.amount
                )
                fires = for_some(effect.variables, _fires(effect, fluent, update.fluent))
                yield fires, fluent, update._replace(amount=amount)

    def _may_be_same(self, first: Atom, second: Atom) -> bool:
        pairs = zip(first.terms, second.terms, strict=False)
        return first.predicate == second.predicate and all(self._may_meet(*pair) for pair in pairs)

    def _may_meet(self, *terms: str) -> bool:
        ranges = [self._ranges.get(term) if term[0] == "?" else {term} for term in terms]
        if None in ranges:
            return True
        few, many = sorted((each or () for each in ranges), key=len)
        return any(name in many for name in few)


def _fires(effect: Effect, read: Atom, changed: Atom) -> Formula:
    pairs = zip(read.terms, changed.terms, strict=True)
    return all_of(*(Atom("=", (a, b), 0) for a, b in pairs if a != b), effect.condition)


def _by_cases(comparison: Comparison, undecided: list[_Firing], fired: list[_Firing]) -> Formula:
    if undecided:
        first, *rest = undecided
        return any_of(
            all_of(first[0], _by_cases(comparison, rest, [*fired, first])),
            all_of(negated(first[0]), _by_cases(comparison, rest, fired)),
        )
    values: dict[Fact, Expression] = {}
    for _, fluent, update in fired:
        value = update.new_value
        if isinstance(value, Operation) and update.operator != "assign":
            value = value._replace(operands=(values.get(fluent.words, fluent), update.amount))
        values[fluent.words] = value
    return Substitution(lambda fluent: values.get(fluent.words, fluent)).formula(comparison)
