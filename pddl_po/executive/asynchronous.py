"""Drive an execution with asyncio."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from functools import partial
from inspect import isasyncgen, isawaitable, isgenerator
from typing import Any

from pddl_po.core.errors import InputError, UsageError
from pddl_po.executive.execution import Execution
from pddl_po.executive.messages import OBSERVATIONS, Reply
from pddl_po.plans.plan import Step
from pddl_po.problem import Problem

Performer = Callable[[Step], Any]


async def execute(
    problem: Problem | Execution, perform: Performer | Mapping[str, Performer], **options: Any
) -> Reply:
    """Run until it is `done` or `stuck` and no step runs, and return the last reply.

    `perform(step)` is a coroutine or a plain function, or a mapping of action names to such. An
    exception is a failure, and a step is stopped by cancelling it. To report observations and goals
    meanwhile, from any thread, give an Execution and call its methods. The `options` are those of
    Execution.
    """
    if isinstance(problem, Execution) and options:
        raise UsageError("give the options to the Execution")
    if not all(map(callable, perform.values() if isinstance(perform, Mapping) else [perform])):
        raise UsageError("`perform` must be a function, or a mapping of action names to functions")
    execution = problem if isinstance(problem, Execution) else Execution(problem, **options)
    return await _Driver(execution, perform).run()


class _MisuseError(UsageError):
    """A fault in the caller's `perform`. It ends the run, while other exceptions fail a step."""


class _Driver:
    """Starts and cancels a task for each step, as the replies say, whichever thread caused them."""

    def __init__(self, execution: Execution, perform: Performer | Mapping[str, Performer]) -> None:
        self._execution, self._perform = execution, perform
        self._loop = asyncio.get_running_loop()
        self._tasks: dict[int, asyncio.Task[Any]] = {}
        self._stopping: set[asyncio.Task[Any]] = set()
        self._replies: deque[Reply] = deque()  # that have yet to be acted on
        self._reply = Reply("running")
        self._alarm: asyncio.TimerHandle | None = None
        self._finished: asyncio.Future[None] = self._loop.create_future()
        self._exceptions: dict[str, str] = {}  # of the ground actions whose last try has failed

    async def run(self) -> Reply:
        execution = self._execution
        try:
            with execution._lock:
                execution._listeners.append(self._on_reply)
                running = execution._machine.agenda.running
                self._start(step for step in execution.steps if step.id in running)
            self._report(execution.tick)
            await self._finished
        finally:
            self._stop_listening()
            tasks = [*self._tasks.values(), *self._stopping]
            for task in self._tasks.values():
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        if self._reply.explanation is not None:
            raised = (f"{step} raised {error}" for step, error in self._exceptions.items())
            self._reply.explanation = "\n".join([self._reply.explanation, *raised])
        return self._reply

    def _stop_listening(self) -> None:
        with self._execution._lock:
            if self._on_reply in self._execution._listeners:
                self._execution._listeners.remove(self._on_reply)
        if self._alarm is not None:
            self._alarm.cancel()

    def _on_reply(self, reply: Reply, _: object) -> None:
        """Queue a reply for the event loop. Any thread may call this, so it touches no task."""
        self._replies.append(reply)
        self._loop.call_soon_threadsafe(self._report, lambda: None)

    def _report(self, event: Callable[[], object]) -> None:
        """Report an event, and act on all the replies that are queued before it and after it."""
        if self._finished.done():
            return
        try:
            with self._execution._lock:
                self._act_on_replies()
                event()
                self._act_on_replies()
                if self._reply.status != "running" and not self._tasks:
                    self._stop_listening()
                    self._finished.set_result(None)
        except Exception as error:
            self._finished.set_exception(error)

    def _act_on_replies(self) -> None:
        while self._replies:
            self._reply = reply = self._replies.popleft()
            for task in filter(None, (self._tasks.pop(step, None) for step in reply.stop)):
                task.cancel()
                self._stopping.add(task)
                task.add_done_callback(self._stopping.discard)
            self._start(reply.start)
            if self._alarm is not None:
                self._alarm.cancel()
            if reply.wake is not None:
                seconds = float(reply.wake - self._execution._now())
                self._alarm = self._loop.call_later(seconds, self._report, self._execution.tick)

    def _start(self, steps: Iterable[Step]) -> None:
        for step in steps:
            task = self._tasks[step.id] = self._loop.create_task(self._work(step))
            task.add_done_callback(partial(self._on_done, step))

    async def _work(self, step: Step) -> Any:
        """Perform a step, once the steps that were stopped have finished tidying up."""
        perform = self._performer_of(step)
        if self._stopping:
            await asyncio.wait(self._stopping)
        self._report(partial(self._execution.started, step) if step.duration else lambda: None)
        if step.id not in self._tasks or self._finished.done():
            return None
        outcome = perform(step)
        if isgenerator(outcome) or isasyncgen(outcome):
            raise _MisuseError(f"`perform` returned a generator for {step}, which nothing runs")
        outcome = asyncio.wrap_future(outcome) if isinstance(outcome, Future) else outcome
        return await outcome if isawaitable(outcome) else outcome

    def _performer_of(self, step: Step) -> Performer:
        if not isinstance(perform := self._perform, Mapping):
            return perform
        # PDDL ignores case, and a step has its names in lower case.
        names = (name for name in (step.action, *perform) if str(name).lower() == step.action)
        if (name := next((name for name in names if name in perform), None)) is None:
            raise _MisuseError(f"`perform` has no coroutine for the action `{step.action}`")
        return perform[name]

    def _on_done(self, step: Step, task: "asyncio.Task[Any]") -> None:
        error = asyncio.CancelledError() if task.cancelled() else task.exception()
        self._report(partial(self._report_end, step, error, None if error else task.result()))

    def _report_end(self, step: Step, error: BaseException | None, outcome: object) -> None:
        """Report that a step ended or failed, unless a reply has stopped it."""
        if self._tasks.pop(step.id, None) is None:
            return
        if isinstance(error, _MisuseError):
            raise UsageError(str(error))
        if error is not None:
            self._exceptions[str(step)] = repr(error)
            self._execution.failed(step)
            return
        self._exceptions.pop(str(step), None)
        reply = self._execution.ended(step, **_observations(outcome))
        if reply.status == "error" and step.id in self._execution._machine.agenda.running:
            raise InputError(reply.diagnostics)


def _observations(outcome: object) -> dict[str, Any]:
    """Return the observations in what `perform` returned. Beside unknown keys, ignore `time`."""
    if not isinstance(outcome, Mapping):
        return {}
    keys = outcome.keys() if outcome.keys() <= {*OBSERVATIONS, "time"} else OBSERVATIONS
    return {key: outcome[key] for key in keys if key in outcome}
