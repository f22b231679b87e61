"""The tables that make a plan without time cheaper."""

from functools import partial
from typing import TYPE_CHECKING

from pddl_po.portfolios import first_plan as greedy
from pddl_po.portfolios import scheduling
from pddl_po.portfolios.conditions import has_several_goals, is_classical, is_numeric
from pddl_po.portfolios.first_plan import GOAL_AGENDA, GREEDY_JOB, restarted
from pddl_po.runner.amounts import if_, offered
from pddl_po.runner.policies import by_gain, in_order, in_rounds
from pddl_po.runner.rows import Load, Portable, Row
from pddl_po.runner.runner import Portfolio
from pddl_po.state_space.searches.configuration import Guidance

if TYPE_CHECKING:
    from pddl_po.state_space.improving.gains import GainJob
    from pddl_po.state_space.improving.improver import Improver

PLAIN_FF = Guidance("relaxed plan")
PLAIN_LOOKAHEAD = PLAIN_FF._replace(looks_ahead=True)

# Each takes the name of a method of the job. One that keeps state there cannot be portable.
improving = partial(Portable, "state_space.improving.improver:Improving")
improving_here = partial(Load, "state_space.improving.improver:Improving")


def has_tried_agenda(job: "Improver") -> bool:
    return job.agenda.tries > 0


def has_gaining_steps(job: "GainJob") -> bool:
    return bool(job.gains)


_GRAPH_TURN = offered(most=400_000_000)  # which bounds the memory of a graph

IMPROVEMENT = Portfolio(
    by_gain,
    # Its first try often gives a far better plan, but only if it gets to the end.
    Row(
        "goal agendas",
        improving_here("follow_agenda"),
        if_(has_tried_agenda, then=offered(), otherwise=offered(times=4)),
        when=[is_classical],
        wins="openstacks-sat08-adl/p17",
    ),
    Row(
        "numeric restarts",
        restarted(
            greedy.COSTED_FF,
            greedy.BALANCED_LOOKAHEAD,
            greedy.GOAL_DISTANCE,
            greedy.BALANCED,
            PLAIN_FF,
            PLAIN_LOOKAHEAD,
        ),
        when=[is_numeric],
        wins="anytime numeric/block-grouping/pfile5",
    ),
    Row(
        "plan neighbourhood", improving("search_around"), _GRAPH_TURN, wins="miconic-fulladl/f17-2"
    ),
    Row(
        "windows",
        improving("sweep_windows"),
        when=[is_classical],
        share=2,
        wins="parcprinter-08-strips/p27",
    ),
    # It needs no plan, so another core can be at it while the others make their gains.
    Row(
        "restarts for a cheaper plan",
        restarted(greedy.FF_ONLY, greedy.LAMA, greedy.LANDMARKS, greedy.NOVEL_FF, greedy.LOOKAHEAD),
        offered(times=2),
        when=[is_classical],
        wins="parcprinter-08-strips/p08",
    ),
    Row("weighted A*", improving("replan"), wins="sokoban-sat08-strips/p01"),
).on(Load("state_space.improving.improver:Improver"))

# Where steps may improve the metric, more methods look for such steps.
_GAIN_JOB = Load("state_space.improving.gains:with_gains")
_SCHEDULER = Load("scheduling.plain_job:plain_scheduling_job")
PRIZES = Portfolio(
    in_order,
    Row("schedule the prizes", scheduling.BRIEFLY.on(_SCHEDULER), when=[has_gaining_steps]),
).on(_GAIN_JOB)
WITH_GAINS = Portfolio(
    by_gain,
    Row("best walk", improving("walk_graph"), _GRAPH_TURN, when=[has_gaining_steps]),
    Row("detours", improving_here("make_detours"), when=[has_gaining_steps]),
    Row("prizes for ever", scheduling.FOR_EVER.on(_SCHEDULER), when=[has_gaining_steps], share=4),
    *IMPROVEMENT.rows,
).on(_GAIN_JOB)

# Under plain `solve`, a numeric task gets one fresh try of each, as one may find a cheaper plan.
OTHER_NUMERIC_PLANS = Portfolio(
    in_rounds,
    Row(
        "try the goal agenda",
        GOAL_AGENDA,
        turns=1,
        when=[has_several_goals],
        wins="numeric/fo-sailing/pfile5",
    ),
    Row(
        "try goal distance",
        restarted(greedy.GOAL_DISTANCE, variant=2),
        turns=1,
        wins="numeric/block-grouping/pfile5",
    ),
    Row(
        "try balanced",
        restarted(greedy.BALANCED, variant=3),
        turns=1,
        wins="numeric/pathwaysmetric/pfile11",
    ),
    Row("try ff", restarted(PLAIN_FF, variant=4), turns=1, wins="numeric/settlersnumeric/pfile1"),
    Row(
        "try lookahead",
        restarted(PLAIN_LOOKAHEAD, variant=5),
        turns=1,
        wins="larger/settlersnumeric/pfile18",
    ),
).on(GREEDY_JOB)
