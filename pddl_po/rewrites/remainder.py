"""What is left of a run: its steps that still last, and none of the calls that it has given up."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from pddl_po.core.numbers import Number
from pddl_po.model.constraints import Preference
from pddl_po.model.domain import Action, DurationBound, Timing
from pddl_po.model.formulas import And, Atom, Fact
from pddl_po.model.problem import Past, Problem, TimedLiteral
from pddl_po.model.substitution import with_duration
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.chosen_steps import forbid
from pddl_po.rewrites.rewrite import Rewrite


class RunningStep(NamedTuple):
    id: int
    call: Fact
    duration: Number
    time_left: Number
    preferences: Sequence[Preference] = ()  # that it has kept so far, without variables


def rest_call(step_id: int, call: Fact) -> Fact:
    """Return the step that stands for what is left of a running one."""
    return (f"the rest of step {step_id}, {call[0]}", *call[1:])


class Remainder(Rewrite):
    """In the original's initial state, the `running` steps have started. Here each has an action
    for its rest, which must start at 0.

    The problem carries the run's `past`, so that its proofs are on the run's clock already. With
    an `epsilon` it is temporal, even if no durative action or timed literal is left in it.
    """

    keeps_proofs = True  # of a run that keeps those steps running, and does without those calls

    def __init__(
        self,
        original: Problem,
        given_up: Collection[Fact],
        running: Sequence[RunningStep] = (),
        past: Past | None = None,
        epsilon: "Number | None" = None,
    ) -> None:
        self._past, self._running, self._epsilon = past, running, epsilon
        self._given_up = [call for call in given_up if original.objects.keys() >= set(call[1:])]
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        needs_clock = self._running or not original.is_temporal
        epsilon = self._epsilon if needs_clock else None
        if not self._given_up and epsilon is None:
            return original.changed(past=self._past)
        new, literals = ProblemBuilder(original), dict(original.timed_literals)
        new.actions = dict(original.domain.actions)
        forbid(new, sorted(self._given_up), "given up on")
        goal = original.stated_goal
        if epsilon is not None:
            is_now = new.predicate("it is now")
            new.init[is_now.words] = literals[TimedLiteral(epsilon, is_now.words, False)] = 0
            goal = And((goal, *(_add_rest(new, step, is_now) for step in self._running)), goal.at)
        return new.build_untimed(past=self._past).with_timed_literals(literals).with_goal(goal)


def _add_rest(new: ProblemBuilder, step: RunningStep, is_now: Atom) -> Atom:
    """Add an action for what is left of a step, and return the atom that says it has ended."""
    name, action = rest_call(step.id, step.call)[0], new.actions[step.call[0]]
    assert action.timing is not None
    _, old_start, invariant, end, _ = action.timing
    is_own = new.predicate(f"{name} is of", action.parameters, action.at)
    waits, is_over = (new.predicate(f"{name} {v}", at=action.at) for v in ("waits", "is over"))
    new.init.update({(is_own.predicate, *step.call[1:]): 0, waits.words: 0})
    # The start's effects are repeated, which tells the planner that other steps may run inside.
    binding = dict(zip(is_own.terms, step.call[1:], strict=True))
    plain = [e for e in old_start.effects if not e.variables and not e.is_conditional]
    lent = [a for effect in plain for a in effect.adds if a.ground(binding) in new.init]
    taken = [a for effect in plain for a in effect.deletes if a.ground(binding) not in new.init]
    effects = (simple_effect(lent, [*taken, waits]),)
    start = Action(name, action.parameters, And((is_own, is_now, waits), 0), effects, action.at)
    lasting = with_duration(step.duration)
    end, invariant = lasting.action(end), lasting.formula(invariant)
    end = also_doing(end, simple_effect([is_over], []))._replace(name=name)
    timing = Timing((DurationBound("=", step.time_left),), start, invariant, end, False)
    whole = also_doing(also_needing(start, invariant, end.precondition), *end.effects)
    wishes = (
        each._replace(parts=tuple(part for part in each.parts if part.operator != "at start"))
        for each in step.preferences
    )
    preferences = tuple(each for each in wishes if each.parts)
    new.actions[name] = whole._replace(timing=timing, preferences=preferences)
    return is_over
