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
    """watchers[l] has the operators whose rarest precondition is l; row `always` has the rest."""

    def __init__(self, model: GroundModel) -> None:
        self.pre = model.pre
        self.always = 2 * model.atom_count
        self.watchers = self.choose_watched(model).transposed(self.always + 1)
        self.watched = IntList()
        for literal in range(self.always + 1):
            if self.watchers.length(literal):
                self.watched.push(literal)

    def choose_watched(self, model: GroundModel) -> Rows:
        pre = self.pre
        demand = ints(self.always)
        for place in range(pre.size):
            demand[pre.items[place]] += 1 + NEGATIVE_PENALTY * literals.is_negative(
                pre.items[place]
            )
        chosen = Rows()
        for operator in range(pre.count):
            best = self.always
            for place in range(pre.start[operator], pre.start[operator + 1]):
                if best == self.always or demand[pre.items[place]] < demand[best]:
                    best = pre.items[place]
            if not model.is_dropped.data[operator]:
                chosen.push(best)
            chosen.close()
        return chosen

    def list_applicable(self, state: State, operators: IntList) -> int:
        """Return the work that it took."""
        operators.size = tested = 0
        for index in range(self.watched.size):
            literal = self.watched.data[index]
            if literal == self.always or state.holds[literal]:
                tested += self.watchers.length(literal)
                for place in range(self.watchers.start[literal], self.watchers.start[literal + 1]):
                    if state.satisfies(self.pre, self.watchers.items[place]):
                        operators.push(self.watchers.items[place])
        return 2 * tested + 10 * operators.size
