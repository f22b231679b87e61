"""The tables for a task without time whose goals may be given up, at a price."""

from functools import partial

from pddl_po.portfolios import forward, scheduling
from pddl_po.portfolios.conditions import has_plan, is_anytime, lacks_plan, not_
from pddl_po.runner.amounts import UNLIMITED, doubling, earned, if_, scaled
from pddl_po.runner.policies import by_gain, in_order
from pddl_po.runner.rows import EachTurn, Load, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import each_turn, has_spare_time, is_unsettled
from pddl_po.scheduling.untimed_job import UntimedJob
from pddl_po.state_space.soft_goals.annealer import annealer, grown
from pddl_po.state_space.soft_goals.job import SoftGoalJob

# It takes a method of the job, which makes another job, and the table to run on that.
elsewhere = partial(Load, "state_space.soft_goals.job:Elsewhere")
costs_only_grow = not_(forward.steps_may_gain)


def trades_for_ever(job: SoftGoalJob) -> bool:
    return is_anytime(job) and costs_only_grow(job)


def steps_have_costs(job: SoftGoalJob) -> bool:
    return bool(job.step_costs)


def gives_up_goals(job: SoftGoalJob) -> bool:
    return len(job.kept) < len(job.closing.wanted)


def effort(job: SoftGoalJob) -> int:
    """The moves to try grow with the choices, times the steps that the plan may come to have."""
    choices = 2 + len(job.closing.wanted)
    return 50_000 * choices * (job.own_steps + 4 * choices)


_ANY_PLAN = Portfolio(in_order, forward.BY_ANY_MEANS, when=[lacks_plan]).on(UntimedJob)
_FOR_ALL_GOALS = elsewhere(SoftGoalJob.for_all_goals, _ANY_PLAN)
_FOR_KEPT_GOALS = Load("state_space.soft_goals.job:ForKeptGoals", forward.forward)
_SCHEDULE = Portfolio(
    in_order,
    Row("first optional jobs", scheduling.FIRST.on(UntimedJob.scheduling)),
    Row("optional jobs briefly", scheduling.BRIEFLY.on(UntimedJob.scheduling)),
    Row(
        "optional jobs for ever",
        scheduling.FOR_EVER.on(UntimedJob.scheduling),
        when=[is_anytime, has_plan],
    ),
).on(UntimedJob)

_FIRST_TURN = scaled(1 / 32, per=effort, least=500_000, most=20_000_000)
_TURN = doubling(_FIRST_TURN, every=2, most=300_000_000)
_TRADING = Portfolio(
    by_gain,
    Row(
        "anneal the soft goals",
        annealer,
        _TURN,
        wins="preferences/trucks-preferences-simple/instance-10",
    ),
    Row(
        "schedule optional jobs",
        elsewhere(SoftGoalJob.with_optional_jobs, _SCHEDULE),
        when=[steps_have_costs, forward.may_have_jobs, forward.is_quick_to_schedule],
    ),
    Row("cheaper steps for ever", _FOR_KEPT_GOALS, when=[trades_for_ever, steps_have_costs]),
    Row("all goals for ever", _FOR_ALL_GOALS, when=[is_anytime, gives_up_goals], share=1 / 6),
    Row(
        "proof of the best trade",
        Load("portfolios.optimal:PROOF"),
        when=[trades_for_ever],
        joins=25_000_000,
        ceiling=1 / 8,
        in_background=True,
    ),
)
_BETTER = Portfolio(
    in_order,
    forward.TIDYING,
    Row("sure fines", each_turn(SoftGoalJob.sure_fines), when=[costs_only_grow]),
    Row(
        "settle the soft goals",
        EachTurn("state_space.searches.optimal:quick_astar"),
        30_000_000,
        turns=1,
        when=[costs_only_grow],
    ),
    Row(
        "try all goals",
        _FOR_ALL_GOALS,
        total=200_000_000,
        when=[gives_up_goals, has_spare_time],
    ),
    Row(
        "brief trading",
        _TRADING,
        total=earned(scaled(1, per=effort, most=250_000_000), bonus=4, most=600_000_000),
        when=[has_spare_time, not_(trades_for_ever)],
    ),
    Row(
        "cheaper steps",
        _FOR_KEPT_GOALS,
        total=400_000_000,
        when=[steps_have_costs, costs_only_grow, has_spare_time, not_(is_anytime)],
    ),
    Row("trading for ever", _TRADING, when=[trades_for_ever]),
    # This comes last, as its plans are of another ground task.
    Row(
        "trade with gains",
        Load("portfolios.better_plan:WITH_GAINS"),
        doubling(1_000_000, every=4, most=1_000_000_000),
        total=if_(is_anytime, then=UNLIMITED, otherwise=8_000_000),
        when=[forward.steps_may_gain],
    ),
    when=[has_plan, is_unsettled],
)

SOFT_GOALS = Portfolio(
    in_order,
    Row("plan for the hard goal", elsewhere(SoftGoalJob.for_hard_goal, _ANY_PLAN, grown)),
    Row("better trades", _BETTER),
).on(SoftGoalJob)
