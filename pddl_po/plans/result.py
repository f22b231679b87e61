"""What `solve`, `repair`, `validate` and `deorder` return."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import Fact
from pddl_po.model.problem import Problem
from pddl_po.plans.plan import Plan, Violation

Status = Literal["solved", "valid", "unsolvable", "invalid", "error", "unsupported", "limit"]


class Stats:
    """Search nodes generated and expanded, and the seconds spent, in all and in each phase."""

    def __init__(self, budget: Budget) -> None:
        budget.enter(budget.phase)
        self.generated = budget.generated
        self.expanded = budget.expanded
        self.seconds = budget.elapsed
        self.phases = dict(budget.phase_seconds)

    def __repr__(self) -> str:
        return (
            f"Stats(generated={self.generated}, expanded={self.expanded}, "
            f"seconds={self.seconds:.3f})"
        )


class Guarantee(NamedTuple):
    """Whether a plan is sure to work when its durations vary."""

    is_given: bool
    clash: str | None = None
    largest_variation: "Number | None" = None


class Result:
    """An outcome. The fields that do not apply to it are None or empty."""

    # Only with `vary`. If it is not guaranteed: which bounds clash, and how much may still vary.
    guaranteed: bool | None = None
    clash: str | None = None
    largest_variation: "Number | None" = None
    # With time: no plan's metric is better. Unlike `lower_bound`, it also bounds a maximized one.
    _metric_bound: "Number | None" = None
    _causes: tuple[Cause, ...] = ()  # of a proof that no plan exists
    _near_miss: Sequence[Fact] = ()  # at a limit, for `partial`: steps that reach some goals
    # A fuller explanation takes searches of its own, which wait until someone reads it.
    _diagnose: Callable[[], str | None] | None = None

    def __init__(
        self,
        status: Status,
        stats: Stats,
        diagnostics: tuple[Diagnostic, ...] = (),
        *,
        plan: Plan | None = None,
        cost: "Number | None" = None,
        backend: str | None = None,
        explanation: str | None = None,
        failing_order: tuple[int | str, ...] = (),
        proved_minimum: bool | None = None,
        makespan: "Number | None" = None,
        lower_bound: "Number | None" = None,
        proved_optimal: bool | None = None,
        violated: tuple[Violation, ...] = (),
    ) -> None:
        self.status = status
        self.stats = stats
        self.diagnostics = diagnostics
        self.plan = plan
        self.cost = cost if plan is None else plan.cost
        self.makespan = makespan if plan is None else plan.makespan
        self.violated = violated if plan is None else plan.violated
        self.backend = backend
        changes = plan and plan._changes
        self.explanation = "\n".join(changes.causes) or None if changes else explanation
        self.failing_order = failing_order
        self.proved_minimum = proved_minimum
        self.lower_bound = lower_bound
        self.proved_optimal = proved_optimal
        self._is_final = True  # an anytime search has more to come after one that is not

    def _with(self, guarantee: Guarantee) -> "Result":
        self.guaranteed, self.clash, self.largest_variation = guarantee
        return self

    def _with_metric_bound(self, bound: "Number | None", problem: Problem) -> "Result":
        """A plan can pass the bound only where its durations are rounded. It then gets none."""
        sign = -1 if problem.metric and problem.metric.is_maximized else 1
        if bound is not None and (self.cost is None or sign * self.cost >= sign * bound):
            self._metric_bound, self.lower_bound = bound, bound if sign > 0 else None
            self.proved_optimal = self.cost == bound
        return self

    @property
    def explanation(self) -> str | None:
        if (diagnose := self._diagnose) is not None:
            self.explanation = diagnose() or self._explanation
        return self._explanation

    @explanation.setter
    def explanation(self, text: str | None) -> None:
        self._explanation, self._diagnose = text, None

    def __getstate__(self) -> dict[str, Any]:
        _ = self.explanation  # as the function that finds it cannot be pickled
        return vars(self)

    @property
    def added(self) -> tuple[int, ...]:
        """The ids of the steps that `repair` has added."""
        return self.plan._changes.added if self.plan and self.plan._changes else ()

    @property
    def dropped(self) -> tuple[str, ...]:
        """The old steps that `repair` has dropped, as text."""
        return self.plan._changes.dropped if self.plan and self.plan._changes else ()

    @property
    def unreached(self) -> tuple[str, ...]:
        """The goals that `partial` has given up, as text."""
        return self.plan._unreached if self.plan else ()

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.plan or self.explanation or 'no plan'}>"

    def _repr_html_(self) -> str | None:
        return None if self.plan is None else self.plan._repr_html_()


def limit_result(
    error: Exception,
    budget: Budget,
    diagnostics: tuple[Diagnostic, ...] = (),
    backend: str | None = None,
) -> Result:
    """Describe a LimitError or a MemoryError."""
    # The frames of the search that gave up are holding on to its memory.
    error.__traceback__ = None
    reason = str(error)
    if isinstance(error, MemoryError):
        budget.reached, reason = "memory", f"memory ran out while {budget.phase}"
    return Result("limit", Stats(budget), diagnostics, backend=backend, explanation=reason)
