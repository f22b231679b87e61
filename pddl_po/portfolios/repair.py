"""The tables of repair: patch the old plan, with `solve` beside it, and then get nearer."""

from collections.abc import Callable

from pddl_po.model.solution import Solution
from pddl_po.portfolios.conditions import at_most, has_plan, lacks_plan, not_
from pddl_po.repairing.job import RepairJob
from pddl_po.repairing.rewrite import RepairTask, untimed_rewrite
from pddl_po.runner.amounts import doubling, earned, scaled
from pddl_po.runner.backend_job import BackendJob
from pddl_po.runner.policies import by_gain, by_share, in_order
from pddl_po.runner.rows import EachTurn, Load, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Search, has_spare_time


def old_steps(job: RepairJob) -> int:
    return len(job.rewrite.old.calls)


def operators(job: RepairJob) -> int:
    return job.rewrite.model.pre.count


def estimates_along_old_plan(job: RepairJob) -> int:
    """About the work of one heuristic estimate for each old step."""
    return job.rewrite.model.pre.size * old_steps(job)


def excess_distance(job: RepairJob) -> int:
    """The changes in the best plan, beyond the old steps that no plan can keep."""
    return job.best.distance - job.least


def undoing_work(job: RepairJob) -> float:
    """About the work of trying to undo each of those changes, and some pairs of them."""
    excess = excess_distance(job)
    return (500_000 + 5 * job.rewrite.model.pre.size) * excess * (1 + excess / 4)


def work_since_solve_ran_out(job: RepairJob) -> int:
    return job.meter.work - job.ran_out_at


def has_patched_plan(job: RepairJob) -> bool:
    return job.has_patch


def has_timed_goals(job: RepairJob) -> bool:
    return job.problem.is_temporal and job.rewrite.model.goal.size > 1


# One agenda of patches is worked through in several orders, by the weight of a flaw.
_PATCHING = Portfolio(
    by_share,
    Row(
        "greedy patching",
        Load("repairing.patching:Patching", weight=1000),
        when=[not_(has_patched_plan)],
        share=2,
    ),
    Row(
        "patching",
        Load("repairing.patching:Patching", weight=2.5),
        wins="repair:0 numeric/markettrader/pfile11",
    ),
    Row(
        "careful patching",
        Load("repairing.patching:Patching", weight=1),
        wins="repair:8 gripper/prob18",
    ),
)
_TURN = 300_000
_SOLVE = EachTurn("repairing.job:RepairJob.solve")

_FIRST = Portfolio(
    by_share,
    # Its drafts take memory, so after some seconds it leaves the task to the others.
    Row("patch the old plan", _PATCHING, _TURN, total=4_000_000_000, wins="repair driverlog/p18"),
    Row(
        "extend by list scheduling",
        Load("repairing.timed:extending"),
        12_000_000,
        turns=2,
        when=[has_timed_goals],
        share=2,
        joins=50_000_000,
        wins="extend fleets/robots-30-60",
    ),
    Row(
        "solve",
        _SOLVE,
        10_000_000,
        joins=scaled(20, per=estimates_along_old_plan, plus=40_000_000, most=600_000_000),
        wins="repair:0 numeric/fo-sailing/pfile5",
    ),
    # Only `solve` ever runs out. The others then get one last try.
    when=[lacks_plan, at_most(50_000_000, work_since_solve_ran_out)],
)

# Far from the old plan, patches upon patches may be worse than another plan altogether.
_IS_FAR = not_(at_most(8, excess_distance))
_NEARER = Portfolio(
    by_gain,
    Row("patch the new plan", _PATCHING, share=2, wins="repair:3 numeric/zenotravel/pfile11"),
    Row(
        "search that prefers old steps",
        Load("repairing.afresh:afresh"),
        doubling(10_000_000, times=4),
        when=[_IS_FAR],
        share=0.5,
        joins=20_000_000,
        wins="repair:3 temporal/openstacks-adl/instance-16",
    ),
    Row(
        "solve for a nearer plan",
        _SOLVE,
        10_000_000,
        when=[_IS_FAR],
        joins=20_000_000,
        wins="repair:0 numeric/fo-counters/pfile11",
    ),
)

_REPAIR = Portfolio(
    in_order,
    Row("first repair", _FIRST),
    Row(
        "nearer repair",
        _NEARER,
        _TURN,
        total=earned(scaled(1, per=undoing_work), bonus=4, most=800_000_000),
        when=[has_plan, not_(at_most(0, excess_distance)), has_spare_time],
    ),
    Row(
        "nearest repair",
        Load("repairing.exhaustive:NearestPlanSearch"),
        20_000_000,
        total=20_000_000,
        when=[at_most(12, old_steps), at_most(500, operators)],
        wins="repair:3 temporal/transport-numeric-fluents/instance-1",
    ),
)


def repair(job: BackendJob, old: Solution, solve: Callable[[BackendJob], Search]) -> Search:
    """Return the portfolio, ready to run. `solve` starts the backend."""
    rewrite: RepairTask | None
    if job.problem.is_temporal:
        from pddl_po.repairing.timed import timed_rewrite

        rewrite = timed_rewrite(job, old)
    else:
        rewrite = untimed_rewrite(job, job.task, old)
    if rewrite is None:
        return solve(job)
    return _REPAIR(RepairJob(rewrite, lambda standing: solve(job.with_standing(standing))))
