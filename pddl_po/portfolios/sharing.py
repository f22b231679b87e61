"""The tables that share the work of an untimed plan among its robots and machines."""

from typing import TYPE_CHECKING

from pddl_po.portfolios.conditions import has_several_goals, plan_steps
from pddl_po.runner.amounts import UNLIMITED, if_, scaled
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.policies import by_share, in_order
from pddl_po.runner.rows import EachTurn, Row
from pddl_po.runner.runner import Portfolio

if TYPE_CHECKING:
    from pddl_po.scheduling.untimed import SharingJob


def _sharing_job(job: GroundJob) -> "SharingJob | None":
    """Most tasks have no work to share, which is told before the scheduler is imported."""
    if not has_several_goals(job) or job.standing.first_length <= 1:
        return None
    from pddl_po.scheduling.objects import JobsAndResources

    if not (objects := JobsAndResources(job.analysis)).can_share_work():
        return None
    from pddl_po.scheduling.untimed import SharingJob

    return SharingJob(job, objects)


def has_new_plan(job: "SharingJob") -> bool:
    return job.best.stages is None


def keeps_pace(job: "SharingJob") -> bool:
    return job.passes.keeps_pace()


_TURN = 3_000_000  # which also bounds the search for one job's steps
_LIST_SCHEDULING = EachTurn("scheduling.untimed:SharingJob.schedule")
_STAGES = Row(
    "count stages",
    EachTurn("scheduling.untimed:SharingJob.count_stages"),
    joins=if_(has_new_plan, then=0, otherwise=UNLIMITED),
    in_background=True,
)

BRIEFLY = Portfolio(
    in_order,
    _STAGES,
    Row(
        "one pass of sharing",
        _LIST_SCHEDULING,
        _TURN,
        turns=1,
        total=if_(keeps_pace, then=UNLIMITED, otherwise=3 * _TURN),
        wins="workshops/untimed-bakery-24",
    ),
    when=[],
).on(_sharing_job)

_METHODS = (
    Row("more passes of sharing", _LIST_SCHEDULING, _TURN, wins="anytime numeric/rover/pfile11"),
    Row("reassignment", EachTurn("scheduling.untimed:SharingJob.reassign"), _TURN),
)
FOR_EVER = Portfolio(by_share, _STAGES, *_METHODS, when=[]).on(_sharing_job)
# No proof ends these, so each stops after some milliseconds for each step.
_FOR_A_WHILE = [row._replace(total=scaled(1_000_000, per=plan_steps)) for row in _METHODS]
PATIENTLY = Portfolio(by_share, _STAGES, *_FOR_A_WHILE, when=[]).on(_sharing_job)
