"""Plan from the start again, but prefer the old plan's steps."""

from itertools import count

from pddl_po.repairing.patching import Patcher
from pddl_po.runner.search import Outcome, Search
from pddl_po.state_space.searches.configuration import Configuration, Guidance
from pddl_po.state_space.searches.greedy import GreedyJob

_WEIGHTS = [4, 1, 1]  # of a new operator, an old one and a free one


def afresh(patcher: Patcher) -> Search:
    """A greedy search in which old steps cost less. With time, it goes on from a part of them."""
    rewrite = patcher.rewrite
    if patcher.problem.is_temporal:
        from pddl_po.repairing.timed import completing

        return completing(patcher)
    greedy = GreedyJob(rewrite, _WEIGHTS * len(rewrite.analysis.task.class_costs))
    greedy.model = patcher.bridges.model
    is_classical = rewrite.model.numbers is None
    settings = Configuration() if is_classical else Guidance("balanced plan", heeds_costs=True)
    seeds = count(greedy.seed + 1)

    def turn(work: int) -> Outcome:
        search = greedy.greedy_search(settings, next(seeds))
        has_ended = search.run(work)
        if search.plan is None:
            return Outcome("ran out" if has_ended else "paused")
        return Outcome(plan=rewrite.finished(search.plan))

    return patcher.fed_by(turn)
