"""MT's plans, and the modal truth criterion (Chapman, 1987), which tells what holds in them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pddl_po.plan_space.operator_library import OperatorLibrary, PlanStep
from pddl_po.plan_space.partial_plan import FINAL, PartialPlan
from pddl_po.task import literals


class ModalDraft(NamedTuple):
    """A plan in the middle of a refinement. `before[s]` has a bit for each step before s."""

    steps: tuple[PlanStep, ...]
    before: tuple[int, ...]

    def adders(self, literal: int) -> list[int]:
        return [number for number, step in enumerate(self.steps) if step.surely_makes(literal)]

    def may_precede(self, first: int, second: int) -> bool:
        return first not in (second, FINAL) and not self.before[first] >> second & 1

    def ordering(self, first: int, second: int) -> "ModalDraft":
        """Make one step precede another, and keep the order transitive."""
        gained = self.before[first] | 1 << first
        before = [
            bits | gained if step == second or bits >> second & 1 else bits
            for step, bits in enumerate(self.before)
        ]
        return ModalDraft(self.steps, tuple(before))

    def with_step(self, step: PlanStep, need: int) -> "ModalDraft":
        return ModalDraft((*self.steps, step), (*self.before, 0)).ordering(len(self.steps), need)

    def threat(self, literal: int, need: int) -> int | None:
        """Return a deleter that may precede a step, with no adder necessarily in between."""
        settled = 0
        for adder in self.adders(literal):
            settled |= self.before[adder] * (self.before[need] >> adder & 1)
        deleters = (d for d in self.adders(literals.negation(literal)) if not settled >> d & 1)
        return next((deleter for deleter in deleters if self.may_precede(deleter, need)), None)


class ModalPlan(PartialPlan):
    """A plan that may be ambiguous: its goals are the preconditions not necessarily true."""

    __slots__ = ()
    before: tuple[int, ...]

    def __init__(
        self, library: OperatorLibrary, steps: tuple[PlanStep, ...], before: tuple[int, ...]
    ) -> None:
        sequence = sorted(range(len(steps)), key=lambda step: before[step].bit_count())
        super().__init__(library, steps, tuple(sequence), before)

    @property
    def goal_count(self) -> int:
        return sum(map(int.bit_count, self.needy_steps().values()))

    def _needy(self) -> Iterator[tuple[int, int]]:
        """Yield each needy step with its goals, as bits of their places among its preconditions."""
        for number, step in enumerate(self.steps):
            is_true = self.truth_before(number)
            if goals := sum(1 << place for place, goal in enumerate(step.pre) if not is_true(goal)):
                yield number, goals

    def goals_of(self, step: int) -> list[int]:
        goals = self.needy_steps()[step]
        return [goal for place, goal in enumerate(self.steps[step].pre) if goals >> place & 1]

    def truth_before(self, step: int) -> Callable[[int], bool]:
        return partial(self._is_necessarily_true, step)

    def _is_necessarily_true(self, need: int, condition: int) -> bool:
        library = self.library
        if library.is_disjunction(condition):
            bodies = library.alternatives(literals.atom(condition))
            return any(
                all(self._is_necessarily_true(need, part) for part in body) for body in bodies
            )
        draft = ModalDraft(self.steps, self.before)
        is_added = library.holds(condition, library.init) or any(
            self.before[need] >> adder & 1 for adder in draft.adders(condition)
        )
        return is_added and draft.threat(condition, need) is None
