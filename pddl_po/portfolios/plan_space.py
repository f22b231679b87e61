"""The tables of the paper's planners, and the quick try of one with which `auto` begins."""

from typing import TYPE_CHECKING

from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.portfolios.conditions import at_most, has_plan, lacks_plan, plan_steps
from pddl_po.portfolios.no_plan import COUNTING
from pddl_po.runner.amounts import Amount, doubling
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.policies import by_share, in_order, in_rounds
from pddl_po.runner.rows import EachTurn, Load, Portable, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import has_spare_time

if TYPE_CHECKING:
    from pddl_po.plan_space.best_first.restarts import RestartJob
    from pddl_po.plan_space.best_first.shortening import ShorteningJob

DEFAULT = Strategy(3, is_noisy=False)
# Means-ends analysis: a step mostly goes just before the one that needs it, so that what the steps
# before it have left of a resource stays as it is.
MEANS_ENDS = Strategy(10, repair="in turn", costliest_precondition=False, stray_cost=20)
# Here a goal counts for so little that the search roams among the orders of the goals.
ROAMING = Strategy(3, costliest_goal=False, goal_cost=1, stray_cost=20, explores=8)

_QUICK_NODES = 40


def is_best_first(job: GroundJob) -> bool:
    return job.options.search == "best-first" and not job.options.optimal


def needs_exact_tree(job: GroundJob) -> bool:
    """Best-first search tells duplicates by a hash, so MT goes on to its tree for a proof."""
    return not is_best_first(job) or job.options.backend == "mt"


def is_small(job: GroundJob) -> bool:
    """Each goal takes a node, and each node may look at every operator and conditional effect."""
    model = job.model
    return model.goal.size <= _QUICK_NODES and model.pre.count + model.outcome.size <= 12_500


def has_plans_left(job: "RestartJob") -> bool:
    return not job.has_run_out


def may_shorten(job: "ShorteningJob") -> bool:
    return job.goes_on


def _team(turn: Amount, *members: tuple[str, Strategy, str]) -> Portable:
    """Strategies that take turns, and share their milestones. Each has a name, and its `wins`."""
    path = "plan_space.best_first.restarts:RestartJob.run"
    rows = (Row(name, EachTurn(path, how), turn, wins=wins) for name, how, wins in members)
    table = Portfolio(in_rounds, *rows, when=[lacks_plan, has_plans_left])
    return Portable("plan_space.best_first.restarts:Team", table)


_PLAIN_TEAM = _team(
    doubling(3_000_000),
    ("default strategy", DEFAULT, "ua-c logistics00/probLOGISTICS-9-1"),
    (
        "easiest goal first",
        Strategy(10, costliest_goal=False, repair="count", goal_cost=20),
        "ua-c citycar-opt14-adl/p2-2-4-1-2",
    ),
    ("counted repairs", Strategy(2, repair="count", guess_weight=2), "ua-c mprime/prob20"),
    ("weighted guesses", Strategy(2, goal_cost=20, guess_weight=2), "mt depot/p20"),
    (
        "last need first",
        Strategy(3, "last", costliest_goal=False, goal_cost=100, guess_weight=1),
        "ua-c blocks/probBLOCKS-15-1",
    ),
    (
        "repairs in turn",
        Strategy(5, repair="in turn", goal_cost=100, guess_weight=1),
        "ua-c elevators-sat08-strips/p17",
    ),
    (
        "easiest need first",
        Strategy(2, costliest_goal=False, costliest_precondition=False),
        "ua-c pipesworld-notankage/p13-net2-b12-g3",
    ),
)
_MEANS_ENDS_TEAM = _team(
    doubling(12_000_000),
    (
        "greedy means-ends",
        MEANS_ENDS._replace(weight=5, goal_cost=100, costliest_precondition=True),
        "ua-c tpp/p17",
    ),
    (
        "optimistic means-ends",
        MEANS_ENDS._replace(weight=2, goal_cost=20, guess_weight=1, optimism=2),
        "ua-c storage/p27",
    ),
)
# The nearest landmark often leads into a dead end, so these soon give up their milestones.
_LANDMARK_TEAM = _team(
    doubling(4_000_000, every=8),
    (
        "means-ends by landmarks",
        MEANS_ENDS._replace(
            weight=5, costliest_goal=False, optimism=2, landmark_cost=10, retries=2
        ),
        "ua-c transport-sat08-strips/p08",
    ),
    (
        "roaming by landmarks",
        Strategy(
            2, repair="count", goal_cost=1, stray_cost=20, explores=3, landmark_cost=1, retries=2
        ),
        "ua-c freecell/probfreecell-12-2",
    ),
    (
        "greedy by landmarks",
        MEANS_ENDS._replace(costliest_goal=False, optimism=2, landmark_cost=20, retries=2),
        "ua-c transport-sat08-strips/p17",
    ),
)
_ROAMING_TEAM = _team(
    doubling(12_000_000),
    ("roaming", ROAMING, "ua-c blocks/probBLOCKS-10-1"),
    (
        "greedy roaming",
        ROAMING._replace(weight=5, guess_weight=2, optimism=2),
        "ua-c pipesworld-notankage/p45-net5-b26-g4",
    ),
)

# No one strategy suits all tasks, and a run that goes wrong rarely recovers. Each team has its own
# milestones, as those of one may be dead ends for another.
_RESTARTS = Portfolio(
    by_share,
    Row("plain team", _PLAIN_TEAM),
    Row("means-ends team", _MEANS_ENDS_TEAM, joins=30_000_000),
    Row("landmark team", _LANDMARK_TEAM, joins=100_000_000),
    Row("roaming team", _ROAMING_TEAM, share=0.6, joins=300_000_000),
    COUNTING,
    when=[lacks_plan],
)


def _shortening(name: str, strategy: Strategy, wins: str) -> Row:
    search = EachTurn("plan_space.best_first.shortening:ShorteningJob.run", strategy)
    return Row(name, search, doubling(1_000_000), wins=wins)


# These are close to A*: the weight is 1, and a goal counts for about the steps that it takes.
_SHORTENING = Portfolio(
    in_rounds,
    _shortening("shorten", Strategy(1, goal_cost=1, explores=4), wins="ua-c rovers/p01"),
    _shortening(
        "shorten, counted repairs",
        Strategy(1, costliest_goal=False, repair="count", guess_weight=2, optimism=2),
        wins="ua-c zenotravel/p06",
    ),
    _shortening(
        "shorten, easiest goal first",
        Strategy(1, costliest_goal=False, repair="in turn", goal_cost=3, explores=4),
        wins="ua-c miconic-simpleadl/s8-2",
    ),
    _shortening(
        "shorten, optimistic",
        Strategy(1, repair="in turn", goal_cost=2, optimism=2, explores=4),
        wins="ua-c zenotravel/p06",
    ),
    when=[may_shorten, has_spare_time],
).on(Load("plan_space.best_first.shortening:ShorteningJob", work=40_000_000))

PLANNER = Portfolio(
    in_order,
    # The estimates need them, so they are worth a second.
    Row("mutexes", EachTurn("runner.ground:mutexes"), 400_000_000, turns=1),
    Row(
        "pruning",
        EachTurn("runner.ground:pruning"),
        60_000_000,
        turns=1,
        when=[is_best_first],
        wins="ua-c pipesworld-notankage/p13-net2-b12-g3",
    ),
    Row("best-first search", _RESTARTS, when=[is_best_first]),
    Row("last count", EachTurn("runner.ground:counts"), 10_000_000, turns=1, when=[lacks_plan]),
    # The paper's strategies run in one turn.
    Row(
        "tree search", EachTurn("plan_space.tree_search:turn"), when=[lacks_plan, needs_exact_tree]
    ),
    # Beyond this size, so little work would rarely find a shorter plan.
    Row(
        "shortening", _SHORTENING, when=[has_plan, at_most(30, plan_steps), is_small, is_best_first]
    ),
)

# On a small task, UA often needs no more than a millisecond.
AUTO = Portfolio(
    in_order,
    Row("quick mutexes", EachTurn("runner.ground:mutexes"), 500_000, turns=1),
    Row(
        "quick UA",
        EachTurn("plan_space.best_first.restarts:quick_try", DEFAULT, _QUICK_NODES),
        turns=1,
        when=[is_small],
    ),
    Row("forward", Load("portfolios.forward:forward"), wins="tpp/p08"),
    when=[],
)
