"""Action elimination on the lifted model, for `deorder --prune` and the executive.

After Nakhost and Müller, "Action elimination and plan neighborhood graph search" (2010). The
searches have their own in task/action_elimination.py, as plans/ is their check and shares no logic
with them. A test compares the two.
"""

from collections.abc import Callable, Sequence

from pddl_po.core.numbers import Number
from pddl_po.plans.execution import trajectory_of
from pddl_po.plans.order import Order
from pddl_po.plans.semantics.interpreter import GroundStep, Semantics
from pddl_po.plans.semantics.state import LiftedState, metric_value
from pddl_po.plans.validation.all_orders import is_surely_valid

TIMED_LITERAL = -1  # in place of a step's position

Snap = tuple[int, GroundStep]  # a step's position, and all of that step or one part of it


class ActionElimination:
    """Drops steps from a plan, as long as it stays valid and costs no more.

    Snaps have no times, so with time the constraints are left to the caller of `drop`.
    """

    def __init__(self, semantics: Semantics, snaps: list[Snap], makespan: Number = 0) -> None:
        self.dropped: set[int] = set()
        self._semantics, self._snaps, self._makespan = semantics, snaps, makespan
        self._length = len({position for position, _ in snaps} - {TIMED_LITERAL})
        self._before, self._next = LiftedState(semantics), 0
        self._past = None if semantics.problem.is_temporal else trajectory_of(semantics)
        whole = self._run_without(set())
        self._cost = None if whole is None else whole[1]

    def drop(self, position: int, accepts: Callable[[set[int]], bool] = lambda _: True) -> set[int]:
        """Try to drop a step and all that then cannot run. Return those that have now gone."""
        if position in self.dropped or not (trial := self._run_without(self.dropped | {position})):
            return set()
        dropped, cost = trial
        if (self._cost is not None and cost > self._cost) or not accepts(dropped):
            return set()
        gone, self.dropped, self._cost = dropped - self.dropped, dropped, cost
        return gone

    def settle_next(self) -> None:
        """Stop trying to drop the next snap, so that later trials can start after it."""
        position, snap = self._snaps[self._next]
        if position not in self.dropped:
            if self._past:
                self._past.run(snap, self._before)
            else:
                self._before.run(snap)
        self._next += 1

    def _run_without(self, dropped: set[int]) -> tuple[set[int], Number] | None:
        """Return the steps that are left out, and the cost. None if the rest is not valid."""
        trajectory = self._past and self._past.copy()
        state, begun = self._before.copy(), set()
        for position, snap in self._snaps[self._next :]:
            if position in dropped:
                continue
            if state.can_run(snap):
                if trajectory:
                    trajectory.run(snap, state)
                else:
                    state.run(snap)
                begun.add(position)
            elif position == TIMED_LITERAL:
                return None
            elif position in begun:  # its start has to be taken back
                return self._run_without(dropped | {position})
            else:
                dropped.add(position)
        if state.unmet(self._semantics.goal) or (trajectory and trajectory.first_breach()):
            return None
        metric = self._semantics.problem.metric
        counts = trajectory.counts() if trajectory else None
        value = metric_value(state, self._makespan or self._length - len(dropped), counts)
        return dropped, -value if metric and metric.is_maximized else value


def pruned(
    semantics: Semantics, steps: list[GroundStep], order: Order | None
) -> tuple[list[GroundStep], Order | None]:
    """Drop needless steps. With an order, only if the rest is valid without new orderings."""
    kept = list(range(len(steps)))
    while len(shorter := one_pass(semantics, steps, kept, order)) < len(kept):
        kept = shorter
    return [steps[position] for position in kept], order and order.restricted_to(kept)


def one_pass(
    semantics: Semantics, steps: Sequence[GroundStep], kept: list[int], order: Order | None
) -> list[int]:
    """Try to drop each kept position in turn, and return those that are left."""

    def is_valid_without(dropped: set[int], keeps_cost: bool) -> bool:
        if order is None:
            return True
        rest = [position for position in kept if position not in dropped]
        return is_surely_valid(
            semantics, [steps[p] for p in rest], order.restricted_to(rest), keeps_cost=keeps_cost
        )

    has_one_cost = is_valid_without(set(), True)
    elimination = ActionElimination(semantics, [(position, steps[position]) for position in kept])
    for position in kept:
        semantics.budget.check()
        elimination.drop(position, lambda dropped: is_valid_without(dropped, has_one_cost))
        elimination.settle_next()
    return [position for position in kept if position not in elimination.dropped]
