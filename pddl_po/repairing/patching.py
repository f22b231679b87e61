"""Best-first search among sequences with flaws, from the old plan to ones without any.

Like Gerevini and Serina's LPG-adapt, it mends a flaw by dropping, moving or inserting a step. A
longer way is found by a bridge, as in van der Krogt and de Weerdt, "Plan repair as an extension
of planning" (2005). Only the first flaw is worked on, as the states before it are real.
"""

from collections.abc import Callable
from functools import cached_property, partial
from heapq import heappop, heappush
from math import inf
from random import Random
from typing import NamedTuple

from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.model.solution import Solution
from pddl_po.repairing.bridges import Bridges, OutOfNodesError
from pddl_po.repairing.rewrite import Operators, RepairTask
from pddl_po.repairing.trace import FREE, Trace
from pddl_po.runner.search import Job, Outcome, Search, each_turn
from pddl_po.task.solution import Candidate

_INSERTIONS = 8  # that are tried for a flaw
_CULPRITS = 6  # the last steps to use up a number, before each of which it may be refilled
_FIRST_NODES, _MOST_NODES, _NODE_GROWTH = 30, 40_000, 4  # for a bridge
_WORK_PER_ENTRY = 2000

_Bridging = Callable[[float, int], Operators | None]  # given the most steps, and nodes


class PatchedPlan(NamedTuple):
    sequence: Operators
    distance: int
    flaws: float  # a shortage counts as the steps that would make it up
    first: int  # the position of the first flaw
    missing: list[int]  # the conditions that are false there


class DeferredPatch:
    """A patch to be made later, with the distance and flaws that its result is guessed to have."""

    def __init__(
        self, distance: int, flaws: float, rest: float, work: Callable[[], Candidate | None]
    ) -> None:
        self.distance, self.flaws = distance, flaws
        self.rest = rest  # the steps after the first flaw, by which ties are broken
        self.work: Callable[[], Candidate | None] | None = work  # None once it is done


class Patcher(Job):
    """Makes patches: a *draft* is a sequence of steps that may have flaws, and a patch changes one.

    `consider` takes a draft in. The work that it calls for waits on the `agenda`, which each
    Patching search goes through in its own order.
    """

    def __init__(self, rewrite: RepairTask) -> None:
        super().__init__(rewrite.problem, rewrite.options, rewrite.meter, rewrite.standing)
        self.rewrite = rewrite
        self.agenda: list[DeferredPatch] = []
        self.has_patch = False  # the old plan itself has led to a plan
        self._seen: set[int] = set()  # hashes, as a rare clash only loses a draft
        self._random = Random(self.options.seed)
        self._ff = FF(RelaxedOperators(rewrite.model), self.meter)
        self._ways = [rewrite.operators_of(call) for call in rewrite.counts]
        self.old_steps = dict.fromkeys(rewrite.free_operators(), FREE)
        self.old_steps.update((o, step) for step, ways in enumerate(self._ways) for o in ways)
        quota = list(rewrite.counts.values())
        # The old steps that are out of reach.
        self.least = sum(count for count, ways in zip(quota, self._ways, strict=True) if not ways)
        self._trace = Trace(self._ff.costs.relaxed, self.old_steps, quota, self.meter)
        self.start_from(rewrite.old)

    @cached_property
    def bridges(self) -> Bridges:
        return Bridges(self.rewrite, self._ff, self._trace)

    @property
    def bound(self) -> float:
        return inf if self.standing.best is None else self.standing.best.distance

    def start_from(self, plan: Solution) -> None:
        for sequence in self.rewrite.sequences(plan):
            self.consider(sequence)

    def fed_by(self, turn: Callable[[int], Outcome]) -> Search:
        """Make a search that takes these turns, and whose plans are patched too."""

        def feeding(_: Job, work: int) -> Outcome:
            if (outcome := turn(work)).plan:
                self.consider(tuple(outcome.plan.operators))
                return outcome._replace(plan=self.rewrite.mapped_back(outcome.plan))
            return outcome

        return each_turn(feeding)(self)

    def what_still_runs(self) -> list[int]:
        return list(self._trace.with_waiting(next(self.rewrite.sequences(self.rewrite.old)))[0])

    def consider(self, sequence: Operators) -> None:
        self.meter.spend(_WORK_PER_ENTRY + 10 * len(sequence))
        if (code := hash(sequence)) in self._seen:
            return
        self._seen.add(code)
        trace = self._trace
        trace.scan(sequence)
        draft = PatchedPlan(sequence, trace.distance, trace.flaws, trace.first, trace.missing)
        rest = len(sequence) - draft.first if draft.flaws else -1
        work = partial(self._mend if draft.flaws else self._finish, draft)
        self._put_off(draft.distance, draft.flaws, rest, work)

    def _put_off(
        self, distance: int, flaws: float, rest: float, work: Callable[[], Candidate | None]
    ) -> None:
        self.meter.spend(_WORK_PER_ENTRY)
        if distance <= self.bound:
            self.agenda.append(DeferredPatch(distance, flaws, rest, work))

    def _finish(self, draft: PatchedPlan) -> Candidate | None:
        """Return a draft without flaws as a plan, and queue tries to undo each of its changes."""
        sequence, trace = draft.sequence, self._trace
        plan = self.rewrite.finished(list(sequence))
        self.has_patch |= plan is not None
        if plan is None:
            self.consider(self.rewrite.in_time(list(sequence)))
        trace.scan(sequence)
        undoings = [
            partial(self._remove, sequence, position)
            for position, operator in enumerate(sequence)
            if trace.surplus(operator) > 0
        ]
        undoings += [
            partial(self._restore, sequence, ways)
            for ways in self._ways
            if ways and trace.surplus(ways[0]) < 0
        ]
        for undoing in undoings:
            self._put_off(draft.distance - 1, 0.5, self._random.random(), undoing)
        return plan

    def _remove(self, sequence: Operators, position: int) -> None:
        self.consider(rest := _without(sequence, position))
        self.consider(tuple(self._trace.with_waiting(rest)[0]))

    def _restore(self, sequence: Operators, operators: list[int]) -> None:
        self._insert(sequence, self._trace.places(sequence, 0, len(sequence), operators))

    def _mend(self, draft: PatchedPlan) -> None:
        sequence, _, _, first, missing = draft
        trace, is_goal = self._trace, first == len(sequence)
        if not is_goal:
            ran, waiting = trace.with_waiting(sequence)
            self.consider(_without(sequence, first))
            self.consider(tuple(ran))
            self._reorder(draft, (*ran, *waiting))
        if not missing:  # an update fails, which only other numbers could change
            return
        culprits = trace.history(sequence, first, missing[0])
        achievers = trace.likely_achievers(missing[0])
        is_numeric = trace.constraint_behind(missing[0]) >= 0
        begin = culprits[-1] + 1 if culprits and not is_numeric else 0
        places = trace.places(sequence, begin, first, achievers)
        self._insert(sequence, places)
        if culprits:
            self.consider(_without(sequence, culprits[-1]))
            self._reorder(draft, _moved(sequence, culprits[-1], first))
            self._reorder(draft, _moved(sequence, min(first, len(sequence) - 1), culprits[-1]))
        self._plan_bridges(draft, begin)
        if is_numeric:
            positions = [first, *culprits[: -_CULPRITS - 1 : -1]] if achievers else []
            for delay, position in enumerate(positions):
                detour = partial(self._detour, sequence, position, achievers)
                self._plan_bridge(draft, position, 3 + delay // 2, 1, detour)

    def _reorder(self, draft: PatchedPlan, sequence: Operators) -> None:
        """Take a new order only if it has fewer flaws. Distance sets no limit to reordering."""
        self._trace.scan(sequence)
        if self._trace.flaws < draft.flaws:
            self.consider(sequence)

    def _insert(self, sequence: Operators, places: list[tuple[int, int, int]]) -> None:
        places.sort(key=lambda place: (place[0], place[2] not in self.old_steps, -place[1]))
        for _, position, operator in places[:_INSERTIONS]:
            self._join((*sequence[:position], operator), sequence, position)

    def _join(self, head: Operators, sequence: Operators, position: int) -> None:
        """Consider `head` with the rest from a position on: with and without steps that repeat."""
        tail = list(sequence[position:])
        self.consider((*head, *tail))
        for operator in filter(tail.__contains__, head[position:]):
            tail.remove(operator)
        self.consider((*head, *tail))

    def _plan_bridges(self, draft: PatchedPlan, begin: int) -> None:
        """Queue searches for steps that mend the first flaw.

        A hasty one aims at that alone. A careful one also keeps what later steps need, and may
        mend their flaws too.
        """
        sequence, _, _, first, missing = draft
        wanted = missing[:1] if first == len(sequence) else missing

        def hasty(most: float, nodes: int) -> Operators | None:
            return self.bridges.after(sequence[:first], wanted, most, nodes)

        def careful(position: int, mends_all: bool, most: float, nodes: int) -> Operators | None:
            held, broken = self._trace.needs_at(sequence, position)
            goal = [*missing, *held, *broken] if mends_all else [*wanted, *held]
            return self.bridges.after(sequence[:position], list(dict.fromkeys(goal)), most, nodes)

        self._plan_bridge(draft, first, 2, len(wanted), hasty)
        for position in dict.fromkeys((begin, first)):
            self._plan_bridge(draft, position, 3, len(wanted), partial(careful, position, False))
            if draft.flaws > len(wanted):
                whole = partial(careful, position, True)
                self._plan_bridge(draft, position, 2 * int(draft.flaws) + 2, len(wanted), whole)

    def _detour(
        self, sequence: Operators, position: int, operators: list[int], most: float, nodes: int
    ) -> Operators | None:
        """Go to where the nearest of some operators can run, run it, and come back."""
        held, _ = self._trace.needs_at(sequence, position)
        operator = self.bridges.nearest(sequence[:position], operators)
        needs = self.rewrite.model.pre.row(operator)
        if (there := self.bridges.after(sequence[:position], needs, most, nodes)) is None:
            return None
        self._join(there := (*there, operator), sequence, position)
        self._trace.scan(there)
        can_run = not self._trace.flaws or self._trace.first == len(there)
        return self.bridges.after(there, held, most, nodes) if can_run else None

    def _plan_bridge(
        self,
        draft: PatchedPlan,
        position: int,
        length: int,
        mended: float,
        bridging: _Bridging,
        nodes: int = _FIRST_NODES,
    ) -> None:
        """Queue a bridge, ranked by guesses of its `length` and of the flaws that are `mended`.

        If it runs out of nodes, it is queued again with more, and with a worse rank.
        """

        def work() -> None:
            try:
                if (head := bridging(self.bound - draft.distance + 2, nodes)) is not None:
                    self._join(head, draft.sequence, position)
            except OutOfNodesError:
                if nodes < _MOST_NODES:
                    more = nodes * _NODE_GROWTH
                    self._plan_bridge(draft, position, length + 2, mended - 0.4, bridging, more)

        rest = len(draft.sequence) - draft.first
        self._put_off(draft.distance + length, draft.flaws - mended, rest, work)


def _without(sequence: Operators, position: int) -> Operators:
    return sequence[:position] + sequence[position + 1 :]


def _moved(sequence: Operators, position: int, target: int) -> Operators:
    rest = _without(sequence, position)
    return (*rest[:target], sequence[position], *rest[target:])


class Patching(Search):
    """Takes the entries by their distance, plus a weight for each flaw. A turn ends at a plan."""

    def __init__(self, job: Patcher, weight: float) -> None:
        self._weight, self._job = weight, job
        self._queue: list[tuple[float, float, float, int]] = []
        self._queued = 0

    def run(self, work: int) -> Outcome:
        job, queue = self._job, self._queue
        stop = job.meter.work + work
        while job.meter.work < stop:
            for number, entry in enumerate(job.agenda[self._queued :], self._queued):
                rank = entry.distance + self._weight * entry.flaws
                heappush(queue, (rank, entry.flaws, entry.rest, number))
            self._queued = len(job.agenda)
            if not queue:
                return Outcome("ran out")
            entry = job.agenda[heappop(queue)[-1]]
            task, entry.work = entry.work, None
            if task and entry.distance <= job.bound and (plan := task()):
                return Outcome(plan=plan)
        return Outcome()
