"""The rows that try to prove that a ground task has no plan, while other rows search for one."""

from pddl_po.portfolios.conditions import lacks_plan
from pddl_po.runner.amounts import doubling, scaled
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.rows import EachTurn, Row


def counting_work(job: GroundJob) -> int:
    return job.analysis.counting_work


# These two wait for about one round of searches, which solves most tasks.
BOUNDS = Row(
    "numeric bounds",
    EachTurn("runner.ground:bounds"),
    when=[lacks_plan],
    joins=25_000_000,
    in_background=True,
)
MUTEXES = Row(
    "goals that exclude each other",
    EachTurn("runner.ground:mutexes"),
    doubling(10_000_000),
    when=[lacks_plan],
    joins=25_000_000,
    ceiling=1 / 4,
    in_background=True,
)
# Few tasks fail by a shortage, so this gets little.
COUNTING = Row(
    "counting",
    EachTurn("runner.ground:counts"),
    scaled(1, per=counting_work, least=1_000_000),
    when=[lacks_plan],
    joins=scaled(40, per=counting_work, least=1_000_000),
    ceiling=1 / 40,
    in_background=True,
)
