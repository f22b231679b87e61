"""Mend a plan that was made for another state, goal or model, and change as little as possible."""

from argparse import ArgumentParser, Namespace

from pddl_po.api import repair_plan, variation_for
from pddl_po.cli import arguments as shared
from pddl_po.cli.invocation import Invocation
from pddl_po.cli.plan_output import load_for_plan, show_result
from pddl_po.core.options import Options

EXAMPLE = """\
example:
  pddl-po repair domain.pddl now.pddl old-plan --plan-file new-plan"""


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_task(parser)
    parser.add_argument("plan", metavar="PLAN", help="the steps that have not run yet")
    shared.add_epsilon(parser)
    shared.add_vary(parser)
    shared.add_jobs(parser)
    shared.add_limits(parser, nodes=True)
    shared.add_plan_output(parser)


def run(arguments: Namespace, invocation: Invocation) -> int:
    problem = load_for_plan(invocation)
    variation = variation_for(problem, arguments.vary)
    options = Options(
        seed=arguments.seed, epsilon=arguments.epsilon, vary=variation, jobs=arguments.jobs
    )
    result = repair_plan(problem, arguments.plan, options, invocation.budget)
    return show_result(result, invocation)
