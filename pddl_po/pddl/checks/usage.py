"""What the checks tell each other, the lints and the language server."""

import re
from collections.abc import Iterable, Sequence

from pddl_po.core.diagnostics import Source
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import Atom, Typed
from pddl_po.pddl.checks.typed_lists import AtomUse, Declaration, Misfit
from pddl_po.pddl.syntax.builder import Definition
from pddl_po.pddl.vocabulary import REQUIREMENTS

Variables = dict[str, Typed]  # by the name that the file uses


class Usage:
    """What the checks of a domain and its problem have seen, for lints and later diagnostics."""

    def __init__(self, lists_atoms: bool = False) -> None:
        self.names: set[str] = set()  # the predicates and functions that are used
        self.objects: set[str] = set()
        self.quantified: set[tuple[str, ...]] = set()  # the types that quantifiers range over
        self.features: dict[str, tuple[Source, int]] = {}  # requirement flag -> its first use
        self.unreadable: set[str] = set()  # sections whose declarations are unknown
        self.atoms: list[AtomUse] = []  # those that are declared, with this arity
        self.types: set[str] = set()  # that are written after a variable or an object
        self.titles: set[str] = set()  # the names of the definitions and the actions
        # Where each preference's name is given, and where the metric weighs it.
        self.preferences: dict[str, list[tuple[Source, int]]] = {}
        self.weighed: dict[str, list[tuple[Source, int]]] = {}
        self.unusual_names: list[str] = []
        # These are reported once all is read, as one wrong declaration may explain many.
        self.misfits: list[Misfit] = []
        self.miscounts: list[tuple[Source, AtomUse]] = []  # atoms of the wrong arity
        self.unknown_types: dict[str, Declaration] = {}  # with the first name of that type
        self.subtypings: set[tuple[str, str]] = set()  # that the uses of unknown types ask for
        self.types_of_numbers: set[str] = set()  # of the names that stand where a number belongs
        # The offsets of the conditions in `when`s that are for another moment than their effects.
        self.moved_conditions: set[int] = set()
        # For the language server, which needs these even if there are errors.
        self.definitions: Sequence[tuple[Definition, Source]] = ()
        self.domain: Domain | None = None
        self.typed_lists: list[tuple[Sequence[Typed], Source]] = []  # of variables or objects
        self.lists_atoms = lists_atoms  # on request, as a large `:init` makes the list large
        self.all_atoms: list[tuple[Atom, Variables, bool, Source]] = []  # True for a function

    def names_in_use(self) -> set[str]:
        return self.types.union(
            self.titles, self.preferences, *(use.atom.words for use in self.atoms)
        )

    def may_hold_foreign_text(self, flags: Iterable[str]) -> bool:
        """Tell cheaply whether some name could be part of a comment or a template."""
        names = [*self.unusual_names, *(flag for flag in flags if flag not in REQUIREMENTS)]
        unused = set(names) - self.objects - self.names - self.types if names else ()
        return any(re.search(r"[^\w.:-]|\.\.", name) for name in unused)
