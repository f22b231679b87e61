"""Warn of slips that leave a model legal, and its plans silly or impossible."""

from collections import Counter
from collections.abc import Iterator

from pddl_po.core.diagnostics import Report, Source
from pddl_po.model.constraints import conditions_in
from pddl_po.model.domain import Action, Domain
from pddl_po.model.formulas import (
    Atom,
    Exists,
    Forall,
    Formula,
    as_written,
    conjuncts,
    fact_text,
    leaves,
    parts_of,
)
from pddl_po.model.ground_conditions import as_implication, written_text
from pddl_po.model.mentions import names_read
from pddl_po.model.names import TOTAL_COST
from pddl_po.model.problem import Problem

_LEAST_COSTED = 2


def lint_slips(domain: Domain, problem: Problem | None, report: Report) -> None:
    conditions = [part for action in domain.actions.values() for part in action.conditions()]
    conditions += [rule.body for rule in domain.derivations]
    for condition in conditions:
        _lint_quantifiers(condition, domain, domain.source, report)
    if problem is not None:
        _lint_quantifiers(problem.stated_goal, domain, problem.goal_source, report)
        conditions += [problem.goal, *conditions_in(problem.all_constraints)]
        _lint_deletes(problem, report)
        _lint_unread(problem, names_read(*conditions), report)
        _lint_costs(problem, report)


def quantifiers_in(condition: Formula) -> Iterator[Exists | Forall]:
    if isinstance(condition, (Exists, Forall)):
        yield condition
    for part in parts_of(condition):
        yield from quantifiers_in(part)


def selecting_parts(quantifier: Exists | Forall, domain: Domain) -> list[Formula]:
    """Of a `forall` over an `and`, return the static atoms that seem meant to pick its cases."""
    parts = conjuncts(quantifier.body) if isinstance(quantifier, Forall) else []
    names = {variable.name for variable in quantifier.variables}
    static: list[Formula] = [
        part
        for part in parts
        if isinstance(part, Atom) and part.predicate not in domain.changing
        if names.intersection(part.terms)
    ]
    return static if len(static) < len(parts) else []


def _lint_quantifiers(condition: Formula, domain: Domain, source: Source, report: Report) -> None:
    for quantifier in quantifiers_in(condition):
        names, at = " ".join(variable.name for variable in quantifier.variables), quantifier.at
        if selecting := selecting_parts(quantifier, domain):
            text = written_text(selecting[0])
            message = f"this `forall` needs {text} for every {names}, and no action changes that"
            hint = f"did you mean `(imply {text} ...)` in place of the `and`?"
        elif isinstance(quantifier, Exists) and (premise := _open_premise(quantifier)):
            text = written_text(premise)
            message = f"this `exists` holds as soon as {text} is false for one {names}"
            hint = "did you mean `and` in place of `imply`, or `forall` in place of `exists`?"
        else:
            continue
        if report.is_news("quantifier", f"{source.name} {at}"):
            report.warn(source, "doubtful-quantifier", at, as_written(message), hint)


def _open_premise(quantifier: Exists) -> Formula | None:
    """Return the premise of an `imply` that is its whole body, if that uses its variables."""
    first, *others = conjuncts(quantifier.body) or [quantifier]
    if others or not (implication := as_implication(first)):
        return None
    atoms = (leaf for leaf, _, _ in leaves(implication[0]) if isinstance(leaf, Atom))
    terms = {term for atom in atoms for term in atom.terms}
    return implication[0] if any(v.name in terms for v in quantifier.variables) else None


def _lint_deletes(problem: Problem, report: Report) -> None:
    """Warn of an action that seems to move a thing, and leaves it in the old place too."""
    actions = problem.domain.actions.values()
    for action in actions:
        for old, new, place in _copies(action):
            name = old.predicate
            others = (
                part for other in actions if other is not action for part in other.conditions()
            )
            # What only spreads from one object to the next looks the same, but is seldom used so.
            if name in names_read(*others) and _has_one_value(problem, name, place):
                was, now = fact_text(old.words), fact_text(new.words)
                message = f"`{action.name}` adds {now}, and {was} stays true too"
                hint = f"if it is to move from one to the other, add the effect `(not {was})`"
                report.warn(problem.domain.source, "missing-delete", new.at, message, hint)
                break


def _copies(action: Action) -> Iterator[tuple[Atom, Atom, int]]:
    """Yield a need and an add that differ in one place, if it deletes no atom of their kind."""
    deleted = {atom.predicate for effect in action.effects for atom in effect.deletes}
    needs = [part for part in conjuncts(action.precondition) if isinstance(part, Atom)]
    for new in (atom for effect in action.effects for atom in effect.adds):
        alike = (
            [] if new.predicate in deleted else [n for n in needs if n.predicate == new.predicate]
        )
        for old in alike if len(alike) == 1 else ():
            places = [p for p in range(1, len(new.words)) if old.words[p] != new.words[p]]
            if len(places) == 1:
                yield old, new, places[0]


def _has_one_value(problem: Problem, predicate: str, place: int) -> bool:
    """Tell whether the start, and the goal, have one object in that place beside any others."""
    goals = conjuncts(problem.stated_goal)
    if any(predicate in names_read(goal) for goal in goals if not isinstance(goal, Atom)):
        return False
    wanted = [goal.words for goal in goals if isinstance(goal, Atom)]
    first, last = (
        Counter(fact[:place] + fact[place + 1 :] for fact in facts if fact[0] == predicate)
        for facts in (problem.init, wanted)
    )
    return set(first.values()) == {1} and set(last.values()) <= {1}


def _lint_unread(problem: Problem, read: set[str], report: Report) -> None:
    domain = problem.domain
    for name in sorted(domain.written - read):
        atoms = (a for action in domain.actions.values() for a in action.atoms())
        at = min(atom.at for atom in atoms if atom.predicate == name)
        message = f"`{name}` is written, but no condition and no goal reads it"
        hint = "is it missing from a precondition, or from the goal?"
        report.warn(domain.source, "unread-predicate", at, message, hint)


def _lint_costs(problem: Problem, report: Report) -> None:
    actions = problem.domain.actions.values()
    if problem.functions_measured != {TOTAL_COST} or len(actions) <= _LEAST_COSTED:
        return
    free = [a for a in actions if all(u.fluent.predicate != TOTAL_COST for u in a.updates())]
    if len(free) == 1:
        message = f"`{free[0].name}` is the only action without a cost, so its steps are free"
        hint = "if that is meant, say so with `(increase (total-cost) 0)`"
        report.warn(problem.domain.source, "missing-cost", free[0].at, message, hint)
