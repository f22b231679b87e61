"""One call of `repair`: keep the old plan if it works, and otherwise search for a near one."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from pddl_po.backends import start
from pddl_po.core.diagnostics import Diagnostic, Report
from pddl_po.core.errors import LimitError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.plans.assembly import checked_steps, sequence_plan
from pddl_po.plans.files.written import WrittenPlan
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.plan import Plan
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.plans.result import Result, Stats, limit_result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.repairing.rewrite import Nearest
from pddl_po.runner.backend_job import BackendJob
from pddl_po.runner.search import Search
from pddl_po.solving.run import Run

if TYPE_CHECKING:
    from pddl_po.rewrites.constraints.insisting import Forgone
    from pddl_po.solving.aims import Aims


class _Repair(Run):
    """A run whose portfolio patches an `old` plan, and which ranks plans by distance from that.

    It searches a `variant` of the semantics' problem, which differs in its preferences if at all.
    """

    def __init__(
        self,
        variant: Problem,
        semantics: Semantics,
        old: OldPlan | None,
        options: Options,
        budget: Budget,
    ) -> None:
        super().__init__(variant, options._replace(reports_bound=False), budget, ())
        self._semantics, self._old = semantics, None
        if old is not None:
            times = [(step.start or 0, step.duration or 0) for step in old.steps]
            self._old = Solution([step.call for step in old.steps], times=times)
            self._standing = Nearest(self._old)

    def _portfolio(self, job: BackendJob) -> Search:
        from pddl_po.portfolios.repair import repair

        return start(job) if self._old is None else repair(job, self._old, start)

    def _checked(self, solution: Solution) -> Plan:
        """Check with the old plan's semantics, which has instantiated most steps already."""
        self._budget.enter("checking")
        self._semantics.lift_limits()
        if solution.times is not None:
            return self._plan_of(solution, self._semantics)
        return sequence_plan(self._semantics, checked_steps(self._semantics, solution.calls))


def _search(
    semantics: Semantics,
    old: OldPlan | None,
    options: Options,
    budget: Budget,
    variant: Problem,
    patience: int | None = None,
) -> Result:
    options = options._replace(patience=patience or options.patience)
    if patience is not None:  # nobody hears why a try at some preferences fails
        options = options._replace(detail="verdict")
    return next(_Repair(variant, semantics, old, options, budget).results())


def _aims(
    semantics: Semantics, old: OldPlan, options: Options, budget: Budget, forgone: "Forgone | None"
) -> "Aims":
    from pddl_po.solving.aims import Aims, forgone_by_old

    patch, solve = (partial(_search, semantics, each, options, budget) for each in (old, None))
    forgone = forgone_by_old(semantics, old.steps) if forgone is None else forgone
    return Aims(semantics, forgone, patch, solve, budget)


def _nearest(
    semantics: Semantics, old: OldPlan, options: Options, budget: Budget, forgone: "Forgone | None"
) -> Result:
    """The first search minds no preference, so its proof holds, and any limit leaves a plan."""
    if not semantics.problem.all_preferences:
        return _search(semantics, old, options, budget, semantics.problem)
    from pddl_po.rewrites.constraints.insisting import Insisting

    result = _search(semantics, old, options, budget, Insisting(semantics.problem, None).problem)
    if (plan := result.plan) is None or not plan.violated:
        return result
    with suppress(LimitError):
        aims = _aims(semantics, old, options, budget, forgone)
        plan = aims.kept(plan)
        if forgone is None and old.changes_in(plan).added:
            plan = aims.cheapened(plan, old.distance_to)
    return Result("solved", Stats(budget), plan=plan)


def _if_worth_keeping(
    plan: Plan, old: OldPlan, options: Options, budget: Budget, forgone: "Forgone"
) -> Plan:
    """Change a plan that still works to save its preferences, unless that worsens the metric."""
    aims = _aims(plan._semantics, old, options, budget, forgone)
    if plan._signed_cost < (new := aims.kept(plan))._signed_cost:
        return plan
    left = {each.condition for each in aims.missed_by(new)}
    saved = (each for each in aims.missed_by(plan) if each.condition not in left)
    old.causes += [f"the old plan would give up {each.condition}" for each in saved]
    return new


def repaired(
    problem: Problem,
    plan: PlanInput | WrittenPlan,
    options: Options,
    budget: Budget,
    diagnostics: tuple[Diagnostic, ...],
    forgone: "Forgone | None" = None,
) -> Result:
    """`forgone` is what the old plan was known to violate, before the world changed."""
    budget.enter("checking")
    report = Report()
    try:
        semantics = Semantics(problem, budget)
        written = read_plan(plan, problem, report, budget, keeps_ids=True)
        options = options._replace(epsilon=options.epsilon or written.epsilon)
        old = OldPlan(semantics, written)
        diagnostics += (*report.diagnostics(), *old.notes)
        new = old.if_it_works(options)
    except (LimitError, MemoryError) as error:
        return limit_result(error, budget, diagnostics)
    if new is None:
        result = _nearest(semantics, old, options, budget, forgone)
        if (new := result.plan) is None:
            result.diagnostics = diagnostics
            return result
        if options.vary is not None:
            from pddl_po.solving.robust import guaranteed_plan

            def find(other: Problem) -> Result:
                return _nearest(Semantics(other, budget), old, options, budget, forgone)

            new = guaranteed_plan(new, options.vary, find, budget)
    elif forgone is not None and new.violated:
        new = _if_worth_keeping(new, old, options, budget, forgone)
    new._changes = old.changes_in(new)
    bound = None
    if problem.is_temporal and options.reports_bound:
        from pddl_po.temporal.cost_bound import metric_bound

        bound = metric_bound(problem, options, WorkMeter(budget))
        if not problem.is_changed:  # or it would ground the task again at each change
            bound.tighten(len(new.steps))
    result = Result("solved", Stats(budget), diagnostics, plan=new)
    result._with_metric_bound(bound.value if bound else None, problem)
    if options.vary is None:
        return result
    from pddl_po.plans.temporal.guarantee import guarantee_of

    return result._with(guarantee_of(new, options.vary))
