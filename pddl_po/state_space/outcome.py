"""Turn the end of a search among states into a plan, a proof or a limit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.diagnostics import counted
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import TOO_MANY_DIGITS, Number
from pddl_po.pddl.formulas import fact_text
from pddl_po.state_space.improving.action_elimination import without_redundant_steps
from pddl_po.state_space.searches.state_registry import StateRegistry
from pddl_po.task.state import State

if TYPE_CHECKING:
    from pddl_po.state_space.searches.astar import AStar
    from pddl_po.state_space.searches.lazy_gbfs import LazyGreedySearch

# Where numbers may grow without bound, a search with no limit of the user's ends here.
MAX_UNBOUNDED_STATES = 5_000_000
_EXPLANATION_WORK = 200_000_000


def first_of(turns: Iterator[list[int] | None]) -> list[int]:
    return next(plan for plan in turns if plan is not None)


def plan_of(search: "LazyGreedySearch | AStar", analysis: Analysis) -> list[int]:
    """Return the plan of a search that is over, for the reduced task. Raises NoPlanError."""
    if search.plan is not None:
        return search.plan
    # A bound, two goals or a shortage say more than a count of states.
    analysis.check_bounds()
    analysis.check_mutexes(_EXPLANATION_WORK)
    analysis.check_counts(_EXPLANATION_WORK)
    if search.registry.has_overflowed():
        raise LimitError(TOO_MANY_DIGITS)
    states = counted(len(search.registry), "state")
    proof = f"the search exhausted {states}, and none leads to the goal"
    if analysis.dropped_operators:
        proof += f"\n{counted(analysis.dropped_operators, 'operator')} can be in no plan"
    if analysis.reduced_numbers is not None:
        from pddl_po.analysis.explanation.nearest_state import nearest_miss

        relevance, call = analysis.relevance, analysis.task.call
        miss = nearest_miss(
            relevance.model,
            analysis.reduced_numbers,
            _states(search.registry),
            lambda operator: fact_text(call(relevance.origin.at(operator))),
        )
        proof += f"\n{miss}" if miss else ""
    raise analysis.no_plan(proof)


def _states(registry: StateRegistry) -> Iterator[State]:
    for number in range(len(registry)):
        registry.load(number)
        yield registry.state


def check_growth(states: int, analysis: Analysis) -> None:
    budget = analysis.budget
    is_limited = budget.seconds or budget.nodes or budget.megabytes
    if states > MAX_UNBOUNDED_STATES and analysis.task.numbers and not is_limited:
        if not analysis.bounds.intervals.is_bounded():
            raise LimitError(
                f"the numbers may grow without bound, and the limit of {MAX_UNBOUNDED_STATES:,} "
                "states was reached; under a time limit the search goes on"
            )


def shortened(analysis: Analysis, operators: list[int]) -> list[int]:
    """Drop the redundant steps of a plan of the reduced task, and return it for the whole task."""
    relevance = analysis.relevance
    kept = without_redundant_steps(relevance.model, operators, analysis.meter)
    return whole_plan(analysis, kept)


def whole_plan(analysis: Analysis, operators: list[int]) -> list[int]:
    return [analysis.relevance.origin.at(operator) for operator in operators]


def cost_of(analysis: Analysis, operators: list[int]) -> Number:
    """Return what a plan of the reduced task adds to the metric."""
    total = sum(map(analysis.task.cost, whole_plan(analysis, operators)))
    analysis.meter.spend(300 * len(operators))
    if analysis.task.numbers is not None:
        state = State(analysis.relevance.model)
        assert state.numbers is not None
        for operator in operators:
            state.apply(operator)
            total += state.numbers.last_cost()
    return total
