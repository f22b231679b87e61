"""What a past has settled of a problem's constraints, as plain data."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Constraint, Preference

Case = tuple[int | str, ...]  # a place among the rules, objects, and then the same for a part


class Settled(NamedTuple):
    """A problem's own constraints are enough to plan for it. This also serves new objects."""

    rules: tuple[Constraint | Preference, ...]  # as stated, without the goal's
    now: Number  # on their clock
    statuses: Mapping[Case, Any]  # as plans/constraints has them
    broken: Mapping[Case, Number]  # for good, and when
    by_steps: tuple[Preference, ...]  # one for each violation of an action's, without variables
