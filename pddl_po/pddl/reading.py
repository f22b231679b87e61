"""Read a domain, and perhaps a problem, from sources that hold them in any arrangement."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from pddl_po.core.diagnostics import Diagnostic, Report, Source
from pddl_po.core.errors import InputError, error_for
from pddl_po.core.limits import Budget
from pddl_po.model.domain import Domain
from pddl_po.model.problem import Problem
from pddl_po.pddl.checks.domains import build_domain
from pddl_po.pddl.checks.lint import lint_domain, lint_problem, lint_requirements
from pddl_po.pddl.checks.lint_slips import lint_slips
from pddl_po.pddl.checks.problems import build_problem
from pddl_po.pddl.checks.usage import Usage
from pddl_po.pddl.syntax.builder import Definition
from pddl_po.pddl.syntax.decoding import PathLike, clean_source, read_source
from pddl_po.pddl.syntax.parsing import parse_definitions

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Reading(NamedTuple):
    """What was read, and all that was found: errors first. With any error there is no model."""

    domain: Domain | None
    problem: Problem | None
    diagnostics: tuple[Diagnostic, ...]
    usage: Usage

    @property
    def errors(self) -> list[Diagnostic]:
        return [found for found in self.diagnostics if found.severity == "error"]

    def checked_domain(self) -> Domain:
        """Return the domain, or raise the diagnostics if there are errors."""
        if self.domain is None:
            raise error_for(self.diagnostics)
        return self.domain


class _PlacedDefinition(NamedTuple):
    definition: Definition
    source: Source


def read_files(paths: Sequence[PathLike], budget: Budget, need_problem: bool = True) -> Reading:
    reader = Reader(budget, (partial(read_source, path) for path in dict.fromkeys(paths)))
    return reader.read(reader.sources, need_problem)


def read_texts(
    texts: dict[str, str], budget: Budget, need_problem: bool = False, lists_atoms: bool = False
) -> Reading:
    """Read texts, each under the name that diagnostics are to give it."""
    openers = (partial(clean_source, name, text) for name, text in texts.items())
    reader = Reader(budget, openers, lists_atoms)
    return reader.read(reader.sources, need_problem)


def load_files(paths: Sequence[PathLike], budget: Budget) -> Problem:
    return _problem_of(read_files(paths, budget))


def load_texts(texts: dict[str, str], budget: Budget) -> Problem:
    return _problem_of(read_texts(texts, budget, need_problem=True))


def _problem_of(reading: Reading) -> Problem:
    if reading.problem is None:
        raise error_for(reading.diagnostics)
    return reading.problem


class Reader:
    """Decodes files into `sources`. Each reading starts with the diagnostics of that decoding."""

    def __init__(
        self,
        budget: Budget,
        openers: Iterable[Callable[[Report], Source]] = (),
        lists_atoms: bool = False,
    ) -> None:
        self._budget, self._report = budget, Report()
        self._checked = partial(_checked, budget=budget, lists_atoms=lists_atoms)
        self._fatal: list[Diagnostic] = []  # the errors of the files that are left out
        self.sources = list(_each(lambda opener: opener(self._report), openers, self._fatal))

    def read(self, sources: Sequence[Source], need_problem: bool = False) -> Reading:
        """Read the sources. If there are errors, try the rival hints of each, and keep the best."""
        reading = self.forgiving(sources, need_problem)
        # After a limit has cut a reading short, any fix would seem to cause new errors.
        if not 0 < len(reading.errors) < Report.MAX_ERRORS or _is_too_large(reading):
            return reading
        from pddl_po.pddl.trials import Trials

        trials = Trials(sources, reading.diagnostics, self.diagnostics)
        return _failure(trials.settled(), reading.usage)

    def strict(self, sources: Sequence[Source], need_problem: bool = False) -> Reading:
        """Parse and check the sources as they are."""
        return self._checked(sources, self._report, self._fatal, need_problem)

    def diagnostics(self, sources: Sequence[Source]) -> tuple[Diagnostic, ...]:
        return self.forgiving(sources).diagnostics

    def forgiving(self, sources: Sequence[Source], need_problem: bool = False) -> Reading:
        """Read the sources. After errors, mend the slips and read again, so each is one error."""
        reading = self.strict(sources, need_problem)
        if not reading.errors or _is_too_large(reading):
            return reading
        from pddl_po.pddl.syntax.slips.mending import mended, without_commas
        from pddl_po.pddl.syntax.slips.outline import with_usual_outline

        report, fatal, budget = self._report.copy(), self._fatal.copy(), self._budget
        bare = _without_foreign_text(sources, reading.usage, report, fatal)
        respelled = mended([with_usual_outline(source, report) for source in bare], report, budget)
        if respelled != list(sources):
            reading = self._checked(respelled, report, fatal, need_problem)
        spaced, commas = without_commas(respelled)
        if reading.errors and commas:
            # A name may hold a comma, so they are blamed only if there are fewer errors without.
            retried = self._checked(spaced, report, fatal, need_problem)
            if len(retried.errors) < len(reading.errors):
                return _failure([*commas, *retried.diagnostics], retried.usage)
        return reading


def _checked(
    sources: Sequence[Source],
    report: Report,
    fatal: list[Diagnostic],
    need_problem: bool,
    budget: Budget,
    lists_atoms: bool,
) -> Reading:
    """Parse, check and lint. `report` and `fatal` hold earlier findings, and are not changed."""
    report, fatal, usage = report.copy(), fatal.copy(), Usage(lists_atoms)

    def parsed(source: Source) -> list[_PlacedDefinition]:
        return [_PlacedDefinition(d, source) for d in parse_definitions(source, report, budget)]

    files = list(_each(parsed, sources, fatal))
    # The domain is sought from the first file on, and the problem from the last.
    found_domain = _choose("domain", files, report)
    found_problem = _choose("problem", files[::-1], report)
    usage.definitions = chosen = [found for found in (found_domain, found_problem) if found]
    if not fatal and not report.error_count:
        _check_arrangement(files, found_domain, found_problem, need_problem, report)
    if found_domain is None:
        return _failure([*fatal, *report.diagnostics()], usage)

    usage.titles.update(found.definition.name.text for found in chosen)
    objects = found_problem.definition.items(":objects") if found_problem else None
    domain = build_domain(*found_domain, objects, usage, report)
    budget.check()
    problem = build_problem(*found_problem, domain, usage, report) if found_problem else None
    usage.domain = domain = problem.domain if problem else domain  # it knows the timed literals
    budget.check()
    if usage.moved_conditions:
        from pddl_po.pddl.checks.durative_actions import refuse_changing_conditions

        refuse_changing_conditions(domain, usage.moved_conditions, report)
    if usage.misfits or usage.miscounts or usage.unknown_types:
        from pddl_po.pddl.checks.causes import report_causes

        report_causes(domain, problem.objects if problem else domain.constants, usage, report)
    flags = [flag for found in chosen for flag in found.definition.items(":requirements")]
    if not report.error_count and usage.may_hold_foreign_text(flag.text for flag in flags):
        _without_foreign_text(sources, usage, report, fatal)
    if fatal or report.error_count:
        return _failure([*fatal, *report.diagnostics()], usage)

    lint_requirements(domain, flags, usage, report)
    lint_domain(domain, problem, usage, report)
    lint_slips(domain, problem, report)
    if problem is not None:
        lint_problem(problem, usage, report)
        problem = problem.changed(diagnostics=report.diagnostics())
    return Reading(domain, problem, report.diagnostics(), usage)


def _each(
    step: Callable[[_Item], _Result], files: Iterable[_Item], fatal: list[Diagnostic]
) -> Iterator[_Result]:
    """Apply a step to each file. One that it refuses is left out, and its errors join `fatal`."""
    for file in files:
        try:
            yield step(file)
        except InputError as error:
            fatal += error.diagnostics


def _is_too_large(reading: Reading) -> bool:
    return any(error.code == "too-large" for error in reading.errors)


def _without_foreign_text(
    sources: Sequence[Source], usage: Usage, report: Report, fatal: list[Diagnostic]
) -> list[Source]:
    from pddl_po.pddl.syntax.slips.foreign_text import without_foreign_text

    names = usage.names_in_use()
    return list(_each(lambda source: without_foreign_text(source, names, report), sources, fatal))


def _failure(diagnostics: Iterable[Diagnostic], usage: Usage) -> Reading:
    errors_first = sorted(diagnostics, key=lambda found: found.severity != "error")
    return Reading(None, None, tuple(errors_first), usage)


def _choose(
    kind: str, files: list[list[_PlacedDefinition]], report: Report
) -> _PlacedDefinition | None:
    for file in files:
        if candidates := [found for found in file if found.definition.kind == kind]:
            for definition, source in candidates[1:]:
                message, hint = f"the file holds a second {kind}", f"keep one {kind} in it"
                report.error(source, "duplicate", definition.name.at, message, hint)
            return candidates[0]
    return None


def _check_arrangement(
    files: list[list[_PlacedDefinition]],
    domain: _PlacedDefinition | None,
    problem: _PlacedDefinition | None,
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
