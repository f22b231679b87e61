"""Read the soft goals back from a ground task that rewrites/constraints/soft_goals.py has made."""

from functools import cache
from graphlib import TopologicalSorter
from typing import NamedTuple

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.numbers import Number
from pddl_po.model.formulas import Fact
from pddl_po.model.names import CLOSE
from pddl_po.rewrites.constraints.soft_goals import KEEP
from pddl_po.task import literals
from pddl_po.task.state import State


class SoftGoal(NamedTuple):
    """Its literals and operators are those of the whole task. One of the two may never run."""

    needs: list[int]
    price: Number
    keep: int | None
    give_up: int | None


class Closing:
    """The steps with which each plan ends: one that closes it, and one for each soft goal."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, task = analysis, analysis.task
        self._reduced = {old: new for new, old in enumerate(analysis.relevance.origin.to_list())}
        close = task.operator_of((CLOSE,))
        assert close is not None
        self._close, (is_closed,) = close, task.model.effects.row(close)
        earlier = {is_closed, *task.model.pre.row(close)}
        settled = [goal for goal in task.goal if goal not in earlier]
        self._own_atoms = set(map(literals.atom, (is_closed, *settled)))
        self.hard_goal = self._needs(close)
        # Atoms are numbered as the grounder finds them, which need not be the order of their turns.
        self._goals = list(map(self._soft_goal, self._in_turn(settled)))
        # Those that a plan can choose between, and would rather keep.
        self.wanted = [goal for goal in self._goals if goal.keep is not None and goal.price > 0]
        self.settling = {operator for goal in self._goals for operator in (goal.keep, goal.give_up)}
        self.lost = [goal for goal in self._goals if goal.keep is None]
        self.options = cache(self._options)

    def _in_turn(self, settled: list[int]) -> list[int]:
        task, among = self._analysis.task, set(settled)
        earlier = {
            goal: among.intersection(task.model.pre.row(task.adders(goal)[0])) for goal in settled
        }
        return list(TopologicalSorter(earlier).static_order())

    def _soft_goal(self, settled: int) -> SoftGoal:
        task = self._analysis.task
        usable = (operator for operator in task.adders(settled) if operator in self._reduced)
        keeps = {task.call(operator)[0].startswith(KEEP): operator for operator in usable}
        keep, give_up = keeps.get(True), keeps.get(False)
        needs = [] if keep is None else self._needs(keep)
        return SoftGoal(needs, 0 if give_up is None else task.cost(give_up), keep, give_up)

    def _needs(self, operator: int) -> list[int]:
        needs = self._analysis.task.model.pre.row(operator)
        return [literal for literal in needs if literals.atom(literal) not in self._own_atoms]

    def _options(self, literal: int) -> list[list[int]] | None:
        """Return the conjunctions within reach that an `or` stands for, if it is one."""
        task, atom = self._analysis.task, literals.atom(literal)
        if literals.is_negative(literal) or not task.model.is_derived(literal) or task.fact(atom):
            return None
        if task.numbers and atom in task.numbers.constraints:
            return None
        reaches = self._analysis.relevance.explored.reaches
        return [body for body in task.alternatives(atom) if all(map(reaches, body))]

    def completed(self, calls: list[Fact]) -> list[int]:
        """Return the plan of the reduced task that begins with the user's own steps."""
        relevance, operators = self._analysis.relevance, map(self._analysis.task.operator_of, calls)
        steps = [self._reduced[operator] for operator in operators if operator in self._reduced]
        state = State(relevance.model)
        for step in steps:
            state.apply(step)
        steps.append(self._reduced[self._close])
        for needs, _, keep, give_up in self._goals:
            is_kept = all(new < 0 or state.holds[new] for new in map(relevance.new_literal, needs))
            chosen = keep if is_kept and keep is not None else give_up
            assert chosen is not None
            steps.append(self._reduced[chosen])
        return steps

    def opened(self, plan: list[int]) -> list[int]:
        """Undo `completed`."""
        return list(map(self._analysis.relevance.origin.at, plan[: -1 - len(self._goals)]))
