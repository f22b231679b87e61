"""Greedy action elimination (Nakhost and Müller, "Action elimination and plan neighborhood graph
search", 2010): drop a step and each later one that then cannot run, if the goal still holds.

plans/deordering/pruning.py does the same on the lifted model, for `deorder`, which never grounds.
"""

from pddl_po.core.containers import IntList
from pddl_po.core.work_meter import WorkMeter
from pddl_po.task.ground_model import GroundModel
from pddl_po.task.state import State

MAX_WORK = 200_000_000


def without_redundant_steps(
    model: GroundModel, operators: list[int], meter: WorkMeter
) -> list[int]:
    plan = IntList(operators)
    rest = IntList()
    before = State(model)
    trial = State(model)
    step_work = (
        10
        + model.rule_bodies.size
        + 2 * (model.atom_count - model.fluent_count) * (model.numbers is not None)
    )
    stop = meter.work + MAX_WORK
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
        else:
            before.apply(plan.data[position])
            position += 1
    return plan.to_list()


def runnable_steps(model: GroundModel, operators: list[int]) -> list[int]:
    """Skip each step that cannot run when its turn comes."""
    state = State(model)
    kept = IntList()
    for operator in operators:
        if state.satisfies(model.pre, operator) and state.apply(operator):
            kept.push(operator)
    return kept.to_list()


def is_plan(model: GroundModel, operators: list[int]) -> bool:
    state = State(model)
    for operator in operators:
        if not state.satisfies(model.pre, operator) or not state.apply(operator):
            return False
    return state.is_goal()
