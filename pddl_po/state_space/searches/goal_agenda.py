"""A goal agenda, after Koehler and Hoffmann (2000): reach the goals one at a time, and keep them.

Here the nearest goal is always next. That is poor on puzzles, and good where goals are independent,
or pull a number in opposite directions, as places on a line do.
"""

from math import inf
from random import Random
from typing import TYPE_CHECKING

from pddl_po.heuristics.ff import FF
from pddl_po.runner.search import Outcome, Search
from pddl_po.state_space.searches.greedy import GreedyJob
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

if TYPE_CHECKING:
    from pddl_po.heuristics.numeric_ff import NumericFF

_WEIGHT = 5
_STEP_EFFORTS = (0.3, 50)  # if heeding costs leads nowhere, steps are what counts
_NODES_PER_GOAL = 150
_NODES_PER_REPEAT = 5  # more, for each time that the relaxed plan of a numeric task takes a step
_WORK_PER_GOAL = 75_000_000


class GoalAgenda:
    """Keeps its unfinished plan from one turn to the next. Ties are random after the first try."""

    def __init__(self, search: WeightedAStar, ff: "FF | NumericFF", random: Random) -> None:
        self._search = search
        self._ff = ff
        self._random = random
        self._steps: list[int] = []
        self.tries = 0

    def go_on(self, work: int) -> list[int] | None:
        """Return a plan if this turn completes one. `tries` counts those that ended either way."""
        search, meter = self._search, self._search.meter
        stop = meter.work + work
        number = search.trace(0, self._steps)[0][-1]
        while meter.work < stop:
            search.registry.load(number)
            held, nearest = self._ff.nearest_goals(search.registry.state)
            if not nearest:
                return self._finish()
            held.append(self._random.choice(nearest) if self.tries else nearest[0])
            for step_effort in _STEP_EFFORTS:
                search.steer(_WEIGHT, step_effort, 0)
                search.restart(number, held, inf)
                nodes = _NODES_PER_GOAL + _NODES_PER_REPEAT * sum(self._ff.repeats.to_list())
                if search.run(min(work, _WORK_PER_GOAL), nodes):
                    break
            if search.plan is None:
                self._finish()
                break
            self._steps += search.plan
            number = search.trace(number, search.plan)[0][-1]
        return None

    def _finish(self) -> list[int]:
        steps, self._steps = self._steps, []
        self.tries += 1
        return steps


class OneAgenda(Search):
    """One try to reach the goals one by one, which may take several turns."""

    def __init__(self, job: GreedyJob) -> None:
        model, task, seed = job.model, job.analysis.task, job.options.seed
        ff = job.new_ff(task.small_costs())
        costs = StepCosts(model, task.class_costs, max([0, *task.class_costs]) or 1)
        search = WeightedAStar(model, job.generator, ff, costs, seed, job.meter)
        self._job, self._agenda = job, GoalAgenda(search, ff, Random(seed))

    def run(self, work: int) -> Outcome:
        if (plan := self._agenda.go_on(work)) is not None:
            return Outcome(plan=self._job.handed_on(plan))
        return Outcome("ran out" if self._agenda.tries else "paused")
