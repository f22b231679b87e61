"""The executive for Python programs: a method for each event, and a clock."""

import functools
from collections.abc import Callable, Iterable, Mapping
from threading import RLock
from time import monotonic
from typing import Any, TypeAlias, TypedDict, Unpack

from pddl_po.api import Epsilon, checked_problem
from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import DiagnosedError, UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, quotient
from pddl_po.core.options import Options, checked_epsilon
from pddl_po.core.variation import Vary
from pddl_po.executive.machine import DEFAULT_RETRIES, Decision, Machine
from pddl_po.executive.messages import Reply, read_event
from pddl_po.operations import variation_for
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.problem import Problem, for_users

Time: TypeAlias = "float | Number | None"
Values: TypeAlias = "Mapping[str, float | Number | None] | None"
Texts: TypeAlias = Iterable[str] | None
_PARTS = 10**6  # of a unit of time, that the clock tells apart


class News(TypedDict, total=False):
    """The further keywords of an observation."""

    later: Texts
    called_off: Texts
    forget: Texts
    allow: Texts
    add: Texts
    drop: Texts


class Execution:
    """Runs a plan, and repairs it on the way. Each method reports an event, and returns a Reply.

    The first call, usually `tick()`, is at time 0 and gives the first steps. Without a plan, it
    finds one. The limits are for each search, not for the run. Any thread may call it.
    With `partial` it goes on without the goals that cannot be reached, and with `improve` it looks
    for a better plan when the world changes.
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
        partial: bool = False,
        improve: bool = False,
    ) -> None:
        if not isinstance(retries, int) or retries < 1:
            raise UsageError("`retries` must be a whole number, of at least 1")
        budget, report = functools.partial(Budget, time_limit, memory_limit), Report()
        first_budget = budget()
        variation = variation_for(checked_problem(problem), vary)
        given = None
        if plan is not None:
            given = read_plan(plan, problem, report, first_budget, keeps_ids=True)
        separation = checked_epsilon(epsilon) or (given and given.epsilon)
        options = Options(seed=seed, epsilon=separation, vary=variation, reports_bound=False)
        options = options._replace(partial=bool(partial))
        self._machine = Machine(problem, given, options, budget, retries, bool(improve))
        self._diagnostics = report.diagnostics()
        self._zero: float | None = None  # on the monotonic clock
        self._time_scale = 1.0  # the seconds in one unit of the model's time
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
        **more: Unpack[News],
    ) -> Reply:
        """A step has had its effects. What is observed overrides them."""
        seen = {"true": true, "false": false, "values": values, "objects": objects, **more}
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
        **more: Unpack[News],
    ) -> Reply:
        """A step counts as never having run. Without `retry`, its ground action is given up."""
        seen = {"true": true, "false": false, "values": values, "objects": objects, **more}
        return self._report("failed", time, step=step, retry=retry, **seen)

    def observed(
        self,
        true: Iterable[str] | None = None,
        false: Iterable[str] | None = None,
        values: Values = None,
        objects: Mapping[str, str] | None = None,
        time: Time = None,
        **more: Unpack[News],
    ) -> Reply:
        """The world differs from what was known. The arguments are those of `Problem.replace`.

        Besides, `allow` lists ground actions that were given up, and may be used again.
        """
        seen = {"true": true, "false": false, "values": values, "objects": objects, **more}
        return self._report("observed", time, **seen)

    def goal(
        self, goal: str | None = None, time: Time = None, *, add: Texts = None, drop: Texts = None
    ) -> Reply:
        """The goal has changed to this one; or single goals `add` to it, or `drop` out of it."""
        return self._report("goal", time, goal=goal, add=add, drop=drop)

    def delayed(self, step: int | Step, ends: "float | Number", time: Time = None) -> Reply:
        """A running step is now expected to end at the time `ends`."""
        return self._report("delayed", time, step=step, ends=ends)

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
            return machine.planner.present_plan(machine.starts(), unbegun)

    def _report(self, kind: str, time: Time, **keys: Any) -> Reply:
        if isinstance(keys.get("step"), Step):
            keys["step"] = keys["step"].id
        return self._handle({"event": kind, "time": time, **keys})

    def _set_time_scale(self, seconds: float) -> None:
        """The clock goes on from the time that it shows."""
        with self._lock:
            if self._zero is not None:
                self._zero = monotonic() - float(self._now()) * seconds
            self._time_scale = seconds

    def _now(self) -> Number:
        elapsed = 0 if self._zero is None else (monotonic() - self._zero) / self._time_scale
        return max(quotient(round(elapsed * _PARTS), _PARTS), self._machine.world.now)

    def _handle(self, record: object, happened: "Number | None" = None) -> Reply:
        """An event without a time is taken to be now, or at the earlier time that it `happened`."""
        with self._lock:
            now = self._now() if happened is None else max(happened, self._machine.world.now)
            try:
                event = read_event(record, now)
                self._machine.check(event)
            except DiagnosedError as error:
                return self._refusal(error)
            reply, decision = self._machine.handle(event)
            if self._zero is None:
                self._zero = monotonic() - float(event.time) * self._time_scale
            for listener in self._listeners:
                listener(reply, decision)
            return reply

    def _refusal(self, error: DiagnosedError) -> Reply:
        reply = self._machine.bare_reply("error")
        reply.diagnostics = error.diagnostics
        return reply
