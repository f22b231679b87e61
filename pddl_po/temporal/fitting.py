"""Fit the chosen durations to a finished plan: join the steps that repeat, and shorten the rest.

A search aims a duration at one comparison. What several later steps use up together shows only in
the whole plan. Each change is tried on a rewrite in which a step may last as long as a fluent says.
"""

from bisect import bisect_left
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number, quotient
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Fact
from pddl_po.rewrites.durative.durations import GIVEN_DURATION, is_chosen
from pddl_po.rewrites.durative.move_kinds import END, START
from pddl_po.rewrites.snap_actions import Move, SnapProblem
from pddl_po.runner.search import Outcome, each_turn
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State
from pddl_po.temporal.job import TemporalJob
from pddl_po.temporal.snap_task import SnapTask

_WORK_PER_SNAP = 500
_WORK_PER_GIVEN_DURATION = 4000


class _Snap(NamedTuple):
    """An operator of the plan. A step that is split has two, with the same `step`."""

    step: int
    operator: int
    twin: int | None  # the operator that takes the given duration instead, if there is a choice
    ticks: int | None = None  # the duration that is given, once the twin has taken over


class _FittedPlan(NamedTuple):
    snaps: list[_Snap]
    plan: Candidate
    lengths: dict[int, int]  # of the steps, in ticks

    @property
    def rank(self) -> tuple[Number, int, int]:
        return self.plan.cost, len(self.snaps), sum(self.lengths.values())


@each_turn
def fitted_durations(job: TemporalJob, work: int) -> Outcome:
    snap_job = job.leader()
    assert snap_job is not None
    leader = snap_job.task
    calls, old = list(map(leader.moves.call, job.best.operators)), leader.snaps
    steps = [(move, call) for call in calls if _is_open(move := old.moves[call[0]])]
    if not steps:
        return Outcome("ran out")
    assert old.aiming is not None
    aiming = old.aiming._replace(has_given=True)  # which becomes each action's last choice
    snaps = SnapProblem(old.original, set(old.split), old.epsilon, old.joins, aiming)
    kept = {(m.source.name, *c[1:]) for m, c in steps if isinstance(m.source, Action)}
    task = SnapTask(snaps, job.scale, job.options.seed, job.meter, sorted(kept))
    return Outcome("ran out", _Fitting(task, work).fitted(calls))


def _is_open(move: Move) -> bool:
    return (
        move.chosen is not None
        and isinstance(move.source, Action)
        and is_chosen(move.source.timing)
    )


class _Fitting:
    """Local search over a plan's durations, which keeps each join or cut that improves it."""

    def __init__(self, task: SnapTask, work: int) -> None:
        self._task = task
        self._meter = task.analysis.meter
        self._stop = self._meter.work + work
        self._model = task.analysis.relevance.model
        self._state = State(self._model)
        self._times = task.timed_ff(task.moves, [])
        numbers = task.analysis.reduced_numbers
        assert numbers is not None
        self._given = numbers.fluents.index(GIVEN_DURATION.words)
        self._best: _FittedPlan

    def fitted(self, calls: list[Fact]) -> Candidate | None:
        if (first := self._scheduled(self._snaps_of(calls))) is None:
            return None
        self._best = first
        with suppress(LimitError):  # the runner stops at that limit, but takes the plan first
            self._join_all()
            for step in reversed(self._open_steps()):
                self._shorten(step)
            self._join_all()
        return None if self._best is first else self._best.plan

    def _snaps_of(self, calls: list[Fact]) -> list[_Snap]:
        snaps, moves = [], self._task.snaps.moves
        started: dict[Fact, int] = {}
        for place, call in enumerate(calls):
            move, step, twin = moves[call[0]], place, None
            if isinstance(move.source, Action):
                name = move.source.name
                if move.kind == START:
                    started[name, *call[1:]] = place
                elif move.kind == END:
                    step = started[name, *call[1:]]
                if _is_open(move):
                    twin = self._operator((self._twin_name(name, move), *call[1:]))
            if (operator := self._operator(call)) is not None:
                snaps.append(_Snap(step, operator, twin))
        return snaps

    def _twin_name(self, action: str, move: Move) -> str:
        snaps = self._task.snaps
        others = ((name, snaps.moves[name]) for name in reversed(snaps.names[action]))
        return next(n for n, m in others if (m.kind, m.is_joined) == (move.kind, move.is_joined))

    def _operator(self, call: Fact) -> int | None:
        analysis = self._task.analysis
        if (operator := analysis.task.operator_of(call)) is None:
            return None
        return next(iter(analysis.reduced_operators([operator])), None)

    def _open_steps(self) -> list[int]:
        return list(dict.fromkeys(s.step for s in self._best.snaps if s.twin is not None))

    def _join_all(self) -> None:
        for step, by_length in product(self._open_steps(), (False, True)):
            if step in self._best.lengths:
                self._join(step, by_length)

    def _join(self, step: int, by_length: bool) -> None:
        """Merge a step with as many of its later repeats as work, adding up their durations."""
        snaps, _, lengths = self._best
        twin = next(snap.twin for snap in snaps if snap.step == step)
        repeats = [snap.step for snap in snaps if snap.twin == twin and snap.step > step]
        if by_length:
            repeats.sort(key=lengths.__getitem__)

        def joined(keeper: int, others: list[int]) -> list[_Snap]:
            dropped = set(others)
            rest = [snap for snap in snaps if snap.step not in dropped]
            return _lasting(rest, keeper, lengths[keeper] + sum(lengths[n] for n in others))

        def fails(count: int) -> bool:
            return not self._runs(joined(step, repeats[: count + 1]))

        if repeats and not self._accepts(joined(step, repeats)):
            count = bisect_left(range(len(repeats) - 1), True, key=fails)
            if not (count and self._accepts(joined(step, repeats[:count]))):
                self._accepts(joined(repeats[0], [step]))

    def _shorten(self, step: int) -> None:
        """Drop a step, or bisect its duration: by the conditions, which is cheap, then in time."""
        snaps, _, lengths = self._best
        if self._accepts([snap for snap in snaps if snap.step != step]):
            return

        def runs(ticks: int) -> bool:
            return self._runs(_lasting(snaps, step, ticks))

        def gains(ticks: int) -> bool:
            return self._accepts(_lasting(snaps, step, ticks))

        shorter = range(self._task.moves.epsilon, lengths[step])
        if shorter and runs(shorter[-1]):
            shorter = shorter[bisect_left(shorter, True, key=runs) :]
            if not gains(shorter[0]):
                bisect_left(shorter, True, key=gains)

    def _accepts(self, snaps: list[_Snap]) -> bool:
        """Keep a plan if it works and is better, and tell whether it is."""
        trial = self._scheduled(snaps) if self._runs(snaps) else None
        if trial is None or trial.rank >= self._best.rank:
            return False
        self._best = trial
        return True

    def _runs(self, snaps: list[_Snap], moves: list[int] | None = None) -> bool:
        """Tell whether the snaps reach the goal, time aside. List their `moves`, if asked to."""
        if self._meter.work > self._stop:
            return False
        state, scale = self._state, self._task.moves.scale
        state.reset()
        self._meter.spend(self._model.atom_count + _WORK_PER_SNAP * len(snaps))
        for _, operator, _, ticks in snaps:
            if ticks is not None:
                self._meter.spend(_WORK_PER_GIVEN_DURATION)
                state.set_number(self._given, quotient(ticks, scale))
            if not state.satisfies(self._model.pre, operator):
                return False
            if moves is not None:
                moves.append(self._times.move_for(operator, state))
            if not state.apply(operator):
                return False
        return state.is_goal()

    def _scheduled(self, snaps: list[_Snap]) -> _FittedPlan | None:
        scheduler = self._task.moves.scheduler
        moves: list[int] = []
        if not (self._runs(snaps, moves) and scheduler.schedule(moves)):
            return None
        times, value = scheduler.times(), scheduler.makespan + scheduler.total_cost
        plan = self._task.candidate([snap.operator for snap in snaps], value, times)
        spans = zip(reversed(snaps), reversed(times), strict=True)  # a start has the whole span
        return _FittedPlan(
            snaps, plan, {snap.step: int(end - start) for snap, (start, end) in spans}
        )


def _lasting(snaps: list[_Snap], step: int, ticks: int) -> list[_Snap]:
    return [
        _Snap(step, snap.twin, snap.twin, ticks)
        if snap.step == step and snap.twin is not None
        else snap
        for snap in snaps
    ]
