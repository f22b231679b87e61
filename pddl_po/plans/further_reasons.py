"""The reasons for orderings where numbers matter, or linearizations work in different ways."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.model.formulas import Fact, expression_text, fact_text
from pddl_po.plans.deordering.minimal import Criterion, Draft
from pddl_po.plans.execution import first_failure
from pddl_po.plans.order import Order, Pair, positions_by_item
from pddl_po.plans.plan import QuantityWords, Reason, ReasonKind, Reasons
from pddl_po.plans.reasons import causal_reasons, for_atoms
from pddl_po.plans.semantics.bounds import Bound
from pddl_po.plans.semantics.conditions import ALWAYS, Literal, conjuncts_of
from pddl_po.plans.semantics.footprints import Use, clashes, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.quantities import Quantities, Write
from pddl_po.plans.validation.all_orders import QUICK_STATES, failing_sequence

if TYPE_CHECKING:
    from pddl_po.plans.constraints.guarded import GuardedCausality


def all_reasons(
    semantics: Semantics, draft: Draft, works_one_way: bool, guarded: "GuardedCausality | None"
) -> dict[Pair, Reasons]:
    """Return the reasons for each pair of neighbours in the order."""
    _, causality, order = draft
    reasons = causal_reasons(draft) if works_one_way else _in_any_state(semantics, draft)
    for (first, second), found in reasons.items() if works_one_way else ():
        found.update(_numeric(causality.quantities, order, first, second))
    if guarded:
        reasons.update(_of_constraints(guarded, order, reasons, works_one_way, semantics.budget))
    for (first, second), found in reasons.items():
        if not found and (causality.quantities.needers or not works_one_way):
            found.update(_separating(semantics, draft, first, second))
    return reasons


def _of_constraints(
    guarded: "GuardedCausality",
    order: Order,
    reasons: dict[Pair, Reasons],
    works_one_way: bool,
    budget: Budget,
) -> dict[Pair, Reasons]:
    """Name a constraint or a preference for each ordering that the steps can do without."""
    from pddl_po.plans.constraints.obstacles import Obstacles

    looser, found = Order(order.before), {}
    criterion, obstacles = Criterion(guarded.plain, looser), Obstacles(guarded, looser, budget)
    for pair, known in reasons.items():
        looser.toggle(*pair)
        is_spare = criterion.holds_without(*pair) if works_one_way else not known
        if is_spare and (claim := obstacles.to_unordering(*pair)):
            found[pair] = Reasons({Reason("constraint", claim.rule.text): None})
        looser.toggle(*pair)
    return found


def _separating(semantics: Semantics, draft: Draft, first: int, second: int) -> Reasons:
    uses = _clashes(semantics, draft.steps[first], draft.steps[second])
    found: Reasons = {Reason("separates", fact_text(use.fact)): None for use, _ in uses}
    return found or _at_stake(semantics, draft, first, second)


def _in_any_state(semantics: Semantics, draft: Draft) -> dict[Pair, Reasons]:
    """Return the reasons that follow from what the steps always need and always do."""
    steps = [_unconditional(semantics, step) for step in (*draft.steps, semantics.goal)]
    needs = [
        [need.condition for need in step.needs if isinstance(need.condition, Literal)]
        for step in steps
    ]
    adders = positions_by_item([Literal(c.fact, c.adds) for c in step.changes] for step in steps)
    reasons = for_atoms(draft, needs, adders, lambda position, literal: True)
    for (first, second), found in reasons.items():
        pairs = _clashes(semantics, steps[first], steps[second])
        found.update(clash_reason(a, b) for a, b in pairs if "reads" in (a.kind, b.kind))
    return reasons


def _unconditional(semantics: Semantics, step: GroundStep) -> GroundStep:
    """Keep the literals that a step always needs, and the effects that it always has."""
    needs = [
        need._replace(condition=part)
        for need in step.needs
        for part in conjuncts_of(need.condition)
        if isinstance(part, Literal) and part.fact[0] not in semantics.strata
    ]
    added = {fact for _, fact, adds in step.changes if adds}
    changes = [c for c in step.changes if c.condition == ALWAYS and (c.adds or c.fact not in added)]
    updates = [update for update in step.updates if update.condition == ALWAYS]
    return step._replace(needs=needs, changes=changes, updates=updates)


def _clashes(semantics: Semantics, first: GroundStep, second: GroundStep) -> list[tuple[Use, Use]]:
    return list(clashes(footprint(semantics, first), footprint(semantics, second)))


def _at_stake(semantics: Semantics, draft: Draft, first: int, second: int) -> Reasons:
    """Name what fails if two neighbours are unordered. They may commute, yet affect a third."""
    steps, looser = draft.steps, Order(draft.order.before)
    looser.toggle(first, second)
    with suppress(LimitError):
        if sequence := failing_sequence(semantics, steps, looser, QUICK_STATES, keeps_cost=True):
            if failure := first_failure(semantics, [steps[index] for index in sequence]):
                return {
                    Reason("constraint" if failure.breach else "separates", failure.condition): None
                }
            assert semantics.problem.metric is not None
            text = expression_text(semantics.problem.metric.expression, {})
            return {Reason("separates", text): None}
    return {}


def _numeric(
    quantities: Quantities, order: Order, first: int, second: int
) -> Iterator[tuple[Reason, QuantityWords]]:
    for bound in quantities.needs[second]:
        if _may_change(quantities, first, bound, 1):
            yield _bound_reason("provides", bound, quantities.writes[first])
    for bound in quantities.needs[first]:
        if _may_change(quantities, second, bound, -1):
            yield _bound_reason("protects", bound, quantities.writes[second])
    later = order.after[second] | 1 << order.size
    for position, bound in quantities.bounds_at_stake(first, second, order):
        if position not in (first, second) and not order.before[second] >> position & 1:
            restores = later >> position & 1 and _may_change(quantities, second, bound, 1)
            kind: ReasonKind = "restores" if restores else "separates"
            yield _bound_reason(kind, bound, quantities.writes[second])
            return


def _may_change(quantities: Quantities, position: int, bound: Bound, sign: int) -> bool:
    change = quantities.changes(bound.form).get(position, 0)
    return sign * change > 0 or quantities.assigns(position, bound.form)


def _bound_reason(
    kind: ReasonKind, bound: Bound, writes: dict[Fact, Write]
) -> tuple[Reason, QuantityWords]:
    """Return a reason with the bound as PDDL, and the words for what a step's writes do to it."""
    fluent = next(fluent for fluent, _ in bound.form if fluent in writes)
    is_additive, amount = writes[fluent]
    name, verb = fact_text(fluent), "set" if not is_additive else "raise" if amount > 0 else "lower"
    if bound.test is None:
        need = f"{'no' if bound.is_unset else 'a'} value of {name}"
        condition = fact_text(("=", name, name), not bound.is_unset)
        return Reason(kind, condition), QuantityWords(need, name, verb, True)
    words = QuantityWords(bound.test.infix(), name, verb, bound.test.left == fluent)
    return Reason(kind, fact_text(bound.test.words())), words


def clash_reason(use: Use, later: Use) -> tuple[Reason, QuantityWords | None]:
    """Say why one use of a fluent has to come before another."""
    name = fact_text(use.fact)
    quantity = QuantityWords(f"the value of {name}", name, "change", True)
    if later.kind == "reads":
        return Reason("provides", name), quantity
    return Reason("protects" if use.kind == "reads" else "separates", name), quantity
