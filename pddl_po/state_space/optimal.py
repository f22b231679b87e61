"""Prove a plan the cheapest: A* with LM-cut, and beside it A* with abstractions."""

from functools import partial
from math import ceil, gcd, lcm

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import TOO_MANY_DIGITS, Number, quotient
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.lm_cut import LandmarkCut
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.state_space.contender import Contender, next_to_run
from pddl_po.state_space.outcome import check_growth, cost_of, plan_of
from pddl_po.state_space.pruning.orbits import Orbits
from pddl_po.state_space.searches.astar import AStar, FinerCostError
from pddl_po.task.ground_model import GroundModel

TURN_WORK = 25_000_000
_PRUNING_WORK = 600_000_000
_USUAL_SCALE = 10_000


class Prover:
    """No plan adds less than `lower` to the metric. It `is_over` with `plan`, or at the cap."""

    def __init__(self, analysis: Analysis, counts_steps: bool = False) -> None:
        self._analysis = analysis
        self._counts_steps = counts_steps
        self._costs = (
            [1] * len(analysis.task.class_costs) if counts_steps else analysis.task.class_costs
        )
        self._scale: Number = lcm(*(cost.denominator for cost in self._costs))
        if analysis.task.numbers is None:
            self._scale = quotient(self._scale, gcd(*self._whole_costs()) or 1)
        self._contenders = [Contender(self._lm_cut_search())]
        self._turns = 0
        self.lower: Number = 0
        self.plan: list[int] | None = None
        self.is_over = False

    def _whole_costs(self) -> list[int]:
        return [max(int(cost * self._scale), 0) for cost in self._costs]

    def _lm_cut_search(self) -> AStar:
        model, meter = self._analysis.relevance.model, self._analysis.meter
        is_numeric = self._analysis.task.numbers is not None and not self._counts_steps
        return _lm_cut_search(model, self._whole_costs(), int(self._scale) * is_numeric, meter)

    def take_turn(self, cap: "Number | None") -> None:
        """Look for a plan that costs less than `cap`. With no cap, NoPlanError may be raised."""
        analysis = self._analysis
        self._prepare()
        contender = next_to_run(self._contenders)
        search, before = contender.search, analysis.meter.work
        if cap is not None:
            search.cap(ceil(cap * self._scale))
        try:
            is_over = contender.run(TURN_WORK)
        except FinerCostError as error:
            self._scale *= error.factor
            self._contenders = [Contender(self._lm_cut_search())]
            return
        contender.book(analysis.meter.work - before)
        check_growth(len(search.registry), analysis)
        if is_over and cap is None:
            plan_of(search, analysis)
        elif cap is None:
            analysis.check_counts()
        # A cheaper plan may lie behind a state that was left out.
        if not search.registry.has_overflowed():
            self.lower = max(self.lower, quotient(search.lower, self._scale))
        elif is_over:
            raise LimitError(TOO_MANY_DIGITS)
        self.plan, self.is_over = search.plan, is_over

    def _prepare(self) -> None:
        """Most tasks are over after one turn. The others are worth some analysis."""
        analysis = self._analysis
        if self._turns == 1 and analysis.task.numbers is None:
            self._strengthen()
        elif self._turns.bit_count() == 1:
            analysis.check_bounds()
            analysis.check_mutexes(self._turns * TURN_WORK // 4)
        self._turns += 1

    def _strengthen(self) -> None:
        from pddl_po.analysis.symmetries import swaps_of
        from pddl_po.state_space.abstraction_search import AbstractionContender

        analysis = self._analysis
        mutexes = analysis.prune(_PRUNING_WORK)
        swaps = list(swaps_of(analysis))
        if analysis.dropped_operators or swaps:
            self._contenders = [Contender(self._lm_cut_search())]
        self._contenders.append(AbstractionContender(mutexes, self._whole_costs()))
        for contender in self._contenders if swaps else ():
            contender.search.registry.orbits = Orbits(swaps)


def quick_cheapest_plan(analysis: Analysis, work: int, known: list[int]) -> list[int] | None:
    """Return a plan for the reduced task, perhaps the known one, if A* ends with so much work."""
    costs = analysis.task.class_costs
    scale = lcm(*(cost.denominator for cost in costs))
    scale *= 1 if analysis.task.numbers is None else _USUAL_SCALE
    cap = max(ceil(cost_of(analysis, known) * scale), 0)
    # On a large task one expansion can take far longer than that, so it has a meter of its own.
    meter = WorkMeter(analysis.budget, work)
    try:
        whole_costs = [max(int(cost * scale), 0) for cost in costs]
        search = _lm_cut_search(analysis.relevance.model, whole_costs, scale, meter)
        search.cap(cap)
        if search.run(work):
            return min(known, search.plan or known, key=partial(cost_of, analysis))
    except (FinerCostError, LimitError):
        if analysis.budget.reached:
            raise
    return None


def _lm_cut_search(
    model: GroundModel, class_costs: list[int], cost_scale: int, meter: WorkMeter
) -> AStar:
    heuristic: Heuristic = LandmarkCut(RelaxedOperators(model), class_costs, meter)
    if model.numbers is not None:
        from pddl_po.heuristics.numeric_goals import RepetitionBound

        heuristic = RepetitionBound(model, class_costs, heuristic, meter)
    return AStar(model, class_costs, heuristic, meter, cost_scale)
