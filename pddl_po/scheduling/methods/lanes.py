"""Split a shop into *lanes*, such as vehicles: sets of shared variables that no job's step joins.

Connectors may still join two lanes. That is left to the decoding of the whole list.
"""

from collections import defaultdict
from collections.abc import Iterator

from pddl_po.core.containers import IntList, Rows, ints, reals
from pddl_po.scheduling.methods.shop import Shop
from pddl_po.scheduling.structure.codes import NEED, NEVER, NEW
from pddl_po.scheduling.structure.pools import Loan
from pddl_po.task import literals
from pddl_po.task.numeric import Linear, constant_of

_MOST_OPTIONS = 200_000
_MOST_LINKS = 3_000_000  # from each place to each mode. On a sparse map they outgrow the task


class Lanes:
    """Lane 0 is for the steps that share nothing. If no job can be put on a route, `count` is 0.

    job j     has the `options` from first_option[j] on: rows of modes, each in its `option_lane`
    lane l    has a place[l], or -1, and goals[l]. A `level` stands for what it has room for
    mode m    may start from earliest[m] to latest[m]. It needs the level floor[m], adds rise[m]
    """

    def __init__(self, shop: Shop) -> None:
        self._shop, self._modes, self._activities = shop, shop.modes, shop.activities
        self.count = 0
        self._parent: dict[int, int] = {}
        places = (self._modes.place.at(mode) for mode in shop.used_modes)
        links = sum(self._activities.size[place] for place in places if place >= 0)
        if not 0 < links <= _MOST_LINKS + 4 * self._activities.count:
            return
        shared = {mode: self._shared(mode) for mode in shop.used_modes}
        for variables in shared.values():
            for variable in variables:
                self._parent[self._root(variable)] = self._root(variables[0])
        numbers = {root: n for n, root in enumerate(sorted(set(map(self._root, self._parent))), 1)}
        self.lane_of = ints(self._activities.variable_count, -1)
        for variable in self._parent:
            self.lane_of[variable] = numbers[self._root(variable)]
        self._lane = {mode: self.lane_of[own[0]] if own else 0 for mode, own in shared.items()}
        if self._find_places(len(numbers) + 1) and self._find_options():
            if len(numbers) == 1 or not self._has_precedences():
                self.count = len(numbers) + 1
                self._find_goals()
                self._find_windows()
                self._find_loads()

    def _shared(self, mode: int) -> list[int]:
        pools = (self._shop.pools.pools[loan.pool] for loan in self._loans(mode))
        return self._shop.contested(mode) + [pool.subject for pool in pools]

    def _loans(self, mode: int) -> list[Loan]:
        return self._shop.pools.loans.get(self._modes.example(mode), [])

    def _root(self, variable: int) -> int:
        while (parent := self._parent.setdefault(variable, variable)) != variable:
            self._parent[variable] = variable = self._parent[parent]
        return variable

    def _find_places(self, count: int) -> bool:
        self.place = ints(count, -1)
        for mode, lane in self._lane.items():
            if (place := self._modes.place.at(mode)) >= 0:
                if self.place[lane] not in (-1, place):
                    return False
                self.place[lane] = place
        return True

    def _find_options(self) -> bool:
        shop = self._shop
        self.options, self.option_lane, self.first_option = Rows(), IntList(), IntList([0])
        for job in range(len(shop.jobs)):
            recipes = [each for each in shop.recipes_of(job) if each != shop.way_out.at(job)]
            for recipe in recipes or shop.recipes_of(job):
                for lane, modes in self._options(shop.recipes.row(recipe)):
                    self.options.append(modes)
                    self.option_lane.push(lane)
            own = range(self.first_option.at(job), self.options.count)
            if not any(map(self.options.row, own)) or self.options.count >= _MOST_OPTIONS:
                return False
            self.first_option.push(self.options.count)
        return True

    def _options(self, stages: list[int]) -> Iterator[tuple[int, list[int]]]:
        """Yield the first modes in each lane, and each way to change one of them."""
        by_lane: list[dict[int, list[int]]] = [defaultdict(list) for _ in stages]
        for stage, modes in zip(stages, by_lane, strict=True):
            for mode in self._modes.siblings.row(stage):
                modes[self._lane[mode]].append(mode)
        for lane in sorted({lane for modes in by_lane for lane in modes}) or [0]:
            choices = [modes.get(lane) or modes.get(0, []) for modes in by_lane]
            if all(choices):
                firsts = [modes[0] for modes in choices]
                yield lane, firsts
                for place, choice in enumerate(choices):
                    yield from (
                        (lane, [*firsts[:place], m, *firsts[place + 1 :]]) for m in choice[1:]
                    )

    def _has_precedences(self) -> bool:
        owner = self._modes.ownership.owner
        return any(
            0 <= owner[variable] != self._modes.owner[mode]
            for mode in self._lane
            for variable in self._shop.variables(mode)
        )

    def _find_goals(self) -> None:
        self.goals: list[list[int]] = [[] for _ in range(self.count)]
        self.home = ints(self.count, -1)  # the atom of its place that is a goal
        for goal in self._modes.ownership.final_goals:
            variables = [
                self._activities.variable[s]
                for s in self._activities.leaves.row(literals.atom(goal))
            ]
            if (
                len(lanes := {self.lane_of[variable] for variable in variables}) == 1
                and (lane := lanes.pop()) > 0
            ):
                is_closed = not self._modes.connectors.is_mapped[self.place[lane]]
                if variables != [self.place[lane]] or not is_closed:
                    self.goals[lane].append(goal)
                    if variables == [self.place[lane]] and self._is_plain(goal):
                        self.home[lane] = literals.atom(goal)

    def _is_plain(self, literal: int) -> bool:
        return not literals.is_negative(literal) and not self._activities.model.is_derived(literal)

    def _find_windows(self) -> None:
        windows, modes = self._shop.timetable.windows, self._modes
        self.earliest, self.latest = reals(modes.count), reals(modes.count, NEVER)
        for mode in self._lane:
            operator = modes.example(mode)
            if self._activities.windows.row(operator) and modes.fallback.at(mode) < 0:
                durations = [self._activities.duration[o] for o in modes.variants.row(mode)]
                self.earliest[mode] = windows.earliest(operator, max(durations))
                self.latest[mode] = windows.latest(operator, min(durations))

    def _find_loads(self) -> None:
        """A lane's load is its first variable, but its place, that a step needs and changes."""
        count = self._modes.count
        self.floor, self.rise = reals(count, -NEVER), reals(count)
        self.load, self.level = ints(self.count, -1), reals(self.count)
        signs: dict[int, int] = {}
        for mode, lane in self._lane.items():
            for variable, sign, floor in self._floors(self._modes.example(mode)):
                if self.load[lane] < 0 and self._change(mode, variable) * sign < 0:
                    self.load[lane], signs[lane] = variable, sign
                    self.level[lane] = sign * self._activities.initial[variable]
                if self.load[lane] == variable and signs[lane] == sign:
                    self.floor[mode] = floor
        for mode, lane in self._lane.items():
            if lane in signs:
                self.rise[mode] = signs[lane] * self._change(mode, self.load[lane])
            else:
                self._count_in_pool(mode, lane)
        counted = defaultdict(list)
        for mode, lane in self._lane.items():
            if lane not in signs and self._modes.counter.at(mode) >= 0:
                counted[self._modes.counter.at(mode)].append(mode)
        for counter, modes in counted.items():
            if self.load[lane := self.lane_of[counter]] < 0:
                self.load[lane] = counter
                self._count_in_objects(counter, modes)

    def _count_in_pool(self, mode: int, lane: int) -> None:
        for loan in self._loans(mode):
            pool = self._shop.pools.pools[loan.pool]
            if loan.taken != loan.returned and self.load[lane] in (-1, pool.subject):
                self.load[lane], self.level[lane] = pool.subject, pool.levels[0][1]
                self.floor[mode], self.rise[mode] = loan.taken - 1e-9, loan.returned - loan.taken

    def _count_in_objects(self, counter: int, modes: list[int]) -> None:
        """The level of a counter's value is minus its distance from the first."""
        field, moves = self._modes.field, {}
        for mode in modes:
            touches = (self._activities.touch(o, counter) for o in self._modes.variants.row(mode))
            moves[mode] = {field(touch, NEED): field(touch, NEW) for touch in touches}
        edges = {edge for own in moves.values() for edge in own.items()}
        levels = {int(self._activities.initial[counter]): 0}
        while new := {b: levels[a] - 1 for a, b in edges if a in levels and b not in levels}:
            levels |= new
        for mode, own in moves.items():
            steps = [(levels[a], levels[b] - levels[a]) for a, b in own.items() if a in levels]
            self.floor[mode], self.rise[mode] = min(steps, default=(0, 0))

    def _floors(self, operator: int) -> Iterator[tuple[int, int, float]]:
        """Yield the conditions that say: sign * a variable of a lane >= floor."""
        activities, numbers = self._activities, self._shop.statement.numbers
        for literal in activities.conditions.row(operator):
            atom, is_negative = literals.atom(literal), literals.is_negative(literal)
            if not activities.model.is_derived(literal):
                if self.lane_of[atom] > 0 and not activities.size[activities.variable[atom]]:
                    yield (atom, -1, 0) if is_negative else (atom, 1, 1)
            elif numbers and atom in numbers.constraints and not is_negative:
                expression, is_strict = numbers.constraints[atom]
                if isinstance(expression, Linear) and len(expression.terms) == 1:
                    number, weight = expression.terms[0]
                    variable = activities.model.fluent_count + number
                    if weight and self.lane_of[variable] > 0:
                        floor = -float(expression.constant) / abs(float(weight)) + (
                            1e-9 if is_strict else -1e-9
                        )
                        yield variable, 1 if weight > 0 else -1, floor

    def _change(self, mode: int, variable: int) -> float:
        activities, operator = self._activities, self._modes.example(mode)
        touch = activities.touch(operator, variable)
        if touch < 0 or not activities.is_change(touch):
            return 0
        if variable < activities.model.fluent_count:
            new = self._modes.field(touch, NEW)
            return 0 if new < 0 else 2 * new - 1
        updates = (
            u for u in activities.updates.row(operator) if activities.target.at(u) == variable
        )
        effects = [self._shop.formulas.effects[update] for update in updates]
        return float(sum(constant_of(e.amount) or 0 for e in effects if e.is_additive))
