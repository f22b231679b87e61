"""Short searches from any state to a few literals, which mind what a step loses for good."""

from math import inf

from pddl_po.core.containers import IntList, Reals
from pddl_po.state_space.searches.weighted_astar import WeightedAStar
from pddl_po.task.state import State

MOST_STATES = 20_000  # that are kept from one search to the next


class Bridges(WeightedAStar):
    """To make a literal true costs harm[literal]. No step may do more harm than the `allowance`."""

    def find(self, state: State, goal: IntList, harm: Reals, allowance: float, nodes: int) -> bool:
        """Tell whether some steps lead to the goal. They are then in `plan`."""
        if self.registry.table.count > MOST_STATES:
            self.forget()
        self.harm, self.allowance = harm, allowance
        self.steer(3.0, 0.3, 0.0)
        self.restart(self.registry.number_of(state), goal.to_list(), inf)
        self.run(1 << 60, nodes)
        return self.plan is not None

    def step_cost(self, parent: int, operator: int) -> float:
        state = self.registry.state
        harm = 0.0
        for index in range(state.fired.size):
            literal = state.fired.data[index]
            if self.harm.data[literal] > 0:
                self.registry.load(parent)
                harm += 0 if state.holds[literal] else self.harm.data[literal]
        if harm > self.allowance:
            return inf
        return harm + self.costs.of_last_step(self.registry, operator)
