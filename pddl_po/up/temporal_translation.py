"""Write the durative actions and the timed effects of Unified Planning as PDDL.

The search works on a grid of decimals, so times are rounded here. schedule.py makes them exact.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import number_text
from pddl_po.core.options import DEFAULT_EPSILON
from pddl_po.up.translation import Translation, is_durative
from pddl_po.up.writer import form, number, refuse

SLACK = Fraction(1, 10**4)
_TICK, _LOOSE_TICK = Fraction(1, 10**6), Fraction(1, 10**9)
_FLOAT_ERROR = Fraction(1, 1000)  # of a tick


class Guards(NamedTuple):
    """Rules of the library that slow the search down, and that few plans need spelt out."""

    no_self_overlap: bool = False
    one_setter: bool = False  # no two points set one atom at one instant


class TemporalTranslation(Translation):
    """The translation of a problem with time, either tight or loose.

    The library lets a step read what another changes at the same instant, and PDDL does not. A
    loose translation leaves room to put such points in a row: its epsilon is tiny, a duration may
    be off by the share SLACK, and the timed effects come that much later.

    `instants` maps the times of timed effects and goals, as written, to the exact ones. Effects
    that are no timed literals end a step that starts at 0, and `timers` has the exact time of each
    such action.
    """

    is_temporal = True
    epsilon: Fraction

    def __init__(self, source: Any, budget: Budget, guards: Guards, is_loose: bool) -> None:
        super().__init__(source, budget)
        self._guards = guards
        self._slack = SLACK * is_loose
        self._tick = _LOOSE_TICK if is_loose else _TICK
        wanted = self._tick if is_loose else source.epsilon or Fraction(DEFAULT_EPSILON)
        self.epsilon = max(self._rounded(wanted), self._tick)
        self.instants: dict[Fraction, Fraction] = {}
        self.timers: dict[str, Fraction] = {}

    def _rounded(self, time: Fraction) -> Fraction:
        """Round down, so that what fits exactly still fits. A float counts as it was typed."""
        return floor(time / self._tick + _FLOAT_ERROR) * self._tick

    def _actions(self) -> Iterator[str]:
        for action in self.source.actions:
            if is_durative(action):
                yield self._lasting_action(action)
            else:
                yield self._plain_action(action, *self._exclusions(action.effects))
        yield from self._timed_effects()

    def _lasting_action(self, action: Any) -> str:
        writer, name = self.writer, self.writer.name(action)
        conditions = [
            (moment, writer.condition(node))
            for span, nodes in action.conditions.items()
            for moment in _moments_in(span)
            for node in nodes
        ]
        conditions += [(end, test) for test in self._invariant for end in ("at start", "at end")]
        effects = [("at start", cost) for cost in self._cost_effects(action)]
        for timing, timed in action.effects.items():
            effects += [(_moment(timing), effect) for effect in writer.effects(timed)]
            conditions += [(_moment(timing), test) for test in self._exclusions(timed)]
        if self._guards.no_self_overlap and not self.source.self_overlapping:
            lock = self._new_atom(f"{name}-is-running", action.parameters)
            conditions.append(("at start", f"(not {lock})"))
            effects.append(("at end", f"(not {lock})"))
            if not self._is_at_least(action.duration.upper, self._tick):
                # If the step takes no time, an add would beat that delete.
                lock = f"(when (< 0 {writer.expression(action.duration.upper)}) {lock})"
            effects.append(("at start", lock))
        bounds, tests = self._duration(action.duration)
        conditions += [("at start", test) for test in tests]
        return self._durative_action(name, action.parameters, bounds, conditions, effects)

    def _exclusions(self, effects: list[Any]) -> Iterator[str]:
        """Yield a tautology on each atom that is set, so that no two points set it at once."""
        for effect in effects if self._guards.one_setter else ():
            if effect.fluent.type.is_bool_type():
                atom, variables = self.writer.condition(effect.fluent), effect.forall
                yield f"(forall ({self.writer.typed(variables)}) (or {atom} (not {atom})))"

    def _duration(self, interval: Any) -> tuple[list[str], list[str]]:
        """Return the bounds, and what else must hold at the start for some duration to fit."""
        least, most = map(self.writer.expression, (interval.lower, interval.upper))
        is_open = interval.is_left_open() or interval.is_right_open()
        tests = [f"(< {least} {most})"] * is_open
        if self._slack:
            return self._between(least, most), tests
        if least == most and interval.lower.is_constant():
            least = most = number(self._rounded(Fraction(interval.lower.constant_value())))
        margin = number(min(self.epsilon, Fraction(DEFAULT_EPSILON)))
        bounds = self._between(
            f"(+ {least} {margin})" if interval.is_left_open() else least,
            f"(- {most} {margin})" if interval.is_right_open() else most,
        )
        # A step's own start and end must be the problem's epsilon apart too, or coincide.
        if (epsilon := self.source.epsilon) and not self._is_at_least(interval.lower, epsilon):
            if self._is_at_least(interval.upper, epsilon):
                bounds.append(f"(>= ?duration {number(epsilon)})")
            else:
                tests.append(f"(or (>= {most} {number(epsilon)}) (= {most} 0))")
        return bounds, tests

    def _between(self, least: str, most: str) -> list[str]:
        if self._slack:
            least, most = f"(* {least} {number(1 - SLACK)})", f"(* {most} {number(1 + SLACK)})"
        if least == most:
            return [f"(= ?duration {least})"]
        return [f"(>= ?duration {least})", f"(<= ?duration {most})"]

    def _is_at_least(self, node: Any, bound: Fraction) -> bool:
        """Tell whether a constant, or each value of a static fluent, is at least the bound."""
        if node.is_fluent_exp() and self._is_static(node):
            values = self.writer.initial_values(node.fluent())
            return all(value.constant_value() >= bound for _, value in values)
        return bool(node.is_constant() and node.constant_value() >= bound)

    def _durative_action(
        self,
        name: str,
        parameters: list[Any],
        bounds: list[str],
        conditions: list[tuple[str, str]],
        effects: list[tuple[str, str]],
    ) -> str:
        return form(
            f":durative-action {name} :parameters ({self.writer.typed(parameters)})",
            f":duration {form('and', *bounds)}",
            f":condition {form('and', *(form(*timed) for timed in conditions))}",
            f":effect {form('and', *(form(*timed) for timed in effects))}",
        )

    def _timed_effects(self) -> Iterator[str]:
        by_time: dict[Fraction, list[Any]] = defaultdict(list)
        for timing, effects in self.source.timed_effects.items():
            if not timing.is_from_start() or timing.delay < 0:
                refuse(f"an effect at the time `{timing}`")
            by_time[Fraction(timing.delay)] += effects
        for interval in self.source.timed_goals:
            for timing in (interval.lower, interval.upper):
                if timing.delay < 0:
                    refuse(f"a goal at the time `{timing}`")
                if timing.is_from_start():
                    by_time.setdefault(Fraction(timing.delay), [])
        written = Fraction(0)
        for time, effects in self._budget.watched(sorted(by_time.items())):
            # Distinct times stay distinct.
            written = max(self._rounded(time + self._slack), written + self._tick * (time > 0))
            self.instants[written] = time
            if not effects:
                continue
            ground = [case for effect in effects for case in effect.expand_effect(self.source)]
            if not self._are_literals(ground):
                yield self._timer(written, effects)
                continue
            texts = self._budget.watched(self.writer.effects(ground))
            self.writer.init += [f"(at {number_text(written)} {text})" for text in texts]

    def _invariants(self) -> Iterator[str]:
        yield from super()._invariants()
        source, writer = self.source, self.writer
        writer.is_disputed |= bool(source.timed_goals or source.trajectory_constraints)
        written = {exact: time for time, exact in self.instants.items()}
        for interval, goals in source.timed_goals.items():
            yield from self._timed_goal(
                interval, form("and", *map(writer.condition, goals)), written
            )
        if source.timed_goals and not any(map(is_durative, source.actions)):
            # Only a timed literal would make it a task with time.
            writer.init.append(f"(at 0 {self._new_atom('time-passes')})")

    def _timed_goal(
        self, interval: Any, goal: str, written: dict[Fraction, Fraction]
    ) -> Iterator[str]:
        """Like a condition, it is read before the effects of an instant: also at a closed start."""
        lower, upper = interval.lower, interval.upper
        if lower.is_from_end():
            yield form("at end", goal)
            return
        start = written[lower.delay]
        if not interval.is_left_open() and not lower.delay:
            yield form("sometime-before", form("not", goal), goal)  # it holds in the initial state
        elif not interval.is_left_open():
            start = max(start - self.epsilon, Fraction(0))
        if upper.is_from_end():
            yield form("hold-after", number(start), goal)
        elif start < written[upper.delay]:
            yield form("hold-during", number(start), number(written[upper.delay]), goal)

    def _are_literals(self, effects: list[Any]) -> bool:
        return 0 < len(effects) == len({effect.fluent for effect in effects}) and all(
            effect.value.is_constant()
            and not effect.is_conditional()
            and effect.fluent.fluent() not in self._bounded
            for effect in effects
        )

    def _timer(self, time: Fraction, effects: list[Any]) -> str:
        label = f"effects-at-{number_text(time)}"
        name, done = self.writer.new_name(label), self._new_atom(f"{label}-happen")
        pending = self._new_atom(f"{label}-are-set")
        self.timers[name] = self.instants[time]
        self.writer.init += [pending, f"(at {number_text(self.epsilon)} (not {pending}))"]
        self._goals.append(done)
        conditions = [("at start", pending)]
        conditions += [("at end", test) for test in (f"(not {done})", *self._invariant)]
        timed = [("at end", effect) for effect in (*self.writer.effects(effects), done)]
        bounds = self._between(number(time), number(time))
        return self._durative_action(name, [], bounds, conditions, timed)


def _moment(timing: Any) -> str:
    if timing.delay or timing.is_global():
        refuse(f"the time `{timing}`")
    return "at start" if timing.is_from_start() else "at end"


def _moments_in(interval: Any) -> list[str]:
    """Return an interval's time specifiers. `over all` already covers a closed end."""
    first, last = _moment(interval.lower), _moment(interval.upper)
    return [first] * (not interval.is_left_open()) + ["over all"] * (first != last)
