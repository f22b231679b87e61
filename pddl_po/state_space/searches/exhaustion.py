"""What it means when a search runs out of states, or stores too many."""

from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.core.numbers import TOO_MANY_DIGITS
from pddl_po.model.causes import Cause
from pddl_po.state_space.searches.state_registry import StateRegistry
from pddl_po.task.state import State

# Where numbers may grow without bound, a search with no limit of the user's ends here.
MAX_UNBOUNDED_STATES = 5_000_000
_EXPLANATION_WORK = 200_000_000


class Exhaustion(NamedTuple):
    """What a search that has run out has seen."""

    states: int
    has_overflowed: bool
    nearest_miss: Cause | None


def of_registry(registry: StateRegistry, analysis: Analysis) -> Exhaustion:
    miss = None
    if analysis.reduced_numbers is not None and not registry.has_overflowed():
        from pddl_po.proofs.nearest_state import nearest_miss

        miss = nearest_miss(analysis, _states(registry))
    return Exhaustion(len(registry), registry.has_overflowed(), miss)


def explain(exhaustion: Exhaustion, analysis: Analysis) -> NoReturn:
    """Raise NoPlanError for a complete search that has run out, unless it left states out."""
    # A bound, two goals or a shortage say more than a count of states.
    analysis.check_bounds()
    analysis.check_mutexes(_EXPLANATION_WORK)
    analysis.check_counts(_EXPLANATION_WORK)
    if exhaustion.has_overflowed:
        raise LimitError(TOO_MANY_DIGITS)
    causes = [Cause("no state left", number=exhaustion.states)]
    if analysis.dropped_operators:
        causes.append(Cause("pruned", number=analysis.dropped_operators))
    if exhaustion.nearest_miss:
        causes.append(exhaustion.nearest_miss)
    raise analysis.no_plan(*causes)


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
