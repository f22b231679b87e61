"""The tables of the paper's planners."""

from collections.abc import Callable

from pddl_po.plan_space.best_first.configuration import Configuration
from pddl_po.plan_space.best_first.restarts import RestartJob, quick_try, restarts, suits_quick_try
from pddl_po.runner.ground import COUNTING, GroundJob, counts, mutexes
from pddl_po.runner.rows import Row, always, doubling, in_order, in_rounds, lacks_plan, once
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Outcome, Search, each_turn

CONFIGURATIONS = (
    Configuration(3, is_noisy=False),
    Configuration(10, costliest_goal=False, repair="count", goal_cost=20),
    Configuration(2, repair="count", guess_weight=2),
    Configuration(2, goal_cost=20, guess_weight=2),
    Configuration(3, "last", costliest_goal=False, goal_cost=100, guess_weight=1),
    Configuration(5, repair="in turn", goal_cost=100, guess_weight=1),
    Configuration(2, costliest_goal=False, costliest_precondition=False),
    Configuration(1, repair="count", goal_cost=100),
    Configuration(5, "last", costliest_goal=False, costliest_precondition=False, guess_weight=2),
)

# No one goal order or ranking suits all tasks, and a run that goes wrong early rarely recovers.
_RESTARTS = Portfolio[RestartJob](
    in_rounds,
    *(Row(restarts(configuration), doubling(3_000_000)) for configuration in CONFIGURATIONS),
    COUNTING,
    when=lambda job: lacks_plan(job) and not job.has_run_out,
)


def _is_best_first(job: GroundJob) -> bool:
    return job.options.search == "best-first" and not job.options.optimal


@each_turn
def _tree(job: GroundJob, _: int) -> Outcome:
    from pddl_po.plan_space.tree_search import search_tree

    return Outcome("exhausted" if job.options.optimal else "ran out", search_tree(job))


PLANNER = Portfolio[GroundJob](
    in_order,
    Row(mutexes, once(400_000_000)),  # the estimates need them, so they are worth a second
    Row(lambda job: _RESTARTS(RestartJob(job)), when=_is_best_first),
    Row(counts, once(10_000_000)),
    # The paper's strategies run in one turn. Best-first search tells duplicates by a hash, so MT
    # goes on to its exact tree, whose end is a proof.
    Row(_tree, when=lambda job: not _is_best_first(job) or job.options.backend == "mt"),
    when=lacks_plan,
)


def after_quick_try(then: Callable[[GroundJob], Search]) -> Portfolio[GroundJob]:
    """What `auto` does: on a small task, UA often needs no more than a millisecond."""
    return Portfolio(
        in_order,
        Row(mutexes, once(500_000)),
        Row(quick_try(CONFIGURATIONS[0]), once(), when=suits_quick_try),
        Row(then),
        when=always,
    )
