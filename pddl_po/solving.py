"""From a problem to checked plans: the one place where the stages are joined."""

from collections.abc import Iterator
from functools import cached_property

from pddl_po.backends import BACKENDS, check_support, check_time_support, choose_backend
from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, exact, number_text, simplest
from pddl_po.core.options import DEFAULT_EPSILON, Options
from pddl_po.pddl.model import Problem
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats, limit_result
from pddl_po.plans.semantics.execution import plan_cost
from pddl_po.plans.semantics.interpreter import Semantics


class Run:
    """`_backend` is the one at work, or the one that answered."""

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
        self._backend = options.backend
        self._best: Plan | None = None
        self._is_optimal = options.optimal
        self._is_maximized = problem.metric is not None and problem.metric.is_maximized
        budget.standing = self._standing

    def results(self) -> Iterator[Result]:
        try:
            for plan in self._temporal_plans() if self._problem.is_temporal else self._plans():
                if self._is_better(plan):
                    self._best = plan
                    result = self._solved()
                    result._is_final = not self._options.anytime
                    yield result
        except NoPlanError as proof:
            yield Result(
                "unsolvable",
                Stats(self._budget),
                self._diagnostics,
                backend=self._backend,
                explanation=str(proof),
            )
            return
        except (LimitError, MemoryError) as error:
            gave_up = limit_result(error, self._budget, self._diagnostics, self._backend)
            if self._best is None:
                yield self._with_bound(gave_up)
                return
        yield self._solved()

    def _is_better(self, plan: Plan) -> bool:
        if self._best is None:
            return True
        return plan.cost > self._best.cost if self._is_maximized else plan.cost < self._best.cost

    def _solved(self) -> Result:
        stats = Stats(self._budget)
        return self._with_bound(
            Result("solved", stats, self._diagnostics, plan=self._best, backend=self._backend)
        )

    def _with_bound(self, result: Result) -> Result:
        if self._options.optimal or self._options.anytime:
            result.proved_optimal = self._is_optimal and self._best is not None
            result.lower_bound = self._lower_bound()
        if result.status == "limit" and result.lower_bound is not None:
            result.explanation = (
                f"{result.explanation}\nno plan costs less than {number_text(result.lower_bound)}"
            )
        return result

    def _lower_bound(self) -> "Number | None":
        """The searches bound what the steps add to the metric's value at the start."""
        if self._is_maximized:
            return None
        if self._best is not None and self._is_optimal:
            return self._best.cost
        if self._budget.lower_bound is None:
            return None
        return simplest(self._cost_at_start + self._budget.lower_bound)

    @cached_property
    def _cost_at_start(self) -> Number:
        return plan_cost(Semantics(self._problem, Budget()), [])

    def _standing(self) -> str:
        figures = {
            "best": self._best.cost if self._best else None,
            "lower bound": self._lower_bound(),
        }
        return "".join(
            f", {name} {number_text(value)}" for name, value in figures.items() if value is not None
        )

    def _plans(self) -> Iterator[Plan]:
        from pddl_po.analysis.task_analysis import Analysis
        from pddl_po.compiler.grounding import ground
        from pddl_po.plans.assembly import found_plan

        problem, budget = self._problem, self._budget
        budget.enter("grounding")
        task = ground(problem, budget)
        budget.enter("analyzing")
        options = self._options._replace(backend=choose_backend(self._options, task))
        self._backend = BACKENDS[options.backend].answers_as or options.backend
        check_support(options.backend, problem.domain, task)
        analysis = Analysis(problem, task, budget)
        analysis.check_reachability()
        if options.optimal:
            from pddl_po.analysis.numeric.monotonicity import check_monotonicity

            check_monotonicity(analysis)
        solutions = BACKENDS[options.backend].run(analysis, options)
        if not options.anytime:
            solution = next(solutions)
            self._backend = solution.found_by or self._backend
            calls = [task.call(operator) for operator in solution.operators]
            del task, analysis, solutions  # the check needs their memory, and nothing else of them
            yield found_plan(self._checker(), calls, solution.orderings)
            return
        for solution in solutions:
            plan = found_plan(self._checker(), list(map(task.call, solution.operators)), None)
            self._is_optimal = solution.is_optimal
            budget.enter("searching")
            yield plan

    def _temporal_plans(self) -> Iterator[Plan]:
        from pddl_po.plans.temporal.assembly import found_timed_plan
        from pddl_po.temporal.portfolio import timed_plans

        problem, options, budget = self._problem, self._options, self._budget
        check_time_support(options, problem)
        self._backend = "forward"
        epsilon = options.epsilon or exact(DEFAULT_EPSILON)
        for schedule in timed_plans(problem, epsilon, options.seed, budget):
            yield found_timed_plan(self._checker(), *schedule, epsilon)
            budget.enter("searching")

    def _checker(self) -> Semantics:
        """A limit does not stop the check of an anytime search's plan, which would be lost."""
        self._budget.enter("checking")
        return Semantics(self._problem, Budget() if self._options.anytime else self._budget)
