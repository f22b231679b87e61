"""Mark a conflict on its goals, for an editor."""

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.explaining.diagnosis import Diagnosis
from pddl_po.explaining.probes import BRIEF
from pddl_po.model.ground_conditions import written_text
from pddl_po.model.problem import Problem
from pddl_po.proofs.wording import explanation, listed

_WORK = 250 * BRIEF


def conflict_warnings(problem: Problem, budget: Budget, least_goals: int) -> list[Diagnostic]:
    """Return a warning for each goal of one conflict, if a brief search proves one so large."""
    diagnosis, conflict = Diagnosis(problem, Options()), None
    with diagnosis.probes.allowed(budget, _WORK):
        if len(diagnosis.goals.all) >= least_goals:
            conflict = diagnosis.conflicts.any_proved()
    if conflict is None or len(conflict) < least_goals:
        return []
    goals = diagnosis.goals.formulas(conflict)
    hint = explanation(diagnosis.causes_of(conflict), problem)
    warnings = {}  # the cases of a `forall` stand in one place
    for goal in reversed(goals):
        others = [written_text(other) for other in goals if other is not goal]
        message = f"no plan reaches {written_text(goal)}"
        message += f" together with {listed(others)}" if others else ""
        source = problem.goal_source
        warnings[goal.at] = source.diagnostic(
            "warning", "conflicting-goals", goal.at, message, hint
        )
    return [warnings[at] for at in sorted(warnings)]
