"""Solve a problem of Unified Planning, and answer only what holds by that library's rules."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from pddl_po.core.errors import DiagnosedError, LimitError, UnsupportedError
from pddl_po.core.limits import Budget
from pddl_po.core.options import Options
from pddl_po.model.problem import Problem
from pddl_po.operations import repair_plan, results_of
from pddl_po.pddl.reading import load_texts
from pddl_po.plans.plan import Plan
from pddl_po.plans.result import Result, Stats, Status, limit_result
from pddl_po.plans.temporal.plan import TemporalPlan
from pddl_po.solving.retries import Retries
from pddl_po.up.conversion import converted
from pddl_po.up.features import check_features
from pddl_po.up.given_plans import written_plan
from pddl_po.up.temporal_translation import SLACK, Guards, TemporalTranslation
from pddl_po.up.translation import Translation, effects_in, has_time, is_durative
from pddl_po.up.writer import has_many_outcomes

_LOOSE_NODES = 1_000_000  # beyond twice those of the first search
_NO_EXACT_TIMES = "a plan was found, but no exact times for it that keep the library's rules"
_NO_PROOF = "no plan exists by the rules of PDDL, but the library allows more at one instant"


class Answer(NamedTuple):
    result: Result
    plan: Any = None  # the library's


class Solver:
    """Translates, solves and converts back; if a plan breaks the library's rules, it tries anew."""

    def __init__(
        self,
        source: Any,
        options: Options,
        partial_order: bool,
        budget: Budget,
        old_plan: Any = None,
    ) -> None:
        """With an `old_plan`, it repairs that."""
        self._old_plan = old_plan
        self._source = source
        self._options = options
        self._partial_order = partial_order
        self._budget = budget
        self._lacks_atoms = False
        # An anytime search cannot start over once it has given a plan.
        self._guards = Guards(no_self_overlap=options.anytime)
        self._retries = Retries(self._first_result, budget)
        self._found: Iterable[Answer] = ()  # those of the attempt that has a plan

    def answers(self) -> Iterator[Answer]:
        """Yield what `results_of` does, with errors as results too."""
        source = self._source
        try:
            self._lacks_atoms = "UNDEFINED_INITIAL_SYMBOLIC" in check_features(source)
            if has_time(source):
                result = self._temporal_result()
            else:
                result = self._first_result(Translation(source, self._budget))
            yield from self._found if result.plan else [Answer(result)]
        except (LimitError, MemoryError) as error:
            yield Answer(limit_result(error, self._budget))
        except DiagnosedError as error:
            status: Status = "unsupported" if isinstance(error, UnsupportedError) else "error"
            yield Answer(self._failure(status, str(error)))

    def _temporal_result(self) -> Result:
        """Try a tight translation, and if that gives no plan, a loose one.

        The loose one admits plans that rounding or epsilon ruled out. Only it can show that a
        proof holds by the library's rules too.
        """
        budget, retries = self._budget, self._retries
        if retries.first_with_plan(self._translations(is_loose=False)) or budget.reached:
            return retries.last
        from pddl_po.up.proofs import is_out_of_reach, is_serializable

        first = retries.last
        is_claimed = first.status == "unsolvable"
        unproved = self._failure("limit", f"{_NO_PROOF}\n{first.explanation}")
        nodes = 2 * budget.generated + _LOOSE_NODES
        try:
            loose = TemporalTranslation(self._source, budget, self._guards, is_loose=True)
            problem = self._loaded(loose)
            can_prove = not any(map(has_many_outcomes, effects_in(self._source)))
            if is_claimed and can_prove and is_out_of_reach(problem, budget):
                return first
            if retries.first_with_plan(self._translations(is_loose=True), nodes) or budget.reached:
                return retries.last
        except UnsupportedError:
            return unproved if is_claimed else first
        # To put the points of one instant in a row adds states, which a constraint may forbid.
        can_prove &= not problem.constraints
        can_prove &= all(b - a >= SLACK for a, b in pairwise(loose.instants))
        if retries.last.status == "unsolvable" and can_prove and is_serializable(problem):
            return first if is_claimed else retries.last
        return unproved if is_claimed else first

    def _translations(self, is_loose: bool) -> Iterator[Translation]:
        """Yield another whenever the last one's plan has shown the need for one more guard."""
        tried = None
        while tried != self._guards:
            tried = self._guards
            yield TemporalTranslation(self._source, self._budget, tried, is_loose)

    def _first_result(self, translation: Translation) -> Result:
        """Search. If the library would reject the plan, add a guard and return no plan."""
        results = iter(self._results(translation))
        if (result := next(results)).plan is None:
            return result
        if not self._guards.no_self_overlap and _overlaps_itself(result.plan, translation):
            self._guards = self._guards._replace(no_self_overlap=True)
        elif (plan := converted(result.plan, translation, self._partial_order)) is None:
            self._guards = self._guards._replace(one_setter=True)
        else:
            self._found = self._improving(Answer(result, plan), results, translation)
            return result
        return self._failure("limit", _NO_EXACT_TIMES)

    def _improving(
        self, first: Answer, later: Iterable[Result], translation: Translation
    ) -> Iterator[Answer]:
        """A better plan that cannot be converted is passed over."""
        yield first
        latest, plan = first.result.plan, first.plan
        for result in later:
            better = None
            if result.plan is not None and result.plan is not latest:
                latest = result.plan
                better = converted(latest, translation, self._partial_order)
            plan = plan if better is None else better
            if result._is_final or better is not None:
                yield Answer(result, plan)

    def _results(self, translation: Translation) -> Iterable[Result]:
        problem = self._loaded(translation)
        options = self._options._replace(epsilon=translation.epsilon)
        if self._old_plan is None:
            return results_of(problem, options, self._budget)
        old = written_plan(self._old_plan, translation)
        return [repair_plan(problem, old, options, self._budget)]

    def _loaded(self, translation: Translation) -> Problem:
        translation.writer.is_disputed |= self._lacks_atoms
        return load_texts(translation.texts(), self._budget)

    def _failure(self, status: Status, explanation: str) -> Result:
        return Result(status, Stats(self._budget), explanation=explanation)


def _overlaps_itself(plan: Plan, translation: Translation) -> bool:
    """Tell whether some schedule may run two steps of one ground action at once, unbidden."""
    if not isinstance(plan, TemporalPlan) or translation.source.self_overlapping:
        return False
    latest: dict[object, int] = {}
    for position, step in enumerate(plan.steps):
        if is_durative(action := translation.writer.items[step.action]):
            earlier = latest.get((action.name, step.args))
            if earlier is not None and not plan._order.precedes(earlier, position):
                return True
            latest[action.name, step.args] = position
    return False
