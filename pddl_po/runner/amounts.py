"""The ways in which a table states an amount of work: a plain number, or one of these rules.

Work is counted on the job's meter. A second is some hundreds of millions of units.
"""

from collections.abc import Callable
from typing import Any

from pddl_po.runner.search import Job

UNLIMITED = 1 << 61

# Both are given the job of their table, which may be of any kind.
Measure = Callable[[Any], float]
Condition = Callable[[Any], bool]


class Account:
    """What a row has had so far, from which its amounts are worked out."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.turns = self.work = 0
        self.gain = 0.0  # the sum of the fractions by which its turns have lowered the cost
        self.offered = 0  # the work of the table's own turn

    def value(self, amount: "Amount") -> int:
        return amount if isinstance(amount, int) else amount(self)


Amount = int | Callable[[Account], int]


def offered(times: int = 1, most: int = UNLIMITED) -> Amount:
    """As much as the enclosing table gives to this one, or a multiple of that."""
    return lambda row: min(times * row.offered, most)


def scaled(
    each: float, per: Measure, plus: int = 0, least: int = 0, most: int = UNLIMITED
) -> Amount:
    """So much for each unit of a measure of the job, such as a step of its best plan."""
    return lambda row: min(max(plus + int(each * per(row.job)), least), most)


def doubling(
    first: Amount, times: int = UNLIMITED, every: int = 1, most: int = UNLIMITED
) -> Amount:
    """It doubles after `every` so many turns of its row, at most so many `times`."""
    return lambda row: min(row.value(first) << min(row.turns // every, times), most)


def growing(first: int, per: int, most: int) -> Amount:
    """It grows by about its `first` size `per` so much work of its row.

    It does so in leaps, by doubling, so that other cores can foresee the next turn.
    """
    return lambda row: min(first << (1 + row.work // per).bit_length() - 1, most)


def earned(base: Amount, bonus: int, most: Amount) -> Amount:
    """It grows by `bonus` percent for each percent by which its row has improved the plan."""
    return lambda row: min(int(row.value(base) * (1 + bonus * row.gain)), row.value(most))


def if_(condition: Condition, then: Amount, otherwise: Amount) -> Amount:
    return lambda row: row.value(then if condition(row.job) else otherwise)
