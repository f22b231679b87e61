"""Prove that the steps which every plan needs cannot all fit their windows.

This is energetic reasoning (Baptiste, Le Pape and Nuijten, "Constraint-based scheduling", 2001):
between two times, jobs need more of a resource than it has. A job that is due at `d` has the tail
`-d`, so jobs are overloaded if they cannot finish by 0.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

from pddl_po.analysis.numeric.intervals import End
from pddl_po.core.numbers import Number, quotient, time_scale
from pddl_po.model.causes import Cause
from pddl_po.proofs.timed.action_landmarks import ActionLandmark, ActionLandmarks, ticks_above
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.steps import StepBounds
from pddl_po.proofs.timed.unary_resources import Tokens
from pddl_po.proofs.timed.workloads import Bottleneck, Occupation, Workload, workloads
from pddl_po.rewrites.durative.concurrency import envelopes

_MOST_OVERLAPS = 200_000  # of a job with a window, in all


def why_overloaded(times: EarliestTimes) -> list[Cause]:
    """Return the overload that is simplest to tell, if there is any."""
    problem, scale = times.points.problem, time_scale(times.epsilon)
    if not (problem.timed_literals or times.points.milestones or envelopes(problem)):
        return []
    landmarks = ActionLandmarks(times, scale).found
    dues = {landmark: due for landmark in landmarks if (due := _due(landmark)) < inf}
    tokens = Tokens(times.possible_steps(), times.points)
    loads = [
        load._replace(jobs=[job._replace(tail=-dues[job.landmark]) for job in load.jobs])
        for load in (workloads(list(dues), times, tokens, scale) if dues else ())
    ]
    if overload := _simplest(loads):
        return [_cause(overload, scale)]
    for lender, inside in _inside_steps(landmarks, times, tokens).items():
        tail = -ticks_above(lender.longest, scale)
        loads = [
            load._replace(jobs=[job._replace(head=0, tail=tail) for job in load.jobs])
            for load in workloads(inside, times, tokens, scale)
        ]
        if overload := _simplest(loads):
            cause = _cause(overload, scale)
            return [cause._replace(kind="overloaded step", step=lender.call, number=cause.until)]
    return []


def _simplest(loads: list[Workload]) -> Bottleneck | None:
    whole = (each for load in loads for each in load.bottlenecks())
    for bottlenecks in (whole, _with_parts_of_jobs(loads)):
        if overloads := [each for each in bottlenecks if each.finish > 0]:
            return min(overloads, key=lambda each: len(each.jobs))
    return None


def _inside_steps(
    landmarks: list[ActionLandmark], times: EarliestTimes, tokens: Tokens
) -> dict[StepBounds, list[ActionLandmark]]:
    """Return steps that cannot repeat, such as a shift, with the landmarks that run inside them."""
    inside: dict[StepBounds, list[ActionLandmark]] = defaultdict(list)
    for landmark in landmarks:
        for need in landmark.modes[0].invariants:
            lenders, longest = times.lenders_of(need)
            if len(lenders) == 1 and longest < inf and tokens.used_up_by(*lenders):
                if all(need in mode.invariants for mode in landmark.modes):
                    inside[next(iter(lenders))].append(landmark)
    return inside


def _due(landmark: ActionLandmark) -> End:
    """Return the time by which it has run for its least duration."""
    ends = (min(mode.latest_end, mode.latest_start + mode.shortest) for mode in landmark.modes)
    return min(landmark.deadline, max(ends))


def _with_parts_of_jobs(loads: list[Workload]) -> Iterator[Bottleneck]:
    """Count also the part of a job that lies in a window however early or late the job runs."""
    overlaps_left = _MOST_OVERLAPS
    for load in (view for whole in loads for view in whole.views()):
        heads = sorted({job.head for job in load.jobs})
        dues = sorted({-int(job.tail) for job in load.jobs})
        if (overlaps := len(heads) * len(dues) * len(load.jobs)) > overlaps_left:
            continue
        overlaps_left -= overlaps
        for head, due in ((head, due) for head in heads for due in dues if head < due):
            parts = [(job, _overlap(job, head, due)) for job in load.jobs]
            work = sum(job.amount * length for job, length in parts if length > 0)
            if work > load.capacity * (due - head):
                jobs = [j._replace(length=n, work=j.amount * n) for j, n in parts if n > 0]
                yield Bottleneck(load, jobs, head, -(-work // load.capacity), -due)


def _overlap(job: Occupation, head: int, due: int) -> int:
    earliest_end, latest_start = job.head + job.length, -int(job.tail) - job.length
    return min(job.length, due - head, earliest_end - head, due - latest_start)


def _cause(overload: Bottleneck, scale: int) -> Cause:
    def time(ticks: Number) -> Number:
        return quotient(ticks, scale)

    load, jobs = overload.load, overload.jobs
    resources = [resource.written for resource in load.resources]
    least = Cause("least time", number=time(overload.length))
    if load.is_in_lanes and load.capacity == 1:
        reason = least._replace(kind="one at a time", conditions=resources)
    else:
        kind = "some at a time" if load.is_in_lanes else "shared amount"
        work = time(sum(job.work for job in jobs))
        reason = Cause(kind, resources, number=work, available=load.capacity, reason=least)
    names = [_name(job.landmark) for job in jobs]
    start, end = time(overload.head), time(-int(overload.tail))
    return Cause("overload", time=start, until=end, reason=reason, parts=names)


def _name(landmark: ActionLandmark) -> Cause:
    if len(calls := {mode.step.call for mode in landmark.modes}) == 1:
        return Cause("only step", step=calls.pop())
    return Cause("any step", need=landmark.need.condition)
