"""Check the names, arity and types in the formulas of one file."""

import re
from collections.abc import Sequence

from pddl_po.core.diagnostics import Report, Source, adding, closest, counted, did_you_mean, respelt
from pddl_po.pddl.checks.typed_lists import Declaration, Misfit, Use
from pddl_po.pddl.checks.usage import Usage, Variables
from pddl_po.pddl.formulas import Atom, Compound, Typed, fact_text, renamed, type_text
from pddl_po.pddl.hierarchy import ROOT
from pddl_po.pddl.model import Domain, Signature, signature_text
from pddl_po.pddl.syntax.builder import term_offset
from pddl_po.pddl.vocabulary import (
    ASSIGNERS,
    COMPARATORS,
    CONNECTIVES,
    NUMBER,
    NUMERIC_HEADS,
    UNSUPPORTED_HEADS,
    is_time,
)

MAX_VARIABLES = 100
_MAX_MISFITS = 10_000

_RESERVED = (*UNSUPPORTED_HEADS, *CONNECTIVES, *NUMERIC_HEADS)
_EQUALITY = Signature("=", (Typed("?a", (ROOT,), 0, 0), Typed("?b", (ROOT,), 0, 0)), 0)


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
        self._parameters: tuple[Typed, ...] = ()
        self._fitting: set[tuple[tuple[str, ...], tuple[str, ...], bool]] = set()

    def error(self, code: str, at: int, message: str, hint: str = "") -> None:
        self.report.error(self.source, code, at, message, hint)

    def warn(self, code: str, at: int, message: str, hint: str = "") -> None:
        self.report.warn(self.source, code, at, message, hint)

    def unsupported(self, at: int, construct: str, hint: str = "") -> None:
        self.report.unsupported(self.source, at, construct, hint)

    def uses(self, requirement: str, at: int) -> None:
        if requirement not in self.usage.features:
            self.usage.features[requirement] = self.source, at

    def check_name(self, name: str, at: int) -> None:
        plain = name.replace("-", "").replace("_", "")
        if "," in name:
            if self.report.is_news("comma", self.source.name):
                message = f"the comma is part of the name `{name}`"
                self.warn("unusual-name", at, message, "only spaces separate names")
        elif not (name.isascii() and name[0].isalpha() and plain.isalnum()):
            hint = "standard names are a letter, then ASCII letters, digits, `-` and `_`"
            self.warn("unusual-name", at, f"other tools may refuse the name `{name}`", hint)

    def check_types(self, declared: Sequence[Typed]) -> None:
        if self.usage.listener:
            self.usage.listener.note_declarations(declared, self.source)
        for item in declared:
            for name in item.types:
                if name != ROOT:
                    self.uses(":typing", item.type_at)
                if name not in self.domain.types and self.is_fault("type", name, ":types"):
                    hint = did_you_mean(name, self.domain.types.children, "declare it in `:types`")
                    hint = adding(hint, ":types", f"{name} - {ROOT}")
                    self.error(
                        "unknown-type", item.type_at, f"`{name}` is not a declared type", hint
                    )

    def declare_objects(self, declared: list[Typed]) -> None:
        self.check_types(declared)
        for item in declared:
            earlier = self.objects.setdefault(item.name, item)
            if earlier is item:
                self.check_name(item.name, item.at)
                continue
            message = f"`{item.name}` is declared twice"
            types = self.domain.types
            if ":types" in self.usage.unreadable:
                continue
            if types.descendants(earlier.types).issuperset(item.types):
                self.objects[item.name] = item
            elif not types.descendants(item.types).issuperset(earlier.types):
                message += f", as a {type_text(earlier.types)} and as a {type_text(item.types)}"
                if types.are_siblings(earlier.types + item.types):
                    self.objects[item.name] = item._replace(types=earlier.types + item.types)
                    self.warn("declared-twice", item.at, message, "it is taken to be both")
                    continue
                self.error("duplicate", item.at, message, "rename one, or use `either`")
                continue
            self.warn("declared-twice", item.at, message, "other tools may refuse this")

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

    def atom(self, atom: Atom, variables: Variables, is_function: bool = False) -> Atom:
        """Check an atom or a function term, and return it with its variables' own names."""
        if self.usage.listener:
            self.usage.listener.note_atom(atom, variables, is_function, self.source)
        name = atom.predicate
        declared = self.domain.functions if is_function else self.domain.predicates
        signature = _EQUALITY if name == "=" and not is_function else declared.get(name)
        self.usage.names.add(name)
        if signature is None or len(atom.terms) != len(signature.parameters):
            if not is_function and self._has_stray_value(atom):
                return atom
        if signature is None:
            self._unknown_head(atom, variables, is_function)
            if name in _RESERVED or name in self.domain.functions:
                return atom
        if "-" in atom.terms:
            at = self._offset(atom, atom.terms.index("-"))
            self.error("syntax", at, "a type does not belong here", "only declarations have types")
            return atom
        if signature is not None and len(atom.terms) != len(signature.parameters):
            takes = counted(len(signature.parameters), "argument")
            message = f"`{name}` takes {takes}, not {len(atom.terms)}"
            self.error("wrong-arity", self._offset(atom), message, _declaration(signature))
            signature = None
        if signature is not None:
            self.usage.atoms.append(Use(atom, signature, variables, self.objects))
        is_renamed = False
        for index, term in enumerate(atom.terms):
            item = variables.get(term)
            if item is None:
                item = self.objects.get(term) or self._unknown_term(atom, index, variables)
                self.usage.objects.add(term)
            elif item.name != term:
                is_renamed = True
            if item is not None and signature is not None:
                fit = item.types, signature.parameters[index].types, term[0] == "?"
                if fit not in self._fitting and self._check_fit(atom, index, item, signature):
                    self._fitting.add(fit)
        if is_renamed:
            terms = tuple(variables[t].name if t in variables else t for t in atom.terms)
            return atom._replace(terms=terms)
        return atom

    def reject(self, compound: Compound) -> None:
        """Say why a list that holds lists cannot stand where it does."""
        head, operands, at = compound
        inner = [part for part in operands if not isinstance(part, str)]
        if head in UNSUPPORTED_HEADS and head not in self.domain.predicates:
            self.unsupported(at, UNSUPPORTED_HEADS[head])
        elif head in NUMERIC_HEADS and head not in self.domain.predicates:
            self._misplaced_numeric(head, at)
        elif head in ("at", "over") and len(operands) == 2 and is_time(operands[0]):
            message = f"`{head} {operands[0]}` cannot stand here"
            hint = "it belongs directly in the `:condition` or `:effect` of a `:durative-action`"
            if operands[0] not in ("start", "end", "all"):
                hint = "only `:init` can say when an atom becomes true"
            self.error("bad-time", at, message, hint)
        elif (
            isinstance(inner[0], Atom)
            and inner[0].predicate in self.domain.functions
            and (head in self.domain.predicates or head in self.domain.functions)
        ):
            self.unsupported(inner[0].at, "functions as arguments (object fluents)")
        elif head in self.domain.predicates or head in self.domain.functions:
            message = f"an argument of `{head}` must be an object or a variable, not a list"
            self.error("syntax", inner[0].at, message, "is a `)` misplaced?")
        else:
            hint = did_you_mean(
                head, (*CONNECTIVES, *ASSIGNERS), "expected a connective like `and`"
            )
            self.error("unknown-keyword", at, f"`{head}` cannot hold other formulas", hint)

    def _misplaced_numeric(self, head: str, at: int) -> None:
        if head in ASSIGNERS:
            self.error("misplaced", at, f"`{head}` is an effect, so it belongs in `:effect`")
        elif head in COMPARATORS:
            self.error("misplaced", at, f"`{head}` makes a condition, which cannot stand here")
        else:
            hint = "a condition compares it; an effect uses `increase`, `decrease` or `assign`"
            self.error("misplaced", at, f"`{head}` gives a number, which cannot stand alone", hint)

    def word_offset(self, word: str, at: int) -> int:
        """Return where a word stands in the list at an offset; else that offset."""
        words = re.compile(r"[^\s()]+").finditer(self.source.text, at, at + 2000)
        return next((found.start() for found in words if found[0].lower() == word), at)

    def _offset(self, atom: Atom, index: int = -1) -> int:
        return term_offset(self.source.text, atom, index)

    def is_fault(self, kind: str, name: str, *declared_in: str) -> bool:
        """Tell whether to report an unknown name: once, and not if its section was unreadable."""
        return self.usage.unreadable.isdisjoint(declared_in) and self.report.is_news(kind, name)

    def _has_stray_value(self, atom: Atom) -> bool:
        """Report `(tokens 5)`, where `tokens` is no function."""
        name, terms, _ = atom
        if not terms or not self._is_number(terms[-1]):
            return False
        if name in _RESERVED or name in self.domain.functions:
            return False
        if name not in self.domain.predicates and closest(name, self.domain.predicates):
            return False
        if self.is_fault("function", name, ":functions", ":predicates", ":objects"):
            message = f"`{name}` is not a declared function, so it cannot have a value"
            self.error("wrong-kind", self._offset(atom), message, self._as_function(atom))
        return True

    def _is_number(self, term: str) -> bool:
        is_object = term in self.objects or term in self.borrowable
        return not is_object and re.fullmatch(NUMBER, term) is not None

    def _as_function(self, atom: Atom) -> str:
        *fluent, value = atom.words
        meant = closest(atom.predicate, self.domain.functions)
        spelling = f"write `(= {fact_text((meant or fluent[0], *fluent[1:]))} {value})`"
        return spelling if meant else f"declare `{fluent[0]}` in `:functions`, and {spelling}"

    def _unknown_head(self, atom: Atom, variables: Variables, is_function: bool) -> None:
        name = atom.predicate
        kind, section = ("function", ":functions") if is_function else ("predicate", ":predicates")
        if name in CONNECTIVES:
            message = f"`{name}` takes formulas in parentheses"
            self.error("syntax", self._offset(atom, 0), message, f"write `({name} (...))`")
        elif name in UNSUPPORTED_HEADS and name != "unknown":
            self.unsupported(atom.at, UNSUPPORTED_HEADS[name])
        elif name in NUMERIC_HEADS and not is_function and name != "assign":
            self._misplaced_numeric(name, atom.at)
        elif is_function and name in self.domain.predicates:
            message = f"`{name}` is a predicate, which is true or false, but a number belongs here"
            hint = "declare it in `:functions` instead"
            if self.is_fault(kind, name, section):
                self.error("wrong-kind", self._offset(atom), message, hint)
        elif not is_function and name in self.domain.functions:
            message = f"`{name}` is a function, which has a number, but an atom belongs here"
            formal = [parameter.name for parameter in self.domain.functions[name].parameters]
            terms = [term for term in atom.terms if not self._is_number(term)][: len(formal)]
            fluent = fact_text((name, *terms, *formal[len(terms) :]))
            hint = f"test or state it by `(= {fluent} 1)`; change it by `(assign {fluent} 1)`"
            if self.is_fault(kind, name, section):
                self.error("wrong-kind", self._offset(atom), message, hint)
        elif self.is_fault(kind, name, section):
            known = self.domain.functions if is_function else self.domain.predicates
            hint = did_you_mean(name, known, f"declare it in `{section}`")
            hint = adding(hint, section, signature_text(self._signature_of_use(atom, variables)))
            code = "unknown-function" if is_function else "unknown-predicate"
            self.error(code, self._offset(atom), f"`{name}` is not a declared {kind}", hint)

    def _signature_of_use(self, atom: Atom, variables: Variables) -> Signature:
        parameters: dict[str, Typed] = {}
        for number, term in enumerate(atom.terms, 1):
            item = variables.get(term) or self.objects.get(term) or Typed(term, (ROOT,), 0, 0)
            name = term if term[0] == "?" and term not in parameters else f"?x{number}"
            parameters[name] = item._replace(name=name)
        return Signature(atom.predicate, tuple(parameters.values()), atom.at)

    def _unknown_term(self, atom: Atom, index: int, variables: Variables) -> Typed | None:
        term = atom.terms[index]
        if term[0] == "?":
            owner = min((variable.at for variable in variables.values()), default=atom.at)
            if self.report.is_news("variable", f"{term} {owner}"):
                names = [name for name in variables if not name.endswith(" ")]
                hint = (
                    f"in scope: {' '.join(names[:8])}" if names else "no variable is in scope here"
                )
                hint = did_you_mean(term, names, hint) if len(term) > 2 else hint
                message = f"the variable `{term}` is not declared"
                self.error("unbound-variable", self._offset(atom, index), message, hint)
        elif "?" + term in variables:
            message = f"`{term}` is not a declared constant"
            self.error(
                "unknown-object", self._offset(atom, index), message, respelt(term, f"?{term}")
            )
        elif term in self.borrowable:
            if self.report.is_news("borrowed", term):
                message = f"`{term}` is declared only in the problem"
                hint = "other tools need it in `:constants`"
                self.warn("undeclared-constant", self._offset(atom, index), message, hint)
            return self.borrowable[term]
        elif self.is_fault("object", term, ":objects", ":constants"):
            section = ":constants" if self.objects is self.domain.constants else ":objects"
            hint = did_you_mean(term, self.objects, f"declare it in `{section}`")
            hint = adding(hint, section, self._declaration_for(atom, index))
            message = f"`{term}` is not a declared object"
            if index == len(atom.terms) - 1 and self._is_number(term):
                if atom.predicate in self.domain.predicates:
                    hint = f"if it is an amount, {self._as_function(atom)}; otherwise, {hint}"
            if self.lacks_problem:
                hint = f"if a problem declares it, give the problem file too; otherwise, {hint}"
            self.error("unknown-object", self._offset(atom, index), message, hint)
        return None

    def _declaration_for(self, atom: Atom, index: int) -> str:
        """Give an object the type that its place asks for."""
        signature = (self.domain.predicates | self.domain.functions).get(atom.predicate)
        parameters = signature.parameters[index:] if signature else ()
        kind = parameters[0].types[0] if parameters else ROOT
        return atom.terms[index] + f" - {kind}" * bool(self.domain.declared_types)

    def _check_fit(self, atom: Atom, index: int, item: Typed, signature: Signature) -> bool:
        """Report an argument whose type does not surely fit, and tell whether it does."""
        types, required = self.domain.types, signature.parameters[index].types
        if ":types" in self.usage.unreadable or not all(t in types for t in item.types + required):
            return True
        term, allowed = atom.terms[index], types.descendants(required)
        is_variable = term[0] == "?"
        if allowed.issuperset(item.types) if is_variable else not allowed.isdisjoint(item.types):
            return True
        message = (
            f"argument {index + 1} of `{atom.predicate}` must be of type {type_text(required)}, "
            f"but `{term}` is of type {type_text(item.types)}"
        )
        if is_variable and not allowed.isdisjoint(types.descendants(item.types)):
            if self.report.is_news("loose", f"{item.at} {required}"):
                hint = "it may stand for an object of another type"
                self.warn("loose-type", self._offset(atom, index), message, hint)
        elif len(self.usage.misfits) < _MAX_MISFITS:
            is_swapped = self._fits_when_swapped(atom, signature)
            hint = "are the arguments swapped? It is " * is_swapped + _declaration(signature)
            is_constant = self.domain.constants.get(term) is item
            argument = Declaration(self.domain.source if is_constant else self.source, item)
            parameter = Declaration(self.domain.source, signature.parameters[index])
            at = self._offset(atom, index)
            if term not in self.objects and not is_variable:
                argument = Declaration(self.source, item._replace(shares_type=False))  # borrowed
            self.usage.misfits.append(
                Misfit(self.source, at, message, hint, atom.at, argument, parameter, is_swapped)
            )
        return False

    def _fits_when_swapped(self, atom: Atom, signature: Signature) -> bool:
        items = [self.objects.get(term) for term in reversed(atom.terms)]
        return all(
            item and not self.domain.types.descendants(parameter.types).isdisjoint(item.types)
            for item, parameter in zip(items, signature.parameters, strict=True)
        )


def _declaration(signature: Signature) -> str:
    return f"declared as {signature_text(signature)}"
