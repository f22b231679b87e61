"""Choose which running steps to stop, by searching for a plan under one choice after another."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

from pddl_po.executive.agenda import Item
from pddl_po.executive.mending import violations
from pddl_po.executive.rest import Forgone
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result
from pddl_po.solving.retries import Retries

# While a step runs that could also be stopped, a search that may be endless is given up here.
NODES_TO_KEEP_ALL, _NODES_TO_KEEP_ONE_MORE = 100_000, 10_000
NODES_IF_STOPPING_FAILS = 2_000_000
_MOST_CHOICES = 14  # of the steps to stop; that is all there are among four


class Revision(NamedTuple):
    result: Result
    stopped: list[Item]


def with_stops(retries: Retries[list[Item]], running: list[Item], is_temporal: bool) -> Revision:
    """Choose steps to stop, as no plan was found that lets all of them run on."""
    keeping_all, stopping_all = retries.last, retries.attempt(running)
    if (plan := stopping_all.plan) is not None:
        return _with_fewer_stops(retries, Revision(stopping_all, running), plan)
    stopped = None
    is_open = keeping_all.status == "limit" and stopping_all.status != "limit"
    if is_open and retries.budget.generated >= NODES_TO_KEEP_ALL:
        stopped = retries.first_with_plan([[]], NODES_IF_STOPPING_FAILS)
    # If both proofs have one root, the running steps have no part in it.
    is_moot = bool(keeping_all._causes) and keeping_all._causes[:1] == stopping_all._causes[:1]
    if stopped is None and is_temporal and not is_moot:
        # One step may be in the way, while it is too late to start another again.
        choices = islice(_proper_subsets(running), _MOST_CHOICES)
        stopped = retries.first_with_plan(choices, _NODES_TO_KEEP_ONE_MORE)
    return Revision(stopping_all, []) if stopped is None else Revision(retries.last, stopped)


def with_stops_that_pay(
    retries: Retries[list[Item]], plan: Plan, lost: Forgone, running: list[Item]
) -> Revision | None:
    """Stop steps to save a goal; or one of the preferences `lost`, if that improves the metric."""

    def pays(other: Plan) -> bool:
        if saved := len(plan._unreached) - len(other._unreached):
            return saved > 0
        return other._signed_cost < plan._signed_cost and not lost <= Counter(violations(other))

    stopped = retries.first_with_plan([running], NODES_TO_KEEP_ALL)
    if stopped and (other := retries.last.plan) and pays(other):
        return _with_fewer_stops(retries, Revision(retries.last, running), other, pays)
    return None


def _with_fewer_stops(
    retries: Retries[list[Item]],
    best: Revision,
    plan: Plan,
    accepts: Callable[[Plan], bool] = lambda _: True,
) -> Revision:
    """Let stopped steps go on, if there is still a plan for as many goals.

    First together those that the `plan` would only start again at once, and then each in turn.
    """
    soon = (plan.epsilon or 0) * len(plan.steps)
    again = {(s.action, *s.args) for s in plan.steps if s.start is not None and s.start <= soon}
    restarted = [item for item in best.stopped if item.call in again]
    for spared in [restarted] * (len(restarted) > 1) + [[item] for item in best.stopped]:
        fewer = [item for item in best.stopped if item not in spared]
        if 0 < len(fewer) < len(best.stopped):
            if retries.first_with_plan([fewer], _NODES_TO_KEEP_ONE_MORE):
                other = retries.last.plan
                if other and accepts(other) and len(other._unreached) <= len(plan._unreached):
                    best = Revision(retries.last, fewer)
    return best


def _proper_subsets(items: list[Item]) -> Iterator[list[Item]]:
    """Yield one alone, then all but one, and then the other sizes."""
    for size in dict.fromkeys([1, len(items) - 1, *range(2, len(items))]):
        if 0 < size < len(items):
            yield from map(list, combinations(items, size))
