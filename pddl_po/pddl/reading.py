"""Read a domain, and perhaps a problem, from sources that hold them in any arrangement."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from pddl_po.core.diagnostics import Diagnostic, Edit, EditedSource, Report, Source, rewriting
from pddl_po.core.errors import InputError, error_for
from pddl_po.core.limits import Budget
from pddl_po.core.tuples import NamedTuple
from pddl_po.pddl.checks.domains import build_domain
from pddl_po.pddl.checks.lint import lint_domain, lint_problem, lint_requirements
from pddl_po.pddl.checks.problems import build_problem
from pddl_po.pddl.checks.typed_lists import report_misfits
from pddl_po.pddl.checks.usage import Listener, Usage
from pddl_po.pddl.model import Domain, Problem
from pddl_po.pddl.syntax.builder import Definition
from pddl_po.pddl.syntax.decoding import PathLike, clean_source, read_source, without_comments
from pddl_po.pddl.syntax.parsing import parse_definitions

Opener = Callable[[Report], Source]


class Reading(NamedTuple):
    """What was read, and all that was found: errors first. With any error there is no model."""

    domain: Domain | None
    problem: Problem | None
    diagnostics: tuple[Diagnostic, ...]

    @property
    def errors(self) -> list[Diagnostic]:
        return [found for found in self.diagnostics if found.severity == "error"]

    def checked_domain(self) -> Domain:
        """Return the domain, or raise the diagnostics if there are errors."""
        if self.domain is None:
            raise error_for(self.diagnostics)
        return self.domain


class _Found(NamedTuple):
    definition: Definition
    source: Source


def read_files(paths: Sequence[PathLike], budget: Budget, need_problem: bool = True) -> Reading:
    openers = [partial(read_source, path) for path in dict.fromkeys(paths)]
    return read_sources(openers, budget, need_problem)


def load_files(paths: Sequence[PathLike], budget: Budget) -> Problem:
    return _problem_of(read_files(paths, budget))


def load_texts(texts: dict[str, str], budget: Budget) -> Problem:
    """Read a problem from texts, each under the name that diagnostics are to give it."""
    return _problem_of(read_texts(texts, budget, need_problem=True))


def read_texts(
    texts: dict[str, str],
    budget: Budget,
    listener: Listener | None = None,
    need_problem: bool = False,
) -> Reading:
    openers = [partial(clean_source, name, text) for name, text in texts.items()]
    return read_sources(openers, budget, need_problem, listener)


def _problem_of(reading: Reading) -> Problem:
    reading.checked_domain()
    assert reading.problem is not None
    return reading.problem


def read_sources(
    openers: Sequence[Opener],
    budget: Budget,
    need_problem: bool = False,
    listener: Listener | None = None,
    explains: bool = True,
) -> Reading:
    """If it `explains`, a text with errors is searched for the slips behind them."""
    report = Report()
    fatal: list[Diagnostic] = []
    sources = []
    for opener in openers:
        try:
            sources.append(opener(report))
        except InputError as error:
            fatal += error.diagnostics
    build = partial(
        _build, fatal=fatal, budget=budget, need_problem=need_problem, listener=listener
    )
    reading = build(sources, report.copy())
    if (
        not explains
        or not reading.errors
        or any(error.code == "too-large" for error in reading.errors)
    ):
        return reading  # what passes a limit is not read a second time
    from pddl_po.pddl.syntax.slips.mending import mended

    # Reading on as if each slip were mended keeps it from causing further errors.
    if (respelled := mended(sources, report, budget)) != sources:
        sources, reading = respelled, build(respelled, report.copy())
    if reading.errors and (commas := _comma_errors(sources)):
        # A name may hold a comma, so commas are blamed only if there are fewer errors without them.
        retried = build([_without_commas(source) for source in sources], report)
        if len(retried.errors) < len(reading.errors):
            return _failure([*commas, *retried.diagnostics])
    return reading


def _without_commas(source: Source) -> Source:
    commas = re.finditer(",", source.text)
    return EditedSource(source, (Edit(*comma.span(), []) for comma in commas))


def _comma_errors(sources: list[Source]) -> list[Diagnostic]:
    errors = []
    for source in sources:
        commas = re.finditer(", ?", without_comments(source.text))
        if edits := [(*comma.span(), " ") for comma in commas]:
            message, hint = "PDDL has no commas between names", "replace every comma with a space"
            hint = rewriting(hint, hint.capitalize(), source, edits)
            errors.append(source.diagnostic("error", "comma", edits[0][0], message, hint))
    return errors


def _failure(diagnostics: list[Diagnostic]) -> Reading:
    return Reading(None, None, tuple(sorted(diagnostics, key=lambda d: d.severity != "error")))


def _build(
    sources: list[Source],
    report: Report,
    fatal: list[Diagnostic],
    budget: Budget,
    need_problem: bool,
    listener: Listener | None,
) -> Reading:
    """`fatal` has the errors of the files that could not even be decoded."""
    fatal = list(fatal)
    files: list[list[_Found]] = []
    for source in sources:
        try:
            files.append([_Found(d, source) for d in parse_definitions(source, report, budget)])
        except InputError as error:
            fatal += error.diagnostics
    # Each file is asked first for what its position promises.
    found_domain = _choose("domain", files, report)
    found_problem = _choose("problem", files[::-1], report)
    if listener:
        listener.begin()
        for found in filter(None, (found_domain, found_problem)):
            listener.note_definition(*found)
    if not fatal and not report.error_count:
        _check_arrangement(files, found_domain, found_problem, need_problem, report)
    if found_domain is None:
        return _failure([*fatal, *report.diagnostics()])

    usage = Usage(listener)
    objects = found_problem.definition.items(":objects") if found_problem else None
    domain = build_domain(*found_domain, objects, usage, report)
    if listener:
        listener.note_domain(domain)
    budget.check()
    problem = build_problem(*found_problem, domain, usage, report) if found_problem else None
    budget.check()
    if usage.moved_conditions:
        from pddl_po.pddl.checks.durative_actions import refuse_changing_conditions

        refuse_changing_conditions(domain, usage.moved_conditions, report)
    report_misfits(usage.misfits, usage.atoms, report)
    if fatal or report.error_count:
        return _failure([*fatal, *report.diagnostics()])

    flags = found_domain.definition.items(":requirements")
    flags += found_problem.definition.items(":requirements") if found_problem else []
    lint_requirements(domain, flags, usage, report)
    lint_domain(domain, problem, usage.names, report)
    if problem is not None:
        lint_problem(problem, usage, report)
        problem.diagnostics = report.diagnostics()
    return Reading(domain, problem, report.diagnostics())


def _choose(kind: str, files: list[list[_Found]], report: Report) -> _Found | None:
    for file in files:
        if candidates := [found for found in file if found.definition.kind == kind]:
            for definition, source in candidates[1:]:
                message = f"the file holds a second {kind}"
                report.error(
                    source, "duplicate", definition.name.at, message, f"keep one {kind} in it"
                )
            return candidates[0]
    return None


def _check_arrangement(
    files: list[list[_Found]],
    domain: _Found | None,
    problem: _Found | None,
    need_problem: bool,
    report: Report,
) -> None:
    if domain is None or (problem is None and need_problem):
        definition, source = files[0 if domain is None else -1][0]
        lacking = "domain" if domain is None else "problem"
        message = f"a {lacking} is needed, but this is a {definition.kind}"
        hint = "give the domain file, then the problem file"
        report.error(source, "wrong-file", definition.name.at, message, hint)
    elif problem is not None and not any(found is domain for found in files[0]):
        message = "the problem was given before the domain"
        hint = "other tools need the domain first"
        report.warn(problem.source, "swapped-files", problem.definition.name.at, message, hint)
