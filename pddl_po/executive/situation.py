"""The present moment of a run, as a search for a new plan needs it."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import Number
from pddl_po.executive.agenda import Item
from pddl_po.executive.world import World
from pddl_po.model.formulas import Fact
from pddl_po.plans.files.written import WrittenStep
from pddl_po.rewrites.remainder import RunningStep


class Situation(NamedTuple):
    """A run in which some steps have been stopped, and all the others that run have started.

    The times of the `waiting` steps count from now. Those that were stopped are among them.
    """

    world: World
    running: list[RunningStep]
    waiting: list[WrittenStep]
    given_up: Collection[Fact]
    has_stops: bool


def situation(
    world: World,
    kept: list[Item],
    stopped: list[Item],
    waiting: Iterable[Item],
    starts: Mapping[Item, Number],
    given_up: Collection[Fact],
    epsilon: Number,
) -> Situation:
    """Raises LimitError if a start would pass the limit of digits."""
    now, world = world.now, _world_with(world, kept, stopped)
    running = [_as_running(item, now, epsilon) for item in kept if item.duration]
    if world.chronicle and running:
        memory = world.chronicle.memory()
        running = [each._replace(preferences=memory.kept_by(each.id)) for each in running]
    steps = []
    for item in (*stopped, *waiting):
        # What stands for a running step starts at 0, and may interfere with the others.
        start = max(starts.get(item, now) - now, 0) + epsilon
        steps.append(WrittenStep(str(item.known_as), item.call, None, start, item.duration))
    return Situation(world, running, steps, given_up, bool(stopped))


def _world_with(world: World, kept: list[Item], stopped: list[Item]) -> World:
    if world.chronicle:
        world.chronicle.fold()
    world = world.fork()
    for item in stopped:
        world.undo(item.id)
    for item in (item for item in kept if not item.has_begun):
        first = world.snaps(item.call, item.duration).first
        if not world.chronicle:
            world.start(item.id, first, item.duration)
        elif item.duration:
            world.start_as_expected(item.id, first, item.duration)
        else:
            world.run(first, item.id)
    if world.overflow is not None:
        raise LimitError(world.overflow)
    return world


def _as_running(item: Item, now: Number, epsilon: Number) -> RunningStep:
    """A step that is overdue is taken to end at once, unless a review has guessed otherwise."""
    end = item.due if item.due >= now else item.guessed_end
    ticks = max(round((end - now) / epsilon), 1)
    return RunningStep(item.id, item.call, item.duration, ticks * epsilon)


def cannot_end(item: Item, world: World, epsilon: Number) -> bool:
    """Tell whether a running step needs a literal that lapses on the way, or is gone by its end."""
    _, invariant, last = world.snaps(item.call, item.duration)
    if invariant is None or last is None:
        return False
    end = world.now + _as_running(item, world.now, epsilon).time_left
    lapsing = {(t.fact, not t.positive) for t in world.coming if t.time < end and not t.operator}
    if any(world.semantics.is_basic(need) and need in lapsing for _, need in invariant.needs):
        return True
    written = world.semantics.problem.domain.written
    for _, need in last.needs:
        if world.semantics.is_basic(need) and need.fact[0] not in written:
            own = [each for each in world.coming if each.fact == need.fact]
            values = [world.state.has(need.fact), *(each.positive for each in own)]
            if need.positive not in values[sum(each.time < end + epsilon for each in own) :]:
                return True
    return False
