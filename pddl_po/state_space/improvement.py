"""Make a plan cheaper: several methods take turns, and those that have gained get more of them."""

from collections.abc import Callable
from random import Random

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.numbers import quotient
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.state_space.improving.action_elimination import is_plan, without_redundant_steps
from pddl_po.state_space.improving.neighbourhood_graph import NeighbourhoodGraph
from pddl_po.state_space.improving.windows import Windows, reordered
from pddl_po.state_space.outcome import cost_of
from pddl_po.state_space.searches.goal_agenda import GoalAgenda
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

# It is given an amount of work, and returns a plan that may be cheaper.
Method = Callable[[int], list[int] | None]

_WORK_PER_TURN = 20_000
_MOST_TURN_WORK = 1_000_000_000  # which bounds the memory of a search
_MOST_GRAPH_WORK = 400_000_000
_DISCOUNT_PER_GAIN = 100  # a turn that gains 1% counts half

# Each try draws its settings from these.
_WEIGHTS = (1.5, 2, 3, 5, 10)
_WINDOW_WEIGHTS = _WEIGHTS[:-1]
_STEP_EFFORTS = (0.02, 0.2)
_TRUSTS = (0.5, 0.8, 1)
_NODES_PER_STEP = (3, 10)
_SHORTEST_WINDOW = 6
_WINDOW_GROWTH = 30  # steps for each sweep
_REORDERED_SHARE = 0.7
_SUFFIX_SHARE = 0.3


class Improver:
    """`plan` is the best so far, for the reduced task."""

    def __init__(
        self,
        analysis: Analysis,
        plan: list[int],
        guide: Heuristic,
        fresh_plan: Method,
        seed: int,
    ) -> None:
        """`guide` is a heuristic that heeds costs, and `fresh_plan` searches from scratch."""
        self._analysis = analysis
        self._model = analysis.relevance.model
        self._meter = analysis.meter
        self._random = Random(seed)
        self.plan, self.cost = plan, cost_of(analysis, plan)
        self.first_cost = self.cost
        self.offer(plan)
        self._unit = unit = quotient(max(self.cost, -self.cost), len(self.plan) or 1) or 1
        costs = StepCosts(self._model, analysis.task.class_costs, unit)
        self._search = WeightedAStar(self._model, guide, costs, seed, self._meter)
        methods: list[Method] = [fresh_plan, self._around, self._replanned]
        if isinstance(guide, FF):
            self._windows = Windows(self._search, guide)
            self._errands = GoalAgenda(self._search, guide, self._random)
            methods = [self._goal_by_goal, fresh_plan, self._around, self._swept, self._replanned]
        self._charged = dict.fromkeys(methods, 0.0)  # each one's work, less its discounts
        self._sweeps = 0

    def seek_gains(self, gains: list[int]) -> None:
        """Add the methods for operators that may lower the cost, which the others take as free."""
        from pddl_po.state_space.improving.gains import GainSearch

        search = GainSearch(self._analysis, self._search, gains, self._random)
        costs = StepCosts(self._model, self._analysis.task.class_costs, self._unit, is_signed=True)
        methods: list[Method] = [
            lambda work: search.by_graph(self.plan, min(work, _MOST_GRAPH_WORK), costs),
            lambda work: search.by_detours(self.plan, work),
        ]
        self._charged = dict.fromkeys([*methods, *self._charged], 0.0)

    def offer(self, plan: list[int]) -> None:
        for each in plan, without_redundant_steps(self._model, plan, self._meter):
            cost = cost_of(self._analysis, each)
            if (cost, len(each)) <= (self.cost, len(self.plan)):
                self.plan, self.cost = each, cost

    def take_turn(self, work: int) -> None:
        method = min(self._charged, key=self._charged.__getitem__)
        before, cost = self._meter.work, self.cost
        found = method(min(work, _MOST_TURN_WORK))
        if found is not None and found != self.plan:
            self.offer(found)
        gain = float(min(quotient(cost - self.cost, max(cost, -cost) or 1), 1))
        discount = (1 + _DISCOUNT_PER_GAIN * gain) * (2 if method == self._swept else 1)
        self._meter.spend(_WORK_PER_TURN)
        self._charged[method] += (self._meter.work - before) / discount

    def _around(self, work: int) -> list[int] | None:
        search = self._search
        graph = NeighbourhoodGraph(self._model, search.generator, search.costs, self._meter)
        work = min(work, _MOST_GRAPH_WORK)
        return graph.cheapest_around(self._shuffled() if self._sweeps else self.plan, work)

    def _goal_by_goal(self, work: int) -> list[int] | None:
        return self._errands.go_on(work if self._errands.tries else 4 * work)

    def _shuffled(self) -> list[int]:
        self._meter.spend(8000 * len(self.plan))
        order = reordered(self._model, self.plan, self._random)
        return order if is_plan(self._model, order) else self.plan

    def _steer(self, weights: tuple[float, ...]) -> None:
        choice = self._random.choice
        self._search.steer(choice(weights), choice(_STEP_EFFORTS), choice(_TRUSTS))

    def _swept(self, work: int) -> list[int] | None:
        self._sweeps += 1
        self._steer(_WINDOW_WEIGHTS)
        longest = min(max(len(self.plan), _SHORTEST_WINDOW), _WINDOW_GROWTH * self._sweeps)
        length = round(_SHORTEST_WINDOW * (longest / _SHORTEST_WINDOW) ** self._random.random())
        nodes = length * self._random.choice(_NODES_PER_STEP) * (1 + self._sweeps // 10)
        plan = self._shuffled() if self._random.random() < _REORDERED_SHARE else self.plan
        found = self._windows.sweep(plan, length, nodes, self._meter.work + work)
        return found if is_plan(self._model, found) else None

    def _replanned(self, work: int) -> list[int] | None:
        """Restarting weighted A*, from the start or from some state of the plan."""
        search, goal = self._search, self._model.goal.to_list()
        search.forget()
        if isinstance(search.heuristic, FF):
            search.heuristic.aim_at(goal)
        self._steer(_WEIGHTS)
        kept = self._random.randrange(len(self.plan) + 1) * (self._random.random() < _SUFFIX_SHARE)
        states, costs = search.trace(0, self.plan)
        search.restart([0, *states][kept], goal, sum(costs[kept:]))
        search.run(work, 1 << 60)
        return None if search.plan is None else self.plan[:kept] + search.plan
