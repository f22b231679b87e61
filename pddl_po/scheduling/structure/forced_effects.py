"""Find the conditional effects that fire in every plan that has their step, or in none.

Users write a due date as `(when (late) (failed))`, or as `(when (in-time) (delivered))`. Read as a
condition of the step, it is a window like any other, and the search can see how late a list is.
"""

from bisect import bisect_right
from typing import NamedTuple

from pddl_po.scheduling.structure.statement import Statement
from pddl_po.task import literals


class ForcedEffect(NamedTuple):
    fires: bool
    needs: list[int]  # what the step then needs


def forced_effects(statement: Statement, goals: list[int]) -> dict[int, ForcedEffect]:
    """Return them by the number of the conditional effect."""
    model = statement.model
    if not model.outcome.size:
        return {}
    adders, firsts = model.adders(), model.first_conditional.to_list()

    def is_never_made(literal: int) -> bool:
        is_untimed = not model.is_derived(literal) and literals.atom(literal) not in statement.timed
        return is_untimed and not adders.row(literal)

    def is_last_chance(operator: int, goal: int) -> bool:
        """Tell whether it uses up for good something that each way to the goal needs."""
        effects = model.effects.row(operator)
        used_up = (n for n in model.pre.row(operator) if literals.negation(n) in effects)
        return any(
            all(need in model.pre.row(other) for other in adders.row(goal))
            for need in filter(is_never_made, used_up)
        )

    fatal = {literals.negation(goal) for goal in goals if is_never_made(goal)}
    wanted = {goal for goal in goals if not model.is_derived(goal)}
    forced = {}
    for conditional, outcome in enumerate(model.outcome.to_list()):
        if outcome in fatal and len(needs := model.conditions.row(conditional)) == 1:
            forced[conditional] = ForcedEffect(False, [literals.negation(needs[0])])
        elif outcome in wanted and statement.timed and _is_open(outcome, statement):
            operator = bisect_right(firsts, conditional) - 1
            own = map(model.outcome.at, range(firsts[operator], firsts[operator + 1]))
            if list(own).count(outcome) == 1 and is_last_chance(operator, outcome):
                forced[conditional] = ForcedEffect(True, model.conditions.row(conditional))
    return forced


def _is_open(literal: int, statement: Statement) -> bool:
    return bool(statement.initial[literals.atom(literal)]) == literals.is_negative(literal)
