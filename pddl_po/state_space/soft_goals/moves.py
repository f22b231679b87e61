"""The ways to change a plan that has soft goals. Each writes a new plan into the draft."""

from pddl_po.core.containers import IntList, Reals
from pddl_po.heuristics.heuristic import DEAD_END
from pddl_po.state_space.soft_goals.codes import (
    APPEND,
    CONFRONT,
    POSTPONE,
    REGROW,
    SHIFT,
    STRAY,
    SWAP,
    UNDERCUT,
    WEAVE,
)
from pddl_po.state_space.soft_goals.draft import Draft
from pddl_po.state_space.soft_goals.wishes import Wishes
from pddl_po.task import literals
from pddl_po.task.state import State


class Moves:
    """They start from `plan`, which ends in the state `last` and gives up the wishes `unmet`."""

    def __init__(self, draft: Draft, wishes: Wishes, hard_goal: IntList) -> None:
        self.draft, self.wishes, self.hard_goal = draft, wishes, hard_goal
        self.model, self.random = self.draft.model, self.draft.random
        self.last, self.ever = State(self.model), State(self.model)
        self.plan, self.unmet, self.lost = IntList(), IntList(), IntList()
        self.goal, self.choices, self.is_unmet = IntList(), IntList(), IntList()
        self.is_unmet.pad(self.wishes.root.size, 1)
        self.failures = Reals()
        self.failures.pad(self.wishes.root.size, 0.0)
        self.favourite = -1
        self.target = -1  # the wish that the move is after

    def adopt(self) -> None:
        """Go on from the draft."""
        draft = self.draft
        self.plan.assign(draft.steps)
        self.last.copy_from(draft.state)
        self.wishes.fines(draft.state, self.unmet)
        for wish in range(self.is_unmet.size):
            self.is_unmet.data[wish] = 0
        for index in range(self.unmet.size):
            self.is_unmet.data[self.unmet.data[index]] = 1
        for literal in range(draft.harm.size):
            draft.harm.data[literal] = 0.0
        for wish in range(self.is_unmet.size):
            if not self.is_unmet.data[wish]:
                self.stake(wish, 1.0)
        draft.meter.spend(10 * self.is_unmet.size + draft.harm.size)

    def stake(self, wish: int, sign: float) -> None:
        """Count a wish's price as the harm of whatever rules it out for good, or take that back."""
        needs, row = self.wishes.needs, self.wishes.root.data[wish]
        for place in range(needs.start[row], needs.start[row + 1]):
            literal = needs.items[place]
            if literal >= 0 and self.is_irrecoverable(literal):
                harm = sign * self.wishes.price.data[wish]
                self.draft.harm.data[literals.negation(literal)] += harm

    def is_irrecoverable(self, literal: int) -> bool:
        return not self.model.is_derived(literal) and not self.draft.adders.length(literal)

    def make(self, kind: int, restores: bool, wish: int) -> bool:
        """Tell whether the move has led to a plan. Unless it is given a wish, it picks one."""
        if kind > POSTPONE:
            self.target = -1
            return self.plan.size > 0 and self.rearrange(kind) and self.finish(restores)
        if not self.unmet.size:
            return False
        self.target = target = wish if wish >= 0 else self.pick_wish()
        self.failures.data[target] += 1
        self.stake(target, 1.0)
        self.goal.size = 0
        self.wishes.choose(self.wishes.root.data[target], self.last, self.random, self.goal)
        is_made = self.pursue(kind) if kind <= WEAVE else self.undo_loss(kind)
        is_made = is_made and self.finish(restores)
        self.stake(target, -1.0)
        return is_made

    def pick_wish(self) -> int:
        """Take dear ones more often, and less often those that it has tried."""
        if self.favourite >= 0 and self.is_unmet.data[self.favourite] and self.random.below(2):
            return self.favourite
        total, chosen = 0.0, -1
        for index in range(self.unmet.size):
            wish = self.unmet.data[index]
            weight = self.wishes.price.data[wish] / (1 + self.failures.data[wish]) ** 2
            total += weight
            if self.random.fraction() * total <= weight:
                chosen = wish
        self.draft.meter.spend(8 * self.unmet.size)
        return chosen

    def pursue(self, kind: int) -> bool:
        draft, plan = self.draft, self.plan
        for index in range(self.goal.size):
            literal = self.goal.data[index]
            if not self.last.holds[literal] and self.is_irrecoverable(literal):
                return False
        cut = plan.size if kind == APPEND else self.random.below(plan.size + 1)
        if kind == WEAVE:
            return self.weave(cut * self.random.below(2))
        draft.start(plan, cut)
        draft.searches += 1
        if kind == APPEND and self.random.below(2):
            self.protect()
        if not draft.reach(self.goal):
            return False
        draft.follow_all(plan, cut, plan.size)
        return True

    def sweep(self) -> bool:
        """Go after all wishes with the same relaxed plans, and keep what that comes to."""
        draft = self.draft
        draft.start(self.plan, self.plan.size)
        self.goal.size = 0
        self.protect()
        for index in range(self.unmet.size):
            self.choices.size = 0
            row = self.wishes.root.data[self.unmet.data[index]]
            self.wishes.choose(row, self.last, self.random, self.choices)
            for place in range(self.choices.size):
                if not self.is_irrecoverable(self.choices.data[place]):
                    self.goal.push(self.choices.data[place])
        draft.look_ahead(self.goal)
        draft.searches, draft.looks_ahead = 1, True
        return draft.reach(self.hard_goal)

    def weave(self, cut: int) -> bool:
        """Take each step that the wish needs when the plan next passes a state in which it runs.

        Those are the steps of a relaxed plan from all that the plan ever makes true.
        """
        draft, plan, ever = self.draft, self.plan, self.ever
        draft.start(plan, cut)
        ever.copy_from(draft.state)
        for index in range(cut, plan.size):
            draft.run(plan.data[index])
            for place in range(draft.state.fired.size):
                ever.holds[draft.state.fired.data[place]] = 1
        for index in range(self.goal.size):
            ever.holds[self.goal.data[index]] = self.last.holds[self.goal.data[index]]
        heuristic = draft.bridges.heuristic
        heuristic.aim_at(self.goal.to_list())
        if heuristic.estimate(ever, 0, -1) == DEAD_END:
            return False
        draft.start(plan, cut)
        for index in range(heuristic.preferred.size):
            draft.put_off(heuristic.preferred.data[index])
        draft.run_waiting()
        draft.follow_all(plan, cut, plan.size)
        return True

    def undo_loss(self, kind: int) -> bool:
        """Deal with the last step that makes a literal of the wish false."""
        draft, plan = self.draft, self.plan
        self.choices.size = 0
        for index in range(self.goal.size):
            if not self.last.holds[self.goal.data[index]]:
                self.choices.push(self.goal.data[index])
        literal, culprit = self.any_of(self.choices), -1
        draft.start(plan, 0)
        for index in range(plan.size):
            if draft.state.holds[literal]:
                culprit = index
            draft.run(plan.data[index])
        if culprit < 0:
            return False
        if kind == CONFRONT:
            return self.confront(culprit, literals.negation(literal))
        begin = max(culprit - self.span() + 1, 0)
        if kind == POSTPONE:
            self.shift(begin, culprit + 1, culprit + 1 + self.random.below(plan.size - culprit))
            return True
        draft.start(plan, begin)
        draft.follow_all(plan, min(culprit + self.span(), plan.size), plan.size)
        return True

    def confront(self, culprit: int, outcome: int) -> bool:
        """Make a condition of its conditional effect false beforehand."""
        draft, plan, model = self.draft, self.plan, self.model
        operator, conditions, first = plan.data[culprit], model.conditions, model.first_conditional
        draft.start(plan, culprit)
        self.choices.size = 0
        for effect in range(first.data[operator], first.data[operator + 1]):
            if model.outcome.data[effect] == outcome and draft.state.satisfies(conditions, effect):
                for place in range(conditions.start[effect], conditions.start[effect + 1]):
                    self.choices.push(literals.negation(conditions.items[place]))
        if not self.choices.size:
            return False
        self.goal.size = 0
        self.goal.push(self.any_of(self.choices))
        cut = self.random.below(culprit + 1) if self.random.below(2) else culprit
        draft.start(plan, cut)
        draft.searches += 1
        if not draft.reach(self.goal):
            return False
        draft.follow_all(plan, cut, plan.size)
        return True

    def rearrange(self, kind: int) -> bool:
        draft, plan, random = self.draft, self.plan, self.random
        begin = random.below(plan.size)
        end = min(begin + self.span(), plan.size)
        if kind == SHIFT:
            place = self.near(begin)
            if begin <= place <= end:
                return False
            self.shift(begin, end, place)
            return True
        if kind == SWAP:
            return self.swap(begin, end, self.near(begin))
        if kind == UNDERCUT:
            return self.undercut(begin)
        draft.start(plan, begin)
        if kind == STRAY:
            draft.meter.spend(draft.bridges.generator.list_applicable(draft.state, self.choices))
            if not draft.run(self.any_of(self.choices)):
                return False
            end = begin + random.below(2)
        elif kind == REGROW:
            end = plan.size if random.below(2) else begin + random.below(plan.size - begin) + 1
        draft.follow_all(plan, end, plan.size)
        return True

    def undercut(self, place: int) -> bool:
        """Make a cheaper step with the same purpose run, such as one that keeps a preference."""
        draft, plan, costs = self.draft, self.plan, self.draft.costs.fixed
        operator, adders = plan.data[place], draft.adders
        purpose = draft.purpose[operator]
        if purpose < 0:
            return False
        other = adders.items[adders.start[purpose] + self.random.below(adders.length(purpose))]
        if costs.data[other] >= costs.data[operator]:
            return False
        draft.start(plan, place)
        draft.searches += 1
        if not draft.enable(other):
            return False
        draft.follow_all(plan, place + 1, plan.size)
        return True

    def shift(self, begin: int, end: int, place: int) -> None:
        """Move the steps from `begin` up to `end` to just before the one at `place`."""
        first, middle, last = (place, begin, end) if place < begin else (begin, end, place)
        self.draft.start(self.plan, first)
        self.draft.follow_all(self.plan, middle, last)
        self.draft.follow_all(self.plan, first, middle)
        self.draft.follow_all(self.plan, last, self.plan.size)

    def swap(self, begin: int, end: int, other: int) -> bool:
        draft, plan = self.draft, self.plan
        if other < end or other >= plan.size:
            return False
        other_end = min(other + self.span(), plan.size)
        draft.start(plan, begin)
        draft.follow_all(plan, other, other_end)
        draft.follow_all(plan, end, other)
        draft.follow_all(plan, begin, end)
        draft.follow_all(plan, other_end, plan.size)
        return True

    def span(self) -> int:
        """Return a number of steps: often 1, and seldom more than a few."""
        if self.random.below(2):
            return 1
        return 2 + int(2.5 * self.random.exponential())

    def near(self, place: int) -> int:
        if self.random.below(2):
            return self.random.below(self.plan.size + 1)
        return min(max(place + self.random.below(21) - 10, 0), self.plan.size)

    def any_of(self, choices: IntList) -> int:
        return choices.data[self.random.below(choices.size)]

    def protect(self) -> None:
        """Add to `goal` the hard one, and what the wishes that hold cannot do without."""
        wishes, state = self.wishes, self.draft.state
        needs = wishes.needs
        for index in range(self.hard_goal.size):
            self.goal.push(self.hard_goal.data[index])
        for wish in range(wishes.root.size):
            row = wishes.root.data[wish]
            if wishes.holds(row, state):
                for place in range(needs.start[row], needs.start[row + 1]):
                    if needs.items[place] >= 0 and not self.is_irrecoverable(needs.items[place]):
                        self.goal.push(needs.items[place])
        self.draft.meter.spend(3 * needs.size)

    def finish(self, restores: bool) -> bool:
        draft, wishes, lost = self.draft, self.wishes, self.lost
        if restores:
            draft.flush()
            wishes.fines(draft.state, lost)
            draft.meter.spend(3 * wishes.needs.size)
        while restores and lost.size and draft.searches > 1:
            wish = lost.delete(self.random.below(lost.size))
            row = wishes.root.data[wish]
            is_wanted = wish == self.target or not self.is_unmet.data[wish]
            if is_wanted and not wishes.holds(row, draft.state):
                self.goal.size = 0
                wishes.choose(row, draft.state, self.random, self.goal)
                draft.reach(self.goal)
        return draft.reach(self.hard_goal)
