"""Warn of what is legal but probably wrong, in a model that has no errors."""

from pddl_po.core.diagnostics import Report, adding, did_you_mean
from pddl_po.model.constraints import conditions_in, parts_in, violation_count
from pddl_po.model.domain import Action, Domain
from pddl_po.model.formulas import (
    Atom,
    Comparison,
    Not,
    compared_fluents,
    conjuncts,
    fact_text,
    fluents_in,
    type_text,
)
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.pddl.checks.usage import Usage
from pddl_po.pddl.syntax.lark_parser import Word
from pddl_po.pddl.vocabulary import REQUIREMENTS


def lint_requirements(domain: Domain, flags: list[Word], usage: Usage, report: Report) -> None:
    granted = {flag.text for flag in flags}
    granted.update(*(REQUIREMENTS.get(flag.text, ()) for flag in flags))
    missing = [flag for flag in usage.features if flag not in granted]
    if missing:
        source, at = usage.features[missing[0]]
        message = f"`:requirements` lacks {' '.join(missing)}"
        hint = adding("other tools may refuse this", ":requirements", " ".join(missing))
        report.warn(source, "missing-requirement", at, message, hint)
    for text, at in flags:
        if text not in REQUIREMENTS and domain.source.text[at : at + len(text)].lower() == text:
            message = f"`{text}` is not a known requirement"
            hint = did_you_mean(text, REQUIREMENTS)
            report.warn(domain.source, "unknown-requirement", at, message, hint)


def lint_domain(domain: Domain, problem: Problem | None, usage: Usage, report: Report) -> None:
    _lint_root(domain, problem, usage, report)
    for name, signature in domain.predicates.items():
        if name not in usage.names and name not in domain.strata:
            message = f"the predicate `{name}` is never used"
            report.warn(domain.source, "unused-predicate", signature.at, message)
    for action in domain.actions.values():
        _lint_parameters(domain, action, report)
        for part in (action.timing.start, action.timing.end) if action.timing else (action,):
            _lint_contradictions(domain, part, report)
    if domain.updates or any(action.timing for action in domain.actions.values()):
        from pddl_po.pddl.checks.lint_effects import lint_effects

        lint_effects(domain, problem, report)


def _lint_root(domain: Domain, problem: Problem | None, usage: Usage, report: Report) -> None:
    """Warn where `object` is listed and used as if it were one type among others."""
    declared = domain.declared_types
    listed = next((item for item in declared if item.name == ROOT), None)
    if listed is None or ROOT not in usage.types or len(domain.types.children) == 1:
        return
    is_parent = any(ROOT in item.types and item.type_at != item.at for item in declared)
    kinds = {item.types for item in problem.objects.values()} if problem else None
    if not is_parent and (kinds is None or ((ROOT,) in kinds and len(kinds) > 1)):
        message = f"`{ROOT}` is listed beside other types, but everything is an `{ROOT}`"
        hint = f"tools differ on what `- {ROOT}` then ranges over: if one kind is meant, rename it"
        report.warn(domain.source, "root-type", listed.at, message, hint)


def lint_problem(problem: Problem, usage: Usage, report: Report) -> None:
    domain = problem.domain
    _lint_objects(problem, usage, report)
    _lint_values(problem, report)
    lint_weights(problem, usage, report)
    effects = [effect for action in domain.actions.values() for effect in action.effects]
    possible = {"=", *domain.strata, *domain.timed_predicates, *(fact[0] for fact in problem.init)}
    possible.update(atom.predicate for effect in effects for atom in effect.adds)
    for action in domain.actions.values():
        needed = [part for part in conjuncts(action.precondition) if isinstance(part, Atom)]
        if lacking := [atom for atom in needed if atom.predicate not in possible]:
            name, _, at = lacking[0]
            message = f"nothing can make `{name}` true, so `{action.name}` never applies"
            hint = "`:init` does not have it and no action adds it"
            report.warn(domain.source, "impossible-precondition", at, message, hint)
        elif empty := [p for p in action.parameters if not problem.members(p.types)]:
            kind = type_text(empty[0].types)
            message = f"`{action.name}` never applies: no object is of type {kind}"
            report.warn(domain.source, "impossible-action", empty[0].at, message)


def lint_weights(problem: Problem, usage: Usage, report: Report) -> None:
    for name, ((source, at), *_) in usage.preferences.items():
        if violation_count(name).predicate not in problem.functions_measured:
            message = f"the metric never weighs the preference `{name}`, so it is free to violate"
            hint = f"add `(is-violated {name})` to the metric"
            if problem.metric is None or not problem.metric.at:
                hint = f"add `(:metric minimize (is-violated {name}))` to the problem"
            report.warn(source, "unweighed-preference", at, message, hint)


def _lint_objects(problem: Problem, usage: Usage, report: Report) -> None:
    """Warn of objects that nothing names, and that no quantifier or parameter can reach."""
    domain = problem.domain
    unnamed = problem.objects.keys() - usage.objects - domain.constants.keys()
    if not unnamed:
        return
    starts = (a.timing.start if a.timing else a for a in domain.actions.values())
    schemas = [(start.parameters, start.precondition) for start in starts]
    schemas += [(head.parameters, body) for head, body in domain.derivations]
    reached = set(usage.quantified)
    for parameters, condition in schemas:
        parts = (part for part in conjuncts(condition) if isinstance(part, (Atom, Comparison)))
        stated = (mention.atom for part in parts for mention in mentioned_in(part))
        tied = {term for atom in stated if atom.predicate != "=" for term in atom.terms}
        reached.update(parameter.types for parameter in parameters if parameter.name not in tied)
    unnamed.difference_update(*map(problem.members, reached))
    for name, item in problem.objects.items():
        if name in unnamed:
            message = f"the object `{name}` is in neither `:init` nor the goal"
            report.warn(problem.source, "unused-object", item.at, message, "no step can use it")


def _lint_values(problem: Problem, report: Report) -> None:
    """Warn of a fluent that is read, when neither :init nor an `assign` can give it a value."""
    domain = problem.domain
    conditions = [part for action in domain.actions.values() for part in action.conditions()]
    conditions += [rule.body for rule in domain.derivations]
    read = [(domain.source, f) for part in conditions for f in compared_fluents(part)]
    read += [(domain.source, f) for u in domain.updates for f in fluents_in(u.fluent, u.amount)]
    read += [(problem.source, fluent) for fluent in compared_fluents(problem.goal)]
    read += [(domain.source, f) for a in domain.actions.values() for f in a.duration_fluents()]
    read += [(part.source, f) for part in problem.all_constraints for f in part.fluents()]
    valued = {fact[0] for fact in problem.values}
    for source, fluent in read:
        name = fluent.predicate
        is_ground = not any(term[0] == "?" for term in fluent.terms)
        has_value = fluent.words in problem.values if is_ground else name in valued
        if not has_value and name not in (DURATION, *domain.assigned_functions):
            if report.is_news("no-value", name):
                text = fact_text(fluent.words)
                message = f"{text} is read, but is never given a value"
                hint = f"a missing value is not 0: add `(= {text} 0)` to `:init`"
                report.warn(source, "no-value", fluent.at, message, hint)


def _lint_parameters(domain: Domain, action: Action, report: Report) -> None:
    used = {term for atom in action.atoms() for term in atom.terms}
    for condition in conditions_in(parts_in(action.preferences)):
        used.update(term for mention in mentioned_in(condition) for term in mention.atom.terms)
    for parameter in action.parameters:
        if parameter.name not in used:
            message = f"`{action.name}` never uses its parameter `{parameter.name}`"
            report.warn(domain.source, "unused-parameter", parameter.at, message)


def _lint_contradictions(domain: Domain, action: Action, report: Report) -> None:
    parts = conjuncts(action.precondition)
    needed = {part.words for part in parts if isinstance(part, Atom)}
    for part in parts:
        if isinstance(part, Not) and isinstance(part.body, Atom) and part.body.words in needed:
            text = fact_text(part.body.words)
            message = f"`{action.name}` never applies: it needs {text} both true and false"
            report.warn(domain.source, "impossible-action", part.at, message)
    for effect in action.effects:
        added = {atom.words for atom in effect.adds}
        for atom in effect.deletes:
            if atom.words in added:
                message = f"`{action.name}` both adds and deletes {fact_text(atom.words)}"
                report.warn(
                    domain.source, "contradictory-effects", atom.at, message, "the add wins"
                )
