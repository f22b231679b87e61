"""The `forward` backend on numeric tasks: several greedy searches take turns.

No one guidance suits all numeric tasks (Chen and Thiébaux, 2024). Each search is complete, so the
first to run out of states proves that no plan exists.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count, cycle
from typing import TYPE_CHECKING, Literal, NamedTuple

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.numeric_ff import NumericFF
from pddl_po.heuristics.numeric_goals import GoalDistance
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.state_space.improving.action_elimination import without_redundant_steps
from pddl_po.state_space.optimal import quick_cheapest_plan
from pddl_po.state_space.outcome import check_growth, cost_of, first_of, plan_of, whole_plan
from pddl_po.state_space.portfolio import cost_weights
from pddl_po.state_space.searches.configuration import Configuration
from pddl_po.state_space.searches.lazy_gbfs import LazyGreedySearch

if TYPE_CHECKING:
    from pddl_po.state_space.improvement import Improver


class Guidance(NamedTuple):
    primary: Literal["relaxed plan", "balanced plan", "goal distance"]
    adds_goal_distance: bool = False  # as the secondary heuristic
    looks_ahead: bool = False
    heeds_costs: bool = False


GUIDANCE = (
    Guidance("relaxed plan", heeds_costs=True),
    Guidance("balanced plan", adds_goal_distance=True, looks_ahead=True),
    Guidance("goal distance"),
    Guidance("balanced plan", adds_goal_distance=True),
)
_IMPROVING = (*GUIDANCE, Guidance("relaxed plan"), Guidance("relaxed plan", looks_ahead=True))

_TURN_WORK = 10_000_000
_LEAST_IMPROVING_WORK = 3_000_000  # for each search
_MOST_IMPROVING_WORK = 20_000_000


def some_numeric_plan(analysis: Analysis, seed: int) -> list[int]:
    """Return the operators of a plan that is found quickly. Raises NoPlanError."""
    started = analysis.meter.work
    plans = [first_of(search_turns(analysis, seed))]
    work = min(max(analysis.meter.work - started, _LEAST_IMPROVING_WORK), _MOST_IMPROVING_WORK)
    plans.append(without_redundant_steps(analysis.relevance.model, plans[0], analysis.meter))
    # A node limit that is reached now only ends the improving.
    with suppress(LimitError):
        plans.extend(_other_plans(analysis, count(seed * 1000 + len(GUIDANCE)), work))
        if not analysis.budget.is_pressing:  # an optimal search suits small tasks
            plans.append(quick_cheapest_plan(analysis, work, plans[0]) or plans[0])
    return whole_plan(analysis, min(plans, key=lambda plan: (cost_of(analysis, plan), len(plan))))


def guided_search(
    analysis: Analysis, relaxed: RelaxedOperators, guidance: Guidance, seed: int
) -> LazyGreedySearch:
    model, meter = analysis.relevance.model, analysis.meter
    primary: Heuristic = GoalDistance(model)
    secondary = primary if guidance.adds_goal_distance else None
    if guidance.primary != "goal distance":
        has_costs = guidance.heeds_costs and len(set(analysis.task.class_costs)) > 1
        weights = cost_weights(analysis.task) if has_costs else None
        primary = NumericFF(relaxed, meter, guidance.primary == "balanced plan", weights)
    configuration = Configuration(looks_ahead=guidance.looks_ahead)
    return LazyGreedySearch(model, primary, secondary, configuration, seed, meter)


def search_turns(analysis: Analysis, seed: int) -> Iterator[list[int] | None]:
    """Yield None after each turn, and last a plan for the reduced task."""
    relaxed = RelaxedOperators(analysis.relevance.model)
    seeds = count(seed * 1000)
    analysis.budget.enter("searching")
    searches: list[LazyGreedySearch] = []
    for turn in count():
        rounds, index = divmod(turn, len(GUIDANCE))
        if not rounds:
            searches.append(guided_search(analysis, relaxed, GUIDANCE[index], next(seeds)))
        elif not index and rounds.bit_count() == 1:
            analysis.check_bounds()
            analysis.check_mutexes(rounds * _TURN_WORK)
        else:
            analysis.check_counts()
        yield plan_of(searches[index], analysis) if searches[index].run(_TURN_WORK) else None
        check_growth(sum(len(search.registry) for search in searches), analysis)


def _other_plans(analysis: Analysis, seeds: Iterator[int], work: int) -> Iterator[list[int]]:
    relaxed = RelaxedOperators(analysis.relevance.model)
    for guidance in _IMPROVING:
        if analysis.budget.is_pressing:
            return
        search = guided_search(analysis, relaxed, guidance, next(seeds))
        if search.run(work) and search.plan is not None:
            yield without_redundant_steps(analysis.relevance.model, search.plan, analysis.meter)


def improver(analysis: Analysis, plan: list[int], seed: int) -> "Improver":
    from pddl_po.state_space.improvement import Improver

    relaxed = RelaxedOperators(analysis.relevance.model)
    choices, seeds = cycle(_IMPROVING), count(seed * 1000 + 501)

    def fresh_plan(work: int) -> list[int] | None:
        search = guided_search(analysis, relaxed, next(choices), next(seeds))
        search.run(work)
        return search.plan

    guide = NumericFF(relaxed, analysis.meter, False, cost_weights(analysis.task))
    return Improver(analysis, plan, guide, fresh_plan, seed)
