"""Describe the operators of a temporal task to the scheduler, each when it is first needed."""

from math import ceil, floor, inf
from typing import NamedTuple

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.numbers import Number, quotient
from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import Binding, Fact, conjuncts
from pddl_po.model.mentions import (
    Mention,
    mentioned_in,
    read_at_start,
    read_by,
)
from pddl_po.model.names import DURATION, WAIVER
from pddl_po.model.problem import TimedLiteral
from pddl_po.rewrites.durative.concurrency import fragile_names, is_plain_literal
from pddl_po.rewrites.durative.durations import is_static
from pddl_po.rewrites.durative.move_kinds import END, INSTANT, START
from pddl_po.rewrites.durative.timed_literals import DEADLINE
from pddl_po.rewrites.snap_actions import Move, SnapProblem
from pddl_po.scheduling.scheduler import Scheduler
from pddl_po.scheduling.slots import SLOTS_PER_SUBJECT, ActionSlots
from pddl_po.task import literals
from pddl_po.task.numeric import ground_value
from pddl_po.task.state import State
from pddl_po.temporal.prices import Prices, Values
from pddl_po.temporal.uses import FOREVER, Uses

_WORK_PER_CHOICE = 40_000  # for a chosen duration that is a long expression, in exact fractions


class Deadline(NamedTuple):
    """A constraint's: the `literal` is due before the timed literal that is this `move`."""

    literal: int
    move: int


class Moves:
    """The MoveSource of a task with snap actions. `scale` is the ticks in a unit of time.

    The first subjects are the reduced task's atoms.
    """

    def __init__(self, snaps: SnapProblem, analysis: Analysis, scale: int) -> None:
        self._snaps = snaps
        self._problem = problem = snaps.original
        self._analysis = analysis
        self.scale = scale
        self.epsilon = int(snaps.epsilon * self.scale)
        relevance = analysis.relevance
        self._uses = Uses(problem)
        for atom in range(analysis.task.model.fluent_count):
            if relevance.new_literal(literals.positive(atom)) >= 0:
                self._uses.subject(analysis.task.fact(atom), False)
        self.scheduler = Scheduler(len(self._uses), self.epsilon, analysis.meter)
        numbers = analysis.reduced_numbers
        self._variables = {fluent: v for v, fluent in enumerate(numbers.fluents if numbers else ())}
        self._prices = Prices(problem, scale)
        self._actions: dict[tuple[object, ...], int] = {}
        self._moves: dict[tuple[object, ...], int] = {}
        if snaps.fragile:
            self._uses.keep_order(snaps.fragile, self.scheduler)
        self._mentions: dict[str, tuple[list[Mention], ...]] = {}
        self.literal_operators: dict[int, int] = {}  # by their moves
        self.deadlines: list[Deadline] = []
        self._add_timed_literals()

    def call(self, operator: int) -> Fact:
        return self._analysis.task.call(self._analysis.relevance.origin.at(operator))

    def price(self, operator: int) -> float:
        """Return that of a plain action whose price is static."""
        name, *objects = self.call(operator)
        action = self._problem.domain.actions[name]
        binding = {p.name: item for p, item in zip(action.parameters, objects, strict=True)}
        return self._prices.of(action, binding, self._problem.values.get)

    def describe(self, operator: int, state: State) -> tuple[int, bool]:
        name, *objects = self.call(operator)
        move = self._snaps.moves[name]
        action = move.source
        if isinstance(action, TimedLiteral):
            return self._moves[action,], False
        binding = {p.name: item for p, item in zip(action.parameters, objects, strict=True)}
        # The scheduler pairs an end with its start by their action: each duration needs its own.
        call = action.name, *objects, move.kind == INSTANT, move.chosen
        if call not in self._actions:
            self._actions[call] = self._add_action(name, action, binding)
        varies = False

        def value(fluent: Fact) -> "Number | None":
            nonlocal varies
            if state.numbers is not None and fluent in self._variables:
                varies = True
                return state.numbers.number(self._variables[fluent])
            if fluent[0] == DURATION:
                return quotient(int(span[0]), self.scale)
            return self._problem.values.get(fluent)

        span, snaps = (0.0, 0.0), [action]
        if timing := action.timing:
            if move.kind != END:
                varies = not all(is_static(b, self._problem.domain) for _, b in timing.bounds)
                span = self._span(move, timing, binding, value)
            snaps = [timing.start] * (move.kind != END) + [timing.end] * (move.kind != START)
        cost = sum(self._prices.of(snap, binding, value) for snap in snaps)
        key = self._actions[call], move.kind, *span, cost, move.is_joined
        if key not in self._moves:
            self._moves[key] = self.scheduler.add_move(*key)
        return self._moves[key], varies

    def _span(
        self, move: Move, timing: Timing, binding: Binding, value: Values
    ) -> tuple[float, float]:
        """Return the shortest and the longest duration in ticks, or (1, 0) if none is allowed.

        A chosen duration that falls between ticks is rounded to the far side of its bound. The
        check of the plan then takes it as the bound, so effects that read it get the exact value.
        """
        fixed = move.chosen or next((b for b in timing.bounds if b.operator == "="), None)
        if fixed and fixed not in timing.bounds and isinstance(fixed.expression, tuple):
            self._analysis.meter.spend(_WORK_PER_CHOICE)
        lows, highs = [], []
        for operator, expression in timing.bounds + ((fixed,) if fixed else ()):
            if (bound := ground_value(expression, binding, value)) is None:
                return 1, 0
            lows += [bound * self.scale] * (operator != "<=")
            highs += [bound * self.scale] * (operator != ">=")
        if max([0, *lows]) > min(highs, default=inf):
            return 1, 0
        if fixed:
            rounded = round if not move.chosen else floor if fixed.operator == ">=" else ceil
            ticks = min(max(rounded(bound * self.scale), 1) if bound else 0, FOREVER)
            return ticks, ticks
        longest = min([FOREVER, *(max(floor(high), high > 0) for high in highs)])
        shortest = max([0, *map(ceil, lows)]) or min(self.epsilon, longest)
        # Bounds with no whole tick between them are met within the tolerance.
        return min(shortest, FOREVER), max(min(shortest, FOREVER), longest)

    def _add_action(self, name: str, action: Action, binding: Binding) -> int:
        self._analysis.meter.spend(15_000)
        if name.startswith(WAIVER):  # which is not in the plan, so nothing waits for it
            return self.scheduler.add_action(ActionSlots())
        timing, uses = action.timing, self._uses
        if name not in self._mentions:
            self._mentions[name] = read_at_start(action), *self._read_later(action)
        at_start, at_end, over_all = self._mentions[name]
        first = timing.start if timing else action
        start = [*uses.tests(at_start, binding), *uses.changes(first, binding)]
        end = [*uses.tests(at_end, binding), *uses.changes(timing.end, binding)] if timing else []
        if timing and action.name in self._snaps.split:
            turns = [uses.turn()] if fragile_names(timing, self._problem.domain) else []
            start, end = start + turns, end + turns
        return self.scheduler.add_action(uses.action_slots(start, end, over_all, binding))

    def _read_later(self, action: Action) -> tuple[list[Mention], list[Mention]]:
        """Return what the end reads, and what the invariant holds unchanged.

        A split action holds only its plain literals: the search tests the rest in each state.
        """
        if (timing := action.timing) is None:
            return [], []
        parts = conjuncts(timing.invariant)
        if action.name in self._snaps.split:
            parts = [part for part in parts if is_plain_literal(part, self._problem.domain)]
        return read_by(timing.end), [mention for part in parts for mention in mentioned_in(part)]

    def _add_timed_literals(self) -> None:
        if not self._problem.timed_literals:
            return
        for timed, move in self._uses.add_timed_literals(self.scheduler, self.scale).items():
            self._moves[timed,] = move
            if (name := timed.fact[0]).startswith(DEADLINE):
                due = name.removeprefix(DEADLINE), *timed.fact[1:]
                atom = self._uses.subject(due, False) // SLOTS_PER_SUBJECT
                if atom < self._analysis.relevance.model.fluent_count:
                    self.deadlines.append(Deadline(literals.positive(atom), move))
        for operator in range(self._analysis.relevance.origin.size):
            source = self._snaps.moves[self.call(operator)[0]].source
            if isinstance(source, TimedLiteral):
                self.literal_operators[self._moves[source,]] = operator
