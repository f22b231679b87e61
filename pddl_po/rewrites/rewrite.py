"""What all rewrites have in common."""

from typing import ClassVar

from pddl_po.core.errors import NoPlanError
from pddl_po.model.features import Feature
from pddl_po.model.names import is_made_up
from pddl_po.model.problem import Problem
from pddl_po.model.solution import Solution


class Rewrite:
    """Turns an `original` into another `problem`, and the answers for that one back.

    The names that it adds hold a space, so that no file can have them.
    """

    removes: ClassVar[Feature | None] = None  # what `problem` no longer has
    keeps_proofs: ClassVar[bool] = False  # if `problem` has no plan, the original has none
    keeps_costs: ClassVar[bool] = False  # a cheapest plan maps back to one, of the same cost

    def __init__(self, original: Problem) -> None:
        self.original = original
        self.problem = self.rewritten(original)

    def rewritten(self, original: Problem) -> Problem:
        raise NotImplementedError

    def plan_back(self, plan: Solution) -> Solution:
        """Return a plan for the original. By default, the steps of added actions are left out."""
        own = self.original.domain.actions  # which may be made up too, as in what is left of a run
        kept = [p for p, (name, *_) in enumerate(plan.calls) if name in own or not is_made_up(name)]
        if len(kept) == len(plan.calls):
            return plan
        times = None if plan.times is None else [plan.times[place] for place in kept]
        return Solution([plan.calls[place] for place in kept], times=times)

    def proof_back(self, proof: NoPlanError) -> NoPlanError:
        """Return why `problem` has no plan, in the original's names and on its clock."""
        return proof
