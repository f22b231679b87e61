"""Whether a plan is sure to work when its durations vary, and if not, why and how much it bears."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

from pddl_po.core.numbers import Number, number_text, quotient
from pddl_po.core.variation import Variation
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Guarantee
from pddl_po.plans.temporal.controllability import (
    Controllable,
    Extreme,
    Uncertain,
    UncontrollableError,
)
from pddl_po.plans.temporal.network import Gap, end_point, is_start, start_point, step_at
from pddl_po.plans.temporal.plan import TemporalPlan, bound_text

TICKS = 10**9  # in a unit of time
_SHOWN = 4  # of the durations in a clash, and of its gaps
_FINENESS = 1000  # of the largest variation


def ticks(time: Number) -> int:
    return (2 * TICKS * time.numerator + time.denominator) // (2 * time.denominator)


def spread(duration: int, share: Number) -> int:
    """Return how many ticks a duration may be off by, rounded up."""
    return -(-duration * share.numerator // share.denominator)


def largest(is_borne: Callable[[int], bool], borne: int, too_much: int) -> int:
    """Bisect between a value that passes a test and one that fails, for the largest that passes."""
    while too_much - borne > 1:
        middle = (borne + too_much) // 2
        borne, too_much = (middle, too_much) if is_borne(middle) else (borne, middle)
    return borne


class Uncertainty:
    """A plan's network as an STNU, in which the fixed durations vary.

    A duration that the plan may choose does not vary, but must be chosen before its step starts.
    """

    def __init__(self, plan: TemporalPlan) -> None:
        self._plan = plan
        self._size = end_point(len(plan.steps) - 1) + 1
        actions = plan._semantics.problem.domain.actions
        timings = {p: actions[step.action].timing for p, step in enumerate(plan.steps)}
        self._planned = {p: ticks(plan.steps[p].duration) for p, own in timings.items() if own}
        self._fixed = {p for p, own in timings.items() if own and own.is_fixed}
        self.has_choices = len(self._fixed) < len(self._planned)

    @cached_property
    def _reasons(self) -> dict[Gap, list[str]]:
        return {
            gap._replace(least=ticks(gap.least)): [reason.condition for reason in found]
            for gap, found in self._plan._gap_reasons.items()
        }

    @cached_property
    def _bounds(self) -> list[Gap]:
        in_ticks = (gap._replace(least=ticks(gap.least)) for gap in dict.fromkeys(self._plan._gaps))
        return [gap for gap in in_ticks if gap not in self._reasons]

    def durations_for(self, share_of: Callable[[str], Number]) -> dict[int, int]:
        """Return each step's duration, by position, such that the network is controllable."""
        spreads = {
            p: spread(self._planned[p], share_of(self._plan.steps[p].action)) for p in self._fixed
        }
        uncertain = [
            Uncertain(start_point(p), end_point(p), self._planned[p] - off, self._planned[p] + off)
            for p, off in spreads.items()
            if off
        ]
        # The network leaves out gaps of epsilon for which a step between two points makes room.
        epsilon = ticks(self._plan.epsilon)
        if brief := [u for u in uncertain if u.shortest < epsilon <= self._planned[step_at(u.end)]]:
            raise UncontrollableError([], [Extreme(each, False) for each in brief])
        certain = [p for p in self._planned if not spreads.get(p)]
        try:
            return self._checked(self._planned, certain, uncertain)
        except UncontrollableError:
            for durations in self._stretched(certain, uncertain):
                with suppress(UncontrollableError):
                    return self._checked(durations, certain, uncertain)
            raise

    def _checked(
        self, durations: dict[int, int], certain: list[int], uncertain: list[Uncertain]
    ) -> dict[int, int]:
        rigid = [Gap(start_point(p), end_point(p), durations[p]) for p in certain]
        rigid += [Gap(second, first, -least) for first, second, least in rigid]
        Controllable(self._size, [*self._reasons, *rigid], uncertain)
        return durations

    def _stretched(
        self, certain: list[int], uncertain: list[Uncertain]
    ) -> Iterator[dict[int, int]]:
        """Yield other values to try for the chosen durations: just long enough, then longer."""
        if self._fixed.issuperset(certain):
            return
        own = set(certain)
        bounds = [gap for gap in self._bounds if step_at(gap.first) in own]
        times = Controllable(self._size, [*self._reasons, *bounds], uncertain).earliest()
        needed = {p: times[end_point(p)] - times[start_point(p)] for p in certain}
        yield self._planned | needed
        longest = {step_at(gap.first): -int(gap.least) for gap in bounds if gap.first > gap.second}
        stretched = {p: most for p, most in longest.items() if needed[p] > self._planned[p]}
        yield self._planned | needed | stretched
        yield self._planned | needed | longest

    def clash(self, share_of: Callable[[str], Number]) -> UncontrollableError | None:
        try:
            self.durations_for(share_of)
        except UncontrollableError as error:
            return error
        return None

    def clash_text(self, clash: UncontrollableError) -> str:
        name, durations = self._plan._step_name, []
        sides = {extreme.duration: extreme.is_longest for extreme in sorted(clash.extremes)}
        for duration, is_longest in sides.items():
            time = duration.longest if is_longest else duration.shortest
            verb = "take as long as" if is_longest else "be over in"
            amount = number_text(quotient(time, TICKS))
            durations.append(f"{name(step_at(duration.end))} may {verb} {amount}")
        gaps = [gap for gap in clash.gaps if gap in self._reasons]
        # Gaps into a start come last, as a clash is mostly due to a deadline or an end's wait.
        gaps.sort(key=lambda gap: is_start(gap.second))
        bounds = [
            bound_text(g._replace(least=quotient(g.least, TICKS)), self._reasons[g], name)
            for g in gaps[:_SHOWN]
        ]
        if len(durations) > _SHOWN:
            durations[_SHOWN:] = [f"{len(durations) - _SHOWN} more steps vary"]
        return "\n".join([*(bounds or ["a step may be shorter than epsilon"]), *durations])


def guarantee_of(plan: Plan, variation: Variation) -> Guarantee:
    if not isinstance(plan, TemporalPlan):
        return Guarantee(True)
    network = Uncertainty(plan)
    if (clash := network.clash(variation.of)) is None:
        return Guarantee(True)

    def is_borne(parts: int) -> bool:
        return not network.clash(lambda name: min(variation.of(name), quotient(parts, _FINENESS)))

    borne = quotient(largest(is_borne, 0, _FINENESS), _FINENESS)
    return Guarantee(False, network.clash_text(clash), borne)
