"""`best-first` for the paper's planners: a search with restarts.

No one goal order or ranking suits all tasks, and a run that goes wrong early rarely recovers. So
the configurations take turns, with twice the work in every round. A run goes on while it reaches
milestones. The next few start from its last one, and only then from the root again.
"""

from itertools import count

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import LimitError
from pddl_po.core.options import Options
from pddl_po.plan_space.best_first.configuration import Configuration
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.refinement import Refiner
from pddl_po.plan_space.best_first.search import BestFirstSearch
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.plan_space.best_first.ua_refinement import UaRefiner
from pddl_po.task.solution import Solution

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

QUICK_NODES = 40
_QUICK_WORK = 500_000
_FIRST_WORK = 3_000_000
_RETRIES = 4  # from one milestone
_NO_DEPTH_LIMIT = 1 << 30


def quick_try(analysis: Analysis) -> list[int] | None:
    """Give UA a few nodes. Return the operators of its plan for the reduced task, if it has one."""
    model, budget = analysis.relevance.model, analysis.budget
    size = model.pre.count + model.outcome.size
    if model.goal.size > QUICK_NODES or size * QUICK_NODES > _QUICK_WORK:
        return None
    refiner = make_refiner(analysis, "ua")
    search = BestFirstSearch(refiner, CONFIGURATIONS[0], 0, _NO_DEPTH_LIMIT)
    stop = budget.generated + QUICK_NODES
    while budget.generated < stop and not search.run(0):
        pass
    return refiner.operators() if search.is_solved else None


def search_with_restarts(analysis: Analysis, options: Options) -> Solution | None:
    """Return None if a run from the root has no plans left. That is no proof."""
    refiner = make_refiner(analysis, options.backend)
    limit = options.depth_limit
    max_length = _NO_DEPTH_LIMIT if limit is None else min(limit, _NO_DEPTH_LIMIT)
    origin, retries = None, 0
    for run in count():
        rounds, turn = divmod(run, len(CONFIGURATIONS))
        configuration = _with_goal_order(CONFIGURATIONS[turn], options.goal_order)
        seed = options.seed * 1000 + run
        search = BestFirstSearch(refiner, configuration, seed, max_length, origin)
        is_over = _run_while_it_gains(search, _FIRST_WORK << rounds)
        if search.is_solved:
            break
        analysis.check_counts()
        if is_over and origin is None:
            if search.was_cut:
                raise LimitError(f"the best-first search ran out within the depth limit of {limit}")
            return None
        retries = retries + 1 if search.milestone == origin else 0
        origin = search.milestone if retries < _RETRIES else None
    operators = [analysis.relevance.origin.at(operator) for operator in refiner.operators()]
    return Solution(operators, refiner.orderings())


def _run_while_it_gains(search: BestFirstSearch, work: int) -> bool:
    """Tell whether the search is over."""
    milestone = search.milestone
    while not search.run(work):
        if search.milestone == milestone:
            return False
        milestone = search.milestone
    return True


def make_refiner(analysis: Analysis, backend: str) -> Refiner:
    steps = Steps(analysis.relevance.model, is_total=backend in ("to", "to-c"))
    estimator = Estimator(steps, analysis.mutexes, analysis.meter)
    if backend == "mt":
        from pddl_po.plan_space.best_first.mt_refinement import MtRefiner

        return MtRefiner(estimator, analysis.meter)
    return UaRefiner(estimator, analysis.meter)


def _with_goal_order(configuration: Configuration, goal_order: str | None) -> Configuration:
    """A new step comes before the one that it serves, so the newest need is mostly the first."""
    if goal_order is None:
        return configuration
    if goal_order == "random":
        return configuration._replace(need="any", is_noisy=True)
    return configuration._replace(need="first" if goal_order == "newest" else "last")
