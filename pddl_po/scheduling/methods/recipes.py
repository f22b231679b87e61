"""Find the *recipes* of each job: sequences of stages that lead to its roots, if it is left alone.

A recipe is built by working back from what is needed, with the additive heuristic as a guide. It
looks only at the job's private variables. Other recipes come from deviating at some of its choices.

stage s     needs[s] and makes[s] are its private literals; price[s] is that of its cheapest mode
literal l   is made by achievers[l], at the least `cost`. changers[w] raise or lower a number
"""

from collections import deque

from pddl_po.core.containers import Heap, IntList, Rows, ints, reals
from pddl_po.scheduling.decoding.timetable import Timetable
from pddl_po.scheduling.structure.codes import NEVER, UNTIMED
from pddl_po.scheduling.structure.modes import Modes
from pddl_po.task import literals
from pddl_po.task.numeric import LINEAR

_DEEPEST = 250
_MOST_DEAD_ENDS = 200  # in one recipe
_MOST_REPEATS = 500  # of stages that count up to a number
_WORK_FOR_FIRST = 3_000_000  # of a job's recipes
_ROUNDS = 3  # in which one condition of a stage may undo another


class RecipeFinder:
    def __init__(self, modes: Modes, timetable: Timetable) -> None:
        self.modes, self.timetable, self.values = modes, timetable, timetable.values
        self.activities, self.ownership = modes.activities, modes.ownership
        self.model = self.activities.model
        self.needs, self.makes, changes = Rows(), Rows(), Rows()
        self.price = reals(modes.job.size, NEVER)
        for stage in range(self.modes.job.size):
            if self.modes.job.data[stage] >= 0:
                self.describe(stage, changes)
            self.needs.close()
            self.makes.close()
            changes.close()
        self.achievers = self.makes.transposed(2 * self.model.atom_count)
        self.changers = changes.transposed(2 * self.activities.variable_count)
        self.cost = reals(2 * self.model.atom_count, NEVER)
        self.estimate_costs()
        self.find_moved()
        self.is_pursued = ints(2 * self.model.atom_count)
        self.recipe, self.script, self.widths = IntList(), IntList(), IntList()
        self.job = self.dead_ends = 0
        self.work = self.stop = 0

    def describe(self, stage: int, changes: Rows) -> None:
        model, activities, siblings = self.model, self.activities, self.modes.siblings
        self.job, operator = self.modes.job.data[stage], self.modes.stage_example(stage)
        for place in range(siblings.start[stage], siblings.start[stage + 1]):
            price = activities.price(self.modes.example(siblings.items[place]))
            self.price[stage] = min(self.price[stage], max(price, activities.time_weight))
        self.push_private(model.pre, operator, self.needs)
        self.push_private(model.effects, operator, self.makes)
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            if self.ownership.concerns(literals.atom(model.outcome.data[conditional]), self.job):
                self.makes.push(model.outcome.data[conditional])
                if model.outcome.data[conditional] == self.modes.aim.data[stage]:
                    self.push_private(model.conditions, conditional, self.needs)
        updates = activities.updates
        for place in range(updates.start[operator], updates.start[operator + 1]):
            update = updates.items[place]
            target, direction = activities.target.data[update], activities.direction.data[update]
            if target >= 0 and self.ownership.owner[target] == self.job:
                if direction >= 0:
                    changes.push(literals.positive(target))
                if direction <= 0:
                    changes.push(literals.negative(target))

    def find_moved(self) -> None:
        """is_moved[2v] tells whether anything raises variable v; the next, whether it can fall."""
        activities = self.activities
        self.is_moved = ints(2 * activities.variable_count)
        for want in range(2 * activities.variable_count):
            self.is_moved[want] = activities.moment[literals.atom(want)] != UNTIMED
        for update in range(activities.target.size):
            target, direction = activities.target.data[update], activities.direction.data[update]
            if target >= 0:
                self.is_moved[literals.positive(target)] |= direction >= 0
                self.is_moved[literals.negative(target)] |= direction <= 0

    def push_private(self, rows: Rows, row: int, private: Rows) -> None:
        for place in range(rows.start[row], rows.start[row + 1]):
            if self.ownership.concerns(literals.atom(rows.items[place]), self.job):
                private.push(rows.items[place])

    def estimate_costs(self) -> None:
        """What no stage makes is taken to be supplied by another job, or by a timed literal."""
        users, heap = self.needs.transposed(2 * self.model.atom_count), Heap()
        self.missing, self.is_settled = ints(self.needs.count), ints(2 * self.model.atom_count)
        for literal in range(2 * self.model.atom_count):
            if not self.achievers.length(literal) or self.activities.is_true_at_first(literal):
                self.cost[literal] = 0.0
                heap.push(0, literal)
        for stage in range(self.needs.count):
            self.missing[stage] = self.needs.length(stage)
            if not self.missing[stage]:
                self.reach(stage, heap)
        while heap.size:
            literal = heap.pop()
            if not self.is_settled[literal]:
                self.is_settled[literal] = 1
                for place in range(users.start[literal], users.start[literal + 1]):
                    self.missing[users.items[place]] -= 1
                    if not self.missing[users.items[place]]:
                        self.reach(users.items[place], heap)

    def reach(self, stage: int, heap: Heap) -> None:
        cost = self.price[stage]
        for place in range(self.needs.start[stage], self.needs.start[stage + 1]):
            cost += self.cost[self.needs.items[place]]
        for place in range(self.makes.start[stage], self.makes.start[stage + 1]):
            if cost < self.cost[self.makes.items[place]]:
                self.cost[self.makes.items[place]] = min(cost, NEVER / 2)
                heap.push_real(cost / self.activities.time_weight, self.makes.items[place])

    def recipes(self, job: int, roots: list[int], most: int, work: int) -> list[tuple[int, ...]]:
        """Return those with the fewest deviations, and the best guess first.

        Once there is one, the search ends after so much work.
        """
        self.job, self.work, self.stop = job, 0, max(work, _WORK_FOR_FIRST)
        found: dict[tuple[int, ...], None] = {}
        scripts: deque[list[int]] = deque([[]])
        for _ in range(2 * most):
            if not scripts or len(found) == most or self.work > (work if found else self.stop):
                break
            script = scripts.popleft()
            self.work += 500
            if self.build(roots, IntList(script)):
                found[tuple(self.recipe.to_list())] = None
            for point in range(len(script), self.widths.size):
                for choice in range(1, min(self.widths.data[point], 2 * most - len(scripts))):
                    scripts.append([*script, *[0] * (point - len(script)), choice])
        return list(found)

    def build(self, roots: list[int], script: IntList) -> bool:
        """The script says which alternative to try first at each choice."""
        self.script = script
        self.recipe.size = self.widths.size = self.dead_ends = 0
        wanted = Rows()
        wanted.append(roots)
        is_built = self.achieve_all(wanted, 0, 0)
        self.values.undo(0)
        return is_built

    def choose(self, width: int) -> int:
        if width < 2:
            return 0
        self.widths.push(width)
        return self.script.data[self.widths.size - 1] if self.widths.size <= self.script.size else 0

    def is_open(self, literal: int) -> bool:
        """Tell whether it is false, and for this job to make true."""
        atom, leaves = literals.atom(literal), self.activities.leaves
        if not self.ownership.concerns(atom, self.job) or self.values.holds(literal):
            return False
        if atom < self.model.fluent_count:
            is_used_up = (
                self.activities.is_true_at_first(literal) and not self.activities.is_made[literal]
            )
            return self.achievers.length(literal) > 0 or is_used_up
        for place in range(leaves.start[atom], leaves.start[atom + 1]):
            leaf = leaves.items[place]
            if self.ownership.owner[self.activities.variable[leaf]] == self.job:
                rows = self.achievers if leaf < self.model.fluent_count else self.changers
                if rows.length(literals.positive(leaf)) or rows.length(literals.negative(leaf)):
                    return True
        return False

    def achieve_all(self, rows: Rows, row: int, depth: int) -> bool:
        """The dearest comes first, as the way to it may undo the others."""
        for _ in range(_ROUNDS * rows.length(row) + 1):
            dearest = -1
            self.work += 4 * rows.length(row)
            for place in range(rows.start[row], rows.start[row + 1]):
                literal = rows.items[place]
                is_dearer = dearest < 0 or self.urgency(literal) > self.urgency(dearest)
                if is_dearer and self.is_open(literal):
                    dearest = literal
            if dearest < 0:
                return True
            size = self.recipe.size
            if not self.achieve(dearest, depth):
                return False
            if self.recipe.size == size:  # what is still false is shared
                return True
        return False

    def urgency(self, literal: int) -> float:
        return NEVER if literals.atom(literal) >= self.model.fluent_count else self.cost[literal]

    def achieve(self, literal: int, depth: int) -> bool:
        if depth > _DEEPEST or self.is_pursued[literal] or self.dead_ends > _MOST_DEAD_ENDS:
            return False
        if self.work > self.stop:
            return False
        self.is_pursued[literal] = 1
        atom = literals.atom(literal)
        if atom < self.model.fluent_count:
            is_achieved = self.add_one_of(self.supporters(literal, depth == 0), literal, depth)
        elif self.values.expression[atom] >= 0:
            is_achieved = self.count_up(literal, depth)
        elif literals.is_negative(literal):
            is_achieved = self.refute_rules(atom, depth)
        else:
            is_achieved = self.satisfy_rule(atom, depth)
        self.is_pursued[literal] = 0
        return is_achieved

    def supporters(self, literal: int, is_root: bool) -> list[int]:
        """Return the achievers, cheapest first, without those that take a detour to a literal."""
        ranked, detours = [], []
        self.work += 10 * self.achievers.length(literal)
        for place in range(self.achievers.start[literal], self.achievers.start[literal + 1]):
            stage = self.achievers.items[place]
            cost, is_detour = self.price[stage], False
            for index in range(self.needs.start[stage], self.needs.start[stage + 1]):
                need = self.needs.items[index]
                if need == literal or self.is_pursued[need]:
                    cost = NEVER
                elif not self.values.holds(need):
                    cost += self.cost[need]
                    is_detour = is_detour or self.cost[need] >= self.cost[literal]
            if cost < NEVER and (is_root or not is_detour):
                ranked.append((cost, stage))
            elif cost < NEVER and not ranked:
                detours.append((cost, stage))
        return [stage for _, stage in sorted(ranked or detours)]

    def add_one_of(self, stages: list[int], literal: int, depth: int) -> bool:
        first, size, mark = self.choose(len(stages)), self.recipe.size, self.values.trail.size
        for stage in stages[first:]:
            if self.achieve_all(self.needs, stage, depth + 1):
                if not self.values.holds(literal):
                    self.add(stage)
                return True
            self.dead_ends += 1
            self.recipe.size = size
            self.values.undo(mark)
        return False

    def add(self, stage: int) -> None:
        operator, aim = self.modes.stage_example(stage), self.modes.aim.data[stage]
        self.recipe.push(stage)
        self.work += 100
        self.values.work_out(operator)
        self.values.reserve(self.activities.touches.length(operator))
        self.timetable.use_variables(operator, 0.0, 0.0)
        self.values.apply_worked_out(operator)
        if aim >= 0 and not self.values.holds(aim):  # for want of something shared
            self.values.value[literals.atom(aim)] = not literals.is_negative(aim)

    def count_up(self, literal: int, depth: int) -> bool:
        """Add stages that move the numbers of a comparison its way, until it holds."""
        expression, terms = self.values.expression[literals.atom(literal)], self.values.terms
        stages = []
        for term in range(terms.start[expression], terms.start[expression + 1]):
            if self.values.kind.data[expression] == LINEAR:
                stages += self.changers.row(self.values.want_of(literal, term))
        for _ in range(_MOST_REPEATS if stages else 0):
            ready = self.ready_first(stages)
            if not self.add_one_of(ready, literal, depth):
                return False
            if self.values.holds(literal):
                return True
        return not stages and self.may_be_met(literal)

    def may_be_met(self, literal: int) -> bool:
        """Tell whether anything at all might move the numbers of a false comparison its way."""
        expression, terms = self.values.expression[literals.atom(literal)], self.values.terms
        if self.values.kind.data[expression] != LINEAR:
            return True
        for term in range(terms.start[expression], terms.start[expression + 1]):
            if self.is_moved[self.values.want_of(literal, term)]:
                return True
        return False

    def ready_first(self, stages: list[int]) -> list[int]:
        """Put first those that need nothing more."""
        ready, others = [], []
        for stage in stages:
            place = self.needs.start[stage]
            while place < self.needs.start[stage + 1] and not self.is_open(self.needs.items[place]):
                place += 1
            if place == self.needs.start[stage + 1]:
                ready.append(stage)
            else:
                others.append(stage)
        self.work += 10 * len(stages)
        return ready + others

    def satisfy_rule(self, atom: int, depth: int) -> bool:
        rules, size, mark = self.values.rules.row(atom), self.recipe.size, self.values.trail.size
        for rule in rules[self.choose(len(rules)) :]:
            if self.achieve_all(self.model.rule_bodies, rule, depth + 1):
                return True
            self.dead_ends += 1
            self.recipe.size = size
            self.values.undo(mark)
        return False

    def refute_rules(self, atom: int, depth: int) -> bool:
        bodies = self.model.rule_bodies
        for rule in self.values.rules.row(atom):
            for place in range(bodies.start[rule], bodies.start[rule + 1]):
                opposite = literals.negation(bodies.items[place])
                if self.values.all_hold(bodies, rule) and self.is_open(opposite):
                    self.achieve(opposite, depth + 1)
        return True
