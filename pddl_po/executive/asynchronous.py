"""Drive an execution with asyncio."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from contextvars import copy_context
from copy import copy
from functools import partial
from inspect import isasyncgen, isawaitable, isgenerator
from typing import Any

from pddl_po.core.errors import InputError, UsageError
from pddl_po.core.numbers import Number, exact
from pddl_po.executive.execution import Execution
from pddl_po.executive.messages import OBSERVATIONS, Reply
from pddl_po.plans.plan import Step
from pddl_po.problem import Problem

Performer = Callable[[Step], Any]
# Only these count without `forever`, or beside other keys, as `add` may be a program's own.
_BASIC_OBSERVATIONS = ("true", "false", "values", "objects")


async def execute(
    problem: Problem | Execution,
    perform: Performer | Mapping[str, Performer],
    *,
    forever: bool = False,
    time_scale: float | None = None,
    **options: Any,
) -> Reply:
    """Run until it is `done` or `stuck` and no step runs, and return the last reply.

    `perform(step)` is a coroutine or a plain function, or a mapping of action names to such. An
    exception is a failure, and a step is stopped by cancelling it. To report observations and goals
    meanwhile, from any thread, give an Execution and call its methods. The `options` are those of
    Execution.

    With `forever`, it runs until it is cancelled. `time_scale` is the seconds in one unit of the
    model's time: at first 1, and an Execution keeps the last that it was given. Searches run on a
    thread of their own. A cancelled run waits until the events so far have been answered.
    """
    if isinstance(problem, Execution) and options:
        raise UsageError("give the options to the Execution")
    if not all(map(callable, perform.values() if isinstance(perform, Mapping) else [perform])):
        raise UsageError("`perform` must be a function, or a mapping of action names to functions")
    seconds = None if time_scale is None else _checked_time_scale(time_scale)
    async with _worker_thread() as worker:
        if not isinstance(problem, Execution):
            problem = await asyncio.wrap_future(worker.submit(Execution, problem, **options))
        return await _Driver(problem, perform, worker, forever).run(seconds)


def _checked_time_scale(given: object) -> float:
    with suppress(ValueError):
        if not isinstance(given, str) and (seconds := float(exact(given))) > 0:
            return seconds
    raise UsageError("`time_scale` must be a positive number: the seconds in one unit of time")


@asynccontextmanager
async def _worker_thread() -> AsyncIterator[Executor]:
    """Lend a thread that takes calls in order. In the end, await the calls that are left."""
    worker = ThreadPoolExecutor(1, "pddl-po")
    try:
        yield worker
    finally:
        idle = worker.submit(lambda: None)
        worker.shutdown(wait=False)  # so that it ends even if the wait below is cancelled
        await asyncio.wrap_future(idle)
        worker.shutdown()


class _MisuseError(UsageError):
    """A fault in the caller's `perform`. It ends the run, while other exceptions fail a step."""


class _Reporter:
    """The calls that may search or wait for the execution's lock. Only the worker makes them."""

    def __init__(self, execution: Execution, listener: Callable[[Reply, object], None]) -> None:
        self._execution, self._listener = execution, listener

    def connect(self, time_scale: float | None) -> None:
        """Pass on the steps that run already, as if they started now, and then every reply."""
        execution = self._execution
        with execution._lock:
            if time_scale is not None:
                execution._set_time_scale(time_scale)
            resumed = Reply("running")
            resumed.start = tuple(step for step in execution.steps if self._is_running(step.id))
            self._listener(resumed, None)
            execution._listeners.append(self._listener)
            self.report({"event": "tick"}, None)

    def disconnect(self) -> None:
        with self._execution._lock, suppress(ValueError):
            self._execution._listeners.remove(self._listener)

    def begin(self, step: Step) -> None:
        """Let a search that may stop the step end. Its work waits for this, so it starts now."""
        with self._execution._lock:
            if step.duration and self._is_running(step.id):
                self._execution.started(step)

    def report(self, event: dict[str, Any], happened: "Number | None") -> None:
        """Report an event, unless its step was stopped meanwhile."""
        with self._execution._lock:
            if "step" not in event or self._is_running(event["step"]):
                reply = self._execution._handle(event, happened)
                if reply.status == "error":
                    raise InputError(reply.diagnostics)

    def _is_running(self, step: int) -> bool:
        return step in self._execution._machine.agenda.running


class _Driver:
    """Starts and cancels a task for each step, as the replies say, whichever thread caused them."""

    def __init__(
        self,
        execution: Execution,
        perform: Performer | Mapping[str, Performer],
        worker: Executor,
        forever: bool,
    ) -> None:
        self._execution, self._perform, self._forever = execution, perform, forever
        self._worker, self._reporter = worker, _Reporter(execution, self._on_reply)
        self._loop = asyncio.get_running_loop()
        self._context = copy_context()  # so that steps see the caller's context variables
        self._tasks: dict[int, asyncio.Task[Any]] = {}
        self._stopping: set[asyncio.Task[Any]] = set()
        self._calls: set[asyncio.Future[None]] = set()  # that the worker has yet to finish
        self._replies: deque[Reply] = deque()  # that have yet to be acted on
        self._reply = Reply("running")
        self._alarm: asyncio.TimerHandle | None = None
        self._finished: asyncio.Future[None] = self._loop.create_future()
        self._exceptions: dict[str, str] = {}  # of the ground actions whose last try has failed

    async def run(self, time_scale: float | None) -> Reply:
        try:
            self._call(self._reporter.connect, time_scale)
            await self._finished
        finally:
            self._worker.submit(self._reporter.disconnect)
            self._set_alarm(None)
            for task in self._tasks.values():
                task.cancel()
            await asyncio.gather(*self._tasks.values(), *self._stopping, return_exceptions=True)
        if self._reply.explanation is not None:
            raised = (f"{step} raised {error}" for step, error in self._exceptions.items())
            self._reply.explanation = "\n".join([self._reply.explanation, *raised])
        return self._reply

    def _call(self, function: Callable[..., None], *arguments: object) -> "asyncio.Future[None]":
        """Queue a call for the worker. If it raises an exception, so does the run."""
        call = self._loop.run_in_executor(self._worker, function, *arguments)
        self._calls.add(call)
        call.add_done_callback(self._on_return)
        return call

    def _on_return(self, call: "asyncio.Future[None]") -> None:
        self._calls.remove(call)
        error = None if call.cancelled() else call.exception()
        if error is not None and not self._finished.done():
            self._finished.set_exception(error)
        self._act_on_replies()

    def _on_reply(self, reply: Reply, _: object) -> None:
        """Queue a reply for the event loop. Any thread may call this, so it touches no task."""
        self._replies.append(reply)
        with suppress(RuntimeError):  # the loop of a run that was cancelled twice may be closed
            self._loop.call_soon_threadsafe(self._act_on_replies, context=self._context)

    def _act_on_replies(self) -> None:
        if self._finished.done():
            return
        while self._replies:
            self._reply = reply = self._replies.popleft()
            for task in filter(None, (self._tasks.pop(step, None) for step in reply.stop)):
                task.cancel()
                self._stopping.add(task)
                task.add_done_callback(self._stopping.discard)
            for step in reply.start:
                task = self._tasks[step.id] = self._loop.create_task(self._work(step))
                task.add_done_callback(partial(self._on_done, step))
            self._set_alarm(reply.wake)
        if not (self._forever or self._reply.status == "running" or self._tasks or self._calls):
            self._finished.set_result(None)

    def _set_alarm(self, wake: "Number | None") -> None:
        if self._alarm is not None:
            self._alarm.cancel()
        if wake is not None:
            seconds = float(wake - self._execution._now()) * self._execution._time_scale
            self._alarm = self._loop.call_later(seconds, self._on_alarm, wake)

    def _on_alarm(self, wake: Number) -> None:
        # A timer may fire a little early, and a tick before its wake would start nothing.
        self._call(self._reporter.report, {"event": "tick"}, max(wake, self._execution._now()))

    async def _work(self, step: Step) -> dict[str, Any]:
        """Perform a step, once those that were stopped have tidied up. Return what it observed."""
        perform = self._performer_of(step)
        if self._stopping:
            await asyncio.wait(self._stopping)
        await self._call(self._reporter.begin, step)
        self._act_on_replies()
        if step.id not in self._tasks or self._finished.done():
            return {}
        outcome = perform(step)
        if isgenerator(outcome) or isasyncgen(outcome):
            raise _MisuseError(f"`perform` returned a generator for {step}, which nothing runs")
        outcome = asyncio.wrap_future(outcome) if isinstance(outcome, Future) else outcome
        return _observations(await outcome if isawaitable(outcome) else outcome, self._forever)

    def _performer_of(self, step: Step) -> Performer:
        if not isinstance(perform := self._perform, Mapping):
            return perform
        # PDDL ignores case, and a step has its names in lower case.
        names = (name for name in (step.action, *perform) if str(name).lower() == step.action)
        if (name := next((name for name in names if name in perform), None)) is None:
            raise _MisuseError(f"`perform` has no coroutine for the action `{step.action}`")
        return perform[name]

    def _on_done(self, step: Step, task: "asyncio.Task[dict[str, Any]]") -> None:
        """Report that a step ended or failed, unless a reply has stopped it."""
        error = asyncio.CancelledError() if task.cancelled() else task.exception()
        if self._finished.done() or self._tasks.pop(step.id, None) is None:
            return
        if isinstance(error, _MisuseError):
            self._finished.set_exception(UsageError(str(error)))
            return
        if error is None:
            self._exceptions.pop(str(step), None)
        elif not self._forever:  # which returns no explanation, so they would only pile up
            self._exceptions[str(step)] = repr(error)
        event = {"event": "ended", **task.result()} if error is None else {"event": "failed"}
        self._call(self._reporter.report, {**event, "step": step.id}, self._execution._now())


def _observations(outcome: object, is_service: bool) -> dict[str, Any]:
    """Return the observations in what `perform` returned, and its `time` if it has nothing else."""
    if not isinstance(outcome, Mapping):
        return {}
    ours = (*(OBSERVATIONS if is_service else _BASIC_OBSERVATIONS), "time")
    keys = ours if all(key in ours for key in outcome) else _BASIC_OBSERVATIONS
    seen = {key: outcome[key] for key in keys if key in outcome}
    # The program may reuse its lists before the worker reads them.
    return {key: copy(v) if isinstance(v, list | set | dict) else v for key, v in seen.items()}
