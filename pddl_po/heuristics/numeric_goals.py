"""Two estimates from the gaps between the numeric goals and a state."""

from array import array

from pddl_po.core.containers import IntList, Rows
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, Heuristic
from pddl_po.task.arithmetic import approximately
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

RESOLUTION = 4  # what one step counts
MAX_STEPS = 1e6
SAFE_SHARE = 1 - 1e-9  # more than rounding can have added
MAX_BOUND = 1e15


class GoalDistance(Heuristic):
    """The goal count, in which a constraint counts by how far it is from holding.

    That is the Manhattan distance of Chen and Thiébaux, "Novelty heuristics, multi-queue search,
    and portfolios for numeric planning" (2024). A gap is measured in steps of stride[c], the
    largest known gain for the constraint.
    """

    def __init__(self, model: GroundModel) -> None:
        Heuristic.__init__(self)
        self.model = model
        assert self.model.numbers is not None
        self.numbers = self.model.numbers
        self.stride = array("d", [0.0]) * (self.numbers.atom.size + 1)
        gained = self.numbers.gain_literals
        for place in range(gained.size):
            constraint = self.numbers.constraint_behind(gained.items[place])
            self.stride[constraint] = max(self.stride[constraint], self.numbers.gain_sizes[place])

    def estimate(self, state: State, number: int, parent: int) -> int:
        assert state.numbers is not None
        goal = self.model.goal
        total = 0.0
        for index in range(goal.size):
            if not state.holds[goal.data[index]]:
                total += 1
                constraint = self.numbers.constraint_behind(goal.data[index])
                if constraint >= 0:
                    stride = self.stride[constraint] if self.stride[constraint] > 0 else 1.0
                    total += min(-state.numbers.slack[constraint] / stride, MAX_STEPS)
        return int(RESOLUTION * total)


class RepetitionBound(Heuristic):
    """The larger of another admissible estimate and the cost of closing the gaps.

    Each false goal is charged its gap times the lowest cost for a unit of gain. What that uses of
    each operator's cost is not left for later goals: a saturated cost partitioning.

    `goals` has the constraints whose gains are all known. achievers[i] has the operators for goal
    i, and `gains` the most that each can gain for it.
    """

    def __init__(
        self, model: GroundModel, class_costs: list[int], other: Heuristic, meter: WorkMeter
    ) -> None:
        Heuristic.__init__(self)
        self.other = other
        self.meter = meter
        self.model = model
        costs = [approximately(cost) for cost in class_costs]
        classes = self.model.cost_class.to_list()
        self.full_cost = array("d", [costs[cost_class] for cost_class in classes] + [0.0])
        self.remaining = array("d", [0.0]) * (len(classes) + 1)
        self.goals = IntList()
        self.achievers = Rows()
        gains = []
        for constraint, by_operator in self.gains_of_goals().items():
            if by_operator and all(by_operator.values()):
                self.goals.push(constraint)
                self.achievers.append(by_operator)
                gains += list(by_operator.values())
        self.gains = array("d", [*gains, 0.0])

    def gains_of_goals(self) -> dict[int, dict[int, float]]:
        """Return, for each numeric goal, each operator's gain: 0 if a part of it is not known."""
        numbers = self.model.numbers
        assert numbers is not None
        found: dict[int, dict[int, float]] = {}
        is_goal = self.model.goal_flags()
        gained = numbers.gain_literals
        for operator in range(self.model.pre.count):
            first = gained.start[numbers.first_gain.data[operator]]
            for place in range(first, gained.start[numbers.first_gain.data[operator + 1]]):
                if is_goal[gained.items[place]]:
                    known = found.setdefault(numbers.constraint_behind(gained.items[place]), {})
                    size = numbers.gain_sizes[place]
                    is_known = size > 0 and known.get(operator) != 0
                    known[operator] = known.get(operator, 0.0) + size if is_known else 0.0
        return found

    def estimate(self, state: State, number: int, parent: int) -> int:
        other = self.other.estimate(state, number, parent)
        if other == DEAD_END:
            return DEAD_END
        assert state.numbers is not None
        achievers = self.achievers
        for place in range(achievers.size):
            self.remaining[achievers.items[place]] = self.full_cost[achievers.items[place]]
        total = 0.0
        for index in range(self.goals.size):
            gap = -state.numbers.slack[self.goals.data[index]]
            if gap <= 0:
                continue
            price = MAX_BOUND
            for place in range(achievers.start[index], achievers.start[index + 1]):
                price = min(price, self.remaining[achievers.items[place]] / self.gains[place])
            price = max(price * SAFE_SHARE, 0.0)
            for place in range(achievers.start[index], achievers.start[index + 1]):
                self.remaining[achievers.items[place]] -= price * self.gains[place]
            total += price * gap
        self.meter.spend(3 * achievers.size)
        # Costs are whole, so a bound with a fraction rounds up.
        bound = int(min(total * SAFE_SHARE, MAX_BOUND))
        return max(other, bound + 1 if total > 0 else 0)
