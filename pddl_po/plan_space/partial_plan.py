"""Unfinished plans: the nodes of the paper's search trees."""

from collections.abc import Callable, Iterator
from functools import partial

from pddl_po.core.bitsets import members
from pddl_po.plan_space.operator_library import OperatorLibrary, PlanStep, makes
from pddl_po.task import literals

FINAL = 0  # the final step's number; the others are numbered as they were added

Goal = tuple[int, int]  # a step, and a precondition of it


class PartialPlan:
    """An unambiguous plan: any one linearization, `sequence`, shows what holds before each step.

    `before[s]` has a bit for each step that precedes s. It is None in a totally ordered plan.
    `origin` records the choices, orderings aside, that made this plan from its parent.
    """

    __slots__ = ("_goals", "before", "length", "library", "origin", "sequence", "steps")

    def __init__(
        self,
        library: OperatorLibrary,
        steps: tuple[PlanStep, ...],
        sequence: tuple[int, ...],
        before: tuple[int, ...] | None,
        origin: object = None,
    ) -> None:
        self.library = library
        self.steps = steps
        self.length = len(steps) - 1
        self.sequence = sequence
        self.before = before
        self.origin = origin
        self._goals: dict[int, int] | None = None

    @property
    def is_solution(self) -> bool:
        return next(self._needy(), None) is None

    @property
    def goal_count(self) -> int:
        count = 0
        for number, state in self.needy_steps().items():
            step = self.steps[number]
            if step.disjunctions:
                count += len(self.goals_of(number))
            else:
                count += (step.needs_true & ~state | step.needs_false & state).bit_count()
        return count

    def needy_steps(self) -> dict[int, int]:
        """Goal updating: map each step that has a false precondition to the state before it."""
        if self._goals is None:
            self._goals = dict(self._needy())
        return self._goals

    def _needy(self) -> Iterator[tuple[int, int]]:
        library, steps = self.library, self.steps
        state = library.init
        for number in self.sequence:
            step = steps[number]
            if (
                step.needs_true & ~state
                or step.needs_false & state
                or (step.disjunctions and not library.all_hold(step.disjunctions, state))
            ):
                yield number, state
            if step.conditionals:
                adds, dels = library.effects(step, state)
                state = state & ~dels | adds
            else:
                state = state & ~step.dels | step.adds

    def goals_of(self, step: int) -> list[int]:
        state, holds = self.needy_steps()[step], self.library.holds
        return [literal for literal in self.steps[step].pre if not holds(literal, state)]

    def truth_before(self, step: int) -> Callable[[int], bool]:
        """Return a test of the conditions that a step reads."""
        state = self.needy_steps().get(step)
        if state is None:
            state = self.library.init
            for earlier in self.sequence[: self.sequence.index(step)]:
                adds, dels = self.library.effects(self.steps[earlier], state)
                state = state & ~dels | adds
        return partial(self.library.holds, state=state)

    def open_literals(self, need: int, condition: int) -> list[int]:
        return self.library.open_literals(condition, self.truth_before(need))

    def deleters(self, literal: int, need: int) -> list[int]:
        """Return the steps that make a literal false after it was last made true before `need`."""
        state, opposite = self.library.init, literals.negation(literal)
        bit = 1 << literals.atom(literal)
        deleters: list[int] = []
        for number in self.sequence[: self.sequence.index(need)]:
            adds, dels = self.library.effects(self.steps[number], state)
            if (adds | dels) & bit:
                deleters = [*deleters, number] if makes(adds, dels, opposite) else []
            state = state & ~dels | adds
        return deleters

    def position_after(self, steps: list[int]) -> int:
        """Return the place in `sequence` that follows the last of some steps in it."""
        return self.sequence.index(steps[-1]) + 1 if steps else 0

    def specialized(self, step: int, conditions: tuple[int, ...]) -> "PartialPlan":
        steps = list(self.steps)
        steps[step] = self.library.specialize(steps[step], conditions)
        return PartialPlan(self.library, tuple(steps), self.sequence, self.before)

    def operators(self) -> list[int]:
        return [self.steps[step].operator for step in self.sequence[:-1]]

    def pairs(self) -> list[tuple[int, int]]:
        """Return the orderings, between positions in `operators()`."""
        if self.before is None:
            return [(position - 1, position) for position in range(1, self.length)]
        position = {step: index for index, step in enumerate(self.sequence)}
        return [
            (position[first], position[second])
            for second in self.sequence[:-1]
            for first in members(self.before[second])
        ]
