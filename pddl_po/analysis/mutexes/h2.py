"""h² mutexes: pairs of literals that no reachable state holds together.

The fixpoint is that of Haslum and Geffner, "Admissible heuristics for optimal planning" (2000), for
reachability alone, and with conditional effects. induction.py confirms its result.
"""

from pddl_po.core.bitsets import ONE
from pddl_po.core.containers import IntList, Rows, ints, longs, words
from pddl_po.core.work_meter import WorkMeter
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

MAX_TRACKED = 16_000


class Mutexes:
    """Until `compute` has finished, a literal excludes only its negation.

    number[l]      its place among the `tracked` literals; -1 if derived, or a negation nobody reads
    together       a bit matrix, `width` words to a row: the pairs that may be reachable. Its last
                   row has the literals that are reachable at all, and only those are ever paired
    companions     a row under construction: what may be true beside an operator's effect
    changed_at[i]  the `clock` when row i last grew, so that an operator can be skipped until the
                   row of one of its preconditions does
    """

    def __init__(self, model: GroundModel, meter: WorkMeter) -> None:
        self.model = model
        self.meter = meter
        self.is_known = False
        self.number = ints(2 * self.model.atom_count, -1)
        self.tracked = IntList()
        is_read = self.model.read_literals(True)
        for literal in range(2 * self.model.fluent_count):
            if not literals.is_negative(literal) or is_read[literal]:
                self.number[literal] = self.tracked.size
                self.tracked.push(literal)
        self.width = (self.tracked.size + 63) >> 6
        self.clock = 0

    def compute(self, max_work: int) -> bool:
        """Go on toward the fixpoint, and tell whether this much work has reached it."""
        size = self.tracked.size
        one_pass = (self.model.pre.size + self.model.effects.size + size) * (self.width + 2)
        for operator in range(self.model.pre.count if self.model.outcome.size else 0):
            firsts = self.model.first_conditional
            conditionals = firsts.data[operator + 1] - firsts.data[operator]
            one_pass += conditionals * conditionals
        if self.is_known or size > MAX_TRACKED or 3 * one_pass > max_work:
            return self.is_known
        if not self.clock:
            self.start()
        stop = self.meter.work + max_work
        before = -1
        while before < self.clock:
            before = self.clock
            for operator in range(self.model.pre.count):
                if self.is_stale(operator):
                    self.visited_at[operator] = self.clock
                    self.apply(operator)
                if self.meter.work > stop:
                    return False
            self.meter.spend(self.model.pre.size + 1)
        self.is_known = True
        return True

    def allocate(self) -> None:
        size = self.tracked.size
        self.together = words((size + 1) * self.width)
        self.before_step = words(self.width)
        self.companions = words(self.width)
        self.changed_at = longs(size + 1)
        self.visited_at = longs(self.model.pre.count, -1)
        self.clock = 1

    def start(self) -> None:
        self.allocate()
        size = self.tracked.size
        state = State(self.model)
        for index in range(size):
            if state.holds[self.tracked.data[index]]:
                self.admit(self.tracked.data[index])
        for index in range(size):
            if state.holds[self.tracked.data[index]]:
                self.pair_with_companions(self.tracked.data[index])

    def excludes(self, literal: int, other: int) -> bool:
        first = self.number[literal]
        second = self.number[other]
        if not self.is_known or first < 0 or second < 0:
            return literal == literals.negation(other)
        return not (self.together[first * self.width + (second >> 6)] >> (second & 63)) & 1

    def is_reached(self, literal: int) -> bool:
        index = self.number[literal]
        if index < 0:
            return True
        return (
            self.together[self.tracked.size * self.width + (index >> 6)] >> (index & 63)
        ) & 1 == 1

    def rivals(self, literal: int) -> list[int]:
        """Return the literals that a literal excludes: itself too, if it is never true."""
        found = []
        for other in range(2 * self.model.atom_count):
            if self.excludes(literal, other):
                found.append(other)
        return found

    def is_stale(self, operator: int) -> bool:
        """Tell whether applying an operator again could add a pair."""
        model = self.model
        if model.first_conditional.data[operator] < model.first_conditional.data[operator + 1]:
            return self.visited_at[operator] < self.clock
        return self.has_news(model.pre, operator)

    def has_news(self, needs: Rows, operator: int) -> bool:
        latest = -1
        for place in range(needs.start[operator], needs.start[operator + 1]):
            index = self.number[needs.items[place]]
            if index >= 0:
                latest = max(latest, self.changed_at[index])
        if latest < 0:
            latest = self.changed_at[self.tracked.size]
        return latest > self.visited_at[operator]

    def admit(self, literal: int) -> None:
        index = self.number[literal]
        if index >= 0:
            self.companions[index >> 6] |= ONE << (index & 63)

    def exclude(self, literal: int) -> None:
        index = self.number[literal]
        if index >= 0:
            self.companions[index >> 6] &= ~(ONE << (index & 63))

    def admits_all(self, rows: Rows, row: int) -> bool:
        for place in range(rows.start[row], rows.start[row + 1]):
            index = self.number[rows.items[place]]
            if index >= 0 and not (self.companions[index >> 6] >> (index & 63)) & 1:
                return False
        return True

    def narrow(self, rows: Rows, row: int) -> bool:
        """Keep the companions that can hold with these literals; tell whether those can hold."""
        if not self.admits_all(rows, row):
            return False
        companions = self.companions
        together = self.together
        for place in range(rows.start[row], rows.start[row + 1]):
            begin = self.number[rows.items[place]] * self.width
            if begin >= 0:
                for word in range(self.width):
                    companions[word] &= together[begin + word]
        self.meter.spend((rows.length(row) + 1) * ((self.width >> 1) + 4))
        return self.admits_all(rows, row)

    def can_apply(self, operator: int) -> bool:
        """Leave in `companions` what can hold with the operator's preconditions, if they can."""
        self.admit_reached()
        return self.narrow(self.model.pre, operator)

    def admit_reached(self) -> None:
        begin = self.tracked.size * self.width
        for word in range(self.width):
            self.companions[word] = self.together[begin + word]

    def apply(self, operator: int) -> None:
        model = self.model
        if not self.can_apply(operator):
            return
        first = model.first_conditional.data[operator]
        end = model.first_conditional.data[operator + 1]
        if first < end:
            for word in range(self.width):
                self.before_step[word] = self.companions[word]
        self.take_effects(operator)
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            self.pair_with_companions(model.effects.items[place])
        for conditional in range(first, end):
            for word in range(self.width):
                self.companions[word] = self.before_step[word]
            if self.narrow(model.conditions, conditional):
                self.apply_conditional(operator, conditional)

    def take_effects(self, operator: int) -> None:
        effects = self.model.effects
        for place in range(effects.start[operator], effects.start[operator + 1]):
            self.exclude(literals.negation(effects.items[place]))
            self.admit(effects.items[place])

    def apply_conditional(self, operator: int, conditional: int) -> None:
        """Pair an outcome with what survives the step, and with what may fire beside it."""
        model = self.model
        first = model.first_conditional.data[operator]
        end = model.first_conditional.data[operator + 1]
        possible = IntList()
        for other in range(first, end):
            if self.admits_all(model.conditions, other):
                possible.push(other)
        for index in range(possible.size):
            if self.implies(conditional, possible.data[index]):
                self.exclude(literals.negation(model.outcome.data[possible.data[index]]))
        self.take_effects(operator)
        for index in range(possible.size):
            # One that is reached later moves the clock, which brings this operator up again.
            if self.is_reached(model.outcome.data[possible.data[index]]):
                self.admit(model.outcome.data[possible.data[index]])
        self.admit(model.outcome.data[conditional])
        self.exclude(literals.negation(model.outcome.data[conditional]))
        self.pair_with_companions(model.outcome.data[conditional])
        self.meter.spend(50 + 8 * (end - first))

    def implies(self, conditional: int, other: int) -> bool:
        """Tell whether the other effect fires whenever this one does."""
        conditions = self.model.conditions
        for place in range(conditions.start[other], conditions.start[other + 1]):
            if not conditions.contains(conditional, conditions.items[place]):
                return False
        return True

    def pair_with_companions(self, literal: int) -> None:
        index = self.number[literal]
        if index < 0:
            return
        own_word = index >> 6
        own_bit = ONE << (index & 63)
        reached = self.tracked.size * self.width + own_word
        if not self.together[reached] & own_bit:
            self.together[reached] |= own_bit
            self.clock += 1
            self.changed_at[self.tracked.size] = self.clock
        work = self.width
        for word in range(self.width):
            fresh = self.companions[word] & ~self.together[index * self.width + word]
            if fresh:
                self.together[index * self.width + word] |= fresh
                self.clock += 1
                self.changed_at[index] = self.clock
                other = word << 6
                while fresh:
                    if fresh & 1:
                        self.together[other * self.width + own_word] |= own_bit
                        self.changed_at[other] = self.clock
                        work += 2
                    fresh >>= 1
                    other += 1
        self.meter.spend(work)

    def clashing_goals(self) -> list[int]:
        """Return one goal that is never true, or two that are never true together, or none."""
        goal = self.model.goal
        if not self.is_known:
            return []
        for index in range(goal.size):
            if self.excludes(goal.data[index], goal.data[index]):
                return [goal.data[index]]
        for index in range(goal.size):
            self.meter.spend(index)
            for earlier in range(index):
                if self.excludes(goal.data[index], goal.data[earlier]):
                    return [goal.data[earlier], goal.data[index]]
        return []
