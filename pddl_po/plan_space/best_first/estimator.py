"""How many steps a plan still lacks.

The estimate walks one linearization. At a step with false preconditions it takes a relaxed plan
from the state there, and acts as if that plan had been inserted. Whatever it makes true thereby
displaces the literals that exclude it, so later steps see a plausible state.
"""

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.ff import FF
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.plan_space.best_first.configuration import Configuration
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.task import literals
from pddl_po.task.state import State

MAX_EXCLUSIONS = 4_000_000
OUT_OF_REACH = 10


class Estimator:
    """Guesses how many steps a plan lacks. excluded[l] has the literals never true beside l."""

    def __init__(self, steps: Steps, mutexes: Mutexes, meter: WorkMeter) -> None:
        self.steps = steps
        self.model = self.steps.model
        self.ff = FF(RelaxedOperators(self.model, confronts=True), meter)
        self.mutexes = mutexes
        self.meter = meter
        self.configure(Configuration(1))
        self.start = State(self.model)
        self.state = State(self.model)
        self.targets = IntList()
        self.ff.explore(self.start, self.targets)
        self.initial_cost = ints(2 * self.model.atom_count)
        self.excluded = Rows()
        for literal in range(2 * self.model.atom_count):
            self.initial_cost[literal] = self.ff.costs.cost[literal]
            self.list_exclusions(literal)

    def list_exclusions(self, literal: int) -> None:
        mutexes = self.mutexes
        if (
            mutexes.is_known
            and mutexes.number[literal] >= 0
            and not mutexes.excludes(literal, literal)
        ):
            for index in range(mutexes.tracked.size if self.excluded.size < MAX_EXCLUSIONS else 0):
                other = mutexes.tracked.data[index]
                if mutexes.excludes(literal, other) and not mutexes.excludes(other, other):
                    self.excluded.push(other)
            self.meter.spend(mutexes.tracked.size)
        self.excluded.close()

    def force(self, literal: int) -> None:
        for place in range(self.excluded.start[literal], self.excluded.start[literal + 1]):
            self.state.make(literals.negation(self.excluded.items[place]))
        self.state.make(literal)

    def force_all(self, rows: Rows, row: int) -> int:
        """Make literals true, and return how many were not."""
        forced = 0
        for place in range(rows.start[row], rows.start[row + 1]):
            if not self.state.holds[rows.items[place]]:
                self.force(rows.items[place])
                forced += 1
        return forced

    def configure(self, configuration: Configuration) -> None:
        self.acts_out = configuration.repair != "count"
        self.repairs_in_turn = configuration.repair == "in turn"
        self.goal_cost = configuration.goal_cost

    def estimate(self, plan: IntList) -> int:
        """Take a linearization that ends in the final step. Return 0 only for a solution."""
        state = self.state
        state.copy_from(self.start)
        total = 0
        for position in range(plan.size - 1):
            step = plan.data[position]
            if self.aim_at(step):
                total += self.repair_in_turn(step) if self.repairs_in_turn else self.repair(step)
            state.apply(self.steps.operator_of(step))
        if self.aim_at(0):
            total += self.goal_cost * self.targets.size if self.goal_cost else self.repair(0)
        self.meter.spend(
            plan.size * (10 + self.model.rule_bodies.size) + (self.model.atom_count >> 1)
        )
        return total

    def aim_at(self, step: int) -> bool:
        """Make a step's false preconditions the `targets`, and tell whether it has any."""
        pre = self.steps.pre
        self.targets.size = 0
        for place in range(pre.start[step], pre.start[step + 1]):
            if not self.state.holds[pre.items[place]]:
                self.targets.push(pre.items[place])
        return self.targets.size > 0

    def repair(self, step: int) -> int:
        """Make a step's preconditions true, and return the length of the relaxed plan for them."""
        ff = self.ff
        ff.explore(self.state, self.targets)
        cost = ff.extract(self.targets)
        for index in range(self.targets.size):
            if not ff.costs.reaches(self.targets.data[index]):
                # Only a step further back, before something was used up, can still provide it.
                cost += OUT_OF_REACH + min(
                    self.initial_cost[self.targets.data[index]], 10 * OUT_OF_REACH
                )
        if self.acts_out:
            cost += self.act_out()
        self.force_all(self.steps.pre, step)
        return max(cost, 1)

    def repair_in_turn(self, step: int) -> int:
        """Do the same, the costliest first. This sees when one precondition uses up another."""
        ff = self.ff
        targets = self.targets
        cost = 0
        for _ in range(self.steps.pre.length(step) + 1):
            if not ff.explore(self.state, targets):
                break
            for index in range(1, targets.size):
                if ff.costs.cost[targets.data[index]] > ff.costs.cost[targets.data[0]]:
                    targets.data[0] = targets.data[index]
            targets.size = 1
            cost += ff.extract(targets) + self.act_out()
            self.force(targets.data[0])
            if not self.aim_at(step):
                return max(cost, 1)
        return cost + OUT_OF_REACH + self.repair(step)

    def act_out(self) -> int:
        """Apply the relaxed plan, and count its steps whose preconditions were spoiled by then."""
        operators = self.ff.preferred
        spoiled = 0
        for index in range(operators.size):
            spoiled += self.force_all(self.model.pre, operators.data[index]) > 0
            self.state.collect_effects(operators.data[index])
            self.state.make_fired()
        return spoiled
