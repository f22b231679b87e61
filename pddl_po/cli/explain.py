"""Say what a plan's steps are for; or, if there is no plan, what stands in its way."""

from argparse import Namespace

from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument, at_least
from pddl_po.cli.invocation import EXIT_CODES, Invocation
from pddl_po.cli.validate import place_plan
from pddl_po.core.options import Options
from pddl_po.operations import explain_problem

EXAMPLE = """\
examples:
  pddl-po explain domain.pddl problem.pddl
  pddl-po explain domain.pddl problem.pddl --why 3
  pddl-po explain domain.pddl problem.pddl plan --why-not "(drive van2 * *)\""""
ARGUMENTS = {
    "input": (*shared.TASK, Argument("[PLAN]", "the plan to explain, or else `solve` finds one")),
    "one question": (
        Argument("--why STEP", "what a step, by number or text, is for; and the plan without it"),
        Argument("--why-not STEP", "the plan that makes use of such a step, or why there is none"),
        Argument("--at N", "the state after N steps, and the steps that could run", at_least(0)),
    ),
    "output": (shared.output_format("pretty", "json"),),
    "search": (shared.EPSILON, shared.SEED),
    "limits": (*shared.LIMITS, shared.NODE_LIMIT, shared.JOBS),
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    from pddl_po.explaining.questions import Question
    from pddl_po.output.answers import answer_lines, answer_record

    place_plan(arguments)
    problem = invocation.load()
    invocation.budget.enter("searching")
    options = Options(seed=arguments.seed, epsilon=arguments.epsilon, jobs=arguments.jobs)
    question = Question(arguments.why, arguments.why_not, arguments.at)
    answer = explain_problem(problem, arguments.plan, question, options, invocation.budget)
    if invocation.format == "json":
        invocation.print_record(answer, **answer_record(answer))
    else:
        invocation.report(answer)
        invocation.print_lines(answer_lines(answer, invocation.width))
    return EXIT_CODES[answer.status]
