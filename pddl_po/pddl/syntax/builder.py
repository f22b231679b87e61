"""Build sections and formulas from the rules of grammars/pddl.lark."""

import re
from typing import Any, NamedTuple

from pddl_po.model.domain import Signature
from pddl_po.model.formulas import (
    And,
    Atom,
    Compound,
    Exists,
    Forall,
    Formula,
    Not,
    Or,
    Typed,
    When,
    type_text,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl.syntax.lark_parser import Word

Children = list[Any]

TERM = r"[^\s();?]+(?:\?(?![^\s()]))?|\?[^\s();?]*"


class Section(NamedTuple):
    """A part of a definition, or a field of an action, under its keyword."""

    keyword: str
    items: tuple[Any, ...]
    at: int
    broken: bool = False


class Definition(NamedTuple):
    kind: str  # "domain" or "problem"
    name: Word
    sections: tuple[Section, ...]

    def items(self, keyword: str) -> list[Any]:
        return [item for part in self.sections if part.keyword == keyword for item in part.items]

    def find(self, keyword: str) -> list[Section]:
        return [part for part in self.sections if part.keyword == keyword]


class TypeMark(NamedTuple):
    types: tuple[str, ...]
    at: int


def term_offset(text: str, atom: Atom, index: int = -1) -> int:
    """Return where an atom's term stands in its source; by default, where its predicate does."""
    if text[atom.at] != "(":
        return atom.at  # a function without parentheses
    words = (w for w in re.compile(f";[^\n]*|({TERM})").finditer(text, atom.at) if w[1])
    return next((word.start() for i, word in enumerate(words) if i > index), atom.at)


def _section(keyword: str) -> Any:
    return lambda self, children, at: self._declaring(keyword, tuple(children), at)


def _listing(keyword: str) -> Any:
    return lambda self, children, at: self._declaring(keyword, children[0], at)


def _field(keyword: str) -> Any:
    return lambda self, children, at: self._with_formula(keyword, children, at)


class Builder:
    """One method for each rule of the grammar. Lists with too many parts end up in `faults`."""

    def __init__(self) -> None:
        self.faults: list[tuple[str, int, str, str]] = []  # code, offset, message, hint
        self.empty_groups: list[int] = []  # types with no name before them, as generators write
        self.dashes: list[int] = []  # those before types
        self._nameless_at = -1  # the last type that had no variable before it
        self._split_terms = re.compile(TERM).findall

    requirements = _section(":requirements")
    predicates = _section(":predicates")
    functions = _section(":functions")
    action = _section(":action")
    durative_action = _section(":durative-action")
    domain_name = _section(":domain")
    init = _section(":init")
    constraints = _section(":constraints")
    metric = _section(":metric")
    types = _listing(":types")
    constants = _listing(":constants")
    objects = _listing(":objects")
    parameters = _listing(":parameters")

    def start(self, children: Children, at: int) -> tuple[Definition, ...]:
        return tuple(child for child in children if child is not None)

    def preamble(self, children: Children, at: int) -> None:
        return None

    list = preamble

    def definition(self, children: Children, at: int) -> Definition:
        header: Definition = children[0]
        return header._replace(sections=tuple(children[1:]))

    def domain_header(self, children: Children, at: int) -> Definition:
        return Definition("domain", children[0], ())

    def problem_header(self, children: Children, at: int) -> Definition:
        return Definition("problem", children[0], ())

    def other_section(self, children: Children, at: int) -> Section:
        return Section(children[0].text, (), children[0].at)

    other_field = other_section

    def derived(self, children: Children, at: int) -> Section:
        return Section(":derived", (children[0], self._one(children[1:], ":derived", at)), at)

    def goal(self, children: Children, at: int) -> Section:
        return Section(":goal", (self._one(children, ":goal", at),) if children else (), at)

    precondition = _field(":precondition")
    condition = _field(":condition")
    effect = _field(":effect")

    def duration(self, children: Children, at: int) -> Section:
        if children and isinstance(children[0], Word):
            return Section(":duration", (Atom(children[0].text, (), children[0].at),), at)
        return self._with_formula(":duration", children, at)

    def _with_formula(self, keyword: str, children: Children, at: int) -> Section:
        formulas = [child for child in children if child != keyword]
        return Section(keyword, (self._one(formulas, keyword, at),), at)

    def signature(self, children: Children, at: int) -> Signature:
        name, *parameters = children
        return Signature(name.text, parameters[0] if parameters else (), name.at)

    def type(self, children: Children, at: int) -> TypeMark:
        self.dashes.append(at)
        return TypeMark(tuple(word.text for word in children), children[0].at)

    def names(self, children: Children, at: int) -> tuple[Typed, ...]:
        typed = []
        waiting = 0
        for index, child in enumerate(children):
            if isinstance(child, TypeMark):
                if waiting == index:
                    self.empty_groups.append(child.at)
                words = children[waiting:index]
                typed += [
                    Typed(word.text, child.types, word.at, child.at, word is not words[-1])
                    for word in words
                ]
                waiting = index + 1
        typed += [Typed(word.text, (ROOT,), word.at, word.at) for word in children[waiting:]]
        return tuple(typed)

    def variables(self, children: Children, at: int) -> tuple[Typed, ...]:
        harmless = len(self.empty_groups)
        typed = self.names(children, at)
        if nameless := self.empty_groups[harmless:]:
            del self.empty_groups[harmless:]
            self._nameless_at = nameless[0]
            kind = next(type_text(mark.types) for mark in children if mark.at == nameless[0])
            message = "this type has no variable before it"
            self._fault("syntax", nameless[0], message, f"write `?name - {kind[:80]}`")
        return typed

    def _declaring(self, keyword: str, items: tuple[Any, ...], at: int) -> Section:
        """Make a section. One that lacks a variable is broken, so that its uses are not blamed."""
        if self._nameless_at > at and keyword in (":predicates", ":functions", ":parameters"):
            return Section(keyword, (), at, broken=True)
        return Section(keyword, items, at)

    def token_name(self, text: str, at: int) -> Word:
        return Word(text, at)

    token_variable = token_keyword = token_name

    def token_atom(self, text: str, at: int) -> Atom:
        words = self._split_terms(text) if "?" in text else text[1:-1].split()
        return Atom(words[0], tuple(words[1:]), at)

    def conjunction(self, children: Children, at: int) -> Formula:
        return And(tuple(children), at)

    def disjunction(self, children: Children, at: int) -> Formula:
        return Or(tuple(children), at)

    def negation(self, children: Children, at: int) -> Formula:
        if len(children) > 1:
            message = "`not` takes one formula, and this is a second"
            self._fault("missing-and", children[1].at, message, "give each a `not` of its own")
        return Not(children[0], at)

    def implication(self, children: Children, at: int) -> Formula:
        premise, conclusion = self._two(children, "imply", at)
        return Or((Not(premise, at), conclusion), at)

    def existential(self, children: Children, at: int) -> Formula:
        return Exists(children[0], self._one(children[1:], "exists", at), at)

    def universal(self, children: Children, at: int) -> Formula:
        return Forall(children[0], self._one(children[1:], "forall", at), at)

    def conditional(self, children: Children, at: int) -> Formula:
        return When(*self._two(children, "when", at), at)

    def operator(self, children: Children, at: int) -> Word:
        return Word(children[0], at)

    def negative(self, children: Children, at: int) -> Word:
        return Word("-" + children[0].text, at)

    def application(self, children: Children, at: int) -> Formula:
        head, *operands = [child.text if isinstance(child, Word) else child for child in children]
        if all(isinstance(operand, str) for operand in operands):
            return Atom(head, tuple(operands), at)
        return Compound(head, tuple(operands), at)

    def _one(self, parts: Children, owner: str, at: int) -> Formula:
        if len(parts) > 1:
            message = f"`{owner}` takes one formula, and this is a second"
            self._fault("missing-and", parts[1].at, message, "join them with `(and ...)`")
        formula: Formula = parts[0] if len(parts) == 1 else And(tuple(parts), at)
        return formula

    def _two(self, parts: Children, owner: str, at: int) -> tuple[Formula, Formula]:
        if len(parts) == 2:
            return parts[0], parts[1]
        message = f"`{owner}` takes two formulas, not {len(parts)}"
        self._fault("missing-and", at, message, "`(and ...)` joins several into one")
        return And((), at), And((), at)

    def _fault(self, code: str, at: int, message: str, hint: str) -> None:
        self.faults.append((code, at, message, hint))
