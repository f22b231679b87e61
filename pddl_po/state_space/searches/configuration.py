"""The settings of one run of the lazy greedy search."""

from typing import Literal, NamedTuple


class Configuration(NamedTuple):
    # Of both, FF is the primary one, and landmarks the secondary.
    heuristics: Literal["ff", "landmarks", "both", "relaxed plan count"] = "both"
    ranks_primary_by_novelty: bool = False
    partitions_by_primary: bool = False  # novelty is judged among states equal in both estimates
    boost: int = 1000  # extra turns of the lists of preferred moves after progress
    looks_ahead: bool = False
    explores: int = 0  # if given, one turn in so many goes to a state of a random type


class Guidance(NamedTuple):
    """The settings for a numeric task, in place of a Configuration."""

    primary: Literal["relaxed plan", "balanced plan", "goal distance"]
    adds_goal_distance: bool = False  # as the secondary heuristic
    looks_ahead: bool = False
    heeds_costs: bool = False
