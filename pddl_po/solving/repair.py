"""One call of `repair`: keep the old plan if it works, and otherwise search for a near one."""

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


class _Repair(Run):
    """A run whose portfolio patches the old plan, and which ranks plans by distance from that."""

    def __init__(
        self,
        semantics: Semantics,
        old: OldPlan,
        options: Options,
        diagnostics: tuple[Diagnostic, ...],
    ) -> None:
        options = options._replace(reports_bound=False)
        super().__init__(semantics.problem, options, semantics.budget, diagnostics)
        times = [(step.start or 0, step.duration or 0) for step in old.steps]
        self._old = Solution([step.call for step in old.steps], times=times)
        self._standing = Nearest(self._old)
        self._semantics = semantics

    def _portfolio(self, job: BackendJob) -> Search:
        from pddl_po.portfolios.repair import repair

        return repair(job, self._old, start)

    def _checked(self, solution: Solution) -> Plan:
        """Check with the old plan's semantics, which has instantiated most steps already."""
        self._budget.enter("checking")
        self._semantics.lift_limits()
        if solution.times is not None:
            return self._plan_of(solution, self._semantics)
        return sequence_plan(self._semantics, checked_steps(self._semantics, solution.calls))


def repaired(
    problem: Problem,
    plan: PlanInput | WrittenPlan,
    options: Options,
    budget: Budget,
    diagnostics: tuple[Diagnostic, ...],
) -> Result:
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
        result = next(_Repair(semantics, old, options, diagnostics).results())
        if (new := result.plan) is None:
            return result
        if options.vary is not None:
            from pddl_po.solving.robust import guaranteed_plan

            def find(other: Problem) -> Result:
                return next(_Repair(Semantics(other, budget), old, options, ()).results())

            new = guaranteed_plan(new, options.vary, find, budget)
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
