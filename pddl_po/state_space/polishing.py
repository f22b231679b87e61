"""A first plan for a classical task, with a small, bounded effort on its cost."""

from contextlib import suppress

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.state_space.improving.action_elimination import without_redundant_steps
from pddl_po.state_space.outcome import first_of, whole_plan
from pddl_po.state_space.turns import improver_of, untimed_turns

_FEW_STEPS = 20  # up to which A* may well settle the matter
_OPTIMAL_WORK = 1_000_000
_WORK_PER_STEP = 25_000
_LEAST_WORK = 2_500_000
_MOST_WORK = 800_000_000
_MOST_WORK_WITH_SEARCH = 2_200_000_000
_TURNS = 4
_REWARD = 8  # a gain of 1% earns so many percent more work


def some_plan(analysis: Analysis, seed: int) -> list[int]:
    """Return the operators of a plan that is found quickly. Raises NoPlanError."""
    started = analysis.meter.work
    plan = first_of(untimed_turns(analysis, seed))
    return whole_plan(analysis, polished(analysis, plan, analysis.meter.work - started, seed))


def polished(analysis: Analysis, plan: list[int], spent: int, seed: int) -> list[int]:
    """Spend on a plan of the reduced task half the work that found it, and more while it gains."""
    meter, model = analysis.meter, analysis.relevance.model
    allowed = min(max(spent // 2 + len(plan) * _WORK_PER_STEP, _LEAST_WORK), _MOST_WORK)
    improver = None
    # A limit that is reached now only ends the improving.
    with suppress(LimitError):
        if len(plan) <= _FEW_STEPS:
            from pddl_po.state_space.optimal import quick_cheapest_plan

            plan = without_redundant_steps(model, plan, meter)
            if (cheapest := quick_cheapest_plan(analysis, _OPTIMAL_WORK, plan)) is not None:
                return without_redundant_steps(model, cheapest, meter)
        improver = improver_of(analysis, plan, seed)
        stop, last_stop = meter.work + allowed, min(meter.work + _MOST_WORK, _MOST_WORK_WITH_SEARCH)
        while meter.work < min(stop, last_stop) and not analysis.budget.is_pressing:
            cost = improver.cost
            improver.take_turn(allowed // _TURNS)
            if cost > 0:
                stop += allowed * _REWARD * (cost - improver.cost) // cost
    return improver.plan if improver else plan
