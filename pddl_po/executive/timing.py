"""When the free steps of a temporal plan should start.

What is left of the plan is a network with uncertainty. Each step starts as early as it can without
risk, for the largest variation that the network still bears, up to some margin.
"""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter

from pddl_po.core.numbers import Number, exact, quotient
from pddl_po.core.tuples import NamedTuple
from pddl_po.core.variation import Variation
from pddl_po.executive.agenda import Agenda, Item, Point
from pddl_po.executive.world import World
from pddl_po.plans.temporal.controllability import Controllable, Uncertain, UncontrollableError
from pddl_po.plans.temporal.dispatch import bound_text
from pddl_po.plans.temporal.guarantee import TICKS, largest, spread, ticks
from pddl_po.plans.temporal.network import ORIGIN, Gap, end_point, start_point, step_at

_UNTOLD = Variation(exact("0.15"), {})  # what is allowed for, if nothing is said
_BEYOND = exact("0.05")  # what is allowed for beyond a variation that is given
# A margin counts from 0, for no variation, to _FULL for the given one, and on to _MOST.
_FULL, _MOST = 128, 144


class BrokenPlanError(Exception):
    """No schedule is left, even if every step takes as long as planned."""

    def __init__(self, why: str, running: Iterable[Item] = ()) -> None:
        super().__init__(why)
        self.running = list(running)  # the running steps that have a part in that


class Outlook(NamedTuple):
    starts: dict[Item, Number]  # the time for each that was asked for
    is_guaranteed: bool


class Margins:
    def __init__(self, variation: Variation | None) -> None:
        self._variation = variation or _UNTOLD
        self._most = _MOST if variation else _FULL

    def shares(self, margin: int) -> Callable[[str], Number]:
        scale = quotient(min(margin, _FULL), _FULL)
        beyond = _BEYOND * quotient(max(margin - _FULL, 0), _MOST - _FULL)
        return lambda action: min(self._variation.of(action) * scale + beyond, 1)

    def widest(self, is_borne: Callable[[int], bool]) -> int:
        """The margin 0 is taken to be borne."""
        if is_borne(self._most):
            return self._most
        if self._most > _FULL and is_borne(_FULL):
            return largest(is_borne, _FULL, self._most)
        return largest(is_borne, 0, _FULL)


class Timing:
    """It serves one adopted plan. Unless that is *tight*, no delay can break it."""

    def __init__(self, world: World, agenda: Agenda, margins: Margins) -> None:
        self._world, self._agenda, self._margins = world, agenda, margins
        self._is_tight = bool(agenda.origin.after) or _has_circle(agenda.items)

    def outlook(self, items: list[Item]) -> Outlook:
        """Raises BrokenPlanError."""
        if not self._is_tight and not any(item.end.after for item in items):
            now, waits = self._world.now, {item: item.start.after for item in items}
            times = {i: [(w.point.time or 0) + w.least for w in own] for i, own in waits.items()}
            return Outlook({item: max([now, *own]) for item, own in times.items()}, True)
        network = self._network(self._agenda.items if self._is_tight else _ancestors(items))
        margin = self._margins.widest(lambda m: network.bears(self._margins.shares(m)))
        starts = network.starts(self._margins.shares(margin))
        is_guaranteed = margin >= _FULL and not network.is_overdue(self._margins.shares(_FULL))
        return Outlook({item: starts[item] for item in items}, is_guaranteed or not self._is_tight)

    def schedule(self) -> dict[Item, Number]:
        """Return when each step would start if all took as long as planned, or else as it was."""
        try:
            return self._network(self._agenda.items).starts(lambda _: 0)
        except BrokenPlanError:
            first = min((item.planned for item in self._agenda.waiting()), default=0)
            return {item: item.planned - first + self._world.now for item in self._agenda.items}

    def _network(self, items: Iterable[Item]) -> "_Network":
        actions = self._world.semantics.problem.domain.actions
        fixed = {
            name for name, action in actions.items() if action.timing and action.timing.is_fixed
        }
        return _Network(list(items), self._agenda.origin, self._world.now, fixed)


class _Network:
    """The points of some steps, in ticks from now. What has been reported is a constant."""

    def __init__(self, items: list[Item], origin: Point, now: Number, fixed: set[str]) -> None:
        self._items, self._now, self._fixed = items, now, fixed
        self._ticks_now = ticks(now)
        self._numbers = {item.start: start_point(place) for place, item in enumerate(items)}
        self._numbers |= {item.end: end_point(place) for place, item in enumerate(items)}
        self._gaps: dict[Gap, tuple[Gap, tuple[str, ...]]] = {}  # each as the plan has it
        self._solved: dict[tuple[Number, ...], Controllable] = {}
        for point in (origin, *self._numbers):
            for wait in point.after:
                if wait.point.time is None or point.time is None:
                    self._add(wait.point, point, wait.least, wait.conditions)

    def _add(self, first: Point, second: Point, least: Number, conditions: tuple[str, ...]) -> None:
        (a, a_shift), (b, b_shift) = self._place(first), self._place(second)
        if a != b and (a != ORIGIN or ticks(least) + a_shift > 0):
            written = Gap(
                self._numbers.get(first, ORIGIN), self._numbers.get(second, ORIGIN), least
            )
            self._gaps[Gap(a, b, ticks(least) + a_shift - b_shift)] = written, conditions

    def _place(self, point: Point) -> tuple[int, int]:
        """Return a point's number, and how far it lies after that. A plain step has one point."""
        item, time = point.item, point.time
        if item is not None and time is None and item.duration and point is item.start:
            time = item.issued_at
        if time is not None:
            return ORIGIN, ticks(time) - self._ticks_now
        assert item is not None
        return self._numbers[point if item.duration else item.start], 0

    def _controllable(self, share_of: Callable[[str], Number]) -> Controllable:
        shares = {action: share_of(action) for action in self._fixed}
        if (key := tuple(shares.values())) not in self._solved:
            gaps, uncertain = list(self._gaps), []
            for item in (item for item in self._items if item.duration):
                start, shift = self._place(item.start)
                end, due = self._numbers[item.end], ticks(item.duration) + shift
                off = spread(ticks(item.duration), shares.get(item.call[0], 0))
                # A step that is overdue may end at once, or be as late again.
                shortest, longest = max(due - off, 0), off if due + off < 0 else due + off
                if shortest < longest:
                    uncertain.append(Uncertain(start, end, shortest, longest))
                else:
                    gaps += [Gap(start, end, longest), Gap(end, start, -longest)]
            self._solved[key] = Controllable(2 * len(self._items) + 1, gaps, uncertain)
        return self._solved[key]

    def bears(self, share_of: Callable[[str], Number]) -> bool:
        try:
            self._controllable(share_of)
        except UncontrollableError:
            return False
        return True

    def is_overdue(self, share_of: Callable[[str], Number]) -> bool:
        """Tell whether some step has run for longer than any guarantee allows for."""
        return any(
            ticks(item.began + item.duration * (1 + share_of(item.call[0]))) + 2 < self._ticks_now
            for item in self._items
            if item.began is not None and item.duration
        )

    def starts(self, share_of: Callable[[str], Number]) -> dict[Item, Number]:
        try:
            times = self._controllable(share_of).earliest()
        except UncontrollableError as clash:
            places = {step_at(point) for gap in clash.gaps for point in gap[:2] if point != ORIGIN}
            items = (self._items[place] for place in sorted(places))
            running = (item for item in items if item.issued_at is not None)
            raise BrokenPlanError(self._why(clash.gaps), running) from None
        return {i: self._now + quotient(times[self._numbers[i.start]], TICKS) for i in self._items}

    def _why(self, gaps: list[Gap]) -> str:
        """Blame a deadline if there is one, and else an end that has to wait."""
        told = [self._gaps[gap] for gap in gaps if self._gaps.get(gap, (0, ()))[1]]
        told = [(gap, conditions) for gap, conditions in told if gap.first != ORIGIN] or told
        if not told:
            return "no schedule is left"
        gap, conditions = min(told, key=lambda each: (each[0].second != ORIGIN, each[0].second % 2))
        return bound_text(gap, conditions, lambda place: str(self._items[place]), is_missed=True)


def _earlier(item: Item) -> Iterable[Item]:
    waits = *item.start.after, *item.end.after
    return (wait.point.item for wait in waits if wait.point.item and wait.point.time is None)


def _has_circle(items: Iterable[Item]) -> bool:
    try:
        TopologicalSorter({item: _earlier(item) for item in items}).prepare()
    except CycleError:
        return True
    return False


def _ancestors(items: list[Item]) -> list[Item]:
    """Only these bear on when the steps can start."""
    found, seen = list(items), set(items)
    for item in found:
        fresh = [other for other in dict.fromkeys(_earlier(item)) if other not in seen]
        found += fresh
        seen.update(fresh)
    return found
