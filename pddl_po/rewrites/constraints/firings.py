"""The cases in which a plain or snap action sets off a monitor's rule."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

from pddl_po.model.domain import Action, Effect
from pddl_po.model.formulas import TRUE, Atom, Comparison, Formula, Not, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.rewrites.constraints.logic import (
    FALSE,
    Renaming,
    Variables,
    all_of,
    for_all,
    is_false,
    negated,
    with_leaves,
    with_witnesses,
)
from pddl_po.rewrites.constraints.monitors import Rule
from pddl_po.rewrites.constraints.regression import Regression
from pddl_po.rewrites.constraints.tables import Family

Ranges = Mapping[str, Collection[str]]


class Firing(NamedTuple):
    """For all `free` variables: if the condition holds before the step, the rule fires."""

    free: Variables
    condition: Formula
    bound: Renaming  # puts the action's terms in the place of the family's other variables


def firings(
    rule: Rule,
    family: Family,
    guard: Formula,
    action: Action,
    problem: Problem,
    may_repeat: bool = True,
    regress: Callable[[Action, Problem, Ranges], Regression] = Regression,
) -> Iterator[Firing]:
    """Unless the rule `may_repeat`, it fires once for a case."""
    # An `exists` can turn true only for objects that the step touches.
    witnesses, now = with_witnesses(rule.now) if may_repeat else ((), rule.now)
    typed = family.own + witnesses
    columns = zip(family.columns, zip(*family.rows.values(), strict=True), strict=True)
    ranges: dict[str, Collection[str]] = {v.name: set(objects) for v, objects in columns}
    ranges |= {v.name: problem.members(v.types) for v in typed}
    regression = regress(action, problem, ranges)
    for trigger in [{}] if rule.is_timed else regression.triggers(now, ranges):
        # A parameter of a wider type cannot take a variable's place.
        wider = [v.name for v in typed if regression.is_wider(trigger.get(v.name), v.name)]
        objects = [name for name in trigger if name not in ranges]
        binding = {name: term for name, term in trigger.items() if name not in wider}
        bound = Renaming.by(binding)
        condition = all_of(
            *(Atom("=", (name, trigger[name]), 0) for name in wider + objects),
            bound.formula(all_of(guard, rule.so_far)),
            regression.before(bound.formula(now)),
        )
        free = tuple(v for v in family.columns + typed if v.name not in binding)
        if not is_false(condition := _given(action.precondition, condition)):
            yield Firing(free, condition, bound)


def addition(rule: Rule, free: Variables, condition: Formula, bound: Renaming) -> Formula | Effect:
    if rule.effect is None:
        return for_all(free, negated(condition))
    _, _, adds, deletes, updates = rule.effect
    updates = [update._replace(fluent=bound.atom(update.fluent)) for update in updates]
    return Effect(free, condition, [*map(bound.atom, adds)], [*map(bound.atom, deletes)], updates)


def _given(precondition: Formula, condition: Formula) -> Formula:
    """Leave out what the precondition settles, so that fewer effects are conditional."""
    known: dict[tuple[str, ...], Formula] = {}
    for part in conjuncts(precondition):
        if isinstance(atom := part.body if isinstance(part, Not) else part, Atom):
            known[atom.words] = TRUE if atom is part else FALSE

    def settled(leaf: Atom | Comparison) -> Formula:
        if isinstance(leaf, Comparison):
            return leaf
        is_identity = leaf.predicate == "=" and leaf.terms[0] == leaf.terms[1]
        return TRUE if is_identity else known.get(leaf.words, leaf)

    return with_leaves(condition, settled)
