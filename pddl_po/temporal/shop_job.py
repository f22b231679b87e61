"""The scheduler's job on a temporal problem, whose steps it takes whole."""

from collections.abc import Iterable
from functools import cached_property

from pddl_po.compiler.grounding import ground
from pddl_po.core.errors import NoPlanError
from pddl_po.core.numbers import MAX_TICKS, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.names import VARIANT
from pddl_po.model.solution import Solution
from pddl_po.rewrites.whole_steps import WholeSteps
from pddl_po.runner.search import Job
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.searches import Draft, SchedulingJob
from pddl_po.scheduling.structure.statement import Statement, UnschedulableError
from pddl_po.task.solution import Candidate
from pddl_po.temporal.exact_run import ExactRun, compares_fractions
from pddl_po.temporal.retiming import Retimer
from pddl_po.temporal.statement import timed_statement

_WORK_PER_STEP = 20_000  # to give it its exact times


class TimedSchedulingJob(SchedulingJob):
    def __init__(self, job: Job, scale: int) -> None:
        self._scale, epsilon = scale, job.options.separation
        self._rewrite = WholeSteps(job.problem, epsilon)
        job.meter.budget.enter("grounding")
        self._task = ground(self._rewrite.problem, job.meter.budget)
        job.meter.budget.enter("analyzing")
        statement = timed_statement(self._rewrite, self._task, epsilon, scale)
        super().__init__(job, self._shop_for(statement, job.meter))
        self._is_inexact = compares_fractions(self.shop)

    def _shop_for(self, statement: Statement, meter: WorkMeter) -> Shop:
        return Shop(statement, meter)

    @cached_property
    def _retimer(self) -> Retimer:
        return Retimer(self.problem, self.shop.statement.gap, self._scale)

    def candidate(self, draft: Draft) -> Candidate | None:
        if self._is_inexact and not ExactRun(self.shop).reaches_goal(draft.steps):
            return None
        steps = sorted(draft.steps, key=lambda step: step[1])
        operators = [operator for operator, _, _ in steps]
        self.meter.set_work(self.meter.work + _WORK_PER_STEP * len(steps))
        times = self._retimer.times(list(map(self._call, operators)), [step[1:] for step in steps])
        if times is None or (makespan := max((end for _, end in times), default=0)) > MAX_TICKS:
            return None
        ticks = makespan + draft.cost / self.shop.statement.time_weight
        return Candidate(
            quotient(*float(ticks).as_integer_ratio()), operators, self._restore, times=times
        )

    def best_operators(self) -> list[int]:
        best = self.best.restore(self.best)
        assert best.times is not None
        steps = sorted(zip(best.times, best.calls, strict=True), key=lambda step: step[0][0])
        return self._operators_of(call for _, call in steps)

    def _operators_of(self, calls: Iterable[Fact]) -> list[int]:
        """Those that the task lacks are left out."""
        names: dict[str, list[str]] = {}
        for name, step in self._rewrite.steps.items():
            names.setdefault(step.source.name.partition(VARIANT)[0], []).append(name)
        operators = []
        for action, *objects in calls:
            own = names.get(action.partition(VARIANT)[0], ())
            found = (self._task.operator_of((name, *objects)) for name in own)
            operators += [operator for operator in found if operator is not None][-1:]
        return operators

    def _call(self, operator: int) -> Fact:
        name, *objects = self._task.call(operator)
        return self._rewrite.steps[name].source.name, *objects

    def _restore(self, plan: Candidate) -> Solution:
        scale = self._scale
        times = [(quotient(int(a), scale), quotient(int(b - a), scale)) for a, b in plan.times]
        return Solution(list(map(self._call, plan.operators)), times=times)


def timed_scheduling_job(job: Job, scale: int) -> TimedSchedulingJob | None:
    try:
        return TimedSchedulingJob(job, scale)
    except (UnschedulableError, NoPlanError):
        return None
