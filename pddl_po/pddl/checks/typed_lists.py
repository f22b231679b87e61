"""The trap of typed lists: in `cook saucepan skillet - pan`, a cook is a pan too.

A name that lacks a type of its own is swallowed by the next one, even on a later line. That is
legal, so it is mentioned only where it explains an error, or why there is no plan.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pddl_po.core.diagnostics import Source
from pddl_po.model.constraints import conditions_in
from pddl_po.model.domain import Signature
from pddl_po.model.formulas import Atom, Typed, signed_atoms, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.problem import Problem


class Declaration(NamedTuple):
    """A typed name with its file, to explain where it got its type."""

    source: Source
    item: Typed

    def is_above_its_type(self) -> bool:
        """Tell whether the name takes its type from other names on a later line."""
        item = self.item
        return item.shares_type and self.source.text.find("\n", item.at, item.type_at) >= 0

    def cause(self) -> str:
        line = self.source.place(self.item.type_at)[0]
        return f"`- {type_text(self.item.types)}` on line {line} applies to every name before it"

    def question(self) -> str:
        name, types = self.item.name, type_text(self.item.types)
        return f"`{name}` is of type {types}: is that meant? In {self.source.name}, {self.cause()}"


class AtomUse(NamedTuple):
    """An atom whose predicate is declared, with the names that it can see."""

    atom: Atom
    signature: Signature
    variables: Mapping[str, Typed]
    objects: Mapping[str, Typed]


class Misfit(NamedTuple):
    """An argument that can never have the type of its parameter."""

    source: Source
    at: int
    message: str
    use: AtomUse
    argument: Declaration
    parameter: Declaration
    is_swapped: bool


def doubtful_declarations(problem: Problem) -> Iterator[tuple[Declaration, set[str]]]:
    """Yield each type or object that takes its type from a later line, and is never used as one.

    Each comes with the objects that get the type through it.
    """
    domain = problem.domain
    declarations = [(Declaration(domain.source, item), True) for item in domain.declared_types]
    for name, item in problem.objects.items():
        source = domain.source if domain.constants.get(name) is item else problem.source
        declarations.append((Declaration(source, item), False))
    doubtful = [pair for pair in declarations if pair[0].is_above_its_type()]
    used_as = _types_used_as(problem) if doubtful else {}
    for declaration, is_type in doubtful:
        item = declaration.item
        objects = set(problem.members((item.name,))) if is_type else {item.name}
        if item.types != (ROOT,) and item.name not in item.types:
            roles = {role for name in objects for role in used_as.get(name, ())}
            if not any(domain.types.descendants(role) >= set(item.types) for role in roles):
                yield declaration, objects


def _types_used_as(problem: Problem) -> dict[str, set[tuple[str, ...]]]:
    conditions = [problem.goal, *conditions_in(problem.all_constraints)]
    atoms = [atom for condition in conditions for atom, _ in signed_atoms(condition)]
    atoms += [atom for action in problem.domain.actions.values() for atom in action.atoms()]
    facts = [*problem.init, *(atom.words for atom in atoms)]
    used_as: dict[str, set[tuple[str, ...]]] = {}
    for predicate, *names in facts:
        signature = problem.domain.predicates.get(predicate)
        if signature and len(signature.parameters) == len(names):
            for name, parameter in zip(names, signature.parameters, strict=True):
                if parameter.types != (ROOT,):
                    used_as.setdefault(name, set()).add(parameter.types)
    return used_as
