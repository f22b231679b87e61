"""The public functions.

Each has a twin that takes a Budget, for the commands. The stages are imported as they are needed,
because start-up is most of the time of a small task.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

from pddl_po import problem as public
from pddl_po.backends import checked_options, refuse_time
from pddl_po.compiler.restriction import restriction_breaks
from pddl_po.core.diagnostics import Diagnostic, Report
from pddl_po.core.errors import DiagnosedError, LimitError, UsageError
from pddl_po.core.limits import Budget, Flag
from pddl_po.core.numbers import Number, exact
from pddl_po.core.options import DEFAULT_EPSILON, Options, checked_epsilon
from pddl_po.core.variation import Variation, Vary, checked_variation
from pddl_po.model.problem import Problem
from pddl_po.pddl.reading import load_files, load_texts
from pddl_po.pddl.syntax.decoding import PathLike
from pddl_po.plans.execution import plan_value
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Guarantee, Result, Stats, limit_result
from pddl_po.plans.semantics.interpreter import Semantics

if TYPE_CHECKING:
    from pddl_po.plans.files.written import WrittenPlan
    from pddl_po.plans.reading import PlanInput
    from pddl_po.plans.temporal.simulation import Simulation
    from pddl_po.plans.validation.verdict import Acceptance, Rejection
    from pddl_po.rewrites.constraints.insisting import Forgone

MINIMUM_SECONDS = 30.0  # for `deorder --minimum` without a time limit

Epsilon: TypeAlias = "float | Number | None"


def load(domain: PathLike, problem: PathLike) -> public.Problem:
    """Read and check two PDDL files. Raises InputError or UnsupportedError."""
    return with_memo(load_files([domain, problem], Budget()))


def loads(domain: str, problem: str) -> public.Problem:
    """Read and check two PDDL texts. Raises InputError or UnsupportedError."""
    return with_memo(load_texts({"<domain>": domain, "<problem>": problem}, Budget()))


def with_memo(problem: Problem) -> public.Problem:
    """Let it keep its grounding: a command has no more use for that, but a program may."""
    from pddl_po.core.memo import Memo

    return public.for_users(problem.changed(groundings=Memo()))


def solve(
    problem: Problem,
    backend: str = "auto",
    *,
    search: str = "best-first",
    min_goals: bool = False,
    goal_order: str | None = None,
    depth_limit: int | None = None,
    seed: int = 0,
    optimal: bool = False,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
    quick: bool = False,
    jobs: int = 1,
    partial: bool = False,
) -> Result:
    """Look for a plan. The status is `solved`, `unsolvable` or `limit`.

    `cancel` is an Event. Setting it, from any thread, ends the call with the status `limit`.
    With `partial`, as few goals as possible are given up, and are listed in `unreached`.
    """
    steering = backend, search, min_goals, goal_order, depth_limit, seed
    variation = variation_for(checked_problem(problem), vary)
    options = Options(
        *steering, optimal, strict, checked_epsilon(epsilon), False, variation, quick, jobs
    )
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    return solve_problem(problem, options._replace(partial=partial), budget)


def solve_anytime(
    problem: Problem,
    *,
    seed: int = 0,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    jobs: int = 1,
    partial: bool = False,
) -> Iterator[Result]:
    """Yield ever better plans, until a limit or a proof. The last result is the best.

    If there is no plan, the only result has the status `unsolvable` or `limit`.
    """
    options = Options(
        seed=seed, strict=strict, epsilon=checked_epsilon(epsilon), anytime=True, jobs=jobs
    )
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    return results_of(checked_problem(problem), options._replace(partial=partial), budget)


def repair(
    problem: Problem,
    plan: "PlanInput",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    node_limit: int | None = None,
    cancel: Flag | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
    jobs: int = 1,
    partial: bool = False,
) -> Result:
    """Find a plan that differs in few steps from one for another state, goal or model.

    The result has the steps `added` and `dropped`, and why in `explanation`. It is otherwise as
    that of `solve`.
    """
    variation = variation_for(checked_problem(problem), vary)
    options = Options(seed=seed, epsilon=checked_epsilon(epsilon), vary=variation, jobs=jobs)
    budget = Budget(time_limit, memory_limit, node_limit, cancel)
    return repair_plan(problem, plan, options._replace(partial=partial), budget)


def validate(
    problem: Problem,
    plan: "PlanInput | None" = None,
    *,
    strict: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: Epsilon = None,
    vary: Vary = None,
) -> Result:
    """Check a problem, or a plan for it. The status is `valid`, `invalid` or `limit`.

    A plan is a Plan, the path of a plan file, or a list of steps such as `"(move a b)"`.
    """
    variation = variation_for(checked_problem(problem), vary)
    budget = Budget(time_limit, memory_limit)
    return validate_problem(problem, plan, strict, budget, checked_epsilon(epsilon), variation)


def deorder(
    problem: Problem,
    plan: "PlanInput",
    *,
    minimum: bool = False,
    prune: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: Epsilon = None,
) -> Result:
    """Turn a plan into a partial order. The status is `solved`, `invalid` or `limit`."""
    budget = Budget(time_limit, memory_limit)
    return deorder_plan(
        checked_problem(problem), plan, minimum, prune, budget, checked_epsilon(epsilon)
    )


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise UsageError("the first argument must be a problem from `load` or `loads`")
    return problem


def variation_for(problem: Problem, vary: Vary) -> Variation | None:
    return checked_variation(vary, problem.domain.actions)


def solve_problem(problem: Problem, options: Options, budget: Budget) -> Result:
    result = next(results_of(problem, options, budget))
    if options.vary is None or result.plan is None:
        return result
    from pddl_po.solving.robust import with_guarantee

    def find(other: Problem) -> Result:
        return next(results_of(other, options._replace(partial=False), budget))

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
            return _for_notebooks(repaired(problem, plan, options, budget, diagnostics, forgone))
        from pddl_po.solving.partial_repair import PartialRepair

        return _for_notebooks(PartialRepair(problem, options, budget, diagnostics).result(plan))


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

    report = Report()
    with _keeping_warnings(problem):
        diagnostics = problem.diagnostics + restriction_breaks(problem.domain, strict)
        budget.enter("checking")
        try:
            if plan is None:
                from pddl_po.proofs.warnings import reachability_warnings

                separation = epsilon or exact(DEFAULT_EPSILON)
                diagnostics += reachability_warnings(problem, separation, budget)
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
    plan: "PlanInput",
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
        raise type(error)(error.diagnostics + problem.diagnostics) from None


def _for_notebooks(result: Result) -> Result:
    """Hand the plan the function that draws it, which lies above the plan's own layer."""
    if result.plan is not None:
        result.plan._draw = _notebook_frame
    return result


def _notebook_frame(plan: Plan) -> str:
    from pddl_po.output.html import notebook_frame

    return notebook_frame(plan)
