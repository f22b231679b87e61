"""Show each action with objects filled in for its parameters, as the searches see it."""

from argparse import Namespace

from pddl_po.backends import without_constraints
from pddl_po.cli import arguments as shared
from pddl_po.cli.invocation import Invocation
from pddl_po.compiler.grounding import ground
from pddl_po.compiler.restriction import restriction_breaks
from pddl_po.core.numbers import exact
from pddl_po.core.options import DEFAULT_EPSILON
from pddl_po.output.operators import task_lines, task_record
from pddl_po.plans.result import Result, Stats

EXAMPLE = """\
example:
  pddl-po compile domain.pddl problem.pddl --strict"""
ARGUMENTS = {
    "input": (*shared.TASK, shared.STRICT),
    "output": (shared.output_format("pretty", "json"),),
    "limits": shared.LIMITS,
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    problem, budget = invocation.load(), invocation.budget
    diagnostics = problem.diagnostics + restriction_breaks(problem.domain, arguments.strict)
    budget.enter("grounding")
    for rewrite in without_constraints(problem):
        problem = rewrite.problem
    if problem.has_constraints:
        from pddl_po.rewrites.constraints.timed.rewrite import TimedConstraints

        problem = TimedConstraints(problem, exact(DEFAULT_EPSILON), budget).problem
    if problem.is_temporal:
        from pddl_po.rewrites.snap_actions import SnapProblem

        problem = SnapProblem(problem, set(problem.domain.actions), exact(DEFAULT_EPSILON)).problem
    task = ground(problem, budget)
    budget.enter("listing")
    if invocation.format == "json":
        result = Result("valid", Stats(budget), diagnostics)
        invocation.print_record(result, **task_record(task, budget))
    else:
        invocation.print_diagnostics(diagnostics, in_full=True)
        invocation.print_lines(budget.watched(task_lines(task, invocation.width)))
    return 0
