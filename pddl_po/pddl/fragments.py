"""Read a few words of PDDL, such as one atom, with the parser and the checks of a whole file."""

import re
from collections.abc import Iterator
from typing import Any

from pddl_po.core.diagnostics import Diagnostic, Edit, EditedSource, Report, Source
from pddl_po.core.errors import UsageError, error_for
from pddl_po.core.limits import Budget
from pddl_po.model.causes import END
from pddl_po.model.constraints import Preference, parts_in
from pddl_po.model.formulas import (
    Atom,
    Compound,
    Expression,
    Fact,
    Formula,
    compared_fluents,
    conjuncts,
)
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.pddl.checks.actions import check_condition
from pddl_po.pddl.checks.atoms import check_atom
from pddl_po.pddl.checks.causes import report_each
from pddl_po.pddl.checks.domains import split_preferences
from pddl_po.pddl.checks.expressions import ExpressionReader, check_clock
from pddl_po.pddl.checks.initial_state import is_timed, read_timed_literals
from pddl_po.pddl.checks.lint import lint_weights
from pddl_po.pddl.checks.scope import Scope
from pddl_po.pddl.checks.usage import Usage
from pddl_po.pddl.syntax.builder import Builder
from pddl_po.pddl.syntax.decoding import clean_source, first_outside_comments, without_comments
from pddl_po.pddl.syntax.lark_parser import Parser, TooLargeError, UnexpectedTokenError, Word
from pddl_po.pddl.syntax.parsing import too_large

# One word, which could not open a comment or a Markdown fence in a file either.
_NAME = r"(?!.*(?:#\||```|~~~))[^\s();?:\-][^\s();?]*"


class FragmentReader:
    """Reads texts under a problem's declarations. `finish` raises the errors of them all.

    The `place` of a text is what diagnostics have for a file's name.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.objects = dict(problem.objects)  # with those that have been declared here
        self._usage = Usage()
        self.report = Report()

    def finish(self) -> tuple[Diagnostic, ...]:
        """Raise the errors of all the texts that were read, or return their warnings."""
        report_each(self._problem.domain, self.objects, self._usage, self.report)
        if self.report.error_count:
            raise error_for(self.report.diagnostics())
        return self.report.diagnostics()

    def atoms(self, place: str, text: str) -> Iterator[tuple[Fact, Scope, int]]:
        scope, items = self._parsed(place, text, ":init")
        for entry in (part for item in items for part in conjuncts(item)):
            if not isinstance(entry, Atom) or entry.predicate == "=":
                hint = "atoms go in `true` or `false`, and the values of fluents in `values`"
                scope.error("misplaced", entry.at, "this is not an atom", hint)
            elif entry.predicate in scope.domain.strata:
                message = f"`{entry.predicate}` is derived, so it cannot be set"
                scope.error("misplaced", entry.at, message)
            else:
                yield check_atom(scope, entry, {}).words, scope, entry.at

    def timed_literals(self, place: str, text: str) -> Iterator[tuple[TimedLiteral, Scope, int]]:
        scope, items = self._parsed(place, text, ":init")
        for entry in (part for item in items for part in conjuncts(item)):
            if isinstance(entry, Compound) and is_timed(entry):
                yield from ((each, scope, entry.at) for each in read_timed_literals(scope, entry))
            else:
                hint = "write it as `(at 40 (up b))`"
                scope.error("misplaced", entry.at, "this is not a timed literal", hint)

    def condition(self, place: str, text: str) -> tuple[Formula, Source] | None:
        scope, items = self._parsed(place, text, ":goal")
        return (self._checked(scope, items[0]), scope.source) if items else None

    def goal(self, place: str, text: str) -> tuple[Formula, tuple[Preference, ...], Source] | None:
        """Return what a goal asks for, and apart from that, what it prefers."""
        scope, items = self._parsed(place, text, ":goal")
        if not items:
            return None
        hard, preferences = split_preferences(scope, items[0], {}, END)
        for part in parts_in(preferences):
            check_clock(self._problem, part.fluents(), scope.source, self.report)
        lint_weights(self._problem, self._usage, self.report)
        return self._checked(scope, hard), preferences, scope.source

    def _checked(self, scope: Scope, formula: Formula) -> Formula:
        condition = check_condition(scope, formula, {})
        check_clock(self._problem, compared_fluents(condition), scope.source, self.report)
        return condition

    def expression(self, place: str, text: str, is_fluent: bool = False) -> "Expression | None":
        scope, items = self._parsed(place, text, ":metric minimize")
        if not items:
            return None
        errors, written = self.report.error_count, items[1]
        operand = written.text if isinstance(written, Word) else written
        expression = ExpressionReader(scope, {}).expression(operand, written.at)
        if is_fluent and not isinstance(expression, Atom) and errors == self.report.error_count:
            scope.error("misplaced", written.at, "this is not a fluent", "write it as `(fuel t1)`")
        return expression

    def declare(self, place: str, name: str, kind: str) -> None:
        """Check a new object, and add it to `objects`."""
        source = clean_source(place, checked_text(place, name), self.report)
        if not re.fullmatch(_NAME, source.text):
            hint = "a name is one word, without parentheses, `;` or `?`"
            self.report.error(source, "syntax", 0, f"{name[:40]!r} is not a name", hint)
            return
        scope, items = self._parsed(
            place, f"{source.text} - {checked_text(place, kind)}", ":objects"
        )
        known = scope.objects.get(items[0].name) if items else None
        if len(items) > 1:
            scope.error("syntax", items[1].at, "an object has one type", "use `(either ...)`")
        elif known is None or known.types != items[0].types:
            scope.declare_objects(list(items))

    def _parsed(self, place: str, text: str, keywords: str) -> tuple[Scope, tuple[Any, ...]]:
        """Parse a text as the only section of a problem. After an error it has no items."""
        original = clean_source(place, checked_text(place, text), self.report)
        end, opening = len(original.text), f"(define (problem p) ({keywords}".split()
        edits = Edit(0, 0, [(word, 0) for word in opening]), Edit(end, end, [("\n))", end)])
        source, problem = EditedSource(original, edits), self._problem
        scope = Scope(source, problem.domain, self.objects, self._usage, self.report)
        if fault := _fault_of_form(original.text):
            self.report.error(original, "syntax", *fault)
            return scope, ()
        builder = Builder()
        try:
            (definition,) = Parser("pddl", builder, Budget()).parse(source.text)
        except UnexpectedTokenError as error:
            word, at = error.token
            hint = "an atom is written `(predicate object ...)`" * (keywords != ":objects")
            scope.error("syntax", at, f"`{word[:40]}` cannot stand here", hint)
            return scope, ()
        except TooLargeError as error:
            raise too_large(source, error) from None
        for builder_fault in builder.faults:
            scope.error(*builder_fault)
        return scope, () if builder.faults else definition.sections[0].items


def checked_text(place: str, text: object) -> str:
    if not isinstance(text, str):
        raise UsageError(f"{place.strip('<>')} needs PDDL text, not {type(text).__name__}")
    return text


def _fault_of_form(text: str) -> tuple[int, str] | None:
    """Find an empty text or an unmatched parenthesis, which could close the section around it."""
    if not first_outside_comments(r"\S", text):
        return 0, "the text is empty of PDDL"
    unclosed: list[int] = []
    for found in re.finditer(r"[()]", without_comments(text)):
        if found[0] == "(":
            unclosed.append(found.start())
        elif not unclosed:
            return found.start(), "this `)` closes nothing"
        else:
            unclosed.pop()
    return (unclosed[-1], "this `(` is never closed") if unclosed else None
