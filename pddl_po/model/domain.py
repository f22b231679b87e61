"""A checked domain and its actions. `imply` is written with `or` and `not`."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.formulas import (
    Atom,
    Expression,
    Formula,
    Typed,
    Update,
    compared_fluents,
    conjuncts,
    fact_text,
    fluents_in,
    signed_atoms,
    type_text,
)
from pddl_po.model.frozen import Frozen
from pddl_po.model.hierarchy import ROOT, Hierarchy


class Signature(NamedTuple):
    name: str
    parameters: tuple[Typed, ...]
    at: int


def signature_text(signature: Signature) -> str:
    """Write a declaration. `- object` is left out only at the end, where no other type follows."""
    parameters = list(signature.parameters)
    words = []
    while parameters and parameters[-1].types == (ROOT,):
        words.append(parameters.pop().name)
    typed = (f"{each.name} - {type_text(each.types)}" for each in parameters)
    return fact_text((signature.name, *typed, *reversed(words)))


def signature_of_use(
    atom: Atom, variables: Mapping[str, Typed], objects: Mapping[str, Typed]
) -> Signature:
    """Return a declaration that an atom would fit."""
    parameters: dict[str, Typed] = {}
    for number, term in enumerate(atom.terms, 1):
        item = variables.get(term) or objects.get(term) or Typed(term, (ROOT,), 0, 0)
        name = term if term[0] == "?" and term not in parameters else f"?x{number}"
        parameters[name] = item._replace(name=name)
    return Signature(atom.predicate, tuple(parameters.values()), atom.at)


class Effect(NamedTuple):
    """For all `variables`: when `condition` holds, delete and add these atoms, and update."""

    variables: tuple[Typed, ...]
    condition: Formula
    adds: list[Atom]
    deletes: list[Atom]
    updates: list[Update]

    @property
    def is_conditional(self) -> bool:
        return bool(conjuncts(self.condition))


class DurationBound(NamedTuple):
    operator: str  # what `?duration` must be to the expression: <=, = or >=
    expression: Expression


class Timing(NamedTuple):
    """A durative action: two snap actions, and what must hold between them."""

    bounds: tuple[DurationBound, ...]
    start: "Action"
    invariant: Formula
    end: "Action"
    reads_duration: bool  # some condition or effect does

    @property
    def is_fixed(self) -> bool:
        return any(bound.operator == "=" for bound in self.bounds)


class Action(NamedTuple):
    """Of a durative action, `precondition` and `effects` hold those of all moments together."""

    name: str
    parameters: tuple[Typed, ...]
    precondition: Formula
    effects: tuple[Effect, ...]
    at: int
    timing: Timing | None = None
    preferences: tuple[Preference, ...] = ()  # which `precondition` and `timing` leave out

    def conditions(self) -> list[Formula]:
        return [self.precondition, *(effect.condition for effect in self.effects)]

    def updates(self) -> list[Update]:
        return [update for effect in self.effects for update in effect.updates]

    def fluents_read(self) -> list[Atom]:
        compared = [fluent for part in self.conditions() for fluent in compared_fluents(part)]
        amounts = [update.amount for update in self.updates()]
        return [*compared, *fluents_in(*amounts), *self.duration_fluents()]

    def duration_fluents(self) -> list[Atom]:
        bounds = self.timing.bounds if self.timing else ()
        return list(fluents_in(*(bound.expression for bound in bounds)))

    def atoms(self) -> list[Atom]:
        """Return every atom and fluent that the action mentions."""
        atoms = [atom for part in self.conditions() for atom, _ in signed_atoms(part)]
        atoms += [atom for effect in self.effects for atom in effect.adds + effect.deletes]
        return [*atoms, *self.fluents_read(), *(update.fluent for update in self.updates())]


class Derivation(NamedTuple):
    head: Signature
    body: Formula


class Domain(Frozen):
    """The declarations of a domain, by name."""

    name: str
    source: Source
    types: Hierarchy
    declared_types: Sequence[Typed]
    constants: Mapping[str, Typed]
    predicates: Mapping[str, Signature]
    functions: Mapping[str, Signature]
    actions: Mapping[str, Action]
    derivations: Sequence[Derivation]
    strata: Mapping[str, int]  # a derived predicate is evaluated after those of lower strata
    # What the problem's timed literals change.
    timed_predicates: frozenset[str] = frozenset()
    timed_functions: frozenset[str] = frozenset()
    # From its :constraints. Only the reader looks at these, as it hands them on to each problem.
    constraints: tuple[Constraint, ...] = ()
    preferences: tuple[Preference, ...] = ()

    @cached_property
    def changing(self) -> frozenset[str]:
        """The predicates that are not static: derived, timed, or in some effect."""
        return self.written.union(self.strata, self.timed_predicates)

    @cached_property
    def written(self) -> frozenset[str]:
        """The predicates that some action adds or deletes."""
        effects = (effect for action in self.actions.values() for effect in action.effects)
        return frozenset(a.predicate for effect in effects for a in effect.adds + effect.deletes)

    def actions_without_preferences(self) -> dict[str, Action]:
        return {name: action._replace(preferences=()) for name, action in self.actions.items()}

    @cached_property
    def updates(self) -> list[Update]:
        return [update for action in self.actions.values() for update in action.updates()]

    @cached_property
    def changing_functions(self) -> frozenset[str]:
        return frozenset(self.timed_functions).union(u.fluent.predicate for u in self.updates)

    @cached_property
    def assigned_functions(self) -> frozenset[str]:
        """Those whose fluents can get a value that :init did not give them."""
        assigned = (u.fluent.predicate for u in self.updates if u.operator == "assign")
        return frozenset(self.timed_functions).union(assigned)

    @cached_property
    def fluents_read(self) -> list[Atom]:
        fluents = [fluent for action in self.actions.values() for fluent in action.fluents_read()]
        return fluents + [f for rule in self.derivations for f in compared_fluents(rule.body)]
