"""Put into a sequence of snap actions just the waivers that it needs."""

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.model.names import WAIVER
from pddl_po.task import literals
from pddl_po.task.state import State
from pddl_po.temporal.moves import Moves

_WORK_PER_LOOK = 300


class Waiving:
    """`prices` has the reduced task's waivers, in ticks. Those `for_deadlines` allow lateness."""

    def __init__(self, analysis: Analysis, moves: Moves) -> None:
        self._model = model = analysis.relevance.model
        self._meter, self._state, self._rules = analysis.meter, State(model), model.rules_by_head()
        waivers = [o for o in range(model.pre.count) if moves.call(o)[0].startswith(WAIVER)]
        self.prices = {waiver: moves.price(waiver) for waiver in waivers}
        self._adders = {made: waiver for waiver in waivers for made in model.effects.row(waiver)}
        due = (self._adders.get(deadline.literal) for deadline in moves.deadlines)
        self.for_deadlines = list(dict.fromkeys(waiver for waiver in due if waiver is not None))

    def mended(self, operators: list[int]) -> list[int] | None:
        """Return None if a step or the goal needs something that no waiver gives."""
        plan: list[int] = []
        self._state.reset()
        for operator in (each for each in operators if each not in self.prices):
            if not self._excuse(self._model.pre.row(operator), plan):
                return None
            if not self._apply(operator, plan):
                return None
        return plan if self._excuse(self._model.goal.to_list(), plan) else None

    def _apply(self, operator: int, plan: list[int]) -> bool:
        self._meter.spend(_WORK_PER_LOOK + self._model.rule_bodies.size)
        plan.append(operator)
        return self._state.apply(operator)

    def _excuse(self, needs: list[int], plan: list[int]) -> bool:
        for need in needs:
            while not self._state.holds[need]:
                if (waiver := self._waiver_for(need, set())) is None:
                    return False
                self._apply(waiver, plan)
        return True

    def _waiver_for(self, literal: int, seen: set[int]) -> int | None:
        """Return one that brings a false literal nearer to being true."""
        model, holds = self._model, self._state.holds
        if not model.is_derived(literal) or literal in seen:
            return self._adders.get(literal)
        seen.add(literal)
        for body in map(model.rule_bodies.row, self._rules.row(literals.atom(literal))):
            self._meter.spend(_WORK_PER_LOOK)
            wanted = [part for part in body if not holds[part]]
            if literals.is_negative(literal):
                wanted = [] if wanted else list(map(literals.negation, body))
            for part in wanted:
                if (waiver := self._waiver_for(part, seen)) is not None:
                    return waiver
        return None
