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
from pddl_po.plans.plan import Plan, Violation, violation_key
from pddl_po.plans.result import Result
from pddl_po.plans.semantics.interpreter import Semantics
from pddl_po.rewrites.constraints.insisting import Forgone, Insisting, wanted_preferences
from pddl_po.solving.retries import Retries

# The work for a first plan, as a search for what cannot be had may never end.
_PATIENCE, _PATIENCE_FOR_ONE, _PATIENCE_FOR_FREE = 2_000_000_000, 200_000_000, 20_000_000
_MOST_SINGLE_TRIES, _MOST_FREE_TRIES = 8, 4

# It takes a problem and the patience. Its plans are checked against the whole problem.
Finder = Callable[[Problem, int], Result]


def forgone_by(violated: Iterable[Violation]) -> Forgone:
    return Forgone(map(violation_key, violated))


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
    """All preferences but those that are `forgone`, or that the initial state has lost for good.

    `patch` searches near the old plan, and `solve` anew.
    """

    def __init__(
        self, semantics: Semantics, forgone: Forgone, patch: Finder, solve: Finder, budget: Budget
    ) -> None:
        self._problem, self._patch, self._solve = semantics.problem, patch, solve
        self._retries: Retries[Callable[[], Result]] = Retries(lambda search: search(), budget)
        memory = dry_run(semantics, (), until=-1)
        self._lost = _forgone(memory.rules[name] for name in memory.broken)
        self._forgone = forgone | self._lost

    def missed_by(self, plan: Plan) -> list[Violation]:
        return _beyond(self._forgone, plan)

    def kept(self, nearest: Plan) -> Plan:
        """Return a plan that misses the least, which is `nearest` if no better is found."""
        best = nearest
        if self.missed_by(best):
            best = self._better(best, self._patched(self._forgone, _PATIENCE))
        if not self.missed_by(best):
            return best
        wanted = tuple(wanted_preferences(self._problem, self._forgone)[0])
        anew = self._found(self._solve, self._problem.changed(preferences=wanted), _PATIENCE)
        if anew is not None and self._better(best, anew) is anew:
            near = self._patched(self._forgone + forgone_by(self.missed_by(anew)), _PATIENCE)
            best = self._better(best, near, anew)
        for tried in self.missed_by(best)[:_MOST_SINGLE_TRIES]:
            missed = self.missed_by(best)
            if tried in missed and len(missed) > 1:
                missed.remove(tried)
                forgone = self._forgone + forgone_by(missed)
                best = self._better(best, self._patched(forgone, _PATIENCE_FOR_ONE))
        return best

    def cheapened(self, plan: Plan, distance: Callable[[Plan], int]) -> Plan:
        """Keep further preferences, if another choice of as many new steps does."""
        dearest = [each for each in _beyond(self._lost, plan) if each.cost][:_MOST_FREE_TRIES]
        for tried in (None, *dearest) if dearest[1:] else dearest:
            if tried is None or tried in plan.violated:
                forgone = forgone_by(plan.violated) - forgone_by([tried]) if tried else self._lost
                other = self._patched(forgone, _PATIENCE_FOR_FREE)
                if (
                    other
                    and distance(other) <= distance(plan)
                    and other._signed_cost < plan._signed_cost
                ):
                    plan = other
        return plan

    def _better(self, best: Plan, *others: Plan | None) -> Plan:
        def loss(plan: Plan) -> tuple[Number, int]:
            missed = self.missed_by(plan)
            return sum(each.cost for each in missed), len(missed)

        return min([best, *filter(None, others)], key=loss)

    def _patched(self, forgone: Forgone, patience: int) -> Plan | None:
        return self._found(self._patch, Insisting(self._problem, forgone).problem, patience)

    def _found(self, find: Finder, problem: Problem, patience: int) -> Plan | None:
        if self._retries.budget.reached:
            return None
        return self._retries.attempt(partial(find, problem, patience), share=1 / 2).plan


def _beyond(forgone: Forgone, plan: Plan) -> list[Violation]:
    """Return a plan's other violations, the dearest first, but for any that pay."""
    missed, allowed = [], forgone.copy()
    for each in plan.violated:
        allowed[key := violation_key(each)] -= 1
        missed += [each] * (allowed[key] < 0 <= each.cost)
    return sorted(missed, key=lambda each: -each.cost)
