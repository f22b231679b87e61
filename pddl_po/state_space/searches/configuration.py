"""The settings of one run of the lazy greedy search."""

from typing import NamedTuple


class Configuration(NamedTuple):
    ranks_primary_by_novelty: bool = False
    partitions_by_primary: bool = False  # novelty is judged among states equal in both estimates
    boost: int = 1000  # extra turns of the lists of preferred moves after progress
    looks_ahead: bool = False
    counts_landmarks: bool = True  # as the secondary heuristic
