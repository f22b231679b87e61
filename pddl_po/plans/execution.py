"""Run a sequence of steps: say where and why it fails, or what it costs."""

from collections.abc import Iterable, Sequence
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.formulas import (
    Atom,
    Comparison,
    Fact,
    Not,
    compared_fluents,
    fact_text,
    update_text,
)
from pddl_po.plans.plan import Violation
from pddl_po.plans.semantics.arithmetic import fluents_of
from pddl_po.plans.semantics.conditions import Condition, Literal
from pddl_po.plans.semantics.failing_parts import FailingPart, failing_parts
from pddl_po.plans.semantics.interpreter import GroundStep, Need, NeedForValues, Semantics
from pddl_po.plans.semantics.state import BadUpdate, LiftedState, metric_value

if TYPE_CHECKING:
    from pddl_po.plans.constraints.trajectory import Breach, Trajectory

_MOST_FAILING_PARTS = 7


class FluentRead(NamedTuple):
    fluent: Fact
    value: "Number | None"
    changed_by: int | None  # the position of the last step that did


class Failure(NamedTuple):
    """Where a sequence fails, and what is to blame."""

    position: int  # the length of the sequence if it is the goal that fails
    condition: str  # or the update, if it `is_update`
    missing: str = ""  # the literal to blame, where the condition is more than that
    culprit: int | None = None  # the position of the step that made it false
    is_constant: bool = False
    readings: tuple[FluentRead, ...] = ()  # the values to blame
    is_update: bool = False
    rival: str = ""  # the other update of the same fluent
    is_unreadable: bool = False  # the condition is neither true nor false
    breach: "Breach | None" = None  # if the condition is a constraint
    premise: str = ""  # of an `imply`, by which the condition is needed
    others: tuple[str, ...] = ()  # the next few that fail too


class SequenceRun:
    """A state, with the position of the step that last changed each fact and each fluent."""

    def __init__(self, semantics: Semantics) -> None:
        self.state = LiftedState(semantics)
        self._last_change: dict[Fact, int] = {}
        self._last_update: dict[Fact, int] = {}

    def attempt(self, position: int, step: GroundStep) -> Failure | None:
        """Run a step, unless it fails."""
        state = self.state
        if need := state.unmet(step):
            return self._blame_need(position, step, need)
        values = state.new_values(step)
        if isinstance(values, BadUpdate):
            return self._blame_update(position, values)
        outcome = state.outcome(step)
        for fact, is_true in outcome.items():
            if state.has(fact) != is_true:
                self._last_change[fact] = position
        for fluent, value in values.items():
            if state.value(fluent) != value:
                self._last_update[fluent] = position
        state.apply(outcome, values)
        return None

    def _blame_need(self, position: int, step: GroundStep, need: Need) -> Failure:
        state, semantics = self.state, self.state.semantics
        whole = FailingPart(need.formula, step.binding)
        if isinstance(need, NeedForValues):
            causes = state.justify(need.condition)
            gap = next(f for f, holds in causes if not holds and f in semantics.reads.tests)
            readings = self._readings(semantics.tests[gap].fluents())
            return Failure(position, whole.text, readings=readings, is_unreadable=True)
        unmet = (n for n in step.needs if type(n) is Need and not state.holds(n.condition))
        wholes = (FailingPart(each.formula, step.binding) for each in unmet)
        parts = (part for each in wholes for part in failing_parts(state, each))
        first, *others = [*islice(parts, _MOST_FAILING_PARTS)] or [whole]
        condition = need.condition
        if first.formula is not need.formula:
            condition = semantics.condition(first.formula, first.binding)
        failure = self._blame_part(position, first, condition)
        texts = dict.fromkeys(part.text for part in others if part.text != failure.condition)
        return failure._replace(premise=first.why_needed, others=tuple(texts))

    def _blame_part(self, position: int, part: FailingPart, condition: Condition) -> Failure:
        state, last_change, text = self.state, self._last_change, part.text
        atom = part.formula.body if isinstance(part.formula, Not) else part.formula
        if isinstance(atom, Comparison):
            fluents = (fluent.ground(part.binding) for fluent in compared_fluents(atom))
            readings = self._readings(fluents)
            return Failure(position, text, readings=readings, is_constant=not readings)
        causes = state.justify(condition, lambda fact: fact not in last_change)
        if not causes:
            return Failure(position, text, is_constant=True)
        fact, positive = max(causes, key=lambda cause: last_change.get(cause.fact, -1))
        if test := state.semantics.tests.get(fact):
            return Failure(position, text, readings=self._readings(test.fluents()))
        is_plain = isinstance(atom, Atom) and condition == Literal(fact, not positive)
        missing = "" if is_plain else fact_text(fact, not positive)
        return Failure(position, text, missing, last_change.get(fact))

    def _blame_update(self, position: int, fault: BadUpdate) -> Failure:
        update, rival = fault
        text = update_text(update.written, update.binding)
        if rival is not None:
            rival_text = update_text(rival.written, rival.binding)
            return Failure(position, text, is_update=True, rival=rival_text)
        read = [*[update.fluent] * update.is_additive, *fluents_of(update.amount)]
        return Failure(position, text, readings=self._readings(read), is_update=True)

    def _readings(self, fluents: Iterable[Fact]) -> tuple[FluentRead, ...]:
        """Return the values of some fluents, or only those without one, which are the cause."""
        readings = [
            FluentRead(fluent, self.state.value(fluent), self._last_update.get(fluent))
            for fluent in dict.fromkeys(fluents)
        ]
        return tuple([reading for reading in readings if reading.value is None] or readings)


def first_failure(semantics: Semantics, steps: Sequence[GroundStep]) -> Failure | None:
    execution, trajectory = SequenceRun(semantics), trajectory_of(semantics)
    failure = None
    for position, step in enumerate(semantics.budget.watched([*steps, semantics.goal])):
        if failure := execution.attempt(position, step):
            break
        if trajectory and position < len(steps):
            trajectory.observe_step(step, execution.state)
    if trajectory and (breach := trajectory.first_breach(has_ended=failure is None)):
        position = len(steps) if breach.state is None else max(breach.state - 1, 0)
        return Failure(position, breach.instance.text, breach=breach)
    return failure


def trajectory_of(semantics: Semantics) -> "Trajectory | None":
    """Start to follow the constraints and preferences, if there are any."""
    if not semantics.problem.has_constraints:
        return None
    from pddl_po.plans.constraints.trajectory import Trajectory

    return Trajectory(semantics)


def plan_cost(semantics: Semantics, steps: Sequence[GroundStep]) -> Number:
    return plan_value(semantics, steps)[0]


def plan_value(
    semantics: Semantics, steps: Sequence[GroundStep], ids: Sequence[int | str] = ()
) -> tuple[Number, tuple[Violation, ...]]:
    """Return the metric of a valid sequence, whose `total-time` is its length, and its violations.

    Those name the steps by `ids`, or else by their numbers.
    """
    state, trajectory = LiftedState(semantics), trajectory_of(semantics)
    if trajectory is None:
        for step in semantics.budget.watched(steps if semantics.problem.metric else ()):
            state.run(step)
        return metric_value(state, len(steps)), ()
    from pddl_po.plans.constraints.violations import priced

    for label, step in zip(ids or count(1), semantics.budget.watched(steps), strict=False):
        trajectory.run(step, state, label)
    return priced(trajectory.all_violated(), state, len(steps))
