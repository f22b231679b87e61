"""The paper's operator library: steps, with sets of atoms as the bits of an int."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from pddl_po.core.bitsets import bitset
from pddl_po.task import literals
from pddl_po.task.operators import Task

FINAL_OPERATOR = -1


class PlanStep(NamedTuple):
    """An operator, perhaps specialized. `reads` and `may_...` decide what it interacts with."""

    operator: int
    pre: tuple[int, ...] = ()  # in the order of their PDDL text
    needs_true: int = 0
    needs_false: int = 0
    disjunctions: tuple[int, ...] = ()  # the preconditions that are not plain conjunction
    adds: int = 0
    dels: int = 0
    conditionals: tuple[tuple[tuple[int, ...], int], ...] = ()  # (conditions, literal made true)
    reads: int = 0
    may_add: int = 0
    may_delete: int = 0

    def first_interacting(self, others: "list[tuple[int, PlanStep]]") -> int | None:
        """Take numbered steps, and return the first that this one interacts with.

        Two steps interact if one reads what the other changes, or adds what the other deletes.
        """
        changes = self.may_add | self.may_delete
        fears_add, fears_delete = self.reads | self.may_delete, self.reads | self.may_add
        for number, other in others:
            if (
                other.reads & changes
                or other.may_add & fears_add
                or other.may_delete & fears_delete
            ):
                return number
        return None

    def surely_makes(self, literal: int) -> bool:
        return makes(self.adds, self.dels, literal)


def makes(adds: int, dels: int, literal: int) -> bool:
    """Tell whether these effects make a literal true. An add beats a delete."""
    made = dels & ~adds if literals.is_negative(literal) else adds
    return made >> literals.atom(literal) & 1 == 1


def _atoms_by_sign(conjunction: Iterable[int]) -> tuple[int, int]:
    """Return the atoms of the positive literals, and those of the negative ones."""
    atoms = [0, 0]
    for literal in conjunction:
        atoms[literals.is_negative(literal)] |= 1 << literals.atom(literal)
    return atoms[0], atoms[1]


class OperatorLibrary:
    """The steps that can add each literal, made on demand. A state is a set of atoms."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.init = bitset(task.init)
        self._first_disjunction = 2 * task.model.fluent_count
        self._text = cache(task.literal_text)
        self.alternatives = cache(task.alternatives)
        self.step = cache(self._new_step)
        self.adders = cache(self._adders)
        self.final_step = self.specialize(PlanStep(FINAL_OPERATOR), task.goal)

    def is_disjunction(self, literal: int) -> bool:
        return literal >= self._first_disjunction

    def holds(self, literal: int, state: int) -> bool:
        atom = literals.atom(literal)
        if literal < self._first_disjunction:
            return state >> atom & 1 != literals.is_negative(literal)
        is_true = any(self.all_hold(body, state) for body in self.alternatives(atom))
        return is_true != literals.is_negative(literal)

    def all_hold(self, conjunction: Iterable[int], state: int) -> bool:
        return all(self.holds(literal, state) for literal in conjunction)

    def effects(self, step: PlanStep, state: int) -> tuple[int, int]:
        """Return what a step adds and deletes in a state."""
        if not step.conditionals:
            return step.adds, step.dels
        adds, dels = _atoms_by_sign(
            literal for conditions, literal in step.conditionals if self.all_hold(conditions, state)
        )
        return step.adds | adds, step.dels | dels

    def open_literals(self, condition: int, is_true: Callable[[int], bool]) -> list[int]:
        """Return plain literals, one of which has to become true if this condition is to.

        That is the condition itself, or a false part of each alternative of a disjunction.
        """
        if not self.is_disjunction(condition):
            return [condition]
        bodies = self.alternatives(literals.atom(condition))
        if literals.is_negative(condition):
            true_body = next(body for body in bodies if all(map(is_true, body)))
            parts = [literals.negation(part) for part in true_body]
        else:
            parts = [self.first_false(body, is_true) for body in bodies]
        leaves = (leaf for part in parts for leaf in self.open_literals(part, is_true))
        return list(dict.fromkeys(leaves))

    def first_false(self, conjunction: Iterable[int], is_true: Callable[[int], bool]) -> int:
        """Choose by text, as `--goal-order` promises."""
        return min((literal for literal in conjunction if not is_true(literal)), key=self._text)

    def specialize(self, step: PlanStep, conditions: Iterable[int]) -> PlanStep:
        """Make conditions preconditions of a step, and settle the effects that depend on them."""
        fixed = set(conditions)
        pre = sorted(fixed.union(step.pre), key=self._text)
        true, false = _atoms_by_sign(p for p in pre if not self.is_disjunction(p))
        settled, conditionals = [], []
        for dependencies, literal in step.conditionals:
            if fixed.issuperset(dependencies):
                settled.append(literal)
            elif fixed.isdisjoint(map(literals.negation, dependencies)):
                conditionals.append((tuple(d for d in dependencies if d not in fixed), literal))
        adds, dels = _atoms_by_sign(settled)
        return step._replace(
            pre=tuple(pre),
            needs_true=true,
            needs_false=false,
            disjunctions=tuple(filter(self.is_disjunction, pre)),
            adds=step.adds | adds,
            dels=step.dels | dels,
            conditionals=tuple(conditionals),
            reads=step.reads | self._atoms_under(fixed),
        )

    def _adders(self, literal: int) -> list[PlanStep]:
        """Return a step for each way in which an operator can make a literal true."""
        adders = []
        for step in map(self.step, self.task.adders(literal)):
            if step.surely_makes(literal):
                adders.append(step)
            else:
                ways = dict.fromkeys(needs for needs, made in step.conditionals if made == literal)
                adders += [self.specialize(step, conditions) for conditions in ways]
        return list(dict.fromkeys(adders))

    def _new_step(self, operator: int) -> PlanStep:
        model = self.task.model
        effects = model.effects.row(operator)
        conditionals = tuple(
            (tuple(model.conditions.row(effect)), model.outcome.at(effect))
            for effect in model.conditionals_of(operator)
        )
        adds, dels = _atoms_by_sign(effects)
        may_add, may_delete = _atoms_by_sign(effects + [made for _, made in conditionals])
        reads = self._atoms_under(c for conditions, _ in conditionals for c in conditions)
        step = PlanStep(operator, adds=adds, dels=dels, may_add=may_add, may_delete=may_delete)
        step = step._replace(conditionals=conditionals, reads=reads)
        return self.specialize(step, model.pre.row(operator))

    def _atoms_under(self, conjunction: Iterable[int]) -> int:
        atoms = 0
        for literal in conjunction:
            if literal < self._first_disjunction:
                atoms |= 1 << literals.atom(literal)
            else:
                for body in self.alternatives(literals.atom(literal)):
                    atoms |= self._atoms_under(body)
        return atoms
