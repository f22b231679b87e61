"""What a backend is started with."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from pddl_po.compiler.grounding import ground
from pddl_po.core.numbers import Number
from pddl_po.model.features import Feature, constraint_features, uses
from pddl_po.model.solution import Solution
from pddl_po.runner.search import Job, Standing
from pddl_po.task.operators import Task
from pddl_po.task.solution import Candidate

if TYPE_CHECKING:
    from pddl_po.rewrites.rewrite import Rewrite
    from pddl_po.runner.ground import GroundJob


class BackendJob(Job):
    """A backend may search the lifted `problem`, rewrite it, or ask for it to be ground."""

    rewrites: "Sequence[Rewrite]" = ()  # that have made the problem, the last one first

    @cached_property
    def task(self) -> Task:
        """The compiler takes neither time nor constraints."""
        assert not self.problem.is_temporal
        assert not self.problem.has_constraints
        self.meter.budget.enter("grounding")
        task = ground(self.problem, self.meter.budget)
        self.meter.budget.enter("analyzing")
        return task

    @cached_property
    def features(self) -> list[Feature]:
        """Without time, those that are left after grounding, which has to wait for PDDL 3 to go."""
        of_pddl3 = constraint_features(self.problem)
        if self.problem.is_temporal:
            return [*dict.fromkeys(feature for feature, _, _ in uses(self.problem)), *of_pddl3]
        return of_pddl3 or task_features(self.task)

    def with_standing(self, standing: Standing) -> "BackendJob":
        """Return the same job, with the same ground task, for searches that keep their own best."""
        twin = copy(self)
        twin.standing = standing
        return twin

    def ground_job(self) -> "GroundJob":
        """Return the job of searching the reduced task. Raises NoPlanError if that is hopeless."""
        from pddl_po.analysis.task_analysis import Analysis
        from pddl_po.proofs.explainer import ExplainedAnalysis
        from pddl_po.runner.ground import GroundJob

        kind = Analysis if self.options.detail == "verdict" else ExplainedAnalysis
        analysis = kind(self.problem, self.task, self.meter)
        analysis.check_reachability()
        if self.options.optimal:
            from pddl_po.analysis.monotonicity import check_monotonicity

            check_monotonicity(analysis)
        return GroundJob(analysis, self.options, self.standing)

    def candidate(self, plan: Solution, cost: Number) -> Candidate:
        """Wrap a plan that was found with no ground task, for a search to offer."""
        return Candidate(cost, [], lambda _: plan)


def task_features(task: Task) -> list[Feature]:
    present = {
        Feature.NUMBERS: task.numbers is not None,
        Feature.DERIVED_PREDICATES: task.has_derived_predicates,
        Feature.CONDITIONAL_EFFECTS: task.has_conditional_effects,
    }
    return [feature for feature, is_present in present.items() if is_present]
