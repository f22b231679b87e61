"""The methods that start from the best plan, set up for the runner."""

from collections.abc import Callable
from functools import cached_property
from random import Random

from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Attempts, Outcome
from pddl_po.state_space.improving.neighbourhood_graph import NeighbourhoodGraph
from pddl_po.state_space.improving.windows import Windows, reordered
from pddl_po.state_space.searches.goal_agenda import GoalAgenda
from pddl_po.state_space.searches.greedy import GreedyJob
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar
from pddl_po.task.action_elimination import is_plan
from pddl_po.task.solution import Candidate

# Each try draws its settings from these.
_WEIGHTS = (1.5, 2, 3, 5, 10)
_WINDOW_WEIGHTS = _WEIGHTS[:-1]
_STEP_EFFORTS = (0.02, 0.2)
_PRUNING_WEIGHTS = (0.5, 0.8, 1)
_NODES_PER_STEP = (3, 10)
_SHORTEST_WINDOW = 6
_WINDOW_GROWTH = 30  # steps for each sweep
_REORDERED_SHARE = 0.7
_SUFFIX_SHARE = 0.3


class Improver(GreedyJob):
    """Ways to improve the best plan. Each takes some work, and may return a cheaper one.

    They work on `best`, which moves on to other plans of the same cost to get across plateaus.
    """

    def __init__(self, job: GroundJob) -> None:
        super().__init__(job, job.analysis.task.small_costs())
        self._working = self._anchor = job.best._replace(stages=None)
        self._random = Random(job.options.seed)
        self._turn = 0  # of the method that is at work
        self._average_cost = job.best.average_cost
        costs = StepCosts(self.model, job.analysis.task.class_costs, self._average_cost)
        guide = self.ff if self.model.numbers is None else self.new_ff(self._weights)
        self._guide, seed = guide, job.options.seed
        self._search = WeightedAStar(self.model, self.generator, guide, costs, seed, self.meter)

    @property
    def best(self) -> Candidate:
        """The plan to work on: its own, even if sharing found one as cheap with fewer stages."""
        best = super().best
        is_newer = best.stages is None or best.cost < self._working.cost
        return best._replace(stages=None) if is_newer else self._working

    @property
    def anchor(self) -> Candidate:
        """The first plan of the best cost. It changes seldom, so speculative work on it is kept."""
        return self.best if self.best.cost < self._anchor.cost else self._anchor

    def begin(self, method: str, turn: int) -> None:
        """Reset all state, so that the turn goes the same way in any process."""
        self._turn, self._random = turn, Random(f"{self.options.seed} {method} {turn}")
        self._search.forget()
        self._search.reseed(self._random.getrandbits(30))

    def adopt(self, operators: list[int] | None) -> Candidate | None:
        """Tidy the plan that a turn found, and work on from it unless it is worse."""
        self._anchor, self._working = self.anchor, self.best
        if operators is None or operators == self._working.operators:
            return None
        plan = self.tidied(operators)
        self._working = min(plan, self.best, key=lambda each: each.rank)
        return plan

    @cached_property
    def agenda(self) -> GoalAgenda:
        return GoalAgenda(self._search, self._guide, Random(self.options.seed))

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self._search)

    def follow_agenda(self, work: int) -> list[int] | None:
        return self.agenda.go_on(work)

    def search_around(self, work: int) -> list[int] | None:
        search = self._search
        graph = NeighbourhoodGraph(self.model, search.generator, search.costs, self.meter)
        graph.expand_around(self._plan(is_reordered=self._turn > 0), work)
        return graph.cheapest_way()

    def sweep_windows(self, work: int) -> list[int] | None:
        sweeps = self._turn + 1
        self._steer(_WINDOW_WEIGHTS)
        steps = max(len(self.best.operators), _SHORTEST_WINDOW)
        longest = min(steps, _WINDOW_GROWTH * sweeps)
        length = round(_SHORTEST_WINDOW * (longest / _SHORTEST_WINDOW) ** self._random.random())
        nodes = length * self._random.choice(_NODES_PER_STEP) * (1 + sweeps // 10)
        plan = self._plan(is_reordered=self._random.random() < _REORDERED_SHARE)
        found = self._windows.sweep(plan, length, nodes, self.meter.work + work)
        return found if is_plan(self.model, found) else None

    def replan(self, work: int) -> list[int] | None:
        """Restarting weighted A*, from the start or from some state of the plan."""
        search, goal, plan = self._search, self.model.goal.to_list(), self.anchor.operators
        self._steer(_WEIGHTS)
        kept = self._random.randrange(len(plan) + 1) * (self._random.random() < _SUFFIX_SHARE)
        states, costs = search.trace(0, plan)
        search.restart(states[kept], goal, sum(costs[kept:]))
        search.run(work)
        return None if search.plan is None else plan[:kept] + search.plan

    def _plan(self, is_reordered: bool) -> list[int]:
        plan = self.best.operators
        if not is_reordered:
            return plan
        self.meter.spend(8000 * len(plan))
        order = reordered(self.model, plan, self._random)
        return order if is_plan(self.model, order) else plan

    def _steer(self, weights: tuple[float, ...]) -> None:
        choice = self._random.choice
        self._search.steer(choice(weights), choice(_STEP_EFFORTS), choice(_PRUNING_WEIGHTS))


class Improving(Attempts):
    """A search whose turns are calls of one method of the Improver, given by its name."""

    def __init__(self, job: Improver, method: str) -> None:
        self._job, self._name = job, method
        self._method: Callable[[int], list[int] | None] = getattr(job, method)

    def assumption(self) -> object:
        return (self._job.anchor if self._name == "replan" else self._job.best).operators

    def attempt(self, turn: int, work: int) -> list[int] | None:
        self._job.begin(self._name, turn)
        return self._method(work)

    def conclude(self, found: list[int] | None) -> Outcome:
        return Outcome(plan=self._job.adopt(found))
