"""Brief searches of a task's variants, which share an allowance of work and of time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf

from pddl_po.core.errors import DiagnosedError, LimitError, NoPlanError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.problem import Problem
from pddl_po.plans.execution import first_failure
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.solving.run import Run

BRIEF = 2_000_000  # more work than a first plan for a small task takes
_LEAST_ALLOWED = 25 * BRIEF  # for a search, once it has begun
# No meter counts the setting up of a search, nor the check of its plan.
_WORK_PER_SEARCH, _WORK_PER_STEP = 1_000_000, 100_000


class _UsedUpError(Exception):
    pass


class Probes:
    """Each search has its own budget, so one can run between the turns of another."""

    def __init__(self, options: Options) -> None:
        self.options = options.plain()._replace(jobs=1, reports_bound=False, detail="verdict")
        self.work = 0
        self.most_for_a_plan = 0  # the work of the hardest search that has found one
        self._budget, self._most_work = Budget(), inf

    @contextmanager
    def allowed(self, budget: Budget, work: float = inf) -> Iterator[None]:
        """Leave the block at the first search for which no time or work is left."""
        self._budget, self._most_work = budget, self.work + work
        with suppress(_UsedUpError):
            yield

    def patience(self, least: int) -> int:
        """Return work after which it is fair to doubt that there is a plan."""
        return max(least, 3 * self.most_for_a_plan)

    def search(self, problem: Problem, patience: int, is_quick: bool = True) -> Result:
        return self._run(problem, self.options._replace(quick=is_quick), patience)

    def decide(self, problem: Problem, patience: int, is_traced: bool = False) -> Result:
        """Search a problem that is likely to have no plan, with the quick proofs first."""
        if refutation := self.refutation(problem):
            return refutation
        options = self.options._replace(quick=True, detail="proof" if is_traced else "verdict")
        return self._run(problem, options, patience)

    def works(self, plan: Plan, problem: Problem) -> bool:
        """Tell whether the same steps, at the same times, are a plan for another problem."""
        self._check()
        self.work += _WORK_PER_STEP * len(plan.steps) // 4  # as it is not deordered
        semantics = Semantics(problem, Budget())
        calls = [(step.action, *step.args) for step in plan.steps]
        if not problem.is_temporal:
            return first_failure(semantics, [*map(semantics.step, calls)]) is None
        from pddl_po.plans.temporal.simulation import ScheduleError, Simulation

        # Without its timed literals a task may have no time, and then its plan has none.
        steps = [
            WrittenStep("", call, None, n if step.start is None else step.start, step.duration or 0)
            for n, (call, step) in enumerate(zip(calls, plan.steps, strict=True))
        ]
        with suppress(ScheduleError, LimitError):
            return bool(Simulation(semantics, steps, self.options.separation))
        return False

    def _run(self, problem: Problem, options: Options, patience: int) -> Result:
        self._check()
        budget = self._budget.aside()
        budget.renew_spare_time(3 / 4)
        run = Run(problem.changed(groundings=None), options, budget, ())

        allowed = int(min(patience, max(self._most_work - self.work, _LEAST_ALLOWED)))

        def set_limit(_: int) -> None:
            """It counts from the first turn, and ends the search in the midst of one."""
            budget.most_work = budget.most_work or budget.work + allowed

        run.meanwhile = set_limit
        try:
            result = next(run.results())
        except DiagnosedError as error:  # a variant may pass a limit that the task keeps
            result = Result("limit", Stats(budget), explanation=str(error))
        self.work += budget.work + _WORK_PER_SEARCH
        if result.plan is not None:
            self.work += _WORK_PER_STEP * len(result.plan.steps)
            self.most_for_a_plan = max(self.most_for_a_plan, budget.work * options.quick)
        elif budget.reached in ("time", "cancel") or (
            budget.reached == "work" and allowed < patience
        ):
            raise _UsedUpError
        return result

    def refutation(self, problem: Problem) -> Result | None:
        """With time, try the quick proofs, which a search gets to only after a while."""
        if not problem.is_temporal or self.options.chooses_steps:
            return None
        from pddl_po.proofs.timed.constraint_prover import refute

        self._check()
        budget = self._budget.aside()
        try:
            refute(problem.changed(groundings=None), self.options.separation, WorkMeter(budget))
        except NoPlanError as proof:
            result = Result("unsolvable", Stats(budget))
            result._causes = proof.causes
            return result
        except (LimitError, DiagnosedError):
            pass
        finally:
            self.work += budget.work + _WORK_PER_SEARCH
        return None

    def _check(self) -> None:
        try:
            self._budget.check()
        except LimitError:
            raise _UsedUpError from None
        if self.work >= self._most_work:
            raise _UsedUpError
