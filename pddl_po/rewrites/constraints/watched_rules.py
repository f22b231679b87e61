"""Give the constraints their own copy of each rule, in which a missing value stops no step."""

from collections.abc import Iterable

from pddl_po.model.constraints import Constraint, Preference
from pddl_po.model.domain import Derivation
from pddl_po.model.formulas import Atom, Comparison, Formula
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.logic import with_leaves
from pddl_po.rewrites.rewrite import Rewrite

_WATCHED = "watched "  # begins the name of a derived predicate's copy


class WatchedRules(Rewrite):
    """Steps come to read what the constraints do, and must not stop where a rule lacks a value."""

    keeps_proofs = keeps_costs = True

    def rewritten(self, original: Problem) -> Problem:
        new, domain = ProblemBuilder(original), original.domain
        for name, stratum in domain.strata.items():
            new.predicate(_WATCHED + name, domain.predicates[name].parameters)
            new.strata[_WATCHED + name] = stratum
        new.derivations += [
            Derivation(head._replace(name=_WATCHED + head.name), with_leaves(body, self._leaf))
            for head, body in domain.derivations
        ]
        new.actions = {
            name: action._replace(preferences=self._preferences(action.preferences))
            for name, action in domain.actions.items()
        }
        return new.build(
            constraints=tuple(map(self._constraint, original.constraints)),
            preferences=self._preferences(original.preferences),
        )

    def _preferences(self, preferences: Iterable[Preference]) -> tuple[Preference, ...]:
        return tuple(p._replace(parts=tuple(map(self._constraint, p.parts))) for p in preferences)

    def _constraint(self, constraint: Constraint) -> Constraint:
        conditions = (with_leaves(condition, self._leaf) for condition in constraint.conditions)
        return constraint._replace(conditions=tuple(conditions))

    def _leaf(self, leaf: Atom | Comparison) -> Formula:
        if isinstance(leaf, Comparison):
            return leaf._replace(is_watched=True)
        is_derived = leaf.predicate in self.original.domain.strata
        return leaf._replace(predicate=_WATCHED + leaf.predicate) if is_derived else leaf
