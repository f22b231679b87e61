"""`Plan.dispatch`: say which steps may start, from the starts and ends observed so far.

An observed duration replaces the planned one. The plan is broken only if that leaves its network
with no schedule. Each call solves the whole network in exact numbers, and keeps nothing; the
executive, which must answer each event quickly, updates its own in executive/agenda.py.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.plans.frontier import Frontier
from pddl_po.plans.plan import Dispatch, Reasons, Step, Window
from pddl_po.plans.temporal.network import (
    ORIGIN,
    Gap,
    InconsistencyError,
    Network,
    end_point,
    is_start,
    start_point,
    step_at,
)


def dispatch(
    steps: Sequence[Step],
    gaps: list[Gap],
    reasons: dict[Gap, Reasons],
    clock: object,
    started: Mapping[int, object],
    ended: Mapping[int, object],
) -> Dispatch:
    now = _time(clock)
    durative = {step_at(gap.first) for gap in gaps if gap not in reasons}
    observed = _observed(len(steps), durative, now, started, ended)
    points = [*map(start_point, range(len(steps))), *map(end_point, sorted(durative))]
    pending = [point for point in points if point not in observed]
    facts = [Gap(ORIGIN, point, observed.get(point, now)) for point in points]
    facts += [Gap(point, ORIGIN, -time) for point, time in observed.items()]
    network = Network(len(steps), [*_still_binding(gaps, reasons, observed, now), *facts], Budget())
    try:
        earliest, latest = network.earliest(), network.latest()
    except InconsistencyError as error:
        return Dispatch(broken=_why_broken(error.cycle, steps, reasons))

    def windows(chosen: list[int]) -> list[Window]:
        return [Window(steps[step_at(p)], earliest[p], latest.get(p)) for p in chosen]

    free = Frontier(filter(is_start, pending), _waits(gaps, observed), in_one_go=True).free()
    ends = [p for p in pending if not is_start(p) and start_point(step_at(p)) in observed]
    return Dispatch(
        ready=windows([point for point in free if earliest[point] <= now]),
        upcoming=windows([point for point in free if earliest[point] > now]),
        running=windows(ends),
        is_done=not pending,
    )


def _time(value: object) -> Number:
    try:
        return exact(value)
    except ValueError:
        raise UsageError(f"a time must be a number, not {value!r}") from None


def _observed(
    size: int,
    durative: set[int],
    now: Number,
    started: Mapping[int, object],
    ended: Mapping[int, object],
) -> dict[int, Number]:
    """Check the given times, and return them by point. A plain action's end is ignored."""
    observed: dict[int, Number] = {}
    for times, point in ((started, start_point), (ended, end_point)):
        for step, value in times.items():
            if step not in range(1, size + 1):
                raise UsageError(f"the plan has no step {step!r}")
            if not 0 <= (time := _time(value)) <= now:
                raise UsageError(f"a time of step {step} is not between 0 and now")
            if point is end_point and time < observed.get(start_point(step - 1), now + 1):
                raise UsageError(f"step {step} cannot end before it has started")
            if point is start_point or step - 1 in durative:
                observed[point(step - 1)] = time
    return observed


def _still_binding(
    gaps: list[Gap], reasons: dict[Gap, Reasons], observed: dict[int, Number], now: Number
) -> Iterator[Gap]:
    """Yield the gaps, without the duration of a step that has ended.

    Durations are the gaps that have no reasons. That of an overdue step is extended to now.
    """
    for gap in gaps:
        start, end = sorted(gap[:2])
        if gap in reasons or start not in observed:
            yield gap
        elif end not in observed:
            is_longest = gap.first == end
            yield gap._replace(least=min(gap.least, observed[start] - now)) if is_longest else gap


def _waits(gaps: list[Gap], observed: dict[int, Number]) -> Iterator[tuple[int, int, bool]]:
    """Yield each point still to come, one that waits for it, and whether time must pass."""
    for first, second, least in gaps:
        is_to_come = first != ORIGIN and first not in observed
        if least >= 0 and is_to_come and first != end_point(step_at(second)):
            yield first, second, least > 0


def _why_broken(cycle: list[Gap], steps: Sequence[Step], reasons: dict[Gap, Reasons]) -> str:
    """Blame a deadline if the cycle has one, and else the last gap that has a reason."""
    gap = max((gap for gap in reversed(cycle) if gap in reasons), key=lambda g: g.second == ORIGIN)
    needs = (reason.condition for reason in reasons[gap])
    return bound_text(gap, needs, lambda p: f"step {steps[p].id} {steps[p]}", is_missed=True)


def bound_text(
    gap: Gap, needs: Iterable[str], name: Callable[[int], str], is_missed: bool = False
) -> str:
    """Say what a gap demands, or that it `is_missed`. `name` names the step at a position."""
    conditions = ", ".join(dict.fromkeys(needs))
    must, as_it_must = ("cannot", ", as it must") if is_missed else ("must", ",")

    def words(point: int) -> tuple[str, str]:
        return name(step_at(point)), "start" if is_start(point) else "end"

    if gap.second == ORIGIN:
        step, verb = words(gap.first)
        return f"{step} {must} {verb} by {number_text(-gap.least)}{as_it_must} for {conditions}"
    step, verb = words(gap.second)
    if gap.first == ORIGIN:
        return f"{step} may not {verb} before {number_text(gap.least)}, for {conditions}"
    other, other_verb = words(gap.first)
    return f"{step} {must} {verb} after {other} {other_verb}s{as_it_must} for {conditions}"
