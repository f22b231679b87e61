"""Warn of slips that leave a model legal, and its plans silly or impossible."""

from collections import Counter
from collections.abc import Iterator

from pddl_po.core.diagnostics import Report, Source
from pddl_po.model.constraints import conditions_in
from pddl_po.model.domain import Action, Domain
from pddl_po.model.formulas import (
    Atom,
    Exists,
    Expression,
    Forall,
    Formula,
    as_written,
    conjuncts,
    fact_text,
    leaves,
    parts_of,
)
from pddl_po.model.ground_conditions import as_implication, written_text
from pddl_po.model.mentions import changed_by, names_read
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
        _lint_deletes(problem, report)
        _lint_unread(problem, conditions, report)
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
            if name not in names_read(*others) or _marks_progress(action, old, new, problem):
                continue
            if _has_one_value(problem, name, place):
                was, now = fact_text(old.words), fact_text(new.words)
                message = f"`{action.name}` adds {now}, and {was} stays true too"
                hint = f"if it is to move from one to the other, add the effect `(not {was})`"
                report.warn(problem.domain.source, "missing-delete", new.at, message, hint)
                break


def _copies(action: Action) -> Iterator[tuple[Atom, Atom, int]]:
    """Yield a need and an add that differ in one place, if it deletes no atom of their kind.

    An action that does move something else the same way was written with care.
    """
    deletes = [atom for effect in action.effects for atom in effect.deletes]
    adds = [atom for effect in action.effects for atom in effect.adds]
    kept = {atom.predicate for atom in adds} - {atom.predicate for atom in deletes}
    needs = [part for part in conjuncts(action.precondition) if isinstance(part, Atom)]
    types = {parameter.name: parameter.types for parameter in action.parameters}
    for new in (atom for atom in adds if atom.predicate in kept):
        alike = [need for need in needs if need.predicate == new.predicate]
        if len(alike) != 1 or not (way := _way(alike[0], new)):
            continue
        (place, start, end), others = way, (_way(old, add) for old in deletes for add in adds)
        is_one_kind = types.get(start) == types.get(end) or not types.keys() >= {start, end}
        if is_one_kind and (start, end) not in (other[1:] for other in others if other):
            yield alike[0], new, place


def _way(old: Atom, new: Atom) -> tuple[int, str, str] | None:
    """Return the one place in which two atoms of a predicate differ, and their terms there."""
    if old.predicate != new.predicate:
        return None
    ways = [(p, a, b) for p, (a, b) in enumerate(zip(old.words, new.words, strict=True)) if a != b]
    return ways[0] if len(ways) == 1 else None


def _marks_progress(action: Action, old: Atom, new: Atom, problem: Problem) -> bool:
    """Tell whether it only goes down a line of objects, as in "this day has begun"."""
    for link in conjuncts(action.precondition) if len(new.terms) == 1 else ():
        if isinstance(link, Atom) and sorted(link.terms) == sorted(old.terms + new.terms):
            pairs = [fact[1:] for fact in problem.init if fact[0] == link.predicate]
            starts, ends = {pair[0] for pair in pairs}, {pair[1] for pair in pairs}
            return len(starts) == len(ends) == len(pairs) and starts != ends
    return False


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


def _lint_unread(problem: Problem, conditions: list[Formula], report: Report) -> None:
    """Several such predicates are a habit, or results among which each problem chooses."""
    domain, needed = problem.domain, names_read(*conditions)
    wanted = names_read(problem.stated_goal, *conditions_in(problem.all_constraints))
    unread = domain.written - needed - wanted
    if len(unread) != 1:
        return
    is_a_choice, places = len(wanted) > 2 or len(wanted - needed) > 1, []
    for action in domain.actions.values():
        adds = [atom for effect in action.effects for atom in effect.adds]
        own = [atom for atom in adds if atom.predicate in unread]
        if not own or not all(problem.members(p.types) for p in action.parameters):
            continue
        is_purpose = not any(atom.predicate in needed for atom in adds)
        if is_purpose and is_a_choice:
            return
        # Beside other effects, it may only name the last state of a thing that leaves another.
        left = {atom.terms for effect in action.effects for atom in effect.deletes if atom.terms}
        places += [own[0].at] * (is_purpose or own[0].terms not in left)
    if places:
        message = f"`{min(unread)}` is written, but no condition and no goal reads it"
        hint = "is it missing from a precondition, or from the goal?"
        report.warn(domain.source, "unread-predicate", places[0], message, hint)


def _lint_costs(problem: Problem, report: Report) -> None:
    actions = problem.domain.actions.values()
    if problem.functions_measured != {TOTAL_COST} or len(actions) <= _LEAST_COSTED:
        return
    costs = {a.name: [u.amount for u in a.updates() if u.fluent[0] == TOTAL_COST] for a in actions}
    free = [action for action in actions if not costs[action.name]]
    if len(free) == 1 and not _is_free_by_design(free[0], costs, problem.domain):
        message = f"`{free[0].name}` is the only action without a cost, so its steps are free"
        hint = "if that is meant, say so with `(increase (total-cost) 0)`"
        report.warn(problem.domain.source, "missing-cost", free[0].at, message, hint)


def _is_free_by_design(free: Action, costs: dict[str, list[Expression]], domain: Domain) -> bool:
    """It runs only once; or the cost is one measure, as a distance; or it counts harder moves."""

    def changed(action: Action) -> set[str]:
        return {atom.predicate for _, atom in changed_by(*action.effects)}

    added = {a.predicate for each in domain.actions.values() for e in each.effects for a in e.adds}
    spent = {atom.words for e in free.effects for atom in e.deletes if atom.predicate not in added}
    needs = [part.words for part in conjuncts(free.precondition) if isinstance(part, Atom)]
    if not free.parameters and spent.intersection(needs):
        return True
    amounts = {a.predicate if isinstance(a, Atom) else a for own in costs.values() for a in own}
    is_part = all(changed(free) <= changed(action) for action in domain.actions.values())
    return len(amounts) == 1 and (isinstance(amounts.pop(), str) or is_part)
