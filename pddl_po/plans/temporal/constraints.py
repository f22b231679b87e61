"""The gaps that keep the constraints of PDDL 3 in any schedule, as in one that was simulated.

Each operator comes down to stretches in which a condition holds, and to bounds on the events that
open and close them. A preference that the metric weighs is kept, or stays violated.
"""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

from pddl_po.core.numbers import Number, exact
from pddl_po.plans.constraints.instances import Instance
from pddl_po.plans.plan import Reason
from pddl_po.plans.semantics.conditions import Condition, conjuncts_of, join, negation
from pddl_po.plans.temporal.barriers import Barrier, Barriers
from pddl_po.plans.temporal.history import INITIAL, History, Requirement
from pddl_po.plans.temporal.monitor import Claim
from pddl_po.plans.temporal.network import Gap, Standing, end_point, start_point
from pddl_po.plans.temporal.outermost import Outermost
from pddl_po.plans.temporal.stretches import Cover, Stretch, Stretches
from pddl_po.plans.temporal.timelines import Timelines

_ANY_TIME = exact("0.000000000001")  # of a tick
_ZERO = None  # in place of a set of events: time 0


class Constraints:
    """What the constraints require, beyond the requirements given in `apart`."""

    def __init__(self, history: History, apart: list[Requirement]) -> None:
        self.history = history
        self.timelines = Timelines(history)
        self.stretches = Stretches(history, self.timelines)
        self._apart = apart
        self._found: dict[Standing, list[tuple[Requirement, bool]]] = {}

    def required(self, standing: Standing, is_kept: Callable[[Gap], bool]) -> Iterator[Requirement]:
        """Yield what keeps the constraints of one standing as they are.

        Where time must pass, any time that `is_kept` will do. Otherwise it is epsilon, or the time
        that passed in the run if that is less.
        """
        history = self.history
        if standing not in self._found:
            self._found[standing] = self._find(standing)
        for requirement, is_strict in self._found[standing]:
            first, second, least = requirement[:3]
            if is_strict:
                spare = history.tick(second) - history.tick(first) - least
                usual = requirement._replace(least=least + min(spare, history.run.separation))
                bare = requirement._replace(least=least + min(spare, _ANY_TIME))
                is_bare = not is_kept(history.gap(usual)) and is_kept(history.gap(bare))
                yield bare if is_bare else usual
            else:
                yield requirement

    def _find(self, standing: Standing) -> list[tuple[Requirement, bool]]:
        run = self.history.run
        assert run.monitor is not None
        found: list[tuple[Requirement, bool]] = []
        barriers: list[Barrier] = []
        outermost = Outermost(self.history, self._apart)
        for claim in run.semantics.budget.watched(run.monitor.claims(standing)):
            keeper = _Keeper(self, outermost, claim, standing == "violated")
            found += keeper.found
            barriers += keeper.barriers
        needs = Barriers(self.history, self._apart, barriers).needs.values() if barriers else ()
        found += [(need, False) for each in (*needs, outermost.chain()) for need in each]
        return [(need._replace(standing=standing), strict) for need, strict in found]


class _Keeper:
    """Making one finds what one instance requires. `found` also tells if the bound is strict."""

    def __init__(
        self, shared: Constraints, outermost: Outermost, claim: Claim, is_violated: bool
    ) -> None:
        self._stretches, self._outermost = shared.stretches, outermost
        self._reason = Reason("constraint", claim.instance.text)
        self._history, self._timelines = shared.history, shared.timelines
        self._end = shared.timelines.end
        self._last = self._end - 1
        self.found: list[tuple[Requirement, bool]] = []
        self.barriers: list[Barrier] = []
        if claim.position is not None:
            self._over_all(claim.position, claim.instance.conditions[0], is_violated)
        elif is_violated:
            self._break(claim.instance)
        else:
            self._keep(claim.instance)

    def _keep(self, instance: Instance) -> None:
        """All schedules have the same last state, so `at end` needs nothing."""
        lines, history = self._timelines, self._history
        times = [history.run.clock.ticks(time) for time in instance.constraint.times]
        p, q = instance.conditions[0], instance.conditions[-1]
        match instance.constraint.operator:
            case "always":
                self._stretch(p, INITIAL, self._last)
            case "sometime":
                self._sometime(p)
            case "within":
                self._before(self._witness(p, lines.first(p)).opens, _ZERO, -times[0])
            case "hold-during" | "hold-after":
                stretch = self._stretch(p, *self._window(times))
                self._before(stretch.opens, _ZERO, -times[0])
                self._before(_ZERO, stretch.closes, times[-1])
            case "at-most-once":
                self._at_most_once(p)
            case "sometime-after" if lines.holds(q, self._last):
                pass
            case "sometime-after" | "sometime-before" if not lines.turns(p):
                self._stretch(negation(p), INITIAL, self._last)
            case "sometime-after":
                settled = self._stretch(negation(p), lines.turns(p)[-1], self._last)
                self._before(settled.opens, self._witness(q, lines.last(q)).closes)
            case "sometime-before":
                unneeded = self._stretch(negation(p), INITIAL, lines.first(q))
                self._earlier(self._witness(q, lines.first(q)).opens, unneeded.closes)
            case "always-within":
                self._always_within(p, q, times[0])

    def _break(self, instance: Instance) -> None:
        lines, history = self._timelines, self._history
        times = [history.run.clock.ticks(time) for time in instance.constraint.times]
        p, q = instance.conditions[0], instance.conditions[-1]
        match instance.constraint.operator:
            case "always":
                self._sometime(negation(p))
            case "sometime":
                self._stretch(negation(p), INITIAL, self._last)
            case "within":
                lacking = self._stretch(negation(p), INITIAL, history.state_at(times[0]))
                self._earlier(_ZERO, lacking.closes, times[0])
            case "hold-after" if not lines.holds(p, self._last):
                pass
            case "hold-during" | "hold-after":
                lapse = self._witness(negation(p), lines.first(negation(p), self._window(times)[0]))
                self._earlier(_ZERO, lapse.closes, times[0])
                if len(times) > 1:
                    self._earlier(lapse.opens, _ZERO, -times[1])
            case "at-most-once":
                seen = zip((p, negation(p), p), lines.turns(p), strict=False)
                stretches = [self._stretch(each, state, state) for each, state in seen]
                for earlier, later in combinations_with_replacement(stretches, 2):
                    self._earlier(earlier.opens, later.closes)
            case "sometime-after":
                unanswered = self._stretch(negation(q), lines.last(p), self._last)
                self._earlier(unanswered.opens, self._witness(p, lines.last(p)).closes)
            case "sometime-before" if (first := lines.first(p)) != INITIAL:
                lacking = self._stretch(negation(q), INITIAL, history.state_before(first))
                self._before(self._witness(p, first).opens, lacking.closes)
            case "always-within":
                self._too_late(p, q, times[0])

    def _over_all(self, position: int, p: Condition, is_violated: bool) -> None:
        history = self._history
        start, end = (history.number_of[point(position)] for point in (start_point, end_point))
        first = history.last_with(start)
        if not is_violated:
            stretch = self._stretch(p, first, history.state_before(end))
            self._before(stretch.opens, 1 << start)
            self._before(1 << end, stretch.closes)
            return
        state = self._timelines.first(negation(p), first)
        lapse = self._stretch(negation(p), state, state)
        self._earlier(lapse.opens | 1 << start, lapse.closes | 1 << end)

    def _window(self, times: list[Number]) -> tuple[int, int]:
        """Return the first and the last state of `hold-during` or `hold-after`."""
        history = self._history
        last = history.state_at(times[1]) if len(times) > 1 else self._last
        if len(times) > 1 and history.tick(last) == times[1]:
            last = history.state_before(last)
        return history.state_at(times[0]), last

    def _sometime(self, p: Condition) -> None:
        if not self._timelines.holds(p, self._last):
            self._witness(p, self._timelines.first(p))

    def _at_most_once(self, p: Condition) -> None:
        """An atom turns as often in every schedule, and two intervals meet in one interval."""
        lines, parts = self._timelines, conjuncts_of(p)
        if len(parts) > 1 and all(len(lines.turns(part)) <= 2 for part in parts):
            for part in parts:
                self._at_most_once(part)
        elif not self._history.run.semantics.is_basic(p):
            closes = 0
            for state in sorted({INITIAL, *lines.turns(p)}):
                held = p if lines.holds(p, state) else negation(p)
                last = self._history.state_before(lines.span(held, state).stop)
                stretch = self._stretch(held, state, last)
                self._before(stretch.opens, closes)
                closes = stretch.closes

    def _always_within(self, p: Condition, q: Condition, limit: Number) -> None:
        """Stretches of `q`, and of `p` false, follow each other. Only one of `q` may come late."""
        lines, state_before = self._timelines, self._history.state_before
        state = INITIAL
        closes: int | None = _ZERO
        while state < self._end:
            due = state if lines.holds(q, state) else lines.first(p, state)
            if due > state:
                calm = self._stretch(negation(p), state, state_before(due))
                self._before(calm.opens, closes)
                closes = calm.closes
            if due == self._end:
                return
            answered = lines.first(q, due)
            state = lines.span(q, answered).stop
            answer = self._stretch(q, answered, state_before(state))
            self._earlier(answer.opens, answer.closes)
            self._before(answer.opens, closes, -limit)
            closes = answer.closes

    def _too_late(self, p: Condition, q: Condition, limit: Number) -> None:
        """Keep the first wait for `q` that is too long."""
        lines, history, is_due = self._timelines, self._history, join(True, [p, negation(q)])
        for due in lines.turns(is_due)[::2]:
            last = history.state_at(history.tick(due) + limit)
            if lines.first(q, due) > last:
                call, lacking = self._stretch(p, due, due), self._stretch(negation(q), due, last)
                opens = call.opens | lacking.opens
                self._earlier(opens, call.closes)
                self._earlier(opens or _ZERO, lacking.closes, limit)
                return

    def _witness(self, condition: Condition, state: int) -> Stretch:
        """Return the stretch around a state, and see to it that it does not shrink to nothing."""
        stretch = self._stretch(condition, state, state)
        self._earlier(stretch.opens, stretch.closes)
        return stretch

    def _stretch(self, condition: Condition, first: int, last: int) -> Stretch:
        stretch = self._stretches.of(condition, first, last)
        for each in stretch.inside:
            if isinstance(each, Cover):
                self.barriers.append(Barrier(each.loss, True, *each[1:], self._reason))
            else:
                self._before(*each)
        return stretch

    def _earlier(self, firsts: int | None, seconds: int | None, least: Number = 0) -> None:
        self._before(firsts, seconds, least, is_strict=True)

    def _before(
        self, firsts: int | None, seconds: int | None, least: Number = 0, is_strict: bool = False
    ) -> None:
        """Require that each of the second events is at least so long after each of the first."""
        for pair in self._outermost.pairs(firsts, seconds, self._reason):
            self.found.append((Requirement(*pair, least, self._reason), is_strict))
