"""A plain problem on which the proof by counting holds for a temporal one.

Simultaneous points do not interfere, so each plan is a sequence of starts and ends. A number tells
how many steps of a call run, so that each end has a start of its own, though steps may overlap.
"""

from collections.abc import Iterable

from pddl_po.model.domain import Action, Timing
from pddl_po.model.formulas import And, Comparison, Fact, Update, conjuncts
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.relaxations.relaxation import Relaxation, instant_actions


class CountedSteps(Relaxation):
    """An end also needs atoms that lead back to its start and its invariant, for landmarks."""

    def __init__(self, original: Problem, calls: Iterable[Fact]) -> None:
        """`original` reads no duration, and `calls` are all that may be in its plans."""
        self._calls = calls
        super().__init__(original)

    def split(self, action: Action, timing: Timing, plain: ProblemBuilder) -> dict[str, Action]:
        name, parameters = action.name, action.parameters
        running = plain.function(f"running {name}", parameters, action.at)
        started = kept = plain.predicate(f"start of {name}", parameters, action.at)
        one_more = simple_effect([started], [], Update("increase", running, 1, action.at))
        one_less = simple_effect([], [], Update("decrease", running, 1, action.at))
        actions = {name: also_doing(timing.start, one_more)}
        actions |= instant_actions(timing, self.original)
        if conjuncts(timing.invariant):
            kept = plain.predicate(f"invariant of {name}", parameters, action.at)
            needs, effect = And((started, timing.invariant), action.at), simple_effect([kept], [])
            actions[f"{name} holds"] = Action(name, parameters, needs, (effect,), action.at)
        end = also_needing(timing.end, kept, Comparison(">=", running, 1, 0))
        return actions | {f"{name} ends": also_doing(end, one_less)}

    def finished(self, plain: ProblemBuilder) -> Problem:
        plain.values.update({(f"running {name}", *objects): 0 for name, *objects in self._calls})
        return super().finished(plain)
