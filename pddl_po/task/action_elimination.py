"""Greedy action elimination (Nakhost and Müller, "Action elimination and plan neighborhood graph
search", 2010): drop a step and each later one that then cannot run, if the goal still holds.

plans/deordering/pruning.py does the same on the lifted model, for `deorder`, which never grounds.
"""

from pddl_po.core.containers import IntList
from pddl_po.core.work_meter import WorkMeter
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

MAX_WORK = 200_000_000
WORK_PER_READING = 5


def without_redundant_steps(
    model: GroundModel, operators: list[int], meter: WorkMeter, max_work: int = MAX_WORK
) -> list[int]:
    plan = IntList(operators)
    rest = IntList()
    before = State(model)
    trial = State(model)
    step_work = 10 + model.rule_bodies.size + numeric_work(model, plan)
    stop = meter.work + max_work
    position = 0
    while position < plan.size and meter.work < stop:
        trial.copy_from(before)
        rest.size = 0
        for index in range(position + 1, plan.size):
            if trial.satisfies(model.pre, plan.data[index]) and trial.apply(plan.data[index]):
                rest.push(plan.data[index])
        meter.spend(model.atom_count + (plan.size - position) * step_work)
        if trial.is_goal():
            plan.size = position
            for index in range(rest.size):
                plan.push(rest.data[index])
            continue
        # To drop any other of a row of equal steps would leave the same sequence.
        needed = plan.data[position]
        while position < plan.size and plan.data[position] == needed:
            before.apply(needed)
            position += 1
    return plan.to_list()


def numeric_work(model: GroundModel, plan: IntList) -> int:
    """Return what the numbers add to an average step: each constraint on its variables is read."""
    numbers = model.numbers
    if numbers is None:
        return 0
    readings = 0
    for index in range(plan.size):
        first = numbers.first_effect.data[plan.data[index]]
        for effect in range(first, numbers.first_effect.data[plan.data[index] + 1]):
            if numbers.target.data[effect] >= 0:
                readings += 1 + numbers.readers.length(numbers.target.data[effect])
    derived = model.atom_count - model.fluent_count
    return 2 * derived + WORK_PER_READING * readings // max(plan.size, 1)


def runnable_steps(model: GroundModel, operators: list[int]) -> list[int]:
    """Skip each step that cannot run when its turn comes."""
    state = State(model)
    return [o for o in operators if state.satisfies(model.pre, o) and state.apply(o)]


def is_plan(model: GroundModel, operators: list[int]) -> bool:
    state = State(model)
    for operator in operators:
        if not state.satisfies(model.pre, operator) or not state.apply(operator):
            return False
    return state.is_goal()
