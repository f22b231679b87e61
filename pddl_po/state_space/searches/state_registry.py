"""The state registry: each state that a search has met, packed, and how it was first reached."""

from pddl_po.core.bitsets import BITS
from pddl_po.core.containers import IntList, TupleTable, ints
from pddl_po.state_space.pruning.orbits import Orbits
from pddl_po.task import literals
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State
from pddl_po.task.valuation import Valuation


class StateRegistry:
    """Numbers the states in order of discovery; the initial one is 0.

    A row of `table` is a state's fluent atoms, BITS to a word in `atom_words` words, and then the
    values of its variables. One state at a time is unpacked, in `state`; `loaded` is its number,
    and `packed` a copy of its atoms. Updates are worked out in `scratch`.
    """

    def __init__(self, model: GroundModel) -> None:
        self.model = model
        self.state = State(model)
        self.atom_words = self.width = (self.model.fluent_count + BITS - 1) // BITS
        self.packed = ints(self.width)
        for index in range(self.model.init.size):
            atom = self.model.init.data[index]
            self.packed[atom // BITS] |= 1 << (atom % BITS)
        self.table = TupleTable()
        for word in range(self.width):
            self.table.push(self.packed[word])
        self.scratch: Valuation | None = None
        if self.model.numbers is not None:
            self.scratch = Valuation(self.model.numbers)
            self.width += self.model.numbers.initial.size
            for variable in range(self.model.numbers.initial.size):
                self.table.push(self.model.numbers.initial.data[variable])
        self.orbits: Orbits | None = None  # to be set before the search, if at all
        self.loaded = self.table.intern()
        self.parent = IntList([-1])
        self.reached_by = IntList([-1])

    def __len__(self) -> int:
        return self.table.count

    def load(self, number: int) -> None:
        """Unpack a state, changing only the atoms in which it differs from the last one."""
        if number == self.loaded:
            return
        self.loaded = number
        for word in range(self.atom_words):
            bits = self.table.items[number * self.width + word]
            changed = bits ^ self.packed[word]
            self.packed[word] = bits
            atom = word * BITS
            while changed:
                if changed & 1:
                    self.state.make(literals.signed(atom, 1 - (bits & 1)))
                changed >>= 1
                bits >>= 1
                atom += 1
        if self.state.numbers is not None:
            first = number * self.width + self.atom_words
            for variable in range(self.width - self.atom_words):
                self.state.numbers.assign(variable, self.table.items[first + variable])
        self.state.derive()

    def number_of(self, state: State) -> int:
        """Register a state that was reached in some other way."""
        for word in range(self.atom_words):
            bits = 0
            for atom in range(word * BITS, min((word + 1) * BITS, self.model.fluent_count)):
                bits |= state.holds[literals.positive(atom)] << (atom % BITS)
            self.table.push(bits)
        if state.numbers is not None:
            for variable in range(self.width - self.atom_words):
                self.table.push(state.numbers.values[variable])
        number = self.table.intern()
        self.parent.pad(number + 1, -1)
        self.reached_by.pad(number + 1, -1)
        return number

    def successor(self, number: int, operator: int) -> int:
        """Return the number of the next state, or -1 if the operator's updates cannot be made.

        A new state remembers how it was reached.
        """
        if self.scratch is not None and not self.collect_updates(number, operator, self.scratch):
            return -1
        first_conditional = self.model.first_conditional
        if first_conditional.data[operator] < first_conditional.data[operator + 1]:
            self.load(number)
        self.state.collect_effects(operator)
        begin = self.table.size
        self.table.push_row(self.table, number)
        fired = self.state.fired
        for index in range(fired.size):
            atom = literals.atom(fired.data[index])
            self.table.items[begin + atom // BITS] &= ~(1 << (atom % BITS))
        for index in range(fired.size):
            if not literals.is_negative(fired.data[index]):
                atom = literals.atom(fired.data[index])
                self.table.items[begin + atom // BITS] |= 1 << (atom % BITS)
        if self.scratch is not None:
            for index in range(self.scratch.targets.size):
                place = begin + self.atom_words + self.scratch.targets.data[index]
                self.table.items[place] = self.scratch.results.data[index]
        if self.orbits is not None:
            self.orbits.canonicalize(self.table.items, begin)
        child = self.table.intern()
        if child == self.parent.size:
            self.parent.push(number)
            self.reached_by.push(operator)
        return child

    def collect_updates(self, number: int, operator: int, scratch: Valuation) -> bool:
        if scratch.model.has_guards(operator):
            self.load(number)
        first = number * self.width + self.atom_words
        for variable in range(self.width - self.atom_words):
            scratch.values[variable] = self.table.items[first + variable]
        return self.state.collect_updates(operator, scratch)

    def has_overflowed(self) -> bool:
        """Tell whether some state was left out, because a number in it had too many digits."""
        return self.scratch is not None and self.scratch.has_overflowed

    def path_to(self, number: int, start: int = 0) -> list[int]:
        operators: list[int] = []
        while number != start:
            operator, number = self.reached_by.data[number], self.parent.data[number]
            if self.orbits is not None:
                self.successor(number, operator)
                operators = self.orbits.unswapped(operators)
            operators.append(operator)
        operators.reverse()
        return operators
