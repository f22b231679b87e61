"""A projection: the task as seen through a few variables, which are its pattern.

Abstract states that break a mutex, or cannot be reached, are in no plan, and count as dead ends.
"""

from array import array
from bisect import bisect_right

from pddl_po.abstractions import DEAD, MAX_DISTANCE
from pddl_po.abstractions.variables import Variables
from pddl_po.core.containers import Heap, IntList, Rows, TupleTable, ints, places_by_value


class Projection:
    """The task cut down to a few variables. A state is the sum of each value times a multiplier.

    Operators that behave alike on the pattern share a label; `label_of` goes with `operators`.
    incoming[s] has the sources of the transitions into s, and `label` their labels, by place.
    way_out[s] is the place of the first transition on a cheapest way to a goal, or -1 at one.
    """

    def __init__(self, variables: Variables, pattern: tuple[int, ...]) -> None:
        self.variables = variables
        self.meter = self.variables.meter
        self.pattern = IntList(pattern)
        self.multiplier = IntList()
        self.size = 1
        for variable in pattern:
            self.multiplier.push(self.size)
            self.size *= self.variables.size[variable]
        self.operators = IntList()
        self.label_of = IntList()
        self.label = IntList()
        self.goals = IntList()
        self.heap = Heap()

    def build(self, max_transitions: int) -> bool:
        """Find the transitions, unless there are too many."""
        labels = self.find_labels()
        self.label_cost = ints(labels.count)
        self.saturated = ints(labels.count)
        self.loops = ints(labels.count)
        self.distance = ints(self.size)
        self.way_out = ints(self.size)
        is_possible = self.possible_states()
        sources, targets, all_labels = IntList(), IntList(), IntList()
        for label in range(labels.count):
            begin = sources.size
            if not self.multiply_out(labels, label, sources, targets, max_transitions):
                return False
            for index in range(begin, sources.size):
                source, target = sources.data[index], targets.data[index]
                if source == target:
                    self.loops[label] |= is_possible[source]
                elif is_possible[source] and is_possible[target]:
                    sources.data[all_labels.size] = source
                    targets.data[all_labels.size] = target
                    all_labels.push(label)
            sources.size = targets.size = all_labels.size
        self.keep_reachable(sources, targets, all_labels)
        return True

    def find_labels(self) -> TupleTable:
        variables, changers = self.variables, self.variables.changers
        labels = TupleTable()
        is_seen = ints(variables.model.pre.count)
        for index in range(self.pattern.size):
            variable = self.pattern.data[index]
            for place in range(changers.start[variable], changers.start[variable + 1]):
                operator = changers.items[place]
                if not is_seen[operator]:
                    is_seen[operator] = 1
                    for other in range(self.pattern.size):
                        labels.push(variables.behaviour_of(operator, self.pattern.data[other]))
                    self.operators.push(operator)
                    self.label_of.push(labels.intern())
        self.meter.spend(20_000 + len(is_seen) // 4 + 12 * self.operators.size * self.pattern.size)
        return labels

    def possible_states(self) -> "array[int]":
        """Flag the states without a mutex, and list those that meet the goal."""
        variables = self.variables
        is_possible, is_goal = ints(self.size, 1), ints(self.size, 1)
        for index in range(self.pattern.size):
            variable, step = self.pattern.data[index], self.multiplier.data[index]
            # The block of the value 0 comes last, as the others are copied from it.
            for value in range(variables.size[variable] - 1, -1, -1):
                literal = variables.literal_of(variable, value)
                meets_goal = variables.allows(variables.goal, 0, variable, value)
                for rest in range(step):
                    state = value * step + rest
                    is_goal[state] = is_goal[rest] and meets_goal
                    is_possible[state] = is_possible[rest] and self.fits(literal, rest, index)
        for state in range(self.size):
            if is_goal[state]:
                self.goals.push(state)
        self.meter.spend(10 * self.size * self.pattern.size)
        return is_possible

    def fits(self, literal: int, state: int, count: int) -> bool:
        """Tell whether a literal goes with the values of the first `count` variables."""
        variables = self.variables
        for index in range(count if literal >= 0 else 0):
            variable = self.pattern.data[index]
            value = state // self.multiplier.data[index] % variables.size[variable]
            if variables.rules_out(variable, value, literal):
                return False
        return True

    def multiply_out(
        self, labels: TupleTable, label: int, sources: IntList, targets: IntList, most: int
    ) -> bool:
        """Append a label's transitions: the product of its behaviours on the variables."""
        pairs = self.variables.behaviours
        begin = sources.size
        sources.push(0)
        targets.push(0)
        for index in range(self.pattern.size):
            size, step = self.variables.size[self.pattern.data[index]], self.multiplier.data[index]
            row = labels.items[labels.start[label] + index]
            end = sources.size
            for pair in range(size if row < 0 else pairs.length(row) // 2):
                before = pair if row < 0 else pairs.items[pairs.start[row] + 2 * pair]
                after = pair if row < 0 else pairs.items[pairs.start[row] + 2 * pair + 1]
                for place in range(begin, end if before < size else begin):
                    sources.push(sources.data[place] + before * step)
                    targets.push(targets.data[place] + after * step)
                if sources.size > most:
                    return False
            for place in range(end, sources.size):
                sources.data[begin + place - end] = sources.data[place]
                targets.data[begin + place - end] = targets.data[place]
            sources.size = targets.size = begin + sources.size - end
        self.meter.spend(30 + 10 * (sources.size - begin))
        return True

    def keep_reachable(self, sources: IntList, targets: IntList, labels: IntList) -> None:
        outgoing = places_by_value(sources, self.size)
        is_reached = ints(self.size)
        pending = IntList([self.state_of(self.variables.initial)])
        is_reached[pending.data[0]] = 1
        while pending.size:
            state = pending.pop()
            for place in range(outgoing.start[state], outgoing.start[state + 1]):
                target = targets.data[outgoing.items[place]]
                if not is_reached[target]:
                    is_reached[target] = 1
                    pending.push(target)
        arriving = places_by_value(targets, self.size)
        self.incoming = Rows()
        for state in range(self.size):
            for place in range(arriving.start[state], arriving.start[state + 1]):
                if is_reached[sources.data[arriving.items[place]]]:
                    self.incoming.push(sources.data[arriving.items[place]])
                    self.label.push(labels.data[arriving.items[place]])
            self.incoming.close()
        self.goals = IntList([state for state in self.goals.to_list() if is_reached[state]])
        self.meter.spend(25 * sources.size + 10 * self.size)

    def state_of(self, values: "array[int]") -> int:
        state = 0
        for index in range(self.pattern.size):
            state += values[self.pattern.data[index]] * self.multiplier.data[index]
        return state

    def compute_distances(self, costs: "array[int]") -> bool:
        """Run Dijkstra's algorithm from the goals. Tell whether a finite distance is positive."""
        incoming, distance, heap = self.incoming, self.distance, self.heap
        for label in range(len(self.label_cost)):
            self.label_cost[label] = MAX_DISTANCE
        for index in range(self.operators.size):
            label = self.label_of.data[index]
            self.label_cost[label] = min(self.label_cost[label], costs[self.operators.data[index]])
        for state in range(self.size):
            distance[state] = DEAD
        level = IntList(self.goals.to_list())  # most costs are 0, and need no heap
        for index in range(level.size):
            distance[level.data[index]] = 0
            self.way_out[level.data[index]] = -1
        reached = 0
        while level.size or heap.size:
            if not level.size and heap.keys[0] > distance[heap.values[0]]:
                heap.pop()
                continue
            state = level.pop() if level.size else heap.pop()
            reached = distance[state]
            for place in range(incoming.start[state], incoming.start[state + 1]):
                source = incoming.items[place]
                total = min(reached + self.label_cost[self.label.data[place]], MAX_DISTANCE)
                if total < distance[source]:
                    distance[source] = total
                    self.way_out[source] = place
                    if total == reached:
                        level.push(source)
                    else:
                        heap.push(total, source)
        self.meter.spend(500 + 2 * self.operators.size + 3 * incoming.size + 15 * self.size)
        return reached > 0

    def cheapest_plan(self, costs: "array[int]") -> list[list[int]]:
        """Return the steps from the initial state, each as all the operators that could make it."""
        self.compute_distances(costs)
        choices = places_by_value(self.label_of, len(self.label_cost))
        state, steps = self.state_of(self.variables.initial), []
        while self.distance[state] < DEAD and self.way_out[state] >= 0:
            place = self.way_out[state]
            label = self.label.data[place]
            operators = [self.operators.data[index] for index in choices.row(label)]
            steps.append([each for each in operators if costs[each] == self.label_cost[label]])
            state = bisect_right(self.incoming.start, place, 0, self.size) - 1
        return steps

    def saturate(self, costs: "array[int]", ceiling: int) -> None:
        """Cap the distances, and take from `costs` the least that keeps them. That may be < 0."""
        incoming, distance, saturated = self.incoming, self.distance, self.saturated
        for state in range(self.size):
            if ceiling < distance[state] < DEAD:
                distance[state] = ceiling
        for label in range(len(saturated)):
            saturated[label] = 0 if self.loops[label] else -MAX_DISTANCE
        for state in range(self.size):
            if distance[state] < DEAD:
                for place in range(incoming.start[state], incoming.start[state + 1]):
                    label = self.label.data[place]
                    drop = distance[incoming.items[place]] - distance[state]
                    saturated[label] = max(saturated[label], drop)
        for index in range(self.operators.size):
            operator = self.operators.data[index]
            left = costs[operator] - saturated[self.label_of.data[index]]
            costs[operator] = min(left, MAX_DISTANCE)
        self.meter.spend(200 + 2 * self.operators.size + 2 * incoming.size + 4 * self.size)
