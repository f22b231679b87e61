"""The weight of a relaxed plan in which operators repeat.

That is h_mrp of Scala, Saetti, Serina and Gerevini, "Search-guidance mechanisms for numeric
planning through subgoaling relaxation" (2020). Such a plan may spend the same fuel many times. So,
beyond that paper, it can be balanced: its effects are summed, and shortfalls are made up.
"""

from array import array

from pddl_po.core.containers import IntList, ints, places_by_value
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import DEAD_END, MAX_REPEATS, Heuristic
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.heuristics.repetition_costs import RepetitionCosts, repeats_to_close
from pddl_po.task import literals
from pddl_po.task.state import State

MAX_PASSES = 30
TOLERANCE = 1e-7
GIVEN_UP = 1e12  # the credit of a constraint that nothing is known to help
SHORTAGE_PENALTY = 1000  # for producing one thing out of another that is short too


class NumericFF(Heuristic):
    """Builds a relaxed plan for each state. A mark counts only if it equals that plan's `stamp`.

    index_of[o]    the place of an operator in `preferred`
    shift[v]       what the whole plan adds to a variable
    watched        the constraints that must still hold at the plan's end: goals, and preconditions
                   that their own operator uses up. Of those, the last use is given back: `credit`
    shortage[v]    +stamp or -stamp, if more or less of a variable had to be produced
    """

    def __init__(
        self,
        relaxed: RelaxedOperators,
        meter: WorkMeter,
        balances: bool,
        class_weights: list[int] | None = None,
    ) -> None:
        Heuristic.__init__(self)
        self.relaxed = relaxed
        self.model = self.relaxed.model
        self.costs = RepetitionCosts(relaxed, meter, class_weights)
        self.numbers = self.costs.numbers
        self.meter = meter
        self.balances = balances
        self.targets = self.model.goal
        self.stamp = 0
        self.literal_mark = ints(self.relaxed.always + 1)
        self.operator_mark = ints(self.model.pre.count)
        self.index_of = ints(self.model.pre.count)
        self.pending = IntList()  # literals to support, and ~literal for a supporter to list
        self.shift = array("d", [0.0]) * (self.numbers.initial.size + 1)
        self.shortage = ints(self.numbers.initial.size)
        self.watched = IntList()
        self.watch_mark = ints(self.numbers.atom.size)
        self.credit = array("d", [0.0]) * (self.numbers.atom.size + 1)
        self.index_effects()

    def index_effects(self) -> None:
        """List, for each literal, its places among the effects of all actions."""
        effects, given = self.relaxed.effects, IntList()
        self.action_at = ints(effects.size)
        for action in range(effects.count):
            for place in range(effects.start[action], effects.start[action + 1]):
                self.action_at[place] = action
                given.push(effects.items[place])
        self.places = places_by_value(given, self.relaxed.always + 1)

    def aim_at(self, goal: list[int]) -> None:
        """Estimate the way to a precondition instead, or again to the goal."""
        self.targets = self.model.goal if goal == self.model.goal.to_list() else IntList(goal)

    def estimate(self, state: State, number: int, parent: int) -> int:
        goal = self.targets
        if not self.costs.explore(state, not self.balances and goal is self.model.goal):
            return DEAD_END
        if goal is not self.model.goal and not self.costs.reaches_all(goal):
            return DEAD_END
        self.stamp += 1
        self.total = 0
        self.preferred.size = 0
        self.repeats.size = 0
        self.watched.size = 0
        for index in range(goal.size - 1, -1, -1):
            if not self.balances or not self.is_left_to_balancing(goal.data[index]):
                self.pending.push(goal.data[index])
        if self.balances:
            for variable in range(self.numbers.initial.size):
                self.shift[variable] = 0.0
            for index in range(goal.size):
                self.watch(self.numbers.constraint_behind(goal.data[index]), 0.0)
        self.support_pending()
        passes = 0
        while passes < MAX_PASSES + 4 * goal.size and self.balance():
            passes += 1
        return self.total

    def nearest_goals(self, state: State) -> tuple[list[int], list[int]]:
        """Return the goals that hold, and of the others those that look cheapest."""
        self.costs.explore(state, True)
        held, missing = [], {}
        for goal in self.model.goal.to_list():
            if state.holds[goal]:
                held.append(goal)
            else:
                missing[goal] = self.costs.cost[goal]
        least = min(missing.values(), default=0)
        return held, [goal for goal, cost in missing.items() if cost == least]

    def prefers(self, operator: int) -> bool:
        return self.operator_mark[operator] == self.stamp

    def is_left_to_balancing(self, goal: int) -> bool:
        """Tell whether a goal is left to `balance`, which heeds what other goals do to it."""
        if not self.costs.cost[goal] or self.numbers.constraint_behind(goal) < 0:
            return False
        gain = self.relaxed.gain_of.data[self.costs.supporter[goal]]
        is_linear = self.numbers.summands.length(self.numbers.constraint_behind(goal)) > 0
        return is_linear and not self.numbers.gain_conditions.length(gain)

    def support_pending(self) -> None:
        costs = self.costs
        while self.pending.size:
            literal = self.pending.pop()
            if literal < 0:
                operator = self.relaxed.operator_of.data[costs.supporter[~literal]]
                self.repeat(operator, costs.repeats[~literal] - self.count_of(operator))
            elif costs.cost[literal] and self.literal_mark[literal] != self.stamp:
                self.literal_mark[literal] = self.stamp
                action = costs.supporter[literal]
                if action < 0:
                    self.total += 1
                    continue
                if self.relaxed.operator_of.data[action] >= 0:
                    self.pending.push(~literal)
                self.require(action)

    def require(self, action: int) -> None:
        pre = self.relaxed.pre
        for place in range(pre.start[action], pre.start[action + 1]):
            self.pending.push(pre.items[place])

    def count_of(self, operator: int) -> int:
        if self.operator_mark[operator] != self.stamp:
            return 0
        return self.repeats.data[self.index_of[operator]]

    def repeat(self, operator: int, times: int) -> None:
        """Let an operator run so many more times."""
        is_new = self.operator_mark[operator] != self.stamp
        times = min(times, MAX_REPEATS - self.count_of(operator))
        if times <= 0:
            return
        if is_new:
            self.operator_mark[operator] = self.stamp
            self.index_of[operator] = self.preferred.size
            self.preferred.push(operator)
            self.repeats.push(0)
        self.repeats.data[self.index_of[operator]] += times
        self.total += times * self.costs.weight[operator]
        if not self.balances:
            return
        numbers, first = self.numbers, self.numbers.first_effect
        self.meter.spend(30)
        for effect in range(first.data[operator], first.data[operator + 1]):
            if numbers.target.data[effect] >= 0 and (is_new or numbers.is_additive.data[effect]):
                factor = times if numbers.is_additive.data[effect] else 1
                self.shift[numbers.target.data[effect]] += factor * self.change_by(effect)
        if is_new:
            self.watch_what_is_used_up(operator)

    def change_by(self, effect: int) -> float:
        """Return what an effect would add to its variable now. Guarded ones are left out."""
        numbers = self.numbers
        valuation = self.costs.valuation
        if numbers.guards.length(effect):
            return 0.0
        change = numbers.arithmetic.approximate(valuation.evaluate(numbers.amount.data[effect]))
        if not numbers.is_additive.data[effect]:
            change -= numbers.arithmetic.approximate(valuation.values[numbers.target.data[effect]])
        return change

    def watch_what_is_used_up(self, operator: int) -> None:
        numbers, pre = self.numbers, self.model.pre
        summands, first = numbers.summands, numbers.first_effect
        for place in range(pre.start[operator], pre.start[operator + 1]):
            constraint = numbers.constraint_behind(pre.items[place])
            if constraint < 0:
                continue
            used = 0.0
            for term in range(summands.start[constraint], summands.start[constraint + 1]):
                for effect in range(first.data[operator], first.data[operator + 1]):
                    if numbers.target.data[effect] == summands.items[term]:
                        used -= numbers.weights[term] * self.change_by(effect)
            if used > 0:
                self.watch(constraint, used)

    def watch(self, constraint: int, credit: float) -> None:
        if constraint < 0 or not self.numbers.summands.length(constraint):
            return
        if self.watch_mark[constraint] != self.stamp:
            self.watch_mark[constraint] = self.stamp
            self.watched.push(constraint)
            self.credit[constraint] = credit
        elif credit < self.credit[constraint] < GIVEN_UP:
            self.credit[constraint] = credit

    def balance(self) -> bool:
        """Produce more for each watched constraint that falls short; tell whether any did."""
        numbers, summands = self.numbers, self.numbers.summands
        has_produced = False
        index = 0
        while index < self.watched.size:
            constraint = self.watched.data[index]
            index += 1
            final = self.costs.valuation.slack[constraint] + self.credit[constraint]
            for term in range(summands.start[constraint], summands.start[constraint + 1]):
                final += numbers.weights[term] * self.shift[summands.items[term]]
            if final < (TOLERANCE if numbers.is_strict.data[constraint] else -TOLERANCE):
                self.produce(constraint, -final)
                has_produced = True
        self.meter.spend(5 * self.watched.size)
        return has_produced

    def produce(self, constraint: int, gap: float) -> None:
        numbers = self.numbers
        costs = self.costs
        literal = literals.positive(numbers.atom.data[constraint])
        best, best_score, best_repeats = -1, 0, 0
        self.meter.spend(20 * self.places.length(literal))
        for index in range(self.places.start[literal], self.places.start[literal + 1]):
            place = self.places.items[index]
            action = self.action_at[place]
            if costs.missing[action]:
                continue
            operator = self.relaxed.operator_of.data[action]
            gain = costs.gain_at(action, place)
            repeats = repeats_to_close(gap, gain, numbers.is_strict.data[constraint])
            score = repeats  # which is 64 bits wide, so that the product fits
            score *= costs.weight[operator]
            score += 0 if self.count_of(operator) else costs.pre_cost[action]
            if best < 0 or score < best_score:
                score += SHORTAGE_PENALTY * self.worsens_shortage(operator)
                if best < 0 or score < best_score:
                    best, best_score, best_repeats = place, score, repeats
        if best < 0 or not self.is_steady(best):
            self.credit[constraint] = GIVEN_UP
            best_repeats = 1
        if best >= 0:
            self.mark_shortage(constraint, self.relaxed.operator_of.data[self.action_at[best]])
            self.require(self.action_at[best])
            self.support_pending()
            self.repeat(self.relaxed.operator_of.data[self.action_at[best]], best_repeats)

    def mark_shortage(self, constraint: int, operator: int) -> None:
        numbers = self.numbers
        summands, first = numbers.summands, numbers.first_effect
        for term in range(summands.start[constraint], summands.start[constraint + 1]):
            for effect in range(first.data[operator], first.data[operator + 1]):
                if numbers.target.data[effect] == summands.items[term]:
                    stamp = self.stamp if numbers.weights[term] > 0 else -self.stamp
                    self.shortage[summands.items[term]] = stamp

    def is_steady(self, place: int) -> bool:
        """Tell whether an effect gains the same each time."""
        action = self.action_at[place]
        has_conditions = self.numbers.gain_conditions.length(self.relaxed.gain_of.data[action])
        return not has_conditions and self.costs.gain_at(action, place) > 0

    def worsens_shortage(self, operator: int) -> bool:
        first = self.numbers.first_effect
        for effect in range(first.data[operator], first.data[operator + 1]):
            target = self.numbers.target.data[effect]
            if target >= 0 and abs(self.shortage[target]) == self.stamp:
                if self.change_by(effect) * self.shortage[target] < 0:
                    return True
        return False
