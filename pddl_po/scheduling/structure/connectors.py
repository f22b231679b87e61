"""The *connectors*: steps that the decoder inserts when another needs them, such as a drive.

Those that change a mutex group form a map of its values, in which Dijkstra's algorithm finds the
cheapest way to each value when that is first asked for.

literal l    is made true by the connectors achievers[l]. For a group's atom, source[i] is the value
             that the one at place i of those rows starts from, or -1 for any
operator o   may be a connector only once the literal finished[o] holds, unless that is -1
way w        = way_to(atom) + a value. It starts with hop[w], or -1 if there is none, which leads to
             the atom next_atom[w]. In all it takes time[w] and costs cost[w]
"""

from pddl_po.core.containers import Heap, IntList, Reals, Rows, ints
from pddl_po.scheduling.structure.activities import Activities
from pddl_po.scheduling.structure.codes import NEED, NEVER, NEW, NOBODY, TOUCH_SIZE, VARIABLE
from pddl_po.scheduling.structure.ownership import Ownership
from pddl_po.task import literals

_KEYS_PER_PRICE = 1e6  # the heap's keys are whole


class Connectors:
    def __init__(self, activities: Activities, ownership: Ownership) -> None:
        self.activities, self.ownership, self.model = activities, ownership, activities.model
        self.is_connector, self.finished = ints(activities.count), ints(activities.count, -1)
        self.first_root = IntList([job.literals[0] for job in ownership.jobs])
        self.dearest = 0.0
        made = Rows()
        for operator in range(self.activities.count):
            if self.activities.is_usable(operator) and self.may_connect(operator):
                self.is_connector[operator] = 1
                self.dearest = max(self.dearest, self.activities.price(operator))
                self.push_effects(operator, made)
            made.close()
        self.achievers = made.transposed(2 * self.model.fluent_count)
        self.members = Rows()
        for atom in range(self.model.fluent_count):
            self.members.push(activities.variable[atom])
            self.members.close()
        self.members = self.members.transposed(activities.variable_count)  # by group, as its values
        self.source, self.is_last_only = ints(self.achievers.size), ints(self.achievers.size)
        self.has_choice = ints(self.model.fluent_count)  # of connectors from one value to the atom
        self.is_mapped = ints(activities.variable_count)
        self.seen = ints(self.model.fluent_count + 2, -1)
        for atom in range(self.model.fluent_count):
            if activities.size[activities.variable[atom]]:
                self.lay_out_edges(atom)
        self.first_way = ints(self.model.fluent_count, -1)
        self.hop, self.next_atom = IntList(), IntList()
        self.time, self.cost, self.price = Reals(), Reals(), Reals()
        self.heap = Heap()

    def may_connect(self, operator: int) -> bool:
        """A job's own step may if it uses up nothing of that job, or only clears up after it."""
        activities, ownership = self.activities, self.ownership
        job, uses_up, moves = NOBODY, False, False
        touch = activities.touches.start[operator]
        while touch < activities.touches.start[operator + 1]:
            variable = activities.touches.items[touch + VARIABLE]
            if activities.is_change(touch) and ownership.owner[variable] >= 0:
                job = ownership.owner[variable]
                is_flag = ownership.is_lone(variable) and activities.touches.items[touch + NEW] == 1
                uses_up = uses_up or not is_flag or activities.touches.items[touch + NEED] >= 0
            elif activities.is_change(touch):
                moves = moves or activities.size[variable] > 0
            touch += TOUCH_SIZE
        if not uses_up:
            return moves or ownership.label[operator] == NOBODY
        root = self.first_root.data[job]
        self.finished[operator] = root
        if self.model.effects.contains(operator, literals.negation(root)):
            return False
        return ownership.label[operator] == NOBODY or self.model.pre.contains(operator, root)

    def push_effects(self, operator: int, made: Rows) -> None:
        model = self.model
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            self.push_effect(operator, model.effects.items[place], made)
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            self.push_effect(operator, model.outcome.data[conditional], made)

    def push_effect(self, operator: int, literal: int, made: Rows) -> None:
        is_shared = self.ownership.owner[self.activities.variable[literals.atom(literal)]] < 0
        if is_shared and not self.model.pre.contains(operator, literal):
            made.push(literal)

    def lay_out_edges(self, atom: int) -> None:
        activities, row = self.activities, literals.positive(atom)
        variable = activities.variable[atom]
        for place in range(self.achievers.start[row], self.achievers.start[row + 1]):
            operator = self.achievers.items[place]
            source = activities.touches.items[activities.touch(operator, variable) + NEED]
            self.source[place], self.is_mapped[variable] = source, 1
            self.is_last_only[place] = self.bars_next_hop(operator, variable)
            self.has_choice[atom] |= self.seen[source + 1] == atom
            self.seen[source + 1] = atom

    def bars_next_hop(self, operator: int, variable: int) -> bool:
        """Guess so if it uses up some other atom, and makes none."""
        activities, uses_up = self.activities, False
        touch = activities.touches.start[operator]
        while touch < activities.touches.start[operator + 1]:
            if activities.touches.items[touch + VARIABLE] != variable and activities.is_change(
                touch
            ):
                if activities.touches.items[touch + NEED] >= 0:
                    uses_up = True
                elif activities.touches.items[touch + NEW] >= 0:
                    return False
            touch += TOUCH_SIZE
        return uses_up

    def atom_of(self, variable: int, value: int) -> int:
        return self.members.items[self.members.start[variable] + value]

    def way_to(self, atom: int) -> int:
        if self.first_way[atom] < 0:
            self.find_ways(atom)
        return self.first_way[atom]

    def find_ways(self, target: int) -> None:
        activities = self.activities
        variable, first = activities.variable[target], self.hop.size
        size = activities.size[variable]
        self.hop.pad(first + size, -1)
        self.next_atom.pad(first + size, -1)
        self.time.pad(first + size, NEVER)
        self.cost.pad(first + size, NEVER)
        self.price.pad(first + size, NEVER)
        self.first_way[target] = first
        way = first + activities.wanted[target]
        self.time.data[way] = self.cost.data[way] = self.price.data[way] = 0.0
        self.heap.push(0, activities.wanted[target])
        while self.heap.size:
            key = self.heap.keys[0]
            value = self.heap.pop()
            if value < size - 1 and key <= self.key_of(self.price.data[first + value]) + 1:
                self.relax_edges(self.atom_of(variable, value), first, target)

    def key_of(self, price: float) -> float:
        return price / max(self.dearest, 1e-12) * _KEYS_PER_PRICE

    def relax_edges(self, atom: int, first: int, target: int) -> None:
        activities, row = self.activities, literals.positive(atom)
        size, rest = activities.size[activities.variable[atom]], first + activities.wanted[atom]
        for place in range(self.achievers.start[row], self.achievers.start[row + 1]):
            operator, source = self.achievers.items[place], self.source[place]
            price = self.price.data[rest] + max(activities.price(operator), 0.0)
            if atom != target and self.is_last_only[place]:
                price += size * self.dearest
            for value in range(max(source, 0), source + 1 if source >= 0 else size):
                way = first + value
                if price < self.price.data[way]:
                    self.price.data[way] = price
                    self.hop.data[way], self.next_atom.data[way] = operator, atom
                    self.time.data[way] = self.time.data[rest] + activities.duration[operator]
                    self.cost.data[way] = self.cost.data[rest] + activities.cost[operator]
                    self.heap.push_real(self.key_of(price), value)
