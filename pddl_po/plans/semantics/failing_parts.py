"""Narrow a false condition down to the parts that fail, as they were written."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.model.formulas import And, Binding, Forall, Formula
from pddl_po.model.ground_conditions import as_implication, bound, written_text
from pddl_po.plans.semantics.state import LiftedState


class FailingPart(NamedTuple):
    formula: Formula
    binding: Binding
    premise: Formula | None = None  # of the innermost `imply` around it, which holds

    @property
    def text(self) -> str:
        return written_text(bound(self.formula, self.binding))

    @property
    def why_needed(self) -> str:
        """Return the premise, unless that only compares objects."""
        text = written_text(bound(self.premise, self.binding)) if self.premise else ""
        return "" if text.startswith(("(= ", "(not (= ")) and text.count("(") <= 2 else text


def failing_parts(state: LiftedState, whole: FailingPart) -> Iterator[FailingPart]:
    """Of an `or` or an `exists` all parts fail, so it stays in one piece."""
    formula, binding, premise = whole
    semantics = state.semantics
    parts: Iterator[FailingPart]
    if isinstance(formula, And):
        parts = (FailingPart(part, binding, premise) for part in formula.parts)
    elif isinstance(formula, Forall):
        cases = semantics.bindings(formula.variables, formula.body, False, binding)
        parts = (FailingPart(formula.body, case, premise) for case in cases)
    elif implication := as_implication(formula):
        parts = iter([FailingPart(implication[1], binding, implication[0])])
    else:
        yield whole
        return
    for part in parts:
        if not state.holds(semantics.condition(part.formula, part.binding)):
            yield from failing_parts(state, part)
