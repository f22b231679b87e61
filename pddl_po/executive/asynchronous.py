"""Drive an execution with asyncio."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Any

from pddl_po.core.errors import InputError, UsageError
from pddl_po.executive.execution import Execution
from pddl_po.executive.messages import Reply
from pddl_po.pddl.model import Problem
from pddl_po.plans.plan import Step

Performer = Callable[[Step], Awaitable[Any]]


async def execute(
    problem: Problem | Execution, perform: Performer | Mapping[str, Performer], **options: Any
) -> Reply:
    """Run until it is `done` or `stuck` and no step runs, and return the last reply.

    `perform(step)` is a coroutine, or a mapping of action names to such. An exception is a
    failure, and a step is stopped by cancelling it. To report observations and goals meanwhile,
    give an Execution and call its methods. The `options` are those of Execution.
    """
    if isinstance(problem, Execution) and options:
        raise UsageError("give the options to the Execution")
    execution = problem if isinstance(problem, Execution) else Execution(problem, **options)
    return await _Driver(execution, perform).run()


class _Driver:
    """Acts on each reply as it is made, whoever has reported the event."""

    def __init__(self, execution: Execution, perform: Performer | Mapping[str, Performer]) -> None:
        self._execution, self._perform = execution, perform
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._stopping: set[asyncio.Task[None]] = set()
        self._news = asyncio.Event()
        self._reply = Reply("running")
        self._fault: Exception | None = None  # of the program, not of a step
        self._exceptions: dict[str, str] = {}  # of the ground actions whose last try has failed

    async def run(self) -> Reply:
        execution = self._execution
        execution._listeners.append(self._act)
        try:
            self._start(execution.steps, set(execution._machine.agenda.running))
            execution.tick()
            while not self._fault and (self._reply.status == "running" or self._tasks):
                self._news.clear()
                wake = self._reply.wake
                seconds = None if wake is None else float(wake - execution._now())
                with suppress(TimeoutError):
                    async with asyncio.timeout(seconds):
                        await self._news.wait()
                if not self._news.is_set():
                    execution.tick()
        finally:
            execution._listeners.remove(self._act)
            for task in self._tasks.values():
                task.cancel()
            await asyncio.gather(*self._tasks.values(), *self._stopping, return_exceptions=True)
        if self._fault:
            raise self._fault
        if self._reply.explanation is not None:
            raised = (f"{step} raised {error}" for step, error in self._exceptions.items())
            self._reply.explanation = "\n".join([self._reply.explanation, *raised])
        return self._reply

    def _act(self, reply: Reply, _: object) -> None:
        self._reply = reply
        for task in filter(None, (self._tasks.pop(step, None) for step in reply.stop)):
            if task is not asyncio.current_task():
                task.cancel()
                self._stopping.add(task)
                task.add_done_callback(self._stopping.discard)
        self._start(reply.start, {step.id for step in reply.start})
        self._news.set()

    def _start(self, steps: tuple[Step, ...], ids: set[int]) -> None:
        for step in (step for step in steps if step.id in ids):
            self._tasks[step.id] = asyncio.create_task(self._run_step(step))

    async def _run_step(self, step: Step) -> None:
        """A step that was stopped has tidied up before another starts."""
        try:
            if self._stopping:
                await asyncio.wait(self._stopping)
            await self._perform_and_report(step)
        except Exception as error:
            self._fault = error
            self._news.set()

    async def _perform_and_report(self, step: Step) -> None:
        execution, perform = self._execution, self._perform
        if isinstance(perform, Mapping):
            if step.action not in perform:
                raise UsageError(f"`perform` has no coroutine for the action `{step.action}`")
            perform = perform[step.action]
        if step.duration:
            execution.started(step)
        if step.id not in self._tasks:
            return
        try:
            seen = await perform(step)
        except Exception as error:
            self._exceptions[str(step)] = repr(error)
            if self._tasks.pop(step.id, None) is not None:
                execution.failed(step)
            return
        self._exceptions.pop(str(step), None)
        if self._tasks.pop(step.id, None) is not None:
            reply = execution.ended(step, **(seen if isinstance(seen, Mapping) else {}))
            if reply.status == "error":
                raise InputError(reply.diagnostics)
