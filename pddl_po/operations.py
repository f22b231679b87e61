"""What the public functions and the commands do, under a Budget that they pass.

The stages are imported as they are needed, because start-up is most of the time of a small task.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING

from pddl_po.backends import checked_options, refuse_time
from pddl_po.compiler.restriction import restriction_breaks
from pddl_po.core.diagnostics import Diagnostic, Report
from pddl_po.core.errors import DiagnosedError, LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact
from pddl_po.core.options import DEFAULT_EPSILON, Options
from pddl_po.core.variation import Variation, Vary, checked_variation
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.plans.execution import plan_value
from pddl_po.plans.plan import Plan, Step
from pddl_po.plans.result import Guarantee, Result, Stats, limit_result
from pddl_po.plans.semantics.interpreter import Semantics

if TYPE_CHECKING:
    from pddl_po.explaining.diagnosis import Diagnosis
    from pddl_po.explaining.questions import Question
    from pddl_po.plans.answer import Answer
    from pddl_po.plans.files.written import WrittenPlan
    from pddl_po.plans.reading import PlanInput
    from pddl_po.plans.temporal.simulation import Simulation
    from pddl_po.plans.validation.verdict import Acceptance, Rejection
    from pddl_po.rewrites.constraints.insisting import Forgone

MINIMUM_SECONDS = 30.0  # for `deorder --minimum` without a time limit
_SECONDS_TO_WAIT, _SHARE_TO_WAIT = 5, 3 / 4  # for a plan, before one without deadlines is sought


def variation_for(problem: Problem, vary: Vary) -> Variation | None:
    return checked_variation(vary, problem.domain.actions)


def step_choice(problem: Problem, options: Options, without: object, with_steps: object) -> Options:
    """Return the options with the patterns of forbidden and forced steps. Raises UsageError."""
    if not without and not with_steps:
        return options
    from pddl_po.pddl.step_patterns import read_pattern

    def patterns(given: object) -> tuple[Fact, ...]:
        if isinstance(given, (str, Step)) or not isinstance(given, Iterable):
            given = [] if given is None else [given]
        return tuple(dict.fromkeys(read_pattern(each, problem) for each in given))

    return options._replace(without=patterns(without), with_steps=patterns(with_steps))


def solve_problem(problem: Problem, options: Options, budget: Budget) -> Result:
    result = next(results_of(problem, options, budget))
    if options.vary is None or result.plan is None:
        return result
    from pddl_po.solving.robust import with_guarantee

    def find(other: Problem) -> Result:
        return next(results_of(other, options._replace(partial=False, detail="proof"), budget))

    return _for_notebooks(with_guarantee(result, options.vary, find, budget))


def results_of(problem: Problem, options: Options, budget: Budget) -> Iterator[Result]:
    """Yield one result; or, under `anytime`, one for each better plan and a last one."""
    from pddl_po.solving.run import Run

    options = checked_options(options)
    with _keeping_warnings(problem):
        diagnostics = problem.diagnostics + restriction_breaks(problem.domain, options.strict)
        if options.partial:
            from pddl_po.solving.partial import PartialRun

            results = PartialRun(problem, options, budget, diagnostics).results()
        else:
            results = Run(problem, options, budget, diagnostics).results()
            results = _diagnosed(results, problem, options, budget)
        yield from map(_for_notebooks, results)


def repair_plan(
    problem: Problem,
    plan: "PlanInput | WrittenPlan",
    options: Options,
    budget: Budget,
    forgone: "Forgone | None" = None,
) -> Result:
    from pddl_po.solving.repair import repaired

    options = checked_options(options)
    with _keeping_warnings(problem):
        diagnostics = problem.diagnostics + restriction_breaks(problem.domain, False)
        if not options.partial:
            search = partial(repaired, problem, plan, options, budget, diagnostics, forgone)
            return _for_notebooks(next(_diagnosed(iter(search, None), problem, options, budget)))
        from pddl_po.solving.partial_repair import PartialRepair

        return _for_notebooks(PartialRepair(problem, options, budget, diagnostics).result(plan))


def _diagnosed(
    results: Iterator[Result], problem: Problem, options: Options, budget: Budget
) -> Iterator[Result]:
    """Give a result without a plan its fuller explanation, if the options ask for one."""
    if options.detail != "diagnosis":
        yield from results
        return

    @cache
    def diagnosis() -> "Diagnosis":
        from pddl_po.explaining.diagnosis import Diagnosis

        return Diagnosis(problem, options)

    if problem.timed_literals or problem.constraints:
        # Once a time limit is reached it is too late, and without one the search may never end.
        seconds = _SECONDS_TO_WAIT if budget.seconds is None else _SHARE_TO_WAIT * budget.seconds
        budget.alarm = seconds, lambda: diagnosis().try_without_deadlines(budget)
    for result in results:
        budget.alarm = None
        if result.plan is None:
            diagnosis().attach_to(result, budget)
        yield result


def explain_problem(
    problem: Problem,
    plan: "PlanInput | None",
    question: "Question",
    options: Options,
    budget: Budget,
) -> "Answer":
    from pddl_po.explaining.questions import Inquiry

    def deordered(given: "PlanInput") -> Result:
        return deorder_plan(problem, given, False, False, budget, options.epsilon)

    with _keeping_warnings(problem):
        answer = Inquiry(problem, checked_options(options), budget, deordered).answer(
            plan, question
        )
    for result in filter(None, (answer, answer.instead)):
        _for_notebooks(result)
    return answer


def validate_problem(
    problem: Problem,
    plan: "PlanInput | WrittenPlan | None",
    strict: bool,
    budget: Budget,
    epsilon: "Number | None" = None,
    variation: Variation | None = None,
) -> Result:
    from pddl_po.plans.reading import read_plan
    from pddl_po.plans.validation.verdict import Acceptance, Rejection

    def worded(proof: NoPlanError) -> str:
        from pddl_po.explaining.diagnosis import Diagnosis

        diagnosis = Diagnosis(problem, Options(epsilon=epsilon))
        return diagnosis.text(proof.causes, str(proof), budget.aside(1 / 2))

    report = Report()
    with _keeping_warnings(problem):
        diagnostics = problem.diagnostics + restriction_breaks(problem.domain, strict)
        budget.enter("checking")
        try:
            if plan is None:
                from pddl_po.proofs.warnings import reachability_warnings

                separation = epsilon or exact(DEFAULT_EPSILON)
                diagnostics += reachability_warnings(problem, separation, budget, worded)
                return Result("valid", Stats(budget), diagnostics)
            semantics = Semantics(problem, budget)
            verdict = _judge(semantics, read_plan(plan, problem, report, budget), epsilon)
            diagnostics += report.diagnostics()
            if isinstance(verdict, Rejection):
                return _rejected(verdict, diagnostics, budget)
            if isinstance(verdict, Acceptance):
                cost, violated = plan_value(semantics, verdict.steps, _ids(verdict.labels))
                makespan = None
            else:
                cost, makespan, violated = verdict.cost, verdict.makespan, verdict.violated
            guarantee = variation and _guarantee(verdict, variation)
        except (LimitError, MemoryError) as error:
            return limit_result(error, budget, diagnostics)
    result = Result(
        "valid", Stats(budget), diagnostics, cost=cost, makespan=makespan, violated=violated
    )
    return result._with(guarantee) if guarantee else result


def _guarantee(verdict: "Acceptance | Simulation", variation: Variation) -> Guarantee:
    """It is of the network that `run` would make of the plan."""
    from pddl_po.plans.temporal.assembly import temporal_plan
    from pddl_po.plans.temporal.guarantee import guarantee_of

    if isinstance(verdict, tuple):
        return Guarantee(True)
    return guarantee_of(temporal_plan(verdict), variation)


def _judge(
    semantics: Semantics, plan: "WrittenPlan", epsilon: "Number | None"
) -> "Acceptance | Simulation | Rejection":
    if semantics.problem.is_temporal:
        from pddl_po.plans.temporal.verdict import judge_timed

        return judge_timed(semantics, plan, epsilon)
    from pddl_po.plans.validation.verdict import judge

    return judge(semantics, plan)


def deorder_plan(
    problem: Problem,
    plan: "PlanInput | WrittenPlan",
    minimum: bool,
    prune: bool,
    budget: Budget,
    epsilon: "Number | None" = None,
) -> Result:
    from pddl_po.plans.reading import read_plan
    from pddl_po.plans.validation.verdict import Acceptance, Rejection

    if problem.is_temporal and (minimum or prune):
        refuse_time(problem, "`--minimum` and `--prune` do not take temporal plans")
    if minimum:
        from pddl_po.core.extras import require

        require("pysat", "maxsat")
    budget.enter("deordering")
    report, is_minimum = Report(), None
    try:
        semantics = Semantics(problem, budget)
        with _keeping_warnings(problem):
            written = read_plan(plan, problem, report, budget)
            verdict = _judge(semantics, written, epsilon)
        diagnostics = problem.diagnostics + report.diagnostics()
        if isinstance(verdict, Rejection):
            return _rejected(verdict, diagnostics, budget)
        if isinstance(verdict, Acceptance):
            deordered, is_minimum = _deordered(semantics, verdict, minimum, prune)
        else:
            from pddl_po.plans.temporal.assembly import deordered_schedule

            deordered = deordered_schedule(verdict, written)
    except (LimitError, MemoryError) as error:
        return limit_result(error, budget, problem.diagnostics)
    return _for_notebooks(
        Result("solved", Stats(budget), diagnostics, plan=deordered, proved_minimum=is_minimum)
    )


def _deordered(
    semantics: Semantics, accepted: "Acceptance", minimum: bool, prune: bool
) -> tuple[Plan, bool | None]:
    from pddl_po.plans.assembly import finished_plan
    from pddl_po.plans.deordering.minimal import loosest_draft
    from pddl_po.plans.deordering.pruning import pruned
    from pddl_po.plans.validation.verdict import check_order_size

    budget, is_minimum = semantics.budget, None
    check_order_size(len(accepted.steps))
    given = accepted.steps, accepted.order
    draft = loosest_draft(semantics, *(pruned(semantics, *given) if prune else given))
    if minimum:
        from pddl_po.plans.deordering.minimum import minimum_reordering

        # From here on there is a plan to return, so the time limit only ends the improving.
        seconds = MINIMUM_SECONDS if budget.seconds is None else budget.seconds - budget.elapsed
        budget.seconds = None
        draft, is_minimum = minimum_reordering(draft, seconds, budget)
    plan = finished_plan(semantics, draft)
    _ = plan.links  # worked out now, while a limit can still be reported
    return plan, is_minimum


def _rejected(
    rejection: "Rejection", diagnostics: tuple[Diagnostic, ...], budget: Budget
) -> Result:
    return Result(
        "invalid",
        Stats(budget),
        diagnostics + rejection.diagnostics,
        explanation=rejection.explanation,
        failing_order=_ids(rejection.failing_order),
    )


def _ids(labels: Iterable[str]) -> tuple[int | str, ...]:
    from pddl_po.plans.files.written import step_id

    return tuple(map(step_id, labels))


@contextmanager
def _keeping_warnings(problem: Problem) -> Iterator[None]:
    """Let the error of a later stage carry the warnings from reading too."""
    try:
        yield
    except DiagnosedError as error:
        own = dict.fromkeys(error.diagnostics + problem.diagnostics)
        raise type(error)(own) from None


def _for_notebooks(result: Result) -> Result:
    """Hand the plan the function that draws it, which lies above the plan's own layer."""
    if result.plan is not None:
        result.plan._draw = _notebook_frame
    return result


def _notebook_frame(plan: Plan) -> str:
    from pddl_po.output.html import notebook_frame

    return notebook_frame(plan)
