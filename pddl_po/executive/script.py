"""A plan as the executive adopts it, and as a journal stores it."""

from collections.abc import Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number, decimal_time, quotient
from pddl_po.model.formulas import Fact
from pddl_po.plans.plan import Plan
from pddl_po.plans.temporal.guarantee import TICKS
from pddl_po.plans.temporal.network import ORIGIN, is_start, step_at
from pddl_po.plans.temporal.plan import TemporalPlan

Violations = tuple[tuple[str, str], ...]  # each a preference's name and its condition


class ScriptStep(NamedTuple):
    id: int
    call: Fact
    start: Number = 0  # as planned, which only keeps the steps in order for a repair
    duration: Number = 0


class ScriptGap(NamedTuple):
    """A gap, with its conditions. A point is `origin`, `ID:start` or `ID:end`."""

    first: str
    second: str
    least: Number
    conditions: tuple[str, ...] = ()


class Script(NamedTuple):
    """A step that is already running is listed too. Times count from the start of the run."""

    steps: list[ScriptStep]
    bounds: list[ScriptGap]
    next_id: int = 0  # no lower one is still unused
    forgone: Violations = ()  # what the plan is known to violate
    regretted: Violations = ()  # those of them that an earlier plan kept
    unreached: tuple[str, ...] = ()  # the goals that it gives up


def untimed_script(steps: list[ScriptStep], pairs: Sequence[tuple[int, int]]) -> Script:
    """Each pair has the ids of two steps, of which the first must end before the second starts."""
    return Script(steps, [ScriptGap(f"{a}:end", f"{b}:start", 0) for a, b in pairs])


def script_of(
    plan: Plan, ids: Sequence[int], now: Number, durations: dict[int, int] | None
) -> Script:
    """`ids` are of the plan's steps, and `durations` are in ticks, by their positions."""
    steps = [ScriptStep(id, (s.action, *s.args)) for id, s in zip(ids, plan.steps, strict=True)]
    if not isinstance(plan, TemporalPlan):
        return untimed_script(steps, [(ids[a - 1], ids[b - 1]) for a, b in plan.orderings])
    for position, step in enumerate(plan.steps):
        duration = quotient(durations.get(position, 0), TICKS) if durations else step.duration
        steps[position] = steps[position]._replace(start=now + step.start, duration=duration)

    def name(point: int) -> str:
        moment = "start" if is_start(point) else "end"
        return "origin" if point == ORIGIN else f"{ids[step_at(point)]}:{moment}"

    def on_the_clock(least: Number, sign: int) -> Number:
        """Times from now were rounded to nine places, and this undoes that."""
        return decimal_time(least + sign * now) if sign else least

    bounds = [
        ScriptGap(
            name(first),
            name(second),
            on_the_clock(least, (first == ORIGIN) - (second == ORIGIN)),
            tuple(dict.fromkeys(reason.condition for reason in reasons)),
        )
        for (first, second, least), reasons in plan._gap_reasons.items()
    ]
    return Script(steps, bounds)
