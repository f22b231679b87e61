"""Operator selection, as in plan_space/ua_c.py, on one linearization of a plan.

`expand` lists the children that agree with the stored linearization. A subclass selects their
orderings, and lists the other children a few at a time, so their number is never faced at once.
"""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.timeline import Timeline
from pddl_po.task import literals

FAR = 20


class Children:
    """Plans that are not yet put together, as parallel lists.

    base, step       the row of the plan that a child extends, and its new step, if not negative
    need, literal    the position of the step that this is for, and what it is to make true
    position         how many steps go before the new one
    choices          a row of the refiner's `choices`, or 0 to follow the stored linearization
    guess            how much the new step may add to the estimate
    """

    def __init__(self) -> None:
        self.base = IntList()
        self.step = IntList()
        self.need = IntList()
        self.literal = IntList()
        self.position = IntList()
        self.choices = IntList()
        self.guess = IntList()

    def add(
        self, base: int, step: int, need: int, literal: int, position: int, choices: int, guess: int
    ) -> None:
        self.base.push(base)
        self.step.push(step)
        self.need.push(need)
        self.literal.push(literal)
        self.position.push(position)
        self.choices.push(choices)
        self.guess.push(guess)

    def add_sibling(self, child: int, position: int, choices: int) -> None:
        step, need, literal = self.step.data[child], self.need.data[child], self.literal.data[child]
        self.add(self.base.data[child], step, need, literal, position, choices, 0)

    def __len__(self) -> int:
        return self.base.size


class Refiner:
    """Works on one `plan` at a time: a list of steps, of which the final one is last.

    `plans` has a row for each plan that has been expanded, and for each specialization of one.
    """

    def __init__(self, estimator: Estimator, meter: WorkMeter) -> None:
        self.estimator = estimator
        self.steps = self.estimator.steps
        self.model = self.estimator.model
        self.costs = self.estimator.ff.costs
        self.meter = meter
        self.timeline = Timeline(self.steps)
        self.adders = self.model.adders()
        self.plan = IntList()
        self.plans = Rows()
        self.choices = Rows()
        self.children = Children()
        self.may_grow = True
        self.is_possible = ints(self.model.pre.count, 1)
        if self.estimator.mutexes.is_known:
            for operator in range(self.model.pre.count):
                is_kept = not self.model.is_dropped.data[operator]
                self.is_possible[operator] = is_kept and self.estimator.mutexes.can_apply(operator)

    def restart(self) -> None:
        """Forget all plans, and set `plan` to the one that has only the final step."""
        self.plans.clear()
        self.choices.clear()
        self.choices.close()
        self.children = Children()
        self.plan.size = 0
        self.plan.push(0)

    def expand(self, need: int, condition: int, may_grow: bool) -> None:
        """Add children of `plan` for a goal. The timeline and the costs at `need` are set."""
        self.may_grow = may_grow
        self.establish(self.plans.add_list(self.plan), need, condition, 0)

    def establish(self, base: int, need: int, literal: int, burden: int) -> None:
        """Add the children for a literal. `burden` guesses what the way to it has left false."""
        if self.model.is_derived(literal):
            self.establish_disjunction(base, need, literal, burden)
            return
        self.reuse_steps(base, need, literal, burden)
        first = self.timeline.after_last_deleter(literal, need)
        for place in range(self.adders.start[literal], self.adders.start[literal + 1]):
            if self.may_grow and self.is_possible[self.adders.items[place]]:
                self.add_operator(base, self.adders.items[place], literal, first, need, burden)
        if self.model.outcome.size:
            # The last deleter itself is a candidate, as an add would beat its delete.
            for position in range(
                first - 1 if first and not literals.is_negative(literal) else first, need
            ):
                self.select_role(base, position, literal, burden)
            position = need - 1
            while position >= 0 and not self.timeline.fired.contains(position, literal):
                if self.timeline.fired.contains(position, literals.negation(literal)):
                    self.confront(base, position, literal, burden)
                position -= 1

    def reuse_steps(self, base: int, need: int, literal: int, burden: int) -> None:
        """Add the children that have no new step. Only MT has any."""

    def first_open(self, need: int, rows: Rows, row: int) -> int:
        """Return a literal of a row that is yet to be established, or -1."""
        return self.timeline.first_false(need, rows, row)

    def establish_disjunction(self, base: int, need: int, literal: int, burden: int) -> None:
        rules = self.steps.rules
        bodies = self.model.rule_bodies
        for index in range(
            rules.start[literals.atom(literal)], rules.start[literals.atom(literal) + 1]
        ):
            rule = rules.items[index]
            part = self.first_open(need, bodies, rule)
            if not literals.is_negative(literal):
                self.establish(
                    base,
                    need,
                    part,
                    burden + self.shortfall(need, bodies, rule) - self.cost_of(part),
                )
            elif part < 0:
                for place in range(bodies.start[rule], bodies.start[rule + 1]):
                    self.establish(base, need, literals.negation(bodies.items[place]), burden)
                return

    def length_of(self, child: int) -> int:
        """Count a child's steps, without the final one."""
        length = self.plans.length(self.children.base.data[child])
        return length - 1 if self.children.step.data[child] < 0 else length

    def step_at(self, base: int, position: int) -> int:
        return self.plans.items[self.plans.start[base] + position]

    def replaced(self, base: int, position: int, step: int) -> int:
        """Store a copy of a plan with another step at a position, and return its row."""
        for index in range(self.plans.length(base)):
            self.plans.push(step if index == position else self.step_at(base, index))
        self.meter.spend(self.plans.length(base))
        return self.plans.close()

    def select_role(self, base: int, position: int, literal: int, burden: int) -> None:
        """Commit a step to each conditional effect that would make the literal true."""
        model = self.model
        step = self.step_at(base, position)
        operator = self.steps.operator_of(step)
        for conditional in range(
            model.first_conditional.data[operator], model.first_conditional.data[operator + 1]
        ):
            if model.outcome.data[conditional] == literal and self.may_fire(step, conditional):
                goal = self.first_open_condition(step, position, conditional)
                if goal >= 0:
                    rest = self.shortfall(position, model.conditions, conditional) - self.cost_of(
                        goal
                    )
                    specialized = self.replaced(
                        base, position, self.steps.committed_to(step, conditional)
                    )
                    self.establish(specialized, position, goal, burden + rest)

    def may_fire(self, step: int, conditional: int) -> bool:
        conditions = self.model.conditions
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            if self.steps.pre.contains(step, literals.negation(conditions.items[place])):
                return False
        return True

    def confront(self, base: int, position: int, literal: int, burden: int) -> None:
        """Negate each condition of the effect by which a step makes the literal false."""
        model = self.model
        step = self.step_at(base, position)
        operator = self.steps.operator_of(step)
        if self.steps.surely_makes(step, literals.negation(literal)):
            return
        for conditional in range(
            model.first_conditional.data[operator], model.first_conditional.data[operator + 1]
        ):
            if model.outcome.data[conditional] == literals.negation(literal) and self.fires(
                step, position, conditional
            ):
                for place in range(
                    model.conditions.start[conditional], model.conditions.start[conditional + 1]
                ):
                    goal = literals.negation(model.conditions.items[place])
                    if not self.steps.pre.contains(step, literals.negation(goal)):
                        specialized = self.replaced(
                            base, position, self.steps.specialized(step, goal)
                        )
                        self.establish(specialized, position, goal, burden)
                return

    def fires(self, step: int, position: int, conditional: int) -> bool:
        is_met = self.first_open_condition(step, position, conditional) < 0
        return is_met and self.may_fire(step, conditional)

    def first_open_condition(self, step: int, position: int, conditional: int) -> int:
        """Return a false condition of an effect that is not yet a precondition, or -1."""
        conditions = self.model.conditions
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            literal = conditions.items[place]
            if not self.timeline.holds(position, literal) and not self.steps.pre.contains(
                step, literal
            ):
                return literal
        return -1

    def add_operator(
        self, base: int, operator: int, literal: int, first: int, need: int, burden: int
    ) -> None:
        model = self.model
        step = self.steps.of_operator(operator)
        if self.steps.surely_makes(step, literal):
            self.list_placements(base, step, literal, first, need, burden)
            return
        for conditional in range(
            model.first_conditional.data[operator], model.first_conditional.data[operator + 1]
        ):
            if model.outcome.data[conditional] == literal and self.may_fire(step, conditional):
                committed = self.steps.committed_to(step, conditional)
                if committed != step:
                    self.list_placements(base, committed, literal, first, need, burden)

    def list_placements(
        self, base: int, step: int, literal: int, first: int, need: int, burden: int
    ) -> None:
        """List a child for each stretch between the steps that interact with a new one."""
        self.steps.focus(step)
        self.meter.spend(20 + 8 * (need - first))
        for position in range(need, first - 1, -1):
            if position == need or self.steps.interacts(self.step_at(base, position)):
                guess = burden + self.guess(step, position)
                self.children.add(base, step, need, literal, position, 0, guess)

    def cost_of(self, literal: int) -> int:
        cost = self.costs.cost[literal]
        if not self.costs.reaches(literal):
            return FAR + min(self.estimator.initial_cost[literal], FAR)
        return min(max(cost, 1), FAR)

    def shortfall(self, position: int, rows: Rows, row: int) -> int:
        """Guess what it takes to make a row of literals true at a position."""
        total = 0
        for place in range(rows.start[row], rows.start[row + 1]):
            if not self.timeline.holds(position, rows.items[place]):
                total += self.cost_of(rows.items[place])
        return total

    def guess(self, step: int, position: int) -> int:
        """Add up a step's false preconditions, and the relied-on literals that it would spoil."""
        pre = self.steps.pre
        effects = self.model.effects
        excluded = self.estimator.excluded
        operator = self.steps.operator_of(step)
        spoiled = 0
        work = 30
        for place in range(effects.start[operator], effects.start[operator + 1]):
            spoiled += self.timeline.is_relied_on(position, literals.negation(effects.items[place]))
        for place in range(pre.start[step], pre.start[step + 1]):
            literal = pre.items[place]
            if not self.timeline.holds(position, literal):
                work += excluded.length(literal)
                for index in range(excluded.start[literal], excluded.start[literal + 1]):
                    other = excluded.items[index]
                    if self.timeline.is_relied_on(position, other) and not effects.contains(
                        operator, other
                    ):
                        spoiled += 1
        self.meter.spend(work)
        return self.shortfall(position, pre, step) + spoiled

    def assemble(self, child: int) -> bool:
        """Set `plan` to a child, unless its choices contradict each other."""
        raise NotImplementedError

    def has_siblings(self, child: int) -> bool:
        return False

    def list_siblings(self, child: int) -> None:
        """Add the children whose choices depart from those of this one in one more place."""
        raise NotImplementedError

    def order_code(self) -> int:
        """Return a hash of whatever the linearization in `plan` does not tell of its order."""
        return 0

    def operators(self) -> list[int]:
        return [self.steps.operator_of(self.plan.data[i]) for i in range(self.plan.size - 1)]

    def orderings(self) -> list[tuple[int, int]]:
        """Return those of a solution, between positions, once the linearization in `plan` works."""
        raise NotImplementedError
