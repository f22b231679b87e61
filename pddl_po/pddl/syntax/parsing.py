"""Parse a source into definitions."""

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import InputError
from pddl_po.core.limits import Budget
from pddl_po.pddl.syntax.builder import Builder, Definition
from pddl_po.pddl.syntax.lark_parser import Parser, TooLargeError, UnexpectedTokenError


class ParsedSource(Source):
    """A source that caches its `definitions`, if they were parsed without a diagnostic."""

    definitions: tuple[Definition, ...] | None = None


def parse_definitions(source: Source, report: Report, budget: Budget) -> tuple[Definition, ...]:
    """Return what can be read of a file. Its syntax errors go to the report."""
    if not isinstance(source, ParsedSource):
        return _parsed(source, report, budget)
    complaints = report.count
    definitions = source.definitions or _parsed(source, report, budget)
    source.definitions = definitions if report.count == complaints else None
    return definitions


def _parsed(source: Source, report: Report, budget: Budget) -> tuple[Definition, ...]:
    builder = Builder()
    definitions: tuple[Definition, ...]
    try:
        try:
            definitions = Parser("pddl", builder, budget).parse(source.text)
        except UnexpectedTokenError as error:
            from pddl_po.pddl.syntax.recovery import Recovery

            builder = Builder()
            definitions = Recovery(source, builder, report, budget).definitions(error)
        else:
            if not definitions:
                hint = "expected `(define (domain ...` or `(define (problem ...`"
                report.error(source, "empty-file", 0, "the file is empty of PDDL", hint)
    except TooLargeError as error:
        raise too_large(source, error) from None
    # The builder has seen a text twice if the parser had to start again.
    for fault in dict.fromkeys(builder.faults):
        report.error(source, *fault)
    for at in dict.fromkeys(builder.empty_groups):
        report.warn(source, "empty-group", at, "this type has no name before it")
    _check_dashes(source, builder.dashes, report)
    return definitions


def _check_dashes(source: Source, dashes: list[int], report: Report) -> None:
    for at in dict.fromkeys(dashes):
        before, after = source.text[at - 1], source.text[at + 1]
        if not (before.isspace() or before in "()") or not (after.isspace() or after in "(;"):
            message = "this `-` needs a space on each side"
            report.warn(source, "joined-dash", at, message, "other tools take it as part of a name")


def too_large(source: Source, error: TooLargeError) -> InputError:
    return InputError([source.diagnostic("error", "too-large", error.at, error.message)])
