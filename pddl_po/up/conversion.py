"""Turn a plan into one of Unified Planning."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from unified_planning import plans
from unified_planning.engines import plan_validator
from unified_planning.exceptions import UPProblemDefinitionError, UPUsageError
from unified_planning.model import TimepointKind

from pddl_po.plans.plan import Plan
from pddl_po.plans.temporal.network import ORIGIN, end_point, start_point
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.up.schedule import Schedule, exact_schedule
from pddl_po.up.temporal_translation import TemporalTranslation
from pddl_po.up.translation import Translation, is_durative
from pddl_po.up.writer import refuse

_Instances = dict[int, Any]  # by the positions of steps


def converted(plan: Plan, translation: Translation, partial_order: bool) -> Any:
    """Return a plan as the library's, or None if a temporal one cannot be given exact times."""
    items, environment = translation.writer.items, translation.source.environment
    instances = {
        position: plans.ActionInstance(items[step.action], tuple(map(items.get, step.args)))
        for position, step in enumerate(plan.steps)
        if items[step.action] is not None
    }
    if isinstance(plan, TemporalPlan) and isinstance(translation, TemporalTranslation):
        if (schedule := exact_schedule(plan, translation)) is None:
            return None
        timetable = sorted(_timetable(schedule, instances), key=lambda entry: entry[0])
        timed = _confirmed(plans.TimeTriggeredPlan(timetable, environment), translation)
        if not partial_order:
            return timed
        return plans.STNPlan(list(_constraints(schedule, instances)), environment)
    sequence = _confirmed(plans.SequentialPlan(list(instances.values()), environment), translation)
    if not partial_order:
        return sequence
    successors: dict[Any, list[Any]] = {instance: [] for instance in instances.values()}
    for first, second in plan.orderings:
        successors[instances[first - 1]].append(instances[second - 1])
    return plans.PartialOrderPlan(successors, environment)


def _confirmed(plan: Any, translation: Translation) -> Any:
    """Refuse a plan that the library's validator rejects. It is slow, so ask only if in doubt."""
    if translation.writer.is_disputed and not library_verdict(plan, translation.source):
        refuse("a problem whose plan only the library's validator rejects")
    return plan


def library_verdict(plan: Any, source: Any) -> Any:
    """Return the verdict of the library's validator, or None if it raises an error instead."""
    validator = (
        plan_validator.TimeTriggeredPlanValidator
        if plan.kind == plans.PlanKind.TIME_TRIGGERED_PLAN
        else plan_validator.SequentialPlanValidator
    )(environment=plan.environment)
    validator.skip_checks = True
    try:
        return validator.validate(source, plan)
    except (UPUsageError, UPProblemDefinitionError):
        return None


def _timetable(schedule: Schedule, instances: _Instances) -> Iterator[Any]:
    for position, instance in instances.items():
        start, end = (Fraction(schedule.times[at(position)]) for at in (start_point, end_point))
        yield start, instance, end - start if is_durative(instance.action) else None


def _constraints(schedule: Schedule, instances: _Instances) -> Iterator[Any]:
    nodes = {ORIGIN: plans.STNPlanNode(TimepointKind.GLOBAL_START)}
    for position, instance in instances.items():
        nodes[start_point(position)] = plans.STNPlanNode(TimepointKind.START, instance)
        nodes[end_point(position)] = plans.STNPlanNode(TimepointKind.END, instance)
        yield nodes[ORIGIN], Fraction(0), None, nodes[start_point(position)]
    for first, second, least in dict.fromkeys(schedule.gaps):
        if first != second:
            yield nodes[first], Fraction(least), None, nodes[second]
