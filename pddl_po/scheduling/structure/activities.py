"""The operators of a task, as the decoder runs them: what each needs, changes and waits for.

A *variable* is a mutex group, a lone atom or a number. It has the number of its first subject.

subject s    belongs to variable[s]. An atom is true if that has the value wanted[s]. A group has
             size[v] values, of which the last stands for none of its atoms; others have size 0
variable v   starts as initial[v]. If timed literals change it, it is read at moment[v]
operator o   needs conditions[o], and windows[o], which timed literals bear on. touches[o] holds
             a touch (see codes.py) for each variable: the value that it needs, and its new one,
             or -1. If is_plain[o], that is all that it does. locks[o] are its unary resources.
             timed[o] holds three numbers for each timed variable that it uses: that variable,
             the moment of reading it, and when no timed literal may change it
             release[o] is the first start that the fixed steps leave it, if there are any
effect c     is a conditional one. fires[c] is 1 if it must fire, -1 if it must not, and else 0
loan l       those of o start at first_loan[o]; see pools.py
"""

from array import array

from pddl_po.core.containers import IntList, Rows, ints, reals
from pddl_po.scheduling.structure.codes import (
    AFTER_CHANGES,
    AFTER_READS,
    AT_END,
    AT_START,
    FLAGS,
    FROM_END,
    LOWERED_AT_END,
    LOWERED_AT_START,
    NEED,
    NEVER,
    NEW,
    NOT_AT_END,
    NOT_AT_START,
    NOT_BETWEEN,
    OVER_ALL,
    RAISED_AT_END,
    RAISED_AT_START,
    READ_AT_END,
    READ_AT_START,
    READ_OVER_ALL,
    SHARED,
    TOUCH_SIZE,
    UNORDERED,
    UNTIL_END,
    UNTIL_JUST_BEFORE,
    UNTIMED,
    VARIABLE,
    WITHOUT_GAP,
)
from pddl_po.scheduling.structure.forced_effects import forced_effects
from pddl_po.scheduling.structure.formulas import Formulas
from pddl_po.scheduling.structure.groups import GroupFinder
from pddl_po.scheduling.structure.locks import LockFinder
from pddl_po.scheduling.structure.pools import Pools
from pddl_po.scheduling.structure.statement import Statement
from pddl_po.task import literals

_READS, _RAISES, _LOWERS, _OVERWRITES = 1, 2, 4, 8


class Activities:
    def __init__(self, statement: Statement, formulas: Formulas, pools: Pools) -> None:
        self.model = statement.model
        self.count = self.model.pre.count
        self.variable_count = len(statement.initial)
        self.leaves, self.updates, self.inputs = formulas.leaves, formulas.updates, formulas.inputs
        self.target, self.direction = formulas.target, formulas.direction
        self.is_additive, self.conjuncts = formulas.is_additive, formulas.conjuncts
        self.goals = formulas.conjuncts_of_all(self.model.goal.to_list())
        self.forced = forced_effects(statement, self.goals)
        self.fires = ints(self.model.outcome.size)
        for conditional, effect in self.forced.items():
            self.fires[conditional] = 1 if effect.fires else -1
        self.duration_subject = statement.duration_subject
        self.time_weight = statement.time_weight
        self.lay_out_variables(statement)
        self.lay_out_pools(pools)
        self.name, self.action = IntList(statement.names), IntList(statement.actions)
        self.moments = Rows()
        for row in statement.moments:
            self.moments.append(row)
        self.avoided = Rows()
        for action in range(len(statement.moments)):
            self.avoided.append([n for pair in statement.avoided.get(action, ()) for n in pair])
        self.marked, self.marker_flag = ints(self.variable_count, -1), ints(self.variable_count)
        for atom, (subject, flag) in statement.markers.items():
            self.marked[atom], self.marker_flag[atom] = subject, flag
        self.is_made = ints(2 * self.model.atom_count)  # by literal, even if only for a while
        for place in range(self.model.effects.size):
            self.is_made[self.model.effects.items[place]] = 1
        for place in range(self.model.outcome.size):
            self.is_made[self.model.outcome.data[place]] = 1
        self.conditions, self.windows, self.touches = Rows(), Rows(), Rows()
        self.timed = Rows()
        self.cost, self.duration = reals(self.count), reals(self.count)
        self.duration_update, self.is_plain = ints(self.count, -1), ints(self.count, 1)
        self.touch_of, self.usage = ints(self.variable_count, -1), ints(self.variable_count)
        self.when = ints(self.variable_count)
        self.is_busy = ints(self.variable_count)
        for subject in statement.busy or ():
            self.is_busy[subject] = 1
        self.add_operators(array("d", [*statement.costs, 0]), array("d", [*statement.durations, 0]))
        self.release = reals(self.count)
        if statement.busy:
            self.find_releases(statement)
        self.free_budgets(pools.budgets)
        self.find_locks(statement.gap > 0)

    def lay_out_variables(self, statement: Statement) -> None:
        count = self.variable_count
        self.variable = array("i", range(count + 1))
        self.wanted, self.size, self.moment = ints(count, 1), ints(count), ints(count, UNTIMED)
        self.initial = array("d", [*statement.initial, 0])
        for subject, timed in statement.timed.items():
            self.moment[subject] = timed.moment
        barred = [s for s in (*statement.timed, *statement.markers) if s < self.model.fluent_count]
        for group in GroupFinder(self.model, statement.names, barred).groups(statement.initial):
            self.size[group[0]] = len(group) + 1
            self.initial[group[0]] = len(group)
            for value, atom in enumerate(group):
                self.variable[atom], self.wanted[atom] = group[0], value
                if statement.initial[atom]:
                    self.initial[group[0]] = value

    def lay_out_pools(self, pools: Pools) -> None:
        self.is_pool, self.is_limit = ints(self.variable_count), ints(self.model.atom_count)
        for pool in pools.pools:
            self.is_pool[pool.subject], self.moment[pool.subject] = 1, UNTIMED
            for atom in pool.limits:
                self.is_limit[atom] = 1
        self.is_steady = ints(self.variable_count)
        for subject in pools.steady:
            self.is_pool[subject] = self.is_steady[subject] = 1
        self.first_loan = ints(self.count + 1)
        for operator, own in pools.loans.items():
            self.first_loan[operator + 1] = len(own)
        for number in range(self.count):
            self.first_loan[number + 1] += self.first_loan[number]
        loans = [loan for _, own in sorted(pools.loans.items()) for loan in own]
        self.pool = IntList([loan.pool for loan in loans])
        self.taken = array("d", [*[loan.taken for loan in loans], 0])
        self.returned = array("d", [*[loan.returned for loan in loans], 0])

    def add_operators(self, costs: "array[float]", durations: "array[float]") -> None:
        for operator in range(self.count):
            cost_class = self.model.cost_class.data[operator]
            self.cost[operator], self.duration[operator] = costs[cost_class], durations[cost_class]
            if self.is_usable(operator):
                self.add_conditions(operator)
                self.add_effects(operator)
                self.flag_touches(operator)
                self.add_avoided(self.action.data[cost_class])
            self.conditions.close()
            self.windows.close()
            self.touches.close()
            self.timed.close()

    def find_releases(self, statement: Statement) -> None:
        gap = statement.gap
        changed, read = reals(self.variable_count, -NEVER), reals(self.variable_count, -NEVER)
        for subject, busy in (statement.busy or {}).items():
            variable = self.variable[subject]
            changed[variable] = max(changed[variable], busy.changed)
            read[variable] = max(read[variable], busy.read)
        for operator in range(self.count):
            first = self.touches.start[operator]
            for touch in range(first, self.touches.start[operator + 1], TOUCH_SIZE):
                variable = self.touches.items[touch + VARIABLE]
                flags = self.touches.items[touch + FLAGS]
                time = changed[variable] if flags & AFTER_CHANGES else -NEVER
                time = max(time, read[variable]) if flags & AFTER_READS else time
                if flags & FROM_END and self.duration_update[operator] < 0:
                    time -= self.duration[operator]
                self.release[operator] = max(self.release[operator], time + gap)

    def free_budgets(self, budgets: list[int]) -> None:
        is_budget = ints(self.variable_count)
        for budget in budgets:
            is_budget[budget] = 1
        for touch in range(0, self.touches.size, TOUCH_SIZE):
            if is_budget[self.touches.items[touch + VARIABLE]]:
                self.touches.items[touch + FLAGS] |= UNORDERED

    def find_locks(self, has_time: bool) -> None:
        for atom in range(self.model.fluent_count if has_time else 0):
            self.is_steady[atom] = self.moment[atom] == UNTIMED
        for touch in range(0, self.touches.size, TOUCH_SIZE):
            variable = self.touches.items[touch + VARIABLE]
            if variable < self.model.fluent_count and self.waits_for_reads(touch):
                if self.touches.items[touch + NEW] != self.initial[variable]:
                    self.is_steady[variable] = 0
        for place in range(self.model.outcome.size):
            self.is_steady[literals.atom(self.model.outcome.data[place])] = 0
        finder = LockFinder(self.touches, list(self.is_steady[: self.variable_count]))
        self.touches, self.locks = Rows(), Rows()
        conditions, self.conditions = self.conditions, Rows()
        for operator in range(self.count):
            finder.rewrite(operator, self.touches, self.locks)
            for place in range(conditions.start[operator], conditions.start[operator + 1]):
                if not self.is_implied(conditions.items[place], finder):
                    self.conditions.push(conditions.items[place])
            self.conditions.close()
        for variable in range(self.variable_count):
            if finder.lock[variable] >= 0:  # it is no place, even if it is a group
                self.size[variable] = 0

    def is_implied(self, literal: int, finder: LockFinder) -> bool:
        """Tell whether it holds whenever a lock is free, for which another variable stands."""
        if self.model.is_derived(literal):
            return False
        variable = self.variable[literals.atom(literal)]
        return 0 <= finder.lock[variable] != variable and self.is_true_at_first(literal)

    def is_usable(self, operator: int) -> bool:
        action = self.action.data[self.model.cost_class.data[operator]]
        return action >= 0 and not self.model.is_dropped.data[operator]

    def add_conditions(self, operator: int) -> None:
        pre, first = self.model.pre, self.model.first_conditional
        for place in range(pre.start[operator], pre.start[operator + 1]):
            self.add_conjuncts(operator, pre.items[place])
        for conditional in range(first.data[operator], first.data[operator + 1]):
            for literal in self.forced[conditional].needs if self.fires[conditional] else ():
                self.add_conjuncts(operator, literal)

    def add_conjuncts(self, operator: int, literal: int) -> None:
        for place in range(self.conjuncts.start[literal], self.conjuncts.start[literal + 1]):
            self.add_condition(operator, self.conjuncts.items[place])

    def add_condition(self, operator: int, literal: int) -> None:
        atom = literals.atom(literal)
        if self.is_limit[atom] or self.always_holds(literal):
            return
        if self.read_row(operator, self.leaves, atom):
            self.windows.push(literal)
        else:
            self.conditions.push(literal)
        if atom < self.model.fluent_count and self.touch_of[self.variable[atom]] >= 0:
            touch = self.touch_of[self.variable[atom]]
            if not literals.is_negative(literal):
                self.touches.items[touch + NEED] = self.wanted[atom]
            elif not self.size[self.variable[atom]]:
                self.touches.items[touch + NEED] = 0

    def always_holds(self, literal: int) -> bool:
        """Tell whether it is true at first, and neither a step nor a timed literal changes it."""
        atom = literals.atom(literal)
        if atom >= self.model.fluent_count or self.moment[atom] != UNTIMED or self.is_busy[atom]:
            return False
        is_used = self.is_made[literal] or self.is_made[literals.negation(literal)]
        return not is_used and self.is_true_at_first(literal)

    def add_effects(self, operator: int) -> None:
        model = self.model
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            literal = model.effects.items[place]
            atom = literals.atom(literal)
            if self.marked[atom] < 0:
                touch, size = self.change(operator, literal), self.size[self.variable[atom]]
                if not literals.is_negative(literal):
                    self.touches.items[touch + NEW] = self.wanted[atom]
                elif self.touches.items[touch + NEW] < 0:
                    self.touches.items[touch + NEW] = max(size - 1, 0)
        first = model.first_conditional
        for conditional in range(first.data[operator], first.data[operator + 1]):
            is_marker = self.marked[literals.atom(model.outcome.data[conditional])] >= 0
            if not is_marker and self.fires[conditional] >= 0:
                self.is_plain[operator] = 0
                self.change(operator, model.outcome.data[conditional])
                rows = model.conditions
                for place in range(rows.start[conditional], rows.start[conditional + 1]):
                    self.read_row(operator, self.leaves, literals.atom(rows.items[place]))
        for place in range(self.updates.start[operator], self.updates.start[operator + 1]):
            self.add_update(operator, self.updates.items[place])
        for place in range(model.effects.start[operator], model.effects.start[operator + 1]):
            atom = literals.atom(model.effects.items[place])
            if self.marked[atom] >= 0 and self.touch_of[self.variable[self.marked[atom]]] >= 0:
                self.when[self.variable[self.marked[atom]]] |= self.marker_flag[atom]

    def add_update(self, operator: int, update: int) -> None:
        target = self.target.data[update]
        self.read_row(operator, self.inputs, update)
        if target >= 0 and target == self.duration_subject:
            self.duration_update[operator] = update
        elif target < 0:
            self.is_plain[operator] = 0
        elif self.is_steady[target]:
            self.use(operator, target, _RAISES | _LOWERS | _OVERWRITES)
        elif not self.is_pool[target]:
            self.is_plain[operator] = 0
            # The sign of a fixed amount need not be that of its `increase` or `decrease`.
            usage = _RAISES | _LOWERS | (0 if self.is_additive.data[update] else _OVERWRITES)
            self.use(operator, target, usage)

    def change(self, operator: int, literal: int) -> int:
        atom = literals.atom(literal)
        usage = _LOWERS if literals.is_negative(literal) else _RAISES
        if self.is_made[literals.negation(literal)] or self.size[self.variable[atom]]:
            usage |= _OVERWRITES
        return self.use(operator, atom, usage)

    def read_row(self, operator: int, subjects: Rows, row: int) -> bool:
        """Tell whether timed literals change any of the subjects."""
        is_timed = False
        for place in range(subjects.start[row], subjects.start[row + 1]):
            moment = self.moment[subjects.items[place]]
            is_timed = is_timed or moment != UNTIMED
            if moment == UNTIMED or moment == SHARED:
                self.use(operator, subjects.items[place], _READS)
            else:
                clear = NOT_AT_START if moment == AT_START else NOT_AT_END * (moment == AT_END)
                self.add_timed(subjects.items[place], moment, clear)
        return is_timed

    def use(self, operator: int, subject: int, usage: int) -> int:
        """Return where the operator's touch of a subject's variable starts."""
        variable = self.variable[subject]
        if self.touch_of[variable] < 0:
            self.touch_of[variable] = self.touches.size
            self.usage[variable] = self.when[variable] = 0
            self.touches.push(variable)
            for _ in range(TOUCH_SIZE - 1):
                self.touches.push(-1)
        self.usage[variable] |= usage
        action = self.action.data[self.model.cost_class.data[operator]]
        self.when[variable] |= self.moments.items[
            self.moments.start[action] + self.name.data[subject]
        ]
        return self.touch_of[variable]

    def flag_touches(self, operator: int) -> None:
        touch = self.touches.start[operator]
        while touch < self.touches.size:
            variable = self.touches.items[touch + VARIABLE]
            self.touch_of[variable] = -1
            if self.moment[variable] == SHARED:
                self.usage[variable] |= _OVERWRITES if self.usage[variable] != _READS else 0
                self.add_shared_timed(variable, self.flags(variable))
            self.touches.items[touch + FLAGS] = self.flags(variable)
            touch += TOUCH_SIZE

    def add_shared_timed(self, variable: int, flags: int) -> None:
        """Both steps and timed literals change it, so the touch's flags say when it is in use."""
        if flags & FROM_END:
            self.add_timed(variable, AT_END, NOT_AT_END)
        elif not flags & UNTIL_END:
            self.add_timed(variable, AT_START, NOT_AT_START)
        else:
            clear = 0 if flags & WITHOUT_GAP else NOT_AT_START
            clear |= 0 if flags & UNTIL_JUST_BEFORE else NOT_AT_END
            self.add_timed(variable, OVER_ALL, clear | (NOT_BETWEEN if flags & AFTER_READS else 0))

    def add_avoided(self, action: int) -> None:
        for place in range(self.avoided.start[action], self.avoided.start[action + 1], 2):
            self.add_timed(self.avoided.items[place], AT_START, self.avoided.items[place + 1])

    def add_timed(self, variable: int, moment: int, clear: int) -> None:
        self.timed.push(variable)
        self.timed.push(moment)
        self.timed.push(clear)

    def touch(self, operator: int, variable: int) -> int:
        """Return where an operator's touch of a variable starts, or -1."""
        touch = self.touches.start[operator]
        while touch < self.touches.start[operator + 1]:
            if self.touches.items[touch + VARIABLE] == variable:
                return touch
            touch += TOUCH_SIZE
        return -1

    def waits_for_changes(self, touch: int) -> bool:
        return self.touches.items[touch + FLAGS] & AFTER_CHANGES != 0

    def waits_for_reads(self, touch: int) -> bool:
        return self.touches.items[touch + FLAGS] & AFTER_READS != 0

    def is_change(self, touch: int) -> bool:
        """A lock, which a step takes and gives back, is no change."""
        new = self.touches.items[touch + NEW]
        is_lock = new >= 0 and new == self.touches.items[touch + NEED]
        return self.waits_for_reads(touch) and not is_lock

    def is_true_at_first(self, literal: int) -> bool:
        atom = literals.atom(literal)
        is_true = self.initial[self.variable[atom]] == self.wanted[atom]
        return is_true != literals.is_negative(literal)

    def price(self, operator: int) -> float:
        """Return the fixed part of what a step adds to the metric, if nothing runs beside it."""
        return self.cost[operator] + self.time_weight * max(self.duration[operator], 1.0)

    def flags(self, variable: int) -> int:
        """Return those of the touch that is being built. In doubt, a use lasts longer."""
        usage, when = self.usage[variable], self.when[variable]
        if usage == _READS:
            flags = AFTER_CHANGES
            if not when & READ_AT_START:
                flags |= WITHOUT_GAP if when & READ_OVER_ALL else FROM_END
            if when & (READ_OVER_ALL | READ_AT_END):
                flags |= UNTIL_END if when & READ_AT_END else UNTIL_END | UNTIL_JUST_BEFORE
            return flags
        early = RAISED_AT_START | LOWERED_AT_START
        late = READ_OVER_ALL | READ_AT_END
        late |= RAISED_AT_END if usage & _RAISES else 0
        late |= LOWERED_AT_END if usage & _LOWERS else 0
        if usage & _READS:
            early |= READ_AT_START | READ_OVER_ALL
        flags = AFTER_READS
        # Increases commute, and so do adds of an atom that nothing deletes.
        is_undone = when & (RAISED_AT_START | RAISED_AT_END) and when & (
            LOWERED_AT_START | LOWERED_AT_END
        )
        if usage & (_READS | _OVERWRITES) or (is_undone and variable < self.model.fluent_count):
            flags |= AFTER_CHANGES
        return flags | (0 if when & early else FROM_END) | (UNTIL_END if when & late else 0)
