"""The snap actions of a schedule: the starts and ends of its steps, and the timed literals."""

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import Fact
from pddl_po.model.substitution import with_duration
from pddl_po.plans.semantics.footprints import Use, clashes, footprint
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.temporal.clock import Clock
from pddl_po.plans.temporal.patterns import Patterns


class Snaps:
    """What does not depend on when steps run, and so serves every schedule of them."""

    def __init__(self, semantics: Semantics, clock: Clock, is_exhaustive: bool) -> None:
        self.clock = clock
        self.patterns = Patterns(semantics.problem, is_exhaustive)
        self._semantics = semantics
        self._snaps: dict[tuple[Fact, Number], list[GroundStep]] = {}
        self._reads: dict[tuple[Fact, bool, bool], dict[Use, None]] = {}
        timed = sorted((clock.ticks(each.time), each) for each in semantics.problem.timed_literals)
        self.timed_literals = [
            (tick, semantics.instantiate(each.action, (), {}))
            for tick, each in semantics.budget.watched(timed)
        ]

    def snaps(self, call: Fact, timing: Timing, duration: Number) -> list[GroundStep]:
        key = call, duration if timing.reads_duration else 0
        if key not in self._snaps:
            self._snaps[key] = snaps_of(self._semantics, call, timing, duration)
        return self._snaps[key]

    def reads(self, snap: GroundStep, start: bool, end: bool) -> dict[Use, None]:
        if (key := (snap.call, start, end)) not in self._reads:
            action = self._semantics.problem.domain.actions[snap.call[0]]
            self._reads[key] = self.patterns.read_by(action, snap.binding, start, end)
        return self._reads[key]


def snaps_of(
    semantics: Semantics, call: Fact, timing: Timing, duration: Number
) -> list[GroundStep]:
    """Return a durative step's start, its invariant and its end."""
    parts = [timing.start, Action("", (), timing.invariant, (), 0), timing.end]
    if timing.reads_duration:
        parts = list(map(with_duration(duration).action, parts))
    binding = semantics.bind(call)
    return [semantics.instantiate(part, call, binding) for part in parts]


def is_sequential(semantics: Semantics, start: GroundStep, end: GroundStep) -> bool:
    """Tell whether the end reads or overrides an effect of the start."""
    pairs = clashes(footprint(semantics, start), footprint(semantics, end))
    return any(use.kind not in ("tests", "reads") for use, _ in pairs)


def joined(start: GroundStep, end: GroundStep) -> GroundStep:
    """A step that takes no time reads all before it changes anything, as a plain action does."""
    return start._replace(
        needs=start.needs + end.needs,
        changes=start.changes + end.changes,
        updates=start.updates + end.updates,
    )
