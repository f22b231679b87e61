"""Find a plan, with only those orderings between its steps that matter."""

from argparse import Namespace

from pddl_po.backends import BACKENDS, PLAN_SPACE_BACKENDS, checked_options
from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument, at_least
from pddl_po.cli.invocation import Invocation
from pddl_po.cli.plan_output import load_for_plan, show_result
from pddl_po.core.options import SEARCHES, Options
from pddl_po.model.causes import WHATEVER_THE_GOAL
from pddl_po.model.formulas import Forall, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.operations import solve_problem, step_choice, variation_for
from pddl_po.output.text import wrapped
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result

EXAMPLE = """\
examples:
  pddl-po solve domain.pddl problem.pddl
  pddl-po solve domain.pddl problem.pddl --anytime --time-limit 10 --plan-file plan"""
_HOW_TO_IMPROVE = "Not proved the best: `--anytime --time-limit 10` looks for a better plan."
_HOW_TO_GIVE_UP = "`--partial` looks for a plan that gives up some goals."
_HOW_TO_ASK = "`pddl-po explain` looks for goals that conflict."
ARGUMENTS = {
    "input": shared.TASK,
    "which plan": (
        Argument("--quick", "return the first plan, without improving it"),
        Argument("--optimal", "find a cheapest plan, and prove that it is"),
        Argument("--anytime", "improve the plan until a limit, Ctrl-C, or a proof that it is best"),
        shared.PARTIAL,
        *shared.CHOSEN_STEPS,
        shared.EPSILON,
        shared.VARY,
    ),
    "output": shared.PLAN_OUTPUT,
    "limits": (*shared.LIMITS, shared.NODE_LIMIT, shared.JOBS),
    "for the study of planners": (
        Argument(
            "--backend NAME",
            "the planner: auto suits all tasks, forward searches among states, and the textbook "
            f"planners {', '.join(PLAN_SPACE_BACKENDS)} search among plans",
            default="auto",
            choices=BACKENDS,
        ),
        Argument(
            "--search STRATEGY",
            f"the order in which to search: {', '.join(SEARCHES)}",
            default="best-first",
            choices=SEARCHES,
        ),
        Argument("--min-goals", "try the partial plans with the fewest unmet preconditions first"),
        shared.GOAL_ORDER._replace(default_in_words="best-first tries several; otherwise newest"),
        Argument("--depth-limit N", "the most steps that a plan may have", at_least(0)),
        shared.STRICT,
    ),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    given = {name: value for name, value in vars(arguments).items() if name in Options._fields}
    options = checked_options(Options(**given))
    problem = load_for_plan(invocation)
    options = as_asked(problem, options, arguments)
    if options.anytime:
        from pddl_po.cli.anytime import best_result

        return show_result(best_result(problem, options, invocation), invocation)
    code = show_result(result := solve_problem(problem, options, invocation.budget), invocation)
    if not options.optimal and not options.quick and result.plan and invocation.format == "pretty":
        if not _is_near_bound(result.plan, result) and (
            hint := _hint(result.plan, problem, options)
        ):
            invocation.print_lines(wrapped([], hint, invocation.width, "dim"))
    suggest_next(result, problem, options, invocation)
    return code


def as_asked(problem: Problem, options: Options, arguments: Namespace) -> Options:
    """Add the options that can be checked only against the problem."""
    options = options._replace(vary=variation_for(problem, arguments.vary), detail="diagnosis")
    return step_choice(problem, options, arguments.without, getattr(arguments, "with"))


def suggest_next(
    result: Result, problem: Problem, options: Options, invocation: Invocation
) -> None:
    if (
        result.plan is not None
        or options.partial
        or any(c.kind in WHATEVER_THE_GOAL for c in result._causes)
    ):
        return
    hints = [_HOW_TO_GIVE_UP] * (result.status == "unsolvable")
    # Those searches may well give up on a task that has plans.
    is_hard = options.optimal or options.is_steered or options.backend != "auto"
    if not options.chooses_steps and (hints or not is_hard):
        hints.append(_HOW_TO_ASK)
    if hints and invocation.format == "pretty" and _has_several_goals(problem):
        invocation.print_lines(wrapped([], " ".join(hints), invocation.width, "dim"))


def _has_several_goals(problem: Problem) -> bool:
    goals = conjuncts(problem.stated_goal)
    return len(goals) > 1 or any(isinstance(goal, Forall) for goal in goals)


def _is_near_bound(plan: Plan, result: Result) -> bool:
    """At most gaps of epsilon are left to gain."""
    bound, gaps = result._metric_bound, len(plan.steps) * (plan.epsilon or 0)
    return bound is not None and -gaps <= plan.cost - bound <= gaps


def _hint(plan: Plan, problem: Problem, options: Options) -> str | None:
    from pddl_po.output.idleness import idle_equal

    if plan._gives_up:
        is_fewest = plan._shortfall is None or plan._shortfall.is_fewest
        return _HOW_TO_IMPROVE if problem.metric or not is_fewest else None
    # A constraint may tell two objects apart.
    may_share = not BACKENDS[options.backend].searches_plans and not problem.has_constraints
    if may_share and (pair := idle_equal(plan)):
        return f"{pair[0]} is idle, though just like {pair[1]}: `--anytime` might do better."
    return _HOW_TO_IMPROVE if plan.steps and problem.metric else None
