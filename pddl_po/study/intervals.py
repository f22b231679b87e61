"""Confidence intervals, by resampling the problems, and verdicts on the paper's claims."""

from collections.abc import Callable, Sequence
from random import Random
from statistics import quantiles
from typing import NamedTuple, TypeVar

T = TypeVar("T")

_RESAMPLES = 2000


def verdict(agrees: bool) -> str:
    return "agrees" if agrees else "differs"


class ConfidenceInterval(NamedTuple):
    """A figure with its 95% confidence interval."""

    value: float
    low: float
    high: float

    def text(self, style: str = ".2f") -> str:
        return f"{self.value:{style}} [{self.low:{style}}, {self.high:{style}}]"

    def verdict_above(self, threshold: float) -> str:
        is_open = self.low <= threshold <= self.high
        return "not settled" if is_open else verdict(self.low > threshold)

    def verdict_near(self, expected: float) -> str:
        return verdict(self.low <= expected <= self.high)


def bootstrap(sample: Sequence[T], statistic: Callable[[Sequence[T]], float]) -> ConfidenceInterval:
    random = Random(0)
    values = [statistic(random.choices(sample, k=len(sample))) for _ in range(_RESAMPLES)]
    low, *_, high = quantiles(values, n=40)
    return ConfidenceInterval(statistic(sample), low, high)
