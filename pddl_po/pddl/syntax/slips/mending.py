"""Report the slips of some files, and return the files as they should have been written."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from pddl_po.core.diagnostics import Diagnostic, Edit, EditedSource, Report, Source, rewriting
from pddl_po.core.limits import Budget
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.names import DURATION, TOTAL_COST, TOTAL_TIME
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.slips.corrections import edited, likewise
from pddl_po.pddl.syntax.slips.lists import ListNode, Slip, SlipKind, read_lists, words_in
from pddl_po.pddl.syntax.slips.notation import Declared
from pddl_po.pddl.syntax.slips.signatures import signatures, typed_list, variable_list
from pddl_po.pddl.syntax.slips.spelling import Role, Speller
from pddl_po.pddl.vocabulary import ACTION_FIELDS, FIELDS

_ROLES = {
    **dict.fromkeys((":precondition", ":condition", ":duration", ":goal"), Role.CONDITION),
    ":constraints": Role.CONDITION,
    ":effect": Role.EFFECT,
    ":init": Role.FACT,
}
_WITH_FORMULAS = (*_ROLES, ":derived", ":metric")
_FIELD_STEMS = {field.strip(":s") for field in FIELDS}
_SPLIT_VARIABLE = r"(?<![^\s(])\?[ \t]+([^\W\d][^\s();?]*)"
_LONGEST_HINT = 200
# The spelling of `else` repeats its condition, so nested ones could grow without bound.
_MOST_GROWTH = 8


class FieldText(NamedTuple):
    """What stands between a keyword and the next one."""

    keyword: str
    text: str  # of the whole file
    span: range
    is_balanced: bool


def mended(sources: Sequence[Source], report: Report, budget: Budget) -> list[Source]:
    sources = [_with_joined_variables(source, report) for source in sources]
    files = [list(_pieces(without_comments(source.text))) for source in sources]
    pieces = [piece for file in files for piece in file]
    names = {DURATION, *(name for piece in pieces for name in _declared_words(piece))}
    speller = Speller(_declared(pieces, names, budget))
    result = []
    for source, file in zip(sources, files, strict=True):
        slips: list[ListNode] = []
        for piece in file:
            with suppress(RecursionError):  # the parser tells what nests too deeply
                if piece.is_balanced:
                    items = read_lists(piece.text, piece.span, names, budget)
                    slips += list(_outermost(_respelled(piece.keyword, items, speller)))
        _report(source, slips, report)
        result.append(EditedSource(source, [_edit(source, n) for n in slips]) if slips else source)
    return result


def without_commas(sources: Sequence[Source]) -> tuple[list[Source], list[Diagnostic]]:
    """Return the sources with spaces for their commas, and an error for each that had any."""
    spaced, errors = [], []
    for source in sources:
        commas = re.finditer(", ?", without_comments(source.text))
        if edits := [(*comma.span(), " ") for comma in commas]:
            message, hint = "PDDL has no commas between names", "replace every comma with a space"
            hint = rewriting(hint, hint.capitalize(), source, edits)
            errors.append(source.diagnostic("error", "comma", edits[0][0], message, hint))
        spaced.append(edited(source, edits))
    return spaced, errors


def _with_joined_variables(source: Source, report: Report) -> Source:
    """Join `? x` into `?x`. Some planners accept the space, so it gets only a warning."""
    edits = []
    for found in re.finditer(_SPLIT_VARIABLE, without_comments(source.text)):
        variable = f"?{found[1]}"
        edits.append((*found.span(), variable))
        hint = rewriting(f"write `{variable}`", f"Write `{variable}`", source, edits[-1:])
        report.warn(source, "split-variable", found.start(), "a space splits this variable", hint)
    return edited(source, edits)


def _pieces(text: str) -> Iterator[FieldText]:
    """Cut a file at its keywords, and note whether the parentheses of each piece balance."""
    keywords = re.finditer(r"(?i)(?<![^\s()]):[a-z][^\s();?]*|\Z", text)
    for keyword, following in pairwise(keywords):
        start, stop = keyword.end(), following.start()
        rise = text.count("(", start, stop) - text.count(")", start, stop)
        is_balanced = rise == (0 if following[0] else -2)
        yield FieldText(keyword[0].lower(), text, range(start, stop), is_balanced)


def _declared_words(piece: FieldText) -> list[str]:
    text = piece.text[piece.span.start : piece.span.stop]
    if piece.keyword in _WITH_FORMULAS:
        head = r"|^" * (piece.keyword == ":derived")
        text = " ".join(re.findall(rf"(?i)(?:forall|exists{head})\s*\(([^()]*)", text))
    return words_in(text)


def _declared(pieces: list[FieldText], names: set[str], budget: Budget) -> Declared:
    declared = Declared({}, {TOTAL_COST: 0, TOTAL_TIME: 0}, set(), {ROOT})
    for piece in pieces:
        if piece.keyword in (":objects", ":constants"):
            words = pairwise(["", *_declared_words(piece)])
            declared.objects.update(w for before, w in words if "-" not in (before, w[0]))
        elif piece.keyword == ":types":
            declared.types.update(word.lstrip("-") for word in _declared_words(piece))
        elif piece.keyword in (":predicates", ":functions", ":derived"):
            are_functions = piece.keyword == ":functions"
            items = read_lists(piece.text, piece.span, names, budget)
            items = items[:1] if piece.keyword == ":derived" else items
            table = declared.functions if are_functions else declared.predicates
            with suppress(RecursionError):
                table.update(_arities(signatures(items, are_functions)))
    return declared


def _arities(nodes: Sequence[ListNode]) -> Iterator[tuple[str, int]]:
    for index, node in enumerate(nodes):
        if node.is_spliced:
            yield from _arities(node.items)
        elif node.word != "-" and (not index or nodes[index - 1].word != "-"):
            yield node.word or node.head, sum(token[0] == "?" for token, _ in node.tokens())


def _respelled(keyword: str, items: list[ListNode], speller: Speller) -> list[ListNode]:
    # A keyword without its colon is the parser's business.
    items = list(takewhile(lambda item: item.word.strip(":s") not in _FIELD_STEMS, items))
    match keyword, items:
        case _ if keyword in _ROLES:
            return speller.formulas(items, _ROLES[keyword], takes_many=keyword == ":init")
        case ":derived", _:
            count = 2 if items and items[0].word else 1
            return signatures(items[:count]) + speller.formulas(items[count:], Role.CONDITION)
        case ":metric", [whole] if whole.head in ("minimize", "maximize"):
            measure = speller.expressions(whole.items[1:])
            return [
                whole.spliced(whole.items[0], *measure, slip=Slip(SlipKind.SURPLUS, whole.start))
            ]
        case ":metric", _:
            return speller.expressions(items[1:])
        case ":predicates" | ":functions", _:
            return signatures(items, are_functions=keyword == ":functions")
        case ":types" | ":constants" | ":objects", _:
            return typed_list(items)
        case ":parameters", _:
            return variable_list(items)
        case _, [name, after] if keyword in ACTION_FIELDS and after.head.startswith("?"):
            slip = Slip(SlipKind.PARAMETERS, after.start, name.word)
            return [after.spliced(":parameters", after, slip=slip)]
    return []


def _outermost(nodes: Sequence[ListNode]) -> Iterator[ListNode]:
    """Yield the slips that lie in no other. Their spelling mends those inside them too."""
    for node in nodes:
        if not node.slip:
            yield from _outermost(node.items)
        elif not any(islice(node.tokens(), _MOST_GROWTH * (node.end - node.start), None)):
            yield node


def _edit(source: Source, node: ListNode) -> Edit:
    comma = re.compile(r"(?:\s*,)?").match(source.text, node.end)
    return Edit(node.start, comma.end() if comma else node.end, list(node.tokens()))


def _report(source: Source, nodes: list[ListNode], report: Report) -> None:
    """Report each kind of slip once, at its first place, with a fix for all its places."""
    habits: dict[tuple[SlipKind, str], list[tuple[Slip, ListNode]]] = {}
    for node in nodes:
        assert node.slip
        kind, _, word = node.slip
        habits.setdefault((kind, word * (kind is SlipKind.FOREIGN)), []).append((node.slip, node))
    for ((kind, at, word), node), *others in habits.values():
        code, message = kind.value
        hint = f"write `{_text(node)}`" + likewise(source, [slip.at for slip, _ in others])
        own = [node, *(other for _, other in others)]
        # A comment inside a slip would be lost.
        if all(";" not in source.text[each.start : each.end] for each in own):
            title = "Write them as PDDL has them" if others else f"Write `{_text(node)}`"
            hint = rewriting(hint, title, source, (_rewritten(source, each) for each in own))
        report.error(source, code, at, message.format(word[:40]), hint)


def _rewritten(source: Source, node: ListNode) -> tuple[int, int, str]:
    """Return the edit that mends a slip, keeping the words' case and a space on either side."""
    start, end, words = _edit(source, node)
    written = ((word, source.text[at : at + len(word)]) for word, at in words)
    text = _joined(own if own.lower() == word else word for word, own in written)
    before, after = source.text[start - 1], source.text[end : end + 1]
    return start, end, " " * bool(before.strip("( \t\n")) + text + " " * bool(after.strip(") \t\n"))


def _joined(words: Iterable[str]) -> str:
    return " ".join(words).replace("( ", "(").replace(" )", ")")


def _text(node: ListNode) -> str:
    text = _joined(token for token, _ in node.tokens())
    return text if len(text) <= _LONGEST_HINT else text[:_LONGEST_HINT].rpartition(" ")[0] + " ..."
