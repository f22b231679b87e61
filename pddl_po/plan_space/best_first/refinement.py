"""Operator selection, as in plan_space/ua_c.py, on one linearization of a plan.

`expand` lists only the children that keep that linearization. There may be exponentially many with
other orderings, so a subclass lists those on demand, as the *siblings* of a child.
"""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.plan_space.best_first.estimator import Estimator
from pddl_po.plan_space.best_first.timeline import Timeline
from pddl_po.task import literals

FAR = 20  # the most steps that a guess counts for one reachable literal


class Children:
    """Each child is stored as its difference from its parent, until `assemble` builds it.

    base[c]       the parent, as a row of the refiner's `plans`
    step[c]       the new step; negative if MT reuses one
    need[c]       the position of the step that it serves, by making literal[c] true
    position[c]   how many steps go before the new one
    choices[c]    its orderings, as a row of the refiner's `choices`; 0 keeps the linearization
    guess[c]      how much the new step may add to the estimate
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
        """Add the children of `plan` for a goal. `timeline` and `costs` must be set for it."""
        self.may_grow = may_grow
        self.establish(self.plans.add_list(self.plan), need, condition, 0)

    def establish(self, base: int, need: int, literal: int, burden: int) -> None:
        """Add the children that make a literal true. `burden` is added to each one's guess."""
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
            earliest = first - 1 if first and not literals.is_negative(literal) else first
            for position in range(earliest, need):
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
        """Work on a false part of each alternative, or for a negation on the one that holds."""
        rules, bodies, atom = self.steps.rules, self.model.rule_bodies, literals.atom(literal)
        for index in range(rules.start[atom], rules.start[atom + 1]):
            rule = rules.items[index]
            part = self.first_open(need, bodies, rule)
            if not literals.is_negative(literal):
                rest = self.shortfall(need, bodies, rule) - self.cost_of(part)
                self.establish(base, need, part, burden + rest)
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
        self.plans.push_row(self.plans, base)
        row = self.plans.close()
        self.plans.items[self.plans.start[row] + position] = step
        self.meter.spend(self.plans.length(base))
        return row

    def select_role(self, base: int, position: int, literal: int, burden: int) -> None:
        """Commit a step to each conditional effect that would make the literal true."""
        conditions, firsts = self.model.conditions, self.model.first_conditional
        step = self.step_at(base, position)
        operator = self.steps.operator_of(step)
        for conditional in range(firsts.data[operator], firsts.data[operator + 1]):
            if self.may_make(step, conditional, literal):
                goal = self.first_open_condition(step, position, conditional)
                if goal >= 0:
                    rest = self.shortfall(position, conditions, conditional) - self.cost_of(goal)
                    row = self.replaced(base, position, self.steps.committed_to(step, conditional))
                    self.establish(row, position, goal, burden + rest)

    def may_make(self, step: int, conditional: int, literal: int) -> bool:
        """Tell whether an effect gives a literal, and no precondition rules its conditions out."""
        if self.model.outcome.data[conditional] != literal:
            return False
        conditions = self.model.conditions
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            if self.steps.pre.contains(step, literals.negation(conditions.items[place])):
                return False
        return True

    def confront(self, base: int, position: int, literal: int, burden: int) -> None:
        """Negate each condition of the effect by which a step makes the literal false."""
        conditions, firsts = self.model.conditions, self.model.first_conditional
        step = self.step_at(base, position)
        operator = self.steps.operator_of(step)
        if self.steps.surely_makes(step, literals.negation(literal)):
            return
        for effect in range(firsts.data[operator], firsts.data[operator + 1]):
            may_delete = self.may_make(step, effect, literals.negation(literal))
            if may_delete and self.first_open_condition(step, position, effect) < 0:
                for place in range(conditions.start[effect], conditions.start[effect + 1]):
                    if not self.steps.pre.contains(step, conditions.items[place]):
                        goal = literals.negation(conditions.items[place])
                        row = self.replaced(base, position, self.steps.specialized(step, goal))
                        self.establish(row, position, goal, burden)
                return

    def first_open_condition(self, step: int, position: int, conditional: int) -> int:
        """Return a false condition of an effect that is not yet a precondition, or -1."""
        conditions, pre = self.model.conditions, self.steps.pre
        for place in range(conditions.start[conditional], conditions.start[conditional + 1]):
            literal = conditions.items[place]
            if not self.timeline.holds(position, literal) and not pre.contains(step, literal):
                return literal
        return -1

    def add_operator(
        self, base: int, operator: int, literal: int, first: int, need: int, burden: int
    ) -> None:
        firsts = self.model.first_conditional
        step = self.steps.of_operator(operator)
        if self.steps.surely_makes(step, literal):
            self.list_placements(base, step, literal, first, need, burden)
            return
        for conditional in range(firsts.data[operator], firsts.data[operator + 1]):
            if self.may_make(step, conditional, literal):
                committed = self.steps.committed_to(step, conditional)
                if committed != step:
                    self.list_placements(base, committed, literal, first, need, burden)

    def list_placements(
        self, base: int, step: int, literal: int, first: int, need: int, burden: int
    ) -> None:
        """Add a child for each place from `first` to `need` that gives another partial order."""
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
        """Guess a new step's harm: its false preconditions, and what it undoes for later steps."""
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
                    if self.timeline.is_relied_on(position, other):
                        spoiled += not effects.contains(operator, other)
        self.meter.spend(work)
        return self.shortfall(position, pre, step) + spoiled

    def assemble(self, child: int) -> bool:
        """Set `plan` to a child, unless its choices contradict each other."""
        raise NotImplementedError

    def has_siblings(self, child: int) -> bool:
        return False

    def list_siblings(self, child: int) -> None:
        """Add the children that differ from this one in one more ordering choice."""
        raise NotImplementedError

    def order_code(self) -> int:
        """Return a hash of the orderings, if the linearization does not determine them."""
        return 0

    def operators(self) -> list[int]:
        return [self.steps.operator_of(self.plan.data[i]) for i in range(self.plan.size - 1)]

    def orderings(self) -> list[tuple[int, int]]:
        """Return the orderings of the solution in `plan`, as pairs of positions."""
        raise NotImplementedError
