"""Turn a valid plan, from any planner, into a partial order of the same steps."""

from argparse import Namespace

from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument
from pddl_po.cli.invocation import Invocation
from pddl_po.cli.plan_output import load_for_plan, show_result
from pddl_po.operations import MINIMUM_SECONDS, deorder_plan

EXAMPLE = """\
example:
  pddl-po deorder domain.pddl problem.pddl sas_plan --format html > plan.html"""
ARGUMENTS = {
    "input": (*shared.TASK, Argument("PLAN", "a plan, or a planner's log")),
    "which plan": (
        Argument("--prune", "also drop the steps that are not needed"),
        Argument("--minimum", "also reorder steps, to find the fewest orderings of all"),
        shared.EPSILON,
    ),
    "output": shared.PLAN_OUTPUT,
    "limits": (
        shared.TIME_LIMIT._replace(default_in_words=f"none, but {MINIMUM_SECONDS:g} for --minimum"),
        shared.MEMORY_LIMIT,
    ),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    result = deorder_plan(
        load_for_plan(invocation),
        arguments.plan,
        arguments.minimum,
        arguments.prune,
        invocation.budget,
        arguments.epsilon,
    )
    return show_result(result, invocation)
