"""The executive for Python programs: a method for each event, and a clock."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from threading import RLock
from time import monotonic
from typing import Any, TypeAlias

from pddl_po.api import Epsilon, checked_problem, variation_for
from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import DiagnosedError, UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.options import Options, checked_epsilon
from pddl_po.core.variation import Vary
from pddl_po.executive.machine import DEFAULT_RETRIES, Decision, Machine
from pddl_po.executive.messages import Reply, read_event
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.problem import Problem, for_users

Time: TypeAlias = "float | Number | None"
Values: TypeAlias = "Mapping[str, float | Number | None] | None"
_MICROSECONDS = 10**6


class Execution:
    """Runs a plan, and repairs it on the way. Each method reports an event, and returns a Reply.

    The first call, usually `tick()`, is at time 0 and gives the first steps. Without a plan, it
    finds one. The limits are for each search, not for the run. Any thread may call it.
    """

    def __init__(
        self,
        problem: Problem,
        plan: PlanInput | None = None,
        vary: Vary = None,
        *,
        retries: int = DEFAULT_RETRIES,
        seed: int = 0,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        epsilon: Epsilon = None,
    ) -> None:
        if not isinstance(retries, int) or retries < 1:
            raise UsageError("`retries` must be a whole number, of at least 1")
        budget, report = partial(Budget, time_limit, memory_limit), Report()
        first_budget = budget()
        variation = variation_for(checked_problem(problem), vary)
        given = None
        if plan is not None:
            given = read_plan(plan, problem, report, first_budget, keeps_ids=True)
        separation = checked_epsilon(epsilon) or (given and given.epsilon)
        options = Options(seed=seed, epsilon=separation, vary=variation, reports_bound=False)
        self._machine = Machine(problem, given, options, budget, retries)
        self._diagnostics = report.diagnostics()
        self._zero: float | None = None  # on the monotonic clock
        self._listeners: list[Callable[[Reply, Decision], None]] = []
        self._lock = RLock()

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the lock, which cannot be copied or pickled."""
        return {**vars(self), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=RLock())

    def started(self, step: int | Step, time: Time = None) -> Reply:
        """A step of a temporal plan has started."""
        return self._report("started", time, step=step)

    def ended(
        self,
        step: int | Step,
        time: Time = None,
        true: Iterable[str] | None = None,
        false: Iterable[str] | None = None,
        values: Values = None,
        objects: Mapping[str, str] | None = None,
    ) -> Reply:
        """A step has had its effects. What is observed overrides them."""
        seen = {"true": true, "false": false, "values": values, "objects": objects}
        return self._report("ended", time, step=step, **seen)

    def failed(
        self,
        step: int | Step,
        retry: bool = True,
        time: Time = None,
        true: Iterable[str] | None = None,
        false: Iterable[str] | None = None,
        values: Values = None,
        objects: Mapping[str, str] | None = None,
    ) -> Reply:
        """A step counts as never having run. Without `retry`, its ground action is given up."""
        seen = {"true": true, "false": false, "values": values, "objects": objects}
        return self._report("failed", time, step=step, retry=retry, **seen)

    def observed(
        self,
        true: Iterable[str] | None = None,
        false: Iterable[str] | None = None,
        values: Values = None,
        objects: Mapping[str, str] | None = None,
        time: Time = None,
    ) -> Reply:
        """The world differs from what was known. The arguments are those of `Problem.replace`."""
        return self._report(
            "observed", time, true=true, false=false, values=values, objects=objects
        )

    def goal(self, goal: str, time: Time = None) -> Reply:
        """The goal has changed to this one."""
        return self._report("goal", time, goal=goal)

    def tick(self, time: Time = None) -> Reply:
        """Only time has passed."""
        return self._report("tick", time)

    @property
    def problem(self) -> Problem:
        """The known state, with the goal."""
        with self._lock:
            return for_users(self._machine.world.problem())

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps that have not ended, under the ids of the replies."""
        with self._lock:
            self._machine.prepare()
            return tuple(map(self._machine.step_of, self._machine.agenda.items))

    @property
    def plan(self) -> Plan | None:
        """What is left, numbered anew; None while the run is stuck."""
        machine = self._machine
        with self._lock:
            machine.prepare()
            if machine.stuck is not None:
                return None
            unbegun = [] if machine.world.is_temporal else list(machine.agenda.running.values())
            planner = machine.planner
            return planner.repaired(machine.starts(), unbegun, planner.budget()).plan

    def _report(self, kind: str, time: Time, **keys: Any) -> Reply:
        if isinstance(keys.get("step"), Step):
            keys["step"] = keys["step"].id
        return self._handle({"event": kind, "time": time, **keys})

    def _now(self) -> Number:
        elapsed = 0 if self._zero is None else round((monotonic() - self._zero) * _MICROSECONDS)
        return max(quotient(elapsed, _MICROSECONDS), self._machine.world.now)

    def _handle(self, record: object) -> Reply:
        with self._lock:
            try:
                event = read_event(record, self._now())
                self._machine.check(event)
            except DiagnosedError as error:
                return refusal(error)
            reply, decision = self._machine.handle(event)
            if self._zero is None:
                self._zero = monotonic() - float(event.time)
            for listener in self._listeners:
                listener(reply, decision)
            return reply


def refusal(error: DiagnosedError) -> Reply:
    reply = Reply("error")
    reply.diagnostics = error.diagnostics
    return reply
