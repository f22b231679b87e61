"""When the free steps of a temporal plan should start.

What is left of the plan is a network with uncertain durations (an STNU). Each step starts as early
as it safely can, for the widest *margin* of variation at which that is dynamically controllable.
"""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter

from pddl_po.core.numbers import Number, exact, quotient
from pddl_po.core.variation import Variation
from pddl_po.executive.agenda import Agenda, Item, Point, Wait, ancestors
from pddl_po.executive.deadlines import Deadlines, Shares, duration_range, numbered
from pddl_po.executive.world import World
from pddl_po.plans.temporal.controllability import Controllable, Uncertain, UncontrollableError
from pddl_po.plans.temporal.guarantee import TICKS, largest, ticks
from pddl_po.plans.temporal.network import ORIGIN, Gap, is_start, step_at
from pddl_po.plans.temporal.plan import bound_text

_UNTOLD = Variation(exact("0.15"), {})  # what is allowed for, if nothing is said
_BEYOND = exact("0.05")  # what is allowed for beyond a variation that is given
# A margin counts from 0, for no variation, to _FULL for the given one, and on to _MOST.
_FULL, _MOST = 128, 144


class BrokenPlanError(Exception):
    """No schedule is left, even if every step takes as long as planned."""

    def __init__(self, why: str, running: Iterable[Item] = ()) -> None:
        super().__init__(why)
        self.running = list(running)  # the running steps that have a part in that


class Margins:
    def __init__(self, variation: Variation | None) -> None:
        self.variation = variation or _UNTOLD
        self._most = _MOST if variation else _FULL

    def shares(self, margin: int) -> Callable[[str], Number]:
        scale = quotient(min(margin, _FULL), _FULL)
        beyond = _BEYOND * quotient(max(margin - _FULL, 0), _MOST - _FULL)
        return lambda action: min(self.variation.of(action) * scale + beyond, 1)

    def widest(self, is_borne: Callable[[int], bool]) -> int:
        """Return the widest margin that passes a test, or 0 if none does."""
        if is_borne(self._most):
            return self._most
        if self._most > _FULL and is_borne(_FULL):
            return largest(is_borne, _FULL, self._most)
        return largest(is_borne, 0, _FULL)


class Timekeeper:
    """Times the steps of one adopted plan.

    Only a *tight* plan can be broken by a delay: one with a deadline, or with steps that must
    overlap. For any other, the tests of deadlines are skipped.
    """

    def __init__(self, world: World, agenda: Agenda, margins: Margins) -> None:
        self._world, self._agenda, self._margins = world, agenda, margins
        actions = world.semantics.problem.domain.actions
        self._fixed = [name for name, own in actions.items() if own.timing and own.timing.is_fixed]
        self._deadlines: dict[int, Deadlines] = {}  # by margin
        self._is_tight = (
            any(point.deadline for point in numbered(agenda.items))
            or any(wait.is_limit for point in numbered(agenda.items) for wait in point.after)
            or any(any(item.earlier_steps()) for item in agenda.running.values())
            or _has_circle(agenda.items)
        )

    def check(self) -> None:
        """Raise BrokenPlanError if no schedule is left."""
        if not self._keeps_deadlines(0):
            self._network(self._agenda.items).starts({})

    def starts(self, items: Iterable[Item]) -> dict[Item, Number]:
        """Return when some free steps should start. Raises BrokenPlanError."""
        starts = {item: max(self._world.now, item.ready_at) for item in items}
        # A step must not end too soon either, and how soon it may end depends on the margin.
        if entangled := [item for item in starts if item.end.after or any(item.earlier_steps())]:
            network = self._network(ancestors(entangled))
            margin = self._margins.widest(
                lambda margin: self._keeps_deadlines(margin) and network.bears(self._shares(margin))
            )
            times = network.starts(self._shares(margin))
            starts |= {item: times[item] for item in entangled}
        return starts

    def is_guaranteed(self) -> bool:
        running = self._agenda.running.values()
        return not self._is_tight or (
            self._keeps_deadlines(_FULL) and not any(map(self._is_overdue, running))
        )

    def _is_overdue(self, item: Item) -> bool:
        """Tell whether a step has run for longer than any guarantee allows for."""
        longest = item.duration * (1 + self._margins.variation.of(item.call[0]))
        return bool(longest) and ticks((item.began or 0) + longest) + 2 < ticks(self._world.now)

    def can_wait_until(self, time: "Number | None") -> bool:
        """Tell whether the plan works if no step starts before a time, which may be unknown."""
        return not self._is_tight or (time is not None and self._keeps_deadlines(0, time))

    def schedule(self) -> dict[Item, Number]:
        """Return each step's start if none varies. If the plan is broken, shift the old times."""
        try:
            return self._network(self._agenda.items).starts({})
        except BrokenPlanError:
            first = min((item.planned for item in self._agenda.waiting()), default=0)
            return {item: item.planned - first + self._world.now for item in self._agenda.items}

    def _shares(self, margin: int) -> Shares:
        share_of = self._margins.shares(margin)
        return {action: share_of(action) for action in self._fixed}

    def _keeps_deadlines(self, margin: int, time: "Number | None" = None) -> bool:
        if not self._is_tight:
            return True
        if margin not in self._deadlines:
            self._deadlines[margin] = Deadlines(self._agenda, self._shares(margin))
        return self._deadlines[margin].are_met(self._world.now if time is None else time)

    def _network(self, items: Iterable[Item]) -> "_RemainingNetwork":
        return _RemainingNetwork(list(items), self._world.now)


class _RemainingNetwork:
    """The STNU of some steps, in ticks from now. A point that has happened is a fixed time."""

    def __init__(self, items: list[Item], now: Number) -> None:
        self._items, self._now = items, now
        self._ticks_now = ticks(now)
        self._numbers = numbered(items)
        self._gaps: dict[Gap, tuple[Gap, tuple[str, ...]]] = {}  # each as the plan has it
        self._solved: dict[tuple[Number, ...], Controllable] = {}
        for point in self._numbers:
            if point.deadline and point.time is None:
                self._add(point.deadline._replace(point=point), point.deadline.point)
        for point in self._numbers:
            for wait in point.after:
                if wait.point in self._numbers if wait.point.time is None else point.time is None:
                    self._add(wait, point)

    def _add(self, wait: Wait, second: Point) -> None:
        first, least, conditions = wait
        (a, a_shift), (b, b_shift) = self._place(first), self._place(second)
        if a != b and (a != ORIGIN or ticks(least) + a_shift > 0):
            written = Gap(
                self._numbers.get(first, ORIGIN), self._numbers.get(second, ORIGIN), least
            )
            self._gaps[Gap(a, b, ticks(least) + a_shift - b_shift)] = written, conditions

    def _place(self, point: Point) -> tuple[int, int]:
        """Return a point as a number and an offset. One whose time is known is on the origin."""
        item, time = point.item, point.time
        if item is not None and time is None and item.duration and point is item.start:
            time = item.issued_at
        if time is not None:
            return ORIGIN, ticks(time) - self._ticks_now
        assert item is not None
        return self._numbers[point if item.duration else item.start], 0

    def _controllable(self, shares: Shares) -> Controllable:
        if (key := tuple(shares.values())) not in self._solved:
            gaps, uncertain = list(self._gaps), []
            for item in (item for item in self._items if item.duration):
                start, end = self._place(item.start)[0], self._numbers[item.end]
                shortest, longest = duration_range(item, shares, self._ticks_now)
                if shortest < longest:
                    uncertain.append(Uncertain(start, end, shortest, longest))
                else:
                    gaps += [Gap(start, end, longest), Gap(end, start, -longest)]
            self._solved[key] = Controllable(2 * len(self._items) + 1, gaps, uncertain)
        return self._solved[key]

    def bears(self, shares: Shares) -> bool:
        try:
            self._controllable(shares)
        except UncontrollableError:
            return False
        return True

    def starts(self, shares: Shares) -> dict[Item, Number]:
        try:
            times = self._controllable(shares).earliest()
        except UncontrollableError as clash:
            places = {step_at(point) for gap in clash.gaps for point in gap[:2] if point != ORIGIN}
            items = (self._items[place] for place in sorted(places))
            running = (item for item in items if item.issued_at is not None)
            raise BrokenPlanError(self._why(clash.gaps), running) from None
        return {i: self._now + quotient(times[self._numbers[i.start]], TICKS) for i in self._items}

    def _why(self, gaps: list[Gap]) -> str:
        """Blame a deadline if there is one, and else an end that has to wait."""
        written = (self._gaps[gap] for gap in gaps if gap in self._gaps)
        told = {gap: conditions for gap, conditions in written if conditions}
        if not told:
            return "no schedule is left"
        gap = min(told, key=lambda g: (g.first == ORIGIN, g.second != ORIGIN, is_start(g.second)))
        return bound_text(gap, told[gap], lambda place: str(self._items[place]), is_missed=True)


def _has_circle(items: Iterable[Item]) -> bool:
    try:
        TopologicalSorter({item: item.earlier_steps() for item in items}).prepare()
    except CycleError:
        return True
    return False
