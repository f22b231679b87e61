"""Parse only the section that has changed, which is most of the time of a large file.

The other sections keep their offsets. So the checker is given the old text with the new section
after its end, and each of its findings is moved to where that place now is.
"""

from bisect import bisect_left
from contextlib import suppress
from functools import partial

from pddl_po.core.diagnostics import DerivedSource, Report, Source
from pddl_po.core.errors import InputError
from pddl_po.core.limits import Budget
from pddl_po.lsp.workspace import Model
from pddl_po.pddl.reading import Reader, Reading
from pddl_po.pddl.syntax.decoding import clean_source
from pddl_po.pddl.syntax.parsing import ParsedSource, parse_definitions

_OPENING = "(define (domain d) "
_MOST_KEPT = 16


class _Spliced(DerivedSource, ParsedSource):
    """The base's text, and after it the changed section: `old` in the base, `new` in `present`."""

    def __init__(self, base: Source, old: range, present: Source, new: range) -> None:
        ending = "\n)" * (old.stop < len(base.text))
        stretch = present.text[new.start : new.stop]
        super().__init__(present, f"{base.text}{_OPENING}{stretch}{ending}")
        self._old, self._new = old, new
        self._appended = len(base.text) + len(_OPENING)

    def _origin(self, at: int) -> int:
        if at >= self._appended:
            return self._new.start + at - self._appended
        return at + (self._new.stop - self._old.stop) * (at >= self._old.stop)


class Reparser:
    """Reads models, reusing the unchanged sections of each file's last faultless parse."""

    def __init__(self) -> None:
        self._bases: dict[str, ParsedSource] = {}

    def reading(self, model: Model, budget: Budget) -> Reading:
        """Read a model. After an error, read its real text, as the search for slips needs that."""
        reader = Reader(budget, (partial(clean_source, d.name, d.text) for d in model.documents))
        sources = [self._known(source) for source in reader.sources]
        spliced = [_spliced(self._bases.get(s.name), s, budget) or s for s in sources]
        if spliced == sources or (reading := reader.strict(spliced)).errors:
            reading = reader.read(sources)
        kept = [*self._bases.values(), *(s for s in sources if s.definitions is not None)]
        self._bases = {source.name: source for source in kept[-_MOST_KEPT:]}
        return reading

    def _known(self, source: Source) -> ParsedSource:
        base = self._bases.get(source.name)
        return base if base and base.text == source.text else ParsedSource(source.name, source.text)


def _spliced(base: ParsedSource | None, present: Source, budget: Budget) -> ParsedSource | None:
    """Parse just the changed section. Return None if more has changed, or its syntax is wrong."""
    if base is None or base is present or len(base.definitions or ()) != 1:
        return None
    (whole,), before, after = base.definitions or (), base.text, present.text
    lengths = range(1, min(len(before), len(after)) + 1)
    head = bisect_left(lengths, True, key=lambda length: before[:length] != after[:length])
    tail = bisect_left(
        lengths[: len(lengths) - head], True, key=lambda n: before[-n:] != after[-n:]
    )
    starts = [*(section.at for section in whole.sections), len(before)]
    if not (number := min(bisect_left(starts, head), len(whole.sections))):
        return None
    old = range(starts[number - 1], starts[number])
    new = range(old.start, old.stop + len(after) - len(before))
    # The next section must begin as it did, and not in a comment.
    is_apart = (
        before[old.stop : old.stop + 1] in "(" and ";" not in after[: new.stop].rpartition("\n")[2]
    )
    if (
        len(before) - tail > old.stop
        or before[old.start] != "("
        or not (is_apart or new.stop == len(after))
    ):
        return None
    spliced, report = _Spliced(base, old, present, new), Report()
    alone = Source(base.name, " " * len(before) + spliced.text[len(before) :])
    with suppress(InputError):
        if len(parts := parse_definitions(alone, report, budget)) == 1 and not report.diagnostics():
            sections = *whole.sections[: number - 1], *parts[0].sections, *whole.sections[number:]
            spliced.definitions = (whole._replace(sections=sections),)
            return spliced
    return None
