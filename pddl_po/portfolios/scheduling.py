"""The tables of the scheduler, for a task that falls into jobs, with time or without."""

from typing import TYPE_CHECKING, NamedTuple

from pddl_po.portfolios.conditions import has_plan, lacks_plan
from pddl_po.runner.amounts import UNLIMITED, Amount, Condition, doubling, if_, scaled
from pddl_po.runner.policies import by_gain, in_order
from pddl_po.runner.rows import EachTurn, Portable, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import has_spare_time, is_unsettled

if TYPE_CHECKING:
    from pddl_po.scheduling.searches import SchedulingJob
    from pddl_po.scheduling.untimed_job import UntimedJob
    from pddl_po.temporal.job import TemporalJob


class _Effort(NamedTuple):
    """The work that a plain `solve` spends on a better list."""

    per_pair: int  # of entries that are near each other
    most: int
    first_per_pair: int  # for the first lists


# Up to about a second. Without time, the searches among states do well, above all at unit costs.
_EFFORTS = {
    "time": _Effort(40_000, 400_000_000, 4000),
    "cost": _Effort(25_000, 50_000_000, 1500),
    "steps": _Effort(3000, 10_000_000, 1000),
    "reply": _Effort(2000, 10_000_000, 1500),
    "review": _Effort(6000, 40_000_000, 2000),
}


def effort(job: "SchedulingJob") -> int:
    """A task that took long to ground is worth more."""
    per_pair, most, _ = _EFFORTS[job.aim]
    return min(per_pair * job.shop.near_pairs, max(most, 1000 * job.shop.activities.count))


def dispatching_work(job: "SchedulingJob") -> int:
    """More than a first list takes, unless its connectors are hard to find."""
    work = _EFFORTS[job.aim].first_per_pair * max(job.shop.near_pairs, 5000)
    return min(work, 50_000_000) if job.aim == "steps" else work


def has_no_list(job: "SchedulingJob") -> bool:
    return not job.draft.order


def lacks_first_lists(job: "SchedulingJob") -> bool:
    return not job.has_first_lists


def has_routes(job: "SchedulingJob") -> bool:
    return job.lanes.count > 0


def is_job_shop(job: "SchedulingJob") -> bool:
    return job.is_job_shop and not job.draft.violation


def has_list_that_runs(job: "SchedulingJob") -> bool:
    return job.draft.runs


def is_promising(job: "SchedulingJob") -> bool:
    """Prizes may pay only together, so a first turn that gains none says little."""
    return job.leads or any(each.is_optional for each in job.shop.jobs)


def has_rival_plan(job: "SchedulingJob") -> bool:
    return job.has_rival


def is_in_the_race(job: "SchedulingJob") -> bool:
    """If no rule gives a list that runs, the task is seldom of its kind. The best plan may, yet."""
    is_worth_a_try = job.aim != "steps" or not job.has_first_lists
    return job.draft.runs or (job.has_rival and is_worth_a_try)


def standing_share(job: "TemporalJob | UntimedJob") -> float:
    """Its share of the work beside the other searches, which can often mend its plans too."""
    return 12 if job.scheduler_leads else 1 / 5


def _part(share: float) -> Amount:
    return scaled(share, per=effort, least=10_000)


def _methods(turn: Amount, *more: Row) -> Portfolio:
    rows = (row if row.in_background else row._replace(turn=turn) for row in (*_METHODS, *more))
    return Portfolio(by_gain, *rows)


def _method(name: str, search: str, wins: str, share: int, *when: Condition) -> tuple[Row, Row]:
    """A search has at most one worker, so its twin is what lets a second core help."""
    path = f"scheduling.searches:{search}"
    row = Row(name, Portable(path), when=when, share=share, wins=wins)
    return row, row._replace(name=f"twin of {name}", search=Portable(path, variant=1), wins="")


_METHODS, _TWINS = zip(
    _method("ruin and recreate", "Rerouting", "operations/solomon/r101", 8, has_routes),
    _method("tabu search", "Tabu", "operations/jobshop/ta21", 30, is_job_shop),
    _method("annealing", "Annealing", "operations/lab/lab-24", 1),
    strict=True,
)
_ADOPTION = Row(
    "adopt the best plan",
    EachTurn("scheduling.searches:SchedulingJob.adopt_best"),
    scaled(1 / 4, per=dispatching_work),
    joins=if_(has_rival_plan, then=0, otherwise=UNLIMITED),
    in_background=True,
    wins="numeric/tpp/pfile5",
)
_FIRST_LISTS = Row(
    "first lists",
    EachTurn("scheduling.first_lists:first_lists"),
    scaled(1, per=dispatching_work),
    turns=1,
    when=[has_no_list],
    wins="operations/crew/crew-150",
)

FIRST = Portfolio(
    in_order,
    _FIRST_LISTS,
    Row(
        "mend the first list",
        _methods(doubling(_part(1 / 16))),
        total=_part(1),
        when=[has_list_that_runs],
    ),
    when=[lacks_plan],
)
# This runs beside the other searches, until one of them has a plan.
LONGER = Portfolio(
    in_order,
    Row(
        "first lists again",
        _FIRST_LISTS.search,
        doubling(scaled(2, per=dispatching_work)),
        turns=2,
        when=[lacks_first_lists],
    ),
    Row(
        "mend the list",
        _methods(doubling(_part(1 / 16), times=3)),
        total=if_(has_list_that_runs, then=_part(30), otherwise=_part(1 / 4)),
    ),
    when=[lacks_plan],
)
BRIEFLY = Portfolio(
    in_order,
    _FIRST_LISTS,
    Row(
        "schedule briefly",
        _methods(doubling(_part(1 / 7)), _ADOPTION),
        total=if_(is_promising, then=_part(0.99), otherwise=_part(1 / 8)),  # three turns, or one
        when=[is_in_the_race],
        wins="operations/lab/lab-24",
    ),
    when=[has_plan, is_unsettled, has_spare_time],
)
FOR_EVER = Portfolio(
    in_order,
    _FIRST_LISTS,
    Row(
        "schedule for ever",
        _methods(doubling(_part(1 / 2), most=400_000_000), *_TWINS, _ADOPTION),
        when=[is_in_the_race],
        wins="anytime operations/lab/lab-24",
    ),
)
