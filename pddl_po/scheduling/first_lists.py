"""Make the first lists: by cheapest insertion if there are routes, and by dispatching rules."""

from typing import NamedTuple

from pddl_po.core.containers import IntList
from pddl_po.runner.search import Outcome
from pddl_po.scheduling.methods.dispatching import Dispatcher
from pddl_po.scheduling.searches import SchedulingJob
from pddl_po.scheduling.structure.codes import NEVER, TICKS_PER_FAILURE

_MOST_BEGUN = 128  # jobs at once. Each is tried for each step, so more would be quadratic
_ENOUGH = 200_000_000  # after this much work, a list that runs will do


class DispatchingRule(NamedTuple):
    priority: str  # see priorities.py
    weight: float  # in typical steps: how long the least urgent job waits for the most urgent
    set_up_weight: float = 0  # how much later a step seems for each tick of its connectors
    by_price: bool = False  # whether its cost counts too, beside its start


_STRICT = 1e6
_NEAREST = DispatchingRule("most work left", 0.1, set_up_weight=10, by_price=True)
_RULES = (
    DispatchingRule("oldest first", _STRICT),
    DispatchingRule("oldest first", 1, set_up_weight=1),
    DispatchingRule("least headroom", _STRICT),
    DispatchingRule("least slack", 0.1),
    DispatchingRule("most work left", 0.1),
    DispatchingRule("least slack", 1, set_up_weight=3),
    DispatchingRule("best ratio", _STRICT),
    DispatchingRule("earliest due date", _STRICT),
    DispatchingRule("most work left", 0.1, set_up_weight=3),
    DispatchingRule("least slack", 30),
    DispatchingRule("best ratio", 1),
    DispatchingRule("most work left", 2, by_price=True),
    DispatchingRule("most work left", _STRICT),
)


def first_lists(job: SchedulingJob, work: int) -> Outcome:
    """If the work ends before some list runs, the next turn starts again."""
    shop, priorities, decoder, first = job.shop, job.priorities, job.shop.decoder, job.meter.work

    def is_over() -> bool:
        runs = decoder.best_violation < TICKS_PER_FAILURE
        return job.meter.work - first > (min(work / 2, _ENOUGH) if runs else work)

    job.begin(work)
    if job.old_list:
        decoder.decode(IntList(job.old_list), NEVER)
        decoder.note_best()
    for seed in range(2 if job.lanes.count else 0):
        if not is_over():
            job.ruin_and_recreate.run(IntList(), seed, 0, 0)
    dispatcher, most_begun = Dispatcher(shop, priorities), _MOST_BEGUN
    if min(priorities.loss) < NEVER and (ranks := priorities.ranks("earliest due date")):
        dispatcher.takes_late_prizes = True
        dispatcher.run(ranks, _STRICT * shop.length, 0, False, most_begun)
        dispatcher.takes_late_prizes = False
        dispatcher.give_up_late_jobs()
    rules = (_NEAREST, *_RULES) if shop.has_places else (*_RULES[:6], _NEAREST, *_RULES[6:])
    for priority, weight, set_up_weight, by_price in rules:
        ranks = priorities.ranks(priority)
        while ranks is not None and not is_over():
            dispatcher.run(ranks, weight * shop.length, set_up_weight, by_price, most_begun)
            at_once = min(dispatcher.most_at_once, most_begun)
            if not decoder.waiting.size or at_once < 2:
                break
            most_begun = at_once * 2 // 3  # to avoid a deadlock
    is_cut_short = job.meter.work - first > work
    outcome = job.conclude(job.found())
    job.has_first_lists = job.draft.runs or not is_cut_short
    return outcome._replace(state="ran out" if job.has_first_lists else "paused")
