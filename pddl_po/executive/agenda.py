"""What is left of the plan: which steps run, which wait for others, and which are free to start."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.executive.script import Script, ScriptStep
from pddl_po.executive.world import Snaps, World
from pddl_po.model.formulas import Fact, fact_text
from pddl_po.plans.frontier import Frontier
from pddl_po.plans.semantics.footprints import Use, clashing_uses


class Point:
    """The start or the end of a step, or the origin."""

    def __init__(self, item: "Item | None") -> None:
        self.item = item
        self.time: Number | None = None  # once it has been reported
        self.after: list[Wait] = []  # the points that it must follow
        self.deadline: Wait | None = None  # its latest time is -deadline.least
        self.is_relied_on = False  # something that waits for it has gone ahead


class Wait(NamedTuple):
    point: Point
    least: Number
    conditions: tuple[str, ...]

    @property
    def is_limit(self) -> bool:
        """The point may come later, though by no more than -least, as for `always-within`."""
        return self.least < 0


class Item:
    """A step of the plan in progress.

    It is *issued* once a reply has told the client to start it, and has *begun* once the effects
    of its start have been applied to the world.
    """

    def __init__(self, step: ScriptStep) -> None:
        self.id, self.call, self.planned, self.duration = step
        self.known_as = self.id  # the id that the client last heard of
        self.issued_at: Number | None = None
        self.expected_end: Number | None = None  # if the client has told of a delay
        self.guessed_end: Number = 0  # if the plan has it end at another time, if only by rounding
        self.held: list[Use] = []  # what its start uses, from when it is issued until it has begun
        self.is_of_an_older_plan = False  # it was running when the present one was adopted
        self.start, self.end = Point(self), Point(self)

    def __str__(self) -> str:
        return f"step {self.known_as} {fact_text(self.call)}"

    @property
    def began(self) -> "Number | None":
        return self.issued_at if self.start.time is None else self.start.time

    @property
    def due(self) -> Number:
        """When it should end, if it is running."""
        return (self.began or 0) + self.duration if self.expected_end is None else self.expected_end

    @property
    def has_begun(self) -> bool:
        return self.start.time is not None

    @property
    def ready_at(self) -> Number:
        """The time from which the points that have happened let it start."""
        waits = self.start.after
        return max((w.point.time + w.least for w in waits if w.point.time is not None), default=0)

    def earlier_steps(self) -> "Iterator[Item]":
        """Yield those with a point that it still waits for."""
        points = (wait.point for wait in (*self.start.after, *self.end.after))
        return (point.item for point in points if point.item and point.time is None)


class Agenda:
    """`items` are the steps that have not ended, in an order that executes.

    Some are `running`, and those whose waits are over are `free`. An event updates only the steps
    that wait for it, so the time for a reply does not grow with the plan.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self.items: dict[Item, None] = {}
        self.running: dict[int, Item] = {}
        self.free: dict[Item, None] = {}
        self.origin = Point(None)
        self.limits_begun = 0  # each gives a point a new deadline
        self._mentioned: set[Fact] = set()  # by the goal or any step, since it was adopted
        self.next_id = 1
        self._frontier: Frontier[Point] = Frontier((), ())
        self._held: Counter[Use] = Counter()
        self._parked: dict[Use, deque[Item]] = defaultdict(deque)  # free, but for a held use
        self._released: dict[Use, None] = {}

    def snaps(self, item: Item) -> Snaps:
        return self._world.snaps(item.call, item.duration)

    def adopt(self, script: Script, not_before: Number) -> None:
        """Replace the plan. Running steps go on, though their ends may get new bounds."""
        known = {item.id: item for item in self.items}
        items = {step.id: self.running.get(step.id) or Item(step) for step in script.steps}
        self.items = dict.fromkeys([*self.running.values(), *items.values()])
        for step in (step for step in script.steps if step.id in self.running):
            end, item = step.start + step.duration, items[step.id]
            item.guessed_end = end if step.duration and end != item.due else 0
        self.next_id = max(script.next_id, max(items, default=0) + 1)
        self.origin = Point(None)
        self.origin.time = 0
        for item in self.items:
            item.known_as = known.get(item.id, item).known_as
            item.is_of_an_older_plan = item.issued_at is not None
            for point in (item.start, item.end):
                point.after, point.deadline, point.is_relied_on = [], None, False
            if item.issued_at is None and not_before:
                item.start.after.append(Wait(self.origin, not_before, ()))
        points = {"origin": self.origin}
        for item in items.values():
            points[f"{item.id}:start"] = item.start
            points[f"{item.id}:end"] = item.end if item.duration else item.start
        past = {item.start for item in self.running.values()}
        for first, second, least, conditions in script.bounds:
            earlier, later = points[first], points[second]
            if later is not self.origin:
                later.after.append(Wait(earlier, least, conditions))
            elif earlier not in past and (not earlier.deadline or least > earlier.deadline.least):
                earlier.deadline = Wait(later, least, conditions)
        self.count_waits_anew()
        world = self._world
        snaps = [part for item in self.items for part in self.snaps(item).parts()]
        self._mentioned = {use.fact for use in world.uses(world.semantics.goal, *snaps)}

    def mentions(self, fact: Fact) -> bool:
        chronicle = self._world.chronicle
        return fact in self._mentioned or (chronicle is not None and chronicle.bears_on(fact))

    def count_waits_anew(self) -> None:
        """A point that has happened is counted too, as a failure may take it back."""
        starts = {item.start: item for item in self.items if not item.is_of_an_older_plan}
        waits = [(w.point, s, w.least > 0) for s in starts for w in s.after if not w.is_limit]
        self._frontier = Frontier(starts, waits)
        for point in {point for point, _, _ in waits if point.time is not None}:
            self._frontier.happen(point)
        free = (starts[start] for start in self._frontier.free())
        self.free = {item: None for item in free if item.issued_at is None}
        self._parked.clear()

    def candidates(self) -> Iterator[Item]:
        """Yield the free steps that interfere with none that is issued but has not begun."""
        for item in sorted(self.free, key=lambda item: item.id):
            if not self._parks(item):
                yield item
        while self._released:
            use = self._released.popitem()[0]
            while self._parked.get(use) and not self._held[use]:
                self.free[item := self._parked[use].popleft()] = None
                if not self._parks(item):
                    yield item

    def _parks(self, item: Item) -> bool:
        """Set a free step aside if it clashes with a held use, and tell whether it does."""
        uses = self._world.uses(self.snaps(item).first) if self._held else ()
        use = next((c for use in uses for c in clashing_uses(use) if c in self._held), None)
        if use is not None:
            del self.free[item]
            self._parked[use].append(item)
        return use is not None

    def issue(self, item: Item) -> None:
        first = self.snaps(item).first
        item.held = list(self._world.uses(first))
        self._held.update(item.held)
        self.free.pop(item, None)
        item.known_as, item.issued_at = item.id, self._world.now
        self.running[item.id] = item
        for wait in item.start.after:
            wait.point.is_relied_on |= not wait.is_limit
        if item.duration:
            self._begin_limits(item.start, self._world.now)
            self._world.expect_start(item.id, first)

    def release(self, item: Item) -> None:
        for use in item.held:
            self._held[use] -= 1
            if not self._held[use]:
                del self._held[use]
                self._released[use] = None
        item.held = []

    def happen(self, point: Point, time: Number) -> None:
        if point.time is None:
            point.time = time
            for wait in point.after:
                wait.point.is_relied_on |= not wait.is_limit
            self._begin_limits(point, time)
            for start in self._frontier.happen(point):
                if start.item and start.item.issued_at is None:
                    self.free[start.item] = None

    def _begin_limits(self, point: Point, time: Number) -> None:
        for later, least, conditions in (wait for wait in point.after if wait.is_limit):
            if later.time is None and (not later.deadline or least - time > later.deadline.least):
                later.deadline = Wait(self.origin, least - time, conditions)
                self.limits_begun += 1

    def finish(self, item: Item) -> None:
        del self.items[item], self.running[item.id]

    def withdraw(self, item: Item) -> None:
        """Undo `issue`, for a step that the client was never told to start."""
        self.release(item)
        del self.running[item.id]
        item.issued_at, item.expected_end, item.guessed_end = None, None, 0
        if self._frontier.is_free(item.start):
            self.free[item] = None

    def take_back(self, item: Item, not_before: Number) -> bool:
        """Let a step wait again, under a new id. Tell whether the plan may no longer fit."""
        self.withdraw(item)
        item.id, self.next_id = self.next_id, self.next_id + 1
        start = item.start
        start.after = [wait for wait in start.after if wait.point.item or wait.conditions]
        start.after += [Wait(self.origin, not_before, ())] * bool(not_before)
        was_relied_on = start.is_relied_on or item.end.is_relied_on
        start.is_relied_on = item.end.is_relied_on = False
        if item.has_begun:
            start.time = None
            for follower in (each.item for each in self._frontier.take_back(start) if each.item):
                self.free.pop(follower, None)
        return item.is_of_an_older_plan or was_relied_on

    def waiting(self) -> Iterable[Item]:
        return (item for item in self.items if item.issued_at is None)


def ancestors(items: Iterable[Item]) -> list[Item]:
    """Return these steps and all that they wait for, but not what running steps wait for."""
    seen = dict.fromkeys(items)
    found = list(seen)
    for item in found:
        if item.issued_at is None:
            fresh = {other: None for other in item.earlier_steps() if other not in seen}
            found += fresh
            seen |= fresh
    return found
