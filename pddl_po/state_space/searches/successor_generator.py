"""The successor generator: which operators are applicable in a state.

Each operator watches one precondition, and is only tested in the states where that one holds.
"""

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

# A negative literal is true in most states, so it filters badly.
NEGATIVE_PENALTY = 8


class SuccessorGenerator:
    """watchers[l] has the operators whose rarest precondition is l; row `always` has the rest.

    `sieve` has two more preconditions for each place in `watchers`. They lie side by side in
    memory, and rule most operators out before their own rows are read.
    """

    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.pre = self.model.pre
        self.always = 2 * self.model.atom_count
        self.demand = ints(self.always)
        for place in range(self.pre.size):
            literal = self.pre.items[place]
            self.demand[literal] += 1 + NEGATIVE_PENALTY * literals.is_negative(literal)
        chosen = Rows()
        for operator in range(self.pre.count):
            if not self.model.is_dropped.data[operator]:
                chosen.push(self.rarest(operator, self.always))
            chosen.close()
        self.watchers = chosen.transposed(self.always + 1)
        self.watched = IntList()
        self.sieve = ints(2 * self.watchers.size)
        for literal in range(self.always):
            if self.watchers.length(literal):
                self.watched.push(literal)
            for place in range(self.watchers.start[literal], self.watchers.start[literal + 1]):
                self.sieve[2 * place] = self.rarest(self.watchers.items[place], literal)
                self.sieve[2 * place + 1] = self.commonest(self.watchers.items[place], literal)

    def rarest(self, operator: int, other_than: int) -> int:
        """Return the precondition in least demand, apart from `other_than`; if none, that."""
        best = other_than
        for place in range(self.pre.start[operator], self.pre.start[operator + 1]):
            literal = self.pre.items[place]
            if best == other_than or (
                literal != other_than and self.demand[literal] < self.demand[best]
            ):
                best = literal
        return best

    def commonest(self, operator: int, best: int) -> int:
        """Return the positive precondition in most demand, such as a robot's place."""
        for place in range(self.pre.start[operator], self.pre.start[operator + 1]):
            literal = self.pre.items[place]
            if not literals.is_negative(literal) and self.demand[literal] > self.demand[best]:
                best = literal
        return best

    def list_applicable(self, state: State, operators: IntList) -> int:
        """Fill `operators` with those that can run in the state, and return the work it took."""
        holds, sieve, watchers = state.holds, self.sieve, self.watchers
        operators.size = tested = 0
        for index in range(self.watched.size):
            literal = self.watched.data[index]
            if holds[literal]:
                tested += watchers.start[literal + 1] - watchers.start[literal]
                for place in range(watchers.start[literal], watchers.start[literal + 1]):
                    if holds[sieve[2 * place]] & holds[sieve[2 * place + 1]]:
                        if state.satisfies(self.pre, watchers.items[place]):
                            operators.push(watchers.items[place])
        for place in range(watchers.start[self.always], watchers.size):
            operators.push(watchers.items[place])
        return tested + 10 * operators.size
