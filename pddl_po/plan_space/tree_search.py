"""Search the tree of one of the paper's planners, exactly as its figure defines that tree."""

from collections.abc import Callable
from functools import lru_cache

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.containers import IntList
from pddl_po.core.errors import LimitError
from pddl_po.heuristics.heuristic import DEAD_END
from pddl_po.heuristics.lm_cut import LandmarkCut
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.model.causes import Cause
from pddl_po.model.solution import Solution
from pddl_po.plan_space.goal_selection import fewest_adders, goal_order
from pddl_po.plan_space.operator_library import OperatorLibrary
from pddl_po.plan_space.partial_plan import PartialPlan
from pddl_po.plan_space.planners import PLANNERS
from pddl_po.plan_space.strategies import STRATEGIES, best_first
from pddl_po.plan_space.tree import Traversal
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Outcome
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

Rank = Callable[[PartialPlan], tuple[int, int] | None]

_GOAL_WEIGHT = 3


def turn(job: GroundJob, _: int) -> Outcome:
    """Run the whole search in one turn. Under `optimal`, its plan settles the task.

    Without a plan, raise NoPlanError if the whole tree was searched, and LimitError if a part was.
    """
    analysis, options = job.analysis, job.options
    task, limit = analysis.task, options.depth_limit
    select_goal = goal_order(options.goal_order or "newest", options.seed)
    if options.search == "best-first" and options.goal_order is None:
        select_goal = fewest_adders
    tree = PLANNERS[options.backend].tree(OperatorLibrary(task), select_goal)
    search = Traversal(tree, analysis.budget, options.seed, options.min_goals)
    if options.search == "best-first":
        rank = _lower_bound(analysis) if options.optimal else _size
        plan = best_first(search, limit, rank)
    else:
        plan = STRATEGIES[options.search](search, limit)
    if plan is not None:
        operators = plan.operators()
        solution = Solution(list(map(task.call, operators)), plan.pairs())
        found = Candidate(sum(map(task.cost, operators)), operators, lambda _: solution)
        return Outcome("exhausted" if options.optimal else "ran out", found)
    if search.was_cut:
        within = "" if limit is None else f" within the depth limit of {limit}"
        raise LimitError(f"the {options.search} search ran out{within}")
    name, plans = options.backend.upper(), analysis.budget.generated
    raise analysis.no_plan(Cause("no branch left", name=name, number=plans))


def _size(plan: PartialPlan) -> tuple[int, int]:
    return plan.length, plan.goal_count


def _lower_bound(analysis: Analysis) -> Rank:
    """Rank by the cost of the steps, plus LM-cut from all that they could ever make true."""
    costs = analysis.task.whole_costs(analysis.task.cost_scale())
    model = analysis.task.model
    heuristic = LandmarkCut(RelaxedOperators(model, True), costs, analysis.meter)
    state = State(model)

    @lru_cache(maxsize=100_000)
    def lacking(operators: frozenset[int], needs: frozenset[int]) -> int:
        state.reset()
        holds = state.holds
        for operator in operators:
            outcomes = map(model.outcome.at, model.conditionals_of(operator))
            for literal in (*model.effects.row(operator), *outcomes):
                holds[literal] = 1
        return heuristic.cost_of(state, IntList(sorted(needs)))

    def rank(plan: PartialPlan) -> tuple[int, int] | None:
        operators = plan.operators()
        needs = frozenset(literal for step in plan.steps for literal in step.pre)
        bound = lacking(frozenset(operators), needs)
        if bound == DEAD_END:
            return None
        spent = sum(costs[model.cost_class.at(operator)] for operator in operators)
        # The tie counts steps too, or free steps could be added for ever.
        return spent + bound, plan.length + _GOAL_WEIGHT * plan.goal_count

    return rank
