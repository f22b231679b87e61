"""A plain problem that allows every order of starts and ends, whatever their times.

Simultaneous points do not interfere, so a schedule is also a sequence. Invariants are ignored, as
such a sequence need not keep them. An action may overlap itself: none, one or several of it run.
"""

from pddl_po.core.errors import NoPlanError
from pddl_po.model.causes import Cause
from pddl_po.model.domain import Action, Effect, Timing
from pddl_po.model.formulas import And, Forall, Not, conjuncts
from pddl_po.model.ground_conditions import facts_in
from pddl_po.model.names import is_made_up
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.relaxations.relaxation import Relaxation, instant_actions


class UntimedSteps(Relaxation):
    """The original must read no duration. The goal also asks that no step is left running."""

    def split(self, action: Action, timing: Timing, plain: ProblemBuilder) -> dict[str, Action]:
        name, start, end = action.name, timing.start, timing.end
        one = plain.predicate(f"{name} runs", action.parameters, action.at)
        several = plain.predicate(f"{name} runs twice", action.parameters, action.at)
        goals = *conjuncts(plain.goal), Forall(action.parameters, Not(one, 0), 0)
        plain.goal = And(goals, plain.goal.at)
        last, not_last = also_needing(end, one, Not(several, 0)), also_needing(end, several)
        return {
            name: also_doing(start, simple_effect([one], []), Effect((), one, [several], [], [])),
            f"{name} ends": also_doing(last, simple_effect([], [one])),
            f"{name} ends, leaving one": also_doing(not_last, simple_effect([], [several])),
            f"{name} ends, leaving several": not_last,
            **instant_actions(timing, self.original),
        }

    def proof_back(self, proof: NoPlanError) -> NoPlanError:
        """Blame none of the added goals: that all steps end, and all timed literals happen."""
        first, no_order = proof.causes[0], Cause("no order")
        if first.kind == "out of reach":
            return super().proof_back(proof)
        if first.kind not in ("exclusive goals", "contradictory goal"):
            return NoPlanError(causes=[no_order, *proof.causes])
        own = [c for c in first.conditions if not any(is_made_up(f[0]) for f in facts_in(c))]
        if own == first.conditions:
            return proof
        return NoPlanError(causes=[Cause("undone in the end", own) if own else no_order])
