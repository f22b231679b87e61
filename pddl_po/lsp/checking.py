"""The diagnostics of all open files: at once those of reading, and later the deeper ones."""

import os
from contextlib import suppress

from pddl_po.compiler.restriction import restriction_breaks
from pddl_po.core.diagnostics import Diagnostic, Report, bug_diagnostic
from pddl_po.core.errors import DiagnosedError, LimitError
from pddl_po.core.limits import Budget, Flag
from pddl_po.lsp.document import Document
from pddl_po.lsp.reparsing import Reparser
from pddl_po.lsp.workspace import Model, Workspace
from pddl_po.model.problem import Problem
from pddl_po.operations import validate_problem
from pddl_po.plans.files.listing import plan_source
from pddl_po.plans.reading import read_plan

_DEEP_SECONDS, _PLAN_SECONDS = 2, 10
_MOST_BREAKS = 20  # of the delete restriction, as `validate` prints
_PLEASE_REPORT = "please report it with this file"

Findings = dict[Document, dict[Diagnostic, None]]
_Key = tuple[Document, ...]
_Reading = tuple[Problem | None, tuple[Diagnostic, ...]]


class Checker:
    """Finds the diagnostics of all open files, and caches them. Only one thread may use it."""

    def __init__(self) -> None:
        self._reparser = Reparser()
        self._readings: dict[Model, _Reading] = {}
        self._deeper: dict[_Key, tuple[Diagnostic, ...]] = {}

    def findings(self, workspace: Workspace, is_deep: bool, cancel: Flag) -> Findings:
        """Return the diagnostics of each document. Raise LimitError if cancelled."""
        found: Findings = {document: {} for document in workspace.opened.values()}
        models: dict[Model, None] = {}
        for document in workspace.opened.values():
            models |= dict.fromkeys(own := workspace.models_to_check(document))
            if not own:
                found[document][_lone_plan(document)] = None
        self._readings = {
            m: self._readings.get(m) or _reading(m, self._reparser, cancel) for m in models
        }
        used = set()
        for model, (problem, diagnostics) in self._readings.items():
            _distribute(diagnostics, model.documents, found)
            if problem is None:
                continue
            for plan in (None, *workspace.plans_of(model.documents[-1])):
                used.add(key := (*model.documents, plan) if plan else model.documents)
                if is_deep and key not in self._deeper:
                    self._deeper[key] = _guarded(problem, plan, cancel)
                _distribute(self._deeper.get(key, ()), key, found)
        self._deeper = {key: own for key, own in self._deeper.items() if key in used}
        return found


def _distribute(diagnostics: tuple[Diagnostic, ...], documents: _Key, found: Findings) -> None:
    """File each diagnostic under its document, or under the last one if it names none."""
    by_name = {document.name: document for document in documents}
    for diagnostic in diagnostics:
        found.setdefault(by_name.get(diagnostic.file, documents[-1]), {})[diagnostic] = None


def _guarded(problem: Problem, plan: Document | None, cancel: Flag) -> tuple[Diagnostic, ...]:
    """Run the deeper checks. Any exception but a cancellation becomes a diagnostic."""
    try:
        return _deeper(problem, plan, cancel)
    except DiagnosedError as error:
        return error.diagnostics
    except LimitError:
        raise
    except Exception as error:
        return (bug_diagnostic(error, _PLEASE_REPORT),)


def _reading(model: Model, reparser: Reparser, cancel: Flag) -> _Reading:
    last = model.documents[-1]
    try:
        domain, problem, diagnostics, _ = reparser.reading(model, Budget(cancel=cancel))
    except Exception as error:
        if cancel.is_set():
            raise
        return None, (bug_diagnostic(error, _PLEASE_REPORT),)
    if domain is not None:
        diagnostics += restriction_breaks(domain)[:_MOST_BREAKS]
    if len(model.documents) == 1 and last.headers.domain is None:
        diagnostics = tuple(
            _no_domain(d, last) if d.code == "wrong-file" else d for d in diagnostics
        )
    if model.other_domains:
        diagnostics += (_choice(model),)
    return problem, diagnostics


def _no_domain(complaint: Diagnostic, problem: Document) -> Diagnostic:
    message = f"no domain `{problem.headers.domain_of_problem or ''}` was found for this problem"
    hint = "open its file, or put it beside this one or in the folder above"
    return complaint._replace(severity="warning", message=message, hint=hint)


def _choice(model: Model) -> Diagnostic:
    domain, problem = model.documents
    path = domain.name
    if os.path.isabs(path) and os.path.isabs(problem.name):
        with suppress(ValueError):  # on Windows, they may be on two drives
            path = os.path.relpath(path, os.path.dirname(problem.name))
    at = max(problem.source.text.lower().find(":domain"), 0)
    message = f"{model.other_domains + 1} files define this domain, and `{path}` was taken"
    hint = "the nearest is first, then one with the problem's name, then an open one"
    return problem.source.diagnostic("note", "several-domains", at, message, hint)


def _lone_plan(plan: Document) -> Diagnostic:
    hint = "give the plan the name of a problem beside it, as `p1.plan` for `p1.pddl`"
    return plan.source.diagnostic("note", "wrong-file", 0, "no problem fits this plan", hint)


def _conflicts(problem: Problem, known: tuple[Diagnostic, ...], budget: Budget) -> list[Diagnostic]:
    """A single goal that is out of reach has its warning already."""
    from pddl_po.explaining.marks import conflict_warnings

    codes = {each.code for each in known}
    with suppress(LimitError):
        if "not-checked" not in codes:
            return conflict_warnings(problem, budget, 1 + ("unreachable-goal" in codes))
    return []


def _deeper(problem: Problem, plan: Document | None, cancel: Flag) -> tuple[Diagnostic, ...]:
    """Validate a problem, or a plan for it. If time runs out, return what reading found."""
    budget, report = Budget(_PLAN_SECONDS if plan else _DEEP_SECONDS, cancel=cancel), Report()
    actions = problem.domain.actions
    source = None if plan is None else plan_source(actions, plan.name, plan.text, report)
    try:
        written = None if source is None else read_plan(source, problem, report, budget)
        result = validate_problem(problem, written, False, budget)
    except LimitError:
        result = None
    conflicts = _conflicts(problem, result.diagnostics, budget) if result and not plan else []
    if cancel.is_set():
        raise LimitError("cancelled")
    own = (d for d in (result.diagnostics if result else ()) if d.code != "delete-not-precondition")
    found = [*report.diagnostics(), *own, *conflicts]
    if source and result and result.status == "invalid":
        end = source.text.rstrip().rfind("\n") + 1
        failure = source.diagnostic("error", "invalid-plan", end, "the plan is invalid")
        failure = next((each for each in found if each.code == "invalid-plan"), failure)
        found = [each for each in found if each is not failure]
        found.append(failure._replace(hint=result.explanation or ""))
    return tuple(found)
