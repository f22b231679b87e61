"""What the relaxations of a temporal problem share."""

from pddl_po.core.errors import NoPlanError
from pddl_po.model.causes import Cause
from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import Comparison
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.model.substitution import with_duration
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.durative.durations import is_positive, is_static, joined
from pddl_po.rewrites.durative.timed_literals import add_timed_literals
from pddl_po.rewrites.rewrite import Rewrite


class Relaxation(Rewrite):
    """Each durative action becomes plain ones, and `?duration` a fluent.

    It serves proofs alone: it has no metric, and its plans need not be plans of the original.
    """

    keeps_proofs = True

    def rewritten(self, original: Problem) -> Problem:
        plain = ProblemBuilder(original)
        plain.values[plain.function(DURATION).words] = 0
        for name, action in original.domain.actions.items():
            timing = action.timing
            plain.actions |= self.split(action, timing, plain) if timing else {name: action}
        # What only a duration or an invariant reads still counts as read.
        read, measured = original.functions_read, original.functions_measured
        return self.finished(plain).changed(metric=None, also_read=read, also_measured=measured)

    def split(self, action: Action, timing: Timing, plain: ProblemBuilder) -> dict[str, Action]:
        """Return, by name, the actions that stand for a durative one."""
        raise NotImplementedError

    def finished(self, plain: ProblemBuilder) -> Problem:
        """Stand in for the timed literals, and build the problem."""
        add_timed_literals(plain)
        return plain.build_untimed()

    def proof_back(self, proof: NoPlanError) -> NoPlanError:
        """Name no atom that is out of reach, as it may be one that the relaxation added."""
        is_unreachable = proof.causes[0].kind == "out of reach"
        return NoPlanError(causes=[Cause("no order")]) if is_unreachable else proof


def with_known_duration(timing: Timing, problem: Problem) -> Timing:
    """Put its value in place of `?duration`, if that is fixed and static."""
    fixed = [b for op, b in timing.bounds if op == "=" and is_static(b, problem.domain)]
    if not timing.reads_duration or not fixed or len(timing.bounds) > 1:
        return timing
    rewriter = with_duration(fixed[0])
    start, end = rewriter.action(timing.start), rewriter.action(timing.end)
    return Timing(timing.bounds, start, rewriter.formula(timing.invariant), end, False)


def instant_actions(timing: Timing, problem: Problem) -> dict[str, Action]:
    """Return, by name, the action for a step that takes no time and so has no invariant, if any."""
    lows = [bound for operator, bound in timing.bounds if operator != "<="]
    if any(is_positive(bound, problem) for bound in lows):
        return {}
    brief = [Comparison("<=", low, 0, 0) for low in lows if is_static(low, problem.domain)]
    return {f"{timing.start.name} takes no time": joined(timing, *brief)}
