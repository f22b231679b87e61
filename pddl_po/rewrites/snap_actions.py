"""Write a temporal problem as a plain one, whose sequences a scheduler then gives times.

A durative action is compressed, or else split into two snap actions, with an atom that says that
it runs. While a running action's invariant is broken, only a joined start or end can follow, at the
same instant. The timed literals of each atom or fluent are a chain of actions, and the goal waits
for the last of those that it reads. Each action costs its duration, as far as that is fixed.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.domain import Action, Derivation, DurationBound, Timing
from pddl_po.model.features import Feature
from pddl_po.model.formulas import (
    TRUE,
    And,
    Atom,
    Comparison,
    Exists,
    Expression,
    Forall,
    Formula,
    Not,
    Or,
    Update,
    conjuncts,
    fluents_in,
)
from pddl_po.model.mentions import names_read
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Metric, Problem, TimedLiteral
from pddl_po.model.solution import Solution
from pddl_po.model.substitution import with_duration
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.durative.compression import compressed
from pddl_po.rewrites.durative.concurrency import (
    changed_names,
    fragile_names,
    simultaneous,
    timings,
)
from pddl_po.rewrites.durative.durations import (
    GIVEN_DURATION,
    Aiming,
    Choice,
    choices,
    instant_form,
    is_chosen,
    is_positive,
    is_static,
)
from pddl_po.rewrites.durative.move_kinds import END, INSTANT, LITERAL, START, WHOLE
from pddl_po.rewrites.durative.timed_literals import add_timed_literals
from pddl_po.rewrites.rewrite import Rewrite

_TIME_SPENT = Atom("time spent", (), 0)
_BROKEN = Atom("an invariant is broken", (), 0)


class Move(NamedTuple):
    """What an action of the plain problem stands for."""

    kind: int
    source: Action | TimedLiteral
    chosen: DurationBound | None = None  # what is taken as the duration, if effects read it
    is_joined: bool = False


class SnapProblem(Rewrite):
    """`moves` says what each action stands for.

    Some schedules have no sequence here, so a proof that this has no plan does not carry over.
    """

    removes = Feature.TIME

    def __init__(
        self,
        original: Problem,
        to_split: set[str],
        epsilon: Number,
        joins: bool = False,
        aiming: Aiming | None = None,
    ) -> None:
        """Joined moves widen the search, and need all actions split."""
        self._to_split = to_split
        self.epsilon = epsilon
        self.joins = joins
        self.aiming = aiming
        self.moves: dict[str, Move] = {}
        self.split: dict[str, Timing] = {}
        self.fragile: set[str] = set()  # the fragile names of the split actions
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        self._plain = plain = ProblemBuilder(original)
        self._goals: list[Formula] = [original.goal]
        self._breaches: list[Formula] = []
        self._wholes = self._compress_all_but(self._to_split)
        assert not (self.joins and self._wholes)
        self._start_together, self._end_together = (
            simultaneous(original.domain, at_start) if self.joins else set()
            for at_start in (True, False)
        )
        for action in original.domain.actions.values():
            if action.timing is None:
                self._add(action.name, action, Move(INSTANT, action), *self._priced(action))
            else:
                self._add_durative(action, action.timing)
        plain.goal = And(tuple(self._goals), original.goal.at)
        for name, timed in add_timed_literals(plain).items():
            self.moves[name] = Move(LITERAL, timed)
        self._forbid_breaches()
        plain.values[plain.function(_TIME_SPENT.predicate).words] = 0
        if self.aiming and self.aiming.has_given:
            self._declare_given_duration()
        metric = Metric(_TIME_SPENT, False, 0)
        return plain.build_untimed(metric=metric, also_measured=original.functions_measured)

    def plan_back(self, plan: Solution) -> Solution:
        """The scheduler must have given each start the time and the duration of its whole step."""
        assert plan.times is not None
        calls, times = [], []
        for (name, *objects), time in zip(plan.calls, plan.times, strict=True):
            kind, source, *_ = self.moves[name]
            if isinstance(source, Action) and kind != END:
                calls.append((source.name, *objects))
                times.append(time)
        return Solution(calls, times=times)

    @cached_property
    def names(self) -> dict[str, list[str]]:
        """For each action, those of the plain problem that stand for it, or for a part of it."""
        names: dict[str, list[str]] = {}
        for name, move in self.moves.items():
            if isinstance(move.source, Action):
                names.setdefault(move.source.name, []).append(name)
        return names

    def _compress_all_but(self, names: set[str]) -> dict[str, Action]:
        """Compress the other actions, unless that hides a state from a fragile invariant."""
        domain = self.original.domain
        durative = timings(domain)
        tried = {n: compressed(t, self.original) for n, t in durative.items() if n not in names}
        wholes = {name: whole for name, whole in tried.items() if whole}
        while True:
            self.split = {name: timing for name, timing in durative.items() if name not in wholes}
            self.fragile = {n for t in self.split.values() for n in fragile_names(t, domain)}
            kept = {
                name: whole
                for name, whole in wholes.items()
                if self.fragile.isdisjoint(changed_names(durative[name].start))
                or self.fragile.isdisjoint(changed_names(durative[name].end))
            }
            if len(kept) == len(wholes):
                return wholes
            wholes = kept

    def _add(self, name: str, action: Action, move: Move, *needs: Formula) -> None:
        self._plain.actions[name] = also_needing(action, *needs)._replace(name=name)
        self.moves[name] = move

    def _add_durative(self, action: Action, timing: Timing) -> None:
        problem = self.original
        needs = [*self._duration_needs(timing), *self._priced(timing.start)]
        # Steps that may last are not offered as taking no time, which would skip their invariants.
        tops = [e for op, e in timing.bounds if op != ">=" and not is_positive(e, problem)]
        if instant := instant_form(timing, problem):
            if tops:
                is_zero = Or(tuple(Comparison("=", top, 0, 0) for top in tops), 0)
                self._add(f"{action.name} at once", instant, Move(INSTANT, instant), is_zero)
            needs += [Comparison(">", top, 0, 0) for top in tops]
        for number, (chosen, allowing) in enumerate(self._choices(timing)):
            name = action.name + f" {number + 1}" * (number > 0)
            own_needs = [*needs, *allowing]
            if instant and chosen:
                own_needs.append(Comparison(">", chosen.expression, 0, 0))
            if (whole := self._wholes.get(action.name)) is None:
                self._add_snaps(name, timing, Move(START, action, chosen), own_needs)
                continue
            plain = with_duration(chosen.expression).action(whole) if chosen else whole
            plain = self._charged(plain, timing, chosen)
            self._add(name, plain, Move(WHOLE, action, chosen), *own_needs, *self._priced(plain))

    def _choices(self, timing: Timing) -> Iterator[Choice]:
        yield from choices(timing, self.epsilon, self.original)
        if self.aiming and is_chosen(timing):
            from pddl_po.rewrites.durative.target_durations import Aims

            yield from Aims(self.original, timing, self.aiming).choices()

    def _duration_needs(self, timing: Timing) -> Iterator[Formula]:
        for operator, bound in timing.bounds:
            if not is_static(bound, self.original.domain):
                yield _has_value(bound) if operator == ">=" else Comparison(">=", bound, 0, 0)

    def _priced(self, action: Action) -> Iterator[Formula]:
        """Yield conditions that keep in the state the changing prices that an action pays."""
        domain = self.original.domain
        for effect in action.effects:
            for update in effect.updates if not (effect.variables or effect.is_conditional) else ():
                if update.fluent.predicate in self.original.functions_measured:
                    prices = fluents_in(update.amount)
                    yield from (_has_value(p) for p in prices if not is_static(p, domain))

    def _charged(self, action: Action, timing: Timing, chosen: DurationBound | None) -> Action:
        for operator, bound in [chosen._replace(operator="=")] if chosen else timing.bounds:
            if operator != "<=" and is_static(bound, self.original.domain):
                charge = simple_effect([], [], Update("increase", _TIME_SPENT, bound, action.at))
                return also_doing(action, charge)
        return action

    def _add_snaps(self, name: str, timing: Timing, move: Move, needs: list[Formula]) -> None:
        start, invariant, end = timing.start, timing.invariant, timing.end
        running = self._plain.predicate(f"{name} runs", start.parameters, start.at)
        bookkeeping = simple_effect([running], [])
        if move.chosen:
            duration = move.chosen.expression
            start = with_duration(duration).action(start)
            if not is_static(duration, self.original.domain):
                stored = self._plain.function(f"{name} lasts", start.parameters, start.at)
                bookkeeping.updates.append(Update("assign", stored, duration, start.at))
                duration = stored
            lasting = with_duration(duration)
            invariant, end = lasting.formula(invariant), lasting.action(end)
        start = also_doing(start, bookkeeping)
        end = self._charged(also_doing(end, simple_effect([], [running])), timing, move.chosen)
        needs = [*needs, Not(running, 0)]
        if start.name in self._start_together:
            self._add(f"{name} starts too", start, move._replace(is_joined=True), *needs)
        else:
            # The start needs the parts of its invariant that it cannot bring about.
            touched = {DURATION, *self._plain.strata, *changed_names(timing.start)}
            needs += [p for p in conjuncts(timing.invariant) if touched.isdisjoint(names_read(p))]
        self._add(f"{name} starts", start, move, *needs)
        move = move._replace(kind=END)
        self._add(f"{name} ends", end, move, running, invariant, *self._priced(end))
        if start.name in self._end_together:
            self._add(f"{name} ends too", end, move._replace(is_joined=True), running)
        self._goals.append(Forall(start.parameters, Not(running, 0), 0))
        if conjuncts(invariant):
            breach = And((running, Not(invariant, 0)), 0)
            self._breaches.append(Exists(start.parameters, breach, 0))

    def _forbid_breaches(self) -> None:
        if not self._breaches:
            return
        plain, name = self._plain, _BROKEN.predicate
        plain.predicate(name)
        plain.strata[name] = max(plain.strata.values(), default=0) + 1
        plain.derivations += [Derivation(plain.predicates[name], b) for b in self._breaches]
        for name, action in plain.actions.items():
            move = self.moves[name]
            self._add(name, action, move, _BROKEN if move.is_joined else Not(_BROKEN, 0))

    def _declare_given_duration(self) -> None:
        """Unless some action changes that fluent, grounding takes it for a constant."""
        self._plain.values[self._plain.function(GIVEN_DURATION.predicate).words] = 0
        growth = simple_effect([], [], Update("increase", GIVEN_DURATION, 1, 0))
        action = Action("vary the duration", (), TRUE, (growth,), 0)
        self._add(action.name, action, Move(INSTANT, action))


def _has_value(expression: Expression) -> Formula:
    """As a condition, this also keeps the fluents that it reads from seeming irrelevant."""
    return Or(tuple(Comparison(sign, expression, 0, 0) for sign in (">=", "<")), 0)
