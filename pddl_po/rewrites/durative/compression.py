"""Compress a durative action into one plain action, whose start is followed at once by its end.

What the invariant and the end read is regressed through the effects of the start. The result is
exact: an action for which that would be intricate is not compressed.
"""

from collections.abc import Iterator

from pddl_po.model.domain import Action, Effect, Timing
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Comparison,
    Expression,
    Formula,
    Not,
    Operation,
    Or,
    Typed,
    Update,
    conjuncts,
)
from pddl_po.model.mentions import changed_by, mentioned_in, read_by
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import Substitution


class _IntricateError(Exception):
    pass


def compressed(timing: Timing, problem: Problem) -> Action | None:
    try:
        return _Compression(timing, problem).action()
    except _IntricateError:
        return None


def with_updates_merged(timing: Timing, problem: Problem) -> Action | None:
    """Compress it even if both its start and its end update a fluent, and not just by adding."""
    try:
        return _Compression(timing, problem).merged_action()
    except _IntricateError:
        return None


class Unifier:
    """Tells when two atoms of one action are the same, as far as names and types decide it."""

    def __init__(self, timing: Timing, problem: Problem) -> None:
        self._problem = problem
        effects = timing.start.effects + timing.end.effects
        mentions = [*read_by(timing.end), *mentioned_in(timing.invariant)]
        quantified = [v for effect in effects for v in effect.variables]
        quantified += [v for mention in mentions for v in mention.variables]
        self._objects: dict[str, set[str]] = {}
        for variable in (*timing.start.parameters, *quantified):
            self._objects.setdefault(variable.name, set()).update(problem.members(variable.types))

    def equalities(self, first: Atom, second: Atom) -> list[Formula] | None:
        """Return what must be equal for the atoms to be; None if they never are."""
        if first.predicate != second.predicate:
            return None
        pairs = [(a, b) for a, b in zip(first.terms, second.terms, strict=True) if a != b]
        if any(self._objects.get(a, {a}).isdisjoint(self._objects.get(b, {b})) for a, b in pairs):
            return None
        return [Atom("=", pair, first.at) for pair in pairs]


def _replacing(snap: Action, old: Update, new: list[Update]) -> Action:
    effects = (
        effect._replace(updates=[n for u in effect.updates for n in (new if u is old else [u])])
        for effect in snap.effects
    )
    return snap._replace(effects=tuple(effects))


class _Compression:
    """Builds the plain action for one durative one, or raises _IntricateError."""

    def __init__(self, timing: Timing, problem: Problem) -> None:
        self._timing = timing
        self._domain = problem.domain
        self._equalities = Unifier(timing, problem).equalities
        self._regression = Substitution(self._fluent_before, self._atom_before)

    def action(self) -> Action:
        return self._joined(self._timing.start, self._regression.action(self._timing.end))

    def merged_action(self) -> Action:
        start, end = self._timing.start, self._regression.action(self._timing.end)
        for update in [update for effect in start.effects for update in effect.updates]:
            later = list(self._updates_of(update.fluent, end.effects))
            if all(update.is_additive and last.is_additive for _, last in later):
                continue
            (effect, last), between = later[0], self._fluent_before(update.fluent)
            if len(later) > 1 or effect.variables or effect.is_conditional:
                raise _IntricateError
            if last.fluent.words != update.fluent.words:
                raise _IntricateError
            value = last.new_value
            if isinstance(value, Operation) and last.operator != "assign":
                value = value._replace(operands=(between, last.amount))
            has_value = Comparison("=", between, between, update.at)
            start = _replacing(start, update, [])
            start = start._replace(precondition=And((start.precondition, has_value), start.at))
            end = _replacing(end, last, [last._replace(operator="assign", amount=value)])
        return self._joined(start, end)

    def _joined(self, start: Action, end: Action) -> Action:
        """The end has been regressed."""
        invariant = self._regression.formula(self._timing.invariant)
        needs = start.precondition, invariant, end.precondition
        lasting = [kept for effect in start.effects for kept in self._lasting(effect, end.effects)]
        return start._replace(precondition=And(needs, start.at), effects=(*lasting, *end.effects))

    def _atom_before(self, atom: Atom) -> Formula:
        """Regress an atom: return what must hold before the start for it to hold after."""
        if atom.predicate in self._domain.strata and self._touches_rules():
            raise _IntricateError
        added: list[Formula] = []
        kept: list[Formula] = [atom]
        for effect in self._timing.start.effects:
            for changed in effect.adds + effect.deletes:
                if (equalities := self._equalities(atom, changed)) is None:
                    continue
                if effect.variables or (effect.is_conditional and not is_made_up(atom.predicate)):
                    raise _IntricateError
                equalities += conjuncts(effect.condition)
                if changed not in effect.adds:
                    kept.append(Not(And(tuple(equalities), atom.at), atom.at))
                elif equalities:
                    added.append(And(tuple(equalities), atom.at))
                else:
                    return TRUE
        return Or((*added, And(tuple(kept), atom.at)), atom.at)

    def _touches_rules(self) -> bool:
        bodies = (body for _, body in self._domain.derivations)
        read = {mention.atom.predicate for body in bodies for mention in mentioned_in(body)}
        return any(atom.predicate in read for _, atom in changed_by(*self._timing.start.effects))

    def _fluent_before(self, fluent: Atom) -> Expression:
        rivals = list(self._updates_of(fluent, self._timing.start.effects))
        if not rivals:
            return fluent
        effect, update = rivals[0]
        is_plain = not effect.variables and not effect.is_conditional
        if len(rivals) > 1 or not is_plain or update.fluent.words != fluent.words:
            raise _IntricateError
        return update._replace(fluent=fluent).new_value

    def _updates_of(
        self, fluent: Atom, effects: tuple[Effect, ...]
    ) -> Iterator[tuple[Effect, Update]]:
        for effect in effects:
            for update in effect.updates:
                if self._equalities(fluent, update.fluent) is not None:
                    yield effect, update

    def _lasting(self, effect: Effect, later: tuple[Effect, ...]) -> Iterator[Effect]:
        """Yield the parts of a start's effect that the end does not undo."""
        for update in effect.updates:
            if not all(
                update.is_additive and u.is_additive
                for _, u in self._updates_of(update.fluent, later)
            ):
                raise _IntricateError
        adds = []
        for atom in effect.adds:
            undoings = list(self._undoings(atom, effect.variables, later))
            if not undoings:
                adds.append(atom)
            elif all(map(conjuncts, undoings)):
                lasts = And((effect.condition, Not(Or(tuple(undoings), atom.at), atom.at)), atom.at)
                yield Effect((), lasts, [atom], [], [])
        yield effect._replace(adds=adds)

    def _undoings(
        self, atom: Atom, variables: tuple[Typed, ...], later: tuple[Effect, ...]
    ) -> Iterator[Formula]:
        for effect in later:
            for deleted in effect.deletes:
                if (equalities := self._equalities(atom, deleted)) is not None:
                    if variables or effect.variables:
                        raise _IntricateError
                    yield And((effect.condition, *equalities), atom.at)
