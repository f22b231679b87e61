"""Try a fix, by reading the files again with it. Hints and quick fixes are chosen this way."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pddl_po.core.diagnostics import Diagnostic, Source, counted
from pddl_po.core.fixes import Addition, Fix, alternatives_of, fixes_of, with_fixes
from pddl_po.pddl.fix_edits import TextEdit, edits_of
from pddl_po.pddl.syntax.slips.corrections import edited

_Identity = tuple[str, str, int, int]  # a diagnostic's code and place
_Read = Callable[[Sequence[Source]], Sequence[Diagnostic]]

# What the trials of all hints may cost together, in characters read. Each error has its price too.
MOST_CHARACTERS = 300_000
_CHARACTERS_PER_ERROR = 2_000
# Some errors keep a part from being checked. Their fixes do not cause what is then found in it.
_HIDING = ("unknown-keyword", "misplaced", "syntax")
_HIDDEN = ("unknown-", "unbound-", "wrong-", "unsupported")


class FixResult(NamedTuple):
    """The edits of a fix that helps, and the diagnostics that are left after them."""

    edits: list[TextEdit]
    left: Sequence[Diagnostic]


class Trials:
    """Tries fixes on some sources. `before` is what `read` finds in them as they are."""

    def __init__(
        self, sources: Sequence[Source], before: Sequence[Diagnostic], read: _Read
    ) -> None:
        self._sources, self._before, self._read = sources, before, read

    def outcome(self, diagnostic: Diagnostic, fix: Fix) -> FixResult | None:
        """Return None unless the diagnostic is gone after the fix, and it causes no error."""
        if not (edits := edits_of(fix, diagnostic, self._sources)):
            return None
        left = self._read(
            [edited(own, [e[1:] for e in edits if e.source is own]) for own in self._sources]
        )
        new = _errors(left) - _errors(self._before)
        if diagnostic.code in _HIDING:
            new = {place for place in new if not place[0].startswith(_HIDDEN)}
        is_gone = _identity(diagnostic) not in map(_identity, left)
        return FixResult(edits, left) if is_gone and not new else None

    def settled(self) -> Iterator[Diagnostic]:
        """Yield each diagnostic with its best hint. Leave out the errors that such a hint mends."""
        size = sum(len(source.text) for source in self._sources)
        allowance = MOST_CHARACTERS // (size + _CHARACTERS_PER_ERROR * len(_errors(self._before)))
        mended: set[_Identity] = set()
        for diagnostic in self._before:
            if _identity(diagnostic) in mended:
                continue
            guesses = [hint for hint in alternatives_of(diagnostic.hint) if fixes_of(hint)]
            if diagnostic.severity == "error" and 0 < len(guesses) <= allowance:
                allowance -= len(guesses)
                diagnostic = self._with_best_hint(diagnostic, guesses, mended)
            yield diagnostic

    def _with_best_hint(
        self, diagnostic: Diagnostic, guesses: list[str], mended: set[_Identity]
    ) -> Diagnostic:
        """Give a diagnostic the hint that helps most, and add the errors it mends to `mended`."""
        tried = ((hint, self.outcome(diagnostic, fixes_of(hint)[0])) for hint in guesses)
        helpful = [(hint, result) for hint, result in tried if result]
        helpful.sort(key=lambda pair: (len(_errors(pair[1].left)), len(pair[1].left)))
        if not helpful:
            plain = (hint for hint in alternatives_of(diagnostic.hint) if not fixes_of(hint))
            return diagnostic._replace(hint=next(plain, ""))
        best, outcome = helpful[0]
        own = _identity(diagnostic)
        later = self._before[self._before.index(diagnostic) :]
        others = _errors(later) - _errors(outcome.left) - mended - {own}
        if isinstance(fixes_of(best)[0], Addition):
            others.clear()  # a name is reported once, so these errors are only hidden
        mended |= others
        joint = " That" if best.endswith("?") else "; that"
        text = best + f"{joint} also mends {counted(len(others), 'later error')}" * bool(others)
        return diagnostic._replace(hint=with_fixes(text, *(fixes_of(h)[0] for h, _ in helpful)))


def _identity(diagnostic: Diagnostic) -> _Identity:
    """Return a diagnostic's code and place, which stay the same when its source is edited."""
    return diagnostic.code, diagnostic.file, diagnostic.line, diagnostic.column


def _errors(diagnostics: Sequence[Diagnostic]) -> set[_Identity]:
    return {_identity(found) for found in diagnostics if found.severity == "error"}
