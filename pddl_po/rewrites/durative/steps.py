"""Put a durative action together from its moments."""

from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import And


def durative(timing: Timing) -> Action:
    """It has the name and the parameters of its start."""
    _, start, invariant, end, _ = timing
    needs = And((start.precondition, invariant, end.precondition), start.at)
    return start._replace(precondition=needs, effects=start.effects + end.effects, timing=timing)
