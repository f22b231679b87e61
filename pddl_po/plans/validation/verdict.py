"""Judge a plan that someone wrote, and say why it is invalid."""

from collections.abc import Callable, Sequence
from graphlib import CycleError
from typing import NamedTuple

from pddl_po.core.diagnostics import Diagnostic
from pddl_po.core.errors import InvalidPlanError, LimitError
from pddl_po.core.numbers import number_text
from pddl_po.model.formulas import fact_text
from pddl_po.plans.execution import Failure, first_failure
from pddl_po.plans.files.written import WrittenPlan, WrittenStep
from pddl_po.plans.order import Order, topological_order
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.validation.all_orders import failing_sequence

# An order takes two bits for each pair of steps.
MAX_ORDERED_STEPS = 20_000
_SHOWN_VALUES, _SHOWN_OTHERS = 6, 5


class Rejection(NamedTuple):
    explanation: str
    failing_order: tuple[str, ...]  # the labels of the steps; only for a partial order
    diagnostics: tuple[Diagnostic, ...]
    step: WrittenStep | None  # the one that cannot run


class Acceptance(NamedTuple):
    steps: list[GroundStep]  # in an order that executes
    order: Order | None
    labels: Sequence[str] = ()


def check_order_size(size: int) -> None:
    if size > MAX_ORDERED_STEPS:
        raise LimitError(
            f"the plan passes the limit of {MAX_ORDERED_STEPS:,} partially ordered steps"
        )


def judge(semantics: Semantics, plan: WrittenPlan) -> Acceptance | Rejection:
    """Decide whether a plan is valid. Raise LimitError if it has too many orders to tell."""
    written, order = plan.steps, None
    if plan.pairs is not None:
        check_order_size(len(written))
        try:
            sequence = topological_order(len(written), plan.pairs)
        except CycleError as error:
            chain = " before ".join(written[position].label for position in error.args[1])
            return rejection_of(plan, f"the orderings form a cycle: {chain}", None)
        order = Order.along(sequence, plan.pairs)
        written = [written[position] for position in sequence]
    steps: list[GroundStep] = []
    for step in written:
        try:
            steps.append(semantics.step(step.call))
        except InvalidPlanError as error:
            failure = first_failure(semantics, steps)
            if failure and failure.position < len(steps):
                return _explain(failure, plan, written)
            return rejection_of(plan, f"{step.name} cannot run: {error}", step)
    labels = [step.label for step in written]
    if order is None:
        failure = first_failure(semantics, steps)
        return _explain(failure, plan, written) if failure else Acceptance(steps, None, labels)
    if (failing := failing_sequence(semantics, steps, order)) is None:
        return Acceptance(steps, order, labels)
    failure = first_failure(semantics, [steps[index] for index in failing])
    assert failure is not None
    return _explain(failure, plan, [written[index] for index in failing])


def _explain(failure: Failure, plan: WrittenPlan, written: Sequence[WrittenStep]) -> Rejection:
    """Reject a plan whose steps fail in this sequence."""
    step = written[failure.position] if failure.position < len(written) else None
    if failure.breach and not failure.breach.state:
        step = None
    subject = step.name if step else "the goal"
    text = failure_text(
        failure, subject, lambda p: written[p].name, lambda p: f"step {written[p].label}"
    )
    text += other_failures(failure)
    labels = () if plan.pairs is None else tuple(step.label for step in written)
    if labels:
        text = f"in the order {' '.join(labels)}, {text}"
    if failure.breach is None:
        return rejection_of(plan, text, step)._replace(failing_order=labels)
    from pddl_po.plans.constraints.violations import breach_note

    rejection = rejection_of(plan, text, step, "breaks a constraint")._replace(failing_order=labels)
    return rejection._replace(diagnostics=(*rejection.diagnostics, breach_note(failure.breach)))


def failure_text(
    failure: Failure, subject: str, name: Callable[[int], str], short_name: Callable[[int], str]
) -> str:
    """Word a failure. `name` and `short_name` describe the step at a position."""
    if failure.breach:
        from pddl_po.plans.constraints.violations import breach_text

        return breach_text(failure.breach, lambda state: name(state - 1))
    values = [
        f"{fact_text(fluent)} has no value"
        if value is None
        else f"{fact_text(fluent)} is {number_text(value)}"
        + ("" if changed_by is None else f" after {short_name(changed_by)}")
        for fluent, value, changed_by in failure.readings[:_SHOWN_VALUES]
    ]
    if failure.rival:
        return f"{subject} changes one fluent twice, by {failure.rival} and {failure.condition}"
    if failure.is_update or failure.is_unreadable:
        is_unset = any(reading.value is None for reading in failure.readings)
        causes = values if is_unset else ["it divides by zero", *values]
        verb = "test " * failure.is_unreadable
        return f"{subject} cannot {verb}{failure.condition}: {', '.join(causes)}"
    text, missing = f"{subject} needs {failure.condition}", failure.missing or "it"
    text += f", as {failure.premise} holds" * bool(failure.premise)
    if values:
        return f"{text}, but {' and '.join(values)}"
    if failure.culprit is not None:
        return f"{text}, but {name(failure.culprit)} made {missing} false"
    if failure.is_constant:
        return f"{text}, which is never true"
    return f"{text}, but {missing} is false in :init and no earlier step makes it true"


def other_failures(failure: Failure) -> str:
    """Return a further line, if other conditions of the same step or of the goal fail too."""
    shown = [*failure.others[:_SHOWN_OTHERS], *["..."] * (len(failure.others) > _SHOWN_OTHERS)]
    return f"\nalso unmet: {', '.join(shown)}" if shown else ""


def rejection_of(
    plan: WrittenPlan, explanation: str, step: WrittenStep | None, fault: str = "cannot run"
) -> Rejection:
    if note := plan.note if plan.steps else "the plan has no steps":
        explanation += f"\n{note}"
    if plan.source is None or step is None or step.at is None:
        return Rejection(explanation, (), (), step)
    message = f"step {step.label} {fault}"
    diagnostic = plan.source.diagnostic("error", "invalid-plan", step.at, message)
    return Rejection(explanation, (), (diagnostic,), step)
