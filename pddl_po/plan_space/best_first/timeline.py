"""The state at each position of one linearization of a plan, and what later steps need of it."""

from pddl_po.core.bitsets import ONE
from pddl_po.core.containers import IntList, Rows, grown_words, words
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.task import literals
from pddl_po.task.state import State


class Timeline:
    """The states along one linearization. Position p lies just before the step plan[p].

    truth       a bit matrix with `width` words for each position: the atom is true there
    relied_on   likewise: a step from there on needs that value of the atom, and none sets it first
    fired[p]    the literals that plan[p] makes true
    needy       the positions of the steps with a false precondition
    """

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.model = self.steps.model
        self.start = State(self.model)
        self.state = State(self.model)
        self.width = (self.model.atom_count + 63) >> 6
        self.truth = words(self.width)
        self.relied_on = words(self.width)
        self.fired = Rows()
        self.needy = IntList()
        for atom in range(self.model.atom_count):
            self.record(0, atom)

    def trace(self, plan: IntList) -> None:
        """Run a linearization forward for the truth, then backward for what is relied on."""
        if plan.size * self.width >= len(self.truth):
            self.truth = grown_words(self.truth, 2 * plan.size * self.width)
            self.relied_on = words(len(self.truth))
        state = self.state
        state.copy_from(self.start)
        self.needy.size = 0
        self.fired.clear()
        for position in range(plan.size):
            if not state.satisfies(self.steps.pre, plan.data[position]):
                self.needy.push(position)
            if position + 1 < plan.size:
                self.advance(position, plan.data[position])
            self.fired.close()
        for position in range(plan.size - 1, -1, -1):
            self.regress(position, plan.data[position], position + 1 == plan.size)

    def record(self, position: int, atom: int) -> None:
        word = position * self.width + (atom >> 6)
        if self.state.holds[literals.positive(atom)]:
            self.truth[word] |= ONE << (atom & 63)
        else:
            self.truth[word] &= ~(ONE << (atom & 63))

    def advance(self, position: int, step: int) -> None:
        state = self.state
        self.steps.collect_effects(step, state)
        state.make_fired()
        state.derive()
        for word in range(position * self.width, (position + 1) * self.width):
            self.truth[word + self.width] = self.truth[word]
        for index in range(state.fired.size):
            if state.holds[state.fired.data[index]]:
                self.fired.push(state.fired.data[index])
                self.record(position + 1, literals.atom(state.fired.data[index]))
        for atom in range(self.model.fluent_count, self.model.atom_count):
            self.record(position + 1, atom)

    def regress(self, position: int, step: int, is_last: bool) -> None:
        begin = position * self.width
        for word in range(begin, begin + self.width):
            self.relied_on[word] = 0 if is_last else self.relied_on[word + self.width]
        for place in range(self.fired.start[position], self.fired.start[position + 1]):
            atom = literals.atom(self.fired.items[place])
            self.relied_on[begin + (atom >> 6)] &= ~(ONE << (atom & 63))
        pre = self.steps.pre
        for place in range(pre.start[step], pre.start[step + 1]):
            if self.holds(position, pre.items[place]):
                atom = literals.atom(pre.items[place])
                self.relied_on[begin + (atom >> 6)] |= ONE << (atom & 63)

    def holds(self, position: int, literal: int) -> bool:
        atom = literals.atom(literal)
        word = self.truth[position * self.width + (atom >> 6)]
        return (word >> (atom & 63)) & 1 != literals.is_negative(literal)

    def is_relied_on(self, position: int, literal: int) -> bool:
        atom = literals.atom(literal)
        word = self.relied_on[position * self.width + (atom >> 6)]
        return (word >> (atom & 63)) & 1 == 1 and self.holds(position, literal)

    def first_false(self, position: int, rows: Rows, row: int) -> int:
        for place in range(rows.start[row], rows.start[row + 1]):
            if not self.holds(position, rows.items[place]):
                return rows.items[place]
        return -1

    def after_last_deleter(self, literal: int, need: int) -> int:
        """Return the first position from which a literal would last until `need`."""
        position = need
        while position and not self.fired.contains(position - 1, literals.negation(literal)):
            position -= 1
        return position

    def load(self, position: int) -> None:
        """Set `state` to the state at a position."""
        for atom in range(self.model.atom_count):
            is_false = not self.holds(position, literals.positive(atom))
            self.state.make(literals.signed(atom, is_false))
