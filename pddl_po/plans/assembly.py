"""Turn sequences and partial orders into plans, each checked against the lifted model."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, cast

from pddl_po.core.errors import InternalError, InvalidPlanError, LimitError
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.deordering.minimal import Draft, loosest_draft
from pddl_po.plans.execution import first_failure, plan_value
from pddl_po.plans.order import Order, Pair
from pddl_po.plans.plan import CausalStructure, Link, Plan, Step, Structure
from pddl_po.plans.reasons import causal_reasons
from pddl_po.plans.semantics.causality import Causality
from pddl_po.plans.semantics.conditions import ALWAYS, Literal
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics

if TYPE_CHECKING:
    from pddl_po.plans.constraints.guarded import GuardedCausality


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
        if not causality.proves(order):
            _check_in_brief(semantics, steps, order)
        elif not semantics.problem.has_constraints:
            return finished_plan(semantics, _by_stage(Draft(steps, causality, order)))
        else:
            from pddl_po.plans.constraints.guarded import GuardedCausality

            # The backend saw a rewritten problem, whose orders need not agree on the violations.
            if (guarded := GuardedCausality(semantics, steps, causality, order)).is_sure_of(order):
                return finished_plan(semantics, _by_stage(Draft(steps, guarded, order)))
    return finished_plan(semantics, _by_stage(loosest_draft(semantics, steps)))


def _check_in_brief(semantics: Semantics, steps: Sequence[GroundStep], order: Order) -> None:
    """An order may well be valid, though it has no one set of causal links to show for it."""
    from pddl_po.plans.validation.all_orders import QUICK_STATES, failing_sequence

    with suppress(LimitError):
        sequence = failing_sequence(semantics, steps, order, QUICK_STATES)
        failure = sequence and first_failure(semantics, [steps[index] for index in sequence])
        if failure and not failure.breach:
            raise InternalError("a linearization of the plan found does not execute")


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
    works_one_way = causality.plain.proves(order)
    if first_failure(semantics, steps) or not _works(semantics, draft, works_one_way):
        raise InternalError("the plan does not execute, at one cost, in every order that it allows")
    return Structure(order, partial(_explanation, semantics, draft, works_one_way))


def _works(semantics: Semantics, draft: Draft, works_one_way: bool) -> bool:
    if works_one_way:
        return (guarded := _guarded(draft)) is None or not guarded.counterexample(draft.order)
    from pddl_po.plans.validation.all_orders import failing_sequence

    return not failing_sequence(semantics, draft.steps, draft.order, keeps_cost=True)


def _guarded(draft: Draft) -> "GuardedCausality | None":
    causality = draft.causality
    return None if causality.plain is causality else cast("GuardedCausality", causality)


def _explanation(semantics: Semantics, draft: Draft, works_one_way: bool) -> CausalStructure:
    guarded, draft = _guarded(draft), draft._replace(causality=draft.causality.plain)
    changing = semantics.problem.domain.changing
    needed = {literal for needs in draft.causality.needs for literal in needs}
    static = (fact_text(*literal) for literal in needed if literal.fact[0] not in changing)
    links = dict.fromkeys(_links(draft, draft.causality.needs, works_one_way))
    if guarded and works_one_way:
        # :init gets no links, as it keeps thousands of preferences that no step cares about.
        wishes = _links(draft, guarded.wishes(draft.order), works_one_way)
        links.update((link, None) for link in wishes if link.producer != "init")
    if works_one_way and not draft.causality.quantities.needers and not guarded:
        reasons = causal_reasons(draft)  # an ordering with none is a plan-space backend's choice
    else:
        from pddl_po.plans.further_reasons import all_reasons

        reasons = all_reasons(semantics, draft, works_one_way, guarded)
    by_ids = {(first + 1, second + 1): found for (first, second), found in reasons.items()}
    return CausalStructure(tuple(links), by_ids, frozenset(static))


def _links(draft: Draft, needs: Sequence[Iterable[Literal]], works_one_way: bool) -> Iterator[Link]:
    """Yield the links that hold in all linearizations, even if those work in different ways."""
    steps, causality, order = draft
    conditional = {
        change.fact for step in steps for change in step.changes if change.condition != ALWAYS
    }
    for position, own in enumerate(needs):
        for literal in own:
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
