"""What can be proved of a task before searching it, and the reduced task that is left to search."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from pddl_po.analysis.mutexes.h2 import Mutexes
from pddl_po.analysis.relevance import RelevanceAnalysis
from pddl_po.core.errors import InternalError, NoPlanError
from pddl_po.core.numbers import Number
from pddl_po.core.work_meter import WorkMeter
from pddl_po.heuristics.h_add import AdditiveCosts
from pddl_po.heuristics.relaxed_operators import RelaxedOperators
from pddl_po.model.causes import Cause
from pddl_po.model.ground_conditions import literal_of
from pddl_po.model.names import VARIANT, is_made_up
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution
from pddl_po.task import literals
from pddl_po.task.numeric import NumericTask
from pddl_po.task.operators import Task
from pddl_po.task.solution import Candidate
from pddl_po.task.state import State

if TYPE_CHECKING:
    from pddl_po.analysis.counting.shortage import Shortage
    from pddl_po.analysis.mutexes.pruning import H2Pruning
    from pddl_po.analysis.numeric.bounds import NumericBounds
    from pddl_po.heuristics.landmarks import Landmarks

_T = TypeVar("_T")
_COUNTING_WORK_PER_LITERAL = 400  # about what it takes to write the counts down


class Analysis:
    """What every search works from: a ground task, its reduced form, and what is proved of it.

    Each `check_...` raises NoPlanError if it finds a proof. That has causes but no message, which
    proofs/explainer.py adds for a problem that a user wrote.
    """

    def __init__(
        self,
        problem: Problem,
        task: Task,
        meter: WorkMeter,
        essential: Sequence[int] = (),
        has_time: bool = False,
    ) -> None:
        """The `essential` operators stay in the reduced task, even if they seem irrelevant."""
        self._essential = essential
        self.has_time = has_time
        self.problem = problem
        self.task = task
        self.budget = meter.budget
        self.meter = meter
        self.reduced_numbers: NumericTask | None = None  # set along with `relevance`
        self.explored: AdditiveCosts | None = None  # kept only until `relevance` is set
        self._pruning: H2Pruning | None = None
        self._shortage: Shortage | None = None
        self._has_counted = False
        self._shared: dict[object, Any] = {}

    def check_reachability(self) -> None:
        """See whether the goal can be reached if nothing is ever deleted. This comes first."""
        self.explored, reaches_goal = explore(self.task, self.meter)
        if not reaches_goal:
            self.check_bounds()
            raise self.no_plan(Cause("out of reach"))

    def check_bounds(self) -> None:
        """See whether the goal needs a number that is out of reach."""
        if self.task.numbers is not None and self.bounds.misses_goal:
            raise self.no_plan(Cause("out of reach"))

    @cached_property
    def bounds(self) -> "NumericBounds":
        from pddl_po.analysis.numeric.bounds import NumericBounds

        assert self.task.numbers is not None
        return NumericBounds(self.task, self.task.numbers, self.meter)

    @cached_property
    def relevance(self) -> RelevanceAnalysis:
        assert self.explored is not None
        explored, self.explored = self.explored, None
        relevance = RelevanceAnalysis(explored, self._essential)
        numbers = None
        if self.task.numbers is None:
            relevance.spread()
        else:
            from pddl_po.analysis.numeric.relevance import NumericRelevance

            numbers = NumericRelevance(self.task.numbers)
            numbers.spread(relevance)
        if self.has_time:
            relevance.keep_borrowed_atoms()
        relevance.reduce()
        if numbers is not None:
            from pddl_po.task.numeric_layout import attach_numbers

            self.reduced_numbers = numbers.reduced(relevance)
            attach_numbers(self.reduced_numbers, relevance.model, self.budget)
        return relevance

    def reduced_operators(self, operators: Sequence[int]) -> list[int]:
        """Return the numbers that some operators have in the reduced task, if they are in it."""
        origin = self.relevance.origin
        places = ((bisect_left(range(origin.size), o, key=origin.at), o) for o in sorted(operators))
        return [new for new, old in places if new < origin.size and origin.at(new) == old]

    def cost_of(self, operators: list[int]) -> Number:
        """Return what a plan of the reduced task adds to the metric."""
        total = sum(map(self.task.cost, map(self.relevance.origin.at, operators)))
        if self.task.numbers is not None:
            state = State(self.relevance.model)
            assert state.numbers is not None
            for operator in operators:
                state.apply(operator)
                total += state.numbers.last_cost()
        return total

    def restore(self, plan: Candidate) -> Solution:
        """Name the steps of a plan of the reduced task, but for those that a rewrite made up."""
        calls = list(map(self.task.call, map(self.relevance.origin.at, plan.operators)))
        own = [call for call in calls if not is_made_up(call[0])]
        orderings = plan.orderings
        if orderings and len(own) < len(calls):  # those come last, in every order
            orderings = [pair for pair in orderings if max(pair) < len(own)]
        return Solution(own, orderings)

    @cached_property
    def mutexes(self) -> Mutexes:
        """Those of the reduced task, as far as `check_mutexes` has found them."""
        return Mutexes(self.relevance.model, self.meter)

    def check_mutexes(self, max_work: int) -> None:
        """Look for goals that are never true together, with at most this much more work."""
        if self.mutexes.is_known or not self.mutexes.compute(max_work):
            return
        if clashing := self.mutexes.clashing_goals():
            from pddl_po.analysis.written_conditions import written_goals

            self._confirm_mutexes()
            old = map(self.relevance.old_literal, clashing)
            goals = list(dict.fromkeys(written_goals(old, self.task, self.problem)))
            if goals[1:]:
                raise self.no_plan(Cause("exclusive goals", goals))
            raise self.no_plan(Cause("contradictory goal", goals), *self._clash(clashing[0]))

    def _clash(self, goal: int) -> list[Cause]:
        """Name a step on the way to a goal whose needs exclude each other, if the user wrote it."""
        from pddl_po.analysis.mutexes.clashes import nearest_clash

        if (clash := nearest_clash(goal, self.relevance.model, self.mutexes)) is None:
            return []
        call, needs = self.task.call(self.relevance.origin.at(clash[0])), []
        for literal in map(self.relevance.old_literal, clash[1:]):
            if (fact := self.task.fact(literals.atom(literal))) and not is_made_up(fact[0]):
                needs.append(literal_of(fact, not literals.is_negative(literal)))
        is_named = len(needs) == 2 and not is_made_up(call[0]) and VARIANT not in call[0]
        return [Cause("exclusive needs", needs, call)] * is_named

    @cached_property
    def counting_work(self) -> int:
        """The least work that `check_counts` must be given before it starts."""
        model = self.relevance.model
        size = model.pre.size + model.effects.size + model.conditions.size + model.outcome.size
        return _COUNTING_WORK_PER_LITERAL * size

    def check_counts(self, max_work: int) -> bool:
        """Search on for a resource that the goals need too much of. Tell if that search is over."""
        if self._shortage is None and not self._has_counted and max_work >= self.counting_work:
            from pddl_po.analysis.counting.shortage import Shortage

            self._shortage = Shortage(
                self.problem, self.task, self.relevance, self.reduced_numbers, self.meter
            )
        if self._shortage is not None and self._shortage.is_settled(max_work):
            if proof := self._shortage.proof():
                self.check_bounds()  # one bound says it more simply
                raise self.no_plan(*proof)
            self._shortage, self._has_counted = None, True
        return self._has_counted

    def prune(self, max_work: int) -> bool:
        """Drop the operators that are in no plan, once the mutexes are known. Tell if any were."""
        from pddl_po.analysis.mutexes.pruning import H2Pruning

        self.check_mutexes(max_work)
        before = self.dropped_operators
        if self.mutexes.is_known:
            self._pruning = self._pruning or H2Pruning(self.mutexes)
            self._pruning.run(max_work)
        if has_dropped := self.dropped_operators > before:
            self._shared.clear()
        return has_dropped

    @property
    def alive_pairs(self) -> Mutexes:
        """The mutexes, with the pairs of literals that pruning has found to be in no plan."""
        return self._pruning.alive if self._pruning else self.mutexes

    def shared(self, build: Callable[["Analysis"], _T]) -> _T:
        """Return something that is dear to set up. It is built anew once operators are dropped.

        It must be on no search's meter, as it depends on the cores which of them needs it first.
        """
        if build not in self._shared:
            self._shared[build] = build(self)
        built: _T = self._shared[build]
        return built

    @property
    def relaxed(self) -> RelaxedOperators:
        return self.shared(_relaxation)

    @property
    def landmarks(self) -> "Landmarks":
        return self.shared(_landmarks)

    @property
    def dropped_operators(self) -> int:
        return self._pruning.dropped if self._pruning else 0

    def no_plan(self, *causes: Cause) -> NoPlanError:
        return NoPlanError(causes=causes)

    def _confirm_mutexes(self) -> None:
        """No check of a plan would catch a false proof, so it gets a check of its own."""
        from pddl_po.analysis.mutexes.induction import is_affordable, is_invariant

        model = self.relevance.model
        if is_affordable(model) and not is_invariant(model, self.mutexes.rivals, self.budget):
            raise InternalError("the table of mutexes is not closed under the operators")


def explore(task: Task, meter: WorkMeter) -> tuple[AdditiveCosts, bool]:
    """Find all that can be reached if nothing is deleted and any numeric constraint may hold.

    Tell also whether the goal can.
    """
    costs = AdditiveCosts(RelaxedOperators(task.model), meter)
    return costs, not costs.unreachable_goals(task.numbers.constraints if task.numbers else ())


def _relaxation(analysis: Analysis) -> RelaxedOperators:
    return RelaxedOperators(analysis.relevance.model)


def _landmarks(analysis: Analysis) -> "Landmarks":
    from pddl_po.heuristics.landmarks import Landmarks

    return Landmarks(analysis.relaxed, State(analysis.relevance.model), WorkMeter(analysis.budget))
