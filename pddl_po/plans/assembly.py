"""Turn sequences and partial orders into plans, each checked against the lifted model."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from pddl_po.core.errors import InternalError, InvalidPlanError, LimitError
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.deordering.minimal import Draft, loosest_draft
from pddl_po.plans.execution import first_failure, plan_value
from pddl_po.plans.order import Order, Pair
from pddl_po.plans.plan import CausalStructure, Link, Plan, Step, Structure
from pddl_po.plans.reasons import causal_reasons
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.conditions import ALWAYS
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics


def checked_steps(semantics: Semantics, calls: Sequence[Fact]) -> list[GroundStep]:
    """Return the ground steps of a planner's sequence. Raise InternalError if it fails."""
    try:
        steps = [semantics.step(call) for call in calls]
    except InvalidPlanError as error:
        raise InternalError(f"the planner used an impossible step: {error}") from None
    if failure := first_failure(semantics, steps):
        raise InternalError(
            f"the plan found fails at step {failure.position + 1}: {failure.condition}"
        )
    return steps


def found_plan(semantics: Semantics, calls: Sequence[Fact], pairs: Sequence[Pair] | None) -> Plan:
    """Check what a planner found. Keep its orderings, if it gives any, or else deorder."""
    steps = checked_steps(semantics, calls)
    if pairs is not None:
        order = Order.from_pairs(len(steps), pairs)
        causality = Causality(semantics, steps, order)
        if causality.proves(order):
            return finished_plan(semantics, _by_stage(Draft(steps, causality, order)))
        from pddl_po.plans.validation.all_orders import QUICK_STATES, failing_sequence

        # The order may well be valid, but it has no one set of causal links to show for it.
        with suppress(LimitError):
            if failing_sequence(semantics, steps, order, QUICK_STATES):
                raise InternalError("a linearization of the plan found does not execute")
    return finished_plan(semantics, _by_stage(loosest_draft(semantics, steps)))


def _by_stage(draft: Draft) -> Draft:
    levels = draft.order.levels()
    sequence = sorted(range(len(levels)), key=levels.__getitem__)
    return draft.rearranged(sequence, draft.order.reduction())


def finished_plan(semantics: Semantics, draft: Draft) -> Plan:
    structure = _structure(semantics, draft)
    return Plan(semantics, _numbered(draft.steps), structure, *plan_value(semantics, draft.steps))


def sequence_plan(semantics: Semantics, steps: Sequence[GroundStep]) -> Plan:
    """Make a plan of a valid sequence. It keeps its numbering, and is deordered on first use."""
    structure = partial(_loosest_structure, semantics, steps)
    return Plan(semantics, _numbered(steps), structure, *plan_value(semantics, steps))


def _numbered(steps: Sequence[GroundStep]) -> list[Step]:
    return [Step(number, step.call[0], step.call[1:]) for number, step in enumerate(steps, 1)]


def _loosest_structure(semantics: Semantics, steps: Sequence[GroundStep]) -> Structure:
    return _structure(semantics, loosest_draft(semantics, steps))


def _structure(semantics: Semantics, draft: Draft) -> Structure:
    """Return a draft's order and reasons, after a last check that every linearization works."""
    steps, causality, order = draft
    works_one_way = causality.proves(order)
    if first_failure(semantics, steps) or not (works_one_way or _works_every_way(semantics, draft)):
        raise InternalError("the plan does not execute, at one cost, in every order that it allows")
    return Structure(order, partial(_explanation, semantics, draft, works_one_way))


def _works_every_way(semantics: Semantics, draft: Draft) -> bool:
    from pddl_po.plans.validation.all_orders import failing_sequence

    return not failing_sequence(semantics, draft.steps, draft.order, keeps_cost=True)


def _explanation(semantics: Semantics, draft: Draft, works_one_way: bool) -> CausalStructure:
    changing = semantics.problem.domain.changing
    needed = {literal for needs in draft.causality.needs for literal in needs}
    static = (fact_text(*literal) for literal in needed if literal.fact[0] not in changing)
    links = tuple(_links(draft, works_one_way))
    if works_one_way and not draft.causality.quantities.needers:
        reasons = causal_reasons(draft)  # an ordering with none is a plan-space backend's choice
    else:
        from pddl_po.plans.further_reasons import all_reasons

        reasons = all_reasons(semantics, draft, works_one_way)
    by_ids = {(first + 1, second + 1): found for (first, second), found in reasons.items()}
    return CausalStructure(links, by_ids, frozenset(static))


def _links(draft: Draft, works_one_way: bool) -> Iterator[Link]:
    """Yield the links that hold in all linearizations, even if those work in different ways."""
    steps, causality, order = draft
    conditional = {
        change.fact for step in steps for change in step.changes if change.condition != ALWAYS
    }
    for position, needs in enumerate(causality.needs):
        for literal in needs:
            if works_one_way or (
                literal.fact not in conditional
                and causality.is_necessarily_true(order, position, literal)
            ):
                for supplier in causality.suppliers(order, position, literal):
                    yield Link(
                        "init" if supplier is None else supplier + 1,
                        "goal" if position == len(steps) else position + 1,
                        fact_text(*literal),
                    )
