"""A plan that is being written, step by step, after an old one that has been changed.

An old step may no longer run, as when a vehicle now comes from elsewhere or a counter has moved on.
It then stands for its *purpose*: the effect that set it apart from the other steps that could run.
Another step with that effect takes its place, or else it is mended as the `policy` says.

purpose[o]   a literal, NO_PURPOSE, or UNKNOWN until it is asked for. It is a guess until the
             operator has run
merit[l]     the prices of the wishes that a literal can serve
harm[l]      the prices of the wishes at stake that it would rule out for good
"""

from pddl_po.core.containers import IntList, Reals, ints
from pddl_po.heuristics.heuristic import DEAD_END
from pddl_po.state_space.searches.weighted_astar import StepCosts
from pddl_po.state_space.soft_goals.bridges import Bridges
from pddl_po.state_space.soft_goals.codes import SEARCH, WAIT
from pddl_po.state_space.soft_goals.wishes import Wishes
from pddl_po.task import literals
from pddl_po.task.state import State

UNKNOWN, NO_PURPOSE = -2, -1
MOST_WAITING = 40
MOST_SETBACKS = 3


class Draft:
    """`steps` lead to `state`, and cost `cost`.

    It may look for a bridge so many more `searches`: by relaxed plans if it `looks_ahead`, and
    otherwise among so many `nodes`, with steps whose harm is within the `allowance`.
    """

    def __init__(self, bridges: Bridges, wishes: Wishes, costs: StepCosts) -> None:
        """The `costs` are the true ones, some of which may be negative."""
        self.bridges, self.costs = bridges, costs
        self.model, self.meter = self.bridges.model, self.bridges.meter
        self.initial, self.state = State(self.model), State(self.model)
        self.adders = self.model.adders()
        self.purpose = ints(self.model.pre.count, UNKNOWN)
        self.has_run = ints(self.model.pre.count)
        self.merit, self.harm = Reals(), Reals()
        self.merit.pad(2 * self.model.atom_count, 0.0)
        self.harm.pad(2 * self.model.atom_count, 0.0)
        self.weigh(wishes)
        self.steps, self.waiting = IntList(), IntList()
        self.goal, self.others, self.relaxed_plan = IntList(), IntList(), IntList()
        self.step_work = 20 + (self.model.rule_bodies.size + 2 * self.model.rule_head.size)
        self.random = self.bridges.random
        self.looks_ahead = False
        self.cost, self.allowance = 0.0, 0.0
        self.policy = self.searches = self.nodes = 0

    def weigh(self, wishes: Wishes) -> None:
        for wish in range(wishes.root.size):
            wishes.credit(wishes.root.data[wish], wishes.price.data[wish], self.merit)

    def start(self, plan: IntList, length: int) -> None:
        """Begin anew, with the first steps of a plan that runs."""
        self.meter.spend(100 + self.model.atom_count // 4)
        self.state.copy_from(self.initial)
        self.steps.size = self.waiting.size = 0
        self.cost = 0.0
        for index in range(length):
            self.run(plan.data[index])

    def run(self, operator: int) -> bool:
        """Append a step, if it can run."""
        model, state = self.model, self.state
        if not state.satisfies(model.pre, operator):
            return False
        if not self.has_run[operator]:
            self.has_run[operator] = 1
            self.meter.spend(self.bridges.generator.list_applicable(state, self.others))
            self.purpose[operator] = self.distinctive_effect(operator)
        if not state.apply(operator):
            return False
        first = model.first_conditional
        self.meter.spend(self.step_work + 3 * (first.data[operator + 1] - first.data[operator]))
        self.cost += self.costs.of_step(state.numbers, operator)
        self.steps.push(operator)
        return True

    def distinctive_effect(self, operator: int) -> int:
        """Return the add that the fewest `others` share; of those, the rarest."""
        effects, others = self.model.effects, self.others
        best, least = NO_PURPOSE, 1 << 30
        for place in range(effects.start[operator], effects.start[operator + 1]):
            literal = effects.items[place]
            if literals.is_negative(literal):
                continue
            rank = min(self.adders.length(literal), 1023)
            for index in range(min(others.size, 10_000)):
                rank += 1024 * effects.contains(others.data[index], literal)
            self.meter.spend(4 * others.size)
            if rank < least:
                best, least = literal, rank
        return best

    def follow_all(self, plan: IntList, begin: int, end: int) -> None:
        for index in range(begin, end):
            self.follow(plan.data[index])

    def follow(self, operator: int) -> None:
        if self.attempt(operator):
            self.run_waiting()
        elif self.policy == WAIT:
            self.put_off(operator)
        elif self.policy == SEARCH and self.insist(operator):
            self.run_waiting()

    def put_off(self, operator: int) -> None:
        if self.waiting.size < MOST_WAITING:
            self.waiting.push(operator)

    def run_waiting(self) -> None:
        index = 0
        while index < self.waiting.size:
            if self.attempt(self.waiting.data[index]):
                self.waiting.delete(index)
                index = 0
            else:
                index += 1

    def flush(self) -> None:
        """Insist on the steps that still wait."""
        while self.waiting.size:
            operator = self.waiting.delete(0)
            if self.attempt(operator) or self.insist(operator):
                self.run_waiting()

    def attempt(self, operator: int) -> bool:
        """Run a step or a stand-in, and tell whether that worked or its purpose is met already."""
        self.meter.spend(5)
        if self.run(self.best_variant(operator)):
            return True
        if self.purpose[operator] == UNKNOWN:
            self.others.size = 0
            self.purpose[operator] = self.distinctive_effect(operator)
        purpose = self.purpose[operator]
        if purpose < 0:
            return False
        if self.state.holds[purpose]:
            return True
        other = self.best_adder(purpose, -1, -1)
        return other >= 0 and self.run(other)

    def best_variant(self, operator: int) -> int:
        """A step that serves a wish may have variants, which use up the same and serve more."""
        purpose, effects = self.purpose[operator], self.model.effects
        if purpose < 0 or self.merit.data[purpose] <= 0:
            return operator
        for place in range(effects.start[operator], effects.start[operator + 1]):
            shared = effects.items[place]
            if shared != purpose and not literals.is_negative(shared):
                return self.best_adder(shared, operator, operator)
        return operator

    def best_adder(self, literal: int, like: int, fallback: int) -> int:
        """Return the one that can run and gains most. If given, it deletes what `like` does."""
        adders, model = self.adders, self.model
        best, most = fallback, -1e300
        if fallback >= 0 and self.state.satisfies(model.pre, fallback):
            most = self.gain(fallback)
        self.meter.spend(3 * adders.length(literal))
        for place in range(adders.start[literal], adders.start[literal + 1]):
            other = adders.items[place]
            if self.state.satisfies(model.pre, other) and self.deletes_as(other, like):
                gain = self.gain(other) - 1e-6 * self.random.fraction()
                if gain > most:
                    best, most = other, gain
        return best

    def deletes_as(self, operator: int, other: int) -> bool:
        effects = self.model.effects
        if other < 0:
            return True
        for place in range(effects.start[other], effects.start[other + 1]):
            literal = effects.items[place]
            if literals.is_negative(literal) and not effects.contains(operator, literal):
                return False
        return True

    def gain(self, operator: int) -> float:
        state = self.state
        state.collect_effects(operator)
        self.meter.spend(20)
        total = -self.costs.fixed.data[operator]
        for index in range(state.fired.size):
            literal = state.fired.data[index]
            if not state.holds[literal]:
                total += self.merit.data[literal] - self.merit.data[literals.negation(literal)]
        return total

    def insist(self, operator: int) -> bool:
        """Search for a step's purpose, or else for its precondition."""
        if self.purpose[operator] < 0:
            return self.enable(operator)
        self.goal.size = 0
        self.goal.push(self.purpose[operator])
        return self.reach(self.goal)

    def enable(self, operator: int) -> bool:
        self.goal.size = 0
        pre = self.model.pre
        for place in range(pre.start[operator], pre.start[operator + 1]):
            self.goal.push(pre.items[place])
        return self.reach(self.goal) and self.run(operator)

    def holds_all(self, goal: IntList) -> bool:
        for index in range(goal.size):
            if not self.state.holds[goal.data[index]]:
                return False
        return True

    def reach(self, goal: IntList) -> bool:
        """Append steps that make some literals true, while it has `searches` left."""
        if self.holds_all(goal):
            return True
        if self.searches <= 0:
            return False
        self.searches -= 1
        if self.looks_ahead:
            return self.look_ahead(goal)
        if not self.bridges.find(self.state, goal, self.harm, self.allowance, self.nodes):
            return False
        for operator in self.bridges.plan or ():
            self.run(operator)
        return True

    def look_ahead(self, goal: IntList) -> bool:
        """Run what can run of a relaxed plan, and so on while those get shorter (Vidal, 2004)."""
        heuristic, steps = self.bridges.heuristic, self.relaxed_plan
        heuristic.aim_at(goal.to_list())
        least, setbacks = 1 << 30, 0
        while not self.holds_all(goal):
            distance = heuristic.estimate(self.state, 0, -1)
            setbacks = 0 if distance < least else setbacks + 1
            least = min(least, distance)
            if distance == DEAD_END or setbacks > MOST_SETBACKS:
                return False
            steps.assign(heuristic.preferred)
            length, index = self.steps.size, 0
            while index < steps.size:
                if self.run(steps.data[index]):
                    steps.delete(index)
                    index = 0
                else:
                    index += 1
            if self.steps.size == length:
                return False
        return True
