"""What an experiment or a benchmark reports, before it is printed, saved or drawn."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Table(NamedTuple):
    name: str  # of its CSV file
    title: str  # empty for raw data, which is saved but not printed
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


class Chart(NamedTuple):
    name: str
    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float, float]]]
    is_logarithmic: bool = True
    is_staircase: bool = False


class Claim(NamedTuple):
    paper: str
    ours: str
    verdict: str


Finding = Table | Chart | Claim
