"""Estimate how many steps a partial plan lacks, by FF's relaxed plans (Hoffmann and Nebel, 2001).

The estimate runs one linearization. At a step with false preconditions it counts a relaxed plan
from the state there, and applies it as if it had been inserted. A literal that is made true this
way makes those false that are mutex with it, so that later steps see a plausible state.
"""

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.core.bitsets import BITS
from pddl_po.core.containers import IntList, Rows, TupleTable, ints
from pddl_po.heuristics.ff import FF
from pddl_po.plan_space.best_first.configuration import Strategy
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.task import literals
from pddl_po.task.state import State

MAX_EXCLUSIONS = 4_000_000
MAX_REMEMBERED = 2_000_000  # numbers in the table of queries, and in that of plans
OUT_OF_REACH = 10  # steps, for a precondition that the relaxation cannot reach


class RelaxedPlans:
    """A cache of relaxed plans, as a plan's children mostly lack the same in the same states.

    queries[q]   a state's atoms, BITS to a word, then `wants_one`, then the target literals
    plans[q]     the relaxed plan's operators, and length[q] their cost
    missed[q]    the targets that cannot be reached
    chosen[q]    the costliest target, or -1 if any is missed
    """

    def __init__(self, ff: FF) -> None:
        self.ff = ff
        self.forget()

    def forget(self) -> None:
        self.queries = TupleTable()
        self.plans = Rows()
        self.missed = Rows()
        self.length = IntList()
        self.chosen = IntList()

    def ask(self, state: State, targets: IntList, wants_one: bool) -> int:
        """Return the query's number. With `wants_one`, plan only for the costliest target."""
        if max(self.queries.size, self.plans.size) > MAX_REMEMBERED:
            self.forget()
        atoms = self.ff.model.atom_count
        for word in range((atoms + BITS - 1) // BITS):
            bits = 0
            for bit in range(min(BITS, atoms - word * BITS)):
                bits |= state.holds[literals.positive(word * BITS + bit)] << bit
            self.queries.push(bits)
        self.queries.push(wants_one)
        for index in range(targets.size):
            self.queries.push(targets.data[index])
        self.ff.meter.spend(50 + (atoms >> 1))
        query = self.queries.intern()
        if query == self.plans.count:
            self.answer(state, targets, wants_one)
        return query

    def answer(self, state: State, targets: IntList, wants_one: bool) -> None:
        ff = self.ff
        reaches_all = ff.explore(state, targets)
        costliest = targets.data[0]
        for index in range(targets.size):
            if not ff.costs.reaches(targets.data[index]):
                self.missed.push(targets.data[index])
            elif ff.costs.cost[targets.data[index]] > ff.costs.cost[costliest]:
                costliest = targets.data[index]
        if wants_one and reaches_all:
            targets.data[0] = costliest
            targets.size = 1
        self.length.push(ff.extract(targets))
        self.chosen.push(costliest if reaches_all else -1)
        self.plans.add_list(ff.preferred)
        self.missed.close()


class Estimator:
    """`state` is the one being simulated. excluded[l] has the literals that are mutex with l."""

    def __init__(self, steps: Steps, mutexes: Mutexes, ff: FF) -> None:
        """`ff` must be able to negate an effect's conditions, as confrontation does."""
        self.steps = steps
        self.model = self.steps.model
        self.ff = ff
        self.relaxed_plans = RelaxedPlans(ff)
        self.mutexes = mutexes
        self.meter = self.ff.meter
        self.configure(Strategy(1))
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
        is_tracked = mutexes.is_known and mutexes.number[literal] >= 0
        if is_tracked and not mutexes.excludes(literal, literal):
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

    def configure(self, strategy: Strategy) -> None:
        self.acts_out = strategy.repair != "count"
        self.repairs_in_turn = strategy.repair == "in turn"
        self.goal_cost = strategy.goal_cost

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
        query = self.relaxed_plans.ask(self.state, self.targets, False)
        cost = self.relaxed_plans.length.data[query]
        missed = self.relaxed_plans.missed
        for place in range(missed.start[query], missed.start[query + 1]):
            # Only a step further back, before something was used up, can still provide it.
            cost += OUT_OF_REACH + min(self.initial_cost[missed.items[place]], 10 * OUT_OF_REACH)
        if self.acts_out:
            cost += self.act_out(query)
        self.force_all(self.steps.pre, step)
        return max(cost, 1)

    def repair_in_turn(self, step: int) -> int:
        """Repair one precondition at a time, which shows when reaching one undoes another."""
        plans = self.relaxed_plans
        cost = 0
        for _ in range(self.steps.pre.length(step) + 1):
            query = plans.ask(self.state, self.targets, True)
            if plans.chosen.data[query] < 0:
                break
            cost += plans.length.data[query] + self.act_out(query)
            self.force(plans.chosen.data[query])
            if not self.aim_at(step):
                return max(cost, 1)
        return cost + OUT_OF_REACH + self.repair(step)

    def act_out(self, query: int) -> int:
        """Apply a relaxed plan with its deletes. Count the steps that then could not have run."""
        plans = self.relaxed_plans.plans
        spoiled = 0
        for place in range(plans.start[query], plans.start[query + 1]):
            spoiled += self.force_all(self.model.pre, plans.items[place]) > 0
            self.state.collect_effects(plans.items[place])
            self.state.make_fired()
        return spoiled
