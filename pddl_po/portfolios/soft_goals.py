"""The tables for a task without time whose goals may be given up, at a price."""

from pddl_po.portfolios import forward
from pddl_po.portfolios.conditions import has_plan, not_
from pddl_po.runner.amounts import doubling, earned, scaled
from pddl_po.runner.policies import by_gain, in_order
from pddl_po.runner.rows import EachTurn, Load, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Job, Search, has_spare_time
from pddl_po.scheduling.untimed_job import UntimedJob
from pddl_po.state_space.soft_goals.searches import ForAllGoals, ForHardGoal, SoftGoalJob


def annealer(job: SoftGoalJob) -> Search:
    return job.annealer


def is_anytime(job: Job) -> bool:
    return job.options.anytime


def steps_have_costs(job: SoftGoalJob) -> bool:
    return bool(job.step_costs)


def gives_up_goals(job: SoftGoalJob) -> bool:
    return bool(job.given_up)


def effort(job: SoftGoalJob) -> int:
    """The moves to try grow with the steps times the choices."""
    return 20_000 * (10 + job.own_steps) * (2 + len(job.closing.wanted))


_BY_ANY_MEANS = Portfolio(
    in_order, forward.BY_ANY_MEANS, forward.TIDYING._replace(when=[has_plan]), when=[]
).on(UntimedJob)
_FIRST = Row("plan for the hard goal", lambda job: ForHardGoal(job, _BY_ANY_MEANS))
_ALL_GOALS = Row(
    "plan for all goals",
    lambda job: ForAllGoals(job, _BY_ANY_MEANS),
    when=[gives_up_goals],
    share=1 / 4,
)
_IMPROVEMENT = Row(
    "cheaper steps",
    Load("portfolios.better_plan:IMPROVEMENT"),
    when=[steps_have_costs],
    share=1 / 2,
)
_QUICK_ASTAR = Row(
    "settle the soft goals",
    EachTurn("state_space.searches.optimal:quick_astar"),
    10_000_000,
    turns=1,
    when=[not_(forward.steps_may_gain)],
)
_TURN = doubling(
    scaled(1 / 16, per=effort, least=500_000, most=20_000_000), most=300_000_000, every=2
)
_BETTER = Portfolio(
    by_gain,
    Row("anneal the soft goals", annealer, _TURN),
    _ALL_GOALS,
    _IMPROVEMENT._replace(turn=_TURN),
    Row(
        "proof of the best trade",
        Load("portfolios.optimal:PROOF"),
        when=[is_anytime, not_(forward.steps_may_gain)],
        joins=25_000_000,
        ceiling=1 / 8,
        in_background=True,
    ),
)

SOFT_GOALS = Portfolio(
    in_order,
    _FIRST,
    _QUICK_ASTAR._replace(when=[has_plan, *_QUICK_ASTAR.when]),
    Row(
        "brief trading",
        _BETTER,
        total=earned(scaled(1, per=effort, most=200_000_000), bonus=4, most=600_000_000),
        when=[has_plan, has_spare_time, not_(is_anytime)],
    ),
    Row("trading for ever", _BETTER, when=[has_plan, is_anytime]),
).on(SoftGoalJob)
