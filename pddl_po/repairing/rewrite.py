"""Repair as a rewrite: a ground task that keeps the old steps, with plans ranked by distance.

*Distance* is the steps added plus the steps dropped (Fox, Gerevini, Long and Serina, "Plan
stability: replanning versus plan repair", 2006).
"""

from collections import Counter
from collections.abc import Iterable, Iterator

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.model.formulas import Fact
from pddl_po.model.solution import Solution
from pddl_po.proofs.explainer import ExplainedAnalysis
from pddl_po.runner.ground import GroundJob
from pddl_po.runner.search import Job, Standing
from pddl_po.task.operators import Task
from pddl_po.task.solution import Candidate

Operators = tuple[int, ...]


class Nearest(Standing):
    """Ranks the plans of any search by their distance first."""

    def __init__(self, old: Solution) -> None:
        super().__init__()
        self._counts = Counter(old.calls)

    def offer(self, plan: Candidate, work: int) -> None:
        surplus = Counter(plan.restore(plan).calls)
        surplus.subtract(self._counts)
        super().offer(plan._replace(distance=sum(map(abs, surplus.values()))), work)


class RepairTask(GroundJob):
    """Maps the `old` plan's steps to operators of the reduced task. With time, a subclass does."""

    def __init__(self, job: Job, analysis: Analysis, old: Solution) -> None:
        super().__init__(analysis, job.options, job.standing)
        self.problem = job.problem
        self.old = old
        self.counts = Counter(old.calls)

    def operators_of(self, call: Fact) -> list[int]:
        """Return those that count as a step: none if it is out of reach, or new and irrelevant."""
        operator = self.analysis.task.operator_of(call)
        return self.analysis.reduced_operators([] if operator is None else [operator])

    def free_operators(self) -> Iterable[int]:
        """Return the operators that add nothing to the distance."""
        return ()

    def sequences(self, plan: Solution) -> Iterator[Operators]:
        """Yield a plan as operators, perhaps in several ways. Steps out of reach are left out."""
        yield tuple(operator for call in plan.calls for operator in self.operators_of(call))

    def finished(self, operators: list[int]) -> Candidate | None:
        """Make a plan of a sequence without flaws. With time it may not fit, which gives None."""
        return self.candidate(operators)

    def mapped_back(self, plan: Candidate) -> Candidate:
        """Return a plan of this task as one that is restored in the problem's own terms."""
        return plan

    def in_time(self, operators: list[int]) -> Operators:
        """Return one that could not be `finished`, without the steps that there is no time for."""
        return tuple(operators)


def untimed_rewrite(job: Job, task: Task, old: Solution) -> RepairTask:
    kept = [operator for operator in map(task.operator_of, old.calls) if operator is not None]
    analysis = ExplainedAnalysis(job.problem, task, job.meter, essential=kept)
    analysis.check_reachability()
    return RepairTask(job, analysis, old)
