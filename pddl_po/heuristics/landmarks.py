"""The landmark count of LAMA (Richter and Westphal, 2010): how many a path has yet to reach.

A landmark is a literal that every plan makes true. They come from propagating labels through the
delete relaxation (Zhu and Givan, "Landmark extraction via planning graph propagation", 2003).
"""

from pddl_po.core.bitsets import BITS
from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.heuristic import Heuristic
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State

MAX_LABEL_ITEMS = 20_000_000


class Labels:
    """label[l] is a row of `labels`: the literals on every relaxed way to l; -1 if there is none.

    `merged` is a set under construction, whose members have `stamp` as their `mark`. An action
    waits in the `queue` once it lacks no precondition, and again when the label of one shrinks.
    """

    def __init__(self, relaxed: RelaxedOperators, state: State, meter: WorkMeter) -> None:
        self.relaxed = relaxed
        self.labels = Rows()
        self.label = ints(self.relaxed.always + 1, -1)
        self.mark = ints(self.relaxed.always + 1)
        self.stamp = 0
        self.merged = IntList()
        self.queue = IntList()
        self.is_queued = ints(self.relaxed.pre.count)
        self.lacking = ints(self.relaxed.pre.count)
        self.users = self.relaxed.pre.transposed(self.relaxed.always + 1)
        self.propagate(state, meter)

    def propagate(self, state: State, meter: WorkMeter) -> None:
        relaxed = self.relaxed
        for action in range(relaxed.pre.count):
            self.lacking[action] = relaxed.pre.length(action)
        self.relabel(relaxed.always)
        for index in range(relaxed.read.size):
            literal = relaxed.read.data[index]
            if state.holds[literal] or relaxed.is_assumed(literal):
                self.labels.push(literal)
                self.relabel(literal)
        head = 0
        while head < self.queue.size and self.labels.size < MAX_LABEL_ITEMS:
            action = self.queue.data[head]
            head += 1
            self.is_queued[action] = 0
            self.gather(action)
            self.pass_on(action)
            meter.spend(4 + self.merged.size)

    def relabel(self, literal: int) -> None:
        is_new = self.label[literal] < 0
        self.label[literal] = self.labels.close()
        for place in range(self.users.start[literal], self.users.start[literal + 1]):
            action = self.users.items[place]
            self.lacking[action] -= is_new
            if not self.lacking[action] and not self.is_queued[action]:
                self.is_queued[action] = 1
                self.queue.push(action)

    def gather(self, action: int) -> bool:
        """Merge the labels of an action's preconditions, if all of those are reached."""
        pre = self.relaxed.pre
        if self.lacking[action]:
            return False
        self.stamp += 1
        self.merged.size = 0
        longest = pre.items[pre.start[action]]
        for place in range(pre.start[action] + 1, pre.start[action + 1]):
            if self.size_of(pre.items[place]) > self.size_of(longest):
                longest = pre.items[place]
        self.join(longest)
        for place in range(pre.start[action], pre.start[action + 1]):
            self.join(pre.items[place])
        return True

    def size_of(self, literal: int) -> int:
        return self.labels.start[self.label[literal] + 1] - self.labels.start[self.label[literal]]

    def join(self, literal: int) -> None:
        """A label holds the labels of its members, so one that is merged has nothing to add."""
        if self.mark[literal] == self.stamp:
            return
        row = self.label[literal]
        for item in range(self.labels.start[row], self.labels.start[row + 1]):
            if self.mark[self.labels.items[item]] != self.stamp:
                self.mark[self.labels.items[item]] = self.stamp
                self.merged.push(self.labels.items[item])

    def of_goal(self) -> IntList:
        """Return the literals in the labels of all goals that are reached, in order."""
        self.stamp += 1
        self.merged.size = 0
        for goal in self.relaxed.model.goal.to_list():
            if self.label[goal] >= 0:
                self.join(goal)
        return IntList(sorted(self.merged.to_list()))

    def pass_on(self, action: int) -> None:
        """Intersect the label of each effect with the merged ones."""
        effects = self.relaxed.effects
        labels = self.labels
        for place in range(effects.start[action], effects.start[action + 1]):
            literal = effects.items[place]
            old = self.label[literal]
            if old < 0:
                for index in range(self.merged.size):
                    labels.push(self.merged.data[index])
                labels.push(literal)
                self.relabel(literal)
                continue
            for item in range(labels.start[old], labels.start[old + 1]):
                if self.mark[labels.items[item]] == self.stamp or labels.items[item] == literal:
                    labels.push(labels.items[item])
            if labels.size - labels.start[labels.count] < labels.length(old):
                self.relabel(literal)
            else:
                labels.discard()


class Landmarks:
    """Landmark i is literals[i]; enables[i] lists those whose every first achiever needs it."""

    def __init__(self, relaxed: RelaxedOperators, state: State, meter: WorkMeter) -> None:
        labels = Labels(relaxed, state, meter)
        self.model = labels.relaxed.model
        self.literals = labels.of_goal()
        self.index_of = ints(labels.relaxed.always + 1, -1)
        for index in range(self.literals.size):
            self.index_of[self.literals.data[index]] = index
        self.is_goal = self.model.goal_flags()
        self.enables = self.enablers(labels, meter).transposed(self.literals.size)

    def enablers(self, labels: Labels, meter: WorkMeter) -> Rows:
        """Return, for each landmark, those that all of its first achievers need."""
        pre = labels.relaxed.pre
        achievers = labels.relaxed.effects.transposed(labels.relaxed.always + 1)
        enablers = Rows()
        for literal in self.literals.to_list():
            shared: list[int] | None = None
            for action in achievers.row(literal):
                meter.spend(20)
                if labels.gather(action) and labels.mark[literal] != labels.stamp:
                    needs = [need for need in pre.row(action) if self.index_of[need] >= 0]
                    shared = needs if shared is None else [n for n in shared if n in needs]
                    if not shared:
                        break
            enablers.append([self.index_of[need] for need in shared or ()])
        return enablers


class LandmarkCount(Heuristic):
    """`accepted` has, for each state, `width` words of BITS flags: reached on the path to it."""

    def __init__(self, landmarks: Landmarks) -> None:
        Heuristic.__init__(self)
        self.landmarks = landmarks
        self.literals, self.enables = self.landmarks.literals, self.landmarks.enables
        self.width = (self.literals.size + BITS - 1) // BITS
        self.accepted = IntList()
        self.is_accepted = ints(self.literals.size)

    def notice(self, state: State, number: int, parent: int) -> None:
        self.accepted.pad((number + 1) * self.width, 0)
        for word in range(self.width):
            bits = self.accepted.data[parent * self.width + word] if parent >= 0 else 0
            for bit in range(min(BITS, self.literals.size - word * BITS)):
                index = word * BITS + bit
                bits |= state.holds[self.literals.data[index]] << bit
                self.is_accepted[index] = (bits >> bit) & 1
            self.accepted.data[number * self.width + word] = bits

    def estimate(self, state: State, number: int, parent: int) -> int:
        """Count the landmarks not yet accepted, and those that are false but required again."""
        self.notice(state, number, parent)
        needed = 0
        for index in range(self.literals.size):
            if not self.is_accepted[index]:
                needed += 1
            elif not state.holds[self.literals.data[index]] and self.is_needed_again(index):
                needed += 1
        return needed

    def prefers(self, operator: int) -> bool:
        """Tell whether it reaches a landmark for the first time."""
        effects = self.landmarks.model.effects
        for place in range(effects.start[operator], effects.start[operator + 1]):
            index = self.landmarks.index_of[effects.items[place]]
            if index >= 0 and not self.is_accepted[index]:
                return True
        return False

    def is_needed_again(self, index: int) -> bool:
        if self.landmarks.is_goal[self.literals.data[index]]:
            return True
        for place in range(self.enables.start[index], self.enables.start[index + 1]):
            if not self.is_accepted[self.enables.items[place]]:
                return True
        return False
