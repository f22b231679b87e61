"""A problem's deadlines, and what can be done without them."""

from collections.abc import Iterator
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.explaining.probes import Probes
from pddl_po.model.causes import Cause
from pddl_po.model.constraints import Constraint, conditions_in, constraint_text
from pddl_po.model.mentions import mentioned_in
from pddl_po.model.problem import Problem, TimedLiteral
from pddl_po.model.writing import timed_literal_text

_WITHOUT_TIME = {"within": "sometime", "always-within": "sometime-after"}
_MOST_CHECKED = 60


class Deadline(NamedTuple):
    """A timed literal that takes away what something needs, or a constraint with a latest time."""

    written: TimedLiteral | Constraint

    @property
    def given(self) -> Number:
        written = self.written
        return written.time if isinstance(written, TimedLiteral) else written.times[0]

    def text(self, time: Number) -> str:
        if isinstance(self.written, TimedLiteral):
            return timed_literal_text(self.written._replace(time=time))
        return constraint_text(self.written._replace(times=(time,), stated=None), {})

    def set_to(self, time: "Number | None", problem: Problem) -> Problem:
        """Move it to another time, or with None, lift it."""
        old = self.written
        if isinstance(old, TimedLiteral):
            literals = dict(problem.timed_literals)
            at = literals.pop(old)
            moved = {} if time is None else {old._replace(time=time): at}
            return problem.changed(timed_literals=literals | moved)
        new = old._replace(times=() if time is None else (time,), stated=None)
        new = new._replace(operator=_WITHOUT_TIME[old.operator]) if time is None else new
        return problem.changed(
            constraints=tuple(new if c is old else c for c in problem.constraints)
        )


def deadlines_of(problem: Problem) -> list[Deadline]:
    found: list[TimedLiteral | Constraint] = [*_closing_literals(problem)]
    found += [each for each in problem.constraints if each.operator in _WITHOUT_TIME]
    return sorted(map(Deadline, found), key=lambda deadline: deadline.given)


def _closing_literals(problem: Problem) -> Iterator[TimedLiteral]:
    """After the last literal on its atom, nothing gives back what is needed."""
    domain = problem.domain
    conditions = [part for action in domain.actions.values() for part in action.conditions()]
    conditions += [problem.goal, *conditions_in(problem.constraints)]
    conditions += [rule.body for rule in domain.derivations]
    read = {(m.atom.predicate, m.kind) for part in conditions for m in mentioned_in(part)}
    last = {literal.fact: literal for literal in sorted(problem.timed_literals)}
    for literal in last.values():
        undone = "false" if literal.positive else "true"
        if not literal.operator and (literal.fact[0], undone) in read:
            yield literal


def lifted(deadlines: list[Deadline], problem: Problem) -> Problem:
    for deadline in deadlines:
        problem = deadline.set_to(None, problem)
    return problem


def without_deadlines(problem: Problem, probes: Probes, patience: int) -> Iterator[Cause]:
    """Say when a plan would end, and which deadlines it misses. Each cause improves on the last."""
    if not (deadlines := deadlines_of(problem)):
        return
    loose = lifted(deadlines, problem)
    result = probes.search(loose, patience, is_quick=False)
    if (plan := result.plan) is None:
        if shortage := next((c for c in result._causes if c.kind == "shortage"), None):
            yield Cause("short without deadlines", reason=shortage)
        elif result.status == "unsolvable":
            yield Cause("none without deadlines")
        return
    end = Cause("plan has steps", number=len(plan.steps))
    end = end if plan.makespan is None else Cause("plan ends", time=plan.makespan)

    def cause(missed: list[Deadline]) -> Cause:
        names = [Cause("as written", name=each.text(each.given)) for each in missed]
        return Cause("without deadlines", parts=names, reason=end)

    yield cause(deadlines)
    if 1 < len(deadlines) <= _MOST_CHECKED:
        missed = deadlines
        for deadline in reversed(deadlines):
            others = [each for each in missed if each is not deadline]
            missed = others if others and probes.works(plan, lifted(others, problem)) else missed
        yield cause(missed)
