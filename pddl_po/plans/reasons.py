"""Why each step of a plan waits for its neighbours. A reason is true in every linearization."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

from pddl_po.model.formulas import fact_text
from pddl_po.plans.deordering.minimal import Draft
from pddl_po.plans.order import Pair, positions_by_item
from pddl_po.plans.plan import Reason, Reasons
from pddl_po.plans.semantics.conditions import Literal


def causal_reasons(draft: Draft) -> dict[Pair, Reasons]:
    """Return the reasons for each pair of neighbours, where one set of causal links serves all."""
    _, causality, order = draft
    is_sure = partial(causality.surely_makes, order)
    return for_atoms(draft, causality.needs, causality.adders, is_sure)


def for_atoms(
    draft: Draft,
    needs: Sequence[Iterable[Literal]],
    adders: Mapping[Literal, int],
    is_sure: Callable[[int, Literal], bool],
) -> dict[Pair, Reasons]:
    """Return the reasons that concern atoms. `is_sure` tells if an adder adds in every order."""
    order, needers = draft.order, positions_by_item(needs)

    def undoing(reason: Reason, position: int, literal: Literal) -> Iterator[Reason]:
        if adders.get(literal.opposite(), 0) >> position & 1:
            is_true = is_sure(position, literal.opposite())
            yield reason if is_true else Reason("separates", fact_text(literal.fact))

    reasons: dict[Pair, Reasons] = {}
    for first, second in order.reduction():
        found = [
            Reason("provides", fact_text(*literal))
            for literal in needs[second]
            if adders.get(literal, 0) >> first & 1
        ]
        for literal in needs[first]:
            found += undoing(Reason("protects", fact_text(*literal)), second, literal)
        later = order.after[second] | 1 << order.size
        for literal in (Literal(fact, adds) for _, fact, adds in draft.steps[second].changes):
            if needers.get(literal, 0) & later and adders.get(literal, 0) >> second & 1:
                found += undoing(Reason("restores", fact_text(*literal)), first, literal)
        reasons[first, second] = dict.fromkeys(found)
    return reasons
