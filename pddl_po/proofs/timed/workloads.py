"""The work that every plan must put through one resource, or one group of alternative ones.

Some jobs take at least their earliest head, their work over the capacity, and their shortest tail.
Jackson's preemptive schedule finds the set for which that is most (Carlier, "The one-machine
sequencing problem", 1982). Times are in ticks.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from math import gcd, inf
from operator import attrgetter
from typing import NamedTuple

from pddl_po.analysis.numeric.intervals import End
from pddl_po.core.numbers import Number
from pddl_po.proofs.timed.action_landmarks import ActionLandmark, ticks_below
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.resources import HeldResource, Holdings, holdings_of
from pddl_po.proofs.timed.steps import StepBounds
from pddl_po.proofs.timed.unary_resources import Tokens

_MODES_PER_STEP = 10  # that are looked at for groups, of which there may be one for each job
_LEAST_MODES = 20_000
_FEW_LANES = 3

_Group = tuple[HeldResource, ...]


class Occupation(NamedTuple):
    """From `head` on, a landmark holds at least `amount` for `length`, and `work` of both."""

    landmark: ActionLandmark
    head: int
    length: int
    amount: Number
    work: Number
    tail: End


class Bottleneck(NamedTuple):
    """Jobs that take `length` together, from `head` on, and are followed by `tail`."""

    load: "Workload"
    jobs: list[Occupation]
    head: int
    length: int
    tail: End

    @property
    def finish(self) -> End:
        return self.head + self.length + self.tail


class Workload(NamedTuple):
    """Different steps that share a `capacity`. Each keeps its part for a `gap` after its end."""

    resources: _Group
    capacity: Number
    gap: int
    grain: int  # divides the least duration of every step
    jobs: list[Occupation]
    is_in_lanes: bool = False  # the capacity counts jobs, whatever their amounts

    def bottlenecks(self) -> Iterator[Bottleneck]:
        for load in self.views():
            for jobs in (load.densest(), load.jobs):
                head, tail = min(job.head for job in jobs), min(job.tail for job in jobs)
                yield Bottleneck(load, jobs, head, load.least_time(jobs), tail)

    def views(self) -> Iterator["Workload"]:
        """Yield it in lanes: the jobs from some amount up, of which only so many fit at once."""
        amounts = sorted({job.amount for job in self.jobs}, reverse=True)
        least = {sum(r.capacity // amount for r in self.resources): amount for amount in amounts}
        for lanes, amount in least.items():
            if lanes and (lanes <= _FEW_LANES or amount == amounts[-1]):
                jobs = [
                    j._replace(amount=1, work=j.length) for j in self.jobs if j.amount >= amount
                ]
                yield self._replace(capacity=lanes, jobs=jobs, is_in_lanes=True)
        if self.jobs and any(job.work != job.length * amounts[-1] for job in self.jobs):
            yield self

    def densest(self) -> list[Occupation]:
        """Run the jobs as if each used the whole capacity, always the one with the longest tail."""
        jobs, capacity = sorted(self.jobs, key=attrgetter("head")), self.capacity
        works = [job.work + job.amount * self.gap for job in jobs]
        waiting: list[tuple[End, End]] = []
        now: End = 0
        latest: tuple[End, End] = -inf, 0
        for number, job in enumerate(jobs):
            now = job.head * capacity
            heappush(waiting, (-job.tail, works[number]))
            until = jobs[number + 1].head * capacity if number + 1 < len(jobs) else inf
            while waiting and now < until:
                rank, left = heappop(waiting)
                if now + left > until:
                    heappush(waiting, (rank, now + left - until))
                    break
                now += left
                latest = max(latest, (now - rank * capacity, -rank))
        total: Number = 0
        best: tuple[End, int] = -inf, 0
        for number in reversed(range(len(jobs))):
            if jobs[number].tail >= latest[1]:
                total += works[number]
                best = max(best, (jobs[number].head * capacity + total, number))
        return [job for job in jobs[best[1] :] if job.tail >= latest[1]]

    def least_time(self, jobs: list[Occupation]) -> int:
        """Return the least time from the first start of some jobs to their last end."""
        work, gaps = sum(job.work for job in jobs), self.gap * sum(job.amount for job in jobs)
        by_work = (work + gaps) // self.capacity - self.gap
        # With every job as early as it can be, all times are multiples of the grain.
        by_grain = -(-work // (self.capacity * self.grain)) * self.grain if self.grain else 0
        return max(by_work, by_grain, self._fullest_lane(jobs) if self.is_in_lanes else 0)

    def _fullest_lane(self, jobs: list[Occupation]) -> int:
        """By the pigeonhole principle, `full` lanes have `count` jobs, unless one has more."""
        lengths = sorted(job.length + self.gap for job in jobs)
        count, full = (part + 1 for part in divmod(len(jobs) - 1, int(self.capacity)))
        # On one resource, those lanes cannot even start together.
        delay = min((full - 1) * self.gap, *lengths[count : count + 1], inf)
        return sum(lengths[:count]) - self.gap + int(delay) * (len(self.resources) == 1)


def workloads(
    landmarks: list[ActionLandmark], times: EarliestTimes, tokens: Tokens, scale: int
) -> Iterator[Workload]:
    steps = times.possible_steps()
    holdings = holdings_of(steps, tokens, times.points.problem)
    users: dict[HeldResource, list[ActionLandmark]] = defaultdict(list)
    groups: dict[frozenset[HeldResource], _Group] = {}
    # Of the landmarks that share a step, only one can count. The narrowest says most.
    for landmark in sorted(landmarks, key=lambda landmark: len(landmark.modes)):
        for resource in holdings[landmark.modes[0].step]:
            users[resource].append(landmark)
        groups.update((frozenset(group), group) for group in _groups_of(landmark, holdings))
    alternatives = [group for group in groups.values() if len(group) > 1]
    ordered: list[_Group] = [group for group in groups.values() if len(group) == 1]
    ordered += [group for group in _unions(alternatives) if frozenset(group) not in groups]
    modes_left = max(_MODES_PER_STEP * len(steps), _LEAST_MODES)
    for group in times.points.budget.watched(ordered + alternatives):
        members = list(dict.fromkeys(each for resource in group for each in users[resource]))
        modes_left -= sum(len(each.modes) for each in members) if len(group) > 1 else 0
        if modes_left < 0:
            return
        yield _workload(group, members, holdings, ticks_below(times.epsilon, scale))


def _groups_of(landmark: ActionLandmark, holdings: Holdings) -> Iterator[_Group]:
    """Yield sets of resources such that each of its modes holds one."""
    held = [holdings[mode.step] for mode in landmark.modes]
    common = [resource for resource in held[0] if all(resource in each for each in held)]
    yield from ((resource,) for resource in common)
    rests = [[resource for resource in each if resource not in common] for each in held]
    if all(rests):
        shared = [r.symbol for r in rests[0] if all(_has(rest, r.symbol) for rest in rests)]
        others = dict.fromkeys(resource for rest in rests for resource in rest)
        yield from (tuple(r for r in others if r.symbol == symbol) for symbol in shared)
        yield from [tuple(others)] * (not shared)


def _has(resources: list[HeldResource], symbol: str) -> bool:
    return any(resource.symbol == symbol for resource in resources)


def _unions(groups: list[_Group]) -> list[_Group]:
    """Join the groups that overlap."""
    union_of: dict[HeldResource, _Group] = {}
    for group in groups:
        unions = {id(union): union for union in (union_of.get(r, (r,)) for r in group)}
        if len(unions) > 1:
            joined = tuple(resource for union in unions.values() for resource in union)
            union_of.update(dict.fromkeys(joined, joined))
    return list({id(union): union for union in union_of.values()}.values())


def _workload(
    group: _Group, landmarks: list[ActionLandmark], holdings: Holdings, epsilon: int
) -> Workload:
    jobs, grain, resources = [], 0, set(group)
    counted: set[StepBounds] = set()
    for landmark in landmarks:
        modes = landmark.modes
        amounts = [
            max([amount for r, amount in holdings[mode.step].items() if r in resources], default=0)
            for mode in modes
        ]
        if all(amounts) and counted.isdisjoint(steps := [mode.step for mode in modes]):
            counted.update(steps)
            lengths = [mode.shortest for mode in modes]
            grain = gcd(grain, *lengths)
            head = min([mode.earliest_start for mode in modes])
            work = min([amount * length for amount, length in zip(amounts, lengths, strict=True)])
            jobs.append(Occupation(landmark, head, min(lengths), min(amounts), work, landmark.tail))
    gap = epsilon * all(resource.has_gaps for resource in group)
    return Workload(group, sum(resource.capacity for resource in group), gap, grain, jobs)
