"""What `validate` can say of a problem by grounding it."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from pddl_po.compiler.grounding import Grounding
from pddl_po.core.diagnostics import Diagnostic, Report
from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause
from pddl_po.model.problem import Problem
from pddl_po.proofs.explainer import ExplainedAnalysis
from pddl_po.proofs.wording import explanation
from pddl_po.task.operators import Task

if TYPE_CHECKING:
    from pddl_po.proofs.timed.prover import Prover

_CHECKING_CHARACTERS = 500_000
_CHECKING_FACTS = 200_000
_CHECKING_NUMERIC_OPERATORS = 5000
_CHECKING_WORK = 50_000_000
_COUNTING_WORK = 10_000_000
_MOST_TIMED_OPERATORS = 40_000
_MOST_COUNTED_OPERATORS = 2000
# After one of these, the other actions that never apply are mostly its consequences.
_KNOWN_CAUSES = ("impossible-action", "impossible-precondition")

NOT_CHECKED = Diagnostic(
    "note",
    "not-checked",
    "the task is large, so reachability was not checked",
    hint="`pddl-po solve` checks it",
)


def reachability_warnings(
    problem: Problem, epsilon: Number, budget: Budget, worded: Callable[[NoPlanError], str]
) -> tuple[Diagnostic, ...]:
    """Warn of actions that never apply and of goals out of reach, unless the task is large."""
    plain = problem
    if problem.is_temporal:
        from pddl_po.proofs.timed.prover import Prover
        from pddl_po.rewrites.relaxations.relaxed_steps import RelaxedSteps

        plain = RelaxedSteps(problem).problem
    if (task := _affordable_task(plain, budget)) is None:
        return (NOT_CHECKED,)
    used = {task.call(operator)[0] for operator in range(task.operator_count)}
    idle: dict[str, list[Cause]] = {name: [] for name in problem.domain.actions if name not in used}
    if problem.is_temporal:
        prover = Prover(problem, epsilon, WorkMeter(budget), task)
        idle = prover.idle_actions() if task.operator_count <= _MOST_TIMED_OPERATORS else idle
    report = _idle_action_warnings(idle, problem)
    try:
        if problem.is_temporal:
            _check_timed(prover, task, problem)
        else:
            _check(ExplainedAnalysis(problem, task, WorkMeter(budget)))
    except NoPlanError as proof:
        source, at = problem.goal_source, problem.goal.at
        report.warn(source, "unreachable-goal", at, "no plan exists", worded(proof))
    return report.diagnostics()


def _check(analysis: ExplainedAnalysis) -> None:
    analysis.check_reachability()
    if analysis.task.operator_count <= _CHECKING_NUMERIC_OPERATORS:
        analysis.check_bounds()
    analysis.check_mutexes(_CHECKING_WORK)
    analysis.check_counts(_COUNTING_WORK)


def _check_timed(prover: "Prover", task: Task, problem: Problem) -> None:
    prover.check_reachability()
    if task.operator_count <= _MOST_TIMED_OPERATORS:
        prover.check_times()
    # For counting each timed literal is an action, which is as dear as a few operators.
    if task.operator_count + 5 * len(problem.timed_literals) <= _MOST_COUNTED_OPERATORS:
        prover.check_counts(2 * _COUNTING_WORK)


def _affordable_task(problem: Problem, budget: Budget) -> Task | None:
    if len(problem.domain.source.text) + len(problem.source.text) <= _CHECKING_CHARACTERS:
        with suppress(LimitError):
            return Grounding(problem, budget, _CHECKING_FACTS, _CHECKING_WORK).task
    budget.check()
    return None


def _idle_action_warnings(idle: dict[str, list[Cause]], problem: Problem) -> Report:
    """`idle` has the actions that never apply, each with its fault if that is known."""
    report, domain = Report(), problem.domain
    has_cause = any(idle.values()) or any(d.code in _KNOWN_CAUSES for d in problem.diagnostics)
    for name, fault in idle.items():
        if fault or not has_cause:
            reason = "" if fault else ": no reachable state meets its precondition"
            message, at = f"`{name}` never applies{reason}", domain.actions[name].at
            hint = explanation(fault, problem)
            report.warn(domain.source, "impossible-action", at, message, hint)
    return report
