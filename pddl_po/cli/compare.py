"""Expand the search trees of the planners of Minton et al. (1994), and show them side by side."""

from argparse import Namespace

from pddl_po.backends import PLAN_SPACE_BACKENDS
from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument, at_least, names_among
from pddl_po.cli.invocation import EXIT_CODES, Invocation
from pddl_po.core.errors import UsageError
from pddl_po.plan_space.goal_selection import goal_order
from pddl_po.plans.result import Result, Stats, Status
from pddl_po.study.comparison import compare
from pddl_po.study.comparison_views import (
    comparison_dot,
    comparison_lines,
    comparison_record,
    drawn_depth,
)

EXAMPLE = """\
example:
  pddl-po compare domain.pddl problem.pddl --backends to,ua,mt --depth 4"""
_MAX_DEPTH = 10_000
ARGUMENTS = {
    "input": shared.TASK,
    "which trees": (
        Argument(
            "--backends A,B",
            f"the planners to compare, out of {', '.join(PLAN_SPACE_BACKENDS)}",
            names_among(PLAN_SPACE_BACKENDS),
            default_in_words="to,ua,mt, or to-c,ua-c with conditional effects",
        ),
        Argument("--depth N", "how many levels of each tree to expand", at_least(0), 4),
        shared.GOAL_ORDER._replace(default="newest"),
        shared.SEED,
    ),
    "output": (shared.output_format("pretty", "json", "dot"),),
    "limits": (*shared.LIMITS, shared.NODE_LIMIT._replace(default=1_000_000)),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    if arguments.depth > _MAX_DEPTH:
        raise UsageError(f"the depth can be at most {_MAX_DEPTH:,}")
    problem, budget = invocation.load(), invocation.budget
    select_goal = goal_order(arguments.goal_order, arguments.seed)
    comparison = compare(problem, arguments.backends, select_goal, arguments.depth, budget)
    status: Status = "limit" if comparison.limit else "valid"
    result = Result(status, Stats(budget), problem.diagnostics, explanation=comparison.limit)
    if invocation.format == "json":
        invocation.print_record(result, **comparison_record(comparison))
        return EXIT_CODES[result.status]
    if invocation.format == "dot":
        invocation.print_text([comparison_dot(comparison)])
        if (depth := drawn_depth(comparison)) < comparison.depth:
            invocation.note(f"the trees are large, so they are drawn to depth {depth}")
    else:
        invocation.print_lines(comparison_lines(comparison, invocation.width))
    return invocation.report(result)
