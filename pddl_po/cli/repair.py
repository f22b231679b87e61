"""Mend a plan that was made for another state, goal or model, and change as little as possible."""

from argparse import Namespace

from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument
from pddl_po.cli.invocation import Invocation
from pddl_po.cli.plan_output import load_for_plan, show_result
from pddl_po.cli.solve import as_asked, suggest_next
from pddl_po.core.options import Options
from pddl_po.operations import repair_plan

EXAMPLE = """\
example:
  pddl-po repair domain.pddl now.pddl old-plan --plan-file new-plan"""
ARGUMENTS = {
    "input": (*shared.TASK, Argument("PLAN", "the steps of the old plan that have not run yet")),
    "which plan": (shared.PARTIAL, *shared.CHOSEN_STEPS, shared.EPSILON, shared.VARY),
    "output": shared.PLAN_OUTPUT,
    "limits": (*shared.LIMITS, shared.NODE_LIMIT, shared.JOBS),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    problem = load_for_plan(invocation)
    options = Options(seed=arguments.seed, epsilon=arguments.epsilon, jobs=arguments.jobs)
    options = as_asked(problem, options._replace(partial=arguments.partial), arguments)
    result = repair_plan(problem, arguments.plan, options, invocation.budget)
    code = show_result(result, invocation)
    suggest_next(result, problem, options, invocation)
    return code
