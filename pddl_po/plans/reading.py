"""Read a plan that is given as an object, a file, or a list of steps."""

import os
from collections.abc import Iterable
from functools import partial

from pddl_po.core.diagnostics import Report, Source
from pddl_po.core.errors import UsageError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import number_text
from pddl_po.model.problem import Problem
from pddl_po.pddl.syntax.decoding import PathLike, read_source
from pddl_po.plans.files.lines import LineReader
from pddl_po.plans.files.listing import plan_source, read_listing
from pddl_po.plans.files.stored import read_stored_plan
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.plan import Plan, Step

PlanInput = Plan | PathLike | Iterable[str | Step]


def read_plan(
    plan: PlanInput | WrittenPlan | Source,
    problem: Problem,
    report: Report,
    budget: Budget,
    keeps_ids: bool = False,
    needs_times: bool = True,
) -> WrittenPlan:
    """Read a plan in any form. With `keeps_ids`, Step objects are not numbered anew."""
    if isinstance(plan, WrittenPlan):
        return plan
    if isinstance(plan, Plan):
        if problem.is_temporal != (plan.network is not None):
            raise UsageError("of the plan and the problem, only one is temporal")
        pairs = [(a - 1, b - 1) for a, b in plan.orderings]
        return WrittenPlan(None, list(map(_written, plan.steps)), pairs, plan.network, plan.epsilon)
    if keeps_ids and isinstance(plan, Iterable) and not isinstance(plan, (str, os.PathLike)):
        plan = list(plan)
        own = [_written(step) for step in plan if isinstance(step, Step)]
        has_times = not problem.is_temporal or all(step.start is not None for step in own)
        if has_times and len(own) == len(plan):
            return WrittenPlan(None, own, None)
    if isinstance(plan, Source):
        source = plan
    elif isinstance(plan, (str, os.PathLike)):
        source = read_source(plan, report, partial(plan_source, problem.domain.actions))
    elif isinstance(plan, Iterable):
        text = "\n".join(map(_step_line, plan))
        source = plan_source(problem.domain.actions, "<plan>", text, report)
    else:
        raise UsageError("a plan is a Plan, the path of a plan file, or a list of steps")
    if stored := read_stored_plan(source, problem.is_temporal):
        return stored
    return read_listing(LineReader(source, problem, report, budget), needs_times)


def _written(step: Step) -> WrittenStep:
    return WrittenStep(str(step.id), (step.action, *step.args), None, step.start, step.duration)


def _step_line(step: str | Step) -> str:
    if not isinstance(step, Step) or step.start is None:
        return str(step)
    return f"{number_text(step.start)}: {step} [{number_text(step.duration or 0)}]"
