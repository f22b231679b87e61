"""Forbid some steps and force others.

After Krarup and others, "Contrastive explanations of plans through model restrictions" (2021). An
atom has only the objects that its pattern names, so a task that is STRIPS stays so.
"""

from collections.abc import Iterable, Iterator, Sequence

from pddl_po.core.errors import NoPlanError
from pddl_po.model.causes import Cause
from pddl_po.model.formulas import And, Atom, Fact, Formula, Not
from pddl_po.model.ground_conditions import atom_of, facts_in
from pddl_po.model.names import RULED_OUT
from pddl_po.model.problem import Problem
from pddl_po.model.step_patterns import ANY
from pddl_po.rewrites.builder import ProblemBuilder, also_doing, also_needing, simple_effect
from pddl_po.rewrites.rewrite import Rewrite

_LINKS = "link", "conditional link"


class ChosenSteps(Rewrite):
    """Its plans have no step that matches a pattern of `without`, and one for each `with_steps`."""

    keeps_proofs = keeps_costs = True  # among those plans

    def __init__(
        self, original: Problem, without: Sequence[Fact], with_steps: Sequence[Fact]
    ) -> None:
        self._without, self._with_steps = without, with_steps
        super().__init__(original)

    def rewritten(self, original: Problem) -> Problem:
        new = ProblemBuilder(original)
        new.actions = dict(original.domain.actions)
        forbid(new, self._without, RULED_OUT)
        self._forced = {_recorded(new, pattern): pattern for pattern in self._with_steps}
        taken = tuple(map(atom_of, self._forced))
        new.goal = And((original.goal, *taken), original.goal.at)
        stated = And((original.stated_goal, *taken), original.stated_goal.at)
        return new.build(stated_goal=stated, groundings=None)

    def proof_back(self, proof: NoPlanError) -> NoPlanError:
        return NoPlanError(causes=list(self._causes_back(proof.causes)))

    def _causes_back(self, causes: Iterable[Cause]) -> Iterator[Cause]:
        """Name each added atom as its pattern, and drop what blames `:init` for one."""
        for cause in causes:
            is_about_step = any(f in self._forced for f in facts_in(*cause.conditions))
            if cause.kind in _LINKS and _is_ban(cause.need):
                yield Cause("ruled out" if is_about_step else "ruled-out link", *cause[1:3])
            elif cause.kind in _LINKS and is_about_step:
                yield cause._replace(kind="forced link")
            elif cause.kind == "no achiever runs" and is_about_step:
                yield Cause("never runs", self._named(cause.conditions))
            elif cause.kind == "chain":
                yield cause._replace(parts=list(self._causes_back(cause.parts)))
            elif is_about_step and cause.kind not in ("never true", "no achiever", "ring"):
                yield cause._replace(conditions=self._named(cause.conditions))
            elif not any(map(self._is_added, (*cause.conditions, cause.need))):
                yield cause

    def _is_added(self, condition: Formula) -> bool:
        return _is_ban(condition) or any(fact in self._forced for fact in facts_in(condition))

    def _named(self, conditions: Iterable[Formula]) -> list[Formula]:
        return [
            atom_of(self._forced.get(each.words, each.words)) if isinstance(each, Atom) else each
            for each in conditions
        ]


def forbid(new: ProblemBuilder, patterns: Iterable[Fact], label: str) -> None:
    """Keep the actions from taking these steps, by static atoms whose names begin with `label`."""
    for pattern in patterns:
        atom, fact, is_new = _declared(new, pattern, label)
        new.init[fact] = 0
        if is_new:
            action, is_allowed = new.actions[pattern[0]], Not(atom, 0)
            if timing := action.timing:
                timing = timing._replace(start=also_needing(timing.start, is_allowed))
            new.actions[action.name] = also_needing(action, is_allowed)._replace(timing=timing)


def _recorded(new: ProblemBuilder, pattern: Fact) -> Fact:
    """Return an atom that each such step adds."""
    atom, fact, is_new = _declared(new, pattern, "taken")
    if is_new:
        action, record = new.actions[pattern[0]], simple_effect([atom], [])
        if timing := action.timing:
            timing = timing._replace(end=also_doing(timing.end, record))
        new.actions[action.name] = also_doing(action, record)._replace(timing=timing)
    return fact


def _declared(new: ProblemBuilder, pattern: Fact, label: str) -> tuple[Atom, Fact, bool]:
    """Return an atom over the parameters that a pattern fixes, its fact, and whether it is new."""
    action = new.actions[pattern[0]]
    fixed = {p: word for p, word in zip(action.parameters, pattern[1:], strict=True) if word != ANY}
    name = " ".join((label, action.name, *(parameter.name for parameter in fixed)))
    is_new = name not in new.predicates
    return new.predicate(name, tuple(fixed), action.at), (name, *fixed.values()), is_new


def _is_ban(condition: Formula) -> bool:
    return any(fact[0].startswith(RULED_OUT) for fact in facts_in(condition))
