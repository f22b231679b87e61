"""A temporal problem without its preferences, for proofs and lower bounds."""

from pddl_po.model.constraints import counted_name
from pddl_po.model.formulas import And, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import for_all
from pddl_po.rewrites.constraints.prices import Prices
from pddl_po.rewrites.rewrite import Rewrite

IN_THE_END = "at end", "always", "hold-after"  # whose condition holds in the last state


class HardPart(Rewrite):
    """The goal also asks what the constraints ask of the last state. They stay, for the proofs.

    No plan's metric is worse here. If a violation may pay, `is-violated` stays in the metric,
    which then has no value and so no bound.
    """

    keeps_proofs = True

    def rewritten(self, original: Problem) -> Problem:
        new, prices = ProblemBuilder(original), Prices(original)
        new.actions = original.domain.actions_without_preferences()
        last = [c for c in original.constraints if c.operator in IN_THE_END]
        goals = (for_all(each.variables, each.conditions[0]) for each in last)
        new.goal = And((*conjuncts(original.goal), *goals), original.goal.at)
        names = (counted_name(function) for function in original.functions_measured)
        may_pay = any(prices.may_pay_off(name) for name in names if name is not None)
        metric = original.metric if may_pay else prices.metric()
        return new.build(preferences=(), metric=metric, groundings=None)
