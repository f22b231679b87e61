"""The rewrite of a temporal task: sequences of snap actions are patched, and then scheduled."""

from collections.abc import Iterable, Iterator
from math import inf
from random import Random

from pddl_po.core.errors import NoPlanError
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem, TimedLiteral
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


class _Versions:
    """A problem without its constraints, in which several actions may stand for one."""

    def __init__(self, problem: Problem, epsilon: Number) -> None:
        self.problem, self.rewrite, self._names = problem, None, {}
        if problem.has_constraints:
            from pddl_po.rewrites.constraints.timed.rewrite import TimedConstraints

            self.rewrite = TimedConstraints(problem, epsilon)
            self.problem, self._names = self.rewrite.problem, self.rewrite.versions()

    def of(self, call: Fact) -> list[Fact]:
        return [(name, *call[1:]) for name in self._names.get(call[0], call[:1])]


class TimedRepairTask(RepairTask):
    """A step counts by its start. Ends and timed literals are free."""

    def __init__(self, job: Job, task: SnapTask, old: Solution, versions: _Versions) -> None:
        super().__init__(job, task.analysis, old)
        self.task, self._versions = task, versions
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
        plan = self.task.scheduled(operators, waits=True)
        return plan and self.mapped_back(plan)

    def mapped_back(self, plan: Candidate) -> Candidate:
        if (rewrite := self._versions.rewrite) is None:
            return plan
        return plan._replace(restore=lambda found: rewrite.plan_back(plan.restore(found)))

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
        snaps, task = self.task.snaps, self.analysis.task
        parts = [o for each in self._versions.of(call) for o in snap_operators(snaps, task, each)]
        return self.analysis.reduced_operators(parts)

    def _kind(self, operator: int) -> int:
        return self.task.snaps.moves[self.task.moves.call(operator)[0]].kind


def _in_order(events: Iterable[_Event]) -> Operators:
    return tuple(operator for _, _, operator in sorted(events, key=lambda event: event[:2]))


def timed_rewrite(job: Job, old: Solution) -> TimedRepairTask | None:
    """Return None if its goal is out of reach, which proves nothing of the problem."""
    epsilon = job.options.separation
    scale, versions = likely_scale(job.problem, epsilon), _Versions(job.problem, epsilon)
    problem, kept = versions.problem, [each for call in old.calls for each in versions.of(call)]
    snaps = SnapProblem(problem, envelopes(problem), epsilon, aiming=Aiming(scale))
    try:
        task = SnapTask(snaps, scale, job.options.seed, job.meter, kept)
    except NoPlanError:
        return None
    return TimedRepairTask(Job(problem, job.options, job.meter, job.standing), task, old, versions)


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
