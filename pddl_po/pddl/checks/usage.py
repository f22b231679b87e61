"""What the checks tell each other, and what they tell a listener such as the language server."""

from collections.abc import Iterable

from pddl_po.core.diagnostics import Source
from pddl_po.pddl.checks.typed_lists import Misfit, Use
from pddl_po.pddl.formulas import Atom, Typed
from pddl_po.pddl.model import Domain
from pddl_po.pddl.syntax.builder import Definition

Variables = dict[str, Typed]  # by the name that the file uses


class Listener:
    """Is told what the checks meet. Faulty texts are read again, each time from `begin`."""

    def begin(self) -> None: ...
    def note_definition(self, definition: Definition, source: Source) -> None: ...
    def note_domain(self, domain: Domain) -> None: ...
    def note_declarations(self, declared: Iterable[Typed], source: Source) -> None: ...
    def note_atom(
        self, atom: Atom, variables: Variables, is_function: bool, source: Source
    ) -> None: ...


class Usage:
    """What the checks of a domain and its problem tell each other."""

    def __init__(self, listener: Listener | None = None) -> None:
        self.listener = listener
        self.names: set[str] = set()  # the predicates and functions that are used
        self.objects: set[str] = set()
        self.quantified: set[tuple[str, ...]] = set()  # the types that quantifiers range over
        self.features: dict[str, tuple[Source, int]] = {}  # requirement flag -> its first use
        self.unreadable: set[str] = set()  # sections whose declarations are unknown
        self.atoms: list[Use] = []
        self.misfits: list[Misfit] = []
        # The offsets of the conditions in `when`s that are for another moment than their effects.
        self.moved_conditions: set[int] = set()
