"""Short searches from a state in the middle of a sequence to some conditions."""

from functools import cache
from itertools import filterfalse

from pddl_po.core.containers import IntList
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.repairing.rewrite import Operators, RepairTask
from pddl_po.repairing.trace import Trace
from pddl_po.state_space.searches.successor_generator import SuccessorGenerator
from pddl_po.state_space.searches.weighted_astar import StepCosts, WeightedAStar

# What a step costs in a bridge, in tenths: a new one, an old one, which may have been dropped
# elsewhere, and a free one. The dearest of the task's own costs adds one tenth.
_TENTHS = (10, 8, 1)
_WEIGHT, _STEP_EFFORT, _PRUNING_WEIGHT = 2, 0.02, 0.7
_EASY_NODES, _GREEDY_WEIGHT = 100, 5  # a bridge that needs more nodes is searched greedily
_MOST_STATES = 300_000
_UNLIMITED = 1 << 60


class OutOfNodesError(Exception):
    """With more nodes, a bridge might be found."""


class Bridges:
    """`model` is the task's, with each class of costs split as `Trace.classes` says."""

    def __init__(self, rewrite: RepairTask, ff: FF, trace: Trace) -> None:
        self._ff, self._trace, self._meter = ff, trace, rewrite.meter
        self.model = rewrite.model.variant(rewrite.model.init, trace.classes())
        own = [max(cost, 0) for cost in rewrite.analysis.task.class_costs]
        tenth = max(own, default=0) or 1_000_000  # which outweighs costs that depend on the state
        class_costs = [tenths * tenth + cost for cost in own for tenths in _TENTHS]
        costs = StepCosts(self.model, class_costs, 10 * tenth)
        generator, seed = SuccessorGenerator(self.model), rewrite.options.seed
        self.search = WeightedAStar(self.model, generator, ff, costs, seed, rewrite.meter)
        self._numeric_ffs = cache(self._numeric_ff)

    def after(self, steps: Operators, goal: list[int], most: float, nodes: int) -> Operators | None:
        """Return the steps with a way to a goal appended, of about `most` steps at most."""
        search = self.search
        start = self._load(steps)
        missing = filterfalse(search.registry.state.holds.__getitem__, goal)
        is_numeric = any(self._trace.constraint_behind(literal) >= 0 for literal in missing)
        is_hard = nodes > _EASY_NODES
        search.heuristic = self._numeric_ffs(is_hard) if is_numeric else self._ff
        search.steer(_GREEDY_WEIGHT if is_hard else _WEIGHT, _STEP_EFFORT, _PRUNING_WEIGHT)
        search.restart(start, goal, most)
        if not search.run(_UNLIMITED, nodes):
            raise OutOfNodesError
        return None if search.plan is None else (*steps, *search.plan)

    def nearest(self, steps: Operators, operators: list[int]) -> int:
        """Return the operator whose conditions seem the easiest to reach after some steps."""
        self._load(steps)
        costs, pre = self._ff.costs, self.model.pre
        costs.explore(self.search.registry.state, IntList())
        return min(operators, key=lambda operator: sum(map(costs.cost_of, pre.row(operator))))

    def _load(self, steps: Operators) -> int:
        search = self.search
        if len(search.registry) > _MOST_STATES:
            search.forget()
        state = search.trace(0, list(steps))[0][-1]
        search.registry.load(state)
        return state

    def _numeric_ff(self, balances: bool) -> Heuristic:
        from pddl_po.heuristics.numeric_ff import NumericFF

        return NumericFF(self._ff.costs.relaxed, self._meter, balances)
