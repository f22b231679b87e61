"""A task as the scheduler takes it, be it with time or without."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.numeric import NumericTask

_LARGEST, _SMALLEST = 1e12, 1e-7


class UnschedulableError(Exception):
    """The scheduler does not take this task, which says nothing about its plans."""


class TimedChange(NamedTuple):
    time: float
    value: Number
    is_additive: bool


class TimedChanges(NamedTuple):
    """What timed literals do to one subject."""

    moment: int  # at which a step reads it
    changes: Sequence[TimedChange]


class Busy(NamedTuple):
    """Until when the fixed steps use a subject, whose `initial` value is the one they leave."""

    changed: float
    read: float
    additions: Sequence[TimedChange]


class Statement(NamedTuple):
    """Each operator is a whole step. Times are whole ticks, and costs are in the metric's units.

    A *subject* is an atom below `model.fluent_count`, or after those a numeric variable.
    """

    model: GroundModel
    numbers: NumericTask | None
    initial: list[float]  # of each subject
    names: list[int]  # of each subject: the number of its predicate or function
    moments: list[list[int]]  # of each action, for each name: when it is used, as flags
    actions: list[int]  # of each cost class; -1 if its operators cannot be used
    costs: list[float]  # of each cost class
    durations: list[float]  # of each cost class, unless an effect assigns to `duration_subject`
    duration_subject: int = -1
    # Atoms whose effects only say when a subject changes: that subject, and a flag for `moments`.
    markers: Mapping[int, tuple[int, int]] = {}
    timed: Mapping[int, TimedChanges] = {}  # by subject
    # Of each action: the timed subjects that it keeps clear of without reading them, and when.
    avoided: Mapping[int, Sequence[tuple[int, int]]] = {}
    gap: float = 0.0  # epsilon
    time_weight: float = 0.0  # what a tick of the makespan costs
    scale: float = 1.0  # the ticks in a unit of time
    waivers: frozenset[int] = frozenset()  # the actions that only give up a preference
    busy: Mapping[int, Busy] | None = None  # by subject, if the plan is to follow fixed steps
    shared: Sequence[int] = ()  # the subjects that are no job's own, even if there is only one job


def as_real(number: "Number | None") -> float:
    """Return a number as a double, or NaN for none. The decoder's sums cannot take all sizes."""
    if number and not _SMALLEST <= max(number, -number) <= _LARGEST:
        raise UnschedulableError
    return nan if number is None else float(number)
