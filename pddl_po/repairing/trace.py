"""Run a sequence that may have flaws, and see where they are and what could mend them.

A *flaw* is a condition that is false when its step's turn comes. The step then runs all the same,
so that one broken link is one flaw. The goal is the step after the last.

old_step[o]   which of the old plan's ground actions an operator is; or NEW; or FREE, for no step
quota[s]      how often the old plan has that action
"""

from array import array

from pddl_po.core.containers import IntList, Rows, ints
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.task.state import State

NEW, FREE = -1, -2
MOST_ACHIEVERS = 40
SMALL, MOST_STEPS, UNKNOWN_GAIN = 0.01, 10_000.0, 1e300


class Trace:
    """`scan` sets `distance` from the old plan, `flaws`, and of the `first` what is `missing`."""

    def __init__(
        self,
        relaxed: RelaxedOperators,
        old_steps: dict[int, int],
        quota: list[int],
        meter: WorkMeter,
    ) -> None:
        self.relaxed = relaxed
        self.model = self.relaxed.model
        self.achievers = self.relaxed.effects.transposed(self.relaxed.always + 1)
        self.meter = meter
        self.old_step = ints(self.model.pre.count, NEW)
        for operator, step in old_steps.items():
            self.old_step[operator] = step
        self.quota = IntList(quota)
        self.used = ints(len(quota))
        self.initial = State(self.model)
        self.state = State(self.model)
        self.goal = Rows()
        self.goal.add_list(self.model.goal)
        self.first_variable = 2 * self.model.atom_count
        variables = 0 if self.model.numbers is None else self.model.numbers.initial.size
        self.mark = ints(self.first_variable + variables)  # counts only if it equals `stamp`
        self.stamp = 0
        self.counted = array("d", [0.0]) * len(self.mark)
        constraints = 0 if self.model.numbers is None else self.model.numbers.atom.size
        self.best_gain = array("d", [-1.0]) * (constraints + 1)
        self.step_work = 40 + 3 * self.model.rule_bodies.size + 200 * (variables > 0)

    def classes(self) -> IntList:
        """Split each class of costs in three: of new operators, of old ones and of free ones."""
        classes = IntList()
        for operator in range(self.model.pre.count):
            step = self.old_step[operator]
            kind = 0 if step == NEW else 2 if step == FREE else 1
            classes.push(3 * self.model.cost_class.data[operator] + kind)
        return classes

    def restart(self, length: int) -> None:
        self.meter.spend(5000 + self.model.atom_count + length * self.step_work)
        self.state.copy_from(self.initial)
        self.stamp += 1

    def scan(self, sequence: tuple[int, ...]) -> None:
        self.restart(len(sequence))
        self.flaws = 0.0
        self.distance = position = 0
        self.first = -1
        self.missing: list[int] = []
        for step in range(self.quota.size):
            self.used[step] = 0
        for operator in sequence:
            step = self.old_step[operator]
            if step >= 0:
                self.used[step] += 1
            self.distance += step == NEW
            self.note_flaws(self.model.pre, operator, position)
            if not self.state.apply(operator):
                self.flaws += 1
                self.first = position if self.first < 0 else self.first
            position += 1
        self.note_flaws(self.goal, 0, position)
        for step in range(self.quota.size):
            self.distance += abs(self.used[step] - self.quota.data[step])

    def note_flaws(self, conditions: Rows, row: int, position: int) -> None:
        """A derived atom cannot be made true here, so it counts once: a shortage, at its worst."""
        for place in range(conditions.start[row], conditions.start[row + 1]):
            literal = conditions.items[place]
            if self.state.holds[literal]:
                continue
            if self.first < 0 or self.first == position:
                self.first = position
                self.missing.append(literal)
            if not self.model.is_derived(literal):
                self.flaws += 1
                self.state.make(literal)
                continue
            subject = self.subject_of(literal)
            counted = self.counted[subject] if self.mark[subject] == self.stamp else 0.0
            self.mark[subject] = self.stamp
            self.counted[subject] = max(counted + SMALL, self.steps_to_close(literal))
            self.flaws += self.counted[subject] - counted

    def steps_to_close(self, literal: int) -> float:
        """Guess how many of the best achiever's steps a false condition takes."""
        constraint, numbers = self.constraint_behind(literal), self.model.numbers
        if constraint < 0 or numbers is None:
            return 1.0
        if self.best_gain[constraint] < 0:
            self.best_gain[constraint] = 0.0
            for index in range(self.achievers.start[literal], self.achievers.start[literal + 1]):
                gain = self.relaxed.gain_of.data[self.achievers.items[index]]
                gained = numbers.gain_literals
                for place in range(gained.start[gain], gained.start[gain + 1]):
                    if gained.items[place] == literal:
                        size = numbers.gain_sizes[place] or UNKNOWN_GAIN
                        self.best_gain[constraint] = max(self.best_gain[constraint], size)
        gap = -self.slack_of(literal, constraint)
        return min(1 + gap / (self.best_gain[constraint] or UNKNOWN_GAIN), MOST_STEPS)

    def subject_of(self, literal: int) -> int:
        numbers = self.model.numbers
        if numbers is None or self.constraint_behind(literal) < 0:
            return literal
        if numbers.summands.length(self.constraint_behind(literal)) != 1:
            return literal
        first = numbers.summands.start[self.constraint_behind(literal)]
        return self.first_variable + numbers.summands.items[first]

    def constraint_behind(self, literal: int) -> int:
        return -1 if self.model.numbers is None else self.model.numbers.constraint_behind(literal)

    def surplus(self, operator: int) -> int:
        """Return how much more often the last scan met an operator than the old plan has it."""
        step = self.old_step[operator]
        return step == NEW if step < 0 else self.used[step] - self.quota.data[step]

    def with_waiting(self, sequence: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """Let each step that cannot run wait until it can. Return those that ran, and the rest."""
        self.restart(len(sequence))
        ran, waiting = IntList(), IntList()
        for operator in sequence:
            waiting.push(operator)
            index = waiting.size - 1
            while index < waiting.size:
                step = waiting.data[index]
                index += 1
                if self.state.satisfies(self.model.pre, step) and self.state.apply(step):
                    ran.push(step)
                    for later in range(index, waiting.size):
                        waiting.data[later - 1] = waiting.data[later]
                    waiting.size -= 1
                    index = 0
                    self.meter.spend(5 * waiting.size)
        return ran.to_list(), waiting.to_list()

    def needs_at(self, sequence: tuple[int, ...], position: int) -> tuple[list[int], list[int]]:
        """Regress the steps from a position on. Return the needs that hold there, and the rest."""
        model = self.model
        self.restart(len(sequence))
        for index in range(position):
            self.state.apply(sequence[index])
        self.mark_row(self.goal, 0, self.stamp)
        for index in range(len(sequence) - 1, position - 1, -1):
            self.mark_row(model.effects, sequence[index], 0)
            self.mark_row(model.pre, sequence[index], self.stamp)
        held, broken = IntList(), IntList()
        for literal in range(2 * model.fluent_count):
            if self.mark[literal] == self.stamp:
                (held if self.state.holds[literal] else broken).push(literal)
        return held.to_list(), broken.to_list()

    def mark_row(self, rows: Rows, row: int, mark: int) -> None:
        for place in range(rows.start[row], rows.start[row + 1]):
            self.mark[rows.items[place]] = mark

    def history(self, sequence: tuple[int, ...], end: int, literal: int) -> list[int]:
        """Return the steps before `end` that undo a literal, or use up some of its slack.

        This also marks the literals that hold at some time, for `likely_achievers`.
        """
        self.restart(end + self.model.atom_count // 10)
        state, constraint = self.state, self.constraint_behind(literal)
        state.derive()
        culprits = IntList()
        for other in range(self.first_variable):
            if state.holds[other] or self.model.is_derived(other):
                self.mark[other] = self.stamp
        for position in range(end):
            before = self.slack_of(literal, constraint)
            state.apply(sequence[position])
            self.mark_row(self.model.effects, sequence[position], self.stamp)
            if self.slack_of(literal, constraint) < before:
                culprits.push(position)
        return culprits.to_list()

    def slack_of(self, literal: int, constraint: int) -> float:
        if constraint < 0 or self.state.numbers is None:
            return self.state.holds[literal]
        return self.state.numbers.slack[constraint]

    def likely_achievers(self, literal: int) -> list[int]:
        """Return those of a literal's relaxed operators that lack least in the last `history`."""
        relaxed, achievers, found = self.relaxed, self.achievers, IntList()
        for lacking in range(3):
            for index in range(achievers.start[literal], achievers.start[literal + 1]):
                action, count = achievers.items[index], 0
                for place in range(relaxed.pre.start[action], relaxed.pre.start[action + 1]):
                    need = relaxed.pre.items[place]
                    count += need != relaxed.always and self.mark[need] != self.stamp
                if count == lacking and relaxed.operator_of.data[action] >= 0:
                    found.push(relaxed.operator_of.data[action])
            if found.size >= MOST_ACHIEVERS:
                break
        self.meter.spend(20 * achievers.length(literal))
        found.size = min(found.size, MOST_ACHIEVERS)
        return found.to_list()

    def places(
        self, sequence: tuple[int, ...], begin: int, end: int, operators: list[int]
    ) -> list[tuple[int, int, int]]:
        """Say where operators nearly fit: each as its false conditions, a position, and itself.

        Of a stretch in which one lacks the same number, only the last position is given.
        """
        self.restart(end)
        self.meter.spend(6 * (end - begin + 1) * len(operators))
        pre, candidates = self.model.pre, IntList(operators)
        lacked = ints(candidates.size, 3)
        found = []
        for position in range(end + 2):
            for index in range(candidates.size if position >= begin else 0):
                operator, count = candidates.data[index], 0
                for place in range(pre.start[operator], pre.start[operator + 1]):
                    count += 1 - self.state.holds[pre.items[place]]
                if lacked[index] < 3 and (count > lacked[index] or position > end):
                    found.append((lacked[index], position - 1, operator))
                lacked[index] = count
            if position < end:
                self.state.apply(sequence[position])
        return found
