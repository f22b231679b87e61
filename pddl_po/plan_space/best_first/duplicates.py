"""Duplicate detection, and detection of plans that are a longer way to the same open goals."""

from pddl_po.core.containers import IntList, TupleTable, ints
from pddl_po.core.numbers import MODULUS
from pddl_po.core.work_meter import WorkMeter
from pddl_po.plan_space.best_first.steps import Steps
from pddl_po.plan_space.best_first.timeline import Timeline
from pddl_po.task import literals


class SeenPlans:
    """Recognizes a plan by a hash. A collision would lose a plan, so running out proves nothing.

    The hash is of each step with its level: the length of the longest chain of interacting steps
    that ends in it. So all linearizations of one unambiguous plan have the same hash.
    """

    def __init__(self, steps: Steps, meter: WorkMeter) -> None:
        self.steps = steps
        self.meter = meter
        self.atoms = self.steps.model.atom_count
        self.signatures = TupleTable()
        # The highest level so far of a step that reads each atom, and that makes each literal true.
        self.read_level = ints(self.atoms)
        self.write_level = ints(2 * self.atoms)

    def is_new(self, plan: IntList, order_code: int) -> bool:
        for atom in range(self.atoms):
            self.read_level[atom] = 0
        for literal in range(2 * self.atoms):
            self.write_level[literal] = 0
        first = order_code
        second = 0
        for position in range(plan.size):
            step = plan.data[position]
            level = position + 1 if self.steps.is_total else self.next_level(step)
            code = (step * 1_000_003 + level * 998_244_353 + 12_345) % MODULUS
            square = code * code % MODULUS
            code = (square ^ (square >> 11)) * code % MODULUS
            first = (first + code) % MODULUS
            second = (second + (code ^ (code >> 7)) * square) % MODULUS
        self.meter.spend(20 * plan.size + (3 * self.atoms + 1) // 8)
        known = self.signatures.count
        self.signatures.push(first)
        self.signatures.push(second)
        return self.signatures.intern() == known

    def next_level(self, step: int) -> int:
        """Return the level of the next step of a linearization, and record what it touches."""
        reads = self.steps.reads
        writes = self.steps.writes
        level = 0
        for place in range(reads.start[step], reads.start[step + 1]):
            atom = reads.items[place]
            level = max(level, self.write_level[literals.positive(atom)])
            level = max(level, self.write_level[literals.negative(atom)])
        for place in range(writes.start[step], writes.start[step + 1]):
            literal = writes.items[place]
            level = max(level, self.read_level[literals.atom(literal)])
            level = max(level, self.write_level[literals.negation(literal)])
        level += 1
        for place in range(reads.start[step], reads.start[step + 1]):
            atom = reads.items[place]
            self.read_level[atom] = max(self.read_level[atom], level)
        for place in range(writes.start[step], writes.start[step + 1]):
            literal = writes.items[place]
            self.write_level[literal] = max(self.write_level[literal], level)
        return level


class Detours:
    """A plan is a *detour* if one that is no longer has the same work left to do.

    That is, it is in the same *situation*: it has the same state and false preconditions at each
    needy step, and the same last state. shortest[s] is the least length seen in situation s.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.signatures = TupleTable()
        self.shortest = IntList()

    def is_detour(self, plan: IntList) -> bool:
        """Take the plan that the timeline has just traced, and remember it unless it is one."""
        timeline = self.timeline
        pre = timeline.steps.pre
        code = 1
        for index in range(timeline.needy.size):
            position = timeline.needy.data[index]
            code = self.with_state(code, position)
            step = plan.data[position]
            for place in range(pre.start[step], pre.start[step + 1]):
                if not timeline.holds(position, pre.items[place]):
                    code = (code * 1_000_003 + pre.items[place]) % MODULUS
        self.signatures.push(code)
        self.signatures.push(self.with_state(1, plan.size - 1))
        situation = self.signatures.intern()
        self.shortest.pad(situation + 1, plan.size + 1)
        if plan.size >= self.shortest.data[situation]:
            return True
        self.shortest.data[situation] = plan.size
        return False

    def with_state(self, code: int, position: int) -> int:
        """Mix the state at a position into a hash."""
        width = self.timeline.width
        for word in range(position * width, (position + 1) * width):
            part = self.timeline.truth[word] % MODULUS
            code = (code * 998_244_353 + part + part * part % MODULUS) % MODULUS
        return code
