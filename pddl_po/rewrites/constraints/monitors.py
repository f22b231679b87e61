"""The few atoms that follow a family of constraints along a plan, and the rules that set them.

After Bonassi, Gerevini, Percassi and Scala, "On planning with qualitative state-trajectory
constraints in PDDL3 by compiling them away" (ICAPS 2021).
"""

from typing import NamedTuple

from pddl_po.model.domain import Effect
from pddl_po.model.formulas import TRUE, Atom, Comparison, Formula, Operation, Update, conjuncts
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder, simple_effect
from pddl_po.rewrites.constraints.logic import FALSE, all_of, any_of, negated, with_leaves
from pddl_po.rewrites.constraints.tables import Family


class Kind(NamedTuple):
    operator: str
    counted: int | None  # how many of the variables tell violations apart; None if it is hard


class Rule(NamedTuple):
    """In a state where `now` holds, if `so_far` held in the one before, the effect happens."""

    so_far: Formula
    now: Formula
    effect: Effect | None  # None if that breaks a hard constraint
    is_timed: bool = False  # it looks at every state, even if the step has changed nothing for it


class Monitor:
    """If it `lags`, a step looks at the state that it leaves, and the goal at the last one.

    Otherwise a step looks at the state that it makes, which tells a search sooner.
    """

    def __init__(self, family: Family, new: ProblemBuilder, lags: bool) -> None:
        assert isinstance(family.kind, Kind)
        self.family, self.lags = family, lags
        self._kind, self._new = family.kind, new
        self.rules: list[Rule] = []
        self.counters: list[Atom] = []  # fluents that start at 0
        first = family.conditions[0]
        suspect = negated(first) if self._kind.operator in ("always", "sometime") else first
        # The cases that static facts do not settle.
        self.guard = all_of(family.table, static_part(suspect, new.original))
        kept = self._add_rules(self._kind.operator, *family.conditions)
        self.kept = any_of(negated(self.guard), with_leaves(kept, self._at_last) if lags else kept)

    def _add_rules(self, operator: str, first: Formula, second: Formula = TRUE) -> Formula:
        """Return what must hold of the atoms in the end."""
        if operator == "always":
            return self._never(TRUE, negated(first))
        if operator == "sometime":
            return self._once("has held", TRUE, first)
        if operator == "sometime-before":
            return self._never(negated(self._once("is allowed", TRUE, second)), first)
        if operator == "at-most-once":
            was_true = self._once("has held", TRUE, first) if self.lags else first
            return self._never(self._once("has ended", was_true, negated(first)), first)
        is_due = self._once("is due", TRUE, all_of(first, negated(second)))
        self.rules.append(Rule(TRUE, second, simple_effect([], [is_due])))
        if operator == "sometime-after":
            return negated(is_due)
        return all_of(negated(is_due), self._within_steps(is_due, second))

    def _within_steps(self, is_due: Atom, answer: Formula) -> Formula:
        age = self._new.function(f"{self.family.name} has waited", self.family.variables)
        self.counters.append(age)
        is_late = Comparison(">", Operation("+", (age, 1)), self.family.numbers[0], 0)
        older, reset = Update("increase", age, 1, 0), Update("assign", age, 0, 0)
        may_wait = all_of(is_due, negated(is_late))
        self.rules.append(Rule(may_wait, negated(answer), simple_effect([], [], older), True))
        self.rules.append(Rule(is_due, answer, simple_effect([], [], reset), True))
        return self._never(all_of(is_due, is_late), TRUE, True)

    def _once(self, words: str, so_far: Formula, now: Formula) -> Atom:
        atom = self._new.predicate(f"{self.family.name} {words}", self.family.variables)
        self.rules.append(Rule(so_far, now, simple_effect([atom], [])))
        return atom

    def _never(self, so_far: Formula, now: Formula, is_timed: bool = False) -> Formula:
        if (counted := self._kind.counted) is None:
            self.rules.append(Rule(so_far, now, None, is_timed))
            return negated(_BREACH) if self.lags else TRUE
        variables = self.family.columns + self.family.own[:counted]
        is_broken = self._new.predicate(f"{self.family.name} is broken", variables)
        self.rules.append(Rule(so_far, now, simple_effect([is_broken], []), is_timed))
        return negated(is_broken)

    def _at_last(self, atom: Atom | Comparison) -> Formula:
        """Return when an atom would be true, once the rules have seen the last state."""
        adding: list[Formula] = []
        deleting: list[Formula] = []
        for so_far, now, effect, _ in self.rules:
            if atom in (effect.adds if effect else [_BREACH]):
                adding.append(all_of(so_far, now))
            elif effect and atom in effect.deletes:
                deleting.append(all_of(so_far, now))
        stays = FALSE if atom == _BREACH else all_of(atom, negated(any_of(*deleting)))
        return any_of(*adding, stays)


_BREACH = Atom("a breach", (), 0)  # of a hard constraint. No state has it, as no step may make it


def static_part(formula: Formula, problem: Problem) -> Formula:
    """Return the conjuncts that read nothing which can change."""
    domain = problem.domain

    def is_static(part: Formula) -> bool:
        return not any(
            atom.predicate in (domain.changing_functions if kind == "fluent" else domain.changing)
            for kind, atom, _ in mentioned_in(part)
        )

    return all_of(*filter(is_static, conjuncts(formula)))
