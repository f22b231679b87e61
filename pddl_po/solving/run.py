"""Start a backend on a problem, check its plans, and report."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pddl_po.backends import BACKENDS, choose_backend, next_rewrite, start, without_constraints
from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InternalError, LimitError, NoPlanError
from pddl_po.core.limits import OUT_OF_PATIENCE, Budget
from pddl_po.core.numbers import Number, number_text, simplest
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause, about_steps
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.plans.assembly import found_plan
from pddl_po.plans.execution import plan_cost
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats, Status, limit_result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.runner.backend_job import BackendJob
from pddl_po.runner.policies import in_order
from pddl_po.runner.rows import Row
from pddl_po.runner.runner import Portfolio, Runner, better_plans, dismiss_workers
from pddl_po.runner.search import Search, Standing, while_without_plan
from pddl_po.task.solution import Candidate

if TYPE_CHECKING:
    from pddl_po.rewrites.rewrite import Rewrite

_NO_PROOF = "a rewritten problem has no plan, which is no proof that this one has none"


class Run:
    """One call of `solve`: it starts the backend's portfolio, checks its plans, and reports."""

    # Called between turns while there is no plan, with the work so far. It may raise a proof.
    meanwhile: Callable[[int], None] | None = None

    def __init__(
        self,
        problem: Problem,
        options: Options,
        budget: Budget,
        diagnostics: tuple[Diagnostic, ...],
    ) -> None:
        self._problem = problem
        self._options = options
        self._budget = budget
        self._diagnostics = diagnostics
        self._backend = options.backend  # the one at work, or the one that answered
        self._standing = Standing()
        self._rewrites: list[Rewrite] = []  # the last one first
        self._best: Plan | None = None
        self._is_optimal = False  # which is said only once the last plan has passed its check
        self._is_maximized = problem.metric is not None and problem.metric.is_maximized
        budget.standing = self._progress

    def results(self) -> Iterator[Result]:
        try:
            for solution in self._solutions():
                if not self._has_chosen_steps(solution.calls):
                    raise InternalError(
                        "the plan found has a forbidden step, or lacks a forced one"
                    )
                plan = self._checked(solution)
                if self._is_better(plan):
                    yield from self._take(plan)
                if (bound := self._standing.metric_bound) and bound.value == plan.cost:
                    break
            self._is_optimal = self._standing.is_settled
        except NoPlanError as proof:
            yield self._without_plan(proof)
            return
        except (LimitError, MemoryError) as error:
            gave_up = limit_result(error, self._budget, self._diagnostics, self._backend)
            if self._best is None:
                if near_miss := self._standing.near_miss:
                    calls = self._mapped_back(near_miss).calls
                    gave_up._near_miss = calls if self._has_chosen_steps(calls) else ()
                yield self._with_bound(gave_up)
                return
        yield self._with_bound(self._result("solved", plan=self._best))

    def _take(self, plan: Plan) -> Iterator[Result]:
        """A shorter critical path at the same cost waits for the last result."""
        is_cheaper = self._best is None or plan.cost != self._best.cost
        self._best, self._is_optimal = plan, self._standing.is_settled
        if (bound := self._standing.metric_bound) and bound.value != plan.cost:
            bound.tighten(len(plan.steps))
        if is_cheaper:
            result = self._with_bound(self._result("solved", plan=plan))
            result._is_final = not self._options.anytime
            yield result

    def _is_better(self, plan: Plan) -> bool:
        if self._best is None:
            return True
        if plan.cost == self._best.cost:
            return plan.makespan is None and plan.critical_path < self._best.critical_path
        return plan.cost > self._best.cost if self._is_maximized else plan.cost < self._best.cost

    def _result(self, status: Status, **fields: Any) -> Result:
        stats = Stats(self._budget)
        return Result(status, stats, self._diagnostics, backend=self._backend, **fields)

    def _with_bound(self, result: Result) -> Result:
        if self._options.optimal or self._options.anytime:
            result.proved_optimal = self._is_optimal and self._bounds_hold
            result.lower_bound = self._lower_bound()
        if result.status == "limit" and result.lower_bound is not None:
            result.explanation = (
                f"{result.explanation}\nno plan costs less than {number_text(result.lower_bound)}"
            )
        if (bound := self._standing.metric_bound) and result.lower_bound is None:
            result._with_metric_bound(bound.value, self._problem)
        return result

    def _lower_bound(self) -> "Number | None":
        """Bound the cost. The searches' own bound leaves out the metric's value at the start."""
        is_wanted = self._options.optimal or self._options.anytime
        if self._is_maximized or not is_wanted or not self._bounds_hold:
            return None
        if self._best is not None and self._is_optimal:
            return self._best.cost
        if self._standing.lower_bound is None:
            return None
        return simplest(self._cost_at_start + self._standing.lower_bound)

    @cached_property
    def _cost_at_start(self) -> Number:
        return plan_cost(Semantics(self._searched, Budget()), [])

    @property
    def _searched(self) -> Problem:
        return self._rewrites[0].problem if self._rewrites else self._problem

    def _progress(self) -> str:
        best = f", best {number_text(self._best.cost)}" if self._best else ""
        bound = self._lower_bound()
        if bound is None and (timed := self._standing.metric_bound) and not self._is_maximized:
            bound = timed.value if self._best else None
        return best if bound is None else f"{best}, lower bound {number_text(bound)}"

    def _solutions(self) -> Iterator[Solution]:
        """Yield each better plan under `anytime`, and otherwise only the last."""
        options, standing = self._options, self._standing
        try:
            for plan in better_plans(self._start(), standing):
                self._budget.alarm = None  # which is for a search that has no plan
                if options.anytime:
                    yield self._mapped_back(plan)
                elif options.quick:
                    break
        except (LimitError, MemoryError):
            if not self._has_answer:
                raise
        finally:
            dismiss_workers(self._budget, for_good=True)
        if not self._has_answer:
            raise LimitError(standing.reason)
        if not options.anytime and standing.best is not None:
            plan, standing.best = standing.best, None
            self._backend, solution = plan.found_by or self._backend, self._mapped_back(plan)
            del plan  # which holds the ground task, whose memory the check needs
            yield solution

    @property
    def _has_answer(self) -> bool:
        standing = self._standing
        return standing.best is not None and (standing.is_settled or not self._options.optimal)

    def _start(self) -> Search:
        """Rewrite the problem until the backend takes it, and start that."""
        if self._options.chooses_steps:
            from pddl_po.rewrites.chosen_steps import ChosenSteps

            chosen = self._options.without, self._options.with_steps
            self._rewrites = [ChosenSteps(self._problem, *chosen)]
        self._rewrites[:0] = without_constraints(self._searched)[::-1]
        first = self._searched
        job = BackendJob(first, self._options, WorkMeter(self._budget), self._standing)
        job.options = options = job.options._replace(
            backend=choose_backend(job.options, job.features)
        )
        self._backend = BACKENDS[options.backend].answers_as or options.backend
        while rewrite := next_rewrite(job):
            self._rewrites.insert(0, rewrite)
            job = BackendJob(rewrite.problem, options, job.meter, self._standing)
        job.rewrites = self._rewrites
        if job.problem.is_temporal and options.reports_bound and job.problem is first:
            from pddl_po.temporal.cost_bound import metric_bound

            self._standing.metric_bound = metric_bound(job.problem, options, job.meter)
        search = table = self._portfolio(job)
        if not isinstance(search, Runner):
            # Only a runner records plans and checks limits, so this gets a table of one row.
            table = Portfolio(in_order, Row(options.backend, lambda _: search))(job)
        is_watched = options.patience or self.meanwhile
        return while_without_plan(table, job, self._between_turns) if is_watched else table

    def _between_turns(self, work: int) -> None:
        if self.meanwhile is not None:
            self.meanwhile(work)
        if self._options.patience and work > self._options.patience:
            raise LimitError(OUT_OF_PATIENCE)

    def _has_chosen_steps(self, calls: Sequence[Fact]) -> bool:
        if not self._options.chooses_steps:
            return True
        from pddl_po.model.step_patterns import obeys

        return obeys(calls, self._options.without, self._options.with_steps)

    def _portfolio(self, job: BackendJob) -> Search:
        return start(job)

    def _mapped_back(self, plan: Candidate) -> Solution:
        solution = plan.restore(plan)
        for rewrite in self._rewrites:
            solution = rewrite.plan_back(solution)
        return solution

    def _without_plan(self, proof: NoPlanError) -> Result:
        for rewrite in self._rewrites:
            if not rewrite.keeps_proofs:
                return self._result("limit", explanation=_NO_PROOF)
            proof = rewrite.proof_back(proof)
        from pddl_po.proofs.wording import explanation

        problem, options = self._problem, self._options
        if problem.has_constraints and not problem.is_temporal and options.detail != "verdict":
            proof = NoPlanError(causes=causes) if (causes := self._conflict()) else proof
        if options.chooses_steps:
            own = (cause for cause in proof.causes if cause.kind != "chosen steps")
            proof = NoPlanError(causes=[about_steps(options.without, options.with_steps), *own])
        # A proof that a rewrite has mapped back has only its causes.
        words = str(proof) or explanation(proof.causes, problem)
        result = self._result("unsolvable", explanation=words)
        result._causes = proof.causes
        return result

    def _conflict(self) -> Sequence[Cause]:
        from pddl_po.solving.conflicts import Conflict

        def solve(problem: Problem) -> Result:
            # Only a problem without constraints has a proof in the user's own atoms.
            options = self._options.plain()._replace(quick=True, jobs=1)
            if problem.has_constraints:
                options = options._replace(detail="verdict")
            return next(Run(problem, options, self._budget, ()).results())

        return Conflict(self._problem, solve, self._budget).causes()

    @property
    def _bounds_hold(self) -> bool:
        return all(rewrite.keeps_costs for rewrite in self._rewrites)

    def _checked(self, solution: Solution) -> Plan:
        """Check a plan, under no limit: to stop now would lose it."""
        self._budget.enter("checking")
        return self._plan_of(solution, Semantics(self._problem, Budget()))

    def _plan_of(self, solution: Solution, semantics: Semantics) -> Plan:
        if solution.times is None:
            return found_plan(semantics, solution.calls, solution.orderings)
        from pddl_po.plans.temporal.assembly import found_timed_plan

        return found_timed_plan(semantics, solution.calls, solution.times, self._options.separation)
