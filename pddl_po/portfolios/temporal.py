"""The tables for temporal tasks: find a plan by any means, and then shorten it.

The searches work on rewrites of the problem, in which some actions are split into a start and an
end. The fewer are split, the quicker the search, and the more plans it may miss.
"""

from pddl_po.portfolios import scheduling
from pddl_po.portfolios.conditions import has_plan, is_anytime, lacks_plan, not_
from pddl_po.portfolios.first_plan import first_plan
from pddl_po.rewrites.durative.concurrency import follows_constraints, sharers
from pddl_po.rewrites.durative.durations import chooses_durations
from pddl_po.runner.amounts import UNLIMITED, doubling, earned, if_, scaled
from pddl_po.runner.policies import by_gain, by_share, in_order
from pddl_po.runner.rows import EachTurn, Load, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Job, each_turn, has_spare_time
from pddl_po.temporal.job import TemporalJob
from pddl_po.temporal.searches import SnapJob
from pddl_po.temporal.settings import Settings


def is_very_large(job: SnapJob) -> bool:
    """On such a task, the searches of the whole take long even to set up."""
    return job.task.analysis.task.operator_count > 100_000


def time_can_rule_out_plans(job: SnapJob) -> bool:
    snaps = job.task.snaps
    return bool(snaps.split or job.problem.timed_literals)


def may_lack_time(job: TemporalJob) -> bool:
    return job.may_lack_time


def is_far_from_bound(job: TemporalJob) -> bool:
    return not job.is_good_enough(float(job.best.cost), len(job.best.operators))


def may_share_resources(job: Job) -> bool:
    return bool(sharers(job.problem))


def scheduler_leads(job: TemporalJob) -> bool:
    return job.scheduler_leads


def has_late_list(job: TemporalJob) -> bool:
    return job.has_late_list


def scheduler_promise(job: TemporalJob) -> float:
    """A list that only misses deadlines is likely to be mended."""
    return 3 if job.has_late_list else 1 / 5


def has_open_rewrites(job: TemporalJob) -> bool:
    """A task that a search has gone through is too small for the scheduler to do better."""
    return not any(rewrite.standing.is_settled for rewrite in job.rewrites)


def has_own_plan(job: SnapJob) -> bool:
    return job.standing.best is not None


def has_chosen_durations(job: Job) -> bool:
    return chooses_durations(job.problem)


def has_monitors(job: SnapJob) -> bool:
    return follows_constraints(job.problem.domain)


def waivers(job: SnapJob) -> int:
    return len(job.task.waiving.prices) if job.task.waiving else 0


def has_waivers(job: SnapJob) -> bool:
    return waivers(job) > 0


def is_contender(job: SnapJob) -> bool:
    """Growth always has a plan of its own, which may be far behind the scheduler's."""
    own, best = job.standing.best, job.outer.best
    if own is None or best is None or not has_waivers(job):
        return own is not None
    return 8 * (own.cost - best.cost) <= max(best.cost, -best.cost)


def operators(job: TemporalJob) -> int:
    return job.size


def counted_actions(job: TemporalJob) -> int:
    """For counting, an operator has a start and an end, and a timed literal is dearer still."""
    return 2 * job.size + 5 * len(job.problem.timed_literals)


def timed_plan_steps(job: SnapJob) -> int:
    """Of this rewrite's best plan, or until it has one, of the best of all."""
    plan = job.standing.best or job.outer.best
    return len(plan.operators) if plan else 0


_TURN = 4_000_000
_TRY = 40_000_000  # the most for one try of the neighbourhood search
_LIST_SCHEDULING = Load("temporal.searches:list_scheduling")  # whose `turns` are whole passes
_NEIGHBOURHOOD = EachTurn("temporal.searches:neighbourhood")
_GREEDY = Load(
    "temporal.searches:Restarts",
    Settings(weight=5, blend=3, step_effort=3),
    Settings(weight=1, blend=0.3, is_eager=True),
    Settings(weight=0.3, blend=0.1, noise=0.3),
)
_GREEDY_TURN = doubling(_TURN, times=10, every=3)

_ON_REWRITE = Portfolio(
    by_share,
    Row(
        "search that ignores time",
        Load("temporal.searches:Untimed", first_plan),
        wins="temporal/temporal-machine-shop/instance-11",
    ),
    Row(
        "timed greedy search",
        _GREEDY,
        _GREEDY_TURN,
        joins=if_(time_can_rule_out_plans, then=0, otherwise=UNLIMITED),
        wins="temporal/match-cellar/instance-5",
    ),
    Row(
        "list scheduling",
        _LIST_SCHEDULING,
        3 * _TURN,
        turns=2,
        joins=if_(is_very_large, then=0, otherwise=100_000_000),
        wins="larger/turn-and-open/instance-16",
    ),
    when=[lacks_plan],
)

_REACHABILITY = each_turn(TemporalJob.check_reachability)
_TIMES = each_turn(TemporalJob.check_times)
_COUNTS = each_turn(TemporalJob.check_counts)
# A proof waits until the searches have done about the work that it takes.
_PROOF_WORK = scaled(50_000, per=operators, least=100_000_000)

_FIRST = Portfolio(
    by_share,
    Row(
        "envelopes split",
        _ON_REWRITE.on(TemporalJob.split_envelopes),
        wins="temporal/match-cellar/instance-5",
    ),
    Row(
        "go on scheduling",
        scheduling.LONGER.on(TemporalJob.scheduling),
        share=scheduler_promise,
        joins=if_(has_late_list, then=0, otherwise=100_000_000),
    ),
    Row("all split", _ON_REWRITE.on(TemporalJob.split_all), joins=3_000_000_000),
    Row(
        "timed reachability",
        _REACHABILITY,
        joins=_PROOF_WORK,
        in_background=True,
        wins="repair:3 temporal/trucks-time/instance-7",
    ),
    # These seldom prove anything, unless there are deadlines or doubtful durations.
    Row(
        "earliest times",
        _TIMES,
        joins=if_(
            may_lack_time,
            then=_PROOF_WORK,
            otherwise=scaled(2_000_000, per=operators, least=100_000_000),
        ),
        in_background=True,
        wins="repair:3 temporal/satellite-time-time-windows-strips/instance-1",
    ),
    Row(
        "timed counting",
        _COUNTS,
        doubling(10_000_000),
        joins=scaled(2_000_000, per=counted_actions, least=100_000_000),
        ceiling=1 / 8,
        in_background=True,
    ),
    when=[lacks_plan],
)
_PLAN_OR_PROOF = Portfolio(
    in_order,
    Row(
        "first schedule",
        scheduling.FIRST.on(TemporalJob.scheduling),
        when=[not_(has_chosen_durations)],  # which the scheduler does not fit to what is needed
        wins="operations/crew/crew-150",
    ),
    Row("first timed plan", _FIRST, wins="temporal/match-cellar/instance-5"),
    Row("coarser clock", _FIRST.on(TemporalJob.with_coarsest_clock)),
    # The searches have run out, which proves nothing. So the proofs now have all the work.
    Row("last reachability", _REACHABILITY),
    Row("last earliest times", _TIMES),
    Row("last timed count", _COUNTS, scaled(1_000_000, per=operators, plus=300_000_000), turns=1),
    Row("orders of starts and ends", each_turn(TemporalJob.check_orders, first_plan)),
    Row("give up", each_turn(TemporalJob.give_up)),
    when=[lacks_plan],
)

# Some milliseconds for each step of the best plan, and under a second in all.
_BRIEF = scaled(5_000_000, per=timed_plan_steps, most=300_000_000)
_TRIAL = 20_000_000  # to come near the scheduler's plan
_SETTLING = Row(
    "settle a small task",
    Load("temporal.searches:Exhaustive"),
    2_000_000,
    total=if_(has_monitors, then=20_000_000, otherwise=2_000_000),  # as they add states
    wins="temporal/peg-solitaire-strips/instance-7",
)
_SHORTENING = Row(
    "timed neighbourhood",
    _NEIGHBOURHOOD,
    _TRY,
    total=if_(is_contender, then=_BRIEF, otherwise=_TRIAL),
    when=[has_spare_time, not_(is_very_large)],
    wins="temporal/floor-tile/instance-11",
)
# After one whole pass, more follow for a while, and for longer if they have gained.
_MORE_PASSES = earned(
    20_000_000, bonus=100, most=scaled(5_000_000, per=timed_plan_steps, most=150_000_000)
)
_GROWING = earned(scaled(10_000_000, per=waivers, most=150_000_000), bonus=3, most=350_000_000)
_GROWTH = Load("temporal.growth:Growth")
_BRIEFLY = Portfolio(
    in_order,
    _SETTLING,
    Row(
        "keep more preferences",
        _GROWTH,
        _TRY,
        total=if_(is_contender, then=_GROWING, otherwise=3 * _TRIAL),
        when=[has_waivers, has_spare_time],
        wins="preferences/storage-preferences-complex/instance-3",
    ),
    Row(
        "share the work",
        _LIST_SCHEDULING,
        3 * _TURN,
        total=if_(has_spare_time, then=_MORE_PASSES, otherwise=0),
        least_turns=1,
        when=[is_contender, not_(is_very_large)],
        wins="temporal/turn-and-open/instance-11",
    ),
    _SHORTENING,
).on(TemporalJob.leader)
_SPLIT_FURTHER = Portfolio(
    in_order,
    _SETTLING,
    Row(
        "overlap on resources",
        _GREEDY,
        _GREEDY_TURN,
        total=_BRIEF,
        when=[lacks_plan, may_share_resources],
    ),
    _SHORTENING._replace(when=[has_plan, *_SHORTENING.when]),
).on(TemporalJob.split_further)
_TIDYING = Portfolio(
    in_order,
    Row(
        "timed tidying",
        EachTurn("temporal.searches:action_elimination"),
        wins="temporal/depots-time-simple/instance-12",
    ),
    when=[],
).on(TemporalJob.leader)
_ON_LEADER = Portfolio(
    by_gain,
    Row(
        "timed neighbourhood for ever",
        _NEIGHBOURHOOD,
        _TRY,
        wins="anytime temporal/depots-time-simple/instance-5",
    ),
    Row("keep more preferences for ever", _GROWTH, _TRY, when=[has_waivers], share=3),
    Row(
        "list scheduling for ever",
        _LIST_SCHEDULING,
        3 * _TURN,
        when=[has_own_plan],
        wins="anytime temporal/turn-and-open/instance-11",
    ),
).on(TemporalJob.leader)
_FOR_EVER = Portfolio(
    by_gain,
    Row(
        "timed scheduling",
        scheduling.FOR_EVER.on(TemporalJob.scheduling),
        when=[has_open_rewrites],
        share=scheduling.standing_share,
        wins="anytime operations/lab/lab-24",
    ),
    Row("search for ever", _ON_LEADER),
)
_SCHEDULING = scheduling.BRIEFLY.on(TemporalJob.scheduling)

_BETTER = Portfolio(
    in_order,
    Row(
        "brief scheduling",
        _SCHEDULING,
        when=[scheduler_leads, is_far_from_bound],
        wins="operations/lab/lab-24",
    ),
    Row("brief shortening", _BRIEFLY, when=[is_far_from_bound]),
    Row("split further", _SPLIT_FURTHER, when=[is_far_from_bound]),
    Row("tidy the best", _TIDYING, when=[not_(scheduler_leads)]),
    Row(
        "fit the durations",
        Load("temporal.fitting:fitted_durations"),
        400_000_000,
        when=[has_chosen_durations, not_(scheduler_leads)],
    ),
    Row(
        "schedule the best",
        _SCHEDULING,
        when=[not_(scheduler_leads), has_open_rewrites, is_far_from_bound],
        wins="temporal/elevator-numeric-fluents/instance-1",
    ),
    Row("shorten for ever", _FOR_EVER, when=[is_anytime, is_far_from_bound]),
    when=[has_plan],
)

temporal = Portfolio(
    in_order, Row("plan or proof", _PLAN_OR_PROOF), Row("better timed plan", _BETTER)
).on(TemporalJob)
