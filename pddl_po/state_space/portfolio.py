"""The `forward` backend on classical tasks: which searches among states run, and for how long.

They are complete, so running out of states proves that no plan exists.
"""

from collections.abc import Iterator
from itertools import count, cycle, takewhile
from typing import TYPE_CHECKING

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.landmarks import LandmarkCount
from pddl_po.state_space.outcome import plan_of
from pddl_po.state_space.searches.configuration import Configuration
from pddl_po.state_space.searches.lazy_gbfs import LazyGreedySearch
from pddl_po.task.operators import Task
from pddl_po.task.state import State

if TYPE_CHECKING:
    from pddl_po.state_space.improvement import Improver

_MAIN = Configuration()
_FF_ONLY = Configuration(counts_landmarks=False, boost=100)
_NOVEL_FF = Configuration(counts_landmarks=False, ranks_primary_by_novelty=True)
_RESTARTS = (
    Configuration(ranks_primary_by_novelty=True, looks_ahead=True),
    _FF_ONLY,
    Configuration(
        ranks_primary_by_novelty=True, partitions_by_primary=True, boost=10, looks_ahead=True
    ),
    _NOVEL_FF,
)
_IMPROVING = (_FF_ONLY, _MAIN, None, _NOVEL_FF, _RESTARTS[0])  # None: landmarks alone
CONFIGURATIONS = (_MAIN, *_RESTARTS)

_FIRST_WORK = 25_000_000
_MOST_RESTART_WORK = 64 * _FIRST_WORK
_WEIGHT_RANGE = 5


def greedy_search(ff: FF, configuration: Configuration, seed: int) -> LazyGreedySearch:
    """Set up a search with FF as its primary heuristic, and perhaps the landmark count."""
    landmarks = None
    if configuration.counts_landmarks:
        landmarks = LandmarkCount(ff.costs.relaxed, State(ff.model), ff.meter)
    return LazyGreedySearch(ff.model, ff, landmarks, configuration, seed, ff.meter)


def landmark_search(ff: FF, seed: int) -> LazyGreedySearch:
    """Counting landmarks alone guides less well, but on a large task it is far quicker."""
    landmarks = LandmarkCount(ff.costs.relaxed, State(ff.model), ff.meter)
    return LazyGreedySearch(ff.model, landmarks, None, Configuration(), seed, ff.meter)


def search_turns(analysis: Analysis, seed: int) -> Iterator[list[int] | None]:
    """Run the main search to its end: yield None after each turn, and last the reduced plan.

    Search times have a heavy tail, so between its turns other configurations each start afresh.
    The work doubles in each round; theirs stops growing, so the main search takes over.
    """
    model, meter = analysis.relevance.model, analysis.meter
    ff = FF(model, meter)
    seeds = count(seed * 1000 + 1)
    main, quick = greedy_search(ff, _MAIN, seed), None
    # The more the operators outweigh a state, the more is saved by leaving FF out.
    quick_share = min(max(model.pre.size / (model.atom_count + 350) / 150, 1 / 16), 1 / 2)
    errands = _errand_turns(analysis, seed)
    analysis.budget.enter("searching")
    for doublings in count():
        work = _FIRST_WORK << min(doublings, 20)
        yield plan_of(main, analysis) if main.run(work) else None
        yield next(errands, None)
        dropped = analysis.dropped_operators
        analysis.prune(work)
        if analysis.dropped_operators > dropped:
            ff = FF(model, meter)
            main, quick = greedy_search(ff, _MAIN, seed), None
        for configuration in _RESTARTS:
            analysis.check_counts()
            search = greedy_search(ff, configuration, next(seeds))
            yield plan_of(search, analysis) if search.run(min(work, _MOST_RESTART_WORK)) else None
            if work <= _MOST_RESTART_WORK:
                quick = quick or landmark_search(ff, seed)
                yield plan_of(quick, analysis) if quick.run(int(work * quick_share)) else None
            else:
                quick = None


def _errand_turns(analysis: Analysis, seed: int) -> Iterator[list[int] | None]:
    """Try once to reach the goals one by one."""
    from random import Random

    from pddl_po.state_space.searches.goal_agenda import GoalAgenda
    from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

    model, meter, costs = analysis.relevance.model, analysis.meter, analysis.task.class_costs
    ff = FF(model, meter, class_weights=cost_weights(analysis.task))
    search = WeightedAStar(model, ff, StepCosts(model, costs, max(*costs, 0) or 1), seed, meter)
    errands = GoalAgenda(search, ff, Random(seed))
    for doublings in takewhile(lambda _: not errands.tries, count(4)):
        yield errands.go_on(_FIRST_WORK << doublings)


def improver(analysis: Analysis, plan: list[int], seed: int) -> "Improver":
    from pddl_po.state_space.improvement import Improver

    model, meter = analysis.relevance.model, analysis.meter
    ff = FF(model, meter, class_weights=cost_weights(analysis.task))
    choices, seeds = cycle(_IMPROVING), count(seed * 1000 + 501)

    def fresh_plan(work: int) -> list[int] | None:
        ff.aim_at(model.goal.to_list())
        if (configuration := next(choices)) is None:
            search = landmark_search(ff, next(seeds))
        else:
            search = greedy_search(ff, configuration, next(seeds))
        search.run(2 * work)
        return search.plan

    return Improver(analysis, plan, ff, fresh_plan, seed)


def cost_weights(task: Task) -> list[int]:
    """Squeeze the costs into small whole numbers, none of them 0."""
    if len(set(task.class_costs)) < 2:
        return [1] * len(task.class_costs)
    costliest = max(*task.class_costs, 0) or 1
    return [1 + round(_WEIGHT_RANGE * max(cost, 0) / costliest) for cost in task.class_costs]
