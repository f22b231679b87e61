"""Repair a plan so that it keeps the preferences that it was after, as far as they can be had.

The nearest plan of all may give everything up. So the preferences are tried as hard constraints.
If that fails, `solve` chooses among them, and the dearest of the rest are tried again one by one.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import and_

from pddl_po.core.limits import Budget
from pddl_po.core.numbers import Number
from pddl_po.model.problem import Problem
from pddl_po.plans.constraints.instances import Rule
from pddl_po.plans.dry_run import dry_run
from pddl_po.plans.files.written import WrittenStep
from pddl_po.plans.plan import Plan, Violation
from pddl_po.plans.result import Result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.rewrites.constraints.insisting import Forgone, Insisting, wanted_preferences
from pddl_po.solving.retries import Retries

_NODES, _NODES_FOR_ONE_MORE = 100_000, 10_000  # as a search for what cannot be had may never end
_MOST_SINGLE_TRIES = 8

Finder = Callable[[Problem], Result]  # its plans are checked against the whole problem


def forgone_by(violated: Iterable[Violation]) -> Forgone:
    return Forgone((each.name or "", each.condition) for each in violated)


def forgone_by_old(semantics: Semantics, steps: Sequence[WrittenStep]) -> Forgone:
    """Return what old steps would violate even if all of them worked.

    Their times may count from now, or from when their plan began.
    """
    first = min((step.start or 0 for step in steps), default=0)
    readings = (
        [step._replace(start=(step.start or 0) - shift) for step in steps] for shift in {0, first}
    )
    return reduce(and_, (_forgone(dry_run(semantics, each).failing()) for each in readings))


def _forgone(rules: Iterable[Rule]) -> Forgone:
    return Forgone((rule.name, rule.text) for rule in rules if rule.name is not None)


class Aims:
    """All preferences but those that are `forgone`, or that the initial state has lost for good."""

    def __init__(self, semantics: Semantics, forgone: Forgone) -> None:
        self._problem = semantics.problem
        memory = dry_run(semantics, (), until=-1)
        self._forgone = forgone | _forgone(memory.rules[name] for name in memory.broken)

    def missed_by(self, plan: Plan) -> list[Violation]:
        """Return them, the dearest first."""
        missed, allowed = [], self._forgone.copy()
        for each in plan.violated:
            allowed[key := (each.name or "", each.condition)] -= 1
            missed += [each] * (allowed[key] < 0 <= each.cost)
        return sorted(missed, key=lambda each: -each.cost)

    def loss(self, plan: Plan) -> tuple[Number, int]:
        missed = self.missed_by(plan)
        return sum(each.cost for each in missed), len(missed)

    def kept(self, nearest: Plan, patch: Finder, solve: Finder, budget: Budget) -> Plan:
        """Return a plan that misses the least, which is `nearest` if no better is found."""
        retries: Retries[Callable[[], Result]] = Retries(lambda search: search(), budget)

        def found(find: Finder, problem: Problem, nodes: int = _NODES) -> Plan | None:
            if budget.reached:
                return None
            return retries.attempt(partial(find, problem), nodes, share=1 / 2).plan

        def without(missed: Iterable[Violation]) -> Problem:
            return Insisting(self._problem, self._forgone + forgone_by(missed)).problem

        def better(best: Plan, *others: Plan | None) -> Plan:
            return min([best, *filter(None, others)], key=self.loss)

        if not self.missed_by(nearest):
            return nearest
        best = better(nearest, found(patch, without(())))
        if not self.missed_by(best):
            return best
        wanted = tuple(wanted_preferences(self._problem, self._forgone)[0])
        anew = found(solve, self._problem.changed(preferences=wanted))
        if anew is not None and self.loss(anew) < self.loss(best):
            best = better(best, found(patch, without(self.missed_by(anew))), anew)
        for tried in self.missed_by(best)[:_MOST_SINGLE_TRIES]:
            missed = self.missed_by(best)
            if tried in missed and len(missed) > 1:
                missed.remove(tried)
                best = better(best, found(patch, without(missed), _NODES_FOR_ONE_MORE))
        return best
