"""Trace the literals of a ground task back to the conditions in the user's files.

The compiler makes an unnamed atom of each disjunction and of each comparison, in a normal form.
Such an atom is traced by the facts that it reads.
"""

from collections.abc import Iterable, Iterator
from math import prod

from pddl_po.model.formulas import And, Atom, Binding, Fact, Forall, Formula, Not
from pddl_po.model.ground_conditions import bound, facts_in, literal_of, operands
from pddl_po.model.problem import Problem
from pddl_po.task import literals
from pddl_po.task.numeric import variables_of
from pddl_po.task.operators import Task

_MAX_CASES = 1000  # a `forall` with more stays in one piece


def written_goals(goals: Iterable[int], task: Task, problem: Problem) -> Iterator[Formula]:
    """Yield, for each literal of the ground goal, a part of the user's goal that implies it.

    If several parts could be its source, that is their conjunction.
    """
    parts = None
    for goal in goals:
        if fact := task.fact(literals.atom(goal)):
            yield literal_of(fact, not literals.is_negative(goal))
        else:
            parts = parts or CompoundParts([(problem.goal, {})], problem)
            sources = parts.mentioning(_facts_read(literals.atom(goal), task))
            yield all_of(sources) if sources else problem.stated_goal


def all_of(conditions: list[Formula]) -> Formula:
    return conditions[0] if len(conditions) == 1 else And(tuple(conditions), 0)


class CompoundParts:
    """The conjuncts of some conditions that are no literals, with each case of a `forall` apart."""

    def __init__(self, conditions: Iterable[tuple[Formula, Binding]], problem: Problem) -> None:
        self._problem = problem
        parts = (part for condition in conditions for part in self._split(*condition))
        self._mentions = {part: facts_in(part) for part in parts}

    def mentioning(self, facts: Iterable[Fact]) -> list[Formula]:
        """Return those that mention all of these, be it through a quantified variable."""
        found = list(self._mentions)
        for fact in facts:
            found = [p for p in found if any(_fits(fact, each) for each in self._mentions[p])]
        return found

    def _split(self, condition: Formula, binding: Binding) -> Iterator[Formula]:
        variables = condition.variables if isinstance(condition, Forall) else ()
        count = prod(len(self._problem.members(variable.types)) for variable in variables)
        if isinstance(condition, (And, Forall)) and count <= _MAX_CASES:
            for part in operands(condition, binding, self._problem):
                yield from self._split(*part)
        elif not isinstance(condition.body if isinstance(condition, Not) else condition, Atom):
            yield bound(condition, binding)


def _fits(fact: Fact, pattern: Fact) -> bool:
    pairs = zip(fact, pattern, strict=False)
    return all(word == term or term[0] == "?" for word, term in pairs)


def _facts_read(atom: int, task: Task) -> Iterator[Fact]:
    if fact := task.fact(atom):
        yield fact
    elif task.numbers and (constraint := task.numbers.constraints.get(atom)):
        yield from map(task.numbers.fluents.__getitem__, variables_of(constraint.expression))
    else:
        for body in task.alternatives(atom):
            for literal in body:
                yield from _facts_read(literals.atom(literal), task)
