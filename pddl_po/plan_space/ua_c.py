"""UA-C of Figure 12, and TO-C of section 9.1: the same planners, with conditional effects.

Role selection is done when a goal is selected, and confrontation is added. Both specialize an
earlier step, which gives it a false precondition. That one is pursued at once, so that every
refinement ends in exactly one new step, as in UA and TO.
"""

from collections.abc import Callable, Iterator

from pddl_po.plan_space import to, ua
from pddl_po.plan_space.goal_selection import GoalOrder
from pddl_po.plan_space.partial_plan import PartialPlan
from pddl_po.task import literals

AddStep = Callable[[PartialPlan, int, int], Iterator[PartialPlan]]
Specialization = tuple[int, tuple[int, ...]]  # a step, and its new preconditions


def children(plan: PartialPlan, select_goal: GoalOrder) -> Iterator[PartialPlan]:
    """Yield every one-step UA-C extension of an unambiguous plan."""
    need, condition = select_goal(plan)  # 2. Goal selection
    return establish(plan, need, condition, ua.add_step)


def total_order_children(plan: PartialPlan, select_goal: GoalOrder) -> Iterator[PartialPlan]:
    """Yield every one-step TO-C extension of a plan."""
    need, condition = select_goal(plan)
    return establish(plan, need, condition, to.add_step)


def establish(
    plan: PartialPlan, need: int, condition: int, add_step: AddStep
) -> Iterator[PartialPlan]:
    """Yield each way to work on a false precondition: by a new step, or through an earlier one."""
    open_literals = plan.open_literals(need, condition)
    for literal in open_literals:
        # 3. Operator selection, where the library specializes a conditional adder; 4a. Ordering
        yield from add_step(plan, need, literal)
    for literal in reversed(open_literals):
        deleters = plan.deleters(literal, need)
        roles = select_roles(plan, need, literal, deleters)  # 4b. Role selection
        specializations = dict.fromkeys([*roles, *confront(plan, literal, deleters)])
        for step, conditions in reversed(specializations):
            goal = plan.library.first_false(conditions, plan.truth_before(step))
            for child in establish(plan.specialized(step, conditions), step, goal, add_step):
                child.origin = (literal, step, conditions), child.origin
                yield child


def select_roles(
    plan: PartialPlan, need: int, literal: int, deleters: list[int]
) -> Iterator[Specialization]:
    """Yield each conditional effect of a step in the plan that would make the literal true."""
    candidates = list(plan.sequence[plan.position_after(deleters) : plan.sequence.index(need)])
    if deleters and not literals.is_negative(literal):
        candidates.append(deleters[-1])  # its add would beat its own delete
    for step in sorted(candidates):
        for conditions, made in plan.steps[step].conditionals:
            if made == literal:
                yield step, conditions


def confront(plan: PartialPlan, literal: int, deleters: list[int]) -> Iterator[Specialization]:
    """Yield each way to keep a conditional effect from making the literal false."""
    for step in sorted(deleters):
        if plan.steps[step].surely_makes(literals.negation(literal)):
            continue
        is_true = plan.truth_before(step)
        firing = next(
            conditions
            for conditions, made in plan.steps[step].conditionals
            if made == literals.negation(literal) and all(map(is_true, conditions))
        )
        yield from ((step, (literals.negation(condition),)) for condition in firing)
