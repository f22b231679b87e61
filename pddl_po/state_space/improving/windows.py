"""Improve a plan by planning stretches of it anew, each toward just what the rest needs.

After Siddiqui and Haslum, "Continuing plan quality optimisation" (2015). Reordering the plan first
brings together steps that belong together.
"""

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from random import Random

from pddl_po.state_space.searches.weighted_astar import WeightedAStar
from pddl_po.task.ground_model import GroundModel

_WORK_PER_STEP = 4000


def reordered(model: GroundModel, plan: list[int], random: Random) -> list[int]:
    """Return another order of a plan, which follows each chain of dependent steps as far as it can.

    What steps have to do with each other through derived atoms and numbers is overlooked.
    """
    sorter: TopologicalSorter[int] = TopologicalSorter()
    writer: dict[int, int] = {}
    readers: dict[int, list[int]] = {}
    for place, operator in enumerate(plan):
        read, written = model.pre.row(operator), model.effects.row(operator)
        for conditional in model.conditionals_of(operator):
            read += model.conditions.row(conditional)
            written.append(model.outcome.at(conditional))
        earlier = {writer.get(literal >> 1, place) for literal in read + written}
        for literal in read:
            readers.setdefault(literal >> 1, []).append(place)
        for literal in written:
            earlier.update(readers.pop(literal >> 1, ()))
            writer[literal >> 1] = place
        sorter.add(place, *(earlier - {place}))
    sorter.prepare()
    order: list[int] = []
    stack: list[int] = []
    while sorter.is_active():
        freed = list(sorter.get_ready())
        random.shuffle(freed)
        stack += freed
        order.append(plan[stack[-1]])
        sorter.done(stack.pop())
    return order


class Windows:
    """Sweeps from the end of a plan to its start, so that the states before a window stay valid."""

    def __init__(self, search: WeightedAStar) -> None:
        self._search = search
        self._model = search.model
        self._rules = self._model.rules_by_head()

    def sweep(self, plan: list[int], length: int, nodes: int, stop: int) -> list[int]:
        """Try windows of a length, half overlapping, until the meter reaches `stop`."""
        search, meter = self._search, self._search.meter
        steps = list(plan)
        tail: list[int] = []  # the steps behind the window, last first
        states, costs = search.trace(0, steps)
        goal = self._model.goal.to_list()
        needs = self._grounds(goal, states[-1])
        while steps and meter.work < stop:
            begin = max(len(steps) - length, 0)
            search.restart(states[begin], goal, sum(costs[begin:]))
            if search.run(stop - meter.work, nodes) and search.plan is not None:
                steps[begin:] = search.plan
                states[begin:], costs[begin:] = search.trace(states[begin], search.plan)
                needs = needs if tail else self._grounds(goal, states[-1])
            if not begin:
                break
            for _ in range((len(steps) - begin + 1) // 2):
                tail.append(steps.pop())
                del states[-1], costs[-1]
                self._regress(needs, tail[-1], states[-1])
            goal = sorted(needs) if tail else goal
        return steps + tail[::-1]

    def _regress(self, needs: set[int], operator: int, before: int) -> None:
        """Each conditional effect on a needed atom is to fire, or not, as it does in the plan."""
        model = self._model
        made, causes = model.effects.row(operator), model.pre.row(operator)
        conditionals = model.conditionals_of(operator)
        for conditional in conditionals:
            outcome = model.outcome.at(conditional)
            if outcome in needs or outcome ^ 1 in needs:
                conditions = model.conditions.row(conditional)
                if (false := self._first_false(conditions, before)) is None:
                    made.append(outcome)
                    causes += conditions
                elif outcome not in needs:
                    causes.append(false ^ 1)
        needs.difference_update(made)
        needs.update(self._grounds(causes, before))
        self._search.meter.spend(_WORK_PER_STEP + 300 * len(conditionals))

    def _grounds(self, true: Iterable[int], number: int) -> set[int]:
        """Replace each derived literal by fluent ones that make it true in a state."""
        found, first_derived = set(true), 2 * self._model.fluent_count
        pending = [literal for literal in found if literal >= first_derived]
        while pending:
            fresh = set(self._reasons(pending.pop(), number)) - found
            found |= fresh
            pending += [literal for literal in fresh if literal >= first_derived]
        return {literal for literal in found if literal < first_derived}

    def _reasons(self, literal: int, number: int) -> Iterator[int]:
        for rule in self._rules.row(literal >> 1):
            self._search.meter.spend(1000)
            body = self._model.rule_bodies.row(rule)
            false = self._first_false(body, number)
            if false is None:
                yield from body
                return
            if literal & 1:
                yield false ^ 1

    def _first_false(self, literals: list[int], number: int) -> int | None:
        """Return the first of some literals that is false in the state of that number."""
        self._search.registry.load(number)
        holds = self._search.registry.state.holds
        return next((literal for literal in literals if not holds[literal]), None)
