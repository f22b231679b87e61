"""When each condition holds in a simulated schedule.

A state goes by the number of the last event of its happening, and the initial one by INITIAL.
The number of events, `end`, stands for the time after all of them.
"""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.plans.semantics.conditions import Condition, Junction, Literal, join
from pddl_po.plans.semantics.state import LiftedState
from pddl_po.plans.temporal.history import INITIAL, History


class _PastState(LiftedState):
    """A state that looks its atoms and its values up in the history."""

    def __init__(self, history: History, totals: "dict[Fact, list[Number]]", state: int) -> None:
        super().__init__(history.run.semantics)
        self._history = history
        self._totals = totals  # of each fluent, its value after each update; filled as needed
        self._state = state

    def value(self, fluent: Fact) -> "Number | None":
        updaters, first = self._history.updaters.get(fluent, ()), super().value(fluent)
        if not (count := bisect_right(updaters, self._state)):
            return first
        if fluent not in self._totals:
            amounts = (self._history.events[number].increases[fluent] for number in updaters)
            self._totals[fluent] = list(accumulate(amounts, initial=first or 0))
        return self._totals[fluent][count]

    def has(self, fact: Fact) -> bool:
        setters = self._history.setters.get(fact, ())
        if count := bisect_right(setters, self._state):
            return self._history.events[setters[count - 1]].outcome[fact]
        return super().has(fact)


class Timelines:
    """Keeps, for each condition, the states in which it turns true and false, by turns."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._semantics = history.run.semantics
        self.end = len(history.events)
        self._turns: dict[Condition, list[int]] = {}
        self._totals: dict[Fact, list[Number]] = {}
        self._supports: dict[Literal, dict[Condition, None]] = {}

    def turns(self, condition: Condition) -> list[int]:
        if (turns := self._turns.get(condition)) is None:
            self._semantics.budget.check()
            turns = self._turns[condition] = self._find_turns(condition)
        return turns

    def holds(self, condition: Condition, state: int) -> bool:
        return bisect_right(self.turns(condition), state) % 2 == 1

    def span(self, condition: Condition, state: int) -> range:
        """Return the states around one in which a condition holds throughout; perhaps none."""
        turns = self.turns(condition)
        if (count := bisect_right(turns, state)) % 2 == 0:
            return range(state, state)
        return range(turns[count - 1], turns[count] if count < len(turns) else self.end)

    def first(self, condition: Condition, state: int = INITIAL) -> int:
        """Return the first state from one on in which a condition holds, or else `end`."""
        turns = self.turns(condition)
        if (count := bisect_right(turns, state)) % 2:
            return state
        return turns[count] if count < len(turns) else self.end

    def last(self, condition: Condition) -> int:
        """Return the last state in which a condition holds. It must hold in some."""
        turns = self.turns(condition)
        return self._history.state_before(self.end if len(turns) % 2 else turns[-1])

    def supports(self, derived: Literal) -> Junction:
        """Return a condition without derived atoms that implies one, and here holds as long."""
        if derived not in self._supports:
            self._supports[derived], self._supports[derived.opposite()] = {}, {}
            number = INITIAL
            while number < self.end:
                state = self._state(number)
                support = join(True, [*state.justify(derived)])
                held = derived if state.holds(derived) else derived.opposite()
                self._supports[held][support] = None
                number = self.span(support, number).stop
        return Junction(False, tuple(self._supports[derived]))

    def changers(self, fact: Fact) -> list[int]:
        """Return the events that set an atom, or update a fluent of a comparison."""
        if test := self._semantics.tests.get(fact):
            updaters = self._history.updaters
            return sorted({n for fluent in test.fluents() for n in updaters.get(fluent, ())})
        return self._history.setters.get(fact, [])

    def _find_turns(self, condition: Condition) -> list[int]:
        if isinstance(condition, Junction):
            changes = Counter({INITIAL: 0})  # in the number of parts that hold
            for part in condition.parts:
                for place, state in enumerate(self.turns(part)):
                    changes[state] += -1 if place % 2 else 1
            states, enough = sorted(changes), len(condition.parts) if condition.needs_all else 1
            counts = accumulate(changes[state] for state in states)
            truths = [(state, count >= enough) for state, count in zip(states, counts, strict=True)]
        elif condition.fact[0] in self._semantics.strata:
            return self.turns(self.supports(condition))
        else:
            states = [INITIAL, *map(self._history.last_with, self.changers(condition.fact))]
            truths = [(state, self._state(state).holds(condition)) for state in states]
        turns: list[int] = []
        for state, holds in truths:
            if holds != len(turns) % 2:
                turns.append(state)
        return turns

    def _state(self, number: int) -> LiftedState:
        return _PastState(self._history, self._totals, number)
