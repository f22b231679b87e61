"""Improve a plan by steps that lower its cost, whether or not the goal needs them.

This is a local search. A move cuts the plan, makes a detour to such a step or drops a step, runs
what still can of the rest, and plans on to the goal.
"""

from random import Random

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.numeric_ff import NumericFF
from pddl_po.state_space.improving.action_elimination import is_plan, runnable_steps
from pddl_po.state_space.improving.neighbourhood_graph import NeighbourhoodGraph
from pddl_po.state_space.outcome import cost_of
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

# A gain that can be repeated for ever would make the plan grow for ever.
MAX_STEPS = 5000
_LEAST_GROWTH = 100  # steps in one turn, in which a plan may also double

_WORK_PER_STEP = 400  # to replay it
_SEARCHES_PER_TURN = 10  # at least
_NO_BOUND = 1e30
_MOVES = (1, 1, 1, 2, 3)  # that are made before the result is judged
_REPEATS = (1, 1, 1, 2, 8, 64)  # of a detour
_DROPPING_SHARE = 0.2
_BUNDLING_SHARE = 0.3  # of detours that try other gains too, as one alone may not pay for the way
_BUNDLE = 50


class GainSearch:
    """`gains` are the operators of the reduced task that may improve the metric."""

    def __init__(
        self, analysis: Analysis, search: WeightedAStar, gains: list[int], random: Random
    ) -> None:
        self._analysis = analysis
        self._model = analysis.relevance.model
        self._search = search
        self._gains = gains
        self._random = random
        self._untried: list[int] = []

    def by_detours(self, plan: list[int], work: int) -> list[int]:
        analysis, meter = self._analysis, self._analysis.meter
        stop, longest = meter.work + work, _longest(plan)
        best = cost_of(analysis, plan), len(plan)
        while meter.work < stop:
            varied = plan
            for _ in range(self._random.choice(_MOVES)):
                varied = self._moved(varied, work // _SEARCHES_PER_TURN)
            if (
                len(varied) <= longest
                and (rank := (cost_of(analysis, varied), len(varied))) <= best
            ):
                plan, best = varied, rank
        return plan

    def by_graph(self, plan: list[int], work: int, costs: StepCosts) -> list[int] | None:
        """Given enough work, this finds the best plan of a small task."""
        graph = NeighbourhoodGraph(self._model, self._search.generator, costs, self._analysis.meter)
        graph.expand_around(plan, work)
        return graph.best_walk(_longest(plan), work)

    def _moved(self, plan: list[int], work: int) -> list[int]:
        model, random = self._model, self._random
        cut = random.choice((0, len(plan), *random.choices(range(len(plan) + 1), k=4)))
        head, tail = plan[:cut], plan[cut:]
        if random.random() < _DROPPING_SHARE:
            del tail[:1]
        else:
            head += self._detour(head, work)
        self._analysis.meter.spend(_WORK_PER_STEP * (model.atom_count + len(head) + len(tail)))
        if is_plan(model, steps := runnable_steps(model, head + tail)):
            return steps
        if random.random() < 0.5:
            steps = runnable_steps(model, head)
        rest = self._way(steps, model.goal.to_list(), work)
        return plan if rest is None else steps + rest

    def _detour(self, head: list[int], work: int) -> list[int]:
        random = self._random
        self._untried = self._untried or random.sample(self._gains, len(self._gains))
        gain = self._untried.pop()
        if (way := self._way(head, self._model.pre.row(gain), work)) is None:
            return []
        steps = [*way, gain] * random.choice(_REPEATS)
        if random.random() < _BUNDLING_SHARE:
            steps += random.sample(self._gains, min(len(self._gains), _BUNDLE))
        return steps

    def _way(self, head: list[int], goal: list[int], work: int) -> list[int] | None:
        """Return steps that make some literals true after those of `head`."""
        search, guide = self._search, self._search.heuristic
        assert isinstance(guide, (FF, NumericFF))
        search.forget()
        search.steer(weight=3, step_effort=0.2, pruning_weight=0)
        guide.aim_at(goal)
        states, _ = search.trace(0, head)
        search.restart(states[-1] if states else 0, goal, _NO_BOUND)
        search.run(work, 1 << 60)
        guide.aim_at(self._model.goal.to_list())
        return search.plan


def _longest(plan: list[int]) -> int:
    return max(len(plan), min(2 * len(plan) + _LEAST_GROWTH, MAX_STEPS))
