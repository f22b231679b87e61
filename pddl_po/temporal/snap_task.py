"""A temporal task, rewritten as a plain one with some actions split into snap actions."""

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import ground
from pddl_po.core.numbers import quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.formulas import Fact
from pddl_po.model.names import WAIVER
from pddl_po.model.solution import Solution
from pddl_po.rewrites.durative.move_kinds import LITERAL
from pddl_po.rewrites.snap_actions import SnapProblem
from pddl_po.scheduling.timed_ff import TimedFF
from pddl_po.task.action_elimination import without_redundant_steps
from pddl_po.task.operators import Task
from pddl_po.task.solution import Candidate
from pddl_po.temporal.moves import Moves
from pddl_po.temporal.prices import gaining_operators
from pddl_po.temporal.search import TimedSearch
from pddl_po.temporal.settings import EXHAUSTIVE

if TYPE_CHECKING:
    from pddl_po.temporal.waiving import Waiving


class SnapTask:
    """The ground task, with the search that gives times to sequences of its operators.

    Making one raises NoPlanError if its goal is out of reach, which proves nothing of the original.
    """

    def __init__(
        self, snaps: SnapProblem, scale: int, seed: int, meter: WorkMeter, kept: Iterable[Fact] = ()
    ) -> None:
        """The steps that are to be `kept` stay, even if they seem irrelevant."""
        self.snaps = snaps
        meter.budget.enter("grounding")
        task = ground(snaps.problem, meter.budget)
        meter.budget.enter("analyzing")
        gains = gaining_operators(snaps, task)
        essential = [*gains, *_timed_operators(snaps, task)]
        essential += [o for call in kept for o in snap_operators(snaps, task, call)]
        self.analysis = Analysis(snaps.problem, task, meter, essential, has_time=True)
        self.analysis.check_reachability()
        self.moves = Moves(snaps, self.analysis, scale)
        gains = self.analysis.reduced_operators(gains)
        self.gain_count = len(gains)
        self.waiving = _waiving(snaps, self.analysis, self.moves)
        self.heuristic = self.timed_ff(self.moves, gains)
        self.search = TimedSearch(self.heuristic, seed)

    def timed_ff(self, moves: Moves, gains: list[int]) -> TimedFF:
        costs = self.analysis.task.class_costs
        ticks = [float(min(max(cost, 0), 10**12) * moves.scale) for cost in costs]
        heuristic = TimedFF(self.analysis.relevance.model, moves, ticks, gains)
        heuristic.learn_fixed_facts([])
        heuristic.learn_preferences(self.waiving.prices if self.waiving else {}, moves.deadlines)
        return heuristic

    def take_plan(self) -> Candidate | None:
        """Return the plan that the search has just found. It can then go on to a better one."""
        search = self.search
        plan, search.plan = search.plan, None
        return None if plan is None else self.candidate(plan, search.value, search.times)

    def candidate(
        self, operators: list[int], value: float, times: list[tuple[float, float]]
    ) -> Candidate:
        return Candidate(quotient(*value.as_integer_ratio()), operators, self._restore, times=times)

    def scheduled(self, operators: list[int], waits: bool = False) -> Candidate | None:
        """If it `waits`, a step that misses its window is put into a later one.

        It gets the waivers that it needs, in place of its own.
        """
        if (waiving := self.waiving) is None:
            return self._timed(operators, waits)
        plan = waiving.mended(operators)
        if plan is not None and waiving.for_deadlines:
            # With leave to be late, the steps let the deadlines pass that they miss.
            late = self._timed(waiving.for_deadlines + plan, True)
            plan = late and waiving.mended(late.operators)
        return None if plan is None else self._timed(plan, waits)

    def _timed(self, operators: list[int], waits: bool) -> Candidate | None:
        waits = waits and bool(self.snaps.original.timed_literals)
        self.search.restart(operators, EXHAUSTIVE, inf, waits)
        return self.take_plan()

    def tidied(self, operators: list[int]) -> Candidate | None:
        """Schedule a plan without its redundant steps."""
        model, meter = self.analysis.relevance.model, self.analysis.meter
        return self.scheduled(without_redundant_steps(model, operators, meter))

    def _restore(self, plan: Candidate) -> Solution:
        scale = self.moves.scale
        times = [(quotient(int(a), scale), quotient(int(b - a), scale)) for a, b in plan.times]
        calls = [self.moves.call(operator) for operator in plan.operators]
        return self.snaps.plan_back(Solution(calls, times=times))


def _waiving(snaps: SnapProblem, analysis: Analysis, moves: Moves) -> "Waiving | None":
    if not any(name.startswith(WAIVER) for name in snaps.original.domain.actions):
        return None
    from pddl_po.temporal.waiving import Waiving

    return Waiving(analysis, moves)


def snap_operators(snaps: SnapProblem, task: Task, call: Fact) -> list[int]:
    """Return those that stand for a step, or for a part of it."""
    operators = (task.operator_of((name, *call[1:])) for name in snaps.names.get(call[0], ()))
    return [operator for operator in operators if operator is not None]


def _timed_operators(snaps: SnapProblem, task: Task) -> list[int]:
    """Timed literals happen, needed or not."""
    operators = range(task.operator_count if snaps.original.timed_literals else 0)
    return [o for o in operators if snaps.moves[task.call(o)[0]].kind == LITERAL]
