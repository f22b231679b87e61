"""Grow a pattern from a goal: run its abstract plan in the task, and add the variable that fails.

After Rovner, Sievers and Helmert, "Counterexample-guided abstraction refinement for pattern
selection in optimal classical planning" (2019).
"""

from array import array
from collections.abc import Iterator
from random import Random

from pddl_po.abstractions.projection import Projection
from pddl_po.abstractions.variables import Variables
from pddl_po.task.state import State

_FIRST_STATES = 300
_MOST_STATES = 300_000
_TRANSITIONS_PER_STATE = 20
_MOST_CHOICES = 30  # operators that are tried for one abstract step
_MOST_ROUNDS = 40


def refined_projections(variables: Variables, costs: "array[int]") -> Iterator[Projection]:
    """Go through the goals again and again, and allow more states in each round."""
    random = Random(0)
    goals = sorted(variables.variables_in(variables.goal, 0))
    for rounds in range(_MOST_ROUNDS):
        most_states = min(_FIRST_STATES * 3**rounds, _MOST_STATES)
        for goal in random.sample(goals, len(goals)):
            projection = Projection(variables, (goal,))
            if projection.build(_MOST_STATES * _TRANSITIONS_PER_STATE):
                while larger := _refined(variables, projection, costs, most_states, random):
                    projection = larger
                yield projection


def _refined(
    variables: Variables, old: Projection, costs: "array[int]", most_states: int, random: Random
) -> Projection | None:
    pattern = old.pattern.to_list()
    ignored = {v for v in range(variables.count) if old.size * variables.size[v] > most_states}
    if flaws := _flaws(variables, old.cheapest_plan(costs), ignored.union(pattern), random):
        larger = Projection(variables, (*pattern, random.choice(flaws)))
        if larger.build(most_states * _TRANSITIONS_PER_STATE):
            return larger
    return None


def _flaws(
    variables: Variables, plan: list[list[int]], ignored: set[int], random: Random
) -> list[int]:
    """Return the variables of the first preconditions that fail, or else of the goals that do."""
    model, state = variables.model, State(variables.model)
    holds = state.holds
    variables.meter.spend(100 * variables.count + 30_000)

    def unmet(literals: list[int]) -> list[int]:
        variables.meter.spend(1000)
        atoms = (literal >> 1 for literal in literals if not holds[literal])
        return [v for atom in atoms for v in variables.containing.row(atom) if v not in ignored]

    for choices in plan:
        sample = random.sample(choices, min(len(choices), _MOST_CHOICES))
        tried = [(unmet(model.pre.row(operator)), operator) for operator in sample]
        flaws, operator = min(tried, key=lambda pair: len(pair[0]))
        if flaws:
            return flaws
        state.apply(operator)
    return unmet(model.goal.to_list())
