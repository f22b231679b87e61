"""Look for a plan that is sure to work when durations vary.

Each try plans for one scenario, in which every action takes its longest or its shortest. In the
first, only the actions that others must run inside are short. Each later one takes the extremes
that broke the last plan.
"""

from collections.abc import Callable
from contextlib import suppress

from pddl_po.core.errors import DiagnosedError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, quotient, time_scale
from pddl_po.core.variation import Variation
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.assembly import temporal_plan
from pddl_po.plans.temporal.controllability import UncontrollableError
from pddl_po.plans.temporal.guarantee import Uncertainty, guarantee_of
from pddl_po.plans.temporal.network import (
    Gap,
    InconsistencyError,
    Network,
    end_point,
    start_point,
    step_at,
)
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.plans.temporal.simulation import ScheduleError, Simulation
from pddl_po.plans.temporal.verdict import scheduled
from pddl_po.rewrites.durative.concurrency import envelopes, timings
from pddl_po.rewrites.stretched_durations import StretchedDurations
from pddl_po.solving.retries import Retries

_TRIES = 6
_EXAGGERATION = exact("1.5")  # of a scenario that was not enough
_MOST_SHARE = exact("0.95")
_SPARE_NODES = 50_000  # for a try, beyond three times those of the first plan

_Scenario = dict[str, Number]  # the share by which each action is longer; negative if shorter


def with_guarantee(
    result: Result, variation: Variation, find: Callable[[Problem], Result], budget: Budget
) -> Result:
    """Return a solved result with a guaranteed plan if one is found, and say whether it is."""
    first = result.plan
    assert first is not None
    if (plan := guaranteed_plan(first, variation, find, budget)) is not first:
        plan._shortfall = first._shortfall
        result = Result(
            "solved", Stats(budget), result.diagnostics, plan=plan, backend=result.backend
        )._with_metric_bound(result._metric_bound, plan._semantics.problem)
    return result._with(guarantee_of(plan, variation))


def guaranteed_plan(
    first: Plan, variation: Variation, find: Callable[[Problem], Result], budget: Budget
) -> Plan:
    """Return the first plan if it is guaranteed, or if none is found. `find` uses the budget."""
    if not isinstance(first, TemporalPlan) or not (clash := Uncertainty(first).clash(variation.of)):
        return first
    problem, plan = first._semantics.problem, first
    retries, nodes = Retries(find, budget), 3 * budget.generated + _SPARE_NODES
    scenario = _first_scenario(problem, variation)
    tried: list[_Scenario] = []
    while len(tried) < _TRIES and scenario not in tried and not budget.reached:
        tried.append(scenario)
        if found := _plan_for(scenario, problem, retries, nodes):
            if not (clash := Uncertainty(found).clash(variation.of)):
                return found
            plan = found
        guided = scenario | _clashing_shares(plan, clash, variation)
        exaggerated = {n: max(s * _EXAGGERATION, -_MOST_SHARE) for n, s in scenario.items()}
        scenario = exaggerated if guided in tried and found else guided
    return first


def _first_scenario(problem: Problem, variation: Variation) -> _Scenario:
    lenders = envelopes(problem)
    fixed = [name for name, timing in timings(problem.domain).items() if timing.is_fixed]
    return {name: variation.of(name) * (-1 if name in lenders else 1) for name in fixed}


def _clashing_shares(
    plan: TemporalPlan, clash: UncontrollableError, variation: Variation
) -> _Scenario:
    """Return the actions in a clash, each at the extreme at which it broke the plan."""
    shares = {}
    for duration, is_longest in sorted(clash.extremes):
        action = plan.steps[step_at(duration.end)].action
        shares[action] = variation.of(action) * (1 if is_longest else -1)
    return shares


def _plan_for(
    scenario: _Scenario, problem: Problem, retries: Retries[Problem], nodes: int
) -> TemporalPlan | None:
    """Plan with the scenario's durations, and keep that order with the real ones."""
    factors = {name: 1 + share for name, share in scenario.items() if share}
    rewrite = StretchedDurations(problem, factors)
    with suppress(DiagnosedError, InconsistencyError, ScheduleError):
        if isinstance(plan := retries.attempt(rewrite.problem, nodes).plan, TemporalPlan):
            return _in_real_time(rewrite, plan)
    return None


def _in_real_time(rewrite: StretchedDurations, plan: TemporalPlan) -> TemporalPlan:
    """Give the steps their real durations, and the earliest times that keep their order."""
    scale = time_scale(plan.epsilon, horizon=plan.makespan)
    calls = [(step.action, *step.args) for step in plan.steps]
    found = Solution(calls, times=[(step.start or 0, step.duration or 0) for step in plan.steps])
    real = {
        position: quotient(round(duration * scale), scale)
        for position, (_, duration) in enumerate(rewrite.plan_back(found).times or ())
        if calls[position][0] in rewrite.factors
    }
    gaps = [g for g in plan._gaps if g in plan._gap_reasons or step_at(g.first) not in real]
    for position, duration in real.items():
        start, end = start_point(position), end_point(position)
        gaps += [Gap(start, end, duration), Gap(end, start, -duration)]
    times = Network(len(plan.steps), gaps, Budget()).earliest()
    steps = [WrittenStep(str(number), call, None) for number, call in enumerate(calls, 1)]
    semantics = Semantics(rewrite.original, Budget())
    return temporal_plan(Simulation(semantics, scheduled(steps, times), plan.epsilon))
