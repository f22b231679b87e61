"""Declare the objects and variables of one file, and collect its diagnostics."""

import re
from collections.abc import Sequence

from pddl_po.core.diagnostics import Report, Source
from pddl_po.model.domain import Domain
from pddl_po.model.formulas import Atom, Typed, renamed, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl.checks.typed_lists import Declaration
from pddl_po.pddl.checks.usage import Usage, Variables
from pddl_po.pddl.syntax.builder import term_offset

MAX_VARIABLES = 100


class Scope:
    """The declarations that a file can see, and the report that its faults go to."""

    def __init__(
        self,
        source: Source,
        domain: Domain,
        objects: dict[str, Typed],
        usage: Usage,
        report: Report,
    ) -> None:
        self.source = source
        self.domain = domain
        self.objects = objects
        self.usage = usage
        self.report = report
        # Objects of the problem, which a domain may use although it should declare them.
        self.borrowable: dict[str, Typed] = {}
        self.lacks_problem = False
        self.has_duration = False  # in the conditions and effects of a durative action
        self.is_effect = False  # an atom that an effect adds or deletes is being read
        self.in_constraints = False
        self.is_watching = False  # in a condition of a constraint or a preference
        self.action_at = 0  # where the action that is being read has its name
        self._parameters: tuple[Typed, ...] = ()
        # Known to fit: the types of an argument and its parameter, and whether it is a variable.
        self.fitting: set[tuple[tuple[str, ...], tuple[str, ...], bool]] = set()

    def error(self, code: str, at: int, message: str, hint: str = "") -> None:
        self.report.error(self.source, code, at, message, hint)

    def warn(self, code: str, at: int, message: str, hint: str = "") -> None:
        self.report.warn(self.source, code, at, message, hint)

    def unsupported(self, at: int, construct: str) -> None:
        self.report.unsupported(self.source, at, construct)

    def uses(self, requirement: str, at: int) -> None:
        self.usage.features.setdefault(requirement, (self.source, at))

    def check_name(self, name: str, at: int) -> None:
        plain = name.replace("-", "").replace("_", "")
        if name.isascii() and name[0].isalpha() and plain.isalnum():
            return
        self.usage.unusual_names.append(name)
        if "," in name:
            if self.report.is_news("comma", self.source.name):
                message = f"the comma is part of the name `{name}`"
                self.warn("unusual-name", at, message, "only spaces separate names")
        else:
            hint = "standard names are a letter, then ASCII letters, digits, `-` and `_`"
            hint += "; a comment starts with `;`" * (name[0] in "#%/")
            self.warn("unusual-name", at, f"other tools may refuse the name `{name}`", hint)

    def check_types(self, declared: Sequence[Typed]) -> None:
        self.usage.typed_lists.append((declared, self.source))
        for item in declared:
            for name in item.types:
                if item.type_at != item.at:
                    self.usage.types.add(name)
                if name != ROOT:
                    self.uses(":typing", item.type_at)
                if name not in self.domain.types and self.is_fault("type", name, ":types"):
                    self.usage.unknown_types[name] = Declaration(self.source, item)

    def has_unknown_type(self, item: Typed) -> bool:
        return not self.usage.unknown_types.keys().isdisjoint(item.types)

    def declare_objects(self, declared: list[Typed]) -> None:
        self.check_types(declared)
        for item in declared:
            earlier = self.objects.setdefault(item.name, item)
            if earlier is item:
                self.check_name(item.name, item.at)
            elif ":types" not in self.usage.unreadable:
                self._redeclare(earlier, item)

    def _redeclare(self, earlier: Typed, item: Typed) -> None:
        """An object that is declared twice gets the narrower type, or both of two siblings."""
        types, both = self.domain.types, earlier.types + item.types
        message, hint = f"`{item.name}` is declared twice", "other tools may refuse this"
        if types.descendants(earlier.types).issuperset(item.types):
            self.objects[item.name] = item
        elif not types.descendants(item.types).issuperset(earlier.types):
            message += f", as a {type_text(earlier.types)} and as a {type_text(item.types)}"
            if not types.are_siblings(both):
                self.error("duplicate", item.at, message, "rename one, or use `either`")
                return
            self.objects[item.name], hint = item._replace(types=both), "it is taken to be both"
        self.warn("declared-twice", item.at, message, hint)

    def _bind(
        self, declared: tuple[Typed, ...], outer: Variables
    ) -> tuple[Variables, tuple[Typed, ...]]:
        """Bring variables into scope. One that hides another gets a name of its own."""
        self.check_types(declared)
        inner = dict(outer)
        fresh: Variables = {}
        for variable in declared:
            if variable.name in fresh:
                self.error("duplicate", variable.at, f"`{variable.name}` is declared twice here")
            name = variable.name
            if name in outer:
                self._warn_of_hiding(variable, outer[name])
                name = renamed(name, len(outer))
                # The hidden one stays, under a key that no term has, so `len` still counts it.
                inner[outer[variable.name].name + " "] = outer[variable.name]
            inner[variable.name] = fresh[variable.name] = variable._replace(name=name)
            if len(inner) > MAX_VARIABLES:
                message = f"more than the limit of {MAX_VARIABLES} variables are in scope"
                self.error("too-large", variable.at, message)
                break
        return inner, tuple(fresh.values())

    def bind_parameters(self, declared: tuple[Typed, ...]) -> tuple[Variables, tuple[Typed, ...]]:
        self._parameters = declared
        return self._bind(declared, {})

    def quantify(
        self, declared: tuple[Typed, ...], outer: Variables
    ) -> tuple[Variables, tuple[Typed, ...]]:
        self.usage.quantified.update(variable.types for variable in declared)
        return self._bind(declared, outer)

    def _warn_of_hiding(self, variable: Typed, hidden: Typed) -> None:
        if self.report.is_news("hidden", f"{self.source.name} {variable.at}"):
            name, line = variable.name, self.source.place(hidden.at)[0]
            kind = "parameter" if hidden in self._parameters else "variable"
            message = f"this `{name}` hides the {kind} `{name}` of line {line}"
            hint = f"it ranges over every {type_text(variable.types)}: if that is meant, rename it"
            self.warn("hidden-variable", variable.at, message, hint)

    def word_offset(self, word: str, at: int) -> int:
        """Return the offset of a word in the list that starts at `at`, or else `at`."""
        words = re.compile(r"[^\s()]+").finditer(self.source.text, at, at + 2000)
        return next((found.start() for found in words if found[0].lower() == word), at)

    def offset(self, atom: Atom, index: int = -1) -> int:
        return term_offset(self.source.text, atom, index)

    def is_fault(self, kind: str, name: str, *declared_in: str) -> bool:
        """Tell whether to report an unknown name: once, and not if its section was unreadable."""
        return self.usage.unreadable.isdisjoint(declared_in) and self.report.is_news(kind, name)
