"""What the `forward` backend does under plain `solve`, `--anytime` and `--optimal`."""

from pddl_po.portfolios import scheduling, sharing
from pddl_po.portfolios.conditions import (
    at_most,
    is_classical,
    is_numeric,
    lacks_plan,
    not_,
)
from pddl_po.runner.amounts import earned, growing, scaled
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.policies import by_gain, in_order
from pddl_po.runner.rows import EachTurn, Load, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Job, Search, has_spare_time, is_unsettled
from pddl_po.scheduling.untimed_job import UntimedJob


def first_plan_steps(job: Job) -> int:
    return job.standing.first_length


def first_plan_work(job: Job) -> int:
    return job.standing.first_work


def first_plan_effort(job: Job) -> int:
    """A long plan has more to gain, even if it was quickly found, so its steps count too."""
    return first_plan_work(job) + 50_000 * first_plan_steps(job)


def work_so_far(job: Job) -> int:
    return job.meter.work


def preconditions(job: GroundJob) -> int:
    return job.model.pre.size


def steps_may_gain(job: GroundJob) -> bool:
    """One more step may improve the metric, so that no bound can prove a plan the best."""
    if not has_costs(job):
        return False
    from pddl_po.analysis.monotonicity import is_monotonic

    return not job.analysis.shared(is_monotonic)


def may_have_jobs(job: GroundJob) -> bool:
    """A tiny task is left to A*, as the scheduler takes longer to load."""
    return job.model.pre.count > 30 and job.model.goal.size > 0


def has_costs(job: Job) -> bool:
    return job.problem.metric is not None


def is_quick_to_schedule(job: GroundJob) -> bool:
    """The scheduler's set-up is brief, or brief beside reading a large table of distances."""
    return preconditions(job) <= 100_000 + 10 * len(job.problem.values)


def is_worth_scheduling(job: GroundJob) -> bool:
    """At unit costs little is to gain, so its set-up must not outweigh the first plan."""
    is_cheap = 1500 * preconditions(job) <= first_plan_effort(job)
    return has_costs(job) or job.options.anytime or (is_cheap and first_plan_steps(job) > 40)


def scheduler_leads(job: UntimedJob) -> bool:
    return job.scheduler_leads


_IMPROVEMENT = Load("portfolios.better_plan:IMPROVEMENT")
_PROOF = Load("portfolios.optimal:PROOF")
_FIRST_PLAN = Row("first plan", Load("portfolios.first_plan:first_plan"), when=[lacks_plan])
TIDYING = Row("tidying", EachTurn("runner.ground:tidying"), wins="blocks/probBLOCKS-15-1")
_QUICK_ASTAR = EachTurn("state_space.searches.optimal:quick_astar")
_SHARING = Row("brief sharing", sharing.BRIEFLY, wins="workshops/untimed-bakery-24")
_SHARING_UNLESS_SCHEDULED = _SHARING._replace(when=[not_(scheduler_leads)])

BY_ANY_MEANS = Row(
    "first plan or schedule",
    Portfolio(
        in_order,
        Row(
            "cheap first plan",
            scheduling.FIRST.on(UntimedJob.scheduling),
            when=[has_costs, may_have_jobs, is_quick_to_schedule],
            wins="quick operations/tour/berlin52",
        ),
        _FIRST_PLAN,
        Row(
            "scheduling on the side",
            scheduling.LONGER.on(UntimedJob.scheduling),
            when=[may_have_jobs],
            joins=scaled(2000, per=preconditions, plus=200_000_000),
            ceiling=1 / 20,
            in_background=True,
        ),
        when=[lacks_plan],
    ),
)
_SCHEDULING = Row(
    "untimed scheduling",
    scheduling.BRIEFLY.on(UntimedJob.scheduling),
    when=[is_unsettled, has_spare_time, may_have_jobs, is_worth_scheduling],
    wins="logistics98/prob20",
)

_SHORT_PLAN = (is_classical, is_unsettled, at_most(20, first_plan_steps))
_NUMERIC_TRY = scaled(1, per=first_plan_work, least=3_000_000, most=20_000_000)
_SOME_PLAN = Portfolio(
    in_order,
    BY_ANY_MEANS,
    TIDYING,
    # One estimate, or else A*, may well settle a short plan before anything else is set up.
    Row(
        "one estimate",
        EachTurn("runner.ground:landmark_cut"),
        when=[*_SHORT_PLAN, at_most(999, preconditions)],
    ),
    Row(
        "quick A*",
        _QUICK_ASTAR,
        1_000_000,
        turns=1,
        when=_SHORT_PLAN,
        wins="transport-sat08-strips/p01",
    ),
    Row(
        "other numeric plans",
        Load("portfolios.better_plan:OTHER_NUMERIC_PLANS"),
        _NUMERIC_TRY,
        when=[is_numeric, has_spare_time],
    ),
    Row(
        "quick numeric A*",
        _QUICK_ASTAR,
        _NUMERIC_TRY,
        turns=1,
        when=[is_numeric, is_unsettled, has_spare_time],
        wins="numeric/counters/pfile1",
    ),
    _SCHEDULING,
    # Four turns share half of the first plan's effort, and more follow while they gain. It takes
    # under two seconds, and none after a long search.
    Row(
        "brief improvement",
        _IMPROVEMENT,
        scaled(1 / 8, per=first_plan_effort, least=625_000, most=200_000_000),
        total=earned(
            scaled(1 / 2, per=first_plan_effort, least=2_500_000), bonus=8, most=800_000_000
        ),
        when=[is_classical, is_unsettled, has_spare_time, at_most(2_100_000_000, work_so_far)],
        wins="openstacks-sat08-adl/p17",
    ),
    _SHARING_UNLESS_SCHEDULED,
    # This comes last, as its plans are of another ground task.
    Row("prizes", Load("portfolios.better_plan:PRIZES"), when=[steps_may_gain, has_spare_time]),
    when=[],
)

# Turns grow with the work so far, so that hard searches get their chance, within memory.
_GROWING = growing(2_000_000, per=12_000_000, most=1_000_000_000)
_SCHEDULING_FOR_EVER = Row(
    "untimed scheduling for ever",
    scheduling.FOR_EVER.on(UntimedJob.scheduling),
    when=[may_have_jobs],
    share=scheduling.standing_share,
    wins="anytime transport-sat08-strips/p27",
)
_UNTIL_PROVED = Portfolio(
    by_gain,
    Row("improvement", _IMPROVEMENT, _GROWING, wins="anytime depot/p20"),
    _SCHEDULING_FOR_EVER,
    Row("proof of the best plan", _PROOF, joins=25_000_000, ceiling=1 / 4, in_background=True),
    # Cost comes first, so this waits for half a second, and then gets little.
    Row(
        "sharing on the side",
        sharing.FOR_EVER,
        joins=250_000_000,
        ceiling=1 / 20,
        in_background=True,
        wins="anytime driverlog/p18",
    ),
)
_CHEAPEST_THEN_SHORTEST = Portfolio(
    in_order,
    TIDYING,
    _SCHEDULING,
    _SHARING_UNLESS_SCHEDULED,
    Row("until proved", _UNTIL_PROVED),
    Row("patient sharing", sharing.PATIENTLY, wins="anytime numeric/rover/pfile11"),
    when=[],
)
_ANYTIME = Portfolio(
    in_order,
    BY_ANY_MEANS,
    Row(
        "with gains",
        Load("portfolios.better_plan:WITH_GAINS"),
        _GROWING,
        when=[steps_may_gain, is_unsettled],
    ),
    Row("without gains", _CHEAPEST_THEN_SHORTEST, when=[not_(steps_may_gain)]),
    when=[],
)

# A good plan spares A* the states that cost more.
_UPPER_BOUND = Portfolio(
    in_order,
    _FIRST_PLAN,
    TIDYING,
    Row("lower the upper bound", _IMPROVEMENT, 25_000_000, wins="optimal openstacks-sat08-adl/p08"),
)
_OPTIMAL = Portfolio(
    in_order,
    Row("optimal search", _PROOF),
    Row("upper bound", _UPPER_BOUND, joins=1, ceiling=1 / 12, in_background=True),
    _SHARING._replace(when=[not_(is_unsettled)]),
    when=[],
)


def forward(job: GroundJob) -> Search:
    if job.options.anytime:
        return _ANYTIME(UntimedJob(job))
    if job.options.optimal:
        return _OPTIMAL(job)
    return _PROOF(job) if job.options.search == "breadth-first" else _SOME_PLAN(UntimedJob(job))
