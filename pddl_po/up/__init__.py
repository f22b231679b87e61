"""pddl-po as an engine of Unified Planning. It needs the extra `up`.

get_environment().factory.add_engine("pddl-po", "pddl_po.up", "PddlPoEngine")
"""

import warnings
from collections.abc import Iterator
from typing import Any, TypeVar

from pddl_po.backends import checked_options
from pddl_po.core.errors import UsageError
from pddl_po.core.extras import require
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.plans.result import Result

require("unified_planning", "up")

from unified_planning import engines  # noqa: E402
from unified_planning.engines import PlanGenerationResultStatus as Status  # noqa: E402
from unified_planning.model import ProblemKind  # noqa: E402
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION  # noqa: E402

from pddl_po.up.answers import Solver  # noqa: E402
from pddl_po.up.features import FEATURES, TEMPORAL_FEATURES  # noqa: E402
from pddl_po.up.given_plans import PLAN_KINDS, validation  # noqa: E402
from pddl_po.up.translation import has_time  # noqa: E402

__all__ = [
    "PddlPoAnytimeEngine",
    "PddlPoEngine",
    "PddlPoOptimalEngine",
    "PddlPoRepairEngine",
    "PddlPoValidatorEngine",
]

_Number = TypeVar("_Number", int, float)
_STATUS_AT_LIMIT = {"time": Status.TIMEOUT, "memory": Status.MEMOUT}
_ORDERED_KINDS = ("PARTIAL_ORDER_PLAN", "STN_PLAN")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class PddlPoEngine(engines.Engine, engines.mixins.OneshotPlannerMixin):  # type: ignore[misc]
    """The one-shot planner. Parameters may be strings, as they are in a configuration file."""

    name = "pddl-po"
    _features: tuple[str, ...] = FEATURES + TEMPORAL_FEATURES

    def __init__(
        self,
        backend: str = "auto",
        search: str = "best-first",
        optimal: bool | str = False,
        partial_order: bool | str = False,
        seed: int | str = 0,
    ) -> None:
        engines.Engine.__init__(self)
        engines.mixins.OneshotPlannerMixin.__init__(self)
        seed, optimal = _number("seed", seed, int), _boolean("optimal", optimal)
        self._options = checked_options(Options(backend, search, seed=seed, optimal=optimal))
        self._partial_order = _boolean("partial_order", partial_order)

    @classmethod
    def supported_kind(cls) -> Any:
        return ProblemKind(cls._features, version=LATEST_PROBLEM_KIND_VERSION)

    @classmethod
    def supports(cls, problem_kind: Any) -> bool:
        return bool(problem_kind <= cls.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return bool(optimality_guarantee == engines.OptimalityGuarantee.SATISFICING)

    def _solve(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: Any = None,
    ) -> Any:
        if heuristic is not None:
            warnings.warn("pddl-po does not take a custom heuristic", UserWarning, stacklevel=2)
        return next(self._answers(problem, timeout, output_stream, self._options))

    def _answers(
        self,
        problem: Any,
        timeout: float | None,
        output_stream: Any,
        options: Options,
        old_plan: Any = None,
    ) -> Iterator[Any]:
        if output_stream is not None:
            warnings.warn("pddl-po writes nothing to `output_stream`", UserWarning, stacklevel=3)
        budget = Budget(None if timeout is None else max(timeout, 1e-9))
        keeps_order = old_plan is not None and old_plan.kind.name in _ORDERED_KINDS
        solver = Solver(problem, options, self._partial_order or keeps_order, budget, old_plan)
        for result, plan in solver.answers():
            message = result.explanation
            yield engines.PlanGenerationResult(
                _status(result, budget, problem),
                plan,
                self.name,
                metrics={
                    "engine_internal_time": str(result.stats.seconds),
                    "generated": str(result.stats.generated),
                    "expanded": str(result.stats.expanded),
                },
                log_messages=[engines.LogMessage(engines.LogLevel.INFO, message)] * bool(message),
            )


class PddlPoOptimalEngine(PddlPoEngine):
    """The same with `optimal` set, for the factory to choose when optimality is asked for."""

    name = "pddl-po-opt"
    _features = FEATURES

    def __init__(self, backend: str = "auto", partial_order: bool | str = False) -> None:
        super().__init__(backend, optimal=True, partial_order=partial_order)

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return True


class PddlPoAnytimeEngine(PddlPoEngine, engines.mixins.AnytimePlannerMixin):  # type: ignore[misc]
    """The anytime planner. Each better plan is `INTERMEDIATE`; the last result repeats the best."""

    name = "pddl-po-anytime"

    def __init__(self, partial_order: bool | str = False, seed: int | str = 0) -> None:
        super().__init__(partial_order=partial_order, seed=seed)
        engines.mixins.AnytimePlannerMixin.__init__(self)

    @staticmethod
    def ensures(anytime_guarantee: Any) -> bool:
        return bool(anytime_guarantee == engines.AnytimeGuarantee.INCREASING_QUALITY)

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: Any = None
    ) -> Iterator[Any]:
        return self._answers(problem, timeout, output_stream, self._options._replace(anytime=True))


class PddlPoRepairEngine(PddlPoEngine, engines.mixins.PlanRepairerMixin):  # type: ignore[misc]
    """The plan repairer, which keeps the old plan's kind. The library passes it no `timeout`."""

    name = "pddl-po-repair"

    def __init__(
        self,
        partial_order: bool | str = False,
        seed: int | str = 0,
        timeout: float | str | None = None,
    ) -> None:
        super().__init__(partial_order=partial_order, seed=seed)
        self._timeout = None if timeout is None else _number("timeout", timeout, float)

    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in PLAN_KINDS or plan_kind.name in _ORDERED_KINDS

    def _repair(self, problem: Any, plan: Any) -> Any:
        return next(self._answers(problem, self._timeout, None, self._options, plan))


class PddlPoValidatorEngine(engines.Engine, engines.mixins.PlanValidatorMixin):  # type: ignore[misc]
    """The validator. A partial order is valid if all its linearizations are."""

    name = "pddl-po-validator"
    supported_kind = staticmethod(PddlPoEngine.supported_kind)
    supports = staticmethod(PddlPoEngine.supports)

    @staticmethod
    def supports_plan(plan_kind: Any) -> bool:
        return plan_kind in PLAN_KINDS

    def _validate(self, problem: Any, plan: Any) -> Any:
        return validation(problem, plan, self.name)


def _status(result: Result, budget: Budget, problem: Any) -> Any:
    match result.status:
        case "solved" if not result._is_final:
            return Status.INTERMEDIATE
        case "solved" if result.proved_optimal and _has_our_optimum(problem):
            return Status.SOLVED_OPTIMALLY
        case "solved":
            return Status.SOLVED_SATISFICING
        case "unsolvable":
            return Status.UNSOLVABLE_PROVEN
        case "limit":
            return _STATUS_AT_LIMIT.get(budget.reached or "", Status.UNSOLVABLE_INCOMPLETELY)
        case "unsupported":
            return Status.UNSUPPORTED_PROBLEM
    return Status.INTERNAL_ERROR


def _has_our_optimum(problem: Any) -> bool:
    """With time, the library allows more at one instant, which may keep or gain more."""
    if len(metrics := problem.quality_metrics) != 1 or metrics[0].is_temporal_oversubscription():
        return False
    is_constrained = problem.timed_goals or problem.trajectory_constraints
    return not (has_time(problem) and (is_constrained or metrics[0].is_oversubscription()))


def _boolean(name: str, value: object) -> bool:
    if not isinstance(value, str):
        return bool(value)
    if value.strip().lower() not in _BOOLEANS:
        raise UsageError(f"`{name}` must be True or False, not {value!r}")
    return _BOOLEANS[value.strip().lower()]


def _number(name: str, value: float | str, kind: type[_Number]) -> _Number:
    try:
        return kind(value)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise UsageError(f"`{name}` must be {wanted}, not {value!r}") from None
