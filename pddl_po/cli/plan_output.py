"""Print the result of `solve` or `deorder` in the format that was asked for."""

import os
import sys
from collections.abc import Iterable
from itertools import chain, islice

from pddl_po.cli.arguments import ALL
from pddl_po.cli.invocation import Invocation
from pddl_po.core.errors import UsageError
from pddl_po.model.problem import Problem
from pddl_po.output.text import Line, write_lines
from pddl_po.plans.counting import DEFAULT_WORK, quick_work
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.result import Result


def _check_output_options(invocation: Invocation) -> None:
    arguments = invocation.arguments
    if arguments.sample and arguments.linearizations is not None:
        raise UsageError("give --linearizations or --sample, not both")
    if arguments.lanes is not None and invocation.format not in ("pretty", "html"):
        raise UsageError("--lanes needs the format `pretty` or `html`")
    if (target := arguments.plan_file) is not None:
        from pddl_po.output.files import check_writable

        inputs = filter(os.path.isfile, invocation.paths())
        if os.path.isfile(target) and any(os.path.samefile(path, target) for path in inputs):
            raise UsageError(f"--plan-file would overwrite the input `{target}`")
        check_writable(target)


def load_for_plan(invocation: Invocation) -> Problem:
    """Check the options for the output, which takes no time, and read the task."""
    _check_output_options(invocation)
    problem, arguments = invocation.load(), invocation.arguments
    if problem.is_temporal and (arguments.sample or arguments.linearizations):
        raise UsageError("a temporal plan has schedules, and no linearizations to list")
    if arguments.lanes is not None:
        from pddl_po.output.lanes import lane_objects

        lane_objects(problem, arguments.lanes)
    return problem


def show_result(result: Result, invocation: Invocation) -> int:
    plan, arguments = result.plan, invocation.arguments
    if plan is None:
        return invocation.report(result)
    invocation.stop_watching()
    if arguments.plan_file is not None:
        from pddl_po.output.files import write_atomically
        from pddl_po.output.records import ipc_text

        write_atomically(arguments.plan_file, ipc_text(plan, plan.steps))
    if invocation.format != "json":
        invocation.print_diagnostics(result.diagnostics, in_full=False)
    if plan._changes is not None and invocation.format == "pretty":
        from pddl_po.output.terminal import change_lines

        invocation.print_lines(change_lines(plan._changes, invocation.width))
    if plan.network is not None and invocation.format in ("pretty", "json"):
        _show_temporal(result, invocation)
    else:
        _show_plan(result, plan, invocation)
    if invocation.format in ("popf", "dot", "mermaid"):  # which have no place for it
        write_lines(_concessions(plan, invocation)[:-1], sys.stderr)
    invocation.tell_guarantee(result)
    return 0


def _show_plan(result: Result, plan: Plan, invocation: Invocation) -> None:
    arguments = invocation.arguments
    orders = _requested_orders(plan, invocation)
    work = quick_work(len(plan.steps)) if orders is None else DEFAULT_WORK
    match invocation.format:
        case "pretty":
            from pddl_po.output.terminal import linearization_lines, plan_lines, summary_lines

            listed = chain([[]], linearization_lines(orders, invocation.width)) if orders else ()
            summary = summary_lines(result, plan, plan.count_linearizations(work), invocation.width)
            lines = chain(plan_lines(plan, invocation.width), listed, _lanes(plan, invocation))
            invocation.print_lines(chain(lines, [[]], _concessions(plan, invocation), summary))
        case "json":
            from pddl_po.output.records import plan_json

            invocation.print_text(plan_json(result, plan, plan.count_linearizations(work), orders))
        case "ipc":
            from pddl_po.output.records import ipc_text

            texts = (ipc_text(plan, order) for order in orders or [plan.steps])
            invocation.print_text("\n" * bool(number) + text for number, text in enumerate(texts))
        case "popf":
            from pddl_po.output.records import popf_text

            invocation.print_text([popf_text(plan, result.stats.seconds)])
        case "html":
            from pddl_po.output.html import page_text

            invocation.print_text([page_text(plan, arguments.lanes)])
        case _:
            from pddl_po.output.graphs import dot_drawing, mermaid_drawing

            drawing = dot_drawing(plan) if invocation.format == "dot" else mermaid_drawing(plan)
            invocation.print_text([drawing.text])
            if drawing.note:
                invocation.note(drawing.note)
            if drawing.warning:
                invocation.warn(drawing.warning)


def _show_temporal(result: Result, invocation: Invocation) -> None:
    from pddl_po.output.terminal import temporal_summary_lines
    from pddl_po.output.timeline import timeline_lines
    from pddl_po.plans.temporal.plan import TemporalPlan

    plan = result.plan
    assert isinstance(plan, TemporalPlan)
    if invocation.format == "json":
        from pddl_po.output.records import plan_record

        invocation.print_record(result, **plan_record(plan))
    else:
        lines = *timeline_lines(plan, invocation.width, has_blocks()), *_lanes(plan, invocation)
        summary = temporal_summary_lines(result, plan, invocation.width)
        invocation.print_lines([*lines, [], *_concessions(plan, invocation), *summary])


def _concessions(plan: Plan, invocation: Invocation) -> list[Line]:
    if not plan._gives_up:
        return []
    from pddl_po.output.concessions import concession_lines

    return [*concession_lines(plan._shortfall, plan.violated, invocation.width), []]


def has_blocks() -> bool:
    return (sys.stdout.encoding or "").lower().startswith("utf")


def _lanes(plan: Plan, invocation: Invocation) -> list[Line]:
    if invocation.arguments.lanes is None:
        return []
    from pddl_po.output.lanes import plan_lane_lines

    return [[], *plan_lane_lines(plan, invocation.arguments.lanes, invocation.width, has_blocks())]


def _requested_orders(plan: Plan, invocation: Invocation) -> Iterable[tuple[Step, ...]] | None:
    arguments = invocation.arguments
    invocation.budget.enter("listing")
    if arguments.sample:
        orders, most = plan.sample_linearizations(arguments.seed), arguments.sample
    elif arguments.linearizations:
        orders, most = plan.linearizations(), arguments.linearizations
    else:
        return None if arguments.linearizations is None else ()
    return invocation.budget.watched(islice(orders, None if most == ALL else most))
