"""The order, the links and the reasons of a temporal plan.

They are worked out when they are asked for: of most plans, `--anytime` wants only the times.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial

from pddl_po.model.formulas import fact_text
from pddl_po.plans.order import Order, Pair
from pddl_po.plans.plan import CausalStructure, Link, Reasons, Structure
from pddl_po.plans.semantics.conditions import conjuncts_of
from pddl_po.plans.temporal.history import History, Requirement
from pddl_po.plans.temporal.network import ORIGIN, Gap, start_point, step_at
from pddl_po.plans.temporal.requirements import Requirements


class Grounds:
    """What a plan's network was made from.

    required  by the run that was deordered
    causes    of each of the plan's gaps, but for the durations
    forward   the gaps between that run's points that go forward in time, in its order
    sequence  the positions in that run of the plan's steps
    """

    def __init__(
        self,
        required: Requirements,
        causes: list[tuple[Gap, list[Requirement]]],
        forward: list[Gap],
        sequence: list[int],
    ) -> None:
        self._required = required
        self._causes = causes
        self._forward = forward
        self._sequence = sequence

    @cached_property
    def gap_reasons(self) -> dict[Gap, Reasons]:
        explain = self._required.reasons
        return {
            gap: {reason: words for cause in causes for reason, words in explain(cause).items()}
            for gap, causes in self._causes
        }

    def structure(self, earliest: History) -> Structure:
        order = self._order()
        return Structure(order, partial(self._explanation, order, earliest))

    def _explanation(self, order: Order, earliest: History) -> CausalStructure:
        reasons: dict[Pair, Reasons] = {(a + 1, b + 1): {} for a, b in order.reduction()}
        for gap, found in self.gap_reasons.items():
            first, second = step_at(gap.first) + 1, step_at(gap.second) + 1
            if ORIGIN not in gap[:2] and first != second:
                # A longest wait points back, from the step that must come soon.
                pair = (first, second) if gap.least >= 0 else (second, first)
                reasons.setdefault(pair, {}).update(found)
        return CausalStructure(tuple(dict.fromkeys(_links(earliest))), reasons)

    def _order(self) -> Order:
        """Return which of the plan's steps must end before which start."""
        run = self._required.history.run
        place_ending_at = {run.last_point(old): new for new, old in enumerate(self._sequence)}
        ended: dict[int, int] = defaultdict(int)  # by a point, as bits
        for first, second, _ in self._forward:
            ended[second] |= ended[first]
            if first in place_ending_at:
                ended[second] |= 1 << place_ending_at[first]
        return Order([ended[start_point(old)] for old in self._sequence])


def _links(history: History) -> Iterator[Link]:
    """Yield the causal links. One from a timed literal is given as from `init`."""
    run = history.run
    consumers = [
        (step_at(event.point), event.snap, number - 1) for number, event in enumerate(run.events)
    ]
    for position, span in run.spans.items():
        if run.steps[position].duration:
            last = history.last_with(history.number_of[start_point(position)])
            consumers.append((position, span.invariant, last))
    consumers.sort(key=lambda consumer: consumer[0])
    consumers.append((len(run.steps), run.semantics.goal, len(run.events)))
    for position, snap, last in consumers:
        for part in (part for need in snap.needs for part in conjuncts_of(need.condition)):
            if run.semantics.is_basic(part):
                supplier = next(history.suppliers(part, last), None)
                producer = -1 if supplier is None else step_at(run.events[supplier].point)
                if producer != position:
                    yield Link(
                        producer + 1 or "init",
                        position + 1 if position < len(run.steps) else "goal",
                        fact_text(*part),
                    )
