"""`repair` with `partial`: choose the goals as `solve` does, and mend the old plan for those."""

from collections.abc import Iterator
from functools import partial

from pddl_po.core.diagnostics import Report
from pddl_po.core.errors import LimitError
from pddl_po.core.options import Options
from pddl_po.model.problem import Problem
from pddl_po.plans.files.written import WrittenPlan
from pddl_po.plans.old_plan import OldPlan
from pddl_po.plans.reading import PlanInput, read_plan
from pddl_po.plans.result import Result, limit_result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.solving.partial import PartialRun, weight_above
from pddl_po.solving.repair import repaired


class PartialRepair(PartialRun):
    def result(self, plan: PlanInput | WrittenPlan) -> Result:
        report = Report()
        self._budget.enter("checking")
        try:
            self._written = read_plan(plan, self._problem, report, self._budget, keeps_ids=True)
        except (LimitError, MemoryError) as error:
            return limit_result(error, self._budget, self._diagnostics)
        self._diagnostics += report.diagnostics()
        epsilon = self._asked.epsilon or self._written.epsilon
        self._asked = self._plain = self._asked._replace(epsilon=epsilon)
        return next(self.results())

    def _first_search(self, options: Options, problem: Problem) -> Result:
        return repaired(problem, self._written, options, self._budget, ())

    def _choose(self) -> Iterator[None]:
        """Start from the goals that a plan near the old one reaches."""
        refutation, options = self._retries.last, self._asked._replace(vary=None)
        search = partial(self._first_search, options, self._soft())
        if (result := self._attempt(search, share=1 / 4)).plan is not None:
            yield from self._offer_soft(result, result.plan, None)
        self._near, self._retries.last = self._best, refutation
        if not self._is_fewest:
            yield from super()._choose()

    def _weigh(self, options: Options) -> Iterator[None]:
        """The metric decides only about the goals that the near plan misses, if that is as good."""
        best, near = self._best, self._near
        assert best is not None
        if near is not None and len(near.missed) > len(best.missed):
            more = self._goals.soft(near.missed, self._lost, weight_above(best.plan.cost))
            if (result := next(self._results(more, options))).plan is not None:
                near = self._soft_answer(result, result.plan, None)
        if near is not None and len(near.missed) <= len(best.missed):
            self._best = near
        else:
            yield from super()._weigh(options)

    def _finish(self) -> Iterator[None]:
        assert self._best is not None
        chosen = self._best
        if chosen.plan._changes is not None:
            return
        self._note_changes()  # as a limit may leave it as it is
        search = partial(self._first_search, self._asked, self._goals.hard(chosen.missed))
        if (result := self._attempt(search)).plan is not None:
            self._best = None
            yield from self._offer_hard(result, chosen.missed, self._asked)
            self._note_changes()

    def _note_changes(self) -> None:
        assert self._best is not None
        result, plan, *_ = self._best
        if plan._changes is None:
            old = OldPlan(Semantics(plan._semantics.problem, plan._semantics.budget), self._written)
            old.if_it_works(self._asked)
            plan._changes, result.diagnostics = old.changes_in(plan), tuple(old.notes)
            result.explanation = "\n".join(plan._changes.causes) or None
