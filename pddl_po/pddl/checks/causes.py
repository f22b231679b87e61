"""Report the faults of types and arity. Where one declaration causes many, it alone is blamed."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from heapq import nlargest
from typing import TypeVar

from pddl_po.core.diagnostics import (
    Report,
    Source,
    adding,
    best_of,
    counted,
    respellings,
    rewriting,
)
from pddl_po.model.domain import Domain, signature_of_use, signature_text
from pddl_po.model.formulas import Atom, Typed, as_written, type_text
from pddl_po.model.hierarchy import ROOT
from pddl_po.pddl.checks.typed_lists import AtomUse, Declaration, Misfit
from pddl_po.pddl.checks.usage import Usage
from pddl_po.pddl.foreign_words import TYPES
from pddl_po.pddl.syntax.builder import TERM, term_offset
from pddl_po.pddl.syntax.decoding import without_comments
from pddl_po.pddl.syntax.slips.corrections import end_of_list

# One use that disagrees with a declaration is more likely to be wrong itself.
_CONVINCING_USES = 2

_SWAP = "Swap the arguments"

_Item = TypeVar("_Item")


def report_causes(
    domain: Domain, objects: Mapping[str, Typed], usage: Usage, report: Report
) -> None:
    """Blame declarations for the faults that they explain, then report the others one by one."""
    _blame_arities(domain, usage, report)
    blame = _Blame(domain, objects, usage, report)
    blame.order_of_parameters()
    blame.missing_subtypes()
    blame.wrong_types()
    blame.swallowed_names()
    report_each(domain, objects, usage, report)


def report_each(domain: Domain, objects: Mapping[str, Typed], usage: Usage, report: Report) -> None:
    """Report each fault where it stands."""
    for name, (source, item) in usage.unknown_types.items():
        message, hint = f"`{name}` is not a declared type", _for_type(name, domain, objects, usage)
        report.error(source, "unknown-type", item.type_at, message, hint)
    for source, (atom, signature, _, _) in usage.miscounts:
        takes = counted(len(signature.parameters), "argument")
        message = f"`{atom.predicate}` takes {takes}, not {len(atom.terms)}"
        at = term_offset(source.text, atom)
        report.error(source, "wrong-arity", at, message, f"declared as {signature_text(signature)}")
    for misfit in usage.misfits:
        item, required, at = misfit.argument.item, misfit.parameter.item.types, misfit.use.atom.at
        # Swapped arguments are one fault, and so is an object that was given no type.
        if report.is_news("type", f"{misfit.source.name} {at}") and report.is_news(
            "typed", f"{item} {required} {item.types == (ROOT,) or at}"
        ):
            hint = "are the arguments swapped? It is " * misfit.is_swapped
            hint += f"declared as {signature_text(misfit.use.signature)}"
            if misfit.is_swapped:
                hint = rewriting(hint, _SWAP, misfit.source, _swap(misfit.source, misfit.use.atom))
            report.error(misfit.source, "wrong-type", misfit.at, misfit.message, hint)


def _swap(source: Source, atom: Atom) -> list[tuple[int, int, str]]:
    """Return the edits that reverse an atom's arguments, and keep their case and spacing."""
    starts = (term_offset(source.text, atom, index) for index in range(len(atom.terms)))
    words = [word for at in starts if (word := re.compile(TERM).match(source.text, at))]
    return [(*old.span(), new[0]) for old, new in zip(words, reversed(words), strict=True)]


def _for_type(name: str, domain: Domain, objects: Mapping[str, Typed], usage: Usage) -> str:
    has_objects = any(name in item.types for item in objects.values())
    if name in TYPES and (name in usage.types_of_numbers or not has_objects):
        return TYPES[name]
    below = sorted(sub for sub, above in usage.subtypings if above == name and sub in domain.types)
    above = sorted(top for sub, top in usage.subtypings if sub == name and top in domain.types)
    parent = min(above, key=lambda top: len(domain.types.descendants((top,))), default=ROOT)
    text = f"{' '.join(below)} - {name} " * bool(below) + f"{name} - {parent}"
    hint = "declare it in `:types`"
    added = adding(hint + f", as `{text}`" * bool(below or above), ":types", text)
    return best_of(*respellings(name, domain.types.children), added, hint)


def _blame_arities(domain: Domain, usage: Usage, report: Report) -> None:
    """Blame a declaration if all its uses agree on another number of arguments."""
    fitted = {use.signature for use in usage.atoms} if usage.miscounts else set()
    groups, usage.miscounts = _grouped(usage.miscounts, lambda pair: pair[1].signature), []
    for group in groups:
        atom, signature, variables, objects = group[0][1]
        agree = all(len(use.atom.terms) == len(atom.terms) for _, use in group)
        is_convincing = agree and len(group) >= _CONVINCING_USES
        if not is_convincing or signature in fitted or signature.name == "=":
            usage.miscounts += group
            continue
        message = (
            f"`{signature.name}` is declared with {counted(len(signature.parameters), 'argument')},"
            f" but each of its {len(group):,} uses has {len(atom.terms)}"
        )
        hint = f"they fit `{signature_text(signature_of_use(atom, variables, objects))}`"
        report.error(domain.source, "wrong-arity", signature.at, message, hint)


class _Blame:
    """Each method reports one kind of wrong declaration, and drops the misfits that it explains."""

    def __init__(
        self, domain: Domain, objects: Mapping[str, Typed], usage: Usage, report: Report
    ) -> None:
        self._domain, self._usage, self._report = domain, usage, report
        self._inhabited = {name for item in objects.values() for name in item.types}
        signatures = *domain.predicates.values(), *domain.functions.values()
        self._parameters = {item for signature in signatures for item in signature.parameters}
        self._uses = Counter(use.signature for use in usage.atoms if usage.misfits)
        # How often each name stands where a type is asked for, or each parameter asks for one.
        self._typed_uses = Counter(_typed_items(usage.atoms) if usage.misfits else ())

    def order_of_parameters(self) -> None:
        swapped = [misfit for misfit in self._usage.misfits if misfit.is_swapped]
        explained: list[Misfit] = []
        for group in _grouped(swapped, lambda misfit: misfit.use.signature):
            signature = group[0].use.signature
            count = len({(misfit.source, misfit.use.atom.at) for misfit in group})
            if count == self._uses[signature] >= _CONVINCING_USES:
                message = f"all {count:,} uses of `{signature.name}` have its arguments swapped"
                meant = signature._replace(parameters=signature.parameters[::-1])
                source, text = self._domain.source, signature_text(meant)
                span = signature.at, end_of_list(without_comments(source.text), signature.at)
                hint = rewriting(f"they fit `{text}`", _SWAP, source, [(*span, text[1:-1])])
                self._report.error(source, "wrong-type", signature.at, message, hint)
                explained += group
        self._explain(explained)

    def missing_subtypes(self) -> None:
        types, swallowed = self._domain.types, self._swallowed()
        groups = _grouped(self._unswapped(), _both_types)
        groups = nlargest(Report.MAX_ERRORS, groups, key=len)
        # Try the narrowest required type first: to be its subtype also mends the wider ones.
        for group in sorted(groups, key=lambda g: len(types.descendants(_both_types(g[0])[1]))):
            own, required = _both_types(group[0])
            item = next((t for t in self._domain.declared_types if (t.name,) == own), None)
            is_open = id(group[0]) in map(id, self._usage.misfits) and not all(
                {misfit.argument, misfit.parameter} & swallowed for misfit in group
            )
            if item and is_open and own != (ROOT,) and self._is_subtype(group):
                message = f"`{item.name}` is used as a `{required[0]}`, but is not its subtype"
                example = _example(group[0], self._domain)
                hint = f"declare it as `{item.name} - {required[0]}`: {example}"
                self._report.error(self._domain.source, "wrong-type", item.at, message, hint)
                self._explain(
                    misfit
                    for misfit in self._usage.misfits
                    if types.descendants(own).issuperset(misfit.argument.item.types)
                    and required[0] in types.descendants(misfit.parameter.item.types)
                )

    def _is_subtype(self, group: list[Misfit]) -> bool:
        """Tell whether a missing subtype is a likelier cause than one wrong type, or many slips."""
        below, (own, required) = self._domain.types.descendants, _both_types(group[0])
        is_empty = self._inhabited.isdisjoint(below(required))  # no object has the required type
        if len(group) < _CONVINCING_USES and not is_empty:
            return False
        refusing = {misfit.parameter.item for misfit in group}
        asking = self._typed_uses.keys() & self._parameters
        if len(refusing) == 1 and self._typed_uses[group[0].parameter.item] == len(group):
            if any(item.types == required for item in asking - refusing):
                return False  # the type serves elsewhere, so this one parameter is wrong
        if not any(own[0] in below(item.types) for item in asking):
            return True  # as it is, the type fits nowhere
        if len({(m.argument.source, m.argument.item.type_at) for m in group}) == 1:
            return False
        arguments = self._typed_uses.keys() - asking
        uses = sum(self._typed_uses[item] for item in arguments if item.types == own)
        return is_empty or (len(refusing) > 1 and 2 * len(group) > uses)

    def swallowed_names(self) -> None:
        swallowed, explained = self._swallowed(), []
        for misfit in self._usage.misfits:
            culprit = next((d for d in (misfit.argument, misfit.parameter) if d in swallowed), None)
            if culprit is None:
                continue
            explained.append(misfit)
            source, item = culprit
            if self._report.is_news("swallowed", f"{source.name} {item.type_at}"):
                message = f"{_is_of_type(item)}, as {culprit.cause()}"
                hint = f"give it a type of its own: {_example(misfit, culprit)}"
                self._report.error(source, "wrong-type", item.at, message, hint)
        self._explain(explained)

    def _swallowed(self) -> set[Declaration]:
        """Return the names that share a later name's `- type`, and then fit none of their uses."""
        suspects = Counter(
            declaration
            for misfit in self._unswapped()
            for declaration in (misfit.argument, misfit.parameter)
            if declaration.item.shares_type
        )
        return {
            declaration
            for declaration, count in suspects.items()
            if count >= self._typed_uses[declaration.item]
            and (declaration.is_above_its_type() or count >= _CONVINCING_USES)
        }

    def wrong_types(self) -> None:
        """Blame a `- type` if it fits no use of the names before it, and another fits them all."""
        uses = Counter[tuple[int, tuple[str, ...]]]()
        for item, count in self._typed_uses.items():
            uses[item.type_at, item.types] += count
        for are_parameters in (True, False):
            sides = [
                (m.parameter, m.argument, m) if are_parameters else (m.argument, m.parameter, m)
                for m in self._unswapped()
            ]
            swallowed = self._swallowed()
            sides = [side for side in sides if side[1] not in swallowed or are_parameters]
            explained: list[Misfit] = []
            for group in _grouped(sides, lambda side: (side[0].source, side[0].item.type_at)):
                # Names that only share the type may have been swallowed by it.
                culprit, _, misfit = min(group, key=lambda side: side[0].item.shares_type)
                source, item = culprit
                meant = self._fitting({other.item.types for _, other, _ in group}, are_parameters)
                is_suspect = meant and not item.shares_type and (ROOT,) not in (item.types, meant)
                if is_suspect and len(group) == uses[item.type_at, item.types] >= _CONVINCING_USES:
                    message = f"{_is_of_type(item)}, which fits none of its uses"
                    hint = f"they fit `- {type_text(meant)}`: {_example(misfit, culprit)}"
                    self._report.error(source, "wrong-type", item.type_at, message, hint)
                    explained += [each for _, _, each in group]
            self._explain(explained)

    def _fitting(self, kinds: set[tuple[str, ...]], is_widest: bool) -> tuple[str, ...]:
        """Return the type that includes all the others, or that they all include, if any does."""
        below = self._domain.types.descendants
        best = (max if is_widest else min)(sorted(kinds), key=lambda kind: len(below(kind)))
        fits = (below(k) <= below(best) if is_widest else below(best) <= below(k) for k in kinds)
        return best if all(fits) else ()

    def _unswapped(self) -> list[Misfit]:
        return [misfit for misfit in self._usage.misfits if not misfit.is_swapped]

    def _explain(self, misfits: Iterable[Misfit]) -> None:
        explained = set(map(id, misfits))
        self._usage.misfits = [each for each in self._usage.misfits if id(each) not in explained]


def _typed_items(uses: list[AtomUse]) -> Iterable[Typed]:
    for atom, signature, variables, objects in uses:
        for term, parameter in zip(atom.terms, signature.parameters, strict=True):
            if parameter.types != (ROOT,):
                yield from filter(None, (parameter, variables.get(term) or objects.get(term)))


def _grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _both_types(misfit: Misfit) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return misfit.argument.item.types, misfit.parameter.item.types


def _is_of_type(item: Typed) -> str:
    return f"`{as_written(item.name)}` is of type {type_text(item.types)}"


def _example(misfit: Misfit, blamed: Declaration | Domain) -> str:
    file = "" if misfit.source is blamed.source else f" of {misfit.source.name}"
    return f"on line {misfit.source.place(misfit.at)[0]}{file}, {misfit.message}"
