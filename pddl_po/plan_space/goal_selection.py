"""Goal selection. It never looks at a linearization, or TO and UA would stop corresponding."""

from collections.abc import Callable

from pddl_po.plan_space.partial_plan import Goal, PartialPlan

GoalOrder = Callable[[PartialPlan], Goal]


def all_goals(plan: PartialPlan) -> list[Goal]:
    return [(step, goal) for step in sorted(plan.needy_steps()) for goal in plan.goals_of(step)]


def newest(plan: PartialPlan) -> Goal:
    need = max(plan.needy_steps())
    return need, plan.goals_of(need)[0]


def oldest(plan: PartialPlan) -> Goal:
    need = min(plan.needy_steps())
    return need, plan.goals_of(need)[0]


def fewest_adders(plan: PartialPlan) -> Goal:
    """Take the newest step's goal that branches least."""
    need = max(plan.needy_steps())
    return need, min(plan.goals_of(need), key=lambda goal: len(plan.library.task.adders(goal)))


def random_order(seed: int) -> GoalOrder:
    """Draw from the seed and the plan's steps alone, so that corresponding plans draw alike."""

    def select(plan: PartialPlan) -> Goal:
        # The hash of integers does not depend on PYTHONHASHSEED.
        draw = hash((seed, *[step.operator for step in plan.steps])) >> 16
        goals = all_goals(plan)
        return goals[draw % len(goals)]

    return select


def goal_order(name: str, seed: int) -> GoalOrder:
    return {"newest": newest, "oldest": oldest, "random": random_order(seed)}[name]
