"""The tables that look for any plan among states. A greedy search that runs out is a proof."""

from functools import partial

from pddl_po.portfolios.conditions import has_several_goals, is_numeric, lacks_plan
from pddl_po.portfolios.no_plan import BOUNDS, COUNTING, MUTEXES
from pddl_po.runner.amounts import doubling, scaled
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.policies import in_rounds
from pddl_po.runner.rows import EachTurn, Load, Portable, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.runner.search import Search
from pddl_po.state_space.searches.configuration import Configuration, Guidance

LAMA = Configuration()
LOOKAHEAD = Configuration(ranks_primary_by_novelty=True, looks_ahead=True)
FF_ONLY = Configuration(heuristics="ff", boost=100)
NOVEL_FF = Configuration(heuristics="ff", ranks_primary_by_novelty=True)
PARTITIONED = LOOKAHEAD._replace(partitions_by_primary=True, boost=10)
LANDMARKS = Configuration(heuristics="landmarks")
EXPLORING = LANDMARKS._replace(explores=2)
WIDTH = Configuration("relaxed plan count", ranks_primary_by_novelty=True, explores=3)

COSTED_FF = Guidance("relaxed plan", heeds_costs=True)
BALANCED = Guidance("balanced plan", adds_goal_distance=True)
BALANCED_LOOKAHEAD = BALANCED._replace(looks_ahead=True)
GOAL_DISTANCE = Guidance("goal distance")

GREEDY_JOB = Load("state_space.searches.greedy:GreedyJob")
GOAL_AGENDA = Load("state_space.searches.goal_agenda:OneAgenda")
resumed = partial(Portable, "state_space.searches.greedy:Resumed")
restarted = partial(Portable, "state_space.searches.greedy:Restarted")


def ff_slowness(job: GroundJob) -> float:
    """The preconditions that FF goes through for a state, over what it costs to store one."""
    return job.model.pre.size / (job.model.atom_count + 350)


def is_untimed(job: GroundJob) -> bool:
    return not job.analysis.has_time


_ROUND = 25_000_000  # a turn in the first round: about a twentieth of a second
_TURN = doubling(_ROUND, times=2)
# Landmarks alone guide less well than FF, so they get most where FF is slow.
_LANDMARK_TURN = doubling(
    scaled(_ROUND / 37.5, per=ff_slowness, least=_ROUND // 4, most=2 * _ROUND), times=2
)

# Search times have a heavy tail, so beside the searches that go on, others start afresh.
CLASSICAL = Portfolio(
    in_rounds,
    Row("lama", resumed(LAMA), _TURN, wins="tpp/p08"),
    Row("goal agenda", GOAL_AGENDA, doubling(16 * _ROUND), wins="storage/p17"),
    Row(
        "h2 pruning",
        EachTurn("runner.ground:pruning"),
        doubling(_ROUND),  # without end, as an unfinished pass is lost
        ceiling=1 / 5,
        wins="hard/barman-sat14-strips/p1-11-5-15",
    ),
    Row(
        "lookahead",
        restarted(LOOKAHEAD, variant=1),
        _TURN,
        turns=2,
        wins="childsnack-opt14-strips/child-snack_pfile06-2",
    ),
    Row("ff", restarted(FF_ONLY, variant=2), _TURN, turns=2, wins="parcprinter-08-strips/p17"),
    Row("landmarks", resumed(LANDMARKS), _LANDMARK_TURN, wins="hard/spider-sat18-strips/p07"),
    Row("partitioned novelty", resumed(PARTITIONED, variant=3), _TURN, wins="driverlog/p18"),
    Row(
        "restarts",
        restarted(NOVEL_FF, LOOKAHEAD, FF_ONLY, variant=4),
        _TURN,
        wins="hard/flashfill-sat18-adl/p02",
    ),
    # These two wander, so their plans are longer. They are the last resort.
    Row(
        "exploring",
        resumed(EXPLORING, variant=5),
        _LANDMARK_TURN,
        joins=60 * _ROUND,
        wins="hard/labyrinth-sat23-adl/p07",
    ),
    Row("width", resumed(WIDTH, variant=6), _TURN, joins=60 * _ROUND, wins="storage/p27"),
    COUNTING,
    when=[lacks_plan],
).on(GREEDY_JOB)

# No one guidance suits all numeric tasks (Chen and Thiébaux, 2024).
NUMERIC = Portfolio(
    in_rounds,
    Row(
        "numeric ff",
        resumed(COSTED_FF),
        10_000_000,
        wins="numeric/pathwaysmetric/pfile11",
    ),
    Row(
        "balanced lookahead",
        resumed(BALANCED_LOOKAHEAD, variant=1),
        10_000_000,
        wins="numeric/fo-sailing/pfile1",
    ),
    Row(
        "goal distance",
        resumed(GOAL_DISTANCE, variant=2),
        10_000_000,
        wins="numeric/block-grouping/pfile11",
    ),
    # Those stall, or go to and fro, if goals pull a number in opposite directions. With time, a
    # plan that takes the goals one by one is the most likely to miss a deadline.
    Row(
        "numeric goal agenda",
        GOAL_AGENDA,
        20_000_000,
        when=[has_several_goals, is_untimed],
        joins=60_000_000,
        wins="numeric/fo-sailing/pfile11",
    ),
    BOUNDS,
    MUTEXES,
    COUNTING,
    when=[lacks_plan],
).on(GREEDY_JOB)


def first_plan(job: GroundJob) -> Search:
    return (NUMERIC if is_numeric(job) else CLASSICAL)(job)
