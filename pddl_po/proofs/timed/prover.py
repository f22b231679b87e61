"""The proofs that a temporal task has no plan, from the cheapest to the dearest.

They take durations exactly, as PDDL does. The checker's tolerance is only for rounded figures.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.compiler.grounding import Grounding, ground
from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.numbers import Number
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause
from pddl_po.model.ground_conditions import has_value
from pddl_po.model.problem import Problem
from pddl_po.proofs.explainer import ExplainedAnalysis
from pddl_po.proofs.reachability.unreachable import with_likely_slips
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.missed_goal import why_goal_is_missed, why_step_fails
from pddl_po.proofs.timed.overload import why_overloaded
from pddl_po.proofs.timed.points import SnapPoints
from pddl_po.proofs.wording import no_plan
from pddl_po.rewrites.relaxations.counted_steps import CountedSteps
from pddl_po.rewrites.relaxations.relaxation import Relaxation
from pddl_po.rewrites.relaxations.relaxed_steps import RelaxedSteps, StepsToExplain
from pddl_po.rewrites.relaxations.unknown_durations import UnknownDurations
from pddl_po.rewrites.relaxations.untimed_steps import UntimedSteps
from pddl_po.task.operators import Task

# For the search over all orders.
_MAX_FACTS = 200_000
_MAX_WORK = 200_000_000


class Prover:
    """Each `check_...` raises NoPlanError if it finds a proof."""

    def __init__(
        self, problem: Problem, epsilon: Number, meter: WorkMeter, task: Task | None = None
    ) -> None:
        """`task` is the ground relaxed problem."""
        self._problem = problem
        self._epsilon = epsilon
        self._meter = meter
        task = task or ground(RelaxedSteps(problem).problem, meter.budget)
        self._analysis = ExplainedAnalysis(StepsToExplain(problem).problem, task, meter)

    def check_reachability(self) -> None:
        _check_timed_increases(self._problem)
        self._analysis.check_reachability()
        self._analysis.check_bounds()

    def check_times(self) -> None:
        """See whether the steps that fit into time can reach the goal, and share resources."""
        if self._times.missed_goals:
            raise no_plan(self._causes(why_goal_is_missed), self._problem)
        if why_overloaded(self._times):
            raise no_plan(self._causes(why_overloaded), self._problem)

    def check_counts(self, max_work: int) -> bool:
        """Search on for a resource that the goals need too much of. Tell if that search is over."""
        if self._counted is None:
            return True
        counted, analysis = self._counted
        with _explained(counted):
            return analysis.check_counts(max_work)

    def check_orders(self, search: Callable[[Analysis], None]) -> None:
        """See whether any order of starts and ends reaches the goal.

        `search` returns if a task has a plan, and raises NoPlanError if it has none.
        """
        self._search_orders(search, lambda untimed: untimed)

    def _search_orders(
        self, search: Callable[[Analysis], None], extended: Callable[[Problem], Problem]
    ) -> None:
        if not UnknownDurations.applies_to(self._problem):
            return
        untimed, budget = UntimedSteps(UnknownDurations(self._problem).problem), self._meter.budget
        with suppress(LimitError), _explained(untimed):
            problem = extended(untimed.problem)
            task = Grounding(problem, budget, _MAX_FACTS, _MAX_WORK).task
            analysis = Analysis(problem, task, WorkMeter(budget, _MAX_WORK))
            analysis.check_reachability()
            analysis.check_mutexes(_MAX_WORK // 2)
            search(analysis)
        budget.check()

    def idle_actions(self) -> dict[str, list[Cause]]:
        """Return the actions that are in no plan, each with its fault if it has one of its own."""
        failures = self._times.failures
        used = {step.call[0] for step in self._times.possible_steps()}
        idle: dict[str, list[Cause]] = {
            name: [] for name in self._problem.domain.actions if name not in used
        }
        for step in failures:
            if idle.get(step.call[0]) == []:
                idle[step.call[0]] = self._causes(partial(why_step_fails, step))
        return idle

    @cached_property
    def _points(self) -> SnapPoints:
        return SnapPoints(self._problem, self._analysis)

    @cached_property
    def _counted(self) -> tuple[CountedSteps, Analysis] | None:
        if not UnknownDurations.applies_to(self._problem):
            return None
        calls = (step.call for step in self._times.possible_steps())
        counted = CountedSteps(UnknownDurations(self._problem).problem, calls)
        task = ground(counted.problem, self._meter.budget)
        analysis = Analysis(counted.problem, task, self._meter)
        with _explained(counted):
            analysis.check_reachability()
        return counted, analysis

    @cached_property
    def _times(self) -> EarliestTimes:
        return EarliestTimes(self._points, self._epsilon)

    @cached_property
    def _gapless(self) -> EarliestTimes:
        return EarliestTimes(self._points, 0)

    def _causes(self, why: Callable[[EarliestTimes], list[Cause]]) -> list[Cause]:
        """Blame epsilon only if all would be well without it."""
        if causes := why(self._gapless):
            return causes
        causes = why(self._times)
        return causes and [causes[0], Cause("epsilon", number=self._epsilon), *causes[1:]]


@contextmanager
def _explained(relaxation: Relaxation) -> Iterator[None]:
    """Turn a proof for a relaxation into one for the user's problem."""
    try:
        yield
    except NoPlanError as proof:
        causes, problem = relaxation.proof_back(proof).causes, relaxation.original
        raise no_plan(with_likely_slips(causes, problem), problem) from None


def _check_timed_increases(problem: Problem) -> None:
    """A timed literal cannot be left out, so one that cannot happen spoils every plan."""
    assigned = {u.fluent.predicate for u in problem.domain.updates if u.operator == "assign"}
    valued = set(problem.values)
    for timed in sorted(timed for timed in problem.timed_literals if timed.operator):
        if timed.operator == "assign":
            valued.add(timed.fact)
        elif timed.fact not in valued and timed.fact[0] not in assigned:
            cause = Cause("timed increase", [has_value(timed.fact)], time=timed.time)
            raise no_plan([cause], problem)
