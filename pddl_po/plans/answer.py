"""What `explain` returns."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.plans.plan import Link, Step
from pddl_po.plans.result import Result

Topic = Literal["serves", "conflicts", "why", "why not", "at"]


class Conflict(NamedTuple):
    """Goals of which any fewer have a plan. Unless it is `proved`, the search merely gave up."""

    goals: tuple[str, ...]
    proved: bool


class WouldDo(NamedTuple):
    """There is a plan if only this is changed, from `given` to `value`."""

    kind: Literal["deadline", "amount"]
    what: str  # as the problem has it
    given: Number
    value: Number
    text: str  # to write in its place


class Answer(Result):
    """A result with the answer to one question. The fields of the others are None or empty."""

    serves: Mapping[str, tuple[int, ...]] | None = None  # the ids of the steps, by goal
    unused: tuple[str, ...] = ()
    conflicts: tuple[Conflict, ...] = ()
    complete: bool | None = None  # there is no other conflict
    would_do: tuple[WouldDo, ...] = ()
    chain: tuple[Link, ...] = ()
    instead: Result | None = None
    state: tuple[str, ...] = ()
    applicable: tuple[str, ...] = ()
    time: "Number | None" = None  # of that state
    running: tuple[int, ...] = ()

    _topic: Topic | None = None  # None if it did not come to an answer
    _subject = ""  # the step or the moment that was asked about
    _step: Step | None = None
    _goal = ""  # at which the chain ends
    _given_up: tuple[str, ...] = ()
    _goal_count = 0
    _is_fewest = False
    _static: frozenset[str] = frozenset()  # of the state

    @classmethod
    def of(cls, result: Result) -> "Answer":
        answer = cls.__new__(cls)
        vars(answer).update(vars(result))
        return answer

    @property
    def unreached(self) -> tuple[str, ...]:
        """The fewest goals that were found to give up, as text."""
        return self._given_up
