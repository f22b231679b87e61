"""Read a plan of Unified Planning, and judge it."""

from typing import Any

from unified_planning import engines
from unified_planning.engines import FailedValidationReason, ValidationResultStatus
from unified_planning.plans import PlanKind

from pddl_po.core.errors import DiagnosedError, LimitError
from pddl_po.core.limits import Budget
from pddl_po.model.problem import Problem
from pddl_po.pddl.reading import load_texts
from pddl_po.plans.execution import plan_cost
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.temporal.verdict import judge_timed
from pddl_po.plans.validation.verdict import Acceptance, Rejection, judge
from pddl_po.up.conversion import library_verdict
from pddl_po.up.features import FEATURES, check_features
from pddl_po.up.temporal_translation import Guards, TemporalTranslation
from pddl_po.up.translation import Translation, has_time
from pddl_po.up.writer import refuse

PLAN_KINDS = PlanKind.SEQUENTIAL_PLAN, PlanKind.PARTIAL_ORDER_PLAN, PlanKind.TIME_TRIGGERED_PLAN


def _entries(plan: Any) -> list[tuple[Any, Any, Any]]:
    """Return each step's start, its instance and its duration."""
    if plan.kind == PlanKind.TIME_TRIGGERED_PLAN:
        return sorted(plan.timed_actions, key=lambda entry: entry[0])
    is_sequence = plan.kind == PlanKind.SEQUENTIAL_PLAN
    steps = plan.actions if is_sequence else plan.get_adjacency_list
    return [(None, step, None) for step in steps]


def _shares_an_instant(plan: Any) -> bool:
    """Tell whether two steps start together. They then read one state, and may conflict."""
    starts = [start for start, _, _ in _entries(plan) if start is not None]
    return len(set(starts)) < len(starts)


def written_plan(plan: Any, translation: Translation) -> WrittenPlan:
    """Convert one of the library's plans. Call `translation.texts` first, to settle the names."""
    if plan.kind == PlanKind.STN_PLAN:
        plan = plan.convert_to(PlanKind.TIME_TRIGGERED_PLAN, translation.source)
    is_timed = plan.kind == PlanKind.TIME_TRIGGERED_PLAN
    if plan.kind not in PLAN_KINDS or (translation.is_temporal and not is_timed):
        refuse(f"a {plan.kind.name} for this problem")
    name, entries = translation.writer.name, _entries(plan)
    steps = []
    for number, (start, step, duration) in enumerate(entries, 1):
        call = name(step.action), *(name(node.object()) for node in step.actual_parameters)
        steps.append(WrittenStep(str(number), call, None, start, duration))
    if isinstance(translation, TemporalTranslation):
        timers = translation.timers.items()
        steps += [WrittenStep(timer, (timer,), None, 0, time) for timer, time in timers]
    if plan.kind != PlanKind.PARTIAL_ORDER_PLAN:
        return WrittenPlan(None, steps, None)
    places = {id(step): place for place, (_, step, _) in enumerate(entries)}
    later = plan.get_adjacency_list
    pairs = [(places[id(a)], places[id(b)]) for a in later for b in later[a]]
    return WrittenPlan(None, steps, pairs)


def validation(source: Any, plan: Any, engine: str) -> Any:
    """Validate a plan. Where PDDL's rules may differ from the library's, its validator decides."""
    try:
        is_plain = check_features(source) <= set(FEATURES)
        translation = (
            TemporalTranslation(source, Budget(), Guards(), is_loose=False)
            if has_time(source)
            else Translation(source, Budget(), rounds_costs=False)
        )
        problem = load_texts(translation.texts(), Budget())
        ours = _verdict(problem, translation, plan, engine)
        # The library's validator checks only the constraints that are written in the domain.
        checked = problem.changed(constraints=problem.domain.constraints)
        is_unchecked = not ours.status and checked.constraints != problem.constraints
        if is_unchecked and _verdict(checked, translation, plan, engine).status:
            return ours
    except (DiagnosedError, LimitError) as error:
        return _result(ValidationResultStatus.UNKNOWN, engine, str(error))
    is_sure = is_plain and not translation.writer.is_disputed and not _shares_an_instant(plan)
    # Its validator of schedules refuses some steps that PDDL allows, but overlooks bounded types.
    if is_sure and not (plan.kind == PlanKind.TIME_TRIGGERED_PLAN and ours.status):
        return ours
    is_partial = plan.kind == PlanKind.PARTIAL_ORDER_PLAN
    one = plan.convert_to(PlanKind.SEQUENTIAL_PLAN, source) if is_partial else plan
    theirs = library_verdict(one, source)
    if theirs is None or ((is_partial or is_unchecked) and theirs.status != ours.status):
        return _result(ValidationResultStatus.UNKNOWN, engine, "the library's validator differs")
    theirs.engine_name = engine
    if theirs.status == ours.status:
        if is_sure:
            return ours
        theirs.log_messages = ours.log_messages
    return theirs


def _verdict(problem: Problem, translation: Translation, plan: Any, engine: str) -> Any:
    semantics = Semantics(problem, Budget())
    written = written_plan(plan, translation)
    verdict = (
        judge_timed(semantics, written, translation.epsilon)
        if translation.is_temporal
        else judge(semantics, written)
    )
    if isinstance(verdict, Rejection):
        result = _result(ValidationResultStatus.INVALID, engine, verdict.explanation)
        result.reason = FailedValidationReason.UNSATISFIED_GOALS
        if verdict.step is not None and not translation.is_temporal:
            result.reason = FailedValidationReason.INAPPLICABLE_ACTION
            result.inapplicable_action = _entries(plan)[written.steps.index(verdict.step)][1]
        return result
    result = _result(ValidationResultStatus.VALID, engine)
    if isinstance(verdict, Acceptance) and (metrics := translation.source.quality_metrics):
        result.metric_evaluations = {metrics[0]: plan_cost(semantics, verdict.steps)}
    return result


def _result(status: Any, engine: str, message: str = "") -> Any:
    messages = [engines.LogMessage(engines.LogLevel.INFO, message)] * bool(message)
    return engines.ValidationResult(status, engine, messages)
