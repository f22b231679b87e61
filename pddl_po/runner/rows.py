"""A row of a portfolio's table: which search it runs, with how much work, and when."""

from collections.abc import Callable, Sequence
from importlib import import_module
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.runner.amounts import UNLIMITED, Account, Amount, Condition, Measure, offered
from pddl_po.runner.search import Job, Search, each_turn


class Load:
    """A function or class of pddl_po, as "module:name", which is imported when it is first needed.

    It is then called with the job and these arguments. So a run imports only the searches it uses.
    """

    def __init__(self, path: str, *arguments: object, **keywords: object) -> None:
        self.path, self.arguments, self.keywords = path, arguments, keywords

    @property
    def target(self) -> Any:
        module, name = self.path.split(":")
        return attrgetter(name)(import_module(f"pddl_po.{module}"))

    def __call__(self, job: Job) -> Any:
        return self.target(job, *self.arguments, **self.keywords)


class EachTurn(Load):
    """Loads a function that takes one turn: from the job and the work, it returns an Outcome."""

    def __call__(self, job: Job) -> Search:
        return each_turn(self.target, *self.arguments)(job)


class Portable(Load):
    """Loads a subclass of Attempts, whose turns another core may take ahead of time."""


class Row(NamedTuple):
    """One search of a portfolio. It leaves the table once it runs out, or passes a limit here."""

    name: str
    search: Callable[[Any], Search | None]  # given the job. None means that it has nothing to do
    turn: Amount = offered()  # the work of each turn
    turns: int = UNLIMITED  # the most that it gets
    total: Amount = UNLIMITED  # after the turn in which its work reaches this, it gets no more
    least_turns: int = 0  # that it gets whatever its total
    when: Sequence[Condition] = ()  # all must hold before each turn
    share: float | Measure = 1  # its weight beside the other rows, under `by_share` and `by_gain`
    # It waits until the table has done this much work, unless all the other rows wait too.
    joins: Amount = 0
    ceiling: float = inf  # the largest part that it gets of the table's work from then on
    # Then it runs whenever it is due, whatever the policy, and ends when the other rows have.
    in_background: bool = False
    # A benchmark task that fares clearly worse without it, as tests/measure/rows.py can show.
    # Any other row has a case in tests/portfolios/.
    wins: str = ""


class Entry(Account):
    """A row in a table that is running, with its search once that has started."""

    def __init__(self, row: Row, job: Job) -> None:
        super().__init__(job)
        self.row = row
        self.search: Search | None = None
        self.clock = 0  # the work of the whole table, at its last turn
        self.charge = 0.0  # its work, less a discount on the turns that improved the plan
        self.bounds: list[tuple[int, Number]] = [(0, 0)]  # each after so much of its work

    @property
    def share(self) -> float:
        return self.row.share(self.job) if callable(self.row.share) else self.row.share

    @property
    def due(self) -> int:
        """The table's work at which it may have its next turn."""
        return self.value(self.row.joins) + round(self.work / self.row.ceiling)

    def next_turn(self) -> int:
        """Return the work of its next turn, or 0 if it is to leave."""
        row = self.row
        if self.turns >= row.turns or not all(holds(self.job) for holds in row.when):
            return 0
        if self.work and self.turns >= row.least_turns and self.work >= self.value(row.total):
            return 0
        return self.value(row.turn)

    def likely_work(self, turn_work: int) -> int:
        """Guess how much of a turn it will use. Some searches stop long before the end."""
        return min(turn_work, 2 * self.work // self.turns) if self.turns else turn_work
