"""Follow the constraints along some steps, whether or not those can run."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.settled import Settled
from pddl_po.plans.constraints.memory import Memory
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import BadUpdate, LiftedState
from pddl_po.plans.temporal.snaps import joined, snaps_of


class _Point(NamedTuple):
    time: Number
    snap: GroundStep
    starts: int | None = None  # the position of a step
    ends: int | None = None


def dry_run(
    semantics: Semantics,
    steps: Sequence[WrittenStep],
    until: "Number | None" = None,
    past: Settled | None = None,
) -> Memory:
    """A step whose conditions fail has its effects all the same. Nothing happens after `until`."""
    memory = Memory(state := LiftedState(semantics), past)
    points = (each for each in _points(semantics, steps) if until is None or each.time <= until)
    for time, group in groupby(sorted(points, key=lambda each: each.time), lambda each: each.time):
        happening, touched = list(group), []
        for _, snap, starts, ends in happening:
            if starts is not None:
                memory.start(starts, snap.call, steps[starts].duration or 0)
            if ends is not None:
                memory.end(ends)
        for _, snap, *_ in semantics.budget.watched(happening):
            outcome, values = state.outcome(snap), state.new_values(snap)
            state.apply(outcome, values := {} if isinstance(values, BadUpdate) else values)
            touched += [*outcome, *values]
        memory.observe(time, touched)
    memory.wait(until or 0)
    return memory


def _points(semantics: Semantics, steps: Sequence[WrittenStep]) -> Iterator[_Point]:
    problem = semantics.problem
    is_temporal = problem.is_temporal
    for literal in problem.timed_literals:
        yield _Point(literal.time, semantics.instantiate(literal.action, (), {}))
    for position, (_, call, _, start, duration) in enumerate(steps):
        time = start or 0 if is_temporal else position + 1
        if (timing := problem.domain.actions[call[0]].timing) is None:
            yield _Point(time, semantics.step(call), position, position)
            continue
        first, _, last = snaps_of(semantics, call, timing, duration or 0)
        if duration:
            yield from (
                _Point(time, first, position),
                _Point(time + duration, last, None, position),
            )
        else:
            yield _Point(time, joined(first, last), position, position)
