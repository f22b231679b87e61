"""Write what is left of the constraints after a past, in their own language.

This is progression, as in Bacchus and Kabanza, "Using temporal logics to express search control
knowledge for planning" (2000). The last state of the past is the initial one of what is left.
"""

from collections import defaultdict
from collections.abc import Iterator

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number, decimal_time
from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.formulas import TRUE, Formula, Not, Or
from pddl_po.model.ground_conditions import ground_constraint, ground_preference
from pddl_po.model.problem import Problem
from pddl_po.model.settled import Case
from pddl_po.plans.constraints.instances import DISTRIBUTIVE, TRIGGERED, Instance, Rule
from pddl_po.plans.constraints.memory import Memory, parts_of_rule
from pddl_po.plans.constraints.statuses import KEPT, OVER, Status
from pddl_po.plans.semantics.conditions import NEVER
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.plans.semantics.state import LiftedState

_FALSE = Or((), 0)


def with_residual(problem: Problem, memory: Memory) -> Problem:
    """Give a problem, whose initial state is the memory's last, what is left of its constraints."""
    by_place: dict[object, dict[Case, Rule]] = defaultdict(dict)
    for name, rule in memory.rules.items():
        by_place[name[0]][name] = rule
    hard: list[Constraint] = []
    soft = [each._replace(parts=(_lost(each.parts[0]),)) for each in memory.by_steps]
    for place, written in enumerate(memory.written):
        rules = by_place[place]
        is_touched = any(
            name in memory.broken
            or any(_is_touched(memory.instances[n], memory.statuses[n]) for n in rule.parts)
            for name, rule in rules.items()
        )
        cases = [
            (rule, list(_left_of(name, rule, memory))) for name, rule in rules.items() if is_touched
        ]
        if isinstance(written, Constraint):
            hard += [part for _, parts in cases for part in parts]
            hard += () if is_touched else _shifted(written, memory.now)
        else:
            soft += _preferences(written, cases if is_touched else None, memory.now)
    return problem.changed(
        constraints=tuple(hard), preferences=tuple(soft), settled=memory.settled()
    )


def after_observing(problem: Problem) -> Problem:
    """Take the changed initial state of a problem with a past as one more state of that past."""
    state = LiftedState(Semantics(problem, Budget()))
    return with_residual(problem, Memory(state, problem.settled))


def _preferences(
    written: Preference, cases: list[tuple[Rule, list[Constraint]]] | None, now: Number
) -> list[Preference]:
    if cases is None:
        parts = tuple(part for each in written.parts for part in _shifted(each, now))
        if parts == written.parts:
            return [written]
        found = [written._replace(parts=parts, stated=written.stated or written)]
    else:
        grounds = ((ground_preference(written, rule.binding), own) for rule, own in cases if own)
        found = [
            each._replace(parts=tuple(own), stated=each.stated or each) for each, own in grounds
        ]
    # The metric may weigh its name, so one stays even if nothing can violate it.
    kept = Constraint("at end", (TRUE,), written.source, written.at)
    return [each for each in found if each.parts] or [written._replace(variables=(), parts=(kept,))]


def _is_touched(instance: Instance, status: Status) -> bool:
    """Tell whether more is left of it, or less, than the same constraint at other times."""
    operator = instance.constraint.operator
    is_owed = operator in TRIGGERED and status.fails_at_end
    return operator not in DISTRIBUTIVE and (is_owed or status in (KEPT, OVER))


def _left_of(name: Case, rule: Rule, memory: Memory) -> Iterator[Constraint]:
    parts, now = parts_of_rule(rule.written), memory.now
    if name in memory.broken:
        yield _lost(ground_constraint(parts[0], rule.binding))
        return
    at_risk = {memory.instances[number].constraint.at for number in rule.parts}
    for part in parts:
        if part.operator in DISTRIBUTIVE and part.at in at_risk:
            yield from _shifted(ground_constraint(part, rule.binding), now)
    for number in rule.parts:
        (part, binding, conditions, _), status = memory.instances[number], memory.statuses[number]
        if part.operator in DISTRIBUTIVE or status == KEPT:
            continue
        part = ground_constraint(part, binding)
        first, last = part.conditions[0], part.conditions[-1]
        if status == OVER:
            yield _instead(part, "always", Not(first, first.at))
        elif part.operator not in TRIGGERED or conditions[0] != NEVER:
            yield from _shifted(part, now)
        if part.operator in TRIGGERED and status.deadline is not None:
            yield _instead(part, "within", last, decimal_time(status.deadline - now))
        elif part.operator in TRIGGERED and status.fails_at_end:
            yield _instead(part, "sometime", last)


def _shifted(constraint: Constraint, now: Number) -> list[Constraint]:
    """Count its times from now. Nothing is left of a window that has closed."""
    operator, times = constraint.operator, constraint.times
    if not now or not times or operator == "always-within":
        return [constraint]
    if operator == "hold-during" and times[1] <= now:
        return []
    times = tuple(decimal_time(max(time - now, 0)) for time in times)
    return [constraint._replace(times=times, stated=constraint.stated or constraint)]


def _instead(part: Constraint, operator: str, condition: Formula, *times: Number) -> Constraint:
    return Constraint(
        operator, (condition,), part.source, part.at, times, stated=part.stated or part
    )


def _lost(part: Constraint) -> Constraint:
    return _instead(part, "always", _FALSE)
