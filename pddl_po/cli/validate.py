"""Check a domain, a domain with its problem, or a plan for them."""

import os
from argparse import Namespace
from contextlib import suppress

from pddl_po.cli import arguments as shared
from pddl_po.cli.arguments import Argument
from pddl_po.cli.invocation import NO_PROBLEM, Invocation
from pddl_po.compiler.restriction import restriction_breaks
from pddl_po.core.diagnostics import Report, counted
from pddl_po.core.errors import InputError, UsageError
from pddl_po.core.numbers import number_text
from pddl_po.model.problem import Problem
from pddl_po.operations import validate_problem, variation_for
from pddl_po.pddl.syntax.decoding import read_source
from pddl_po.pddl.syntax.headers import headers_of
from pddl_po.plans.result import Result, Stats

EXAMPLE = """\
examples:
  pddl-po validate domain.pddl problem.pddl
  pddl-po validate domain.pddl problem.pddl sas_plan
  pddl-po validate domain-and-problem.pddl sas_plan"""
ARGUMENTS = {
    "input": (*shared.TASK, Argument("[PLAN]", "a plan, or a planner's log, to check too")),
    "rules": (shared.STRICT, shared.EPSILON, shared.VARY),
    "output": (shared.output_format("pretty", "json"),),
    "limits": shared.LIMITS,
}


def run(arguments: Namespace, invocation: Invocation) -> int:
    place_plan(arguments)
    reading = invocation.read()
    domain, problem = reading.checked_domain(), reading.problem
    if problem is None and arguments.plan is not None:
        raise UsageError(NO_PROBLEM)
    if problem is None:
        breaks = restriction_breaks(domain, arguments.strict)
        result = Result("valid", Stats(invocation.budget), reading.diagnostics + breaks)
    else:
        variation, budget = variation_for(problem, arguments.vary), invocation.budget
        result = validate_problem(
            problem, arguments.plan, arguments.strict, budget, arguments.epsilon, variation
        )
    code = invocation.report(result, in_full=arguments.plan is None)
    if result.status == "valid" and invocation.format == "pretty":
        verdict = _verdict(result, problem)
        invocation.print_lines([[(verdict, "bold green")]])
        if result.violated:
            from pddl_po.output.concessions import concession_lines

            invocation.print_lines(concession_lines(None, result.violated, invocation.width))
    invocation.tell_guarantee(result)
    return code


def place_plan(arguments: Namespace) -> None:
    """Take the second of two files as the plan, if the first holds both domain and problem."""
    first, second = arguments.domain, arguments.problem
    if arguments.plan is None and second and not any(_defines(second)) and all(_defines(first)):
        arguments.problem, arguments.plan = None, second


def _defines(path: str) -> list[bool]:
    """Tell whether a file has a domain, and a problem. A pipe is not read, as that empties it."""
    with suppress(InputError):
        if os.path.isfile(path):
            return [name is not None for name in headers_of(read_source(path, Report()).text)[:2]]
    return [False, False]


def _verdict(result: Result, problem: Problem | None) -> str:
    if problem is not None and result.cost is not None:
        from pddl_po.output.terminal import cost_text

        figures = [] if result.makespan is None else [f"makespan {number_text(result.makespan)}"]
        figures += [cost_text(result.cost, problem)] * (result.cost != result.makespan)
        return f"The plan is valid, with {' and '.join(figures)}."
    warnings = sum(found.severity == "warning" for found in result.diagnostics)
    subject = "The domain and the problem are" if problem else "The domain is"
    return f"{subject} valid" + (f", with {counted(warnings, 'warning')}." if warnings else ".")
