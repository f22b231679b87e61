"""What may be typed at a place.

The text is cut off there, a stand-in is put for the word, and the open lists are closed. Where the
checker then meets the stand-in, it knows the variables in scope and the type that is wanted.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pddl_po.lsp.document import Document
from pddl_po.lsp.hover import declaration_text
from pddl_po.lsp.symbols import Kind, Symbol, Symbols, symbols_of, tokens
from pddl_po.lsp.workspace import Model
from pddl_po.model.constraints import OPERATORS
from pddl_po.model.formulas import Typed, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl import vocabulary as words

_STAND_IN = "stand-in-for-completion"
_TIMES = ("at start", "at end", "over all")
_LEAST_OPERANDS = {"when": 2, "imply": 2, **dict.fromkeys(words.NUMERIC_HEADS, 2)}
_OPERATORS = {
    ":effect": ("and", "not", "when", "forall", *words.ASSIGNERS),
    ":init": ("=", "at"),
    ":duration": ("and", "=", "<=", ">="),
}
_IN_CONDITIONS = ("and", "or", "not", "imply", "exists", "forall", *words.COMPARATORS)
_PREFERRING = (":goal", ":precondition", ":condition", ":constraints")
_DECLARING = (":types", ":constants", ":objects", ":predicates", ":functions", ":parameters")


class Offer(NamedTuple):
    text: str
    kind: Kind | None = None  # None for a word of PDDL itself
    detail: str = ""


class _Surroundings:
    """The last section and keyword before a place, and the words of each list open since then."""

    def __init__(self, text: str) -> None:
        self.definition = self.section = self.keyword = ""
        self.lists: list[list[str]] = [[]]
        self.before = ["", ""]
        for word, _ in tokens(text):
            if self.before[-2:] == ["define", "("]:
                self.definition, self.section, self.keyword = word, "", ""
            is_flag = self.keyword == ":requirements" and self.before[-1] != "("
            if (word in words.SECTIONS and not is_flag) or word in words.FIELDS:
                self.section = word if word in words.SECTIONS else self.section
                self.keyword, self.lists = word, [[], ["define"], [word]]
            elif word == "(":
                self.lists[-1].append(word)
                self.lists.append([])
            elif word != ")":
                self.lists[-1].append(word)
            elif len(self.lists) > 1:
                self.lists.pop()
            self.before = [self.before[-1], word]

    def ending(self) -> str:
        """Return a text that gives the open lists what they lack, and closes them."""
        text = _STAND_IN
        for items in reversed(self.lists[1:]):
            head, count = next(iter(items), ""), len(items) - 1 + (items is self.lists[-1])
            filler = " 1" if head in words.NUMERIC_HEADS else " (and)"
            text += filler * (_LEAST_OPERANDS.get(head, 0) - count) + ")"
        return text


def word_start(document: Document, offset: int) -> int:
    typed = re.match(r"[^\s();]*", document.text[max(offset - 200, 0) : offset][::-1])
    return offset - len(typed[0] if typed else "")


def offers(model: Model, document: Document, offset: int) -> list[Offer]:
    head = document.text[: word_start(document, offset)]
    if re.search(r";[^\r\n]*\Z", head[-2000:]):
        return []
    symbols, around = symbols_of(model), _Surroundings(document.with_text(head).source.text)
    if document.is_plan:
        return _plan_offers(symbols, around.lists[-1]) if len(around.lists) > 1 else []
    if (found := _keywords(around)) is not None:
        return list(map(Offer, found))
    follows_dash = around.before[-1] == "-" and around.before[-2] != "("
    if follows_dash or around.lists[-1][:1] == ["either"]:
        return _types(symbols)
    if around.keyword in _DECLARING or not around.keyword:
        return []
    if around.keyword == ":metric" and around.lists[-1] == ["is-violated"]:
        return _named(symbols, "preference")
    cut = document.with_text(head + around.ending())
    probe = Symbols(Model(tuple(cut if each is document else each for each in model.documents)))
    gaps = [use for use in probe.usage.all_atoms if _STAND_IN in use[0].words]
    if around.before[-1] == "(":
        return _heads(symbols, around, any(is_function for _, _, is_function, _ in gaps))
    if not gaps or probe.domain is None:
        return []
    atom, variables, is_function, _ = gaps[-1]
    if atom.predicate == _STAND_IN:  # an operand of a comparison
        return _named(symbols, "function")
    declared = probe.domain.functions if is_function else probe.domain.predicates
    parameters = declared[atom.predicate].parameters if atom.predicate in declared else None
    objects = probe.domain.constants.values() if around.definition == "domain" else _objects(probe)
    terms = [*(v._replace(name=name) for name, v in variables.items() if " " not in name), *objects]
    return _fitting(probe, terms, parameters, atom.terms.index(_STAND_IN))


def _keywords(around: _Surroundings) -> Iterable[str] | None:
    depth, is_head = len(around.lists) - 1, around.before[-1] == "("
    if is_head and depth == 1:
        return ["define"]
    if is_head and depth == 2:
        own = {"domain": words.DOMAIN_SECTIONS, "problem": words.PROBLEM_SECTIONS}
        return own.get(around.definition, ("domain", "problem"))
    if depth == 2 and around.keyword == ":requirements":
        return words.REQUIREMENTS
    if depth == 2 and around.before[-1] == ":metric":
        return "minimize", "maximize"
    if depth == 2 and around.before[-1] not in words.ACTION_FIELDS:
        return words.ACTION_FIELDS.get(around.section)
    return None


def _named(symbols: Symbols, kind: Kind) -> list[Offer]:
    return [Offer(s.name, kind, declaration_text(s, symbols)) for s in symbols.declared(kind)]


def _objects(symbols: Symbols) -> list[Typed]:
    return [item for symbol, item in symbols.typed.items() if symbol.kind == "object"]


def _types(symbols: Symbols) -> list[Offer]:
    parents = symbols.domain.types.children if symbols.domain else {}
    names = dict.fromkeys([*(symbol.name for symbol in symbols.declared("type")), *parents, ROOT])
    return [Offer(name, "type", declaration_text(Symbol("type", name), symbols)) for name in names]


def _heads(symbols: Symbols, around: _Surroundings, is_function: bool) -> list[Offer]:
    outer = [items[0] for items in around.lists[3:-1] if items]
    if is_function or around.keyword == ":metric" or set(outer[-1:]) & {*words.NUMERIC_HEADS}:
        counts = around.keyword == ":metric" and bool(symbols.declared("preference"))
        operators: tuple[str, ...] = (*["is-violated"] * counts, *words.ARITHMETIC)
        return [*_named(symbols, "function"), *map(Offer, operators)]
    may_prefer = around.keyword in _PREFERRING and set(outer) <= {"and", "forall", "at", "over"}
    preference = [Offer("preference")] * may_prefer
    if around.keyword == ":constraints":
        if not set(outer) <= {"and", "forall", "preference"}:
            return [*_named(symbols, "predicate"), *map(Offer, _IN_CONDITIONS)]
        constraints = [Offer(name, None, words.constraint_form(name)) for name in OPERATORS]
        return [*constraints, *preference, Offer("and"), Offer("forall")]
    is_condition = outer[-1:] == ["when"] and len(around.lists[-2]) == 2
    operators = _OPERATORS.get("" if is_condition else around.keyword, _IN_CONDITIONS)
    if around.keyword == ":duration":
        return list(map(Offer, operators))
    if around.section == ":durative-action" and not {"at", "over"} & set(outer):
        times = _TIMES[:2] if around.keyword == ":effect" else _TIMES
        return [*map(Offer, (*times, "and", "forall")), *preference]
    return [*_named(symbols, "predicate"), *map(Offer, operators), *preference]


def _fitting(
    symbols: Symbols, terms: Iterable[Typed], parameters: tuple[Typed, ...] | None, index: int
) -> list[Offer]:
    """Offer the terms whose types fit a parameter, or all terms if `parameters` is None."""
    if symbols.domain is None or (parameters is not None and index >= len(parameters)):
        return []
    allowed = symbols.domain.types.descendants(parameters[index].types if parameters else (ROOT,))
    return [
        Offer(term.name, "variable" if term.name[0] == "?" else "object", type_text(term.types))
        for term in terms
        if not parameters or not allowed.isdisjoint(term.types)
    ]


def _plan_offers(symbols: Symbols, step: list[str]) -> list[Offer]:
    if not step:
        return _named(symbols, "action")
    action = symbols.domain.actions.get(step[0]) if symbols.domain else None
    parameters = action.parameters if action else None
    return _fitting(symbols, _objects(symbols), parameters, len(step) - 1)
