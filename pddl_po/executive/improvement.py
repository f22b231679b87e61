"""Look for a better plan for the steps that have not started, and judge whether it pays."""

from collections.abc import Mapping

from pddl_po.core.numbers import Number, exact, number_text
from pddl_po.core.options import Options
from pddl_po.executive.mending import is_guaranteed
from pddl_po.executive.rest import Rest
from pddl_po.model.formulas import Fact
from pddl_po.plans.plan import Changes, Plan
from pddl_po.plans.semantics.state import LiftedState, metric_value
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.task.metric import metric_weights

_LEAST_GAIN = exact("0.01")  # of what is left of the metric, or of the time until the goals


def better_plan(rest: Rest, may_move: bool, options: Options) -> Plan | None:
    """Its cause is what it gains. Unless steps `may_move`, it only has them in another order."""
    new = rest.improved(may_move) if rest.is_temporal else None
    if new is None and may_move and not rest.is_overbooked:
        new = rest.solved_anew()
    if new is None or not (may_move or _has_the_same_steps(new)):
        return None
    # The old plan works, unless an overdue step goes on as is guessed. A guess is worth no cost.
    if (old := rest.unchanged) is None:
        is_free = _has_the_same_steps(new) or new.cost == new.makespan
        why = "the old plan could not wait for a step that is overdue" if is_free else None
    elif is_guaranteed(old, options) and not is_guaranteed(new, options):
        return None
    else:
        why = _gain(old, new, rest.urgency, options.separation)
    new._changes = Changes((why or "",), (), ())
    return new if why else None


def _has_the_same_steps(plan: Plan) -> bool:
    return plan._changes is not None and not plan._changes.added and not plan._changes.dropped


def _gain(old: Plan, new: Plan, urgency: Mapping[Fact, float], epsilon: Number) -> str | None:
    """What the gaps between steps make up is neither a gain nor a loss."""
    semantics, now = old._semantics, old._semantics.problem.now
    gaps = epsilon * len(old.steps) * isinstance(old, TemporalPlan)
    time_weight = (metric_weights(semantics.problem) or ({}, 1))[1]
    gain, noise = old._signed_cost - new._signed_cost, gaps * max(time_weight, -time_weight)
    left = old.cost - metric_value(LiftedState(semantics), 0)
    if gain > noise + _LEAST_GAIN * max(left, -left):
        if (old.cost, new.cost) == (old.makespan, new.makespan):
            return f"a better plan ends at {_text(now + new.cost)}, not {_text(now + old.cost)}"
        return f"a better plan gains {_text(gain)} in the metric"
    if gain < -noise:
        return None
    if not isinstance(old, TemporalPlan) or not isinstance(new, TemporalPlan):
        is_shorter = new.critical_path < old.critical_path
        return "a better plan runs more steps side by side" if is_shorter else None
    before, after = _mean_wait(old, urgency), _mean_wait(new, urgency)
    is_sooner = before - after > gaps + _LEAST_GAIN * before
    return "older goals are reached sooner" if is_sooner else None


def _mean_wait(plan: TemporalPlan, urgency: Mapping[Fact, float]) -> float:
    reached = {
        change.fact: float(time)
        for time, _, snap in plan._happenings
        for change in snap.changes
        if change.adds and change.fact in urgency
    }
    total = sum(urgency[fact] * time for fact, time in reached.items())
    return total / (sum(urgency.values()) or 1)


def _text(number: Number) -> str:
    return number_text(exact(f"{float(number):.2f}"))
