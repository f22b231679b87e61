"""Regress derived atoms through a start or an end, and find those that hold at first.

With time, a step cannot leave it to the next to look at its state, as that may come too late.
"""

from collections.abc import Collection, Iterable
from itertools import groupby

from pddl_po.model.domain import Action, Derivation, Domain
from pddl_po.model.formulas import Atom, Comparison, Formula
from pddl_po.model.mentions import names_read
from pddl_po.model.names import DURATION
from pddl_po.model.problem import Problem
from pddl_po.rewrites.builder import ProblemBuilder
from pddl_po.rewrites.constraints.firings import Ranges
from pddl_po.rewrites.constraints.initial_state import InitialState
from pddl_po.rewrites.constraints.logic import Renaming
from pddl_po.rewrites.constraints.regression import IntricateError, Regression
from pddl_po.rewrites.durative.concurrency import changed_names

_APART = Renaming(lambda term: f"{term} of a rule" if term[0] == "?" else term)


def names_under(names: Iterable[str], domain: Domain) -> set[str]:
    """Return these, and all that the rules of the derived ones rest on."""
    found = set(names)
    while True:
        bodies = (body for head, body in domain.derivations if head.name in found)
        if not (more := {name for body in bodies for name in names_read(body)} - found):
            return found
        found |= more


class DerivedRegression(Regression):
    """A copy of a derived predicate tells what it would be after the step. `label` names those."""

    def __init__(
        self, new: ProblemBuilder, label: str, action: Action, problem: Problem, ranges: Ranges
    ) -> None:
        super().__init__(action, problem, ranges)
        self._new, self._label = new, label

    def triggers(self, condition: Formula, free: Collection[str]) -> list[dict[str, str]]:
        is_touched = any(map(self._may_change, names_read(condition)))
        return [{}] if is_touched else super().triggers(condition, free)

    def _may_change(self, name: str) -> bool:
        domain = self._problem.domain
        return name in domain.strata and bool(
            names_under([name], domain) & changed_names(self._action)
        )

    def _leaf(self, leaf: Atom | Comparison) -> Formula:
        if isinstance(leaf, Comparison) or leaf.predicate not in self._problem.domain.strata:
            return super()._leaf(leaf)
        if not self._may_change(leaf.predicate):
            return leaf
        name = f"{leaf.predicate} after {self._label}"
        if name not in self._new.predicates:
            known = set(self._new.predicates)
            try:
                self._derive(name, leaf.predicate)
            except IntricateError:
                self._forget(self._new.predicates.keys() - known)
                raise
        return Atom(name, (*(each.name for each in self._action.parameters), *leaf.terms), 0)

    def _derive(self, name: str, original: str) -> None:
        new, domain, outer = self._new, self._problem.domain, self._action.parameters
        new.predicate(name, outer + _APART.variables(domain.predicates[original].parameters))
        new.strata[name] = domain.strata[original]
        for head, body in domain.derivations:
            if head.name == original:
                if DURATION in names_read(before := self.before(_APART.formula(body))):
                    raise IntricateError
                copy = head._replace(
                    name=name, parameters=outer + _APART.variables(head.parameters)
                )
                new.derivations.append(Derivation(copy, before))

    def _forget(self, names: set[str]) -> None:
        new = self._new
        new.derivations = [rule for rule in new.derivations if rule.head.name not in names]
        for name in names:
            del new.predicates[name], new.strata[name]


def initial_state(new: ProblemBuilder) -> InitialState:
    """Return that of a problem which is being built, with its derived atoms."""
    domain, scratch = new.original.domain, ProblemBuilder(new.original)
    scratch.init, scratch.values = dict(new.init), new.values
    state = InitialState(scratch)

    def stratum(rule: Derivation) -> int:
        return domain.strata[rule.head.name]

    for _, group in groupby(sorted(domain.derivations, key=stratum), stratum):
        rules, size = list(group), -1
        while size < (size := len(scratch.init)):
            for head, body in rules:
                for case in state.solutions(head.parameters, body, {}):
                    scratch.init[head.name, *(case[each.name] for each in head.parameters)] = 0
            state = InitialState(scratch)
    return state
