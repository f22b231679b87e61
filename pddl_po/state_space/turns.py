"""The searches that suit a task, for a caller that has other work to do between their turns."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis

if TYPE_CHECKING:
    from pddl_po.state_space.improvement import Improver


def untimed_turns(analysis: Analysis, seed: int) -> Iterator[list[int] | None]:
    """Yield None after each turn, and last a plan for the reduced task. Raises NoPlanError."""
    if analysis.task.numbers is None:
        from pddl_po.state_space.portfolio import search_turns
    else:
        from pddl_po.state_space.numeric_portfolio import search_turns

    return search_turns(analysis, seed)


def improver_of(analysis: Analysis, plan: list[int], seed: int) -> "Improver":
    if analysis.task.numbers is None:
        from pddl_po.state_space.portfolio import improver
    else:
        from pddl_po.state_space.numeric_portfolio import improver

    return improver(analysis, plan, seed)
