"""The proofs that a temporal task has no plan which keeps its hard constraints."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from pddl_po.analysis.task_analysis import Analysis
from pddl_po.core.errors import NoPlanError
from pddl_po.core.numbers import Number
from pddl_po.core.work_meter import WorkMeter
from pddl_po.model.causes import Cause, about_constraints
from pddl_po.model.constraints import Constraint, constraint_text
from pddl_po.model.formulas import Binding
from pddl_po.model.mentions import names_read
from pddl_po.model.problem import Problem
from pddl_po.proofs.timed.earliest_times import EarliestTimes
from pddl_po.proofs.timed.prover import Prover
from pddl_po.proofs.wording import no_plan
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import negated
from pddl_po.rewrites.constraints.timed.derived import initial_state
from pddl_po.rewrites.relaxations.hard_part import IN_THE_END, HardPart
from pddl_po.rewrites.relaxations.kept_in_order import kept_in_order, tracked

_MOST_BLAMED = 6  # constraints that are each tried alone, to see whether one is enough


class ConstraintProver(Prover):
    def __init__(self, problem: Problem, epsilon: Number, meter: WorkMeter) -> None:
        super().__init__(HardPart(problem).problem, epsilon, meter)

    def check_reachability(self) -> None:
        self._check_initial_state()
        with self._naming_constraints():
            super().check_reachability()

    def check_times(self) -> None:
        if not self._times.missed_goals and (causes := self._why_missed(self._times)):
            raise no_plan(causes, self._problem)
        with self._naming_constraints():
            super().check_times()

    def check_counts(self, max_work: int) -> bool:
        with self._naming_constraints():
            return super().check_counts(max_work)

    def check_orders(self, search: Callable[[Analysis], None]) -> None:
        with self._naming_constraints():
            super().check_orders(search)

        def has_no_order(kept: list[Constraint]) -> bool:
            try:
                self._search_orders(search, lambda untimed: tracked(untimed, kept))
            except NoPlanError:
                return True
            return False

        for kept in filter(has_no_order, kept_in_order(self._problem)):
            singles = ([each] for each in kept) if 1 < len(kept) <= _MOST_BLAMED else ()
            places = {(c.source, c.at) for c in next(filter(has_no_order, singles), kept)}
            blamed = (c for c in self._problem.constraints if (c.source, c.at) in places)
            raise no_plan([self._about("no order keeps", blamed)], self._problem)

    def _check_initial_state(self) -> None:
        state = initial_state(ProblemBuilder(self._problem))
        for constraint in self._problem.constraints:
            operator, (condition, *_) = constraint[:2]
            if operator in ("always", "sometime-before"):
                breach = negated(condition) if operator == "always" else condition
                for case in state.solutions(constraint.variables, breach, {}):
                    raise no_plan(
                        [self._about("broken at first", [constraint], case)], self._problem
                    )

    def _why_missed(self, times: EarliestTimes) -> list[Cause]:
        for need, deadline, constraint in times.points.milestones:
            if need not in times.times:
                reason = Cause("never true", [need.condition])
            elif times.times[need] > deadline:
                reason = Cause("not before", [need.condition], time=times.times[need])
            else:
                continue
            return [self._about("cannot be kept", [constraint])._replace(reason=reason)]
        return []

    @contextmanager
    def _naming_constraints(self) -> Iterator[None]:
        """Add the constraints that a proof has taken for goals or for due dates."""
        try:
            yield
        except NoPlanError as proof:
            causes, problem = list(proof.causes), self._problem
            if causes[0].kind == "overload":
                due = (
                    m.constraint for m in self._points.milestones if m.deadline <= causes[0].until
                )
                causes.append(self._about("due dates", due))
            else:
                names = {name for cause in causes for name in _names_in(cause)}
                last = (c for c in problem.constraints if c.operator in IN_THE_END)
                read = (c for c in last if names & names_read(c.conditions[0]))
                causes.append(self._about("counted as goals", read))
            raise no_plan(causes if causes[-1].parts else causes[:-1], problem) from None

    def _about(
        self, kind: str, constraints: Iterable[Constraint], case: Binding | None = None
    ) -> Cause:
        def text(constraint: Constraint) -> str:
            now = self._problem.now * (constraint.operator != "always-within")
            times = tuple(now + time for time in constraint.times)
            return constraint_text(constraint._replace(times=times), case or {})

        return about_constraints(kind, dict.fromkeys(map(text, constraints)))


def refute(problem: Problem, epsilon: Number, meter: WorkMeter) -> None:
    """Try the quick proofs, which a search gets to only after a while. Raises NoPlanError."""
    prover = (ConstraintProver if problem.has_constraints else Prover)(problem, epsilon, meter)
    prover.check_reachability()
    prover.check_times()


def _names_in(cause: Cause) -> Iterator[str]:
    for condition in (*cause.conditions, cause.need):
        yield from names_read(condition)
    for inner in (*cause.parts, *filter(None, [cause.reason])):
        yield from _names_in(inner)
