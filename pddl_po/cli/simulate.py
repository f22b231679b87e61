"""Show a simulated run: each failure and change as it comes, and the lanes as they fill."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from time import sleep

from pddl_po.cli.invocation import Invocation
from pddl_po.cli.plan_output import has_blocks
from pddl_po.core.diagnostics import counted
from pddl_po.core.numbers import Number
from pddl_po.executive.execution import Execution
from pddl_po.executive.simulation import Moment, SimulatedWorld
from pddl_po.model.hierarchy import ROOT
from pddl_po.model.problem import Problem
from pddl_po.output.lanes import Bar, lane_lines, lane_objects, lane_of
from pddl_po.output.text import Line, LiveLines, is_styled, time_text, wrapped
from pddl_po.plans.plan import Step

_SHOW_SECONDS, _FRAMES = 5, 100  # on a terminal, for the whole run


def simulate(execution: Execution, invocation: Invocation) -> int:
    view = _SimulationView(execution.problem, invocation.arguments.lanes, invocation.width)
    with ExitStack() as stack:
        live = stack.enter_context(LiveLines(sys.stdout)) if is_styled(sys.stdout) else None
        frames = 0
        for moment in SimulatedWorld(execution, invocation.arguments.seed).moments():
            lines = list(view.note(moment, execution.steps if moment.reply.change else ()))
            if live is None:
                invocation.print_lines(lines)
                continue
            live.print_above(lines)
            share = view.ended / (view.ended + len(execution._machine.agenda.items) or 1)
            if (due := int(share * _FRAMES)) > frames:
                live.show(view.lanes(moment.time, max(share, 1 / _FRAMES)))
                sleep((due - frames) * _SHOW_SECONDS / _FRAMES)
                frames = due
    invocation.print_lines([[], *view.lanes(moment.time, 1), [], *view.summary(moment)])
    return 0 if moment.reply.status == "done" else 1


class _SimulationView:
    """Without a type for the lanes, the rarest among the actions' first parameters is taken."""

    def __init__(self, problem: Problem, kind: str | None, width: int) -> None:
        firsts = (a.parameters[0].types[0] for a in problem.domain.actions.values() if a.parameters)
        sizes = {name: len(problem.members((name,))) for name in firsts if name != ROOT}
        self._kind = kind or min(filter(sizes.get, sizes), key=sizes.__getitem__, default=None)
        names = lane_objects(problem, self._kind) if self._kind else problem.domain.actions
        self._spans: dict[str, list[Bar]] = {name: [] for name in names}
        self._running: dict[int, tuple[Number, Step]] = {}
        self._width = width
        self.ended = self._failed = self._changes = 0

    def note(self, moment: Moment, steps: tuple[Step, ...]) -> Iterator[Line]:
        time, event, step, reply, news = moment
        lead = [(f"{time_text(time):>9}  ", "dim")]
        if news:
            yield from wrapped(lead, news, self._width, "yellow")
        if step is not None and event != "started":
            self._close(step.id, time)
            self.ended += event == "ended"
        if step is not None and event == "failed":
            self._failed += 1
            yield from wrapped(lead, f"step {step.id} {step} fails", self._width, "yellow")
        for stopped in reply.stop:
            text = f"step {stopped} {self._close(stopped, time)} is stopped"
            yield from wrapped(lead, text, self._width, "yellow")
        if change := reply.change:
            self._changes += 1
            sizes = f"{counted(len(change.added), 'step')} added, {len(change.dropped)} dropped"
            yield from wrapped(lead, f"{sizes}: {change.why}", self._width, "bold")
            for new in (step for step in steps if step.id in change.added):
                yield from wrapped([(" " * 13, "")], f"+ {new.id} {new}", self._width, "green")
        self._running.update((step.id, (time, step)) for step in reply.start)

    def _close(self, step_id: int, time: Number) -> Step:
        start, step = self._running.pop(step_id)
        for name in self._lanes_of(step):
            self._spans[name].append(Bar(start, time, step_id))
        return step

    def _lanes_of(self, step: Step) -> set[str]:
        return self._spans.keys() & (step.args if self._kind else [step.action])

    def lanes(self, now: Number, share: float) -> list[Line]:
        """The scale is guessed from the share of the steps that have ended."""
        spans = {name: list(own) for name, own in self._spans.items()}
        for start, step in self._running.values():
            for name in self._lanes_of(step):
                spans[name].append(Bar(start, now, step.id))
        lanes = [lane_of(name, sorted(own), now) for name, own in spans.items()]
        length = now if share >= 1 else round(now / share)
        kind = self._kind or "action"
        return (
            list(lane_lines(lanes, kind, length, True, self._width, has_blocks())) if lanes else []
        )

    def summary(self, last: Moment) -> Iterator[Line]:
        counts = {"step": self.ended, "failure": self._failed, "change": self._changes}
        figures = ", ".join(counted(count, noun) for noun, count in counts.items())
        is_done = last.reply.status == "done"
        heading = f"{'Done' if is_done else 'Stuck'} at {time_text(last.time)}: {figures}"
        yield [(heading, "bold green" if is_done else "bold red")]
        lines = (last.reply.explanation or "").splitlines()
        for line in [f"unreached: {goal}" for goal in last.reply.unreached] + lines:
            yield from wrapped([("  - ", "dim")], line, self._width)
        if last.reply.violated:
            from pddl_po.output.concessions import concession_lines

            yield from concession_lines(None, last.reply.violated, self._width)
