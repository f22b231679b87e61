"""The rewrite of a temporal task: sequences of snap actions are patched, and then scheduled."""

from collections.abc import Iterable, Iterator
from math import inf
from random import Random

from pddl_po.core.errors import NoPlanError
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import TimedLiteral
from pddl_po.model.solution import Solution
from pddl_po.repairing.patching import Patcher
from pddl_po.repairing.rewrite import Operators, RepairTask
from pddl_po.rewrites.durative.concurrency import envelopes
from pddl_po.rewrites.durative.durations import Aiming
from pddl_po.rewrites.durative.move_kinds import END, INSTANT, START
from pddl_po.rewrites.snap_actions import SnapProblem
from pddl_po.runner.search import Job, Outcome, Search
from pddl_po.task.solution import Candidate
from pddl_po.temporal.clock import likely_scale
from pddl_po.temporal.settings import Settings
from pddl_po.temporal.snap_task import SnapTask, snap_operators

_COMPLETING = Settings(weight=5, blend=3, step_effort=3)
_ENDS, _LITERALS, _STARTS = range(3)  # their order at one time

_Event = tuple[Number, int, int]  # a time, a place at that time, and an operator


class TimedRepairTask(RepairTask):
    """A step counts by its start. Ends and timed literals are free."""

    def __init__(self, job: Job, task: SnapTask, old: Solution) -> None:
        super().__init__(job, task.analysis, old)
        self.task = task
        self._random = Random(job.options.seed)
        self._tries = 0

    def operators_of(self, call: Fact) -> list[int]:
        return [operator for operator in self._parts_of(call) if self._kind(operator) != END]

    def free_operators(self) -> Iterable[int]:
        operators = range(self.model.pre.count if self.task.snaps.split else 0)
        ends = (operator for operator in operators if self._kind(operator) == END)
        return [*ends, *self.task.moves.literal_operators.values()]

    def sequences(self, plan: Solution) -> Iterator[Operators]:
        """Place the timed literals as if they count from 0, from the first step, or not at all."""
        steps = list(self._events(plan))
        literals = list(self._literal_events())
        first = min((time for time, _, _ in steps), default=0)
        for shift in dict.fromkeys((0, first)) if literals else ():
            yield _in_order([*steps, *((time + shift, rank, o) for time, rank, o in literals)])
        yield _in_order(steps)

    def finished(self, operators: list[int]) -> Candidate | None:
        return self.task.scheduled(operators, waits=True)

    def in_time(self, operators: list[int]) -> Operators:
        self.task.search.restart(operators, _COMPLETING, inf, waits=True)
        return tuple(self.task.search.tree.operators_to(self.task.search.root))

    def complete(self, work: int) -> Outcome:
        """Keep what can be scheduled of the old plan, or of its beginning, and search on."""
        *_, prefix = self.sequences(self.old)
        kept = self._random.randint(0, len(prefix)) if self._tries else len(prefix)
        self._tries += 1
        waits = bool(self.problem.timed_literals)
        self.task.search.restart(list(prefix[:kept]), _COMPLETING, inf, waits)
        self.task.search.run(work)
        return Outcome(plan=self.task.take_plan())

    def _events(self, plan: Solution) -> Iterator[_Event]:
        for call, (start, duration) in zip(plan.calls, plan.times or (), strict=True):
            # Of the ways to choose a duration the first is taken, and patching tries the others.
            kinds = {self._kind(o): o for o in reversed(self._parts_of(call))}
            end = kinds.pop(END, None)
            kind = min(kinds, key=lambda k: (k == INSTANT) != (not duration), default=None)
            if kind is not None:
                yield start, _STARTS, kinds[kind]
            if kind == START and end is not None:
                yield start + duration, _ENDS if duration else _STARTS, end

    def _literal_events(self) -> Iterator[_Event]:
        for operator in self.task.moves.literal_operators.values():
            literal = self.task.snaps.moves[self.task.moves.call(operator)[0]].source
            assert isinstance(literal, TimedLiteral)
            yield literal.time, _LITERALS, operator

    def _parts_of(self, call: Fact) -> list[int]:
        parts = snap_operators(self.task.snaps, self.analysis.task, call)
        return self.analysis.reduced_operators(parts)

    def _kind(self, operator: int) -> int:
        return self.task.snaps.moves[self.task.moves.call(operator)[0]].kind


def _in_order(events: Iterable[_Event]) -> Operators:
    return tuple(operator for _, _, operator in sorted(events, key=lambda event: event[:2]))


def timed_rewrite(job: Job, old: Solution) -> TimedRepairTask | None:
    """Return None if its goal is out of reach, which proves nothing of the problem."""
    problem, epsilon = job.problem, job.options.separation
    scale = likely_scale(problem, epsilon)
    snaps = SnapProblem(problem, envelopes(problem), epsilon, aiming=Aiming(scale))
    try:
        task = SnapTask(snaps, scale, job.options.seed, job.meter, old.calls)
    except NoPlanError:
        return None
    return TimedRepairTask(job, task, old)


def completing(patcher: Patcher) -> Search:
    assert isinstance(patcher.rewrite, TimedRepairTask)
    return patcher.fed_by(patcher.rewrite.complete)


def extending(patcher: Patcher) -> Search:
    """List scheduling shares out the goals that the old steps leave open, however many they are."""
    from pddl_po.temporal.searches import passes_on

    rewrite = patcher.rewrite
    assert isinstance(rewrite, TimedRepairTask)
    passes = passes_on(rewrite, rewrite.task, lambda: inf, patcher.what_still_runs())
    return patcher.fed_by(passes.run)
