"""Find why the earliest times miss the goal: each cause, and then the chain to it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from pddl_po.model.causes import START, Cause
from pddl_po.model.formulas import fluents_in
from pddl_po.model.ground_conditions import bound_expression
from pddl_po.proofs.timed.earliest_times import EarliestTimes, StepFailure
from pddl_po.proofs.timed.needs import GOAL, TimedNeed
from pddl_po.proofs.timed.points import Demand, unmet
from pddl_po.proofs.timed.steps import StepBounds
from pddl_po.proofs.wording import MOST_LISTED

# Models leave out values and facts on purpose, to rule out steps. Other faults are seldom meant.
_FAULT, _OMISSION, _DEAD_END, _CIRCLE = range(4)


class _Subgoal(NamedTuple):
    """`step` has the `need`, and would achieve that of `parent`. The goal has no step."""

    need: TimedNeed
    goal: TimedNeed  # at the head of the chain
    step: StepBounds | None = None
    parent: "_Subgoal | None" = None


class _RootCause(NamedTuple):
    rank: int
    cause: Cause
    served: _Subgoal | None  # what the step of the cause would achieve
    goal: TimedNeed


def why_goal_is_missed(times: EarliestTimes) -> list[Cause]:
    """Of the causes that are alike but for their objects, tell the one nearest to the goal."""
    if not times.missed_goals:
        return []
    roots = sorted(_root_causes(times), key=lambda root: root.rank)
    if roots[0].rank == _CIRCLE:
        roots = roots[-1:]
    firsts: dict[object, _RootCause] = {}
    for root in roots:
        if root.rank <= max(roots[0].rank, _OMISSION):
            firsts.setdefault((root.rank, root.cause.step[:1]), root)
    shown = list(firsts.values())[:MOST_LISTED]
    causes = [cause for root in shown for cause in (root.cause, _chain(root))]
    explained = {root.goal for root in shown}
    if others := [goal.condition for goal in times.missed_goals if goal not in explained]:
        causes.append(Cause("other goals", others))
    return causes


def why_step_fails(step: StepBounds, times: EarliestTimes) -> list[Cause]:
    """Return the step's own fault, unless it only lacks what another step fails to achieve."""
    if step not in times.failures:
        return []
    own = _own_causes(step, times.failures[step], times)
    return [cause for rank, cause in own if rank < _DEAD_END][:1]


def _root_causes(times: EarliestTimes) -> Iterator[_RootCause]:
    """Search back from the goal, breadth first, through what is never reached."""
    points = times.points
    for goal in times.missed_goals:
        for rank, cause in _lacks(None, (goal, GOAL), times):
            yield _RootCause(rank, cause, None, goal)
    links = [_Subgoal(goal, goal) for goal in times.missed_goals]
    seen: set[TimedNeed | int] = set(times.missed_goals)
    for link in links:
        for number in chain.from_iterable(map(points.achievers_of, _leaves(link.need, times))):
            points.budget.check()
            if number in seen:
                continue
            seen.add(number)
            step, failure = points.points[number].step, times.failure_of(number)
            for rank, cause in _own_causes(step, failure, times):
                yield _RootCause(rank, cause, link, link.goal)
            if any(_is_hopeless(need, times) for need, _ in failure.lacking):
                continue
            for need, _ in failure.lacking + ([failure.miss.demand] if failure.miss else []):
                if need not in seen:
                    seen.add(need)
                    links.append(_Subgoal(need, link.goal, step, link))


def _is_hopeless(need: TimedNeed, times: EarliestTimes) -> bool:
    return not need.parts and not any(change in times.points.achievers for change in need.changes)


def _leaves(need: TimedNeed, times: EarliestTimes) -> Iterator[TimedNeed]:
    if not need.parts:
        yield need
    for part in need.parts:
        if part not in times.times:
            yield from _leaves(part, times)


def _own_causes(
    step: StepBounds, failure: StepFailure, times: EarliestTimes
) -> Iterator[tuple[int, Cause]]:
    """Yield why a step fails, each cause with its rank."""
    if failure.miss:
        yield _FAULT, failure.miss.cause
    elif not step.has_valid_duration:
        yield _FAULT if step.has_duration else _OMISSION, _duration_cause(step)
    else:
        for demand in failure.lacking:
            yield from _lacks(step, demand, times)


def _lacks(
    step: StepBounds | None, demand: Demand, times: EarliestTimes
) -> Iterator[tuple[int, Cause]]:
    (need, moment), points = demand, times.points
    for leaf in _leaves(need, times):
        achievers = points.achievers_of(leaf)
        is_fault = moment == GOAL or (leaf.is_anew and not achievers)
        rank, why = _FAULT if is_fault else _OMISSION, leaf.why
        if not why and step and moment != START and achievers:
            if all(points.points[n].step is step and points.points[n].is_end for n in achievers):
                rank, why = _FAULT, Cause("own end")
        if not why and achievers:
            rank, why = _CIRCLE, Cause("circle")
        elif not why:
            rank, why = _DEAD_END, Cause("no way")
        yield rank, unmet(step, (leaf, moment), why)


def _chain(root: _RootCause) -> Cause:
    links, link, subgoal = [], Cause("last link", step=root.cause.step), root.served
    while subgoal:
        need = subgoal.need.condition
        links.append(link._replace(conditions=[need]))
        step, subgoal = subgoal.step, subgoal.parent
        link = Cause("link", (), step.call, need) if step else Cause("goal", need=need)
    return Cause("chain", parts=[link, *reversed(links)] if links else [])


def _duration_cause(step: StepBounds) -> Cause:
    assert step.action.timing is not None
    ranges = step.ranges
    for fluent in step.action.duration_fluents():
        if ranges.of(fluent, step.binding) is None:
            return Cause(
                "unset duration", step=step.call, expression=bound_expression(fluent, step.binding)
            )
    lower = Cause("crossed bounds", step=step.call, number=step.shortest)
    upper = Cause("upper bound", number=step.longest)
    for operator, written in step.action.timing.bounds:
        expression = bound_expression(written, step.binding)
        values = ranges.of(expression, {})
        if values is None or (operator != ">=" and values.high < 0):
            kind = "negative bound" if operator == "<=" else "negative duration"
            known = ranges.known(fluent.words for fluent in fluents_in(expression))
            reason = Cause("by values", values=known) if known else None
            kind = kind if values else "undefined duration"
            return Cause(kind, step=step.call, expression=expression, reason=reason)
        if operator != "<=" and values.low == step.shortest:
            lower = lower._replace(expression=expression)
        if operator != ">=" and values.high == step.longest:
            upper = upper._replace(expression=expression)
    return lower._replace(reason=upper)
