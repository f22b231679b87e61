"""Give a timetable its exact times: the earliest at which its starts and ends keep their order.

The decoder separates the steps that interfere in the ground task. PDDL asks for more: a quantifier
reads all its instances, and the steps that share an amount may not start or end at one instant.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from pddl_po.core.limits import Budget
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.domain import Action
from pddl_po.model.formulas import Fact, conjuncts
from pddl_po.model.mentions import Mention, mentioned_in, read_at_start, read_by
from pddl_po.model.problem import Problem
from pddl_po.rewrites.durative.concurrency import fragile_names, is_plain_literal, timings
from pddl_po.rewrites.durative.move_kinds import END, INSTANT, START
from pddl_po.scheduling import slots
from pddl_po.scheduling.scheduler import Scheduler
from pddl_po.temporal.uses import Uses

_ENDS, _LITERALS, _STARTS = range(3)  # their order at one time

Span = tuple[float, float]  # a start and an end, in ticks


class _Reading(NamedTuple):
    """What a moment of an action reads. All instances of a name in `wholly` are one subject."""

    mentions: list[Mention]
    wholly: set[str]


class Retimer:
    def __init__(self, problem: Problem, epsilon: float, scale: int) -> None:
        self._problem, self._scale = problem, scale
        self._uses = Uses(problem)
        # A plan in hand is not given up for a limit.
        self._scheduler = Scheduler(0, epsilon, WorkMeter(Budget()))
        self._readings = {name: self._read(a) for name, a in problem.domain.actions.items()}
        for name in sorted({n for each in self._readings.values() for r in each for n in r.wholly}):
            self._uses.also[name] = [(self._any(name), slots.ADDED)]
        self._fragile = {
            n: fragile_names(t, problem.domain) for n, t in timings(problem.domain).items()
        }
        self._uses.keep_order(set().union(*self._fragile.values()), self._scheduler)
        self._literals = self._uses.add_timed_literals(self._scheduler, scale)
        self._moves = cache(self._add_moves)

    def times(self, calls: Sequence[Fact], spans: Sequence[Span]) -> list[Span] | None:
        """Return None if the gaps that are missing do not fit."""
        events = []
        copies: dict[Fact, int] = {}
        for step, (call, (start, end)) in enumerate(zip(calls, spans, strict=True)):
            copies[call] = copy = copies.get(call, -1) + 1  # so that each end finds its start
            first, *last = self._moves(call, end - start, copy)
            events += [(start, _STARTS, step, first), *((end, _ENDS, step, move) for move in last)]
        makespan = max((end for _, end in spans), default=0)
        for timed, move in self._literals.items():
            if timed.time * self._scale <= makespan:
                events.append((round(timed.time * self._scale), _LITERALS, -1, move))
        events.sort()
        if not self._scheduler.schedule([move for *_, move in events]):
            return None
        pairs = zip(events, self._scheduler.times(), strict=True)
        times = {step: span for (_, rank, step, _), span in pairs if rank == _STARTS}
        return [times[step] for step in range(len(calls))]

    def _read(self, action: Action) -> tuple[_Reading, _Reading, _Reading]:
        """Return what its start reads, what its end does, and the literals that it holds."""
        timing, domain = action.timing, self._problem.domain
        parts = conjuncts(timing.invariant) if timing else ()
        held = [m for part in parts if is_plain_literal(part, domain) for m in mentioned_in(part)]
        end = self._reading(read_by(timing.end) if timing else ())
        return self._reading(read_at_start(action)), end, _Reading(held, set())

    def _any(self, name: str) -> int:
        return self._uses.subject((f"any {name}",), False)

    def _reading(self, mentions: Iterable[Mention]) -> _Reading:
        """Timed literals cannot make way, so what they change is read instance by instance."""
        domain, reading = self._problem.domain, _Reading([], set())
        timed = domain.timed_predicates | domain.timed_functions
        for mention in mentions:
            name = mention.atom.predicate
            is_quantified = any(v.name in mention.atom.terms for v in mention.variables)
            if is_quantified and name not in timed and name not in domain.strata:
                reading.wholly.add(name)
            else:
                reading.mentions.append(mention)
        return reading

    def _add_moves(self, call: Fact, duration: float, _copy: int) -> list[int]:
        action, uses = self._problem.domain.actions[call[0]], self._uses
        binding = {p.name: item for p, item in zip(action.parameters, call[1:], strict=True)}
        *readings, over_all = self._readings[action.name]
        snaps = (action.timing.start, action.timing.end) if action.timing else (action,)
        start: list[slots.Use] = []
        end: list[slots.Use] = []
        for snap, reading, used in zip(snaps, readings, (start, end), strict=False):
            used += [*uses.tests(reading.mentions, binding), *uses.changes(snap, binding)]
            used += [(self._any(name), slots.TESTED) for name in reading.wholly]
            used += [uses.turn()] if self._fragile.get(action.name) else []
        if not duration:
            number = self._scheduler.add_action(uses.action_slots(start + end, [], [], binding))
            return [self._scheduler.add_move(number, INSTANT, 0, 0, 0)]
        number = self._scheduler.add_action(
            uses.action_slots(start, end, over_all.mentions, binding)
        )
        return [
            self._scheduler.add_move(number, kind, duration, duration, 0) for kind in (START, END)
        ]
